"""Roads blocked by the debris of single buildings, or by a mapped share of damaged ones."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import shapely
from scipy.special import ndtr

from geo_roadrel.damage._blockage import MAPPED, blockage_chance
from geo_roadrel.damage.causes._base import (
    Cause,
    Idle,
    Rate,
    Remedy,
    Say,
    idle_without,
    is_scenario,
)
from geo_roadrel.damage.causes.debris._buildings import (
    HAZUS_COLLAPSE_SHARE,
    Buildings,
    read_buildings,
)
from geo_roadrel.damage.causes.debris._frontages import CLEAR_M, Frontages, find_frontages
from geo_roadrel.damage.causes.shaking._conversion import given_shaking, shaking_as
from geo_roadrel.damage.causes.structures._hazus import stays_below
from geo_roadrel.damage.hazards._points import as_built
from geo_roadrel.damage.hazards._reader import HazardReader, file_names
from geo_roadrel.damage.hazards._units import Measure, ShareMeasure, Unit
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._profile import Profile, as_breaks
from geo_roadrel.settings._damage import DamageSettings, HazardSettings
from geo_roadrel.settings._given import is_given
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes

_REACH_DISPERSION = 0.4
_COLLAPSE_DISPERSION = 0.4
_HEAP_M = 10.0  # the length of road that the debris of a building lies on


class _Damage(ShareMeasure):
    def checked(self, file: str, values: Floats, unit: Unit, notes: Notes) -> Floats:
        percent = super().checked(file, values, unit, notes)
        if unit.name == "damage_pct" and 0 < np.nanmax(percent) <= 1:
            notes.warn("damage_like_shares", file=file, largest=np.nanmax(percent))
        return percent


_MEASURES = (
    _Damage(
        name=MAPPED, units={"damage_pct": 1.0, "damage_share": 100.0}, fades=False,
        name_pattern="被災率|全壊率", columns=("damage",), headers=("被災率", "全壊率"),
        largest=100.0, negative="refused", legend=(5, 10, 20, 40),
    ),
    Measure(
        name="buildings", units={"buildings": 1.0}, is_field=False, takes_rasters=False,
        needs_scenario=True, in_osm=True, settings=("height_column", "grades"),
    ),
)  # fmt: skip


class Debris(Cause[Frontages]):
    name = "debris"
    site_kind = "rubble"
    colour = "#009e73"
    measures = _MEASURES
    rates = (
        Rate("debris_chance", "fitted_turkey", fit="chance"),
        Rate("debris_reach", "assumed"),
        Rate("collapse_median_g", "published"),
        Rate("fade_below_pct", "assumed"),
    )
    remedy = Remedy("widen", "#a50f15", "widen_cost_per_m", 1.0)

    def expose(self, files: Sequence[HazardSettings], reader: HazardReader) -> Frontages | None:
        if not files:
            return None
        tiles = [read_buildings(settings, reader) for settings in files]
        shapes, height_m, ruined = map(np.concatenate, zip(*tiles, strict=True))
        # Tiles repeat the buildings on their borders.
        once = ~pd.DataFrame(shapely.bounds(shapes).round(2)).duplicated().to_numpy()
        buildings = Buildings(shapes[once], height_m[once], ruined[once])
        reader.check_cover(file_names(files), buildings.shapes)
        return find_frontages(reader.network, reader.lines, buildings, reader.notes)

    def profile(self, network: RoadNetwork, notes: Notes) -> Profile | None:
        frontages, damage = self.exposed(network), network.settings.damage
        if frontages is None or network.exposure is None:
            return None
        # A ruin blocks a road if it falls that way, and far enough to leave CLEAR_M or less of it.
        width_m = as_built(network, network.link.width_m, np.inf)[frontages.link]
        needed_m = np.maximum(frontages.gap_m + width_m / 2 - CLEAR_M, 1e-9)
        median_m = damage.debris_reach * frontages.height_m
        blocking = damage.debris_chance * ndtr(np.log(median_m / needed_m) / _REACH_DISPERSION)
        breaks = as_breaks(1 - _ruined(network, frontages, notes) * blocking) * frontages.share
        half = _HEAP_M / 2 / np.maximum(network.exposure.length_m[frontages.link], 1e-9)
        return Profile.of(frontages.link, frontages.along - half, frontages.along + half, breaks)

    def link_chances(self, network: RoadNetwork) -> Floats | None:
        # The model `blockage` has counted the map already.
        if MAPPED not in network.fields or network.settings.damage.model == "blockage":
            return None
        spared = (network.link.structure != "") & is_scenario(network)
        return np.where(spared, 1.0, blockage_chance(network))

    def saw_damage(self, network: RoadNetwork) -> bool:
        frontages = self.exposed(network)
        return frontages is not None and bool(frontages.graded)

    def idle(self, network: RoadNetwork) -> Idle:
        of_collapse = ("collapse_median_g", "collapse_share")
        settings = ("debris_chance", "debris_reach", "building_height_m", *of_collapse)
        yield from idle_without(self.exposed(network), network, *settings)
        yield from idle_without(given_shaking(network.fields), network, *of_collapse)

    def rate_sentences(self, network: RoadNetwork, say: Say) -> Iterable[str]:
        if frontages := self.exposed(network):
            yield say("rate.debris")
            if frontages.graded:
                yield say("rate.grades")
            if MAPPED in network.fields:
                yield say("rate.ruined_by_map")
            elif given_shaking(network.fields):
                damage = network.settings.damage
                is_own = damage.collapse_share is not None or is_given(damage, "collapse_median_g")
                mark = say("mark.own" if is_own else "mark.published")
                yield say("rate.collapse", share=100 * _collapse_share(damage), share_mark=mark)
        elif MAPPED in network.fields:
            yield say("rate.blockage")

    def model_sentences(self, network: RoadNetwork, say: Say) -> Iterable[str]:
        if MAPPED in network.fields and not is_scenario(network):
            yield say("model.blockage_mapped", fade=network.settings.damage.fade_below_pct)


def _collapse_share(damage: DamageSettings) -> float:
    """The share of the buildings past the curve of `collapse_median_g` that lie in ruins.

    The default curve is one of complete damage. A user's own is one of ruin, unless a share is set.
    """
    if damage.collapse_share is not None:
        return damage.collapse_share
    return 1.0 if is_given(damage, "collapse_median_g") else HAZUS_COLLAPSE_SHARE


def _ruined(network: RoadNetwork, frontages: Frontages, notes: Notes) -> Floats:
    """The chance that each building is a ruin: by its grade, else a map of damage, else shaking."""
    assert network.exposure is not None
    ruined, fields = frontages.ruined.copy(), network.fields
    ungraded = np.isnan(ruined)
    point = network.exposure.point_at(frontages.link[ungraded], frontages.along[ungraded])
    if MAPPED in fields:
        ruined[ungraded] = fields[MAPPED][point] / 100
    elif given_shaking(fields):
        damage = network.settings.damage
        pga_g, median_g = shaking_as("pga", fields)[point], np.array(damage.collapse_median_g)
        destroyed = 1 - stays_below(pga_g, median_g, _COLLAPSE_DISPERSION)
        ruined[ungraded] = destroyed * _collapse_share(damage)
        if is_given(damage, "collapse_median_g") and damage.collapse_share is None:
            notes.warn("own_curve_is_of_ruin")
    elif ungraded.any() and not frontages.graded:
        raise InputError(
            Message(
                "The buildings have no grades of damage, and nothing gives the shaking that would "
                "bring them down. Add a hazard of shaking, or name their grades as column under "
                "[hazard]."
            )
        )
    elif ungraded.any():
        ruined[ungraded] = 0.0
        notes.warn("buildings_ungraded", count=len(np.unique(frontages.link[ungraded])))
    return ruined
