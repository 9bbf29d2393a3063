"""Every link's Birnbaum importance at once: exact by a backward pass, or else sampled."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from geo_roadrel.connectivity._compact import Arcs, Indices, compact_arcs
from geo_roadrel.connectivity._graph import Estimate, Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.exact._backward import birnbaum
from geo_roadrel.connectivity.sampled._patterns import Patterns
from geo_roadrel.connectivity.sampled._sampling import (
    COSTLY_SAMPLES,
    Span,
    sample,
    sampled_share,
    share_error,
)
from geo_roadrel.connectivity.sampled._wide import BITS
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._errors import LimitError
from geo_roadrel.support._jit import kernel
from geo_roadrel.support._messages import Message

_QUICK_COST = 3e7
_QUICK_MEMORY = 2**29
_GRAIN = 64  # patterns. They are taken one at a time, so threads can share even a single block.


@dataclass(frozen=True)
class Importance:
    """`log_slope` is the logarithm of each link's R(open) - R(closed)."""

    reliability: Estimate
    log_slope: Floats
    std_error: Floats

    @property
    def birnbaum(self) -> Floats:
        return np.exp(self.log_slope)

    @property
    def relative(self) -> Floats:
        """Each slope divided by the reliability, computed in logs so that both may underflow."""
        if self.reliability.log == -math.inf:
            return np.full(len(self.log_slope), np.nan)
        return np.exp(np.minimum(self.log_slope - self.reliability.log, 700))


@dataclass(frozen=True)
class Pivots:
    """Sums over patterns: of their scores, and of the difference that each link made to them."""

    samples: int
    score: float
    difference: Floats

    def __add__(self, other: "Pivots") -> "Pivots":
        return Pivots(
            self.samples + other.samples,
            self.score + other.score,
            self.difference + other.difference,
        )


@kernel
def _count_pivots(
    arcs: Arcs,
    is_open: NDArray[np.uint8],
    patterns: int,
    source: int,
    weight: Floats,
    whole: bool,
    found: tuple[Indices, Floats],
) -> float:
    """Sum the scores of up to eight patterns, for which `is_open` has a bit each by arc.

    A pattern scores the weight that `source` reaches or, with `whole`, 1 if that is all of it.
    An open link makes a difference only if it is a bridge, which a depth-first search finds. A
    closed one does only if it would join the source's component to another.

    `found` gets the nodes' numbers in the order of the search, from 1, and each arc's difference.
    """
    start, target, link = arcs
    number, difference = found
    size, one, total, score = len(weight), np.uint32(1), weight.sum(), 0.0
    # For each node above the present one: itself, the arc taken from it, `low` and `beyond`.
    path, path_beyond = np.empty((size, 3), np.uint32), np.empty(size, np.float64)
    pivot, loss = np.empty(len(link), np.uint32), np.empty(len(link), np.float64)
    for pattern in range(patterns):
        number[:] = 0
        count, in_reach, missing = 0, 0, 0.0
        for turn in range(size + 1):
            x = np.uint32(turn - 1 if turn else source)
            if number[x] > 0:
                continue
            # The subtree of x weighs `beyond`, and `low` is the least number that it links to.
            count += 1
            number[x] = low = np.uint32(count)
            arc, beyond, entered_by = np.uint64(start[x]), weight[x], -1
            depth = pivots = np.uint64(0)
            while True:
                if arc < start[x + one]:
                    y = target[arc]
                    if not is_open[arc] >> pattern & 1:
                        if 0 < number[y] <= in_reach:
                            pivot[pivots] = arc
                            pivots += one
                    elif number[y] == 0:
                        path[depth, 0], path[depth, 1], path[depth, 2] = x, arc, low
                        path_beyond[depth], entered_by = beyond, link[arc]
                        depth += one
                        count += 1
                        number[y] = low = np.uint32(count)
                        x, arc, beyond = y, np.uint64(start[y]), weight[y]
                        continue
                    elif link[arc] != entered_by:
                        low = min(low, number[y])
                elif depth > 0:
                    depth -= one
                    arc = np.uint64(path[depth, 1])
                    pivot[pivots], loss[pivots] = arc, beyond
                    pivots += np.uint64((turn == 0) & (low == number[x]) & (beyond > 0))
                    x, low = path[depth, 0], min(low, path[depth, 2])
                    beyond += path_beyond[depth]
                    entered_by = link[path[depth - one, 1]] if depth > 0 else -1
                else:
                    break
                arc += one

            if turn == 0:
                # Closing a bridge of the source's component loses what lies beyond it.
                in_reach, missing = count, total - beyond
                score += (missing == 0) if whole else beyond
                for i in range(pivots):
                    difference[pivot[i]] += (missing == 0) if whole else loss[i]
            elif beyond > 0:
                # Opening a link from that component to this one gains all of this one.
                for i in range(pivots):
                    difference[pivot[i]] += (beyond == missing) if whole else beyond
    return score


@dataclass(frozen=True)
class _PivotJob:
    arcs: Arcs
    patterns: Patterns
    source: int
    weight: Floats
    whole: bool

    def __call__(self, span: Span) -> Pivots:
        link, score = self.arcs[2], 0.0
        number, by_arc = np.zeros(len(self.weight), np.uint32), np.zeros(len(link))
        for block in range(span[0] // BITS, math.ceil(span[1] / BITS)):
            by_link = self.patterns.block(block).view(np.uint8).reshape(-1, BITS // 8)
            for first in range(max(span[0], block * BITS), min(span[1], (block + 1) * BITS), 8):
                is_open, count = by_link[:, first % BITS // 8].take(link), min(span[1] - first, 8)
                score += _count_pivots(
                    self.arcs,
                    is_open,
                    count,
                    self.source,
                    self.weight,
                    self.whole,
                    (number, by_arc),
                )
        difference = np.bincount(link, by_arc, len(self.patterns.p)).astype(np.float64)
        return Pivots(span[1] - span[0], score, difference)


def _search_order(graph: Graph, source: int) -> Ints:
    """Each node's place in the search while every link is open."""
    arcs, number = compact_arcs(graph), np.zeros(graph.size, np.uint32)
    is_open, unused = np.ones(len(arcs[2]), np.uint8), np.zeros(len(arcs[2]))
    _count_pivots(arcs, is_open, 1, source, np.zeros(graph.size), False, (number, unused))
    return number.astype(np.int64) - 1


def sample_pivots(
    graph: Graph, source: int, weight: Floats, whole: bool, options: Options
) -> Pivots:
    """Sample each link's effect on the score of `_count_pivots`. Links count as two-way."""
    graph = graph.two_way()
    options = replace(options, target_error=None)
    # Every pattern is searched in much the same order, which then runs straight through memory.
    number, ordered = _search_order(graph, int(source)), np.zeros(graph.size)
    ordered[number] = weight
    arcs = compact_arcs(replace(graph, tail=number[graph.tail], head=number[graph.head]))
    job = _PivotJob(arcs, Patterns.of(graph, options.seed), 0, ordered, whole)
    samples = options.first_samples(COSTLY_SAMPLES)
    unwatched = np.zeros(0, np.int64)
    return sample(job, 50 * len(graph.p), samples, options, lambda _: unwatched, grain=_GRAIN)


def importance(
    graph: Graph, source: int, terminal: Bools, options: Options, max_cost: float = _QUICK_COST
) -> Importance:
    """Exact where that is quick. A `LimitError` says that neither way gives an answer."""
    try:
        memory = options.memory if graph.directed else min(options.memory, _QUICK_MEMORY)
        log, slopes = birnbaum(graph, source, terminal, memory, max_cost)
    except LimitError:
        if graph.directed:
            raise LimitError(
                Message("With its one-way links the network is too wide to rank. Use --two-way.")
            ) from None
    else:
        return Importance(Estimate(min(log, 0.0), "exact"), slopes, np.zeros(len(slopes)))
    pivots = sample_pivots(graph, source, terminal.astype(np.float64), True, options)
    if pivots.score == 0:
        raise LimitError(
            Message(
                "The network is too wide for exact figures, and none of {samples:,} patterns "
                "connects all the places, so no link can be ranked. Name fewer places with --from "
                "and --to, or rank the links for the areas with --bases.",
                samples=pivots.samples,
            )
        )
    with np.errstate(divide="ignore"):
        slopes = np.log(pivots.difference / pivots.samples)
    error = share_error(pivots.difference, pivots.samples)
    return Importance(sampled_share(int(pivots.score), pivots.samples), slopes, error)


def single_points(graph: Graph, source: int, terminal: Bools) -> Bools:
    """The links whose closure alone cuts a terminal off, with all links taken as two-way."""
    possible = Graph.of(graph.size, graph.tail, graph.head, graph.p > 0)
    pivots = sample_pivots(
        possible, source, terminal.astype(np.float64), True, Options(1, threads=1)
    )
    alone: Bools = (pivots.difference > 0) & (pivots.score > 0)
    return alone
