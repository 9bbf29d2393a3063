"""Read bases, terminals and other places as names with coordinates or node ids."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import cast

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geo_roadrel.readers.formats import _crs
from geo_roadrel.readers.formats._excerpt import Excerpt
from geo_roadrel.readers.formats._open import open_table
from geo_roadrel.readers.formats._request import Request
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.places._place_dialects import shared_offices, with_dialect
from geo_roadrel.readers.values._numbers import parse_coordinate, read_numbers
from geo_roadrel.settings._fields import PointSettings
from geo_roadrel.settings._given import PLACING, note_no_effect
from geo_roadrel.support._arrays import Bools, Floats
from geo_roadrel.support._decode import composed
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, setting_name
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._nouns import noun

_NAMES = (
    "name",
    "base",
    "名称",
    "施設名",
    "施設・場所名",
    "施設名称",
    "拠点名",
    "名前",
    "site_name",
)
_NAME_WORDS = ("名称", "施設名", "場所名", "拠点名", "署名", "署所名", "name")
NODE_COLUMNS = ("node_id", "node", "ノード", "ノード番号")
# Column names for x and y, the least ambiguous pair first.
_AXES = (
    (("lon", "lng", "long", "longitude", "経度"), ("lat", "latitude", "緯度")),
    (("easting", "x", "x座標", "座標x"), ("northing", "y", "y座標", "座標y")),
)
HEADERS = (
    *_NAMES,
    *NODE_COLUMNS,
    "wkt",
    *(name for pair in _AXES for names in pair for name in names),
)


@dataclass(frozen=True)
class Points:
    """Named places, each at coordinates or else at a node."""

    table: Table
    role: str
    names: list[str]
    xy: Floats | None
    crs: CRS | None  # None where neither the file nor the settings name one
    node_ids: list[Hashable] | None = None

    def take(self, keep: Bools) -> "Points":
        """The places selected by `keep`. Only for places given by coordinates."""
        assert self.xy is not None
        names = list(compress(self.names, keep))
        return replace(self, table=self.table.take(keep), names=names, xy=self.xy[keep])

    def note_no_position(self, rows: Bools, notes: Notes) -> None:
        for at in np.flatnonzero(rows):
            row = self.table.frame.index[at]
            notes.warn("no_position", file=self.table.name, name=self.names[at], row=row)

    @property
    def look_like_degrees(self) -> bool:
        """Whether most coordinates are within ±180. Rows at (0, 0) are ignored."""
        assert self.xy is not None
        sizes = np.abs(self.xy).max(axis=1)
        return not sizes.any() or bool(np.median(sizes[sizes > 0]) <= 180)

    def lonlat(self) -> Floats | None:
        """The places in degrees, without those at 0, 0, which stands for an unknown position."""
        if self.xy is None or not self.xy.any():
            return self.in_degrees()
        return self.take(np.abs(self.xy).sum(axis=1) > 0).in_degrees()

    def in_degrees(self) -> Floats | None:
        """Each place in degrees, where that can be told without the roads."""
        if self.xy is None:
            return None
        if self.crs is not None and self.crs.is_projected:
            return _crs.transform(self.xy, self.crs, _crs.WGS84)
        if np.abs(self.xy).max() > 180:
            return None
        return self.xy[:, ::-1] if np.abs(self.xy[:, 1]).max() > 90 else self.xy


def read_points(source: object, role: str, settings: PointSettings, notes: Notes) -> Points:
    """Read places from a file, a frame, a list of node ids, or a mapping of names to node ids."""
    if isinstance(source, Excerpt):
        return cast(Points, source.content)
    if isinstance(source, Mapping | list | tuple | set):
        named = source if isinstance(source, Mapping) else {node: node for node in source}
        if not named:
            raise InputError(
                Message("The list of {things} is empty. Give at least one.", things=noun(role))
            )
        table = Table(
            Message("The list of {things}", things=noun(role)),
            pd.DataFrame(index=range(1, len(named) + 1)),
            unit="item",
        )
        return Points(table, role, [str(name) for name in named], None, None, list(named.values()))
    headers = (*HEADERS, *filter(None, (settings.x_column, settings.y_column)))
    table = open_table(source, Request(role, "point", settings, headers, notes))
    table, dialect = with_dialect(table, settings, notes)
    names = read_names(table, role, settings, [dialect.name_column] if dialect else [], notes)
    xy = coordinates(table, role, settings)
    if xy is None:
        note_no_effect(notes, role, settings, *PLACING, because="by_ids", file=table.name)
        return Points(table, role, names, None, None, _node_ids(table))
    placed = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
    if not placed.any():
        raise no_positions(table.name)
    points = Points(table, role, names, xy, _crs.declared_crs(table, settings.crs, role, notes))
    points.note_no_position(~placed, notes)
    points = points.take(placed)
    lonlat = points.in_degrees()
    if dialect is None or lonlat is None:
        return points
    shared = shared_offices(points.table, dialect, lonlat)
    for at in np.flatnonzero(shared):
        notes.tell("office_shared", file=table.name, name=points.names[at])
    return points.take(~shared)


def no_positions(file: str) -> InputError:
    return InputError(
        Message("{file} has no row with a position. Give each its coordinates.", file=file)
    )


def _node_ids(table: Table) -> list[Hashable]:
    column = table.first(*NODE_COLUMNS)
    is_empty = table.text(column) == ""
    table.refuse_rows(is_empty, "{where} has no node. Name one, or delete the row.")
    return table.node_ids(column)


def read_names(
    table: Table, role: str, settings: PointSettings, own: Sequence[str], notes: Notes
) -> list[str]:
    """Each row's name, or a numbered one. `own` are further columns that may hold the names."""
    if settings.name_column:
        columns = [table.named(settings.name_column, setting_name("name_column", role))]
    else:
        columns = table.matches((*_NAMES, *own), inside=_NAME_WORDS)
    column = next((c for c in columns if (table.text(c) != "").any()), None)
    names = [re.sub(r"[\r\n\t]+", " ", composed(name)) for name in table.text(column)]
    unnamed = [at for at, name in enumerate(names) if not name]
    for at in unnamed:
        names[at] = f"{re.sub('ies$', 'y', role).removesuffix('s').capitalize()} {at + 1}"
    if role != "terminals" and column is None:
        notes.warn("no_name_column", file=table.name, section=role)
    elif role != "terminals":
        notes.tell("name_column", file=table.name, column=column)
        for at in unnamed:
            notes.warn("no_name", file=table.name, name=names[at], row=table.frame.index[at])
    return names


def with_points(table: Table, role: str, settings: PointSettings) -> Table:
    """Add point geometry from coordinate columns. A table of node ids is returned unchanged."""
    xy = coordinates(table, role, settings)
    if xy is None:
        return table
    points = shapely.points(xy)
    points[np.isnan(xy).any(axis=1)] = None
    in_degrees = settings.crs is None and table.matches(_AXES[0][0], inside=_AXES[0][0])
    return replace(table, geometry=points, crs=_crs.WGS84 if in_degrees else None)


def coordinates(table: Table, role: str, settings: PointSettings) -> Floats | None:
    """Each row's point, NaN where it has none. None for a table of node ids."""
    if table.geometry is not None and not shapely.is_missing(table.geometry).all():
        if (shapely.get_dimensions(table.geometry) == 1).mean() > 0.5:
            raise InputError(
                Message(
                    "{file} holds lines. Give the {things} as points or polygons.",
                    file=table.name,
                    things=noun(role),
                )
            )
        xy, row = shapely.get_coordinates(table.geometry, return_index=True)
        shapes = table.geometry.copy()
        shapes[row[~np.isfinite(xy).all(axis=1)]] = None
        middle = shapely.centroid(shapes)
        inside = shapely.point_on_surface(shapely.make_valid(shapes))
        points = np.where(shapely.intersects(shapes, middle), middle, inside)
        points = np.where(shapely.is_empty(points), None, points)
        return np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    columns = axis_columns(table, role, settings)
    if columns:
        expected = Message("a coordinate such as 130.7012")
        return np.column_stack(
            [read_numbers(table, c, parse_coordinate, expected) for c in columns]
        )
    if table.first(*NODE_COLUMNS):
        return None
    if table.geometry is not None:
        return np.full((len(table), 2), np.nan)
    raise table.columns_error(
        "{file} has no coordinates that can be recognised. {columns} Call them lon and lat, "
        "or name them as x_column and y_column under [{section}].",
        section=role,
    )


def axis_columns(table: Table, role: str, settings: PointSettings) -> list[str] | None:
    wanted = {"x_column": settings.x_column, "y_column": settings.y_column}
    for pair in _AXES:
        candidates = [
            [table.named(name, setting_name(key, role))]
            if name
            else table.matches(names, inside=names)
            for (key, name), names in zip(wanted.items(), pair, strict=True)
        ]
        if all(candidates) and candidates[0] != candidates[1]:
            return [
                str(table.only(columns, noun("coordinate"), setting_name(key, role)))
                for key, columns in zip(wanted, candidates, strict=True)
            ]
    return None
