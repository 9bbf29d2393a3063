"""Put each community's people at their true positions along the streets."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo_roadrel.network._chains import first_of_each
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._stretches import evenly_along
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.support._arrays import Bools, Floats, Ints

_HOME_SPACING_M = 150.0
_BORDER_M = 2.0  # a street that runs along a polygon's border serves that polygon
_BEYOND_ROADS_M = 100.0
_LARGE = 1.2  # a polygon wider than this many `max_snap_m` is more than one neighbourhood
_LONGEST_LANE_M = 2000.0  # the longest access lane that a road file is likely to lack


@dataclass(frozen=True)
class Homes:
    """Home i holds `share[i]` of its community's people, at fraction `along[i]` of `link[i]`.

    A community's shares add up to less than 1 where some of it lies far from all roads.
    """

    community: Ints
    share: Floats
    link: Ints
    along: Floats
    xy: Floats  # where the people are, within their community and before they join a street


def find_homes(network: RoadNetwork, shapes: Geometries, people: Floats, connected: Bools) -> Homes:
    """Place people on the streets. `connected` marks the links reachable without any damage.

    A polygon's people are spread evenly along the streets inside it, and other people start from
    their own point. Everyone then joins the nearest connected street within `max_snap_m` or,
    failing that, the nearest street of any kind.
    """
    assert network.lines is not None
    street = network.is_street & (network.link.built >= 0)
    community, share, link, places = _dwellings(network, shapes, street)
    no_street = (link < 0) & (shapely.area(shapes[community]) > 0)
    most_m = network.settings.population.max_snap_m
    # People are somewhere in their polygon, so its size adds to the distance that they may move.
    allowed_m = most_m + np.minimum(np.sqrt(shapely.area(shapes[community])) / 2, most_m)

    stranded = np.flatnonzero((link < 0) | ~connected[link])
    nearest, _ = nearest_links(network, street & connected, places[stranded], allowed_m[stranded])
    link[stranded] = np.where(nearest >= 0, nearest, link[stranded])
    for candidates in (street & connected, street):
        roadless = np.flatnonzero(link < 0)
        link[roadless], _ = nearest_links(network, candidates, shapes[community[roadless]], most_m)

    kept = link >= 0
    community, share, link = community[kept], share[kept], link[kept]
    along = shapely.line_locate_point(network.lines[link], places[kept], normalized=True)
    share = (
        share * _share_among_roads(network, shapes, people, street, np.unique(community))[community]
    )
    along = np.nan_to_num(along)
    # The centre of a polygon without a street may be in the sea, unlike its side near the street.
    on_street = shapely.line_interpolate_point(network.lines[link], along, normalized=True)
    xy = _within(shapes, community, np.where(no_street[kept], on_street, places[kept]))
    return Homes(community, share, link, along, xy)


def find_turn_offs(
    network: RoadNetwork, shapes: Geometries, connected: Bools, homes: Homes
) -> Homes:
    """The nearest point on a connected street, for each community with no connected home.

    A lane missing from the road file probably starts there. Communities farther away than
    `_LONGEST_LANE_M` are left out.
    """
    assert network.lines is not None
    drawn = np.flatnonzero(~shapely.is_missing(shapes) & ~shapely.is_empty(shapes))
    community = np.setdiff1d(drawn, homes.community[connected[homes.link]])
    middles = shapely.centroid(shapes[community])
    streets = network.is_street & (network.link.built >= 0) & connected
    link, _ = nearest_links(network, streets, middles, _LONGEST_LANE_M)
    near = link >= 0
    along = shapely.line_locate_point(network.lines[link[near]], middles[near], normalized=True)
    xy = shapely.get_coordinates(middles[near])
    return Homes(community[near], np.zeros(near.sum()), link[near], np.nan_to_num(along), xy)


def _within(shapes: Geometries, community: Ints, places: Geometries) -> Floats:
    """Move points on or beyond their polygon's border just inside it, away from its neighbours."""
    used, own = np.unique(community, return_inverse=True)
    inner = shapely.buffer(shapes[used], -_BORDER_M, join_style="mitre")
    shapely.prepare(inner)
    moved = np.flatnonzero(~shapely.is_empty(inner)[own] & ~shapely.contains(inner[own], places))
    xy: Floats = shapely.get_coordinates(places)
    xy[moved] = shapely.get_coordinates(shapely.shortest_line(inner[own[moved]], places[moved]))[
        ::2
    ]
    return xy


def _dwellings(
    network: RoadNetwork, shapes: Geometries, street: Bools
) -> tuple[Ints, Floats, Ints, Geometries]:
    """Points that stand for the people: community, share of it, street (or -1), and point."""
    assert network.lines is not None
    polygons = np.flatnonzero(shapely.area(shapes) > 0)
    widened = shapely.buffer(shapes[polygons], _BORDER_M, join_style="mitre")
    polygon, link = network.tree.query(widened, "intersects")
    polygon, link = polygon[street[link]], link[street[link]]
    inside = network.lines[link]
    shapely.prepare(widened)
    crossing = ~shapely.contains(widened[polygon], inside)
    inside[crossing] = shapely.intersection(inside[crossing], widened[polygon[crossing]])
    pieces, pair = shapely.get_parts(inside, return_index=True)
    length_m = shapely.length(pieces)
    pieces, pair, length_m = pieces[length_m > 0], pair[length_m > 0], length_m[length_m > 0]

    piece, along = evenly_along(length_m, _HOME_SPACING_M)
    community = polygons[polygon[pair[piece]]]
    frontage_m = length_m[piece] / np.bincount(piece)[piece]
    share = frontage_m / np.bincount(community, frontage_m)[community]
    places = shapely.line_interpolate_point(pieces[piece], along, normalized=True)

    drawn = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    others = np.setdiff1d(np.flatnonzero(drawn), community)
    return (
        np.concatenate([community, others]),
        np.concatenate([share, np.ones(len(others))]),
        np.concatenate([link[pair[piece]], np.full(len(others), -1)]),
        np.concatenate([places, shapely.centroid(shapes[others])]),
    )


def nearest_links(
    network: RoadNetwork, allowed: Bools, shapes: Geometries, most_m: Floats | float = np.inf
) -> tuple[Ints, Floats]:
    """The nearest allowed link to each shape and its distance, or -1 if none is within `most_m`."""
    assert network.lines is not None
    nearest, nearest_m = np.full(len(shapes), -1), np.full(len(shapes), np.inf)
    links = np.flatnonzero(allowed)
    if links.size and len(shapes):
        (shape, link), gap_m = shapely.STRtree(network.lines[links]).query_nearest(
            shapes, np.max(most_m) if np.isfinite(most_m).all() else None, return_distance=True
        )
        best = first_of_each(shape, link)
        nearest[shape[best]], nearest_m[shape[best]] = links[link[best]], gap_m[best]
    return np.where(nearest_m <= most_m, nearest, -1), nearest_m


def _share_among_roads(
    network: RoadNetwork, shapes: Geometries, people: Floats, street: Bools, placed: Ints
) -> Floats:
    """The share of each community's people who live within the extent of the roads.

    A polygon that crosses the edge of that extent is prorated by area if it is large, or if more
    people live just beyond it. Otherwise all its people count.
    """
    assert network.lines is not None
    covered = shapely.multilinestrings(network.lines[street]).convex_hull.buffer(_BEYOND_ROADS_M)
    shapely.prepare(covered)
    area = shapely.area(shapes)
    at_edge = placed[(area[placed] > 0) & ~shapely.contains(covered, shapes[placed])]
    beyond = np.setdiff1d(np.flatnonzero(area > 0), placed)
    beyond = beyond[~shapely.intersects(covered, shapes[beyond])]

    most_m = network.settings.population.max_snap_m
    edge, neighbour = shapely.STRtree(shapes[beyond]).query(shapes[at_edge], "dwithin", 2 * most_m)
    goes_on = np.bincount(edge, people[beyond[neighbour]], len(at_edge)) > people[at_edge]
    trimmed = at_edge[goes_on | (np.sqrt(area[at_edge]) > _LARGE * most_m)]
    share = np.ones(len(shapes))
    share[trimmed] = shapely.area(shapely.intersection(shapes[trimmed], covered)) / area[trimmed]
    return share
