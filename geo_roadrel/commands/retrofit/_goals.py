"""What the works are to raise, for named places and under each aim."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geo_roadrel.commands.areas._measure import RatedAreas
from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._stretches import Cuts
from geo_roadrel.planning._goals import SEARCH_SAMPLES, Connection, Goal, Reached, Value
from geo_roadrel.planning._graphs import link_graph
from geo_roadrel.planning._mean_goals import MeanConnection, MeanReached
from geo_roadrel.planning.works._catalogue import NO_CUTS
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._notes import Notes

# From the goals' values, a figure and its standard error.
Reading = Callable[[list[Value]], tuple[float, float]]

_SMALL = 1000  # stretches, up to which a finished plan is measured on more patterns
_SAMPLES_IF_SMALL = 4 * SEARCH_SAMPLES


@dataclass(frozen=True, kw_only=True)
class Objective:
    cuts: Cuts = NO_CUTS  # the goals depend on the stretches between these
    goals: Callable[[Floats], Sequence[Goal]]  # given each stretch's chance today
    useful: Bools  # the links on which some goal depends
    least_gain: float = 0.0  # in the score, for a work to be worth its money
    figure: Reading  # the programme's `figure`
    headline: Reading  # what the report opens with
    gain: Callable[[list[Value], list[Value]], tuple[float, float]]  # from before to after
    # Whom the works serve: where vehicles start, what each point counts for, and, given each
    # stretch's chance today, the goal that measures each point's reach.
    starts: Ints
    weight: Floats
    reached: Callable[[Floats], Reached | MeanReached]


def _reached(
    graph: Graph,
    starts: Ints,
    weight: Floats,
    options: Options,
    today: Floats,
    *,
    links: Ints | None = None,
    samples: int = SEARCH_SAMPLES,
) -> Reached | MeanReached:
    """With `links`, vehicles keep to those."""
    each = []
    for (_, one), p in zip(graph.each, np.split(today, len(graph.each)), strict=True):
        rated = replace(one, p=p) if links is None else replace(one, p=p).with_links(links)
        each.append(Reached(rated, starts, weight, options, links=links, samples=samples))
    weights = np.array([share for share, _ in graph.each])
    return MeanReached(weights, each, len(graph.p)) if graph.mixture else each[0]


def _rise(figure: Reading, before: list[Value], after: list[Value]) -> tuple[float, float]:
    """The error is that of independent figures, which overstates it where they share patterns."""
    (earlier, earlier_error), (later, later_error) = figure(before), figure(after)
    return later - earlier, math.hypot(earlier_error, later_error)


def connection_objective(
    network: RoadNetwork, source: int, terminal: Bools, options: Options
) -> Objective:
    links, graph = np.arange(len(network.tail)), link_graph(network)
    # A goal is given the chances, and ignores the graph's.
    goal = _under_all(network, Connection(graph.each[0][1], links, source, terminal, options))
    starts, weight = np.array([source]), terminal.astype(np.float64)
    return Objective(
        goals=lambda today: [goal],
        useful=np.ones(len(links), np.bool_),
        figure=_weakest,
        headline=_weakest,
        gain=partial(_rise, _weakest),
        starts=starts,
        weight=weight,
        reached=partial(_reached, graph, starts, weight, options),
    )


def _under_all(network: RoadNetwork, goal: Connection) -> Goal:
    if not network.earthquakes:
        return goal
    return MeanConnection(network.weights, [goal] * len(network.earthquakes), len(network.tail))


def reach_objective(
    question: CutOffQuestion,
    aim: str,
    counted: Floats,
    options: Options,
    *,
    built: Bools | None = None,
) -> Objective:
    """Its figure is the share that is cut off of what is `counted` at each point.

    What is unconnected counts only if proposed roads connect it. Given the links that a plan has
    `built` on, the objective is for measuring that plan, on other patterns than the search's.
    """
    network, graph, samples = question.network, question.graph(), SEARCH_SAMPLES
    if built is not None:
        options = replace(options, seed=options.seed + 1)
        samples = _SAMPLES_IF_SMALL if len(graph.p) <= _SMALL else samples
    chances = np.where(True if built is None else built, 1.0, network.link.reliability)
    with_roads = replace(question, network=network.with_columns(reliability=chances))
    weight = counted * with_roads.connected
    total = max(float(weight.sum()), 1e-300)
    reached = partial(_reached, graph, question.starts, weight, options, samples=samples)

    def count(values: list[Value]) -> tuple[float, float]:
        return max(total - values[0].figure, 0.0), values[0].std_error

    def share(values: list[Value]) -> tuple[float, float]:
        cut_off, error = count(values)
        return cut_off / total, error / total

    def gain(before: list[Value], after: list[Value]) -> tuple[float, float]:
        assert before[0].by_batch is not None and after[0].by_batch is not None
        gains = (after[0].by_batch - before[0].by_batch) / (total if aim == "reach" else 1)
        return float(gains.mean()), float(gains.std(ddof=1) / math.sqrt(len(gains)))

    return Objective(
        cuts=question.roadside.cuts,
        goals=lambda today: [reached(today)],
        useful=np.ones(len(network.tail), np.bool_),
        least_gain=0.5,  # of a person, a node or a facility
        figure=share,
        headline=share if aim == "reach" else count,
        gain=gain,
        starts=question.starts,
        weight=weight,
        reached=reached,
    )


def areas_objective(
    network: RoadNetwork, today: RatedAreas, options: Options, notes: Notes
) -> Objective:
    """A goal for each of today's areas."""
    graph, starts = link_graph(network), today.assigned.bases.nodes
    node_owner, link_owner = _own_roads(network, today, notes)
    goals = []
    for base, node in enumerate(starts):
        links = np.flatnonzero(link_owner == base)
        nodes = node_owner == base
        part, number, _ = graph.with_links(links).induced(nodes)
        terminal = network.terminal[nodes] | part.mask([number[node]])
        goals.append(Connection(part, links, int(number[node]), terminal, options, squared=True))
    means = [_under_all(network, goal) for goal in goals]
    weight = (network.terminal & (node_owner >= 0)).astype(np.float64)
    own_roads = np.flatnonzero(link_owner >= 0)
    return Objective(
        goals=lambda today: means,
        useful=link_owner >= 0,
        figure=_geometric_mean,
        headline=_weakest,
        gain=partial(_rise, _geometric_mean),
        starts=starts,
        weight=weight,
        reached=partial(_reached, graph, starts, weight, options, links=own_roads),
    )


def _own_roads(network: RoadNetwork, today: RatedAreas, notes: Notes) -> tuple[Ints, Ints]:
    """The area on whose own roads each node and each link lies, or -1.

    The proposed roads come after today's links. One belongs to an area if both its ends do.
    """
    bases, link_owner = today.assigned.bases.nodes, today.territory.link_owner
    existing = len(link_owner)
    owned = link_owner >= 0
    node_owner = np.full(network.size, -1)
    node_owner[bases] = np.arange(len(bases))
    for end in (network.tail, network.head):
        node_owner[end[:existing][owned]] = link_owner[owned]
    at_tail, at_head = node_owner[network.tail[existing:]], node_owner[network.head[existing:]]
    proposed = np.where(at_tail == at_head, at_tail, -1)
    for link in existing + np.flatnonzero(proposed < 0):
        notes.warn(
            "helps_no_area",
            network.point(network.tail[link]),
            name=network.link.name[link] or network.link.source_id[link],
        )
    return node_owner, np.r_[link_owner, proposed]


def _weakest(values: list[Value]) -> tuple[float, float]:
    return min((value.figure, value.std_error) for value in values)


def _geometric_mean(values: list[Value]) -> tuple[float, float]:
    """Errors of areas that share patterns are added in full."""
    with np.errstate(divide="ignore"):
        mean = float(np.exp(np.log([value.figure for value in values]).mean()))
    relative = [value.std_error / value.figure if value.figure else 0.0 for value in values]
    return mean, mean * float(np.mean(relative))
