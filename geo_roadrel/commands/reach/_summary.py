"""The summary of `reach`."""

from dataclasses import dataclass
from typing import Literal

from geo_roadrel.commands.cut_off._summary import PeopleFigures, PlaceFigures
from geo_roadrel.outputs._summary import spread, when_given
from geo_roadrel.study._sensitivity import Sensitivity

StartKind = Literal["bases", "places", "arterials"]


@dataclass(frozen=True, kw_only=True)
class Unreachable:
    """Hayashi, Yamaji and Tsukaguchi's share of unreachable nodes."""

    nodes: int  # that count: the connected ones, apart from those where vehicles start
    unreachable_rate: float  # the expected share of them that is not reached
    unreachable_rate_std_error: float
    never_reached: int  # the nodes that no pattern can reach, unconnected ones included


@dataclass(frozen=True, kw_only=True)
class IndependentFigures:
    """The same question without correlated shaking."""

    rate: Unreachable = spread()
    people: PeopleFigures | None = when_given()


@dataclass(frozen=True, kw_only=True)
class RoomFigures:
    """Those in need who find no place. Each figure is None where it cannot be known."""

    share: float | None = None  # of the people, who need this kind
    in_need: float | None = None
    without_room: float | None = None  # None also where unknown capacities would change it
    without_room_std_error: float | None = None
    without_room_low: float | None = None  # if every unknown capacity were unlimited
    without_room_high: float | None = None  # if every unknown capacity were 0
    without_room_intact: float | None = None  # `without_room_low` on an ordinary day
    room_samples: int | None = None


@dataclass(frozen=True, kw_only=True)
class KindFigures:
    """One kind of facility. Figures of access are None if none of them is on the roads."""

    count: int
    placed: int  # on the roads. Only those count below.
    unreached: float  # the expected number that no base reaches, of those that one does today
    capacity: float | None  # the sum of those that are known
    capacity_unknown: int
    column: str | None = None  # of `nodes` and `cells`, with the chance of getting to one
    without_access: float | None = None  # people, and so None without a population
    without_access_std_error: float | None = None
    without_access_intact: float | None = None  # on an ordinary day
    without_access_rate: float | None = None  # of the people or, without them, of the nodes
    without_access_rate_std_error: float | None = None
    without_access_by_earthquake: list[float] | None = when_given()
    room: RoomFigures = spread()


@dataclass(frozen=True, kw_only=True)
class ReachSummary:
    from_: StartKind
    method: str
    exact: bool
    samples: int  # 0 if nothing was sampled
    rate: Unreachable = spread()
    places: PlaceFigures = spread()
    within_minutes: float | None
    within_m: float | None
    independent: IndependentFigures | None = when_given()
    people: PeopleFigures | None = when_given()
    facilities: dict[str, KindFigures] | None = when_given()  # by kind
    sensitivity: Sensitivity | None = when_given()  # unless no rate is assumed
