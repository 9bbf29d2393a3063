"""Which neighbours become one pocket, against the same rule written with sets."""

import numpy as np
import pytest

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.planning.pockets._group import NO_POCKET, group_neighbours

POINTS, PATTERNS = 60, 1024


def by_sets(missed, weight, xy):
    """On a chain of points at risk, each is the neighbour of the next."""

    def mean_times(pocket):
        return np.average([len(missed[x]) for x in pocket], weights=weight[list(pocket)])

    def alike(x):
        return len(missed[x] & missed[x + 1]) / max(len(missed[x]), len(missed[x + 1]))

    pockets = {x: {x} for x in range(POINTS)}
    for x in sorted(range(POINTS - 1), key=lambda x: (-alike(x), xy[x + 1, 0] - xy[x, 0])):
        both = pockets[x] | pockets[x + 1]
        together = set.intersection(*(missed[member] for member in both))
        often = len(together) >= 0.5 * max(mean_times(pockets[x]), mean_times(pockets[x + 1]))
        if alike(x) >= 0.5 and often and np.hypot(*np.ptp(xy[list(both)], axis=0)) <= 4000:
            pockets |= dict.fromkeys(both, both)
    return [min(pockets[x]) for x in range(POINTS)]


def as_blocks(is_missed):
    bits = np.packbits(~is_missed, axis=1, bitorder="little").view(np.int64)
    return [block.copy() for block in np.hsplit(bits, PATTERNS // 512)]


def chain():
    return Graph.of(POINTS, np.arange(POINTS - 1), np.arange(1, POINTS), np.full(POINTS - 1, 0.9))


@pytest.mark.parametrize("seed", range(8))
def test_neighbours_join_while_they_are_cut_off_together_and_close(seed):
    random = np.random.default_rng(seed)
    # Each point shares the fate of the one before it, apart from some patterns.
    is_missed = np.empty((POINTS, PATTERNS), np.bool_)
    is_missed[0] = random.random(PATTERNS) < 0.3
    for x in range(1, POINTS):
        anew = random.random(PATTERNS) < random.choice([0.02, 0.3, 0.9], p=[0.6, 0.3, 0.1])
        is_missed[x] = np.where(anew, random.random(PATTERNS) < 0.3, is_missed[x - 1])
    length_m, weight = random.uniform(100, 900, POINTS - 1), random.uniform(1, 9, POINTS)
    xy = np.column_stack([np.r_[0, np.cumsum(length_m)], np.zeros(POINTS)])

    found = group_neighbours(chain(), length_m, xy, weight, as_blocks(is_missed))

    assert found.tolist() == by_sets([set(np.flatnonzero(row)) for row in is_missed], weight, xy)
    assert 3 < len(set(found)) < POINTS / 2


def test_a_point_without_people_or_risk_is_in_no_pocket_and_parts_none():
    is_missed, weight = np.ones((POINTS, PATTERNS), np.bool_), np.ones(POINTS)
    is_missed[0], weight[30] = False, 0
    found = group_neighbours(
        chain(), np.ones(POINTS - 1), np.zeros((POINTS, 2)), weight, as_blocks(is_missed)
    )
    assert found.tolist() == [NO_POCKET, *[1] * 29, NO_POCKET, *[1] * 29]
