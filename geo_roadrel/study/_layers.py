"""The tables and the summary that every command starts from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_roadrel._version import FORMAT, __version__
from geo_roadrel.damage._idle import note_idle_damage
from geo_roadrel.network._causes import SEEN_OPEN, cause_columns, seen_open
from geo_roadrel.network._ids import with_text_ids
from geo_roadrel.network._link_columns import earthquake_column, saved_columns
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._known_closures import closed_lines
from geo_roadrel.network.places._places import Placed
from geo_roadrel.outputs._study import Figures, Study, default_files
from geo_roadrel.outputs._summary import plain_data
from geo_roadrel.outputs.report._page import Page
from geo_roadrel.study._left_out import (
    LEFT_OUT,
    note_left_out,
    note_terminals_left_out,
    with_left_out_first,
)
from geo_roadrel.support._arrays import Ints
from geo_roadrel.support._notes import Note, Notes, digest

# A function that returns a layer's geometry. It is called only if the network has geometry.
Shapes: TypeAlias = Callable[[], object]


class Outcome(NamedTuple, Generic[Figures]):
    """The network as an analysis leaves it, its typed summary, and its layers."""

    network: RoadNetwork
    figures: Figures
    layers: dict[str, pd.DataFrame]

    def study(
        self, command: str, notes: Notes, page: Callable[[Study[Figures], str], Page]
    ) -> Study[Figures]:
        return make_study(command, self.network, self.figures, self.layers, notes.items, page)


def layer(
    network: RoadNetwork, columns: Mapping[str, object] | pd.DataFrame, shapes: Shapes
) -> pd.DataFrame:
    """A table, with `shapes` as its geometry where the network has any.

    It shares the arrays of a mapping, so its cells must not be changed in place.
    """
    frame = pd.DataFrame(columns, copy=isinstance(columns, pd.DataFrame))
    if network.plane is None:
        return frame
    return gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries(shapes(), index=frame.index), copy=False)


def node_points(network: RoadNetwork, nodes: Ints | list[int] | slice) -> Shapes:
    return lambda: shapely.points(network.xy[nodes])  # type: ignore[index]


def link_bundles(network: RoadNetwork, bundles: Sequence[Ints]) -> Shapes:
    return lambda: [shapely.multilinestrings(network.lines[links]) for links in bundles]  # type: ignore[index]


def links_layer(network: RoadNetwork, **own: object) -> pd.DataFrame:
    ends = {"u": network.node_ids[network.tail], "v": network.node_ids[network.head]}
    hazards = [name for name in network.links.columns if name.startswith("hazard_")]
    saved = {name: network.links[name].to_numpy() for name in (*saved_columns(), *hazards)}
    saved |= cause_columns(network)
    if SEEN_OPEN in network.links:
        saved[SEEN_OPEN] = seen_open(network)
    for at, earthquake in enumerate(network.earthquakes):
        own[earthquake_column("reliability", at)] = earthquake.columns["reliability"].to_numpy()
    columns = {"link_id": network.link.link_id, **ends, **saved}
    if network.part is not None:
        own["in_part"] = network.counted_links
    return layer(network, columns | own, lambda: network.lines)


def nodes_layer(network: RoadNetwork, **own: object) -> pd.DataFrame:
    columns = {"node_id": network.node_ids, "terminal": network.terminal}
    if network.part is not None:
        own["in_part"] = network.counted
    return layer(network, columns | own, node_points(network, slice(None)))


def named(names: Sequence[str], owner: Ints) -> np.ndarray:
    """The name of each owner, and null for -1."""
    return np.array([*names, None], object)[owner]


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows as dictionaries without geometry, for the summary."""
    rows: list[dict[str, Any]] = table.drop(columns="geometry", errors="ignore").to_dict("records")
    return rows


def note_independence(network: RoadNetwork, notes: Notes) -> None:
    """Warn if the settings ask for correlation, which the command's main figures leave out."""
    if not network.independent:
        notes.warn("assumes_independence")


def make_study(
    command: str,
    network: RoadNetwork,
    figures: Figures,
    layers: Mapping[str, pd.DataFrame],
    notes: Sequence[Note],
    page: Callable[[Study[Figures], str], Page],
    texts: Mapping[str, str] | None = None,
) -> Study[Figures]:
    """Add what every command reports to one command's own figures and layers."""
    if "closed" in network.profiles and network.lines is not None:
        links, lines = closed_lines(network)
        on_links = {"link_id": network.link.link_id[links], "name": network.link.name[links]}
        layers = {**layers, "closed": layer(network, on_links, lambda: lines)}
    layers = {name: with_text_ids(network, table) for name, table in layers.items()}
    own_summary, left_out = plain_data(figures), Notes()
    note_left_out(own_summary, left_out, int(network.counted.sum()))
    unserved = {note.values["name"] for note in notes if note.kind == "terminal_cut_off"}
    note_terminals_left_out(len(unserved), int(network.terminal.sum()), left_out)
    # A command may have warned already that most people or nodes are left out. Do not repeat it.
    said = any(note.kind in LEFT_OUT for note in notes)
    idle = Notes()
    if command not in ("compare", "validate"):  # their settings are those of an earlier run
        note_idle_damage(network, idle, calibrating=command == "calibrate")
    every = (*network.notes, *notes, *([] if said else left_out.items), *idle.items)
    columns = {
        "kind": pd.Series([note.kind for note in every], dtype=object),
        "message": pd.Series([note.message() for note in every], dtype=object),
        "warning": np.array([note.warning for note in every], np.bool_),
    }
    findings = layer(
        network, columns, lambda: [note.xy and shapely.Point(note.xy) for note in every]
    )
    summary = {
        "format": FORMAT,
        "command": command,
        "version": __version__,
        **own_summary,
        "network": {
            "links": len(network.tail),
            "nodes": network.size,
            "length_km": np.nansum(network.link.length_m) / 1000,
            "assumed_width_share": network.assumed_width_share,
        },
        "warnings": digest(every, warning=True),
        "inputs": network.inputs,
        "attribution": network.attribution,
        "seed": network.settings.engine.seed,
        "settings": network.settings.model_dump(),
    }
    study = Study(
        network=network,
        figures=figures,
        summary=plain_data(summary),
        layers={**layers, "findings": findings},
        notes=every,
        page=with_left_out_first(page),
        texts=texts or {},
    )
    return replace(study, summary=study.summary | {"files": default_files(study)})


def bases_layer(network: RoadNetwork, bases: Placed) -> pd.DataFrame:
    columns = {
        "base": bases.names,
        "node_id": network.node_ids[bases.nodes],
        "snap_m": bases.snap_m.round(1),
    }
    return layer(network, columns, lambda: shapely.points(bases.xy))


def places_layer(network: RoadNetwork, nodes: Sequence[int], labels: Sequence[str]) -> pd.DataFrame:
    columns = {"place": list(labels), "node_id": network.node_ids[list(nodes)]}
    return layer(network, columns, node_points(network, list(nodes)))
