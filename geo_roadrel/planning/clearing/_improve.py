"""Simulated annealing on a schedule: move, swap, add and drop sites, and change ways and teams."""

import math
from typing import NamedTuple, Self

import numpy as np

from geo_roadrel.connectivity._bits import scramble
from geo_roadrel.planning.clearing._model import Aims, Fleet, Ground, Model, Zones
from geo_roadrel.planning.clearing._routing import FOUND, STEPS, Trail, spread
from geo_roadrel.planning.clearing._schedule import (
    Schedule,
    State,
    carry_out,
    copy_to,
    cost_of,
    restart,
)
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel

# Each move is made if a random number is below its bound, and not below the bound before it.
_RELOCATE, _SWAP, _TRADE, _REROUTE, _DROP = 0.42, 0.66, 0.78, 0.92, 0.96
_CHANGE_TEAM = 0.3  # the share of moves that change the team instead, at a site that can be shared
_CHANGE_SIDE = 0.5  # the share of moves that also change a side, at a site on several links


class Desk(NamedTuple):
    """The working memory of the annealing."""

    random: Ints  # the state of the random numbers
    trail: Trail  # on the parts
    target_h: Floats
    came: Ints  # `trail.came` under the current schedule, and -1 for a part that is not reached
    needed: Ints  # marks the sites by which the current schedule reaches people or targets
    wanted: Ints  # the parts with people or targets
    turn: Floats  # each site's place in the changed order, and infinity if it has none
    site_h: Floats
    marks: Ints
    held: Ints

    @classmethod
    def of(cls, model: Model, seed: int) -> Self:
        aims, sites = model.aims, len(model.ground.hours)
        most = max(aims.arcs.size, model.ground.arcs.size, sites)
        return cls(
            np.array([seed], np.int64),
            Trail.on(aims.arcs),
            np.zeros(len(aims.deadline_h)),
            np.zeros(aims.arcs.size, np.int64),
            np.zeros(sites, np.int64),
            np.union1d(np.flatnonzero(aims.people), aims.part),
            np.zeros(sites),
            np.zeros(sites),
            np.zeros(most, np.int64),
            np.zeros(sites, np.int64),
        )


@helper
def _uniform(random: Ints) -> float:
    random[0] += 0x2545F4914F6CDD1D
    return float(scramble(random[0]) & (2**53 - 1)) / 2.0**53


@helper
def _below(random: Ints, count: int) -> int:
    return int(_uniform(random) * count)


@helper
def _near(random: Ints, at: int, count: int) -> int:
    """A place in the order, with short and long distances from `at` alike in chance."""
    distance = int(math.exp(_uniform(random) * math.log(count + 1.0)))
    return min(max(at + (distance if _uniform(random) < 0.5 else -distance), 0), count - 1)


@helper
def _assign(target: Schedule, source: Schedule) -> None:
    target.count[0] = source.count[0]
    for i in range(source.count[0]):
        site = target.order[i] = source.order[i]
        target.side[site] = source.side[site]
        for member in range(source.team.shape[1]):
            target.team[site, member] = source.team[site, member]


@helper
def _exchange(team: Ints, site: int, one: int, other: int) -> None:
    for member in range(team.shape[1]):
        if team[site, member] == one or team[site, member] == other:
            team[site, member] = one + other - team[site, member]


@helper
def _append(trial: Schedule, site: int, crew: int) -> None:
    trial.order[trial.count[0]], trial.side[site] = site, -1
    trial.count[0] += 1
    for member in range(trial.team.shape[1]):
        trial.team[site, member] = -1 if member else crew


@helper
def _sort(order: Ints, count: int, key: Floats) -> None:
    """A stable insertion sort, since the order is nearly sorted."""
    for i in range(1, count):
        site, at = order[i], i
        while at and key[order[at - 1]] > key[site]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = site


@kernel
def _move_run(
    now: Schedule, team: Ints, turn: Floats, at: int, length: int, crew: int, to: float
) -> None:
    """Give `crew` the site at place `at` and its own crew's next ones, at the place `to`."""
    owner, moved = now.team[now.order[at], 0], 0
    for i in range(at, now.count[0]):
        site = now.order[i]
        if now.team[site, 0] == owner:
            turn[site] = to + moved * 1e-6
            _exchange(team, site, team[site, 0], crew)
            moved += 1
            if moved == length:
                return


@kernel
def _reroute(
    ground: Ground, aims: Aims, desk: Desk, now: Schedule, trial: Schedule, crew: int
) -> None:
    """Reach some part by a path that is cleared earlier, or that avoids one of its sites."""
    arcs, random, turn, site_h = aims.arcs, desk.random, desk.turn, desk.site_h
    goal = desk.wanted[_below(random, len(desk.wanted))]
    avoided, seen, arc = -1, 0, desk.came[goal]
    while arc >= 0:
        site = arcs.gate[arc]
        if site >= 0 and turn[site] < np.inf:
            seen += 1
            if _below(random, seen) == 0:
                avoided = site
        arc = desk.came[arcs.source[arc]]
    at = float(_below(random, now.count[0] + 1) if avoided < 0 else turn[avoided])
    if avoided >= 0 and _uniform(random) < 0.6:
        crew = now.team[avoided, 0]
    if _uniform(random) < 0.4:
        at = float(_near(random, int(at), now.count[0]))
    planned = _uniform(random)  # what a site counts for, if it is cleared later anyway
    for site in range(len(turn)):
        site_h[site] = ground.hours[site] * (0.5 + _uniform(random))
        if turn[site] < at or ground.open_h[site] < np.inf:
            site_h[site] = 0.0
        elif turn[site] < np.inf:
            site_h[site] *= planned
    if avoided >= 0 and _uniform(random) < 0.7:
        site_h[avoided] = turn[avoided] = np.inf
    spread(arcs, aims.bases, site_h, True, desk.trail)
    if desk.trail.hour[goal] == np.inf:
        trial.count[0] = 0
        return
    keeps_crews, place, arc = _uniform(random) < 0.3, at - 0.1, desk.trail.came[goal]
    while arc >= 0:
        site = arcs.gate[arc]
        if site >= 0 and turn[site] >= at and ground.open_h[site] == np.inf:
            if turn[site] == np.inf:
                _append(trial, site, crew)
            elif not keeps_crews:
                _exchange(trial.team, site, trial.team[site, 0], crew)
            place -= 1e-6
            turn[site] = place
        arc = desk.trail.came[arcs.source[arc]]


@kernel
def _change(
    ground: Ground, desk: Desk, now: Schedule, trial: Schedule, crews: int, move: float
) -> None:
    """Make any move but `_reroute`, in the teams of `trial` and in `desk.turn`."""
    random, turn, team, count = desk.random, desk.turn, trial.team, now.count[0]
    at = int(count * _uniform(random) ** 1.5)  # more people wait for the early sites
    to = _near(random, at, count)
    site, other = now.order[at], now.order[to]
    crew = team[other, 0] if _uniform(random) < 0.7 else _below(random, crews)
    length = 1 + int(-2.5 * math.log(1 - _uniform(random)))
    if team.shape[1] > 1 and ground.most_crews[site] > 1 and _uniform(random) < _CHANGE_TEAM:
        _change_team(team[site], crew, ground.most_crews[site])
    elif move < _RELOCATE:
        crew = team[site, 0] if _uniform(random) < 0.25 else crew
        _move_run(now, team, turn, at, length, crew, to + _below(random, 2) - 0.5)
    elif move < _SWAP:
        _move_run(now, team, turn, at, length, now.team[other, 0], float(to))
        length = 1 + int(-2.5 * math.log(1 - _uniform(random)))
        _move_run(now, team, turn, to, length, now.team[site, 0], float(at))
    elif move < _TRADE:
        one, last = team[site, 0], count if _uniform(random) < 0.6 else max(at, to) + 1
        for i in range(min(at, to), last):
            _exchange(team, now.order[i], one, crew)
    elif move < _DROP:
        for i in range(count):  # the next site that nobody needs
            if not desk.needed[now.order[(at + i) % count]]:
                turn[now.order[(at + i) % count]] = np.inf
                return
        trial.count[0] = 0
    else:
        first = _below(random, len(turn))
        for i in range(len(turn)):
            site = (first + i) % len(turn)
            if turn[site] == np.inf and ground.hours[site] < np.inf:
                _append(trial, site, crew)
                turn[site] = at - 0.5
                return
        trial.count[0] = 0


@helper
def _change_team(members: Ints, crew: int, most: int) -> None:
    """Take a crew off a site if it is there, and else add it, in another's place if need be."""
    size, at = 0, -1
    while size < len(members) and members[size] >= 0:
        if members[size] == crew:
            at = size
        size += 1
    if at < 0:
        members[min(size, min(most, len(members)) - 1)] = crew
    elif size > 1:
        members[at] = members[size - 1]
        members[size - 1] = -1


@helper
def _change_side(zones: Zones, random: Ints, trial: Schedule) -> None:
    """Where a site blocks several links, the side decides on which of them its crew goes on."""
    site = trial.order[_below(random, trial.count[0])]
    sides = zones.start[site + 1] - zones.start[site]
    if sides > 2 and _uniform(random) < _CHANGE_SIDE:
        chosen = zones.side[zones.start[site] + _below(random, sides)]
        trial.side[site] = -1 if _uniform(random) < 0.3 else chosen


@kernel
def _put_in_order(zones: Zones, depots: Ints, desk: Desk, trial: Schedule) -> None:
    """Sort by `desk.turn`, but hold each site back until a zone beside it has been entered."""
    order, entered, held, (start, _, zone, of_node) = trial.order, desk.marks, desk.held, zones
    _sort(order, trial.count[0], desk.turn)
    for i in range(len(of_node)):
        entered[i] = 0
    for node in depots:
        entered[of_node[node]] = 1
    count = waiting = steps = 0
    for i in range(trial.count[0]):
        if desk.turn[order[i]] == np.inf:
            break
        held[waiting], at = order[i], waiting
        waiting += 1
        while at < waiting:
            site, beside = held[at], 0
            steps += 1
            for side in range(start[site], start[site + 1]):
                beside |= entered[zone[side]]
            if not beside:
                at += 1
                continue
            for side in range(start[site], start[site + 1]):
                entered[zone[side]] = 1
            order[count] = site
            count, waiting = count + 1, waiting - 1
            for later in range(at, waiting):
                held[later] = held[later + 1]
            at = 0
    trial.count[0] = count
    desk.trail.counts[STEPS] += 2 * steps


@kernel
def mark_needed(aims: Aims, desk: Desk, needed: Ints) -> None:
    """Mark the sites on the ways that `desk.trail` has to people and targets."""
    trail, leads = desk.trail, desk.marks
    for part in range(len(trail.hour)):
        leads[part] = 0
    for site in range(len(needed)):
        needed[site] = 0
    for part in desk.wanted:
        leads[part] = 1
    for i in range(trail.counts[FOUND] - 1, -1, -1):
        arc = trail.came[trail.found[i]]
        if arc >= 0 and leads[trail.found[i]]:
            leads[aims.arcs.source[arc]] = 1
            if aims.arcs.gate[arc] >= 0:
                needed[aims.arcs.gate[arc]] = 1


@kernel
def judge(
    ground: Ground, fleet: Fleet, aims: Aims, state: State, desk: Desk, plan: Schedule, reuse: bool
) -> tuple[float, ...]:
    """Carry out a whole schedule, and give what `cost_of` gives. Infinity if it cannot be done."""
    restart(ground, fleet, state)
    is_done = carry_out(ground, fleet.clock, state, plan.order[: plan.count[0]], plan, reuse)
    for site in state.working:
        is_done &= site < 0
    if not is_done:
        return np.inf, np.inf, np.inf
    return cost_of(aims, state.open_h, desk.trail, desk.target_h)


@kernel
def anneal(
    ground: Ground,
    fleet: Fleet,
    zones: Zones,
    aims: Aims,
    state: State,
    desk: Desk,
    schedules: tuple[Schedule, Schedule, Schedule],
    temperature: float,
    trials: int,
    last_step: int,
    reuse: bool,
) -> None:
    """Change the first of `schedules`, and leave the best that was seen in the second.

    It stops after some `trials`, or when the count of steps has got to `last_step`.
    """
    now, best, trial = schedules
    random, turn, crews = desk.random, desk.turn, len(fleet.node)
    cost = best_cost = np.inf
    for attempt in range(trials + 1):
        if attempt and state.trail.counts[STEPS] + desk.trail.counts[STEPS] > last_step:
            return
        _assign(trial, now)
        move = _uniform(random)
        reroutes = attempt > 0 and (now.count[0] == 0 or _TRADE <= move < _REROUTE)
        if attempt:
            for site in range(len(turn)):
                turn[site] = np.inf
            for i in range(now.count[0]):
                turn[now.order[i]] = i
            if reroutes:
                _reroute(ground, aims, desk, now, trial, _below(random, crews))
            else:
                _change(ground, desk, now, trial, crews, move)
            if trial.count[0] == 0:
                continue
            if not reuse:
                _change_side(zones, random, trial)
            _put_in_order(zones, fleet.node, desk, trial)
        new_cost = judge(ground, fleet, aims, state, desk, trial, reuse and attempt > 0)[0]
        if reroutes and new_cost < np.inf and _drop_replaced(aims, desk, trial):
            new_cost = judge(ground, fleet, aims, state, desk, trial, reuse)[0]

        # A site that is added must help, or idle crews would gather sites that nobody needs.
        allowed = -1e-9 * cost if move >= _DROP else -temperature * math.log(1 - _uniform(random))
        if new_cost == np.inf or (attempt and new_cost > cost + allowed):
            continue
        cost = new_cost
        _sort(trial.order, trial.count[0], state.open_h)
        _assign(now, trial)
        mark_needed(aims, desk, desk.needed)
        copy_to(desk.came, desk.trail.came)
        for part in range(len(desk.came)):
            if desk.trail.hour[part] == np.inf:
                desk.came[part] = -1
        if cost <= best_cost:
            best_cost = cost
            _assign(best, now)


@helper
def _drop_replaced(aims: Aims, desk: Desk, trial: Schedule) -> bool:
    """Drop the sites that were needed before a new path was added, and are not now."""
    still_needed, count = desk.held, 0
    mark_needed(aims, desk, still_needed)
    for i in range(trial.count[0]):
        site = trial.order[i]
        if still_needed[site] or not desk.needed[site]:
            trial.order[count] = site
            count += 1
    dropped, trial.count[0] = count < trial.count[0], count
    return bool(dropped)
