"""The summary of `compare`."""

from dataclasses import dataclass

from geo_roadrel.commands.areas._comparable import FigureChange
from geo_roadrel.outputs._summary import when_given

NOISE = 3  # standard errors within which a change may be chance


@dataclass(frozen=True, kw_only=True)
class AreaChange:
    base: str
    before: float | None  # its area's reliability, or None where that run has no such base
    after: float | None


@dataclass(frozen=True, kw_only=True)
class NodeChanges:
    """Counts of the later run's nodes."""

    better: int  # whose reach rises by more than chance would explain
    worse: int
    unmatched: int  # for which the change is not known


@dataclass(frozen=True, kw_only=True)
class ComparisonSummary:
    folders: tuple[str, str]  # "before" and "after" stand for results that are only in memory
    figures: dict[str, FigureChange]  # those that both summaries have, the most telling first
    areas: list[AreaChange]
    nodes: NodeChanges | None  # None unless both runs give each node's reach
    changed_km: dict[
        str, float
    ]  # of the parts of links that changed in each way, or are the "same"
    changed_links: dict[str, int]  # by their `change`
    caveats: list[str]  # the kinds of finding that say why a difference may not be the plan's
    change_std_errors: dict[str, float]  # of the difference in each of the `figures`
    # The later run's limits, beyond which people count as cut off
    within_minutes: float | None = when_given()
    within_m: float | None = when_given()
