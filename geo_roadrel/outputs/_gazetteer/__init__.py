"""Name places and stretches of road as one would on the telephone, and never by an id."""

from geo_roadrel.outputs._gazetteer._bearings import Landmarks
from geo_roadrel.outputs._gazetteer._namer import Gazetteer, place_names
from geo_roadrel.outputs._gazetteer._wording import IN_VILLAGE_M, address
from geo_roadrel.readers.places._names import is_name

__all__ = ["IN_VILLAGE_M", "Gazetteer", "Landmarks", "address", "is_name", "place_names"]
