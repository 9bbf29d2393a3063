"""The data of the report's map, packed for map.js, which draws it with Leaflet.

Users' text goes only into that data, and never into a script.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from geo_roadrel.outputs._gazetteer import place_names
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._extent import map_bounds, whole_bounds
from geo_roadrel.outputs.maps._names import TOWNS_ONLY_M, map_names
from geo_roadrel.outputs.maps._paths import paths
from geo_roadrel.outputs.maps._themes import OUTLINED, Shade, Theme, emergency_theme, outlined
from geo_roadrel.outputs.report._page import Clock, Map, Sheet, Stages, Tip
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.readers.formats._crs import WGS84, transform
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._text import say

# Coordinates are whole numbers of this part of a degree, about a metre.
_PER_DEGREE = 100_000
_MOST_FEATURES = 250_000  # in one layer; a browser cannot pan over more
# Extra layers, by dimension, for the shapes of spots that are in no layer of the result.
_OWN_SHAPES = ("spot points", "spot lines", "spot polygons")
# GSI lets any software load its tiles live, if it names them and links to their list. Zoom levels
# below 9 need further credits. OpenStreetMap's server is not offered, because its policy requires
# a Referer, which a page opened from a file cannot send.
_GSI_TILES = {
    "name": "地理院タイル",
    "url": "https://cyberjapandata.gsi.go.jp/xyz/pale/{z}/{x}/{y}.png",
    "terms": "https://maps.gsi.go.jp/development/ichiran.html",
    "zooms": (9, 18),
}
_WORDS = (
    "also", "back", "close", "copied", "copy", "here", "inset", "position",
    "whole", "zoom", "zoom_in", "zoom_out",
)  # fmt: skip


def leaflet_file(name: str) -> str:
    from xstatic.pkg import leaflet

    return (Path(leaflet.BASE_DIR) / name).read_text("utf-8")


def pin_names(study: Study, layer: str, lang: str) -> list[str]:
    """A star marks a base that is proposed, and an arrow the place that traffic flows to."""
    pins = study.layers[layer]
    if layer == "places":
        roles = pins["role"] if "role" in pins else [""] * len(pins)
        names = zip(place_names(study, lang), roles, strict=True)
        return [f"→ {name}" if role == "sink" else name for name, role in names]
    new = pins["new"] if "new" in pins else [False] * len(pins)
    return ["★ " * bool(star) + str(name) for name, star in zip(pins.iloc[:, 0], new, strict=True)]


def web_map(study: Study, view: Map, numbers: Mapping[Spot, int], lang: str) -> dict[str, Any]:
    """What the template needs: the map's data, and whether some roads had to be left out.

    `numbers` counts the page's spots from 0, in order.
    """
    assert study.network.plane is not None
    plane = study.network.plane.crs
    whole = whole_bounds(study, view)
    bounds = whole if view.focus is None else map_bounds(study, view)
    (south, west), _ = _corners(bounds, plane)

    tables = _drawn_layers(study, view, whole)
    shapes = {name: np.asarray(table.geometry.array, object) for name, table in tables.items()}
    spots, texts, own_shapes = _spots(list(numbers), shapes, plane)
    layers = {name: _pack(geometry, plane) for name, geometry in (shapes | own_shapes).items()}
    for name, table in tables.items():
        layers[name]["tips"] = [_tip(table, tip) for tip in view.tips.get(name, ())]
        if name in view.why:
            of_rows = [numbers.get(spot, -1) if spot else -1 for spot in view.why[name]]
            drawn_rows = study.layers[name].index.get_indexer(table.index)
            layers[name]["spots"] = np.array(of_rows, np.int64)[drawn_rows].tolist()
    if view.pins in tables and view.pins and view.pins not in view.tips:
        names = pin_names(study, view.pins, lang)
        layers[view.pins]["tips"] = [{"label": "", "texts": names, "rows": [*range(len(names))]}]

    def packed(themes: Sequence[Theme]) -> list[dict[str, Any]]:
        return [_theme(t, tables[t.layer], plane) for t in themes if t.layer in tables]

    in_japan = 122 < west < 154 and 20 < south < 46
    data = {
        "bounds": _corners(bounds, plane),
        "whole": _corners(whole, plane),
        "perDegree": _PER_DEGREE,
        "layers": layers,
        "themes": packed(view.themes),
        "overlays": packed(view.overlays),
        "clock": view.clock and _clock(view.clock, tables),
        "roads": packed([emergency_theme(lang)])[0],
        "outlined": outlined(tables, view.overlays),
        "spots": spots,
        "texts": texts,
        "explained": [name for name in view.why if name in tables],
        "marked": [numbers[spot] for spot in view.marked if spot.drawn],
        "pins": _pins(study, view, plane, lang),
        "townsOnlyM": TOWNS_ONLY_M,
        "pinLayer": view.pins,
        "names": _names(study, plane),
        "tiles": _GSI_TILES if in_japan else None,
        "credit": study.network.attribution,
        "words": {
            "pin": view.pin_label,
            "roads": view.roads_label or say("map.roads", lang),
            "near": say("map.near", lang, place="{place}"),
            "hour": say("map.hour", lang, hour="{hour}"),
            **{key: say(f"map.{key}", lang) for key in _WORDS},
        },
    }
    partial = len(study.layers["links"]) > _MOST_FEATURES
    return {"data": data, "partial": partial}


def sheet_maps(study: Study, view: Map, sheets: Sequence[Sheet], lang: str) -> dict[str, Any]:
    """As `web_map`, with only the themes that the sheets show, and what each one highlights."""
    assert study.network.plane is not None
    plane = study.network.plane.crs
    by_key = {theme.key: theme for theme in (emergency_theme(lang), *view.themes)}
    keys = [sheet.theme or view.themes[0].key for sheet in sheets]
    themes = [by_key[key] for key in dict.fromkeys(keys)]
    plain = replace(view, themes=themes, tips={}, why={}, marked=(), clock=None)
    subjects = [Spot(sheet.shape, "", roads=sheet.roads) for sheet in sheets]
    numbers = {spot: number for number, spot in enumerate(subjects)}
    packed = web_map(study, plain, numbers, lang)
    data = packed["data"]
    data["themes"] = data["themes"] or [data["roads"]]
    position = {theme["key"]: i for i, theme in enumerate(data["themes"])}
    data["sheets"] = []
    for number, (sheet, key) in enumerate(zip(sheets, keys, strict=True)):
        points = [spot for spot in sheet.points if spot.label and spot.drawn]
        shown = [sheet.shape, sheet.roads, *(spot.shape for spot in points)]
        bounds = shapely.total_bounds(shown if sheet.focus is None else [sheet.focus])
        middles = [spot.middle.coords[0][:2] for spot in points]
        _, shape, roads = data["spots"][number]
        data["sheets"].append(
            {
                "spot": number,
                "theme": position.get(key, 0),
                "bounds": _corners(bounds, plane) if np.isfinite(bounds).all() else data["bounds"],
                "points": _labels(middles, [spot.label for spot in points], plane),
                "shapeLabel": sheet.shape_label if shape else "",
                "roadsLabel": (sheet.roads_label or data["words"]["roads"]) if roads else "",
            }
        )
    return packed


def _corners(bounds: Floats, plane: CRS) -> list[list[float]]:
    """The south-west and north-east corners, each as latitude and longitude."""
    corners: list[list[float]] = transform(bounds.reshape(2, 2), plane, WGS84)[:, ::-1].tolist()
    return corners


def _names(study: Study, plane: CRS) -> list[tuple[float, float, str, int]]:
    """Latitude, longitude, name, and 1 for a municipality."""
    names = map_names(study)
    labels = _labels([name.xy for name in names], [name.text for name in names], plane)
    return [(*label, int(name.is_town)) for label, name in zip(labels, names, strict=True)]


def _clock(clock: Clock, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    return {
        "title": clock.title,
        "about": clock.about,
        "first": float(clock.first_h),
        "last": float(clock.last_h),
        "shown": float(clock.shown_h),
        "marks": [float(hour) for hour in clock.marks_h],
        "captions": [(float(hour), text) for hour, text in clock.captions if np.isfinite(hour)],
        "themes": [_stages(one, tables[one.layer]) for one in clock.layers if one.layer in tables],
    }


def _stages(stages: Stages, table: pd.DataFrame) -> dict[str, Any]:
    """A theme whose rows clock.js classifies. JSON has no infinity, so never is None."""
    hours = table[list(stages.columns)].to_numpy(np.float64, na_value=np.nan).T
    # Rounded up, since nothing may show as open before it is.
    rounded = np.ceil(np.round(100 * hours, 6)) / 100
    return {
        "layer": stages.layer,
        "timed": (~np.isnan(hours[0])).astype(int).tolist(),
        "hours": np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist(),
        "shades": [_shade(shade, listed=bool(shade.label)) for shade in reversed(stages.shades)],
    }


def _shade(shade: Shade, *, listed: bool) -> dict[str, Any]:
    drawn = {"colour": shade.colour, "size": shade.size, "hollow": shade.hollow}
    return {"label": shade.label, "listed": listed, **drawn}


def _drawn_layers(study: Study, view: Map, bounds: Floats) -> dict[str, pd.DataFrame]:
    """The layers that the map draws or explains, without those that are too large for a browser."""
    names = {theme.layer for theme in (*view.themes, *view.overlays)} | set(view.why)
    names |= {stages.layer for stages in view.clock.layers} if view.clock else set()
    # A click tells of the pin and the land under it, whichever theme is shown.
    pointed = {view.pins or "", *({"cells"} & set(view.tips))} if view.tips else set()
    names |= (pointed | set(OUTLINED)) & set(study.layers)
    tables = {name: study.layers[name] for name in sorted(names)}
    if "communities" in tables:
        tables["communities"] = _in_view(tables["communities"], bounds)
    links = study.layers["links"]
    if len(links) > _MOST_FEATURES:
        main_roads = links[links["emergency"]] if links["emergency"].any() else links
        links = main_roads.nlargest(_MOST_FEATURES, "width_m")
    return {name: t for name, t in tables.items() if len(t) <= _MOST_FEATURES} | {"links": links}


def _in_view(table: pd.DataFrame, bounds: Floats) -> pd.DataFrame:
    """The features near the map's bounds, simplified. The user's file may cover a prefecture."""
    span_m = float((bounds[2:] - bounds[:2]).max())
    around = shapely.box(*bounds).buffer(span_m / 10, join_style="mitre")
    near = table[table.geometry.intersects(around)]
    return near.assign(geometry=near.geometry.simplify(span_m / 5000))


def _pack(shapes: Geometries, plane: CRS) -> dict[str, Any]:
    """Each row's number of rings, each ring's number of points, and delta-encoded coordinates."""
    dimension = int(shapely.get_dimensions(shapes).max(initial=0))
    if dimension == 1:
        shapes = shapely.simplify(shapes, 1.0, preserve_topology=False)
    parts, row = paths(shapes)
    xy = transform(shapely.get_coordinates(parts), plane, WGS84)
    steps = np.diff((xy * _PER_DEGREE).round().astype(np.int64), axis=0, prepend=0)
    return {
        "dimension": dimension,
        "rings": np.bincount(row, minlength=len(shapes)).tolist(),
        "points": shapely.get_num_coordinates(parts).tolist(),
        "steps": steps.ravel().tolist(),
    }


class _Features:
    """Finds a shape among the map's features, so that no geometry is written twice."""

    def __init__(self, shapes: Mapping[str, Geometries]) -> None:
        self.added: dict[str, list[BaseGeometry]] = {}
        self._known = {
            key: (name, row)
            for name, geometry in shapes.items()
            for row, key in enumerate(shapely.to_wkb(geometry))
        }

    def rows(self, shape: BaseGeometry | None) -> dict[str, list[int]]:
        """The rows that make up a shape, by layer. Parts that no layer has are added."""
        rows: dict[str, list[int]] = {}
        if shape is None or shape.is_empty:
            return rows
        whole = shape.wkb
        if whole in self._known:
            name, row = self._known[whole]
            return {name: [row]}
        parts = shapely.get_parts(shapely.get_parts(shape))
        for part, key in zip(parts, shapely.to_wkb(parts), strict=True):
            if key not in self._known:
                name = _OWN_SHAPES[shapely.get_dimensions(part)]
                self.added.setdefault(name, []).append(part)
                self._known[key] = (name, len(self.added[name]) - 1)
            name, row = self._known[key]
            rows.setdefault(name, []).append(row)
        return rows


def _spots(
    spots: Sequence[Spot], shapes: Mapping[str, Geometries], plane: CRS
) -> tuple[list[list[Any]], list[str], dict[str, Geometries]]:
    """The spots as [text numbers, shape, roads, label if any], the texts, and the extra layers."""
    features = _Features(shapes if spots else {})
    texts: dict[str, int] = {}
    packed: list[list[Any]] = []
    for spot in spots:
        said = [texts.setdefault(text, len(texts)) for text in (spot.title, *spot.lines)]
        packed.append([said, features.rows(spot.shape), features.rows(spot.roads)])
        if spot.label:
            packed[-1] += _labels([(spot.middle.x, spot.middle.y)], [spot.label], plane)
    added = {name: np.array(parts, object) for name, parts in features.added.items()}
    return packed, list(texts), added


def _tip(table: pd.DataFrame, tip: Tip) -> dict[str, Any]:
    label, column, write = tip
    codes, values = pd.factorize(table[column])
    written = map(write, values.tolist())
    text_codes, texts = pd.factorize(np.array([*written, ""], object))
    return {"label": label, "texts": texts.tolist(), "rows": text_codes[codes].tolist()}


def _theme(theme: Theme, table: pd.DataFrame, plane: CRS) -> dict[str, Any]:
    shades = [*theme.shades, *([theme.rest] if theme.rest else [])]
    rows = theme.classify(table)
    if theme.rest:
        rows[rows < 0] = len(theme.shades)
    used = np.bincount(rows[rows >= 0], minlength=len(shades)) > 0
    return {
        "key": theme.key,
        "title": theme.title,
        "about": theme.about,
        "layer": theme.layer,
        "rows": rows.tolist(),
        "shades": [
            _shade(
                shade,
                listed=theme.listed
                and bool(there or (theme.graduated and shade is not theme.rest)),
            )
            for shade, there in zip(shades, used, strict=True)
        ],
        "tags": _labels([tag[:2] for tag in theme.tags], [str(t[2]) for t in theme.tags], plane),
    }


def _pins(study: Study, view: Map, plane: CRS, lang: str) -> list[tuple[float, float, str]]:
    if view.pins is None:
        return []
    xy = shapely.get_coordinates(study.layers[view.pins].geometry.array)
    return _labels(xy.tolist(), pin_names(study, view.pins, lang), plane)


def _labels(
    xy: Sequence[Sequence[float]], texts: Sequence[str], plane: CRS
) -> list[tuple[float, float, str]]:
    """Texts at points of the plane, as latitude, longitude and text."""
    if not texts:
        return []
    lonlat = transform(np.array(xy), plane, WGS84).round(6).tolist()
    return [(lat, lon, text) for (lon, lat), text in zip(lonlat, texts, strict=True)]
