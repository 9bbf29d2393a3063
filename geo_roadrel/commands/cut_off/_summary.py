"""The summary's figures on who and what is cut off."""

from dataclasses import dataclass

from geo_roadrel.outputs._summary import when_given


@dataclass(frozen=True, kw_only=True)
class PeopleFigures:
    total: float  # who live along the roads: the connected and the unconnected
    outside: float  # who live too far from every road, and are in no other figure
    connected: float  # whom vehicles reach on an ordinary day; the figures below are about them
    unconnected: float  # who have no road to a base even before the earthquake
    cut_off: float  # the expected number whom the earthquake cuts off or, under a limit, are late
    cut_off_std_error: float  # 0 only where nothing is left to chance
    bad_case: float  # the number cut off that `bad_case_pct` of the patterns do not exceed
    bad_case_pct: float
    never_reached: float  # who were reached in no pattern
    too_far: float | None = when_given()  # under a limit: who are late even on intact roads


@dataclass(frozen=True, kw_only=True)
class UnconnectedRoads:
    """What no vehicle reaches even before the earthquake, which is a fault of the data."""

    nodes: int
    length_km: float


@dataclass(frozen=True, kw_only=True)
class EarthquakeFigures:
    """What one of several earthquakes cuts off."""

    name: str
    weight: float  # as a share of all weights
    of: str  # "people", or else "nodes". "terminals" makes `cut_off` the chance of losing any.
    cut_off: float  # the expected number
    std_error: float
    bad_case: float | None = when_given()  # of people, as in `PeopleFigures`
    before: float | None = when_given()  # of a plan: `cut_off` without its works
    before_std_error: float | None = when_given()


@dataclass(frozen=True, kw_only=True)
class PlaceFigures:
    unconnected: UnconnectedRoads
    pockets: int  # how many there are. The layer lists only the worst.
    pockets_negligible: int  # of those, with a chance under 1% and less than one person at risk
    earthquakes: list[EarthquakeFigures] | None = when_given()  # in the order of the settings
