"""What the engines take and give: a graph as plain arrays, and a probability with its error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.support._arrays import Bools, Floats, Ints, weighted_mean
from geo_roadrel.support._jit import kernel


@dataclass(frozen=True)
class Field:
    """A Gaussian field of shaking that nearby links share. It is `share` of each one's variance."""

    site: Ints  # each link's site in the field
    factor: Floats  # the Cholesky factor of the correlations between the sites
    share: float
    whole: Floats | None = None  # where edges are parts of links, the chance of each one's link

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        """Standard normal values, with a row for each site."""
        return self.factor @ random.standard_normal((len(self.factor), count))


@dataclass(frozen=True)
class Graph:
    """Nodes 0 to `size - 1`, and links that each stay open with probability `p`.

    Links fail independently, unless there is a `field`. Links with equal `keys` get the same random
    numbers in any graph; without keys, a link's index is its key. With a `mixture`, each pattern
    comes from one of its graphs, drawn by their weights, and `p` is their weighted mean. Only
    sampling uses `field`, `keys` and `mixture`, and derived graphs drop all three.
    """

    size: int
    tail: Ints
    head: Ints
    p: Floats
    oneway: Bools
    field: Field | None = None
    keys: Ints | None = None
    mixture: tuple[tuple[float, "Graph"], ...] = ()

    @classmethod
    def of(
        cls, size: int, tail: ArrayLike, head: ArrayLike, p: ArrayLike, oneway: ArrayLike = False
    ) -> Self:
        """Copy the arrays into the one layout that the kernels are compiled for."""
        chance = np.array(p, np.float64)
        return cls(
            int(size),
            np.array(tail, np.int64),
            np.array(head, np.int64),
            chance,
            np.broadcast_to(np.asarray(oneway, np.bool_), chance.shape).copy(),
        )

    @staticmethod
    def mixed(weights: Floats, graphs: Sequence["Graph"]) -> "Graph":
        """The mixture of some graphs that differ only in their chances."""
        p = weighted_mean(weights, [graph.p for graph in graphs])
        return replace(graphs[0], p=p, mixture=tuple(zip(weights.tolist(), graphs, strict=True)))

    @property
    def each(self) -> tuple[tuple[float, "Graph"], ...]:
        """The graphs of the mixture with their weights, or else this one alone."""
        return self.mixture or ((1.0, self),)

    def with_chance(self, links: Bools | Ints | int, chance: float) -> "Graph":
        """The graph in which some links have a given chance, throughout any mixture."""
        p = self.p.copy()
        p[links] = chance
        mixture = tuple((weight, one.with_chance(links, chance)) for weight, one in self.mixture)
        return replace(self, p=p, mixture=mixture)

    @property
    def directed(self) -> bool:
        return bool(self.oneway.any())

    def two_way(self) -> "Graph":
        return Graph.of(self.size, self.tail, self.head, self.p)

    def reversed(self) -> "Graph":
        return Graph(self.size, self.head, self.tail, self.p, self.oneway)

    def towards(self) -> "Graph":
        """Like `reversed`, but with the same sampled patterns, for travel towards the sources."""
        mixture = tuple((weight, one.towards()) for weight, one in self.mixture)
        return replace(self, tail=self.head, head=self.tail, mixture=mixture)

    def with_links(self, keep: Bools | Ints) -> "Graph":
        return Graph(self.size, self.tail[keep], self.head[keep], self.p[keep], self.oneway[keep])

    def induced(self, nodes: Bools) -> tuple["Graph", Ints, Ints]:
        """The graph among `nodes`, each old node's new number, and the links that were kept."""
        kept, number = np.flatnonzero(nodes), np.full(self.size, -1)
        number[kept] = np.arange(len(kept))
        links = np.flatnonzero(nodes[self.tail])
        links = links[nodes[self.head[links]]]
        tail, head = number[self.tail[links]], number[self.head[links]]
        return Graph(len(kept), tail, head, self.p[links], self.oneway[links]), number, links

    def merged(self, nodes: Ints) -> "Graph":
        """The graph with every link of `nodes` moved to the first of them."""
        number = np.arange(self.size)
        number[nodes] = nodes[0]
        return Graph(self.size, number[self.tail], number[self.head], self.p, self.oneway)

    def mask(self, nodes: ArrayLike) -> Bools:
        chosen = np.zeros(self.size, np.bool_)
        chosen[np.asarray(nodes, np.int64)] = True
        return chosen

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        return adjacency(self.size, self.tail, self.head, self.oneway)

    def matrix(self, cost: Floats) -> csr_array:
        """The arcs for scipy's shortest paths, with an entry of its own for each parallel link."""
        start, target, link = self.arcs()
        return csr_array((cost[link], target, start), (self.size, self.size))

    def reachable(self, sources: ArrayLike) -> Bools:
        """The nodes that can be reached from `sources` while every link is open."""
        matrix = self.matrix(np.ones(len(self.p)))
        reached: Bools = np.isfinite(dijkstra(matrix, indices=sources, min_only=True))
        return reached


@dataclass(frozen=True)
class Estimate:
    """A probability as its logarithm, which survives underflow, with its standard error."""

    log: float
    method: str
    exact: bool = True
    std_error: float = 0.0
    relative_error: float = 0.0

    @property
    def value(self) -> float:
        return min(math.exp(self.log), 1.0)

    @staticmethod
    def mean(weighted: Sequence[tuple[float, "Estimate"]]) -> "Estimate":
        """The weighted mean. The estimates may share patterns, so errors are added in full."""
        weights, estimates = zip(*weighted, strict=True)
        if len(estimates) == 1:
            return weighted[0][1]
        top = max(estimate.log for estimate in estimates)
        scaled = [math.exp(e.log - top) if top > -math.inf else 1.0 for e in estimates]
        mean = weighted_mean(weights, scaled)
        error = sum(weight * estimate.std_error for weight, estimate in weighted)
        value = math.exp(top) * mean
        return Estimate(
            log=top + math.log(mean),
            method=min(estimates, key=lambda estimate: estimate.exact).method,
            exact=all(estimate.exact for estimate in estimates),
            std_error=error,
            relative_error=error / value if value else max(e.relative_error for e in estimates),
        )


def safe_log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


@kernel
def adjacency(size: int, tail: Ints, head: Ints, oneway: Bools) -> tuple[Ints, Ints, Ints]:
    """Arcs `start[x]` to `start[x + 1]` leave node x, each for a `target` along a `link`."""
    # A counting sort. The counts are offset by two, so that start[x + 1] serves as the cursor of
    # node x and ends as the start of the next node.
    start = np.zeros(size + 2, np.int64)
    for e in range(len(tail)):
        start[tail[e] + 2] += 1
        if not oneway[e]:
            start[head[e] + 2] += 1
    for x in range(size):
        start[x + 2] += start[x + 1]
    target = np.zeros(start[size + 1], np.int64)
    link = np.zeros(start[size + 1], np.int64)
    for e in range(len(tail)):
        a, b = tail[e], head[e]
        for _ in range(1 if oneway[e] else 2):
            target[start[a + 1]], link[start[a + 1]] = b, e
            start[a + 1] += 1
            a, b = b, a
    return start[: size + 1], target, link
