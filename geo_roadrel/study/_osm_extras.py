"""What the roads' own OpenStreetMap data holds beside roads: place names and fire stations."""

from dataclasses import replace
from pathlib import Path

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._named import with_names_in_roads
from geo_roadrel.readers.formats._open import paths_of
from geo_roadrel.readers.osm._osm_places import NoStationsError
from geo_roadrel.readers.osm._osm_ways import is_osm_file
from geo_roadrel.readers.places._names import names_in_roads
from geo_roadrel.study._places import PlaceList, read_places
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import InterfaceText, Message
from geo_roadrel.support._notes import Note


def osm_file(roads: object) -> Path | None:
    """The file of some OpenStreetMap roads, unless they are tiles or an export to a GIS format."""
    paths = paths_of(roads)
    is_whole = len(paths) == 1 and (is_osm_file(paths[0]) or paths[0].suffix.lower() == ".json")
    return paths[0].absolute() if is_whole else None


def with_place_names(network: RoadNetwork) -> RoadNetwork:
    """The network with the places of its `osm_file`. A region reads them once for all its parts."""
    if network.osm_file is None or network.part is not None:
        return network
    listed = names_in_roads(network.osm_file, network.settings.roads.encoding)
    return with_names_in_roads(network, listed)


def with_stations(network: RoadNetwork) -> tuple[RoadNetwork, PlaceList]:
    """For a run that names no bases: the network, and the fire stations in its file."""
    if network.osm_file is None:
        raise InputError(
            InterfaceText(
                Message(
                    "Say where vehicles start, with just one of --bases, --from and "
                    "--from-arterials."
                ),
                Message("Say where vehicles start, with either sources= or from_arterials=."),
            )
        )
    try:
        stations = read_places(network.osm_file, "bases", network.settings)
    except NoStationsError:
        raise InputError(
            Message(
                "The OpenStreetMap data of {roads} has no fire station to start from. Give the "
                "bases with {option}, or start from every emergency road with --from-arterials.",
                roads=network.name,
                option=InterfaceText("--bases", "sources="),
            )
        ) from None
    assumed = Note("stations_as_bases", {"count": len(stations.points.names)})
    return network, replace(stations, notes=(assumed, *stations.notes))
