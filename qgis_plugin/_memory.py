"""A project remembers its study: a dialog starts with the last run's roads, bases and hazards."""

from __future__ import annotations

import json

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)

from ._commands import LAYER_KINDS, Field
from ._layers import shape_of
from ._request import is_empty
from ._results import is_result

_ENTRY = "georel", "study"


def _stored(project: QgsProject) -> dict[str, object]:
    try:
        return dict(json.loads(project.readEntry(*_ENTRY, "{}")[0]))
    except (ValueError, TypeError):
        return {}


def _plain(value: object) -> object:
    """A field's value with a layer as its id or its source, or None if it was left empty."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    if isinstance(value, QgsMapLayer):
        value = value.id()
    return value if isinstance(value, (str, int, float, list)) and not is_empty(value) else None


def study_of(fields: list[Field], parameters: dict) -> dict[str, object]:
    """The values worth remembering."""
    return {field.name: _plain(parameters.get(field.name)) for field in fields if field.of_study}


def layers_of(fields: list[Field], parameters: dict) -> list[object]:
    """The layers that a run was given, each by its id or its source."""
    return [_plain(parameters.get(field.name)) for field in fields if field.kind in LAYER_KINDS]


def start_study(project: QgsProject, study: dict[str, object]) -> None:
    project.writeEntry(*_ENTRY, json.dumps(study, default=str))


def remember(project: QgsProject, study: dict[str, object]) -> None:
    start_study(project, {**_stored(project), **study})


def recall(project: QgsProject, fields: list[Field]) -> dict[str, object]:
    """The values to start a dialog with. Those of a layer that has gone are forgotten."""
    stored, values = _stored(project), {}
    for field in fields:
        value = stored.get(field.name) if field.of_study else None
        if field.kind in LAYER_KINDS and value is not None:
            value = _layer_id(project, str(value))
        if value is not None:
            values[field.name] = value
    parents = {field.name: field.parent for field in fields}
    values = {name: value for name, value in values.items() if parents[name] in (None, *values)}
    return {**_guesses(project, fields, values), **values}


def _guesses(project: QgsProject, fields: list[Field], known: dict[str, object]) -> dict[str, str]:
    """Left to itself, QGIS offers no roads, and the active layer for every required field."""
    layers = [layer for layer in project.layerTreeRoot().layerOrder() if not is_result(layer)]
    layers += [layer for layer in project.mapLayers().values() if shape_of(layer) == "table"]
    unused = [layer for layer in layers if layer.id() not in known.values()]
    lines = list(filter(could_be_roads, layers))
    guesses = {"ROADS": lines[0].id()} if len(lines) == 1 and "PLACE" not in known else {}
    for field in fields:
        fitting = [layer for shape in field.shapes for layer in unused if shape_of(layer) == shape]
        fitting.sort(key=lambda layer, field=field: not _is_named_for(layer, field))
        if field.required and field.name not in known and fitting:
            guesses[field.name] = fitting[0].id()
            unused = [layer for layer in unused if layer is not fitting[0]]
    return guesses


def _is_named_for(layer: QgsMapLayer, field: Field) -> bool:
    return any(word.lower() in layer.name().lower() for word in (field.name, field.label))


def _layer_id(project: QgsProject, given: str) -> str | None:
    """A dialog names a layer by its id or by its source."""
    layers = project.mapLayers()
    if given in layers:
        return given
    return next((layer.id() for layer in layers.values() if layer.source() == given), None)


def could_be_roads(layer: QgsMapLayer | None) -> bool:
    return shape_of(layer) == "line" and not is_result(layer)
