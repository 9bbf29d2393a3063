"""Turn an order of sites, each with its team of crews, into hours and a cost.

Each crew takes its sites in that order, and passes only gates whose sites come earlier in it. Any
plan can be written so, by sorting its sites by their ends.
"""

from typing import NamedTuple, Self

import numpy as np

from geo_roadrel.planning.clearing._model import Aims, Fleet, Ground
from geo_roadrel.planning.clearing._routing import STEPS, Trail, drive, hour_of, on_duty, spread
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel

ON_TIME_H = 1e-6  # a deadline is not missed by rounding
# These put the aims in order. Each counts as that many hours of waiting for all who are cut off.
_MISSED_H, _PER_HOUR_LATE = 1e6, 100.0
_NEVER_H = 1e5  # the wait of those whom a plan could have reconnected, and does not

_KEY, _NEXT, _SIDE, _END = range(4)


class Schedule(NamedTuple):
    """The sites `order[:count[0]]`. Row s of `team` has the crews of site s, and then -1."""

    order: Ints
    count: Ints  # type: ignore[assignment]  # it hides tuple.count, which nothing uses
    team: Ints
    side: Ints  # the side that each site is worked from, or -1 for whichever a crew gets to first

    @classmethod
    def empty(cls, ground: Ground, fleet: Fleet) -> Self:
        sites = len(ground.hours)
        at_one_site = np.bincount(fleet.working[fleet.working >= 0]).max(initial=1)
        width = max(min(ground.most_crews.max(initial=1), len(fleet.node)), at_one_site)
        order, count = np.zeros(sites, np.int64), np.zeros(1, np.int64)
        return cls(order, count, np.full((sites, width), -1), np.full(sites, -1))

    def copy(self) -> "Schedule":
        return Schedule(*(array.copy() for array in self))


class State(NamedTuple):
    """How far the work has got, and the ways that crews have taken in any schedule so far.

    A way is a run of rows in `ways` and `left_h`. The first has _KEY for its origin and site, _NEXT
    for another way in the same slot, _SIDE, _END and the hours of the whole drive. Each further
    row has a gate as its _KEY, and the hours from there on.
    """

    open_h: Floats
    node: Ints
    free_h: Floats
    working: Ints
    start_h: Floats  # of each crew at its last site
    side: Ints  # where it got to that site
    slots: Ints  # a hash table of the ways' first rows, with 0 for none
    ways: Ints  # row 0 has, as its _END, the number of rows in use
    left_h: Floats
    numbers: Ints  # of the nodes, as labels that tell each from all others
    trail: Trail

    @classmethod
    def of(cls, ground: Ground, fleet: Fleet) -> Self:
        sites = len(ground.hours)
        rows = 4 * (ground.arcs.size + 1) + min(64 * sites**2, 2**19)
        state = cls(
            ground.open_h.copy(),
            fleet.node.copy(),
            fleet.free_h.copy(),
            fleet.working.copy(),
            fleet.free_h.copy(),
            fleet.node.copy(),
            np.zeros(2 ** (rows // 4).bit_length(), np.int64),
            np.empty((rows, 4), np.int64),
            np.empty(rows),
            np.arange(ground.arcs.size),
            Trail.on(ground.arcs),
        )
        state.forget_ways()
        return state

    def forget_ways(self) -> None:
        self.slots[:], self.ways[0, _END] = 0, 1


@helper
def copy_to(target: Ints | Floats, source: Ints | Floats) -> None:
    """Numba compiles this loop many times faster than an assignment to a slice."""
    for i in range(len(source)):
        target[i] = source[i]


@helper
def restart(ground: Ground, fleet: Fleet, state: State) -> None:
    copy_to(state.open_h, ground.open_h)
    copy_to(state.node, fleet.node)
    copy_to(state.free_h, fleet.free_h)
    copy_to(state.working, fleet.working)


@kernel
def carry_out(
    ground: Ground, clocks: Floats, state: State, sites: Ints, schedule: Schedule, reuse: bool
) -> bool:
    """Clear some more sites. Returns false at the first that a crew of its team cannot take.

    With `reuse`, a crew takes the best of the known ways that is open, if any is. That is much
    quicker to work out than its best way, and never gives an hour that cannot be kept.
    """
    open_h, node, free_h, working, start_h, side, slots, ways, left_h, _, trail = state
    steps, team = 0, schedule.team
    for site in sites:
        end_h, size = np.inf, 0
        while size < team.shape[1] and team[site, size] >= 0:
            crew = team[site, size]
            size += 1
            clock = clocks[crew, 0], clocks[crew, 1], clocks[crew, 2]
            if working[crew] >= 0 and working[crew] != site:
                return False
            goal = schedule.side[site] if size == 1 and working[crew] < 0 else -1
            key = node[crew] * len(open_h) + site if goal < 0 else -1
            slot = (key * 0x9E3779B1 >> 12) & (len(slots) - 1)
            way, arrival = slots[slot] if reuse and goal < 0 else 0, np.inf
            while way:
                if ways[way, _KEY] == key:
                    then = on_duty(clock, free_h[crew]) + left_h[way] / clock[2]
                    for row in range(way + 1, ways[way, _END]):
                        opens = open_h[ways[row, _KEY]]
                        if opens > free_h[crew]:
                            then = max(then, on_duty(clock, opens) + left_h[row] / clock[2])
                    steps += 2 + (ways[way, _END] - way) // 4
                    if then < arrival:
                        arrival, side[crew] = then, ways[way, _SIDE]
                way = ways[way, _NEXT]
            if arrival == np.inf:
                arrival = _find_way(ground, state, clock, crew, site, goal, key, slot)
                if arrival == np.inf:
                    return False
            start_h[crew] = hour_of(clock, arrival, True)
            alone_h = hour_of(clock, arrival + ground.hours[site], False)
            end_h = min(end_h, max(alone_h, start_h[crew]))
        if size > 1:
            end_h = _end_together(clocks, start_h, team[site, :size], ground.hours[site], end_h)
            steps += 20 * size
        open_h[site] = end_h
        for member in range(size):
            crew = team[site, member]
            if start_h[crew] <= end_h:  # one that would come too late stays where it is
                node[crew], free_h[crew] = side[crew], end_h
            working[crew] = -1
    trail.counts[STEPS] += steps
    return True


@kernel
def _find_way(
    ground: Ground,
    state: State,
    clock: tuple[float, float, float],
    crew: int,
    site: int,
    goal: int,
    key: int,
    slot: int,
) -> float:
    """The crew's earliest arrival at the site, by its own clock. Keeps the way if it can.

    `goal` is the side to go to, or -1 for any.
    """
    arcs, trail, ways = ground.arcs, state.trail, state.ways
    origin, from_h, no_digging = state.node[crew], state.free_h[crew], ground.hours[:0]
    label, goal = (ground.site_at, site) if goal < 0 else (state.numbers, goal)
    side = drive(arcs, state.open_h, no_digging, clock, origin, from_h, np.inf, label, goal, trail)
    if side < 0:
        return np.inf
    state.side[crew] = side
    first = ways[0, _END]
    if key >= 0 and first + len(trail.hour) < len(ways):
        row, hours, arc = first + 1, 0.0, trail.came[side]
        while arc >= 0:
            if arcs.gate[arc] >= 0:
                ways[row, _KEY], state.left_h[row] = arcs.gate[arc], hours
                row += 1
            hours += arcs.hours[arc]
            arc = trail.came[arcs.source[arc]]
        ways[first, _KEY], ways[first, _NEXT], ways[first, _SIDE] = key, state.slots[slot], side
        ways[first, _END] = ways[0, _END] = row
        state.slots[slot], state.left_h[first] = first, hours
    return float(trail.hour[side])


@helper
def _end_together(clocks: Floats, start_h: Floats, team: Ints, hours: float, by_h: float) -> float:
    """When the hours that a team has worked add up to `hours`, by bisection."""
    after_h = by_h
    for crew in team:
        after_h = min(after_h, start_h[crew])
    while by_h - after_h > 1e-12 * (1 + by_h):
        middle, worked = (after_h + by_h) / 2, 0.0
        for crew in team:
            clock = clocks[crew, 0], clocks[crew, 1], clocks[crew, 2]
            worked += max(on_duty(clock, middle) - on_duty(clock, start_h[crew]), 0.0)
        if worked >= hours:
            by_h = middle
        else:
            after_h = middle
    return by_h


@kernel
def cost_of(aims: Aims, open_h: Floats, trail: Trail, target_h: Floats) -> tuple[float, ...]:
    """The whole cost, its share for lateness, and the person-hours. Fills in `target_h`."""
    spread(aims.arcs, aims.bases, open_h, False, trail)
    person_hours = late_h = missed = lost = 0.0
    for part in range(len(aims.people)):
        if trail.hour[part] < np.inf:
            person_hours += aims.people[part] * trail.hour[part]
        else:
            lost += aims.people[part] * _NEVER_H
    for target in range(len(target_h)):
        target_h[target] = 0.0
        for at in range(aims.start[target], aims.start[target + 1]):
            target_h[target] = max(target_h[target], trail.hour[aims.part[at]])
        if target_h[target] == np.inf:
            lost += aims.waiting * _PER_HOUR_LATE * _NEVER_H
        elif target_h[target] > aims.deadline_h[target] + ON_TIME_H:
            late_h += target_h[target] - aims.deadline_h[target]
        missed += target_h[target] > aims.deadline_h[target] + ON_TIME_H
    trail.counts[STEPS] += len(aims.part) // 4
    lateness = aims.waiting * _PER_HOUR_LATE * late_h
    return (
        person_hours + lateness + lost + aims.waiting * _MISSED_H * missed,
        lateness,
        person_hours,
    )
