"""The report of a region: its parts in order, each with a link to its own report."""

from dataclasses import replace
from urllib.parse import quote

import numpy as np
import shapely

from geo_roadrel.commands.cut_off._blocks import about_people, chance_of_cut_off
from geo_roadrel.commands.each._summary import Measure, PartFigures, PartSummary, RegionSummary
from geo_roadrel.damage._basis import basis
from geo_roadrel.outputs._figures import headcount, number, percent, rough_percent
from geo_roadrel.outputs._gazetteer import address
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.files._folder import REPORT
from geo_roadrel.outputs.maps._themes import (
    NO_DATA,
    Shade,
    Theme,
    breaks_up_to,
    graded,
    probability_theme,
)
from geo_roadrel.outputs.report._assumptions import closing_section
from geo_roadrel.outputs.report._blocks import MARKED, cut_short, table_of, translator, within
from geo_roadrel.outputs.report._page import Block, Grid, Map, Page, Section, Terms
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.support._text import listing

_NAMED, _SETTLEMENTS = 5, 20
_HARM = ("#fff7ec", "#fdd49e", "#fc8d59", "#d7301f", "#7f0000")


def region_page(study: Study[RegionSummary], lang: str, *, kept: int) -> Page:
    """`kept` is the number of parts that an earlier run had done."""
    t, summary = translator(lang), study.figures
    ranked = sorted((part for part in summary.parts if part.rank), key=lambda part: part.rank or 0)
    failed = [part for part in summary.parts if part.error]
    ranking = _ranking(study, ranked, lang)
    if kept:
        caption = ranking.caption + t("each.kept", kept=kept, count=len(ranked))
        ranking = replace(ranking, caption=caption)
    sections = [
        Section("", [_map(study, ranked, lang)]),
        Section(t("each.failed_title"), _failures(failed, lang)),
        Section(t("each.ranking_title"), [ranking, Terms(_terms(study, ranked, lang))]),
        *_settlements_section(study, lang),
    ]
    assumed = [
        (t("assumed.part"), t("each.assumed_parts", margin_m=summary.margin_m)),
        (t("assumed.damage"), t("each.assumed_damage")),
    ]
    return Page(
        t(f"each.title_{study.summary['command'].replace('-', '_')}"),
        _answer(study, ranked, lang),
        sections,
        alert=t("each.alert", failed=len(failed), count=len(summary.parts)) if failed else "",
        closing=closing_section(study, assumed, lang),
        tables=[name for name in ("parts", "settlements") if name in study.layers],
    )


def _value(part: PartSummary, measure: Measure) -> tuple[float, float]:
    """A part's figure with its standard error."""
    assert part.figures is not None
    return part.figures.value(measure)


def _words(study: Study[RegionSummary], lang: str) -> dict[str, object]:
    """The fields that the texts about a measure may use. In `reach`, late counts as cut off."""
    summary = study.figures
    return {
        "whom": translator(lang)("each.people" if summary.people else "each.nodes"),
        "limit": summary.within_minutes,
        "within": within(study.summary, lang) if study.summary["command"] == "reach" else "",
    }


def _answer(study: Study[RegionSummary], ranked: list[PartSummary], lang: str) -> str:
    t, summary, words = translator(lang), study.figures, _words(study, lang)
    measure, phrase = summary.ranked_by, basis(study.network, lang)
    if any(entry["role"] == "closed" for entry in study.network.inputs):
        phrase = t("basis.closed", basis=phrase)
    worst, best = (rough_percent(*_value(part, measure)) for part in (ranked[0], ranked[-1]))
    finding = t(f"each.finding_{measure}", value=worst, **words)
    key = "each.answer" if len(ranked) > 1 else "each.answer_one"
    text = t(key, basis=phrase, name=ranked[0].name, count=len(ranked), finding=finding)
    verdict = _verdict(ranked, lang)
    if len(ranked) > 1 and not (summary.people or verdict):
        text += t("each.answer_best", name=ranked[-1].name, value=best)
    if people := summary.people:
        text += t(
            "each.answer_people",
            cut_off=about_people(people.cut_off),
            connected=number(people.connected),
            within=words["within"],
        )
        if people.unconnected >= 0.5:
            text += t("each.answer_unconnected", people=number(people.unconnected))
    return verdict + text[0].upper() + text[1:]


def _verdict(ranked: list[PartSummary], lang: str) -> str:
    """Where today's districts should change, if any were given."""
    t = translator(lang)
    areas = {part.name: part.figures.areas for part in ranked if part.figures}
    counts = {name: one.handovers for name, one in areas.items() if one and one.verdict}
    if not counts:
        return ""
    names = [name for name, count in counts.items() if count]
    if not names:
        return t("each.answer_keep")
    return t("each.answer_hand_over", names=listing(names, _NAMED, t("list.separator")))


def _settlements_section(study: Study[RegionSummary], lang: str) -> list[Section]:
    if "settlements" not in study.layers:
        return []
    t, every = translator(lang), study.layers["settlements"]
    at_risk = every[every["named"] & (every["cut_off"] >= 0.5)]
    if at_risk.empty:
        return []
    rows = at_risk.head(_SETTLEMENTS)
    names = [address(row.name, row.municipality or "", lang) for row in rows.itertuples()]
    chances, people = (
        list(map(chance_of_cut_off, rows["reach"])),
        list(map(headcount, rows["people"])),
    )
    spots = [
        Spot(shape, name, [t("pockets.chance_of_people", chance=chance, people=count)])
        for shape, name, chance, count in zip(rows.geometry, names, chances, people, strict=True)
    ]
    columns = {
        t("word.place"): names,
        t("each.part"): list(rows["part"]),
        t("people.people"): people,
        t("pockets.chance"): chances,
        t("people.cut_off"): list(
            map(headcount, rows["cut_off"], rows["people"] * rows["std_error"])
        ),
    }
    table = table_of(columns, "", 2, spots=spots)
    blocks = cut_short(table, lang, "settlements", _SETTLEMENTS, len(at_risk))
    return [Section(t("each.settlements"), blocks)]


def _ranking(study: Study[RegionSummary], ranked: list[PartSummary], lang: str) -> Grid:
    t, summary = translator(lang), study.figures
    figures = [part.figures for part in ranked if part.figures]
    areas = [one.areas for one in figures if one.areas]
    people = [one.people for one in figures if one.people]
    columns = {t("each.part"): [f"{part.rank}. {part.name}" for part in ranked]}
    for measure in _measures(summary, figures):
        columns[t(f"each.{measure}")] = [percent(*_value(part, measure)) for part in ranked]
        if measure == "reliability":
            weakest = [percent(one.weakest, one.weakest_std_error) for one in areas]
            columns[t("each.weakest")] = weakest
    if people:
        columns[t("each.people_cut_off")] = [
            headcount(one.people_cut_off, one.people_cut_off_std_error) for one in people
        ]
        columns[t("each.population")] = [number(one.people) for one in people]
        left_out = [one.people_unconnected + one.people_outside for one in people]
        if max(left_out) >= 0.5:
            columns[t("each.left_out")] = [number(count) for count in left_out]
    if any(one.verdict for one in areas):
        columns[t("each.handovers")] = [number(one.handovers) for one in areas]
    if figures[0].bases is not None:
        columns[t("each.bases")] = [number(one.bases) for one in figures]
    columns[t("each.warnings")] = [number(one.warnings) for one in figures]
    caption = t("each.ranking", measure=t(f"each.{summary.ranked_by}"))
    links = [quote(f"{part.folder}/{REPORT}") for part in ranked]
    return replace(table_of(columns, caption, brief=True), links=links)


def _measures(summary: RegionSummary, figures: list[PartFigures]) -> list[Measure]:
    """Those that can be compared between the parts, with that of the ranking first."""
    others: list[Measure] = ["reliability", "cut_off"] if figures[0].areas else ["cut_off"]
    return list(dict.fromkeys([summary.ranked_by, *others]))


def _terms(
    study: Study[RegionSummary], ranked: list[PartSummary], lang: str
) -> list[tuple[str, str]]:
    t, summary, words = translator(lang), study.figures, _words(study, lang)
    figures = [part.figures for part in ranked if part.figures]
    keys: list[str] = [*_measures(summary, figures)]
    if summary.people and summary.people.unconnected + summary.people.outside >= 0.5:
        keys.append("left_out")
    terms = [(t(f"each.{key}"), t(f"each.{key}_about", **words)) for key in keys]
    if summary.within_minutes is None and any(
        one.areas and one.areas.late is not None for one in figures
    ):
        terms.append((t("each.late"), t("each.late_not_compared")))
    return [*terms, (t("accuracy.title"), t("each.accuracy"))]


def _failures(failed: list[PartSummary], lang: str) -> list[Block]:
    t = translator(lang)
    rows = [(part.name, part.error or "") for part in failed]
    return [Grid((t("each.part"), t("each.cause")), rows, text_columns=2)] if rows else []


def _map(study: Study[RegionSummary], ranked: list[PartSummary], lang: str) -> Map:
    t, summary = translator(lang), study.figures
    shapes = np.asarray(study.layers["parts"].geometry.array, object)
    measures = _measures(summary, [part.figures for part in ranked if part.figures])

    def spot(part: PartSummary, shape: shapely.Geometry) -> Spot:
        if part.rank is None:
            return Spot(shape, part.name, [t("each.no_result"), part.error or ""])
        lines = [f"{t(f'each.{one}')}: {percent(*_value(part, one))}" for one in measures]
        return Spot(shape, part.name, lines, label=str(part.rank) * (part.rank <= MARKED))

    spots = [spot(part, shape) for part, shape in zip(summary.parts, shapes, strict=True)]
    written = {_value(part, measures[0])[0]: percent(*_value(part, measures[0])) for part in ranked}
    return Map(
        themes=[_theme(study, measure, lang) for measure in measures],
        tips={
            "parts": [
                ("", "part", str),
                (t(f"each.{measures[0]}"), measures[0], lambda value: written.get(value, "")),
            ]
        },
        why={"parts": spots},
        marked=sorted((one for one in spots if one.label), key=lambda one: int(one.label)),
        marked_title=t("each.worst"),
        focus=shapely.box(*shapely.total_bounds(shapes)),
    )


def _theme(study: Study[RegionSummary], measure: Measure, lang: str) -> Theme:
    t = translator(lang)
    shades = probability_theme("area_reliability", lang, "parts", measure).shades
    if measure != "reliability":
        breaks = breaks_up_to(study.layers["parts"][measure].max(), (0.1, 0.25, 0.5, 0.75))
        shades = tuple(graded(breaks, _HARM, lambda share: f"{100 * share:g}%", lang))
    return Theme(
        f"parts_{measure}",
        t("each.theme", measure=t(f"each.{measure}")),
        "parts",
        measure,
        shades,
        rest=Shade(t("each.no_result"), NO_DATA),
        about=t(f"each.{measure}_about", **_words(study, lang)),
    )
