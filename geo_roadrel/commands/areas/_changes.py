"""Figures before and after a plan, for the reports of `retrofit`, `site-bases` and `compare`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from geo_roadrel.commands.areas._comparable import (
    COMPARABLE,
    Figure,
    FigureChange,
    read_figures,
    shared_figures,
)
from geo_roadrel.commands.areas._summary import AreaFigures
from geo_roadrel.commands.cut_off._blocks import CutOffBlocks
from geo_roadrel.outputs._figures import headcount, metres, number, percent, quantity
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs._summary import plain_data
from geo_roadrel.outputs.maps._themes import Shade, Theme, themed
from geo_roadrel.outputs.report._blocks import cut_short, translator
from geo_roadrel.outputs.report._page import Block, Grid, Section, Text
from geo_roadrel.outputs.report._spots import Spot

# In the countryside an area has so many terminals that it hardly ever reaches them all.
_NEXT_TO_NONE = 0.001
_OF_AREAS = ("weakest", "geometric_mean", "any_road")


class RemainingRisk(CutOffBlocks):
    """The pockets after a plan. They are not numbered, as the map's numbers are the plan's."""

    @cached_property
    def spots(self) -> list[Spot]:
        return [replace(spot, label="") for spot in super().spots]

    def sections(self) -> list[Section]:
        title = translator(self.lang)("plan.remaining")
        pockets = [replace(section, title=title) for section in self.pockets_section()]
        return [*pockets, *self.faults_section()]

    def plan_map_options(self, why: Mapping[str, Sequence[Spot | None]]) -> dict[str, Any]:
        """Keywords for `map_section`. A click looks in the layers of `why` first."""
        options = self.map_options()
        return {"why": {**why, **options["why"]}, "overlays": options["overlays"]}


def figure_label(key: str, lang: str) -> str:
    return translator(lang)(f"figure.{key.replace('.', '_')}")


def area_chance(chance: float | None, error: float = 0.0) -> str:
    if chance is not None and 0 < chance < _NEXT_TO_NONE:
        return f"< {_NEXT_TO_NONE:.1%}"
    if chance is not None and 0 < chance < error:  # only an upper bound is known
        return f"< {min(math.ceil(100 * (chance + 2 * error)), 100):.0f}%"
    return percent(chance, error)


def figure_text(key: str, figure: Figure) -> str:
    if COMPARABLE[key] == "metres":
        return metres(figure.value)
    if COMPARABLE[key] == "people":
        return headcount(figure.value, figure.std_error)
    if key in _OF_AREAS:
        return area_chance(figure.value, figure.std_error)
    write = percent if COMPARABLE[key] == "chance" else quantity
    return write(figure.value, figure.std_error)


def figures_table(changes: Mapping[str, FigureChange], lang: str) -> list[Block]:
    if not changes:
        return []
    t = translator(lang)
    head = [t("reliability.measure"), t("word.before"), t("word.after")]
    rows = [
        (figure_label(key, lang), figure_text(key, before), figure_text(key, after))
        for key, (before, after) in changes.items()
    ]
    blocks: list[Block] = [Grid(head, rows, brief=True)]
    if "any_road" in changes:
        blocks.append(Text(t("figure.about") + t("plan.means"), "aside"))
    return blocks


def areas_table(
    areas: Iterable[tuple[str, str, str]], lang: str, spots: Sequence[Spot | None] = ()
) -> list[Block]:
    """Each base with its area's reliability before and after."""
    t, rows = translator(lang), list(areas)
    head = [t("word.base"), t("word.before"), t("word.after")]
    grid = Grid(head, rows, t("theme.area_reliability"), spots=spots)
    return cut_short(grid, lang, "areas") if rows else []


def plan_section(study: Study, before: AreaFigures, after: AreaFigures, lang: str) -> Section:
    """The tables that `compare` would give for two assignments."""
    t = translator(lang)
    changes = shared_figures(read_figures(plain_data(before)), read_figures(plain_data(after)))
    blocks = figures_table(changes, lang)
    connected = newly_connected(before, after)
    if connected >= 0.5:
        blocks.append(Text(t("plan.connects", people=number(connected))))
    rows, spots = [], []
    for area in study.layers["areas"].sort_values("reliability_before").to_dict("records"):
        is_new = math.isnan(area["reliability_before"])
        today = t("plan.new_base") if is_new else area_chance(area["reliability_before"])
        planned = area_chance(area["reliability"]) if area["terminals"] else t("plan.no_terminals")
        if not area["terminals"] and area["reliability_before"] == 1:
            today = planned
        rows.append((area["base"], today, planned))
        line = f"{t('theme.area_reliability')}: {today} → {planned}"
        spots.append(Spot(area.get("geometry"), area["base"], [line]))
    blocks += areas_table(rows, lang, spots)
    areas = study.layers["areas"]
    if (areas["reliability"] < areas["reliability_before"] - _NEXT_TO_NONE).any():
        blocks.append(Text(t("plan.areas_redrawn")))
    return Section(t("plan.figures"), blocks)


def newly_connected(before: AreaFigures, after: AreaFigures) -> float:
    """The people who have a road to a base only after the plan."""
    if before.people is None or after.people is None:
        return 0.0
    return after.people.connected - before.people.connected


def points(change: float) -> str:
    """A change in percentage points. Adding 0.0 turns -0.0 into 0.0."""
    return f"{round(100 * change, 1) + 0.0:+.1f}"


def change_theme(lang: str, layer: str) -> Theme:
    colours = ("#b2182b", "#ef8a62", "#fddbc7", "#f2f2f2", "#d1e5f0", "#67a9cf", "#2166ac")
    breaks = (-0.1, -0.03, -0.01, 0.01, 0.03, 0.1)
    t, shades = translator(lang), []
    for colour, low, high in zip(colours, (-math.inf, *breaks), (*breaks, math.inf), strict=True):
        least, most = sorted((abs(100 * low), abs(100 * high)))
        way = "same" if low < 0 < high else "falls" if high < 0 else "rises"
        label = t(f"legend.{way}_by{'_over' * math.isinf(most)}", least=least, most=most)
        shades.append(Shade(label, colour, low=low, high=high, size=3.0))
    rest = Shade(t("legend.unmatched"), "#c9b8dd", size=3.0)
    return themed("reach_change", lang, layer, "reach_change", shades, rest=rest)
