"""The report of `clear-roads` before the earthquake."""

import numpy as np
import pandas as pd

from geo_roadrel.commands.clear_roads._assumed import crew_terms, rate_blocks
from geo_roadrel.commands.clear_roads._spots import hours, plural, sentences, shapes_of
from geo_roadrel.commands.clear_roads._summary import PreparednessSummary
from geo_roadrel.damage.causes._list import CAUSES
from geo_roadrel.outputs._figures import headcount, length, rough_percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, emphasis_theme
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    cut_short,
    link_theme,
    map_section,
    opening,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Chart, Page, Section, Series, Text
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.planning.clearing._earthquakes import SURE

_ROWS = 15


def preparedness_page(study: Study[PreparednessSummary], lang: str) -> Page:
    t, roads = translator(lang), study.layers["first_roads"]
    early = hours(min(study.network.settings.clearing.deadlines_h))
    lines = [
        t("clearing.first_road", closed=closed, opened=opened, hour=early)
        for closed, opened in zip(
            _shares(roads, "closed"), _shares(roads, "opened_early"), strict=True
        )
    ]
    parts = zip(shapes_of(roads), roads["name"], lines, strict=True)
    spots = numbered([Spot(shape, name, [line]) for shape, name, line in parts], MARKED)
    causes = study.network.causes
    kinds = [cause.site_kind for cause in CAUSES if cause.name in causes] or ["other"]
    sections = [
        *map_section(
            study,
            lang,
            lambda: _themes(lang),
            {"links": [(t("clearing.opened_early", hour=early), "opened_early", "{:.0%}".format)]},
            "bases",
            marked=spots[:MARKED],
            marked_title=t("clearing.first_roads"),
        ),
        Section(t("clearing.crews_needed"), _crews_needed(study, lang)),
        Section(t("clearing.first_roads"), _first_roads(roads, spots, early, lang)),
        Section(t("clearing.deadlines"), _deadlines(study, lang)),
        Section(
            t("clearing.hours_term"),
            [Text(t("clearing.hours_sampled")), *rate_blocks(study, kinds, lang, by_size=False)],
        ),
    ]
    sampled = t("clearing.sampled_about", samples=study.figures.samples)
    return Page(
        t("clearing.title_before"),
        _answer(study, lang),
        sections,
        [*crew_terms(study, lang), (t("clearing.search_term"), sampled)],
        tables=("crews_needed", "first_roads", "deadlines", "crews"),
    )


def _answer(study: Study[PreparednessSummary], lang: str) -> str:
    t, figures, roads = translator(lang), study.figures, study.layers["first_roads"]
    first = study.layers["deadlines"].iloc[0]
    aim = t("clearing.aim_deadlines")
    if first["of"] == "everyone":
        aim = t("clearing.aim_everyone", hour=hours(first["deadline_h"]))
    if np.isinf(figures.crews_needed):
        needed = opening(study, "clearing.needed_unknown", lang, aim=aim)
    elif figures.crews_needed == 0:
        needed = opening(study, "clearing.needed_none", lang, aim=aim)
    else:
        crews = plural("crews", int(figures.crews_needed), lang)
        needed = opening(study, "clearing.needed", lang, aim=aim, crews=crews)
    enough = _share(figures.enough, figures.enough_std_error)
    hopeless = _share(figures.hopeless, figures.hopeless_std_error)
    is_first = len(roads) and roads["opened_early"].iloc[0] >= SURE
    parts = [
        needed,
        t("clearing.hopeless_share", share=hopeless) if figures.hopeless else "",
        t("clearing.enough_today", crews=plural("crews", figures.crews, lang), share=enough),
        t("clearing.always_first", road=roads["name"].iloc[0]) if is_first else "",
    ]
    return sentences(parts, lang)


def _themes(lang: str) -> list[Theme]:
    never = translator(lang)("clearing.never_closed")
    breaks, label = (0.25, 0.5, 0.75, SURE), "{:.0%}".format
    return [
        emphasis_theme("opened_early", lang, "links", "opened_early", breaks, label, never),
        link_theme(lang),
    ]


def _share(share: float, error: float) -> str:
    """With very few samples, a share of 0 or 1 cannot be given as a useful bound."""
    return (
        rough_percent(share, max(error, 0.005))
        if error < 0.1
        else f"{share:.0%} ± {100 * error:.0f}"
    )


def _shares(table: pd.DataFrame, column: str) -> list[str]:
    return list(map(_share, table[column], table[f"{column}_std_error"]))


def _crews_needed(study: Study[PreparednessSummary], lang: str) -> list[Block]:
    t, figures, table = translator(lang), study.figures, study.layers["crews_needed"]
    low, high = hours(figures.crews_needed_low), hours(figures.crews_needed_high)
    key = "clearing.needed_from" if np.isinf(figures.crews_needed_high) else "clearing.needed_range"
    key = "clearing.needed_sure" if low == high else key
    count = headcount(figures.cut_off, figures.cut_off_std_error)
    cut_off = t("clearing.mean_cut_off", count=t(f"clearing.{figures.counts}", count=count))
    interval = t(key, samples=figures.samples, low=low, high=high)
    series = Series(t("clearing.enough"), list(table["crews"]), list(table["enough"]), "steps")
    return [
        Text(sentences([cut_off, interval if np.isfinite(figures.crews_needed_low) else ""], lang)),
        Chart(t("clearing.crews_axis"), t("clearing.enough"), [series]),
    ]


def _first_roads(roads: pd.DataFrame, spots: list[Spot], early: str, lang: str) -> list[Block]:
    t = translator(lang)
    columns = {
        t("word.road"): roads["name"],
        t("word.length"): map(length, roads["length_m"]),
        t("clearing.closed_share"): _shares(roads, "closed"),
        t("clearing.opened_early", hour=early): _shares(roads, "opened_early"),
    }
    table = cut_short(table_of(columns, brief=True, spots=spots), lang, "first_roads", _ROWS)
    return [Text(t("clearing.first_roads_about")), *table] if len(roads) else []


def _deadlines(study: Study[PreparednessSummary], lang: str) -> list[Block]:
    t, table = translator(lang), study.layers["deadlines"]
    columns = {
        t("clearing.deadline_of"): table["name"],
        t("clearing.kind"): [t(f"deadline_of.{of}") for of in table["of"]],
        t("clearing.deadline"): map(hours, table["deadline_h"]),
        t("clearing.met_share"): _shares(table, "met"),
        t("clearing.hopeless"): _shares(table, "hopeless"),
    }
    spots = list(map(Spot, shapes_of(table), table["name"]))
    return cut_short(table_of(columns, text_columns=2, spots=spots), lang, "deadlines", _ROWS)
