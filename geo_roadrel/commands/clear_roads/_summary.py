"""The figures of `clear-roads`. Hours count from the earthquake, and null stands for never."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from geo_roadrel.commands.cut_off._summary import UnconnectedRoads
from geo_roadrel.outputs._summary import when_given


@dataclass(frozen=True, kw_only=True)
class PeopleCounted:
    connected: float  # whom a base reaches on an ordinary day; all other figures are about them
    unconnected: float  # who have no road to a base even before the earthquake
    outside: float  # who live too far from every road


@dataclass(frozen=True, kw_only=True)
class SiteCounts:
    total: int  # on the roads, with those that are done
    mapped: int  # that only a hazard map shows
    estimated: int  # still to clear, with hours that come from their kind and size
    done: int
    under_way: int
    needed: int  # that are planned, and that people or deadlines wait for
    unclearable: int
    out_of_reach: int  # that could be cleared, but that no crew can get to


@dataclass(frozen=True, kw_only=True)
class DeadlineFigures:
    total: int  # of the facilities, sections of routes and sites that are not open yet
    missed: int
    hopeless: int  # of the missed ones: those that no number of crews meets
    # Further crews that meet all the other deadlines. Null if the search found no such number.
    more_crews: int | None
    more_crews_like: Mapping[str, int]  # how many of them share the depot and hours of each crew


@dataclass(frozen=True, kw_only=True)
class Changes:
    """The sites by how their jobs differ from the earlier plan."""

    compared_with: str  # "earlier" for a result that was given, or else "hour_0"
    counts: Mapping[str, int]  # by the codes of the column `change`
    earlier_last_h: float | None  # when that plan reconnected the last people


@dataclass(frozen=True, kw_only=True)
class PlanSummary:
    mode: str = "plan"
    counts: str  # "people", or else "junctions", which then stand for people in every figure
    now_h: float
    crews: int
    person_hours: float  # the hours until reconnection, summed over all who are reconnected
    cut_off: float  # by the sites at `now_h`, if all unseen roads are open
    never: float  # those of them whom no clearing reconnects
    mean_h: float | None  # the mean hour at which the others are reconnected
    last_h: float | None  # when the last of them is
    finished_h: float | None  # when the last job ends
    sites: SiteCounts
    deadlines: DeadlineFigures
    states: Sequence[Mapping[str, float]]  # the rows of the table `states`
    unconnected: UnconnectedRoads
    people: PeopleCounted | None = when_given()
    changes: Changes | None = when_given()


@dataclass(frozen=True, kw_only=True)
class PreparednessSummary:
    """Before the earthquake. Shares are of the sampled earthquakes."""

    mode: str = "preparedness"
    counts: str  # as in `PlanSummary`
    samples: int
    crews: int
    # The crews that meet, nine times in ten, all the deadlines that any number of crews can meet
    crews_needed: float
    crews_needed_low: float  # its 95% interval
    crews_needed_high: float
    enough: float  # the share in which the crews that there are do so
    enough_std_error: float
    hopeless: float  # the share with a deadline that no number of crews meets
    hopeless_std_error: float
    cut_off: float  # the mean before any work
    cut_off_std_error: float
    person_hours: float  # the mean
    person_hours_std_error: float
    unconnected: UnconnectedRoads
    people: PeopleCounted | None = when_given()
