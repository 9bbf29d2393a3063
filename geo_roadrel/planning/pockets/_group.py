"""Gather inhabited points into pockets: neighbours that are mostly cut off together."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._in_time import count_bits, count_shared_bits
from geo_roadrel.support._arrays import Floats, Ints

_NEIGHBOURS_M = 1000.0  # by road, with nobody living in between
_WIDEST_M = 4000.0  # where nearly all is cut off, a whole coast would else be one place
# A pocket is cut off as a whole at least this often, against how often its people are on average.
_TOGETHER = 0.5


@dataclass
class _Pocket:
    members: list[int]
    weight: float
    lost: float  # the members' weights times the number of patterns that cut each off
    whole: int  # a bit for each pattern that cuts every member off
    bounds: tuple[float, float, float, float]  # west, south, east and north


def group_neighbours(
    graph: Graph, length_m: Floats, xy: Floats, weight: Floats, reached: Ints
) -> list[Ints]:
    """The pockets among the points with a weight. `reached` has a row of patterns for each point.

    Neighbours are joined in the order of how alike their fates are, for as long as the pocket
    that results is still cut off together. A point that no pattern cuts off is in no pocket.
    """
    missed = ~reached
    times = count_bits(missed)
    at_risk = np.flatnonzero((weight > 0) & (times > 0))
    # Python's own numbers are quicker one at a time than NumPy's.
    weights, losses, places = weight.tolist(), (weight * times).tolist(), xy.tolist()
    pocket_of = {
        point: _Pocket(
            members=[point],
            weight=weights[point],
            lost=losses[point],
            whole=int.from_bytes(missed[point].tobytes(), "little"),
            bounds=(*places[point], *places[point]),
        )
        for point in at_risk.tolist()
    }
    pairs = _neighbours(graph, length_m, at_risk)
    alike = count_shared_bits(missed, pairs) / times[pairs].max(axis=1)
    # Of equally alike pairs, as where all is cut off, the closest come first.
    order = np.lexsort((np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T), -alike))
    for first, second in pairs[order[alike[order] >= _TOGETHER]].tolist():
        _join(pocket_of[first], pocket_of[second], pocket_of)
    distinct = {id(pocket): pocket for pocket in pocket_of.values()}
    return [np.sort(pocket.members) for pocket in distinct.values()]


def _join(larger: _Pocket, smaller: _Pocket, pocket_of: dict[int, _Pocket]) -> None:
    if larger is smaller:
        return
    whole = larger.whole & smaller.whole
    mean_times = max(larger.lost / larger.weight, smaller.lost / smaller.weight)
    if whole.bit_count() < _TOGETHER * mean_times:
        return
    wests, souths, easts, norths = zip(larger.bounds, smaller.bounds, strict=True)
    west, south, east, north = min(wests), min(souths), max(easts), max(norths)
    if math.hypot(east - west, north - south) > _WIDEST_M:
        return
    if len(larger.members) < len(smaller.members):
        larger, smaller = smaller, larger
    larger.members += smaller.members
    larger.weight += smaller.weight
    larger.lost += smaller.lost
    larger.whole, larger.bounds = whole, (west, south, east, north)
    for member in smaller.members:
        pocket_of[member] = larger


def _neighbours(graph: Graph, length_m: Floats, points: Ints) -> Ints:
    """Pairs of `points` whose shares of the roads, each the roads nearest to it, meet."""
    if points.size == 0:
        return np.zeros((0, 2), np.int64)
    away_m, _, nearest = dijkstra(
        graph.two_way().matrix(length_m),
        indices=points,
        min_only=True,
        return_predecessors=True,
        limit=_NEIGHBOURS_M,
    )
    apart_m = away_m[graph.tail] + length_m + away_m[graph.head]
    meet = (apart_m <= _NEIGHBOURS_M) & (nearest[graph.tail] != nearest[graph.head])
    pairs = np.column_stack([nearest[graph.tail[meet]], nearest[graph.head[meet]]])
    low, high = np.sort(pairs, axis=1).astype(np.int64).T
    return np.column_stack(np.divmod(np.unique(low * graph.size + high), graph.size))
