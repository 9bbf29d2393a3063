"""Locate known closures along their links, and look up those that a network has."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.ops import substring

from geo_roadrel.network._link_columns import cause_column
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._shapes import lines_on_plane, single_parts
from geo_roadrel.network.places._closures import match_links
from geo_roadrel.network.places._matching import follow_lines
from geo_roadrel.readers.formats._table import Geometries, Table
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._notes import Notes

_SHORTEST_DRAWN_M = 6.0  # a closure at a point is drawn this long
_ABOUT_CLOSING = ("closures_unmatched", "closure_partly", "closure_across")  # kinds of notes

_Span = tuple[float, float]  # from and to, as fractions of a link


@dataclass(frozen=True)
class ClosedStretches:
    """Row `row[i]` closes `link[i]` from `start[i]` to `end[i]`, as fractions from its tail."""

    row: Ints
    link: Ints
    start: Floats
    end: Floats


def locate_closures(network: RoadNetwork, table: Table, notes: Notes) -> ClosedStretches:
    """The stretch of each matched link that a row covers. A row with only an id covers it all."""
    rows, links = match_links(network, table, notes)
    if table.geometry is None or rows.size == 0:
        return ClosedStretches(rows, links, np.zeros(len(links)), np.ones(len(links)))
    assert network.lines is not None
    settings = network.settings.closures
    shapes = shapely.make_valid(lines_on_plane(network, table, settings, "closures", Notes()))
    followed = _followed(network, shapes)
    stretches = [
        (row, link, *span)
        for row, link in zip(rows.tolist(), links.tolist(), strict=True)
        for span in followed.get((row, link))
        or _covered(network.lines[link], shapes[row], settings.max_snap_m)
    ]
    row, link, start, end = np.array(stretches).T
    return ClosedStretches(row.astype(np.int64), link.astype(np.int64), start, end)


def locate_passable(network: RoadNetwork, table: Table, notes: Notes) -> ClosedStretches:
    """The stretches that rows were seen to be passable on.

    A line that only crosses a road, or a polygon beside one, would close it, but opens nothing.
    """
    of_closures = Notes()
    found = locate_closures(network, table, of_closures)
    notes.extend(note for note in of_closures.items if note.kind not in _ABOUT_CLOSING)
    if table.geometry is None:
        return found
    kept = (found.end > found.start) | (shapely.get_dimensions(table.geometry)[found.row] == 0)
    for row in np.setdiff1d(np.arange(len(table)), found.row[kept]).tolist():
        notes.warn("passable_unmatched", name=table.where(row))
    for note in of_closures.items:
        if note.kind == "closure_partly":
            notes.warn("passable_partly", note.xy, **note.values)
    return ClosedStretches(found.row[kept], found.link[kept], found.start[kept], found.end[kept])


def _followed(network: RoadNetwork, shapes: Geometries) -> dict[tuple[int, int], list[_Span]]:
    """By row and link, the spans that the row's lines run along."""
    parts, row = single_parts(shapes)
    is_line = shapely.get_dimensions(parts) == 1
    visits = follow_lines(network, parts[is_line], network.settings.closures.max_snap_m).followed
    link = visits["link"].to_numpy(np.int64)
    length_m = np.maximum(shapely.length(network.tree.geometries[link]), 1e-9)
    fractions = visits[["start_m", "end_m"]].to_numpy(np.float64) / length_m[:, None]
    spans: dict[tuple[int, int], list[_Span]] = {}
    keys = zip(row[is_line][visits["line"]].tolist(), link.tolist(), strict=True)
    for key, (start, end) in zip(keys, fractions.tolist(), strict=True):
        spans.setdefault(key, []).append((start, end))
    return spans


def _covered(line: shapely.LineString, shape: shapely.Geometry, within_m: float) -> list[_Span]:
    """The spans of a link under a shape, or else the points of it that are nearest to the shape."""
    pieces = single_parts(np.array([line.intersection(shape)], object))[0]
    if shapely.get_dimensions(shape) == 0 or pieces.size == 0:
        parts = shapely.get_parts(shape)
        gap_m = shapely.distance(parts, line)
        ways = shapely.shortest_line(line, parts[gap_m <= max(within_m, gap_m.min())])
        pieces = shapely.get_point(ways, 0)
    # Locate each piece by its middle, since the two ends of a loop are the same point.
    middles = [p.interpolate(0.5, normalized=True) if p.length else p for p in pieces]
    along = np.nan_to_num(shapely.line_locate_point(line, middles, normalized=True))
    half = shapely.length(pieces) / max(2 * line.length, 1e-9)
    return list(zip((along - half).clip(0, 1), (along + half).clip(0, 1), strict=True))


def known_closed(network: RoadNetwork) -> Bools:
    """The links that a known closure lies on."""
    if "closed" not in network.causes:
        return np.zeros(len(network.tail), np.bool_)
    closed: Bools = network.links[cause_column("closed")].to_numpy() == 0
    return closed


def closed_lines(network: RoadNetwork) -> tuple[Ints, Geometries]:
    """The stretches that are known to be closed, as drawn, and the link that each lies on."""
    assert network.lines is not None
    profile = network.profiles["closed"]
    on_links, lines = [], []
    for link in np.flatnonzero(known_closed(network)):
        line = network.lines[link]
        low, high = network.along_built(np.array([link, link]), np.array([0.0, 1.0]))
        here = (profile.link == network.link.built[link]) & (profile.end > low)
        here &= profile.start < high
        spans_m = (np.c_[profile.start, profile.end][here] - low) / (high - low) * line.length
        for start_m, end_m in spans_m.clip(0, line.length):
            margin_m = max(_SHORTEST_DRAWN_M - (end_m - start_m), 0) / 2
            on_links.append(link)
            lines.append(substring(line, max(start_m - margin_m, 0), end_m + margin_m))
    return np.array(on_links, np.int64), np.array(lines, object)
