"""Put the names of settlements and municipalities on a network's plane, or at its nodes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._names import GIVEN, POPULATION, ROADS, Names, name_rows
from geo_roadrel.network._shapes import lines_on_plane
from geo_roadrel.network.places._places import find_nodes, points_on_plane
from geo_roadrel.readers.formats import _crs
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.readers.places._names import NameList, names_in_population
from geo_roadrel.readers.places._points import NODE_COLUMNS, Points
from geo_roadrel.readers.places._population import Communities
from geo_roadrel.settings._fields import PointSettings
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes

_AROUND_ROADS_M = 5000.0  # names farther than this from the roads' extent are dropped
_LEAST_MUNICIPALITY_KM2 = 3.0


def with_given_names(network: RoadNetwork, lists: Sequence[NameList], notes: Notes) -> RoadNetwork:
    """The network with the names of some files, after those that it has."""
    files = [_given_rows(network, listed, notes) for listed in lists]
    names = replace(network.names, within_m=network.settings.names.max_snap_m)
    for at, (listed, rows) in enumerate(zip(lists, files, strict=True)):
        is_polygon = shapely.get_dimensions(rows["shape"].to_numpy()) == 2
        others = pd.concat([network.names.rows, *files[:at], rows[~is_polygon], *files[at + 1 :]])
        if listed.may_be_municipalities and _are_municipalities(rows[is_polygon], others):
            notes.warn("names_as_municipalities", file=listed.table.name)
            name = rows["name"]
            rows = rows.assign(
                name=name.mask(is_polygon, ""), municipality=name.where(is_polygon, "")
            )
        rows = _in_order(rows)
        settlements, towns = Names(rows).counts()
        notes.tell(
            "names_read", file=listed.table.name, settlements=settlements, municipalities=towns
        )
        names = names.with_rows(rows)
    return replace(network, names=names)


def with_names_in_roads(network: RoadNetwork, listed: NameList | None) -> RoadNetwork:
    if network.plane is None or listed is None or len(listed.name) == 0:
        return network
    assert listed.table.geometry is not None
    rows = _rows(listed, network.plane.place_shapes(listed.table.geometry, _crs.WGS84), ROADS)
    return replace(network, names=network.names.with_rows(_in_order(_near_roads(network, rows))))


def with_community_names(network: RoadNetwork, communities: Communities) -> RoadNetwork:
    """The network with the names that a population file gives its own rows, if it gives any."""
    settings = network.settings.population
    listed = names_in_population(communities.table, settings.name_column)
    named = (listed.name != "") | (listed.municipality != "")
    if not named.any():
        return network
    listed = listed.take(named)
    rows = _placed_rows(network, listed, settings, "population", Notes())
    rows = rows.assign(source=POPULATION, community=np.flatnonzero(named))
    return replace(network, names=network.names.with_rows(_near_roads(network, rows)))


def _rows(listed: NameList, shapes: Geometries | None, source: int) -> pd.DataFrame:
    return name_rows(
        listed.name, shapes, source, municipality=listed.municipality, rank=listed.rank
    )


def _given_rows(network: RoadNetwork, listed: NameList, notes: Notes) -> pd.DataFrame:
    table, settings = listed.table, network.settings.names
    rows = _near_roads(network, _placed_rows(network, listed, settings, "names", notes))
    if rows.empty and network.part is None:
        raise InputError(
            Message(
                "None of the places in {file} is near the roads of {network}. Check that both "
                "cover the same town, and name the right coordinate systems.",
                file=table.name,
                network=network.name,
            )
        )
    return rows


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """One file's rows, the polygons first. One around several of its named points is dropped.

    Such a polygon, like a suburb around its quarters, would hide the more exact names.
    """
    shapes, names = rows["shape"].to_numpy(), rows["name"].to_numpy(object)
    dimensions = shapely.get_dimensions(shapes)
    polygons, points = (np.flatnonzero((dimensions == d) & (names != "")) for d in (2, 0))
    outer, inner = shapely.STRtree(shapes[points]).query(shapes[polygons], "contains")
    differ = names[polygons[outer]] != names[points[inner]]
    is_kept = np.bincount(polygons[outer[differ]], minlength=len(rows)) < 2
    return rows[is_kept].iloc[np.argsort(-dimensions[is_kept], kind="stable")]


def _placed_rows(
    network: RoadNetwork, listed: NameList, settings: PointSettings, role: str, notes: Notes
) -> pd.DataFrame:
    table = listed.table
    if table.geometry is None:
        ids = table.node_ids(table.first(*NODE_COLUMNS))
        if network.part is not None:
            here = np.isin(np.array(ids, object).astype(str), network.node_ids.astype(str))
            listed, ids = listed.take(here), list(np.array(ids, object)[here])
        nodes = find_nodes(network, listed.table, ids).astype(np.int64)
        if network.xy is None:
            return _rows(listed, None, GIVEN).assign(node=nodes)
        return _rows(listed, shapely.points(network.xy[nodes]), GIVEN)
    if role == "names" and (shapely.get_type_id(table.geometry) == 0).all():
        crs = _crs.declared_crs(table, settings.crs, role, notes)
        xy = shapely.get_coordinates(table.geometry)
        points = Points(table, role, list(listed.name + listed.municipality), xy, crs)
        try:
            xy = points_on_plane(network, points, settings, notes)
        except InputError:
            if network.part is None:
                raise
            xy = np.full_like(xy, np.inf)  # the region's list names nothing in this part
        return _rows(listed, shapely.points(xy), GIVEN)
    shapes = lines_on_plane(network, table, settings, role, notes)
    return _rows(listed, shapes, GIVEN)


def _near_roads(network: RoadNetwork, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows around the roads, with valid shapes."""
    if network.lines is None:
        return rows
    margin_m = max(_AROUND_ROADS_M, network.settings.names.max_snap_m)
    low, high = shapely.total_bounds(network.lines).reshape(2, 2)
    bounds = shapely.bounds(rows["shape"].to_numpy())
    rows = rows[
        ((bounds[:, 2:] >= low - margin_m) & (bounds[:, :2] <= high + margin_m)).all(axis=1)
    ]
    shapes = shapely.make_valid(rows["shape"].to_numpy(), method="structure")
    return rows.assign(shape=pd.Series(shapes, rows.index, object))[~shapely.is_empty(shapes)]


def _are_municipalities(rows: pd.DataFrame, others: pd.DataFrame) -> bool:
    """Whether polygons that a file gives only names for are municipalities, and not settlements.

    They are if they enclose the settlements that were given, and are either large
    or hold several each. Large ones are, too, if they are all named as Japan's municipalities are.
    """
    shapes, names = rows["shape"].to_numpy(), rows["name"].astype(str)
    if rows.empty:
        return False
    area_km2 = pd.Series(shapely.area(shapes) / 1e6).groupby(names.to_numpy()).sum()
    are_large = bool(area_km2.median() >= _LEAST_MUNICIPALITY_KM2)
    if are_large and names.str.fullmatch(".+[市町村区]").all() and names.str.endswith("市").any():
        return True
    others = others[(others["source"] == GIVEN) & (others["name"] != "")]
    inner = others["shape"].to_numpy()
    polygon, place = shapely.STRtree(shapely.point_on_surface(inner)).query(shapes, "contains")
    is_smaller = shapely.area(inner[place]) < shapely.area(shapes[polygon])
    polygon, place = polygon[is_smaller], place[is_smaller]
    if polygon.size == 0 or others["name"].iloc[place].isin(names).mean() > 0.25:
        return False
    return are_large or len(place) >= 2 * len(set(polygon))
