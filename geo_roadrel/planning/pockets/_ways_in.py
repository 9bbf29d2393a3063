"""The ways into a place on an ordinary day: its usual route, and whether there is a second."""

from collections import Counter

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._importance import single_points
from geo_roadrel.network._chains import first_of_each
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._components import components


class WaysIn:
    """Shortest routes from `starts`, and single points of failure. `cost` is a length or time."""

    def __init__(self, graph: Graph, starts: Ints, cost: Floats) -> None:
        self.cost_to, self._before, _ = dijkstra(
            graph.matrix(cost), indices=starts, min_only=True, return_predecessors=True
        )
        reachable = np.isfinite(self.cost_to)
        ends, others = np.r_[graph.head, graph.tail], np.r_[graph.tail, graph.head]
        edges = np.tile(np.arange(len(cost)), 2)
        taken = np.flatnonzero(self._before[ends] == others)
        taken = taken[first_of_each(ends[taken], cost[edges[taken]])]
        self._entered_by = np.full(graph.size, -1)
        self._entered_by[ends[taken]] = edges[taken]

        # Graph bridges (the only ways in) split the points into blocks, which form a tree.
        merged = Graph.of(graph.size, graph.tail, graph.head, np.ones(len(cost))).merged(starts)
        only_way = single_points(merged, int(starts[0]), reachable & ~graph.mask(starts))
        only_way &= reachable[graph.tail] & reachable[graph.head]
        self._block = components(graph.size, merged.tail[~only_way], merged.head[~only_way])
        self._block[starts] = self._block[starts[0]]
        entered = np.flatnonzero((self._entered_by >= 0) & only_way[self._entered_by])
        self._parent = np.arange(self._block.max() + 1)
        self._parent[self._block[entered]] = self._block[self._before[entered]]
        self._branch = self._branches()

    def _branches(self) -> Ints:
        """For each block, its ancestor just below the root (the starts' block); -1 for the root."""
        blocks = np.arange(len(self._parent))
        is_root = self._parent == blocks
        branch = np.where(is_root[self._parent], blocks, self._parent)
        while (branch[branch] != branch).any():
            branch = branch[branch]
        return np.where(is_root, -1, branch)

    def has_second(self, points: Ints, weight: Floats) -> bool:
        """False if one road's closure, in both directions, cuts most of their `weight` off."""
        branch = self._branch[self._block[points]]
        behind: Counter[int] = Counter()
        for at in np.flatnonzero(branch >= 0):
            behind[branch[at]] += weight[at]
        return len(points) > 0 and bool(max(behind.values(), default=0) <= weight.sum() / 2)

    def route(self, point: int) -> Ints:
        """The edges of the usual route to a point."""
        edges = []
        while self._before[point] >= 0:
            edges.append(self._entered_by[point])
            point = self._before[point]
        return np.array(edges, np.int64)
