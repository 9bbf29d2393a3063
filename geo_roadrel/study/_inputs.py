"""Read an analysis's other inputs, place them on its network, and record their files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._shapes import place_boundary
from geo_roadrel.network.places._access import with_access_paths
from geo_roadrel.network.places._named import with_community_names
from geo_roadrel.network.places._places import Placed, place_points
from geo_roadrel.network.places._roadside import around_roads
from geo_roadrel.planning.works._new_roads import NO_NEW_ROADS, add_roads
from geo_roadrel.readers.places._boundary import read_boundary
from geo_roadrel.readers.places._population import Communities, read_population
from geo_roadrel.readers.roads._proposals import read_proposals
from geo_roadrel.study._closed import note_cut_for_certain, note_shut_in
from geo_roadrel.study._load import with_input
from geo_roadrel.study._places import PlaceList, rate_driveways, read_places
from geo_roadrel.study._sources import Layer, NamedPlaces
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


def place(
    network: RoadNetwork, places: PlaceList, notes: Notes, *, as_given: bool = False
) -> tuple[RoadNetwork, Placed]:
    """Give each place a node, and record their file as an input."""
    role = places.points.role
    notes.extend(places.notes)
    settings = getattr(network.settings, role)
    network, placed = place_points(network, places.points, settings, notes, as_given=as_given)
    if role == "bases":
        note_shut_in(network, placed, notes)
    return with_input(rate_driveways(network), places.source, role), placed


def add_places(
    network: RoadNetwork, source: NamedPlaces, role: str, notes: Notes, *, as_given: bool = False
) -> tuple[RoadNetwork, Placed]:
    """Read places, and `place` them."""
    return place(network, read_places(source, role, network.settings), notes, as_given=as_given)


def add_boundary(
    network: RoadNetwork, source: Layer | None, notes: Notes
) -> tuple[RoadNetwork, shapely.Geometry | None]:
    """Read the boundary. Returns the network with its file recorded, and the outline, if any."""
    land = network.part.on(network.plane) if network.part and network.plane else None
    if source is None:
        return network, land
    outline = place_boundary(network, read_boundary(source, notes))
    if land is not None:
        outline = outline.intersection(land) if outline.intersects(land) else land
    return with_input(network, source, "boundary"), outline


def add_proposals(
    network: RoadNetwork, source: Layer | None, notes: Notes
) -> tuple[RoadNetwork, pd.DataFrame]:
    """The network with proposed roads, if any, as `add_roads` gives it."""
    if source is None:
        return network, NO_NEW_ROADS
    network, new = add_roads(network, read_proposals(source, network.settings, notes), notes)
    return with_input(network, source, "candidates"), new


def add_bases(
    network: RoadNetwork, bases: PlaceList, terminals: NamedPlaces | None, notes: Notes
) -> tuple[RoadNetwork, Placed]:
    """The network with its bases, the user's own terminals if any, and their access paths."""
    network, placed = place(network, bases, notes)
    own = placed.nodes[:0]
    if terminals is not None:
        network, placed_terminals = add_places(network, terminals, "terminals", notes)
        own = placed_terminals.nodes
    _check_emergency_network(network, terminals is not None)
    network = with_access_paths(network, placed.nodes, own)
    if terminals is not None:
        network = replace(network, terminal=np.isin(np.arange(network.size), own))
    else:
        network = replace(network, terminal=network.terminal & network.counted)
    note_cut_for_certain(network, placed.nodes, network.terminal, notes)
    return network, placed


def _check_emergency_network(network: RoadNetwork, own_terminals: bool) -> None:
    rule = network.settings.emergency
    if not network.link.wide.any():
        raise InputError(
            Message(
                "{network} has no road of {min_width_m:g} m or wider, so it has no emergency "
                "network; its widest is {widest_m:g} m. Lower min_width_m under [emergency], or "
                "designate the emergency roads with path, or column and values, there.",
                network=network.name,
                min_width_m=rule.min_width_m,
                widest_m=network.link.width_m.max(initial=0),
            )
        )
    if not own_terminals and not (network.terminal & network.counted).any():
        raise InputError(
            Message(
                "{network} has no intersection of three or more emergency roads, so there are no "
                "terminals. Give the places to reach with --terminals, or lower min_width_m under "
                "[emergency].",
                network=network.name,
            )
        )


def add_population(
    network: RoadNetwork, source: Layer | None, notes: Notes
) -> tuple[RoadNetwork, Communities | None]:
    """Read where people live. `lay_out_roadside` puts them along the roads, after all places."""
    if source is None:
        return network, None
    settings = network.settings.population
    communities = read_population(source, settings, notes, lambda: around_roads(network))
    network = with_community_names(network, communities)
    if communities.sums and not network.names:
        notes.warn("sums_without_names", file=communities.table.name)
    return with_input(network, source, "population"), communities
