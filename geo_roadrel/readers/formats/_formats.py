"""Hand each kind of file to its reader."""

import filecmp
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyproj import CRS

from geo_roadrel.readers.formats import _batches, _files, _graphs, _shapefiles, _sheets, _vector
from geo_roadrel.readers.formats._gdal import gdal_source, has_layers
from geo_roadrel.readers.formats._offline import check_holds_data
from geo_roadrel.readers.formats._request import Request
from geo_roadrel.readers.formats._table import MIXED_SEPARATORS, Table, from_frame
from geo_roadrel.readers.osm import _osm
from geo_roadrel.readers.osm._osm_ways import is_osm_file, is_overpass_json
from geo_roadrel.support import _limits
from geo_roadrel.support._decode import plain
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._nouns import noun
from geo_roadrel.support._text import listing

_FORMATS = Message(
    "a shapefile (also zipped), GeoPackage, GeoJSON, FlatGeobuf, GeoParquet, file geodatabase, "
    "KML, OpenStreetMap XML or PBF, Overpass JSON, GraphML, TNTP, CSV or Excel (.xlsx)"
)
_SHEETS = (".csv", ".tsv", ".txt")
_JSON = (".geojson", ".json")
_WITH_ONE_LAYER = (
    *(*_files.SHAPEFILE_PARTS, *_SHEETS, *_JSON),
    *(".parquet", ".geoparquet", ".gpq", ".osm", ".pbf", ".graphml", ".tntp"),
)
# Names of the documentation files that publishers ship with their data.
_DOCUMENTATION = re.compile("readme|licen[cs]e|terms|metadata|利用規約|はじめに|説明|定義")


def _open_path(path: Path, request: Request) -> Table:
    settings, suffix = request.settings, _format_suffix(path)
    in_batches = request.sink is not None and suffix in _batches.SUFFIXES
    _files.check_file(path, sys.maxsize if in_batches else _limits.FILE_BYTES)
    if path.is_dir() and suffix != ".gdb":
        return _open_folder(path, path.name, request, (*_files.PREFERRED_SUFFIXES, ".zip"))
    if suffix in (".zip", ".kmz"):
        with _files.unpacked(path) as folder:
            return _open_folder(folder, path.name, request, _files.PREFERRED_SUFFIXES)
    if suffix in _files.COMPRESSED:
        with _files.decompressed(path) as inner:
            return _open_path(inner, request)
    if suffix in _files.WITH_OWN_ENCODING:
        request.note_unused("encoding", because="own_encoding", file=path.name)
    has_one_layer = suffix in _WITH_ONE_LAYER or _is_osm(path)
    if has_one_layer and plain(settings.layer) != plain(path.stem):
        request.note_unused("layer", because="one_layer", file=path.name)
    if request.sink is None:
        return _read_whole(path, suffix, request)
    if in_batches:
        batches = _batches.read_batches(path, request)
    else:
        batches = iter([_read_whole(path, suffix, request)])
    return _batches.pour(batches, request.sink)


def _read_whole(path: Path, suffix: str, request: Request) -> Table:
    settings, notes, limit = request.settings, request.notes, request.limit
    if suffix in _files.SHAPEFILE_PARTS:
        shapes = _files.sidecar(path, ".shp") or path.with_suffix(".shp")
        return _shapefiles.read_shapefile(shapes, request)
    if _is_osm(path):
        return _open_osm(path, path.name, request)
    if suffix in _JSON:
        return _open_json(path, request)
    if _vector.is_parquet(path):
        return _vector.read_parquet(path, limit)
    if suffix in _SHEETS:
        return _sheets.read_csv(path, request)
    if suffix in (".xlsx", ".xlsm", ".ods"):
        return _sheets.read_workbook(path, request)
    if suffix == ".graphml":
        return _graphs.graph_table(_graphs.read_graphml(path), path.name)
    if suffix == ".tntp":
        return _graphs.tntp_table(_files.read_text(path, settings.encoding, notes), path.name)
    return _open_by_gdal(path, request)


def _is_osm(path: Path) -> bool:
    is_other_xml = _format_suffix(path) == ".xml" and _files.xml_root(path) not in (None, "osm")
    return is_osm_file(path) and not is_other_xml


def _open_by_gdal(path: Path, request: Request) -> Table:
    check_holds_data(path)
    root = _files.xml_root(path)
    if root == "CityModel":
        raise InputError(
            Message(
                "{file} is CityGML, as PLATEAU publishes it, which is not read. Convert it to a "
                "GeoPackage with PLATEAU GIS Converter, or load it with the PLATEAU plugin of "
                "QGIS and export the layer.",
                file=path.name,
            )
        )
    xml = _files.read_xml(path, request.settings.encoding, request.notes) if root else None
    with gdal_source(path, contents=xml) as source:
        try:
            return _vector.read_layer(source, path.name, request)
        except InputError:
            if _has_known_suffix(path) or has_layers(source):
                raise
    raise InputError(
        Message(
            "{file} is not of a known format. Save it as {formats}.",
            file=path.name,
            formats=_FORMATS,
        )
    )


def _has_known_suffix(path: Path) -> bool:
    """Whether the name is that of a vector format. Then a file that fails to open is damaged."""
    try:
        pyogrio.detect_write_driver(f"file{path.suffix}")
    except ValueError:
        return path.suffix.lower() in (*_batches.SUFFIXES, *_files.PREFERRED_SUFFIXES)
    return True


def _format_suffix(path: Path) -> str:
    """The suffix that tells the format: for compressed text, the one before .gz or .bz2."""
    suffix, inner = path.suffix.lower(), Path(path.stem).suffix.lower()
    is_text = inner in (*_SHEETS, *_JSON, ".osm", ".xml")
    return inner if suffix in _files.COMPRESSED and is_text else suffix


def _open_osm(source: Path | str, name: str, request: Request) -> Table:
    if request.role == "names":
        from geo_roadrel.readers.osm._osm_names import read_osm_places  # osmium takes time to load

        return read_osm_places(source, name)
    if request.kind != "line":
        from geo_roadrel.readers.osm import _osm_places  # osmium takes time to load

        if request.role == "facilities":
            return _osm_places.read_osm_facilities(source, name, request.notes)
        return _osm_places.read_stations(source, name, request.notes)
    return _osm.read_osm(source, name, request.tags, request.notes)


def _open_json(path: Path, request: Request) -> Table:
    text = _files.read_text(path, request.settings.encoding, request.notes).lstrip()
    if not text.startswith("{"):
        raise _files.damaged(path.name, Message("it is not JSON"))
    if is_overpass_json(text):
        return _open_osm(text, path.name, request)
    _limits.check_count(path.name, text.count('"Feature"'), request.limit, noun("features"))
    data = text.encode(errors="replace")
    check_holds_data(path, data)
    # Listing the layers would parse the whole file once more.
    table = from_frame(path.name, _vector.read_frame(data, path.name, request))
    # GDAL passes over a feature whose type is misspelt.
    written = len(re.findall(r'"geometry"\s*:\s*\{', text))
    if written > len(table):
        raise _files.damaged(
            path.name,
            Message(
                "only {valid} of its {written} features are valid",
                valid=len(table),
                written=written,
            ),
        )
    if table.geometry is not None and len(table) and table.crs == "EPSG:4326":
        xy = shapely.get_coordinates(table.geometry)
        if len(xy) and np.median(np.abs(xy).max(axis=1)) > 360:
            return replace(table, crs=None)  # GeoJSON implies WGS 84, but these are not degrees
    return table


def _open_folder(folder: Path, name: str, request: Request, suffixes: Sequence[str]) -> Table:
    """Read the dataset in a folder or archive, joining its files if they are tiles."""
    files = sorted(p for p in folder.rglob("*") if not p.name.startswith("."))
    shapefiles = [p for p in files if p.suffix.lower() == ".shp"]
    chosen = [p for p in shapefiles if _shapefiles.shapefile_kind(p) == request.kind] or shapefiles
    for suffix in suffixes:
        chosen = chosen or [
            p for p in files if p.suffix.lower() == suffix and not _is_documentation(p)
        ]
    chosen = chosen or _opened_by_gdal(files)
    if not chosen:
        raise InputError(
            Message(
                "{name} holds no file of a known format. Give {formats}.",
                name=name,
                formats=_FORMATS,
            )
        )
    if request.settings.layer:
        wanted = plain(request.settings.layer)
        named = [p for p in files if p.suffix == chosen[0].suffix and wanted in plain(p.stem)]
        if named:
            chosen = [p for p in named if plain(p.stem) == wanted] or named
            request = replace(request, settings=request.settings.model_copy(update={"layer": None}))
    chosen = _without_copies(chosen)
    tables = [_open_path(path, request) for path in chosen]
    if len({tuple(table.frame.columns) for table in tables}) > 1:
        raise InputError(
            Message(
                "{name} holds several layers with different columns: {choices}. Name the right "
                "one, or the part that its tiles share, under [{section}], such as layer = "
                '"{example}".',
                name=name,
                choices=listing((p.stem for p in chosen), 20),
                section=request.role,
                example=chosen[0].stem,
            )
        )
    if len(tables) > 1:
        request.notes.tell("tiles", file=name, count=len(tables))
    return joined(tables)


def _opened_by_gdal(files: list[Path]) -> list[Path]:
    """The files with the suffix of the first one that has layers, or that is CityGML."""
    # GDAL also opens sidecar files such as .mid, so try the main files' suffixes first.
    for path in sorted(filter(Path.is_file, files), key=lambda p: not _has_known_suffix(p)):
        root = _files.xml_root(path)
        if root == "CityModel" or has_layers(path):
            return [p for p in files if p.suffix == path.suffix and _files.xml_root(p) == root]
    return []


def _is_documentation(path: Path) -> bool:
    return path.suffix.lower() == ".txt" and bool(_DOCUMENTATION.search(plain(path.stem)))


def _without_copies(paths: list[Path]) -> list[Path]:
    """Drop identical shapefiles. Japan's national data has each in Shift JIS and in UTF-8."""
    kept: dict[str, list[Path]] = {}
    for path in paths:
        namesakes = kept.setdefault(path.name, [])
        if path.suffix.lower() != ".shp" or not any(
            filecmp.cmp(path, other, shallow=False) for other in namesakes
        ):
            namesakes.append(path)
    return sorted(path for namesakes in kept.values() for path in namesakes)


def joined(tables: list[Table]) -> Table:
    first = tables[0]
    if len(tables) == 1:
        return first
    if any(table.separator != first.separator for table in tables):
        first = replace(first, separator=MIXED_SEPARATORS)
    name = Message("{other} and {count} more", other=first.name, count=len(tables) - 1)
    frames = [t.frame.rename(index=lambda row, t=t: f"{row} of {t.name}") for t in tables]
    if all(table.geometry is None and table.tntp is None for table in tables):
        _check_same_columns(tables)
        return replace(first, name=name, frame=pd.concat(frames))
    import geopandas as gpd

    shapes = []
    for table in tables:
        if table.geometry is None or (table.crs is None) != (first.crs is None):
            raise InputError(
                Message(
                    "{file} and {other} cannot be joined, because one of them has no geometry or "
                    "no coordinate system. Give every tile the same kind of files.",
                    file=table.name,
                    other=first.name,
                )
            )
        series = gpd.GeoSeries(table.geometry, crs=table.crs)
        same = first.crs is None or CRS(table.crs) == CRS(first.crs)
        shapes.append(np.asarray((series if same else series.to_crs(first.crs)).array, object))
    ids = [table.vertex_ids for table in tables if table.vertex_ids is not None]
    return replace(
        first,
        name=name,
        frame=pd.concat([t.frame for t in tables] if len(ids) == len(tables) else frames),
        geometry=np.concatenate(shapes),
        vertex_ids=np.concatenate(ids) if len(ids) == len(tables) else None,
    )


def _check_same_columns(tables: list[Table]) -> None:
    first = tables[0]
    for table in tables:
        if set(table.frame.columns) != set(first.frame.columns):
            raise InputError(
                Message(
                    "{file} and {other} cannot be joined, because their columns differ. Save "
                    "them alike, or as one file.",
                    file=table.name,
                    other=first.name,
                )
            )


def open_files(paths: list[Path], request: Request) -> Table:
    """Read one file, or join several tiles, into one table."""
    return joined([_open_path(path, request) for path in paths])
