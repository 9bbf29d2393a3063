"""Plan the clearing, and work out what the plan achieves and what it leans on."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_roadrel.commands.clear_roads._question import Question, Scene
from geo_roadrel.commands.clear_roads._summary import (
    Changes,
    DeadlineFigures,
    PeopleCounted,
    PlanSummary,
    SiteCounts,
)
from geo_roadrel.commands.cut_off._summary import UnconnectedRoads
from geo_roadrel.connectivity._options import Options
from geo_roadrel.damage._roads import junctions
from geo_roadrel.network._chains import join_chains
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.planning.clearing._plan import plan
from geo_roadrel.planning.clearing._problem import DAY_H, Plan, Shortfall
from geo_roadrel.planning.clearing._shortfall import shortfall
from geo_roadrel.planning.clearing._unseen import (
    Expected,
    Patrol,
    expected_reconnection,
    roads_to_patrol,
)
from geo_roadrel.study._layers import records
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

_STATES = 3  # days at whose ends the state is given
_CURVE_STEPS = 60
_PATROLS = 30


@dataclass(frozen=True)
class Answer:
    question: Question
    plan: Plan
    options: Options

    @property
    def now_h(self) -> float:
        return self.question.problem.now_h

    @property
    def waits(self) -> Bools:
        """The points that the sites cut off now."""
        waits: Bools = (self.plan.node_h > self.now_h) & self.question.scene.cut_off.connected
        return waits

    @property
    def waiting(self) -> Floats:
        """The people at each point who are cut off now."""
        return self.question.problem.people * self.waits

    @property
    def state_hours(self) -> Floats:
        """Now, and the ends of the next days since the earthquake: at first 0, 24, 48 and 72."""
        return np.append(self.now_h, DAY_H * (self.now_h // DAY_H + np.arange(1, _STATES + 1)))

    def cut_off_at(self, hours: Floats) -> Floats:
        """The people whom the sites cut off at each hour."""
        homes = np.flatnonzero(self.waiting)
        people: Floats = (self.plan.node_h[homes] > hours[:, None]) @ self.waiting[homes]
        return people


@dataclass(frozen=True)
class Outlook:
    """What a plan leaves open: the deadlines that it misses, and the roads that nobody has seen."""

    shortfall: Shortfall | None
    reconnected: Expected  # of the people whom the sites cut off now
    reached: Expected  # of all people, at the hours of the states
    patrol: Patrol
    road_of_link: Ints  # the roads that `patrol` counts in


def solve(question: Question, options: Options, notes: Notes) -> Answer:
    with step("clearing") as advance:
        made = plan(
            question.problem, options, question.scene.network.settings.clearing.effort, advance
        )
    crews, network = question.scene.crews, question.scene.network
    for at in np.flatnonzero(made.shut_in).tolist():
        kind = "crew_stranded" if made.stranded[at] else "crew_shut_in"
        notes.warn(kind, network.point(crews["node"][at]), name=crews["name"][at])
    for name in question.sites.facts["name"][out_of_reach(question, made)]:
        notes.warn("site_out_of_reach", name=name)
    return Answer(question, made, options)


def out_of_reach(question: Question, made: Plan) -> Bools:
    """The sites that could be cleared, but that no crew gets to."""
    left: Bools = np.isinf(made.site_h) & np.isfinite(question.problem.sites.hours)
    return left


def roads_between_junctions(network: RoadNetwork) -> Ints:
    """The number of the road that each link is a part of."""
    return join_chains(network.tail, network.head, junctions(network)).of_edge


def look_ahead(answer: Answer) -> Outlook:
    problem, made, options = answer.question.problem, answer.plan, answer.options
    cut_off = answer.question.scene.cut_off
    missing = None
    if made.missed.any():
        with step("more_crews"):
            missing = shortfall(problem, made, options)
    with step("unseen_roads"):
        road = roads_between_junctions(cut_off.network)
        waiting = replace(problem, people=answer.waiting)
        return Outlook(
            shortfall=missing,
            reconnected=expected_reconnection(waiting, made, _curve_hours(answer), options),
            reached=expected_reconnection(problem, made, answer.state_hours, options),
            patrol=roads_to_patrol(problem, made, road[cut_off.stretches.link], _PATROLS),
            road_of_link=road,
        )


def _curve_hours(answer: Answer) -> Floats:
    """The hours of the states, and those at which the most people are reconnected."""
    by_hour = pd.Series(answer.waiting).groupby(answer.plan.node_h).sum()
    by_hour = by_hour[(by_hour > 0) & np.isfinite(by_hour.index)]
    chosen = [*by_hour.nlargest(_CURVE_STEPS).index, *by_hour.index[-1:]]
    return np.unique(np.r_[answer.state_hours, chosen])


def summarise(
    answer: Answer, outlook: Outlook, states: pd.DataFrame, changes: Changes | None
) -> PlanSummary:
    scene, made, waiting = answer.question.scene, answer.plan, answer.waiting
    helped = (waiting > 0) & np.isfinite(made.node_h)
    hours = made.node_h[helped]
    return PlanSummary(
        counts="people" if scene.has_people else "junctions",
        now_h=answer.now_h,
        crews=len(scene.crews),
        person_hours=made.person_hours,
        cut_off=waiting.sum(),
        never=waiting[~helped].sum(),
        mean_h=float(np.average(hours, weights=waiting[helped])) if helped.any() else None,
        last_h=max(hours.tolist(), default=None),
        finished_h=max((job.end_h for job in made.jobs), default=None),
        sites=_site_counts(answer),
        deadlines=_deadline_figures(answer, outlook.shortfall),
        states=records(states),
        unconnected=unconnected_roads(scene),
        people=people_counted(scene),
        changes=changes,
    )


def unconnected_roads(scene: Scene) -> UnconnectedRoads:
    length_m = np.nansum(scene.network.link.length_m[~scene.cut_off.connected_links])
    nodes = int((~scene.cut_off.connected_nodes).sum())
    return UnconnectedRoads(nodes=nodes, length_km=length_m / 1000)


def people_counted(scene: Scene) -> PeopleCounted | None:
    residents = scene.cut_off.roadside.residents
    if residents is None:
        return None
    return PeopleCounted(
        connected=scene.weight.sum(),
        unconnected=residents.at_points[~scene.cut_off.connected].sum(),
        outside=residents.outside.sum(),
    )


def _site_counts(answer: Answer) -> SiteCounts:
    facts = answer.question.sites.facts
    is_left, is_finite = facts["state"] != "done", np.isfinite(facts["hours"])
    return SiteCounts(
        total=len(facts),
        mapped=int(facts["mapped"].sum()),
        estimated=int((is_left & is_finite & (facts["hours_source"] != "file")).sum()),
        done=int((~is_left).sum()),
        under_way=len({job.site for job in answer.plan.jobs if job.under_way}),
        needed=len({job.site for job in answer.plan.jobs if job.needed}),
        unclearable=int(np.isinf(answer.question.problem.sites.hours).sum()),
        out_of_reach=int(out_of_reach(answer.question, answer.plan).sum()),
    )


def open_deadlines(answer: Answer) -> Bools:
    """The targets that are not met yet, or that were met late."""
    pending: Bools = (answer.plan.target_h > answer.now_h) | answer.plan.missed
    return pending


def _deadline_figures(answer: Answer, missing: Shortfall | None) -> DeadlineFigures:
    more = np.zeros(0, np.int64) if missing is None else missing.more_crews
    companies = answer.question.scene.crews["company"].to_numpy()
    return DeadlineFigures(
        total=int(open_deadlines(answer).sum()),
        missed=int(answer.plan.missed.sum()),
        hopeless=0 if missing is None else int(missing.hopeless.sum()),
        more_crews=None if more is None else len(more),
        more_crews_like={} if more is None else dict(Counter(companies[more]).most_common()),
    )
