"""The chance that each bridge and tunnel stands, as a whole however many links it has."""

from collections.abc import Iterable

import numpy as np

from geo_roadrel.damage._roads import length_share, structures
from geo_roadrel.damage.causes._base import (
    Cause,
    Idle,
    Rate,
    Remedy,
    Say,
    idle_without,
    is_scenario,
)
from geo_roadrel.damage.causes.shaking._conversion import given_shaking, is_shaken, shaking_as
from geo_roadrel.damage.causes.structures import _age, _hazus
from geo_roadrel.damage.hazards._points import along_links
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.settings._given import is_given
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._notes import Notes

_HAZUS_SETTINGS = ("bridge_class", "bridge_class_column", "bridge_median_g")


class Structures(Cause[None]):
    name = "structure"
    site_kind = "bridge"
    colour = "#882255"
    rates = (Rate("bridge_class", "assumed"),)
    works = (  # each strengthens a whole structure of its kind
        Remedy("bridge", "#332288", "bridge_cost", 300.0),
        Remedy("tunnel", "#664400", "bridge_cost", 300.0),
    )

    def are_shaken(self, network: RoadNetwork) -> bool:
        return is_shaken(network, "pga", "sa10")

    def standing(self, network: RoadNetwork, notes: Notes) -> Floats:
        """Each link's share of its structure's chance of standing, and 1 on the open road."""
        damage = network.settings.damage
        reliability = np.ones(len(network.tail))
        for kind, factor in (("bridge", damage.bridge_factor), ("tunnel", damage.tunnel_factor)):
            links, structure = structures(network, kind)
            if links.size:
                whole = np.full(structure.max() + 1, factor)
                if self.are_shaken(network):
                    whole *= _withstands(network, kind, links, structure, notes)
                reliability[links] = whole[structure] ** length_share(network, links, structure)
        if (
            self.are_shaken(network)
            and not _has(network, "bridge", "tunnel")
            and not is_scenario(network)
        ):
            notes.warn("no_structures", file=network.name)
        return reliability

    def are_assessed(self, network: RoadNetwork) -> bool:
        return self.are_shaken(network) and _has(network, "bridge", "tunnel")

    def note_not_assessed(self, network: RoadNetwork, notes: Notes) -> None:
        if self.are_shaken(network):  # otherwise the warning on shaking names structures too
            super().note_not_assessed(network, notes)

    def idle(self, network: RoadNetwork) -> Idle:
        of_age = ("bridge_method", "bridge_year_column")
        yield from idle_without(given_shaking(network.fields), network, *of_age)
        if not self.are_shaken(network):
            yield "no_acceleration", ["closes_at", "dispersion"]
        if not is_shaken(network, "sa10"):
            yield "no_sa10", _HAZUS_SETTINGS
        if not is_shaken(network, "pga"):
            yield "no_pga", ["tunnel_median_g"]
        if not _has(network, "bridge", "tunnel"):
            yield "no_structures", ["closes_at", "dispersion"]
        if not _has(network, "tunnel"):
            yield "no_tunnels", ["tunnel_factor", "tunnel_median_g"]
        if not _has(network, "bridge"):
            yield "no_bridges", ["bridge_factor", *_HAZUS_SETTINGS, *of_age]
        elif self.are_shaken(network) and _bridges_by_age(network):
            yield "bridges_by_age", _HAZUS_SETTINGS
        else:
            yield "bridges_by_hazus", ["bridge_year_column"]
        if network.settings.damage.bridge_median_g is not None:
            yield "bridge_median_g_wins", ["bridge_class", "bridge_class_column"]

    def rate_sentences(self, network: RoadNetwork, say: Say) -> Iterable[str]:
        damage = network.settings.damage
        state = say(f"state.{damage.closes_at}")
        if self.are_shaken(network) and _has(network, "bridge"):
            if _bridges_by_age(network):
                yield say("rate.age_slight" if damage.closes_at == "slight" else "rate.age")
                yield say("rate.age_assumed")
            else:
                curve = "rate.own_bridges" if damage.bridge_median_g else "rate.bridges"
                yield say(curve, state=state)
        if self.are_shaken(network) and _has(network, "tunnel"):
            curve = "rate.own_tunnels" if damage.tunnel_median_g else "rate.tunnels"
            yield say("rate.tunnels_hold" if _tunnels_hold(network) else curve, state=state)

    def model_sentences(self, network: RoadNetwork, say: Say) -> Iterable[str]:
        damage = network.settings.damage
        if min(damage.bridge_factor, damage.tunnel_factor) < 1:
            yield say("model.structures", bridge=damage.bridge_factor, tunnel=damage.tunnel_factor)
        if self.are_shaken(network) and not is_scenario(network):
            own = damage.bridge_median_g and f"{damage.bridge_median_g:g} g"
            state = say(f"state.{damage.closes_at}")
            yield say("model.shaking", state=state, bridges=own or damage.bridge_class.upper())


def _has(network: RoadNetwork, *kinds: str) -> bool:
    return any((network.link.structure == kind).any() for kind in kinds)


def _bridges_by_age(network: RoadNetwork) -> bool:
    """Whether bridges are rated by the age of their design code, and not by Hazus."""
    damage = network.settings.damage
    if not is_scenario(network) or damage.bridge_method is not None:
        return is_scenario(network) and damage.bridge_method == "age"
    table = network.origin.table
    has_classes = (table.text(table.first(*_hazus.CLASS_COLUMNS)) != "").any()
    # A dispersion belongs to a curve, which is the bridges' unless the tunnels have their own.
    has_dispersion = is_given(damage, "dispersion") and damage.tunnel_median_g is None
    return not (has_classes or has_dispersion or any(is_given(damage, k) for k in _HAZUS_SETTINGS))


def _tunnels_hold(network: RoadNetwork) -> bool:
    """Rating by age counts only lasting damage, and by Hazus shaking does none to a tunnel."""
    damage = network.settings.damage
    own_curve = is_given(damage, "closes_at") or is_given(damage, "tunnel_median_g")
    return _bridges_by_age(network) and not own_curve


def _withstands(
    network: RoadNetwork, kind: str, links: Ints, structure: Ints, notes: Notes
) -> Floats:
    """The chance that each structure of a kind withstands the mean shaking along it."""
    damage = network.settings.damage
    measure = "sa10" if kind == "bridge" else "pga"
    count = int(structure.max()) + 1
    state = _hazus.STATES.index(damage.closes_at)
    if not is_shaken(network, measure):
        notes.warn(f"{kind}s_not_shaken", count=count)
        return np.ones(count)
    if kind == "tunnel" and _tunnels_hold(network):
        return np.ones(count)
    if kind == "bridge" and _bridges_by_age(network):
        return _age.chance_usable(network, links, structure, notes)
    median_g = np.full(count, np.inf)
    if kind == "bridge":
        own_g = damage.bridge_median_g or _hazus.bridge_medians_g(network, state)[links]
        np.minimum.at(median_g, structure, own_g)
    else:
        median_g[:] = damage.tunnel_median_g or _hazus.TUNNEL_MEDIANS_G[state]
    shaking_g = along_links(network, shaking_as(measure, network.fields))[links]
    share = length_share(network, links, structure)
    mean_g = np.bincount(structure, shaking_g * share).astype(np.float64)
    return _hazus.stays_below(mean_g, median_g, damage.dispersion)
