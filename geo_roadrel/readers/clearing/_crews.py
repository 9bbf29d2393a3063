"""Read the crews that clear roads: where each starts, when, and how it works."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_roadrel.readers.clearing._cells import (
    headings,
    hours_column,
    read_counts,
    read_hours,
    read_names,
    vocabulary,
)
from geo_roadrel.readers.formats import _crs
from geo_roadrel.readers.formats._open import open_table
from geo_roadrel.readers.formats._request import Request
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.places._points import (
    HEADERS,
    NODE_COLUMNS,
    Points,
    axis_columns,
    coordinates,
)
from geo_roadrel.readers.values._codes import among
from geo_roadrel.readers.values._numbers import EMPTY, read_amounts
from geo_roadrel.settings._fields import PointSettings
from geo_roadrel.support._arrays import Floats, Texts
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, setting_name
from geo_roadrel.support._notes import Notes

MOST_CREWS = 1000
_DAY_H = 24.0


@dataclass(frozen=True)
class CrewList:
    """The rows of a file of crews.

    `facts` has `name`, `count`, `start_h`, `shift_h`, `speed_kmh` (NaN if not said), and `base` and
    `node` ("" if not said). A row starts at its position, or else its node, or else its base.
    """

    table: Table
    facts: pd.DataFrame
    points: Points  # a row without a position has NaN


def read_crews(source: object, settings: PointSettings, notes: Notes) -> CrewList:
    headers = (*HEADERS, *headings("crews"), *filter(None, (settings.x_column, settings.y_column)))
    table = open_table(source, Request("crews", "point", settings, headers, notes))
    usual = vocabulary("crews")["columns"]
    counts = read_counts(table, table.first(*usual["count"]), 0, MOST_CREWS)
    table, counts = table.take(counts != 0), np.abs(counts[counts != 0])
    if not 1 <= counts.sum() <= MOST_CREWS:
        raise InputError(
            Message(
                "{file} has {count:,} crews. Give from 1 to {most:,}.",
                file=table.name,
                count=int(counts.sum()),
                most=MOST_CREWS,
            )
        )
    base, node = _texts(table, table.first(*usual["base"])), table.first(*NODE_COLUMNS)
    xy = _positions(table, settings, has_other_places=bool(node or (base != "").any()))
    table.refuse_rows(
        np.isnan(xy).any(axis=1) & (base == "") & (_texts(table, node) == ""),
        "{where} does not say where the crew starts. Give it lon and lat, a base or a node.",
    )
    start_h = read_hours(table, *hours_column(table, usual["start_h"]), is_moment=True)
    facts = {
        "name": _names(table, settings, base, notes),
        "count": counts,
        "start_h": np.nan_to_num(start_h),
        "shift_h": _shifts(table),
        "speed_kmh": _speeds(table),
        "base": base,
        "node": pd.Series(table.node_ids(node), dtype=object),
    }
    crs = _crs.declared_crs(table, settings.crs, "crews", notes) if np.isfinite(xy).any() else None
    points = Points(table, "crews", list(facts["name"]), xy, crs)
    return CrewList(table, pd.DataFrame(facts), points)


def _texts(table: Table, column: str | None) -> Texts:
    """A column's cells, with "" for those that only stand for an empty one, such as "-"."""
    texts = np.array(read_names(table, column), object)
    texts[among(table.words(column), EMPTY)] = ""
    return texts


def _positions(table: Table, settings: PointSettings, *, has_other_places: bool) -> Floats:
    if table.geometry is None and not axis_columns(table, "crews", settings):
        if has_other_places:
            return np.full((len(table), 2), np.nan)
        raise table.columns_error(
            "{file} does not say where the crews start. {columns} Add lon and lat, or a column "
            "base with a base's name, or a column node."
        )
    xy = coordinates(table, "crews", settings)
    return np.full((len(table), 2), np.nan) if xy is None else xy


def _names(table: Table, settings: PointSettings, base: Texts, notes: Notes) -> list[str]:
    """A crew without a name is called by its base or its row."""
    usual = vocabulary("crews")["columns"]["name"]
    column = table.named_or_first(
        settings.name_column, setting_name("name_column", "crews"), *usual
    )
    if column is None:
        notes.warn("no_name_column", file=table.name, section="crews")
    rows = zip(read_names(table, column), base, table.frame.index, strict=True)
    return [name or place or f"#{row}" for name, place, row in rows]


def _shifts(table: Table) -> Floats:
    column, unit_h = hours_column(table, vocabulary("crews")["columns"]["shift_h"])
    shift_h = read_hours(table, column, unit_h)
    table.refuse_rows(
        (shift_h < 1) | (shift_h > _DAY_H),
        "{where}: {column} is {value:g}. Write the hours that the crew works in a day, from 1 to "
        "24.",
        column=column,
        value=shift_h,
    )
    return np.nan_to_num(shift_h, nan=_DAY_H)


def _speeds(table: Table) -> Floats:
    column = table.first(*vocabulary("crews")["columns"]["speed_kmh"])
    kmh = np.full(len(table), np.nan) if column is None else read_amounts(table, column, "km/h")
    table.refuse_rows(
        kmh <= 1,
        "{where}: {column} is {value:g}. Write the crew's speed in km/h, above 1, or leave it "
        "empty for the roads' own speeds.",
        column=column,
        value=kmh,
    )
    return kmh
