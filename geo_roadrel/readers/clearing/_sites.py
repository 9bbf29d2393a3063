"""Read a list of closures as damage sites: their work, and how far that has come."""

import re
from dataclasses import dataclass, replace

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
from geo_roadrel.readers.clearing._crews import MOST_CREWS
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.places._closure_dialects import closure_words
from geo_roadrel.readers.places._closure_states import closure_states
from geo_roadrel.readers.places._closures import REPAIR_DAYS, read_closures
from geo_roadrel.readers.roads._attributes import read_flags
from geo_roadrel.readers.values._codes import among, list_unknown, unknown_rows
from geo_roadrel.readers.values._numbers import EMPTY, read_amounts
from geo_roadrel.settings._fields import PointSettings
from geo_roadrel.support._arrays import Bools, Floats, Texts
from geo_roadrel.support._messages import setting_name
from geo_roadrel.support._notes import Notes


@dataclass(frozen=True)
class SiteList:
    """The rows of a file that are, or were, damage sites. `facts` has one row for each.

    Its columns are `name`; `kind` and `size` ("" if not said); `hours` (infinite if the site cannot
    be cleared), `volume_m3`, `length_m` and `deadline_h` (NaN if not said); `most_crews` (-1 if not
    said); and the progress: `state` ("waiting", "under_way" or "done"), `crew`, `start_h`, `end_h`
    and `left_h`.
    """

    table: Table
    facts: pd.DataFrame


def read_sites(
    source: object, settings: PointSettings, now_h: float | None, notes: Notes
) -> SiteList:
    """`now_h` is the hour of planning again. Without it, no work is under way."""
    table = read_closures(source, settings, notes, headings("sites"))
    states = closure_states(table, notes)
    if (states == "open").any():
        notes.tell("repairs_done", file=table.name, count=int((states == "open").sum()))
    table, is_done = table.take(states != "open"), states[states != "open"] == "reopened"
    names = _names(table, settings)
    facts = {
        "name": [name or f"#{row}" for name, row in zip(names, table.frame.index, strict=True)],
        "kind": _kinds(table, notes),
        "size": _sizes(table, notes),
        "hours": _work_hours(table, notes),
        "volume_m3": _amounts(table, "volume_m3", "m3"),
        "length_m": _amounts(table, "length_m", "m"),
        "deadline_h": _hours(table, "deadline_h", is_moment=True),
        "most_crews": read_counts(table, _column(table, "most_crews"), 1, MOST_CREWS),
        **_progress(table, is_done, now_h, notes),
    }
    # Warnings about a row's place call it by its column `name`.
    frame = table.frame.drop(columns=table.matches(["name"])).assign(name=names)
    named = table if settings.name_column else replace(table, frame=frame)
    return SiteList(named, pd.DataFrame(facts))


def _column(table: Table, key: str) -> str | None:
    return table.first(*vocabulary("sites")["columns"][key])


def _hours(table: Table, key: str, *, is_moment: bool = False) -> Floats:
    column, unit_h = hours_column(table, vocabulary("sites")["columns"][key])
    return read_hours(table, column, unit_h, is_moment=is_moment)


def _amounts(table: Table, key: str, unit: str) -> Floats:
    column = _column(table, key)
    return np.full(len(table), np.nan) if column is None else read_amounts(table, column, unit)


def _names(table: Table, settings: PointSettings) -> list[str]:
    usual = vocabulary("sites")["columns"]["name"]
    setting = setting_name("name_column", "closures")
    return read_names(table, table.named_or_first(settings.name_column, setting, *usual))


def _says(table: Table, columns: list[str], state: str) -> Bools:
    """The rows in which any of `columns` holds a word for `state`."""
    pattern = re.compile(vocabulary("sites")["states"][state])
    said = np.zeros(len(table), np.bool_)
    for column in columns:
        said |= table.each_word(column, lambda word: bool(pattern.fullmatch(word)), np.bool_)
    return said


def _kinds(table: Table, notes: Notes) -> Texts:
    patterns, column = vocabulary("sites")["kinds"], _column(table, "kind")
    kinds = table.each_word(
        column,
        lambda word: next((k for k, words in patterns.items() if re.search(words, word)), ""),
    )
    if column is not None:
        unknown = unknown_rows(table, column, ()) & (kinds == "")
        list_unknown(table, column, unknown, notes, "site_kinds_unknown")
    return kinds


def _sizes(table: Table, notes: Notes) -> Texts:
    known = {word: size for size, words in vocabulary("sites")["sizes"].items() for word in words}
    column = _column(table, "size")
    if column is not None:
        unknown = unknown_rows(table, column, known)
        list_unknown(table, column, unknown, notes, "site_sizes_unknown")
    return table.each_word(column, lambda word: known.get(word, ""))


def _work_hours(table: Table, notes: Notes) -> Floats:
    column, unit_h = hours_column(table, vocabulary("sites")["columns"]["hours"])
    if column is None and (column := table.first(*REPAIR_DAYS)):
        unit_h = 24.0
        notes.tell("site_days", file=table.name, column=column)
    elif column is None:
        notes.warn("site_hours_missing", file=table.name, columns=table.listing())
    never = _says(table, [*table.matches(closure_words().status), *filter(None, [column])], "never")
    if flags := _column(table, "unclearable"):
        never |= read_flags(table, flags)
    if flags := _column(table, "clearable"):
        never |= ~read_flags(table, flags) & ~among(table.words(flags), EMPTY)
    hours = np.full(len(table), np.inf)
    hours[~never] = read_hours(table.take(~never), column, unit_h)
    return hours


def _progress(
    table: Table, is_done: Bools, now_h: float | None, notes: Notes
) -> dict[str, Floats | Texts]:
    """A status in words counts first. Without one, the hours of start and end tell the state."""
    status = table.matches(closure_words().status)
    said_under_way, said_waiting = (
        _says(table, status, "under_way"),
        _says(table, status, "waiting"),
    )
    if flags := _column(table, "done"):
        said_done = table.each_word(flags, closure_words().state) == "reopened"
        is_done = is_done | said_done
        is_done[~said_done] |= read_flags(table.take(~said_done), flags)
    crew_column = _column(table, "crew")
    crew = np.array(read_names(table, crew_column), object)
    crew[among(table.words(crew_column), EMPTY)] = ""
    if now_h is None:
        if (ignored := (said_under_way | (crew != "")) & ~is_done).any():
            notes.warn("progress_without_now", file=table.name, count=int(ignored.sum()))
        unknown = np.full(len(table), np.nan)
        state = np.where(is_done, "done", "waiting").astype(object)
        nobody = np.full(len(table), "", object)
        return {"state": state, "crew": nobody} | dict.fromkeys(
            ("start_h", "end_h", "left_h"), unknown
        )

    start_h, end_h = (_hours(table, key, is_moment=True) for key in ("start_h", "end_h"))
    table.refuse_rows(
        end_h < start_h,
        "{where}: the work ends at hour {end_h:g}, before it starts at hour {start_h:g}. Write "
        "both as hours since the earthquake.",
        start_h=start_h,
        end_h=end_h,
    )
    claimed_h = np.where(
        is_done, np.fmax(start_h, end_h), np.where(said_under_way, start_h, np.nan)
    )
    table.refuse_rows(
        claimed_h > now_h,
        "{where} is done or under way, but its hour {hour:g} is after --now ({now_h:g}). Write "
        "both as hours since the earthquake.",
        hour=claimed_h,
        now_h=now_h,
    )
    is_done = is_done | ((end_h <= now_h) & ~said_under_way & ~said_waiting)
    under_way = ~is_done & ~said_waiting & (said_under_way | ((crew != "") & ~(start_h > now_h)))
    table.refuse_rows(
        under_way & (crew == ""),
        "{where} is under way, but names no crew. Write the crew's name in a column crew.",
    )
    begun = is_done | under_way
    return {
        "state": np.select([is_done, under_way], ["done", "under_way"], "waiting").astype(object),
        "crew": np.where(begun, crew, ""),
        "start_h": np.where(begun, start_h, np.nan),
        "end_h": np.where(begun, end_h, np.nan),
        "left_h": _hours(table, "left_h"),
    }
