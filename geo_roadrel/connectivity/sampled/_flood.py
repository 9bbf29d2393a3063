"""The sampling kernels, which spread reach through 512 patterns together.

Bit i of a link says that it is open in pattern i, and bit i of a node that it has been reached.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_roadrel.connectivity._bits import borrow
from geo_roadrel.connectivity.sampled._elimination import Answers, Rules
from geo_roadrel.connectivity.sampled._wide import (
    BITS,
    WORDS,
    any_set,
    both,
    count_by_batch,
    count_set,
    either,
    fill,
    load,
    plus,
    store,
    without,
)
from geo_roadrel.support._arrays import Ints
from geo_roadrel.support._jit import helper, kernel

Flags = NDArray[np.uint8]


class Groups(NamedTuple):
    """Group g starts from `sources[offset[g]:offset[g + 1]]`, which are nodes of the core.

    A group is "whole" in the patterns where all the answers
    `required[first_required[g]:first_required[g + 1]]` hold. `symmetric` says that links are
    two-way and groups have one source.
    """

    offset: Ints
    sources: Ints
    first_required: Ints
    required: Ints
    symmetric: bool


class Bitsets(NamedTuple):
    """Working arrays of 512 bits per item: drawn links, table values, and nodes of the core."""

    drawn: Ints
    table: Ints
    reached: Ints


class Counts(NamedTuple):
    """The patterns in which the answers that were asked for hold, and in which groups are whole.

    The first answers are counted by batch, in 512 bits each, and those that follow in one number.
    """

    by_batch: Ints
    in_all: Ints
    whole: Ints


@helper
def _flags(size: int) -> Flags:
    """A cleared flag for each node, filled up to whole words."""
    return np.zeros((size + 7) // 8 * 8, np.uint8)


@helper
def _spread(
    arcs: tuple[Ints, Ints, Ints],
    is_open: Ints,
    nodes: Ints,
    reached: Ints,
    work: tuple[Flags, Flags, Ints],
) -> int:
    """Spread `reached` from some nodes until nothing changes.

    It sweeps up and down the nodes' numbers in turn. One sweep follows every path along which the
    numbers only rise, or only fall, so it is quickest if they rise away from the sources.

    Returns how many nodes were touched, which are marked in `is_touched` and listed in `touched`.
    """
    start, target, link = arcs
    waiting, is_touched, touched = work
    by_eight = waiting.view(np.int64)
    lowest, highest = len(waiting), -1  # no node outside these has been waiting
    for node in nodes:
        waiting[node], lowest, highest = 1, min(lowest, node), max(highest, node)
    count, step, is_settled = 0, 1, False
    while not is_settled:
        is_settled, word = True, (lowest if step > 0 else highest) >> 3
        while lowest >> 3 <= word <= highest >> 3:
            # Positions are unsigned, which spares numba's check for negative indices.
            for i in range(8 if by_eight[np.uint64(word)] else 0):
                x = np.uint64(8 * word + (i if step > 0 else 7 - i))
                if not waiting[x]:
                    continue
                touched[np.uint64(count)] = x
                count += 1 - is_touched[x]
                waiting[x], is_touched[x], is_settled = 0, 1, False
                here = load(reached, x)
                for arc in range(np.uint64(start[x]), np.uint64(start[x + np.uint64(1)])):
                    y = target[arc]
                    there = load(reached, y)
                    gained = without(both(here, load(is_open, link[arc])), there)
                    store(reached, y, either(there, gained))
                    waiting[np.uint64(y)] |= any_set(gained)  # a branch could not be predicted
                    lowest, highest = min(lowest, y), max(highest, y)
            word += step
        step = -step
    return count


@kernel
def spread_from(arcs: tuple[Ints, Ints, Ints], is_open: Ints, nodes: Ints, reached: Ints) -> Ints:
    """Spread the bits that some nodes have in `reached`. Returns them and all nodes that gained."""
    size = len(arcs[0]) - 1
    touched = np.empty(size + 1, np.int64)
    work = _flags(size), _flags(size), touched
    return touched[: _spread(arcs, borrow(is_open), nodes, borrow(reached), work)]


@helper
def _follow(rules: Rules, given: Ints, table: Ints) -> None:
    for i in range(len(rules)):
        into = rules[i, 0]
        patterns = both(load(given, rules[i, 1]), load(given, rules[i, 2]))
        store(table, into, either(load(table, into), patterns))


@kernel
def count_reached(
    core: tuple[Rules, Rules, tuple[Ints, Ints, Ints]],
    answers: Answers,
    groups: Groups,
    sizes: tuple[int, int],
    space: Bitsets,
    counts: Counts,
) -> None:
    """Add drawn patterns to the counts. `sizes` are the numbers of links and of patterns.

    The last answer of each node of the core must be about all groups together.

    Where groups are symmetric, a source that an earlier group has reached shares that group's
    result, so each pattern's component is spread once.
    """
    copies, shortcuts, arcs = core
    offset, sources, first_required, required, symmetric = groups
    links, patterns = sizes
    drawn, table, reached = borrow(space.drawn), borrow(space.table), borrow(space.reached)
    found, first_answer, asked_group = table[WORDS * answers.first :], answers.start, answers.group
    by_batch, in_all, whole_count = counts
    batched = len(by_batch) // WORDS
    size = len(first_answer) - 1
    waiting, is_touched, touched = _flags(size), _flags(size), np.zeros(size + 1, np.int64)
    wanted = np.zeros(WORDS, np.int64)
    for block in range((patterns + BITS - 1) // BITS):
        # The last block may hold more patterns than are wanted.
        for w in range(WORDS):
            bits = max(patterns - block * BITS - 64 * w, 0)
            wanted[w] = -1 if bits >= 64 else (1 << bits) - 1

        # Find where the links of the core are open.
        for value in range(len(table) // WORDS):
            store(table, value, fill(0))
        _follow(copies, drawn[WORDS * links * block :], table)
        _follow(shortcuts, table, table)

        for g in range(len(whole_count)):
            # Spread through the core from the group's sources.
            own = sources[offset[g] : offset[g + 1]]
            for x in own:
                shared = load(found, first_answer[x + 1] - 1) if symmetric else fill(0)
                store(reached, x, without(load(wanted, 0), shared))
            n = _spread(arcs, table, own, reached, (waiting, is_touched, touched))

            # Record each touched node as reached by any group, and by the groups in this component.
            for i in range(n):
                x = touched[i]
                here, anyone = load(reached, x), first_answer[x + 1] - 1
                store(found, anyone, either(load(found, anyone), here))
                for answer in range(first_answer[x], anyone):
                    asked = asked_group[answer]
                    if symmetric:
                        together = both(here, load(reached, sources[asked]))
                        store(found, answer, either(load(found, answer), together))
                    elif asked == g:
                        store(found, answer, here)

            # Clear those nodes for the next group.
            for i in range(n):
                store(reached, touched[i], fill(0))
                is_touched[touched[i]] = 0

        # Extend the answers to the eliminated nodes, and count them.
        _follow(answers.rules, table, table)
        for i in range(batched):
            hits = count_by_batch(load(found, answers.asked[i]))
            store(by_batch, i, plus(load(by_batch, i), hits))
        for i in range(len(in_all)):
            in_all[i] += count_set(load(found, answers.asked[batched + i]))
        for g in range(len(whole_count)):
            whole = load(wanted, 0)
            for i in range(first_required[g], first_required[g + 1]):
                whole = both(whole, load(found, required[i]))
            whole_count[g] += count_set(whole)
