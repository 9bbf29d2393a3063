"""The main map as a PNG, for pasting into documents."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.outputs._extent import map_bounds
from geo_roadrel.outputs._page import Page
from geo_roadrel.outputs._paths import paths
from geo_roadrel.outputs._sketch import Badge, Outline, Pen, Shapes, Sketch
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs._tables import dimension
from geo_roadrel.outputs._themes import OUTLINED, Shade, Theme, emergency_theme
from geo_roadrel.outputs._webmap import pin_names
from geo_roadrel.readers._table import Geometries
from geo_roadrel.support._assistant import hand_over


def start_picture(study: Study, page: Page, lang: str) -> Callable[[], bytes]:
    """Have the first theme painted, and give a function that waits for the PNG.

    Without a Japanese font, it is lettered in English and by number.
    """
    painted = hand_over(_sketch(study, page, lang).png)

    def png() -> bytes:
        data = painted() or hand_over(_sketch(*study.with_page("en"), "en").png)()
        assert data is not None
        return data

    return png


def _sketch(study: Study, page: Page, lang: str) -> Sketch:
    view = page.map
    assert view is not None
    main = view.themes[0]
    shapes, legend = [], []
    for theme in (
        main,
        *([] if main.layer == "links" else [emergency_theme(lang)]),
        *view.overlays,
    ):
        table = study.layers[theme.layer]
        geometry, kind = _geometry(table), dimension(theme.layer, table)
        under = theme.key == "roads" and theme is not main
        groups = list(theme.groups(table))
        shapes += [
            Shapes(_outline(geometry[rows]), _pen(shade, kind), under) for shade, rows in groups
        ]
        if theme.column != "base":  # the pins name the areas
            used = [shade for shade, rows in groups if rows.size]
            legend += [_pen(shade, kind) for shade in _listed_shades(theme, used)]
    pins, names = np.zeros((0, 2)), []
    if view.pins:
        pins = shapely.get_coordinates(_geometry(study.layers[view.pins]))
        names = pin_names(study, view.pins, lang)
        legend.append(_pen(Shade(view.pin_label, "#111"), 0))
    return Sketch(
        lang=lang,
        title=main.title,
        bounds=map_bounds(study, view),
        shapes=shapes,
        borders=[_outline(_geometry(study.layers[n])) for n in OUTLINED if n in study.layers],
        pins=pins,
        pin_names=names,
        badges=[Badge(s.label, s.title, (s.middle.x, s.middle.y)) for s in view.marked],
        badges_title=view.marked_title,
        tags=[(x, y, str(number)) for x, y, number in main.tags],
        legend=legend,
        credit=study.network.attribution,
    )


def _geometry(table: pd.DataFrame) -> Geometries:
    return np.asarray(table.geometry.array, object)


def _pen(shade: Shade, dimension: int) -> Pen:
    return Pen(shade.label, dimension, shade.colour, shade.size, shade.hollow)


def _outline(shapes: Geometries) -> Outline:
    parts, _ = paths(shapely.orient_polygons(shapes))
    xy, part = shapely.get_coordinates(parts, return_index=True)
    return Outline(xy, np.diff(part, prepend=-1) != 0)


def _listed_shades(theme: Theme, used: list[Shade]) -> list[Shade]:
    """The shades in use. A graduated theme lists its whole scale."""
    shades = [shade for shade in theme.shades if theme.graduated or shade in used]
    return [*shades, theme.rest] if theme.rest and theme.rest in used else shades
