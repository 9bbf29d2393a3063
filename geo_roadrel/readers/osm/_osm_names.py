"""The towns, villages and quarters in an OpenStreetMap file or an Overpass answer."""

from pathlib import Path

import numpy as np
import osmium
import pandas as pd
import shapely

from geo_roadrel.readers.formats._crs import WGS84
from geo_roadrel.readers.formats._files import damaged
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.osm._osm_ways import overpass_answer
from geo_roadrel.readers.osm._osm_xml import osm_bytes

# The values of the tag `place` that are downloaded with a town's roads.
PLACE_KINDS = ("town", "village", "hamlet", "suburb", "quarter", "neighbourhood")
_TAGS = ("name", "place", "is_in:city", "addr:city")


def read_osm_places(source: Path | str, name: str) -> Table:
    """Each place as a point with its tags, from a file or from Overpass JSON text."""
    found = _from_file(source) if isinstance(source, Path) else _from_json(source, name)
    frame = pd.DataFrame(
        [[tags.get(tag) for tag in _TAGS] for _, tags, _, _ in found],
        [number for number, *_ in found],
        list(_TAGS),
    )
    lonlat = np.array([position for _, _, *position in found], np.float64).reshape(-1, 2)
    return Table(name, frame, shapely.points(lonlat), WGS84, "element")


def _from_file(path: Path) -> list[tuple[int, dict[str, str], float, float]]:
    form = "pbf" if path.suffix.lower() == ".pbf" else "osm"
    nodes = osmium.FileProcessor(osmium.io.FileBuffer(osm_bytes(path)[0], form), osmium.osm.NODE)
    try:
        return [
            (node.id, dict(node.tags), node.location.lon, node.location.lat)
            for node in nodes.with_filter(osmium.filter.KeyFilter("place"))
            if isinstance(node, osmium.osm.Node) and node.location.valid()
        ]
    except (RuntimeError, ValueError) as error:
        raise damaged(path.name, error) from None


def _from_json(text: str, name: str) -> list[tuple[int, dict[str, str], float, float]]:
    if '"place"' not in text:
        return []
    with overpass_answer(text, name) as answer:
        places = [entry for entry in answer["elements"] if "place" in entry.get("tags", ())]
        return [
            (entry["id"], entry["tags"], float(at["lon"]), float(at["lat"]))
            for entry in places
            if "lat" in (at := entry.get("center", entry))
        ]
