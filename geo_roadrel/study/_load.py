"""Load a rated network from a file, a frame, a graph or a download."""

from dataclasses import replace
from pathlib import Path

from geo_roadrel.damage._earthquakes import rate_earthquakes
from geo_roadrel.damage._exposure import expose, hazard_files
from geo_roadrel.damage._models import rate_links
from geo_roadrel.damage.hazards._download import with_terrain
from geo_roadrel.network._build import build_network
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._part import Part
from geo_roadrel.readers.formats._excerpt import Excerpt
from geo_roadrel.readers.formats._files import checksums
from geo_roadrel.readers.formats._open import paths_of
from geo_roadrel.readers.places._points import Points
from geo_roadrel.readers.roads._roads import RoadLines, read_roads
from geo_roadrel.settings._given import note_no_effect
from geo_roadrel.settings._in_memory import TableInMemory
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._osm_extras import osm_file, with_place_names
from geo_roadrel.study._sources import RoadSource
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

_OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
_MOSTLY = 0.25


def with_input(network: RoadNetwork, source: object, role: str) -> RoadNetwork:
    """Record the files of `source` as inputs. A list is of files only for roads, else node ids."""
    if isinstance(source, TableInMemory):
        entry = {"role": role, "name": source.name, "sha256": source.sha256}
        return replace(network, inputs=(*network.inputs, entry))
    if isinstance(source, Excerpt):
        inputs = network.inputs + tuple({"role": role, **entry} for entry in source.checksums)
        return replace(network, inputs=inputs, paths=network.paths + source.paths)
    paths = paths_of(source) if role == "roads" or not isinstance(source, list | tuple) else []
    inputs = tuple({"role": role, **entry} for path in paths for entry in checksums(path))
    paths = [path.absolute() for path in paths]  # the working folder may change before `write`
    return replace(network, inputs=network.inputs + inputs, paths=(*network.paths, *paths))


def load_roads(
    roads: RoadSource | None,
    settings: Settings,
    bases: Points | None,
    part: Part | None = None,
    *,
    connectors: bool = False,
) -> RoadNetwork:
    """Read, repair and rate the roads. Where nothing names them, download those around `bases`.

    With `connectors`, the lines that lead to a traffic model's zones are kept.
    """
    notes = Notes()
    near = None if bases is None else bases.lonlat()
    downloads = roads is None and not settings.roads.path
    if roads is None:
        roads = settings.roads.path or _download(settings, bases, notes)
    with step("read"):
        source, settings = read_roads(roads, settings, notes, near, connectors=connectors)
    if not downloads:
        keys = "place", "download_margin_m", "overpass_url", "nominatim_url"
        note_no_effect(
            notes, "roads", settings.roads, *keys, because="not_downloaded", file=source.name
        )
    from_osm = isinstance(source, RoadLines) and source.from_osm
    with step("build"):
        network = build_network(source, settings, notes, part)
        if downloads and settings.roads.place:  # the file in the cache is named by a checksum
            network = replace(network, name=settings.roads.place)
        before_rating = len(notes.items)
        osm_roads = paths_of(roads) if from_osm else []
        hazards = hazard_files(settings.hazard, osm_roads, notes)
        hazards, terrain_credit = with_terrain(network, hazards, notes)
        if settings.earthquake:
            network, hazards = rate_earthquakes(network, hazards, osm_roads, notes)
        else:
            network = rate_links(expose(network, hazards, notes), notes)
        network = replace(network, rating_notes=tuple(notes.items[before_rating:]))
    for hazard in hazards:
        network = with_input(network, hazard.path, "hazard")
    if settings.roads.nodes_path:
        network = with_input(network, settings.roads.nodes_path, "nodes")
    for path in settings.roads.register_paths:
        network = with_input(network, path, "structures")
    if settings.emergency.path:
        network = with_input(network, settings.emergency.path, "emergency")
    guessed = network.assumed_width_share
    if network.has_widths and guessed > _MOSTLY and network.settings.damage.model != "column":
        notes.warn("widths_guessed", share=guessed)
    credit = settings.roads.attribution or (_OSM_CREDIT if from_osm else "")
    exposures = [one.exposure for _, one in network.each if one.exposure]
    if any(exposure.from_osm for exposure in exposures) and "OpenStreetMap" not in credit:
        credit = f"{credit}; {_OSM_CREDIT}" if credit else _OSM_CREDIT
    network = replace(
        network,
        notes=tuple(notes.items),
        attribution="; ".join(filter(None, (credit, terrain_credit))),
        osm_file=osm_file(roads) if from_osm else None,
    )
    return with_input(with_place_names(network), roads, "roads")


def _download(settings: Settings, bases: Points | None, notes: Notes) -> Path:
    from geo_roadrel.readers.osm._download import download_around, download_place

    if settings.roads.place:
        note_no_effect(notes, "roads", settings.roads, "download_margin_m", because="by_place")
        return download_place(settings.roads.place, settings.roads, notes)
    if bases is None:
        raise InputError(
            Message(
                "Nothing names the roads. Give a file with --roads or a town with --place, or set "
                "path under [roads] in georel.toml."
            )
        )
    lonlat = bases.lonlat()
    if lonlat is None:
        raise InputError(
            Message(
                "Nothing names the roads, and {file} does not say where on earth to download "
                "them. Give a road file with --roads, or set crs under [bases].",
                file=bases.table.name,
            )
        )
    note_no_effect(notes, "roads", settings.roads, "nominatim_url", because="no_place")
    return download_around(lonlat, settings.roads, notes)
