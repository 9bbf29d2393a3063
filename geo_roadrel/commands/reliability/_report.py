"""The report of `reliability`."""

import math
from dataclasses import replace

import numpy as np

from geo_roadrel.commands.reliability._summary import Directed, MethodAnswer, ReliabilitySummary
from geo_roadrel.outputs._figures import length, percent, rough_percent
from geo_roadrel.outputs._gazetteer import place_names
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Shade, Theme, themed
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    apart_when,
    hazard_themes,
    link_theme,
    map_section,
    opening,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Chart, Grid, Page, Section, Series, Text
from geo_roadrel.outputs.report._road_spots import chance_open, road_spots, runs, spot_of_each_link
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.support._arrays import Ints

_SAMPLED = ("sampling", "thinned", "hierarchical")
_HOPELESS = 0.001  # a chance below which the opening gives no digits
_LISTED = 10
_EXPLAINED = 100  # roads of which a click on the map says why they matter


def reliability_page(study: Study[ReliabilitySummary], lang: str) -> Page:
    t, summary, network = translator(lang), study.figures, study.network
    roads = _weakest_roads(study)
    explained = roads[:_EXPLAINED]
    reasons = [[_reason(study, run, lang)] for run in explained]
    spots = numbered(road_spots(study, explained, reasons, lang, chance_said=True), MARKED)
    roads_title = t(
        "reliability.on_routes" if "routes" in study.layers else "reliability.sole_ways"
    )
    route_spots = _route_spots(study, lang)

    blocks = _methods_blocks(study, lang)
    if summary.directed is not None:
        blocks.append(_directed_table(summary.directed, lang))
    sections = [
        *map_section(
            study,
            lang,
            lambda: _themes(study, lang),
            {},
            None if summary.source is None else "places",
            why={"links": spot_of_each_link(network, explained, spots)},
            roads_label=t("reliability.route"),
            marked=spots,
            marked_title=roads_title,
        ),
        Section(roads_title, _roads_blocks(study, roads, spots, lang)),
        Section(t("layer.routes"), _routes_blocks(study, route_spots, lang)),
        Section(t("reliability.how_sure"), blocks),
    ]
    if summary.curves:
        sections.append(_curves_section(summary.curves, lang))
    answer = _opening(study, lang) + _why(study, roads, spots, route_spots, lang)
    wanted = ("routes",) if "routes" in study.layers and network.plane else ("routes", "links")
    tables = tuple(name for name in wanted if name in study.layers)
    return Page(t("reliability.title"), answer, sections, tables=tables)


def _themes(study: Study[ReliabilitySummary], lang: str) -> list[Theme]:
    themes = [link_theme(lang), *hazard_themes(study, lang)]
    if "routes" not in study.layers or study.layers["routes"].empty:
        return themes
    bold = [replace(shade, size=shade.size + 1.8) for shade in link_theme(lang).shades]
    others = Shade(translator(lang)("legend.other_roads"), "#b9bfc7", size=0.7)
    routes = themed("routes", lang, "links", "reliability", bold, rest=others, needs="on_route")
    return [routes, *themes]


def _written(answer: MethodAnswer) -> str:
    if answer.reliability == 0 and math.isfinite(answer.log10):
        return f"10^{answer.log10:.1f}"
    return percent(answer.reliability, answer.std_error if answer.method in _SAMPLED else 0.0)


def _opening(study: Study[ReliabilitySummary], lang: str) -> str:
    source, targets = study.figures.source, study.figures.terminals
    if targets is None:
        key = "all_nodes" if source is None else "from_source"
        count = study.network.size
    else:
        key = "pair" if len(targets) == 1 else "several"
        count = len(targets)
    names = [""] if source is None else place_names(study, lang)
    answer = study.figures.answer
    error = answer.std_error if answer.method in _SAMPLED else 0.0
    is_hopeless = count > 2 and answer.reliability + 2 * error < _HOPELESS
    value = f"< {_HOPELESS:.1%}" if is_hopeless else rough_percent(answer.reliability, error)
    if answer.reliability == 0 and not error:
        value = f"< {_HOPELESS:.1%}" if math.isfinite(answer.log10) else percent(0.0)
    text = opening(
        study,
        f"reliability.{key}",
        lang,
        count=count,
        source=names[0],
        target=names[-1],
        value=value,
        places=translator(lang)(
            "reliability.listed" if study.network.listed else "reliability.mapped"
        ),
    )
    if is_hopeless and answer.log10 > -math.inf:
        return text + translator(lang)("reliability.hopeless")
    return text


def _why(
    study: Study[ReliabilitySummary],
    roads: list[Ints],
    spots: list[Spot],
    route_spots: list[Spot],
    lang: str,
) -> str:
    """The sentence after the answer, on what keeps the chance down."""
    t, network = translator(lang), study.network
    if any(note.kind == "never_connected" for note in study.notes):
        return t("reliability.why_apart", when=t(apart_when(network).key))
    is_sole = study.layers["links"]["single_point"].to_numpy()
    sole = [at for at, run in enumerate(roads[: len(spots)]) if is_sole[run].all()]
    # The chance is a product, of which the roads with no way round are one factor.
    sole_log10 = np.log10(network.link.reliability[is_sole]).sum()
    if sole and sole_log10 <= study.figures.answer.log10 / 2:
        chance = chance_open(network, roads[sole[0]])
        return t("reliability.why_sole", road=spots[sole[0]].title, chance=chance)
    if route_spots:
        chance = _route_chance(study, study.layers["routes"]["reliability"].iloc[0])
        return t("reliability.why_route", place=route_spots[0].title, chance=chance)
    return ""


def _weakest_roads(study: Study[ReliabilitySummary]) -> list[Ints]:
    """Runs of links on the safest routes or, for all nodes, with no way round; weakest first."""
    links, chance = study.layers["links"], study.network.link.reliability
    chosen = np.flatnonzero(links["on_route" if "on_route" in links else "single_point"])
    at_risk = [run for run in runs(study.network, chosen) if chance[run].prod() < 1]
    return sorted(at_risk, key=lambda run: chance[run].prod())


def _reason(study: Study[ReliabilitySummary], run: Ints, lang: str) -> str:
    is_sole = study.layers["links"]["single_point"].to_numpy()[run].any()
    key = "reliability.sole_way" if is_sole else "road.stays_open"
    return translator(lang)(key, chance=chance_open(study.network, run))


def _roads_blocks(
    study: Study[ReliabilitySummary], roads: list[Ints], spots: list[Spot], lang: str
) -> list[Block]:
    t, network, listed = translator(lang), study.network, roads[:_LISTED]
    if not listed:
        return []
    columns = {
        t("word.road"): [spot.title for spot in spots[:_LISTED]],
        t("word.length"): [length(network.link.length_m[run].sum()) for run in listed],
        t("word.stays_open"): [chance_open(network, run) for run in listed],
    }
    about = t("reliability.see_ranking")
    if len(roads) > len(listed):
        cut = t("reliability.weakest_of", shown=len(listed), count=len(roads))
        about = t("list.sentences", first=cut, second=about)
    return [table_of(columns, spots=spots[:_LISTED]), Text(about, "aside")]


def _route_chance(study: Study[ReliabilitySummary], chance: float) -> str:
    """Links that shake together are likelier to be all open than their product says."""
    if not study.network.independent:
        return f"≥ {percent(chance)}"
    return percent(chance) if chance >= 1e-4 else "< 0.01%"


def _route_spots(study: Study[ReliabilitySummary], lang: str) -> list[Spot]:
    """The places that are hardest to reach, each with its safest route."""
    if "routes" not in study.layers:
        return []
    t, places, names = translator(lang), study.layers["places"], place_names(study, lang)
    keys = list(zip(places["place"], places["node_id"], strict=True))
    spots = []
    for _, route in study.layers["routes"].head(_LISTED).iterrows():
        at = keys.index((route["place"], route["node_id"]))
        chance = _route_chance(study, route["reliability"])
        said = t("reliability.route_about", length=length(route["length_m"]), chance=chance)
        spots.append(
            Spot(places.iloc[at].get("geometry"), names[at], [said], route.get("geometry"))
        )
    return spots


def _routes_blocks(study: Study[ReliabilitySummary], spots: list[Spot], lang: str) -> list[Block]:
    if not spots:
        return []
    t, routes = translator(lang), study.layers["routes"].head(len(spots))
    columns = {
        t("word.place"): [spot.title for spot in spots],
        t("word.length"): map(length, routes["length_m"]),
        t("word.stays_open"): [_route_chance(study, chance) for chance in routes["reliability"]],
    }
    about = t("reliability.routes_about", source=place_names(study, lang)[0])
    targets = len(study.layers["places"]) - 1
    if targets > len(spots):
        about += t("reliability.first_of", shown=len(spots), count=targets)
    return [table_of(columns, spots=spots), Text(about, "aside")]


def _methods_blocks(study: Study[ReliabilitySummary], lang: str) -> list[Block]:
    t, summary = translator(lang), study.figures
    answers, skipped = [summary.independent or summary.answer], {}
    if summary.side_by_side is not None:
        answers, skipped = summary.side_by_side.methods, summary.side_by_side.skipped
    ignores_correlation = not study.network.independent
    rows = [_method_row(answer, ignores_correlation, lang) for answer in answers]
    if summary.independent is not None:
        rows.insert(0, _method_row(summary.answer, False, lang))
    head = [t(f"reliability.{word}") for word in ("method", "kind", "value", "error")]
    return [
        Grid(head, rows, text_columns=2, brief=True),
        Text(t("reliability.error_about"), "aside"),
        *(
            Text(
                t("reliability.skipped", method=t(f"reliability_method.{method}"), reason=reason),
                "aside",
            )
            for method, reason in skipped.items()
        ),
    ]


def _method_row(answer: MethodAnswer, ignores_correlation: bool, lang: str) -> list[str]:
    if answer.exact:
        kind = "exact"
    elif ignores_correlation:
        kind = "independent"
    else:
        kind = "estimate" if answer.method in _SAMPLED else "approximation"
    value = f"{answer.reliability:.6g}" if answer.reliability else _written(answer)
    error = "–" if answer.exact else f"{answer.std_error:.2g}"
    t = translator(lang)
    return [t(f"reliability_method.{answer.method}"), t(f"reliability.{kind}"), value, error]


def _directed_table(directed: Directed, lang: str) -> Grid:
    t = translator(lang)
    figures = {
        "one_way": percent(directed.one_way, directed.one_way_std_error),
        "two_way": percent(directed.two_way, directed.two_way_std_error),
        "lowest_reach": percent(directed.lowest_reach, directed.lowest_reach_std_error),
    }
    head = [t("reliability.measure"), t("reliability.value")]
    rows = [(t(f"reliability.{measure}"), written) for measure, written in figures.items()]
    return Grid(head, rows, t("reliability.directed"), brief=True)


def _curves_section(curves: dict[str, list[float]], lang: str) -> Section:
    t = translator(lang)
    series = [
        Series(t(f"reliability.by_{name}"), range(1, len(values) + 1), values)
        for name, values in curves.items()
    ]
    chart = Chart(t("reliability.counted"), t("reliability.value"), series)
    return Section(t("reliability.curves"), [Text(t("reliability.curves_about")), chart])
