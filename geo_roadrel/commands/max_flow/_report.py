"""The report of `max-flow`."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geo_roadrel.commands.max_flow._summary import MaxFlowSummary, level_column
from geo_roadrel.outputs._figures import decimal, number, percent, quantity, rough_percent
from geo_roadrel.outputs._gazetteer import place_names
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, breaks_up_to, emphasis_theme
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    cut_short,
    hazard_themes,
    link_theme,
    map_section,
    opening,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Cards, Chart, Page, Section, Series, Text, Tip
from geo_roadrel.outputs.report._road_spots import one_per_road, road_spots, spot_of_each_link
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.support._arrays import Ints

_ROWS = 8
_EXPLAINED = 100  # for each level, the links of which a click on the map says why they matter
_NOISE = 2  # standard errors within which an importance may be chance


def max_flow_page(study: Study[MaxFlowSummary], lang: str) -> Page:
    t, network = translator(lang), study.network
    deciding = {level: _deciding_links(study, level) for level in reversed(_levels(study))}
    listed = {level: one_per_road(network, links) for level, links in deciding.items()}
    # The map opens on the highest level that any link decides, and numbers that level's links.
    shown_level = next((level for level, links in listed.items() if links.size), _levels(study)[-1])
    marked = listed[shown_level][:MARKED]
    explained = [links[:_EXPLAINED] for links in (marked, *listed.values(), *deciding.values())]
    links = list(dict.fromkeys(np.concatenate(explained).tolist()))
    bundles = [np.array([link]) for link in links]
    reasons = [_reasons(study, link, shown_level, lang) for link in links]
    spots = numbered(road_spots(study, bundles, reasons, lang), len(marked))

    spot_of = dict(zip(links, spots, strict=True))
    tables = [
        block
        for level, of_level in listed.items()
        for block in _links_table(study, level, of_level, spot_of, lang)
    ]
    tips: list[Tip] = [(t("flow.capacity"), "capacity", number)]
    sections = [
        *map_section(
            study,
            lang,
            lambda: [
                *_themes(study, shown_level, lang),
                link_theme(lang),
                *hazard_themes(study, lang),
            ],
            {"links": tips},
            "places",
            why={"links": spot_of_each_link(network, bundles, spots)},
            marked=spots,
            marked_title=t("flow.marked", level=shown_level),
        ),
        Section(
            t("flow.levels"), [_level_table(study.figures, lang), _distribution_chart(study, lang)]
        ),
        Section(t("flow.links"), [Text(t("flow.links_about")), *tables] if tables else []),
    ]
    if "sweep" in study.layers:
        sections.append(Section(t("flow.sweep"), [_sweep_charts(study, lang)]))
    answer, assumed = _answer(study, lang), [(t("accuracy.title"), _accuracy(study, lang))]
    if marked.size:
        answer += t("flow.hangs_on", road=spots[0].title)
    layers = tuple(name for name in ("distribution", "sweep") if name in study.layers)
    return Page(t("flow.title"), answer, sections, assumed, tables=layers)


def _answer(study: Study[MaxFlowSummary], lang: str) -> str:
    t, flows = translator(lang), study.figures.flows
    sink, intact, highest = place_names(study, lang)[-1], quantity(flows.intact), flows.levels[-1]
    if flows.intact == 0:
        return t("flow.answer", sink=sink, intact=intact)
    return opening(
        study,
        "flow.answer_damaged",
        lang,
        sink=sink,
        intact=intact,
        expected=quantity(flows.expected, flows.expected_std_error),
        level=highest.level,
        chance=percent(highest.reliability, highest.std_error),
    )


def _level_table(figures: MaxFlowSummary, lang: str) -> Block:
    t = translator(lang)
    levels = figures.flows.levels
    columns = {
        t("flow.level"): [
            t("flow.at_least", level=row.level, flow=quantity(row.flow)) for row in levels
        ],
        t("flow.chance"): [percent(row.reliability, row.std_error) for row in levels],
    }
    if figures.flows.enumerated_probability > 0.01 and not figures.flows.exact:
        columns[t("flow.bounds")] = [f"{percent(row.low)} – {percent(row.high)}" for row in levels]
    if figures.independent is not None:
        columns[t("reliability.independent")] = [
            percent(row.reliability, row.std_error) for row in figures.independent.levels
        ]
    return table_of(columns, brief=True)


def _distribution_chart(study: Study[MaxFlowSummary], lang: str) -> Chart:
    t = translator(lang)
    distribution = study.layers["distribution"]
    at_least = distribution["probability"][::-1].cumsum()[::-1].clip(0, 1)
    curve = Series("", [0, *distribution["flow"]], [*at_least, 0], "steps")
    return Chart(t("flow.flow"), t("flow.chance_at_least"), [curve])


def _sweep_charts(study: Study[MaxFlowSummary], lang: str) -> Cards:
    t = translator(lang)
    sweep = study.layers["sweep"]
    x_label, x = t("theme.link_reliability"), list(sweep["link_reliability"])
    expected = Series("", x, list(sweep["expected"]))
    chances = [
        Series(f"{level:.0%}", x, list(sweep[level_column("reliability", level)]))
        for level in _levels(study)
    ]
    return Cards(
        [
            (t("figure.expected"), [Chart(x_label, t("flow.flow"), [expected], percent=False)]),
            (t("flow.chance"), [Chart(x_label, t("reliability.value"), chances)]),
        ]
    )


def _accuracy(study: Study[MaxFlowSummary], lang: str) -> str:
    t = translator(lang)
    flows = study.figures.flows
    if flows.exact:
        return t("accuracy.exact")
    return t(
        "flow.accuracy",
        enumerated=flows.enumerated,
        enumerated_probability=flows.enumerated_probability,
        samples=flows.samples,
        seed=study.network.settings.engine.seed,
    )


def _levels(study: Study[MaxFlowSummary]) -> list[float]:
    return [row.level for row in study.figures.flows.levels]


def _themes(study: Study[MaxFlowSummary], first_level: float, lang: str) -> Iterator[Theme]:
    for level in dict.fromkeys([first_level, *reversed(_levels(study))]):
        column = level_column("birnbaum", level)
        breaks = breaks_up_to(study.layers["links"][column].max(), (0.03, 0.1, 0.3, 0.6))
        theme = emphasis_theme("flow", lang, "links", column, breaks, "{:g}".format)
        yield replace(theme, key=column, title=f"{theme.title} ({level:.0%})")


def _deciding_links(study: Study[MaxFlowSummary], level: float) -> Ints:
    """The links that bear on a level beyond doubt, the most important first."""
    links, column = study.layers["links"], level_column("birnbaum", level)
    slope = links[column].to_numpy()
    certain = np.flatnonzero(slope > _NOISE * links[f"{column}_std_error"].to_numpy())
    return certain[np.argsort(-slope[certain], kind="stable")]


def _open_and_closed(study: Study[MaxFlowSummary], link: int, level: float) -> dict[str, str]:
    """The chance of meeting a level if one link is open, and if it is closed."""
    row = study.layers["links"].iloc[link]
    flows = study.figures.independent or study.figures.flows
    level_error = flows.levels[_levels(study).index(level)].std_error
    slope_error = row[level_column("birnbaum", level) + "_std_error"]
    weights = {"if_open": 1 - row["reliability"], "if_closed": row["reliability"]}
    return {
        case: rough_percent(
            row[level_column(case, level)], math.hypot(level_error, weight * slope_error)
        )
        for case, weight in weights.items()
    }


def _reasons(study: Study[MaxFlowSummary], link: int, first_level: float, lang: str) -> list[str]:
    t = translator(lang)
    lines = [
        t("flow.reason", level=level, **_open_and_closed(study, link, level))
        for level in dict.fromkeys([first_level, *reversed(_levels(study))])
    ]
    return [
        *lines,
        t("flow.carries", capacity=number(study.layers["links"]["capacity"].iloc[link])),
    ]


def _links_table(
    study: Study[MaxFlowSummary], level: float, links: Ints, spot_of: dict[int, Spot], lang: str
) -> list[Block]:
    if not links.size:
        return []
    t = translator(lang)
    chances = [_open_and_closed(study, link, level) for link in links[:_ROWS]]
    top = study.layers["links"].iloc[links[:_ROWS]]
    spots = [spot_of[link] for link in links[:_ROWS].tolist()]
    slope = level_column("birnbaum", level)
    columns = {
        t("word.road"): [spot.title for spot in spots],
        t("flow.capacity"): map(number, top["capacity"]),
        t("flow.if_open"): [chance["if_open"] for chance in chances],
        t("flow.if_closed"): [chance["if_closed"] for chance in chances],
        t("rank.birnbaum"): map(decimal, top[slope], top[f"{slope}_std_error"]),
    }
    table = table_of(columns, f"{t('flow.level')}: {level:.0%}", spots=spots)
    return cut_short(table, lang, "links", _ROWS, len(links))
