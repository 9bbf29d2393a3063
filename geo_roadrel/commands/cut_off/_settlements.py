"""The layer `settlements`: who is cut off in each named place, and why."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from geo_roadrel.commands.cut_off._earthquakes import ReachByEarthquake
from geo_roadrel.commands.cut_off._lifelines import Lifelines
from geo_roadrel.commands.cut_off._measure import CutOff
from geo_roadrel.network.places._settlements import Settlements
from geo_roadrel.outputs._gazetteer import Gazetteer, Landmarks
from geo_roadrel.outputs._study import Wording
from geo_roadrel.planning.pockets._find import Pocket, PocketFinder
from geo_roadrel.study._layers import layer
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._text import say

CUT_OFF = "_cut_off"  # ends the name of the column with the part of a sum that is cut off
_RESERVED = ("fid", "geom", "geometry", "lat", "lon", "part")  # columns that the writers add


@dataclass(frozen=True)
class SettlementList:
    cut_off: CutOff
    landmarks: Landmarks | None
    settlements: Settlements
    # Of each settlement, the part that loses most people. None where no pattern cuts any off.
    worst_parts: list[Pocket | None]
    second_way: Bools

    @classmethod
    def of(
        cls,
        cut_off: CutOff,
        landmarks: Landmarks | None,
        settlements: Settlements,
        finder: PocketFinder,
    ) -> Self:
        people = csr_array(settlements.people.multiply(cut_off.question.connected))
        people.eliminate_zeros()
        parts = finder.worst_parts(people)
        return cls(cut_off, landmarks, settlements, parts, finder.have_second_way(people))

    def layers(self) -> dict[str, pd.DataFrame]:
        roads = self._lifelines.layer(
            "settlement_rank", self._rank[self._order], self._road_words("en")["name"]
        )
        return {"settlements": self._layer(), "settlement_roads": roads}

    def wordings(self) -> dict[str, Wording]:
        return {"settlements": self._words, "settlement_roads": self._road_words}

    @cached_property
    def _lost(self) -> Floats:
        """The share of the people at each point whom the earthquake cuts off."""
        lost: Floats = self.cut_off.question.connected * (1 - self.cut_off.reach)
        return lost

    @cached_property
    def _rank(self) -> Ints:
        """From 1, for the settlement with the most people cut off."""
        lost = (self.settlements.people @ self._lost).round(9)
        rank: Ints = np.argsort(np.argsort(-lost, kind="stable")) + 1
        return rank

    @cached_property
    def _order(self) -> Ints:
        """The settlements by municipality, the worst first in both, and the unnamed last."""
        settlements = self.settlements
        town = pd.factorize(settlements.municipality)[0]
        town_lost = np.bincount(town, settlements.people @ self._lost).round(9)[town]
        unknown = settlements.municipality == ""
        return np.lexsort((self._rank, settlements.name == "", town, -town_lost, unknown))

    def _mean(self, by_point: Floats) -> Floats:
        """The mean over each settlement's connected people, or NaN where it has none."""
        people, connected = self.settlements.people, self.cut_off.question.connected
        total = people @ connected.astype(np.float64)
        mean: Floats = people @ (connected * by_point) / np.where(total > 0, total, np.nan)
        return mean

    def _layer(self) -> pd.DataFrame:
        settlements, cut_off, order = self.settlements, self.cut_off, self._order
        people, words = settlements.people, self._words("en")
        back = np.argsort(order)
        columns = {
            "municipality": settlements.municipality,
            "name": np.array(words["name"], object)[back],
            "people": people.sum(axis=1),
            "cut_off": people @ self._lost,
            "reach": self._mean(cut_off.reach).clip(0, 1),
            # A settlement's homes tend to be cut off together, so their errors add linearly.
            "std_error": self._mean(cut_off.std_error),
            "second_way": self.second_way,
            "main_cause": np.array([p.cause if p else "" for p in self.worst_parts], object),
            "why": np.array(words["why"], object)[back],
            "roads": np.array(words["roads"], object)[back],
            "unconnected": people @ (~cut_off.question.connected).astype(np.float64),
            "rank": self._rank,
            "named": settlements.name != "",
        }
        if cut_off.each:
            columns |= ReachByEarthquake.at_points(cut_off).of_places(self._mean).columns()
        for name, counts in settlements.residents.sums.items():
            taken = {*map(str.casefold, columns), *_RESERVED}
            while {name.casefold(), name.casefold() + CUT_OFF} & taken:
                name = f"sum_{name}"
            spread = settlements.spread(counts)
            columns |= {name: spread.sum(axis=1), name + CUT_OFF: spread @ self._lost}
        ordered = {name: values[order] for name, values in columns.items()}
        return layer(
            cut_off.question.network, ordered, lambda: shapely.points(settlements.xy[order])
        )

    @cached_property
    def _lifelines(self) -> Lifelines:
        parts = [self.worst_parts[at] for at in self._order]
        return Lifelines(self.cut_off.question.stretches, [p.lifelines if p else [] for p in parts])

    @cached_property
    def _roads_by_language(self) -> dict[str, list[str]]:
        return {}

    def _road_words(self, lang: str) -> dict[str, list[str]]:
        if lang not in self._roads_by_language:
            gazetteer = Gazetteer(self.cut_off.question.network, lang, self.landmarks)
            towns = list(self.settlements.municipality[self._order])
            self._roads_by_language[lang] = self._lifelines.names(gazetteer, towns)
        return {"name": self._roads_by_language[lang]}

    def _words(self, lang: str) -> dict[str, list[str]]:
        parts = [self.worst_parts[at] for at in self._order]
        unnamed = say("gazetteer.no_settlement", lang)
        return {
            "name": [name or unnamed for name in self.settlements.name[self._order]],
            "why": [say(f"cause.{p.cause}", lang) if p and p.cause else "" for p in parts],
            "roads": self._lifelines.joined(self._road_words(lang)["name"]),
        }
