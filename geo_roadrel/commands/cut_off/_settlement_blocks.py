"""What a report says of the settlements: a list by municipality, and a sheet for each."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.cut_off._settlements import CUT_OFF
from geo_roadrel.commands.cut_off._words import (
    about_people,
    chance_of_cut_off,
    first_roads,
    risk_spot,
    worst_case,
)
from geo_roadrel.outputs._figures import headcount, number
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import cut_short, table_of, translator
from geo_roadrel.outputs.report._page import Block, Grid, Section, Sheet, Text
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.planning.pockets._find import is_negligible
from geo_roadrel.support._text import listing

_LISTED = 20  # rows of the report, which the municipalities share
_LISTED_EACH = 5  # but each has at least this many
_LISTED_ON_SHEET = 7  # as many as fit on one page, at two or three lines each
_SUMS_IN_LISTS = 2  # further columns would not fit across the page
_NAMED_WITHOUT_ROAD = 12


@dataclass(frozen=True)
class SettlementBlocks:
    """Report blocks for a study that has the layer `settlements`."""

    study: Study
    lang: str

    @cached_property
    def spots(self) -> list[Spot]:
        """One for each row of the layer."""
        roads_of = defaultdict(list)
        for road in self.study.layers["settlement_roads"].itertuples():
            roads_of[road.settlement_rank].append(road)
        titles = self._labels(with_municipality=True)
        return [
            self._spot(at, place, titles[at], roads_of[place.rank])
            for at, place in enumerate(self._layer.itertuples())
        ]

    def section(self, *, brief: bool) -> Section:
        t, towns = translator(self.lang), self._towns
        if not self._rows["named"].any():
            hint = Text(t("settlements.only_municipalities"), "aside")
            return Section(t("settlements.by_municipality"), [self._by_municipality(brief), hint])
        blocks: list[Block] = [Text(self._sentences(self._rows))]
        if len(towns) > 1:
            blocks.append(self._by_municipality(brief))
        most = max(_LISTED // len(towns), _LISTED_EACH)
        for town, rows in towns.items():
            listed = rows[rows["at_risk"]]
            if len(listed) > most:
                listed = listed[listed["named"]]
            caption = self._town(town) if town or len(towns) > 1 else ""
            if len(listed) > most:
                key = "settlements.worst_in" if caption else "settlements.worst"
                caption = t(key, municipality=caption, shown=most, count=listed["named"].sum())
            if len(listed):
                table = self._table(listed.head(most))
                blocks.append(replace(table, caption=caption, brief=brief and len(towns) == 1))
        about = t("settlements.about") + t("settlements.in_files")
        if list(towns) == [""]:
            about += t("settlements.no_municipalities")
        return Section(t("settlements.title"), [*blocks, Text(about, "aside")])

    def sheets(self) -> list[Sheet]:
        return [self._sheet(town, rows) for town, rows in self._towns.items()]

    @property
    def _layer(self) -> pd.DataFrame:
        return self.study.layers["settlements"]

    @cached_property
    def _sums(self) -> list[str]:
        """The further columns of the population file."""
        return [str(column) for column in self._layer if f"{column}{CUT_OFF}" in self._layer]

    @cached_property
    def _rows(self) -> pd.DataFrame:
        """The layer's own columns, with what the report makes of each row."""
        rows = pd.DataFrame(self._layer).drop(columns=self._sums)
        connected = (rows["people"] - rows["unconnected"]).to_numpy()
        lost = connected * (1 - rows.get("reach_worst", rows["reach"]).to_numpy(np.float64))
        return rows.assign(
            label=self._labels(with_municipality=False),
            no_road=rows["reach"].isna(),
            at_risk=rows["reach"].notna() & ~is_negligible(connected, lost),
        )

    @cached_property
    def _towns(self) -> dict[str, pd.DataFrame]:
        return {str(town): rows for town, rows in self._rows.groupby("municipality", sort=False)}

    def _town(self, town: str) -> str:
        return town or translator(self.lang)("settlements.municipality_unknown")

    def _labels(self, *, with_municipality: bool) -> list[str]:
        layer = self._layer
        xy = shapely.get_coordinates(layer.geometry.array) if hasattr(layer, "geometry") else None
        return Gazetteer(self.study.network, self.lang).labels(
            list(layer["name"]),
            list(layer["municipality"]),
            xy,
            with_municipality=with_municipality,
        )

    def _spot(self, at: int, place: Any, title: str, roads: list[Any]) -> Spot:
        t, people = translator(self.lang), headcount(place.people)
        if np.isnan(place.reach):
            shape = getattr(place, "geometry", None)
            return Spot(shape, title, [t("settlements.spot_no_road", people=people)])
        lines = [
            t("pockets.chance_of_people", chance=chance_of_cut_off(place.reach), people=people)
        ]
        for column in self._sums:
            total, lost = (
                headcount(self._layer[key].iloc[at]) for key in (column, column + CUT_OFF)
            )
            lines.append(t("settlements.spot_sum", column=column, total=total, cut_off=lost))
        if place.unconnected >= 0.5:
            lines.append(t("settlements.spot_unconnected", people=number(place.unconnected)))
        return risk_spot(place, title, lines, roads, self.lang)

    def _sentences(self, rows: pd.DataFrame) -> str:
        """How many of some settlements are at risk, how many are not, and who is in none."""
        t, named = translator(self.lang), rows[rows["named"]]
        at_risk, no_road = named[named["at_risk"]], named["no_road"].sum()
        safe, unnamed = len(named) - len(at_risk) - no_road, rows[~rows["named"]]
        text = ""
        if len(named):
            text = t("settlements.counted", count=len(named), at_risk=len(at_risk))
        if len(at_risk):
            likely, one_way = (at_risk["reach"] <= 0.5).sum(), (~at_risk["second_way"]).sum()
            text += t("settlements.of_those", likely=likely, one_way=one_way)
        if safe:
            text += t("settlements.negligible", count=safe)
        if no_road:
            text += t("settlements.no_road", count=no_road)
        if unnamed["people"].sum() >= 0.5:
            text += t("settlements.unnamed", people=number(unnamed["people"].sum()))
        return text.strip()

    def _by_municipality(self, brief: bool) -> Grid:
        t, groups = translator(self.lang), [*self._towns.values(), self._rows]

        def totals(column: str) -> list[float]:
            return [self._layer[column][rows.index].sum() for rows in groups]

        columns = {
            t("settlements.municipality"): [*map(self._town, self._towns), t("settlements.total")],
            t("settlements.count"): [number(rows["named"].sum()) for rows in groups],
            t("settlements.at_risk"): [
                number((rows["named"] & rows["at_risk"]).sum()) for rows in groups
            ],
            t("people.people"): list(map(number, totals("people"))),
            t("people.cut_off"): list(map(about_people, totals("cut_off"))),
        }
        if not self._rows["named"].any():
            del columns[t("settlements.count")], columns[t("settlements.at_risk")]
        for column in self._sums:
            heading = t("settlements.sum_cut_off", column=column)
            columns[heading] = list(map(about_people, totals(column + CUT_OFF)))
        return table_of(columns, brief=brief)

    def _table(self, rows: pd.DataFrame) -> Grid:
        t = translator(self.lang)
        columns = {
            t("settlements.settlement"): list(rows["label"]),
            t("settlements.hangs_on"): list(map(first_roads, rows["roads"])),
            t("pockets.ways_in"): [t(f"pockets.ways_{1 + two}") for two in rows["second_way"]],
        }
        if not self._rows["main_cause"].isin(["", "general"]).all():
            columns[t("pockets.main_cause")] = list(rows["why"])
        text_columns = len(columns)
        columns[t("people.people")] = list(map(headcount, rows["people"]))
        for column in self._sums[:_SUMS_IN_LISTS]:
            # A trailing space keeps the user's heading apart from an equal one of the report's.
            columns[f"{column} "] = list(map(headcount, self._layer[column][rows.index]))
        columns[t("settlements.chance")] = list(map(chance_of_cut_off, rows["reach"]))
        columns[t("people.cut_off")] = list(map(about_people, rows["cut_off"]))
        if "reach_worst" in rows:
            columns[t("earthquakes.worst_case")] = list(map(worst_case, rows.itertuples()))
        return table_of(columns, "", text_columns, spots=[self.spots[at] for at in rows.index])

    def _sheet(self, town: str, rows: pd.DataFrame) -> Sheet:
        t, listed = translator(self.lang), rows[rows["at_risk"]]
        spots = [
            replace(self.spots[at], label=str(rank))
            for rank, at in enumerate(listed.index[:_LISTED_ON_SHEET], 1)
        ]
        blocks: list[Block] = []
        if len(listed):
            table = replace(self._table(listed.head(_LISTED_ON_SHEET)), spots=spots)
            blocks += cut_short(table, self.lang, "settlements", count=len(listed))
        if rows["no_road"].any():
            names = listing(rows["label"][rows["no_road"]], _NAMED_WITHOUT_ROAD)
            blocks.append(Text(t("settlements.named_no_road", names=names)))
        blocks.append(Text(t("settlements.about"), "aside"))
        people = number((rows["people"] - rows["unconnected"]).sum())
        text = t("settlements.people", people=people, cut_off=about_people(rows["cut_off"].sum()))
        title = t("settlements.title")
        if town or len(self._towns) > 1:
            title = t("settlements.title_of", municipality=self._town(town))
        sheet = Sheet(title, (text + self._sentences(rows)).strip(), blocks)
        if "geometry" not in rows:
            return sheet
        roads = shapely.get_parts(np.array([spot.roads for spot in spots], object))
        return replace(
            sheet,
            shape=self.study.network.names.land_of(town),
            shape_label=town,
            roads=shapely.multilinestrings(roads) if len(roads) else None,
            roads_label=t("settlements.roads_label"),
            points=spots,
            theme="settlements",
            focus=shapely.multipoints(np.asarray(rows["geometry"], object)),
        )
