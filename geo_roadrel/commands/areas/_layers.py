"""The layers of an assignment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.areas._assign import served_terminals
from geo_roadrel.commands.areas._measure import RatedAreas
from geo_roadrel.commands.areas._reasons import reason_layers
from geo_roadrel.commands.cut_off._earthquakes import ReachByEarthquake
from geo_roadrel.commands.cut_off._layers import (
    PlacesAtRisk,
    cells_layer,
    connected_cells,
    people_in_cells,
    places_at_risk,
)
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.outputs._study import Figures, Study, Wording
from geo_roadrel.outputs.maps._polygons import Cells, make_areas
from geo_roadrel.outputs.report._page import Page
from geo_roadrel.study._layers import (
    bases_layer,
    layer,
    links_layer,
    make_study,
    named,
    nodes_layer,
)
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

# Programs may read the released columns by position, so these newer ones come last.
_ON_THE_MAP = ("in_time", "backup_base", "same_base", "today", "block")
_AFTER_HANDOVERS = ("recommended_base", "in_time_today", "backup_base_today")
_CORRELATED = ("reach_correlated", "reach_any_correlated", "in_time_correlated")
_LAST_COLUMNS = {
    "links": ("connected", "minutes", "minutes_source", "section"),
    "nodes": (
        "connected",
        "minutes",
        *_ON_THE_MAP,
        "in_time_std_error",
        "in_time_correlated",
        *_AFTER_HANDOVERS,
    ),
    "cells": (*_ON_THE_MAP, "at_node", "pocket", *_CORRELATED, *_AFTER_HANDOVERS),
    "areas": ("late", "late_std_error", "rest_reliability", "rest_std_error", "terminals_apart"),
    "critical": ("std_error", "drags", "section"),
}


@dataclass(frozen=True)
class AreaOutcome(Generic[Figures]):
    """What a command about areas has found."""

    network: RoadNetwork
    figures: Figures
    layers: dict[str, pd.DataFrame]
    at_risk: PlacesAtRisk | None  # None where the command had no bases
    wordings: Mapping[str, Wording] = field(default_factory=dict)
    spreadsheets: tuple[str, ...] = ()  # layers that are also saved as CSV, for Excel
    has_sheets: bool = False

    def study(
        self, command: str, notes: Notes, page: Callable[[Study[Figures], str], Page]
    ) -> Study[Figures]:
        layers = {name: _in_order(name, table) for name, table in self.layers.items()}
        study = make_study(command, self.network, self.figures, layers, notes.items, page)
        study = study.with_wordings(self.wordings, self.spreadsheets)
        study = study.with_sheets() if self.has_sheets else study
        return study if self.at_risk is None else self.at_risk.finish(study)


def _in_order(name: str, table: pd.DataFrame) -> pd.DataFrame:
    last = [column for column in (*_LAST_COLUMNS.get(name, ()), "geometry") if column in table]
    return table[[*table.columns.drop(last), *last]] if name in _LAST_COLUMNS else table


def area_layers(
    rated: RatedAreas, outline: shapely.Geometry | None, options: Options, notes: Notes
) -> tuple[dict[str, pd.DataFrame], PlacesAtRisk]:
    """The layers that every command about areas has. A command adds its own columns to them."""
    network, bases = rated.assigned.network, rated.assigned.bases
    for base in np.flatnonzero(rated.areas["terminals"] == 0):
        notes.warn("no_terminals", network.point(bases.nodes[base]), name=bases.names[base])
    with step("explain") as advance:
        at_risk = places_at_risk(rated.cut_off, bases)
        reasons, rests = reason_layers(rated.assigned, options, advance)
        cells = None if network.xy is None else _land_cells(rated, outline)
    deviations, samples = rated.any_road.reach_any_deviations, rated.any_road.samples
    at_risk = at_risk.with_batches_of(deviations, cells, samples, samples)
    areas = rated.areas.assign(
        rest_reliability=[rest.value for rest in rests],
        rest_std_error=[rest.std_error for rest in rests],
    )
    layers = {"areas": areas}
    if cells is not None:
        layers["areas"] = layer(network, areas, lambda: make_areas(cells, rated.owner, len(areas)))
        layers["cells"] = _cells(rated, cells, at_risk)
    layers |= {"links": _links(rated), "nodes": _nodes(rated), "bases": bases_layer(network, bases)}
    return layers | reasons | at_risk.layers, at_risk


def _land_cells(rated: RatedAreas, outline: shapely.Geometry | None) -> Cells | None:
    """The cells of land along the roads, which add up to the areas."""
    question, drawn = rated.cut_off.question, rated.assigned.drawn is not None
    network = question.network
    served, too_far = served_terminals(network, question.starts, Notes(), tell=False)
    # A drawn area may hold a terminal on a bridge or a motorway, which needs no land of its own.
    anchors = served & (not drawn)
    anchors[question.starts] = True
    without_base = None if drawn else network.terminal & ~served & ~too_far
    return connected_cells(question, anchors, outline, skipped=without_base)


def _links(rated: RatedAreas) -> pd.DataFrame:
    assigned = rated.assigned
    timed = assigned.timing.limit is not None
    assumed = assigned.minutes_assumed
    source = named(["file", "assumed", "mixed"], np.select([assumed == 0, assumed == 1], [0, 1], 2))
    times = {"minutes": assigned.timing.driving.link_minutes, "minutes_source": source}
    return links_layer(
        assigned.network,
        base=named(assigned.bases.names, rated.territory.link_owner),
        section=assigned.sections.of_link + 1,
        connected=rated.cut_off.question.connected_links,
        **(times if timed else {}),
    )


def _by_earthquake(rated: RatedAreas) -> dict[str, np.ndarray]:
    """Each point's reach from any base under each earthquake, and under its worst."""
    each = [(one.reach_any, one.reach_any_error) for one in rated.any_road.each]
    return ReachByEarthquake.of(rated.assigned.network, each).columns("reach_any") if each else {}


def _nodes(rated: RatedAreas) -> pd.DataFrame:
    network, any_road, question = rated.assigned.network, rated.any_road, rated.cut_off.question
    by_point = {
        "reach": any_road.reach,
        "reach_any": any_road.reach_any,
        "reach_std_error": any_road.reach_error,
        "reach_any_std_error": any_road.reach_any_error,
        **rated.point_columns,
        **rated.map_columns,
        **_by_earthquake(rated),
    }
    if rated.assigned.timing.limit is not None:
        minutes = rated.minutes.of_owner(rated.owner)
        by_point["minutes"] = np.where(np.isfinite(minutes), minutes, np.nan)
    columns = {name: values[: network.size] for name, values in by_point.items()}
    if question.roadside.residents is not None:
        columns["people"] = question.people_by_node
    return nodes_layer(
        network,
        base=named(rated.assigned.bases.names, rated.territory.node_owner),
        distance_m=rated.territory.distance_m,
        connected=question.connected_nodes,
        **columns,
    )


def _cells(rated: RatedAreas, cells: Cells, at_risk: PlacesAtRisk) -> pd.DataFrame:
    assigned, question = rated.assigned, rated.cut_off.question
    columns = {
        "base": named(assigned.bases.names, rated.owner),
        "reach": rated.any_road.reach,
        "reach_any": rated.any_road.reach_any,
        **rated.map_columns,
        **_by_earthquake(rated),
    }
    for name in ("reach_change", *_CORRELATED):
        if name in rated.point_columns:
            columns[name] = rated.point_columns[name]
    if question.roadside.residents is not None:
        columns["people"] = people_in_cells(question, cells)
    return cells_layer(question, cells, at_risk.pockets, **columns)
