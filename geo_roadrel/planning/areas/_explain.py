"""Why the areas are as they are: how each grew, and what was contested."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Estimate
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network._chains import route_matrix
from geo_roadrel.planning.areas._assign import area_reliability, growth_turns
from geo_roadrel.planning.areas._sections import Sections
from geo_roadrel.support._arrays import Ints
from geo_roadrel.support.parallel._threads import map_threads

# Contested terminals whose figures need estimating are slow, so only this many get any.
_MOST_ESTIMATED = 20
_UNKNOWN = Estimate(math.nan, "none", exact=False, std_error=math.nan)


@dataclass(frozen=True)
class GrowthStep:
    step: int
    sections: Ints  # those that the step adds
    terminals: int
    reliability: Estimate


@dataclass(frozen=True)
class Contest:
    """A terminal that two bases could serve. `moves` counts the terminals that would go with it."""

    node: int
    base: int
    rival: int
    moves: int
    base_with: Estimate
    base_without: Estimate
    rival_with: Estimate
    rival_without: Estimate


@dataclass(frozen=True)
class _Offer:
    """How a rival could serve a terminal: by taking the intersections on its way there."""

    not_nearest: bool
    distance_m: float
    rival: int
    taken: Ints


def growth_steps(area: Sections, whole: Estimate, options: Options) -> Iterator[GrowthStep]:
    """The steps of growing an area from its base. One that changes no figure joins the next."""
    turn = growth_turns(area)
    section_turn = np.maximum(turn[area.graph.tail], turn[area.graph.head])
    turns = np.unique(turn)
    steps = []
    since = -1
    previous = (0, 0.0)
    for now in turns:
        nodes = turn <= now
        last = now == turns[-1]
        estimate = whole if last else area_reliability(area, nodes, 0, options, rough=True)
        figures = (int(area.terminal[nodes].sum()), round(estimate.log, 10))
        if figures != previous and (now > 0 or last):
            steps.append((since, now, figures[0], estimate))
            previous, since = figures, now
        elif last and steps:
            steps[-1] = (steps[-1][0], now, figures[0], estimate)
    for number, (after, until, terminals, estimate) in enumerate(steps, 1):
        added = np.flatnonzero((section_turn > after) & (section_turn <= until))
        yield GrowthStep(number, added, terminals, estimate)


def contests(
    sections: Sections, owner: Ints, final: list[Estimate], max_detour_m: float, options: Options
) -> list[Contest]:
    """The terminals that a neighbouring area could serve within the detour limit.

    These are the ones next to that area, and those that are nearer to its base than to their own.
    """
    graph = sections.graph
    pairs = np.column_stack([owner[graph.tail], owner[graph.head]])
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs >= 0).all(axis=1)]
    # Each terminal's best rival: its nearest base if that is one, and else the closest by road.
    offers: dict[int, _Offer] = {}
    for base, rival in np.unique(np.r_[pairs, pairs[:, ::-1]], axis=0).tolist():
        for node, metres, taken in _within_reach(sections, owner, base, rival, max_detour_m):
            not_nearest = bool(sections.nearest[node] != rival)
            best = offers.get(node)
            if best is None or (not_nearest, metres) < (best.not_nearest, best.distance_m):
                offers[node] = _Offer(not_nearest, metres, rival, taken)
    nodes = sorted(offers, key=lambda node: (offers[node].not_nearest, node))
    estimated = [
        node
        for node in nodes
        if graph.directed or not (final[owner[node]].exact and final[offers[node].rival].exact)
    ]
    unrated = set(estimated[_MOST_ESTIMATED:])

    @cache
    def two_areas(base: int, rival: int) -> tuple[Sections, Ints]:
        """The areas on their own, as numbers 0 and 1, and their intersections."""
        both = (owner == base) | (owner == rival)
        return sections.among(both, np.array([base, rival])), np.flatnonzero(both)

    def contest(node: int) -> Contest:
        base, rival, taken = int(owner[node]), offers[node].rival, offers[node].taken
        two, members = two_areas(base, rival)
        held = owner[members] == base
        # What the base no longer reaches without those intersections goes with them.
        left = held.copy()
        left[np.searchsorted(members, taken)] = False
        part, source, _, _ = two.area(left, 0)
        left[left] = part.reachable([source])
        without = gained = _UNKNOWN
        if node not in unrated:
            without = area_reliability(two, left, 0, options, rough=True)
            gained = area_reliability(two, ~left, 1, options, rough=True)
        return Contest(
            node=node,
            base=base,
            rival=rival,
            moves=int(two.terminal[held & ~left].sum()) - 1,
            base_with=final[base],
            base_without=without,
            rival_with=gained,
            rival_without=final[rival],
        )

    return map_threads(contest, nodes, options.threads)


def _within_reach(
    sections: Sections, owner: Ints, base: int, rival: int, max_detour_m: float
) -> Iterator[tuple[int, float, Ints]]:
    """Terminals of `base` that `rival` could take: each with its distance and the way there."""
    both = (owner == base) | (owner == rival)
    both[sections.bases[base]] = False
    nodes = np.flatnonzero(both)
    graph, source, terminal, kept = sections.area(both, rival)
    matrix, _ = route_matrix(
        graph.size, graph.tail, graph.head, sections.length[kept], graph.oneway
    )
    metres, before = dijkstra(matrix, indices=source, return_predecessors=True)
    held_by_base = owner[nodes] == base
    for end in np.flatnonzero(
        terminal & held_by_base & (metres <= sections.nearest_m[nodes] + max_detour_m)
    ):
        way, at = [], end
        while at >= 0:
            if held_by_base[at]:
                way.append(at)
            at = before[at]
        if terminal[way].sum() == 1 or sections.nearest[nodes[end]] == rival:
            yield int(nodes[end]), float(metres[end]), nodes[way]
