"""OpenStreetMap files to tables: each way's tags as columns, with the ids of its nodes."""

import json
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.readers._codes import tally
from geo_roadrel.readers._files import damaged, read_bytes
from geo_roadrel.readers._osm_tags import BARRIER_COLUMN, KNOWN_BARRIERS, ROAD_TAGS, stops_engine
from geo_roadrel.readers._table import Table
from geo_roadrel.support import _limits
from geo_roadrel.support._arrays import Ints, Texts
from geo_roadrel.support._causes import cause_of
from geo_roadrel.support._decode import decode
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._nouns import noun

_BARRIER_KEYS = ("barrier", "maxheight", "maxwidth", "maxheight:physical", "maxwidth:physical")
_NOWHERE = (np.nan, np.nan)
_WKB_HEAD = 9  # the bytes of a line before its coordinates
# JOSM saves what its user deleted, with this mark.
_DELETED = re.compile(rb"<(node|way|relation)\s(?=[^>]*action=.delete)[^>]*?\bid=.(-?\d+)")


@dataclass
class _Ways:
    """Ways with their coordinates end to end. NaN marks a missing node."""

    ids: list[int] = field(default_factory=list)
    tags: list[Mapping[str, str]] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    refs: "array[int]" = field(default_factory=lambda: array("q"))
    xy: bytearray = field(default_factory=bytearray)  # as `_packed` gives them
    barriers: dict[int, Mapping[str, str]] = field(default_factory=dict)  # the tags of such nodes

    def add(self, way: int, tags: Mapping[str, str], refs: list[int], xy: bytes) -> None:
        self.ids.append(way)
        self.tags.append(tags)
        self.counts.append(len(refs))
        self.refs.fromlist(refs)
        self.xy += xy


def _packed(points: Iterable[tuple[float, float]]) -> bytes:
    return array("d", chain.from_iterable(points)).tobytes()


def is_osm_file(path: Path) -> bool:
    name = path.name.lower().removesuffix(".gz").removesuffix(".bz2")
    return name.endswith((".osm", ".pbf", ".xml"))


def is_overpass_json(text: str) -> bool:
    return '"elements"' in text and not re.search(r'"type"\s*:\s*"Feature', text)


def read_osm(source: Path | str, name: str, extra_tags: list[str], notes: Notes) -> Table:
    """Roads as lines, from a file or from Overpass JSON text."""
    if not isinstance(source, Path):
        return _as_table(_from_json(source, name), name, extra_tags, notes)
    (ways,) = _from_file(source, None)
    return _as_table(ways, name, extra_tags, notes)


def osm_batches(path: Path, size: int, extra_tags: list[str], notes: Notes) -> Iterator[Table]:
    """The same for a file of any number of roads, `size` at a time."""
    found, lack = False, None
    for ways in _from_file(path, size):
        try:
            table = _as_table(ways, path.name, extra_tags, notes)
        except InputError as error:  # a batch may lack roads, or their nodes, if others have them
            lack = lack or error
            continue
        found = True
        yield table
    if lack and not found:
        raise lack


def _as_table(ways: _Ways, name: str, extra_tags: list[str], notes: Notes) -> Table:
    if not ways.ids:
        raise InputError(
            Message(
                "{name} holds no roads (ways tagged highway). Give an extract that has them.",
                name=name,
            )
        )
    way = np.repeat(np.arange(len(ways.ids)), ways.counts)
    xy = np.frombuffer(ways.xy).reshape(-1, 2)
    known = ~np.isnan(xy[:, 0])

    # A way is cut where its nodes are missing, as they are at the edge of an extract.
    starts = np.r_[True, (way[1:] != way[:-1]) | ~known[:-1]]
    piece = np.cumsum(starts) - 1
    usable = known & (np.bincount(piece, known)[piece] >= 2)
    if not usable.any():
        raise InputError(
            Message(
                "{name} has roads but not their nodes. Export it with them; in Overpass, end the "
                "query with (._;>;);out; or with out geom;",
                name=name,
            )
        )
    if not known.all():
        notes.tell("clipped_ways", file=name, count=len(np.unique(way[~known])))
    _, first, line = np.unique(piece[usable], return_index=True, return_inverse=True)
    owners = way[usable][first]
    columns = _columns([ways.tags[i] for i in owners.tolist()], [*ROAD_TAGS, *extra_tags])
    columns[BARRIER_COLUMN] = _barriers_of_ways(ways, way, name, notes)[owners]
    present = {tag: cells for tag, cells in columns.items() if any(cells)}
    frame = pd.DataFrame(present, np.array(ways.ids)[owners], dtype=object)
    lines = shapely.linestrings(xy[usable], indices=line)
    return Table(name, frame, lines, "EPSG:4326", "way", vertex_ids=np.array(ways.refs)[usable])


def _columns(tags: list[Mapping[str, str]], keys: list[str]) -> dict[str, Texts]:
    """A way has few of the keys, so its own tags are gone through, and not all keys."""
    columns = {key: np.full(len(tags), None) for key in keys}
    for row, own in enumerate(tags):
        for key, value in own.items():
            if key in columns:
                columns[key][row] = value
    return columns


def _barriers_of_ways(ways: _Ways, way: Ints, name: str, notes: Notes) -> Texts:
    """For each way, the ids of its nodes that stop a fire engine, as "12;34"."""
    cells = np.full(len(ways.ids), "", object)
    unknown = {}
    for at in np.flatnonzero(np.isin(ways.refs, list(ways.barriers))):
        node = ways.refs[at]
        tags = ways.barriers[node]
        if stops_engine(tags):
            cells[way[at]] = f"{cells[way[at]]};{node}".lstrip(";")
        elif tags.get("barrier", "no") not in KNOWN_BARRIERS:
            unknown[node] = tags["barrier"]
    if unknown:
        notes.tell(
            "unknown_barriers", file=name, count=len(unknown), values=tally(unknown.values())
        )
    return cells


def _from_json(text: str, name: str) -> _Ways:
    ways = _Ways()
    try:
        answer = json.loads(text)
        check_remark(answer, name)
        elements = answer["elements"]
        places = {
            e["id"]: (e["lon"], e["lat"]) for e in elements if e["type"] == "node" and "lat" in e
        }
        ways.barriers = {
            e["id"]: e["tags"]
            for e in elements
            if e["type"] == "node" and any(tag in e.get("tags", ()) for tag in _BARRIER_KEYS)
        }
        roads = [e for e in elements if e["type"] == "way" and "highway" in e.get("tags", ())]
        for element in {road["id"]: road for road in roads}.values():
            tags = element["tags"]
            refs = element.get("nodes", [element["id"]])
            shape = element.get("geometry")
            if shape is None:
                xy = [places.get(ref, _NOWHERE) for ref in refs]
            else:
                xy = [
                    (p["lon"], p["lat"]) if p else _NOWHERE
                    for _, p in zip(refs, shape, strict=True)
                ]
            ways.add(
                int(element["id"]),
                tags,
                [int(r) for r in refs],
                _packed((float(x), float(y)) for x, y in xy),
            )
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise damaged(
            name, Message("not an Overpass answer: {cause}", cause=cause_of(error))
        ) from None
    return ways


def check_remark(answer: Mapping[str, Any], name: str) -> None:
    """Overpass ends a query that ran out of time or memory with a remark, and part of the data."""
    remark = str(answer.get("remark", ""))
    if re.search("error|timed out|timeout", remark, re.IGNORECASE):
        raise InputError(
            Message(
                '{name} is incomplete: the Overpass server remarked "{remark}". Download it '
                "again, later or for a smaller area.",
                name=name,
                remark=remark.strip()[:200],
            )
        )


def osm_bytes(path: Path) -> tuple[bytes, set[tuple[str, int]]]:
    """A file as PBF or as XML in UTF-8, and the kind and id of each element marked as deleted."""
    if path.suffix.lower() == ".pbf":
        return read_bytes(path, _limits.FILE_BYTES), set()
    data = _as_utf8(read_bytes(path, _limits.TEXT_BYTES), path.name)
    remark = re.search(rb"<remark>(.*?)</remark>", data[-2000:], re.DOTALL)
    if remark:
        check_remark({"remark": remark[1].decode(errors="ignore")}, path.name)
    deleted = _DELETED.findall(data) if b"action=" in data else []
    return data, {(kind.decode(), int(number)) for kind, number in deleted}


def _from_file(path: Path, batch_size: int | None) -> Iterator[_Ways]:
    """The ways in batches or, without a size, all at once."""
    import osmium

    data, deleted = osm_bytes(path)
    buffer = osmium.io.FileBuffer(data, "pbf" if path.suffix.lower() == ".pbf" else "osm")

    def objects(entities: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(buffer, entities)
        for one in filters:
            processor.with_filter(one)
        yield from processor

    def completed(ways: _Ways) -> _Ways:
        if np.min(ways.refs, initial=0) < 0:  # osmium's index holds no negative ids
            drawn = {n.id: _position(n.location) for n in objects(osmium.osm.NODE) if n.id < 0}
            xy = np.frombuffer(ways.xy).reshape(-1, 2)
            for at, ref in enumerate(ways.refs):
                xy[at] = drawn.get(ref, xy[at])
        return ways

    def coordinates(way: Any) -> bytes:
        try:
            return bytes.fromhex(lines.create_linestring(way, osmium.geom.ALL))[_WKB_HEAD:]
        except (RuntimeError, osmium.InvalidLocationError):  # a node is missing, or it has just one
            return _packed(_position(node.location) for node in way.nodes)

    lines = osmium.geom.WKBFactory()
    wanted = osmium.filter.KeyFilter("highway")
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    ways = _Ways()
    try:
        # Nodes get a pass of their own, since a file may list the ways first.
        for node in objects(osmium.osm.NODE, locations, osmium.filter.KeyFilter(*_BARRIER_KEYS)):
            ways.barriers[node.id] = dict(node.tags)
        # Overpass's "out geom" and some PBF files keep the coordinates in the ways themselves.
        inline = b"LocationsOnWays" in data[:500] or re.search(rb"<nd [^>]*lat=", data)
        for way in objects(osmium.osm.WAY, wanted, *([] if inline else [locations])):
            if ("way", way.id) not in deleted:
                # Reading past the last tag would raise a C++ exception, which is slow.
                tags = dict(islice(way.tags, len(way.tags)))
                ways.add(way.id, tags, [node.ref for node in way.nodes], coordinates(way))
            if len(ways.ids) == batch_size:
                yield completed(ways)
                ways = _Ways(barriers=ways.barriers)
            elif batch_size is None and len(ways.ids) % 4096 == 0:
                _limits.check_count(path.name, len(ways.ids), _limits.ROAD_FEATURES, noun("ways"))
        yield completed(ways)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise damaged(path.name, error) from None


def _position(location: Any) -> tuple[float, float]:
    return (location.lon, location.lat) if location.valid() else _NOWHERE


def _as_utf8(data: bytes, name: str) -> bytes:
    text, encoding = decode(data, name)
    if encoding == "utf-8" and data.startswith(b"<"):
        return data
    return re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode()
