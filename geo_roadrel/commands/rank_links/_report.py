"""The report of `rank-links`."""

import math

import numpy as np
import pandas as pd

from geo_roadrel.commands.areas._changes import points
from geo_roadrel.commands.rank_links._summary import RankingSummary
from geo_roadrel.outputs._figures import decimal, length, number, percent, rough_percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, breaks_up_to, class_theme, emphasis_theme
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    cut_short,
    hazard_themes,
    link_theme,
    map_section,
    opening,
    pins_of,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Grid, Page, Section, Terms, Text, Tip
from geo_roadrel.outputs.report._road_spots import road_spots, spot_of_each_link
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.support._arrays import Ints

_ROWS = 20
_NAMED_ROADS = 10
_EXPLAINED = 200  # roads of which a click on the map says why they matter


def ranking_page(study: Study[RankingSummary], lang: str) -> Page:
    t = translator(lang)
    layer_name = "sections" if _by_area(study) else "links"
    ranked = study.layers[layer_name].sort_values("rank")
    top = ranked.head(_EXPLAINED)
    rank_of_link = study.layers["links"]["rank"].to_numpy(np.float64)
    bundles: list[Ints] = [np.flatnonzero(rank_of_link == rank) for rank in top["rank"]]
    reasons = [_reasons(study, road, lang) for _, road in top.iterrows()]
    spots = numbered(road_spots(study, bundles, reasons, lang, chance_said=True), _ROWS)

    table = _ranking_table(study, top.head(_ROWS), spots[:_ROWS], lang)
    blocks = cut_short(table, lang, layer_name, _ROWS, len(ranked))
    if study.figures.single_points:
        blocks.append(Text(t("rank.single_count", count=study.figures.single_points)))
    if _by_area(study) and len(study.layers["roads"]):
        blocks += _named_roads(study.layers["roads"], lang)
    blocks.append(_meanings(lang))
    tips: list[Tip] = [(t("rank.importance"), "importance_pct", lambda value: number(value, 1))]
    mattering = int((top["gain" if _by_area(study) else "birnbaum"] > 0).cummin().sum())
    sections = [
        *map_section(
            study,
            lang,
            lambda: _themes(study, lang),
            {"links": tips, "sections": [(t("areas.gain"), "gain", points)]},
            pins_of(study),
            why={"links": spot_of_each_link(study.network, bundles, spots)},
            marked=spots[: min(MARKED, mattering)],
            marked_title=t("rank.marked"),
        ),
        Section(t("rank.ranking"), blocks),
    ]
    answer = opening(study, "rank.no_links", lang)
    if mattering:
        answer = _answer(study, top.iloc[0], spots[0].title, lang)
    accuracy = t("accuracy.exact" if study.figures.exact else "accuracy.errors")
    tables = ("sections", "roads") if _by_area(study) else ("links",)
    return Page(t("rank.title"), answer, sections, [(t("accuracy.title"), accuracy)], tables=tables)


def _by_area(study: Study[RankingSummary]) -> bool:
    return study.figures.areas is not None


def _is_apart(study: Study[RankingSummary]) -> bool:
    """Whether the reliability is 0, so that no road has a share in it and only gains count."""
    return not _by_area(study) and bool(study.layers["links"]["importance_pct"].isna().all())


def _chances(study: Study[RankingSummary], road: pd.Series) -> dict[str, str]:
    """The reliability that a road bears on: as it is, with the road sure, and without it."""
    figures = study.figures
    now, error = figures.reliability or 0.0, figures.std_error or 0.0
    for area in figures.areas or ():
        if area.base == road["base"]:
            now, error = area.reliability, area.std_error
    if_sure = min(now + road["gain"], 1.0)
    if_closed = (
        0.0 if road["single_point"] or now == 0 else now * (1 - road["importance_pct"] / 100)
    )
    sure_error = math.hypot(error, (1 - road["reliability"]) * road["std_error"])
    closed_error = math.hypot(error, road["reliability"] * road["std_error"])
    return {
        "now": percent(now, error),
        "if_sure": rough_percent(if_sure, sure_error),
        "if_closed": rough_percent(if_closed, 0.0 if road["single_point"] else closed_error),
    }


def _reasons(study: Study[RankingSummary], road: pd.Series, lang: str) -> list[str]:
    t, chances = translator(lang), _chances(study, road)
    stays_open = percent(road["reliability"])
    if _by_area(study):
        lines = [
            t("rank.reason_area", chance=stays_open, base=road["base"], gain=points(road["gain"])),
            t("rank.effect_area", base=road["base"], **chances),
        ]
    elif road["reliability"] == 0:
        lines = [t("rank.reason_closed", **chances)]
    else:
        lines = [t("rank.reason", chance=stays_open, **chances), t("rank.effect", **chances)]
    return [*lines, t("rank.single_about")] if road["single_point"] else lines


def _answer(study: Study[RankingSummary], first: pd.Series, name: str, lang: str) -> str:
    values = {"road": name, **_chances(study, first)}
    if _by_area(study):
        return opening(study, "rank.answer_areas", lang, base=first["base"], **values)
    return opening(
        study, "rank.answer_apart" if _is_apart(study) else "rank.answer", lang, **values
    )


def _ranking_table(
    study: Study[RankingSummary], top: pd.DataFrame, spots: list[Spot], lang: str
) -> Grid:
    t = translator(lang)
    texts = {
        t("word.road"): [
            f"{spot.title} †" if is_single_point else spot.title
            for spot, is_single_point in zip(spots, top["single_point"], strict=True)
        ]
    }
    if _by_area(study):
        texts[t("word.base")] = list(top["base"])
    numbers = {
        t("word.length"): map(length, top["length_m"]),
        t("word.stays_open"): map(percent, top["reliability"]),
        t("rank.importance"): (number(value, 1) for value in top["importance_pct"]),
        t("rank.birnbaum"): map(decimal, top["birnbaum"], top["std_error"]),
        t("areas.gain"): map(points, top["gain"]),
    }
    return table_of({**texts, **numbers}, text_columns=len(texts), brief=True, spots=spots)


def _named_roads(roads: pd.DataFrame, lang: str) -> list[Block]:
    t, listed = translator(lang), roads.head(_NAMED_ROADS)
    spots = [
        Spot(
            getattr(road, "geometry", None),
            road.name,
            [t("rank.reason_whole", base=road.base, gain=points(road.gain))],
        )
        for road in listed.itertuples()
    ]
    columns = {
        t("word.road"): listed["name"],
        t("word.base"): listed["base"],
        t("word.length"): map(length, listed["length_m"]),
        t("areas.gain"): map(points, listed["gain"]),
    }
    table = table_of(columns, t("rank.by_name"), text_columns=2, spots=spots)
    return cut_short(table, lang, "roads", _NAMED_ROADS, len(roads))


def _meanings(lang: str) -> Terms:
    t = translator(lang)
    return Terms(
        [
            (t("rank.importance"), t("rank.importance_about")),
            (t("rank.birnbaum"), t("rank.birnbaum_about")),
            (t("areas.gain"), t("rank.gain_about")),
            ("†", t("rank.single_about")),
        ]
    )


def _themes(study: Study[RankingSummary], lang: str) -> list[Theme]:
    """The first is the measure that the roads are ranked by."""
    t = translator(lang)
    labels = {True: t("theme.single_points")}
    themes = [
        emphasis_theme(
            "importance", lang, "links", "importance_pct", (1, 5, 20, 99), "{:g}%".format
        ),
        class_theme("single_points", lang, "single_point", labels, t("legend.other_roads")),
        link_theme(lang),
        *hazard_themes(study, lang),
    ]
    if not _by_area(study) and not _is_apart(study):
        return themes
    layer = "sections" if _by_area(study) else "links"
    breaks = breaks_up_to(study.layers[layer]["gain"].max(), (0.02, 0.08, 0.25, 0.6))
    gain = emphasis_theme("gain", lang, layer, "gain", breaks, lambda gain: f"{100 * gain:+g}")
    return [gain, *themes]
