"""A QGIS project that opens the layers in order, each with its style, and has a print layout."""

import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.files._columns import Column, columns_of, layer_title
from geo_roadrel.outputs.files._folder import PACKAGE
from geo_roadrel.outputs.files._qgis_labels import (
    marked_rows,
    numbered_view,
    pin_label,
    place_names,
)
from geo_roadrel.outputs.files._qgis_layout import add_layout, printed_scale
from geo_roadrel.outputs.files._qgis_styles import FEATURE_ID, PLAIN, View, add_options, add_style
from geo_roadrel.outputs.files._tables import dimension
from geo_roadrel.outputs.maps._extent import map_bounds
from geo_roadrel.outputs.maps._names import study_title
from geo_roadrel.outputs.maps._themes import Shade, Theme, emergency_theme
from geo_roadrel.outputs.report._page import Map, Page
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.readers.formats._crs import transform
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._text import say

_VERSION = "3.22.0"
_DOCTYPE = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
# The worst pockets and their roads are drawn over every theme. Drawing all would hide it.
_WORST_POCKETS = 10
_POCKET_RANK = {"pockets": "rank", "lifelines": "pocket"}


def views(study: Study, view: Map, lang: str) -> list[View]:
    """Every theme and every other layer, from the top of the map to the bottom."""
    first, roads = view.themes[0], emergency_theme(lang)
    scale = printed_scale(map_bounds(study, view))

    def of_theme(theme: Theme, visible: bool, *, overlay: bool = False) -> View:
        shape = dimension(theme.layer, study.layers[theme.layer])
        return View(theme.layer, theme.title, shape, theme, visible, overlay=overlay)

    shown = [
        of_theme(theme, (theme.layer, theme.title) != (first.layer, first.title), overlay=True)
        for theme in view.overlays
    ]
    shown += _numbered(study, view, lang)
    if "settlements" in study.layers:
        shown.append(place_names(study.layers["settlements"], scale, lang))
    # The points that the report's clock shows, such as sites to clear, belong on a still map too.
    clocked = {stages.layer for stages in view.clock.layers} if view.clock else set()
    points = {name for name in clocked if dimension(name, study.layers[name]) == 0}
    ticked = {t.layer: t for t in reversed(view.themes) if t.layer in points or t is first}
    shown += [of_theme(theme, theme is ticked.get(theme.layer)) for theme in view.themes]
    if roads not in view.themes:
        shown.append(of_theme(roads, first.layer != "links"))
    # An overlay that shows only some rows does not replace the entry for its whole layer.
    themed = {theme.layer for theme in (*view.themes, roads)}
    themed |= {theme.layer for theme in view.overlays if not theme.column}
    for name, table in study.layers.items():
        if hasattr(table, "geometry") and name not in themed:
            pin = name == view.pins
            title = layer_title(name, lang)
            labelled = pin_label(table, scale) if pin else None
            shown.append(
                View(name, title, dimension(name, table), None, pin or name in points, labelled)
            )
    fields = {name: _fields(study, name, lang) for name in {entry.layer for entry in shown}}
    shown = [
        _fitted_to_rows(replace(entry, columns=fields[entry.layer]), study.layers[entry.layer])
        for entry in shown
    ]
    return sorted(
        shown, key=lambda entry: (entry.dimension, entry.labelled is None, not entry.overlay)
    )


def _fitted_to_rows(view: View, table: pd.DataFrame) -> View:
    """Hide a theme that would draw no rows, and record whether any row matches no shade."""
    if view.theme is None or table.empty or view.theme.column == FEATURE_ID:
        return view
    is_rest = view.theme.classify(table) < 0
    paints = view.theme.rest is not None or not is_rest.all()
    return replace(view, visible=view.visible and paints, has_rest=bool(is_rest.any()))


def _fields(study: Study, layer: str, lang: str) -> dict[str, Column]:
    """A layer's columns, with digits only for fractions, and with words for yes and no."""
    yes_no = {"true": say("column_word.yes", lang), "false": say("column_word.no", lang)}
    fields = {}
    for name, column in columns_of(study, layer, lang).items():
        cells = study.layers[layer][name]
        digits = column.digits_for(cells) if cells.dtype.kind == "f" else None
        words = yes_no if cells.dtype.kind == "b" else column.words
        # QGIS would show a value that has no word in brackets, so the others stand for themselves.
        others = {str(code): str(code) for code in cells.dropna().unique()} if column.words else {}
        fields[name] = replace(column, digits=digits, words={**others, **words})
    return fields


def _numbered(study: Study, view: Map, lang: str) -> list[View]:
    """The report's numbered places, and the worst pockets unless their numbers would clash."""
    view = replace(view, marked=[*view.marked, *view.also_marked])
    marked = marked_rows(study, view)
    are_pockets = list(marked) == ["pockets"] and len(marked["pockets"]) == len(view.marked)
    shown = {}
    for name, rank in _POCKET_RANK.items():
        if name in study.layers:
            title, (colour, size) = say(f"layout.{name}", lang, count=_WORST_POCKETS), PLAIN[name]
            shade = Shade(title, colour, high=_WORST_POCKETS + 1, size=size)
            theme = Theme(f"worst_{name}", title, name, rank, (shade,))
            shape, label = dimension(name, study.layers[name]), rank if name == "pockets" else None
            is_ticked = are_pockets or not view.marked
            shown[name] = View(name, title, shape, theme, is_ticked, label, overlay=True)
    solid = [one for one in view.overlays if not any(shade.hollow for shade in one.shades)]
    thin = any(dimension(t.layer, study.layers[t.layer]) == 1 for t in (view.themes[0], *solid))
    if are_pockets:
        worst = study.layers["pockets"].head(_WORST_POCKETS)
        ranked = enumerate(zip(worst["rank"], worst["name"], strict=True))
        spots = {row: Spot(None, name, label=str(rank)) for row, (rank, name) in ranked}
        shown["pockets"] = numbered_view(study, "pockets", spots, shown["pockets"].title, thin=thin)
        return list(shown.values())
    titles = {name: say("layout.numbered", lang, title=layer_title(name, lang)) for name in marked}
    numbered = [
        numbered_view(study, name, marked[name], titles[name], thin=thin) for name in marked
    ]
    return [*numbered, *shown.values()]


def _xml(root: Element) -> str:
    # XML cannot hold control characters, which a name in a file may have.
    return _DOCTYPE + tostring(root, "unicode").translate(dict.fromkeys({*range(32)} - {9, 10, 13}))


def layer_styles(shown: list[View]) -> list[dict[str, Any]]:
    """Rows for the GeoPackage's table of styles. A layer opens with the first of its themes."""
    rows: list[dict[str, Any]] = []

    def comes_last(view: View) -> tuple[bool, bool]:
        return view.overlay, view.theme is not None and view.theme.key == "roads"

    for view in sorted(shown, key=comes_last):
        rows.append(
            {
                "f_table_catalog": "",
                "f_table_schema": "",
                "f_table_name": view.layer,
                "f_geometry_column": "geom",
                "styleName": view.title,
                "styleQML": _xml(add_style(Element("qgis", version=_VERSION), view)),
                "styleSLD": "",
                "useAsDefault": all(row["f_table_name"] != view.layer for row in rows),
                "description": view.theme.about if view.theme else view.title,
                "owner": "",
                "ui": "",
                "update_time": "",
            }
        )
    return rows


def _add(parent: Element, tag: str, children: Mapping[str, object]) -> Element:
    element = SubElement(parent, tag)
    for name, value in children.items():
        SubElement(element, name).text = str(value)
    return element


def save_project(study: Study, page: Page, shown: list[View], lang: str, path: Path) -> None:
    """A QGIS project over the GeoPackage in the same folder."""
    plane = study.network.plane
    assert plane is not None
    assert page.map is not None
    title = " · ".join(filter(None, [study_title(study, lang), page.title]))
    bounds = map_bounds(study, page.map)
    root = Element("qgis", projectname=title, version=_VERSION)
    SubElement(root, "title").text = title
    # A map in degrees is stretched sideways, so it is shown in Web Mercator.
    shown_in = plane.source if plane.source.is_projected else CRS.from_epsg(3857)
    display = _system(shown_in)
    _add(SubElement(root, "projectCrs"), "spatialrefsys", display)
    _add_layers(root, shown, _system(plane.source))
    corners = shapely.get_coordinates(shapely.box(*bounds))
    _add_first_view(root, transform(corners, plane.crs, shown_in), display)
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    # The network's own plane has true distances, which the scale bar needs.
    printed = add_layout(root, study, title, page.answer, shown, bounds, lang)
    _add(SubElement(printed, "crs"), "spatialrefsys", {"wkt": plane.crs.to_wkt()})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(path.with_suffix(".qgs").name, _xml(root))


def _system(crs: CRS) -> dict[str, str]:
    authority = crs.to_authority(min_confidence=90)
    return {"wkt": crs.to_wkt(), "authid": ":".join(authority or ()), "description": crs.name}


def _add_layers(root: Element, shown: list[View], system: dict[str, str]) -> None:
    tree, layers = SubElement(root, "layer-tree-group"), SubElement(root, "projectlayers")
    for view in shown:
        source = f"./{PACKAGE}|layername={view.layer}"
        expanded = view.visible and view.theme is not None and not view.overlay
        entry = SubElement(
            tree,
            "layer-tree-layer",
            id=view.id,
            name=view.title,
            source=source,
            providerKey="ogr",
            checked="Qt::Checked" if view.visible else "Qt::Unchecked",
            expanded=str(int(expanded)),
        )
        add_options(SubElement(entry, "customproperties"), _legend_options(view))
        about = {"id": view.id, "datasource": source, "layername": view.title, "provider": "ogr"}
        layer = _add(layers, "maplayer", about)
        layer.attrib |= {"type": "vector", "geometry": ("Point", "Line", "Polygon")[view.dimension]}
        _add(SubElement(layer, "srs"), "spatialrefsys", system)
        add_style(layer, view)


def _legend_options(view: View) -> dict[str, str]:
    """Keep a legend from saying a title twice, and from listing more classes than a page holds."""
    if view.theme is None or not view.theme.column:
        return {}
    if not view.theme.listed:
        first = {"legend/node-order": "0", "legend/label-0": view.title}
        return first | {"legend/title-style": "hidden"}
    is_repeated = [shade.label for shade in view.theme.shades] == [view.title]
    return {"legend/title-style": "hidden"} if is_repeated else {}


def _add_first_view(root: Element, corners: Floats, display: dict[str, str]) -> None:
    pad = 0.03 * np.ptp(corners, axis=0).max()
    edges = [*corners.min(axis=0) - pad, *corners.max(axis=0) + pad]
    extent = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, edges), strict=True))
    canvas = SubElement(root, "mapcanvas", name="theMapCanvas")
    _add(canvas, "extent", extent)
    _add(SubElement(canvas, "destinationsrs"), "spatialrefsys", display)
    opening = SubElement(SubElement(root, "ProjectViewSettings"), "DefaultViewExtent", extent)
    _add(opening, "spatialrefsys", display)
