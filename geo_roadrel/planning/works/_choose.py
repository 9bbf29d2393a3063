"""Choose works within a budget: by gain for cost, by backward removal, and by exchanges."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from geo_roadrel.planning._goals import Forecast, Goal, Value
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._progress import Advance

# Work is counted, not timed, so that a plan does not depend on the machine.
_EXCHANGE_WORK = 4e8
_TRY_EACH_BELOW = 3e6  # above this work, gains are forecast, not tried one by one
_FORECAST_WORK = 60  # a forecast counts as this many evaluations
_BEST_TRIED = 25
_KICKS = 120
_STAGES = 12  # where gains are costly, each stage takes this share of what is left to do
_CLEARLY_BETTER = 1.05  # how much more the works swapped in must gain than those swapped out
_REVISIONS_TRIED = 30
_TINY = 1e-12


@dataclass(frozen=True)
class Works:
    """Each link's reliability is `rest` times a factor for each of its pieces.

    Piece i lies on `link[i]`, and is `after[i]` instead of `before[i]` if `work[i]` is done.
    `bundles` are works that gain more together than singly, such as weak links in a row.
    """

    cost: Floats
    rest: Floats
    work: Ints
    link: Ints
    before: Floats
    after: Floats
    bundles: Sequence[Ints] = ()

    @staticmethod
    def stacked(each: Sequence["Works"]) -> "Works":
        """The same works under several earthquakes, whose links are numbered end to end."""
        return Works(
            cost=each[0].cost,
            rest=np.concatenate([one.rest for one in each]),
            work=np.concatenate([one.work for one in each]),
            link=np.concatenate([at * len(one.rest) + one.link for at, one in enumerate(each)]),
            before=np.concatenate([one.before for one in each]),
            after=np.concatenate([one.after for one in each]),
            bundles=each[0].bundles,
        )

    def chances(self, chosen: Bools) -> Floats:
        p = self.rest.copy()
        np.multiply.at(p, self.link, np.where(chosen[self.work], self.after, self.before))
        return np.minimum(p, 1.0)

    def only(self, kept: Sequence[int]) -> "Works":
        """Some of the works, numbered in the order given. The others stay undone."""
        number = np.full(len(self.cost), -1)
        number[list(kept)] = np.arange(len(kept))
        own = number[self.work] >= 0
        rest = self.rest.copy()
        np.multiply.at(rest, self.link[~own], self.before[~own])
        return Works(
            cost=self.cost[list(kept)],
            rest=rest,
            work=number[self.work[own]],
            link=self.link[own],
            before=self.before[own],
            after=self.after[own],
        )

    def on_links(self, links: Ints) -> tuple["Works", Ints]:
        """The works restricted to `links`, and the index that each of them has in `self`."""
        position = np.full(len(self.rest), -1)
        position[links] = np.arange(len(links))
        on = position[self.link] >= 0
        numbers, work = np.unique(self.work[on], return_inverse=True)
        works = Works(
            cost=self.cost[numbers],
            rest=self.rest[links],
            work=work,
            link=position[self.link[on]],
            before=self.before[on],
            after=self.after[on],
        )
        return works, numbers


@dataclass
class _Part:
    """One goal with the works that affect it, and a cache of its evaluations."""

    goal: Goal
    works: Works
    numbers: Ints  # the number of each of these works among all works
    options: csr_array  # a row for each single work and each bundle
    spent: float = 0.0
    costly: bool = False
    _values: dict[bytes, Value] = field(default_factory=dict)
    _changes: dict[tuple[bytes, bool], Floats] = field(default_factory=dict)
    _forecast: tuple[bytes, Forecast | None] | None = None  # the latest

    def value(self, state: Bools) -> Value:
        key = np.packbits(state).tobytes()
        if key not in self._values:
            self._values[key] = self.goal.value(self.works.chances(state))
            self.spent += self._values[key].work
        return self._values[key]

    def changes(self, state: Bools, adding: bool) -> Floats:
        """What adding each option, or dropping it, does to the score."""
        self.spent += 500
        key = (np.packbits(state).tobytes(), adding)
        if key not in self._changes:
            self._changes[key] = self._work_out(state, adding)
        return self._changes[key]

    def _work_out(self, state: Bools, adding: bool) -> Floats:
        now = self.value(state)
        works = self.works
        changes = np.zeros(self.options.shape[0])
        rows = np.flatnonzero(self.options @ (state != adding).astype(np.float64))
        self.costly = now.work * len(rows) > _TRY_EACH_BELOW
        if self.costly:
            p = works.chances(state)
            if self._forecast is None or self._forecast[0] != state.tobytes():
                self._forecast = state.tobytes(), self.goal.forecast(p)
            forecast = self._forecast[1]
            if forecast is not None:
                # To first order, a work changes the figure by the sum of slope * change in p.
                slopes, to_score = forecast
                self.spent += _FORECAST_WORK * now.work
                held = np.where(state[works.work], works.after, works.before)
                others = np.divide(p[works.link], held, out=works.rest[works.link], where=held > 0)
                moved = others * ((works.after if adding else works.before) - held)
                linear = np.bincount(works.work, slopes[works.link] * moved, len(state))
                changes[rows] = to_score((self.options @ linear)[rows])
                return changes
        start, members = self.options.indptr, self.options.indices
        for row in rows:
            trial = state.copy()
            trial[members[start[row] : start[row + 1]]] = adding
            changes[row] = self.value(trial).score - now.score
        return changes


class Chooser:
    def __init__(self, works: Works, goals: Sequence[Goal], effort: float, seed: int) -> None:
        self._cost = works.cost
        self._effort = effort
        self._random = np.random.default_rng(seed)
        count = len(works.cost)
        self._members = [*np.arange(count)[:, None], *works.bundles]
        columns = np.concatenate([np.zeros(0, np.int64), *self._members])
        start = np.cumsum([0, *map(len, self._members)])
        self._options = csr_array((np.ones(len(columns)), columns, start), (len(start) - 1, count))
        self._parts = []
        for goal in goals:
            goal_works, numbers = works.on_links(goal.links)
            self._parts.append(_Part(goal, goal_works, numbers, self._options[:, numbers]))

    def values(self, chosen: Bools) -> list[Value]:
        return [part.value(chosen[part.numbers]) for part in self._parts]

    def score(self, chosen: Bools) -> float:
        return sum(value.score for value in self.values(chosen))

    def _changes(self, chosen: Bools, adding: bool) -> Floats:
        total: Floats = np.sum(
            [part.changes(chosen[part.numbers], adding) for part in self._parts], 0
        )
        return total

    def _left(self, chosen: Bools, budget: float) -> float:
        return float(budget * (1 + _TINY) - self._cost[chosen].sum())

    def _possible(self, chosen: Bools) -> bool:
        return all(p.goal.possible(p.works.chances(chosen[p.numbers])) for p in self._parts)

    def _best_first(self, chosen: Bools, allowed: Bools, most: float) -> Ints:
        """The options that gain something and cost no more than `most`, by gain for cost."""
        cost = self._options @ (self._cost * ~chosen)
        usable = (self._options @ (~chosen & allowed).astype(np.float64) > 0) & (cost <= most)
        usable &= self._options @ (~chosen & ~allowed).astype(np.float64) == 0
        if not usable.any():
            return np.flatnonzero(usable)
        gain = self._changes(chosen, True)
        rows = np.flatnonzero(usable & (gain > _TINY))
        return rows[np.argsort(-gain[rows] / np.maximum(cost[rows], 1e-200), kind="stable")]

    def _add_best(self, chosen: Bools, budget: float, allowed: Bools) -> list[int]:
        """Add to `chosen` what gains most for its cost while anything fits, and list it in turn."""
        added: list[int] = []
        while True:
            left = self._left(chosen, budget)
            rows = self._best_first(chosen, allowed, left)
            if rows.size == 0:
                return added
            costly = any(part.costly for part in self._parts)
            # Gains are worked out anew after each option or, if that is costly, each stage.
            floor = left - budget / _STAGES if costly else math.inf
            for row in rows:
                works = self._members[row][~chosen[self._members[row]]]
                if self._cost[works].sum() <= self._left(chosen, budget):
                    chosen[works] = True
                    added += works.tolist()
                if self._left(chosen, budget) < floor:
                    break

    def fill(self, chosen: Bools, budget: float, allowed: Bools | None = None) -> Bools:
        chosen = chosen.copy()
        self._add_best(chosen, budget, np.ones_like(chosen) if allowed is None else allowed)
        return chosen

    def shrink(self, chosen: Bools, budget: float, kept: Bools) -> Bools | None:
        """Drop what loses least for its cost until the rest fits. None if it never does."""
        chosen, kept, connected = chosen.copy(), kept.copy(), self._possible(chosen)
        while (excess := -self._left(chosen, budget)) > 0:
            works = np.flatnonzero(chosen & ~kept & (self._cost > 0))
            if works.size == 0:
                return None
            loss = -self._changes(chosen, False)[works] / np.minimum(self._cost[works], excess)
            costly = any(part.costly for part in self._parts)
            freed = 0.0
            for work in works[np.argsort(loss, kind="stable")]:
                chosen[work] = False
                unsure = costly or min(value.figure for value in self.values(chosen)) == 0
                if connected and unsure and not self._possible(chosen):
                    chosen[work] = kept[work] = True
                    continue
                freed += self._cost[work]
                if not costly or freed >= excess / _STAGES:
                    break
        return chosen

    def improve(
        self, best: Bools, budget: float, kept: Bools, progress: Advance = lambda share: None
    ) -> Bools:
        """Local search: force works in or out, restore the budget, and keep what scores higher."""
        begun = sum(part.spent for part in self._parts)
        allowance = _EXCHANGE_WORK * self._effort
        improved = True
        while improved:
            improved, score = False, self.score(best)
            for forced_in, forced_out in self._moves(best, budget, kept):
                done = (sum(part.spent for part in self._parts) - begun) / allowance
                if done >= 1:
                    break
                progress(done)
                added, dropped = np.zeros((2, len(best)), np.bool_)
                added[forced_in], dropped[forced_out] = True, True
                trial = self.shrink((best & ~dropped) | added, budget, kept | added)
                if trial is None:
                    continue
                trial = self.fill(self.fill(trial, budget, ~dropped), budget)
                if self.score(trial) > score + _TINY:
                    best, improved = trial, True
                    break
        return self._without_idle(best, kept)

    def _moves(self, best: Bools, budget: float, kept: Bools) -> Iterator[tuple[Ints, Ints]]:
        """Works to force in and out: the best unchosen, the weakest chosen, then random ones."""
        inside = np.flatnonzero(best & ~kept)
        outside = np.flatnonzero(~best & (self._cost <= budget))
        none = inside[:0]
        for row in self._best_first(best, np.ones_like(best), budget)[:_BEST_TRIED]:
            yield self._members[row], none
        if inside.size:
            loss = -self._changes(best, False)[inside] / np.maximum(self._cost[inside], 1e-200)
            for work in inside[np.argsort(loss, kind="stable")[:_BEST_TRIED]]:
                yield none, np.array([work])
        for _ in range(_KICKS if outside.size else 0):
            more, fewer = self._random.integers(1, 5), self._random.integers(3)
            yield self._random.permutation(outside)[:more], self._random.permutation(inside)[:fewer]

    def revise(self, plan: Bools, budget: float, unless: "Chooser | None" = None) -> Bools:
        """Swap some of a plan's works for clearly better ones, with the gains worked out once.

        It is much quicker than `improve`, and deterministic. A swap that `unless` would make too is
        skipped, which leaves only the swaps caused by the difference between the two choosers.
        """
        if not plan.any():
            return plan
        rows = self._best_first(plan, np.ones_like(plan), budget)[: 2 * _REVISIONS_TRIED]
        gain, worth = self._changes(plan, True), -self._changes(plan, False)[: len(plan)]
        inside = np.flatnonzero(plan)
        inside = inside[np.argsort((worth / np.maximum(self._cost, 1e-200))[inside], kind="stable")]
        # Make room for each good option in turn, and then try doing without each work.
        moves = [(rows[at : at + 1], inside[:0]) for at in range(len(rows))]
        moves += [(rows[:0], inside[at : at + 1]) for at in range(len(inside))]
        best, tried = plan, set()
        for wanted, unwanted in moves:
            trial, taken = self._swapped(best, budget, wanted, unwanted, inside, rows)
            lost = float(worth[best & ~trial].sum())
            if self._left(trial, budget) < 0 or gain[taken].sum() <= _CLEARLY_BETTER * lost:
                continue
            tried.add(trial.tobytes())
            margin = (_CLEARLY_BETTER - 1) * max(lost, 0.0) + _TINY
            is_better = self.score(trial) > self.score(best) + margin
            if is_better and (unless is None or unless.score(trial) <= unless.score(best)):
                best = trial
            if len(tried) >= _REVISIONS_TRIED + (plan & ~best).sum():
                break
        return best

    def _swapped(
        self, plan: Bools, budget: float, wanted: Ints, unwanted: Ints, weakest: Ints, rows: Ints
    ) -> tuple[Bools, list[int]]:
        """A plan with `wanted` options in place of its `weakest` works, and the options added.

        What money is left goes to the first of the options `rows` that fit.
        """
        trial, taken = plan.copy(), []
        trial[unwanted] = False
        for row in wanted:
            if not trial[self._members[row]].all():
                trial[self._members[row]] = True
                taken.append(int(row))
        for work in weakest:
            if self._left(trial, budget) >= 0:
                break
            trial[work] = any(work in self._members[row] for row in taken)
        left = self._left(trial, budget)
        for row in rows:
            works = self._members[row][~plan[self._members[row]]]
            cost = self._cost[works].sum()
            if works.size and cost <= left and not trial[works].any():
                trial[works], left = True, left - cost
                taken.append(int(row))
        return trial, taken

    def _without_idle(self, chosen: Bools, kept: Bools) -> Bools:
        """Drop the works whose removal lowers no goal's score."""
        chosen = chosen.copy()
        if (chosen & ~kept).any():
            idle = chosen & ~kept & (self._changes(chosen, False)[: len(chosen)] >= 0)
            for work in np.flatnonzero(idle):
                before = self.values(chosen)
                chosen[work] = False
                same = zip(before, self.values(chosen), strict=True)
                chosen[work] = any(new.score < old.score - 1e-15 for old, new in same)
        return chosen

    def in_order(self, chosen: Bools) -> list[int]:
        """The chosen works, with what gains most for its cost first."""
        done = np.zeros_like(chosen)
        budget = float(self._cost[chosen].sum())
        order = self._add_best(done, budget, chosen)
        return order + np.flatnonzero(chosen & ~done).tolist()
