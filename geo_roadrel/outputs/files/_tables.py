"""Write layers as GeoPackage, GeoJSON, shapefiles and CSV."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from geo_roadrel.readers.formats._gdal import gdal_options
from geo_roadrel.support._gdal_paths import gdal_path
from geo_roadrel.support._text import say

# Shapefiles allow ten characters. docs/outputs.md lists these.
SHORT_NAMES = {
    "reliability": "reliab",
    "width_source": "width_src",
    "any_road_std_error": "any_se",
    "reach_std_error": "reach_se",
    "reach_any_std_error": "r_any_se",
    "mean_distance_m": "mean_m",
    "nearest_reliability": "near_rel",
    "nearest_any_road": "near_any",
    "nearest_terminals": "near_term",
    "base_without": "base_wo",
    "rival_without": "rival_wo",
    "single_point": "single_pt",
    "unconnected": "unconn",
    "people_unconnected": "ppl_unconn",
}
_SHORT_WORDS = {
    "reliability": "rel", "correlated": "c", "independent": "ind", "before": "b", "reach": "r",
    "importance": "imp", "hazard": "hz", "people": "ppl", "intact": "int", "birnbaum": "bb",
    "overloaded": "over", "road": "r", "closed": "cl", "open": "op",
    "structure": "struct", "shaking": "shake", "general": "gen",
}  # fmt: skip
_without_waiting = gdal_options(OGR_SQLITE_SYNCHRONOUS=False)
# The dimension of each non-point layer that may be empty, and so have no shape to inspect.
_DIMENSIONS = {
    "areas": 2,
    "cells": 2,
    "today": 2,
    "handovers": 2,
    "pockets": 2,
    "lifelines": 1,
    "closed": 1,
    "routes": 1,
    "settlement_roads": 1,
    "projects": 1,
    "borders": 1,
    "recommended": 2,
    "growth": 1,
    "critical": 1,
    "sections": 1,
    "roads": 1,
    "works": 1,
    "repairs": 1,
}


def dimension(name: str, frame: gpd.GeoDataFrame) -> int:
    """0 for a layer of points, 1 for lines and 2 for polygons, also where it is empty."""
    shapes = np.asarray(frame.geometry.array, object)
    return _DIMENSIONS.get(name) or int(shapely.get_dimensions(shapes).max(initial=0))


def short_names(columns: Iterable[str]) -> dict[str, str]:
    """Each column's name in a shapefile: with its words shortened, and cut to ten bytes."""
    names: dict[str, str] = {}
    for column in columns:
        short = column
        if len(column) > 10:
            words = column.replace("std_error", "se").split("_")
            short = SHORT_NAMES.get(column) or "_".join(_SHORT_WORDS.get(w, w) for w in words)
        is_taken = _first_bytes(short, 10) in names.values()
        numbered = f"{_first_bytes(short, 8)}{len(names):02}"
        names[column] = numbered if is_taken else _first_bytes(short, 10)
    return names


def _first_bytes(text: str, count: int) -> str:
    """The whole characters that fit into `count` bytes of UTF-8."""
    return text.encode()[:count].decode(errors="ignore")


def _with_plain_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Convert object columns to strings, since a link table's node ids may mix numbers and text."""
    mixed = [column for column in frame.columns if frame[column].dtype == object]
    return frame.assign(
        **{c: frame[c].map(str, na_action="ignore").astype("string") for c in mixed}
    )


def _shape_type(name: str, frame: gpd.GeoDataFrame) -> str:
    if name == "links":
        return "LineString"
    return ("Point", "MultiLineString", "MultiPolygon")[dimension(name, frame)]


def _write(frame: pd.DataFrame, name: str, path: Path, **options: Any) -> None:
    if isinstance(frame, gpd.GeoDataFrame):
        shape = _shape_type(name, frame)
        options |= {"geometry_type": shape, "promote_to_multi": shape.startswith("Multi")}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Value .* has been truncated")  # a shapefile's 254 bytes
        pyogrio.write_dataframe(_with_plain_text(frame), gdal_path(path), layer=name, **options)


def add_styles(styles: list[dict[str, Any]], path: Path) -> None:
    add_to_geopackage(pd.DataFrame(styles), "layer_styles", path)


def add_to_geopackage(frame: pd.DataFrame, name: str, path: Path) -> None:
    # The finished file is flushed once, so SQLite need not wait for the disk at every step.
    with _without_waiting():
        _write(frame, name, path, driver="GPKG", dataset_options={"VERSION": "1.2"})


def write_format(tables: Mapping[str, pd.DataFrame], form: str, folder: Path) -> None:
    """One file for each layer."""
    for name, frame in tables.items():
        path = folder / f"{name}.{form}"
        if form == "csv":
            _write_csv(frame, path)
            continue
        # Neither GeoJSON nor a shapefile can hold infinity.
        figures = frame.select_dtypes("float")
        frame = frame.assign(**figures.replace([np.inf, -np.inf], np.nan))
        if form == "geojson":
            _write(
                frame.to_crs("EPSG:4326"),
                name,
                path,
                driver="GeoJSON",
                layer_options={"RFC7946": "YES"},
            )
        else:
            _write(
                frame.rename(columns=short_names(frame.columns)),
                name,
                path,
                driver="ESRI Shapefile",
                encoding="UTF-8",
            )


def write_spreadsheet(name: str, frame: pd.DataFrame, folder: Path, lang: str) -> None:
    """Write a layer as a CSV file for people to read: rounded, and with yes and no in words."""
    figures = frame.select_dtypes("float").columns.difference(["lon", "lat"])
    rounded = frame.assign(**{column: frame[column].map(_four_digits) for column in figures})
    words = {True: say("word.yes", lang), False: say("word.no", lang)}
    flags = {column: frame[column].map(words) for column in frame.select_dtypes("bool").columns}
    _write_csv(rounded.assign(**flags), folder / f"{name}.csv")


def _four_digits(value: float) -> float:
    """Round to four significant digits, but keep all integer digits and never round up to 1."""
    if abs(value) >= 1000:
        return float(np.round(value))
    rounded = float(f"{value:.4g}")
    return min(rounded, 0.9999) if value < 1 else rounded


def _as_text(cell: object) -> object:
    """Prefix an apostrophe to text that Excel would run as a formula."""
    starts_formula = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{cell}" if starts_formula else cell


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a CSV file for Excel. Points and polygons get `lon` and `lat` columns."""
    table = pd.DataFrame(frame.drop(columns="geometry", errors="ignore"))
    if isinstance(frame, gpd.GeoDataFrame) and dimension(path.stem, frame) != 1:
        places = frame.geometry.representative_point().to_crs("EPSG:4326")
        table = table.assign(lon=places.x.round(7), lat=places.y.round(7))
    texts = table.select_dtypes(exclude=["number", "bool"]).columns
    table = table.assign(**{column: table[column].map(_as_text) for column in texts})
    table.to_csv(path, index=False, encoding="utf-8-sig")
