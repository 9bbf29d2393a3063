"""The report of `reach`."""

from dataclasses import replace

from geo_roadrel.commands.cut_off._blocks import CutOffBlocks, about_people, people_counts
from geo_roadrel.commands.reach._facility_blocks import FacilityBlocks
from geo_roadrel.commands.reach._summary import IndependentFigures, ReachSummary
from geo_roadrel.outputs._figures import headcount, number, percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, probability_theme
from geo_roadrel.outputs.report._blocks import (
    hazard_themes,
    link_theme,
    map_section,
    opening,
    pins_of,
    sampled_percent,
    translator,
    within,
)
from geo_roadrel.outputs.report._page import Block, Grid, Page, Section, Text, Tip
from geo_roadrel.study._sensitivity import range_sentence, sensitivity_section


def reach_page(study: Study[ReachSummary], lang: str) -> Page:
    t, summary = translator(lang), study.figures
    cut_off = CutOffBlocks(study, summary.places, summary.people, lang)
    facilities = FacilityBlocks(study, summary.facilities, lang) if summary.facilities else None
    limit = within(study.summary, lang)
    theme = probability_theme("reach", lang, "cells", "reach")
    if limit:
        theme = replace(theme, about=theme.about + t("reach.late_is_cut_off", within=limit))
    answer = _opening(study, limit, lang) + cut_off.earthquake_sentence() + cut_off.worst_sentence()
    title, first, tables = t("reach.title"), list[Section](), cut_off.tables()
    if facilities is not None:
        first = [*facilities.sections(), Section(title, [Text(answer)])]
        title, tables = t("facilities.title"), ("facilities", "access", *tables)
        answer = facilities.answer(_origin(study, limit, lang))
    settlements = cut_off.settlements_section(brief=facilities is None)
    sections = [
        *_map(study, cut_off, facilities, theme, lang),
        *first,
        *cut_off.earthquakes_section(),
        *settlements,
        *cut_off.pockets_section(brief=facilities is None and not settlements),
        *sensitivity_section(
            summary.sensitivity,
            lang,
            headline=t("figure.unreachable_rate" if summary.people is None else "people.cut_off"),
            written=percent if summary.people is None else about_people,
        ),
        Section(t("reach.by_class"), _by_class(study, theme, limit, lang), folded=True),
        *_independent(summary, lang),
        *cut_off.faults_section(),
        *([] if facilities is None else facilities.faults_section()),
    ]
    accuracy = _accuracy(study, lang) + ("" if facilities is None else t("facilities.accuracy"))
    assumed = [(t("accuracy.title"), accuracy)]
    return Page(title, answer, sections, assumed, tables=tables, sheets=cut_off.sheets())


def _map(
    study: Study[ReachSummary],
    cut_off: CutOffBlocks,
    facilities: FacilityBlocks | None,
    theme: Theme,
    lang: str,
) -> list[Section]:
    """With facilities, the map opens on them and numbers the worst."""
    t, options = translator(lang), cut_off.map_options()
    reach: Tip = (t("tip.reach"), "reach", sampled_percent(study.figures.samples))
    tips = {"cells": [reach, *cut_off.worst_tips("cells")], **cut_off.tips()}
    if facilities is not None:
        tips["cells"] += facilities.cell_tips()
        tips["facilities"] = facilities.tips()
        options["why"]["facilities"] = facilities.spots
        options |= {"marked": facilities.spots, "marked_title": t("facilities.marked")}

    def themes() -> list[Theme]:
        first = [] if facilities is None else facilities.themes()
        return [*first, theme, *cut_off.themes(), link_theme(lang), *hazard_themes(study, lang)]

    return map_section(study, lang, themes, tips, pins_of(study), **options)


def _origin(study: Study[ReachSummary], limit: str, lang: str) -> dict[str, object]:
    return {"within": limit, "origin": translator(lang)(f"reach.from_{study.figures.from_}")}


def _opening(study: Study[ReachSummary], limit: str, lang: str) -> str:
    summary, values = study.figures, _origin(study, limit, lang)
    if summary.people is None:
        values |= {"rate": percent(summary.rate.unreachable_rate), "nodes": summary.rate.nodes}
        text = opening(study, "reach.answer", lang, **values)
        return text + range_sentence(summary.sensitivity, percent, lang)
    text = opening(study, "reach.answer_people", lang, **people_counts(summary.people), **values)
    if summary.people.too_far:
        return text + translator(lang)("reach.too_far", people=number(summary.people.too_far))
    return text + range_sentence(summary.sensitivity, about_people, lang)


def _by_class(study: Study[ReachSummary], theme: Theme, limit: str, lang: str) -> list[Block]:
    t, nodes = translator(lang), study.layers["nodes"]
    counted = nodes[~nodes["source"] & nodes["connected"] & study.network.counted]
    shade = theme.classify(counted)
    counts = [(one.label, int((shade == i).sum())) for i, one in enumerate(theme.shades)]
    rows = [
        (label, number(count), f"{count / len(counted):.1%}") for label, count in counts if count
    ]
    rate = study.figures.rate
    share = percent(rate.unreachable_rate, rate.unreachable_rate_std_error)
    return [
        Grid([t("word.reach"), t("reach.nodes"), t("reach.share")], rows),
        Text(t("reach.about", within=limit, rate=share), "aside"),
    ]


def _independent(summary: ReachSummary, lang: str) -> list[Section]:
    if summary.independent is None:
        return []
    t, rows = translator(lang), []
    cases: dict[str, ReachSummary | IndependentFigures] = {
        "correlated": summary,
        "independent": summary.independent,
    }
    for key, figures in cases.items():
        rate = percent(figures.rate.unreachable_rate, figures.rate.unreachable_rate_std_error)
        row = [t(f"word.{key}"), rate]
        if figures.people is not None:
            row.append(headcount(figures.people.cut_off, figures.people.cut_off_std_error))
            row.append(number(figures.people.bad_case))
        rows.append(row)
    keys = "word.failures", "figure.unreachable_rate", "people.cut_off", "people.bad_case"
    table = Grid([t(key) for key in keys[: len(rows[0])]], rows, brief=True)
    return [Section(t("reach.correlation"), [table])]


def _accuracy(study: Study[ReachSummary], lang: str) -> str:
    t, summary = translator(lang), study.figures
    if summary.exact:
        text = t("reach.exact", method=summary.method)
    elif not summary.samples:
        text = t("reach.independent", method=summary.method)
    else:
        seed = study.network.settings.engine.seed
        error = 100 * study.layers["nodes"]["std_error"].max()
        return t("reach.sampled", samples=summary.samples, seed=seed, error=error)
    cells = study.layers.get("cells")
    return text + (
        t("reach.marks_sampled") if cells is not None and cells["std_error"].any() else ""
    )
