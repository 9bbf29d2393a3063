"""Mark the links that match a separate layer of designated emergency roads."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.network._chains import degrees
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._shapes import lines_on_plane, single_parts
from geo_roadrel.network._split import cut_into_links
from geo_roadrel.network.places._matching import Match, follow_lines
from geo_roadrel.network.places._routes import with_route_names
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.readers.roads._designated import DesignatedLines, read_designated
from geo_roadrel.support._arrays import Bools, Floats
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes

# A link is cut where its designation ends only if both parts are this long.
_SHORTEST_PART_M = 60.0
# A layer that goes on farther than this beyond the roads covers other towns too.
_OUTSKIRTS_M = 5000.0


def with_designated_lines(network: RoadNetwork, notes: Notes) -> RoadNetwork:
    """The network with the routes of `path` under [emergency] marked and named. It is not rated."""
    rule = network.settings.emergency
    layer = read_designated(rule, notes)
    shapes = lines_on_plane(network, layer.table, rule, "emergency", notes)
    inside, beyond = _within_the_town(network, shapes)
    lines = _long_lines(inside)
    match = follow_lines(network, lines, rule.max_snap_m)
    start_m, end_m = _designated_stretches(network, match.followed)
    if not (end_m > start_m).any():
        raise InputError(
            Message(
                "{file} follows no road of {network}. Check that both files cover the same town "
                "and name the right coordinate systems, or raise max_snap_m under [emergency].",
                file=layer.table.name,
                network=network.name,
            )
        )
    network = _marked(network, start_m, end_m)
    network = network.with_columns(designated=_with_gaps_closed(network, lines))
    network = with_route_names(network, layer, shapes)
    _report(network, layer, shapes, match, notes)
    if len(beyond):
        longest = beyond[shapely.length(beyond).argmax()]
        km = shapely.length(beyond).sum() / 1000
        notes.tell(
            "designated_beyond", longest.point_on_surface().coords[0], file=layer.table.name, km=km
        )
    return network


def _within_the_town(network: RoadNetwork, shapes: Geometries) -> tuple[Geometries, Geometries]:
    """Clip a layer that covers other towns too. Returns the lines inside, and those outside."""
    town = shapely.multilinestrings(network.lines).convex_hull
    if shapely.covers(town.buffer(_OUTSKIRTS_M), shapes).all():
        return shapes, shapes[:0]
    town = town.buffer(network.settings.emergency.max_snap_m)
    return shapely.intersection(shapes, town), single_parts(shapely.difference(shapes, town))[0]


def _long_lines(shapes: Geometries) -> Geometries:
    """Merge the lines end to end, so that it does not matter how the layer splits them."""
    parts = single_parts(shapes)[0]
    parts = parts[(shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)]
    lines: Geometries = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts)))
    return lines if len(parts) else parts


def _designated_stretches(network: RoadNetwork, spans: pd.DataFrame) -> tuple[Floats, Floats]:
    """Where each link's designation starts and ends. Both are 0 for a link without any."""
    length_m = shapely.length(network.lines)
    start_m, end_m = np.zeros((2, len(length_m)))
    # A line that overshoots into the mouth of a street says nothing about that street.
    span_m = spans["end_m"] - spans["start_m"]
    spans = spans[span_m >= np.minimum(_SHORTEST_PART_M / 2, length_m[spans["link"]] / 4)]
    followed = spans.groupby("link").agg({"start_m": "min", "end_m": "max"})
    start_m[followed.index], end_m[followed.index] = followed["start_m"], followed["end_m"]
    drawn_m = np.bincount(spans["link"], spans["end_m"] - spans["start_m"], len(length_m))
    mostly = drawn_m >= length_m / 2
    partly = (drawn_m >= np.maximum(_SHORTEST_PART_M, (end_m - start_m) / 4)) & (not network.listed)
    start_m[(start_m < _SHORTEST_PART_M) | network.listed] = 0
    to_the_end = (length_m - end_m < _SHORTEST_PART_M) | network.listed
    end_m[to_the_end] = length_m[to_the_end]
    return start_m * (mostly | partly), end_m * (mostly | partly)


def _marked(network: RoadNetwork, start_m: Floats, end_m: Floats) -> RoadNetwork:
    """The network with `designated` links, and a node wherever a designation ends."""
    assert network.lines is not None
    length_m = shapely.length(network.lines)
    link, at_m = np.tile(np.arange(len(length_m)), 2), np.r_[start_m, end_m]
    inner = (at_m > 0) & (at_m < length_m[link])
    points = shapely.line_interpolate_point(network.lines[link[inner]], at_m[inner])
    # Snap a cut to a nearby vertex, which is likely where one source feature ends.
    vertices = shapely.extract_unique_points(network.lines[link[inner]])
    nearest = shapely.get_point(shapely.shortest_line(vertices, points), 0)
    is_near = shapely.dwithin(points, nearest, _SHORTEST_PART_M / 4)
    points = np.where(is_near, nearest, points)
    cut, whole, middle_m = cut_into_links(network, link[inner], points)
    return cut.with_columns(designated=(start_m[whole] < middle_m) & (middle_m < end_m[whole]))


def _with_gaps_closed(network: RoadNetwork, lines: Geometries) -> Bools:
    """The `designated` flags, with short gaps closed where the layer's lines are connected.

    The layer and the road file may draw a junction differently. A designated dead end is then
    joined to other designated roads by the shortest path.
    """
    assert network.xy is not None
    within_m = network.settings.emergency.max_snap_m
    designated = network.link.designated.copy()
    degree = degrees(network.size, network.tail[designated], network.head[designated])
    loose = np.flatnonzero((degree == 1) & (degrees(network.size, network.tail, network.head) > 1))
    others, link_of_entry = network.routes(~designated, two_way=True)
    marked, _ = network.routes(designated, two_way=True)
    drawn = shapely.STRtree(lines)
    for node in loose.tolist():
        gap_m, before = dijkstra(others, indices=node, limit=2 * within_m, return_predecessors=True)
        around_m = dijkstra(marked, indices=node, limit=10 * within_m)
        gap_m[(degree == 0) | np.isfinite(around_m)] = np.inf
        goal = int(gap_m.argmin())
        if np.isinf(gap_m[goal]) or not _drawn_joined(drawn, network.xy[[node, goal]], within_m):
            continue
        while goal != node:
            entries = slice(*others.indptr[before[goal] : before[goal] + 2])
            designated[link_of_entry[entries][others.indices[entries] == goal]] = True
            goal = int(before[goal])
        marked, _ = network.routes(designated, two_way=True)
    return designated


def _drawn_joined(drawn: shapely.STRtree, ends: Floats, within_m: float) -> bool:
    """Whether the lines nearest to two points meet close by, or miss by only a little."""
    points = shapely.points(ends)
    around = shapely.linestrings(ends).buffer(1.5 * within_m)
    near = shapely.intersection(drawn.geometries[drawn.query(around)], around)
    joined = shapely.get_parts(shapely.union_all(shapely.buffer(near, within_m / 10)))
    gaps = shapely.distance(points[:, None], joined[None, :])
    return bool(len(joined) and gaps[0].argmin() == gaps[1].argmin())


def _report(
    network: RoadNetwork, layer: DesignatedLines, shapes: Geometries, match: Match, notes: Notes
) -> None:
    """Say how much was marked, and give each piece of a line that follows no road its place."""
    file = layer.table.name
    marked_km = network.distance[network.link.designated].sum() / 1000
    notes.tell("designated_matched", file=file, km=marked_km)
    missed = match.missed[shapely.length(match.missed) >= _SHORTEST_PART_M]
    missed = missed[np.argsort(-shapely.length(missed), kind="stable")]
    middles = shapely.line_interpolate_point(missed, 0.5, normalized=True)
    rows = shapely.STRtree(shapes).query_nearest(middles, all_matches=False)[1]
    for piece, middle, row in zip(missed, middles, rows, strict=True):
        name = layer.names[row] or f"#{layer.table.frame.index[row]}"
        notes.warn(
            "designated_missed", middle.coords[0], file=file, name=name, length_m=piece.length
        )
