"""Gather the works of a plan into projects, each of which pays by itself."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array, vstack

from geo_roadrel.planning.works._choose import Works
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._components import components

# Two roads are in series if this share of those who depend on one depend on the other too.
_IN_SERIES = 0.5
# Done alone, a project must bring this share of what it brings as the last one of the plan.
PAYS_ALONE = 1 / 3
_PARTNERS_TRIED = 12
_TINY = 1e-12


@dataclass(frozen=True, kw_only=True)
class Gathering:
    """The works of a plan, and what is known of them. A set of works is a mask over them all."""

    works: Works
    adjoining: Bools  # for each two works, whether they lie on one stretch of one route
    same_road: Bools  # for each two works, whether they lie on one road, though further apart
    reached: Callable[[Floats], Floats]  # from the links' chances, the weight reached at each point
    score: Callable[[Bools], float]  # what the plan raises, once some works are done

    def projects(self) -> list[Bools]:
        """The works of each project."""
        if not len(self.works.cost):
            return []
        return self._paying_alone(self._in_series())

    @cached_property
    def _sites(self) -> Bools:
        """A row for each set of adjoining works."""
        site: Ints = components(len(self.adjoining), *np.nonzero(self.adjoining))
        return np.asarray(np.unique(site)[:, None] == site, np.bool_)

    @cached_property
    def _after_plan(self) -> Floats:
        return self.works.chances(np.ones(len(self.works.cost), np.bool_))

    @cached_property
    def _reached_after_plan(self) -> Floats:
        return self.reached(self._after_plan)

    def _depending_on(self, works: Bools) -> Floats:
        """The weight that each point would lose, after the plan, if some works' roads closed."""
        chances = self._after_plan.copy()
        chances[self.works.link[works[self.works.work]]] = 0
        return self._reached_after_plan - self.reached(chances)

    @cached_property
    def _overlap(self) -> Floats:
        """For each two sites, the most weight that can depend on both at once."""
        losses = vstack([csr_array(self._depending_on(site)[None]) for site in self._sites]).tocsc()
        overlap = np.zeros((losses.shape[0],) * 2)
        for start, end in zip(losses.indptr[:-1], losses.indptr[1:], strict=True):
            if end > start:
                sites, lost = losses.indices[start:end], losses.data[start:end]
                overlap[np.ix_(sites, sites)] += np.minimum.outer(lost, lost)
        return overlap

    def _in_series(self) -> list[Bools]:
        """Join the sites that the same people must pass one after the other.

        Closing two roads in series cuts off fewer than the sum of closing each, by those who depend
        on both. Two ways to one place overlap as well, but closing both cuts off more than the sum.
        """
        sites, overlap = self._sites, self._overlap
        own = overlap.diagonal()
        same_road = sites @ self.same_road @ sites.T
        needed = np.where(same_road, np.minimum.outer(own, own), np.maximum.outer(own, own))
        needed = np.maximum(_IN_SERIES * needed, _TINY)
        joined = DisjointSet(range(len(sites)))
        for first, second in np.argwhere(np.triu(overlap >= needed, 1)).tolist():
            if not joined.connected(first, second):
                either = self._depending_on(sites[first] | sites[second]).sum()
                if own[first] + own[second] - either >= needed[first, second]:
                    joined.merge(first, second)
        return [sites[sorted(members)].max(axis=0) for members in joined.subsets()]

    def _paying_alone(self, waiting: list[Bools]) -> list[Bools]:
        """Join each project that brings little alone with the one that it needs most."""
        everything = np.ones(len(self.works.cost), np.bool_)

        def gain(project: Bools, done: Bools) -> float:
            return self.score(done | project) - self.score(done & ~project)

        paying: list[Bools] = []
        while waiting:
            project, waiting = waiting[0], waiting[1:]
            as_last = gain(project, everything)
            partners = []
            if gain(project, ~everything) < PAYS_ALONE * as_last:
                partners = self._likeliest_partners(project, [*paying, *waiting])
            without = [gain(project, ~partner) for partner in partners]
            if partners and min(without) < as_last - _TINY:
                partner = partners[int(np.argmin(without))]
                paying = [other for other in paying if other is not partner]
                waiting = [project | partner, *(other for other in waiting if other is not partner)]
            else:
                paying.append(project)
        return paying

    def _likeliest_partners(self, project: Bools, others: list[Bools]) -> list[Bools]:
        with_site = self._overlap[self._sites @ project].sum(axis=0)
        by_overlap = sorted(others, key=lambda other: -with_site[self._sites @ other].sum())
        return by_overlap[:_PARTNERS_TRIED]
