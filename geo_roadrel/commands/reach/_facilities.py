"""The figures of `reach --facilities` for each kind: who gets to none, and who finds no room."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_roadrel.commands.cut_off._measure import CutOff
from geo_roadrel.commands.reach._summary import KindFigures, RoomFigures
from geo_roadrel.connectivity._options import Options
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._facilities import Facilities, is_known_kind
from geo_roadrel.planning.facilities._access import Access, measure_access
from geo_roadrel.readers.facilities._kinds import kind_named, settle_sites
from geo_roadrel.settings._given import note_no_effect
from geo_roadrel.study._arguments import make_limit
from geo_roadrel.support._arrays import Bools, Floats
from geo_roadrel.support._decode import plain
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step
from geo_roadrel.support._text import listing

_OWN_COLUMNS = 3


@dataclass(frozen=True)
class FacilityAnswer:
    cut_off: CutOff
    options: Options
    facilities: Facilities
    weight: Floats  # each point's people or, where they are not known, its nodes
    link_minutes: Floats | None  # None for a table of links without lengths or times
    shares: dict[str, float]  # of the people, who need each kind
    access: dict[str, Access]  # for each kind that has a facility on the roads

    @property
    def has_people(self) -> bool:
        return self.cut_off.question.roadside.residents is not None

    @property
    def connected(self) -> Bools:
        """The facilities that vehicles reach on an ordinary day."""
        nodes = self.facilities.nodes
        connected: Bools = self.facilities.placed & self.cut_off.question.connected[nodes]
        return connected

    def of_kind(self, kind: str) -> Bools:
        """The facilities of one kind that are on the roads."""
        own: Bools = (self.facilities.kinds == kind) & self.facilities.placed
        return own

    def column(self, kind: str) -> str | None:
        """The user's own kinds are numbered, since not every word can name a column."""
        if is_known_kind(kind):
            return f"access_{kind}"
        number = [own for own in self.access if not is_known_kind(own)].index(kind) + 1
        return f"access_own{number}" if number <= _OWN_COLUMNS else None

    def access_columns(self) -> dict[str, Floats]:
        """Each point's chance of getting to each kind, with its error."""
        columns: dict[str, Floats] = {}
        for kind, access in self.access.items():
            if column := self.column(kind):
                columns |= {column: access.chance, f"{column}_std_error": access.std_error}
        return columns

    def figures(self) -> dict[str, KindFigures]:
        return {kind: self._kind_figures(kind) for kind in pd.unique(self.facilities.kinds)}

    def _kind_figures(self, kind: str) -> KindFigures:
        facilities, own = self.facilities, self.of_kind(kind)
        unknown = np.isnan(facilities.capacity[own])
        figures = KindFigures(
            count=int((facilities.kinds == kind).sum()),
            placed=int(own.sum()),
            unreached=(1 - self.cut_off.reach[facilities.nodes[own & self.connected]]).sum(),
            capacity=None if unknown.all() else np.nansum(facilities.capacity[own]),
            capacity_unknown=int(unknown.sum()),
            room=self._room_figures(kind),
        )
        if kind not in self.access:
            return figures
        access, total = self.access[kind], max(self.weight.sum(), 1e-300)
        figures = replace(
            figures,
            column=self.column(kind),
            without_access_rate=access.without / total,
            without_access_rate_std_error=access.without_std_error / total,
        )
        if not self.has_people:
            return figures
        by_earthquake = access.without_by_earthquake
        return replace(
            figures,
            without_access=access.without,
            without_access_std_error=access.without_std_error,
            without_access_intact=self.weight[~access.intact].sum(),
            without_access_by_earthquake=by_earthquake if len(by_earthquake) > 1 else None,
        )

    def _room_figures(self, kind: str) -> RoomFigures:
        share, access = self.shares.get(kind), self.access.get(kind)
        if share is None:
            return RoomFigures()
        figures = RoomFigures(share=share, in_need=share * self.weight.sum())
        if access is None or access.room is None or access.intact_room is None:
            return figures
        low, high = access.room.unplaced[0], access.room.unplaced.max()
        is_known = math.isclose(low, high, rel_tol=1e-9, abs_tol=1e-9)
        return replace(
            figures,
            without_room=low if is_known else None,
            without_room_std_error=access.room.std_error.max(),
            without_room_low=low,
            without_room_high=high,
            without_room_intact=access.intact_room.unplaced[0],
            room_samples=access.room_samples,
        )


def solve_facilities(
    cut_off: CutOff, facilities: Facilities, options: Options, notes: Notes
) -> FacilityAnswer:
    question = cut_off.question
    network, has_people = question.network, question.roadside.residents is not None
    # People count also where no base can get, since a facility may stand on their own island.
    weight = question.people if has_people else question.street_nodes * question.connected
    shares = _shares(network, facilities, notes) if has_people else {}
    if not has_people:
        settings = network.settings.facilities
        note_no_effect(notes, "facilities", settings, "share", because="facilities_no_people")
    minutes = _link_minutes(network, notes)
    answer = FacilityAnswer(cut_off, options, facilities, weight, minutes, shares, {})
    for at in np.flatnonzero(facilities.placed & ~answer.connected):
        place = network.point(facilities.nodes[at])
        notes.warn("facility_unconnected", place, name=facilities.names[at])

    kinds, access = pd.unique(facilities.kinds[facilities.placed]), {}
    with step("facilities") as advance:
        for done, kind in enumerate(kinds, 1):
            own = facilities.take(answer.of_kind(kind))
            if has_people:
                _note_room(kind, own, shares.get(kind), notes)
            access[kind] = measure_access(
                cut_off.graph,
                own.nodes,
                weight,
                question.limit,
                options,
                share=shares.get(kind),
                capacity=own.capacity,
            )
            advance(done / len(kinds))
    return replace(answer, access=access)


def _shares(network: RoadNetwork, facilities: Facilities, notes: Notes) -> dict[str, float]:
    """The setting `share`, whose keys may be any of the words for a kind."""
    kinds = {plain(kind): kind for kind in facilities.kinds}
    shares = {}
    for word, share in network.settings.facilities.share.items():
        named = kind_named(word)
        kind = kinds.get(plain(settle_sites(named, kinds))) or kinds.get(settle_sites(named, ()))
        if kind is None:
            notes.warn("share_without_kind", word=word, kinds=listing(kinds.values()))
        else:
            shares[kind] = share
    return shares


def _note_room(kind: str, own: Facilities, share: float | None, notes: Notes) -> None:
    """Say why the people without room are not known, or are known only as a range."""
    unknown = np.isnan(own.capacity)
    if share is None:
        if not unknown.all():
            notes.warn("capacity_without_share", key=kind)
    elif unknown.all():
        notes.warn("share_without_capacity", key=kind)
    elif unknown.any():
        names = listing(own.take(unknown).names, 5)
        notes.warn("capacities_unknown", key=kind, count=int(unknown.sum()), names=names)


def _link_minutes(network: RoadNetwork, notes: Notes) -> Floats | None:
    own = Notes()
    try:
        timed = make_limit(network, 0, None, own)
    except InputError:
        if not np.isnan(network.link.length_m).any():
            raise
        notes.tell("facilities_no_minutes", file=network.name)
        return None
    assert timed is not None
    notes.extend(own.items)
    return timed.cost
