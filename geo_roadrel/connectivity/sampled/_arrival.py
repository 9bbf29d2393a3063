"""Which nodes are reached in each pattern, within a limit or without, and how much is cut off."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._bits import trailing_zeros
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import DEFAULT_SAMPLES, Options
from geo_roadrel.connectivity.sampled._batches import BatchHits
from geo_roadrel.connectivity.sampled._counter import Counter, pays_to_eliminate
from geo_roadrel.connectivity.sampled._flood import spread_from
from geo_roadrel.connectivity.sampled._patterns import Patterns, aligned
from geo_roadrel.connectivity.sampled._sampling import Span, sample, share_error
from geo_roadrel.connectivity.sampled._wide import (
    BATCHES,
    BITS,
    WORDS,
    both,
    count_by_batch,
    load,
    plus,
    store,
)
from geo_roadrel.connectivity.sampled._within import Range, with_slack
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._jit import kernel
from geo_roadrel.support._progress import Advance

# Maps the open links of a block of 512 patterns to 512 "reached" bits for each node.
Spread = Callable[[Ints], Ints]

_SAMPLES_WITHIN = 8192
_MOST_KEPT = 2**20  # patterns whose losses are kept for the percentiles


@dataclass(frozen=True)
class Limit:
    """A node counts as reached if the costs of the links on some path add up to `most` or less."""

    cost: Floats
    most: float
    is_time: bool = False  # whether the costs are driving times, and not lengths


@kernel
def _add_hits(reached: Ints, wanted: Ints, hits: Ints) -> None:
    for x in range(len(hits) // WORDS):
        counts = count_by_batch(both(load(reached, x), load(wanted, 0)))
        store(hits, x, plus(load(hits, x), counts))


@kernel
def _weigh_unreached(reached: Ints, weight: Floats, lost: Floats) -> None:
    for x in range(len(weight)):
        for w in range(WORDS if weight[x] > 0 else 0):
            missing = ~reached[WORDS * x + w]
            while missing != 0:
                lost[64 * w + trailing_zeros(missing)] += weight[x]
                missing &= missing - 1


@dataclass(frozen=True)
class Spreader:
    graph: Graph
    arcs: tuple[Ints, Ints, Ints]
    patterns: Patterns
    limit: Limit | None

    @classmethod
    def of(cls, graph: Graph, limit: Limit | None, seed: int) -> Self:
        return cls(graph, graph.arcs(), Patterns.of(graph, seed), limit)

    def leaving(self, sources: Ints, samples: int = BITS) -> Spread:
        """A function that finds the nodes reached from `sources`, tuned for `samples` patterns."""
        graph, sources = self.graph, np.unique(sources).astype(np.int64)
        if self.limit is not None:
            cost, most = self.limit.cost, self.limit.most
            matrix = graph.matrix(cost)
            intact = dijkstra(matrix, indices=sources, min_only=True, limit=with_slack(most))
            in_range = Range.of(self.arcs, sources, cost=cost, intact=intact, limit=most)
            return partial(_spread_within, graph.size, in_range)
        if pays_to_eliminate(graph, samples):
            unowned = np.full(graph.size, -1)
            groups = [sources.tolist()]
            return Counter.of(graph, groups, unowned, graph.mask([]), eliminate=True).reached
        return partial(_spread_freely, self.arcs, sources)


def _spread_within(size: int, in_range: Range, is_open: Ints) -> Ints:
    reached = np.zeros((size, WORDS), np.int64)
    reached[in_range.nodes] = in_range.reached(is_open)
    return reached


def _spread_freely(arcs: tuple[Ints, Ints, Ints], sources: Ints, is_open: Ints) -> Ints:
    reached = aligned(len(arcs[0]) - 1)
    reached.reshape(-1, WORDS)[sources] = -1
    spread_from(arcs, is_open, sources, reached)
    return reached.reshape(-1, WORDS)


@dataclass(frozen=True)
class Arrivals:
    """In how many patterns each node was reached, and the weight that each pattern cut off."""

    samples: int
    by_batch: BatchHits
    lost: Floats

    @cached_property
    def hits(self) -> Ints:
        hits: Ints = self.by_batch.sum(axis=1, dtype=np.int64)
        return hits

    def __add__(self, other: "Arrivals") -> "Arrivals":
        lost = np.r_[self.lost, other.lost][:_MOST_KEPT]
        by_batch = np.add(self.by_batch, other.by_batch, dtype=np.int32)
        return Arrivals(self.samples + other.samples, by_batch, lost)


@dataclass(frozen=True)
class _ArrivalJob:
    patterns: Patterns
    spread: Spread
    weight: Floats

    def __call__(self, span: Span) -> Arrivals:
        hits = aligned(len(self.weight))
        losses = [np.zeros(0)]
        for first in range(*span, BITS):
            count = min(BITS, span[1] - first)
            reached = self.spread(self.patterns.block(first // BITS))
            wanted = np.packbits(np.arange(BITS) < count, bitorder="little").view(np.int64)
            _add_hits(reached.ravel(), wanted, hits)
            if first < _MOST_KEPT:
                lost = np.zeros(BITS)
                _weigh_unreached(reached.ravel(), self.weight, lost)
                losses.append(lost[:count])
        by_batch = hits.view(np.uint16).reshape(-1, BATCHES)
        return Arrivals(span[1] - span[0], by_batch, np.concatenate(losses))


def arrivals(
    graph: Graph,
    sources: Ints,
    weight: Floats,
    limit: Limit | None,
    options: Options,
    progress: Advance = lambda share: None,
) -> tuple[Arrivals, Floats]:
    """The counts, and the standard error of each node's reach, which is 0 where it is certain."""
    spreader = Spreader.of(graph, limit, options.seed)
    costly = limit is not None or graph.field is not None
    samples = options.first_samples(_SAMPLES_WITHIN if costly else DEFAULT_SAMPLES)
    spread = spreader.leaving(sources, samples)
    job = _ArrivalJob(spreader.patterns, spread, np.array(weight, np.float64))
    links = len(graph.p) * (50 if costly else 1)
    counts = sample(job, links, samples, options, lambda so_far: so_far.hits, progress)
    always = _in_reach(graph, sources, graph.p >= 1, limit)
    possible = _in_reach(graph, sources, graph.p > 0, limit)
    return counts, np.where(always | ~possible, 0.0, share_error(counts.hits, counts.samples))


def _in_reach(graph: Graph, sources: Ints, kept: Bools, limit: Limit | None) -> Bools:
    cost = np.ones(len(kept)) if limit is None else limit.cost
    matrix = graph.with_links(kept).matrix(cost[kept])
    most = math.inf if limit is None else with_slack(limit.most)
    in_reach: Bools = np.isfinite(dijkstra(matrix, indices=sources, min_only=True, limit=most))
    return in_reach


def lost_error(counts: Arrivals, weight: Floats, uncertain: Bools) -> float:
    """The standard error of the weight cut off. It is 0 only if every point's reach is certain."""
    at_risk = weight[uncertain].sum()
    if at_risk == 0:
        return 0.0
    # Identical samples do not rule out a rare pattern that cuts off everyone at risk.
    least = at_risk * share_error(0, counts.samples)
    return float(max(counts.lost.std() / np.sqrt(len(counts.lost)), least))
