"""Who can get to any facility of one kind, and who finds room there. Travel is towards it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._arrival import Arrivals, Limit, arrivals, lost_error
from geo_roadrel.connectivity.sampled._room import sample_shortfalls
from geo_roadrel.connectivity.sampled._sampling import share_error
from geo_roadrel.connectivity.sampled._within import with_slack
from geo_roadrel.support._arrays import Bools, Floats, Ints, weighted_mean


class Room(NamedTuple):
    """Capacities that are not known count first as unlimited, and then, if there are any, as 0."""

    unplaced: Floats  # the expected number of people, for each of those cases
    std_error: Floats
    overflow: Floats  # each facility's chance, in the first case
    overflow_std_error: Floats


@dataclass(frozen=True)
class Access:
    chance: Floats  # for each point
    std_error: Floats
    without: float  # the weight that is expected to get to none
    without_std_error: float
    without_by_earthquake: list[float]
    intact: Bools  # the points that get to one on an ordinary day
    room: Room | None
    intact_room: Room | None  # on an ordinary day
    room_samples: int


def measure_access(
    graph: Graph,
    facilities: Ints,
    weight: Floats,
    limit: Limit | None,
    options: Options,
    *,
    share: float | None,
    capacity: Floats,
) -> Access:
    """`facilities` are points of the graph, and `weight` is the people at each point.

    Room is measured if the `share` in need is given and some `capacity` is known, which the others
    mark with NaN. The patterns are those on which `arrivals` measures reach from the bases.
    Earthquakes share their random numbers, so their errors are added in full.
    """
    unknown = np.isnan(capacity)
    cases = np.where(unknown, [[np.inf], [0.0]][: 1 + int(unknown.any())], capacity)
    if unknown.all():
        share = None
    weights = [earthquake_weight for earthquake_weight, _ in graph.each]
    chances, errors, lost, lost_errors, rooms, room_samples = [], [], [], [], [], 0
    for _, one in graph.each:
        counts, error = arrivals(one.towards(), facilities, weight, limit, options)
        chances.append(counts.hits / counts.samples)
        errors.append(error)
        lost.append(float(weight @ (1 - chances[-1])))
        lost_errors.append(lost_error(counts, weight, error > 0))
        if share is not None:
            short = sample_shortfalls(
                one, share * weight, facilities, cases, limit, options, len(counts.lost)
            )
            room_samples = short.samples
            sure = not ((one.p > 0) & (one.p < 1)).any()
            estimates = [
                _unplaced(row, counts, lost[-1], lost_errors[-1], share) for row in short.unplaced
            ]
            unplaced, unplaced_error = np.array(estimates).T
            # Identical samples do not rule out a rare pattern in which nobody finds room.
            least = share * weight.sum() * share_error(0, short.samples)
            overflow_error = share_error(short.overflows[0], short.samples)
            rooms.append(
                Room(
                    unplaced,
                    np.maximum(unplaced_error, least) * (not sure),
                    short.overflows[0] / short.samples,
                    overflow_error * (not sure),
                )
            )
    room = intact_room = None
    if share is not None:
        room = Room(*(weighted_mean(weights, list(field)) for field in zip(*rooms, strict=True)))
        intact_room = _intact_room(graph, share * weight, facilities, cases, limit)
    return Access(
        chance=weighted_mean(weights, chances),
        std_error=weighted_mean(weights, errors),
        without=weighted_mean(weights, lost),
        without_std_error=weighted_mean(weights, lost_errors),
        without_by_earthquake=lost,
        intact=_within_limit(graph, facilities, limit),
        room=room,
        intact_room=intact_room,
        room_samples=room_samples,
    )


def _unplaced(
    unplaced: Floats, counts: Arrivals, lost: float, lost_std_error: float, share: float
) -> tuple[float, float]:
    """The mean of the patterns' `unplaced`, and its standard error.

    The people without access are known from more patterns, and serve as a control variate. So
    where there is room for all who arrive, the result is exactly `share` of them.
    """
    control = counts.lost[: len(unplaced)]
    varies = np.ptp(control) > 1e-9 * control.max()
    slope = np.cov(unplaced, control)[0, 1] / control.var(ddof=1) if varies else 0.0
    rest = unplaced - slope * control
    error = np.hypot(rest.std() / np.sqrt(len(rest)), slope * lost_std_error)
    return max(float(rest.mean() + slope * lost), share * lost), float(error)


def _within_limit(graph: Graph, facilities: Ints, limit: Limit | None) -> Bools:
    if limit is None:
        return graph.reversed().reachable(facilities)
    cost = dijkstra(graph.reversed().matrix(limit.cost), indices=facilities, min_only=True)
    within: Bools = cost <= with_slack(limit.most)
    return within


def _intact_room(
    graph: Graph, need: Floats, facilities: Ints, cases: Floats, limit: Limit | None
) -> Room:
    intact = Graph.of(graph.size, graph.tail, graph.head, np.ones(len(graph.p)), graph.oneway)
    short = sample_shortfalls(intact, need, facilities, cases, limit, Options(threads=1), 1)
    overflow = 1.0 * short.overflows[0]
    return Room(short.unplaced[:, 0], np.zeros(len(cases)), overflow, 0 * overflow)
