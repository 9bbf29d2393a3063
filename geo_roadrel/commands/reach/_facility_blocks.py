"""What the report of `reach` says of facilities."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geo_roadrel.commands.cut_off._words import about_people, chance_of_cut_off, risk_spot
from geo_roadrel.commands.reach._summary import KindFigures, ReachSummary, RoomFigures
from geo_roadrel.network.places._facilities import kind_label
from geo_roadrel.outputs._facility_theme import facility_theme
from geo_roadrel.outputs._figures import headcount, length, number, percent, rough_percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, emphasis_theme, probability_theme
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    cut_short,
    opening,
    table_of,
    translator,
    within,
)
from geo_roadrel.outputs.report._page import Block, Section, Terms, Text, Tip
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.support._text import listing

_LISTED = 15
_LISTED_PLACES = 8
_SHOWN_KINDS = 6  # that get a theme and a table of places
_NOTABLE = 0.01  # a smaller chance of trouble earns no row in the report
_NONE = "–"


def _minutes(minutes: float) -> str:
    return number(minutes, int(minutes < 9.95))


@dataclass(frozen=True)
class FacilityBlocks:
    study: Study[ReachSummary]
    kinds: dict[str, KindFigures]
    lang: str

    def _t(self, key: str, **values: object) -> str:
        return translator(self.lang)(f"facilities.{key}", **values)

    def _label(self, kind: str) -> str:
        """For a table's cell or a title."""
        label = kind_label(kind, self.lang)
        return label[:1].upper() + label[1:]

    @property
    def _table(self) -> pd.DataFrame:
        return self.study.layers["facilities"]

    @cached_property
    def _rated(self) -> pd.DataFrame:
        """The facilities that are reached on an ordinary day. They are the layer's first rows."""
        return self._table[self._table["fault"] == ""]

    @cached_property
    def _placed_kinds(self) -> dict[str, KindFigures]:
        return {kind: figures for kind, figures in self.kinds.items() if figures.placed}

    @cached_property
    def _limit(self) -> str:
        return within(self.study.summary, self.lang)

    # The opening

    def answer(self, origin: Mapping[str, object]) -> str:
        """`origin` has the words for where help starts, and for any limit."""
        unreached, count = sum(one.unreached for one in self.kinds.values()), len(self._rated)
        if count == 0:
            return self._t("answer_unconnected", **origin) + self._people_sentences()
        key = "facilities.answer" if unreached >= 0.05 else "facilities.answer_safe"
        values = {"unreached": number(unreached, int(unreached < 0.95)), "count": count}
        first = opening(self.study, key, self.lang, **origin, **values)
        return first + self._facility_sentences() + self._people_sentences()

    def _facility_sentences(self) -> str:
        text = ""
        if 1 - self._rated["reach"].iloc[0] >= _NOTABLE:
            worst = self._rated.iloc[0]
            text = self._t("worst", name=worst["name"], chance=chance_of_cut_off(worst["reach"]))
        if left_out := len(self._table) - len(self._rated):
            text += self._t("left_out", count=left_out)
        return text

    def _people_sentences(self) -> str:
        if self.study.figures.people is None:
            return ""
        # A kind that has a share is one that the user asked about.
        kind, figures = min(self._placed_kinds.items(), key=lambda item: item[1].room.share is None)
        text = self._t(
            "without_access",
            people=about_people(figures.without_access or 0),
            kind=kind_label(kind, self.lang),
            within=self._limit,
            intact=self._intact(figures.without_access_intact),
        )
        if (figures.room.without_room_high or 0) >= 0.5:
            people = self._without_room(figures.room, with_error=False)
            intact = self._intact(figures.room.without_room_intact)
            text += self._t("without_room", people=people, intact=intact)
        return text

    def _intact(self, people: float | None) -> str:
        return self._t("intact", people=about_people(people)) if people and people >= 0.5 else ""

    def _without_room(self, room: RoomFigures, *, with_error: bool) -> str:
        if room.without_room_low is None or room.without_room_high is None:
            return _NONE
        low, high = about_people(room.without_room_low), about_people(room.without_room_high)
        if low != high:
            return self._t("range", low=low, high=high)
        error = room.without_room_std_error or 0
        return headcount(room.without_room_low, error) if with_error else low

    # The map

    @cached_property
    def spots(self) -> list[Spot]:
        roads_of = defaultdict(list)
        for road in self.study.layers["facility_roads"].itertuples():
            roads_of[road.facility_rank].append(road)
        spots = [self._spot(row, roads_of[row.rank]) for row in self._table.itertuples()]
        return numbered(spots, min(MARKED, int((self._rated["reach"] <= 1 - _NOTABLE).sum())))

    def _spot(self, row: Any, roads: list[Any]) -> Spot:
        kind = self._label(row.kind)
        if row.fault:
            return Spot(getattr(row, "geometry", None), row.name, [kind, self._fault(row)])
        lines = [self._t("chance_line", kind=kind, chance=chance_of_cut_off(row.reach))]
        if not np.isnan(row.minutes_after):
            minutes = {"usual": _minutes(row.minutes), "after": _minutes(row.minutes_after)}
            lines.append(self._t("minutes_line", **minutes))
        if not np.isnan(row.capacity):
            lines.append(self._t("capacity_line", capacity=number(row.capacity)))
        if getattr(row, "overflow", 0) >= _NOTABLE:
            chance = rough_percent(row.overflow, row.overflow_std_error)
            lines.append(self._t("overflow_line", chance=chance))
        if pd.isna(row.second_way):  # the roads of only the worst facilities are looked for
            return Spot(getattr(row, "geometry", None), row.name, lines)
        return risk_spot(row, row.name, lines, roads, self.lang)

    def _fault(self, row: Any) -> str:
        return self._t(f"fault_{row.fault}", distance=length(row.snap_m))

    @cached_property
    def _columns(self) -> list[tuple[str, str]]:
        """The kinds that the map shows, each with its column of `cells`."""
        return [(kind, one.column) for kind, one in self.kinds.items() if one.column][:_SHOWN_KINDS]

    def themes(self) -> list[Theme]:
        themes = [facility_theme(self.lang)]
        for kind, column in self._columns:
            values = {"kind": kind_label(kind, self.lang), "within": self._limit}
            themes.append(
                replace(
                    probability_theme("reach", self.lang, "cells", column),
                    key=column,
                    title=self._t("access_theme", **values),
                    about=self._t("access_theme_about", **values),
                )
            )
        if "overflow" in self._table:
            breaks, label = (0.01, 0.1, 0.5, 0.9), "{:.0%}".format
            themes.append(
                emphasis_theme(
                    "overflow", self.lang, "facilities", "overflow", breaks, label, plain=False
                )
            )
        return themes

    def cell_tips(self) -> list[Tip]:
        return [
            (self._t("access_tip", kind=kind_label(kind, self.lang)), column, percent)
            for kind, column in self._columns
        ]

    def tips(self) -> list[Tip]:
        t = translator(self.lang)
        tips: list[Tip] = [("", "name", str), ("", "kind", self._label)]
        tips.append((t("tip.reach"), "reach", percent))
        return tips + ([(self._t("overflow"), "overflow", percent)] * ("overflow" in self._table))

    # Sections

    def sections(self) -> list[Section]:
        sections = [
            Section(self._t("ranking"), self._ranking()),
            Section(self._t("by_kind"), self._by_kind()),
            Section(self._t("overflowing"), self._overflowing()),
            Section(self._t("by_place"), self._by_place()),
        ]
        return [section for section in sections if section.blocks]

    def _names(self, rows: pd.DataFrame) -> dict[str, list[str]]:
        """The first columns of a table of facilities."""
        columns = {self._t("facility"): list(rows["name"])}
        if len(self.kinds) > 1:
            columns[self._t("kind")] = list(map(self._label, rows["kind"]))
        if "municipality" in rows and self._table["municipality"].nunique() > 1:
            columns[self._t("municipality")] = list(rows["municipality"])
        return columns

    def _ranking(self) -> list[Block]:
        t, rows = translator(self.lang), self._rated.head(_LISTED)
        if rows.empty:
            return []
        columns = self._names(rows)
        columns[self._t("hangs_on")] = [
            self._first_road.get(rank, why or _NONE)
            for rank, why in zip(rows["rank"], rows["why"], strict=True)
        ]
        text_columns = len(columns)
        columns[t("word.reach")] = list(map(rough_percent, rows["reach"], rows["std_error"]))
        if rows["minutes"].notna().any():
            for name in ("minutes", "minutes_after"):
                columns[self._t(name)] = list(map(_minutes, rows[name]))
        table = table_of(columns, "", text_columns, brief=True, spots=self.spots[: len(rows)])
        edge = self._t("edge") if (self._table["fault"] == "far").any() else ""
        about = Text(self._t("ranking_about", within=self._limit) + edge, "aside")
        return [*cut_short(table, self.lang, "facilities", _LISTED, len(self._rated)), about]

    @cached_property
    def _first_road(self) -> dict[int, str]:
        """The road that is most to blame, by the rank of its facility."""
        roads = self.study.layers["facility_roads"].drop_duplicates("facility_rank")
        return dict(zip(roads["facility_rank"], roads["name"], strict=True))

    def _by_kind(self) -> list[Block]:
        kinds = list(self._placed_kinds.values())
        columns = {
            self._t("kind"): list(map(self._label, self._placed_kinds)),
            self._t("count"): [number(one.placed) for one in kinds],
            self._t("unreached"): [number(one.unreached, 1) for one in kinds],
        }
        if self.study.figures.people is None:
            columns[self._t("rate")] = [
                rough_percent(one.without_access_rate or 0, one.without_access_rate_std_error or 0)
                for one in kinds
            ]
            return [table_of(columns), Text(self._t("rate_about", within=self._limit), "aside")]
        columns[self._t("access_intact")] = [headcount(one.without_access_intact) for one in kinds]
        columns[self._t("access_after")] = [
            headcount(one.without_access, one.without_access_std_error or 0) for one in kinds
        ]
        meanings = [(self._t("access_term"), self._t("access_about", within=self._limit))]
        blocks: list[Block] = [table_of(columns, brief=True)]
        rooms = {k: one for k, one in self.kinds.items() if one.room.without_room_low is not None}
        if rooms:
            blocks.append(self._room_table(rooms))
            meanings.append((self._t("room_term"), self._t("room_about")))
        if any(one.capacity_unknown for one in rooms.values()):
            meanings.append((self._t("unknown_term"), self._t("unknown_about")))
        return [*blocks, Terms(meanings)]

    def _room_table(self, kinds: dict[str, KindFigures]) -> Block:
        rooms = [one.room for one in kinds.values()]
        columns = {
            self._t("kind"): map(self._label, kinds),
            self._t("in_need"): [f"{number(r.in_need)} ({100 * (r.share or 0):g}%)" for r in rooms],
            self._t("capacity"): [
                number(one.capacity)
                + (self._t("and_unknown", count=one.capacity_unknown) * bool(one.capacity_unknown))
                for one in kinds.values()
            ],
            self._t("room_intact"): [headcount(room.without_room_intact) for room in rooms],
            self._t("room_after"): [self._without_room(room, with_error=True) for room in rooms],
        }
        return table_of(columns, brief=True)

    def _overflowing(self) -> list[Block]:
        if "overflow" not in self._table:
            return []
        table = self._table.assign(short=self._table["need_nearest"] - self._table["capacity"])
        likely = table[table["overflow"] >= _NOTABLE]
        rows = likely.sort_values(["overflow", "short"], ascending=False, kind="stable")
        rows = rows.head(_LISTED_PLACES)
        if rows.empty:
            return [Text(self._t("none_overflows"))]
        columns = self._names(rows)
        text_columns = len(columns)
        columns[self._t("capacity")] = list(map(number, rows["capacity"]))
        columns[self._t("need_nearest")] = list(map(headcount, rows["need_nearest"]))
        errors = rows["overflow_std_error"]
        columns[self._t("overflow")] = list(map(rough_percent, rows["overflow"], errors))
        grid = table_of(columns, "", text_columns, spots=[self.spots[at] for at in rows.index])
        about = Text(self._t("overflow_about"), "aside")
        return [*cut_short(grid, self.lang, "facilities", _LISTED_PLACES, len(likely)), about]

    def _by_place(self) -> list[Block]:
        access, blocks = self.study.layers["access"], list[Block]()
        for kind in list(self._placed_kinds)[:_SHOWN_KINDS]:
            rows = access[(access["kind"] == kind) & (access["access"] <= 1 - _NOTABLE)]
            if len(rows):
                blocks.append(self._places_table(kind, rows.head(_LISTED_PLACES)))
        about = Text(self._t("by_place_about", within=self._limit), "aside")
        return [*blocks, about] if blocks else []

    def _places_table(self, kind: str, rows: pd.DataFrame) -> Block:
        t = translator(self.lang)
        columns = {t("word.place"): list(rows["name"])}
        if "municipality" in rows and self.study.layers["access"]["municipality"].nunique() > 1:
            columns[self._t("municipality")] = list(rows["municipality"])
        columns[self._t("nearest")] = [name or _NONE for name in rows["nearest"]]
        columns[self._t("fallback")] = [name or _NONE for name in rows["fallback"]]
        text_columns = len(columns)
        if "people" in rows:
            columns[t("people.people")] = list(map(headcount, rows["people"]))
        if "minutes" in rows:
            columns[self._t("minutes")] = list(map(_minutes, rows["minutes"]))
        errors = rows["access_nearest_std_error"]
        to_nearest = list(map(rough_percent, rows["access_nearest"], errors))
        to_any = list(map(rough_percent, rows["access"], rows["std_error"]))
        columns |= {self._t("to_nearest"): to_nearest, self._t("to_any"): to_any}
        label = kind_label(kind, self.lang)
        spots = [
            Spot(
                getattr(row, "geometry", None),
                row.name,
                [
                    self._t("any_line", kind=label, within=self._limit, chance=any_chance),
                    self._t("nearest_line", name=row.nearest or _NONE, chance=nearest_chance),
                    self._t("fallback_line", name=row.fallback or _NONE),
                ],
            )
            for row, any_chance, nearest_chance in zip(
                rows.itertuples(), to_any, to_nearest, strict=True
            )
        ]
        return table_of(columns, self._label(kind), text_columns, spots=spots)

    def faults_section(self) -> list[Section]:
        """The facilities that the data leaves without a road."""
        blocks: list[Block] = []
        for fault in ("unconnected", "no_position", "far"):
            rows = self._table[self._table["fault"] == fault].sort_values("snap_m", kind="stable")
            if len(rows):
                names = listing(rows["name"], _LISTED_PLACES)
                blocks.append(Text(self._t(f"all_{fault}", count=len(rows), names=names)))
        return [Section(self._t("faults"), blocks)] if blocks else []
