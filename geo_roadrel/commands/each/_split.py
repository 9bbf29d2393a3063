"""Read a region's inputs once, and make each part's job of them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, cast

from pyproj import CRS

from geo_roadrel._version import __version__
from geo_roadrel.commands.each._hazards import cut_hazards
from geo_roadrel.commands.each._job import Failure, PartJob, Question
from geo_roadrel.commands.each._layout import Layout
from geo_roadrel.commands.each._people import PeopleShares, land_of_parts
from geo_roadrel.commands.each._places import share_closures, share_districts, share_points
from geo_roadrel.commands.each._roads import CutRoads, cut_roads, road_source
from geo_roadrel.commands.each._whole_files import for_parts, whole_files, without_paths
from geo_roadrel.commands.each._windows import table_digest
from geo_roadrel.readers.formats._excerpt import Excerpt
from geo_roadrel.readers.formats._files import checksums
from geo_roadrel.readers.formats._open import paths_of
from geo_roadrel.readers.formats._table import Table
from geo_roadrel.readers.places._boundary import read_boundary
from geo_roadrel.readers.places._closures import read_closures
from geo_roadrel.readers.places._districts import read_districts
from geo_roadrel.readers.places._names import NameList
from geo_roadrel.readers.places._parts import read_parts
from geo_roadrel.readers.places._points import Points, read_points
from geo_roadrel.readers.places._population import Communities, read_population
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._names import region_names
from geo_roadrel.study._network import Roads
from geo_roadrel.study._sources import Layer, Layers
from geo_roadrel.support import _limits
from geo_roadrel.support._errors import LimitError
from geo_roadrel.support._messages import Message, message_of
from geo_roadrel.support._notes import Note, Notes
from geo_roadrel.support._nouns import noun

Share = Points | Communities | Table  # one part's rows of a layer
_NEEDED = ("bases", "terminals", "population")  # if given at all; a part may lack the others


@dataclass(frozen=True, kw_only=True)
class Split:
    question: Question
    settings: Settings
    layout: Layout
    jobs: list[PartJob | Failure]  # a part that cannot even start has its cause here
    roads: CutRoads
    inputs: tuple[dict[str, str], ...]
    paths: tuple[Path, ...]
    notes: tuple[Note, ...]


def split_region(
    question: Question,
    network: Roads,
    each: Layer,
    layers: Mapping[str, object],
    settings: Settings,
    scratch: Path,
) -> Split:
    """`layers` are the further inputs by role. The large windows are left in `scratch`."""
    notes = Notes()
    layout = Layout.of(read_parts(each, settings.each, notes), settings.each.margin_m, notes)
    source = road_source(network, settings, layout, notes)
    # The small files come first, so that a fault in one is told before the long read.
    layers = dict(layers)
    name_files = cast(Layers | None, layers.pop("names", None))
    read = {role: _read(role, layer, settings, layout, notes) for role, layer in layers.items()}
    # Every part gets all names, since one beyond its border may be the nearest to a place in it.
    names = region_names(name_files, source, settings, notes)
    for_all = {} if names is None else {"names": names}
    own_settings = for_parts(settings)
    hazards = cut_hazards(own_settings, layout, scratch, notes)
    whole = whole_files(own_settings, paths_of(source), skipped=hazards)

    population = read.get("population")
    people = PeopleShares(population, layout) if isinstance(population, Communities) else None
    watch = people.add_roads if people else lambda _lines: None
    roads = cut_roads(source, settings, layout, scratch / "roads", notes, watch)
    shares = {
        role: people.of_parts(notes)
        if people and role == "population"
        else _share_out(role, content, settings, layout, roads.crs, notes)
        for role, content in read.items()
    }

    sources = {"each": each, "roads": source, **layers}
    paths = {role: tuple(paths_of(source)) for role, source in sources.items()}
    sums = {role: tuple(chain(*map(checksums, own))) for role, own in paths.items()}
    if names is not None:
        paths["names"], sums["names"] = names.paths, names.checksums
    common = (
        *(__version__, question.command, dict(question.options), without_paths(own_settings)),
        *(list(whole.values()), roads.units, layout.file, names and _names_digest(*names.content)),
    )

    def job(at: int) -> PartJob | Failure:
        own = {role: parts[at] for role, parts in shares.items()}
        window = roads.windows[at]
        if failure := _lack(roads, at, own):
            return failure
        own = {role: share for role, share in own.items() if len(_rows(share))}
        windows = {path: (cut.windows[at], cut.sha256) for path, cut in hazards.items()}
        digests = [window.digest, *(one.digest for one, _ in windows.values())]
        digests += [role + _digest(share) for role, share in own.items()]
        decisive = (common, layout.names[at], layout.drawn_as[at], digests)
        return PartJob(
            question=question,
            part=layout.part(at),
            settings=own_settings,
            roads=Excerpt(window, paths["roads"], sums["roads"]),
            declared_units=roads.units,
            hazards=windows,
            layers={role: Excerpt(share, paths[role], sums[role]) for role, share in own.items()}
            | for_all,
            whole_files=whole,
            digest=hashlib.sha256(repr(decisive).encode()).hexdigest(),
        )

    return Split(
        question=question,
        settings=settings,
        layout=layout,
        jobs=[job(at) for at in range(len(layout))],
        roads=roads,
        inputs=tuple({"role": role, **entry} for role, own in sums.items() for entry in own),
        paths=(*(path for own in paths.values() for path in own), *map(Path, (*whole, *hazards))),
        notes=tuple(notes.items),
    )


def _read(role: str, source: object, settings: Settings, layout: Layout, notes: Notes) -> Share:
    if role == "population":
        return read_population(source, settings.population, notes, lambda: land_of_parts(layout))
    if role in ("closed", "open"):
        return read_closures(source, settings.closures, notes)
    if role == "districts":
        return read_districts(source, settings.districts, notes).table
    if role == "boundary":
        return read_boundary(source, notes)
    return read_points(source, role, getattr(settings, role), notes)


def _share_out(
    role: str, content: Share, settings: Settings, layout: Layout, roads_crs: CRS, notes: Notes
) -> list[Any]:
    if isinstance(content, Points):
        return share_points(content, layout, roads_crs, notes)
    if role in ("closed", "open"):
        return share_closures(_rows(content), settings.closures, layout, roads_crs, notes)
    if role == "districts":
        return share_districts(_rows(content), settings.districts, layout, roads_crs, notes)
    return [content] * len(layout)


def _rows(share: Share) -> Table:
    return share if isinstance(share, Table) else share.table


def _digest(share: Share) -> str:
    if isinstance(share, Points):
        assert share.xy is not None
        return table_digest(share.table, (share.names, share.xy.tobytes(), str(share.crs)))
    if isinstance(share, Communities):
        return table_digest(
            share.table,
            (share.names, [counts.tobytes() for counts in (share.people, *share.sums.values())]),
        )
    return table_digest(share)


def _names_digest(given: Sequence[NameList], in_roads: NameList | None) -> list[str]:
    return [
        table_digest(one.table, (list(one.name), list(one.municipality), one.rank.tobytes()))
        for one in (*given, in_roads)
        if one is not None
    ]


def _lack(roads: CutRoads, at: int, shares: Mapping[str, Share]) -> Failure | None:
    """Why a part cannot be studied, if that can be told at once."""
    count = roads.windows[at].count
    if count == 0:
        return Failure(Message("No road of {file} lies in it.", file=roads.name))
    try:
        remedy = Message("Divide the part, or lower margin_m under [each].")
        subject = Message("With its margin, it")
        _limits.check_count(subject, count, _limits.ROAD_FEATURES, noun("features"), remedy)
    except LimitError as error:
        return Failure(message_of(error))
    for role in _NEEDED:
        if role not in shares or len(_rows(shares[role])):
            continue
        file = _rows(shares[role]).name
        if role == "population":
            return Failure(Message("Nobody in {file} lives in it.", file=file))
        if role == "terminals":
            return Failure(Message("No terminal of {file} lies in it.", file=file))
        return Failure(
            Message(
                "No base of {file} lies in it. Add one, or join it to the part that serves it.",
                file=file,
            )
        )
    return None
