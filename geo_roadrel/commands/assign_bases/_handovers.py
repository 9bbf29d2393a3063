"""Choose the handovers that are worth making, among all that the new areas would bring.

Each point's chance of being late depends on its own base alone, so blocks are judged one by one
for lateness. An area's reliability depends on all its blocks, so those are judged together.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.commands.areas._assign import AssignedAreas
from geo_roadrel.commands.areas._measure import geometric_mean
from geo_roadrel.commands.assign_bases._lateness import Lateness, point_shares, rise_in_lateness
from geo_roadrel.commands.assign_bases._others import compare
from geo_roadrel.commands.assign_bases._summary import Change, Recommended
from geo_roadrel.commands.assign_bases._today import TodaysAreas
from geo_roadrel.commands.assign_bases._varied import OtherRates
from geo_roadrel.connectivity._graph import Estimate
from geo_roadrel.connectivity._options import Options
from geo_roadrel.planning.areas._assign import area_reliability
from geo_roadrel.planning.areas._drawn import join_area
from geo_roadrel.support._arrays import Bools, Floats, Ints

# A change in the expected number who are late matters from this share of an average area on.
LEAST_LATE_CHANGE = 0.005
LEAST_RELIABILITY_GAIN = 0.02  # in the geometric mean of the two areas of a handover
WORSE_OFF = 0.05  # a place is worse off if its chance of being late rises by this much
_REDRAWING_SHARE = 0.1  # handovers that move this share of all amount to redrawing the districts
_SHORT_STEP = 1e-9  # the cost of a road that enters no block. SciPy takes 0 for no road.

# Why a block is recommended, and then why it is not. district_texts.toml says each in words.
Reason = Literal["sooner", "stronger", "joins", "later", "unsteady", "detached", "small"]
RECOMMENDED: tuple[Reason, ...] = ("sooner", "stronger", "joins")


@dataclass(frozen=True, kw_only=True)
class Advice:
    today: TodaysAreas
    lateness: Lateness | None
    other_rates: Sequence[OtherRates]
    reasons: list[Reason]  # for each block
    recommended: Bools  # for each block
    late_change: Floats  # what each block's handover adds to the share of all who are late
    late_change_error: Floats
    # For each block, what it adds to the mean reliability of its two districts, beside the other
    # recommended handovers, and the error of that
    reliability_change: Floats
    worse_off: Bools  # for each point of a block, if that is handed over
    assigned: AssignedAreas  # today's districts after the recommended handovers
    owner: Ints  # and each point's base then

    def recommended_figures(self) -> Recommended:
        change = self._change(self.recommended, self.owner)
        large = change.changes_hands >= _REDRAWING_SHARE
        return Recommended(
            verdict="redraw" if large else "adjust" if change.blocks else "keep",
            figures=compare(self.today.rated, self.lateness, self.assigned, self.owner),
            change=change,
        )

    def redrawn_figures(self) -> Change:
        return self._change(np.ones_like(self.recommended), self.today.rated.owner)

    def _change(self, handed_over: Bools, owner: Ints) -> Change:
        today, lateness, shares = self.today, self.lateness, point_shares(self.today.rated)
        moved, differs = today.moved(handed_over), np.flatnonzero(owner != today.owner)
        late = error = outside = None
        varied = []
        if lateness is not None:
            late = (lateness.figures(owner).late or 0) - (lateness.figures(today.owner).late or 0)
            (error,) = lateness.change_error(today.owner, owner, [differs])
            outside = late - self.late_change[handed_over].sum()
            varied = [float(rates.later[differs].sum()) for rates in self.other_rates]
        return Change(
            blocks=int(handed_over.sum()),
            changes_hands=shares[moved].sum(),
            worse_off=shares[moved & self.worse_off].sum(),
            late_change=late,
            late_change_std_error=error,
            late_change_outside_blocks=outside,
            late_change_low=min(varied, default=None),
            late_change_high=max(varied, default=None),
        )


def advise(
    today: TodaysAreas,
    lateness: Lateness | None,
    other_rates: Sequence[OtherRates],
    options: Options,
) -> Advice:
    """Help in time comes first. A block that leaves it as it is may go for stronger areas."""
    rated, count = today.rated, len(today.points)
    shares, rise = point_shares(rated), rise_in_lateness(rated, lateness, today.owner)
    change, error, rise_error = today.by_block(shares * rise), np.zeros(count), np.zeros(len(rise))
    if lateness is not None:
        error = np.array(lateness.change_error(today.owner, rated.owner, today.points))
        rise_error = np.hypot(lateness.chance(today.owner)[1], lateness.chance(rated.owner)[1])
    worse_off = (rise >= np.maximum(WORSE_OFF, 2 * rise_error)) & (shares > 0) & (today.block > 0)
    least = LEAST_LATE_CHANGE / len(rated.areas)
    at_worst = np.max([change, *(today.by_block(rates.later) for rates in other_rates)], axis=0)

    gains = -change >= np.maximum(least, 2 * error)
    sooner = gains & (at_worst <= 0)
    later = ~sooner & ((change >= least) | (today.by_block(worse_off.astype(np.float64)) > 0))
    harmless = ~later & (at_worst < least)
    way = _ways_from_taker(today, sooner | harmless)
    attached = np.array([block in way for block in range(count)], np.bool_)

    areas = _Reliabilities(today, other_rates, options)
    fixed = frozenset(np.flatnonzero(sooner & attached).tolist())
    optional = np.flatnonzero(harmless & attached & ~sooner).tolist()
    chosen = areas.choose(fixed, optional)
    needed = {step for block in chosen for step in way[block]}

    def reason(block: int) -> Reason:
        if block in chosen:
            return "sooner" if sooner[block] else "stronger"
        if block in needed:
            return "joins"
        if later[block] or sooner[block]:
            return "later" if later[block] else "detached"
        if not gains[block] and not areas.is_stronger(block, chosen):
            return "small"
        return "unsteady" if attached[block] or not harmless[block] else "detached"

    reasons = [reason(block) for block in range(count)]
    recommended = np.array([one in RECOMMENDED for one in reasons], np.bool_)
    assigned, owner = today.after(recommended, options)
    return Advice(
        today=today,
        lateness=lateness,
        other_rates=other_rates,
        reasons=reasons,
        recommended=recommended,
        late_change=change,
        late_change_error=error,
        reliability_change=np.reshape(
            [areas.gain(b, chosen | needed) for b in range(count)], (-1, 2)
        ),
        worse_off=worse_off,
        assigned=assigned,
        owner=owner,
    )


def _ways_from_taker(today: TodaysAreas, usable: Bools) -> dict[int, set[int]]:
    """For each `usable` block, the fewest others that join it by road to its new base's district.

    A block that cannot be joined is left out, since it would lie apart in another's district.
    """
    question, block, new = today.rated.cut_off.question, today.block - 1, today.rated.owner
    tail, head = question.stretches.tail, question.stretches.head
    here, there = np.r_[tail, head], np.r_[head, tail]
    # A point that is in no block, but in a district, lies in or beside that of its new base.
    stays = (block < 0) & ~today.outside
    sources = stays.copy()
    sources[question.starts] = True
    sources[there[stays[here] & (today.owner[here] == new[there])]] = True
    passable = np.r_[usable, True][block]
    step = passable[here] & passable[there] & (new[here] == new[there])
    here, there = here[step], there[step]
    enters = (block[there] >= 0) & (block[there] != block[here])
    cost = csr_array((enters + _SHORT_STEP, (here, there)), (len(block), len(block)))
    entered, before, _ = dijkstra(
        cost, indices=np.flatnonzero(sources & passable), min_only=True, return_predecessors=True
    )
    ways = {}
    for one, points in enumerate(today.points):
        at, passed = points[entered[points].argmin()], set()
        if np.isfinite(entered[at]):
            while (at := before[at]) >= 0:
                passed.add(int(block[at]))
            ways[one] = passed - {-1}
    return ways


class _Reliabilities:
    """The districts' reliabilities after any set of handovers, each worked out once."""

    def __init__(
        self, today: TodaysAreas, other_rates: Sequence[OtherRates], options: Options
    ) -> None:
        self._today, self._options = today, options
        self._cases = [today.assigned.sections, *(rates.sections for rates in other_rates)]
        self._node = today.assigned.sections.node
        self._block = today.block[self._node] - 1  # of each intersection
        self._on_main_roads = frozenset(self._block[self._block >= 0].tolist())
        self._known: dict[tuple[int, int, frozenset[int]], tuple[Estimate, int]] = {}
        self._affecting = [
            frozenset(self._block[shared].tolist() + np.flatnonzero(today.taker == base).tolist())
            & self._on_main_roads
            for base, shared in enumerate(today.shared)
        ]

    def choose(self, fixed: frozenset[int], optional: list[int]) -> frozenset[int]:
        """`fixed`, and those of `optional` that each pay beside the others that are chosen.

        It starts from all of them, so that blocks which only pay together are kept.
        """
        optional = [block for block in optional if block in self._on_main_roads]
        chosen = self._pruned(fixed | set(optional), fixed)
        if self._log_of_all(chosen) <= self._log_of_all(fixed):
            chosen = fixed
        seen = set()
        while chosen not in seen:
            seen.add(chosen)
            for block in optional:
                if block not in chosen and self._pays(block, chosen):
                    chosen |= {block}
            chosen = self._pruned(chosen, fixed)
        return chosen

    def is_stronger(self, block: int, others: frozenset[int], case: int = 0) -> bool:
        """Whether a handover makes its two areas stronger, beside the handovers `others`.

        At the assumed rates, `case` 0, the gain must matter. At other rates it must be no loss.
        """
        gain, error = self.gain(block, others, case)
        if case:
            return gain >= -2 * error
        if gain < max(LEAST_RELIABILITY_GAIN, 2 * error):
            return False
        # A terminal to which no emergency road leads from its new base would count in no area.
        before, after = (sum(count for _, count in side) for side in self._sides(block, others, 0))
        return after >= before

    def gain(self, block: int, others: frozenset[int], case: int = 0) -> tuple[float, float]:
        """What a handover adds to the geometric mean of its two areas, and the error of that."""
        if block not in self._on_main_roads:
            return 0.0, 0.0
        (before, error), (after, other_error) = (
            geometric_mean([estimate for estimate, _ in side])
            for side in self._sides(block, others, case)
        )
        return after - before, math.hypot(error, other_error)

    def _sides(
        self, block: int, others: frozenset[int], case: int
    ) -> list[list[tuple[Estimate, int]]]:
        """The block's two areas without the handover, and then with it."""
        bases = int(self._today.giver[block]), int(self._today.taker[block])
        return [
            [self._area(base, handed_over, case) for base in bases]
            for handed_over in (others - {block}, others | {block})
        ]

    def _pays(self, block: int, others: frozenset[int]) -> bool:
        return all(self.is_stronger(block, others, case) for case in range(len(self._cases)))

    def _pruned(self, chosen: frozenset[int], fixed: frozenset[int]) -> frozenset[int]:
        """Drop the blocks that do not pay, the smallest first, until all that are left do."""
        before = None
        while chosen != before:
            before = chosen
            for block in sorted(chosen - fixed, reverse=True):
                if not self._pays(block, chosen):
                    chosen -= {block}
        return chosen

    def _log_of_all(self, handed_over: frozenset[int]) -> float:
        bases = range(len(self._affecting))
        return sum(self._area(base, handed_over, 0)[0].log for base in bases)

    def _area(self, base: int, handed_over: frozenset[int], case: int) -> tuple[Estimate, int]:
        """A district's reliability, and the number of terminals that count in it."""
        today, sections = self._today, self._cases[case]
        key = base, case, handed_over & self._affecting[base]
        if key not in self._known:
            moved, shared = np.isin(self._block, list(key[2])), today.shared[base]
            own = np.where(moved, today.rated.owner[self._node], today.owner[self._node]) == base
            _, members = join_area(sections, base, own, shared[~moved[shared]])
            area = replace(sections, terminal=sections.terminal & own & members)
            estimate = area_reliability(area, members, base, self._options, rough=True)
            self._known[key] = estimate, int(area.terminal.sum())
        return self._known[key]
