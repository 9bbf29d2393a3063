"""What a report says of people, pockets and unconnected roads."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from geo_roadrel.commands.cut_off._settlement_blocks import SettlementBlocks
from geo_roadrel.commands.cut_off._summary import EarthquakeFigures, PeopleFigures, PlaceFigures
from geo_roadrel.commands.cut_off._words import (
    about_people,
    chance_of_cut_off,
    first_roads,
    risk_spot,
    worst_case,
)
from geo_roadrel.outputs._figures import headcount, kilometres, number, percent
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, fault_overlay, probability_theme
from geo_roadrel.outputs.report._blocks import cut_short, table_of, translator
from geo_roadrel.outputs.report._page import Block, Section, Sheet, Text, Tip
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.planning.pockets._find import is_negligible
from geo_roadrel.support._arrays import Ints, weighted_mean
from geo_roadrel.support._text import say

__all__ = ["CutOffBlocks", "about_people", "chance_of_cut_off"]

_PLACES = ("settlements", "pockets", "communities")
_DOT_RADII_PX = 5.0, 3.0  # of the settlements least and most likely to be reached
_MARKED = 5
_LISTED = 15
_LISTED_WITHOUT_ROAD = 5


def people_sentence(people: PeopleFigures | None, lang: str) -> str:
    """A sentence on the people who are cut off, to follow the report's first sentence."""
    if people is None:
        return ""
    return say("people.also", lang, **people_counts(people))


def people_counts(people: PeopleFigures) -> dict[str, str]:
    """The fields of a sentence on people."""
    return {
        "connected": number(people.connected),
        "cut_off": about_people(people.cut_off),
        "bad_case": about_people(people.bad_case),
        "odds": f"{100 / (100 - people.bad_case_pct):.0f}",
    }


def earthquakes_section(earthquakes: list[EarthquakeFigures] | None, lang: str) -> list[Section]:
    """A row for each earthquake, and one for the weighted mean."""
    if not earthquakes:
        return []
    t, of = translator(lang), earthquakes[0].of
    weights = [one.weight for one in earthquakes]

    def column(values: list[Any]) -> list[str]:
        return [_written(of, value) for value in [*values, weighted_mean(weights, values)]]

    columns = {
        t("earthquakes.name"): [*(one.name for one in earthquakes), t("earthquakes.mean")],
        t("earthquakes.weight"): [*(f"{100 * weight:.3g}%" for weight in weights), ""],
    }
    head, caption = t(f"earthquakes.{of}"), ""
    if earthquakes[0].before is not None:
        columns[t("retrofit.cut_off_today")] = column([one.before for one in earthquakes])
        head, caption = t("retrofit.cut_off_after"), head
    columns[head] = column([one.cut_off for one in earthquakes])
    blocks: list[Block] = [table_of(columns, caption, brief=True)]
    if of != "terminals":
        blocks.append(Text(t("earthquakes.about"), "aside"))
    return [Section(t("earthquakes.title"), blocks)]


def _written(of: str, cut_off: float) -> str:
    """People are rounded as in the first sentence."""
    return percent(cut_off) if of == "terminals" else about_people(cut_off)


@dataclass(frozen=True)
class CutOffBlocks:
    """Report blocks for a study with the layers of `places_at_risk` and a `connected` column."""

    study: Study
    places: PlaceFigures
    people: PeopleFigures | None
    lang: str

    @cached_property
    def spots(self) -> list[Spot]:
        """Each pocket, with why it is at risk."""
        roads_of = defaultdict(list)
        for road in self.study.layers["lifelines"].itertuples():
            roads_of[road.pocket].append(road)
        pockets = self.study.layers["pockets"].itertuples()
        spots = [self._spot(pocket, roads_of[pocket.rank]) for pocket in pockets]
        for rank, at in enumerate(self._at_risk[:_MARKED], 1):
            spots[at] = replace(spots[at], label=str(rank))
        return spots

    def _spot(self, pocket: Any, roads: list[Any]) -> Spot:
        """A pocket's map spot, from its row of `pockets` and its rows of `lifelines`."""
        t = translator(self.lang)
        chance = chance_of_cut_off(pocket.reach)
        if self.people is None:
            lines = [t("pockets.chance_of_nodes", chance=chance, count=pocket.nodes)]
        else:
            lines = [t("pockets.chance_of_people", chance=chance, people=headcount(pocket.people))]
        return risk_spot(pocket, pocket.name, lines, roads, self.lang)

    @cached_property
    def _at_risk(self) -> Ints:
        """The positions of the pockets whose risk is not negligible."""
        pockets = self.study.layers["pockets"]
        weight = pockets["nodes" if self.people is None else "people"].to_numpy(np.float64)
        return np.flatnonzero(~is_negligible(weight, weight * (1 - pockets["reach"].to_numpy())))

    @cached_property
    def _settlements(self) -> SettlementBlocks | None:
        return (
            SettlementBlocks(self.study, self.lang) if "settlements" in self.study.layers else None
        )

    def worst_sentence(self) -> str:
        pockets = self.study.layers["pockets"].iloc[self._at_risk]
        if pockets.empty:
            return ""
        worst = pockets.iloc[0]
        values = {"name": worst["name"], "chance": chance_of_cut_off(worst["reach"])}
        if self.people is None:
            return say("pockets.worst", self.lang, **values)
        return say("pockets.worst_people", self.lang, people=headcount(worst["people"]), **values)

    def earthquake_sentence(self) -> str:
        earthquakes = self.places.earthquakes or []
        if len({one.cut_off for one in earthquakes}) < 2:
            return ""
        worst = max(earthquakes, key=lambda one: one.cut_off)
        count = _written(worst.of, worst.cut_off)
        return say(f"earthquakes.worst_{worst.of}", self.lang, name=worst.name, count=count)

    def earthquakes_section(self) -> list[Section]:
        return earthquakes_section(self.places.earthquakes, self.lang)

    # The map

    def map_options(self) -> dict[str, Any]:
        """Keywords for `map_section`: the worst pockets, what a click says, and the faults."""
        why: dict[str, Sequence[Spot | None]] = {"pockets": self.spots}
        if self._settlements:
            why["settlements"] = self._settlements.spots
        if "cells" in self.study.layers:
            by_rank = [None, *self.spots]
            why["cells"] = [by_rank[rank] for rank in self.study.layers["cells"]["pocket"]]
        return {
            "why": why,
            "marked": [self.spots[at] for at in self._at_risk[:_MARKED]],
            "marked_title": say("pockets.marked", self.lang),
            "overlays": self._overlays(),
        }

    def _overlays(self) -> list[Theme]:
        t, overlays = translator(self.lang), []
        if not self.study.layers["links"]["connected"].all():
            overlays.append(fault_overlay(t("unconnected.roads"), "links", "connected", False))
        if self._is_drawn("communities") and self.study.layers["communities"]["no_road"].any():
            overlays.append(fault_overlay(t("unconnected.people"), "communities", "no_road"))
        return overlays

    def themes(self) -> list[Theme]:
        worst = [
            probability_theme("reach_worst", self.lang, "cells", column)
            for column in self._worst_columns("cells")
        ]
        return worst + [self._theme(layer) for layer in _PLACES if self._is_drawn(layer)]

    def _theme(self, layer: str) -> Theme:
        theme = probability_theme(layer, self.lang, layer, "reach")
        if layer != "settlements":
            return theme
        sizes = np.linspace(*_DOT_RADII_PX, len(theme.shades))
        shades = (replace(one, size=size) for one, size in zip(theme.shades, sizes, strict=True))
        label = say("settlements.legend_no_road", self.lang)
        rest = theme.rest and replace(theme.rest, label=label, size=_DOT_RADII_PX[1])
        return replace(theme, shades=tuple(shades), rest=rest)

    def _worst_columns(self, layer: str) -> list[str]:
        """A layer's column with the reach under the worst earthquake, if it has one."""
        columns = self.study.layers.get(layer, ())
        return [column for column in ("reach_worst", "reach_any_worst") if column in columns]

    def worst_tips(self, layer: str) -> list[Tip]:
        t, tips = translator(self.lang), list[Tip]()
        for column in self._worst_columns(layer):
            tips.append((t("earthquakes.worst_reach"), column, percent))
            tips.append((t("earthquakes.worst_name"), "worst_earthquake", str))
        return tips

    def _is_drawn(self, layer: str) -> bool:
        table = self.study.layers.get(layer)
        return table is not None and hasattr(table, "geometry") and not table.empty

    def tips(self) -> dict[str, list[Tip]]:
        t = translator(self.lang)
        reach: Tip = (t("word.reach"), "reach", percent)
        counts: list[Tip] = [(t(f"people.{key}"), key, headcount) for key in ("people", "cut_off")]
        named: list[Tip] = [("", "name", str), reach, *(counts if self.people else [])]
        return {layer: named + self.worst_tips(layer) for layer in _PLACES}

    # Sections, sheets and tables

    def settlements_section(self, *, brief: bool = False) -> list[Section]:
        """`brief` shows its first table in the terminal too."""
        return [self._settlements.section(brief=brief)] if self._settlements else []

    def sheets(self) -> list[Sheet]:
        """One for each municipality."""
        return self._settlements.sheets() if self._settlements else []

    def tables(self) -> tuple[str, ...]:
        """The layers of places that a planner reads."""
        return tuple(name for name in ("settlements", "pockets") if name in self.study.layers)

    def pockets_section(self, *, brief: bool = False) -> list[Section]:
        """`brief` shows its table in the terminal too."""
        t = translator(self.lang)
        shown, negligible = self._at_risk[:_LISTED], self.places.pockets_negligible
        pockets = self.study.layers["pockets"].iloc[shown]
        if pockets.empty:
            text = Text(t("pockets.all_negligible", count=negligible))
            return (
                [Section(t("pockets.title"), [text, *self._people_notes()])] if negligible else []
            )
        columns = {
            t("word.place"): list(pockets["name"]),
            t("settlements.hangs_on"): [first_roads(roads, 1) for roads in pockets["roads"]],
            t("pockets.ways_in"): [t(f"pockets.ways_{1 + two}") for two in pockets["second_way"]],
        }
        if not pockets["main_cause"].isin(["", "general"]).all():
            columns[t("pockets.main_cause")] = list(pockets["why"])
        text_columns = len(columns)
        if self.people is None:
            columns[t("pockets.nodes")] = list(map(number, pockets["nodes"]))
        else:
            columns[t("people.people")] = list(map(headcount, pockets["people"]))
        columns[t("pockets.chance")] = list(map(chance_of_cut_off, pockets["reach"]))
        if self.people is None:
            lost = pockets["nodes"] * (1 - pockets["reach"])
            columns[t("pockets.nodes_cut_off")] = [number(count, 1) for count in lost]
        else:
            errors = pockets["people"] * pockets["std_error"]
            columns[t("people.cut_off")] = list(map(headcount, pockets["cut_off"], errors))
        if self.places.earthquakes:
            columns[t("earthquakes.worst_case")] = list(map(worst_case, pockets.itertuples()))
        table = table_of(
            columns, "", text_columns, brief=brief, spots=[self.spots[at] for at in shown]
        )
        about = t("pockets.about" if self.people else "pockets.about_nodes")
        listed = len(self.study.layers["pockets"])
        about += t("pockets.shown", shown=len(pockets), count=self.places.pockets - negligible)
        if negligible:
            about += t("pockets.negligible", count=negligible)
        about += t("pockets.in_file", listed=listed)
        return [Section(t("pockets.title"), [table, Text(about, "aside"), *self._people_notes()])]

    def _people_notes(self) -> list[Block]:
        people = self.people
        if people is None or people.cut_off_std_error == 0:
            return []
        counted = headcount(people.cut_off, people.cut_off_std_error)
        return [
            Text(
                say("people.about", self.lang, **people_counts(people) | {"cut_off": counted}),
                "aside",
            )
        ]

    def faults_section(self) -> list[Section]:
        """The section on roads and people that are unconnected even before the earthquake."""
        t, roads, people = translator(self.lang), self.places.unconnected, self.people
        sentences = []
        if roads.nodes:
            length = kilometres(1000 * roads.length_km)
            sentences.append(t("unconnected.of_roads", length=length))
        if people is not None and people.unconnected >= 0.5:
            sentences.append(t("unconnected.of_people", people=number(people.unconnected)))
        if people is not None and people.outside >= 0.5:
            sentences.append(t("unconnected.outside", people=number(people.outside)))
        if not sentences:
            return []
        text = "".join([*sentences, t("unconnected.remedy")]).strip()
        return [Section(t("unconnected.title"), [Text(text), *self._without_road()])]

    def _without_road(self) -> list[Block]:
        if self.people is None:
            return []
        t, communities = translator(self.lang), self.study.layers["communities"]
        left_out = communities["unconnected"] + communities["outside"]
        count = int((left_out >= 0.5).sum())
        rows = communities.loc[left_out.nlargest(min(count, _LISTED_WITHOUT_ROAD)).index]
        names, spots = list(rows["name"]), []
        if self._is_drawn("communities"):
            rows = rows[~(rows.geometry.isna() | rows.geometry.is_empty)]
            shapes = np.asarray(rows.geometry.array, object)
            middles = shapely.get_coordinates(shapely.centroid(shapes))
            names = Gazetteer.of(self.study, self.lang).places(middles, list(rows["name"]))
            why = [t("unconnected.people")]
            spots = [Spot(shape, name, why) for shape, name in zip(shapes, names, strict=True)]
        if rows.empty:
            return []
        columns = {
            t("word.place"): names,
            t("unconnected.on_fragment"): map(number, rows["unconnected"]),
            t("unconnected.far"): map(number, rows["outside"]),
        }
        table = replace(table_of(columns), spots=spots)
        return cut_short(table, self.lang, "communities", _LISTED_WITHOUT_ROAD, count)
