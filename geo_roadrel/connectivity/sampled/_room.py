"""How many people find no room in each sampled pattern, and which facilities overflow.

Each pattern is reduced to a small network of groups of people and of facilities, on which
`share_out` finds a maximum flow. Without a limit, a group is a part of the roads that open two-way
links hold together. With one, it is the people who can get to the same facilities in time.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity._sharing import share_out
from geo_roadrel.connectivity._union_find import root_of
from geo_roadrel.connectivity.sampled._arrival import Limit
from geo_roadrel.connectivity.sampled._patterns import Patterns
from geo_roadrel.connectivity.sampled._sampling import Span, sample
from geo_roadrel.connectivity.sampled._wide import BITS, WORDS
from geo_roadrel.connectivity.sampled._within import Range, with_slack
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._jit import kernel

# Unless told how many patterns to draw, about this many links or pairs are visited in all.
_WORK = 2e8
_TINY = 1e-12  # of all the people in need

# One pattern's small network: the people in each group, the group that each facility is in, and
# the tails and heads of the arcs along which people may move.
_Groups = tuple[Floats, Ints, Ints, Ints]


@dataclass(frozen=True)
class Shortfalls:
    """For each case of capacities, a row: what happened in the first `samples` patterns."""

    samples: int
    unplaced: Floats  # the people who found no room, in each pattern
    overflows: Ints  # for each facility, the patterns in which one more place would be used

    def __add__(self, other: "Shortfalls") -> "Shortfalls":
        unplaced = np.hstack([self.unplaced, other.unplaced])
        return Shortfalls(self.samples + other.samples, unplaced, self.overflows + other.overflows)


def sample_shortfalls(
    graph: Graph,
    need: Floats,
    facilities: Ints,
    capacities: Floats,
    limit: Limit | None,
    options: Options,
    most_samples: int,
) -> Shortfalls:
    """`need` is the people at each node. `capacities` has a row for each case, and may be infinite.

    Travel is towards the `facilities`, which are nodes. The patterns are the first of those that
    `arrivals` draws, at most `most_samples` of them.
    """
    need = np.array(need, np.float64)
    grouping: _Parts | _InRange = _Parts(graph, need, facilities)
    if limit is not None:
        grouping = _InRange.of(graph, need, facilities, limit)
    affordable = BITS * max(int(_WORK / grouping.work / BITS), 1)
    samples = min(options.samples or affordable, most_samples)
    places = np.minimum(capacities, need.sum() + 1)
    job = _RoomJob(Patterns.of(graph, options.seed), grouping, places, _TINY * need.sum())
    fixed = replace(options, target_error=None)
    return sample(job, 50 * grouping.work, samples, fixed, lambda so_far: so_far.overflows)


@dataclass(frozen=True)
class _Parts:
    """Groups where there is no limit."""

    graph: Graph
    need: Floats
    facilities: Ints

    @property
    def work(self) -> int:
        return len(self.graph.p) + 1000  # the constant stands for Python's time for each pattern

    def in_block(self, is_open: Ints) -> Callable[[int], _Groups]:
        graph, by_word = self.graph, np.ascontiguousarray(is_open.reshape(-1, WORDS).T)
        links = graph.tail, graph.head, graph.oneway
        return lambda pattern: _join_parts(
            links, by_word[pattern // 64], pattern % 64, self.need, self.facilities
        )


@dataclass(frozen=True)
class _InRange:
    """Groups where there is a limit."""

    need: Floats
    ranges: list[Range]  # of each facility, on the reversed graph
    rows: list[Ints]  # the positions in each range of the nodes with people in need

    @classmethod
    def of(cls, graph: Graph, need: Floats, facilities: Ints, limit: Limit) -> "_InRange":
        back = graph.reversed()
        arcs, matrix, ranges = back.arcs(), back.matrix(limit.cost), []
        for node in facilities[:, None]:
            intact = dijkstra(matrix, indices=node, min_only=True, limit=with_slack(limit.most))
            ranges.append(Range.of(arcs, node, cost=limit.cost, intact=intact, limit=limit.most))
        return cls(need, ranges, [np.flatnonzero(need[one.nodes]) for one in ranges])

    @property
    def work(self) -> int:
        return sum(len(one.nodes) for one in self.ranges) + len(self.need) + 1000

    def in_block(self, is_open: Ints) -> Callable[[int], _Groups]:
        pairs = list(zip(self.ranges, self.rows, strict=True))
        nodes = np.concatenate([one.nodes[rows] for one, rows in pairs])
        offset = np.cumsum([0, *map(len, self.rows)], dtype=np.int64)
        by_word = np.hstack([one.reached(is_open)[rows].T for one, rows in pairs]).copy("C")
        return lambda pattern: _split_by_choice(
            (offset, nodes), by_word[pattern // 64], pattern % 64, self.need
        )


@dataclass(frozen=True)
class _RoomJob:
    patterns: Patterns
    grouping: _Parts | _InRange
    capacities: Floats
    tiny: float

    def __call__(self, span: Span) -> Shortfalls:
        unplaced = np.zeros((len(self.capacities), span[1] - span[0]))
        overflows = np.zeros(self.capacities.shape, np.int64)
        for first in range(*span, BITS):
            groups_in = self.grouping.in_block(self.patterns.block(first // BITS))
            for pattern in range(min(BITS, span[1] - first)):
                groups, column = groups_in(pattern), first - span[0] + pattern
                _count_unplaced(groups, self.capacities, self.tiny, unplaced, column, overflows)
        return Shortfalls(span[1] - span[0], unplaced, overflows)


@kernel
def _count_unplaced(
    groups: _Groups,
    capacities: Floats,
    tiny: float,
    unplaced: Floats,
    column: int,
    overflows: Ints,
) -> None:
    need, of_facility, tail, head = groups
    for case in range(len(capacities)):
        balance = need.copy()
        for facility in range(len(of_facility)):
            balance[of_facility[facility]] -= capacities[case, facility]
        is_short = share_out(tail, head, balance, tiny)
        for left in balance:
            unplaced[case, column] += left if left > tiny else 0.0
        for facility in range(len(of_facility)):
            overflows[case, facility] += is_short[of_facility[facility]]


@kernel
def _join_parts(
    links: tuple[Ints, Ints, Bools], is_open: Ints, bit: int, need: Floats, facilities: Ints
) -> _Groups:
    """Find the groups by union-find. Open one-way links between parts are the arcs."""
    tail, head, oneway = links
    group = np.arange(len(need))
    for e in range(len(tail)):
        if is_open[e] >> bit & 1 and not oneway[e]:
            a, b = root_of(group, tail[e]), root_of(group, head[e])
            group[max(a, b)] = min(a, b)

    # A node's parent is a lower node, which has been given its part's number already.
    people, count = np.zeros(len(need)), 0
    for x in range(len(need)):
        if group[x] == x:
            group[x] = count
            count += 1
        else:
            group[x] = group[group[x]]
        people[group[x]] += need[x]

    arc_tail, arc_head, arcs = np.empty(len(tail), np.int64), np.empty(len(tail), np.int64), 0
    for e in range(len(tail)):
        if oneway[e] and is_open[e] >> bit & 1 and group[tail[e]] != group[head[e]]:
            arc_tail[arcs], arc_head[arcs] = group[tail[e]], group[head[e]]
            arcs += 1
    of_facility = np.empty(len(facilities), np.int64)
    for facility in range(len(facilities)):
        of_facility[facility] = group[facilities[facility]]
    return people[:count], of_facility, arc_tail[:arcs], arc_head[:arcs]


@kernel
def _split_by_choice(ranges: tuple[Ints, Ints], in_time: Ints, bit: int, need: Floats) -> _Groups:
    """Find the groups by partition refinement. The facilities are the first groups.

    Facility f is in range of `nodes[offset[f]:offset[f + 1]]`, and `in_time` has a word for each
    of those. A set of facilities is stored as its last facility and the set of the others. Set 0
    is the empty one.
    """
    offset, nodes = ranges
    facilities, most = len(offset) - 1, len(nodes) + 1
    last, others = np.empty(most, np.int64), np.empty(most, np.int64)
    extended = np.empty(most, np.int64)  # the set that was last made by adding to this one
    set_of, sets = np.zeros(len(need), np.int64), 1
    last[0], extended[0] = -1, 0
    for facility in range(facilities):
        for at in range(offset[facility], offset[facility + 1]):
            if in_time[at] >> bit & 1:
                before = set_of[nodes[at]]
                if last[extended[before]] != facility:
                    last[sets], others[sets], extended[sets] = facility, before, 0
                    extended[before] = sets
                    sets += 1
                set_of[nodes[at]] = extended[before]

    # Each set that somebody has becomes a group, with an arc to each of its facilities.
    group_of, people = np.zeros(sets, np.int64), np.zeros(facilities + len(need))
    tail, head = np.empty(most, np.int64), np.empty(most, np.int64)
    groups, arcs = facilities, 0
    for x in range(len(need)):
        rest = set_of[x]
        if group_of[rest] == 0:
            group_of[rest] = groups
            while rest != 0:
                tail[arcs], head[arcs], rest = groups, last[rest], others[rest]
                arcs += 1
            groups += 1
        people[group_of[set_of[x]]] += need[x]
    return people[:groups], np.arange(facilities), tail[:arcs], head[:arcs]
