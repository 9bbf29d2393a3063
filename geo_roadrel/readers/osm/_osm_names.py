"""The places and municipal boundaries in an OpenStreetMap file or an Overpass answer."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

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
_LOCAL_LEVELS = ("7", "8", "9", "10")  # of boundaries: municipalities and their parts
_TAGS = ("name", "place", "admin_level", "is_in:city", "addr:city")

_Key = tuple[str, int]  # "n", "w" or "r" for a node, way or relation, and its id


@dataclass
class _Element:
    tags: Mapping[str, str]
    points: list[tuple[float, float]] = field(default_factory=list)  # if given on it directly
    members: list[_Key] = field(default_factory=list)  # a way's nodes, or a relation's ways
    centre: shapely.Point | None = None  # from Overpass's "out center"


def read_osm_places(source: Path | str, name: str) -> Table:
    """Each place as a point or polygon with its tags, from a file or from Overpass JSON text.

    An outline that an extract holds only a part of is left out.
    """
    elements = _from_file(source) if isinstance(source, Path) else _from_json(source, name)
    shapes = {key: _shape(key, elements) for key in _places(elements)}
    keys = [key for key, shape in shapes.items() if shape is not None]
    frame = pd.DataFrame(
        [[elements[key].tags.get(tag) for tag in _TAGS] for key in keys],
        [number for _, number in keys],
        list(_TAGS),
    )
    return Table(name, frame, np.array([shapes[key] for key in keys], object), WGS84, "element")


def _is_place(kind: str, tags: Mapping[str, str]) -> bool:
    is_boundary = kind != "n" and tags.get("boundary") == "administrative"
    is_local = is_boundary and tags.get("admin_level") in _LOCAL_LEVELS
    return "name" in tags and (is_local or ("place" in tags and not is_boundary))


def _places(elements: Mapping[_Key, _Element]) -> list[_Key]:
    return [key for key, element in elements.items() if _is_place(key[0], element.tags)]


def _shape(key: _Key, elements: Mapping[_Key, _Element]) -> shapely.Geometry | None:
    element = elements[key]
    if key[0] == "n":
        return shapely.Point(element.points[0]) if element.points else None
    lines = [_line(way, elements) for way in ([key] if key[0] == "w" else element.members)]
    if not lines or any(line is None for line in lines):
        return element.centre
    area = shapely.build_area(shapely.union_all(lines))
    return element.centre if area.is_empty else area


def _line(key: _Key, elements: Mapping[_Key, _Element]) -> shapely.LineString | None:
    """A way as a line, or None if any of its nodes is missing."""
    way, nothing = elements.get(key, _Element({})), _Element({})
    points = way.points or [at for node in way.members for at in elements.get(node, nothing).points]
    return shapely.LineString(points) if len(points) >= max(len(way.members), 2) else None


def _from_file(path: Path) -> dict[_Key, _Element]:
    """Read the places, and then in further passes the ways and nodes of their outlines."""
    data, added = osm_bytes(path)
    is_binary = path.suffix.lower() == ".pbf"
    if not is_binary and b"place" not in data and b"admin_level" not in data:
        return {}
    if not is_binary and (added.has_ways_with_places or added.has_other_places):
        try:
            return _from_entries(_overpass_xml(data))
        except (ValueError, KeyError, ElementTree.ParseError) as error:
            raise damaged(path.name, error) from None
    buffer = osmium.io.FileBuffer(data, "pbf" if is_binary else "osm")
    everything = osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION
    tagged = osmium.FileProcessor(buffer, everything)
    tagged.with_filter(osmium.filter.KeyFilter("place", "admin_level"))
    try:
        elements = {key: one for key, one in _elements(tagged) if _is_place(key[0], one.tags)}
        for kind, entity in (("w", osmium.osm.WAY), ("n", osmium.osm.NODE)):
            wanted = {key for one in elements.values() for key in one.members if key[0] == kind}
            if not wanted:
                continue
            processor, ids = osmium.FileProcessor(buffer, entity), [key[1] for key in wanted]
            if min(ids) >= 0:  # the filter takes no negative ids, which editors give new elements
                processor.with_filter(osmium.filter.IdFilter(ids))
            elements |= {key: one for key, one in _elements(processor) if key in wanted}
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise damaged(path.name, error) from None
    deleted = {(kind[0], number) for kind, number in added.deleted}
    return {key: element for key, element in elements.items() if key not in deleted}


def _elements(objects: osmium.FileProcessor) -> Iterator[tuple[_Key, _Element]]:
    for entry in objects:
        element, places = _Element(dict(entry.tags)), []
        if isinstance(entry, osmium.osm.Node):
            places = [entry.location]
        elif isinstance(entry, osmium.osm.Way):
            places = [node.location for node in entry.nodes]
            element.members = [("n", node.ref) for node in entry.nodes]
        elif isinstance(entry, osmium.osm.Relation):
            element.members = [("w", member.ref) for member in entry.members if member.type == "w"]
        element.points = [(place.lon, place.lat) for place in places if place.valid()]
        yield (entry.type_str(), entry.id), element


def _from_json(text: str, name: str) -> dict[_Key, _Element]:
    if '"place"' not in text and '"admin_level"' not in text:
        return {}
    with overpass_answer(text, name) as answer:
        return _from_entries(answer["elements"])


def _overpass_xml(data: bytes) -> Iterator[dict[str, Any]]:
    """The elements as Overpass's JSON has them. osmium does not read its centres and outlines."""

    def drawn(part: ElementTree.Element) -> dict[str, Any]:
        return {**part.attrib, "geometry": [nd.attrib for nd in part.findall("nd[@lat]")]}

    for entry in ElementTree.fromstring(data):
        if entry.tag in ("node", "way", "relation"):
            yield drawn(entry) | {
                "type": entry.tag,
                "tags": {tag.attrib["k"]: tag.attrib["v"] for tag in entry.findall("tag")},
                "nodes": [nd.attrib["ref"] for nd in entry.findall("nd[@ref]")],
                "members": list(map(drawn, entry.findall("member"))),
                "center": next((centre.attrib for centre in entry.findall("center")), None),
            }


def _from_entries(entries: Iterable[Mapping[str, Any]]) -> dict[_Key, _Element]:
    elements: dict[_Key, _Element] = {}
    for entry in entries:
        # Overpass may list an element twice, with and without its tags.
        element = elements.setdefault((entry["type"][0], int(entry["id"])), _Element({}))
        element.tags = entry.get("tags") or element.tags
        element.points = _points(entry.get("geometry") or [entry]) or element.points
        ways = [member for member in entry.get("members", ()) if member["type"] == "way"]
        members = [("n", int(node)) for node in entry.get("nodes", ())]
        element.members = members or [("w", int(way["ref"])) for way in ways] or element.members
        for way in ways:
            own = elements.setdefault(("w", int(way["ref"])), _Element({}))
            own.points = own.points or _points(way.get("geometry", ()))
        if centre := _points([entry.get("center")]):
            element.centre = shapely.Point(centre[0])
    return elements


def _points(entries: Iterable[Mapping[str, Any] | None]) -> list[tuple[float, float]]:
    return [(float(one["lon"]), float(one["lat"])) for one in entries if one and "lat" in one]
