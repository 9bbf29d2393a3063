"""The few fastest bases of each node. A table of all bases and nodes would not fit a region."""

import heapq

import numpy as np
from scipy.sparse import csr_array

from geo_roadrel.connectivity._heap import pop, precedes, push
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel

MOST_LISTED = 16
_TURN = 1.25  # a search's turn ends at this many times the cost at which it began


@helper
def rank_of(listed: Ints, x: int, base: int) -> int:
    """The position of `base` in node x's row of `listed`, or -1."""
    for rank in range(listed.shape[1]):
        if listed[x, rank] == base:
            return rank
    return -1


@kernel
def own_entries(table: Floats, listed: Ints, owner: Ints) -> Floats:
    """Each node's entry of `table` in the column where it lists its `owner`, else 0."""
    entries = np.zeros(len(owner))
    for x in range(len(owner)):
        rank = rank_of(listed, x, owner[x])
        if rank >= 0:
            entries[x] = table[x, rank]
    return entries


@helper
def _is_new_entry(listed: Ints, least: Floats, x: int, base: int, reached: float) -> bool:
    """Whether `base` beats the last entry in node x's row, and is not in that row yet."""
    return precedes(reached, base, least[x, -1], listed[x, -1]) and rank_of(listed, x, base) < 0


@kernel
def _take_turn(
    arcs: tuple[Ints, Ints, Floats],
    base: int,
    heap: tuple[Floats, Ints, int],
    listed: Ints,
    least: Floats,
) -> tuple[Floats, Ints, int]:
    """Go on with Dijkstra's method from one base, and give the heap that is left.

    It does not pass a node that lists enough faster bases, since those are faster beyond it too.
    """
    start, target, cost = arcs
    keys, nodes, queued = heap
    until = _TURN * keys[1]
    while queued > 0 and keys[1] <= until:
        reached, x = keys[1], nodes[1]
        queued = pop(keys, nodes, queued)
        if not _is_new_entry(listed, least, x, base, reached):
            continue
        rank = listed.shape[1] - 1
        while rank > 0 and precedes(reached, base, least[x, rank - 1], listed[x, rank - 1]):
            listed[x, rank], least[x, rank] = listed[x, rank - 1], least[x, rank - 1]
            rank -= 1
        listed[x, rank], least[x, rank] = base, reached
        while queued + start[x + 1] - start[x] >= len(keys):
            keys, nodes = np.concatenate((keys, keys)), np.concatenate((nodes, nodes))
        for arc in range(start[x], start[x + 1]):
            if _is_new_entry(listed, least, target[arc], base, reached + cost[arc]):
                queued = push(keys, nodes, queued, reached + cost[arc], target[arc])
    return keys, nodes, queued


def fastest_few(routes: csr_array, bases: Ints) -> tuple[Ints, Floats]:
    """A row for each node: its fastest bases in order, and their costs.

    Where too few bases reach a node, its row ends in `FREE` and infinity. The bases search in
    turns, the one that is furthest behind first. So few entries are made only to drop out again,
    and a turn works on one neighbourhood, which fits the processor's cache.
    """
    shape = routes.shape[0], min(len(bases), MOST_LISTED)
    listed, least = np.full(shape, FREE, np.int64), np.full(shape, np.inf)
    start, target = routes.indptr.astype(np.int64), routes.indices.astype(np.int64)
    arcs = start, target, np.array(routes.data, np.float64)
    searches = [
        (0.0, base, (np.zeros(2), np.full(2, node, np.int64), 1)) for base, node in enumerate(bases)
    ]
    while searches:
        _, base, heap = heapq.heappop(searches)
        keys, _, queued = heap = _take_turn(arcs, base, heap, listed, least)
        if queued:
            heapq.heappush(searches, (keys[1], base, heap))
    return listed, least
