"""The emergency network as sections between its intersections: what areas are made of."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.network._chains import join_chains, route_matrix
from geo_roadrel.network._emergency import without_dead_ends
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.support._arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Sections:
    """The part of the emergency network that the bases can reach and that can serve a terminal."""

    graph: Graph
    length: Floats
    node: Ints  # each intersection's position in the network
    of_link: Ints  # each link's section, or -1
    terminal: Bools
    bases: Ints
    nearest: Ints  # each intersection's nearest base by emergency road
    nearest_m: Floats
    spared: Bools | None = None  # terminals that get a base, but count in no reliability

    @property
    def required(self) -> Bools:
        return self.terminal if self.spared is None else self.terminal & ~self.spared

    def area(self, nodes: Bools, base: int) -> tuple[Graph, int, Bools, Ints]:
        """The graph among `nodes`, the base and the terminals in it, and its sections."""
        graph, number, kept = self.graph.induced(nodes)
        graph = self._with_mixture(graph, kept)
        return graph, int(number[self.bases[base]]), self.required[nodes], kept

    def _with_mixture(self, part: Graph, kept: Ints) -> Graph:
        """Give a part of the graph its chances under each earthquake, if there are several."""
        mixture = tuple((w, replace(part, p=one.p[kept])) for w, one in self.graph.mixture)
        return replace(part, mixture=mixture)

    def among(self, nodes: Bools, bases: Ints) -> "Sections":
        """The subnetwork of some intersections and bases, with an empty `of_link`."""
        graph, number, kept = self.graph.induced(nodes)
        return Sections(
            graph=self._with_mixture(graph, kept),
            length=self.length[kept],
            node=self.node[nodes],
            of_link=self.of_link[:0],
            terminal=self.terminal[nodes],
            bases=number[self.bases[bases]],
            nearest=self.nearest[nodes],
            nearest_m=self.nearest_m[nodes],
            spared=None if self.spared is None else self.spared[nodes],
        )

    def alone(self, nodes: Bools, base: int, terminal: Bools) -> "Sections":
        """A single area: `base`, the intersections `nodes`, and the `terminal` nodes among them."""
        return replace(self.among(nodes, np.array([base])), terminal=terminal[nodes])

    def rerated(self, network: RoadNetwork) -> "Sections":
        """The same sections, on a network whose links have other chances."""
        return replace(self, graph=_rated(self.graph, self.of_link, network))

    def distances(self, owner: Ints, bases: Ints | None = None) -> Floats:
        """Each intersection's distance from its base, or from `bases`, on its area's own roads."""
        graph = self.graph
        own = (owner[graph.tail] == owner[graph.head]) & (owner[graph.tail] >= 0)
        matrix, _ = route_matrix(
            graph.size, graph.tail[own], graph.head[own], self.length[own], graph.oneway[own]
        )
        starts = self.bases if bases is None else bases
        distance: Floats = dijkstra(matrix, indices=starts, min_only=True)
        return distance

    def links(self, sections: Ints) -> Ints:
        """The links that make up some sections."""
        return np.concatenate([self.of_link[:0], *(self._links[section] for section in sections)])

    @cached_property
    def _links(self) -> list[Ints]:
        order = np.argsort(self.of_link, kind="stable")
        starts = np.searchsorted(self.of_link[order], np.arange(len(self.length)))
        return np.split(order, starts)[1:]  # the first part holds the links of no section

    @cached_property
    def terminal_count(self) -> int:
        return int(self.terminal.sum())


def _rated(graph: Graph, of_link: Ints, network: RoadNetwork) -> Graph:
    """The graph of the sections with their chances. Several earthquakes give a mixture."""
    chances = (_open_throughout(of_link, n.link.reliability, len(graph.p)) for _, n in network.each)
    graphs = [replace(graph, p=p, mixture=()) for p in chances]
    return Graph.mixed(network.weights, graphs) if network.earthquakes else graphs[0]


def _open_throughout(of_link: Ints, reliability: Floats, count: int) -> Floats:
    """For each of `count` sections, the chance that all its links stay open."""
    links = np.flatnonzero(of_link >= 0)
    with np.errstate(divide="ignore"):
        p: Floats = np.exp(np.bincount(of_link[links], np.log(reliability[links]), count))
    return p


def nearest_base(network: RoadNetwork, bases: Ints) -> tuple[Ints, Floats]:
    """Each node's nearest base along the emergency network, or -1, and its distance from it."""
    matrix, _ = network.routes(network.link.emergency)
    distance, _, source = dijkstra(matrix, indices=bases, min_only=True, return_predecessors=True)
    number = np.full(network.size, -1)
    number[bases] = np.arange(len(bases))
    return np.where(source >= 0, number[source.clip(0)], -1), distance


def find_sections(network: RoadNetwork, bases: Ints, served: Bools) -> Sections:
    """`served` marks the terminals that are to get a base. The others are left out altogether."""
    nearest, distance = nearest_base(network, bases)
    usable = (nearest >= 0) & (served | ~network.terminal)
    stop = served.copy()
    stop[bases] = True
    links = np.flatnonzero(network.link.emergency & usable[network.tail] & usable[network.head])
    links = links[without_dead_ends(network.size, network.tail[links], network.head[links], stop)]
    tail, head, oneway = network.tail[links], network.head[links], network.oneway[links]
    # A section also ends where the one-way links into a node and out of it do not match.
    turns = np.bincount(tail, oneway, network.size) != np.bincount(head, oneway, network.size)
    chains = join_chains(tail, head, stop | turns, oneway)

    node = np.unique(np.r_[np.flatnonzero(stop), chains.start, chains.end])
    # Number by position, so that the sections do not depend on where links were cut.
    if network.xy is not None:
        node = node[np.lexsort(network.xy[node].round(1).T)]
    number = np.zeros(network.size, np.int64)
    number[node] = np.arange(len(node))
    ends = np.array([number[chains.start], number[chains.end]])
    one_way = chains.total(oneway) > 0
    ends = np.where(one_way, ends, np.sort(ends, axis=0))
    length = chains.total(network.distance[links])
    order = np.lexsort((length.round(1), ends[1], ends[0]))
    of_link = np.full(len(network.tail), -1)
    of_link[links] = np.argsort(order)[chains.of_edge]
    graph = Graph.of(len(node), ends[0, order], ends[1, order], np.ones(len(order)), one_way[order])
    return Sections(
        graph=_rated(graph, of_link, network),
        length=length[order],
        node=node,
        of_link=of_link,
        terminal=served[node],
        bases=number[bases],
        nearest=nearest[node],
        nearest_m=distance[node],
    )
