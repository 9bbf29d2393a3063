"""How far an assignment holds when the rates of damage are varied."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo_roadrel.commands.areas._assign import AssignedAreas
from geo_roadrel.commands.areas._measure import RatedAreas, geometric_mean, point_owner
from geo_roadrel.commands.assign_bases._lateness import Lateness, point_shares, rise_in_lateness
from geo_roadrel.connectivity._graph import Estimate
from geo_roadrel.connectivity._options import Options
from geo_roadrel.damage._variations import variations
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.planning._graphs import shaken_graph
from geo_roadrel.planning.areas._assign import area_reliability, revise_areas
from geo_roadrel.planning.areas._sections import Sections
from geo_roadrel.study._sensitivity import (
    NEARLY_ALWAYS,
    Sensitivity,
    anchored,
    case_of,
    sensitivity_of,
)
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import Advance

_SAMPLES = 512


@dataclass(frozen=True, kw_only=True)
class OtherRates:
    """What is needed to judge a handover under one variation of the rates."""

    sections: Sections
    # For each point, what its new base adds to the share that is late under today's districts
    later: Floats


@dataclass(frozen=True, kw_only=True)
class Varied:
    """All are None or empty where no rate is assumed."""

    mean: Sensitivity | None = None  # of the chosen areas' reliability
    late: Sensitivity | None = None
    same_base: Floats | None = None  # for each point, the share of the cases that leave it its base
    steady: float | None = None  # the share of people or nodes that nearly all cases leave theirs
    other_rates: Sequence[OtherRates] = ()  # only with today's districts


def vary(
    rated: RatedAreas,
    usual: Lateness | None,
    today: Ints | None,
    strategy: str,
    options: Options,
    advance: Advance,
) -> Varied:
    """`today` is each point's base under today's districts, if they are given."""
    ours, question, shares = rated.assigned, rated.cut_off.question, point_shares(rated)
    cases = variations(ours.network)
    if not cases:
        return Varied()
    field = shaken_graph(ours.network, Notes()).field
    serving = np.flatnonzero(rated.areas["terminals"] > 0).tolist()
    means, lates, kept, other_rates = [], [], [], []
    as_assumed = [0.0, 0.0]  # the share that is late in the few patterns used here, and in all
    if usual is not None:
        as_assumed = [
            one.figures(rated.owner).late or 0.0 for one in (usual.in_first(_SAMPLES), usual)
        ]
    for done, variation in enumerate(cases):
        advance(done / len(cases))
        varied, lateness = _rerated(ours, variation.network), None
        if usual is not None:
            graph = replace(question, network=variation.network).graph(field)
            lateness = usual.with_rates(graph, replace(options, samples=_SAMPLES))
            chance = lateness.in_time.counts(ours.timing.driving.listed) / lateness.in_time.samples
            varied = replace(varied, timing=replace(varied.timing, chance=chance))
        node_owner = _decided_anew(varied, strategy, options)
        kept.append(point_owner(question, node_owner, rated.minutes) == rated.owner)
        changed = float(shares[~kept[-1]].sum())
        estimates = [_reliability(varied, base, options) for base in serving]
        means.append(case_of(variation, *geometric_mean(estimates), changed))
        if lateness is not None:
            late = lateness.figures(rated.owner)
            value = anchored(late.late or 0.0, as_assumed[0], as_assumed[1])
            lates.append(case_of(variation, value, late.late_std_error or 0.0, changed))
        if today is not None:
            later = shares * rise_in_lateness(rated, lateness, today)
            other_rates.append(OtherRates(sections=varied.sections, later=later))
    same_base = np.mean(kept, axis=0)
    return Varied(
        mean=sensitivity_of("with_terminals.geometric_mean", means),
        late=sensitivity_of("late", lates),
        same_base=np.where(rated.owner >= 0, same_base, np.nan),
        steady=1 - float(shares[same_base < NEARLY_ALWAYS].sum()),
        other_rates=other_rates,
    )


def _rerated(ours: AssignedAreas, network: RoadNetwork) -> AssignedAreas:
    """The same areas on a network with other rates. Their estimates are still the old ones."""
    return replace(
        ours,
        network=network,
        sections=ours.sections.rerated(network),
        timing=replace(ours.timing, present=ours.territory.node_owner),
    )


def _reliability(areas: AssignedAreas, base: int, options: Options) -> Estimate:
    area = areas.area(base)
    return area_reliability(area, np.ones(area.graph.size, np.bool_), 0, options, rough=True)


def _decided_anew(varied: AssignedAreas, strategy: str, options: Options) -> Ints:
    """Each node's base, which changes only where another is clearly better."""
    if varied.drawn is not None:
        drawn = replace(varied.drawn, node_owner=varied.timing.from_bases())
        return replace(varied, drawn=drawn).node_owner
    if strategy == "incremental" and len(varied.estimates) > 1:
        rules = varied.network.settings.areas
        owner = revise_areas(varied.sections, varied.owner, rules, options, varied.delays)
        varied = replace(varied, owner=owner)
    return varied.node_owner
