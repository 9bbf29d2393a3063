"""Give a network the names of its settlements and municipalities."""

from collections.abc import Sequence

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._named import with_given_names, with_names_in_roads
from geo_roadrel.readers.formats._excerpt import Excerpt
from geo_roadrel.readers.formats._files import checksums
from geo_roadrel.readers.formats._open import paths_of
from geo_roadrel.readers.places._names import NameList, names_in_roads, read_names
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._load import with_input
from geo_roadrel.study._osm_extras import osm_file
from geo_roadrel.study._sources import Layers
from geo_roadrel.support._messages import setting_name
from geo_roadrel.support._notes import Notes

_Read = tuple[Sequence[NameList], NameList | None]  # the files that were given, and the roads' own


def add_names(
    network: RoadNetwork, sources: Layers | Excerpt[_Read] | None, notes: Notes
) -> RoadNetwork:
    """The network with the names in some files or frames, and with those files on record."""
    if isinstance(sources, Excerpt):
        lists, in_roads = sources.content
        network = with_names_in_roads(network, in_roads)
        return with_input(with_given_names(network, lists, notes), sources, "names")
    given = _as_list(sources)
    lists = _read_all(given, network.settings, notes)
    for source in given:
        network = with_input(network, source, "names")
    return with_given_names(network, lists, notes)


def region_names(
    sources: Layers | None, roads: object, settings: Settings, notes: Notes
) -> Excerpt[_Read] | None:
    """The names of a whole region, read once, which `add_names` takes for each of its parts."""
    given, path = _as_list(sources), osm_file(roads)
    lists = _read_all(given, settings, notes)
    in_roads = None if path is None else names_in_roads(path, settings.roads.encoding)
    if not lists and in_roads is None:
        return None
    paths = tuple(path.absolute() for source in given for path in paths_of(source))
    sums = tuple(entry for path in paths for entry in checksums(path))
    return Excerpt((lists, in_roads), paths, sums)


def _read_all(sources: Sequence[object], settings: Settings, notes: Notes) -> list[NameList]:
    """Read each file. A column that the settings name must be in at least one of them."""
    lists = [read_names(source, settings.names, notes) for source in sources]
    for key in ("name_column", "municipality_column"):
        wanted = getattr(settings.names, key)
        if wanted and lists and not any(listed.table.first(wanted) for listed in lists):
            lists[0].table.named(wanted, setting_name(key, "names"))
    return lists


def _as_list(sources: Layers | None) -> list[object]:
    if sources is None:
        return []
    return list(sources) if isinstance(sources, list | tuple) else [sources]
