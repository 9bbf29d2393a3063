"""What the report says of each area: its figures, what drags it down, and how it grew."""

from dataclasses import dataclass, replace
from functools import cached_property
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.assign_bases._summary import AssignmentSummary
from geo_roadrel.commands.assign_bases._wording import tenth_percent, whole_percent
from geo_roadrel.outputs._figures import headcount, length, metres, number, percent
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import cut_short, table_of, translator
from geo_roadrel.outputs.report._page import Block, Cards, Chart, Grid, Section, Series, Text
from geo_roadrel.outputs.report._road_spots import road_spots, spot_of_each_link
from geo_roadrel.outputs.report._spots import Spot, node_shape
from geo_roadrel.support._arrays import Ints

MARKED = 3
_MAIN_SHARE = 1 / 3  # of log R, which a few roads must account for to be called the cause
_MOST_AREAS = 60
_ROADS_ON_A_CARD = 3
_MOST_CONTESTED = 20


@dataclass(frozen=True)
class AreaBlocks:
    study: Study[AssignmentSummary]
    lang: str

    @cached_property
    def areas(self) -> pd.DataFrame:
        """The weakest first, and those without terminals last."""
        areas = self.study.layers["areas"]
        return areas.iloc[np.lexsort((areas["reliability"], areas["terminals"] == 0))]

    # Places on the map

    @cached_property
    def _critical_links(self) -> list[Ints]:
        links = self.study.layers["links"].groupby("section").indices
        return [links[section] for section in self.study.layers["critical"]["section"]]

    @cached_property
    def _critical(self) -> pd.DataFrame:
        """The layer, with each road's spot."""
        t, critical = translator(self.lang), self.study.layers["critical"]
        reasons = [
            [t("areas.road_gain", base=road.base, gain=_gain(road.gain, road.std_error))]
            + [t("areas.road_alone")] * bool(road.single_point)
            for road in critical.itertuples()
        ]
        spots = road_spots(self.study, self._critical_links, reasons, self.lang) if reasons else []
        return pd.DataFrame(critical).assign(spot=pd.Series(spots, dtype=object))

    @cached_property
    def _drags_by_base(self) -> dict[str, pd.DataFrame]:
        return dict(list(self._critical[self._critical["drags"].astype(bool)].groupby("base")))

    def _drags(self, base: str) -> pd.DataFrame:
        by_base = self._drags_by_base
        return by_base[base] if base in by_base else self._critical.iloc[:0]

    @cached_property
    def _area_spots(self) -> dict[str, Spot]:
        return {area.base: self._area_spot(area) for area in self.areas.itertuples()}

    def _area_spot(self, area: Any) -> Spot:
        t, drags, lines = translator(self.lang), self._drags(area.base), []
        if area.terminals:
            lines.append(t("areas.stands", chance=tenth_percent(area.reliability, area.std_error)))
        if len(drags):
            lines.append(
                t("areas.if_held", rest=tenth_percent(area.rest_reliability, area.rest_std_error))
            )
            lines += [
                t("areas.drag_road", road=road.spot.title, chance=percent(road.reliability))
                for road in drags.itertuples()
            ]
        limit = self.study.figures.within_minutes
        if limit is not None and np.isfinite(area.late):
            lines.append(t("areas.in_time_here", share=whole_percent(1 - area.late), limit=limit))
        return Spot(getattr(area, "geometry", None), area.base, lines, lines_of(drags))

    @cached_property
    def drag_spots(self) -> dict[str, Spot]:
        """For each area that has any, the roads that drag it down. The weakest have letters."""
        t = translator(self.lang)
        spots: dict[str, Spot] = {}
        for area in self.areas.itertuples():
            drags = self._drags(area.base)
            if len(drags):
                brief = t(
                    "areas.drag_brief",
                    base=area.base,
                    chance=whole_percent(area.reliability, area.std_error),
                    rest=whole_percent(area.rest_reliability, area.rest_std_error),
                )
                first, more = drags["spot"].iloc[0].title, len(drags) - 1
                title = t("areas.and_more", road=first, count=more) if more else first
                label = ascii_uppercase[len(spots)] if len(spots) < MARKED else ""
                lines = [brief, *self._area_spots[area.base].lines[2 : 2 + len(drags)]]
                spots[area.base] = Spot(lines_of(drags), title, lines, label=label)
        return spots

    def why(self) -> dict[str, list[Spot | None]]:
        """What a click says of an area, and of a road that one depends on."""
        roads = list(self._critical["spot"])
        return {
            "links": spot_of_each_link(self.study.network, self._critical_links, roads),
            "areas": [self._area_spots[base] for base in self.study.layers["areas"]["base"]],
        }

    # Sentences and tables

    def cause(self, area: Any) -> str:
        """A clause on why the area is weak, to end a sentence that gives its reliability."""
        drags = self._drags(area.base)
        if drags.empty:
            return ""
        key = ("areas.drag_one", "areas.drag_two", "areas.drag_three")[len(drags) - 1]
        if area.rest_reliability <= area.reliability ** (1 - _MAIN_SHARE):
            key = "areas.drag_spread"
        return translator(self.lang)(key)

    def _length_m(self, roads: pd.DataFrame) -> float:
        lengths_m = self.study.network.link.length_m
        return float(sum(lengths_m[self._critical_links[at]].sum() for at in roads.index))

    def figures_table(self, *, brief: bool) -> list[Block]:
        t, areas = translator(self.lang), self.areas

        def chances(column: str, errors: str) -> list[str]:
            cells = map(tenth_percent, areas[column], areas[errors])
            return [c if count else "–" for c, count in zip(cells, areas["terminals"], strict=True)]

        columns = {
            t("word.base"): list(areas["base"]),
            t("areas.terminals"): list(map(number, areas["terminals"])),
            t("areas.reliability"): chances("reliability", "std_error"),
            t("word.any_road"): chances("any_road", "any_road_std_error"),
        }
        if "late" in areas:
            columns[t("areas.in_time", limit=self.study.figures.within_minutes)] = list(
                map(tenth_percent, 1 - areas["late"], areas["late_std_error"])
            )
        else:
            columns[t("word.mean_distance")] = list(map(metres, areas["mean_distance_m"]))
        further = {}
        for column, word in (("reliability", "areas.reliability"), ("any_road", "word.any_road")):
            name = f"{column}_correlated"
            if name in areas:
                label = f"{t(word)} ({t('word.correlated')})"
                further[label] = chances(name, f"{name}_std_error")
        if "people" in areas:
            columns[t("people.people")] = list(map(headcount, areas["people"]))
            columns[t("people.cut_off")] = list(map(headcount, areas["people_cut_off"]))
        spots = [self._area_spots[base] for base in areas["base"]]
        tables = [table_of(columns, t("areas.weakest_first"), brief=brief, spots=spots)]
        if further:
            tables.append(table_of({t("word.base"): areas["base"], **further}, spots=spots))
        return [
            block for grid in tables for block in cut_short(grid, self.lang, "areas", _MOST_AREAS)
        ]

    def drags_table(self) -> list[Block]:
        t, areas = translator(self.lang), self.areas[self.areas["base"].isin(list(self.drag_spots))]
        if areas.empty:
            return []
        drags = [self._drags(base) for base in areas["base"]]
        columns = {
            t("word.base"): list(areas["base"]),
            t("areas.dragged_by"): [
                t("areas.between_roads").join(spot.title for spot in roads["spot"])
                for roads in drags
            ],
            t("word.length"): [_length(self._length_m(roads)) for roads in drags],
            t("areas.reliability"): list(
                map(tenth_percent, areas["reliability"], areas["std_error"])
            ),
            t("areas.rest"): list(
                map(tenth_percent, areas["rest_reliability"], areas["rest_std_error"])
            ),
        }
        spots = [self.drag_spots[base] for base in areas["base"]]
        table = table_of(columns, t("areas.drags"), 2, spots=spots)
        return cut_short(table, self.lang, "critical", _MOST_AREAS)

    def growth_section(self) -> Section:
        t, growth = translator(self.lang), self.study.layers["growth"]
        serving, cards = self.areas[self.areas["terminals"] > 0], []
        for name in serving["base"][:_MOST_AREAS]:
            steps = growth[growth["base"] == name]
            curve = Series("", [0, *steps["terminals"]], [1.0, *steps["reliability"]])
            chart = Chart(t("areas.terminals"), t("areas.reliability"), [curve])
            roads = self.roads_of(name)
            listed = (
                self.roads_table(roads) if len(roads) else Text(t("areas.no_critical"), "aside")
            )
            cards.append((name, [chart, listed]))
        blocks: list[Block] = [Text(t("areas.growth_about")), Cards(cards)]
        if len(cards) < len(serving):
            rest = t("report.more_rows", shown=len(cards), count=len(serving), layer="growth")
            blocks.append(Text(rest, "aside"))
        return Section(t("areas.growth"), blocks, folded=True)

    @cached_property
    def backups(self) -> dict[str, str]:
        """For each base, the other base that backs up most of its nodes."""
        nodes = self.study.layers["nodes"]
        if "backup_base" not in nodes:
            return {}
        counts = nodes.groupby(["base", "backup_base"]).size()
        return dict(list(counts.groupby(level="base").idxmax()))

    def roads_of(self, base: str) -> pd.DataFrame:
        """The few roads that an area depends on most."""
        return self._critical[self._critical["base"] == base].head(_ROADS_ON_A_CARD)

    def roads_table(self, roads: pd.DataFrame, caption: str = "") -> Grid:
        t = translator(self.lang)
        columns = {
            t("word.road"): [spot.title for spot in roads["spot"]],
            t("word.stays_open"): list(map(percent, roads["reliability"])),
            t("areas.if_sure"): list(map(_gain, roads["gain"], roads["std_error"])),
        }
        return table_of(columns, caption, spots=list(roads["spot"]))

    def contested_section(self) -> list[Section]:
        t, network = translator(self.lang), self.study.network
        contested = self.study.layers["contested"]
        shown = contested.head(_MOST_CONTESTED)
        if shown.empty:
            return []
        nodes = network.node_ids.get_indexer(shown["node_id"])
        names = Gazetteer.of(self.study, self.lang).nodes(nodes)

        def changes(before: str, after: str) -> list[str]:
            return [
                f"{percent(old)} → {percent(new, error if error >= 5e-4 else 0.0)}"
                for old, new, error in shown[[before, after, "std_error"]].to_numpy(np.float64)
            ]

        own, rival = changes("base_with", "base_without"), changes("rival_without", "rival_with")
        columns = {
            t("contested.terminal"): [
                name + (f" (+{moves})" if moves else "")
                for name, moves in zip(names, shown["moves"], strict=True)
            ],
            t("contested.base"): list(shown["base"]),
            t("contested.rival"): list(shown["rival"]),
            t("contested.base_change"): own,
            t("contested.rival_change"): rival,
        }
        spots = [
            Spot(
                node_shape(network, nodes[at]),
                names[at],
                [t("contested.if_moved"), f"{row.base}: {own[at]}", f"{row.rival}: {rival[at]}"],
            )
            for at, row in enumerate(shown.itertuples())
        ]
        table = replace(table_of(columns, "", 3), spots=spots)
        blocks = cut_short(table, self.lang, "contested", _MOST_CONTESTED, len(contested))
        return [Section(t("contested.title"), [Text(t("contested.about")), *blocks], folded=True)]


def lines_of(roads: pd.DataFrame) -> shapely.Geometry | None:
    shapes = [spot.shape for spot in roads["spot"] if spot.drawn]
    return shapely.multilinestrings(shapely.get_parts(shapes)) if shapes else None


def _length(length_m: float) -> str:
    return "–" if np.isnan(length_m) else length(length_m)


def _gain(gain: float, error: float) -> str:
    """In percentage points."""
    if gain < 0.0005:
        return "< 0.1"
    return f"+{100 * gain:.1f}" + (f" ± {max(100 * error, 0.1):.1f}" if error else "")
