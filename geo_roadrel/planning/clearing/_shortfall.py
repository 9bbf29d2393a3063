"""Which deadlines no number of crews meets, and how many crews meet the others."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geo_roadrel.connectivity._options import Options
from geo_roadrel.planning.clearing._improve import Desk, mark_needed
from geo_roadrel.planning.clearing._model import Model
from geo_roadrel.planning.clearing._plan import reach_of_parts, target_hours
from geo_roadrel.planning.clearing._problem import DAY_H, Plan, Problem, Shortfall
from geo_roadrel.planning.clearing._schedule import ON_TIME_H
from geo_roadrel.planning.clearing._search import Chain
from geo_roadrel.support._arrays import Bools, Floats, Ints

_EFFORT = 0.05  # of the search for each number of crews that is tried


@dataclass(frozen=True)
class Need:
    """What the deadlines ask of the crews, whatever their number."""

    model: Model  # in which nobody waits but the targets that can be met
    earliest_h: Floats
    hopeless: Bools
    helpers: Ints  # the crews to copy, in turn. All of them together would leave no site waiting.

    @classmethod
    def of(cls, model: Model, *, in_part: bool = False) -> "Need":
        """With `in_part`, a hopeless target is still due at its places that can be in time."""
        aims = model.aims
        site_h, first_crew = _with_endless_crews(model)
        parts = reach_of_parts(model, site_h)
        earliest_h = target_hours(model, parts.hour)
        hopeless = earliest_h > aims.deadline_h + ON_TIME_H
        target = np.arange(len(hopeless)).repeat(np.diff(aims.start))
        kept = parts.hour[aims.part] <= aims.deadline_h[target] + ON_TIME_H
        kept &= in_part | ~hopeless[target]
        possible = aims._replace(
            people=np.zeros_like(aims.people),
            start=np.searchsorted(target[kept], np.arange(len(hopeless) + 1)),
            part=aims.part[kept],
            waiting=1.0,
        )
        model = replace(model, aims=possible)
        needed = np.zeros(len(site_h), np.int64)
        mark_needed(possible, Desk.of(model, 0)._replace(trail=parts), needed)
        sites = np.flatnonzero((needed > 0) & (first_crew >= 0))
        sites = sites[np.argsort(-site_h[sites], kind="stable")]
        helpers = first_crew[sites].repeat(model.ground.most_crews[sites])
        return cls(model, earliest_h, hopeless, helpers)

    def is_met_at(self, part_h: Floats) -> bool:
        """Whether all that can be in time is, if the bases reach the parts at these hours."""
        aims = self.model.aims
        return bool(
            (part_h[aims.part] <= aims.deadline_h.repeat(np.diff(aims.start)) + ON_TIME_H).all()
        )

    def is_met_by(self, crews: Ints, seed: int, effort: float = _EFFORT) -> bool:
        """Whether a search meets every deadline that can be met, with these crews and copies."""
        chain = Chain(self.model.with_crews(crews), np.random.default_rng(seed), effort)
        found = chain.improved(chain.best_start(until_on_time=True), until_on_time=True)
        return not chain.missed(found).any()

    def more_crews(self, seed: int, effort: float = _EFFORT) -> Ints | None:
        """The fewest copies found to do beside all the crews, or None if no number of them does."""
        own, most = np.arange(len(self.model.fleet.node)), 2 * max(len(self.helpers), 1)
        copies = np.resize(self.helpers, most)
        count = fewest(lambda n: self.is_met_by(np.r_[own, copies[:n]], seed, effort), most)
        return None if count is None else copies[:count]


def shortfall(problem: Problem, plan: Plan, options: Options) -> Shortfall:
    """For a plan that misses deadlines. One that misses only hopeless ones needs no more crews."""
    need = Need.of(Model.of(problem))
    is_short = (plan.missed & ~need.hopeless).any()
    more = need.more_crews(options.seed) if is_short else np.zeros(0, np.int64)
    return Shortfall(earliest_h=need.earliest_h, hopeless=need.hopeless, more_crews=more)


def fewest(is_enough: Callable[[int], bool], most: int) -> int | None:
    """The least number from 1 to `most` that is enough, by doubling and then halving."""
    low, high = 0, 1
    while not is_enough(high):
        if high >= most:
            return None
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def _with_endless_crews(model: Model) -> tuple[Floats, Ints]:
    """When each site opens if every crew has as many copies as needed, and who is there first.

    No plan opens a site sooner. Crews with the same hours and speed are followed together.
    """
    ground, fleet, crews = model.ground, model.fleet, model.problem.crews
    start, _, target, drive_h, gate = (column.tolist() for column in ground.arcs)
    clocks, kind = np.unique(fleet.clock, axis=0, return_inverse=True)
    own_clocks, site_at = clocks.tolist(), ground.site_at.tolist()
    has_shifts = len(np.unique(clocks[:, :2], axis=0)) > 1
    open_h, first_crew = ground.open_h.tolist(), np.full(len(ground.hours), -1)
    is_open, at_gate = np.isfinite(ground.open_h).tolist(), [[] for _ in open_h]  # type: ignore[var-annotated]

    # An event is (hour, node, crew) for an arrival, or (hour, -1, site) for an opening.
    depots = np.searchsorted(model.full_node, crews.node)
    events = [
        (hour, int(node), crew)
        for crew, hour in enumerate(fleet.free_h.tolist())
        for node in (fleet.node[crew], depots[crew])
    ]
    heapq.heapify(events)
    seen: set[tuple[int, int]] = set()

    def drive(hour: float, arc: int, crew: int) -> None:
        clock = own_clocks[kind[crew]]
        if (target[arc], kind[crew]) not in seen:
            heapq.heappush(
                events, (_after(clock, hour, drive_h[arc] / clock[2]), target[arc], crew)
            )

    while events:
        hour, node, crew = heapq.heappop(events)
        if node < 0:
            is_open[crew], waiting, at_gate[crew] = True, at_gate[crew], []
            for arc, other in waiting:
                drive(hour, arc, other)
            continue
        if (node, kind[crew]) in seen:
            continue
        seen.add((node, kind[crew]))
        if (site := site_at[node]) >= 0 and not is_open[site]:
            work_h = ground.hours[site] / ground.most_crews[site]
            # Crews with other shifts may share a site, and keep it going while this one rests.
            is_relieved = has_shifts and ground.most_crews[site] > 1
            is_timed = np.isfinite(work_h) and not is_relieved
            end_h = _after(own_clocks[kind[crew]], hour, work_h) if is_timed else hour + work_h
            if end_h < open_h[site]:
                open_h[site], first_crew[site] = end_h, crew
                heapq.heappush(events, (end_h, -1, site))
        for arc in range(start[node], start[node + 1]):
            if gate[arc] < 0 or is_open[gate[arc]]:
                drive(hour, arc, crew)
            else:
                at_gate[gate[arc]].append((arc, crew))
    return np.array(open_h), first_crew


def _after(clock: list[float], hour: float, duty_h: float) -> float:
    """When a crew that begins at `hour` has spent `duty_h` on duty."""
    start_h, shift_h, _ = clock
    if shift_h >= DAY_H or duty_h == 0:
        return hour + duty_h
    days, today_h = divmod(hour - start_h, DAY_H)
    total_h = days * shift_h + min(today_h, shift_h) + duty_h
    rests = max(int(np.ceil(total_h / shift_h - 1e-9)) - 1, 0)
    return start_h + total_h + rests * (DAY_H - shift_h)
