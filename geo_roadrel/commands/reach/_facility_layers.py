"""The layers `facilities`, `facility_roads` and `access` of `reach --facilities`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.cut_off._earthquakes import ReachByEarthquake
from geo_roadrel.commands.cut_off._lifelines import Lifelines
from geo_roadrel.commands.cut_off._pockets import PocketList
from geo_roadrel.commands.reach._access_layer import AccessLayer
from geo_roadrel.commands.reach._facilities import FacilityAnswer
from geo_roadrel.commands.reach._summary import ReachSummary
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.outputs._study import Study
from geo_roadrel.planning.facilities._journeys import Times, sample_times
from geo_roadrel.planning.pockets._find import Pocket, PocketFinder
from geo_roadrel.study._layers import layer
from geo_roadrel.support._arrays import Floats, Ints, Texts
from geo_roadrel.support._text import say

_MOST_EXPLAINED = 500  # facilities whose roads are looked for, the worst first


@dataclass(frozen=True)
class FacilityLayers:
    answer: FacilityAnswer
    pockets: PocketList

    def layers(self) -> dict[str, pd.DataFrame]:
        return {
            "facilities": self._facilities_layer(),
            "facility_roads": self._lifelines_layer(),
            "access": self._access.layer(),
        }

    def finish(self, study: Study[ReachSummary]) -> Study[ReachSummary]:
        """Give a study of these layers its names in each language, and tables for Excel."""
        wordings = {
            "facilities": self._facility_words,
            "facility_roads": self._lifeline_words,
            "access": self._access.words,
        }
        return study.with_wordings(wordings, spreadsheets=("facilities", "access"))

    @cached_property
    def _access(self) -> AccessLayer:
        return AccessLayer(self.answer, self.pockets)

    @property
    def _stretches(self) -> Stretches:
        return self.answer.cut_off.question.stretches

    def _at_facilities(self, by_point: Floats) -> Floats:
        facilities = self.answer.facilities
        return np.where(facilities.placed, by_point[facilities.nodes], np.nan)

    @cached_property
    def _order(self) -> Ints:
        """The facilities by rising reach, and then those that the road file leaves out of reach."""
        reach = self._at_facilities(self.answer.cut_off.reach)
        return np.lexsort((np.nan_to_num(reach, nan=2).round(12), ~self.answer.connected))

    @cached_property
    def _explained(self) -> dict[int, Pocket]:
        """The ways in to each node that has a facility."""
        cut_off, question = self.answer.cut_off, self.answer.cut_off.question
        worst = self._order[self.answer.connected[self._order]]
        nodes = pd.unique(self.answer.facilities.nodes[worst])[:_MOST_EXPLAINED]
        finder = PocketFinder(
            stretches=question.stretches,
            graph=cut_off.graph,
            starts=question.starts,
            limit=question.limit,
            weight=np.ones(cut_off.graph.size),
            reach=cut_off.reach,
            seed=self.answer.options.seed,
        )
        return dict(zip(nodes.tolist(), finder.explain(list(nodes[:, None])), strict=True))

    @cached_property
    def _ways_in(self) -> list[Pocket | None]:
        """For each row of the layer."""
        return [self._explained.get(node) for node in self.answer.facilities.nodes[self._order]]

    @cached_property
    def _lifelines(self) -> Lifelines:
        return Lifelines(
            self._stretches, [ways.lifelines if ways else [] for ways in self._ways_in]
        )

    def _facilities_layer(self) -> pd.DataFrame:
        answer, order = self.answer, self._order
        facilities, cut_off, network = answer.facilities, answer.cut_off, self._stretches.network
        times = self._times()
        columns = {
            "name": np.array(facilities.names, object),
            "kind": facilities.kinds,
            **self._addresses,
            "reach": self._at_facilities(cut_off.reach),
            "std_error": self._at_facilities(cut_off.std_error),
            "minutes": times.intact,
            "minutes_after": times.after,
            "minutes_after_std_error": times.after_std_error,
            "capacity": facilities.capacity,
            **self._room_columns(),
            "connected": answer.connected,
            "fault": self._faults(),
            "node_id": np.where(
                facilities.placed, network.node_ids.to_numpy(object)[facilities.nodes], None
            ),
            "snap_m": facilities.snap_m.round(1),
        }
        if cut_off.each:
            each = ReachByEarthquake.at_points(cut_off)
            columns |= each.of_places(self._at_facilities).columns()
        table = pd.DataFrame(columns).iloc[order].reset_index(drop=True)
        table.insert(0, "rank", np.arange(1, len(order) + 1))
        ways_in = {
            "second_way": pd.array([ways and ways.second_way for ways in self._ways_in], "boolean"),
            "main_cause": [ways.cause if ways else "" for ways in self._ways_in],
            **self._facility_words("en"),
        }
        for name, cells in ways_in.items():
            table.insert(table.columns.get_loc("capacity"), name, cells)
        points = shapely.points(facilities.xy[order])
        points[~np.isfinite(facilities.xy[order]).all(axis=1)] = None
        return layer(network, table, lambda: points)

    @cached_property
    def _addresses(self) -> dict[str, Texts]:
        facilities, network = self.answer.facilities, self._stretches.network
        if not network.names:
            return {}
        address = network.names.at_nodes(facilities.nodes.clip(0), network.xy)._asdict()
        known = {name: np.where(facilities.placed, texts, "") for name, texts in address.items()}
        return {name: texts for name, texts in known.items() if texts.any()}

    def _times(self) -> Times:
        answer, cut_off = self.answer, self.answer.cut_off
        placed = answer.facilities.placed
        times = np.full((3, len(placed)), np.nan)
        if answer.link_minutes is not None:
            times[:, placed] = sample_times(
                cut_off.graph,
                cut_off.question.starts,
                answer.facilities.nodes[placed],
                self._stretches.time_of(answer.link_minutes),
                answer.options,
            )
        return Times(*times)

    def _room_columns(self) -> dict[str, Floats]:
        answer = self.answer
        if not answer.has_people:
            return {}
        names = "people_nearest", "need_nearest", "overflow", "overflow_std_error"
        columns = {name: np.full(len(answer.facilities.nodes), np.nan) for name in names}
        for kind, access in answer.access.items():
            own, nearest = answer.of_kind(kind), self._access.choices[kind].weight_nearest
            columns["people_nearest"][own] = nearest
            columns["need_nearest"][own] = nearest * answer.shares.get(kind, np.nan)
            if access.room is not None:
                unknown = np.isnan(answer.facilities.capacity[own])
                columns["overflow"][own] = np.where(unknown, np.nan, access.room.overflow)
                error = access.room.overflow_std_error
                columns["overflow_std_error"][own] = np.where(unknown, np.nan, error)
        return {name: values for name, values in columns.items() if not np.isnan(values).all()}

    def _faults(self) -> Texts:
        """Why the data gives a facility no chance or no figures, or "" if it has them."""
        facilities = self.answer.facilities
        cases = [self.answer.connected, facilities.placed, ~np.isnan(facilities.snap_m)]
        return np.select(cases, ["", "unconnected", "far"], "no_position").astype(object)

    def _lifelines_layer(self) -> pd.DataFrame:
        ranks, names = np.arange(1, len(self._order) + 1), self._lifeline_words("en")["name"]
        table = self._lifelines.layer("facility_rank", ranks, names)
        served = self._order[self._lifelines.place]
        table.insert(0, "facility", np.array(self.answer.facilities.names, object)[served])
        return table

    @cached_property
    def _names_by_language(self) -> dict[str, list[str]]:
        return {}

    def _lifeline_words(self, lang: str) -> dict[str, list[str]]:
        if lang not in self._names_by_language:
            towns = self._addresses.get("municipality", np.full(len(self._order), "", object))
            gazetteer = Gazetteer(self._stretches.network, lang, self.pockets.landmarks)
            names = self._lifelines.names(gazetteer, list(towns[self._order]))
            self._names_by_language[lang] = names
        return {"name": self._names_by_language[lang]}

    def _facility_words(self, lang: str) -> dict[str, list[str]]:
        causes = [ways.cause if ways else "" for ways in self._ways_in]
        return {
            "why": [cause and say(f"cause.{cause}", lang) for cause in causes],
            "roads": self._lifelines.joined(self._lifeline_words(lang)["name"]),
        }
