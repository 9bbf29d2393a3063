"""Read the facilities of a run, and put them on its network."""

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._facilities import Facilities, place_facilities
from geo_roadrel.readers.facilities._read import read_facility_file
from geo_roadrel.study._load import with_input
from geo_roadrel.study._sources import Layers
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


def add_facilities(
    network: RoadNetwork, sources: Layers, notes: Notes, *, deadlines: bool = False
) -> tuple[RoadNetwork, Facilities]:
    """The network with a node for each facility near a road, and all of the facilities.

    Links are cut, and nodes keep their numbers. So call this before `lay_out_roadside`, and before
    anything else that refers to links. With `deadlines`, tiers and deadlines are read too.
    """
    layers = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not layers:
        raise InputError(Message("The list of files of facilities is empty. Give at least one."))
    settings = network.settings.facilities
    files = [read_facility_file(layer, settings, notes, deadlines=deadlines) for layer in layers]
    network, facilities = place_facilities(network, files, notes)
    for layer in layers:
        network = with_input(network, layer, "facilities")
    return network, facilities
