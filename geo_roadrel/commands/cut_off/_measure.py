"""Each point's chance of being reached, and the people whom that cuts off."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.commands.cut_off._summary import PeopleFigures
from geo_roadrel.connectivity._graph import Field, Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._arrival import Arrivals, Limit, arrivals, lost_error
from geo_roadrel.connectivity.sampled._batches import Deviations, deviations
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.network.places._roadside import Roadside, reachable_links, reachable_nodes
from geo_roadrel.planning._stretch_graphs import stretch_graph, stretch_limit
from geo_roadrel.support._arrays import Bools, Floats, Ints, weighted_mean
from geo_roadrel.support._progress import Advance, part_of

__all__ = ["CutOff", "CutOffQuestion", "lost_error", "measure_cut_off"]


@dataclass(frozen=True)
class CutOffQuestion:
    """Who is not reached from `starts`? Its arrays are for points: the nodes, and then the cuts."""

    network: RoadNetwork
    roadside: Roadside
    starts: Ints
    link_limit: Limit | None = None

    @cached_property
    def stretches(self) -> Stretches:
        return Stretches.of(self.network, self.roadside.cuts)

    @cached_property
    def limit(self) -> Limit | None:
        return stretch_limit(self.stretches, self.link_limit)

    def graph(self, field: Field | None = None) -> Graph:
        return stretch_graph(self.stretches, field)

    @cached_property
    def connected_nodes(self) -> Bools:
        return reachable_nodes(self.network, self.starts)

    @cached_property
    def connected_links(self) -> Bools:
        return reachable_links(self.network, self.connected_nodes)

    @cached_property
    def connected(self) -> Bools:
        """The points that vehicles reach on an ordinary day."""
        return np.concatenate([self.connected_nodes, self.connected_links[self.roadside.cuts.link]])

    @cached_property
    def people(self) -> Floats:
        """At each point, connected or not. All 0 without a population."""
        residents = self.roadside.residents
        return np.zeros(self.stretches.size) if residents is None else residents.at_points

    @property
    def people_by_node(self) -> Floats:
        """The people at each node, counting everyone at the nearer end of their link."""
        nodes = self.stretches.nearest_node
        return np.bincount(nodes, self.people, self.network.size).astype(np.float64)

    def weight(self, *, by_people: bool) -> Floats:
        """What each connected point counts for in a plan: its people, or else 1 for a node."""
        is_node = np.pad(self.network.counted, (0, self.stretches.size - self.network.size))
        weight: Floats = (self.people if by_people else is_node * 1.0) * self.connected
        return weight

    @property
    def street_nodes(self) -> Floats:
        """Weights to use when there is no population: 1 for each node on a street."""
        network = self.network
        weight = np.zeros(self.stretches.size)
        weight[network.tail[network.is_street]] = weight[network.head[network.is_street]] = 1
        weight[: network.size] *= network.counted
        return weight


@dataclass(frozen=True)
class CutOff:
    question: CutOffQuestion
    graph: Graph  # of the stretches, with any correlation
    reach: Floats
    std_error: Floats
    samples: int
    people: PeopleFigures | None = None
    deviations: Deviations | None = None  # of `reach`, where that is from the shared patterns
    lost: Floats | None = None  # the people cut off in each pattern, where they were sampled
    each: tuple["CutOff", ...] = ()  # under each earthquake, where this is their weighted mean

    @classmethod
    def mean(cls, question: CutOffQuestion, graph: Graph, each: Sequence["CutOff"]) -> Self:
        """Over the earthquakes. They share their random numbers, so errors are added in full."""

        def mean_of(name: str) -> Any:
            values = [getattr(one, name) for one in each]
            known = all(value is not None for value in values)
            return weighted_mean(question.network.weights.tolist(), values) if known else None

        reach = mean_of("reach")
        return cls(
            question=question,
            graph=graph,
            reach=reach,
            std_error=mean_of("std_error"),
            samples=min((one.samples for one in each if one.samples), default=0),
            people=_mean_people(question, reach, each),
            deviations=mean_of("deviations"),
            each=tuple(replace(one, lost=None, deviations=None) for one in each),
        )

    @classmethod
    def of(cls, question: CutOffQuestion, graph: Graph, counts: Arrivals, error: Floats) -> Self:
        people = None
        if question.roadside.residents is not None:
            people = _people_figures(question, graph, counts, error > 0)
        reach, by_batch = counts.hits / counts.samples, deviations(counts.by_batch, counts.samples)
        return cls(question, graph, reach, error, counts.samples, people, by_batch, counts.lost)


def measure_cut_off(
    question: CutOffQuestion,
    field: Field | None,
    options: Options,
    advance: Advance = lambda share: None,
) -> CutOff:
    """Sample who is cut off. `field` is the correlated shaking of the links, if any."""
    graph = question.graph(field)
    weight = question.weight(by_people=True)
    each = []
    for at, (_, one) in enumerate(graph.each):
        progress = part_of(advance, at, len(graph.each))
        counts, error = arrivals(one, question.starts, weight, question.limit, options, progress)
        each.append(CutOff.of(question, one, counts, error))
    return CutOff.mean(question, graph, each) if graph.mixture else each[0]


def _mean_people(
    question: CutOffQuestion, reach: Floats, each: Sequence[CutOff]
) -> PeopleFigures | None:
    """The bad case is taken over the patterns of all earthquakes, each with its weight."""
    people = [one.people for one in each if one.people is not None]
    if not people:
        return None
    weights, lost = question.network.weights, [one.lost for one in each if one.lost is not None]
    counts = np.array(list(map(len, lost)))
    return replace(
        people[0],
        cut_off=weighted_mean(weights, [one.cut_off for one in people]),
        cut_off_std_error=weighted_mean(weights, [one.cut_off_std_error for one in people]),
        bad_case=np.quantile(
            np.concatenate(lost),
            people[0].bad_case_pct / 100,
            method="inverted_cdf",
            weights=np.repeat(weights / counts, counts),
        ).item(),
        never_reached=question.weight(by_people=True)[reach == 0].sum(),
    )


def _people_figures(
    question: CutOffQuestion, graph: Graph, counts: Arrivals, uncertain: Bools
) -> PeopleFigures:
    assert question.roadside.residents is not None
    weight = question.weight(by_people=True)
    share = question.network.settings.population.bad_case_pct
    too_far = None
    if question.limit is not None:
        cost = dijkstra(graph.matrix(question.limit.cost), indices=question.starts, min_only=True)
        too_far = weight[cost > question.limit.most * (1 + 1e-12)].sum()
    return PeopleFigures(
        total=question.people.sum(),
        outside=question.roadside.residents.outside.sum(),
        connected=weight.sum(),
        unconnected=question.people[~question.connected].sum(),
        cut_off=float(weight @ (1 - counts.hits / counts.samples)),
        cut_off_std_error=lost_error(counts, weight, uncertain),
        bad_case=np.quantile(counts.lost, share / 100, method="inverted_cdf"),
        bad_case_pct=share,
        never_reached=weight[counts.hits == 0].sum(),
        too_far=too_far,
    )
