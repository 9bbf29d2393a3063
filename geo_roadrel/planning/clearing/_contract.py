"""Shrink the roads to the sides and depots, with the same driving times between them."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.planning.clearing._layout import Arcs, sorted_arcs
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._components import components

_MOST_NEIGHBOURS = (3, 4, 6)  # of a node that is bypassed, in each stage
_LEAST_PROGRESS = 0.02  # the share of the nodes that a round must remove for its stage to go on

_Roads = tuple[Ints, Ints, Floats]  # sources, targets and hours


def contracted(arcs: Arcs, keep: Bools) -> tuple[Arcs, Ints]:
    """The smaller graph, and the old number of each of its nodes. `keep` has all gates' ends."""
    is_gate = arcs.gate >= 0
    roads = _quickest(arcs.size, arcs.source[~is_gate], arcs.target[~is_gate], arcs.hours[~is_gate])
    random = np.random.default_rng(0)
    for most in _MOST_NEIGHBOURS:
        while True:
            nodes_before = np.count_nonzero(np.bincount(roads[0]))
            roads, removed = _bypass_some(roads, keep, most, random)
            if most > _MOST_NEIGHBOURS[0]:
                roads = _without_detours(len(keep), roads)
            if removed <= _LEAST_PROGRESS * nodes_before:
                break
    source, target, hours = _direct_where_fewer(roads, keep)

    nodes = np.unique(np.r_[np.flatnonzero(keep), source, target])
    small = sorted_arcs(
        len(nodes),
        np.searchsorted(nodes, np.concatenate([source, arcs.source[is_gate]])),
        np.searchsorted(nodes, np.concatenate([target, arcs.target[is_gate]])),
        np.r_[hours, arcs.hours[is_gate]],
        np.r_[np.full(len(hours), -1), arcs.gate[is_gate]],
    )
    return small, nodes


def _quickest(size: int, source: Ints, target: Ints, hours: Floats) -> _Roads:
    """Without loops, with the quickest of parallel arcs, and sorted by source."""
    kept = np.flatnonzero(source != target)
    pair = source[kept] * size + target[kept]
    order = np.argsort(pair, kind="stable")
    firsts = np.flatnonzero(np.diff(pair[order], prepend=-1))
    kept = kept[order]
    return source[kept[firsts]], target[kept[firsts]], np.minimum.reduceat(hours[kept], firsts)


def _followed(source: Ints, target: Ints, first: Ints) -> tuple[Ints, Ints]:
    """Each pair of one of the arcs `first` and an arc that leaves its target."""
    start, end = (np.searchsorted(source, target[first], side) for side in ("left", "right"))
    count = end - start
    return first.repeat(count), np.arange(count.sum()) + (end - count.cumsum()).repeat(count)


def _without_detours(size: int, roads: _Roads) -> _Roads:
    """Without the arcs that take longer than two others between the same nodes."""
    source, target, hours = roads
    first, second = _followed(source, target, np.arange(len(source)))
    pairs, wanted = source * size + target, source[first] * size + target[second]
    direct = np.searchsorted(pairs, wanted).clip(max=len(pairs) - 1)
    is_detour = (pairs[direct] == wanted) & (hours[first] + hours[second] < hours[direct])
    stays = np.bincount(direct[is_detour], minlength=len(source)) == 0
    return source[stays], target[stays], hours[stays]


def _bypass_some(
    roads: _Roads, keep: Bools, most: int, random: np.random.Generator
) -> tuple[_Roads, int]:
    """Replace nodes with few neighbours, no two of them adjacent, by arcs that pass them by."""
    source, target, hours = roads
    size = len(keep)
    leaving, entering = np.bincount(source, minlength=size), np.bincount(target, minlength=size)
    chosen = ~keep & (leaving + entering > 0) & (leaving * entering <= most**2)
    rank = leaving * entering + random.random(size)
    clash = chosen[source] & chosen[target]
    chosen[np.where(rank[source] > rank[target], source, target)[clash]] = False

    into, out = _followed(source, target, np.flatnonzero(chosen[target]))
    stays = ~chosen[source] & ~chosen[target]
    return _quickest(
        size,
        np.r_[source[stays], source[into]],
        np.r_[target[stays], target[out]],
        np.r_[hours[stays], hours[into] + hours[out]],
    ), int(chosen.sum())


def _direct_where_fewer(roads: _Roads, keep: Bools) -> _Roads:
    """In an open part with few nodes to keep, such as a town, join each of them to each other."""
    source, target, hours = roads
    part = components(len(keep), source, target)
    kept_count = np.bincount(part, keep)
    is_direct = kept_count * (kept_count - 1) < np.bincount(part[source], minlength=len(kept_count))
    stays = ~is_direct[part[source]]
    nodes = np.unique(np.r_[source[~stays], target[~stays]])
    ends = np.flatnonzero(keep[nodes])
    inside = (np.searchsorted(nodes, source[~stays]), np.searchsorted(nodes, target[~stays]))
    matrix = sorted_arcs(len(nodes), *inside, hours[~stays], source[~stays]).matrix()
    found = [(source[stays], target[stays], hours[stays])]
    for end in ends:
        to_ends = dijkstra(matrix, indices=end)[ends]
        others = np.isfinite(to_ends) & (ends != end)
        found.append((np.full(others.sum(), nodes[end]), nodes[ends[others]], to_ends[others]))
    source, target, hours = map(np.concatenate, zip(*found, strict=True))
    return source, target, hours
