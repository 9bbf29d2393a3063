"""Pick the engine for a question: exact where that is quick, else an estimate with its error."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geo_roadrel.connectivity._graph import Estimate, Graph
from geo_roadrel.connectivity._options import PILOT_SAMPLES, Options
from geo_roadrel.connectivity.exact._backward import exact_reach
from geo_roadrel.connectivity.exact._frontier import (
    Problem,
    pair_opposite_arcs,
    prepare,
    solve_exact,
    solve_thinned,
)
from geo_roadrel.connectivity.exact._steps import DIRECTED
from geo_roadrel.connectivity.sampled._batches import Deviations, deviations
from geo_roadrel.connectivity.sampled._sampling import (
    certain_nodes,
    sampled_reliability,
    share_error,
    tally,
)
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._errors import LimitError
from geo_roadrel.support._messages import Message

# `auto` tries an exact answer within these bounds, which keep the attempt to a second or two.
_QUICK_COST = 3e8
_QUICK_MEMORY = 2**28
_QUICK_REACH_COST = 2e6
_QUICK_NODES = 5000
_QUICK_DIRECTED_NODES = 40
# Up to this frontier size a thinned sweep beats sampling. Above it, only for rare events.
_THINNED_SLOTS = 20
_RARE = 0.05


@dataclass(frozen=True)
class NodeReach:
    """Each node's reach. An error of 0 marks a figure that is exact."""

    value: Floats
    std_error: Floats
    method: str
    samples: int = 0
    deviations: Deviations | None = None  # None unless they come from the shared patterns


def reliability(
    graph: Graph, source: int, terminal: Bools, method: str, options: Options
) -> Estimate:
    """The chance that `source` reaches every terminal: auto, exact, thinned or sampling."""
    if method == "sampling":
        return sampled_reliability(graph, source, terminal, options)
    problem = prepare(graph, source, terminal)
    if method == "exact":
        return solve_exact(problem, options.memory)
    if method == "thinned":
        return _thin(problem, options)
    if all(plan.cost <= _QUICK_COST for plan in problem.plans):
        try:
            return solve_exact(problem, min(options.memory, _QUICK_MEMORY))
        except LimitError:
            pass  # an estimate follows, and says that it is one
    if problem.feasible:
        directed = any(plan.mode == DIRECTED for plan in problem.plans)
        narrow = problem.slots <= _THINNED_SLOTS and not directed
        if narrow or _is_rare(graph, source, terminal, options):
            try:
                return _thin(problem, options)
            except LimitError:
                pass  # sampling needs no memory to speak of
    return sampled_reliability(graph, source, terminal, options)


def _is_rare(graph: Graph, source: int, terminal: Bools, options: Options) -> bool:
    """Whether a pilot sample shows low reliability. Its own seed keeps the estimate unbiased."""
    pilot_options = replace(
        options, samples=PILOT_SAMPLES, target_error=None, seed=options.seed + 2**40
    )
    pilot = sampled_reliability(graph, source, terminal, pilot_options)
    return pilot.value < _RARE


def _thin(problem: Problem, options: Options) -> Estimate:
    return solve_thinned(
        problem,
        states=options.states,
        seed=options.seed,
        threads=options.threads,
        memory=options.memory,
    )


def reach(graph: Graph, sources: Ints, method: str, options: Options) -> NodeReach:
    """Each node's chance of being reached from any of `sources`: auto, exact or sampling."""
    if method == "exact":
        return _exact_reach(graph, sources, options.memory, quick=False)
    if method == "auto" and options.samples is None and options.target_error is None:
        try:
            return _exact_reach(graph, sources, min(options.memory, _QUICK_MEMORY), quick=True)
        except LimitError:
            pass  # an estimate follows, and says that it is one
    unowned = np.full(graph.size, -1)
    counts = tally(
        graph, [sources.tolist()], unowned, graph.mask([]), options, lambda so_far: so_far.by_anyone
    )
    always, never = certain_nodes(graph, sources)
    hits, samples = counts.by_anyone, counts.samples
    error = np.where(always | never, 0.0, share_error(hits, samples))
    return NodeReach(
        hits / samples, error, "sampling", samples, deviations(counts.by_batch, samples)
    )


def _exact_reach(graph: Graph, sources: Ints, memory: int, *, quick: bool) -> NodeReach:
    graph = pair_opposite_arcs(graph)
    if quick and graph.size > (_QUICK_DIRECTED_NODES if graph.directed else _QUICK_NODES):
        raise LimitError(Message("The network is too large for a quick exact answer."))
    if graph.directed:
        # A directed state forgets what the source has reached, so each node needs its own sweep.
        merged = graph.merged(sources)
        value = np.ones(graph.size)
        for node in np.flatnonzero(~graph.mask(sources)):
            problem = prepare(merged, int(sources[0]), graph.mask([node]))
            value[node] = solve_exact(problem, memory // 256 if quick else memory).value
    else:
        value = exact_reach(graph, sources, memory, _QUICK_REACH_COST if quick else math.inf)
    return NodeReach(value, np.zeros(graph.size), "exact")
