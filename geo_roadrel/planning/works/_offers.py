"""Works of one kind as pieces of links, and what a unit of each kind costs."""

from dataclasses import dataclass

from geo_roadrel.damage.causes._list import REMEDIES
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._errors import SettingsError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes

# Without unit costs, money is counted in metres of widened road. All of these are assumed.
DEFAULT_COSTS = {"widen_cost_per_m": 1.0, "new_cost_per_m": 3.0}
DEFAULT_COSTS |= {remedy.cost: remedy.default_cost for remedy in REMEDIES.values()}

# Values of `cause` for works that do not act on a single cause.
WHOLE = "whole"
ROAD = "road"  # the whole link except its bridge or tunnel


@dataclass(frozen=True, kw_only=True)
class Offers:
    """Pieces with the same `key` are one work. Each lies on a link, from `start` to `end`."""

    kind: str
    cause: str
    key: Ints
    link: Ints
    start: Floats | float = 0.0
    end: Floats | float = 1.0
    before: Floats  # the piece's chance of staying open against its cause
    after: Floats
    cost: Floats  # of each piece
    priced_by: str = ""  # the setting with the unit cost, unless the user has listed the costs


def has_own_costs(network: RoadNetwork) -> bool:
    rules = network.settings.retrofit
    return any(getattr(rules, setting) is not None for setting in DEFAULT_COSTS)


def unit_cost(network: RoadNetwork, setting: str, notes: Notes, effect: str = "") -> float:
    """`effect` is the setting, if any, that can take this kind of work off the list."""
    cost: float | None = getattr(network.settings.retrofit, setting)
    if cost is not None:
        return cost
    if has_own_costs(network):
        other_way = Message(" Or leave such works out with {effect} = 0.", effect=effect)
        raise SettingsError(
            Message(
                "Some unit costs are set under [retrofit], but {setting} is not. Set it too, in "
                "the same currency.{other_way}",
                setting=setting,
                other_way=other_way if effect else "",
            )
        )
    by_cause = network.settings.damage.model == "scenario"
    notes.warn("default_costs_by_cause" if by_cause else "default_costs")
    return DEFAULT_COSTS[setting]


def unit_costs_of(network: RoadNetwork, offers: list[Offers]) -> dict[str, float]:
    used = [offer.priced_by for offer in offers if offer.priced_by and offer.cost.any()]
    return {setting: unit_cost(network, setting, Notes()) for setting in used}


def are_costs_assumed(network: RoadNetwork, offers: list[Offers]) -> bool:
    """Whether neither a setting nor a column gives the cost of any work."""
    priced_by = [offer.priced_by for offer in offers if offer.cost.any()]
    return bool(priced_by) and all(priced_by) and not has_own_costs(network)


def least_length_m(network: RoadNetwork) -> float:
    """The shortest length of a work. It is 0 for a link table, whose rows are the works."""
    return 0.0 if network.listed else network.settings.retrofit.least_length_m
