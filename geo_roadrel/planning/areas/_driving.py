"""How long each base drives to each place on intact roads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.network._chains import route_matrix
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._service import time_share
from geo_roadrel.network._stretches import Cuts
from geo_roadrel.planning.areas._few_bases import fastest_few
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.support._arrays import Floats, Ints

_USUAL_SHARE = 0.9
_ROUND_MINUTES = np.array(
    [1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 90]
)


@dataclass(frozen=True)
class Driving:
    """Driving times on intact roads, and the weight of each node."""

    link_minutes: Floats
    routes: csr_array  # the matrix of those minutes, over the roads that exist
    bases: Ints
    listed: Ints  # a row for each node, with its few fastest bases in order
    minutes: Floats  # from each of those
    weight: Floats  # what each node counts for: its people, or else 1. 0 if no base reaches it.
    by_people: bool

    @classmethod
    def of(
        cls, network: RoadNetwork, bases: Ints, link_minutes: Floats, people: Floats | None
    ) -> Self:
        exists = (network.link.built >= 0) | (network.link.reliability > 0)
        routes, _ = route_matrix(
            network.size,
            network.tail[exists],
            network.head[exists],
            link_minutes[exists],
            network.oneway[exists],
        )
        listed, minutes = fastest_few(routes, bases)
        connected = listed[:, 0] != FREE
        known = people is not None and bool(people[connected].sum() > 0)
        weight = connected * (people if known else 1.0 * network.counted)
        return cls(link_minutes, routes, bases, listed, minutes, weight, known)

    @cached_property
    def came_from(self) -> Ints:
        """The node before each on the quickest way from any base. It is negative for none."""
        before: Ints = dijkstra(
            self.routes, indices=self.bases, min_only=True, return_predecessors=True
        )[1]
        return before

    def round_limit(self) -> float:
        """A round figure near the time in which the fastest base reaches 90% of the weight."""
        counted = self.weight > 0
        least, weight = self.minutes[counted, 0], self.weight[counted]
        usual = float(np.quantile(least, _USUAL_SHARE, weights=weight, method="inverted_cdf"))
        if 0 < usual < _ROUND_MINUTES[0] or usual > _ROUND_MINUTES[-1]:
            return float(f"{usual:.1g}")
        return float(_ROUND_MINUTES[np.abs(_ROUND_MINUTES - usual).argmin()])

    def to_nodes(self, nodes: Ints, base: Ints) -> Floats:
        """The minutes from `base[i]` to `nodes[i]`, listed or not. NaN for `FREE`."""
        is_base = self.listed[nodes] == base[:, None]
        found = is_base.any(axis=1)
        minutes = np.where(found, self.minutes[nodes, is_base.argmax(axis=1)], np.inf)
        if len(self.bases) > self.listed.shape[1]:
            further = ~found & (base != FREE) & (self.listed[nodes, -1] != FREE)
            for one in np.unique(base[further]):
                own = further & (base == one)
                minutes[own] = dijkstra(self.routes, indices=self.bases[one])[nodes[own]]
        return np.where(base == FREE, np.nan, minutes)

    def fastest(self, nodes: Ints, without: Ints) -> Ints:
        """The fastest base of each of `nodes`, other than `without[i]`."""
        first = self.listed[nodes, 0]
        second = self.listed[nodes, 1] if len(self.bases) > 1 else FREE
        return np.where(first == without, second, first)


@dataclass(frozen=True)
class PointTimes:
    """Driving times to points: the nodes, and then the cuts along links."""

    driving: Driving
    network: RoadNetwork
    cuts: Cuts

    def of_owner(self, owner: Ints) -> Floats:
        """The minutes to each point from its base, and NaN where it has none."""
        return self.to_points(np.arange(len(owner)), owner)

    def to_points(self, points: Ints, base: Ints) -> Floats:
        """The minutes from `base[i]` to `points[i]`."""
        to_nodes, (tail, head, from_tail, from_head) = self.driving.to_nodes, self._ends
        at_cut = points >= self.network.size
        cut, of_cut = points[at_cut] - self.network.size, base[at_cut]
        minutes = np.empty(len(points))
        minutes[~at_cut] = to_nodes(points[~at_cut], base[~at_cut])
        minutes[at_cut] = np.minimum(
            to_nodes(tail[cut], of_cut) + from_tail[cut],
            to_nodes(head[cut], of_cut) + from_head[cut],
        )
        return minutes

    def fastest(self, without: Ints | None = None) -> Ints:
        """Each point's fastest base, apart from its entry in `without`."""
        driving, size, (tail, head, _, _) = self.driving, self.network.size, self._ends
        cuts = size + np.arange(len(tail))
        if without is None:
            without = np.full(size + len(cuts), FREE)
        by_ends = np.sort([driving.fastest(end, without[size:]) for end in (tail, head)], axis=0)
        minutes = np.array([self.to_points(cuts, base) for base in by_ends])
        minutes[np.isnan(minutes)] = np.inf
        of_cuts = np.where(minutes[1] < minutes[0], by_ends[1], by_ends[0])
        of_cuts[np.isinf(minutes.min(axis=0))] = FREE
        return np.concatenate([driving.fastest(np.arange(size), without[:size]), of_cuts])

    @cached_property
    def _ends(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The two ends of each cut's link, and the minutes to the cut from each."""
        network, link = self.network, self.cuts.link
        along = time_share(network, link, self.cuts.along)
        whole = self.driving.link_minutes[link]
        from_head = np.where(network.oneway[link], np.inf, whole * (1 - along))
        return network.tail[link], network.head[link], whole * along, from_head
