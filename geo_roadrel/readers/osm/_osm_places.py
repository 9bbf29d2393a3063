"""Fire stations and facilities from OpenStreetMap, in any form that Overpass gives."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree

import numpy as np
import osmium
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo_roadrel.readers.facilities._dialects import osm_tags
from geo_roadrel.readers.formats._crs import WGS84, rough_metres
from geo_roadrel.readers.formats._files import damaged
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.osm._osm_ways import check_remark, overpass_answer
from geo_roadrel.readers.osm._osm_xml import osm_bytes
from geo_roadrel.support._arrays import Bools, Floats
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes

_Key: TypeAlias = tuple[str, int]  # "node", "way" or "relation", and the id
_Tag: TypeAlias = tuple[str, str]  # a key and its value
_LonLat: TypeAlias = tuple[float, float]

_STATION = ("amenity", "fire_station")
_NAME_TAGS = ("name", "name:ja", "name:en", "official_name", "short_name", "ref")
_KINDS = {"n": "node", "w": "way", "r": "relation"}
_SAME_SITE_M = 50.0


class NoStationsError(InputError):
    """The data can be read, and has no fire station."""


@dataclass
class _Element:
    tags: Mapping[str, str]
    points: list[_LonLat] = field(default_factory=list)  # coordinates given on the element itself
    members: list[_Key] = field(default_factory=list)  # without a polygon's holes


def read_stations(source: Path | str, name: str, notes: Notes) -> Table:
    """Each station as a point with its tags, from a file or from Overpass JSON text."""
    table, twice = _read_tagged(source, name, [_STATION])
    if not len(table):
        raise NoStationsError(
            Message(
                "{name} holds no amenity=fire_station. Give an extract that has them.", name=name
            )
        )
    if twice:
        notes.tell("stations_twice", file=name, count=twice)
    return table


def read_osm_facilities(source: Path | str, name: str, notes: Notes) -> Table:
    """Each hospital, assembly point, heliport and the like, as a point with its tags."""
    table, twice = _read_tagged(source, name, osm_tags())
    if not len(table):
        raise InputError(
            Message(
                "{name} holds no hospital, clinic, assembly point, heliport or port. Give an "
                "extract that has them, or a list of your own.",
                name=name,
            )
        )
    if twice:
        notes.tell("facilities_twice", file=name, count=twice)
    return table


def _read_tagged(source: Path | str, name: str, tags: Sequence[_Tag]) -> tuple[Table, int]:
    """The elements that have one of `tags`, and the number of second copies that were dropped."""
    elements = _from_file(source, tags) if isinstance(source, Path) else _from_json(source, name)
    first_tag = {
        key: next((at for at, (k, value) in enumerate(tags) if element.tags.get(k) == value), -1)
        for key, element in elements.items()
    }
    found = [key for key, at in first_tag.items() if at >= 0]
    middles = np.array([_middle(_points(elements, key)) for key in found]).reshape(-1, 2)
    names = [next(filter(None, map(elements[key].tags.get, _NAME_TAGS)), "") for key in found]
    again = np.zeros(len(found), np.bool_)
    for tag in range(len(tags)):  # a hospital's unnamed helipad is no copy of the hospital
        own = [at for at, key in enumerate(found) if first_tag[key] == tag]
        again[own] = _duplicates(middles[own], [names[i] for i in own], [found[i][0] for i in own])
    frame = pd.DataFrame([elements[key].tags for key in found], [number for _, number in found])
    points = shapely.points(middles)
    points[np.isnan(middles[:, 0])] = None
    table = Table(name, frame.assign(name=names), points, WGS84, "element")
    return table.take(~again), int(again.sum())


def _points(elements: Mapping[_Key, _Element], key: _Key) -> list[_LonLat]:
    """An element's own points, or else those of its members, as far as the file has them."""
    points: list[_LonLat] = []
    waiting, seen = [key], {key}
    while waiting:
        element = elements.get(waiting.pop(), _Element({}))
        points += element.points
        for member in [] if element.points else element.members:
            if member[0] == "node" or member not in seen:
                seen.add(member)
                waiting.append(member)
    return points


def _middle(points: list[_LonLat]) -> _LonLat:
    """The mean of the points or, if none of them is near it, the point nearest to the mean."""
    if not points:
        return np.nan, np.nan
    lonlat = np.array([np.mean(points, axis=0), *points])
    xy = rough_metres(lonlat)
    gap_m = np.hypot(*(xy[1:] - xy[0]).T)
    lon, lat = lonlat[0] if gap_m.min() <= 2 * _SAME_SITE_M else points[gap_m.argmin()]
    return float(lon), float(lat)


def _duplicates(lonlat: Floats, names: list[str], kinds: list[str]) -> Bools:
    """Flag the second copy of a place mapped as both a node and a building. A named one stays."""
    again = np.zeros(len(names), np.bool_)
    placed = np.flatnonzero(~np.isnan(lonlat[:, 0]))
    if placed.size == 0:
        return again
    pairs = KDTree(rough_metres(lonlat[placed])).query_pairs(_SAME_SITE_M, output_type="ndarray")
    for first, second in placed[pairs].tolist():
        is_one = names[first] == names[second] or "" in (names[first], names[second])
        if is_one and not kinds[first] == kinds[second] == "node":
            again[first if names[second] and not names[first] else second] = True
    return again


def _from_json(text: str, name: str) -> dict[_Key, _Element]:
    elements: dict[_Key, _Element] = {}
    with overpass_answer(text, name) as answer:
        for entry in answer["elements"]:
            outer = [member for member in entry.get("members", ()) if member.get("role") != "inner"]
            drawn = [point for part in (entry, *outer) for point in part.get("geometry") or [part]]
            points = (
                _lonlats([entry.get("center")]) or _lonlats(drawn) or _corners(entry.get("bounds"))
            )
            members = [("node", int(number)) for number in entry.get("nodes", ())]
            members += [(member["type"], int(member["ref"])) for member in outer]
            _add(
                elements, (entry["type"], int(entry["id"])), entry.get("tags", {}), points, members
            )
    return elements


def _add(
    elements: dict[_Key, _Element],
    key: _Key,
    tags: Mapping[str, str],
    points: list[_LonLat],
    members: list[_Key],
) -> None:
    """Merge an element into `elements`. Overpass may list it twice, with and without tags."""
    earlier = elements.get(key, _Element({}))
    elements[key] = _Element(
        dict(tags or earlier.tags), points or earlier.points, members or earlier.members
    )


def _lonlats(entries: Iterable[Mapping[str, str | float] | None]) -> list[_LonLat]:
    return [(float(e["lon"]), float(e["lat"])) for e in entries if e and "lat" in e]


def _corners(bounds: Mapping[str, str | float] | None) -> list[_LonLat]:
    ends = ("min", "max") if bounds else ()
    return [(float(bounds[f"{end}lon"]), float(bounds[f"{end}lat"])) for end in ends if bounds]


def _from_file(path: Path, tags: Sequence[_Tag]) -> dict[_Key, _Element]:
    data, added = osm_bytes(path)
    check_remark({"remark": added.remark}, path.name)
    is_binary = path.suffix.lower() == ".pbf"
    try:
        if not is_binary and (added.has_ways_with_places or added.has_other_places):
            elements = _from_overpass_xml(data)
        else:
            elements = _by_osmium(data, "pbf" if is_binary else "osm", tags)
    except (
        RuntimeError,
        ValueError,
        KeyError,
        ElementTree.ParseError,
        osmium.InvalidLocationError,
    ) as error:
        raise damaged(path.name, error) from None
    return {key: element for key, element in elements.items() if key not in added.deleted}


def _from_overpass_xml(data: bytes) -> dict[_Key, _Element]:
    elements: dict[_Key, _Element] = {}
    for entry in ElementTree.fromstring(data):
        if entry.tag not in _KINDS.values():
            continue
        outer = [member for member in entry.findall("member") if member.get("role") != "inner"]
        drawn = [p.attrib for part in (entry, *outer) for p in part.findall("nd") or [part]]
        bounds = next((box.attrib for box in entry.findall("bounds")), None)
        centre = _lonlats(point.attrib for point in entry.findall("center"))
        members = [("node", int(nd.attrib["ref"])) for nd in entry.findall("nd[@ref]")]
        members += [(member.attrib["type"], int(member.attrib["ref"])) for member in outer]
        tags = {tag.attrib["k"]: tag.attrib["v"] for tag in entry.findall("tag")}
        points = centre or _lonlats(drawn) or _corners(bounds)
        _add(elements, (entry.tag, int(entry.attrib["id"])), tags, points, members)
    return elements


def _by_osmium(data: bytes, form: str, tags: Sequence[_Tag]) -> dict[_Key, _Element]:
    """Read what has one of `tags`, then its member relations, ways and nodes in further passes."""
    buffer = osmium.io.FileBuffer(data, form)
    everything = osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION
    tagged = osmium.FileProcessor(buffer, everything).with_filter(osmium.filter.TagFilter(*tags))
    elements = dict(_elements(tagged))
    for kind, entity in (
        ("relation", osmium.osm.RELATION),
        ("way", osmium.osm.WAY),
        ("node", osmium.osm.NODE),
    ):
        members = {key for element in elements.values() for key in element.members}
        wanted = {key for key in members if key[0] == kind} - elements.keys()
        if not wanted:
            continue
        processor = osmium.FileProcessor(buffer, entity)
        ids = [number for _, number in wanted]
        if min(ids) >= 0:  # the filter takes no negative ids, which editors give to new elements
            processor.with_filter(osmium.filter.IdFilter(ids))
        elements |= {key: element for key, element in _elements(processor) if key in wanted}
    return elements


def _elements(objects: osmium.FileProcessor) -> Iterator[tuple[_Key, _Element]]:
    for entry in objects:
        element = _Element(dict(entry.tags))
        if isinstance(entry, osmium.osm.Node):
            kind, places = "node", [entry.location]
        elif isinstance(entry, osmium.osm.Way):
            kind, places = "way", [node.location for node in entry.nodes]
            element.members = [("node", node.ref) for node in entry.nodes]
        else:
            assert isinstance(entry, osmium.osm.Relation)
            kind, places = "relation", []
            element.members = [(_KINDS[m.type], m.ref) for m in entry.members if m.role != "inner"]
        element.points = [(place.lon, place.lat) for place in places if place.valid()]
        yield (kind, entry.id), element
