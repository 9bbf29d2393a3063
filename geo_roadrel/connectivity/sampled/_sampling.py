"""Reach and reliability from sampled patterns, the same on any number of threads or workers."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geo_roadrel.connectivity._graph import Estimate, Graph, safe_log
from geo_roadrel.connectivity._options import DEFAULT_SAMPLES, Options
from geo_roadrel.connectivity.sampled._batches import BatchHits
from geo_roadrel.connectivity.sampled._counter import Counter, pays_to_eliminate
from geo_roadrel.connectivity.sampled._patterns import Patterns, aligned
from geo_roadrel.connectivity.sampled._wide import BITS
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._limits import SAMPLES
from geo_roadrel.support._progress import Advance
from geo_roadrel.support.parallel._threads import thread_count

Span = tuple[int, int]  # a range of pattern numbers, without the end

# Correlated patterns, and questions that take one pattern at a time, cost many times more.
COSTLY_SAMPLES = 16_384
_SPANS = 16
_MOST_WORK_IN_A_SPAN = 2_000_000_000  # links times patterns: about a second
_MOST_IN_A_SPAN = 2**20  # patterns, of which each batch must have few enough to count in 16 bits
_LINKS_IN_CACHE = 4096
_MOST_WORKSPACE_BYTES = 2**29  # of all threads together. A large network gets fewer.


class _Counts(Protocol):
    @property
    def samples(self) -> int: ...
    def __add__(self, other: Self) -> Self: ...


C = TypeVar("C", bound=_Counts)


@dataclass(frozen=True)
class Tally:
    """In how many of `samples` patterns each thing happened."""

    samples: int
    by_owner: Ints  # a node was reached from the group that owns it
    by_batch: BatchHits  # a node was reached from any group
    whole: Ints  # a group reached all of its required nodes

    @property
    def by_anyone(self) -> Ints:
        hits: Ints = self.by_batch.sum(axis=1, dtype=np.int64)
        return hits

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.samples + other.samples,
            self.by_owner + other.by_owner,
            np.add(self.by_batch, other.by_batch, dtype=np.int32),
            self.whole + other.whole,
        )


def share_error(hits: ArrayLike, samples: int | Floats) -> Floats:
    """The standard error of a share, after Agresti and Coull, so that it is never 0."""
    share = (np.asarray(hits) + 2.0) / (samples + 4)
    error: Floats = np.sqrt(share * (1 - share) / (samples + 4))
    return error


def sample(
    job: Callable[[Span], C],
    links: int,
    samples: int,
    options: Options,
    watch: Callable[[C], Ints],
    progress: Advance = lambda share: None,
    grain: int = BITS,
) -> C:
    """Add up a job's counts over `samples` patterns. Each span starts at a multiple of `grain`.

    With a target error, sampling goes on until every count that `watch` returns meets it.
    """

    def count(first: int, last: int) -> C:
        # Enough spans to share among workers, each neither too long nor too short to be worth it.
        size = min((last - first) / _SPANS, _MOST_WORK_IN_A_SPAN / max(links, 1))
        size = min(max(size, _MOST_WORK_IN_A_SPAN / 500 / max(links, 1)), _MOST_IN_A_SPAN)
        size = grain * math.ceil(size / grain)
        spans = [(begin, min(begin + size, last)) for begin in range(first, last, size)]
        total: C = reduce(operator.add, options.workers.map(job, spans, progress))
        return total

    if options.target_error is None:
        return count(0, int(samples))
    counts = count(0, BITS * math.ceil(samples / BITS))
    while counts.samples < SAMPLES:
        error = share_error(watch(counts), counts.samples).max()
        if error <= options.target_error:
            break
        # The error falls with the square root of the number of patterns.
        wanted = min(1.05 * counts.samples * (error / options.target_error) ** 2, SAMPLES)
        counts += count(counts.samples, BITS * math.ceil(wanted / BITS))
    return counts


@dataclass(frozen=True)
class _TallyJob:
    counter: Counter
    patterns: Patterns

    def __call__(self, span: Span) -> Tally:
        links = self.counter.links
        blocks = max(_LINKS_IN_CACHE // max(links, 1), 1)
        space, counts = self.counter.workspace(aligned(blocks * links))
        for first in range(*span, blocks * BITS):
            patterns = min(blocks * BITS, span[1] - first)
            self.patterns.draw(first // BITS, math.ceil(patterns / BITS), space.drawn)
            self.counter.add(patterns, space, counts)
        return Tally(span[1] - span[0], *self.counter.totals(counts))


def tally(
    graph: Graph,
    sources: Sequence[Sequence[int]],
    owner: Ints,
    required: Bools,
    options: Options,
    watch: Callable[[Tally], Ints] = lambda counts: counts.by_owner,
    progress: Advance = lambda share: None,
) -> Tally:
    """Sample patterns, and count what each group of `sources` reaches."""
    samples = options.first_samples(DEFAULT_SAMPLES if graph.field is None else COSTLY_SAMPLES)
    eliminate = pays_to_eliminate(graph, samples * len(sources))
    counter = Counter.of(graph, sources, owner, required, eliminate=eliminate)
    job = _TallyJob(counter, Patterns.of(graph, options.seed))
    fitting = max(_MOST_WORKSPACE_BYTES // counter.workspace_bytes, 1)
    options = replace(options, threads=min(thread_count(options.threads), fitting))
    return sample(job, len(graph.p), samples, options, watch, progress)


def certain_nodes(graph: Graph, sources: ArrayLike) -> tuple[Bools, Bools]:
    """The nodes that `sources` reach in every pattern, and those that they reach in none."""
    always = graph.with_links(graph.p >= 1).reachable(sources)
    return always, ~graph.with_links(graph.p > 0).reachable(sources)


def sampled_share(hits: int, samples: int) -> Estimate:
    value = hits / samples
    error = float(share_error(hits, samples))
    return Estimate(safe_log(value), "sampling", False, error, error / value if value else math.inf)


def sampled_reliability(graph: Graph, source: int, terminal: Bools, options: Options) -> Estimate:
    """The share of patterns in which `source` reaches every terminal."""
    owner = np.zeros(graph.size, np.int64)
    counts = tally(graph, [[source]], owner, terminal, options, lambda counts: counts.whole)
    return sampled_share(int(counts.whole[0]), counts.samples)
