"""Plan the clearing for each of many sampled earthquakes, to see what it usually takes."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binom

from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._patterns import Patterns
from geo_roadrel.connectivity.sampled._wide import BITS
from geo_roadrel.planning.clearing._model import Model
from geo_roadrel.planning.clearing._plan import reach_of_parts, target_hours
from geo_roadrel.planning.clearing._problem import Crews, Problem, Sites
from geo_roadrel.planning.clearing._schedule import ON_TIME_H
from geo_roadrel.planning.clearing._search import Chain
from geo_roadrel.planning.clearing._shortfall import Need, fewest
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._progress import Advance
from geo_roadrel.support.parallel._workers import Workers

SURE = 0.9  # the share of earthquakes in which the crews are to be enough
_EFFORT = 0.01  # of each search, as a share of that for one real earthquake
_MOST_CREWS = 1000
# Fewer patterns than the least leave the interval of the crews without an upper end.
_LEAST_PATTERNS, _MOST_PATTERNS, _CLOSURES_IN_ALL = 40, 200, 10_000


class _Outcome(NamedTuple):
    crews_needed: float
    hopeless: Bools  # of each target
    met: Bools
    closed: Ints  # roads
    opened_early: Ints
    cut_off: float
    person_hours: float


@dataclass(frozen=True)
class Preparedness:
    """Each array has a row for each sampled earthquake, apart from the counts for the roads."""

    # For all the deadlines that any number of crews can meet; infinity if the search found none
    crews_needed: Floats
    hopeless: Bools  # with a column for each target
    met: Bools  # the same, by the plan for the crews that there are
    cut_off: Floats  # people, before any work
    person_hours: Floats
    closed: Ints  # in how many earthquakes each road is closed
    opened_early: Ints  # in how many of those the plan needs it, and opens it early

    def crews_for_sure(self) -> tuple[float, float, float]:
        """The crews that are enough in the share `SURE` of earthquakes, and its 95% interval.

        The interval is between order statistics, which holds for any distribution.
        """
        count, ranked = len(self.crews_needed), np.r_[0, np.sort(self.crews_needed), np.inf]
        low, high = binom.ppf([0.025, 0.975], count, SURE).astype(np.int64)
        return ranked[int(np.ceil(SURE * count - 1e-9))], ranked[low], ranked[high + 1]


def over_earthquakes(
    problem: Problem,
    hours_of_link: Floats,
    road_of_link: Ints,
    early_h: float,
    options: Options,
    effort: float = 1.0,
    progress: Advance = lambda share: None,
) -> Preparedness:
    """`problem` has no sites. Each link that a pattern closes gets one, in its middle."""
    closures = max(float((1 - problem.roads.p).sum()), 1.0)
    usual = int(np.clip(_CLOSURES_IN_ALL / closures, _LEAST_PATTERNS, _MOST_PATTERNS))
    count, patterns = options.samples or usual, Patterns.of(problem.roads, options.seed)
    closed = [
        np.flatnonzero(~row)
        for first in range(0, count, BITS)
        for row in patterns.rows(first, min(first + BITS, count))
    ]
    one = partial(
        _plan_for, problem, hours_of_link, road_of_link, early_h, options.seed, _EFFORT * effort
    )
    outcomes = list(Workers(options.threads).map(one, closed, progress))
    crews, hopeless, met, shut, early, cut_off, person_hours = zip(*outcomes, strict=True)
    roads = int(road_of_link.max()) + 1
    return Preparedness(
        crews_needed=np.array(crews),
        hopeless=np.array(hopeless),
        met=np.array(met),
        cut_off=np.array(cut_off),
        person_hours=np.array(person_hours),
        closed=np.bincount(np.concatenate(shut), minlength=roads),
        opened_early=np.bincount(np.concatenate(early), minlength=roads),
    )


def _plan_for(
    problem: Problem,
    hours_of_link: Floats,
    road_of_link: Ints,
    early_h: float,
    seed: int,
    effort: float,
    closed: Ints,
) -> _Outcome:
    model = Model.of(replace(problem, sites=Sites.of(hours_of_link[closed], closed)))
    chain = Chain(model, np.random.default_rng(seed), effort)
    chain.judge(chain.improved(chain.best_start()).schedule)
    site_h = chain.state.open_h
    part_h = reach_of_parts(model, site_h).hour
    met = target_hours(model, part_h) <= model.aims.deadline_h + ON_TIME_H
    node_h = part_h[model.part[: problem.roads.size]]
    reached = np.isfinite(node_h)

    # A target of many nodes, such as everyone, must not lose its deadline for one remote home.
    in_part = any(len(target.nodes) > 1 for target in problem.targets)
    need, turns = Need.of(model, in_part=in_part), _in_turns(problem.crews)
    is_met = need.is_met_at(part_h)

    def is_enough(count: int) -> bool:
        if count >= len(turns) and is_met:
            return True
        return need.is_met_by(np.resize(turns, count), seed, effort)

    most = min(len(turns) * len(need.helpers), _MOST_CREWS)
    crews_needed = fewest(is_enough, len(turns) if is_met else most) if most else 0
    roads = np.unique(road_of_link[closed])
    return _Outcome(
        crews_needed=np.inf if crews_needed is None else crews_needed,
        hopeless=need.hopeless,
        met=met,
        closed=roads,
        opened_early=np.setdiff1d(roads, road_of_link[closed[site_h > early_h]]),
        cut_off=float(problem.people[node_h > 0].sum()),
        person_hours=float(problem.people[reached] @ node_h[reached]),
    )


def _in_turns(crews: Crews) -> Ints:
    """The crews with one from each depot in turn.

    Fewer or more crews are always taken in this order, since nobody can choose their depots once
    the damage is known.
    """
    turn = pd.Series(crews.node).groupby(crews.node).cumcount().to_numpy()
    return np.argsort(turn, kind="stable")
