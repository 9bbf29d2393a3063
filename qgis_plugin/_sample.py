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
    roads = _add_layer(project, folder / "roads.shp", "roads")
    roads.setProviderEncoding("Shift_JIS")
    bases = _add_layer(project, folder / "bases.geojson", "bases")
    start_study(project, {"ROADS": roads.id(), "BASES": bases.id()})
    return roads


def add_bayside(project: QgsProject) -> QgsVectorLayer:
    """Add the town with its people, damage and crews, and give its outline.

    Its roads are only shown, since its settings name both of their files.
    """
    folder = _unpack("bayside")
    files = (
        "damage.csv", "crews.csv", "settlements.csv", "municipalities.geojson",
        "lanes.geojson", "roads.geojson", "bases.geojson",
    )  # fmt: skip
    layers = {
        path.stem: _add_layer(project, path, f"bay_{path.stem}")
        for path in (folder / name for name in files)
    }
    study = {
        "BASES": layers["bases"].id(),
        "POPULATION": layers["settlements"].id(),
        "NAMES": layers["municipalities"].id(),
        "CREWS": layers["crews"].id(),
        "CONFIG": str(folder / "earthquake.toml"),
    }
    start_study(project, study)
    return layers["municipalities"]


def _add_layer(project: QgsProject, path: Path, text: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(str(path), say(f"sample.{text}"), "ogr")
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
