"""Rate areas that were not made from the emergency network, such as today's districts.

Their own emergency roads may not lead to all their terminals. So that each terminal still counts,
such an area borrows the shortest way there through its neighbours.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Estimate
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network._chains import route_matrix
from geo_roadrel.planning.areas._assign import area_reliability
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.planning.areas._sections import Sections
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support.parallel._threads import map_threads

_BORROWED = 1000.0  # a metre of another area's road costs this many metres of the area's own


@dataclass(frozen=True, kw_only=True)
class DrawnAreas:
    node_owner: Ints
    owner: Ints  # of each intersection. `FREE` where no emergency road leads there from its base.
    members: list[Bools]  # the intersections of each area, with those that it borrows
    distance_m: Floats  # of each intersection from its base, on those roads
    apart: Ints  # for each area, how many of its terminals need borrowed roads
    estimates: list[Estimate]


def rate_drawn(
    sections: Sections, node_owner: Ints, options: Options, shared: list[Ints] | None = None
) -> DrawnAreas:
    """`shared` lists the intersections on each area's boundary, whose roads it may use too."""
    owner = node_owner[sections.node]
    members, apart = [], []
    distance_m = np.full(len(owner), np.inf)
    for base, source in enumerate(sections.bases):
        own = owner == base
        joined, with_borrowed = join_area(
            sections, base, own, None if shared is None else shared[base]
        )
        members.append(with_borrowed)
        apart.append(int((own & sections.terminal & ~joined).sum()))
        inside_m = sections.distances(np.where(with_borrowed, base, FREE), np.array([source]))
        distance_m[own] = inside_m[own]
    owner = np.where(np.isfinite(distance_m), owner, FREE)

    def estimate(base: int) -> Estimate:
        own = replace(sections, terminal=sections.terminal & (owner == base))
        return area_reliability(own, members[base], base, options)

    return DrawnAreas(
        node_owner=node_owner,
        owner=owner,
        members=members,
        distance_m=distance_m,
        apart=np.array(apart),
        estimates=map_threads(estimate, range(len(members)), options.threads),
    )


def join_area(
    sections: Sections, base: int, own: Bools, shared: Ints | None
) -> tuple[Bools, Bools]:
    """The intersections that a base reaches among its `own` and `shared` ones.

    They are returned without and with the borrowed roads that lead to its other terminals.
    """
    graph, source, terminal = sections.graph, sections.bases[base], own & sections.terminal
    usable = own | graph.mask([source]) | graph.mask([] if shared is None else shared)
    is_own = usable[graph.tail] & usable[graph.head]
    joined = graph.with_links(is_own).reachable([source])
    if not (terminal & ~joined).any():
        return joined, joined
    cost = sections.length * np.where(is_own, 1.0, _BORROWED)
    matrix, _ = route_matrix(graph.size, graph.tail, graph.head, cost, graph.oneway)
    _, before = dijkstra(matrix, indices=source, return_predecessors=True)
    on_way = joined.copy()
    for at in np.flatnonzero(terminal & (before >= 0)):
        while not on_way[at]:
            on_way[at], at = True, before[at]
    usable = usable | on_way
    return joined, graph.with_links(usable[graph.tail] & usable[graph.head]).reachable([source])
