"""Read any source of roads as lines with attributes, or as a link table."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geo_roadrel.readers.formats import _crs
from geo_roadrel.readers.formats._graphs import is_graph, is_osmnx_graph, lists_edges
from geo_roadrel.readers.formats._open import open_table, paths_of
from geo_roadrel.readers.formats._parts import parts_of
from geo_roadrel.readers.formats._request import Request
from geo_roadrel.readers.formats._table import Geometries, Table
from geo_roadrel.readers.osm._osm_tags import BARRIER_COLUMN, ROAD_TAGS, with_unpacked_tags
from geo_roadrel.readers.roads._attributes import NAME_COLUMNS, RELIABILITY_COLUMNS, read_attributes
from geo_roadrel.readers.roads._beside import with_declared_crs, with_lines_beside
from geo_roadrel.readers.roads._by_direction import with_directions_combined
from geo_roadrel.readers.roads._dialects import Dialect, dialect_of
from geo_roadrel.readers.roads._drivable import Usable, usable_roads
from geo_roadrel.readers.roads._idle_settings import note_idle_settings
from geo_roadrel.readers.roads._lengths import LENGTH_COLUMNS
from geo_roadrel.readers.roads._links import (
    HEADERS,
    LinkTable,
    end_columns,
    read_nodes,
    single_lines,
    with_ends,
)
from geo_roadrel.readers.roads._node_places import with_node_places, with_straight_lengths
from geo_roadrel.readers.roads._overture import with_rules_applied
from geo_roadrel.readers.roads._own_ids import (
    LinkIds,
    read_link_ids,
    whole_number,
    without_false_ids,
)
from geo_roadrel.readers.roads._structures import read_end_levels
from geo_roadrel.readers.roads._units import Conventions, conventions_of
from geo_roadrel.readers.structures._register import structure_points
from geo_roadrel.settings._load import load_settings
from geo_roadrel.settings._model import Settings
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._nouns import noun
from geo_roadrel.support._text import listing

_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)
_HEADERS = (*HEADERS, *NAME_COLUMNS, *RELIABILITY_COLUMNS, "wkt", "geometry", "width", "幅員")


@dataclass(frozen=True)
class RoadLines:
    """Drivable roads as drawn. Vertex `xy[i]` is on line `line[i]`, one part of a feature."""

    table: Table
    features: pd.DataFrame
    conventions: Conventions
    link_ids: LinkIds | None
    xy: Floats
    z: Floats  # NaN where a line has no heights
    line: Ints
    feature_of_line: Ints
    end_levels: Floats | None  # at the start and the end of each feature
    crs: CRS
    vertex_ids: Ints | None
    private_ways: Geometries
    structure_points: Table | None = None  # the file's points that mark bridges and tunnels

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def from_osm(self) -> bool:
        return self.conventions.dialect.has("openstreetmap")

    @property
    def meets_exactly(self) -> bool:
        """Whether its lines meet just where the roads do, so that nothing needs joining."""
        return self.from_osm or self.conventions.dialect.has("meets_exactly")

    @property
    def drawn_by_hand(self) -> Bools:
        """Which features have no id, and so were presumably added to an export by hand."""
        column = self.table.first("osmid", "osm_id", "@id", "id")
        return (self.table.text(column) == "") & (column is not None)  # type: ignore[no-any-return]

    @property
    def barriers(self) -> list[int]:
        """The ids of OpenStreetMap's nodes that stop a fire engine."""
        cells = set(self.table.text(self.table.first(BARRIER_COLUMN))) - {""}
        if self.vertex_ids is None:
            return []
        return [int(node) for cell in cells for node in cell.split(";")]


def read_roads(
    source: Any, settings: Settings, notes: Notes, near: Floats | None, *, connectors: bool = False
) -> tuple[RoadLines | LinkTable, Settings]:
    """The roads, and the settings with whatever the kind of source implies filled in.

    `near` holds lon/lat points among the roads, used to suggest a CRS if the file has none. With
    `connectors`, a traffic model's centroid connectors are kept.
    """
    request = road_request(settings, notes)
    table = open_table(source, request)
    dialect = dialect_of(table, settings.roads.dialect, notes)
    packed = dialect.column(table, "tags")
    if dialect.has("packed_tags") and packed:
        table = with_unpacked_tags(table, packed, [*ROAD_TAGS, *request.tags], notes)
    if dialect.has("scoped_rules"):
        table = with_rules_applied(table, notes)
    folder = next((path.parent for path in paths_of(source)), None)
    if folder is not None:
        table = with_declared_crs(table, dialect, folder, notes)
    table = with_lines_beside(table, dialect, folder, settings.roads, notes)
    table = with_directions_combined(table, dialect, settings.roads, notes)
    table = without_false_ids(table, dialect, request.tags, notes)
    is_sheet = table.unit == "row" and not hasattr(source, "crs")
    listed = table.geometry is None or bool(is_sheet and end_columns(table)) or lists_edges(table)
    if listed:
        table = with_ends(table, settings)[0]
    points = None
    if not listed and (is_point := structure_points(table)).any():
        table, points = table.take(~is_point), table.take(is_point)
    usable = _usable(table, dialect, settings, notes, listed=listed, connectors=connectors)
    first_through = whole_number((table.tntp or {}).get("FIRST THRU NODE", "1")) or 1
    if first_through > 1 and not connectors:
        notes.warn("zones_passed", file=table.name, first=first_through)
    if listed:
        return _read_link_table(source, table, usable, dialect, settings, notes, near)
    lines = _read_lines(source, table, usable, dialect, settings, notes, near)
    return replace(lines, structure_points=points and replace(points, crs=lines.crs)), settings


def road_request(settings: Settings, notes: Notes) -> Request:
    return Request("roads", "line", settings.roads, _HEADERS, notes, _named_columns(settings))


def _named_columns(settings: Settings) -> list[str]:
    """The columns that the settings ask for, which in OpenStreetMap are further tags to keep."""
    names = [settings.emergency.column, settings.damage.column, "rating", "reliability"]
    for section in (
        settings.roads,
        settings.damage,
        settings.retrofit,
        settings.design,
        settings.traffic,
        settings.recovery,
    ):
        names += [value for key, value in section if key.endswith("_column")]
    if isinstance(settings.roads.leave_out, dict):
        names += settings.roads.leave_out
    return [name for name in names if name]


def _usable(
    table: Table,
    dialect: Dialect,
    settings: Settings,
    notes: Notes,
    *,
    listed: bool,
    connectors: bool,
) -> Usable:
    usable = usable_roads(
        table, dialect, settings.roads, notes, listed=listed, connectors=connectors
    )
    if len(table) and not usable.keep.any():
        remedy = Message("Give a file of road centerlines.")
        if settings.roads.leave_out:
            remedy = Message("Check leave_out under [roads].")
        raise InputError(
            Message(
                "{file} holds only paths, private ways and the like, and no road for vehicles. "
                "{remedy}",
                file=table.name,
                remedy=remedy,
            )
        )
    return usable


def _read_lines(
    source: Any,
    whole: Table,
    usable: Usable,
    dialect: Dialect,
    settings: Settings,
    notes: Notes,
    near: Floats | None,
) -> RoadLines:
    table = whole.take(usable.keep)
    has_line, lines, feature = _only_lines(table, notes)
    table = table.take(has_line)
    crs = settle_crs(table, settings, notes, near)
    xyz, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    xy = xyz[:, :2]
    private_ways = shapely.force_2d(shapely.get_parts(np.asarray(whole.geometry)[usable.private]))
    private_ways = private_ways[shapely.get_dimensions(private_ways) == 1]
    if crs.is_geographic and np.abs(xy[:, 1]).max() > 90:
        xy = xy[:, ::-1]
        private_ways = shapely.transform(private_ways, lambda points: points[:, ::-1])
        notes.warn("swapped_axes", file=table.name)
    conventions = conventions_of(table, dialect, paths_of(source), crs, xy, notes)
    classes = usable.classes[usable.keep][has_line]
    features = read_attributes(table, classes, conventions, settings, notes)
    note_idle_settings(
        whole, features, usable.class_column, conventions, settings, notes, listed=False
    )
    return RoadLines(
        table=replace(table, geometry=None, vertex_ids=None),
        features=features,
        conventions=conventions,
        link_ids=read_link_ids(whole, table, dialect, notes),
        xy=xy,
        z=xyz[:, 2],
        line=line,
        feature_of_line=feature,
        end_levels=read_end_levels(table, dialect, notes),
        crs=crs,
        vertex_ids=table.vertex_ids,
        private_ways=private_ways,
    )


def _read_link_table(
    source: Any,
    whole: Table,
    usable: Usable,
    dialect: Dialect,
    given: Settings,
    notes: Notes,
    near: Floats | None,
) -> tuple[LinkTable, Settings]:
    graph = source if is_graph(source) and not is_osmnx_graph(source) else None
    settings = _implied(whole, dialect, given, graph)
    whole, ends = with_ends(whole, settings)
    table = whole.take(usable.keep)
    node_ids, tail, head = read_nodes(table, ends, notes, None if graph is None else list(graph))
    has_crs = table.crs is not None or settings.roads.crs
    if graph is not None and table.geometry is not None and not has_crs:
        notes.warn("graph_without_crs", file=table.name)
        table = replace(table, geometry=None)
    lines = single_lines(table)
    if not table.first(*LENGTH_COLUMNS) and (in_metres := dialect.column(table, "length")):
        table = replace(table, frame=table.frame.assign(length=table.frame[in_metres]))
    crs = None if lines is None else settle_crs(table, settings, notes, near)
    xy = None if lines is None else shapely.get_coordinates(lines)
    conventions = conventions_of(table, dialect, paths_of(source), crs, xy, notes)
    features = read_attributes(table, usable.classes[usable.keep], conventions, settings, notes)
    note_idle_settings(whole, features, usable.class_column, conventions, given, notes, listed=True)
    links = LinkTable(
        table=table,
        features=features,
        conventions=conventions,
        link_ids=read_link_ids(whole, table, dialect, notes),
        node_ids=node_ids,
        tail=tail,
        head=head,
        geometry=lines,
        crs=crs,
    )
    if lines is None and settings.roads.nodes_path:
        placed = settings.roads.model_copy(update={"crs": settings.roads.crs or table.crs})
        links = with_node_places(links, placed, notes)
    elif lines is None and paths_of(source):
        links = with_straight_lengths(links, paths_of(source)[0].parent, settings.roads)
    return links, settings


def _implied(table: Table, dialect: Dialect, settings: Settings, graph: Any) -> Settings:
    """Add the defaults that a link table's columns imply, such as `directed`, to the settings."""
    implied: dict[str, dict[str, Any]] = {"roads": {}, "damage": {}}
    if table.first(*RELIABILITY_COLUMNS):
        implied["damage"]["model"] = "column"
    if dialect.column(table, "oneway") or any(dialect.pairs(table, "costs")):
        implied["roads"]["directed"] = True
    if graph is not None:
        implied["roads"]["min_width_m"] = 0
    return load_settings(implied, settings)


def _only_lines(table: Table, notes: Notes) -> tuple[Bools, Geometries, Ints]:
    """Explode features into lines: which features have any, the lines, and each one's feature."""
    assert table.geometry is not None
    parts, feature = parts_of(table.geometry)
    parts, inner = parts_of(parts)  # collections of multi-part lines
    feature = feature[inner]
    is_line = np.isin(shapely.get_type_id(parts), _LINE_TYPES)
    with np.errstate(invalid="ignore"):
        length = shapely.length(parts)
    usable = is_line & (length > 0) & np.isfinite(length)
    other = ~is_line & ~shapely.is_empty(parts)
    if other.sum() > usable.sum():
        kind = noun("polygons" if (shapely.get_dimensions(parts[other]) == 2).any() else "points")
        raise InputError(
            Message(
                "{file} holds {kind}, but roads must be centerlines. Give a layer of lines, or "
                "name it as layer under [roads].",
                file=table.name,
                kind=kind,
            )
        )
    if not usable.any():
        raise InputError(
            Message("{file} has no line with a length. Export the roads again.", file=table.name)
        )
    keep = np.bincount(feature[usable], minlength=len(table)) > 0
    if not keep.all():
        rows = listing(table.frame.index[~keep], 5)
        notes.warn("no_geometry", file=table.name, count=int((~keep).sum()), rows=rows)
    return keep, parts[usable], (np.cumsum(keep) - 1)[feature[usable]]


def settle_crs(table: Table, settings: Settings, notes: Notes, near: Floats | None) -> CRS:
    crs = _crs.declared_crs(table, settings.roads.crs, "roads", notes)
    xy = shapely.get_coordinates(table.geometry)
    if crs is None and _crs.in_degrees(xy):
        notes.warn("assumed_degrees", file=table.name, section="roads")
        return CRS(_crs.WGS84)
    if crs is None:
        fitting = [] if near is None else _crs.fitting_systems(xy, near)
        raise _crs.missing_crs(table, "roads", fitting, Message("the roads around your bases"))
    if crs.is_geographic and np.abs(xy).max() > 360:
        raise InputError(
            Message(
                "{file} is said to be in degrees ({system}), but has coordinates such as "
                '{value:,.0f}. Set its true system under [roads], such as crs = "EPSG:6670".',
                file=table.name,
                system=crs.name,
                value=np.abs(xy).max(),
            )
        )
    if crs.is_projected and np.abs(xy).max() <= 180 and np.ptp(xy, axis=0).max() < 2:
        raise InputError(
            Message(
                "{file} is said to be in {system}, but its coordinates look like degrees. If they "
                'are, set crs = "EPSG:4326" under [roads].',
                file=table.name,
                system=crs.name,
            )
        )
    return crs
