"""Which roads cut a group of nodes off: those that, had they held, would have let help in."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geo_roadrel.connectivity._arrival import Limit, Spreader
from geo_roadrel.connectivity._bits import borrow, count_ones
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._patterns import aligned
from geo_roadrel.connectivity._wide import (
    BITS,
    WORDS,
    any_set,
    both,
    count_set,
    either,
    fill,
    load,
    store,
    without,
)
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._jit import kernel

# Once a group has been cut off in this many patterns, its roads' shares are known well enough.
_ENOUGH = 400


@dataclass(frozen=True)
class Outcomes:
    """Sampled patterns. For each block, there is a row of 512 bits for each link and each node."""

    is_open: list[Ints]
    reached: list[Ints]

    @classmethod
    def of(cls, graph: Graph, sources: Ints, limit: Limit | None, seed: int, blocks: int) -> Self:
        spreader = Spreader.of(graph, limit, seed)
        drawn = [spreader.patterns.block(block) for block in range(blocks)]
        return cls(drawn, list(map(spreader.leaving(sources, blocks * BITS), drawn)))


class Blame:
    """`road` says which road each link is a part of. Roads are taken to be two-way."""

    def __init__(self, graph: Graph, road: Ints, outcomes: Outcomes) -> None:
        self._arcs, self._road = graph.two_way().arcs(), road
        self._roads = int(road.max(initial=0)) + 1
        self._blocks = []
        for is_open, reached in zip(outcomes.is_open, outcomes.reached, strict=True):
            at_road = aligned(self._roads)
            _gather(road, graph.tail, graph.head, reached.ravel(), at_road)
            self._blocks.append((is_open.ravel(), reached.ravel(), at_road))
        self._scratch = (
            aligned(graph.size),
            aligned(self._roads),
            np.zeros(graph.size, np.bool_),
            np.zeros(graph.size + 1, np.int64),
            np.zeros(graph.size, np.int64),
        )

    def shares(self, group: Ints) -> Floats:
        """Of the patterns that cut a whole group off, the share that each road alone would mend."""
        mended, patterns = np.zeros(self._roads, np.int64), 0
        for block in self._blocks:
            if patterns < _ENOUGH:
                patterns += _count_mended(
                    self._arcs, self._road, block, self._scratch, group, _ENOUGH - patterns, mended
                )
        shares: Floats = mended / max(patterns, 1)
        return shares


@kernel
def _gather(road: Ints, tail: Ints, head: Ints, reached: Ints, at_road: Ints) -> None:
    """The patterns in which help reaches any node of each road."""
    for link in range(len(road)):
        at_link = either(load(reached, tail[link]), load(reached, head[link]))
        store(at_road, road[link], either(load(at_road, road[link]), at_link))


@kernel
def _count_mended(
    arcs: tuple[Ints, Ints, Ints],
    road: Ints,
    block: tuple[Ints, Ints, Ints],
    scratch: tuple[Ints, Ints, Bools, Ints, Ints],
    group: Ints,
    wanted: int,
    mended: Ints,
) -> int:
    """A road mends a pattern if help reaches it, and so could the group. Returns the patterns."""
    start, target, link = borrow(arcs)
    is_open, reached, help_at_road = borrow(block)
    # `joined` has the patterns in which a node is joined to the group. It is left clear again, and
    # so are `counted` and `queued`.
    joined, counted, queued, queue, touched = borrow(scratch)

    # Find the patterns that cut the group off, a word at a time until there are as many as wanted.
    cut_off, patterns = np.zeros(WORDS, np.int64), 0
    for w in range(WORDS):
        if patterns < wanted:
            cut_off[w] = -1
            for x in group:
                cut_off[w] &= ~reached[WORDS * x + w]
            patterns += count_ones(cut_off[w])
    if patterns == 0:
        return 0

    # Spread from the group along open links.
    for i in range(len(group)):
        store(joined, group[i], load(cut_off, 0))
        queue[i], touched[i], queued[group[i]] = group[i], group[i], True
    read, write, count = 0, len(group), len(group)
    while read != write:
        x = queue[read]
        read, queued[x] = read + 1 if read + 1 < len(queue) else 0, False
        for arc in range(start[x], start[x + 1]):
            y = target[arc]
            there, passing = load(joined, y), both(load(joined, x), load(is_open, link[arc]))
            gained = without(passing, either(there, load(reached, y)))
            if not any_set(gained):
                continue
            if not any_set(there):
                touched[count] = y
                count += 1
            store(joined, y, either(there, gained))
            if not queued[y]:
                queue[write], queued[y] = y, True
                write = write + 1 if write + 1 < len(queue) else 0

    # Count each pattern once for each road that both sides touch.
    for x in touched[:count]:
        for arc in range(start[x], start[x + 1]):
            r = road[link[arc]]
            new = without(both(load(joined, x), load(help_at_road, r)), load(counted, r))
            store(counted, r, either(load(counted, r), new))
            mended[r] += count_set(new)
    for x in touched[:count]:
        store(joined, x, fill(0))
        for arc in range(start[x], start[x + 1]):
            store(counted, road[link[arc]], fill(0))
    return patterns
