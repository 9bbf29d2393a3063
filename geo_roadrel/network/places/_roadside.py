"""Points along the roads: people's homes, and extra sites for the map cells of long roads."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._shapes import lines_on_plane
from geo_roadrel.network._stretches import Cuts, evenly_along
from geo_roadrel.network.places._homes import find_homes, find_turn_offs
from geo_roadrel.network.places._places import find_nodes
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.readers.places._names import is_name
from geo_roadrel.readers.places._points import NODE_COLUMNS
from geo_roadrel.readers.places._population import Communities
from geo_roadrel.readers.places._population_grids import StudyArea
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes

_LEAST_MARK_SPACING_M = 400.0
_MARKS_ACROSS_MAP = 100
_AROUND_ROADS_M = 2000.0
_MOST_NOTED = 100  # communities far from all roads that get a finding of their own


class Dwellings(NamedTuple):
    """Dwelling i holds `share[i]` of a community's people, who join the roads at `point[i]`."""

    community: Ints
    share: Floats
    point: Ints
    xy: Floats  # where they live, which may be off the road. NaN without geometry.


@dataclass(frozen=True)
class Residents:
    """The communities of a population file, in its order, and the points where they live."""

    names: list[str]
    shapes: Geometries | None
    count: Floats
    homes: csr_array  # the share of each community that lives at each point
    turn_off: Ints  # for one with no connected home, the nearest connected point; else -1
    dwellings: Dwellings
    sums: Mapping[str, Floats]  # further numbers of each community, by their column

    @cached_property
    def at_points(self) -> Floats:
        people: Floats = self.count @ self.homes
        return people

    @cached_property
    def outside(self) -> Floats:
        """Each community's people who live far from all roads."""
        outside: Floats = self.count * (1 - self.homes.sum(axis=1)).round(9).clip(0) + 0.0
        return outside


@dataclass(frozen=True)
class Roadside:
    """Homes and cell sites on the links. Make it last: adding nodes invalidates it."""

    cuts: Cuts
    marks: Ints  # the points on long links that get a cell of their own
    residents: Residents | None


def reachable_nodes(network: RoadNetwork, starts: Ints) -> Bools:
    """The nodes that vehicles reach on an ordinary day, when every road that exists is open."""
    only_proposed = (network.link.built < 0) & (network.link.reliability == 0)
    matrix, _ = network.routes(~only_proposed)
    reachable: Bools = np.isfinite(dijkstra(matrix, indices=starts, min_only=True))
    return reachable


def reachable_links(network: RoadNetwork, reachable: Bools) -> Bools:
    links: Bools = reachable[network.tail] | (reachable[network.head] & ~network.oneway)
    return links


def around_roads(network: RoadNetwork) -> StudyArea:
    """The area in which a population raster is read: the roads' convex hull plus a margin."""
    if network.plane is None or network.lines is None:
        raise InputError(
            Message(
                "{network} has no geometry, so no raster of people can be laid over it. Give the "
                "people by node ids, or the nodes' places as nodes_path under [roads].",
                network=network.name,
            )
        )
    margin_m = max(_AROUND_ROADS_M, 4 * network.settings.population.max_snap_m)
    outline = shapely.linestrings(shapely.get_coordinates(network.lines)).convex_hull
    return StudyArea(outline.buffer(margin_m), network.plane.crs)


def lay_out_roadside(
    network: RoadNetwork, starts: Ints, communities: Communities | None, notes: Notes
) -> Roadside:
    """Place homes and cell sites. Roads count as connected if reachable from `starts`."""
    link, along = _marks(network)
    if communities is None:
        return Roadside(*Cuts.at(network, link, along), residents=None)

    table, shapes = communities.table, None
    turn_off = np.full(len(communities.people), -1)
    if table.geometry is None:
        cuts, marks = Cuts.at(network, link, along)
        point = find_nodes(network, table, table.node_ids(table.first(*NODE_COLUMNS)))
        community, share = np.arange(len(point)), np.ones(len(point))
        xy = np.full((len(point), 2), np.nan) if network.xy is None else network.xy[point]
    else:
        settings = network.settings.population
        shapes = shapely.make_valid(lines_on_plane(network, table, settings, "population", notes))
        connected = reachable_links(network, reachable_nodes(network, starts))
        homes = find_homes(network, shapes, communities.people, connected)
        turns = find_turn_offs(network, shapes, connected, homes)
        cuts, points = Cuts.at(
            network, np.r_[link, homes.link, turns.link], np.r_[along, homes.along, turns.along]
        )
        marks, point, turn_points = np.split(points, np.cumsum([len(link), len(homes.link)]))
        turn_off[turns.community] = turn_points
        community, share, xy = homes.community, homes.share, homes.xy

    size = len(communities.people), network.size + len(cuts.link)
    shares = coo_array((share, (community, point)), size).tocsr()
    dwellings = Dwellings(community, share, point, xy)
    residents = Residents(
        communities.names, shapes, communities.people, shares, turn_off, dwellings, communities.sums
    )
    if residents.at_points.sum() == 0:
        raise InputError(
            Message(
                "None of the people in {file} live near the roads of {network}. Check that both "
                "cover the same town, and name the right coordinate systems.",
                file=table.name,
                network=network.name,
            )
        )
    _note_outside(network, residents, table.name, notes)
    return Roadside(cuts, marks, residents)


def _marks(network: RoadNetwork) -> tuple[Ints, Floats]:
    """Evenly spaced (link, fraction) positions on links that are long for the map's extent."""
    if network.xy is None or network.lines is None:
        return np.zeros(0, np.int64), np.zeros(0)
    extent_m = float(np.ptp(network.xy, axis=0).max())
    spacing_m = max(_LEAST_MARK_SPACING_M, extent_m / _MARKS_ACROSS_MAP)
    length_m = shapely.length(network.lines)
    long = np.flatnonzero((length_m > spacing_m) & (network.link.built >= 0))
    line, along = evenly_along(length_m[long], spacing_m)
    return long[line], along


def _note_outside(network: RoadNetwork, residents: Residents, file: str, notes: Notes) -> None:
    outside = residents.outside
    if outside.sum() < 0.5 or residents.shapes is None:
        return
    inside = float(residents.at_points.sum())
    notes.warn("people_outside", file=file, outside=float(outside.sum()), inside=inside)
    largest = np.argsort(-outside, kind="stable")[:_MOST_NOTED]
    for community in largest[outside[largest] >= 0.5]:
        middle = shapely.get_coordinates(shapely.centroid(residents.shapes[community]))
        name = residents.names[community]
        if network.names and len(middle) and not is_name(name):
            name = f"{network.names.at(middle).settlement[0]} {name}".strip()
        notes.tell(
            "community_outside",
            middle[0] if len(middle) else None,
            name=name,
            people=outside[community],
            limit=network.settings.population.max_snap_m,
        )
