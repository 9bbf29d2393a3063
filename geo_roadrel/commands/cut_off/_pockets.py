"""The layers `pockets` and `lifelines`: the places at risk of isolation, and their ways in."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geo_roadrel.commands.cut_off._earthquakes import ReachByEarthquake
from geo_roadrel.commands.cut_off._lifelines import Lifelines
from geo_roadrel.commands.cut_off._measure import CutOff
from geo_roadrel.network._chains import degrees
from geo_roadrel.network._names import POPULATION, Address
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.network.places._settlements import Settlements
from geo_roadrel.outputs._gazetteer import IN_VILLAGE_M, Gazetteer, Landmarks
from geo_roadrel.outputs._study import Wording
from geo_roadrel.planning.pockets._find import Pocket
from geo_roadrel.study._layers import layer
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._text import say

_LEAST_RADIUS_M = 80.0
_RADII_ACROSS_MAP = 400
# A settlement counts in a pocket's name if this share of the people of either lives in both.
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class PocketList:
    cut_off: CutOff
    landmarks: Landmarks | None
    weight: Floats  # each point's people or, where they are not known, its nodes
    pockets: list[Pocket]
    homes: Settlements | None  # the people by settlement, if they are known

    def layers(self) -> dict[str, pd.DataFrame]:
        ranks = np.arange(1, len(self.pockets) + 1)
        lifelines = self._lifelines.layer("pocket", ranks, self._lifeline_words("en")["name"])
        return {"pockets": self._pockets_layer(), "lifelines": lifelines}

    def wordings(self) -> dict[str, Wording]:
        return {"pockets": self._pocket_words, "lifelines": self._lifeline_words}

    def rank_at(self, points: Ints) -> Ints:
        """The rank of the pocket that each point lies in, or 0."""
        if not self.pockets:
            return np.zeros(len(points), np.int64)
        members = np.concatenate([pocket.points for pocket in self.pockets])
        sizes = [len(pocket.points) for pocket in self.pockets]
        ranks = np.r_[np.repeat(np.arange(1, len(sizes) + 1), sizes), 0]
        xy = self._stretches.xy
        _, nearest = KDTree(xy[members]).query(xy[points], distance_upper_bound=self._radius_m)
        rank: Ints = ranks[nearest]
        return rank

    @property
    def _stretches(self) -> Stretches:
        return self.cut_off.question.stretches

    @cached_property
    def _lifelines(self) -> Lifelines:
        return Lifelines(self._stretches, [pocket.lifelines for pocket in self.pockets])

    def _pockets_layer(self) -> pd.DataFrame:
        pockets, words = self.pockets, self._pocket_words("en")
        weight = np.array([pocket.weight for pocket in pockets])
        lost = np.array([pocket.lost for pocket in pockets])
        # A pocket's people are cut off together, so their errors add up and do not cancel.
        error = self.weight * self.cut_off.std_error
        has_people = self.cut_off.question.roadside.residents is not None
        unknown = np.full(len(pockets), np.nan)
        nodes = self._stretches.network.size
        columns = {
            "rank": np.arange(1, len(pockets) + 1),
            "name": pd.Series(words["name"], dtype=object),
            "people": weight if has_people else unknown,
            "cut_off": lost if has_people else unknown,
            "reach": (1 - lost / weight).clip(0, 1),
            "std_error": np.array([error[pocket.points].sum() for pocket in pockets]) / weight,
            "second_way": np.array([pocket.second_way for pocket in pockets], np.bool_),
            "main_cause": pd.Series([pocket.cause for pocket in pockets], dtype=object),
            "why": pd.Series(words["why"], dtype=object),
            "roads": pd.Series(words["roads"], dtype=object),
            "nodes": np.array([(pocket.points < nodes).sum() for pocket in pockets], np.int64),
        }
        if self._stretches.network.names:
            columns |= self._address._asdict()
        if self.cut_off.each:
            columns |= ReachByEarthquake.at_points(self.cut_off).of_places(self._means).columns()
        return layer(self._stretches.network, columns, self._shapes)

    def _means(self, by_point: Floats) -> Floats:
        return np.array(
            [np.average(by_point[p.points], weights=self.weight[p.points]) for p in self.pockets]
        )

    # Shapes

    @cached_property
    def _radius_m(self) -> float:
        extent_m = float(np.ptp(self._stretches.xy, axis=0).max())
        return max(_LEAST_RADIUS_M, extent_m / _RADII_ACROSS_MAP)

    def _shapes(self) -> list[shapely.Geometry]:
        """The land around each pocket's points, and along the roads between them."""
        stretches = self._stretches
        rank = np.zeros(stretches.size, np.int64)
        for at, pocket in enumerate(self.pockets, 1):
            rank[pocket.points] = at
        within = np.flatnonzero(
            (rank[stretches.tail] > 0) & (rank[stretches.tail] == rank[stretches.head])
        )
        rank_within = rank[stretches.tail[within]]
        is_alone = degrees(stretches.size, stretches.tail[within], stretches.head[within]) == 0
        lands = []
        for at, pocket in enumerate(self.pockets, 1):
            parts = shapely.points(stretches.xy[pocket.points[is_alone[pocket.points]]])
            between = within[rank_within == at]
            if between.size:
                parts = np.concatenate([parts, stretches.lines(between)])
            lands.append(shapely.union_all(shapely.buffer(parts, self._radius_m, quad_segs=3)))
        return list(shapely.simplify(np.array(lands, object), self._radius_m / 12))

    # Names

    @cached_property
    def _names_by_language(self) -> dict[str, tuple[list[str], list[str]]]:
        return {}

    def _names(self, lang: str) -> tuple[list[str], list[str]]:
        """The names of the pockets, and the names of their lifelines."""
        if lang not in self._names_by_language:
            stretches = self._stretches
            gazetteer = Gazetteer(stretches.network, lang, self.landmarks)
            rows, inside = self._settlements
            if stretches.network.xy is None:
                places = gazetteer.listed_districts(self._centres, rows)
            else:
                places = gazetteer.districts(stretches.xy[self._centres], rows, inside)
            roads = self._lifelines.names(gazetteer, list(self._address.municipality))
            self._names_by_language[lang] = places, roads
        return self._names_by_language[lang]

    def _lifeline_words(self, lang: str) -> dict[str, list[str]]:
        return {"name": self._names(lang)[1]}

    def _pocket_words(self, lang: str) -> dict[str, list[str]]:
        places, roads = self._names(lang)
        return {
            "name": places,
            "why": [pocket.cause and say(f"cause.{pocket.cause}", lang) for pocket in self.pockets],
            "roads": self._lifelines.joined(roads),
        }

    @cached_property
    def _centres(self) -> Ints:
        return np.array([pocket.centre for pocket in self.pockets], np.int64)

    @cached_property
    def _address(self) -> Address:
        """Each pocket's main settlement, and the municipality of that or else of its centre."""
        network, centres = self._stretches.network, self._centres
        if network.xy is None:
            towns = network.names.municipality_at_nodes(centres)
        else:
            towns = network.names.municipality_at(self._stretches.xy[centres])
        main = np.array([rows[0] if len(rows) else -1 for rows in self._settlements[0]], np.int64)
        return network.names.address(main, towns)

    @cached_property
    def _settlements(self) -> tuple[list[Ints], list[bool]]:
        """Each pocket's rows of `Names.settlements`, and whether the first lies in the pocket.

        Those that lie in it come first, and among them the one with the most people there.
        """
        stretches, known = self._stretches, self._stretches.network.names.settlements
        if known.empty:
            return [np.zeros(0, np.int64)] * len(self.pockets), [False] * len(self.pockets)
        by_point = self._weight_by_settlement()
        members = np.concatenate([np.zeros(0, np.int64), *(p.points for p in self.pockets)])
        offsets = np.cumsum([0, *(len(pocket.points) for pocket in self.pockets)])
        size = len(self.pockets), stretches.size
        shared = csr_array((np.ones(len(members)), members, offsets), size) @ by_point
        whole, label_xy = by_point.sum(axis=0), known[["x", "y"]].to_numpy(np.float64)
        is_certain = known["is_area"].to_numpy(np.bool_) | np.isnan(label_xy[:, 0])
        is_certain |= known["source"].to_numpy() == POPULATION
        lists, inside = [], []
        for pocket, (start, end) in zip(self.pockets, pairwise(shared.indptr), strict=True):
            rows, weight = shared.indices[start:end], shared.data[start:end]
            kept = np.flatnonzero(weight > _LEAST_SHARE * np.minimum(whole[rows], pocket.weight))
            rows = rows[kept[np.lexsort((rows[kept], -weight[kept]))]].astype(np.int64)
            is_in = is_certain[rows]
            if not is_in.all():
                away_m = cdist(label_xy[rows[~is_in]], stretches.xy[pocket.points]).min(axis=1)
                is_in[~is_in] = away_m <= IN_VILLAGE_M
            lists.append(rows[is_in] if is_in.any() else rows[:1])
            inside.append(bool(is_in.any()))
        return lists, inside

    def _weight_by_settlement(self) -> csr_array:
        """A matrix of points by the rows of `Names.settlements`."""
        stretches, names = self._stretches, self._stretches.network.names
        if self.homes is not None:
            entries = self.homes.people.tocoo()
            point, row, weight = entries.col, self.homes.known[entries.row], entries.data
        else:
            point = np.flatnonzero(self.weight)
            weight = self.weight[point]
            if stretches.network.xy is None:
                row = names.settlement_at_nodes(point)
            else:
                row = names.settlement_at(stretches.xy[point])
        named, size = row >= 0, (stretches.size, len(names.settlements))
        return csr_array((weight[named], (point[named], row[named])), size)
