"""The ways of rating a link. None depends on how the file cuts a road, apart from `column`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from geo_roadrel.damage._basis import not_assessed
from geo_roadrel.damage._blockage import CLASS_LIMITS_M, blockage_chance, open_share
from geo_roadrel.damage._exposure import expose
from geo_roadrel.damage._roads import junctions, length_share
from geo_roadrel.damage.causes._list import CAUSE_NAMES, CAUSES, STRUCTURES, UNITS
from geo_roadrel.damage.hazards._points import along_links
from geo_roadrel.network._causes import seen_open, with_seen_open
from geo_roadrel.network._chains import by_class, join_chains
from geo_roadrel.network._link_columns import cause_column
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._profile import Profile
from geo_roadrel.settings._damage import DamageSettings
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._errors import SettingsError
from geo_roadrel.support._messages import InterfaceText, Message
from geo_roadrel.support._notes import Notes

_EXAMPLE = InterfaceText(
    "--hazard intensity.geojson --hazard-unit jma",
    'settings={"hazard": {"path": "intensity.geojson", "unit": "jma"}}',
)


def rate_links(network: RoadNetwork, notes: Notes) -> RoadNetwork:
    """The network with each link's `reliability`, which is the product over all causes.

    `structure_reliability` is the factor in it that a bridge or tunnel accounts for. A network may
    be rated again under other settings, and keeps its cuts and what is known to be closed or open.
    """
    model = network.settings.damage.model
    if model == "fragility" and not STRUCTURES.are_shaken(network):
        raise SettingsError(
            Message(
                'The model "fragility" needs accelerations. Give a ShakeMap grid or another file '
                "of them with --hazard."
            )
        )
    if model == "scenario" and network.exposure is None:
        raise SettingsError(
            Message(
                'The model "scenario" rates roads from hazards, and none is given. Add one, such '
                "as {example}, or set path under [hazard].",
                example=_EXAMPLE,
            )
        )
    standing = STRUCTURES.standing(network, notes)
    profiles = {cause: kept for cause, kept in network.profiles.items() if cause == "closed"}
    if model == "scenario":
        own_profiles, chances = _by_cause(network, notes)
        profiles |= own_profiles
        if (standing < 1).any() or STRUCTURES.are_assessed(network):
            chances[STRUCTURES.name] = standing
        reliability = np.prod(list(chances.values()), axis=0)
    else:
        reliability = _general_chance(network) * standing
        chances = {"general": reliability} if "closed" in network.causes else {}
    stale = [cause_column(cause) for cause in network.causes if cause != "closed"]
    links = network.links.drop(columns=stale)
    network = replace(network, links=links, profiles=profiles, cause_names=CAUSE_NAMES)
    network = network.with_columns(
        reliability=reliability * _not_closed(network),
        structure_reliability=standing,
        **{cause_column(cause): chance for cause, chance in chances.items()},
        **_hazard_columns(network),
    )
    for cause in not_assessed(network) if model == "scenario" else ():
        cause.note_not_assessed(network, notes)
    return with_seen_open(network, seen_open(network))


def road_reliability(network: RoadNetwork) -> Floats:
    """Each link's chance against all causes but the failure of a structure."""
    if network.settings.damage.model != "scenario":
        modelled = _general_chance(network)
    else:
        _, chances = _by_cause(network, Notes())
        modelled = np.where(network.link.built < 0, np.nan, np.prod([*chances.values()], axis=0))
    return np.where(seen_open(network), 1.0, modelled) * _not_closed(network)


def proposed_reliability(network: RoadNetwork) -> Floats:
    """The chance of each proposed road. The scenario reads its hazards again to rate them."""
    proposed = network.link.built < 0
    if network.settings.damage.model != "scenario" or network.exposure is None:
        return road_reliability(replace(network, listed=True))[proposed]
    # The files are laid over all links, since one that missed every new road would be refused.
    links = network.links.drop(columns=["built_from", "built_to"], errors="ignore")
    whole = replace(network, links=links.assign(built=np.arange(len(links)), part=1.0))
    return road_reliability(expose(whole, network.exposure.files, Notes()))[proposed]


def _general_chance(network: RoadNetwork) -> Floats:
    """Under a model other than `scenario`: its own chance, times those of the hazards."""
    damage = network.settings.damage
    reliability = _MODELS[damage.model](network, damage)
    for cause in CAUSES:
        if (chance := cause.link_chances(network)) is not None:
            reliability = reliability * chance
    return reliability


def _by_cause(network: RoadNetwork, notes: Notes) -> tuple[dict[str, Profile], dict[str, Floats]]:
    """The model `scenario`: the profile and the links' chances of each cause that has an input."""
    links = np.arange(len(network.tail))
    start, end = network.along_built(links, 0.0), network.along_built(links, 1.0)
    profiles, chances = {}, {}
    for cause in CAUSES:
        if (profile := cause.profile(network, notes)) is not None:
            profiles[cause.name] = profile
            chances[cause.name] = np.exp(-profile.between(network.link.built, start, end))
        elif (chance := cause.link_chances(network)) is not None:
            chances[cause.name] = chance
    return profiles, chances


def _not_closed(network: RoadNetwork) -> Floats:
    if "closed" not in network.causes:
        return np.ones(len(network.tail))
    chance: Floats = network.links[cause_column("closed")].fillna(1.0).to_numpy(np.float64)
    return chance


def _hazard_columns(network: RoadNetwork) -> dict[str, Floats]:
    numbers = {measure.name for measure in UNITS.measures if measure.is_number}
    columns = {
        measure: along_links(network, values)
        for measure, values in network.fields.items()
        if measure in numbers
    }
    for cause in CAUSES:
        columns |= cause.columns(network)
    return {f"hazard_{measure}": values for measure, values in columns.items()}


def passable_by_width(damage: DamageSettings) -> Sequence[tuple[float, float]]:
    """The shares that `width_class` uses: those of the settings, or else the blockage fits."""
    if damage.passable_by_width is not None:
        return damage.passable_by_width
    shares = open_share(
        np.array(CLASS_LIMITS_M), np.array(damage.building_damage_pct), damage.fade_below_pct
    )
    return list(zip(CLASS_LIMITS_M, shares.tolist(), strict=True))


def _worst_along(network: RoadNetwork, links: Ints, stop: Bools, value: Floats) -> Floats:
    """A chance for each link, such that those of a chain multiply to its lowest `value`."""
    chains = join_chains(network.tail[links], network.head[links], stop)
    worst = chains.least(value[links])[chains.of_edge]
    return worst ** length_share(network, links, chains.of_edge)


def _poisson(network: RoadNetwork, damage: DamageSettings) -> Floats:
    rate = by_class(network.link.width_m, damage.breaks_per_km_by_width)
    if damage.breaks_per_km is not None:
        rate[:] = damage.breaks_per_km
    reliability: Floats = np.exp(-rate * network.link.length_m / 1000)
    return reliability


def _width_class(network: RoadNetwork, damage: DamageSettings) -> Floats:
    share = by_class(network.link.width_m, passable_by_width(damage))
    return _worst_along(network, np.arange(len(share)), junctions(network), share)


def _rating(network: RoadNetwork, _damage: DamageSettings) -> Floats:
    reliability = np.zeros(len(network.tail))
    wide, side = np.flatnonzero(network.link.wide), np.flatnonzero(~network.link.wide)
    section_ends = np.full(network.size, network.listed)
    reliability[wide] = _worst_along(network, wide, section_ends, network.link.stated)
    reliability[side] = _worst_along(network, side, junctions(network), network.link.stated)
    return reliability


def _column(network: RoadNetwork, _damage: DamageSettings) -> Floats:
    reliability: Floats = network.link.stated ** network.link.share.round(12)
    return reliability


_MODELS: dict[str, Callable[[RoadNetwork, DamageSettings], Floats]] = {
    "poisson": _poisson,
    "width_class": _width_class,
    "rating": _rating,
    "column": _column,
    "blockage": lambda network, _damage: blockage_chance(network),
    "fragility": lambda network, _damage: np.ones(len(network.tail)),
}
