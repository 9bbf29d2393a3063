"""Read the names of settlements and municipalities. Each publisher has a file in dialects/names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.readers.formats import _crs
from geo_roadrel.readers.formats._files import read_text
from geo_roadrel.readers.formats._open import open_table
from geo_roadrel.readers.formats._request import Request
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.osm._osm_ways import is_osm_file, is_overpass_json
from geo_roadrel.readers.places._points import HEADERS, NODE_COLUMNS, axis_columns, coordinates
from geo_roadrel.settings._places import NameSettings
from geo_roadrel.support._arrays import Bools, Ints, Texts
from geo_roadrel.support._decode import composed, plain
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, setting_name
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._resources import DIALECTS, toml_files

USUAL_RANK = 3  # of a settlement whose file gives it no kind. A city has 0.
_AN_ID = re.compile(r"[#\d\s_.,-]*")
_DITTO = ("〃", "同上", "々", "ditto")


def is_name(text: object) -> bool:
    """Whether a cell holds a real name, and not only a number, a mesh code or coordinates."""
    return isinstance(text, str) and not _AN_ID.fullmatch(text)


@dataclass(frozen=True)
class _Dialect:
    title: str
    columns: Sequence[str]  # a file that has all of them is of this dialect
    crs: str | None = None  # assumed for a file in degrees that declares no CRS
    name_columns: Sequence[str] = ()
    name_words: Sequence[str] = ()  # failing those, a column whose name contains one of these
    municipality_columns: Sequence[str] = ()  # the first of them holds the municipality
    municipality_parts: Sequence[str] = ()  # or these hold its parts, such as a city and its ward
    not_said: str = ""  # a pattern for the parts that are left out
    prefecture_columns: Sequence[str] = ()
    no_place: Mapping[str, str] = field(default_factory=dict)  # a pattern for each column
    kind_columns: Sequence[str] = ()
    polygon_kind_column: str = ""  # for polygons, it comes before those
    ranks: Mapping[str, int] = field(default_factory=dict)
    other_kinds: Sequence[str] = ()
    municipalities: Mapping[str, str] = field(default_factory=dict)

    def kinds(self, table: Table) -> Texts:
        """Each row's kind, from the first of `kind_columns` that it has a value in."""
        kinds = np.where(
            table.has_shapes(2), table.words(table.first(self.polygon_kind_column)), ""
        )
        for column in table.matches(self.kind_columns):
            kinds = np.where(kinds == "", table.words(column), kinds)
        return kinds.astype(object)

    def describes(self, table: Table) -> bool:
        if not self.columns or not all(map(table.first, self.columns)):
            return False
        if not self.kind_columns:
            return True
        kinds = pd.Series(self.kinds(table))
        return bool(kinds[kinds != ""].isin([*self.ranks, *self.other_kinds]).mean() > 0.5)


@dataclass(frozen=True)
class NameList:
    """The rows of one file. A row with no `name` is a municipality, or some of its land."""

    table: Table  # with shapes, or else with a column of node ids
    name: Texts
    municipality: Texts  # "" where the file does not say
    rank: Ints
    may_be_municipalities: bool = False  # the file does not say what its names are of

    def take(self, keep: Bools) -> "NameList":
        columns = {key: getattr(self, key)[keep] for key in ("name", "municipality", "rank")}
        return replace(self, table=self.table.take(keep), **columns)


def read_names(source: object, settings: NameSettings, notes: Notes) -> NameList:
    """Read one file or frame that was given for its names."""
    table = _open(source, settings, notes)
    dialect = _dialect_of(table)
    if dialect.title:
        notes.tell("place_dialect", file=table.name, title=dialect.title)
    table = _with_positions(table, dialect, settings)
    town_column = _municipality_column(table, dialect, settings)
    column = _name_column(table, dialect, settings, town_column, notes)
    listed, is_place = _listed(table, dialect, column, town_column)
    has_name = (listed.name != "") | (listed.municipality != "")
    if dialect.title and not (is_place & has_name).any():
        raise InputError(
            Message(
                "{file} names no town, village or quarter. Give a file that has some.",
                file=table.name,
            )
        )
    if not has_name.any():
        raise table.columns_error(
            "{file} has no column that can be recognised as the places' names. {columns} Call it "
            "name, or name it as name_column under [names]."
        )
    if not dialect.title:
        _note_gaps(listed, column, town_column, notes)
        is_point = table.has_shapes(0)
        if (listed.name != "").any():
            is_place &= (listed.name != "") | ~is_point
        elif is_point.any():
            notes.warn("names_only_centres", file=table.name, column=town_column)
    placed = _has_position(table)
    if not (placed & has_name).any():
        raise InputError(
            Message("No row of {file} has a position. Give each its place.", file=table.name)
        )
    for at in np.flatnonzero(is_place & has_name & ~placed):
        name = listed.name[at] or listed.municipality[at]
        notes.warn("no_position", file=table.name, name=name, row=table.frame.index[at])
    unsaid = (
        not dialect.title and town_column is None and table.first("settlement", "集落名") is None
    )
    return replace(listed.take(is_place & has_name & placed), may_be_municipalities=unsaid)


def names_in_roads(path: Path, encoding: str | None) -> NameList | None:
    """The places in a road file of OpenStreetMap's. There may be none."""
    from geo_roadrel.readers.osm._osm_names import read_osm_places  # osmium takes time to load

    text = "" if is_osm_file(path) else read_text(path, encoding, Notes())
    if text and not is_overpass_json(text):  # an export of OpenStreetMap's roads to GeoJSON
        return None
    table = read_osm_places(text or path, path.name)
    dialect = _dialects()["osm"]
    town_column = _municipality_column(table, dialect, NameSettings())
    listed, is_place = _listed(table, dialect, "name", town_column)
    return listed.take(is_place & ((listed.name != "") | (listed.municipality != "")))


def names_in_population(table: Table, name_column: str | None) -> NameList:
    """Every row of a population file, with "" where it has a code or nothing for a name."""
    dialect = _dialect_of(table)
    town_column = _municipality_column(table, dialect, NameSettings())
    column = table.named_or_first(
        name_column, setting_name("name_column", "population"), *dialect.name_columns
    )
    listed, is_place = _listed(table, dialect, column, town_column)
    name, town = (
        np.where(is_place & np.array(list(map(is_name, texts)), np.bool_), texts, "")
        for texts in (listed.name, listed.municipality)
    )
    return replace(listed, name=name, municipality=town)


def _dialects() -> dict[str, _Dialect]:
    return {key: _Dialect(**fields) for key, fields in toml_files(DIALECTS / "names").items()}


def _dialect_of(table: Table) -> _Dialect:
    known = _dialects()
    return next((one for one in known.values() if one.describes(table)), known["plain"])


def _open(source: object, settings: NameSettings, notes: Notes) -> Table:
    usual = _dialects()["plain"]
    chosen = settings.name_column, settings.x_column, settings.y_column
    headers = (*HEADERS, *usual.name_columns, *usual.municipality_columns, *filter(None, chosen))
    return open_table(source, Request("names", "polygon", settings, headers, notes))


def _with_positions(table: Table, dialect: _Dialect, settings: NameSettings) -> Table:
    """The table with shapes, or with no geometry if its rows name nodes."""
    if table.geometry is None or shapely.is_missing(table.geometry).all():
        xy = coordinates(table, "names", settings)
        if xy is None:
            return replace(table, geometry=None)
        points = shapely.points(xy)
        # Many lists have 0, 0 for an address that could not be found.
        points[np.isnan(xy).any(axis=1) | ~xy.any(axis=1)] = None
        return replace(table, geometry=points)
    if table.has_shapes(1).mean() > 0.5:
        coordinates(table, "names", settings)  # raises the error for a file of lines
    if table.crs is None and _crs.in_degrees(shapely.get_coordinates(table.geometry)):
        return replace(table, crs=None if settings.crs else dialect.crs)
    return table


def _has_position(table: Table) -> Bools:
    if table.geometry is None:
        has_node: Bools = table.text(table.first(*NODE_COLUMNS)) != ""
        return has_node
    return table.has_shapes(0) | table.has_shapes(2)


def _municipality_column(table: Table, dialect: _Dialect, settings: NameSettings) -> str | None:
    """Several files share the settings, so a column that they name need not be in this one."""
    if settings.municipality_column and (column := table.first(settings.municipality_column)):
        return column
    columns = table.matches(dialect.municipality_columns)
    return next((c for c in columns if any(map(is_name, set(table.text(c))))), None)


def _name_column(
    table: Table, dialect: _Dialect, settings: NameSettings, town_column: str | None, notes: Notes
) -> str | None:
    """The column of the settlements' names. None in a file of municipalities."""
    if settings.name_column and (column := table.first(settings.name_column)):
        return column
    if dialect.title:
        return table.first(*dialect.name_columns)
    taken = [town_column, *table.matches((*dialect.prefecture_columns, *NODE_COLUMNS))]
    if table.crs is None:
        taken += axis_columns(table, "names", settings) or []
    rest = replace(table, frame=table.frame.drop(columns=list(filter(None, taken))))
    filled = [str(column) for column in rest.frame if (rest.text(column) != "").any()]
    if town_column and table.has_shapes(2).all():
        # A column with one value for each municipality is only its reading, its code or the like.
        towns, exact = table.text(town_column), rest.matches(dialect.name_columns)
        pairs = {column: set(zip(towns, rest.text(column), strict=True)) for column in filled}
        filled = [c for c in filled if c in exact or len(pairs[c]) > len(set(towns))]
    in_words = [column for column in filled if any(map(is_name, set(rest.text(column))))]
    usual = rest.matches(dialect.name_columns, inside=dialect.name_words)
    most_varied = sorted(in_words, key=lambda column: -len(set(rest.text(column))))
    choices = [c for c in usual if c in in_words] + most_varied + [c for c in usual if c in filled]
    if not choices:
        return None
    if choices[0] in usual or (len(in_words) == 1 and not usual):
        notes.tell("name_column", file=table.name, column=choices[0])
    else:
        notes.warn("names_column_guessed", file=table.name, column=choices[0])
    return choices[0]


def _listed(
    table: Table, dialect: _Dialect, column: str | None, town_column: str | None
) -> tuple[NameList, Bools]:
    """Every row of a table, and which of them are places where people live."""
    name, town = _texts(table, column), _texts(table, town_column)
    if town_column is None and dialect.municipality_parts:
        parts = [_texts(table, table.first(part)) for part in dialect.municipality_parts]
        town = np.array([_joined(row, dialect) for row in zip(*parts, strict=True)], object)
    town = _with_prefectures(town, _texts(table, table.first(*dialect.prefecture_columns)))
    rank, is_place = np.full(len(table), USUAL_RANK), np.ones(len(table), np.bool_)
    for key, pattern in dialect.no_place.items():
        is_place &= ~table.each_word(table.first(key), re.compile(pattern).fullmatch, np.bool_)
    if dialect.kind_columns:
        kinds = dialect.kinds(table)
        rank = np.array([dialect.ranks.get(kind, -1) for kind in kinds], np.int64)
        is_place &= (rank >= 0) & (name != "")
        patterns = [dialect.municipalities.get(kind, "") for kind in kinds]
        is_town = np.array(list(map(re.fullmatch, patterns, name)), np.bool_)
        name, town = np.where(is_town, "", name), np.where(is_town, name, town)
    elif (name == town).all():
        name = _texts(table, None)
    return NameList(table, name, town, rank), is_place


def _texts(table: Table, column: str | None) -> Texts:
    """A column's cells on one line each. A ditto mark stands for the cell above it."""
    texts = [re.sub(r"\s*[\r\n\t]\s*", " ", composed(text)) for text in table.text(column)]
    for at in range(1, len(texts)):
        if plain(texts[at]) in _DITTO:
            texts[at] = texts[at - 1]
    return np.array(texts, object)


def _joined(parts: Sequence[str], dialect: _Dialect) -> str:
    """A municipality's name from its parts, of which a later one may repeat the earlier ones."""
    name = ""
    for part in parts:
        if not re.fullmatch(dialect.not_said, part):
            name = part if part.startswith(name) else name + part
    return name


def _with_prefectures(town: Texts, prefecture: Texts) -> Texts:
    """Put the prefecture before the names that municipalities in several prefectures share."""
    stated = pd.Series(prefecture).mask(prefecture == "")
    shared = (stated.groupby(town).transform("nunique") > 1).to_numpy() & (town != "")
    gap = np.array([" " * name.isascii() for name in prefecture], object)
    return np.where(shared & (prefecture != ""), prefecture + gap + town, town)


def _note_gaps(listed: NameList, column: str | None, town_column: str | None, notes: Notes) -> None:
    """Warn of empty cells in a list that somebody typed."""
    table, placed = listed.table, _has_position(listed.table)
    for kind, heading in (("names_missing", column), ("municipality_missing", town_column)):
        empty = placed & (table.text(heading) == "")
        if heading is not None and empty.any():
            where = table.where(int(empty.argmax()))
            notes.warn(kind, where=where, count=int(empty.sum()), column=heading)
