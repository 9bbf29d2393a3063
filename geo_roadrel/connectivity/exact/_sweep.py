"""The frontier sweep: carry the probability of every state of the frontier across the graph.

A layer is a list of rows, each a state's words and then its weight, with a hash table of row
numbers. Invariant: the weights are the probabilities, up to a common scale, of the patterns of the
links so far that lead to each state and have not failed.

Every step maps a state to one that the same step leaves alone. So a link is applied in place:
a state keeps one share of its weight and sends the other to its successor, and only the states
that change are looked up.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_roadrel.connectivity._bits import borrow, prefetch, trailing_zeros, uniform
from geo_roadrel.connectivity.exact._partition import (
    BATCH,
    FAILED,
    MATE,
    MISSED,
    MOVED,
    OUTCOME,
    OVERFLOW,
    PENDING,
    ROW,
    SAME,
    SENT,
    SPOT,
    STATE,
    Lanes,
    apply_two_way,
    column,
    lay_out,
)
from geo_roadrel.connectivity.exact._relation import apply_directed
from geo_roadrel.connectivity.exact._steps import (
    ALL_NODES,
    DIRECTED,
    JOIN,
    KIND,
    LINK,
    SLIDE,
    SLOT_A,
    SLOT_B,
    TERMINALS,
)
from geo_roadrel.connectivity.exact._thinning import chance_of_joining, thin
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel

Table = NDArray[np.int32]

# How a sweep ended.
EXACT, THINNED, OUT_OF_MEMORY, OUT_OF_NEEDS = range(4)

_MAX_ROWS = 2**30
_GOLDEN = 0x9E3779B97F4A7C15 - 2**64  # a product's top bits depend on all bits of the other factor
_AHEAD = 16  # how many look-ups ahead to prefetch


@helper
def _home(states: Ints, at: int, apart: int, words: int, table: Table) -> int:
    """The first place in the table for the state whose words lie `apart`, from `at` on."""
    code = states[np.uint64(at)] * _GOLDEN
    for w in range(1, words):
        code = (code ^ (code >> 32) ^ states[at + w * apart]) * _GOLDEN
    return np.int64(np.uint64(code) >> np.uint64(64 - trailing_zeros(len(table))))  # type: ignore[return-value]


@kernel
def first_layer(slots: int, mode: int, needs: int) -> tuple[Lanes, Ints, Ints]:
    """The lanes, the one row with which a sweep starts, and the scratch space for `advance`."""
    lanes, alone = lay_out(slots, mode == TERMINALS)
    if mode == DIRECTED:
        lanes = Lanes((slots + needs + 4) // 4, 1, slots, 0, 0, 0)
        alone = np.zeros(lanes.words, np.int64)
    rows = np.zeros(64 * (lanes.words + 1), np.int64)
    for w in range(lanes.words):
        rows[w] = alone[w]
    rows.view(np.float64)[lanes.words] = 1.0
    return lanes, rows, np.empty(BATCH * (STATE + lanes.words), np.int64)


@kernel
def make_room(rows: Ints, table: Table, count: int, words: int, refill: bool) -> tuple[Ints, Table]:
    """Let the layer double. With `refill`, or where the table is too small, fill a new one."""
    stride = words + 1
    if len(rows) < 2 * count * stride:
        larger = np.empty(3 * count * stride, np.int64)
        for i in range(count * stride):
            larger[i] = rows[i]
        rows = larger
    if refill or 2 * len(table) < 5 * count:
        size = 64
        while size < 3 * count:
            size *= 2
        table = np.zeros(size, np.int32)
        states = borrow(rows)
        for i in range(count):
            if i + _AHEAD < count:
                prefetch(table, _home(states, (i + _AHEAD) * stride, 1, words, table))
            spot = _home(states, i * stride, 1, words, table)
            while table[spot] != 0:
                spot = (spot + 1) & (size - 1)
            table[spot] = i + 1
    return rows, table


@kernel
def left_out(mode: int, kind: int, chance: float) -> float:
    """The factor that `advance` leaves out of all weights, and that its caller must keep.

    Where all nodes count, every state keeps the same share in a slide, so none need be changed.
    """
    return chance if mode == ALL_NODES and kind == SLIDE else 1.0


@helper
def _holds(rows: Ints, row: int, batch: Ints, i: int, words: int) -> bool:
    """Whether a row holds state i of the batch."""
    at = row * (words + 1)
    difference = rows[np.uint64(at)] ^ batch[np.uint64(STATE * BATCH + i)]
    for w in range(1, words):
        difference |= rows[at + w] ^ batch[(STATE + w) * BATCH + i]
    return bool(difference == 0)


@helper
def _deliver(
    rows: Ints, table: Table, batch: Ints, waiting: int, words: int, rate: float, total: int
) -> int:
    """Add `rate` times the weight of each pending state to its row, which may be a new one.

    Returns the new number of rows, and leaves each state's row in the column `ROW`. The work is
    cut into short loops, so that their cache misses overlap.
    """
    pending, spot = column(batch, PENDING), column(batch, SPOT)
    found, missed = column(batch, ROW), column(batch, MISSED)
    weight, sent = rows.view(np.float64), column(batch, SENT).view(np.float64)
    stride, mask = words + 1, len(table) - 1
    for k in range(waiting):
        spot[k] = _home(batch, STATE * BATCH + pending[k], BATCH, words, table)
        prefetch(table, spot[k])
    for k in range(waiting):
        found[k] = table[np.uint64(spot[k])] - 1
        prefetch(rows, found[k] * stride)

    # Most states are in their first hash slot. The others add 0, since a branch is hard to predict.
    misses = 0
    for k in range(waiting):
        i, row = pending[k], max(found[k], 0)
        hit = _holds(rows, row, batch, i, words) & (found[k] >= 0)
        weight[np.uint64(row * stride + words)] += rate * sent[np.uint64(i)] * hit
        missed[np.uint64(misses)] = k
        misses += not hit
    for miss in range(misses):
        place = (spot[np.uint64(missed[miss])] + 1) & mask
        prefetch(rows, (table[np.uint64(place)] - 1) * stride)

    # The others are further on, or new.
    for miss in range(misses):
        k = missed[miss]
        i, place = pending[k], spot[k]
        row = table[np.uint64(place)] - 1
        while row >= 0 and not _holds(rows, row, batch, i, words):
            place = (place + 1) & mask
            row = table[np.uint64(place)] - 1
        if row < 0:
            row, table[place] = total, total + 1
            total += 1
            for w in range(words):
                rows[row * stride + w] = batch[(STATE + w) * BATCH + i]
            weight[row * stride + words] = 0.0
        weight[np.uint64(row * stride + words)] += rate * sent[i]
        found[k] = row
    return total


@kernel
def advance(
    layer: tuple[Ints, Table, Ints],
    count: int,
    lanes: Lanes,
    mode: int,
    step: Ints,
    chance: float,
    record: Table,
) -> int:
    """Apply a step whose link, if it has one, is open with `chance`. Returns the number of rows.

    Unless it is empty, `record` receives two numbers for each row: the row that it is sent to, or
    -1 if it fails, and its mate. Returns -1 if a directed state has no room for its needs.
    """
    rows, table, batch = borrow(layer[0]), borrow(layer[1]), borrow(layer[2])
    outcome, pending = column(batch, OUTCOME), column(batch, PENDING)
    weight, sent = rows.view(np.float64), column(batch, SENT).view(np.float64)
    words, stride = lanes.words, lanes.words + 1
    kind, total = step[KIND], count
    rate, stay = (1 - chance, chance) if kind == SLIDE else (chance, 1 - chance)
    rate /= left_out(mode, kind, chance)
    # Where all nodes count, no marks are kept: any slot that leaves alone has failed.
    alone_fails = mode == ALL_NODES and kind != JOIN
    # A step without a link leaves no weight behind, so the layer is rebuilt over its own rows.
    rebuild = step[LINK] < 0
    if rebuild:
        total = 0
        for i in range(len(table)):
            table[i] = 0
    sending = (1 << MOVED) | ((rebuild and not alone_fails) << SAME)  # a bit for each outcome

    for begin in range(0, count, BATCH):
        n = min(BATCH, count - begin)
        # Copy a batch of rows into columns, and turn each state into its successor. Meanwhile,
        # start to load the next batch.
        word = column(batch, STATE)
        for i in range(n):
            at = (begin + i) * stride
            word[i], sent[i] = rows[np.uint64(at)], weight[np.uint64(at + words)]
            prefetch(rows, at + BATCH * stride)
        for w in range(1, words):
            word = column(batch, STATE + w)
            for i in range(n):
                word[i] = rows[np.uint64((begin + i) * stride + w)]
        if mode == DIRECTED:
            apply_directed(lanes, batch, n, kind, step[SLOT_A], step[SLOT_B])
            for i in range(n):
                if outcome[i] == OVERFLOW:
                    return -1
        else:
            apply_two_way(lanes, batch, n, kind, step[SLOT_A], step[SLOT_B])

        # Split the weight of each state that changes: weight * rate is sent, weight * stay remains.
        waiting = 0
        for i in range(n):
            pending[np.uint64(waiting)] = i
            waiting += (sending >> outcome[i]) & 1
        if not (alone_fails or rebuild):
            for i in range(n):
                share = 1.0 if outcome[i] == SAME else stay
                weight[np.uint64((begin + i) * stride + words)] = sent[i] * share
        if words == 1:  # the usual case, compiled apart so that its loops over words vanish
            total = _deliver(rows, table, batch, waiting, 1, rate, total)
        else:
            total = _deliver(rows, table, batch, waiting, words, rate, total)

        if len(record) > 0:
            for i in range(n):
                fails = outcome[i] == FAILED or (alone_fails and outcome[i] == SAME)
                record[2 * (begin + i)] = -1 if fails else begin + i
                record[2 * (begin + i) + 1] = batch[MATE * BATCH + i]
            for k in range(waiting):
                record[2 * (begin + pending[k])] = batch[ROW * BATCH + k]
    return total


@helper
def _normalise(weight: Floats, count: int, words: int) -> float:
    """Scale the weights to a sum of 1, and return the sum that they had."""
    total = 0.0
    for i in range(count):
        total += weight[i * (words + 1) + words]
    if total > 0:
        for i in range(count):
            weight[i * (words + 1) + words] /= total
    return total


@kernel
def sweep(
    steps: Ints, slots: int, mode: int, p: Floats, needs: int, memory: int, cap: int, seed: int
) -> tuple[float, int, int]:
    """The logarithm of the reliability, how the sweep ended, and the states that it visited.

    A layer of more than `cap` rows is thinned, which makes the result an unbiased estimate.
    The sweep gives up before it would use more than `memory` bytes.
    """
    lanes, rows, batch = first_layer(slots, mode, needs)
    unrecorded = np.zeros(0, np.int32)
    table, words = unrecorded, lanes.words
    count: Any = np.int64(1)  # a constant would make numba compile the callees twice
    visited, ending = 0, EXACT
    log, scale, shrink = 0.0, 1.0, 1.0
    for index in range(len(steps)):
        # At its worst a layer holds its old rows beside the new, and two tables.
        if count * (24 * (words + 1) + 36) > memory or count > _MAX_ROWS // 2:
            return math.nan, OUT_OF_MEMORY, visited

        # Thin the layer if it is over the cap, and make room for its successors.
        refill = len(table) > 16 * count + 64
        if count > cap:
            joining = chance_of_joining(steps, index, 3 * slots, p)
            count = thin(rows, count, lanes, mode, joining, cap * 3 // 4, uniform(seed, index))
            ending, refill = THINNED, True
        rows, table = make_room(rows, table, count, words, refill)

        # Take the step. `shrink` bounds how far a weight has moved since the last rescaling.
        step, chance = steps[index], 1.0
        if step[LINK] >= 0:
            chance = p[step[LINK]]
            shrink *= min(chance, 1 - chance)
            scale *= left_out(mode, step[KIND], chance)
        visited += count
        count = advance((rows, table, batch), count, lanes, mode, step, chance, unrecorded)
        if count < 0:
            return math.nan, OUT_OF_NEEDS, visited

        # Move the weights' sum into `log` before they can underflow, and at the end.
        if shrink < 1e-100 or index == len(steps) - 1:
            total = _normalise(rows.view(np.float64), count, words)
            if total == 0:
                return -math.inf, ending, visited
            log, scale, shrink = log + math.log(total * scale), 1.0, 1.0
    return log, ending, visited
