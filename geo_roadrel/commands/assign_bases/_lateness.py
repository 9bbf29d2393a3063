"""Who is late after the earthquake under any assignment, and who should be sent instead."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geo_roadrel.commands.areas._measure import RatedAreas
from geo_roadrel.commands.assign_bases._summary import LateFigures
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._in_time import InTime, count_bits, is_within, weight_missed
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity._sampling import share_error
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.support._arrays import Floats, Ints


def by_people(rated: RatedAreas) -> bool:
    """Whether shares are of people, and not of nodes."""
    return bool(rated.cut_off.question.weight(by_people=True).sum() > 0)


def point_shares(rated: RatedAreas) -> Floats:
    """Each point's share of the connected people, or else nodes."""
    weight = rated.cut_off.question.weight(by_people=by_people(rated))
    shares: Floats = weight / weight.sum()
    return shares


def _is_uncertain(graph: Graph) -> bool:
    return bool(((graph.p > 0) & (graph.p < 1)).any())


@dataclass(frozen=True)
class Lateness:
    """Every assignment is judged in the same patterns. An `owner` gives each point's base."""

    rated: RatedAreas
    limit: float
    in_time: InTime
    left_to_chance: bool  # whether any link may or may not close

    @classmethod
    def sample(cls, rated: RatedAreas, graph: Graph, options: Options) -> Self:
        """`graph` holds the stretches, with any correlation."""
        question, timing = rated.cut_off.question, rated.assigned.timing
        assert timing.limit is not None
        in_time = InTime.sample(
            graph,
            question.starts,
            cost=question.stretches.share_of(timing.driving.link_minutes),
            intact=rated.minutes.within(timing.limit),
            limit=timing.limit,
            options=options,
        )
        return cls(rated, timing.limit, in_time, _is_uncertain(graph))

    def with_rates(self, graph: Graph, options: Options) -> Self:
        """The same for a graph that differs only in its chances."""
        in_time = InTime.in_ranges(graph, self.in_time.ranges, options)
        return replace(self, in_time=in_time, left_to_chance=_is_uncertain(graph))

    def figures(self, owner: Ints) -> LateFigures:
        shares, samples = point_shares(self.rated), self.in_time.samples
        in_range = is_within(self.rated.minutes.of_owner(owner), self.limit)
        too_far = float(shares[~in_range].sum())
        missed = weight_missed(self.in_time.from_own(owner), shares * in_range)
        # Patterns that all agree do not rule out a rare one.
        error = max(missed.std() / np.sqrt(samples), (1 - too_far) * share_error(0, samples))
        return LateFigures(
            late=min(too_far + missed.mean(), 1.0),
            late_std_error=float(error) if self.left_to_chance else 0.0,
            late_intact=min(too_far, 1.0),
        )

    def chance(self, owner: Ints) -> tuple[Floats, Floats]:
        """That each point's base is in time, and its error. Both are NaN without a base."""
        hits, samples = count_bits(self.in_time.from_own(owner)), self.in_time.samples
        minutes = self.rated.minutes.of_owner(owner)
        uncertain = is_within(minutes, self.limit) & (minutes > 0) & self.left_to_chance
        unowned = np.where(owner == FREE, np.nan, 0.0)
        return hits / samples + unowned, uncertain * share_error(hits, samples) + unowned

    def backup(self, owner: Ints) -> Ints:
        """The base that is likeliest to be in time when a point's own is not.

        It is the fastest other base, unless the patterns show a third to do clearly better.
        """
        own = self.in_time.from_own(owner)
        fastest = self.rated.minutes.fastest(without=owner)
        of_fastest = self.in_time.counts(fastest[:, None], unless=own)[:, 0]
        best, most = self.in_time.best(unless=own)
        return np.where(most - of_fastest > np.sqrt(most + of_fastest), best, fastest)
