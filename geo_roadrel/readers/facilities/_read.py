"""Read one file of facilities. Every row is kept, with or without a position."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geo_roadrel.readers.facilities._amounts import read_capacities, read_deadlines
from geo_roadrel.readers.facilities._dialects import dialect_of
from geo_roadrel.readers.facilities._kinds import read_kinds
from geo_roadrel.readers.formats import _crs
from geo_roadrel.readers.formats._open import open_table
from geo_roadrel.readers.formats._request import Request
from geo_roadrel.readers.places._points import (
    HEADERS,
    NODE_COLUMNS,
    Points,
    coordinates,
    read_names,
)
from geo_roadrel.settings._given import PLACING, note_no_effect
from geo_roadrel.settings._places import FacilitySettings
from geo_roadrel.support._arrays import Floats, Texts
from geo_roadrel.support._notes import Notes

_ROLE = "facilities"
_NAME_COLUMNS = ("facility", "避難所名", "避難場所名", "病院名", "医療機関名", "施設")


@dataclass(frozen=True)
class FacilityFile:
    points: Points  # a row without a position has NaN as its coordinates, or "" as its node
    kinds: Texts
    capacity: Floats  # NaN where it is not known
    deadline_h: Floats  # NaN where there is none


def read_facility_file(
    source: object, settings: FacilitySettings, notes: Notes, tier_hours: Sequence[float] = ()
) -> FacilityFile:
    """Deadlines are read only with `tier_hours`, so that they cannot stop any other run."""
    headers = (*HEADERS, *filter(None, (settings.x_column, settings.y_column)))
    table = open_table(source, Request(_ROLE, "point", settings, headers, notes))
    dialect = dialect_of(table)
    if dialect.title != "plain":
        notes.tell("place_dialect", file=table.name, title=dialect.title)
    drawn = shapely.get_coordinates(table.geometry)
    if table.crs is None and settings.crs is None and len(drawn) and _crs.in_degrees(drawn):
        table = replace(table, crs=dialect.crs)

    names = read_names(table, _ROLE, settings, (*dialect.name_columns, *_NAME_COLUMNS), notes)
    xy = coordinates(table, _ROLE, settings)
    if xy is None:
        note_no_effect(notes, _ROLE, settings, *PLACING, because="by_ids", file=table.name)
        nodes: list[Hashable] = table.node_ids(table.first(*NODE_COLUMNS))
        points = Points(table, _ROLE, names, None, None, nodes)
    else:
        # Many lists have 0, 0 for an address that could not be found.
        in_degrees = not (np.abs(xy) > 180).any()
        crs = _crs.declared_crs(table, settings.crs, _ROLE, notes)
        if in_degrees and (crs is None or crs.is_geographic) and (np.abs(xy) > 1).any():
            xy[~xy.any(axis=1)] = np.nan
        points = Points(table, _ROLE, names, xy, crs)
    return FacilityFile(
        points,
        read_kinds(table, dialect, settings, notes),
        read_capacities(table, dialect, settings, notes),
        read_deadlines(table, tier_hours) if tier_hours else np.full(len(table), np.nan),
    )
