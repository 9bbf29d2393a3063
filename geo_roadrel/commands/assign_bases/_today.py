"""Today's districts beside the new areas, and the blocks that would change hands."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from geo_roadrel.commands.areas._assign import AssignedAreas
from geo_roadrel.commands.areas._measure import RatedAreas
from geo_roadrel.commands.assign_bases._lateness import Lateness, point_shares
from geo_roadrel.commands.assign_bases._others import compare
from geo_roadrel.commands.assign_bases._summary import Today
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network.places._districts import ON_BOUNDARY_M, Districts
from geo_roadrel.planning.areas._driving import PointTimes
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._components import components
from geo_roadrel.support._notes import Notes

_NOTABLE_OUTSIDE = 0.02


@dataclass(frozen=True, kw_only=True)
class TodaysAreas:
    """Its arrays are for points."""

    rated: RatedAreas  # the new areas
    districts: Districts
    assigned: AssignedAreas
    owner: Ints
    outside: Bools  # connected, but in no district that has a base
    shared: list[Ints]  # for each base, the intersections in or beside its districts
    block: Ints  # numbered from 1, the largest first. 0 where the base stays.

    @classmethod
    def of(cls, rated: RatedAreas, districts: Districts, options: Options, notes: Notes) -> Self:
        """Where districts overlap or leave a gap, the fastest base in question is sent."""
        ours, question = rated.assigned, rated.cut_off.question
        inside = districts.claims(question.stretches.xy)
        beside = districts.claims(question.stretches.xy, ON_BOUNDARY_M)
        outside = ~beside.any(axis=0)
        owner = _fastest_claim(rated.minutes, np.where(inside.any(axis=0), inside, beside))
        owner = np.where(question.connected, owner, FREE)
        share_outside = point_shares(rated)[outside].sum()
        if share_outside > 0:
            report = notes.warn if share_outside >= _NOTABLE_OUTSIDE else notes.tell
            report("districts_leave_out", file=districts.file, share=share_outside)
        shared = [np.flatnonzero(row[ours.sections.node]) for row in beside]
        moves = ~outside & (rated.owner != FREE) & ~beside[rated.owner, np.arange(len(owner))]
        return cls(
            rated=rated,
            districts=districts,
            assigned=ours.as_drawn(owner[: ours.network.size], options, shared),
            owner=owner,
            outside=outside & question.connected,
            shared=shared,
            block=_blocks(rated, owner, moves),
        )

    def figures(self, lateness: Lateness | None) -> Today:
        shares = point_shares(self.rated)
        return Today(
            figures=compare(self.rated, lateness, self.assigned, self.owner),
            districts=len(self.districts.names),
            outside=shares[self.outside].sum(),
            changes_hands=shares[self.block > 0].sum(),
            blocks=int(self.block.max()),
        )

    @cached_property
    def points(self) -> list[Ints]:
        """The points of each block. Here, as in `giver` and `taker`, blocks count from 0."""
        ends = np.cumsum(np.bincount(self.block))
        return np.split(np.argsort(self.block, kind="stable"), ends[:-1])[1:]

    @cached_property
    def giver(self) -> Ints:
        """The base that has each block today."""
        return self.owner[[points[0] for points in self.points]]

    @cached_property
    def taker(self) -> Ints:
        """The base that has each block in the new areas."""
        return self.rated.owner[[points[0] for points in self.points]]

    def by_block(self, values: Floats) -> Floats:
        """The sum of the points' values in each block."""
        return np.bincount(self.block, values)[1:].astype(np.float64)

    def moved(self, handed_over: Bools) -> Bools:
        """The points of the blocks that are `handed_over`."""
        moved: Bools = np.r_[False, handed_over][self.block]
        return moved

    def after(self, handed_over: Bools, options: Options) -> tuple[AssignedAreas, Ints]:
        """The districts, and each point's base, if only some blocks change hands."""
        if not handed_over.any():
            return self.assigned, self.owner
        moved = self.moved(handed_over)
        owner = np.where(moved, self.rated.owner, self.owner)
        stays = ~moved[self.assigned.sections.node]
        shared = [nodes[stays[nodes]] for nodes in self.shared]
        return self.assigned.as_drawn(owner[: self.assigned.network.size], options, shared), owner


def _fastest_claim(times: PointTimes, claimed: Bools) -> Ints:
    """Each point's fastest base among those that claim it, or among all if none does."""
    owner, least = times.fastest(), np.full(claimed.shape[1], np.inf)
    for base, claims in enumerate(claimed):
        points = np.flatnonzero(claims)
        # A base that cannot get to its own district still has it, and is late.
        minutes = times.to_points(points, np.full(len(points), base)).clip(max=1e9)
        sooner = minutes < least[points]
        owner[points[sooner]], least[points[sooner]] = base, minutes[sooner]
    return owner


def _blocks(rated: RatedAreas, today: Ints, moves: Bools) -> Ints:
    """Join the points that go from one base to another along the roads, and number the blocks."""
    stretches = rated.cut_off.question.stretches
    tail, head = stretches.tail, stretches.head
    alike = (today[tail] == today[head]) & (rated.owner[tail] == rated.owner[head])
    joined = moves[tail] & moves[head] & alike
    labels = components(stretches.size, tail[joined], head[joined])
    _, label = np.unique(labels[moves], return_inverse=True)
    size = np.bincount(label, point_shares(rated)[moves] + 1e-12)
    block = np.zeros(stretches.size, np.int64)
    block[moves] = np.argsort(np.argsort(-size, kind="stable"))[label] + 1
    return block
