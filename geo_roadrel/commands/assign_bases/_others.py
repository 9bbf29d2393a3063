"""Other assignments of the same bases, to set beside the chosen one."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from geo_roadrel.commands.areas._assign import AssignedAreas
from geo_roadrel.commands.areas._measure import (
    RatedAreas,
    geometric_mean,
    own_road_table,
    point_owner,
)
from geo_roadrel.commands.assign_bases._lateness import Lateness
from geo_roadrel.commands.assign_bases._summary import Compared, LateFigures, ServingMean
from geo_roadrel.connectivity._options import Options
from geo_roadrel.planning.areas._assign import assign_areas, other_trades, roughly
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.support._arrays import Ints


@dataclass(frozen=True, kw_only=True)
class Others:
    nearest: Compared
    fastest: Compared | None = None
    arrival: Compared | None = None
    incremental: Compared | None = None
    trade: list[Compared]


def compare(
    rated: RatedAreas, lateness: Lateness | None, other: AssignedAreas, owner: Ints | None = None
) -> Compared:
    """`owner` is each point's base, if that does not follow from the nodes'."""
    node_owner, areas = other.node_owner, own_road_table(other)
    if owner is None:
        owner = point_owner(rated.cut_off.question, node_owner, rated.minutes)
    mean, mean_error = geometric_mean(other.estimates)
    weakest, terminals = areas.loc[areas["reliability"].idxmin()], areas["terminals"]
    at_tail, at_head = node_owner[other.network.tail], node_owner[other.network.head]
    serving = list(compress(other.estimates, terminals > 0))
    serving_mean, serving_error = geometric_mean(serving or other.estimates)
    return Compared(
        weakest=weakest["reliability"],
        weakest_std_error=weakest["std_error"],
        geometric_mean=mean,
        geometric_mean_std_error=mean_error,
        with_terminals=ServingMean(
            bases=len(serving), geometric_mean=serving_mean, geometric_mean_std_error=serving_error
        ),
        mean_distance_m=(areas["mean_distance_m"] * terminals).sum() / max(terminals.sum(), 1),
        terminals_apart=0 if other.drawn is None else int(other.drawn.apart.sum()),
        border=int(((at_tail != at_head) & (np.minimum(at_tail, at_head) != FREE)).sum()),
        lateness=LateFigures() if lateness is None else lateness.figures(owner),
    )


def other_assignments(
    rated: RatedAreas, lateness: Lateness | None, strategy: str, options: Options
) -> Others:
    """The strategy "nearest" is for a quick answer, so it searches for no areas."""
    ours, timing, by_nearest = rated.assigned, rated.assigned.timing, rated.figures.nearest
    nearest = replace(
        compare(rated, lateness, ours.by_nearest()),
        any_road=by_nearest.any_road,
        any_road_std_error=by_nearest.any_road_std_error,
    )
    if lateness is None:
        return Others(nearest=nearest, trade=[])
    fastest = ours.as_drawn(timing.fastest, roughly(options))
    others = Others(
        nearest=nearest,
        fastest=compare(rated, lateness, fastest, rated.minutes.fastest()),
        trade=[],
    )
    rules, delays = ours.network.settings.areas, ours.delays
    if strategy == "arrival":
        searched = ours.with_areas(assign_areas(ours.sections, rules, options, delays=delays))
        return replace(others, incremental=compare(rated, lateness, searched))
    arrival = compare(rated, lateness, ours.as_drawn(timing.likeliest(), roughly(options)))
    trade = []
    if strategy == "incremental" and delays is not None:
        trade = [
            replace(compare(rated, lateness, ours.with_areas(areas)), max_extra_late_pct=pct)
            for pct, areas in other_trades(
                ours.sections, ours.areas, rules, roughly(options), delays
            )
        ]
    return replace(others, arrival=arrival, trade=trade)
