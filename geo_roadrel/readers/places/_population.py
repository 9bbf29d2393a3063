"""Where people live: polygons, points, mesh codes, nodes or raster cells, each with a number."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import cast

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geo_roadrel.readers.formats._excerpt import Excerpt
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.places._points import NODE_COLUMNS
from geo_roadrel.readers.places._population_grids import StudyArea, grid_files, read_grids
from geo_roadrel.readers.places._population_values import published_density, without_marks
from geo_roadrel.readers.places._surfaces import read_surface, value_column
from geo_roadrel.readers.values import _mesh
from geo_roadrel.readers.values._numbers import parse_number, read_numbers, refuse_negative
from geo_roadrel.settings._given import PLACING, note_no_effect
from geo_roadrel.settings._places import PopulationSettings
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._decode import composed, plain
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, setting_name
from geo_roadrel.support._notes import Notes

_COLUMNS = (
    "population",
    "people",
    "pop",
    "人口",
    "総人口",
    "人口総数",
    "人口(総数)",
    "総数",
    "jinko",
)
_NO_COUNT = re.compile("密度|率|割合|増減|dens|sq_?(mi|km)|per_|rate|share|pct|%")
_COUNTER = re.compile("(人|世帯|戸)$")
_MULTIPLES = {"千人": 1000, "万人": 10_000, "thousand": 1000}
_NAMES = (
    "name",
    "名称",
    "町丁字名",
    "町名",
    "地区名",
    "S_NAME",
    *_mesh.COLUMNS,
    "geoid",
    "BKG_KEY",
    "id",
)
_WITHHELD = ("*", "x", "nodata", "no data", "秘匿")


@dataclass(frozen=True)
class Communities:
    table: Table
    names: list[str]
    people: Floats
    sums: Mapping[str, Floats] = field(default_factory=dict)  # the columns of `sum_columns`


def read_population(
    source: object,
    settings: PopulationSettings,
    notes: Notes,
    area: Callable[[], StudyArea] | None = None,
) -> Communities:
    """Read the population. `area` returns the study area, and is only called for rasters."""
    if isinstance(source, Excerpt):
        return cast(Communities, source.content)
    if area and (grids := grid_files(source)):
        file = grids[0].name
        note_no_effect(notes, "population", settings, "sum_columns", because="raster", file=file)
        return Communities(*read_grids(grids, settings, area(), notes))
    table = read_surface(
        source, "population", settings, (*_COLUMNS, settings.column or "pop"), notes
    )
    if table.geometry is None:
        note_no_effect(notes, "population", settings, *PLACING, because="by_ids", file=table.name)
    # POP1990 is a count, and POP90_SQMI a density.
    yearly = [str(c) for c in table.frame.columns if str(c).lower().rstrip("_0123456789") == "pop"]
    column = value_column(table, settings.column, "population", (*yearly, *_COLUMNS))
    if not settings.column and (_NO_COUNT.search(plain(column)) or published_density(table.name)):
        raise table.columns_error(
            "{file}: {column} looks like a density or a rate, and not like numbers of people. "
            "{columns} Name the right one as column under [population].",
            column=column,
        )
    people = _counts(table, column, notes)
    if not (people > 0).any():
        raise table.columns_error(
            "{file} has no people: {column} is 0 or empty in every row. {columns} Fill it in, "
            "or name the right one as column under [population].",
            column=column,
        )
    table, people = _with_positions(table, people, notes)
    certain = settings.column or column in table.matches((*yearly, *_COLUMNS))
    (notes.tell if certain else notes.warn)(
        "population_column", file=table.name, column=column, total=np.nansum(people)
    )
    _check_once(table)
    unknown = int(np.isnan(people).sum())
    if unknown:
        notes.warn("no_population", file=table.name, count=unknown)
    setting = setting_name("name_column", "population")
    named = table.named_or_first(settings.name_column, setting, *_NAMES)
    names = [
        composed(name) or f"#{row}"
        for name, row in zip(table.text(named), table.frame.index, strict=True)
    ]
    return Communities(table, names, np.nan_to_num(people), _sums(table, settings, notes))


def _counts(table: Table, column: str, notes: Notes) -> Floats:
    """A column of numbers of people or households, with NaN where one is withheld or missing."""
    multiple = next((n for word, n in _MULTIPLES.items() if word in plain(column)), 1)
    counts = read_numbers(
        table,
        column,
        lambda text, comma: (
            np.nan if plain(text) in _WITHHELD else parse_number(_COUNTER.sub("", text), comma)
        ),
    )
    counts = multiple * without_marks(table.name, counts, notes)
    refuse_negative(table, column, counts)
    return counts


def _sums(table: Table, settings: PopulationSettings, notes: Notes) -> dict[str, Floats]:
    """The further columns that are summed for each settlement, by their names in the file."""
    sums = {}
    for wanted in settings.sum_columns:
        column = table.named(wanted, setting_name("sum_columns", "population"))
        if _NO_COUNT.search(plain(column)):
            raise InputError(
                Message(
                    "{file}: {column} looks like a density or a rate, which cannot be summed. "
                    "Name a column of counts in sum_columns under [population].",
                    file=table.name,
                    column=column,
                )
            )
        counts = _counts(table, column, notes)
        if unknown := int(np.isnan(counts).sum()):
            notes.warn("sum_unknown", file=table.name, column=column, count=unknown)
        sums[column] = np.nan_to_num(counts)
    return sums


def _with_positions(table: Table, people: Floats, notes: Notes) -> tuple[Table, Floats]:
    """Drop rows without a position, or at (0, 0), where geocoders put failed addresses."""
    if table.geometry is None:
        unplaced = table.text(table.first(*NODE_COLUMNS)) == ""
    else:
        unplaced = shapely.is_missing(table.geometry) | shapely.is_empty(table.geometry)
        if CRS.from_user_input(table.crs).is_geographic:
            unplaced |= (shapely.bounds(table.geometry) == 0).all(axis=1)
    lost = unplaced & (people > 0)
    if not (people[~unplaced] > 0).any():
        raise InputError(
            Message(
                "No row of {file} that has people has a position. Give each its place.",
                file=table.name,
            )
        )
    if lost.any():
        where, count = table.where(int(lost.argmax())), int(lost.sum())
        notes.warn("people_unplaced", where=where, count=count, people=people[lost].sum())
    return table.take(~unplaced), people[~unplaced]


def _check_once(table: Table) -> None:
    """Refuse repeated mesh squares, as in a table of several years: people would count twice."""
    column = table.first(*(name for name in _mesh.COLUMNS if name != "code"))
    if column is None:
        return
    codes = pd.Series(table.text(column))
    shapes = codes if table.geometry is None else pd.Series(shapely.to_wkb(table.geometry))
    table.refuse_rows(
        (codes.duplicated() & shapes.duplicated()).to_numpy(),
        "{where} repeats {column} {code}. Give each square one row, for one year.",
        column=column,
        code=codes.to_numpy(),
    )
