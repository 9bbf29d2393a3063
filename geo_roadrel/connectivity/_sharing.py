"""Share people out among facilities as well as can be: a maximum flow on arcs without limits.

Each node has a balance: above 0 it is people without a place, and below 0 it is free places.
"""

import numpy as np

from geo_roadrel.connectivity._graph import adjacency
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._jit import kernel


@kernel
def share_out(tail: Ints, head: Ints, balance: Floats, tiny: float) -> Bools:
    """Move people along arcs to free places, and leave in `balance` what remains.

    Returns the nodes where one more place would give one more person room. They are the smallest
    source side of a minimum cut, which is the same for every maximum flow. Amounts up to `tiny`
    count as 0.

    Each round searches back from all free places at once, and sends people along the shortest
    paths that it finds, as in the method of Edmonds and Karp.
    """
    size = len(balance)
    arcs = adjacency(size, tail, head, np.zeros(len(tail), np.bool_))
    flow = np.zeros(len(tail))
    order, arc_of = np.zeros(size, np.int64), np.zeros(size, np.int64)
    moved = True
    while moved:
        moved = False
        for x in order[: _search(arcs, head, flow, balance < -tiny, tiny, order, arc_of)]:
            if balance[x] <= tiny:
                continue
            # Find the most that the path from x can take.
            amount, y = balance[x], x
            while arc_of[y] >= 0:
                arc = arc_of[y]
                amount = amount if tail[arc] == y else min(amount, flow[arc])
                y = tail[arc] + head[arc] - y
            amount = min(amount, -balance[y])
            if amount <= tiny:
                continue
            # Send it.
            balance[x] -= amount
            balance[y] += amount
            y, moved = x, True
            while arc_of[y] >= 0:
                arc = arc_of[y]
                flow[arc] += amount if tail[arc] == y else -amount
                y = tail[arc] + head[arc] - y

    is_short = np.zeros(size, np.bool_)
    for x in order[: _search(arcs, tail, flow, balance > tiny, tiny, order, arc_of)]:
        is_short[x] = True
    return is_short


@kernel
def _search(
    arcs: tuple[Ints, Ints, Ints],
    free_end: Ints,
    flow: Floats,
    is_root: Bools,
    tiny: float,
    order: Ints,
    arc_of: Ints,
) -> int:
    """Breadth-first search. It crosses an arc from `free_end`, or from either end if it has flow.

    Lists the nodes found in `order`, and returns their number. `arc_of` is the arc by which each
    was found: -1 for a root, and -2 for a node that was not found.
    """
    start, target, arc_at = arcs
    found = 0
    for x in range(len(is_root)):
        arc_of[x] = -1 if is_root[x] else -2
        if is_root[x]:
            order[found] = x
            found += 1
    read = 0
    while read < found:
        x = order[read]
        read += 1
        for at in range(start[x], start[x + 1]):
            y, arc = target[at], arc_at[at]
            if arc_of[y] == -2 and (free_end[arc] == x or flow[arc] > tiny):
                order[found], arc_of[y] = y, arc
                found += 1
    return found
