"""Driving times from the few bases that a node lists, against SciPy's table of all bases."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.network._chains import route_matrix
from geo_roadrel.network._stretches import Cuts
from geo_roadrel.planning.areas import _few_bases
from geo_roadrel.planning.areas._driving import Driving, PointTimes

NODES, LINKS, BASES = 30, 50, 6


@pytest.mark.parametrize("most_listed", [2, 3, 16])
@pytest.mark.parametrize("seed", range(5))
def test_times_hold_for_any_base_listed_or_not(seed, most_listed, monkeypatch):
    monkeypatch.setattr(_few_bases, "MOST_LISTED", most_listed)
    random = np.random.default_rng(seed)
    tail, head = random.integers(NODES, size=(2, LINKS))
    minutes, along = random.uniform(0.1, 1, LINKS), random.uniform(0.1, 0.9, LINKS)
    oneway, bases = random.random(LINKS) < 0.3, random.permutation(NODES)[:BASES]
    routes, _ = route_matrix(NODES, tail, head, minutes, oneway)
    driving = Driving(minutes, routes, bases, *_few_bases.fastest_few(routes, bases), None, False)
    origin = SimpleNamespace(span=None)  # each link has one speed
    network = SimpleNamespace(size=NODES, tail=tail, head=head, oneway=oneway, origin=origin)
    times = PointTimes(driving, network, Cuts(np.arange(LINKS), along))

    # The same roads with a node at each cut.
    cuts = NODES + np.arange(LINKS)
    halves = np.r_[along * minutes, (1 - along) * minutes]
    cut_routes, _ = route_matrix(
        NODES + LINKS, np.r_[tail, cuts], np.r_[cuts, head], halves, np.tile(oneway, 2)
    )
    truth = dijkstra(cut_routes, indices=bases)

    def fastest(table):
        return np.where(np.isfinite(table.min(axis=0)), table.argmin(axis=0), -1)

    owner = random.integers(BASES, size=NODES + LINKS)
    assert times.of_owner(owner) == pytest.approx(truth[owner, np.arange(len(owner))])
    assert (times.fastest() == fastest(truth)).all()
    for without in (owner, fastest(truth)):
        others = np.where(np.arange(BASES)[:, None] == without, np.inf, truth)
        assert (times.fastest(without) == fastest(others)).all()
