"""The layer `access`: for each place and kind of facility, the nearest one and the fallback.

The places are the settlements. Without named people, they are the nodes of a table of links, or
else the worst pockets.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array, csr_array, diags_array

from geo_roadrel.commands.cut_off._pockets import PocketList
from geo_roadrel.commands.reach._facilities import FacilityAnswer
from geo_roadrel.network._chains import first_of_each
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.network.places._settlements import Settlements
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.planning.facilities._journeys import Choices, sample_choices
from geo_roadrel.study._layers import layer
from geo_roadrel.support._arrays import Floats, Ints

_MOST_POCKETS = 100


class _Places(NamedTuple):
    weight: Floats  # people, or else nodes
    shares: csr_array  # of each place's weight at each point
    centres: Ints


@dataclass(frozen=True)
class AccessLayer:
    answer: FacilityAnswer
    pockets: PocketList

    def layer(self) -> pd.DataFrame:
        """The kinds in turn, each with the places that lose most first."""
        table = self._table.drop(columns="place")
        place = self._table["place"].to_numpy()
        if self._settlements is not None and self._settlements.municipality.any():
            table.insert(0, "municipality", self._settlements.municipality[place])
        table.insert(0, "name", pd.Series(self.words("en")["name"], dtype=object))
        stretches, centres = self._stretches, self._places.centres[place]
        return layer(stretches.network, table, lambda: shapely.points(stretches.xy[centres]))

    def words(self, lang: str) -> dict[str, list[str]]:
        gazetteer = Gazetteer(self._stretches.network, lang, self.pockets.landmarks)
        if self._settlements is not None:
            names = gazetteer.settlements(self._settlements, with_municipality=False)
        elif self._stretches.network.xy is None:
            names = gazetteer.nodes(self._places.centres)
        else:
            names = list(self.pockets.wordings()["pockets"](lang)["name"])
        return {"name": [names[place] for place in self._table["place"]]}

    @property
    def _stretches(self) -> Stretches:
        return self.answer.cut_off.question.stretches

    @property
    def _settlements(self) -> Settlements | None:
        homes = self.pockets.homes
        return homes if homes is not None and homes.name.any() else None

    @cached_property
    def _places(self) -> _Places:
        stretches, weight = self._stretches, self.answer.weight
        if self._settlements is not None:
            at_points = self._settlements.people
        else:
            groups = [pocket.points for pocket in self.pockets.pockets[:_MOST_POCKETS]]
            if stretches.network.xy is None:
                groups = list(np.flatnonzero(weight)[:, None])
            points = np.concatenate([np.zeros(0, np.int64), *groups])
            rows = np.repeat(np.arange(len(groups)), list(map(len, groups))).astype(np.int64)
            size = len(groups), stretches.size
            at_points = coo_array((weight[points], (rows, points)), size).tocsr()
        total = at_points.sum(axis=1)
        shares = (diags_array(1 / total) @ at_points).tocsr()
        return _Places(total, shares, self._centres(shares))

    def _centres(self, shares: csr_array) -> Ints:
        """Each place's connected point nearest to the middle of its weight, or its heaviest."""
        entries, stretches = shares.tocoo(), self._stretches
        place, point = entries.row.astype(np.int64), entries.col.astype(np.int64)
        away = -entries.data
        if stretches.network.xy is not None:
            away = np.hypot(*(stretches.xy[point] - (shares @ stretches.xy)[place]).T).round(3)
        apart = ~self.answer.cut_off.question.connected[point]
        centres: Ints = point[first_of_each(place, apart, away)]
        return centres

    @cached_property
    def _by_time(self) -> bool:
        """Whether the nearest is the quickest. It is the shortest under a limit of distance."""
        limit = self.answer.cut_off.question.limit
        return self.answer.link_minutes is not None and (limit is None or limit.is_time)

    @cached_property
    def choices(self) -> dict[str, Choices]:
        answer, stretches = self.answer, self._stretches
        cost = stretches.length_m
        if self._by_time and answer.link_minutes is not None:
            cost = stretches.time_of(answer.link_minutes)
        return {
            kind: sample_choices(
                answer.cut_off.graph,
                answer.facilities.nodes[answer.of_kind(kind)],
                self._places.shares,
                self._places.centres,
                weight=answer.weight,
                cost=cost,
                limit=answer.cut_off.question.limit,
                options=answer.options,
            )
            for kind in answer.access
        }

    @cached_property
    def _table(self) -> pd.DataFrame:
        return pd.concat(map(self._of_kind, self.answer.access), ignore_index=True)

    def _of_kind(self, kind: str) -> pd.DataFrame:
        answer, places = self.answer, self._places
        access, choices = answer.access[kind], self.choices[kind]
        names = np.array([*answer.facilities.take(answer.of_kind(kind)).names, ""], object)
        chance = (places.shares @ access.chance).clip(0, 1)
        # A place's people are cut off together, so their errors add up and do not cancel.
        error = places.shares @ access.std_error
        without = places.weight * (1 - chance)
        has_nearest = choices.nearest >= 0
        columns = {
            "place": np.arange(len(chance)),
            "kind": np.full(len(chance), kind, object),
            **({"people": places.weight, "without_access": without} if answer.has_people else {}),
            "access": chance,
            "std_error": error,
            "nearest": names[choices.nearest],
            **self._nearest_cost(choices),
            "access_nearest": (chance - choices.elsewhere).clip(0) * has_nearest,
            "access_nearest_std_error": np.hypot(error, choices.elsewhere_std_error) * has_nearest,
            "fallback": names[choices.fallback],
        }
        return pd.DataFrame(columns).iloc[np.argsort(-without.round(9), kind="stable")]

    def _nearest_cost(self, choices: Choices) -> dict[str, Floats]:
        if self._by_time:
            return {"minutes": choices.nearest_cost}
        has_lengths = not np.isnan(self._stretches.network.link.length_m).any()
        return {"distance_m": choices.nearest_cost} if has_lengths else {}
