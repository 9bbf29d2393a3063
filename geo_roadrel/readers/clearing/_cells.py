"""Hours and counts, as lists of sites and crews give them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.values._numbers import parse_number, read_numbers, refuse_negative
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._decode import composed, plain
from geo_roadrel.support._messages import Message
from geo_roadrel.support._resources import DIALECTS, toml_files

_UNIT_H = (
    dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "時間", "時間後"], 1.0)
    | dict.fromkeys(["min", "mins", "minutes", "分"], 1 / 60)
    | dict.fromkeys(["d", "day", "days", "日", "日間"], 24.0)
)
_WITH_UNIT = re.compile(rf"(.+?) ?({'|'.join(_UNIT_H)})")
_HOURS_AND_MINUTES = re.compile(r"(\d+)(?::|時間)([0-5]?\d)(?:分|:00)?")
_MOST_H = 100_000.0


def vocabulary(name: str) -> dict[str, Any]:
    """The headings and words of "sites", "crews" or "routes"."""
    return toml_files(DIALECTS / "clearing")[name]


def headings(name: str) -> list[str]:
    return [heading for names in vocabulary(name)["columns"].values() for heading in names]


def read_names(table: Table, column: str | None) -> list[str]:
    return [re.sub(r"[\r\n\t\u00a0]+", " ", composed(name)) for name in table.text(column)]


def hours_column(table: Table, names: Sequence[str]) -> tuple[str | None, float]:
    """The column with one of `names`, which a unit may follow, and that unit in hours."""
    for name in names:
        for unit, unit_h in {"": 1.0, **_UNIT_H}.items():
            if column := table.first(f"{name}{unit}", f"{name}({unit})", f"{name}[{unit}]"):
                return column, unit_h
    return None, 1.0


def read_hours(
    table: Table, column: str | None, unit_h: float = 1.0, *, is_moment: bool = False
) -> Floats:
    """A column in hours, and NaN where it is empty. A cell may have a unit of its own.

    If the column `is_moment`, it counts from the earthquake. A cell such as 8:00 is then refused,
    since it more likely means the time of day.
    """
    if column is None:
        return np.full(len(table), np.nan)

    def parse(text: str, decimal_comma: bool | None) -> float | None:
        text = plain(text)
        if both := _HOURS_AND_MINUTES.fullmatch(text):
            is_clock = is_moment and ":" in text
            return None if is_clock else (int(both[1]) + int(both[2]) / 60) / unit_h
        own = _WITH_UNIT.fullmatch(text)
        number = parse_number(own[1] if own else text, decimal_comma)
        return number * _UNIT_H[own[2]] / unit_h if own and number else number

    expected = (
        Message("the hours since the earthquake, such as 6,")
        if is_moment
        else Message("a number of hours, such as 2.5,")
    )
    hours = read_numbers(table, column, parse, expected) * unit_h
    refuse_negative(table, column, hours)
    table.refuse_rows(
        hours > _MOST_H,
        '{where}: {column} is "{value}", which is more than ten years. Write it in hours.',
        column=column,
        value=table.text(column),
    )
    return hours


def read_counts(table: Table, column: str | None, least: int, most: int) -> Ints:
    """A column of whole numbers of crews, with -1 where it is empty."""
    if column is None:
        return np.full(len(table), -1)
    counts = read_numbers(
        table, column, lambda text, comma: parse_number(plain(text).removesuffix("班"), comma)
    )
    table.refuse_rows(
        (counts < least) | (counts > most) | (counts % 1 > 0),
        "{where}: {column} is {value:g}. Write a whole number from {least} to {most:,} there.",
        column=column,
        value=counts,
        least=least,
        most=most,
    )
    return np.nan_to_num(counts, nan=-1).astype(np.int64)
