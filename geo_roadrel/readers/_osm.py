"""OpenStreetMap files to tables: each way's tags as columns, with the ids of its nodes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.readers._codes import tally
from geo_roadrel.readers._osm_tags import BARRIER_COLUMN, KNOWN_BARRIERS, ROAD_TAGS, stops_engine
from geo_roadrel.readers._osm_ways import Ways, ways_in_batches, ways_of_file, ways_of_json
from geo_roadrel.readers._table import Table
from geo_roadrel.support._arrays import Ints, Texts
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


def read_osm(source: Path | str, name: str, extra_tags: list[str], notes: Notes) -> Table:
    """Roads as lines, from a file or from Overpass JSON text."""
    ways = ways_of_file(source) if isinstance(source, Path) else ways_of_json(source, name)
    return _as_table(ways, name, extra_tags, notes)


def osm_batches(path: Path, size: int, extra_tags: list[str], notes: Notes) -> Iterator[Table]:
    """The same for a file of any number of roads, `size` at a time."""
    found, lack = False, None
    for ways in ways_in_batches(path, size):
        try:
            table = _as_table(ways, path.name, extra_tags, notes)
        except InputError as error:  # a batch may lack roads, or their nodes, if others have them
            lack = lack or error
            continue
        found = True
        yield table
    if lack and not found:
        raise lack


def _as_table(ways: Ways, name: str, extra_tags: list[str], notes: Notes) -> Table:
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
    columns = _columns(ways, [*ROAD_TAGS, *extra_tags])
    columns[BARRIER_COLUMN] = _barriers_of_ways(ways, way, name, notes)
    columns = {tag: cells[owners] for tag, cells in columns.items()}
    present = {tag: cells for tag, cells in columns.items() if any(cells)}
    frame = pd.DataFrame(present, np.array(ways.ids)[owners], dtype=object)
    lines = shapely.linestrings(xy[usable], indices=line)
    return Table(name, frame, lines, "EPSG:4326", "way", vertex_ids=np.array(ways.refs)[usable])


def _columns(ways: Ways, keys: list[str]) -> dict[str, Texts]:
    """Each way's value for each of the keys that any way has, or None."""
    column_of = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    tags = np.array(ways.tags)
    column = np.array([column_of.get(key, -1) for key, _ in ways.tag_numbers], np.int64)[tags]
    values = np.array([value for _, value in ways.tag_numbers], object)
    way = np.repeat(np.arange(len(ways.ids)), ways.tag_counts)
    columns = {}
    for key, at in column_of.items():
        found = np.flatnonzero(column == at)
        if found.size:
            columns[key] = np.full(len(ways.ids), None)
            columns[key][way[found]] = values[tags[found]]
    return columns


def _barriers_of_ways(ways: Ways, way: Ints, name: str, notes: Notes) -> Texts:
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
