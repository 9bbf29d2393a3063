"""The summary of `assign-bases`."""

from dataclasses import dataclass
from typing import Literal

from geo_roadrel.commands.areas._summary import AreaFigures, Rows
from geo_roadrel.commands.cut_off._summary import PlaceFigures
from geo_roadrel.outputs._summary import spread, when_given
from geo_roadrel.study._sensitivity import Sensitivity


@dataclass(frozen=True, kw_only=True)
class LateFigures:
    """Shares of the connected people, or else nodes. They are None without driving times."""

    late: float | None = None  # whom their base does not reach within the limit
    late_std_error: float | None = None
    late_intact: float | None = None  # who are late even on intact roads


@dataclass(frozen=True, kw_only=True)
class ServingMean:
    """The mean reliability of the areas that have terminals, which is the one that reports give."""

    bases: int  # how many they are
    geometric_mean: float
    geometric_mean_std_error: float


@dataclass(frozen=True, kw_only=True)
class Compared:
    """An assignment of the same bases and terminals. The mean is over all bases."""

    weakest: float
    weakest_std_error: float
    geometric_mean: float
    geometric_mean_std_error: float
    with_terminals: ServingMean
    any_road: float | None = when_given()
    any_road_std_error: float | None = when_given()
    mean_distance_m: float
    terminals_apart: int  # those that their area reaches only on a neighbour's emergency roads
    border: int  # the links between two areas
    lateness: LateFigures = spread()
    max_extra_late_pct: float | None = when_given()  # of a search with another setting


@dataclass(frozen=True, kw_only=True)
class Today:
    """The districts of --districts. Shares are of the connected people, or else nodes."""

    figures: Compared = spread()
    districts: int
    outside: float  # the share in no district with a base, which counts with its fastest base
    changes_hands: float  # the share that the new areas give another base
    blocks: int  # in how many blocks


@dataclass(frozen=True, kw_only=True)
class Change:
    """What some handovers change, against today. Shares are as in `Today`."""

    blocks: int
    changes_hands: float
    worse_off: float  # the share in those blocks that becomes clearly likelier to be late
    late_change: float | None  # negative where fewer are late
    late_change_std_error: float | None  # from the same patterns before and after
    late_change_outside_blocks: float | None  # its part on borders, and outside the districts
    late_change_low: float | None  # over the varied rates. None where no rate is assumed.
    late_change_high: float | None


@dataclass(frozen=True, kw_only=True)
class Recommended:
    """Today's districts after only the recommended handovers."""

    # "keep" if there are none, "redraw" if a tenth or more changes hands, and otherwise "adjust"
    verdict: Literal["keep", "adjust", "redraw"]
    figures: Compared = spread()
    change: Change = spread()


@dataclass(frozen=True, kw_only=True)
class AssignmentSummary:
    strategy: str  # "incremental", "arrival" or "nearest"
    assignment: AreaFigures = spread()
    within_minutes: float | None  # None without driving times
    limit_given: bool  # or else chosen to suit the network
    shares_of: str  # "people" or "nodes"
    lateness: LateFigures = spread()
    late_samples: int
    border: int
    nearest: Compared  # it takes the place of that in `assignment`, and has more
    fastest: Compared | None = when_given()  # each place with the base fastest on intact roads
    arrival: Compared | None = when_given()  # the other strategies, where they were worked out
    incremental: Compared | None = when_given()
    today: Today | None = when_given()
    recommended: Recommended | None = when_given()
    redrawn: Change | None = when_given()  # if the new areas replaced today's districts in full
    trade: list[Compared]  # incremental areas under other limits on lateness
    sensitivity: Sensitivity | None = when_given()  # of the mean over the areas with terminals
    late_sensitivity: Sensitivity | None = when_given()
    steady: float | None = when_given()  # the share that keeps its base in nearly every case
    places: PlaceFigures = spread()
    areas: Rows  # one for each base
    contested: Rows  # the terminals that two bases could serve
