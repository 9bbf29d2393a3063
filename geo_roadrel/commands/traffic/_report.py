"""The report of `traffic`."""

from collections.abc import Iterable

import numpy as np

from geo_roadrel.commands.traffic._plots import pattern_plots
from geo_roadrel.commands.traffic._summary import TrafficSummary
from geo_roadrel.commands.traffic._trouble import Trouble
from geo_roadrel.outputs._figures import number, quantity, share
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, breaks_up_to, emphasis_theme
from geo_roadrel.outputs.report._blocks import (
    link_theme,
    map_section,
    opening,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Cards, Grid, Page, Section, Text, Tip
from geo_roadrel.outputs.report._road_spots import road_spots
from geo_roadrel.outputs.report._spots import Spot


def traffic_page(study: Study[TrafficSummary], lang: str) -> Page:
    t, figures, trouble = translator(lang), study.figures, Trouble(study, lang)
    tips: dict[str, list[Tip]] = {
        "links": [
            (t("traffic.flow"), "flow", number),
            (t("theme.overloaded"), "overloaded", trouble.overload_chance),
        ],
        "zones": [("", "zone", trouble.zone_name), (t("traffic.lost"), "lost", number)],
    }
    totals: list[Block] = [_totals_table(figures, lang), Text(t("traffic.about"), "aside")]
    sections = [
        *map_section(
            study,
            lang,
            lambda: _themes(study, trouble.zones_first, lang),
            tips,
            why=trouble.why(),
            marked=trouble.marked,
            marked_title=t(
                "traffic.marked_zones" if trouble.zones_first else "traffic.marked_roads"
            ),
        ),
        Section(t("traffic.totals"), totals),
        Section(t("traffic.where"), [*trouble.blocks(), *_screenlines(study, lang)]),
    ]
    if figures.damaged is not None:
        blocks = [Cards(pattern_plots(study, lang)), *_correlations(study, lang)]
        sections.append(Section(t("traffic.plots"), blocks))
    assumed = [(t("reliability.method"), _method(study, lang))]
    if figures.damaged is not None:
        seed = study.network.settings.engine.seed
        accuracy = t("traffic.accuracy", samples=figures.samples, seed=seed)
        assumed.append((t("accuracy.title"), accuracy))
    answer = _answer(study, trouble, lang)
    tables = tuple(n for n in ("zones", "pairs", "screenlines", "sweep") if n in study.layers)
    rated = figures.damaged is not None
    return Page(t("traffic.title"), answer, sections, assumed, rated=rated, tables=tables)


def _answer(study: Study[TrafficSummary], trouble: Trouble, lang: str) -> str:
    t, figures = translator(lang), study.figures
    demand, today = quantity(figures.demand), quantity(figures.intact.trips)
    if figures.damaged is None:
        answer = t("traffic.answer_undamaged", demand=demand, served=today)
    else:
        answer = opening(
            study,
            "traffic.answer_damaged",
            lang,
            served=quantity(figures.damaged.trips, figures.damaged.trips_std_error),
            ratio=share(figures.damaged.trips_ratio),
            today=today,
        )
        if today != demand:
            answer += t("traffic.answer_unserved", demand=demand)
    if trouble.marked:
        key = "traffic.worst_zone" if trouble.zones_first else "traffic.worst_road"
        answer += t(key, name=trouble.marked[0].title)
    return answer


def _totals_table(figures: TrafficSummary, lang: str) -> Grid:
    t = translator(lang)
    units = "" if figures.own_units else "_unit"
    measures = [t("traffic.trips"), t(f"traffic.distance{units}"), t(f"traffic.time{units}")]
    columns: dict[str, Iterable[str]] = {
        t("reliability.measure"): measures,
        t("traffic.intact"): map(quantity, figures.intact.values),
    }
    damaged, independent = figures.damaged, figures.independent
    if damaged is not None:
        columns[t("traffic.damaged")] = map(quantity, damaged.values, damaged.std_errors)
        columns[t("traffic.ratio")] = map(share, damaged.ratios)
    if independent is not None:
        columns[t("reliability.independent")] = map(
            quantity, independent.values, independent.std_errors
        )
    return table_of(columns, brief=True)


def _method(study: Study[TrafficSummary], lang: str) -> str:
    t = translator(lang)
    figures, rules = study.figures, study.network.settings.traffic
    loading = t(
        f"traffic.{figures.method}",
        increments=rules.increments,
        full_at=rules.full_at,
        gap=figures.gap or 0,
    )
    if figures.own_units:
        return loading + t("traffic.own_curves")
    return loading + t("traffic.curves", factor=rules.delay_factor, power=rules.delay_power)


def _themes(study: Study[TrafficSummary], zones_first: bool, lang: str) -> list[Theme]:
    links, written = study.layers["links"], "{:.0%}".format
    full = emphasis_theme("overloaded", lang, "links", "overloaded", (0.01, 0.1, 0.3, 0.6), written)
    lost = emphasis_theme(
        "lost_trips", lang, "zones", "lost_share", (0.01, 0.05, 0.2, 0.5), written
    )
    breaks = breaks_up_to(links["flow"].max(), (0.05, 0.2, 0.4, 0.7))
    flow = emphasis_theme("traffic", lang, "links", "flow", breaks, quantity)
    if links["overloaded"].any():
        return [full, lost, flow, link_theme(lang)]
    return [lost, flow, link_theme(lang)] if zones_first else [flow, lost, link_theme(lang)]


def _screenlines(study: Study[TrafficSummary], lang: str) -> list[Block]:
    if "screenlines" not in study.layers:
        return []
    t, lines = translator(lang), study.layers["screenlines"]
    columns = {
        t("traffic.screenline"): lines["name"],
        t("traffic.intact"): map(quantity, lines["flow_intact"]),
        t("traffic.flow"): map(quantity, lines["flow"], lines["std_error"]),
    }
    return [table_of(columns, brief=True)]


def _correlations(study: Study[TrafficSummary], lang: str) -> list[Block]:
    t, table = translator(lang), study.layers["correlations"]
    if len(table) < 2:
        return []
    # After the screenlines come links, by their ids.
    screenlines = len(study.layers.get("screenlines", ()))
    link_ids = study.network.link.link_id
    bundles = [np.flatnonzero(link_ids == int(name))[:1] for name in table["flow_of"][screenlines:]]
    spots = [Spot(None, name) for name in table["flow_of"][:screenlines]]
    spots += road_spots(study, bundles, [()] * len(bundles), lang)
    letters = [chr(ord("A") + at) if len(spots) <= 26 else str(at + 1) for at in range(len(spots))]
    rows = [
        (f"{letter}. {spot.title}", *(number(value, 2) for value in values))
        for letter, spot, values in zip(letters, spots, table.iloc[:, 1:].to_numpy(), strict=True)
    ]
    grid = Grid(["", *letters], rows, t("traffic.correlations"), spots=spots)
    return [grid, Text(t("traffic.correlations_about"), "aside")]
