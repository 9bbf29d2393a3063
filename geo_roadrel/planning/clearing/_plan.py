"""Plan the clearing of roads: search on the small model, then trace each way on the real links."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._options import Options
from geo_roadrel.planning.clearing._improve import Desk, mark_needed
from geo_roadrel.planning.clearing._layout import Arcs
from geo_roadrel.planning.clearing._model import Model
from geo_roadrel.planning.clearing._problem import Job, Plan, Problem, Way
from geo_roadrel.planning.clearing._routing import Trail, drive, spread
from geo_roadrel.planning.clearing._schedule import ON_TIME_H, Schedule, State, carry_out
from geo_roadrel.planning.clearing._search import Chain, best_schedule
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._progress import Advance

_NO_WAY = Way(link=np.zeros(0, np.int64), start=np.zeros(0), end=np.zeros(0), drive_h=0.0)


def plan(
    problem: Problem,
    options: Options,
    effort: float = 1.0,
    progress: Advance = lambda share: None,
) -> Plan:
    """The plan that misses the fewest deadlines, then by the least, then has least person-hours.

    It is the best that a search finds, and `effort` multiplies the search's steps.
    """
    model = Model.of(problem)
    schedule = best_schedule(model, options, effort, progress).schedule
    chain = Chain(model, np.random.default_rng(options.seed), effort)
    jobs, site_h = _jobs(model, chain.completed(schedule))

    layout, sites = model.layout, problem.sites
    parts = reach_of_parts(model, site_h)
    node_h = parts.hour[model.part[: problem.roads.size]]
    link_h = np.zeros(len(problem.roads.tail))
    np.maximum.at(link_h, sites.link, site_h[sites.site])
    target_h = target_hours(model, parts.hour)
    reached = np.isfinite(node_h)

    crews = np.arange(len(problem.crews))
    shut_in = np.zeros(len(crews), np.bool_)
    if problem.travel:
        back = layout.arcs.matrix(layout.is_open).T
        to_base = dijkstra(back, indices=problem.bases, min_only=True)
        shut_in = np.isinf(to_base[model.full_node[model.fleet.node]])
    return Plan(
        jobs=_with_needs(jobs, _needed_sites(model, parts)),
        site_h=site_h,
        link_h=link_h,
        node_h=node_h,
        target_h=target_h,
        missed=target_h > model.aims.deadline_h + ON_TIME_H,
        person_hours=float(problem.people[reached] @ node_h[reached]),
        shut_in=shut_in,
        stranded=shut_in & ~np.isin(crews, [job.crew for job in jobs]),
    )


def reach_of_parts(model: Model, site_h: Floats) -> Trail:
    """When and by which way the bases reach each part, if the sites open at `site_h`."""
    trail = Trail.on(model.aims.arcs)
    spread(model.aims.arcs, model.aims.bases, site_h, False, trail)
    return trail


def target_hours(model: Model, part_h: Floats) -> Floats:
    """When each target is met. That is never for one which holds a place that no plan reaches."""
    aims, target_h = model.aims, np.where(model.is_whole, 0.0, np.inf)
    np.maximum.at(target_h, np.arange(len(target_h)).repeat(np.diff(aims.start)), part_h[aims.part])
    return target_h


def arcs_to(arcs: Arcs, trail: Trail, node: int) -> Ints:
    """The arcs of the way by which a search found `node`, from its start."""
    way = []
    while (arc := trail.came[node]) >= 0:
        way.append(arc)
        node = arcs.source[arc]
    return np.array(way[::-1], np.int64)


def _jobs(model: Model, schedule: Schedule) -> tuple[list[Job], Floats]:
    """The jobs in the schedule's order, and when each site is open."""
    ground, fleet = model.ground, model.fleet
    state, tracer, jobs = State.of(ground, fleet), _Tracer(model), []
    for at, site in enumerate(schedule.order[: schedule.count[0]].tolist()):
        origin, free_h, working = state.node.copy(), state.free_h.copy(), state.working.copy()
        carry_out(ground, fleet.clock, state, schedule.order[at : at + 1], schedule, False)
        end_h = float(state.open_h[site])
        for crew in schedule.team[site][schedule.team[site] >= 0].tolist():
            if state.start_h[crew] > end_h:
                continue
            way = tracer.way(crew, origin[crew], state.side[crew], free_h[crew])
            job = Job(
                site=site,
                crew=crew,
                depart_h=float(free_h[crew]),
                start_h=float(state.start_h[crew]),
                end_h=end_h,
                way=way,
                needed=True,
                under_way=bool(working[crew] >= 0),
            )
            jobs.append(job)
        tracer.open_h[site] = end_h
    return jobs, state.open_h


class _Tracer:
    """Finds the links of the ways that were searched on the contracted roads."""

    def __init__(self, model: Model) -> None:
        self.model, self.open_h = model, model.ground.open_h.copy()
        self.trail, self.nodes = Trail.on(model.layout.arcs), np.arange(model.layout.arcs.size)

    def way(self, crew: int, origin: int, side: int, from_h: float) -> Way:
        model, trail = self.model, self.trail
        layout, clock = model.layout, tuple(model.fleet.clock[crew])
        if not model.problem.travel:
            return _NO_WAY
        arcs, origin, side = layout.arcs, model.full_node[origin], model.full_node[side]
        drive(
            arcs, self.open_h, np.zeros(0), clock, origin, from_h, np.inf, self.nodes, side, trail
        )
        way = arcs_to(arcs, trail, side)
        if not len(way):
            return _NO_WAY
        gates = way[arcs.gate[way] >= 0]
        waits = trail.hour[arcs.target[gates]] > trail.hour[arcs.source[gates]]
        link, start, end = layout.link[way], layout.start[way], layout.end[way]
        goes_on = (link[1:] == link[:-1]) & (start[1:] == end[:-1])
        first, last = np.r_[True, ~goes_on], np.r_[~goes_on, True]
        return Way(
            link=link[first],
            start=start[first],
            end=end[last],
            drive_h=float(arcs.hours[way].sum() / clock[2]),
            passes=tuple(dict.fromkeys(arcs.gate[gates].tolist())),
            waits_for=tuple(arcs.gate[gates[waits]].tolist()),
        )


def _needed_sites(model: Model, parts: Trail) -> Bools:
    """The sites by which people and targets are first reached."""
    aims = model.aims
    needed = np.zeros(len(model.ground.hours), np.int64)
    mark_needed(aims, Desk.of(model, 0)._replace(trail=parts), needed)
    return needed > 0


def _with_needs(jobs: list[Job], needed: Bools) -> tuple[Job, ...]:
    """By their start. A site is also needed if a crew passes it on its way to a needed one."""
    for job in reversed(jobs):
        if needed[job.site]:
            needed[list(job.way.passes)] = True
    marked = [replace(job, needed=bool(needed[job.site])) for job in jobs]
    return tuple(sorted(marked, key=lambda job: job.start_h))
