"""Find which nodes the sources reach within a cost limit, in each pattern of a block."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from geo_roadrel.connectivity._bits import trailing_zeros
from geo_roadrel.connectivity._heap import pop, push
from geo_roadrel.connectivity.sampled._lanes import LANES, relax, reset
from geo_roadrel.connectivity.sampled._patterns import aligned
from geo_roadrel.connectivity.sampled._wide import BITS, WORDS
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import kernel

LaneBits = NDArray[np.uint32]  # a word for each 32 patterns


def with_slack(limit: float) -> float:
    """The limit plus a tolerance, so that rounding cannot exclude a path of exactly that cost."""
    return float(limit) * (1 + 1e-12)


@dataclass(frozen=True)
class Range:
    """The nodes within a limit while all links are open, and the arcs among them.

    Nodes are numbered with the sources first, then by rising cost. `arcs` uses those numbers.
    """

    nodes: Ints
    sources: int
    arcs: tuple[Ints, Ints, Ints]
    arc_cost: Floats
    most: float

    @classmethod
    def of(
        cls,
        arcs: tuple[Ints, Ints, Ints],
        sources: Ints,
        *,
        cost: Floats,
        intact: Floats,
        limit: float,
    ) -> Self:
        """`intact` is each node's least cost from the distinct `sources`, with all links open."""
        most = with_slack(limit)
        is_near = (intact <= most) & np.isfinite(intact)
        is_near[sources] = False
        near = np.flatnonzero(is_near)
        nodes = np.concatenate([sources, near[np.argsort(intact[near], kind="stable")]])
        return cls._among(arcs, nodes, len(sources), cost, most, np.full(len(intact), -1))

    @classmethod
    def of_each(
        cls, arcs: tuple[Ints, Ints, Ints], sources: Ints, *, cost: Floats, limit: float
    ) -> list[Self]:
        """A range for each source, in a time that depends on its size and not on the graph's."""
        start, target, link = arcs
        size, most = len(start) - 1, with_slack(limit)
        roads = start, target, np.array(cost[link], np.float64)
        heap = np.empty(len(target) + 2), np.empty(len(target) + 2, np.int64)
        least, found, number = np.full(size, np.inf), np.empty(size, np.int64), np.full(size, -1)
        ranges = []
        for source in sources.tolist():
            nodes = found[: _list_near(roads, source, most, heap, least, found)].copy()
            ranges.append(cls._among(arcs, nodes, 1, cost, most, number))
            least[nodes], number[nodes] = np.inf, -1
        return ranges

    @classmethod
    def _among(
        cls,
        arcs: tuple[Ints, Ints, Ints],
        nodes: Ints,
        sources: int,
        cost: Floats,
        most: float,
        number: Ints,
    ) -> Self:
        """`number` comes with -1 for each of the graph's nodes, and gets the numbers of `nodes`."""
        start, target, link = arcs
        number[nodes] = np.arange(len(nodes))

        # List the arcs that leave those nodes, and keep the ones that stay among them.
        degree = start[nodes + 1] - start[nodes]
        tail = np.repeat(np.arange(len(nodes)), degree)
        arc = np.arange(len(tail)) + (start[nodes] - np.cumsum(degree) + degree)[tail]
        useful = (number[target[arc]] >= sources) & (cost[link[arc]] <= most)
        tail, arc = tail[useful], arc[useful]
        own_start = np.searchsorted(tail, np.arange(len(nodes) + 1))
        own_arcs = own_start, number[target[arc]], link[arc]
        return cls(nodes, sources, own_arcs, np.array(cost[link[arc]], np.float64), most)

    def reached(self, is_open: Ints) -> Ints:
        """A row of 512 bits for each of `nodes`, for one block of patterns."""
        return self._spread(is_open, np.zeros(self.sources), np.zeros(0, np.int64))[0]

    def costs(self, is_open: Ints, watched: Ints, start_costs: Floats) -> Floats:
        """The least cost to each of the graph's nodes `watched`, in each pattern of a block.

        Paths begin with their source's entry of `start_costs`. Costs over the limit are infinite.
        """
        number = np.full(max(self.nodes.max(), watched.max(initial=0)) + 1, -1)
        number[self.nodes] = np.arange(len(self.nodes))
        in_range = number[watched] >= 0
        costs = np.full((len(watched), BITS), np.inf)
        costs[in_range] = self._spread(is_open, start_costs, number[watched[in_range]])[1]
        return np.where(costs <= self.most, costs, np.inf)

    def _spread(self, is_open: Ints, start_costs: Floats, watched: Ints) -> tuple[Ints, Floats]:
        size = len(self.nodes)
        start, target, link = self.arcs
        by_arc = is_open.reshape(-1, WORDS).take(link, axis=0).view(np.uint32)
        in_time, costs = np.zeros((size, WORDS), np.int64), np.zeros((len(watched), BITS))
        _arrive(
            (start, target, self.arc_cost),
            np.array(start_costs, np.float64),
            math.nextafter(self.most, math.inf),
            np.ascontiguousarray(by_arc.T),
            (aligned(size * LANES // WORDS).view(np.float64), np.zeros(size // 64 + 1, np.int64)),
            in_time.view(np.uint32),
            (watched, costs),
        )
        return in_time, costs


@kernel
def _list_near(
    arcs: tuple[Ints, Ints, Floats],
    source: int,
    most: float,
    heap: tuple[Floats, Ints],
    least: Floats,
    found: Ints,
) -> int:
    """List the nodes within `most` in `found`, by Dijkstra's method, and give their number.

    `least` comes with infinity for each node, and gets the costs of those that are found.
    """
    start, target, cost = arcs
    keys, nodes = heap
    least[source], count, queued = 0.0, 0, push(keys, nodes, 0, 0.0, source)
    while queued > 0:
        reached, x = keys[1], nodes[1]
        queued = pop(keys, nodes, queued)
        if reached > least[x]:
            continue
        found[count] = x
        count += 1
        for arc in range(start[x], start[x + 1]):
            y, further = target[arc], reached + cost[arc]
            if further <= most and further < least[y]:
                least[y], queued = further, push(keys, nodes, queued, further, y)
    return count


@kernel
def _arrive(
    arcs: tuple[Ints, Ints, Floats],
    start_times: Floats,
    too_late: float,
    is_open: LaneBits,
    scratch: tuple[Floats, Ints],
    in_time: LaneBits,
    kept: tuple[Ints, Floats],
) -> None:
    """Bellman and Ford's method for 32 patterns at once. Its sums are those of Dijkstra's.

    Nearly every path leads outward, so in the order of the intact costs a node is taken only a few
    times. `pending` has a bit for each node whose times have fallen since it was last taken.
    `is_open` has a column for each arc, and `in_time` a row for each node. `kept` has the nodes
    whose times are wanted, and a row for the times of each.
    """
    start, target, cost = arcs
    times, pending = scratch
    watched, watched_times = kept
    size, words = len(in_time), len(pending)
    for x in range(size):
        reset(times, x, too_late)
    for part in range(BITS // LANES):
        for x in range(len(start_times)):
            reset(times, x, start_times[x])
            pending[x >> 6] |= 1 << (x & 63)

        # Relax the arcs of the first word of pending nodes, until none is pending.
        word, is_passable = 0, is_open[part]
        while word < words:
            first, taken = 64 * word, pending[word]
            pending[word] = 0
            word += 1
            while taken != 0:
                x = first + trailing_zeros(taken)
                taken &= taken - 1
                for arc in range(np.uint64(start[x]), np.uint64(start[x + 1])):
                    y = target[arc]
                    fell = relax(times, x, y, cost[arc], is_passable[arc])
                    # Written without branches, which could not be predicted.
                    pending[np.uint64(y >> 6)] |= np.int64(fell) << (y & 63)
                    word = min(word, y >> 6 if fell else word)

        for row in range(len(watched)):
            for lane in range(LANES):
                watched_times[row, part * LANES + lane] = times[watched[row] * LANES + lane]
        for x in range(size):
            in_time[x, part] = reset(times, x, too_late)
