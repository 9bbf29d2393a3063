"""Breaks in the roadbed, at a rate that rises with the shaking."""

from collections.abc import Iterable, Sequence

import numpy as np

from geo_roadrel.damage.causes._base import (
    Cause,
    Idle,
    Rate,
    Remedy,
    Say,
    idle_without,
    is_scenario,
)
from geo_roadrel.damage.causes.shaking._conversion import (
    PREFERRED,
    given_shaking,
    is_shaken,
    shaking_as,
)
from geo_roadrel.damage.causes.shaking._files import read_shaking
from geo_roadrel.damage.causes.shaking._measures import MEASURES, MMI
from geo_roadrel.damage.causes.shaking._uniform import in_words, uniform_value
from geo_roadrel.damage.hazards._fields import Tile
from geo_roadrel.damage.hazards._points import chance_along, profile_at_points
from geo_roadrel.damage.hazards._reader import HazardReader, needs_scenario
from geo_roadrel.damage.hazards._units import Unit
from geo_roadrel.network._chains import by_class
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._profile import Profile
from geo_roadrel.readers.hazards._hazard_grids import is_shakemap
from geo_roadrel.settings._damage import HazardSettings
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._errors import SettingsError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes


class Shaking(Cause[None]):
    name = "shaking"
    site_kind = "subsidence"
    colour = "#e69f00"
    measures = MEASURES
    rates = (Rate("breaks_per_km_by_mmi", "assumed", fit="table"),)
    remedy = Remedy("roadbed", "#009e73", "roadbed_cost_per_m", 1.0, "roadbed_effect")
    baselines = PREFERRED

    def reads(self, settings: HazardSettings) -> bool:
        is_uniform = settings.value is not None
        return is_uniform or super().reads(settings) or is_shakemap(str(settings.path))

    def values(self, hazards: Iterable[HazardSettings]) -> list[tuple[Unit, float]]:
        """The unit and the number of each `value` among `hazards`. One that is bad is refused."""
        return [uniform_value(hazard) for hazard in hazards if hazard.value is not None]

    def values_in_words(self, hazards: Iterable[HazardSettings], lang: str) -> list[str]:
        """A phrase for each of `hazards` that has a `value`: "JMA intensity 6+ everywhere"."""
        return [in_words(unit, value, lang) for unit, value in self.values(hazards)]

    def read_field(self, settings: HazardSettings, reader: HazardReader) -> list[Tile]:
        if settings.value is None:
            tiles = read_shaking(settings, reader)
        else:
            unit, value = uniform_value(settings)
            values = unit.standard(np.full(len(reader.xy), value))
            tiles = [Tile(f"{unit.name} {settings.value}", unit.measure, values, None)]
        # A ShakeMap has MMI too, which only the scenario can use.
        usable = [tile for tile in tiles if tile.measure is not MMI or is_scenario(reader.network)]
        if not usable:
            raise needs_scenario(tiles[0].name, "mmi", reader.network.settings.damage.model)
        return usable

    def expose(self, _files: Sequence[HazardSettings], reader: HazardReader) -> None:
        files = reader.fields
        if "mmi" in files and "intensity" in files:
            reader.notes.warn("two_intensities", mmi=files["mmi"][0], jma=files["intensity"][0])

    def profile(self, network: RoadNetwork, _notes: Notes) -> Profile | None:
        if not given_shaking(network.fields):
            return None
        if tables := _own_tables(network):
            measure, classes = next(iter(tables.items()))
            per_km = by_class(shaking_as(measure, network.fields), classes)
        else:
            mmi, rates = np.array(sorted(network.settings.damage.breaks_per_km_by_mmi)).T
            per_km = np.interp(shaking_as("mmi", network.fields), mmi, rates)
        return profile_at_points(network, per_km, "bridge", "tunnel")

    def link_chances(self, network: RoadNetwork) -> Floats | None:
        tables, fields = _own_tables(network), network.fields
        if "intensity" in fields and "intensity" not in tables:
            other = Message(", or add --config {preset} for rates to start from", preset="jma")
            raise _no_rates(Message("JMA intensity"), "breaks_per_km_by_intensity", other)
        # An acceleration needs no table, since it acts on bridges and tunnels.
        if "pgv" in fields and "pgv" not in tables and not is_shaken(network, "pga", "sa10"):
            raise _no_rates(Message("peak ground velocity"), "breaks_per_km_by_shaking", "")
        rates = [by_class(fields[measure], classes) for measure, classes in tables.items()]
        return chance_along(network, np.sum(rates, axis=0)) if rates else None

    def idle(self, network: RoadNetwork) -> Idle:
        if not is_shaken(network, "intensity"):
            yield "no_intensity", ["breaks_per_km_by_intensity"]
        if _given_motion(network) is None:
            yield "no_shaking", ["breaks_per_km_by_shaking"]
        yield from idle_without(given_shaking(network.fields), network, "breaks_per_km_by_mmi")
        if _own_tables(network):
            yield "own_shaking_rates", ["breaks_per_km_by_mmi"]

    def rate_sentences(self, network: RoadNetwork, say: Say) -> Iterable[str]:
        if measure := given_shaking(network.fields):
            assert network.exposure is not None
            if any(file.value is not None for file in network.exposure.files):
                value = network.fields[measure][0]
                yield say("rate.uniform", measure=say(f"measure.{measure}"), value=value)
            yield say("rate.own_shaking" if _own_tables(network) else "rate.shaking")
            yield say("rate.converted")

    def model_sentences(self, network: RoadNetwork, say: Say) -> Iterable[str]:
        for measure, classes in _own_tables(network).items():
            rates = say("list.separator").join(f"≥ {low:g}: {rate:g}" for low, rate in classes)
            yield say("model.by_hazard", measure=say(f"measure.{measure}"), rates=rates)


def _given_motion(network: RoadNetwork) -> str | None:
    """The measure that `breaks_per_km_by_shaking` refers to."""
    return next((measure for measure in ("pga", "pgv", "sa10") if measure in network.fields), None)


def _own_tables(network: RoadNetwork) -> dict[str, Sequence[tuple[float, float]]]:
    """The user's breaks per km by class, for each measure that is known.

    The scenario takes the first table in place of that by MMI. Other models add them all up.
    """
    damage = network.settings.damage
    tables: dict[str, Sequence[tuple[float, float]]] = {}
    if damage.breaks_per_km_by_intensity is not None and is_shaken(network, "intensity"):
        tables["intensity"] = damage.breaks_per_km_by_intensity
    if damage.breaks_per_km_by_shaking is not None and (motion := _given_motion(network)):
        tables[motion] = damage.breaks_per_km_by_shaking
    return tables


def _no_rates(what: str, setting: str, other: str) -> SettingsError:
    return SettingsError(
        Message(
            "The hazard gives {what}, but nothing says how many breaks that causes. Set {setting} "
            "under [damage]{other}.",
            what=what,
            setting=setting,
            other=other,
        )
    )
