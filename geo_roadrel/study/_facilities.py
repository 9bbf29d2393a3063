"""Read the facilities of a run, and put them on its network."""

from dataclasses import dataclass

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._facilities import Facilities, place_facilities
from geo_roadrel.readers.facilities._read import FacilityFile, read_facility_file
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._load import with_input
from geo_roadrel.study._sources import Layer, Layers
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Note, Notes


@dataclass(frozen=True)
class FacilityList:
    """Facilities as they were read. `notes` are reported once they are on the network."""

    sources: list[Layer]
    files: list[FacilityFile]
    notes: tuple[Note, ...]


def read_facilities(
    sources: Layers, settings: Settings, *, deadlines: bool = False
) -> FacilityList:
    """Read the files before the roads, so that their errors come at once.

    With `deadlines`, tiers and deadlines are read too.
    """
    layers = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not layers:
        raise InputError(Message("The list of files of facilities is empty. Give at least one."))
    notes, tier_hours = Notes(), settings.clearing.deadlines_h if deadlines else ()
    files = [read_facility_file(one, settings.facilities, notes, tier_hours) for one in layers]
    return FacilityList(layers, files, tuple(notes.items))


def add_facilities(
    network: RoadNetwork, listed: FacilityList | Layers, notes: Notes
) -> tuple[RoadNetwork, Facilities]:
    """The network with a node for each facility near a road, and all of the facilities.

    Links are cut, and nodes keep their numbers. So call this before `lay_out_roadside`, and before
    anything else that refers to links.
    """
    if not isinstance(listed, FacilityList):
        listed = read_facilities(listed, network.settings)
    notes.extend(listed.notes)
    network, facilities = place_facilities(network, listed.files, notes)
    for source in listed.sources:
        network = with_input(network, source, "facilities")
    return network, facilities
