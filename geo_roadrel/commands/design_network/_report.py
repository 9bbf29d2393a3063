"""The report of `design-network`."""

import numpy as np
import pandas as pd

from geo_roadrel.commands.design_network._summary import DesignSummary, Stage
from geo_roadrel.outputs._figures import length, metres, number, percent, rough_percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, class_theme
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    MOST_ROWS,
    cut_short,
    link_theme,
    map_section,
    opening,
    pins_of,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Chart, Page, Section, Series, Text
from geo_roadrel.outputs.report._road_spots import chance_open, road_spots, spot_of_each_link
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.support._arrays import Ints

_EXPLAINED = 500  # roads of which a click on the map says why they were chosen
_INDISPENSABLE_PCT = 99.95
_WORTH_MORE_ROAD = 0.01  # the rise in the chance from which more road is said to help


def design_page(study: Study[DesignSummary], lang: str) -> Page:
    t, figures = translator(lang), study.figures
    links = study.layers["links"]
    turn = np.where(links["fixed"], 0, links["order"])
    turns = np.unique(turn[turn > 0])
    bundles: list[Ints] = [np.flatnonzero(turn == one_turn) for one_turn in turns[:_EXPLAINED]]
    roads = links.iloc[[bundle[0] for bundle in bundles]]
    reasons = [_reasons(study, bundle, lang) for bundle in bundles]
    spots = numbered(road_spots(study, bundles, reasons, lang, chance_said=True), MOST_ROWS)
    sections = [
        *map_section(
            study,
            lang,
            lambda: [_design_theme(figures, lang), link_theme(lang)],
            {},
            pins_of(study),
            why={"links": spot_of_each_link(study.network, bundles, spots)},
            marked=spots[:MARKED],
            marked_title=t("design.first"),
        ),
        Section(t("design.by_budget"), _stages(figures.stages, lang)),
        Section(t("design.order"), _order(study, roads, bundles, spots, len(turns), lang)),
    ]
    assumed = [(t("accuracy.title"), t("accuracy.search"))]
    answer = _answer(study, lang)
    return Page(t("design.title"), answer, sections, assumed, tables=("stages", "links"))


def _answer(study: Study[DesignSummary], lang: str) -> str:
    """What the chosen roads give, and whether more road would be worth having."""
    t, figures = translator(lang), study.figures
    chance, every = rough_percent(figures.reliability, figures.std_error), figures.all_candidates
    chosen = {"length": length(figures.length_m), "count": figures.terminals, "value": chance}
    text = opening(study, "design.answer", lang, **chosen)
    if np.isclose(every.length_m, figures.length_m):
        return text + t("design.all_chosen")
    gain = every.reliability - figures.reliability
    key = "design.more_helps" if gain >= _WORTH_MORE_ROAD else "design.more_helps_little"
    chance = rough_percent(every.reliability, every.std_error)
    return text + t(key, length=length(every.length_m), value=chance)


def _design_theme(figures: DesignSummary, lang: str) -> Theme:
    t = translator(lang)
    labels = {
        stage_number: t("design.stage", budget=metres(stage.budget_m))
        for stage_number, stage in enumerate(figures.stages, 1)
    }
    return class_theme("design", lang, "stage", labels, t("legend.left_out"))


def _reasons(study: Study[DesignSummary], bundle: Ints, lang: str) -> list[str]:
    t, road = translator(lang), study.layers["links"].iloc[bundle[0]]
    budget = metres(study.figures.stages[road["stage"] - 1].budget_m)
    key = "design.indispensable" if road["importance_pct"] >= _INDISPENSABLE_PCT else "design.helps"
    chance, loss = chance_open(study.network, bundle), number(road["importance_pct"], 1)
    return [t(key, chance=chance, loss=loss, budget=budget), t("design.joins", loss=loss)]


def _stages(stages: list[Stage], lang: str) -> list[Block]:
    t = translator(lang)
    budgets = [stage.budget_m for stage in stages]
    columns = {
        t("design.budget"): [metres(budget) for budget in budgets],
        t("word.length"): [metres(stage.length_m) for stage in stages],
        t("design.ours"): [percent(stage.reliability, stage.std_error) for stage in stages],
        t("design.shortcut"): [
            percent(stage.shortcut_reliability, stage.shortcut_std_error) for stage in stages
        ],
    }
    blocks: list[Block] = [
        table_of(columns, t("design.chance"), brief=True),
        Text(t("design.about"), "aside"),
    ]
    if len(stages) > 1:
        curves = [
            Series(t("design.ours"), budgets, [stage.reliability for stage in stages]),
            Series(t("design.shortcut"), budgets, [stage.shortcut_reliability for stage in stages]),
        ]
        blocks.append(Chart(t("design.budget") + " (m)", t("design.chance"), curves))
    return blocks


def _order(
    study: Study[DesignSummary],
    roads: pd.DataFrame,
    bundles: list[Ints],
    spots: list[Spot],
    count: int,
    lang: str,
) -> list[Block]:
    """`roads` holds the first link of each bundle, and `count` is that of all chosen roads."""
    if not bundles:
        return []
    t, network, stages = translator(lang), study.network, study.figures.stages
    columns = {
        t("word.road"): [spot.title for spot in spots],
        t("design.budget"): [metres(stages[stage - 1].budget_m) for stage in roads["stage"]],
        t("word.length"): [length(network.link.length_m[bundle].sum()) for bundle in bundles],
        t("word.stays_open"): [chance_open(network, bundle) for bundle in bundles],
        t("design.loss"): [number(value, 1) for value in roads["importance_pct"]],
    }
    table = cut_short(table_of(columns, spots=spots), lang, "links", count=count)
    return [Text(t("design.order_about")), *table]
