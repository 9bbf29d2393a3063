"""A first schedule: choose a tree of sites that reaches everybody, then send out the free crews.

A site is valued with the sites behind it, so that a long way to a large village is not put off
for a short way to one house.
"""

from typing import NamedTuple, Self

import numpy as np

from geo_roadrel.planning.clearing._model import Aims, Fleet, Ground
from geo_roadrel.planning.clearing._routing import FOUND, STEPS, Trail, drive, on_duty, spread
from geo_roadrel.planning.clearing._schedule import Schedule, State, carry_out, copy_to
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel

_TINY_H = 1e-6  # keeps ratios finite where work or driving takes no time
_BEHIND = 0.98  # of two sites on one path, the one nearer to the bases is slightly preferred
_FIRST_LOOK_H = 0.1
_CLEARLY = 1.05  # a crew looks further only for a site that may be this many times as good
_TRAPPED = 1e-6  # the worth left to a site from which one-way roads lead no crew back


class Tree(NamedTuple):
    """The sites to clear, each after its `parent`, which is the one before it or -1."""

    sites: Ints
    parent: Ints
    weight: Floats  # of the parts that each site is the last to open

    @classmethod
    def flat(cls, sites: Ints, count: int) -> Self:
        """Sites of equal worth, none of which waits for another."""
        return cls(sites, np.full(count, -1), np.ones(count))


@kernel
def grow_tree(
    aims: Aims, weight: Floats, hours: Floats, again: float, batch: float, trail: Trail
) -> Tree:
    """Add the paths that reach the most weight for their hours, until all weight is reached.

    In choosing a path, a site of the tree counts `again` times its hours: 0 gives the least work,
    and 1 the shortest paths. A round adds all paths that are `batch` times as good as its best.
    """
    arcs, parts = aims.arcs, len(weight)
    sites, parent, rank = np.full(len(hours), -1), np.full(len(hours), -1), np.full(len(hours), -1)
    site_weight, cost = np.zeros(len(hours)), hours.copy()
    left, gained, spent, path = weight.copy(), np.zeros(parts), np.zeros(parts), np.full(parts, -1)
    count = 0
    while True:
        spread(arcs, aims.bases, cost, True, trail)
        best = 0.0
        for i in range(trail.counts[FOUND]):
            part = trail.found[i]
            arc = trail.came[part]
            gained[part], spent[part] = left[part], _TINY_H
            if arc >= 0:
                before, site = arcs.source[arc], arcs.gate[arc]
                gained[part] += gained[before]
                spent[part] = spent[before]
                if site >= 0 and rank[site] < 0 and trail.hour[part] > trail.hour[before]:
                    spent[part] += hours[site]
            if left[part] > 0:
                best = max(best, gained[part] / spent[part])
        if best == 0:
            return Tree(sites[:count], parent, site_weight)
        for i in range(trail.counts[FOUND]):
            part, length, last = trail.found[i], 0, -1
            if left[part] == 0 or gained[part] / spent[part] < batch * best:
                continue
            while trail.came[part] >= 0:
                path[length] = trail.came[part]
                part = arcs.source[path[length]]
                length += 1
            left[part] = 0.0
            for step in range(length - 1, -1, -1):
                site, part = arcs.gate[path[step]], arcs.target[path[step]]
                if site >= 0 and rank[site] < 0:
                    sites[count], parent[site], rank[site] = site, last, count
                    cost[site] *= again
                    count += 1
                if site >= 0 and (last < 0 or rank[site] > rank[last]):
                    last = site
                if last >= 0:
                    site_weight[last] += left[part]
                left[part] = 0.0


@helper
def _value_sites(tree: Tree, hours: Floats, open_h: Floats, worth: Floats, work_h: Floats) -> None:
    """For each site, the weight and hours of the best group of sites that it leads to.

    No site is worth more than one before it that has no crew yet.
    """
    for site in tree.sites:
        worth[site] = tree.weight[site]
        work_h[site] = _TINY_H + (hours[site] if open_h[site] == np.inf else 0.0)
    for i in range(len(tree.sites) - 1, -1, -1):
        site = tree.sites[i]
        above = tree.parent[site]
        if above < 0 or open_h[above] < np.inf:
            continue
        both, both_h = worth[above] + worth[site], work_h[above] + work_h[site]
        only, only_h = tree.weight[above] + worth[site], hours[above] + work_h[site]
        if only * both_h > both * only_h:
            both, both_h = only, only_h
        if both * work_h[above] > worth[above] * both_h:
            worth[above], work_h[above] = both, both_h
    for site in tree.sites:
        above = tree.parent[site]
        if above >= 0 and worth[site] * work_h[above] > worth[above] * work_h[site] > 0:
            worth[site], work_h[site] = _BEHIND * worth[above], work_h[above]
        elif open_h[site] < np.inf:
            worth[site] = 0.0


@kernel
def _best_side(
    ground: Ground,
    clocks: Floats,
    state: State,
    trap: Ints,
    crew: int,
    sites: Ints,
    worth: Floats,
    work_h: Floats,
) -> int:
    """The side of the site with the most worth for the hours until it is done, or -1.

    The crew may clear other sites to get there. It looks only as far as a better site could lie.
    """
    trail, origin, from_h = state.trail, state.node[crew], state.free_h[crew]
    clock = clocks[crew, 0], clocks[crew, 1], clocks[crew, 2]
    within_h = _FIRST_LOOK_H
    while True:
        open_h, dig_h = state.open_h, ground.hours
        drive(ground.arcs, open_h, dig_h, clock, origin, from_h, within_h, trap, -1, trail)
        best, side, saw_all = 0.0, -1, True
        for i in range(trail.counts[FOUND]):
            node = trail.found[i]
            site, away_h = ground.site_at[node], trail.hour[node] - trail.hour[origin]
            if trail.hour[node] > trail.hour[origin] + within_h:
                saw_all = False
            elif site >= 0 and open_h[site] == np.inf:
                score = worth[site] / (work_h[site] + away_h + _TINY_H)
                if trap[node] != 0 and trap[node] != trap[origin]:
                    score *= _TRAPPED
                if score > best:
                    best, side = score, node
        needed_h = np.inf if side < 0 else 0.0
        for site in sites[: len(sites) if side >= 0 else 0]:
            if open_h[site] == np.inf:
                needed_h = max(needed_h, worth[site] / (_CLEARLY * best) - work_h[site])
        trail.counts[STEPS] += len(sites)
        if saw_all or needed_h <= within_h:
            return side
        within_h = 6 * within_h if side < 0 else min(needed_h, 30 * within_h)


@kernel
def send_crews(
    ground: Ground,
    fleet: Fleet,
    state: State,
    trap: Ints,
    tree: Tree,
    hours: Floats,
    eagerness: float,
    schedule: Schedule,
) -> None:
    """Add sites to a schedule that `state` has carried out, until no crew can get to one of `tree`.

    Sites are valued as if they took `hours`. A crew joins another at a large site if its way there
    takes less than `eagerness` times the hours of work that are then left.
    """
    arcs, trail, (order, count, team, _) = ground.arcs, state.trail, schedule
    worth, work_h = np.zeros(len(hours)), np.zeros(len(hours))
    last_site, idle = np.full(len(fleet.node), -1), np.full(len(fleet.node), 0)
    while True:
        crew = _first_free(state.free_h, idle)
        if crew < 0:
            return
        _value_sites(tree, hours, state.open_h, worth, work_h)
        side = _best_side(ground, fleet.clock, state, trap, crew, tree.sites, worth, work_h)
        if side < 0:
            idle[crew] = 1
            continue

        # Take the first closed site on the way. Rather than wait just before it for another crew
        # that has nothing more to do, leave the site to that crew.
        clock = fleet.clock[crew, 0], fleet.clock[crew, 1], fleet.clock[crew, 2]
        site, taker, arc = ground.site_at[side], crew, trail.came[side]
        while arc >= 0:
            gate, before = arcs.gate[arc], arcs.source[arc]
            if gate >= 0 and state.open_h[gate] == np.inf:
                site, taker = gate, crew
            elif gate >= 0 and taker == crew and team[gate, 0] >= 0:
                waits = on_duty(clock, state.open_h[gate]) > trail.hour[before]
                if waits and last_site[team[gate, 0]] == gate:
                    taker = team[gate, 0]
            arc = trail.came[before]
        order[count[0]] = site
        job = order[count[0] : count[0] + 1]
        for first in (taker, crew):
            team[site, 0] = first
            if _form_team(ground, fleet.clock, state, job, schedule, eagerness):
                last_site[first] = site
                break
        count[0] += 1


@helper
def _first_free(free_h: Floats, excluded: Ints) -> int:
    first = -1
    for crew in range(len(free_h)):
        if not excluded[crew] and (first < 0 or free_h[crew] < free_h[first]):
            first = crew
    return first


@kernel
def _form_team(
    ground: Ground, clocks: Floats, state: State, job: Ints, schedule: Schedule, eagerness: float
) -> bool:
    """Carry out one site's `job` with its first crew, and with those that it pays to add."""
    site, node, free_h = job[0], state.node.copy(), state.free_h.copy()
    if not carry_out(ground, clocks, state, job, schedule, False):
        return False
    asked, size, team = np.full(len(node), 0), 1, schedule.team
    asked[team[site, 0]] = 1
    while size < min(ground.most_crews[site], team.shape[1]):
        crew, end_h = _first_free(free_h, asked), state.open_h[site]
        if crew < 0 or free_h[crew] >= end_h:
            break
        asked[crew], team[site, size] = 1, crew
        for _ in range(2):  # with the new crew, and again without it if that does not pay
            state.open_h[site] = np.inf
            copy_to(state.node, node)
            copy_to(state.free_h, free_h)
            done = carry_out(ground, clocks, state, job, schedule, False)
            if team[site, size] < 0:
                break
            start_h = state.start_h[crew]
            if done and start_h - free_h[crew] < eagerness * (end_h - start_h):
                size += 1
                break
            team[site, size] = -1
    return True
