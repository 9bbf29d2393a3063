"""Search for the best schedule: randomised greedy starts, then annealing from the best of them.

Effort is counted in steps, which are about the arcs that the kernels look at. So the result
depends on the seed alone, and not on the machine or its threads.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from geo_roadrel.connectivity._options import Options
from geo_roadrel.planning.clearing._greedy import Tree, grow_tree, send_crews
from geo_roadrel.planning.clearing._improve import Desk, anneal, judge
from geo_roadrel.planning.clearing._model import Model
from geo_roadrel.planning.clearing._routing import STEPS
from geo_roadrel.planning.clearing._schedule import ON_TIME_H, Schedule, State
from geo_roadrel.support._arrays import Bools, Floats
from geo_roadrel.support._progress import Advance
from geo_roadrel.support.parallel._workers import Workers

_CHAINS = 4  # independent searches, of which the best is taken
_STEPS = 40_000_000  # at most, for each chain
# With more sites than this, a chain tries few moves for each. Half as many chains then take twice
# the steps, and begin cooler, since they could not mend what heat would undo.
_MANY_SITES, _COOLER = 250, 0.2
_STARTS, _STEPS_FOR_STARTS = 24, 0.25  # at most, for each chain, and as a share of its steps
_TRIALS_PER_PAIR = 20  # of sites, at most
_LEAST_TRIALS = 3000
_ROUNDS = 20  # temperatures
_HOT, _COLD = 0.3, 0.005  # as shares of the cost for each site
_FEW_SITES = 16  # up to here, every way is searched anew, so that the best plan can be found


@dataclass(frozen=True)
class Found:
    cost: float
    schedule: Schedule
    target_h: Floats  # when each target is met, as far as any plan can meet it


def best_schedule(
    model: Model,
    options: Options,
    effort: float = 1.0,
    progress: Advance = lambda share: None,
) -> Found:
    """The sites that people and targets wait for. `effort` multiplies the steps."""
    search = partial(_search, model, options.seed, effort)
    chains = _CHAINS // 2 if _is_large(model) else _CHAINS
    found = Workers(options.threads).map(search, range(chains), progress)
    return min(found, key=lambda one: one.cost)


def _is_large(model: Model) -> bool:
    return bool(np.isfinite(model.ground.hours).sum() > _MANY_SITES)


def _search(model: Model, seed: int, effort: float, number: int) -> Found:
    chain = Chain(model, np.random.default_rng([seed, number]), effort)
    return chain.improved(chain.best_start())


class Chain:
    """One search, with its own random numbers and working memory."""

    def __init__(self, model: Model, random: np.random.Generator, effort: float) -> None:
        self.model, self.random, self.effort = model, random, effort
        self.most_steps = _STEPS * effort * (2 if _is_large(model) else 1)
        self.state = State.of(model.ground, model.fleet)
        self.desk = Desk.of(model, int(random.integers(2**62)))

    @property
    def steps(self) -> int:
        return int(self.state.trail.counts[STEPS] + self.desk.trail.counts[STEPS])

    def judge(self, schedule: Schedule) -> tuple[float, ...]:
        """Leaves `state` at the schedule's end."""
        model = self.model
        return judge(model.ground, model.fleet, model.aims, self.state, self.desk, schedule, False)

    def found(self, schedule: Schedule) -> Found:
        return Found(self.judge(schedule)[0], schedule.copy(), self.desk.target_h.copy())

    def missed(self, found: Found) -> Bools:
        return found.target_h > self.model.aims.deadline_h + ON_TIME_H

    def best_start(self, until_on_time: bool = False) -> Found:
        """Each start gives more weight to the targets that the one before it missed."""
        aims, starts = self.model.aims, []
        urgency = aims.waiting * (aims.deadline_h.min(initial=1e9) + 1) / (aims.deadline_h + 1)
        for _ in range(max(round(_STARTS * min(self.effort, 1) ** 0.5), 1)):
            starts.append(self.found(self._start(urgency)))
            missed = self.missed(starts[-1])
            urgency = urgency * np.where(missed, 2.0, 0.6)
            is_enough = until_on_time and not missed.any()
            if is_enough or self.steps > _STEPS_FOR_STARTS * self.most_steps:
                break
        return min(starts, key=lambda one: one.cost)

    def _start(self, urgency: Floats) -> Schedule:
        model, random = self.model, self.random
        ground, aims = model.ground, model.aims
        members = np.diff(aims.start)
        urgent = (urgency * random.lognormal(0, 0.5, len(urgency)) / members.clip(1)).repeat(
            members
        )
        weight = aims.people + np.bincount(aims.part, urgent, len(aims.people))

        schedule = self._under_way()
        self.judge(schedule)
        hours = ground.hours * random.lognormal(0, 0.25 * random.random(), len(ground.hours))
        hours[np.isfinite(ground.open_h)] = 0.0
        again, batch = random.random() ** 2, random.uniform(0.5, 0.9)
        tree = grow_tree(aims, weight, hours, again, batch, self.desk.trail)
        eagerness = random.lognormal(0, 1)
        send_crews(ground, model.fleet, self.state, model.trap, tree, hours, eagerness, schedule)
        return schedule

    def _under_way(self) -> Schedule:
        working = self.model.fleet.working
        schedule = Schedule.empty(self.model.ground, self.model.fleet)
        for site in np.unique(working[working >= 0]):
            crews = np.flatnonzero(working == site)
            schedule.order[schedule.count[0]], schedule.team[site, : len(crews)] = site, crews
            schedule.count[0] += 1
        return schedule

    def improved(self, start: Found, until_on_time: bool = False) -> Found:
        model, best = self.model, start
        sites = int(np.isfinite(model.ground.hours).sum())
        if not (sites and len(self.desk.wanted) and len(model.fleet.node)):
            return start
        _, lateness, person_hours = self.judge(start.schedule)
        trials = max(_TRIALS_PER_PAIR * sites**2, _LEAST_TRIALS) * self.effort
        last_steps = np.linspace(self.steps, max(self.most_steps, self.steps), _ROUNDS + 1)
        heat = _COOLER if _is_large(model) else 1.0
        hot = heat * _HOT * (person_hours + lateness) / sites + 1e-9
        cold = heat * _COLD * (person_hours or lateness) / sites + 1e-9
        schedules = start.schedule.copy(), start.schedule.copy(), start.schedule.copy()
        fixed = model.ground, model.fleet, model.zones, model.aims, self.state, self.desk, schedules
        for temperature, last in zip(np.geomspace(hot, cold, _ROUNDS), last_steps[1:], strict=True):
            if until_on_time and not self.missed(best).any():
                break
            if self.steps >= last:
                continue
            self.state.forget_ways()
            anneal(*fixed, temperature, int(trials / _ROUNDS), int(last), sites > _FEW_SITES)
            best = min(self.found(schedules[1]), best, key=lambda one: one.cost)
        return best

    def completed(self, schedule: Schedule) -> Schedule:
        """With the remaining sites, of which each free crew takes the nearest."""
        model, schedule = self.model, schedule.copy()
        ground = model.ground
        self.judge(schedule)
        remaining = np.isinf(self.state.open_h)
        schedule.team[remaining] = schedule.side[remaining] = -1
        tree = Tree.flat(np.flatnonzero(remaining & np.isfinite(ground.hours)), len(remaining))
        alike_h = np.zeros(len(remaining))
        send_crews(ground, model.fleet, self.state, model.trap, tree, alike_h, 1.0, schedule)
        return schedule
