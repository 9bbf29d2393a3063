"""What readers see of a layer's column: its heading, unit and digits, and words for its codes.

Any texts file may add entries, in the form that column_texts.toml describes.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from geo_roadrel.outputs._study import Study
from geo_roadrel.support._text import catalogue, say

_DIGITS_OF_USERS_UNIT = 0
_DIGITS_OF_HAZARD = 2
_MOST_DIGITS = 6


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str = ""
    digits: int | None = None  # decimals to show, of the percentage for a share; None shows all
    is_share: bool = False  # held from 0 to 1, and read as a percentage
    words: Mapping[str, str] = field(default_factory=dict)  # for its coded values

    def with_unit(self, unit: str) -> str:
        return f"{self.heading} ({unit})" if unit else self.heading

    @property
    def title(self) -> str:
        """The heading with the unit."""
        return self.with_unit(self.unit)

    def digits_for(self, cells: pd.Series) -> int | None:
        """`digits`, or more where all values are small, such as costs in hundreds of millions."""
        if self.digits is None or self.is_share or cells.dtype.kind != "f":
            return self.digits
        sizes = np.abs(cells.to_numpy(np.float64, na_value=np.nan))
        sizes = sizes[np.isfinite(sizes)]
        if not (sizes % 1).any():
            return self.digits
        return max(self.digits, min(1 - math.floor(math.log10(sizes.max())), _MOST_DIGITS))


def printed_width(text: str) -> int:
    """The width of a text in Latin letters. A Japanese character takes two."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def shortened(text: str, width: int) -> str:
    """A text that ends in "…" if it is wider than `width` Latin letters."""
    if printed_width(text) <= width:
        return text
    return text[: int(np.searchsorted(np.cumsum(list(map(printed_width, text))), width))] + "…"


def layer_title(layer: str, lang: str) -> str:
    return say(f"layer.{layer}", lang) if f"layer.{layer}" in catalogue() else layer


def columns_of(study: Study, layer: str, lang: str) -> dict[str, Column]:
    """Each column of a layer but its geometry. One that the catalogue lacks keeps its name."""
    names = [name for name in study.layers[layer].columns if name != "geometry"]
    return {name: find_column(study, layer, str(name), lang) or Column(str(name)) for name in names}


def find_column(study: Study, layer: str, name: str, lang: str) -> Column | None:
    """What the catalogue says of a column, or of all in its layer that the user's data names."""
    column, others = _listed(study, layer, name, lang), catalogue().get(f"column.{layer}.*")
    if column or not others:
        return column
    own = name.removesuffix("_cut_off")
    heading = name if own == name else say("column_word.cut_off", lang, name=own)
    return replace(_from_entry(others, None, lang), heading=heading)


def _listed(study: Study, layer: str, name: str, lang: str) -> Column | None:
    """A column's own entry, or else one made from that of the column that its name extends."""
    command = study.summary["command"].replace("-", "_")
    keys = (f"{command}.{layer}.{name}", f"{layer}.{name}", f"{command}.{name}", name)
    chosen = [study.headings[key] for key in keys if key in study.headings]
    for key in (*chosen, *keys):
        if entry := catalogue().get(f"column.{key}"):
            unit = next((study.units[key] for key in keys if key in study.units), None)
            return _from_entry(entry, unit, lang)
    return _of_cause_or_hazard(name, lang) or _with_ending(study, layer, name, lang)


def _from_entry(entry: Mapping[str, Any], unit_of_run: str | None, lang: str) -> Column:
    key = entry.get("unit", "") if unit_of_run is None else unit_of_run
    unit: Mapping[str, Any] = {lang: ""}
    if unit_of_run is not None:
        unit = catalogue().get(f"unit.{key}", {lang: key, "digits": _DIGITS_OF_USERS_UNIT})
    elif key:
        unit = catalogue()[f"unit.{key}"]
    return Column(
        heading=entry[lang],
        unit=unit[lang],
        digits=entry.get("digits", unit.get("digits")),
        is_share=key == "share",
        words=_words(entry["codes"], lang) if "codes" in entry else {},
    )


@cache
def _words(section: str, lang: str) -> dict[str, str]:
    return {
        key.removeprefix(f"{section}."): entry[lang]
        for key, entry in catalogue().items()
        if key.startswith(f"{section}.")
    }


def _of_cause_or_hazard(name: str, lang: str) -> Column | None:
    """The columns `reliability_<cause>` and `hazard_<measure>`, which the causes' texts name."""
    start, _, rest = name.partition("_")
    if start == "reliability" and f"cause.{rest}" in catalogue():
        column = _from_entry(catalogue()["column.links.reliability"], None, lang)
        cause = say(f"cause.{rest}", lang)
        return replace(
            column, heading=say("column_ending.cause", lang, heading=column.heading, cause=cause)
        )
    if start == "hazard" and f"measure.{rest}" in catalogue():
        measure = say(f"measure.{rest}", lang)
        return Column(measure[0].upper() + measure[1:], digits=_DIGITS_OF_HAZARD)
    return None


def _with_ending(study: Study, layer: str, name: str, lang: str) -> Column | None:
    """A column such as `reach_before`, `reach_eq2` or `birnbaum_20`, from that of its stem."""
    endings = "|".join(_words("column_ending", lang))
    parts = re.fullmatch(rf"(.+?)_({endings}|eq(\d+)|(\d[\d_.]*))", name)
    stem = parts and _listed(study, layer, parts[1], lang)
    if not parts or not stem:
        return None
    ending, values = parts[2], {}
    if parts[3]:
        earthquakes = [one.name for one in study.network.earthquakes]
        at = int(parts[3]) - 1
        ending, values = "earthquake", {"name": earthquakes[at] if earthquakes else parts[3]}
    elif parts[4]:
        ending, values = "level", {"level": parts[4].replace("_", ".")}
    heading = say(f"column_ending.{ending}", lang, heading=stem.heading, **values)
    return replace(stem, heading=heading)
