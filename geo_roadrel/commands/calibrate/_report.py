"""The report of `calibrate`."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from geo_roadrel.commands.calibrate._settings_file import SETTINGS_FILE
from geo_roadrel.commands.calibrate._summary import CalibrationSummary, Parameter, ScenarioSummary
from geo_roadrel.outputs._figures import length, number
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.outputs._rough import expected_count, rough_chance
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import STRONG, Shade, Theme, emphasis_theme, graded, themed
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    cut_short,
    hazard_themes,
    map_section,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Page, Section, Text, Tip
from geo_roadrel.outputs.report._spots import Spot, links_shape, numbered

_LISTED = 10
_LOOSE = 3.0  # the ratio of the ends of an interval, beyond which a rate is called rough
_CHANCE_BREAKS = (0.01, 0.03, 0.1, 0.3)


def calibration_page(study: Study[CalibrationSummary | ScenarioSummary], lang: str) -> Page:
    t, figures = translator(lang), study.figures
    if isinstance(figures, ScenarioSummary):
        answer, blocks = _scenario_answer(figures, lang), _parameters(figures, lang)
    else:
        answer, blocks = _width_answer(figures, lang), _classes(study, lang)
    spots, surprises = _surprises(study, lang)
    sections = [*_map(study, spots, lang), Section(t("calibrate.rates"), blocks), *surprises]
    assumed = [(t("calibrate.fit"), t("calibrate.fit_about"))]
    tables = tuple(name for name in ("classes", "parameters", "observed") if name in study.layers)
    return Page(t("calibrate.title"), answer, sections, assumed, rated=False, tables=tables)


def _width_answer(figures: CalibrationSummary, lang: str) -> str:
    t = translator(lang)
    is_loose = not figures.breaks_per_km_high <= _LOOSE * figures.breaks_per_km_low
    verdict = t("calibrate.too_few" if is_loose else "calibrate.ready", file=SETTINGS_FILE)
    text = t(
        "calibrate.answer",
        roads=figures.roads,
        closed=figures.closed,
        breaks_per_km=figures.breaks_per_km,
        breaks_per_km_low=figures.breaks_per_km_low,
        breaks_per_km_high=figures.breaks_per_km_high,
    )
    return text + verdict


def _classes(study: Study, lang: str) -> list[Block]:
    t, classes = translator(lang), study.layers["classes"]

    def intervals(column: str, write: Callable[[float], str]) -> Iterator[str]:
        for value, low, high in classes[[column, f"{column}_low", f"{column}_high"]].to_numpy():
            yield f"{write(value)} ({write(low)} – {write(high)})" if value >= 0 else "–"

    limits = list(classes["from_m"][1:]) or [math.inf]
    widths = graded(limits, [""] * (len(limits) + 1), "{:g} m".format, lang)[: len(classes)]
    columns = {
        t("word.width"): (shade.label for shade in widths),
        t("calibrate.roads"): map(number, classes["roads"]),
        t("recovery.closed"): map(number, classes["closed"]),
        t("calibrate.passable"): intervals("passable", "{:.1%}".format),
        t("calibrate.rate"): intervals("breaks_per_km", "{:.3g}".format),
    }
    return [table_of(columns, brief=True), Text(t("calibrate.about", file=SETTINGS_FILE), "aside")]


def _scenario_answer(figures: ScenarioSummary, lang: str) -> str:
    t = translator(lang)
    # Were roads to close independently, the count would vary by about the root of its mean.
    excess = (figures.closed - figures.expected_before) / math.sqrt(figures.expected_before or 1)
    verdict = "right" if abs(excess) <= 2 else "low" if excess > 0 else "high"
    text = t(f"calibrate.rates_{verdict}") + t(
        "calibrate.answer_scenario",
        roads=figures.roads,
        closed=figures.closed,
        before=expected_count(figures.expected_before),
    )
    for key, is_fitted in (("told", True), ("untold", False)):
        causes = [
            t(f"calibrate.{parameter.setting}")
            for parameter in figures.parameters
            if (parameter.status == "fitted") == is_fitted
        ]
        if causes:
            text += t(f"calibrate.{key}", causes=t("list.separator").join(causes))
    return text


def _parameters(figures: ScenarioSummary, lang: str) -> list[Block]:
    t, rows = translator(lang), figures.parameters
    names = [t(f"calibrate.{row.setting}") for row in rows]
    columns = {
        t("calibrate.cause"): [name[0].upper() + name[1:] for name in names],
        t("calibrate.measure"): [t(f"calibrate.{row.setting}_is") for row in rows],
        t("calibrate.result"): [t(f"calibrate.{row.status}") for row in rows],
        t("calibrate.before"): [f"{row.before:g}" for row in rows],
        t("calibrate.value"): [f"{row.value:g}" for row in rows],
        t("calibrate.interval"): [_interval(row, lang) for row in rows],
        t("calibrate.closures"): [expected_count(row.closures) for row in rows],
    }
    statuses = dict.fromkeys(row.status for row in rows if row.status != "fitted")
    about = "".join(t(f"calibrate.{status}_about") for status in statuses).strip()
    return [
        table_of(columns, text_columns=3, brief=True),
        *([Text(about, "aside")] if about else []),
        Text(t("calibrate.use_scenario", file=SETTINGS_FILE)),
    ]


def _interval(row: Parameter, lang: str) -> str:
    t = translator(lang)
    if math.isnan(row.low) or (row.low == 0 and math.isinf(row.high)):
        return "–"
    if math.isinf(row.high):
        return t("legend.from", low=f"{row.low:g}")
    return f"{row.low:g} – {row.high:g}"


def _surprises(study: Study, lang: str) -> tuple[list[Spot], list[Section]]:
    """The closed roads, with those first that the fitted rates explain least."""
    t, links = translator(lang), study.layers["links"]
    closed = links[links["observed"] == "closed"].sort_values("fitted_chance", kind="stable")
    roads = closed.drop_duplicates("road")
    if roads.empty:
        return [], []
    listed = roads[:_LISTED]
    bundles = [np.sort(closed.index[closed["road"] == road]) for road in listed["road"]]
    names = Gazetteer.of(study, lang).stretches(bundles)
    chances = list(map(rough_chance, listed["fitted_chance"]))
    spots = [
        Spot(links_shape(study.network, bundle), name, [t("calibrate.line", chance=chance)])
        for bundle, name, chance in zip(bundles, names, chances, strict=True)
    ]
    spots = numbered(spots, MARKED)
    columns = {
        t("word.road"): names,
        t("word.length"): [length(study.network.link.length_m[b].sum()) for b in bundles],
        t("theme.fitted_chance"): chances,
    }
    table = cut_short(table_of(columns, spots=spots), lang, "links", _LISTED, len(roads))
    blocks = [Text(t("calibrate.surprises_about")), *table]
    return spots, [Section(t("calibrate.surprises"), blocks)]


def _map(study: Study, spots: list[Spot], lang: str) -> list[Section]:
    t = translator(lang)
    shades = [
        Shade(t("recovery.closed"), STRONG[1], "closed", size=3.4),
        Shade(t("calibrate.open"), "#707a87", "passable", size=0.9),
    ]
    unsurveyed = t("calibrate.not_surveyed")
    observed = themed(
        "closures", lang, "links", "observed", shades, rest=Shade(unsurveyed, "#d9d9d9", size=0.7)
    )
    chance = emphasis_theme(
        "fitted_chance", lang, "links", "fitted_chance", _CHANCE_BREAKS, "{:.0%}".format, unsurveyed
    )
    dot = Shade(t("layer.observed"), "#000000", size=2.6, hollow=True)
    dots = [Theme("observed", dot.label, "observed", "", (dot,))]
    surveyed = study.layers["links"]["observed"] != "unknown"
    tip: Tip = (t("theme.fitted_chance"), "fitted_chance", rough_chance)
    return map_section(
        study,
        lang,
        lambda: [chance, observed, *hazard_themes(study, lang)],
        {"links": [tip], "observed": [tip]},
        marked=spots,
        focus=None if surveyed.all() else links_shape(study.network, np.flatnonzero(surveyed)),
        marked_title=t("calibrate.surprises"),
        overlays=dots if "observed" in study.layers else [],
    )
