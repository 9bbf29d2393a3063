"""The output folder of an earlier run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from geo_roadrel._version import FORMAT
from geo_roadrel.readers.formats._files import damaged
from geo_roadrel.readers.formats._gdal import gdal_errors, gdal_source
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message

_NEEDED = {"links": {"u", "v", "reliability", "length_m"}, "nodes": {"node_id", "terminal"}}
_ALSO_READ = ("cells", "communities", "bases", "places", "jobs")


@dataclass(frozen=True)
class Saved:
    """A run's summary and layers. One that is only in memory has no folder."""

    name: str
    folder: Path | None
    summary: dict[str, Any]
    layers: dict[str, pd.DataFrame]


def read_results(folder: Path) -> Saved:
    if not (path := folder / "summary.json").is_file():
        raise InputError(
            Message(
                "{folder} has no summary.json. Name the output folder of an earlier run.",
                folder=folder,
            )
        )
    try:
        summary = json.loads(path.read_bytes())
        if summary["format"] > FORMAT:
            raise InputError(
                Message(
                    "{folder} was written by a later GeoRoadRel. Upgrade this one.", folder=folder
                )
            )
        if "parts" in summary:
            raise InputError(
                Message(
                    "{folder} holds a whole region, whose parts are studies of their own. Name "
                    "the folder of one part, under parts in it.",
                    folder=folder,
                )
            )
        layers = _layers(folder, summary["files"])
        if any(not columns <= set(layers[name]) for name, columns in _NEEDED.items()):
            raise ValueError("its links or nodes lack columns")
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise damaged(str(folder), error) from None
    return Saved(str(folder), folder, summary, layers)


def _layers(folder: Path, files: list[str]) -> dict[str, pd.DataFrame]:
    if "georel.gpkg" in files:
        with gdal_source(folder / "georel.gpkg") as package, gdal_errors(str(folder)):
            present = {name for name, _ in pyogrio.list_layers(package)}
            wanted = [name for name in (*_NEEDED, *_ALSO_READ) if name in present]
            return {name: pyogrio.read_dataframe(package, layer=name) for name in wanted}
    ids = dict.fromkeys(("u", "v", "node_id", "name", "site", "crew"), str)
    options = {"dtype": ids, "encoding": "utf-8-sig", "keep_default_na": False, "na_values": [""]}
    names = [
        *_NEEDED,
        *(name for name in ("bases", "communities", "jobs") if f"{name}.csv" in files),
    ]
    tables = {name: pd.read_csv(folder / f"{name}.csv", **options) for name in names}
    for table in tables.values():
        for column in table.columns.intersection(list(ids)):
            table[column] = table[column].str.removeprefix("'")
    return tables
