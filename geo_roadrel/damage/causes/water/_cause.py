"""Roads that are closed by deep water, or broken by water of an unknown depth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from geo_roadrel.damage.causes._base import Cause, Idle, Rate, Remedy, Say, idle_without
from geo_roadrel.damage.causes.water._depths import dry_rows, read_depths
from geo_roadrel.damage.hazards._overlaps import worst_values
from geo_roadrel.damage.hazards._overlay import (
    Stretches,
    covered,
    even_points,
    stretches,
    without_overlaps,
)
from geo_roadrel.damage.hazards._reader import HazardReader, file_names
from geo_roadrel.damage.hazards._units import Measure
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._profile import Profile
from geo_roadrel.readers.formats._files import check_file
from geo_roadrel.readers.formats._rasters import is_raster
from geo_roadrel.readers.hazards._hazard_grids import read_raster
from geo_roadrel.readers.hazards._hazard_tables import file_name, on_plane, single_polygons
from geo_roadrel.settings._damage import HazardSettings
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._notes import Notes

_SPACING_M = 5.0  # of the points at which a raster is read, since one wet cell can close a road
_DEPTH = Measure(
    name="depth", units={"depth_m": 1.0}, is_field=False, needs_scenario=True,
    name_pattern="depth|浸水深|水深|浸水ランク|a40_003|a31a?_[12]05|a31b_[12]01|a31_001",
    columns=("rank", "ランク"), headers=("depth",),
    largest=50.0, negative="zero", legend=(0.1, 0.3, 1, 3),
)  # fmt: skip
_FLOODED = Measure(name="flooded", units={"flooded": 1.0}, is_field=False, needs_scenario=True)

_Wet = tuple[Ints, Floats, Floats, Floats]  # the link, start, end and depth of each wet stretch


@dataclass(frozen=True)
class Flood:
    wet: Stretches
    depth_m: Floats  # of each area, or NaN if it is only known to be flooded


class Water(Cause[Flood]):
    name = "water"
    site_kind = "rubble"
    colour = "#0072b2"
    measures = (_DEPTH, _FLOODED)
    rates = (
        Rate("closing_depth_m", "assumed"),
        Rate("flooded_m_per_break", "assumed", fit="length"),
    )
    remedy = Remedy(
        "raise", "#cc79a7", "raise_cost_per_m", 3.0, "raise_effect", "flooded_m_per_break"
    )

    def expose(self, files: Sequence[HazardSettings], reader: HazardReader) -> Flood | None:
        if not files:
            return None
        rasters = [file for file in files if is_raster(str(file.path))]
        parts = [_in_cells(rasters, reader)] if rasters else []
        if len(rasters) < len(files):
            parts.append(_in_polygons([file for file in files if file not in rasters], reader))
        link, start, end, depth_m = map(np.concatenate, zip(*parts, strict=True))
        if len(link) == 0:
            reader.notes.warn("hazard_touches_nothing", file=file_names(files))
        wet = stretches(reader.network, link, start, end, np.arange(len(link)))
        # The deepest water counts, and an unknown depth only where no other water is known.
        priority = np.where(depth_m == 0, -1.0, np.nan_to_num(depth_m))
        return Flood(without_overlaps(reader.network, wet, priority), depth_m)

    def profile(self, network: RoadNetwork, _notes: Notes) -> Profile | None:
        flood, damage = self.exposed(network), network.settings.damage
        if flood is None:
            return None
        depth_m = flood.depth_m[flood.wet.area]
        breaks = np.where(depth_m >= damage.closing_depth_m, np.inf, 0.0)
        unknown = flood.wet.length_m / damage.flooded_m_per_break
        return flood.wet.profile(np.where(np.isnan(depth_m), unknown, breaks))

    def columns(self, network: RoadNetwork) -> dict[str, Floats]:
        flood = self.exposed(network)
        if network.exposure is None or flood is None or not (flood.depth_m > 0).any():
            return {}
        deepest_m = np.zeros(len(network.exposure.length_m) + 1)  # the last is for proposed roads
        np.fmax.at(deepest_m, flood.wet.link, flood.depth_m[flood.wet.area])
        return {_DEPTH.name: deepest_m[network.link.built]}

    def idle(self, network: RoadNetwork) -> Idle:
        return idle_without(
            self.exposed(network), network, "closing_depth_m", "flooded_m_per_break"
        )

    def rate_sentences(self, network: RoadNetwork, say: Say) -> Iterable[str]:
        if self.exposed(network):
            yield say("rate.water")


def _in_polygons(files: Sequence[HazardSettings], reader: HazardReader) -> _Wet:
    tiles = []
    for settings in files:
        unit, table = reader.units.stated(file_name(settings), settings), reader.open(settings)
        if unit.measure is _DEPTH:
            depth_m = read_depths(table, settings, unit, reader)
        else:
            depth_m = np.where(dry_rows(table, settings, reader.notes), 0.0, np.nan)
        shapes, row = shapely.get_parts(on_plane(table, reader.crs), return_index=True)
        polygons, shape = single_polygons(table.name, shapes, unit.name, reader.notes)
        tiles.append((polygons, depth_m[row[shape]]))
    polygons, depth_m = map(np.concatenate, zip(*tiles, strict=True))
    # Most roads lie inland of any flood, so those beyond it draw no warning.
    reader.check_cover(file_names(files), polygons, warn=False)
    wet = covered(reader.network, polygons, spared="bridge")
    return wet.link, wet.start, wet.end, depth_m[wet.area]


def _in_cells(files: Sequence[HazardSettings], reader: HazardReader) -> _Wet:
    """A cell without data is dry."""
    link, start, share = even_points(reader.network, _SPACING_M)
    xy = reader.lines.places(link, start + share / 2)
    flooded, inside = np.zeros((2, len(link)), np.bool_)
    depths = []
    for settings in files:
        path = Path(str(settings.path))
        check_file(path)
        unit = reader.units.stated(path.name, settings)
        cells = read_raster(path, settings, xy, reader.crs, no_data=0.0)
        inside |= ~np.isnan(cells)
        if unit.measure is _DEPTH:
            cells = unit.checked(path.name, cells, reader.notes)
            depths.append((np.flatnonzero(cells > 0), cells[cells > 0]))
        else:
            flooded |= cells > 0
    name = file_names(files)
    if not inside.any():
        raise reader.no_values(name)
    reader.note_unknown("hazard_beyond", name, link[~inside])
    depth_m = worst_values(name, _DEPTH, depths, len(link), reader.notes)
    wet = (flooded | (depth_m > 0)) & (reader.network.link.structure[link] != "bridge")
    return link[wet], start[wet], (start + share)[wet], depth_m[wet]
