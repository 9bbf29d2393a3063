"""The report of `compare`."""

from dataclasses import replace

from geo_roadrel.commands.areas._changes import (
    area_chance,
    areas_table,
    change_theme,
    figure_text,
    figures_table,
    points,
)
from geo_roadrel.commands.compare._places import KINDS, ChangedPlaces, ChangedRoads
from geo_roadrel.commands.compare._summary import NOISE, ComparisonSummary
from geo_roadrel.commands.cut_off._blocks import about_people
from geo_roadrel.outputs._figures import length, percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, fault_overlay
from geo_roadrel.outputs.report._blocks import (
    MOST_ROWS,
    link_theme,
    map_section,
    opening,
    pins_of,
    translator,
    within,
)
from geo_roadrel.outputs.report._page import Block, Page, Section, Text, Tip
from geo_roadrel.support._notes import digest

# Changed roads are drawn over every theme up to this share of all, and more would bury the theme.
_FEW_LINKS = 0.2
_LOWER_IS_BETTER = ("people.cut_off", "people.bad_case", "unreachable_rate", "mean_distance_m")


def compare_page(study: Study[ComparisonSummary], lang: str) -> Page:
    t, summary, roads = translator(lang), study.figures, ChangedRoads(study, lang)
    before, after = summary.folders
    areas = (
        (area.base, area_chance(area.before), area_chance(area.after)) for area in summary.areas
    )
    blocks: list[Block] = [
        *figures_table(summary.figures, lang),
        *areas_table(areas, lang),
        Text(t("compare.about", before=before, after=after), "aside"),
    ]
    places, links, overlays = ChangedPlaces(study, lang), study.layers["links"], []
    if 0 < links["change"].isin(KINDS).sum() <= max(_FEW_LINKS * len(links), MOST_ROWS):
        overlays.append(replace(roads.theme(), key="changed_roads", rest=None))
    if "connected" in study.layers["links"] and not study.layers["links"]["connected"].all():
        overlays.append(fault_overlay(t("unconnected.roads"), "links", "connected", False))
    sections = [
        *map_section(
            study,
            lang,
            lambda: _themes(study, roads.theme(), lang),
            _tips(lang),
            pins_of(study),
            why={"links": roads.spot_of_each_link()},
            marked=roads.spots,
            marked_title=t("compare.roads_marked"),
            overlays=overlays,
        ),
        *places.sections(),
        *roads.sections(),
        Section(t("plan.figures"), blocks),
    ]
    caveats = [note for note in study.notes if note.kind in summary.caveats]
    alert = " ".join(digest(caveats, lang, warning=True))
    return Page(
        t("compare.title"),
        _answer(study, places, lang),
        sections,
        alert=alert,
        rated=False,
        tables=[places.layer] if places.layer else [],
    )


def _answer(study: Study[ComparisonSummary], places: ChangedPlaces, lang: str) -> str:
    """The verdict, the most telling figure, and then who gains or loses, or else what differs."""
    t, summary = translator(lang), study.figures
    changed_m = 1000 * sum(summary.changed_km.get(kind, 0) for kind in KINDS)
    roads = t("compare.roads_differ", length=length(changed_m))
    if not changed_m > 0:
        count = sum(summary.changed_links.get(kind, 0) for kind in KINDS)
        roads = t("compare.links_differ", count=count) if count else t("compare.no_road_differs")
    if not summary.figures:
        return (roads + t("compare.caveat") * bool(summary.caveats)).strip()
    key, (before, after) = next(iter(summary.figures.items()))
    change = after.value - before.value
    same = abs(change) <= NOISE * summary.change_std_errors[key] + 1e-12
    gain, lose = (summary.nodes.better, summary.nodes.worse) if summary.nodes else (0, 0)
    if same:
        verdict = ("same", "local_gain", "local_harm", "local")[bool(gain) + 2 * bool(lose)]
    else:
        verdict = "better" if (change < 0) == (key in _LOWER_IS_BETTER) else "worse"
    texts = [figure_text(key, figure) for figure in (before, after)]
    rounded = [about_people(figure.value) for figure in (before, after)]
    if key == "people.cut_off" and (same or rounded[0] != rounded[1]):
        texts = rounded
    figure = opening(
        study,
        "compare.answer_same" if same else "compare.answer",
        lang,
        figure=t(f"compared.{key.replace('.', '_')}", within=within(study.summary, lang)),
        before=texts[0],
        after=texts[1],
    )
    who = places.sentence()
    if (gain or lose) and not who:
        who = t("compare.nodes", better=gain, worse=lose)
    # Where the runs differ in more than the change, no verdict can be given.
    if summary.caveats:
        return figure + (who or roads) + t("compare.caveat")
    return t(f"compare.{verdict}") + figure + (who or roads)


def _themes(study: Study[ComparisonSummary], roads: Theme, lang: str) -> list[Theme]:
    nodes = study.figures.nodes
    after = replace(link_theme(lang), title=translator(lang)("compare.links_after"))
    if nodes is None:
        return [roads, after]
    reach = change_theme(lang, "cells" if "cells" in study.layers else "nodes")
    return [reach, roads, after] if nodes.better + nodes.worse else [roads, reach, after]


def _tips(lang: str) -> dict[str, list[Tip]]:
    t = translator(lang)
    reach: list[Tip] = [
        (t("word.before"), "reach_before", percent),
        (t("word.after"), "reach", percent),
        (t("compare.change"), "reach_change", points),
    ]
    return {
        "cells": reach,
        "nodes": reach,
        "links": [(t("word.before"), "reliability_before", percent)],
    }
