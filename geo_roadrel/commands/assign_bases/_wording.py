"""How the report of `assign-bases` writes its figures."""

import math

from geo_roadrel.commands.assign_bases._summary import AssignmentSummary
from geo_roadrel.outputs._figures import percent, rough_percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.support._text import say

_LAST_DIGIT = 0.001


def whole_percent(value: float, error: float = 0.0) -> str:
    """For a sentence, where rates of damage do not deserve a decimal, unless near 0 or 1."""
    if 0.01 <= value <= 0.99:
        return f"{value:.0%}"
    return (
        rough_percent(value, error) if error > 0.005 else tenth_percent(value, error).split(" ±")[0]
    )


def tenth_percent(value: float | None, error: float | None = 0.0) -> str:
    """For a table: one decimal and any error, since assumed rates and speeds deserve no more.

    >>> tenth_percent(0.1648, 0.0002), tenth_percent(0.99995, 0.00001), tenth_percent(1.0)
    ('16.5% ± 0.1', '> 99.9%', '100%')
    >>> tenth_percent(0.00002, 0.0014)
    '< 0.3%'
    """
    error = error or 0.0
    if value is None or math.isnan(value) or (value in (0, 1) and not error):
        return percent(value)
    if min(value, 1 - value) < _LAST_DIGIT and error <= _LAST_DIGIT:
        return "< 0.1%" if value < 0.5 else "> 99.9%"
    if min(value, 1 - value) < 2 * error < 0.2:
        return rough_percent(value, error)
    return percent(value, max(error, _LAST_DIGIT) if error else 0.0)


def signed(change: float, error: float | None, digits: int) -> str:
    """A difference with its sign and any error.

    >>> signed(-0.547, 0.001, 2), signed(4.66, 0, 1), signed(0.0003, 0.0004, 2)
    ('−0.55 ± 0.01', '+4.7', '0.00 ± 0.01')
    """
    size = round(abs(change), digits)
    text = ("" if not size else "+" if change > 0 else "−") + f"{size:,.{digits}f}"
    return f"{text} ± {max(error, 10.0**-digits):,.{digits}f}" if error else text


def in_time(late: float | None) -> float:
    """Reports give the share that is reached in time, so that higher is better in every column."""
    return math.nan if late is None else 1 - late


def whom(study: Study[AssignmentSummary], lang: str) -> str:
    """What shares are of, as in "20% of the people"."""
    counted = study.figures.shares_of
    if counted == "nodes" and study.network.listed:
        counted = "places"
    return say(f"areas.of_{counted}", lang)
