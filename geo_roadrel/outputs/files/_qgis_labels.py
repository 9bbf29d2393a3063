"""Which features QGIS labels at which scale, so that labels never bury the map.

The expressions name a feature by `$id`, which in the GeoPackage is its row, counted from 1.
"""

import math
import re
from collections import Counter

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.files._columns import printed_width, shortened
from geo_roadrel.outputs.files._qgis_styles import FEATURE_ID, View, quoted
from geo_roadrel.outputs.files._tables import dimension
from geo_roadrel.outputs.maps._themes import OUTLINED, Shade, Theme
from geo_roadrel.outputs.report._page import Map
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.support._text import say

_ROOM_FOR_PINS = 300  # how many Latin letters of their names one view holds without thinning
# The width and height on paper, in mm, that each label has to itself
_PIN_SPACING_MM, _SETTLEMENT_SPACING_MM = (40.0, 16.0), (36.0, 20.0)
_ZOOM_STEPS = 4  # each halves the scale. After the last, every feature is labelled.
_LONGEST_IN_LEGEND = 50  # Latin letters
_NEVER_NUMBERED = ("links", "nodes", "cells", "findings", "growth", *OUTLINED)
_COORDINATES = re.compile(r" \[[-\d., ]+\]")


def pin_label(pins: pd.DataFrame, scale: float) -> str:
    """The first column, or an expression that shows more of it as the map is zoomed in."""
    column = str(pins.columns[0])
    if sum(printed_width(str(name)) for name in pins[column]) <= _ROOM_FOR_PINS:
        return column
    return _thinned(pins, column, scale, _PIN_SPACING_MM)


def place_names(settlements: pd.DataFrame, scale: float, lang: str) -> View:
    """The name of the largest settlement in each part of the view."""
    label = _thinned(settlements, "name", scale, _SETTLEMENT_SPACING_MM)
    shape, title = dimension("settlements", settlements), say("layout.place_names", lang)
    return View("settlements", title, shape, None, True, label, overlay=True, only_labels=True)


def _thinned(
    table: pd.DataFrame, column: str, scale: float, spacing_mm: tuple[float, float]
) -> str:
    """An expression that gives `column` for one feature in each cell of a grid on the paper."""
    middles = shapely.centroid(np.asarray(table.geometry.array, object))
    places = pd.DataFrame({"x": shapely.get_x(middles), "y": shapely.get_y(middles)})
    if "people" in table:
        places = places.iloc[np.argsort(-table["people"].to_numpy(np.float64), kind="stable")]
    if "named" in table:
        places = places[table["named"].to_numpy(np.bool_)[places.index]]
    steps = []
    for step_scale in scale / 2.0 ** np.arange(_ZOOM_STEPS):
        cells = places // (np.array(spacing_mm) * step_scale / 1000)
        ids = ",".join(map(str, [0, *(cells.drop_duplicates().index + 1)]))
        steps.append(f"WHEN @map_scale > {step_scale / math.sqrt(2):.0f} THEN $id IN ({ids})")
    return f'if(CASE {" ".join(steps)} ELSE true END, "{column}", NULL)'


def marked_rows(study: Study, view: Map) -> dict[str, dict[int, Spot]]:
    """The report's numbered places by layer and row: one of the same shape, or else a part."""
    names = dict.fromkeys([view.themes[0].layer, *study.layers])
    found: dict[str, dict[int, Spot]] = {}
    shapes = {
        name: np.asarray(study.layers[name].geometry.array, object)
        for name in names
        if name not in _NEVER_NUMBERED and hasattr(study.layers[name], "geometry")
    }
    trees = {name: shapely.STRtree(shapes[name]) for name in shapes} if view.marked else {}
    parts = {
        spot: [
            (name, int(row), round(shapes[name][row].length, 3))
            for name, tree in trees.items()
            for row in tree.query(spot.shape, "covers")
            if shapely.get_dimensions(shapes[name][row]) == shapely.get_dimensions(spot.shape)
        ]
        for spot in view.marked
    }
    # A project of one work is in two layers. The layer that has more places whole is the right one.
    whole = Counter(
        name
        for spot, rows in parts.items()
        for name, _, length in rows
        if spot.shape is not None and length == round(spot.shape.length, 3)
    )
    for spot, rows in parts.items():
        if rows:
            name, row, _ = max(rows, key=lambda part: (part[2], whole[part[0]]))
            found.setdefault(name, {})[row] = spot
    return found


def numbered_view(
    study: Study, layer: str, spots: dict[int, Spot], title: str, *, thin: bool
) -> View:
    """Some rows of a layer with their numbers on the map, and their names in the legend.

    `thin` lines let a theme of lines show beside them.
    """
    shape = dimension(layer, study.layers[layer])
    shades = [
        Shade(
            shortened(f"{spot.label}. {_COORDINATES.sub('', spot.title)}", _LONGEST_IN_LEGEND),
            "#111111",
            row + 1,
            size=(3.0, 0.6 if thin else 4.0, 1.6)[shape],
            hollow=shape == 0,
        )
        for row, spot in spots.items()
    ]
    cases = " ".join(
        f"WHEN $id = {row + 1} THEN {quoted(spot.label)}" for row, spot in spots.items()
    )
    theme = Theme(f"marked_{layer}", title, layer, FEATURE_ID, tuple(shades))
    return View(layer, title, shape, theme, True, f"(CASE {cases} END)", overlay=True)
