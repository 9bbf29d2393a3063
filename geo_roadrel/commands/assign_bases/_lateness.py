"""Who is late after the earthquake under any assignment, and who should be sent instead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geo_roadrel.commands.areas._measure import RatedAreas
from geo_roadrel.commands.assign_bases._summary import LateFigures
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._in_time import InTime, count_bits, is_within, weight_missed
from geo_roadrel.connectivity.sampled._sampling import share_error
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.planning.areas._territory import AnyRoad, sample_any_road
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
    """Every assignment is judged in the same patterns. An `owner` gives each point's base.

    Arrival times cost more than reach, so they have fewer patterns. The chance of being in time is
    therefore taken as a point's reach, from all patterns, times the share of these patterns that
    are in time among those that reach it. So it is never above the reach.
    """

    rated: RatedAreas
    limit: float
    in_time: InTime
    left_to_chance: bool  # whether any link may or may not close
    reached: AnyRoad | None = None  # in these patterns. None at other rates than those of `rated`.

    @classmethod
    def sample(cls, rated: RatedAreas, graph: Graph, options: Options) -> Self:
        """`graph` holds the stretches, with any correlation."""
        question, timing = rated.cut_off.question, rated.assigned.timing
        assert timing.limit is not None
        in_time = InTime.sample(
            graph,
            question.starts,
            cost=question.stretches.time_of(timing.driving.link_minutes),
            limit=timing.limit,
            options=options,
        )
        reached = rated.shaken
        if reached.samples != in_time.samples or graph.mixture:
            same_patterns = replace(options, samples=in_time.samples, target_error=None)
            reached = sample_any_road(
                graph, graph.mask([]), question.starts, rated.owner, same_patterns
            )
        return cls(rated, timing.limit, in_time, _is_uncertain(graph), reached)

    def with_rates(self, graph: Graph, options: Options) -> Self:
        """The same for a graph that differs only in its chances."""
        in_time = InTime.in_ranges(graph, self.in_time.ranges, options)
        return replace(self, in_time=in_time, left_to_chance=_is_uncertain(graph), reached=None)

    def in_first(self, samples: int) -> Self:
        """The same from only the first patterns, which are those that `with_rates` draws."""
        bits = [of_base[:, : samples // 64] for of_base in self.in_time.bits]
        return replace(self, in_time=replace(self.in_time, bits=bits), reached=None)

    def figures(self, owner: Ints) -> LateFigures:
        shares, samples = point_shares(self.rated), self.in_time.samples
        in_range = is_within(self.rated.minutes.of_owner(owner), self.limit)
        too_far = float(shares[~in_range].sum())
        own = self.in_time.from_own(owner)
        missed = weight_missed(own, shares * in_range)
        in_time, _ = self._from_hits(owner, count_bits(own))
        # Patterns that all agree do not rule out a rare one.
        error = max(missed.std() / np.sqrt(samples), (1 - too_far) * share_error(0, samples))
        return LateFigures(
            late=min(too_far + float((shares * in_range) @ (1 - in_time)), 1.0),
            late_std_error=float(error) if self.left_to_chance else 0.0,
            late_intact=min(too_far, 1.0),
        )

    def change_error(self, before: Ints, after: Ints, groups: Sequence[Ints]) -> list[float]:
        """For each group of points, the error of what another owner changes in the late share."""
        if not self.left_to_chance:
            return [0.0] * len(groups)
        shares, samples = point_shares(self.rated), self.in_time.samples
        old, new = self.in_time.from_own(before), self.in_time.from_own(after)
        errors = []
        for points in groups:
            weight = shares[points]
            change = weight_missed(new[points], weight) - weight_missed(old[points], weight)
            # Patterns that all agree do not rule out a rare one.
            least = weight.sum() * share_error(0, samples)
            errors.append(float(max(change.std() / np.sqrt(samples), least)))
        return errors

    def chance(self, owner: Ints) -> tuple[Floats, Floats]:
        """That each point's base is in time, and its error. Both are NaN without a base."""
        in_time, error = self._from_hits(owner, count_bits(self.in_time.from_own(owner)))
        minutes = self.rated.minutes.of_owner(owner)
        uncertain = is_within(minutes, self.limit) & (minutes > 0) & self.left_to_chance
        unowned = np.where(owner == FREE, np.nan, 0.0)
        return in_time + unowned, uncertain * error + unowned

    def _from_hits(self, owner: Ints, hits: Ints) -> tuple[Floats, Floats]:
        """Each point's chance of being in time and its error, from its patterns that are."""
        samples, few, many = self.in_time.samples, self.reached, self.rated.shaken
        if few is None or few is many:
            return hits / samples, share_error(hits, samples)
        # Where another assignment gives a point another base, only its reach from any is known.
        is_ours = (owner == self.rated.owner) & (owner != FREE)
        reach = np.where(is_ours, many.reach, many.reach_any)
        reach_error = np.where(is_ours, many.reach_error, many.reach_any_error)
        reached = np.rint(samples * np.where(is_ours, few.reach, few.reach_any))
        share = hits / reached.clip(1)
        return reach * share, np.hypot(
            reach_error * share, (reach + reach_error) * share_error(hits, reached)
        )

    def by_area(self, owner: Ints) -> dict[str, Floats]:
        """The share of each area that is late. Its error is the weighted sum of the points'."""
        shares, count, owned = point_shares(self.rated), len(self.rated.areas), owner != FREE
        whole = np.bincount(owner[owned], shares[owned], count)
        in_time, error = self.chance(owner)
        return {
            name: np.bincount(owner[owned], (shares * values)[owned], count)
            / np.where(whole > 0, whole, np.nan)
            for name, values in (("late", 1 - in_time), ("late_std_error", error))
        }

    def backup(self, owner: Ints) -> Ints:
        """The base that is likeliest to be in time when a point's own is not.

        It is the fastest other base, unless the patterns show a third to do clearly better.
        """
        own = self.in_time.from_own(owner)
        fastest = self.rated.minutes.fastest(without=owner)
        of_fastest = self.in_time.counts(fastest[:, None], unless=own)[:, 0]
        best, most = self.in_time.best(unless=own)
        return np.where(most - of_fastest > np.sqrt(most + of_fastest), best, fastest)


def rise_in_lateness(rated: RatedAreas, lateness: Lateness | None, today: Ints) -> Floats:
    """For each point, how much likelier its new base is to be late than its base of `today`."""
    if lateness is None:
        return np.zeros(len(today))
    return np.nan_to_num(lateness.chance(today)[0] - lateness.chance(rated.owner)[0])
