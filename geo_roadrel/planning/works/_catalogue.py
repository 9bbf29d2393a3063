"""The works on offer, as the search takes them, and the network once some are done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from geo_roadrel.damage.causes._list import STRUCTURES
from geo_roadrel.network._link_columns import cause_column
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._profile import Profile, as_breaks
from geo_roadrel.network._stretches import Cuts, Stretches
from geo_roadrel.planning.works._choose import Works
from geo_roadrel.planning.works._offers import ROAD, WHOLE, Offers, are_costs_assumed, unit_costs_of
from geo_roadrel.support._arrays import Bools, Floats, Ints, Texts, weighted_mean

NO_CUTS = Cuts(np.zeros(0, np.int64), np.zeros(0))


def without_closures(network: RoadNetwork) -> RoadNetwork:
    """The network without its known closures. Works never reopen those, so they are left out."""
    if "closed" not in network.causes:
        return network
    if network.earthquakes:
        return network.change_each(without_closures)
    links = network.links.drop(columns=cause_column("closed"))
    others = links[[cause_column(cause) for cause in network.causes if cause != "closed"]]
    chance = np.nan_to_num(others.to_numpy(np.float64).prod(axis=1))  # a proposed road has none
    return replace(network, links=links.assign(reliability=chance))


@dataclass(frozen=True, kw_only=True)
class _Pieces:
    """The pieces of links of all `Offers` in one table."""

    work: Ints  # -1 where it is not worth offering
    cause: Texts
    link: Ints
    start: Floats
    end: Floats
    before: Floats
    after: Floats


@dataclass(frozen=True, kw_only=True)
class _Shares:
    """The part of each piece that lies on each stretch."""

    piece: Ints
    stretch: Ints
    before: Floats
    after: Floats


@dataclass(frozen=True, kw_only=True)
class Catalogue:
    network: RoadNetwork
    by_cause: bool  # whether each work acts on one cause, along a stretch of its own
    kinds: list[str]  # of each work
    causes: list[str]
    cost: Floats
    unit_costs: dict[str, float]  # by their settings
    costs_assumed: bool  # whether all costs count in metres of widened road, and none in money
    pieces: _Pieces
    bundles: Sequence[Ints] = ()
    by_earthquake: Sequence[_Pieces] = ()  # the same pieces, where the network has earthquakes

    @classmethod
    def of(
        cls, network: RoadNetwork, offers: list[Offers], useful: Bools, *, by_cause: bool
    ) -> Self:
        """The works that gain something on a `useful` link."""
        kinds: list[str] = []
        causes: list[str] = []
        numbers = []
        for offer in offers:
            gains = offer.after > offer.before * (1 + 1e-9)
            keys = np.unique(offer.key[gains & useful[offer.link]])
            number = len(kinds) + np.searchsorted(keys, offer.key)
            numbers.append(np.where(np.isin(offer.key, keys), number, -1))
            kinds += [offer.kind] * len(keys)
            causes += [offer.cause] * len(keys)

        def joined(field: str, dtype: type) -> np.ndarray:
            parts = [np.broadcast_to(getattr(offer, field), len(offer.key)) for offer in offers]
            return np.concatenate([np.zeros(0, dtype), *parts]).astype(dtype)

        work, before = np.concatenate([np.zeros(0, np.int64), *numbers]), joined("before", float)
        pieces = _Pieces(
            work=work,
            cause=joined("cause", object),
            link=joined("link", int),
            start=joined("start", float),
            end=joined("end", float),
            before=before,
            after=np.maximum(joined("after", float), before),
        )
        cost = np.bincount(work + 1, joined("cost", float), len(kinds) + 1)[1:].astype(np.float64)
        return cls(
            network=network,
            by_cause=by_cause,
            kinds=kinds,
            causes=causes,
            cost=cost,
            unit_costs=unit_costs_of(network, offers),
            costs_assumed=are_costs_assumed(network, offers),
            pieces=pieces,
        )

    def with_earthquakes(self, each: list[list[Offers]]) -> Self:
        """Add the chances of the same offers under each of the network's earthquakes."""
        pieces = []
        for offers in each:
            before = np.concatenate([np.zeros(0), *(offer.before for offer in offers)])
            after = np.concatenate([np.zeros(0), *(offer.after for offer in offers)])
            pieces.append(replace(self.pieces, before=before, after=after))
        return replace(self, by_earthquake=pieces)

    @property
    def _each(self) -> list[Self]:
        """The catalogue under each earthquake alone."""
        return [
            replace(self, network=network, pieces=pieces, by_earthquake=())
            for (_, network), pieces in zip(self.network.each, self.by_earthquake, strict=True)
        ]

    def _by_work(self, chances: Callable[[_Pieces], Floats]) -> Floats:
        each = [
            _products(pieces.work + 1, chances(pieces), len(self.kinds) + 1)[1:]
            for pieces in self.by_earthquake or [self.pieces]
        ]
        mean: Floats = weighted_mean(self.network.weights, each)
        return mean

    @cached_property
    def chance_before(self) -> Floats:
        """The chance that each work's own stretch stays open against its own cause."""
        return self._by_work(lambda pieces: pieces.before)

    @cached_property
    def chance_after(self) -> Floats:
        return self._by_work(lambda pieces: pieces.after)

    def extent(self, work: int) -> tuple[Ints, Floats, Floats]:
        """A work's links, and the fractions of each between which it lies."""
        own = np.flatnonzero(self.pieces.work == work)
        links, link = np.unique(self.pieces.link[own], return_inverse=True)
        start, end = np.ones(len(links)), np.zeros(len(links))
        np.minimum.at(start, link, self.pieces.start[own])
        np.maximum.at(end, link, self.pieces.end[own])
        return links, start, end

    def under(self, varied: RoadNetwork) -> Self:
        """The same works under `varied` rates. Each prevents the same share of breaks."""
        if self.by_earthquake:
            pairs = zip(self._each, varied.each, strict=True)
            each = [one.under(network).pieces for one, (_, network) in pairs]
            return replace(self, network=varied, by_earthquake=each)
        pieces, power = self.pieces, np.ones(len(self.pieces.link))
        for cause in set(pieces.cause):
            own = pieces.cause == cause
            old, new = (_breaks(rated, cause)[pieces.link[own]] for rated in (self.network, varied))
            power[own] = np.divide(new, old, out=power[own], where=np.isfinite(old) & (old > 0))
        pieces = replace(pieces, before=pieces.before**power, after=pieces.after**power)
        return replace(self, network=varied, pieces=pieces)

    def works(self, cuts: Cuts = NO_CUTS) -> Works:
        """The works as the search takes them. Its links are the stretches between `cuts`."""
        if self.by_earthquake:
            return Works.stacked([one.works(cuts) for one in self._each])
        stretches = Stretches.of(self.network, cuts)
        shares, count = self._shares(stretches), len(stretches.link)
        work = self.pieces.work[shares.piece]
        offered = work >= 0
        rest = np.prod(list(self._beside_works(stretches, shares).values()), axis=0)
        rest *= _products(shares.stretch[~offered], shares.before[~offered], count)
        pairs, pair = np.unique((work * count + shares.stretch)[offered], return_inverse=True)
        return Works(
            cost=self.cost,
            rest=rest,
            work=pairs // max(count, 1),
            link=pairs % max(count, 1),
            before=_products(pair, shares.before[offered], len(pairs)),
            after=_products(pair, shares.after[offered], len(pairs)),
            bundles=self.bundles,
        )

    def carry_out(self, chosen: Bools, cuts: Cuts) -> RoadNetwork:
        """The network after some works, whose chances hold for the stretches between `cuts`."""
        if self.by_earthquake:
            return self.network.from_each([one.carry_out(chosen, cuts) for one in self._each])
        network, stretches = self.network, Stretches.of(self.network, cuts)
        shares, count = self._shares(stretches), len(network.tail)
        done = np.r_[chosen, False][self.pieces.work[shares.piece]]
        chances = self._beside_works(stretches, shares)
        now = np.where(done, shares.after, shares.before)
        for layer, chance in chances.items():
            own = self._layer_of(shares) == layer
            chance *= _products(shares.stretch[own], now[own], len(chance))
        by_link = {
            layer: np.minimum(_products(stretches.link, chance, count), 1.0)
            for layer, chance in chances.items()
        }
        touched = np.isin(np.arange(count), stretches.link[shares.stretch[done]])
        exists = network.link.built >= 0
        reliability = np.prod(list(by_link.values()), axis=0)
        profiles = dict(network.profiles)
        if self.by_cause:
            changed = set(self.pieces.cause[shares.piece[done]]) & set(network.causes)
            by_cause = {cause: by_link[cause] for cause in changed}
            profiles |= {cause: _profile(stretches, chances[cause]) for cause in changed}
        else:
            # A work on a whole link lowers all its causes alike.
            improved = without_closures(network).with_columns(reliability=by_link[WHOLE])
            by_cause = improved.chance_by_cause(np.arange(count), 0.0, 1.0)
        columns = {
            cause_column(cause): np.where(
                touched & exists, chance, network.links[cause_column(cause)]
            )
            for cause, chance in by_cause.items()
            if cause in network.causes
        }
        return replace(network, profiles=profiles).with_columns(
            reliability=np.where(touched, reliability, network.link.reliability), **columns
        )

    def _shares(self, stretches: Stretches) -> _Shares:
        pieces, starts = self.pieces, stretches.link + stretches.start / 2
        first = np.searchsorted(starts, pieces.link + pieces.start / 2, side="right") - 1
        count = (np.searchsorted(starts, pieces.link + pieces.end / 2) - first).clip(1)
        piece = np.repeat(np.arange(len(count)), count)
        stretch = np.arange(len(piece)) + (first - np.cumsum(count) + count)[piece]
        if self.by_cause:
            low, high = pieces.start[piece], pieces.end[piece]
            overlap = np.minimum(high, stretches.end[stretch])
            overlap -= np.maximum(low, stretches.start[stretch])
            share = (overlap / (high - low)).clip(0, 1)
        else:
            share = replace(stretches, network=without_closures(self.network)).risk_share[stretch]
        before, after = pieces.before[piece] ** share, pieces.after[piece] ** share
        return _Shares(piece=piece, stretch=stretch, before=before, after=after)

    def _layer_of(self, shares: _Shares) -> Texts:
        """The cause, or `WHOLE`, whose factor of its stretch's chance each share belongs to."""
        if self.by_cause:
            return self.pieces.cause[shares.piece]
        return np.full(len(shares.piece), WHOLE, object)

    def _beside_works(self, stretches: Stretches, shares: _Shares) -> dict[str, Floats]:
        """Each stretch's chance by cause, divided by the chances of the pieces that lie on it.

        They are kept apart, as a certain closure by one cause would hide all the others.
        """
        where = stretches.link, stretches.start, stretches.end
        chances = self.network.chance_by_cause(*where)
        if not self.by_cause:
            closed = {"closed": chances["closed"]} if "closed" in chances else {}
            chances = {WHOLE: without_closures(self.network).chance_between(*where), **closed}
        layer_of = self._layer_of(shares)
        for layer, chance in chances.items():
            own = layer_of == layer
            held = _products(shares.stretch[own], shares.before[own], len(chance))
            chances[layer] = np.divide(chance, held, out=np.ones(len(held)), where=held > 0)
        return chances


def _products(group: Ints, factors: Floats, size: int) -> Floats:
    products = np.ones(size)
    np.multiply.at(products, group, factors)
    return products


def _breaks(network: RoadNetwork, cause: str) -> Floats:
    """Each link's breaks from one cause, or from `ROAD` or `WHOLE`."""
    network = without_closures(network)
    whole, structure = map(
        as_breaks, (network.link.reliability, network.link.structure_reliability)
    )
    if cause == STRUCTURES.name:
        return structure
    if cause == ROAD:
        return whole - np.where(np.isfinite(structure), structure, 0.0)
    if cause in network.causes:
        return as_breaks(network.links[cause_column(cause)].to_numpy(np.float64))
    return whole


def _profile(stretches: Stretches, chance: Floats) -> Profile:
    network, link = stretches.network, stretches.link
    built = network.link.built[link]
    start, end = (network.along_built(link, at) for at in (stretches.start, stretches.end))
    return Profile.of(built, start, end, np.where(built >= 0, as_breaks(chance), 0.0))
