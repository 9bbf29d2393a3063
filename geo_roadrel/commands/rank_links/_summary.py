"""The figures of `rank-links`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from geo_roadrel.outputs._summary import when_given


@dataclass(frozen=True, kw_only=True)
class AreaReliability:
    base: str
    reliability: float  # the chance that it reaches all its terminals on its area's own roads
    std_error: float


@dataclass(frozen=True, kw_only=True)
class RankingSummary:
    """Without bases the links are ranked. With bases it is the sections of the areas."""

    reliability: float | None = when_given()  # without bases: that the places stay connected
    std_error: float | None = when_given()
    areas: list[AreaReliability] | None = when_given()  # with bases
    single_points: int  # the links or sections whose closure alone cuts a terminal off
    exact: bool  # whether no importance was sampled, and damage is independent
    most_important: Sequence[Mapping[str, object]]  # the first rows of the ranked layer


@dataclass(frozen=True, kw_only=True)
class FacilityRankingSummary:
    """The links are ranked by the expected number of facilities that each would regain."""

    aim: str = "facilities"
    facilities: int  # that count: those that are reached on an ordinary day
    left_out: int  # without a position, far from the roads, or never reached
    unreached: float  # the expected number that no base reaches
    std_error: float
    samples: int
    exact: bool = False
    most_important: Sequence[Mapping[str, object]]  # the first rows of `sections`
