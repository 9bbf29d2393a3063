"""The problem as the kernels take it, whose size hangs on the sites and not on the links."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.planning.clearing._contract import contracted
from geo_roadrel.planning.clearing._layout import Arcs, Layout, sorted_arcs
from geo_roadrel.planning.clearing._problem import Crews, Problem
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._components import components


class Ground(NamedTuple):
    """The roads as the crews drive them, and the sites."""

    arcs: Arcs
    site_at: Ints  # the site that each node is a side of, or -1
    hours: Floats  # of work at each site; infinity if it is done, or no crew can ever clear it
    most_crews: Ints
    open_h: Floats  # of each site before the plan


class Fleet(NamedTuple):
    node: Ints  # where each crew is
    free_h: Floats  # when it can begin
    working: Ints  # the site that it must finish first, or -1
    clock: Floats  # a row of start_h, shift_h and speed for each crew


class Zones(NamedTuple):
    """The areas that open roads join, whatever their direction. No crew leaves one but by a gate.

    Site s has the entries from `start[s]` to just before `start[s + 1]`, one for each of its sides.
    """

    start: Ints
    side: Ints
    zone: Ints
    of_node: Ints


class Aims(NamedTuple):
    """Who and what waits. A part is a set of nodes that the bases always reach at the same hour.

    Target t is met when all the parts from `part[start[t]]` to just before `part[start[t + 1]]` are
    reached. Each site on a route has a part of its own that lies behind it alone. People and
    targets that no plan can reach are left out.
    """

    arcs: Arcs  # between the parts
    bases: Ints
    people: Floats
    start: Ints
    part: Ints
    deadline_h: Floats
    waiting: float  # all the people who wait for a site, and at least 1


@dataclass(frozen=True)
class Model:
    problem: Problem
    layout: Layout
    ground: Ground
    zones: Zones
    aims: Aims
    fleet: Fleet
    full_node: Ints  # the layout's number for each node of `ground`
    trap: Ints  # for each node of `ground`, 0 on the main roads, and else its strong component + 1
    part: Ints  # of each node of the layout
    is_whole: Bools  # the targets of which nothing was left out

    @classmethod
    def of(cls, problem: Problem) -> Self:
        layout, sites = Layout.of(problem), problem.sites
        hours = np.where(np.isnan(sites.done_h), sites.hours, np.inf)
        if problem.travel:
            depots = problem.crews.node
            places = _places(problem.crews, layout)
            touched = layout.site_at[layout.arcs.reached(np.r_[depots, places])]
            hours[~np.isin(np.arange(len(sites)), touched)] = np.inf
            keep = layout.site_at >= 0
            keep[depots] = True
            arcs, full_node = contracted(layout.arcs, keep)
            site_at, node = layout.site_at[full_node], np.searchsorted(full_node, places)
        else:
            arcs, site_at = _star(len(sites))
            node, full_node = np.zeros(len(problem.crews), np.int64), np.zeros_like(site_at)
        ground = Ground(arcs, site_at, hours, sites.most_crews.clip(1), layout.open_h)
        part = layout.arcs.strong_components(layout.arcs.gate < 0)
        aims, is_whole = _aims(problem, layout, ground, part)
        loop = arcs.strong_components()
        trap = np.where(loop == np.bincount(loop, minlength=1).argmax(), 0, loop + 1)
        fleet = fleet_of(problem.crews, node, problem.now_h, hours)
        return cls(
            problem, layout, ground, _zones(ground), aims, fleet, full_node, trap, part, is_whole
        )

    def with_crews(self, chosen: Ints) -> "Model":
        """With some of the crews. One that is chosen again gives another like it at its depot."""
        crews = self.problem.crews.taken(chosen)
        depots = np.searchsorted(self.full_node, crews.node) * self.problem.travel
        node = np.where(crews.at_site >= 0, self.fleet.node[chosen], depots)
        fleet = fleet_of(crews, node, self.problem.now_h, self.ground.hours)
        return replace(self, problem=replace(self.problem, crews=crews), fleet=fleet)


def fleet_of(crews: Crews, node: Ints, now_h: float, hours: Floats) -> Fleet:
    working = np.where(np.isfinite(np.r_[hours, np.inf][crews.at_site]), crews.at_site, -1)
    clock = np.column_stack([crews.start_h, crews.shift_h, crews.speed])
    return Fleet(node, np.maximum(crews.start_h, now_h), working, clock)


def _places(crews: Crews, layout: Layout) -> Ints:
    """Where each crew is. At a site, that is the side which open roads lead to from its depot."""
    places = crews.node.copy()
    if (crews.at_site < 0).all():
        return places
    # Closed gates count as long detours, so a side is found even if the crew's way is not known.
    arcs = layout.arcs
    matrix = arcs._replace(hours=arcs.hours + ~layout.is_open * (1 + arcs.hours.sum())).matrix()
    for crew in np.flatnonzero(crews.at_site >= 0):
        sides = np.flatnonzero(layout.site_at == crews.at_site[crew])
        if len(sides):
            places[crew] = sides[dijkstra(matrix, indices=crews.node[crew])[sides].argmin()]
    return places


def _star(sites: int) -> tuple[Arcs, Ints]:
    """Roads on which it takes no time from node 0 to a side of any site, and back."""
    hub, sides = np.zeros(sites, np.int64), np.arange(1, sites + 1)
    ends = np.r_[hub, sides], np.r_[sides, hub]
    arcs = sorted_arcs(sites + 1, *ends, np.zeros(2 * sites), np.full(2 * sites, -1))
    return arcs, np.arange(-1, sites)


def _zones(ground: Ground) -> Zones:
    arcs = ground.arcs
    is_open = np.r_[np.isfinite(ground.open_h), True][arcs.gate]
    of_node = components(arcs.size, arcs.source[is_open], arcs.target[is_open])
    sides = np.flatnonzero(ground.site_at >= 0)
    sides = sides[np.argsort(ground.site_at[sides], kind="stable")]
    start = np.searchsorted(ground.site_at[sides], np.arange(len(ground.hours) + 1))
    return Zones(start, sides, of_node[sides], of_node)


def _aims(problem: Problem, layout: Layout, ground: Ground, part: Ints) -> tuple[Aims, Bools]:
    roads, sites, full = problem.roads, problem.sites, layout.arcs
    parts = int(part.max(initial=-1)) + 1
    on_route = np.isin(sites.link, [link for target in problem.targets for link in target.links])
    route_sites = np.unique(sites.site[on_route])
    sides = np.flatnonzero(np.isin(layout.site_at, route_sites))
    own_part = parts + np.searchsorted(route_sites, layout.site_at[sides])

    source, target = np.r_[part[full.source], part[sides]], np.r_[part[full.target], own_part]
    gate = np.r_[full.gate, layout.site_at[sides]]
    can_open = np.r_[np.isfinite(ground.hours) | np.isfinite(ground.open_h), True]
    rows = np.column_stack([source, target, gate])[(source != target) & can_open[gate]]
    source, target, gate = np.unique(rows, axis=0).T
    arcs = sorted_arcs(parts + len(route_sites), source, target, np.zeros(len(gate)), gate)

    bases = np.unique(part[problem.bases])
    reachable = arcs.reached(bases)
    people = np.bincount(part[: roads.size], problem.people, arcs.size) * reachable
    members, is_whole = [], []
    for one in problem.targets:
        links = np.array(one.links, np.int64)
        nodes = np.r_[np.array(one.nodes, np.int64), roads.tail[links], roads.head[links]]
        own = parts + np.searchsorted(route_sites, sites.site[np.isin(sites.link, links)])
        needs = np.unique(np.r_[part[nodes], own])
        members.append(needs[reachable[needs]])
        is_whole.append(reachable[needs].all())
    is_open = np.r_[np.isfinite(ground.open_h), True][arcs.gate]
    aims = Aims(
        arcs,
        bases,
        people.astype(np.float64),
        np.cumsum([0, *map(len, members)]),
        np.concatenate([np.zeros(0, np.int64), *members]),
        np.array([one.deadline_h for one in problem.targets], np.float64),
        max(float(people[~arcs.reached(bases, is_open)].sum()), 1.0),
    )
    return aims, np.array(is_whole, np.bool_)
