"""The search for areas: grow and exchange, a few neighbouring areas at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.exact._quick import Evaluate, evaluator
from geo_roadrel.planning.areas._exchange import Budget, Rules, exchange
from geo_roadrel.planning.areas._growth import FREE, grow
from geo_roadrel.planning.areas._sections import Sections
from geo_roadrel.planning.areas._survey import (
    SearchGraph,
    new_scratch,
    search_graph,
    survey,
    surveyed_log,
)
from geo_roadrel.settings._model import AreaSettings
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._progress import Advance, part_of
from geo_roadrel.support.parallel._workers import Workers

# For each intersection: the moves that a search draws, and the most work that it may spend.
_DRAWS = 600
_WORK = 20_000
# A town with fewer intersections than this is searched up to three times as thoroughly.
_SMALL = 900
# One percent more distance must lower the sum of (log R)^2 by this many percent.
_DISTANCE_PRICE = 0.5
# The same prices for each percentage point of lateness, and for each one beyond the limit.
_DELAY_PRICE = 2.5
_EXCESS_PRICE = 10.0
# The most areas in one search. With many more, it would never satisfy all their rules at once.
_MOST_AREAS = 14
_EFFORT_IN_GROUPS = 0.5
_ATTEMPTS = 4
_KNOWN_AREAS = 2**17
# Starting temperatures. A search that improves given areas starts cooler, to stay near them.
_FIRST_HEAT, _GENTLE_HEAT = 0.25, 0.06
# A search this brief starts from the nearest-base areas alone.
_BRIEF_EFFORT = 0.1


def nearest_areas(sections: Sections) -> Ints:
    """Each intersection with its nearest base, or `FREE` if that area does not reach it."""
    return np.where(np.isfinite(sections.distances(sections.nearest)), sections.nearest, FREE)


def own_delays(delays: Floats, owner: Ints) -> Floats:
    """Each intersection's entry for its own base."""
    return np.where(owner == FREE, 0.0, delays[np.arange(len(owner)), owner])


@dataclass(frozen=True)
class _Task:
    """One search among some areas, whose intersections are `nodes`."""

    graph: SearchGraph
    areas: Ints
    nodes: Ints
    owner: Ints
    rules: Rules
    budget: Budget
    regrow: bool

    def run(self, evaluate: Evaluate) -> tuple[float, Ints]:
        """The cost of the best assignment, and that assignment."""
        graph = self.graph
        scratch = new_scratch(graph, _KNOWN_AREAS)
        owner = self.owner.copy()
        if self.regrow:
            owner[:] = FREE
            owner[graph.bases] = np.arange(len(self.areas))
            for limited in (True, False):
                grow(graph, scratch, evaluate, owner, np.full(len(owner), FREE), limited)
        strict = np.zeros(len(self.areas) + 1, np.bool_)
        cost, best = math.inf, self.owner
        # A search can get stuck in a breach of a rule. It is then repeated with that rule strict.
        for _ in range(_ATTEMPTS):
            candidate = owner.copy()
            strict_before = strict.sum()
            candidate_cost = exchange(
                graph, scratch, evaluate, owner, candidate, self.rules, strict, self.budget
            )
            if candidate_cost < cost:
                cost, best = candidate_cost, candidate
            if strict.sum() == strict_before:
                break
            owner = best.copy()
        return cost, np.where(best == FREE, FREE, self.areas[best])


def search_areas(
    sections: Sections,
    rules: AreaSettings,
    options: Options,
    progress: Advance = lambda share: None,
    *,
    delays: Floats | None = None,
    most_delay: float = math.inf,
    start: Ints | None = None,
    urgency: float = 1.0,
) -> list[Ints]:
    """Assignments that keep the rules, best first: from grown areas, and from nearest-base ones.

    Many areas are searched in groups, and again in groups that span the first groups' borders.
    `delays` come from `Timing.delays`. Their sum beyond `most_delay` is penalised in proportion to
    `urgency`. With a `start`, the search only improves on that assignment.
    """
    evaluate = evaluator()
    owner = nearest_areas(sections)
    count = len(sections.bases)
    limits = _limits(sections, rules, owner, evaluate, delays, most_delay)
    limits = limits._replace(excess_price=urgency * limits.excess_price)
    owner, heat = (owner, _FIRST_HEAT) if start is None else (start, _GENTLE_HEAT)
    random = np.random.default_rng(options.seed)
    passes = 1 if count <= _MOST_AREAS else 2
    assignments = []
    group = np.zeros(count, np.int64)
    for turn in range(passes):
        if passes > 1:
            group = _groups(sections, owner, group)
        afresh = turn == 0 and rules.effort > _BRIEF_EFFORT and start is None
        regrowing = (True, False) if afresh else (False,)
        tasks = list(_tasks(sections, rules, limits, owner, group, regrowing, heat, random))
        advance = part_of(progress, turn, passes)
        results = list(Workers(options.threads).map(lambda t: t.run(evaluate), tasks, advance))
        owner = owner.copy()
        # From the worst result to the best, so that each group is left with its best.
        for at in np.argsort([-cost for cost, _ in results], kind="stable"):
            cost, task_owner = results[at]
            if cost < math.inf:
                owner[tasks[at].nodes] = task_owner
                if passes == 1:
                    assignments.append(owner.copy())
        if passes > 1:
            assignments.append(owner)
    return assignments[::-1]


def _limits(
    sections: Sections,
    rules: AreaSettings,
    nearest: Ints,
    evaluate: Evaluate,
    delays: Floats | None,
    most_delay: float,
) -> Rules:
    """The search's `Rules`: the settings' limits, made absolute from the nearest-base areas."""
    graph = search_graph(sections, rules.max_detour_m)
    count = len(sections.bases)
    scratch = new_scratch(graph)
    logs = np.zeros(count)
    for base in range(count):
        logs[base] = surveyed_log(graph, scratch, survey(graph, scratch, nearest, base), evaluate)
    terminals = np.bincount(nearest[sections.terminal], minlength=count)
    distance_m = float(sections.nearest_m[sections.terminal].sum())
    typical_cost = float(np.median(logs[terminals > 0] ** 2)) * (terminals > 0).sum()
    if delays is None:
        delays = np.zeros((len(nearest), count))
    return Rules(
        least_terminals=np.ceil(rules.min_share * terminals - 1e-9).astype(np.int64),
        least_log=float(logs.min()) - 1e-12,
        most_distance_m=distance_m * (1 + rules.max_extra_distance_pct / 100),
        price=max(_DISTANCE_PRICE * typical_cost, 1e-9) / max(distance_m, 1.0),
        delay=delays,
        delay_price=_DELAY_PRICE * max(typical_cost, 1e-9),
        most_delay=most_delay,
        excess_price=_EXCESS_PRICE * max(typical_cost, 1e-9),
    )


def _tasks(
    sections: Sections,
    rules: AreaSettings,
    limits: Rules,
    owner: Ints,
    group: Ints,
    regrowing: tuple[bool, ...],
    first_heat: float,
    random: np.random.Generator,
) -> Iterator[_Task]:
    """A search task for each group, with its share of the allowed distance and delay."""
    metres: Floats = np.where(sections.terminal, sections.distances(owner), 0.0)
    spare = max(limits.most_distance_m - metres.sum(), 0.0) / max(metres.sum(), 1e-9)
    delay = own_delays(limits.delay, owner) + 1e-12
    for number in range(group.max() + 1):
        areas = np.flatnonzero(group == number)
        inside = np.isin(owner, areas) | (group.max() == 0)
        graph = search_graph(sections.among(inside, areas), rules.max_detour_m)
        size = int(inside.sum())
        scale = _EFFORT_IN_GROUPS * size if group.max() else max(size, min(3 * size, _SMALL), 100)
        group_limits = limits._replace(
            least_terminals=limits.least_terminals[areas],
            delay=limits.delay[np.ix_(inside, areas)],
            most_delay=limits.most_delay * float(delay[inside].sum() / delay.sum()),
            most_distance_m=float(metres[inside].sum() * (1 + spare)) + 1e-6,
        )
        group_owner = np.where(owner[inside] == FREE, FREE, np.searchsorted(areas, owner[inside]))
        for regrow in regrowing:
            budget = Budget(
                draws=math.ceil(rules.effort * scale * _DRAWS),
                work=math.ceil(rules.effort * scale * _WORK),
                seed=int(random.integers(2**62)),
                first_heat=first_heat,
            )
            yield _Task(
                graph=graph,
                areas=areas,
                nodes=np.flatnonzero(inside),
                owner=group_owner,
                rules=group_limits,
                budget=budget,
                regrow=regrow,
            )


def _groups(sections: Sections, owner: Ints, earlier: Ints) -> Ints:
    """Group the areas that share the most roads, favouring pairs that `earlier` kept apart."""
    at_tail = owner[sections.graph.tail]
    at_head = owner[sections.graph.head]
    count = len(earlier)
    border = (at_tail != at_head) & (at_tail != FREE) & (at_head != FREE)
    at_tail, at_head = at_tail[border], at_head[border]
    weight = np.where(earlier[at_tail] == earlier[at_head], 1.0, 4.0)
    shared = coo_array((weight, (at_tail, at_head)), (count, count)).tocsr()
    shared = (shared + shared.T).tocsr()
    group = np.full(count, -1)
    size = math.ceil(count / math.ceil(count / _MOST_AREAS))
    while (group < 0).any():
        number, pull = group.max() + 1, np.zeros(count)
        # Start at the area with the fewest ungrouped neighbours, so that none is left alone.
        pull[np.argmin(np.where(group < 0, shared @ (group < 0).astype(np.float64), np.inf))] = 1
        for _ in range(size):
            pull = pull * (group < 0)
            if pull.any():
                area = int(pull.argmax())
                group[area] = number
                row = slice(shared.indptr[area], shared.indptr[area + 1])
                pull[shared.indices[row]] += shared.data[row]
    return group
