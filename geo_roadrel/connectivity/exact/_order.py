"""Choose the order in which a sweep takes the nodes, so that its frontier stays narrow."""

import math

import numpy as np

from geo_roadrel.connectivity._bits import scramble
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel

MAX_FRONTIER = 126

# Each further frontier node multiplies the states of a road network by about this much.
_GROWTH = 3.2
# How many steps the present frontier is expected to last, and the weight of its outgoing links.
_HORIZON = 12.0
_LINK_WEIGHT = 0.15


@helper
def _entry_with(key: Ints, count: int, wanted: int) -> int:
    """The one of the first `count` entries that has a key, or -1. This becomes vector code."""
    found = 0
    for i in range(count):
        found += (i + 1) * (key[i] == wanted)
    return found - 1


@helper
def _first_highest(score: Floats) -> int:
    first, highest = 0, score[0]
    for i in range(1, len(score)):
        if score[i] > highest:
            first, highest = i, score[i]
    return first


@kernel
def order_nodes(start: Ints, target: Ints, first: int, beam: int) -> tuple[Ints, float]:
    """Order a connected graph without parallel links by beam search from node `first`.

    A beam of 1 is the greedy order. Ties go to the oldest part of the frontier, which on a grid
    gives the diagonal sweep. Returns the order and the states that it is expected to visit,
    which are infinite where the frontier outgrows `MAX_FRONTIER`.
    """
    size = len(start) - 1
    room = min(size, MAX_FRONTIER) + 1
    # Rows come in two halves, read and written in turn. `waiting` counts a node's neighbours that
    # are not yet taken: as it is for a node that is taken, and as ~count for one that is not.
    waiting = np.zeros(2 * beam * size, np.int32)
    frontier = np.zeros(2 * beam * room, np.int64)
    width = np.zeros(2 * beam, np.int64)
    cut = np.zeros(2 * beam, np.int64)
    taken_key = np.zeros(2 * beam, np.int64)
    cost = np.zeros(2 * beam, np.float64)
    came_from = np.zeros(size * beam, np.int32)
    chosen = np.zeros(size * beam, np.int32)
    score = np.zeros(beam, np.float64)
    key = np.zeros(beam, np.int64)
    tried = np.zeros(size, np.int64)
    order = np.zeros(size, np.int64)
    for x in range(size):
        waiting[x] = ~(start[x + 1] - start[x])
    chosen[0], key[0] = first, scramble(first)
    count, old, attempt = 1, 0, 0
    for step in range(size):
        # Extend each order that was kept by its chosen node z: cost += _GROWTH ^ frontier width.
        new = beam - old if beam > 1 else 0  # the greedy order needs no copy
        for i in range(count):
            source, row, z = old + came_from[step * beam + i], new + i, chosen[step * beam + i]
            row_waiting = waiting[row * size : (row + 1) * size]
            if row != source:
                source_waiting = waiting[source * size : (source + 1) * size]
                for x in range(size):
                    row_waiting[x] = source_waiting[x]
            row_waiting[z] = ~row_waiting[z]
            for arc in range(start[z], start[z + 1]):
                row_waiting[target[arc]] += -1 if row_waiting[target[arc]] >= 0 else 1
            kept = links = 0
            for k in range(width[source] + 1):
                x = frontier[source * room + k] if k < width[source] else z
                if row_waiting[x] > 0:
                    frontier[row * room + kept] = x
                    kept += 1
                    links += row_waiting[x]
            if kept >= MAX_FRONTIER:
                return order, math.inf
            width[row], cut[row], taken_key[row] = kept, links, key[i]
            cost[row] = cost[source] + math.pow(_GROWTH, float(kept))
        old = new
        if step == size - 1:
            break

        # Score each node next to a frontier as the next one, and keep the best `beam`. Orders that
        # have taken the same nodes share a key, and only the better one stays.
        rows, count, worst, score_to_beat = count, 0, 0, math.inf
        for row in range(old, old + rows):
            attempt += 1
            for k in range(width[row]):
                x = frontier[row * room + k]
                for out in range(start[x], start[x + 1]):
                    z = target[out]
                    ahead = ~waiting[row * size + z]
                    if ahead < 0 or tried[z] == attempt:
                        continue
                    tried[z] = attempt
                    new_width = width[row] + (ahead > 0)
                    for arc in range(start[z], start[z + 1]):
                        new_width -= waiting[row * size + target[arc]] == 1
                    links = cut[row] + 2 * ahead - (start[z + 1] - start[z])
                    value = float(new_width)
                    if beam > 1:
                        value += _LINK_WEIGHT * (links - new_width)
                        value = cost[row] + _HORIZON * math.pow(_GROWTH, value)
                    if value >= score_to_beat:
                        continue
                    new_key = taken_key[row] ^ scramble(z)
                    i = _entry_with(key, count, new_key)
                    if i < 0:
                        i, count = (count, count + 1) if count < beam else (worst, count)
                    elif value >= score[i]:
                        continue
                    score[i], key[i] = value, new_key
                    came_from[(step + 1) * beam + i] = row - old
                    chosen[(step + 1) * beam + i] = z
                    if count == beam and (i == worst or score_to_beat == math.inf):
                        worst = _first_highest(score)
                        score_to_beat = score[worst]

    # Trace the order back from its last node.
    i = 0
    for step in range(size - 1, -1, -1):
        order[step], i = chosen[step * beam + i], came_from[step * beam + i]
    return order, cost[old]
