"""The projects of a programme: their works, their order, their years and what each one gains."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import shapely
from scipy.sparse import csr_array

from geo_roadrel.commands.retrofit._goals import Objective
from geo_roadrel.commands.retrofit._programme import Programme, chooser_for, pays_under, stages_of
from geo_roadrel.commands.retrofit._served import Served
from geo_roadrel.network._chains import join_chains
from geo_roadrel.planning.works._choose import Chooser
from geo_roadrel.planning.works._gather import Gathering
from geo_roadrel.planning.works._schedule import Grants, schedule
from geo_roadrel.study._sensitivity import Case
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._progress import step

# Works on a route of one name lie on one stretch of it within the first distance, and on one road
# within the second.
_ADJOINING_M = 500.0
_SAME_ROAD_M = 3000.0


@dataclass(frozen=True, kw_only=True)
class Projects:
    """Each array has a row for each project, in the order of building.

    A project's gain is what it adds to those before it, so the gains add up to the plan's.
    """

    works: Bools  # a column for each work of the programme
    cost: Floats
    grants: Grants
    gain: Floats
    std_error: Floats
    gain_alone: Floats  # if no other project were built
    varied: Floats  # the gain at other rates of damage, with a column for each case
    pays: Bools  # a column for each earthquake, if there are any
    plan_std_error: float  # of the sum of the gains
    plan_cases: list[Case]  # that sum at the other rates
    served: Served
    reached: Floats  # the weight reached in each place: a row for today, then one for each project

    @property
    def of_work(self) -> Ints:
        return np.nonzero(self.works.T)[1]

    def adding_up_to(self, gain: float) -> Self:
        """Scale the gains to the plan's, where that was measured on other patterns of damage."""
        size = np.abs(self.gain)
        if not size.any():
            return self
        change = (gain - self.gain.sum()) * size / size.sum()
        return replace(
            self,
            gain=self.gain + change,
            gain_alone=self.gain_alone * (1 + (gain - self.gain.sum()) / size.sum()),
            std_error=np.hypot(self.std_error, change),
            plan_std_error=float(np.hypot(self.plan_std_error, change.sum())),
        )


def make_projects(
    programme: Programme, objective: Objective, served: Served, grants: Grants
) -> Projects:
    """`objective` measures the gains, and so must not sample the patterns that chose the works."""
    network, works = programme.catalogue.network, programme.works
    chooser = chooser_for(works, objective, network)
    goal = objective.reached(next(stages_of(works)))

    def reach(chances: Floats) -> Floats:
        return goal.measure(chances[goal.links])[1]

    with step("projects") as advance:
        adjoining, same_road = _neighbours(programme, objective)
        gathered = Gathering(
            works=works,
            adjoining=adjoining,
            same_road=same_road,
            reached=lambda chances: objective.weight * reach(chances),
            score=chooser.score,
        ).projects()
        members = np.array(gathered, np.bool_).reshape(len(gathered), len(works.cost))
        order = schedule(members @ works.cost, lambda done: chooser.score(done @ members), grants)
        members = members[order]
        stages = list(np.tri(len(order) + 1, len(order), -1, np.bool_) @ members)
        gain, std_error = _gains(chooser, objective, stages)
        varied, cases = np.zeros((len(order), len(programme.cases))), []
        for at, (case, at_rates) in enumerate(zip(programme.cases, programme.varied, strict=True)):
            advance((at + 1) / (len(programme.cases) + 1))
            other = chooser_for(at_rates, objective, network)
            varied[:, at] = _gains(other, objective, stages)[0]
            in_all, error = _gains(other, objective, [stages[0], stages[-1]])[:, 0]
            cases.append(replace(case, value=in_all, std_error=error))
    return Projects(
        works=members,
        cost=members @ works.cost,
        grants=grants,
        gain=gain,
        std_error=std_error,
        gain_alone=np.array([_gains(chooser, objective, [stages[0], m])[0, 0] for m in members]),
        varied=varied,
        pays=pays_under(chooser, stages[-1], list(members), network),
        plan_std_error=float(_gains(chooser, objective, [stages[0], stages[-1]])[1, 0]),
        plan_cases=cases,
        served=served,
        reached=np.array([served.weight @ reach(works.chances(done)) for done in stages]),
    )


def _gains(chooser: Chooser, objective: Objective, stages: list[Bools]) -> Floats:
    """Two rows: the gain from each set of works to the next, and its standard error."""
    gains = [objective.gain(*pair) for pair in pairwise(map(chooser.values, stages))]
    return np.reshape(gains, (-1, 2)).T


def _neighbours(programme: Programme, objective: Objective) -> tuple[Bools, Bools]:
    """For each two works: whether they adjoin, and whether they lie on one road.

    A road ends at a junction, and where vehicles start. Works adjoin if they lie on one road and no
    place to be reached is a node between them.
    """
    network, count = programme.catalogue.network, len(programme.order)
    links = [on for on, _, _ in programme.extents]
    work = np.repeat(np.arange(count), list(map(len, links)))
    link = np.concatenate([np.zeros(0, np.int64), *links])

    def share_a_chain(stops: Bools) -> Bools:
        chains = join_chains(network.tail, network.head, stops)
        on = csr_array((np.ones(len(work)), (work, chains.of_edge[link])), (count, len(chains)))
        return np.asarray((on @ on.T).toarray() > 0)

    starts = np.isin(np.arange(network.size), objective.starts)
    places = objective.weight[: network.size] > 0 if network.listed else network.terminal
    adjoining, same_road = share_a_chain(starts | places), share_a_chain(starts)
    name = np.array([network.road_name(on) for on in links], object)
    same_name = (name[:, None] == name) & (name != "")
    if network.lines is None:
        return adjoining, same_road | same_name
    apart_m = np.full((count, count), np.inf)
    first, second = np.nonzero(same_name)
    apart_m[first, second] = shapely.distance(programme.shapes[first], programme.shapes[second])
    return adjoining | (apart_m <= _ADJOINING_M), same_road | (apart_m <= _SAME_ROAD_M)
