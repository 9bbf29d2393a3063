"""The invented towns of the manual, taken from the wheel, so that they need no engine."""

from __future__ import annotations

import zipfile
from pathlib import Path, PurePosixPath

from qgis.core import QgsFillSymbol, QgsLineSymbol, QgsMarkerSymbol, QgsProject, QgsVectorLayer

from . import _engine
from ._install import bundled_wheel
from ._layers import shape_of
from ._memory import start_study
from ._texts import say

_LOOKS = {
    "line": (QgsLineSymbol, {"color": "#566270", "width": "0.3"}),
    "point": (QgsMarkerSymbol, {"color": "#d55e00", "size": "4"}),
    "polygon": (QgsFillSymbol, {"style": "no", "outline_color": "#b8c0c8"}),
}


def add_rivertown(project: QgsProject) -> QgsVectorLayer:
    """Add the town's roads and bases to the project, and give the roads."""
    folder = _unpack("rivertown")
    roads = _add_layer(project, folder / "roads.shp", say("sample.roads"))
    roads.setProviderEncoding("Shift_JIS")
    bases = _add_layer(project, folder / "bases.geojson", say("sample.bases"))
    start_study(project, {"ROADS": roads.id(), "BASES": bases.id()})
    return roads


def add_bayside(project: QgsProject) -> QgsVectorLayer:
    """Add the town with its people, damage and crews, and give its outline.

    Its roads are only shown, since its settings name both of their files.
    """
    folder = _unpack("bayside")

    def add(file: str, name: str) -> QgsVectorLayer:
        return _add_layer(project, folder / file, name)

    add("damage.csv", say("sample.bay_damage"))
    crews = add("crews.csv", say("sample.bay_crews"))
    people = add("settlements.csv", say("sample.bay_settlements"))
    outline = add("municipalities.geojson", say("sample.bay_municipalities"))
    add("lanes.geojson", say("sample.bay_lanes"))
    add("roads.geojson", say("sample.bay_roads"))
    bases = add("bases.geojson", say("sample.bay_bases"))
    study = {
        "BASES": bases.id(),
        "POPULATION": people.id(),
        "NAMES": outline.id(),
        "CREWS": crews.id(),
        "CONFIG": str(folder / "earthquake.toml"),
    }
    start_study(project, study)
    return outline


def _add_layer(project: QgsProject, path: Path, name: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(str(path), name, "ogr")
    if shape_of(layer) in _LOOKS:
        symbol, look = _LOOKS[shape_of(layer)]
        layer.renderer().setSymbol(symbol.createSimple(look))
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer


def _unpack(town: str) -> Path:
    """A file that is there already may have the user's edits, and stays."""
    folder = _engine.home() / town
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(bundled_wheel()) as wheel:
        for name in map(PurePosixPath, wheel.namelist()):
            if name.parent.name == town and not (folder / name.name).exists():
                (folder / name.name).write_bytes(wheel.read(str(name)))
    return folder
