"""What the roads that nobody has seen may do to a plan, which takes them all as open.

The chances in `problem.roads` are those of being open apart from the sites. Sites open at the
plan's hours in every pattern, and a road that turns out to be closed stays closed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._flood import spread_from
from geo_roadrel.connectivity.sampled._patterns import Patterns, aligned
from geo_roadrel.connectivity.sampled._sampling import share_error
from geo_roadrel.connectivity.sampled._wide import BITS, WORDS
from geo_roadrel.planning.clearing._problem import Plan, Problem
from geo_roadrel.support._arrays import Floats, Ints

_LINK_SAMPLES = 2**28  # links times patterns, which sets the usual number of patterns
_LEAST_SAMPLES, _MOST_SAMPLES = 1024, 16_384
_HOURS_CHECKED = 32  # at which the closing of a road is checked for delays
_TIE_H = 1e-9  # added to each link, so that every node is strictly farther than the one before it


@dataclass(frozen=True)
class Expected:
    """The people whom a base reaches by each of some hours."""

    hours: Floats
    people: Floats
    std_error: Floats  # 0 only where nothing is left to chance


@dataclass(frozen=True)
class Patrol:
    """The roads to look at first, in order."""

    road: Ints
    chance_closed: Floats
    people: Floats  # whom the plan reconnects, but later or never if only this road is closed
    jobs: Ints  # the needed jobs whose ways run along it


def expected_reconnection(
    problem: Problem, plan: Plan, hours: Floats, options: Options
) -> Expected:
    """`hours` rise. The same patterns serve all of them, so the figures never fall."""
    roads = problem.roads
    usual = int(np.clip(_LINK_SAMPLES // max(len(roads.p), 1), _LEAST_SAMPLES, _MOST_SAMPLES))
    samples, patterns = options.samples or usual, Patterns.of(roads, options.seed)
    flood = _Flood(problem, plan, np.flatnonzero(problem.people))
    people = problem.people[flood.homes]

    # The bounds: who is reached in every pattern, and who in any.
    bounds = np.zeros((len(roads.p), WORDS), np.int64)
    bounds[:, 0] = (roads.p >= 1) + 2 * (roads.p > 0)
    surely, possibly = np.array([people @ rows[:, :2] for rows in flood.at(bounds, hours)]).T
    if (surely == possibly).all():
        return Expected(hours, surely, np.zeros(len(hours)))

    def sample_block(block: int) -> Floats:
        is_open = patterns.block(block).reshape(-1, WORDS)
        return np.array([np.einsum("h,hp->p", people, rows) for rows in flood.at(is_open, hours)])

    reached = np.hstack(list(map(sample_block, range(-(-samples // BITS)))))[:, :samples]
    # Identical samples do not rule out a rare pattern that cuts off everyone at risk.
    least = (possibly - surely) * share_error(0, samples)
    error = np.maximum(reached.std(axis=1) / np.sqrt(samples), least) * (possibly > surely)
    return Expected(hours, reached.mean(axis=1).clip(surely, possibly), error)


@dataclass(frozen=True)
class _Flood:
    problem: Problem
    plan: Plan
    homes: Ints

    def at(self, is_open: Ints, hours: Floats) -> Iterator[NDArray[np.uint8]]:
        """For each hour, a row for each home with a 1 for each of 512 patterns that reaches it.

        `is_open` has the patterns' bits for each link.
        """
        roads = self.problem.roads
        arcs, by_hour, reached = roads.arcs(), aligned(len(roads.p)), aligned(roads.size)
        reached.reshape(-1, WORDS)[self.problem.bases] = -1
        earlier_h = -np.inf
        for hour in hours:
            # Links only open as the hours rise, so the flood goes on from those that have.
            opened = np.flatnonzero((self.plan.link_h > earlier_h) & (self.plan.link_h <= hour))
            by_hour.reshape(-1, WORDS)[opened] = is_open[opened]
            ends = np.unique(np.r_[roads.tail[opened], roads.head[opened]])
            spread_from(arcs, by_hour, ends[reached.reshape(-1, WORDS)[ends].any(axis=1)], reached)
            earlier_h = hour
            rows = reached.reshape(-1, WORDS)[self.homes].view(np.uint8)
            yield np.unpackbits(rows, axis=1, bitorder="little")


def roads_to_patrol(problem: Problem, plan: Plan, road_of_link: Ints, count: int) -> Patrol:
    """Rank roads by their chance of being closed times the people that would delay, then the jobs.

    A closed road can delay only those whose first open way runs along it. So the roads that carry
    most of them are tried, each in one of the 512 patterns of a block.
    """
    roads = int(road_of_link.max()) + 1
    chance_open = np.ones(roads)
    np.multiply.at(chance_open, road_of_link, problem.roads.p)
    closed, jobs = 1 - chance_open, np.zeros(roads, np.int64)
    for job in plan.jobs:
        jobs[np.unique(road_of_link[job.way.link])] += job.needed

    helped = problem.people * ((plan.node_h > problem.now_h) & np.isfinite(plan.node_h))
    carried = np.zeros(roads)
    np.maximum.at(carried, road_of_link, _people_carried(problem, plan, helped))
    tried = np.argsort(-closed * carried, kind="stable")[:BITS]
    bit = np.full(roads, -1)
    bit[tried] = np.arange(len(tried))
    links = np.flatnonzero(bit[road_of_link] >= 0)
    word, shift = np.divmod(bit[road_of_link[links]], 64)
    is_open = np.full((len(road_of_link), WORDS), -1, np.int64)
    is_open[links, word] = ~(np.int64(1) << shift)

    flood = _Flood(problem, plan, np.flatnonzero(helped))
    due_h = plan.node_h[flood.homes]
    hours = np.unique(due_h)
    hours = hours[::-1][:: -(-len(hours) // _HOURS_CHECKED) or 1][::-1]
    delayed = np.zeros((len(due_h), BITS), np.bool_)
    for hour, reached in zip(hours, flood.at(is_open, hours), strict=True):
        delayed |= (reached == 0) & (due_h <= hour)[:, None]
    people = np.zeros(roads)
    people[tried] = (helped[flood.homes] @ delayed)[: len(tried)]

    order = np.lexsort((-closed * jobs, -closed * people))
    first = order[(closed * (people + jobs))[order] > 0][:count]
    return Patrol(first, closed[first], people[first], jobs[first])


def _people_carried(problem: Problem, plan: Plan, people: Floats) -> Floats:
    """For each link, the people whose way from a base runs along it, when that way first opens."""
    roads = problem.roads
    back = np.flatnonzero(~roads.oneway)
    link = np.r_[np.arange(len(roads.p)), back]
    tail, head = np.r_[roads.tail, roads.head[back]], np.r_[roads.head, roads.tail[back]]
    is_first = np.maximum(plan.node_h[tail], plan.link_h[link]) <= plan.node_h[head]
    link, tail, head = link[is_first], tail[is_first], head[is_first]
    cost_h = problem.drive_h[link] + _TIE_H
    matrix = Graph.of(roads.size, tail, head, np.ones(len(link)), True).matrix(cost_h)
    away_h, before, _ = dijkstra(
        matrix, indices=problem.bases, min_only=True, return_predecessors=True
    )
    beyond = people.tolist()
    nodes = np.flatnonzero(before >= 0)
    nodes = nodes[np.argsort(-away_h[nodes], kind="stable")]
    for node, earlier in zip(nodes.tolist(), before[nodes].tolist(), strict=True):
        beyond[earlier] += beyond[node]
    on_way = before[head] == tail
    carried = np.bincount(link[on_way], np.array(beyond)[head[on_way]], len(roads.p))
    return carried.astype(np.float64)
