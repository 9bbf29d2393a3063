"""In which patterns each of several sources reaches each node within a limit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from geo_roadrel.connectivity._bits import count_ones, trailing_zeros
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._patterns import Patterns
from geo_roadrel.connectivity.sampled._wide import BITS
from geo_roadrel.connectivity.sampled._within import Range, with_slack
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._jit import kernel
from geo_roadrel.support.parallel._workers import Workers

# Unless told how many patterns to draw, the sampler spends about this many nodes times patterns.
_WORK = 3e7
_FEWEST_BLOCKS, _MOST_BLOCKS = 1, 16
_MOST_BITS = 2**32  # of all that is kept, however many patterns were asked for


@kernel
def _weigh_missing(bits: Ints, weight: Floats, missing: Floats) -> None:
    for x in range(len(weight)):
        for word in range(bits.shape[1] if weight[x] > 0 else 0):
            absent = ~bits[x, word]
            while absent != 0:
                missing[64 * word + trailing_zeros(absent)] += weight[x]
                absent &= absent - 1


@kernel
def _count_shared(bits: Ints, pairs: Ints, counts: Ints) -> None:
    for at in range(len(counts)):
        one, other, count = pairs[at, 0], pairs[at, 1], 0
        for word in range(bits.shape[1]):
            count += count_ones(bits[one, word] & bits[other, word])
        counts[at] = count


@kernel
def _enter_hits(listed: Ints, source: int, nodes: Ints, hits: Ints, counts: Floats) -> None:
    """Write each node's hits into `counts`, wherever its row of `listed` names the source."""
    for i, x in enumerate(nodes):
        for column in range(listed.shape[1] if x < len(listed) else 0):
            if listed[x, column] == source:
                counts[x, column] = hits[i]


def count_shared_bits(bits: Ints, pairs: Ints) -> Ints:
    """For each pair of rows of `bits`, the number of bits that are set in both."""
    counts = np.zeros(len(pairs), np.int64)
    _count_shared(np.ascontiguousarray(bits), np.ascontiguousarray(pairs), counts)
    return counts


def count_bits(bits: Ints) -> Ints:
    """The number of set bits in each row."""
    rows = np.arange(len(bits))
    return count_shared_bits(bits, np.column_stack([rows, rows]))


def weight_missed(bits: Ints, weight: Floats) -> Floats:
    """For each pattern, the total weight of the rows whose bit for it is not set."""
    missing = np.zeros(64 * bits.shape[1])
    _weigh_missing(bits, np.array(weight, np.float64), missing)
    return missing


def is_within(cost: Floats, limit: float) -> Bools:
    return cost <= with_slack(limit)


@dataclass(frozen=True)
class InTime:
    """A bit for each pattern in which a source reaches a node in time.

    Only the nodes that a source reaches in time on intact roads have a row.
    """

    size: int
    ranges: list[Range]  # of each source
    bits: list[Ints]

    @classmethod
    def sample(
        cls, graph: Graph, sources: Ints, *, cost: Floats, limit: float, options: Options
    ) -> Self:
        ranges = Range.of_each(graph.arcs(), sources, cost=cost, limit=limit)
        return cls.in_ranges(graph, ranges, options)

    @classmethod
    def in_ranges(cls, graph: Graph, ranges: list[Range], options: Options) -> Self:
        patterns = Patterns.of(graph, options.seed)

        def one_block(block: int) -> list[Ints]:
            is_open = patterns.block(block)
            return [in_range.reached(is_open) for in_range in ranges]

        work = sum(len(in_range.nodes) for in_range in ranges) + len(graph.p)
        by_block = Workers(options.threads).map(one_block, range(_block_count(work, options)))
        return cls(graph.size, ranges, [np.hstack(bits) for bits in zip(*by_block, strict=True)])

    @property
    def nodes(self) -> list[Ints]:
        return [in_range.nodes for in_range in self.ranges]

    @property
    def samples(self) -> int:
        return int(64 * self.bits[0].shape[1])

    def from_own(self, owner: Ints) -> Ints:
        """Each node's row of bits from the source `owner[node]`, or zeros where that is -1."""
        own = np.zeros((self.size, self.bits[0].shape[1]), np.int64)
        for source, (nodes, bits) in enumerate(zip(self.nodes, self.bits, strict=True)):
            owned = owner[nodes] == source
            own[nodes[owned]] = bits[owned]
        return own

    def counts(self, listed: Ints, unless: Ints | None = None) -> Floats:
        """The number of patterns in which each source `listed[node, i]` reaches its node in time.

        Patterns that are set in the node's row of `unless` are not counted.
        """
        counts = np.zeros(listed.shape)
        for source, (nodes, hits) in enumerate(self._hits(unless)):
            _enter_hits(np.ascontiguousarray(listed), source, nodes, hits, counts)
        return counts

    def best(self, unless: Ints) -> tuple[Ints, Ints]:
        """For each node, the source that is most often in time outside `unless`, and how often."""
        best, most = np.zeros(self.size, np.int64), np.zeros(self.size, np.int64)
        for source, (nodes, hits) in enumerate(self._hits(unless)):
            more = hits > most[nodes]
            best[nodes[more]], most[nodes[more]] = source, hits[more]
        return best, most

    def _hits(self, unless: Ints | None) -> Iterable[tuple[Ints, Ints]]:
        for nodes, bits in zip(self.nodes, self.bits, strict=True):
            yield nodes, count_bits(bits if unless is None else bits & ~unless[nodes])


def _block_count(work: int, options: Options) -> int:
    if options.samples is None:
        return int(np.clip(_WORK // (BITS * work), _FEWEST_BLOCKS, _MOST_BLOCKS))
    return max(min(-(-options.samples // BITS), _MOST_BITS // (BITS * work)), 1)
