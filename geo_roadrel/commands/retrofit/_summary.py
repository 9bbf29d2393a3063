"""The summary of `retrofit`."""

from dataclasses import dataclass

from geo_roadrel.commands.areas._summary import AreaFigures, Rows
from geo_roadrel.commands.cut_off._summary import EarthquakeFigures, PlaceFigures
from geo_roadrel.outputs._summary import spread, when_given
from geo_roadrel.study._sensitivity import Sensitivity


@dataclass(frozen=True, kw_only=True)
class ConnectionToday:
    reliability: float  # the chance that the source reaches all terminals
    std_error: float
    figure: float  # the same as the search saw it, from which the works' `figure` starts


@dataclass(frozen=True, kw_only=True)
class ConnectionEffect:
    """What the works do for named places."""

    reliability: float  # the chance that the source reaches all terminals after the works
    std_error: float
    exact: bool
    before: ConnectionToday
    earthquakes: list[EarthquakeFigures] | None = when_given()


@dataclass(frozen=True, kw_only=True)
class AreasToday:
    assignment: AreaFigures = spread()
    # Where the works' `figure` starts. Under the aim "areas" it is the geometric mean over all
    # bases, with today's areas held fixed. Otherwise it is the share that is cut off.
    figure: float


@dataclass(frozen=True, kw_only=True)
class FacilitiesEffect:
    counted: int  # the facilities that have a road to a base after the works
    cut_off: float  # the expected number of those that no base reaches after the works
    std_error: float
    before: float  # the same today
    before_std_error: float


@dataclass(frozen=True, kw_only=True)
class AreasEffect:
    """What the works do for the bases, whose areas are assigned anew after them."""

    assignment: AreaFigures = spread()
    before: AreasToday
    places: PlaceFigures = spread()
    areas: Rows  # one for each base
    contested: Rows  # the terminals that two bases could serve
    facility_reach: FacilitiesEffect | None = when_given()


@dataclass(frozen=True, kw_only=True)
class RetrofitSummary:
    aim: str  # "reliability" without bases, and else "areas", "reach", "people" or "facilities"
    effect: ConnectionEffect | AreasEffect = spread()
    budget: float  # in the unit of the costs
    spent: float
    unit_costs: dict[str, float]  # by their settings, those that this run went by
    costs_assumed: bool  # whether costs count in metres of widened road, as none was given
    years: int  # each of which grants an equal part of the budget
    # What all projects gain: people or facilities kept connected, or else the fall in the share of
    # nodes cut off, the rise in reliability, or that in the mean over today's areas.
    gain: float
    gain_std_error: float
    projects: Rows  # in the order of building
    works: Rows  # those that gain most for their cost first
    sensitivity: Sensitivity | None = when_given()  # of the headline after these same works
    gain_sensitivity: Sensitivity | None = when_given()  # of `gain`
