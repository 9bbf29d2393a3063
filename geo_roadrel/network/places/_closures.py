"""Match each row of a file of closures to the links that it closes."""

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._columns import Columns
from geo_roadrel.network._ids import links_with_ids
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._shapes import lines_on_plane, single_parts
from geo_roadrel.network.places._matching import follow_lines
from geo_roadrel.network.places._places import find_nodes
from geo_roadrel.readers.formats._table import Geometries, Table
from geo_roadrel.readers.places._closures import CLOSED, IDS, PASSABLE
from geo_roadrel.readers.roads._attributes import (
    NAME_COLUMNS,
    read_flags,
    source_id_column,
    source_ids,
)
from geo_roadrel.readers.roads._links import end_columns
from geo_roadrel.readers.roads._own_ids import own_id_column
from geo_roadrel.settings._given import PLACING, note_no_effect
from geo_roadrel.support._arrays import Bools, Floats, Ints, Texts
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, setting_name
from geo_roadrel.support._notes import Notes

# A shape that reaches up to this far past a junction does not close the next road.
_LINE_OVERSHOOT_M = 10.0
_POLYGON_OVERSHOOT_M = 20.0
_TOUCH_M = 0.05
_NOTICED_M = 50.0  # a piece of a line this long that follows no road is worth a warning


def closed_flags(table: Table) -> Bools | None:
    """Which rows a column marks as closed, if there is such a column."""
    closed, passable = table.first(*CLOSED), table.first(*PASSABLE)
    if closed is not None:
        return read_flags(table, closed)
    return None if passable is None else ~read_flags(table, passable)


def match_links(network: RoadNetwork, table: Table, notes: Notes) -> tuple[Ints, Ints]:
    """Unique (row, link) pairs. A row matches every link of which it covers a real stretch."""
    shapes = None
    names = _row_names(network, table)
    if table.geometry is not None:
        shapes = lines_on_plane(network, table, network.settings.closures, "closures", notes)
        row, link = _by_place(network, shapes, names, notes)
    else:
        row, link = _by_id(network, table)
        settings = network.settings.closures
        note_no_effect(notes, "closures", settings, *PLACING, because="by_ids", file=table.name)
    missed = np.setdiff1d(np.arange(len(table)), row)
    if missed.size and (shapes is None or (row.size == 0 and network.part is None)):
        raise InputError(
            Message(
                "{where} matches no link of {network}. Check it against the links that `georel "
                "build` gives.",
                where=names[missed[0]],
                network=network.name,
            )
        )
    for at in missed.tolist():
        assert shapes is not None
        notes.warn("closures_unmatched", _middle(shapes[at]), name=names[at])
    return row, link


def _row_names(network: RoadNetwork, table: Table) -> list[str]:
    """What each row is called in a warning."""
    wanted = network.settings.closures.name_column
    column = table.named_or_first(wanted, setting_name("name_column", "closures"), *NAME_COLUMNS)
    return [
        Message("{where} ({name})", where=table.where(at), name=name) if name else table.where(at)
        for at, name in enumerate(table.text(column))
    ]


def _middle(shape: shapely.Geometry | None) -> tuple[float, float] | None:
    if shape is None or shape.is_empty:
        return None
    point = (
        shape.interpolate(0.5, normalized=True)
        if shape.geom_type == "LineString"
        else shape.centroid
    )
    return point.x, point.y


def _by_place(
    network: RoadNetwork, shapes: Geometries, names: list[str], notes: Notes
) -> tuple[Ints, Ints]:
    parts, row = single_parts(shapely.make_valid(shapes))
    lines = np.flatnonzero(shapely.get_dimensions(parts) == 1)
    polygons = np.flatnonzero(shapely.get_dimensions(parts) == 2)
    line, along = _along_lines(network, parts[lines], [names[at] for at in row[lines]], notes)
    polygon, under = _under_polygons(network, parts[polygons])
    part, link = np.r_[lines[line], polygons[polygon]], np.r_[along, under]

    # A point, or a shape beside the road, closes the nearest link.
    rest = np.flatnonzero(~np.isin(row, row[part]) | (shapely.get_dimensions(parts) == 0))
    middles = shapely.points(np.reshape([_middle(shape) for shape in parts[rest]], (-1, 2)))
    within_m = network.settings.closures.max_snap_m
    near, nearest = network.tree.query_nearest(middles, within_m, all_matches=False)
    pairs = np.unique([row[np.r_[part, rest[near]]], np.r_[link, nearest]], axis=1)
    return pairs[0], pairs[1]


def _along_lines(
    network: RoadNetwork, lines: Geometries, names: list[str], notes: Notes
) -> tuple[Ints, Ints]:
    """Pairs of a line and a link that it follows or, if it follows none, that it crosses."""
    match = follow_lines(network, lines, network.settings.closures.max_snap_m)
    line, link = (match.followed[name].to_numpy(np.int64) for name in ("line", "link"))
    covered_m = (match.followed["end_m"] - match.followed["start_m"]).to_numpy()
    meant = ~_is_overshoot(network, line, link, covered_m, _LINE_OVERSHOOT_M)
    line, link = line[meant], link[meant]
    for piece, at in zip(match.missed, match.missed_line, strict=True):
        if piece.length >= _NOTICED_M and at in line:
            notes.warn("closure_partly", _middle(piece), name=names[at], length_m=piece.length)

    astray = np.setdiff1d(np.arange(len(lines)), line)
    crossing, crossed = network.tree.query(lines[astray], "intersects")
    for at, count in zip(astray, np.bincount(crossing, minlength=len(astray)), strict=True):
        if count > 1:
            notes.warn("closure_across", _middle(lines[at]), name=names[at], count=int(count))
    return np.r_[line, astray[crossing]], np.r_[link, crossed]


def _under_polygons(network: RoadNetwork, polygons: Geometries) -> tuple[Ints, Ints]:
    """Pairs of a polygon and a link that runs through it.

    Where a polygon covers a junction, a slight overlap with one link there is ignored. Overlaps
    with two or more count, since vehicles could otherwise drive through the polygon.
    """
    assert network.xy is not None
    polygon, link = network.tree.query(polygons, "intersects")
    inside = shapely.intersection(network.tree.geometries[link], polygons[polygon])
    real = shapely.length(inside) > _TOUCH_M
    polygon, link, covered_m = polygon[real], link[real], shapely.length(inside[real])
    ends = np.array([network.tail[link], network.head[link]])
    is_covered = shapely.intersects_xy(polygons[polygon], *network.xy[ends].transpose(2, 0, 1))
    is_mouth = _is_overshoot(network, polygon, link, covered_m, _POLYGON_OVERSHOOT_M)
    is_mouth &= is_covered.sum(axis=0) == 1
    junction = pd.Series(polygon * network.size + (ends * is_covered).sum(axis=0))
    is_mouth[is_mouth] = ~junction[is_mouth].duplicated(keep=False)
    return polygon[~is_mouth], link[~is_mouth]


def _is_overshoot(
    network: RoadNetwork, shape: Ints, link: Ints, covered_m: Floats, limit_m: float
) -> Bools:
    """Which overlaps to ignore: under `limit_m`, half the link and ¼ of the shape's longest."""
    longest_m = np.zeros(shape.max(initial=0) + 1)
    np.maximum.at(longest_m, shape, covered_m)
    slight_m = np.minimum(network.distance[link] / 2, longest_m[shape] / 4)
    slight: Bools = covered_m < np.minimum(slight_m, limit_m + _TOUCH_M)
    return slight


def _by_id(network: RoadNetwork, table: Table) -> tuple[Ints, Ints]:
    """Match rows to links by `link_id`, `source_id`, end nodes or the road file's id column."""
    id_column, source_column = (table.first(name) for name in IDS)
    ends = end_columns(table)
    if not (id_column or source_column or ends) and network.origin.link_ids is not None:
        id_column = own_id_column(table, network.origin.conventions.dialect, network.origin.table)
        id_column = id_column or (table.first("id") if network.listed else None)
    if not (id_column or source_column or ends):
        source_column = table.first(source_id_column(network.origin.table) or "source_id")
    if id_column is not None:
        return links_with_ids(network, table.text(id_column))
    if source_column is not None:
        columns = Columns(network)
        twin, twin_link = columns.twins
        keys = source_ids(columns.table)[np.r_[columns.feature, twin]]
        return _pairs(table.text(source_column), keys, np.r_[columns.link, twin_link])
    if not ends:
        raise table.columns_error(
            "{file} does not say which roads it means. {columns} Give them by link_id, by "
            "from and to, or by lon and lat, which x_column and y_column under [closures] can "
            "name."
        )
    tail, head = (find_nodes(network, table, table.node_ids(end)) for end in ends)
    back = np.flatnonzero(~network.oneway)
    tails, heads = np.r_[network.tail, network.head[back]], np.r_[network.head, network.tail[back]]
    links = np.r_[np.arange(len(network.tail)), back]
    return _pairs(tail * network.size + head, tails * network.size + heads, links)


def _pairs(wanted: Ints | Texts, keys: Ints | Texts, links: Ints) -> tuple[Ints, Ints]:
    """Join `wanted` to `keys`. Returns (index in `wanted`, link) pairs."""
    rows = pd.DataFrame({"key": wanted}).reset_index(names="row")
    pairs = rows.merge(pd.DataFrame({"key": keys, "link": links})).drop_duplicates()
    return pairs["row"].to_numpy(np.int64), pairs["link"].to_numpy(np.int64)
