"""Breaks from mapped slides, zones that may fail, a share of the ground, and terrain."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geo_roadrel.damage.causes._base import Cause, Idle, Rate, Remedy, Say, idle_without
from geo_roadrel.damage.causes.shaking._conversion import given_shaking, shaking_as
from geo_roadrel.damage.causes.slope._areas import Slides, Zones, read_slides, read_zones
from geo_roadrel.damage.causes.slope._terrain import forecast_per_km, main_roads, read_relief
from geo_roadrel.damage.hazards._overlay import Stretches
from geo_roadrel.damage.hazards._points import along_links, profile_at_points
from geo_roadrel.damage.hazards._reader import HazardReader
from geo_roadrel.damage.hazards._units import Measure, ShareMeasure, unit_name
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._profile import Profile, as_breaks
from geo_roadrel.settings._damage import HazardSettings
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._notes import Notes

# Between these JMA intensities, the chance that a zone fails rises from 0 to `zone_failure`.
_ZONE_INTENSITIES = (4.5, 6.0)
_SHARE = "landslide_share"
_ELEVATION = "elevation_m"
# On main roads, Noto's slides fit three times the default rate, and Kumamoto's closures a sixth.
_TERRAIN_RANGE_FACTOR = 10.0
_MEASURES = (
    Measure(
        name="landslide", units={"landslide": 1.0}, is_field=False, takes_rasters=False,
        needs_scenario=True, after_event=True,
    ),
    Measure(
        name="slope_zone", units={"slope_zone": 1.0}, is_field=False, takes_rasters=False,
        needs_scenario=True,
    ),
    ShareMeasure(
        name=_SHARE, units={_SHARE: 1.0}, needs_scenario=True,
        columns=("share", "coverage", "probability"), largest=1.0, negative="refused",
    ),
    Measure(
        name="relief_m", units={_ELEVATION: 1.0}, is_field=False, needs_scenario=True,
        legend=(25, 50, 100, 200),
    ),
    # USGS publishes this raster beside that of slides. It is listed so that its name is warned of.
    Measure(name="liquefaction", units={}, name_pattern="zhu_201[57]"),
)  # fmt: skip


@dataclass(frozen=True)
class Slopes:
    slides: Slides | None = None
    zones: Zones | None = None
    relief_m: Floats | None = None  # at each of the exposure's points


class Slope(Cause[Slopes]):
    name = "slope"
    site_kind = "slide"
    colour = "#d55e00"
    measures = _MEASURES
    rates = (
        Rate("buried_m_per_break", "fitted_noto", fit="length"),
        Rate("nearby_slide_factor", "fitted_noto", fit="factor"),
        Rate("zone_failure", "published", fit="chance"),
        Rate("deep_slide_factor", "assumed"),
        Rate("terrain_factor", "chosen_by_scores", fit="factor"),
        Rate("main_road_slope_factor", "chosen_by_scores"),
    )
    remedy = Remedy("slope", "#e69f00", "slope_cost_per_m", 2.0, "slope_effect")

    def expose(self, files: Sequence[HazardSettings], reader: HazardReader) -> Slopes:
        slides = [file for file in files if unit_name(file) == "landslide"]
        zones = [file for file in files if unit_name(file) == "slope_zone"]
        terrain = [file for file in files if unit_name(file) == _ELEVATION]
        return Slopes(
            read_slides(slides, reader) if slides else None,
            read_zones(zones, reader) if zones else None,
            read_relief(terrain, reader) if terrain else None,
        )

    def profile(self, network: RoadNetwork, notes: Notes) -> Profile | None:
        slopes, damage = self.exposed(network) or Slopes(), network.settings.damage
        if slopes.relief_m is not None and not given_shaking(network.fields):
            notes.warn("terrain_unshaken")
        elif slopes.relief_m is not None and _lacks_classes(network):
            notes.warn("terrain_no_classes", file=network.name)
        profiles = []
        if slopes.slides:
            buried = slopes.slides.buried
            nearby = damage.nearby_slide_factor * slopes.slides.crossings_per_km
            profiles.append(buried.profile(buried.length_m / damage.buried_m_per_break))
            profiles.append(profile_at_points(network, nearby, "tunnel"))
        if _SHARE in network.fields:
            per_km = network.fields[_SHARE] * 1000 / damage.buried_m_per_break
            profiles.append(profile_at_points(network, per_km, "tunnel"))
        if slopes.zones:
            profiles.append(_zone_profile(network, slopes.zones))
        mapped = sum(profiles[1:], profiles[0]) if profiles else None
        return _with_terrain(network, slopes, mapped) if _uses_terrain(network, slopes) else mapped

    def columns(self, network: RoadNetwork) -> dict[str, Floats]:
        relief_m = (self.exposed(network) or Slopes()).relief_m
        return {} if relief_m is None else {"relief_m": along_links(network, relief_m)}

    def blocked(self, network: RoadNetwork) -> Stretches | None:
        slides = (self.exposed(network) or Slopes()).slides
        return None if slides is None else slides.buried

    def range_factor(self, network: RoadNetwork) -> float:
        slopes = self.exposed(network) or Slopes()
        if _uses_terrain(network, slopes) and not slopes.slides:
            return _TERRAIN_RANGE_FACTOR
        return super().range_factor(network)

    def idle(self, network: RoadNetwork) -> Idle:
        slopes = self.exposed(network) or Slopes()
        has_input = slopes.slides or slopes.zones or _SHARE in network.fields
        yield from idle_without(has_input, network, "buried_m_per_break")
        yield from idle_without(slopes.slides, network, "nearby_slide_factor")
        yield from idle_without(slopes.zones, network, "zone_failure", "deep_slide_factor")
        uses_terrain = _uses_terrain(network, slopes)
        yield from idle_without(uses_terrain, network, "terrain_factor", "main_road_slope_factor")
        if uses_terrain and not main_roads(network).any():
            yield "no_main_roads", ["main_road_slope_factor"]

    def rate_sentences(self, network: RoadNetwork, say: Say) -> Iterable[str]:
        slopes = self.exposed(network) or Slopes()
        if slopes.slides:
            yield say("rate.slides")
        if slopes.zones:
            yield say("rate.zones")
            yield say(
                "rate.zones_shaken" if given_shaking(network.fields) else "rate.zones_unshaken"
            )
        if _SHARE in network.fields:
            yield say("rate.share")
        if _uses_terrain(network, slopes):
            yield say("rate.terrain")
            yield say("rate.terrain_main" if main_roads(network).any() else "rate.terrain_no_main")
            if slopes.slides:
                yield say("rate.terrain_and_slides")
            if slopes.zones or _SHARE in network.fields:
                yield say("rate.terrain_and_maps")
            yield say("rate.terrain_level")


def _uses_terrain(network: RoadNetwork, slopes: Slopes) -> bool:
    return slopes.relief_m is not None and given_shaking(network.fields) is not None


def _lacks_classes(network: RoadNetwork) -> bool:
    """Whether no main road is known, though some roads have neither a class nor a width."""
    return bool((network.link.width_source == "assumed").any() and not main_roads(network).any())


def _with_terrain(network: RoadNetwork, slopes: Slopes, mapped: Profile | None) -> Profile:
    """Terrain and maps describe the same failures, so terrain adds only what the maps lack.

    Around mapped slides it adds nothing, since there it is known what failed.
    """
    exposure = network.exposure
    assert exposure is not None and slopes.relief_m is not None
    per_km = forecast_per_km(network, slopes.relief_m)
    if mapped is None:
        return profile_at_points(network, per_km, "tunnel")
    if slopes.slides:
        per_km[slopes.slides.crossings_per_km > 0] = 0.0
    start, km = exposure.start, exposure.share * exposure.length_m[exposure.link] / 1000
    per_km -= mapped.between(exposure.link, start, start + exposure.share) / np.maximum(km, 1e-12)
    return mapped + profile_at_points(network, per_km.clip(0), "tunnel")


def _zone_profile(network: RoadNetwork, zones: Zones) -> Profile:
    """A zone fails or not as a whole, so the links of a route through it share one chance."""
    assert network.exposure is not None
    inside, damage = zones.inside, network.settings.damage
    by_kind = np.where(zones.is_deep, damage.deep_slide_factor, 1.0)
    failure = damage.zone_failure * by_kind[inside.area]
    if given_shaking(network.fields):
        point = network.exposure.point_at(inside.link, (inside.start + inside.end) / 2)
        intensity = shaking_as("intensity", network.fields)[point]
        failure *= np.interp(intensity, _ZONE_INTENSITIES, (0.0, 1.0))
    crossing_m = np.maximum(zones.crossing_m[inside.area], 1e-9)
    closing = failure * -np.expm1(-crossing_m / damage.buried_m_per_break)
    return inside.profile(as_breaks(1 - closing) * inside.length_m / crossing_m)
