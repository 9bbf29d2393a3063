"""Extend areas over the streets, keeping each connected and its delays small."""

import numpy as np
from scipy.sparse import csr_array

from geo_roadrel.connectivity._bits import borrow
from geo_roadrel.connectivity._heap import pop, push
from geo_roadrel.connectivity._union_find import root_of
from geo_roadrel.planning.areas._few_bases import rank_of
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel


@helper
def _gaps(start: Ints, target: Ints, owner: Ints) -> tuple[Ints, Ints]:
    """The components of free nodes as linked lists: the first of each, and each node's next."""
    parent, following = np.arange(len(owner)), np.full(len(owner), -1)
    for x in range(len(owner)):
        for arc in range(start[x], start[x + 1]):
            if owner[x] == FREE and owner[target[arc]] == FREE:
                one, other = root_of(parent, x), root_of(parent, target[arc])
                parent[max(one, other)] = min(one, other)
    for x in range(len(owner)):
        first = root_of(parent, x)
        if first != x:
            following[x], following[first] = following[first], x
    return np.flatnonzero((parent == np.arange(len(owner))) & (owner == FREE)), following


@helper
def _offer(listed: Ints, loss: Floats, offers: tuple[Floats, Ints], y: int, base: int) -> bool:
    """Keep node y's best offer, from the lowest base among equals. Says whether its loss fell."""
    least, offered = offers
    rank = rank_of(listed, y, base)
    lost = loss[y, rank] if rank >= 0 else np.inf
    if lost < least[y] or offered[y] == FREE:
        least[y], offered[y] = lost, base
        return True
    if lost == least[y]:
        offered[y] = min(offered[y], base)
    return False


@kernel
def _flood(
    start: Ints, target: Ints, listed: Ints, loss: Floats, heap: tuple[Floats, Ints], owner: Ints
) -> None:
    """No gap between the given areas affects another, so each is filled with a small heap."""
    listed, loss, (losses, nodes) = borrow(listed), borrow(loss), borrow(heap)
    offers = np.full(len(owner), np.inf), np.full(len(owner), FREE)
    least, offered = offers
    for x in range(len(owner)):
        for arc in range(start[x], start[x + 1]):
            if owner[x] != FREE and owner[target[arc]] == FREE:
                _offer(listed, loss, offers, target[arc], owner[x])
    firsts, following = _gaps(start, target, owner)
    for first in firsts:
        x, queued = first, 0
        while x >= 0:
            if offered[x] != FREE:
                queued = push(losses, nodes, queued, least[x], x)
            x = following[x]
        while queued > 0:
            x, queued = nodes[1], pop(losses, nodes, queued)
            if owner[x] != FREE:
                continue
            owner[x] = offered[x]
            for arc in range(start[x], start[x + 1]):
                y = target[arc]
                if owner[y] == FREE and _offer(listed, loss, offers, y, owner[x]):
                    queued = push(losses, nodes, queued, least[y], y)


def regrow(routes: csr_array, owner: Ints, listed: Ints, loss: Floats) -> Ints:
    """Assign the `FREE` nodes that can be reached from assigned ones.

    `loss` is a node's cost under each of its `listed` bases, and is infinite under any other. Of
    all nodes next to an area, the one with the least loss joins next.
    """
    grown = np.array(owner, np.int64)
    start, target = routes.indptr.astype(np.int64), routes.indices.astype(np.int64)
    heap = np.empty(len(target) + 1), np.empty(len(target) + 1, np.int64)
    _flood(start, target, listed, np.ascontiguousarray(loss, np.float64), heap, grown)
    return grown
