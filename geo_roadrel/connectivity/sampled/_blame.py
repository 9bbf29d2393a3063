"""Find the roads that cut a group of nodes off: those whose opening alone would reconnect it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from geo_roadrel.connectivity._bits import borrow
from geo_roadrel.connectivity._compact import Indices, compact_arcs
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity.sampled._arrival import Limit, Spreader
from geo_roadrel.connectivity.sampled._wide import BITS, WORDS
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel

# Once a group has been cut off in this many patterns, its roads' shares are known well enough.
_ENOUGH = 400
_MOST_COUNTS = 2**25  # groups times roads that are counted at once
_MOST_VISITS = 2**22  # nodes times patterns in one call of the kernel, which Ctrl-C must wait for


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


class Blame(NamedTuple):
    """The roads that alone would reconnect a group, in some of the patterns that cut it all off."""

    roads: Ints
    shares: Floats  # of those patterns


class _Words(NamedTuple):
    """A bit for each of 64 patterns: by link, by node, by road, by node, and by group."""

    is_open: Ints
    reached: Ints
    help_at_road: Ints  # it touches a reached node
    help_by_node: Ints  # it touches such a road
    cut_off: Ints


def blame_roads(
    graph: Graph, road: Ints, outcomes: Outcomes, groups: list[Ints]
) -> Iterator[Blame]:
    """The `Blame` of each group of nodes. `road` gives the road that each link is part of.

    Roads are taken to be two-way. In a pattern, the unreached nodes form "islands": components of
    open links. A road "mends" the pattern for a group if it touches both a reached node and one of
    the group's islands. An island can be most of the network, so it is searched once for all the
    groups on it.
    """
    arcs = compact_arcs(graph.two_way())
    road_of_arc = road[arcs[2]].astype(np.uint32)
    roads = int(road.max(initial=0)) + 1
    at_once = max(_MOST_COUNTS // roads, 1)
    patterns_at_once = int(np.clip(_MOST_VISITS // graph.size, 1, 64))
    for first in range(0, len(groups), at_once):
        some = groups[first : first + at_once]
        members = np.concatenate(some).astype(np.int64)
        offset = np.cumsum([0, *map(len, some)], dtype=np.int64)
        cut_off = _cut_off_patterns(outcomes, members, offset)
        mended = np.zeros((len(some), roads), np.int16)
        for word in np.flatnonzero(cut_off.any(axis=1)):
            block, column = divmod(word, WORDS)
            reached = outcomes.reached[block][:, column].copy()
            is_open = outcomes.is_open[block][column::WORDS].copy()
            help_at_road, help_by_node = np.zeros(roads, np.int64), np.zeros(graph.size, np.int64)
            _mark_help((graph.tail, graph.head, road), reached, help_at_road, help_by_node)
            words = _Words(is_open, reached, help_at_road, help_by_node, cut_off[word])
            for bit in range(0, 64, patterns_at_once):
                bits = bit, min(bit + patterns_at_once, 64)
                _count_mended((*arcs, road_of_arc), (offset, members), words, bits, mended)
        patterns = np.bitwise_count(cut_off.view(np.uint64)).sum(axis=0)
        for counts, of_group in zip(mended, patterns, strict=True):
            listed = np.flatnonzero(counts > 0)
            yield Blame(listed, counts[listed] / max(of_group, 1))


def _cut_off_patterns(outcomes: Outcomes, members: Ints, offset: Ints) -> Ints:
    """Bits for the first `_ENOUGH` or so patterns that cut each group off, as words × groups."""
    anyone = [np.bitwise_or.reduceat(block[members], offset[:-1]) for block in outcomes.reached]
    cut_off = np.ascontiguousarray(~np.hstack(anyone).T)
    counts = np.bitwise_count(cut_off.view(np.uint64))
    cut_off[counts.cumsum(axis=0) - counts >= _ENOUGH] = 0
    return cut_off


@kernel
def _mark_help(links: tuple[Ints, Ints, Ints], reached: Ints, at_road: Ints, by_node: Ints) -> None:
    """Mark the patterns in which each road touches a reached node, and each node such a road."""
    tail, head, road = links
    for e in range(len(road)):
        at_road[road[e]] |= reached[tail[e]] | reached[head[e]]
    for e in range(len(road)):
        by_node[tail[e]] |= at_road[road[e]]
        by_node[head[e]] |= at_road[road[e]]


@kernel
def _count_mended(
    arcs: tuple[Indices, Indices, Indices, Indices],
    groups: tuple[Ints, Ints],
    words: _Words,
    bits: tuple[int, int],
    mended: NDArray[np.int16],
) -> None:
    """Count into `mended[group, road]`, for the patterns in the range `bits` of the `words`."""
    arcs, words = borrow(arcs), borrow(words)
    offset, members = groups
    cut_off, size = words.cut_off, len(arcs[0]) - 1
    # Islands are numbered on from pattern to pattern, so that `island` need not be cleared.
    island, queue = np.full(size, -1, np.int64), np.zeros(size + 1, np.uint32)
    unseen = ~words.reached  # the patterns in which a node is on an island not yet searched
    # The roads that mend the pattern's island i are `shore[first_road[i]:first_road[i + 1]]`.
    shore, first_road = np.zeros(len(arcs[1]) + 1, np.uint32), np.zeros(size + 1, np.int64)
    # The last pair of pattern and group that each island and each road was counted for.
    island_turn, road_turn = np.zeros(size, np.int64), np.zeros(mended.shape[1], np.int64)
    islands = turn = 0
    for bit in range(bits[0], bits[1]):
        first_island = islands
        for group in range(len(cut_off)):
            if not cut_off[group] >> bit & 1:
                continue
            turn += 1
            for member in range(offset[group], offset[group + 1]):
                x = members[member]
                if island[x] < first_island:
                    i, queue[0], island[x] = islands - first_island, x, islands
                    first_road[i + 1] = _search_island(
                        arcs, words, bit, (island, unseen, queue, shore), first_road[i]
                    )
                    islands += 1
                i = island[x] - first_island
                if island_turn[i] != turn:
                    island_turn[i] = turn
                    for at in range(first_road[i], first_road[i + 1]):
                        mended[group, shore[at]] += road_turn[shore[at]] != turn
                        road_turn[shore[at]] = turn


@helper
def _search_island(
    arcs: tuple[Indices, Indices, Indices, Indices],
    words: _Words,
    bit: int,
    work: tuple[Ints, Ints, Indices, Indices],
    listed: int,
) -> int:
    """Label the island of `queue[0]` by breadth-first search, and list the roads that mend it.

    Roads that touch a reached node go into `shore`, from index `listed` on. Returns the new count.
    """
    start, target, link, road = arcs
    is_open, _, help_at_road, help_by_node, _ = words
    island, unseen, queue, shore = work
    one, pattern = np.uint64(1), 1 << bit
    number, read, write = island[queue[0]], np.uint64(0), one
    unseen[queue[0]] &= ~pattern
    while read < write:
        x = queue[read]
        read += one
        island[x] = number
        first, last = np.uint64(start[x]), np.uint64(start[x + one])
        for arc in range(first, last):
            # Written without branches, which could not be predicted.
            y = target[arc]
            joins = is_open[link[arc]] & unseen[y] & pattern
            unseen[y] ^= joins
            queue[write] = y
            write += np.uint64(joins != 0)
        if help_by_node[x] & pattern:
            for arc in range(first, last):
                shore[np.uint64(listed)] = road[arc]
                listed += help_at_road[road[arc]] >> bit & 1
    return listed
