"""Split the links at the sites, so that each site is an arc of its own between two new nodes.

Such an arc is a gate: it takes no time, and can be passed once its site is open. Its two nodes are
sides of the site, from which a crew can work it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from geo_roadrel.planning.clearing._problem import Problem
from geo_roadrel.support._arrays import Bools, Floats, Ints


class Arcs(NamedTuple):
    """Arcs `start[x]` to `start[x + 1]` leave node x."""

    start: Ints
    source: Ints
    target: Ints
    hours: Floats
    gate: Ints  # the site that must be open, or -1

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def matrix(self, keep: Bools | None = None) -> csr_array:
        """For scipy's graph routines, with an entry of its own for each parallel arc."""
        arcs = self
        if keep is not None:
            ends = self.source[keep], self.target[keep]
            arcs = sorted_arcs(self.size, *ends, self.hours[keep], self.gate[keep])
        return csr_array((arcs.hours, arcs.target, arcs.start), (self.size, self.size))

    def reached(self, sources: Ints, keep: Bools | None = None) -> Bools:
        reached: Bools = np.isfinite(dijkstra(self.matrix(keep), indices=sources, min_only=True))
        return reached

    def strong_components(self, keep: Bools | None = None) -> Ints:
        """The same label for nodes that can each be reached from the other."""
        # scipy's search for strong components does not allow for parallel arcs.
        matrix = self.matrix(keep).astype(np.bool_)
        matrix.sum_duplicates()
        labels: Ints = connected_components(matrix, connection="strong")[1].astype(np.int64)
        return labels


def sorted_arcs(size: int, source: Ints, target: Ints, hours: Floats, gate: Ints) -> Arcs:
    order = np.argsort(source, kind="stable")
    start = np.searchsorted(source[order], np.arange(size + 1))
    return Arcs(start, source[order], target[order], hours[order], gate[order])


@dataclass(frozen=True)
class Layout:
    """The problem's nodes keep their numbers, and the sides follow them.

    Arc i runs along link `link[i]`, from the fraction `start[i]` to `end[i]`. Sites that cannot be
    cleared have sides but no gates.
    """

    arcs: Arcs
    link: Ints
    start: Floats
    end: Floats
    site_at: Ints  # the site that each node is a side of, or -1
    open_h: Floats  # of each site before the plan: infinity unless it is done

    @classmethod
    def of(cls, problem: Problem) -> Self:
        roads, sites = problem.roads, problem.sites
        order = np.lexsort((sites.along, sites.link))
        site, blocked, along = sites.site[order], sites.link[order], sites.along[order].clip(0, 1)
        near = roads.size + 2 * np.arange(len(site))
        far = near + 1

        # A link's first piece starts at its tail, and its last piece ends at its head.
        links = np.arange(len(roads.tail))
        first, last = (np.searchsorted(blocked, links, side) for side in ("left", "right"))
        tail = np.r_[np.insert(far, first, roads.tail), near]
        head = np.r_[np.insert(near, last, roads.head), far]
        link = np.r_[np.insert(blocked, first, links), blocked]
        start = np.r_[np.insert(along, first, 0.0), along]
        end = np.r_[np.insert(along, last, 1.0), along]
        gate = np.r_[np.full(len(links) + len(site), -1), site]

        open_h = np.where(np.isnan(sites.done_h), np.inf, sites.done_h)
        can_open = np.r_[np.isfinite(sites.hours) | np.isfinite(open_h), True][gate]
        forward, back = np.flatnonzero(can_open), np.flatnonzero(can_open & ~roads.oneway[link])
        source, piece = np.r_[tail[forward], head[back]], np.r_[forward, back]
        start, end = np.r_[start[forward], end[back]], np.r_[end[forward], start[back]]
        hours = problem.drive_h[link[piece]] * np.abs(end - start)
        size = roads.size + 2 * len(site)
        arcs = sorted_arcs(size, source, np.r_[head[forward], tail[back]], hours, gate[piece])
        by_source = np.argsort(source, kind="stable")
        site_at = np.r_[np.full(roads.size, -1), site.repeat(2)]
        return cls(arcs, link[piece][by_source], start[by_source], end[by_source], site_at, open_h)

    @cached_property
    def is_open(self) -> Bools:
        """The arcs that can be driven before the plan's first job."""
        is_open: Bools = np.r_[np.isfinite(self.open_h), True][self.arcs.gate]
        return is_open

    @cached_property
    def sides(self) -> Ints:
        return np.flatnonzero(self.site_at >= 0)
