"""The summary of a region."""

from dataclasses import dataclass
from typing import Literal

from geo_roadrel.outputs._summary import spread, when_given

Measure = Literal["late", "reliability", "cut_off"]


@dataclass(frozen=True, kw_only=True)
class PartPeople:
    people: float  # whom vehicles reach on an ordinary day
    people_cut_off: float  # the expected number of them who are cut off
    people_cut_off_std_error: float
    people_unconnected: float  # who have no road to a base of the part even before the earthquake
    people_outside: float  # who live too far from every road


@dataclass(frozen=True, kw_only=True)
class PartAreas:
    reliability: float  # the geometric mean over the areas that have terminals
    reliability_std_error: float
    weakest: float
    weakest_std_error: float
    within_minutes: float | None  # the part's own limit; None without driving times
    late: float | None
    late_std_error: float | None
    verdict: str | None = when_given()  # on its districts: "keep", "adjust" or "redraw"
    handovers: int | None = when_given()  # how many blocks are recommended to change hands


@dataclass(frozen=True, kw_only=True)
class PartFigures:
    bases: int | None  # None where vehicles start from the emergency roads
    cut_off: float  # the expected share of the connected people, or else nodes
    cut_off_std_error: float
    areas: PartAreas | None = spread(optional=True)
    people: PartPeople | None = spread(optional=True)
    warnings: int

    def value(self, measure: Measure) -> tuple[float, float]:
        """One of the figures, with its standard error."""
        if measure == "cut_off" or self.areas is None:
            return self.cut_off, self.cut_off_std_error
        if measure == "reliability":
            return self.areas.reliability, self.areas.reliability_std_error
        return self.areas.late or 0.0, self.areas.late_std_error or 0.0


@dataclass(frozen=True, kw_only=True)
class PartSummary:
    name: str
    folder: str | None  # from the region's folder, with "/"; None if the part failed
    error: str | None  # why it failed
    rank: int | None  # 1 is the worst off
    figures: PartFigures | None = spread(optional=True)


@dataclass(frozen=True, kw_only=True)
class RegionPeople:
    """Sums over the parts that have a result."""

    connected: float
    cut_off: float
    cut_off_std_error: float  # the parts share a seed, so their errors are added in full
    unconnected: float
    outside: float


@dataclass(frozen=True, kw_only=True)
class RegionSummary:
    parts: list[PartSummary]  # in the order of their file
    failed: int
    ranked_by: Measure
    margin_m: float
    within_minutes: float | None  # as given
    within_m: float | None
    people: RegionPeople | None = when_given()
