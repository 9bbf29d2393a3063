"""Each base's chance of arriving in time, which assigns side streets and prices delays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._in_time import InTime
from geo_roadrel.planning._goals import SEARCH_SEED
from geo_roadrel.planning.areas._driving import Driving
from geo_roadrel.planning.areas._few_bases import own_entries
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.planning.areas._regrow import regrow
from geo_roadrel.planning.areas._sections import Sections
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import kernel

# A drive as long as the limit costs as much as this chance of being late. That keeps sampling noise
# out of the borders, and breaks ties where every base is in time or none is.
_TIME_WEIGHT = 0.1
_SMOOTHER_TIME_WEIGHT = 0.3
_HOPELESS = 1e6  # stands for the time to a node that a base cannot reach
# A node changes its base only for this gain in the chance of being in time. Less may be noise.
_LEAST_GAIN_TO_SWITCH = 0.03
_MOST_LOSS = 2.0  # the cap on one node's loss in an intersection's delay


@dataclass(frozen=True)
class Timing:
    """Without a `limit`, driving times are not known, and lengths stand in for them."""

    driving: Driving
    limit: float | None
    chance: Floats  # of being in time, for each node's listed bases; sampled separately
    present: Ints | None = None  # each node's base, if it is to keep that unless another is better

    @classmethod
    def of(cls, graph: Graph, driving: Driving, limit: float | None, options: Options) -> Self:
        if limit is None:
            return cls(driving, None, np.zeros_like(driving.minutes))
        in_time = InTime.sample(
            graph,
            driving.bases,
            cost=driving.link_minutes,
            limit=limit,
            options=replace(options, samples=None, seed=options.seed + SEARCH_SEED),
        )
        return cls(driving, limit, in_time.counts(driving.listed) / in_time.samples)

    @property
    def fastest(self) -> Ints:
        return self.driving.listed[:, 0].copy()

    def grown(self, owner: Ints) -> Ints:
        """Extend a partial assignment, `owner`, to every node."""
        return regrow(self.driving.routes, owner, self.driving.listed, self._usual_loss)

    def likeliest(self) -> Ints:
        """Whole areas in which each node has the base that is likeliest to arrive in time."""
        # One area can grow across the way of another, so the best of several is taken.
        trials = self.fastest, self.from_bases(_SMOOTHER_TIME_WEIGHT), self.from_bases()
        return min(trials, key=self.late)

    def from_bases(self, time_weight: float = _TIME_WEIGHT) -> Ints:
        """Areas that grow from the bases alone."""
        start = np.full(len(self.fastest), FREE)
        start[self.driving.bases] = np.arange(len(self.driving.bases))
        return regrow(self.driving.routes, start, self.driving.listed, self._loss(time_weight))

    def late(self, owner: Ints) -> float:
        """The share of the weight that is late."""
        weight = self.driving.weight
        in_time = own_entries(self.chance, self.driving.listed, owner)
        return float(1 - (weight * in_time).sum() / weight.sum())

    def extra_late(self, owner: Ints) -> float:
        """How much more of the weight is late than if each assigned node had its fastest base."""
        return self.late(owner) - self.late(np.where(owner == FREE, FREE, self.fastest))

    def delays(self, sections: Sections) -> Floats:
        """For each intersection and base, about how much later help is if that base has it.

        Each node counts for the last intersection on its quickest route from a base.
        """
        driving = self.driving
        number = np.full(len(driving.weight), FREE)
        number[sections.node] = np.arange(len(sections.node))
        before = driving.came_from
        last = np.where((number != FREE) | (before < 0), np.arange(len(number)), before)
        while (last[last] != last).any():
            last = last[last]
        served = np.flatnonzero(driving.weight > 0)
        share = driving.weight[served] / driving.weight.sum()
        # Start from the largest loss for every base, and subtract what a listed base saves.
        at, count, bases = number[last[served]], len(sections.node), len(driving.bases)
        delays = np.empty((count, bases))
        delays[:] = _MOST_LOSS * np.bincount(at, share, count)[:, None]
        _take_off_savings(delays, served, at, share, driving.listed, self._usual_loss)
        return delays.clip(0, out=delays)

    @cached_property
    def _usual_loss(self) -> Floats:
        return self._loss(_TIME_WEIGHT)

    def _loss(self, time_weight: float) -> Floats:
        """How much worse each of a node's listed bases is than its best, in chance and time."""
        driving, loss = self.driving, np.empty_like(self.chance)
        present = np.full(len(loss), FREE) if self.present is None else self.present
        rows = driving.listed, driving.minutes, self.chance
        _fill_losses(loss, rows, present, float(self.limit or 1.0), time_weight)
        return loss


@kernel
def _fill_losses(
    loss: Floats, rows: tuple[Ints, Floats, Floats], present: Ints, limit: float, time_weight: float
) -> None:
    listed, minutes, chance = rows
    for x in range(len(loss)):
        least = np.inf
        for rank in range(listed.shape[1]):
            lost = time_weight * min(minutes[x, rank] / limit, _HOPELESS) - chance[x, rank]
            if listed[x, rank] == present[x]:
                lost -= _LEAST_GAIN_TO_SWITCH
            loss[x, rank], least = lost, min(least, lost)
        for rank in range(listed.shape[1]):
            # Among nodes that lose nothing, areas grow outward.
            outward = 1e-7 * min(minutes[x, rank] / limit, _HOPELESS)
            loss[x, rank] = loss[x, rank] - least + outward


@kernel
def _take_off_savings(
    delays: Floats, nodes: Ints, intersection: Ints, share: Floats, listed: Ints, loss: Floats
) -> None:
    """Each of `nodes` goes with an `intersection`, and has a `share` of all weight."""
    for i, node in enumerate(nodes):
        for rank in range(listed.shape[1]):
            if listed[node, rank] != FREE:
                saved = max(_MOST_LOSS - loss[node, rank], 0.0)
                delays[intersection[i], listed[node, rank]] -= share[i] * saved
