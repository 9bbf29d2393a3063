"""Assign areas to bases on a network, for the commands that need them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from geo_roadrel.connectivity._graph import Estimate
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._service import hours_and_assumed
from geo_roadrel.network.places._places import Placed
from geo_roadrel.planning._graphs import link_graph
from geo_roadrel.planning.areas._assign import Areas, Delays, assign_areas
from geo_roadrel.planning.areas._drawn import DrawnAreas, rate_drawn
from geo_roadrel.planning.areas._driving import Driving
from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.planning.areas._sections import Sections, find_sections, nearest_base
from geo_roadrel.planning.areas._territory import (
    Territory,
    beyond_reach,
    spread_areas,
    territory_of,
)
from geo_roadrel.planning.areas._timing import Timing
from geo_roadrel.settings._given import is_given
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, message_of
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

STRATEGIES = ("incremental", "arrival", "nearest")
_NODES_THAT_MAY_WAIT = 2
_MARGIN = 0.95  # lateness is sampled, so the search keeps a little inside its limit


@dataclass(frozen=True, kw_only=True)
class AssignedAreas:
    """An assignment and the nearest-base one to compare it with. `network` has access paths."""

    network: RoadNetwork
    bases: Placed
    sections: Sections
    timing: Timing
    minutes_assumed: Floats  # the share of each link for which the file states no speed
    too_far: Bools  # the network's nodes that lie beyond max_distance_m from every base
    owner: Ints  # the base of each node of `sections`
    estimates: list[Estimate]  # each area's reliability on its own roads
    nearest: Ints  # `owner` and `estimates` if each terminal went to its nearest base
    nearest_estimates: list[Estimate]
    drawn: DrawnAreas | None = None  # if the areas were not made from the emergency network

    @property
    def areas(self) -> Areas:
        return Areas(self.owner, self.estimates, self.nearest, self.nearest_estimates)

    @property
    def node_owner(self) -> Ints:
        """The base of each node. Quicker than `territory`, which also finds distances."""
        spread, left_out = self._spread
        return np.where(left_out, FREE, spread)

    @cached_property
    def territory(self) -> Territory:
        return territory_of(self.network, self.bases.nodes, *self._spread)

    @cached_property
    def _spread(self) -> tuple[Ints, Bools]:
        """Each node's base, and which nodes are nevertheless left out of every area.

        A terminal that no emergency road leads to gets a base only in drawn areas.
        """
        if self.drawn is not None:
            return self.drawn.node_owner, self.too_far
        unserved = self.network.terminal.copy()
        unserved[self.sections.node[self.owner != FREE]] = False
        node_owner = spread_areas(self.network, self.sections, self.owner, self.timing)
        return node_owner, unserved | self.too_far

    @property
    def delays(self) -> Delays | None:
        return _delays(self.network, self.sections, self.timing)

    def area(self, base: int) -> Sections:
        """One area on its own."""
        terminal = (self.owner == base) & self.sections.terminal
        return self.sections.alone(self._members(base), base, terminal)

    def sections_of(self, base: int) -> Ints:
        """For each section of an `area`, its number among all `sections`."""
        return self.sections.graph.induced(self._members(base))[2]

    def _members(self, base: int) -> Bools:
        return self.owner == base if self.drawn is None else self.drawn.members[base]

    def with_areas(self, areas: Areas) -> Self:
        return replace(self, owner=areas.owner, estimates=areas.estimates, drawn=None)

    def by_nearest(self) -> Self:
        return replace(self, owner=self.nearest, estimates=self.nearest_estimates, drawn=None)

    def as_drawn(
        self, node_owner: Ints, options: Options, shared: list[Ints] | None = None
    ) -> Self:
        """A copy whose areas are given by each node's base, `node_owner`. See `rate_drawn`."""
        drawn = rate_drawn(self.sections, node_owner, options, shared)
        return replace(self, owner=drawn.owner, estimates=drawn.estimates, drawn=drawn)


def assign_to_bases(
    network: RoadNetwork,
    bases: Placed,
    strategy: str,
    options: Options,
    notes: Notes,
    earlier: Ints | None = None,
    *,
    people: Floats | None = None,
    within_minutes: float | None = None,
) -> AssignedAreas:
    """`earlier` is each node's base in an assignment that is kept unless a better one is found.

    Delays are weighted by the `people` at each node, if they are known.
    """
    rules = network.settings.areas
    served, too_far = served_terminals(network, bases.nodes, notes, tell=strategy != "arrival")
    with step("assign") as advance:
        sections = find_sections(network, bases.nodes, served)
        # A plan keeps today's limit, but must not fail where its new roads have no length.
        needed = strategy == "arrival" or (within_minutes is not None and earlier is None)
        link_minutes, assumed = driving_minutes(network, notes, needed=needed)
        driving = Driving.of(
            network, bases.nodes, network.distance if link_minutes is None else link_minutes, people
        )
        if link_minutes is None:
            within_minutes = None
        elif within_minutes is None:
            within_minutes = driving.round_limit()
        timing = Timing.of(link_graph(network), driving, within_minutes, options)
        searching = strategy == "incremental"
        areas = assign_areas(
            sections,
            rules if searching else None,
            options,
            advance,
            None if earlier is None else earlier[sections.node],
            _delays(network, sections, timing) if searching else None,
        )
        assigned = AssignedAreas(
            network=network,
            bases=bases,
            sections=sections,
            timing=timing,
            minutes_assumed=assumed,
            too_far=too_far,
            **areas._asdict(),
        )
        return assigned.as_drawn(timing.likeliest(), options) if strategy == "arrival" else assigned


def served_terminals(
    network: RoadNetwork, bases: Ints, notes: Notes, *, tell: bool
) -> tuple[Bools, Bools]:
    """The terminals that a base can serve by emergency road, and the nodes that are too far."""
    _, distance = nearest_base(network, bases)
    too_far = np.isfinite(distance) & (distance > (network.settings.areas.max_distance_m or np.inf))
    served = network.terminal & np.isfinite(distance) & ~too_far
    if not served.any():
        remedy = (
            Message("Raise max_distance_m under [areas].")
            if too_far.any()
            else Message("Run `georel build` to see the fragments of the network.")
        )
        raise InputError(
            Message(
                "No base can serve any terminal of {network}. {remedy}",
                network=network.name,
                remedy=remedy,
            )
        )
    for node in np.flatnonzero(network.terminal & ~served & (too_far | tell)):
        kind = "terminal_too_far" if too_far[node] else "terminal_cut_off"
        notes.warn(kind, network.point(int(node)), name=network.node_ids[node])
    return served, beyond_reach(network, distance, too_far)


def driving_minutes(
    network: RoadNetwork, notes: Notes, *, needed: bool
) -> tuple[Floats | None, Floats]:
    """Each link's driving time, and the share of it along which the speed is assumed.

    If the file gives neither times nor lengths, the times are None, or it is an error if `needed`.
    """
    own_notes = Notes()
    try:
        hours, assumed = hours_and_assumed(network, own_notes)
    except InputError as error:
        if needed:
            raise
        notes.tell("no_driving_times", reason=message_of(error))
        return None, np.ones(len(network.tail))
    # Few files state speeds, so assuming them is no cause for a warning in every run.
    notes.extend(
        replace(note, warning=False) if note.kind == "speeds_assumed" else note
        for note in own_notes.items
    )
    return hours * (60 if network.origin.table.tntp is None else 1), assumed


def _delays(network: RoadNetwork, sections: Sections, timing: Timing) -> Delays | None:
    if timing.limit is None:
        return None
    rules, weight = network.settings.areas, timing.driving.weight
    allowed = rules.max_extra_late_pct / 100
    if not is_given(rules, "max_extra_late_pct") and not timing.driving.by_people:
        # With a dozen nodes, one late node is 8 percentage points, so the default limit would
        # forbid every exchange.
        allowed = max(allowed, _NODES_THAT_MAY_WAIT / weight.sum())
    known: dict[bytes, float] = {}

    def measured(owner: Ints) -> float:
        if (key := owner.tobytes()) not in known:
            known[key] = timing.extra_late(spread_areas(network, sections, owner, timing))
        return known[key]

    return Delays(
        guessed=timing.delays(sections),
        measured=measured,
        allowed=_MARGIN * allowed,
    )
