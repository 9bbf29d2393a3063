"""Journeys after the earthquake: how long they take, and to which facility people then go."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._arrival import Limit, Spreader
from geo_roadrel.connectivity.sampled._in_time import count_bits
from geo_roadrel.connectivity.sampled._patterns import Patterns
from geo_roadrel.connectivity.sampled._sampling import share_error, tally
from geo_roadrel.connectivity.sampled._wide import BITS
from geo_roadrel.connectivity.sampled._within import Range, with_slack
from geo_roadrel.planning.areas._few_bases import fastest_few
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support.parallel._workers import Workers

NO_FACILITY = -1

_MOST_BLOCKS = 16  # of 512 patterns
_POINT_BLOCKS = 50_000  # a larger network gets fewer blocks of shortest paths
# The same for the searches from each facility, in points times facilities times blocks.
_RANGE_BLOCKS = 1_000_000
_CORE_BLOCKS = 20_000_000
_COST_STEPS = 2**30  # in the sum of all links' costs, once they are rounded to whole steps


class Times(NamedTuple):
    """The cost of getting to some points, which is NaN where there is no way."""

    intact: Floats
    after: Floats  # the mean of the patterns in which there is a way
    after_std_error: Floats


def sample_times(graph: Graph, starts: Ints, points: Ints, cost: Floats, options: Options) -> Times:
    """The least cost from any of `starts` to each of `points`, without any limit."""
    intact = dijkstra(graph.matrix(cost), indices=starts, min_only=True)
    everywhere = Range.of(graph.arcs(), starts, cost=cost, intact=intact, limit=math.inf)
    patterns, usual = Patterns.of(graph, options.seed), intact[points]

    def sums(block: int) -> Floats:
        costs = everywhere.costs(patterns.block(block), points, np.zeros(len(starts)))
        arrived = np.isfinite(costs)
        delay = np.subtract(costs, usual[:, None], out=np.zeros_like(costs), where=arrived)
        return np.array([arrived.sum(axis=1), delay.sum(axis=1), np.square(delay).sum(axis=1)])

    blocks = range(_block_count(_POINT_BLOCKS, graph.size))
    count, delay, squares = np.sum(list(Workers(options.threads).map(sums, blocks)), axis=0)
    count[count == 0] = np.nan
    with np.errstate(invalid="ignore", divide="ignore"):
        error = np.sqrt((squares / count - (delay / count) ** 2).clip(0) / (count - 1))
    return Times(np.where(np.isinf(usual), np.nan, usual), usual + delay / count, error)


@dataclass(frozen=True)
class Choices:
    """For each of some places. Facilities are given by their positions, or as `NO_FACILITY`."""

    nearest: Ints  # on an ordinary day, whether or not within the limit
    nearest_cost: Floats
    elsewhere: Floats  # the share of its people who get to some facility, but not to that one
    elsewhere_std_error: Floats
    fallback: Ints
    weight_nearest: Floats  # for each facility, the weight of the points that it is nearest to


def sample_choices(
    graph: Graph,
    facilities: Ints,
    shares: csr_array,
    centres: Ints,
    *,
    weight: Floats,
    cost: Floats,
    limit: Limit | None,
    options: Options,
) -> Choices:
    """Where the people of some places go. `shares` spreads each place over the graph's points.

    A place's nearest facility is that of its point in `centres`, by `cost`. Its fallback is the
    other facility that is most often the nearest one left. If the nearest stays so in every
    pattern, the fallback is the second nearest. Of facilities at one point, the first is named.
    """
    nodes, first = np.unique(facilities, return_index=True)
    order = np.argsort(first)
    nodes, first = nodes[order], first[order]
    back = graph.towards()
    listed, least = fastest_few(back.matrix(cost), nodes)
    nearest, most = listed[centres, 0], math.inf if limit is None else with_slack(limit.most)

    chosen = _nearest_left(back, nodes, centres, cost, least[:, 0], most, options)
    fallback = np.full(len(centres), NO_FACILITY)
    for place, row in enumerate(chosen):
        others = row[(row != nearest[place]) & (row != NO_FACILITY)]
        if others.size:
            fallback[place] = np.bincount(others).argmax()
        elif (row != NO_FACILITY).all() and len(nodes) > 1 and least[centres[place], 1] <= most:
            fallback[place] = listed[centres[place], 1]

    elsewhere, error = _elsewhere(back, nodes, shares, nearest, limit, options)
    position = np.r_[first, NO_FACILITY]
    served = listed[:, 0] >= 0
    weight_nearest = np.bincount(first[listed[served, 0]], weight[served], len(facilities))
    return Choices(
        nearest=position[nearest],
        nearest_cost=np.where(nearest >= 0, least[centres, 0], np.nan),
        elsewhere=elsewhere,
        elsewhere_std_error=error,
        fallback=position[fallback],
        weight_nearest=weight_nearest.astype(np.float64),
    )


def _nearest_left(
    back: Graph,
    nodes: Ints,
    centres: Ints,
    cost: Floats,
    intact: Floats,
    most: float,
    options: Options,
) -> Ints:
    """For each centre and pattern, the position in `nodes` of the nearest that it can get to.

    Costs are rounded to whole multiples of the number of nodes, and each node's paths begin with
    its position. The remainder of a least cost then says where its path began.
    """
    step = max(cost.sum(), 1e-300) / _COST_STEPS / len(nodes)
    whole = np.round(cost / step / len(nodes)) * len(nodes)
    near = np.where(intact <= most, intact, np.inf)
    in_range = Range.of(back.arcs(), nodes, cost=whole, intact=near, limit=math.inf)
    patterns, labels = Patterns.of(back, options.seed), np.arange(len(nodes), dtype=np.float64)
    rounding = len(nodes) * math.sqrt(len(cost))

    def nearest_in(block: int) -> Ints:
        costs = in_range.costs(patterns.block(block), centres, labels)
        in_time = np.isfinite(costs) & (costs <= most / step + rounding)
        return np.where(in_time, np.where(in_time, costs, 0) % len(nodes), NO_FACILITY).astype(int)

    blocks = range(_block_count(_POINT_BLOCKS // 2, back.size + 4 * len(centres)))
    return np.hstack(list(Workers(options.threads).map(nearest_in, blocks)))


def _elsewhere(
    back: Graph,
    nodes: Ints,
    shares: csr_array,
    nearest: Ints,
    limit: Limit | None,
    options: Options,
) -> tuple[Floats, Floats]:
    """The share of each place that gets only to other facilities than its nearest, with errors."""
    if len(nodes) == 1:
        return np.zeros(len(nearest)), np.zeros(len(nearest))
    entries = shares.tocoo()
    served = nearest[entries.row] >= 0
    place, point = entries.row[served], entries.col[served].astype(np.int64)
    if limit is None:
        # Fewer patterns would take longer, since the graph would then not be reduced first.
        samples = BITS * max(_block_count(_CORE_BLOCKS, back.size * len(nodes)), 8)
        options = Options(samples, seed=options.seed, threads=options.threads)
        missed = _missed_freely(back, nodes, point, nearest[place], options)
    else:
        blocks = _block_count(_RANGE_BLOCKS, back.size * max(len(np.unique(nearest)), 1))
        samples = BITS * blocks
        missed = _missed_within(back, nodes, point, nearest[place], limit, blocks, options)
    times = np.bincount(place, entries.data[served] * missed, len(nearest))
    return times / samples, share_error(times, samples)


def _missed_freely(back: Graph, nodes: Ints, point: Ints, facility: Ints, options: Options) -> Ints:
    """For each pair of `point` and `facility`, the patterns in which only others can be got to."""
    missed, waiting = np.zeros(len(point), np.int64), np.ones(len(point), np.bool_)
    # A point has one owner at a time, so one that several places share takes several turns.
    while waiting.any():
        owner = np.full(back.size, NO_FACILITY)
        owner[point[waiting]] = facility[waiting]
        counts = tally(back, nodes[:, None].tolist(), owner, back.mask([]), options)
        done = waiting & (owner[point] == facility)
        missed[done] = (counts.by_anyone - counts.by_owner)[point[done]]
        waiting &= ~done
    return missed


def _missed_within(
    back: Graph,
    nodes: Ints,
    point: Ints,
    facility: Ints,
    limit: Limit,
    blocks: int,
    options: Options,
) -> Ints:
    """Like `_missed_freely`, within a limit."""
    spreader = Spreader.of(back, limit, options.seed)
    drawn = [spreader.patterns.block(block) for block in range(blocks)]
    to_any, asked = list(map(spreader.leaving(nodes), drawn)), np.unique(facility).tolist()

    def count(own: int) -> Ints:
        points, spread = point[facility == own], spreader.leaving(nodes[[own]])
        pairs = zip(to_any, drawn, strict=True)
        return count_bits(np.hstack([some[points] & ~spread(one)[points] for some, one in pairs]))

    missed = np.zeros(len(point), np.int64)
    for own, counts in zip(asked, Workers(options.threads).map(count, asked), strict=True):
        missed[facility == own] = counts
    return missed


def _block_count(budget: int, size: int) -> int:
    return int(np.clip(budget // size, 1, _MOST_BLOCKS))
