"""Closed roads, as points or lines on them, or by their ids or their nodes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS

from geo_roadrel.readers.formats._open import open_table
from geo_roadrel.readers.formats._request import Request
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.places._closure_dialects import restriction_log, restriction_logs
from geo_roadrel.readers.places._points import HEADERS as POINT_HEADERS
from geo_roadrel.readers.places._points import axis_columns, no_positions, with_points
from geo_roadrel.readers.roads._links import HEADERS as LINK_HEADERS
from geo_roadrel.readers.roads._links import end_columns
from geo_roadrel.settings._fields import PointSettings
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._text import listing

CLOSED = ("closed", "blocked", "通行止", "通行止め", "閉塞")
PASSABLE = ("passable", "open", "通行可", "通行可能")
REPAIR_DAYS = ("repair_days", "repair_time", "days", "復旧日数", "工期")
IDS = ("link_id", "source_id")


def read_closures(
    source: object, settings: PointSettings, notes: Notes, more_headers: Sequence[str] = ()
) -> Table:
    headers: tuple[str, ...] = (
        *more_headers,
        *LINK_HEADERS,
        *POINT_HEADERS,
        *CLOSED,
        *PASSABLE,
        *REPAIR_DAYS,
        *IDS,
    )
    headers += tuple(column for log in restriction_logs() for column in log.columns)
    headers += (*filter(None, (settings.x_column, settings.y_column)),)
    table = open_table(source, Request("closures", "line", settings, headers, notes))
    by_ids = table.first(*IDS) or end_columns(table)
    if table.geometry is None and not by_ids and axis_columns(table, "closures", settings):
        table = with_points(table, "closures", settings)
    elif by_ids and shapely.get_num_coordinates(table.geometry).sum() == 0:
        table = replace(table, geometry=None)
    return _with_positions(_without_bare_lines(table, notes), notes)


def _with_positions(table: Table, notes: Notes) -> Table:
    """Drop rows without coordinates, and rows at (0, 0) if the others are real lon/lat."""
    if table.geometry is None or len(table) == 0:
        return table
    xy, row = shapely.get_coordinates(table.geometry, return_index=True)
    sizes = np.abs(xy).max(axis=1)
    # Only an invented town lies around 0, 0.
    in_degrees = table.crs is not None and CRS(table.crs).is_geographic
    if in_degrees and sizes.any() and sizes[sizes > 0].min() > 1:
        row = row[sizes > 0]
    placed = np.isin(np.arange(len(table)), row)
    if not placed.any():
        raise no_positions(table.name)
    for at in np.flatnonzero(~placed).tolist():
        notes.warn("closure_no_position", name=table.where(at))
    return table.take(placed)


def _without_bare_lines(table: Table, notes: Notes) -> Table:
    """Drop features of a publisher's web map that have style attributes but no data."""
    log = restriction_log(table)
    if log is None:
        return table
    styled, described = np.zeros((2, len(table)), np.bool_)
    for column in table.frame.columns:
        filled = styled if column.startswith(log.style_prefix) else described
        filled |= table.text(column) != ""
    bare = styled & ~described
    if bare.any():
        rows = listing(table.frame.index[bare])
        notes.warn("closures_bare", file=table.name, count=int(bare.sum()), rows=rows)
    return table.take(~bare)
