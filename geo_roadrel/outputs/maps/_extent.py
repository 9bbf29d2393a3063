"""The initial extent of the map in the report, the picture and QGIS."""

import numpy as np
import shapely

from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._page import Map
from geo_roadrel.support._arrays import Bools, Floats

# Fragments are in view too, unless they would make the map this many times as wide.
_MOST_GROWTH = 1.5


def map_bounds(study: Study, view: Map) -> Floats:
    """West, south, east and north on the plane, around all connected roads, land and places."""
    if view.focus is not None and not view.focus.is_empty:
        return np.array(view.focus.bounds)
    return whole_bounds(study, view)


def whole_bounds(study: Study, view: Map) -> Floats:
    """The bounds that the map would have without a focus. A region's study has no roads."""
    if view.focus is not None and study.network.size == 0:
        return np.array(view.focus.bounds)
    lines = study.network.lines
    assert lines is not None
    if (part := study.network.part) and (plane := study.network.plane):
        # A road that only touches the margin may run on for a hundred kilometres.
        lines = shapely.clip_by_rect(lines, *part.on(plane).bounds)
    layers = [name for name in ("cells", "areas", "pockets", view.pins) if name in study.layers]
    places = [
        *(np.asarray(study.layers[name].geometry.array, object) for name in layers if name),
        np.array([spot.shape for spot in view.marked], object),
    ]
    connected = _connected(study, view)
    needed: Floats = shapely.total_bounds(np.concatenate([lines[connected], *places]))
    whole: Floats = shapely.total_bounds([shapely.box(*needed), *lines[~connected]])
    return whole if _span(whole) <= _MOST_GROWTH * _span(needed) else needed


def _span(bounds: Floats) -> float:
    return float((bounds[2:] - bounds[:2]).max())


def _connected(study: Study, view: Map) -> Bools:
    """The links of the longest connected component, and of each component that has a pin."""
    network = study.network
    part = network.component[network.tail]
    kept = [np.bincount(part, network.distance).argmax()]
    if view.pins and "node_id" in study.layers[view.pins]:
        pinned = network.node_ids.isin(study.layers[view.pins]["node_id"])
        kept += network.component[pinned].tolist()
    return np.isin(part, kept)
