"""What each row of a file of closures says: that its road is closed, has reopened, or is open."""

import datetime as dt

import numpy as np

from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.places._closure_dialects import (
    RestrictionLog,
    closure_words,
    restriction_log,
)
from geo_roadrel.readers.places._closures import CLOSED, PASSABLE
from geo_roadrel.readers.roads._attributes import read_flags
from geo_roadrel.readers.roads._structures import NO, YES
from geo_roadrel.readers.values._codes import among, list_unknown, unknown_rows
from geo_roadrel.readers.values._dates import EPOCH, read_dates, readings
from geo_roadrel.support._arrays import Bools, Floats, Texts
from geo_roadrel.support._notes import Notes


def closure_states(table: Table, notes: Notes) -> Texts:
    """For each row, "closed", "reopened" or "open". A row that says nothing is closed."""
    words, log = closure_words(), restriction_log(table)
    states = np.full(len(table), "closed", object)
    status = table.matches(words.status)
    for column in status:
        _apply_openings(states, _read_states(table, column, notes))
    if log is not None and (start := table.first(log.start)) is not None:
        # The state at the start counts only in the rows that do not give the present one.
        has_status = np.any([unknown_rows(table, column, ()) for column in status], axis=0)
        _apply_openings(states, np.where(has_status, "", _read_states(table, start, notes)))
    closed, passable = table.first(*CLOSED), table.first(*PASSABLE)
    flags = closed or passable
    if flags is not None:
        said = _states_in(table, flags)
        is_open = read_flags(table.take(said == ""), flags) == (closed is None)
        states[np.flatnonzero(said == "")[is_open]] = "open"
        _apply_openings(states, said)
    if log is not None:
        _follow_log(table, log, states, notes)
    reopened = table.first(*words.reopened)
    if reopened is not None:
        states[_has_reopened(table, reopened)] = "reopened"
    if not (status or flags or log or reopened):
        _note_unread_status(table, notes)
    return states


def passable_rows(table: Table, notes: Notes) -> Bools:
    """In a file of roads seen to be passable: the rows that say so, or say nothing."""
    words = closure_words()
    if restriction_log(table) is not None:
        is_silent = np.zeros(len(table), np.bool_)
    else:
        columns = table.matches((*words.status, *CLOSED, *PASSABLE, *words.reopened))
        is_silent = np.all([table.text(column) == "" for column in (None, *columns)], axis=0)
    passable: Bools = is_silent.copy()
    passable[~is_silent] = closure_states(table.take(~is_silent), notes) != "closed"
    return passable


def _states_in(table: Table, column: str | None) -> Texts:
    """The state that each cell names, or "" if it names none."""
    return table.each_word(column, closure_words().state)


def _read_states(table: Table, column: str, notes: Notes) -> Texts:
    """The state in each cell: "" for an empty one, and "closed", with a warning, if unknown."""
    states = _states_in(table, column)
    unknown = unknown_rows(table, column, ()) & (states == "")
    list_unknown(table, column, unknown, notes, "closure_status_unknown")
    states[unknown] = "closed"
    return states


def _apply_openings(states: Texts, said: Texts) -> None:
    lifted = among(said, ("open", "reopened"))
    states[lifted] = said[lifted]


def _follow_log(table: Table, log: RestrictionLog, states: Texts, notes: Notes) -> None:
    """Bring the states at the start of each restriction up to date with its change and its end.

    A date after today is a plan, unless the restriction also starts after today, as in an exercise.
    """
    started = _unambiguous_days(table, table.first(log.start_date))
    last_day = np.where(started > _today(), np.inf, _today())
    planned = np.zeros(len(table), np.bool_)
    if (column := table.first(log.change)) is not None:
        changed = _unambiguous_days(table, table.first(log.change_date))
        applies = ~among(table.words(column), log.no_change) & ~(changed < started)
        change = np.full(len(table), "", object)
        change[applies] = _read_states(table.take(applies), column, notes)
        planned = (change != "") & (changed > last_day)
        change[planned] = ""
        states[among(change, ("open", "reopened")) & (states == "closed")] = "reopened"
        states[change == "closed"] = "closed"
    if (column := table.first(log.end_date)) is not None:
        ended = read_dates(table, column)
        has_ended = np.isfinite(ended) & (ended <= last_day)
        states[has_ended & (states == "closed")] = "reopened"
        planned |= np.isfinite(ended) & ~has_ended
    if planned.any():
        notes.tell("closure_changes_planned", file=table.name, count=int(planned.sum()))


def _unambiguous_days(table: Table, column: str | None) -> Floats:
    """Days since `EPOCH`, and NaN for a cell that is not plainly one date."""
    dates = map(readings, table.text(column))
    return np.array([(date[0] - EPOCH).days if len(date) == 1 else np.nan for date in dates])


def _has_reopened(table: Table, column: str) -> Bools:
    """Which rows have reopened, from a column of yes/no or of dates. Future dates do not count."""
    words = table.words(column)
    has_reopened = among(words, YES)
    dated = ~among(words, YES | NO)
    has_reopened[dated] = read_dates(table.take(dated), column) <= _today()
    return has_reopened


def _today() -> int:
    return (dt.date.today() - EPOCH).days


def _note_unread_status(table: Table, notes: Notes) -> None:
    """Warn of other columns that say "open". They are not read, as they may describe a detour."""
    for column in table.frame.columns:
        lifted = among(_states_in(table, column), ("open", "reopened"))
        list_unknown(table, column, lifted, notes, "closure_status_unread")
