"""The region as a `Study`: its parts as a layer, over its main roads."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from geo_roadrel._version import FORMAT, __version__
from geo_roadrel.commands.each._gather import SavedPart
from geo_roadrel.commands.each._split import Split
from geo_roadrel.commands.each._summary import RegionSummary
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._origin import Origin
from geo_roadrel.network._plane import Plane
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs._summary import plain_data
from geo_roadrel.outputs.files._folder import PACKAGE
from geo_roadrel.outputs.report._page import Page
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.study._left_out import note_left_out, with_left_out_first
from geo_roadrel.study._stored import on_plane
from geo_roadrel.support._gdal_paths import gdal_path
from geo_roadrel.support._notes import Note, Notes, digest

_MOST_ROADS = 100_000  # on the report's map, where more would only hide the parts
_COUNTS = ("rank", "bases", "warnings", "handovers")


def region_study(
    split: Split,
    saved: Sequence[SavedPart],
    figures: RegionSummary,
    notes: Sequence[Note],
    page: Callable[[Study[RegionSummary], str], Page],
) -> Study[RegionSummary]:
    network = _without_roads(split, saved)
    assert network.plane is not None
    keys, left_out = plain_data(figures), Notes()
    note_left_out(keys, left_out)
    notes = (*notes, *left_out.items)
    parts = pd.DataFrame(keys["parts"]).rename(columns={"name": "part"})
    parts = parts[[*parts.columns.drop(["folder", "error"]), "folder", "error"]]
    numbers = parts.columns.drop(["part", "folder", "error", "verdict"], errors="ignore")
    parts = parts.astype({name: "Int64" if name in _COUNTS else float for name in numbers})
    findings = {
        "part": np.full(len(notes), None, object),
        "kind": np.array([note.kind for note in notes], object),
        "message": np.array([note.message() for note in notes], object),
        "warning": np.array([note.warning for note in notes], np.bool_),
    }
    summary = {
        "format": FORMAT,
        "command": split.question.command,
        "version": __version__,
        **keys,
        "warnings": digest(notes, warning=True),
        "inputs": network.inputs,
        "attribution": network.attribution,
        "seed": split.settings.engine.seed,
        "settings": split.settings.model_dump(),
    }
    layers = {
        "parts": gpd.GeoDataFrame(parts, geometry=split.layout.outlines),
        "links": _main_roads(saved, network.plane),
        "findings": gpd.GeoDataFrame(findings, geometry=gpd.GeoSeries([None] * len(notes))),
    }
    settlements = _settlements(saved, network.plane)
    if settlements is not None:
        layers["settlements"] = settlements
    return Study(
        network, figures, plain_data(summary), layers, notes, with_left_out_first(page), {}
    )


def _without_roads(split: Split, saved: Sequence[SavedPart]) -> RoadNetwork:
    """The writers take the plane and the credits from a network. No process holds the whole."""
    inputs = [*split.inputs, *(entry for part in saved for entry in part.summary["inputs"])]
    # A part that was kept names its files as they were then, so the first of a name counts.
    first = {(entry["role"], entry["name"]): entry for entry in reversed(inputs)}
    none, no_floats = np.zeros(0, np.int64), np.zeros(0)
    return RoadNetwork(
        name=split.roads.name,
        node_ids=pd.Index([]),
        tail=none,
        head=none,
        links=pd.DataFrame(),
        terminal=np.zeros(0, np.bool_),
        xy=np.zeros((0, 2)),
        lines=np.zeros(0, object),
        plane=replace(split.layout.plane, source=split.roads.crs),
        settings=split.settings,
        origin=Origin(
            Table(split.roads.name, pd.DataFrame()), none, none, no_floats, no_floats, none
        ),
        inputs=tuple(first[key] for key in dict.fromkeys((e["role"], e["name"]) for e in inputs)),
        paths=split.paths,
        attribution=max((part.summary["attribution"] for part in saved), key=len),
    )


def _settlements(saved: Sequence[SavedPart], plane: Plane) -> gpd.GeoDataFrame | None:
    """Those of all parts, for the report and the workbook, with the most people cut off first."""
    tables = []
    for part in saved:
        package = gdal_path(part.folder / PACKAGE)
        if "settlements" in pyogrio.list_layers(package)[:, 0]:
            own = pyogrio.read_dataframe(package, layer="settlements")
            table = pd.DataFrame(own.drop(columns=["geometry", "rank"]))
            table.insert(0, "part", part.name)
            tables.append(gpd.GeoDataFrame(table, geometry=on_plane(own, plane)))
    if not tables:
        return None
    return pd.concat(tables).sort_values(
        "cut_off", ascending=False, kind="stable", ignore_index=True
    )


def _main_roads(saved: Sequence[SavedPart], plane: Plane) -> gpd.GeoDataFrame:
    """The emergency roads, or none where they are too many."""
    lines = []
    for part in saved:
        own = pyogrio.read_dataframe(
            gdal_path(part.folder / PACKAGE),
            layer="links",
            columns=["emergency", "in_part"],
            where="emergency AND in_part",
        )
        lines += on_plane(own, plane).tolist()
        if len(lines) > _MOST_ROADS:
            lines = []
            break
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if lines else []
    return gpd.GeoDataFrame({"emergency": np.ones(len(joined), np.bool_)}, geometry=joined)
