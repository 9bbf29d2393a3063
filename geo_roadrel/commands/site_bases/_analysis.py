"""The numbers and the layers of `site-bases`."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, pairwise

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geo_roadrel.commands.areas._assign import AssignedAreas
from geo_roadrel.commands.areas._helped import HelpedPlaces
from geo_roadrel.commands.areas._inputs import AreaInputs
from geo_roadrel.commands.areas._layers import AreaOutcome, area_layers
from geo_roadrel.commands.areas._measure import against, rate_areas
from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.commands.site_bases._summary import BasesToday, SitingSummary, TrialFigures
from geo_roadrel.commands.site_bases._trials import Trials
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._access import access_paths
from geo_roadrel.network.places._places import Placed, distinct_names, with_own_nodes
from geo_roadrel.network.places._roadside import lay_out_roadside
from geo_roadrel.planning._graphs import shaken_graph
from geo_roadrel.planning._siting import Cost, ReachCost, RoughAreaCost, Sites, choose_sites
from geo_roadrel.planning.areas._assign import weakness
from geo_roadrel.study._arguments import make_limit
from geo_roadrel.study._inputs import add_places
from geo_roadrel.study._layers import records
from geo_roadrel.study._left_out import note_nodes_left_out, note_people_left_out
from geo_roadrel.study._sources import NamedPlaces
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import showing_nothing, step
from geo_roadrel.support._text import listing

_ALL_SETS_WORK = 15_000  # all sets of sites are tried while sets times intersections is below this
_MOST_LOSSES = 60  # with more bases, no loss is worked out: each needs a new assignment
_SAME_SITE_M = 50.0


@dataclass(frozen=True, kw_only=True)
class SitingQuestion:
    count: int
    aim: str
    within_minutes: float | None
    within_m: float | None


@dataclass(frozen=True, kw_only=True)
class Offer:
    """The candidates that are not bases already, and the network with their nodes."""

    network: RoadNetwork
    sites: Placed


def place_candidates(inputs: AreaInputs, candidates: NamedPlaces, notes: Notes) -> Offer:
    network, sites = add_places(inputs.network, candidates, "candidates", notes)
    taken = np.isin(sites.nodes, inputs.bases.nodes)
    if sites.xy is not None and inputs.bases.xy is not None:
        # Two sites far apart may join the roads at one node, as at the end of a lane.
        gap_m = KDTree(inputs.bases.xy).query(sites.xy)[0]
        taken = gap_m <= np.where(taken, _SAME_SITE_M, 0.0)
    for site in np.flatnonzero(taken):
        notes.warn("already_a_base", name=sites.names[site])
    sites = sites.take(np.flatnonzero(~taken))
    network, sites = with_own_nodes(network, sites, notes, inputs.bases)
    return Offer(network=network, sites=sites)


def analyse_sites(
    inputs: AreaInputs, offer: Offer, question: SitingQuestion, options: Options, notes: Notes
) -> AreaOutcome[SitingSummary]:
    trials = _prepare_trials(inputs, offer, question, options, notes)
    today = trials.assign(trials.present, Notes())
    chosen = _choose(inputs, trials, today, question)

    with step("losses"), showing_nothing():
        stages = _add_in_turn(trials, chosen, notes)
        start = trials.figures(today)
        rows = [trials.figures(stage) for stage in stages]
        sites = trials.changes_layer(chosen, start, rows, in_turn=True)
        losses = _losses(trials, start, notes)
    in_turn = [trials.reach(trials.present + chosen[:added]) for added in range(len(chosen) + 1)]
    # The layers and the summary count who is cut off just as the table of sites does.
    is_counted = inputs.communities is not None or trials.today.limit is not None
    before, after = (
        rate_areas(areas, trials.today.roadside, options, notes, cut_off if is_counted else None)
        for areas, cut_off in ((today, in_turn[0]), (stages[-1], in_turn[-1]))
    )
    planned = against(after, before)
    if trials.today.limit is not None:
        change = {"reach_change": in_turn[-1].reach - in_turn[0].reach}
        planned = replace(planned, point_columns=planned.point_columns | change)
    rises = (later.reach - earlier.reach for earlier, later in pairwise(in_turn))
    helped = HelpedPlaces.of(in_turn[0], inputs.bases, rises)
    sites["helps"] = pd.Series(helped.column("en")["helps"], dtype=object)

    layers, at_risk = area_layers(planned, inputs.outline, options, notes)
    layers["bases"]["new"] = np.arange(len(layers["bases"])) >= len(trials.present)
    layers |= {"sites": sites, "losses": losses}
    summary = SitingSummary(
        assignment=after.figures,
        before=BasesToday(assignment=before.figures, cut_off=start.cut_off),
        places=at_risk.figures,
        areas=records(layers["areas"]),
        contested=records(layers["contested"]),
        aim=question.aim,
        within_minutes=question.within_minutes,
        within_m=question.within_m,
        candidates=len(offer.sites.nodes),
        cut_off=rows[-1].cut_off,
        sites=records(sites),
        losses=records(losses),
    )
    return AreaOutcome(
        stages[-1].network,
        summary,
        layers,
        at_risk,
        {"sites": helped.column},
        has_sheets="settlements" in layers,
    )


def _prepare_trials(
    inputs: AreaInputs, offer: Offer, question: SitingQuestion, options: Options, notes: Notes
) -> Trials:
    network = offer.network
    limit = make_limit(network, question.within_minutes, question.within_m, notes)
    places = inputs.bases + offer.sites
    roadside = lay_out_roadside(network, inputs.bases.nodes, inputs.communities, notes)
    today = CutOffQuestion(network, roadside, inputs.bases.nodes, limit)
    _note_unconnected(today, offer.sites, notes)
    # Whatever the aim, the tables count people if they are known.
    weight = _weight(inputs, today, by_people=inputs.communities is not None)
    return Trials(
        network=network,
        places=replace(places, names=distinct_names(places.names, notes)),
        present=list(range(len(inputs.bases.nodes))),
        paths=access_paths(network, places.nodes),
        weight=weight,
        today=today,
        shaking=shaken_graph(network, notes).field,
        within_minutes=question.within_minutes,
        options=options,
    )


def _note_unconnected(today: CutOffQuestion, sites: Placed, notes: Notes) -> None:
    """Candidates are judged by the places that today's bases reach, whatever else they connect."""
    apart = list(compress(sites.names, ~today.connected_nodes[sites.nodes]))
    if apart:
        notes.warn("candidates_apart", names=listing(apart))
    if (residents := today.roadside.residents) is not None:
        connected, unconnected = (
            today.people[rows].sum() for rows in (today.connected, ~today.connected)
        )
        note_people_left_out(connected, unconnected, residents.outside.sum(), notes)
    else:
        counted = today.network.counted
        note_nodes_left_out(
            int((counted & ~today.connected_nodes).sum()), int(counted.sum()), notes
        )


def _weight(inputs: AreaInputs, today: CutOffQuestion, *, by_people: bool) -> Floats:
    weight = today.weight(by_people=by_people)
    if not by_people:
        weight[inputs.network.size :] = 0  # a candidate's own node counts for nothing
    return weight


def _choose(
    inputs: AreaInputs, trials: Trials, today: AssignedAreas, question: SitingQuestion
) -> list[int]:
    """The best candidates as positions in `trials.places`, the most useful first."""
    network, options, first = trials.network, trials.options, len(trials.present)
    bases, candidates = trials.places.nodes[:first], trials.places.nodes[first:]
    cost: Cost
    rough: Cost
    with step("site") as advance:
        if question.aim == "areas":
            served = np.isin(np.arange(network.size), today.sections.node[today.sections.terminal])
            # Only the terminals that have a base today count, which keeps the sums comparable.
            network = replace(network, terminal=served)
            cost = partial(_weakness, replace(trials, network=network))
            rough = RoughAreaCost(
                network=network,
                bases=bases,
                candidates=candidates,
                paths=trials.paths[first:],
                options=options,
            )
            most_sets = _ALL_SETS_WORK // max(today.sections.graph.size, 100)
        else:
            cost = rough = ReachCost(
                graph=trials.today.graph(),
                bases=bases,
                candidates=candidates,
                weight=_weight(inputs, trials.today, by_people=question.aim == "people"),
                limit=trials.today.limit,
                seed=options.seed,
            )
            most_sets = _ALL_SETS_WORK // 4
        sites = choose_sites(
            size=len(candidates),
            count=question.count,
            cost=cost,
            rough=rough,
            most_sets=most_sets,
            threads=options.threads,
            progress=advance,
        )
    return [first + site for site in sites]


def _weakness(trials: Trials, sites: Sites) -> float:
    """Score the areas that `assign-bases` would draw with these candidates."""
    members = trials.present + [len(trials.present) + site for site in sites]
    with showing_nothing():
        return weakness(trials.assign(members, Notes()).estimates)


def _add_in_turn(trials: Trials, chosen: list[int], notes: Notes) -> list[AssignedAreas]:
    """The areas after each new base. Only the last, which is the plan, reports its findings."""
    stages = [
        trials.assign(trials.present + chosen[:added], Notes()) for added in range(1, len(chosen))
    ]
    return [*stages, trials.assign(trials.present + chosen, notes)]


def _losses(trials: Trials, today: TrialFigures, notes: Notes) -> pd.DataFrame:
    """Today's figures without each base. It has no rows for a single base, or for too many."""
    if len(trials.present) > _MOST_LOSSES:
        notes.warn("too_many_losses", most=_MOST_LOSSES)
    lost = trials.present if 1 < len(trials.present) <= _MOST_LOSSES else []
    rows = [trials.figures_without(base) for base in lost]
    return trials.changes_layer(lost, today, rows, in_turn=False)
