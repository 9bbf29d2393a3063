"""Choose the works within a budget, put them in order, and see which hold at other rates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.ops import substring

from geo_roadrel.commands.retrofit._goals import Objective
from geo_roadrel.damage._variations import variations
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.planning.works._catalogue import Catalogue
from geo_roadrel.planning.works._choose import Chooser, Works
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.study._sensitivity import Case, case_of
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

_MOST_REVISIONS = 4
_LEAST_SHARE = 0.005  # of all that a plan gains
PAYING_SHARE = 0.1  # of its mean gain that a work must bring under an earthquake, to pay under it


@dataclass(frozen=True, kw_only=True)
class Programme:
    catalogue: Catalogue
    order: list[int]  # the chosen works
    works: Works  # those alone, in that order, on the objective's stretches
    varied: list[Works]  # the same at other rates of damage, one for each of `cases`
    cases: list[Case]  # the headline after these same works, at other rates of damage
    stays: Floats  # for each work in `order`, the share of the cases that keep it
    pays: Bools  # for each work in `order`, whether it pays under each earthquake, if there are any

    @property
    def chosen(self) -> Bools:
        return np.isin(np.arange(len(self.catalogue.kinds)), self.order)

    @cached_property
    def extents(self) -> list[tuple[Ints, Floats, Floats]]:
        """Each work's links, and the fractions of each between which it lies."""
        return list(map(self.catalogue.extent, self.order))

    @cached_property
    def shapes(self) -> Geometries:
        """Each work as lines, on a network with geometry."""
        lines = self.catalogue.network.lines
        assert lines is not None
        shapes = [
            shapely.multilinestrings(
                [
                    substring(lines[link], start, end, normalized=True)
                    for link, start, end in zip(*extent, strict=True)
                ]
            )
            for extent in self.extents
        ]
        return np.array(shapes, object)

    def figures(self, objective: Objective) -> Floats:
        """The objective's figure and its error at each of those stages."""
        stages = stages_of(self.works)
        earlier = next(stages)
        goals = objective.goals(earlier)
        values = [goal.value(earlier[goal.links]) for goal in goals]
        figures = [objective.figure(values)]
        for chances in stages:
            for at, goal in enumerate(goals):
                if (chances != earlier)[goal.links].any():
                    values[at] = goal.value(chances[goal.links])
            figures.append(objective.figure(values))
            earlier = chances
        return np.array(figures)


def stages_of(works: Works) -> Iterator[Floats]:
    """The chances today, and then after each work."""
    numbers = np.arange(len(works.cost))
    return (works.chances(numbers < done) for done in range(len(numbers) + 1))


def make_programme(
    catalogue: Catalogue, objective: Objective, budget: float, notes: Notes
) -> Programme:
    works = catalogue.works(objective.cuts)
    chooser = chooser_for(works, objective, catalogue.network)
    order = _choose(chooser, len(works.cost), budget, objective.least_gain)
    chosen = np.isin(np.arange(len(works.cost)), order)
    if not catalogue.kinds:
        notes.warn("no_works")
    elif not order:
        notes.warn("nothing_affordable", cheapest=catalogue.cost.min())
    cases, varied, kept = _at_other_rates(catalogue, objective, chooser, order, budget)
    singly = [np.arange(len(chosen)) == work for work in order]
    return Programme(
        catalogue=catalogue,
        order=order,
        works=works.only(order),
        varied=varied,
        cases=cases,
        stays=kept[order],
        pays=pays_under(chooser, chosen, singly, catalogue.network),
    )


def _choose(chooser: Chooser, count: int, budget: float, least_gain: float) -> list[int]:
    nothing = np.zeros(count, np.bool_)
    with step("retrofit") as advance:
        chosen = chooser.improve(chooser.fill(nothing, budget), budget, nothing, advance)
        for _ in range(_MOST_REVISIONS):
            earlier, chosen = chosen, chooser.revise(chosen, budget)
            if (chosen == earlier).all():
                break
        return _worthwhile(chooser, chooser.in_order(chosen), count, least_gain)


def pays_under(chooser: Chooser, plan: Bools, parts: list[Bools], network: RoadNetwork) -> Bools:
    """Whether each part of a plan pays under each earthquake.

    A part's gain is what the plan would lose without it, summed over the goals.
    """
    if not network.earthquakes or not parts:
        return np.zeros((len(parts), len(network.earthquakes)), np.bool_)

    def figures(done: Bools) -> Floats:
        return np.array([value.by_earthquake for value in chooser.values(done)])

    gain = np.array([(figures(plan) - figures(plan & ~part)).sum(axis=0) for part in parts])
    pays: Bools = (gain > 0) & (gain >= PAYING_SHARE * (gain @ network.weights)[:, None])
    return pays


def _worthwhile(chooser: Chooser, order: list[int], count: int, least_gain: float) -> list[int]:
    """Without the last works, as long as they would only use up the budget."""
    if least_gain == 0:
        return order

    def score(works: list[int]) -> float:
        return chooser.score(np.isin(np.arange(count), works))

    least = min(least_gain, _LEAST_SHARE * (score(order) - score([])))
    while order and score(order) - score(order[:-1]) < least:
        order = order[:-1]
    return order


def chooser_for(works: Works, objective: Objective, network: RoadNetwork) -> Chooser:
    goals = objective.goals(next(stages_of(works)))
    return Chooser(works, goals, network.settings.retrofit.effort, network.settings.engine.seed)


def _at_other_rates(
    catalogue: Catalogue, objective: Objective, as_assumed: Chooser, order: list[int], budget: float
) -> tuple[list[Case], list[Works], Floats]:
    """Each variation's headline and works, and the share of them that keep each work."""
    chosen = np.isin(np.arange(len(catalogue.cost)), order)
    cases, each, kept = [], [], np.zeros(len(chosen))
    spent = max(catalogue.cost[chosen].sum(), 1e-300)
    with step("other_rates") as advance:
        varied = variations(catalogue.network)
        for variation in varied:
            works = catalogue.under(variation.network).works(objective.cuts)
            chooser = chooser_for(works, objective, catalogue.network)
            revised = chooser.revise(chosen, budget, unless=as_assumed)
            kept += revised / len(varied)
            moved = float(catalogue.cost[chosen & ~revised].sum() / spent)
            cases.append(case_of(variation, *objective.headline(chooser.values(chosen)), moved))
            each.append(works.only(order))
            advance(len(cases) / len(varied))
    return cases, each, kept.round(9)
