"""The objectives of a plan: the chance of staying connected, or the weight that is reached."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._importance import importance, sample_pivots
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.exact._frontier import prepare, solve_exact
from geo_roadrel.connectivity.exact._quick import quick_log
from geo_roadrel.connectivity.sampled._arrival import Spreader
from geo_roadrel.connectivity.sampled._flood import spread_from
from geo_roadrel.connectivity.sampled._patterns import aligned
from geo_roadrel.connectivity.sampled._sampling import sampled_reliability
from geo_roadrel.connectivity.sampled._wide import BITS, WORDS
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._errors import LimitError

# A search ranks what is certain to fail as if its reliability were this small.
HOPELESS_LOG = -700.0
SEARCH_SEED = 2**41  # added to the user's seed
_STATES = 1024
_SMALL_LINKS = 1500
_EXACT_COST = 3e6
SEARCH_SAMPLES = 4096
_PIVOT_STEPS = 2**23  # patterns times links, for one forecast
_RARE = 0.02
# Work is counted in states of a sweep. This is Python's overhead for each evaluation.
_CALL = 2500


class Value(NamedTuple):
    figure: float  # a reliability, or a weight
    std_error: float
    score: float  # what the search adds up over the goals
    work: float
    by_earthquake: tuple[float, ...] = ()  # the figures of which `figure` is the weighted mean
    by_batch: Floats | None = None  # the figure in each batch of patterns, which all plans share


# Each link's slope, and a function from the sum of slope × change in p to the change in score.
Forecast = tuple[Floats, Callable[[Floats], Floats]]


class Goal(Protocol):
    """A figure that depends on the probabilities `p` of some `links` of the network."""

    @property
    def links(self) -> Ints: ...
    def value(self, p: Floats) -> Value: ...
    def forecast(self, p: Floats) -> Forecast | None: ...
    def possible(self, p: Floats) -> bool: ...


def _for_searching(options: Options) -> Options:
    """Options with a separate seed, so that a plan is not judged on the samples that chose it."""
    return replace(
        options,
        samples=SEARCH_SAMPLES,
        target_error=None,
        seed=options.seed + SEARCH_SEED,
        scheduler=None,
    )


@dataclass(frozen=True)
class Connection:
    """The goal that `source` reaches every terminal. `squared` weights weak areas more."""

    graph: Graph
    links: Ints
    source: int
    terminal: Bools  # the source among them
    options: Options
    squared: bool = False

    def score(self, log: Floats | float) -> Floats:
        bounded: Floats = np.clip(log, HOPELESS_LOG, 0.0)
        return -(bounded**2) if self.squared else bounded

    def value(self, p: Floats) -> Value:
        graph, log, exact, work = self.graph, 0.0, False, 0.0
        if len(p) <= _SMALL_LINKS and not graph.directed:
            log, exact, work = quick_log(
                graph.size, graph.tail, graph.head, p, self.terminal, _STATES
            )
        error = 0.0
        if not exact:
            log, error, work = self._wide(replace(graph, p=p))
        bounded = min(max(log, HOPELESS_LOG), 0.0)
        score = -(bounded**2) if self.squared else bounded
        return Value(figure=math.exp(log), std_error=error, score=score, work=work + _CALL)

    def _wide(self, graph: Graph) -> tuple[float, float, float]:
        """The log reliability, its error and the work: exact, sampled or, if rare, thinned."""
        problem = prepare(graph, self.source, self.terminal)
        work = 200.0 * len(graph.p) + 20 * _CALL
        cost = sum(plan.cost for plan in problem.plans)
        if cost <= _EXACT_COST and problem.feasible:
            try:
                return solve_exact(problem, 2**26).log, 0.0, work + cost
            except LimitError:
                pass  # an estimate follows
        sampled = sampled_reliability(
            graph, self.source, self.terminal, _for_searching(self.options)
        )
        if sampled.value >= _RARE or not problem.feasible:
            return sampled.log, sampled.std_error, 3 * work
        logs = [plan.run(2**30, _STATES)[0] for plan in problem.plans]
        return problem.log + sum(logs), sampled.std_error, 20 * work

    def forecast(self, p: Floats) -> Forecast | None:
        graph = replace(self.graph.two_way(), p=p)
        try:
            ranking = importance(
                graph, self.source, self.terminal, _for_searching(self.options), _EXACT_COST
            )
        except LimitError:
            return None
        log = ranking.reliability.log
        if log == -math.inf:
            return None
        return ranking.relative, self.score_change(log)

    def score_change(self, log: float) -> Callable[[Floats], Floats]:
        """What relative changes of a reliability with this logarithm do to the score."""

        def change(relative: Floats) -> Floats:
            return self.score(log + np.log(np.maximum(1 + relative, 1e-300))) - self.score(log)

        return change

    def possible(self, p: Floats) -> bool:
        return bool(self.graph.with_links(p > 0).reachable([self.source])[self.terminal].all())


class _Before(NamedTuple):
    """The patterns' outcome before any works, with the links `closed`."""

    closed: Ints
    reached: list[Ints]  # for each block, a row of 512 bits for each node
    by_word: Floats  # the weight reached, summed over each word of each block
    hits: Floats


def _count_by_word(rows: Ints) -> Floats:
    counts: Floats = np.bitwise_count(rows.view(np.uint64)).astype(np.float64)
    return counts


class Reached:
    """The expected weight, such as people, that any of `sources` reaches.

    The graph has today's chances. A plan may raise them, or close a link with a chance of 0. Every
    plan is rated on the same damage patterns, less what its works prevent, so that sampling noise
    does not hide a small gain. `links` numbers the graph's links, if they are not the network's.
    """

    def __init__(
        self,
        graph: Graph,
        sources: Ints,
        weight: Floats,
        options: Options,
        *,
        links: Ints | None = None,
        samples: int = SEARCH_SAMPLES,
    ) -> None:
        self.links = np.arange(len(graph.p)) if links is None else links
        self._graph, self._sources, self._weight = graph, sources, weight
        self._options, self._samples = _for_searching(options), samples
        spreader = Spreader.of(graph, None, self._options.seed)
        self._spread = spreader.leaving(sources, samples)
        self._today = [spreader.patterns.block(at) for at in range(samples // BITS)]
        self._arcs, self._is_open = spreader.arcs, aligned(len(graph.p))
        self._reached = aligned(graph.size)
        self._before: _Before | None = None
        self._saved: dict[tuple[int, float], Ints] = {}

    def _saved_by_works(self, link: int, chance: float) -> Ints:
        """Bits for the patterns in which works that raise a link to `chance` force it open."""
        if (link, chance) not in self._saved:
            today = self._graph.p[link]
            luck = np.random.default_rng([self._options.seed, link]).random(self._samples)
            self._saved[link, chance] = np.packbits(luck * (1 - today) < chance - today).view(int)
        return self._saved[link, chance]

    def _before_works(self, closed: Ints) -> _Before:
        """What is reached with some links closed and none raised. The last answer is kept."""
        if self._before is None or not np.array_equal(self._before.closed, closed):
            reached = [self._spread(self._opened(today, closed)) for today in self._today]
            by_word, hits = [], np.zeros(len(self._weight))
            for counts in map(_count_by_word, reached):
                by_word.append(self._weight @ counts)
                hits += counts @ np.ones(WORDS)
            self._before = _Before(closed, reached, np.array(by_word), hits)
        return self._before

    def _opened(self, today: Ints, closed: Ints) -> Ints:
        """A block of patterns without some links, in an array that the next call writes over."""
        self._is_open[:] = today
        self._is_open.reshape(-1, WORDS)[closed] = 0
        return self._is_open

    def measure(self, p: Floats) -> tuple[Value, Floats]:
        """The value, and each node's chance of being reached."""
        graph, rows = self._graph, self._reached.reshape(-1, WORDS)
        before = self._before_works(np.flatnonzero((p == 0) & (graph.p > 0)))
        raised = np.flatnonzero(p > graph.p)
        saved = np.array([self._saved_by_works(link, p[link]) for link in raised.tolist()], int)
        saved = saved.reshape(len(raised), len(self._today), WORDS)
        ends = np.r_[graph.tail[raised], graph.head[raised]]
        by_word, hits = before.by_word.copy(), before.hits.copy()
        # Works only open links, so reach spreads on from their ends, and most nodes are left alone.
        for block, today in enumerate(self._today):
            is_open, rows[:] = self._opened(today, before.closed), before.reached[block]
            is_open.reshape(-1, WORDS)[raised] |= saved[:, block]
            nodes = np.sort(spread_from(self._arcs, is_open, ends, self._reached))
            gained = _count_by_word(rows[nodes] ^ before.reached[block][nodes])
            times = gained @ np.ones(WORDS)
            # Without the nodes that gain nothing, an idle work cannot even change the rounding.
            by_word[block] += self._weight[nodes[times > 0]] @ gained[times > 0]
            hits[nodes] += times
        reached = by_word.ravel() / 64
        value = Value(
            figure=float(reached.mean()),
            std_error=float(reached.std(ddof=1) / math.sqrt(len(reached))),
            score=float(reached.mean()),
            work=400.0 * len(p) + 80 * _CALL,
            by_batch=reached,
        )
        return value, hits / self._samples

    def value(self, p: Floats) -> Value:
        return self.measure(p)[0]

    def forecast(self, p: Floats) -> Forecast:
        graph = replace(self._graph, p=p).merged(self._sources)
        weight = np.where(graph.mask(self._sources), 0.0, self._weight)
        blocks = np.clip(_PIVOT_STEPS // (BITS * max(len(p), 1)), 1, len(self._today))
        options = replace(self._options, samples=int(blocks) * BITS)
        pivots = sample_pivots(graph, self._sources[0], weight, False, options)
        return pivots.difference / pivots.samples, lambda change: change

    def possible(self, p: Floats) -> bool:
        return True
