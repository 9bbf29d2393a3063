"""Capacities and deadlines of facilities, as people type them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from geo_roadrel.readers.facilities._dialects import FacilityDialect, dialects
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.values._codes import among, list_unknown
from geo_roadrel.readers.values._decimal_marks import has_decimal_comma
from geo_roadrel.readers.values._numbers import EMPTY, parse_number, read_numbers, refuse_negative
from geo_roadrel.settings._places import FacilitySettings
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._decode import plain
from geo_roadrel.support._messages import Message, setting_name
from geo_roadrel.support._notes import Notes

_CAPACITY = re.compile(
    r"(約|およそ|最大|about|approx\.?|ca\.?|~)?\s*(?P<number>'?[0-9][0-9.,'’ e+]*?)"
    r"\s*(?P<times>[千万]?)\s*(人|名|床|people|persons?|beds?)?\s*(程度|前後)?\s*(\([^()]*\))?"
)
_TIMES = {"": 1, "千": 1000, "万": 10_000}
_NOT_STATED = {
    *EMPTY,
    "-1",
    "-9999",
    "未定",
    "未設定",
    "未算定",
    "調査中",
    "―",
    "‐",
    "unknown",
    "?",
}
_CAPACITY_WORDS = ("収容人", "収容可能人", "収容者数", "capacity")
_HOURS = re.compile(r"(?P<number>.+?)\s*(h|hrs?|hours?|時間|(?P<days>d|days?|日))?\s*(以内)?")
_DEADLINES = ("deadline_h", "deadline", "deadline_hours", "期限", "目標時間", "啓開目標")
_TIERS = ("tier", "優先度", "優先区分", "ランク")


def parse_capacity(text: str, decimal_comma: bool | None = None) -> float | None:
    """A number of people, or None where the text is not just one such number.

    >>> parse_capacity("約1,200人"), parse_capacity("1.5万人"), parse_capacity("500㎡")
    (1200.0, 15000.0, None)
    """
    parts = _CAPACITY.fullmatch(plain(text))
    number = None if parts is None else parse_number(parts["number"], decimal_comma)
    return None if parts is None or number is None else number * _TIMES[parts["times"]]


def read_capacities(
    table: Table, dialect: FacilityDialect, settings: FacilitySettings, notes: Notes
) -> Floats:
    """Each row's capacity, NaN where it is not known. Cells that cannot be read are reported."""
    setting = setting_name("capacity_column", "facilities")
    if settings.capacity_column:
        columns = [table.named(settings.capacity_column, setting)]
    else:
        usual = (*dialect.capacity_columns, *dialects()["plain"].capacity_columns)
        columns = table.matches(usual)
        if not columns:
            similar = table.matches((), inside=_CAPACITY_WORDS)
            columns = list(filter(None, [table.only(similar, Message("capacities"), setting)]))
    capacity = np.full(len(table), np.nan)
    # A list of several kinds may have beds in one column and places in another.
    for column in columns:
        stated = np.isnan(capacity) & ~among(table.words(column), _NOT_STATED)
        if not stated.any():
            continue
        comma = has_decimal_comma(table, column, parse_capacity)
        values = np.array([parse_capacity(text, comma) for text in table.text(column)], np.float64)
        list_unknown(table, column, stated & np.isnan(values), notes, "capacity_unread")
        notes.tell("facility_capacity_column", file=table.name, column=column)
        capacity[stated] = values[stated]
    if dialect.zero_is_unknown:
        capacity[capacity == 0] = np.nan
    return capacity


def read_deadlines(table: Table, tier_hours: Sequence[float]) -> Floats:
    """Each row's deadline in hours, NaN for none. Tiers beyond `tier_hours` take its last."""
    hours = np.full(len(table), np.nan)
    if column := next(iter(table.matches(_DEADLINES, inside=_DEADLINES)), None):
        in_days = re.search(r"day|\(日\)|日数", plain(column)) is not None
        hours = read_numbers(
            table,
            column,
            lambda text, comma: _parse_hours(text, comma, in_days=in_days),
            Message("hours such as 24"),
        )
        refuse_negative(table, column, hours)
    if column := table.first(*_TIERS):
        tiers = read_numbers(table, column, parse_tier, Message("a tier such as 1, 2 or 3"))
        by_tier = np.interp(tiers, np.arange(1, len(tier_hours) + 1), tier_hours)
        hours = np.where(np.isnan(hours) & ~np.isnan(tiers), by_tier, hours)
    return hours


def _parse_hours(text: str, decimal_comma: bool | None, *, in_days: bool) -> float | None:
    parts = _HOURS.fullmatch(plain(text))
    number = None if parts is None else parse_number(parts["number"], decimal_comma)
    if parts is None or number is None:
        return None
    return number * 24 if parts["days"] or (in_days and not parts[2]) else number


def parse_tier(text: str, _decimal_comma: bool | None = None) -> float | None:
    """A whole number from 1 on, also as 第2次, or else None."""
    number = parse_number(re.sub("^(第|tier)|(次|位)$", "", plain(text)))
    return number if number is not None and number >= 1 and number == math.floor(number) else None
