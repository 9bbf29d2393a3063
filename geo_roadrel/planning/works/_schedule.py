"""Put projects in order, so that their benefit comes early within yearly grants.

Each year grants an equal part of the budget. The money goes to the projects in their order, and a
project that one year's money does not finish goes on in the next. It brings nothing until then.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import eye_array, kron

from geo_roadrel.support._arrays import Bools, Floats, Ints

_ROUNDING = 1e-9  # of a year's grant
_MOST_BRANCHES = 200  # that the solver tries; a count, so that no plan depends on the machine

# What the plan raises, once the projects in a mask are done.
Score = Callable[[Bools], float]


@dataclass(frozen=True)
class Grants:
    budget: float
    years: int

    def finished_in(self, costs: Floats) -> Ints:
        """The year in which each project of an order is paid for in full, from 1."""
        return self._within(np.ceil(self._in_years(costs.cumsum()) - _ROUNDING))

    def begun_in(self, costs: Floats) -> Ints:
        begun = np.floor(self._in_years(costs.cumsum() - costs) + _ROUNDING) + 1
        return np.minimum(self._within(begun), self.finished_in(costs))

    def granted(self) -> Floats:
        """By the end of each year."""
        return self.budget * np.arange(1, self.years + 1) / self.years

    def _in_years(self, spent: Floats) -> Floats:
        return spent * self.years / self.budget if self.budget else np.zeros(len(spent))

    def _within(self, years: Floats) -> Ints:
        return years.clip(1, self.years).astype(np.int64)


def schedule(costs: Floats, score: Score, grants: Grants) -> list[int]:
    """The order of the projects under which the sum of the score at each year's end is highest.

    What gains most for its cost comes first, unless another order fills the years better.
    """
    order = _by_gain_for_cost(costs, score)
    if grants.years == 1 or len(order) < 2 or not costs.any():
        return order

    def summed_over_years(order: list[int]) -> float:
        finished = grants.finished_in(costs[order])
        counts = np.searchsorted(finished, np.arange(1, grants.years), side="right")
        return sum(score(_mask(order[:count], len(order))) for count in counts)

    gains = np.diff([score(_mask(order[:count], len(order))) for count in range(len(order) + 1)])
    years = _best_years(costs[order], gains, grants)
    packed = [order[at] for at in np.argsort(years, kind="stable")]
    return packed if summed_over_years(packed) > summed_over_years(order) else order


def _mask(projects: Sequence[int], count: int) -> Bools:
    return np.isin(np.arange(count), projects)


def _by_gain_for_cost(costs: Floats, score: Score) -> list[int]:
    """Take next what adds most for its cost to the projects before it.

    To save evaluations, a project is taken to add no more than it did when last evaluated, or than
    it would as the last of all.
    """
    count, price = len(costs), np.maximum(costs, 1e-200)
    alone = np.eye(count, dtype=np.bool_)
    done = np.zeros(count, np.bool_)
    as_last = np.array([score(~done) - score(~project) for project in alone])
    most = np.full(count, np.inf)
    order: list[int] = []
    while len(order) < count:
        best, best_ratio = -1, -np.inf
        waiting = np.flatnonzero(~done)
        for project in waiting[np.argsort(-most[waiting] / price[waiting], kind="stable")]:
            if most[project] / price[project] <= best_ratio:
                break
            gain = score(done | alone[project]) - score(done)
            most[project] = max(gain, as_last[project])
            if gain / price[project] > best_ratio:
                best, best_ratio = int(project), gain / price[project]
        order.append(best)
        done[best] = True
    return order


def _best_years(costs: Floats, gains: Floats, grants: Grants) -> Ints:
    """The year by which to finish each project, if gains simply add: an incremental knapsack.

    There is a variable for each project and each year but the last: whether it is done by then.
    """
    # Only a programme over several years needs the solver, which is slow to import.
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, years = len(costs), grants.years - 1
    in_grants = costs * grants.years / grants.budget
    limits = [LinearConstraint(kron(eye_array(years), in_grants[None]), ub=np.arange(years) + 1)]
    if years > 1:
        step = eye_array(years - 1, years) - eye_array(years - 1, years, k=1)
        limits.append(LinearConstraint(kron(step, eye_array(count)), ub=0))
    found = milp(
        -np.tile(gains / max(np.abs(gains).max(), 1e-300), years),
        constraints=limits,
        integrality=np.ones(count * years),
        bounds=Bounds(0, 1),
        options={"node_limit": _MOST_BRANCHES, "mip_rel_gap": 1e-3},
    )
    if found.x is None:
        return grants.finished_in(costs)
    waited: Ints = (found.x.reshape(years, count) < 0.5).sum(axis=0)
    return waited + 1
