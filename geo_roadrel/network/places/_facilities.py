"""Put facilities on the network. One that cannot be placed keeps its row, without a node."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._entrances import join_roads
from geo_roadrel.network.places._homes import nearest_links
from geo_roadrel.network.places._places import distinct_names, find_node, points_on_plane
from geo_roadrel.readers.facilities._kinds import settle_sites
from geo_roadrel.readers.facilities._read import FacilityFile
from geo_roadrel.readers.formats._crs import WGS84
from geo_roadrel.readers.places._points import Points, no_positions
from geo_roadrel.support._arrays import Bools, Floats, Ints, Texts
from geo_roadrel.support._decode import plain
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._text import catalogue, say


@dataclass(frozen=True)
class Facilities:
    """Every distinct row of the files, in their order. Several facilities may share a node."""

    names: list[str]  # distinct within each kind
    kinds: Texts
    capacity: Floats  # NaN where it is not known
    deadline_h: Floats  # NaN where there is none
    nodes: Ints  # -1 for one that has no position, or is far from every road
    snap_m: Floats  # the distance to its road, NaN without a position
    xy: Floats  # where the file puts it, NaN without a position or on roads without geometry

    @property
    def placed(self) -> Bools:
        return self.nodes >= 0

    def take(self, keep: Bools) -> "Facilities":
        arrays = {name: array[keep] for name, array in vars(self).items() if name != "names"}
        return Facilities(list(compress(self.names, keep)), **arrays)


def is_known_kind(kind: str) -> bool:
    return f"facility_kind.{kind}" in catalogue()


def kind_label(kind: str, lang: str) -> str:
    """What a reader calls a kind. The user's own kinds stay as they were typed."""
    return say(f"facility_kind.{kind}", lang) if is_known_kind(kind) else kind


def place_facilities(
    network: RoadNetwork, files: Sequence[FacilityFile], notes: Notes
) -> tuple[RoadNetwork, Facilities]:
    """The network with a node for each facility near a road. It is an error if none is."""
    parts, failures = [], []
    for file in files:
        points = file.points
        if points.node_ids is not None:
            parts.append(_at_nodes(network, points, notes))
            continue
        xy, failure = _on_plane(network, points, notes)
        failures += [failure] if failure else []
        network, nodes, snap_m = _join(network, points, xy, notes)
        parts.append((nodes, snap_m, xy))
    nodes, snap_m, xy = map(np.concatenate, zip(*parts, strict=True))
    if (nodes < 0).all():
        raise failures[0] if failures else no_positions(files[0].points.table.name)

    kinds = _one_spelling(np.concatenate([file.kinds for file in files]))
    names = [name for file in files for name in file.points.names]
    capacity = np.concatenate([file.capacity for file in files])
    deadline_h = np.concatenate([file.deadline_h for file in files])
    facilities = Facilities(names, kinds, capacity, deadline_h, nodes, snap_m, xy)
    return network, _with_distinct_names(_without_copies(facilities, notes), notes)


def _without_copies(facilities: Facilities, notes: Notes) -> Facilities:
    """Drop each row that repeats an earlier one, as where a site is listed for each disaster."""
    columns = facilities.names, facilities.kinds, facilities.nodes, facilities.capacity
    rows = pd.DataFrame(dict(enumerate((*columns, facilities.deadline_h))))
    is_copy = rows.duplicated().to_numpy() & facilities.placed
    for name in compress(facilities.names, is_copy):
        notes.warn("facility_twice", name=name)
    return facilities.take(~is_copy)


def _with_distinct_names(facilities: Facilities, notes: Notes) -> Facilities:
    names, kinds = np.array(facilities.names, object), facilities.kinds
    for kind in pd.unique(kinds):
        names[kinds == kind] = distinct_names(names[kinds == kind].tolist(), notes)
    return replace(facilities, names=names.tolist())


def _one_spelling(kinds: Texts) -> Texts:
    """Kinds that differ only in letter case or width take the first spelling."""
    first: dict[str, str] = {}
    distinct = set(kinds)
    settled = [settle_sites(kind, distinct) for kind in kinds]
    return np.array([first.setdefault(plain(kind), kind) for kind in settled], object)


def _is_finite(xy: Floats) -> Bools:
    return np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])


def _note_no_position(points: Points, rows: Bools, notes: Notes) -> None:
    for at in np.flatnonzero(rows):
        row = points.table.frame.index[at]
        notes.warn("facility_no_position", file=points.table.name, name=points.names[at], row=row)


def _at_nodes(network: RoadNetwork, points: Points, notes: Notes) -> tuple[Ints, Floats, Floats]:
    assert points.node_ids is not None
    nodes = np.array(
        [
            -1 if node == "" else find_node(network, node, points.table.where(at))
            for at, node in enumerate(points.node_ids)
        ]
    )
    _note_no_position(points, nodes < 0, notes)
    xy = np.full((len(nodes), 2), np.nan)
    if network.xy is not None:
        xy[nodes >= 0] = network.xy[nodes[nodes >= 0]]
    return nodes, np.where(nodes < 0, np.nan, 0.0), xy


def _on_plane(
    network: RoadNetwork, points: Points, notes: Notes
) -> tuple[Floats, InputError | None]:
    """Each row's place on the network's plane, and the error to raise if no file has any near."""
    assert points.xy is not None
    known = _is_finite(points.xy)
    _note_no_position(points, ~known, notes)
    xy = np.full((len(known), 2), np.nan)
    if not known.any():
        return xy, None
    points = points.take(known)
    try:
        xy[known] = points_on_plane(network, points, network.settings.facilities, notes)
    except InputError as error:
        lonlat = points.in_degrees()
        if network.plane is None or lonlat is None:
            raise
        xy[known] = network.plane.place(lonlat, WGS84)
        return xy, error
    return xy, None


def _join(
    network: RoadNetwork, points: Points, xy: Floats, notes: Notes
) -> tuple[RoadNetwork, Ints, Floats]:
    """Cut the roads where the facilities join them. Returns their nodes and distances too."""
    assert points.xy is not None
    settings = network.settings.facilities
    nodes, snap_m = np.full(len(xy), -1), np.full(len(xy), np.nan)
    on_map = _is_finite(xy)
    snap_m[on_map] = nearest_links(network, network.is_street, shapely.points(xy[on_map]))[1]
    _note_no_position(points, _is_finite(points.xy) & ~on_map, notes)
    for at in np.flatnonzero(snap_m > settings.max_snap_m):
        notes.warn("facility_far", name=points.names[at], distance=snap_m[at])
    near = snap_m <= settings.max_snap_m
    if near.any():
        network, nodes[near], snap_m[near] = join_roads(
            network, points.take(near), xy[near], settings, notes, as_given=False
        )
    return network, nodes, snap_m
