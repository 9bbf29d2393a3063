"""The projects in the report and on their sheets: on the map, in tables, and when clicked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.cut_off._blocks import chance_of_cut_off
from geo_roadrel.commands.retrofit._programme import PAYING_SHARE
from geo_roadrel.commands.retrofit._project_layers import MOST_NAMED, first_few
from geo_roadrel.commands.retrofit._summary import RetrofitSummary
from geo_roadrel.commands.retrofit._wording import COUNTED, Units
from geo_roadrel.damage.causes._list import REMEDIES
from geo_roadrel.outputs._figures import headcount, length, number, percent, quantity
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Shade, Theme, themed
from geo_roadrel.outputs.report._blocks import MARKED, cut_short, table_of, translator
from geo_roadrel.outputs.report._page import Block, Chart, Grid, Section, Series, Sheet, Text, Tip
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.planning.works._schedule import Grants
from geo_roadrel.study._sensitivity import NEARLY_ALWAYS

Row = dict[Any, Any]

_LISTED = 100  # projects in the report's table
_TAGGED = 60  # projects whose numbers the map shows
_SITES_ON_SHEET = 6
_PLACES_ON_SHEET = 4
# The works' colours must show over the areas, and over the blue of the places that gain.
_COLOURS = {"strengthen": "#a50f15", "new": "#117733"}
_COLOURS |= {kind: remedy.colour for kind, remedy in REMEDIES.items()}
_YEAR_COLOURS = ("#d7301f", "#fc8d59", "#fdd870", "#9ecae1", "#c7c2dd")
_YEAR_WIDTH = 13.0  # pixels, so that it shows on both sides of the works


@dataclass(frozen=True)
class _Site:
    """The works of one project that lie on one link, which read as one."""

    project: int
    rows: list[int]  # of the layer `works`
    kinds: str
    length_m: float
    cost: float
    spot: Spot


@dataclass(frozen=True)
class ProjectBlocks:
    study: Study[RetrofitSummary]
    lang: str

    @cached_property
    def _units(self) -> Units:
        return Units(self.study, self.lang)

    @property
    def _projects(self) -> pd.DataFrame:
        return self.study.layers["projects"]

    @cached_property
    def _rows(self) -> list[Row]:
        rows: list[Row] = self._projects.to_dict("records")
        return rows

    @cached_property
    def _protected(self) -> dict[Any, pd.DataFrame]:
        return dict(iter(self.study.layers["protected"].groupby("project")))

    # What is said of one project

    @cached_property
    def spots(self) -> list[Spot]:
        spots = [Spot(row.get("geometry"), row["name"], self._lines(row)) for row in self._rows]
        return numbered(spots, len(spots))

    def _lines(self, project: Row) -> list[str]:
        t, units = translator(self.lang), self._units
        gain, cost = units.gain_in_unit(project["gain"]), units.cost(project["cost"])
        lines = [t(f"project.line_{units.aim}", gain=gain, cost=cost)]
        if self.study.figures.years > 1:
            lines.append(t("project.year_line", years=self._years_of(project)))
        if project["protects"]:
            lines.append(t("project.protects_line", places=self._places_of(project)))
        if project["administrator"]:
            lines.append(t("project.administrator_line", names=project["administrator"]))
        return [*lines, *self._doubts(project)]

    def _doubts(self, project: Row) -> list[str]:
        t, lines = translator(self.lang), []
        if "gain_low" in project:
            between = self._units.gain_range(project["gain_low"], project["gain_high"])
            key = "stays" if project["stays_share"] >= NEARLY_ALWAYS else "may_give_way"
            lines.append(t("project.range_line", between=between) + t(f"project.{key}"))
        if project.get("pays_under"):
            lines.append(t("retrofit.pays_line", names=self._earthquakes_of(project)))
        return lines

    def _earthquakes_of(self, project: Row) -> str:
        every = translator(self.lang)("retrofit.pays_all")
        return every if project["pays_under_all"] else str(project["pays_under"])

    def _years_of(self, project: Row) -> str:
        first, last = project["start_year"], project["year"]
        key = "project.year_is" if first == last else "project.years_are"
        return translator(self.lang)(key, first=first, last=last)

    def _places_of(self, project: Row, most: int = MOST_NAMED) -> str:
        places = self._protected.get(project["project"])
        if places is None:
            return ""
        return first_few(list(places["name"][:most]), len(places), self.lang)

    @cached_property
    def _sites(self) -> list[_Site]:
        by_link = self.study.layers["works"].groupby(["project", "link_id"], sort=False)
        return [self._site(works) for _, works in by_link]

    def _site(self, works: pd.DataFrame) -> _Site:
        t, project = translator(self.lang), int(works["project"].iloc[0])
        lines = [self._work_line(kind, own) for kind, own in works.groupby("kind", sort=False)]
        lines.append(t("project.part_of", number=project, name=self._rows[project - 1]["name"]))
        shape = None
        if "geometry" in works:
            shape = shapely.multilinestrings(shapely.get_parts(works.geometry.to_numpy()))
        return _Site(
            project=project,
            rows=list(works.index),
            kinds=t("list.separator").join(t(f"work.{kind}") for kind in works["kind"].unique()),
            length_m=works["length_m"].sum(skipna=False),
            cost=works["cost"].sum(),
            spot=Spot(shape, works["place"].iloc[0], [*lines, self.spots[project - 1].lines[0]]),
        )

    def _work_line(self, kind: object, works: pd.DataFrame) -> str:
        """The works of one kind on one link: their size, their cost and what they mend."""
        t, cause = translator(self.lang), works.iloc[0].get("cause")
        before, after = works["reliability_before"], works["reliability"]
        # Works on one cause each have their own stretch's chance, and any others their link's.
        chances = (before.prod(), after.prod()) if cause else (before.iloc[0], after.iloc[-1])
        return t(
            "project.work_line_by_cause" if cause else "project.work_line",
            work=t(f"work.{kind}"),
            length=length(works["length_m"].sum(skipna=False)),
            cost=self._units.cost(works["cost"].sum()),
            cause=cause and t(f"cause.{cause}"),
            before=percent(chances[0]),
            after=percent(chances[1]),
        )

    # The map

    def why(self) -> dict[str, list[Spot]]:
        of_work = {row: site.spot for site in self._sites for row in site.rows}
        return {"works": [of_work[row] for row in sorted(of_work)], "projects": self.spots}

    def overlays(self) -> list[Theme]:
        t, kinds = translator(self.lang), self.study.layers["works"]["kind"].unique()
        shades = tuple(Shade(t(f"work.{kind}"), _COLOURS[kind], kind, size=4.5) for kind in kinds)
        return [Theme("works", t("theme.works"), "works", "kind", shades)] if shades else []

    def themes(self) -> list[Theme]:
        """The projects by year, with several years to a colour in a long programme."""
        years = self.study.figures.years
        if years == 1 or not self._rows:
            return []
        periods = np.array_split(np.arange(1, years + 1), min(years, len(_YEAR_COLOURS)))
        shades = [
            Shade(
                self._years_of({"start_year": period[0], "year": period[-1]}),
                colour,
                low=period[0],
                high=period[-1] + 1,
                size=_YEAR_WIDTH,
            )
            for period, colour in zip(periods, _YEAR_COLOURS, strict=False)
        ]
        return [themed("project_years", self.lang, "projects", "year", shades, tags=self.tags())]

    def tags(self) -> tuple[tuple[float, float, int], ...]:
        """The numbers of the projects that are not listed beside the map."""
        listed = self.spots[MARKED:_TAGGED]
        return tuple((spot.middle.x, spot.middle.y, int(spot.label)) for spot in listed)

    def tips(self) -> dict[str, list[Tip]]:
        t = translator(self.lang)
        project: Tip = (t("project.number"), "project", number)
        return {
            "works": [("", "kind", lambda kind: t(f"work.{kind}")), project],
            "projects": [("", "name", str), project],
        }

    # Sections

    def sections(self) -> list[Section]:
        if not self._rows:
            return []
        t, projects, units = translator(self.lang), self._projects, self._units
        table = cut_short(self._table(), self.lang, "projects", _LISTED)
        programme = [*self._best_value(), *table, Text(self._about(), "aside")]
        gained = [0, *projects["gain"].cumsum() * (1 if units.aim in COUNTED else 100)]
        curve = Series("", [0, *projects["cost"].cumsum()], gained)
        chart = Chart(units.cost_heading("project.spent"), units.gain_heading, [curve], False)
        money = [*self._by_year(), *self._by_kind(), *([chart] if len(projects) > 1 else [])]
        return [Section(t("project.programme"), programme), Section(t("project.money"), money)]

    def _best_value(self) -> list[Block]:
        """A sentence on how few projects bring most of the gain, if they are few."""
        gained, spent = (self._projects[column].cumsum().to_numpy() for column in ("gain", "cost"))
        if len(gained) < 4 or gained[-1] <= 0 or spent[-1] <= 0:
            return []
        last = int(np.argmax(gained >= gained[-1] / 2))
        shares = {"gain": gained[last] / gained[-1], "cost": spent[last] / spent[-1]}
        key = "project.first_bring" if last else "project.first_brings"
        return [Text(translator(self.lang)(key, count=last + 1, **shares))]

    def _about(self) -> str:
        t, projects, aim = translator(self.lang), self._projects, self._units.aim
        about = t("project.about", works=int(projects["works"].sum()))
        if "gain_low" in projects:
            about += t("project.about_range")
        if aim == "areas":
            about += t("project.fixed_areas")
        if "pays_under" in projects:
            about += t("retrofit.pays_about", share=PAYING_SHARE)
        return about

    def _table(self) -> Grid:
        t, projects, units = translator(self.lang), self._projects, self._units
        columns = {t("project.project"): list(projects["name"])}
        if projects["protects"].any():
            columns[t("project.protects")] = [self._places_of(row, 1) for row in self._rows]
        if projects["administrator"].any():
            columns[t("project.administrator")] = list(projects["administrator"])
        if "pays_under" in projects:
            columns[t("retrofit.pays")] = list(map(self._earthquakes_of, self._rows))
        text_columns = len(columns)
        if self.study.figures.years > 1:
            columns[t("project.year")] = [
                str(last) if first == last else t("project.between", low=first, high=last)
                for first, last in zip(projects["start_year"], projects["year"], strict=True)
            ]
        columns[units.cost_heading("project.cost")] = list(map(quantity, projects["cost"]))
        columns[units.gain_heading] = list(map(units.gain, projects["gain"]))
        if "gain_low" in projects:
            ends = projects["gain_low"], projects["gain_high"]
            columns[t("project.range")] = list(map(units.between, *ends))
        for column in projects.columns[projects.columns.str.startswith("cost_per_")]:
            columns[t(f"project.{column}")] = list(map(quantity, projects[column]))
        return table_of(columns, "", text_columns, brief=True, spots=self.spots)

    def _by_year(self) -> list[Block]:
        t, summary, units = translator(self.lang), self.study.figures, self._units
        if summary.years == 1:
            return []
        years = np.arange(1, self._projects["year"].max() + 1)
        granted = Grants(summary.budget, summary.years).granted()[: len(years)]
        finished = [self._projects[self._projects["year"] == year] for year in years]
        columns = {
            t("project.year"): [t("project.year_is", first=year) for year in years],
            t("project.finished"): [self._numbers(list(done["project"])) for done in finished],
            units.cost_heading("project.spent_in_year"): list(
                map(quantity, np.diff(np.minimum(granted, summary.spent), prepend=0))
            ),
            t("project.by_then", gain=units.gain_heading): list(
                map(units.gain, np.cumsum([done["gain"].sum() for done in finished]))
            ),
        }
        about = t("project.about_years", grant=units.cost(summary.budget / summary.years))
        return [table_of(columns, t("project.by_year"), 2, brief=True), Text(about, "aside")]

    def _numbers(self, projects: list[int]) -> str:
        """Of projects that follow each other."""
        t = translator(self.lang)
        if len(projects) > 1:
            return t("project.between", low=projects[0], high=projects[-1])
        return str(projects[0]) if projects else t("project.none_finished")

    def _by_kind(self) -> list[Block]:
        t, kinds = translator(self.lang), self.study.layers["works"].groupby("kind")
        sums = kinds[["length_m", "cost"]].sum(min_count=1).sort_values("cost", ascending=False)
        if len(sums) < 2:
            return []
        columns = {
            t("project.work"): [t(f"work.{kind}") for kind in sums.index],
            t("project.count"): list(map(number, kinds.size()[sums.index])),
            t("word.length"): list(map(length, sums["length_m"])),
            self._units.cost_heading("project.cost"): list(map(quantity, sums["cost"])),
        }
        return [table_of(columns, t("project.by_kind"))]

    # Sheets

    def sheets(self) -> list[Sheet]:
        by_project: list[list[_Site]] = [[] for _ in self._rows]
        for site in sorted(self._sites, key=lambda site: -site.cost):
            by_project[site.project - 1].append(site)
        return list(map(self._sheet, self._rows, by_project))

    def _sheet(self, project: Row, sites: list[_Site]) -> Sheet:
        t = translator(self.lang)
        shown = sites if len(sites) <= _SITES_ON_SHEET else sites[: _SITES_ON_SHEET - 1]
        points = numbered([site.spot for site in shown], len(shown))
        places = self._protected.get(project["project"])
        blocks: list[Block] = [self._sites_table(sites, points)]
        focus = project.get("geometry")
        if places is not None:
            blocks += self._places_table(places)
            if focus is not None:
                focus = shapely.geometrycollections([focus, *places.geometry[:_PLACES_ON_SHEET]])
        doubts = "".join(t("project.sentence", text=line) for line in self._doubts(project))
        return Sheet(
            t("project.title", number=project["project"], name=project["name"]),
            self._sheet_text(project),
            [*blocks, *([Text(doubts.strip(), "aside")] if doubts else [])],
            roads=project.get("geometry"),
            roads_label=t("project.this"),
            points=points,
            theme="reach_today" if "cells" in self.study.layers else "",
            focus=focus,
        )

    def _sheet_text(self, project: Row) -> str:
        t, units = translator(self.lang), self._units
        gain, cost = units.gain_in_unit(project["gain"]), units.cost(project["cost"])
        text = t(f"project.sheet_{units.aim}", gain=gain, cost=cost)
        for column in ("cost_per_person", "cost_per_facility"):
            if np.isfinite(project.get(column, np.nan)):
                text += t(f"project.sheet_{column}", cost=units.cost(project[column]))
        if self.study.figures.years > 1:
            text += t("project.sheet_year", years=self._years_of(project).lower())
        if not np.isclose(project["gain_alone"], project["gain"], rtol=0.1, atol=0):
            text += t("project.sheet_alone", gain=units.gain_in_unit(project["gain_alone"]))
        if project["administrator"]:
            text += t("project.sheet_administrator", names=project["administrator"])
        return text

    def _sites_table(self, sites: list[_Site], points: list[Spot]) -> Grid:
        t, rest = translator(self.lang), sites[len(points) :]
        rows = [(one.spot.title, one.kinds, one.length_m, one.cost) for one in sites[: len(points)]]
        if rest:
            length_m, cost = sum(one.length_m for one in rest), sum(one.cost for one in rest)
            rows.append((t("project.other_sites", count=len(rest)), "", length_m, cost))
        columns = {
            t("project.site"): [row[0] for row in rows],
            t("project.work"): [row[1] for row in rows],
            t("word.length"): [length(row[2]) for row in rows],
            self._units.cost_heading("project.cost"): [quantity(row[3]) for row in rows],
        }
        return table_of(columns, "", 2, spots=[*points, *([None] if rest else [])])

    def _places_table(self, places: pd.DataFrame) -> list[Block]:
        t, shown = translator(self.lang), places[:_PLACES_ON_SHEET]
        heading = t("project.protects")
        if len(places) > len(shown):
            heading = t("project.protects_first", shown=len(shown), count=len(places))
        columns = {heading: list(shown["name"])}
        if "people" in shown:
            columns[t("project.people")] = list(map(headcount, shown["people"]))
        own_roads = "_on_own_roads" if self._units.aim == "areas" else ""
        for column, key in (("reach_before", "before"), ("reach", "after")):
            heading = t(f"project.cut_off_{key}{own_roads}")
            columns[heading] = list(map(chance_of_cut_off, shown[column]))
        return [table_of(columns)]
