"""The GeoPackage and the QGIS project of a whole region."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyogrio

from geo_roadrel.commands.each._gather import SavedPart
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.files import _qgis, _tables
from geo_roadrel.outputs.files._folder import PACKAGE, PROJECT
from geo_roadrel.outputs.files._merged import Package, layers_in, merge_layer
from geo_roadrel.outputs.files._qgis_styles import View
from geo_roadrel.outputs.maps._themes import probability_theme
from geo_roadrel.outputs.report._blocks import link_theme
from geo_roadrel.outputs.report._page import Map, Page


def write_region_layers(
    saved: Sequence[SavedPart], study: Study, page: Page, forms: list[str], lang: str, draft: Path
) -> None:
    """Only the layer `parts` comes in further formats. The parts' folders have the others."""
    assert page.map is not None
    own = {name: study.table(name) for name in ("parts", "findings")}
    for form in forms:
        _tables.write_format({"parts": own["parts"]}, form, draft)
    _tables.write_spreadsheet("parts", own["parts"], draft, lang)

    having = layers_in([Package(part.name, part.folder / PACKAGE) for part in saved])
    shown = _views(study, page.map, having, lang)
    for name, table in own.items():
        _tables.add_to_geopackage(table, name, draft / PACKAGE)
    _tables.add_styles(_qgis.layer_styles(shown), draft / PACKAGE)
    for layer, packages in having.items():
        merge_layer(layer, packages, draft / PACKAGE, append=layer in own)
    _qgis.save_project(study, page, shown, lang, draft / PROJECT)


def _views(study: Study, view: Map, having: dict[str, list[Package]], lang: str) -> list[View]:
    """The project opens on the parts and their bases. The finer layers can be switched on."""
    # A style needs no more of a layer than its columns and its kind of shape.
    samples = {
        layer: pyogrio.read_dataframe(packages[0].source, layer=layer, max_features=1)
        for layer, packages in having.items()
    }
    finer = [
        probability_theme(key, lang, layer, column)
        for key, layer, column in (
            ("area_reliability", "areas", "reliability"),
            ("reach", "cells", "reach"),
            ("communities", "communities", "reach"),
            ("settlements", "settlements", "reach"),
        )
        if layer in samples
    ]
    themes = [*view.themes, *finer, link_theme(lang)]
    study = replace(study, layers={"parts": study.layers["parts"], **samples})
    views = _qgis.views(study, replace(view, themes=themes, pins="bases"), lang)
    return [
        replace(one, labelled="part")
        if one.layer == "parts"
        else replace(
            one,
            visible=one.layer == "bases",
            labelled=None if one.layer == "bases" else one.labelled,
        )
        for one in views
    ]
