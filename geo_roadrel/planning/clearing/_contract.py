"""Shrink the roads to the sides and depots, with the same driving times between them."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.planning.clearing._layout import Arcs, sorted_arcs
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._components import components

_MOST_NEIGHBOURS = 4  # bypassing a node with more adds more arcs than it removes
_LEAST_PROGRESS = 0.02  # the share of the nodes that a round must remove for another to follow

_Roads = tuple[Ints, Ints, Floats]  # sources, targets and hours


def contracted(arcs: Arcs, keep: Bools) -> tuple[Arcs, Ints]:
    """The smaller graph, and the old number of each of its nodes. `keep` has all gates' ends."""
    is_gate = arcs.gate >= 0
    roads = _quickest(arcs.size, arcs.source[~is_gate], arcs.target[~is_gate], arcs.hours[~is_gate])
    random = np.random.default_rng(0)
    while True:
        roads, removed = _bypass_some(roads, keep, random)
        if removed <= _LEAST_PROGRESS * len(roads[0]) / _MOST_NEIGHBOURS:
            break
    source, target, hours = _direct_where_fewer(roads, keep)

    nodes = np.unique(np.r_[np.flatnonzero(keep), source, target])
    small = sorted_arcs(
        len(nodes),
        np.searchsorted(nodes, np.r_[source, arcs.source[is_gate]]),
        np.searchsorted(nodes, np.r_[target, arcs.target[is_gate]]),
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


def _bypass_some(roads: _Roads, keep: Bools, random: np.random.Generator) -> tuple[_Roads, int]:
    """Replace nodes with few neighbours, no two of them adjacent, by arcs that pass them by."""
    source, target, hours = roads
    size = len(keep)
    leaving, entering = np.bincount(source, minlength=size), np.bincount(target, minlength=size)
    chosen = ~keep & (leaving + entering > 0) & (leaving * entering <= _MOST_NEIGHBOURS**2)
    rank = leaving * entering + random.random(size)
    clash = chosen[source] & chosen[target]
    chosen[np.where(rank[source] > rank[target], source, target)[clash]] = False

    into = np.flatnonzero(chosen[target])
    ways_on = leaving[target[into]]
    first_out = np.searchsorted(source, target[into])
    out = np.arange(ways_on.sum()) + (first_out - ways_on.cumsum() + ways_on).repeat(ways_on)
    into = into.repeat(ways_on)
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
