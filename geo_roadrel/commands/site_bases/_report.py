"""The report of `site-bases`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.areas._changes import (
    RemainingRisk,
    area_chance,
    change_theme,
    plan_section,
    points,
)
from geo_roadrel.commands.areas._maps import area_themes, area_tips
from geo_roadrel.commands.cut_off._blocks import about_people
from geo_roadrel.commands.site_bases._summary import SitingSummary
from geo_roadrel.outputs._figures import distance, headcount, number, quantity
from geo_roadrel.outputs._gazetteer import Gazetteer, is_name
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme
from geo_roadrel.outputs.report._blocks import (
    cut_short,
    map_section,
    opening,
    table_of,
    translator,
    within,
)
from geo_roadrel.outputs.report._page import Bullets, Grid, Page, Section, Text
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.support._text import listing

_NAMED_IN_ANSWER = 5
_NOTHING = 1e-9


def siting_page(study: Study[SitingSummary], lang: str) -> Page:
    t, summary, report = translator(lang), study.figures, _Report(study, lang)
    remaining = RemainingRisk(study, summary.places, summary.assignment.people, lang)

    def themes() -> list[Theme]:
        change = change_theme(lang, "cells")
        if report.limit:
            change = replace(change, about=change.about + t("site.in_time", within=report.limit))
        areas = [
            replace(theme, title=t("site.with_new", title=theme.title))
            for theme in area_themes(remaining)
        ]
        return [*areas, change] if summary.aim == "areas" else [change, *areas]

    sections = [
        *map_section(
            study,
            lang,
            themes,
            area_tips(remaining, summary.assignment.samples),
            "bases",
            marked=report.site_spots,
            marked_title=t("site.new_bases"),
            **remaining.plan_map_options({"sites": report.site_spots}),
        ),
        report.sites_section(),
        plan_section(study, summary.before.assignment, summary.assignment, lang),
        *report.losses_section(),
        *(
            replace(section, title=t("site.with_new", title=section.title))
            for section in remaining.settlements_section()
        ),
        *remaining.sections(),
    ]
    assumed = [(t("accuracy.title"), t("accuracy.search"))]
    return Page(
        t("site.title"),
        report.answer(),
        sections,
        assumed,
        tables=("sites", "losses", "areas", *remaining.tables()),
        sheets=remaining.sheets(),
    )


@dataclass(frozen=True)
class _Report:
    study: Study[SitingSummary]
    lang: str

    @cached_property
    def limit(self) -> str:
        return within(self.study.summary, self.lang)

    @property
    def _counted(self) -> str:
        return "nodes" if self.study.figures.assignment.people is None else "people"

    @property
    def _cut_off_label(self) -> str:
        return translator(self.lang)(f"site.{self._counted}", within=self.limit)

    def _count(self, count: float, error: float = 0.0) -> str:
        return headcount(count, error) if self._counted == "people" else quantity(count, error)

    def _names(self, rows: pd.DataFrame) -> list[str]:
        """A place that has only a number keeps it, so that it can be found in the user's file."""
        own = list(rows["base"])
        if self.study.network.plane is None or all(map(is_name, own)):
            return own
        xy = shapely.get_coordinates(np.asarray(rows.geometry.array, object))
        places = Gazetteer.of(self.study, self.lang).places(xy, own)
        return [
            name if is_name(name) else f"{place} ({name})"
            for name, place in zip(own, places, strict=True)
        ]

    # The opening

    def answer(self) -> str:
        """Which sites, and what they do for the aim."""
        t, summary = translator(self.lang), self.study.figures
        adds = self._adds_something()
        effect = opening(self.study, "site.effect", self.lang, effect=self._effect())
        if not adds.any():
            return t("site.answer_none") + effect
        names = np.array([spot.title for spot in self.site_spots], object)
        key = "site.answer" if adds.sum() > 1 else "site.answer_one"
        text = t(key, count=summary.candidates, names=self._listed(list(names[adds]))) + effect
        if not adds.all():
            return text + t("site.idle", names=self._listed(list(names[~adds])))
        helped = self.study.layers["sites"]["helps"].iloc[0].split("; ")[0]
        return text + (t("site.answer_helps", place=helped) if helped else "")

    def _listed(self, names: list[str]) -> str:
        return listing(names, _NAMED_IN_ANSWER, translator(self.lang)("list.separator"))

    def _adds_something(self) -> np.ndarray:
        """For each site, whether it serves the aim at all."""
        sites, summary = self.study.layers["sites"], self.study.figures
        if summary.aim == "areas":
            weakest = np.r_[summary.before.assignment.all_bases.weakest, sites["weakest"]]
            gain = np.maximum(np.diff(weakest), sites["geometric_mean_change"].to_numpy())
        elif summary.aim == "reach" and self._counted == "people":
            gain = np.ones(len(sites))  # the table counts people, and so cannot tell
        else:
            gain = -sites["cut_off_change"].to_numpy()
        return np.asarray(gain > _NOTHING)

    def _effect(self) -> str:
        t, summary = translator(self.lang), self.study.figures
        if summary.aim != "areas":
            write = about_people if self._counted == "people" else quantity
            before, after = write(summary.before.cut_off), write(summary.cut_off)
            if before == after:
                return t(f"site.{self._counted}_stay", within=self.limit, before=before)
            return t(f"site.answer_{self._counted}", within=self.limit, before=before, after=after)
        today = summary.before.assignment.with_terminals.overall
        planned = summary.assignment.with_terminals.overall
        before, after = _rounded(today.weakest, planned.weakest)
        key = "site.weakest_stays" if before == after else "site.answer_weakest"
        text = t(key, before=before, after=after)
        before, after = _rounded(today.geometric_mean, planned.geometric_mean)
        return text if before == after else text + t("site.answer_mean", before=before, after=after)

    # Sites and losses

    @cached_property
    def site_spots(self) -> list[Spot]:
        t, sites = translator(self.lang), self.study.layers["sites"]
        spots = [
            replace(spot, lines=[*spot.lines, t("plan.helps_line", places=helps)])
            if helps
            else spot
            for spot, helps in zip(self._spots(sites), sites["helps"], strict=True)
        ]
        return numbered(spots, len(spots))

    def _spots(self, rows: pd.DataFrame, first_line: str = "") -> list[Spot]:
        t, spots = translator(self.lang), []
        for name, row in zip(self._names(rows), rows.to_dict("records"), strict=True):
            count, mean = row["cut_off"], row["geometric_mean"]
            lines = [
                f"{self._cut_off_label}: "
                f"{self._count(count - row['cut_off_change'])} → {self._count(count)}",
                f"{t('areas.mean_own')}: "
                f"{area_chance(mean - row['geometric_mean_change'])} → {area_chance(mean)}",
            ]
            if self.study.figures.aim == "areas":
                lines.reverse()
            spots.append(Spot(row.get("geometry"), name, list(filter(None, [first_line, *lines]))))
        return spots

    def sites_section(self) -> Section:
        t, sites = translator(self.lang), self.study.layers["sites"]
        by_areas = self.study.figures.aim == "areas"
        table = self._table(sites, self.site_spots, t("site.added"), own_roads_first=by_areas)
        helped = [
            t("site.helps", name=spot.title, places=places)
            for spot, places in zip(self.site_spots, sites["helps"], strict=True)
            if places
        ]
        return Section(t("site.new_bases"), [table, Bullets(helped)] if helped else [table])

    def losses_section(self) -> list[Section]:
        t, losses = translator(self.lang), self.study.layers["losses"]
        if losses.empty:
            return []
        harm = "mean_distance_m" if self.study.figures.aim == "areas" else "cut_off"
        worst_first = losses.sort_values(harm, ascending=False)
        caption = t("site.without")
        if (losses["geometric_mean_change"] > 0).any():
            caption += t("site.no_gain")
        spots = self._spots(worst_first, t("site.if_lost"))
        table = self._table(worst_first, spots, caption, own_roads_first=False)
        blocks = [Text(t("site.losses_about")), *cut_short(table, self.lang, "losses")]
        return [Section(t("site.losses"), blocks)]

    def _table(
        self, rows: pd.DataFrame, spots: list[Spot], caption: str, *, own_roads_first: bool
    ) -> Grid:
        t = translator(self.lang)
        listed = rows.to_dict("records")
        names = {t("word.base"): [spot.title for spot in spots]}
        own_roads = {
            t("areas.weakest"): list(map(area_chance, rows["weakest"], rows["std_error"])),
            t("areas.mean_own"): [
                _with_change(
                    area_chance(row["geometric_mean"]), points(row["geometric_mean_change"])
                )
                for row in listed
            ],
        }
        costs = {
            self._cut_off_label: [
                _with_change(
                    self._count(row["cut_off"], row["cut_off_std_error"]),
                    self._count_change(row["cut_off_change"], row["cut_off_std_error"]),
                )
                for row in listed
            ],
            t("word.mean_distance"): [
                "–"
                if np.isnan(row["mean_distance_m"])
                else _with_change(
                    distance(row["mean_distance_m"]),
                    f"{round(row['mean_distance_m_change'], -1) + 0.0:+,.0f} m",
                )
                for row in listed
            ],
        }
        today = self.study.figures.before.assignment.unassigned_terminals
        if (rows["unassigned_terminals"] != today).any():
            costs[t("site.unassigned")] = list(map(number, rows["unassigned_terminals"]))
        figures = own_roads | costs if own_roads_first else costs | own_roads
        return table_of(names | figures, caption, brief=True, spots=spots)

    def _count_change(self, change: float, error: float) -> str:
        size = headcount(abs(change), error, with_error=False)
        return size if change == 0 or size.startswith("<") else f"{'-+'[change > 0]}{size}"


def _rounded(before: float, after: float) -> tuple[str, str]:
    """Whole percentages, unless those would hide a difference or a chance near 0 or 1."""
    if abs(after - before) >= 0.01 and all(0.01 <= one <= 0.99 for one in (before, after)):
        return f"{before:.0%}", f"{after:.0%}"
    return area_chance(before), area_chance(after)


def _with_change(figure: str, change: str) -> str:
    return figure if figure == "–" else f"{figure} ({change})"
