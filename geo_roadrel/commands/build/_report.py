"""The report of `build`: a check-up of the road file."""

import numpy as np

from geo_roadrel.commands.build._doubts import doubts_blocks, fragment_spots, fragments_blocks
from geo_roadrel.commands.build._summary import WIDTH_BREAKS_M, BuildSummary
from geo_roadrel.outputs._figures import kilometres, length, number, quantity
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import (
    STRONG,
    Shade,
    Theme,
    emergency_theme,
    fault_overlay,
    graded,
    themed,
)
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    hazard_themes,
    link_theme,
    map_section,
    opening,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Block, Bullets, Grid, Page, Section, Text
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.support._notes import digest

# The shares of the length from which the opening asks for a check of the file.
_MUCH_APART = 0.02
_MUCH_ASSUMED = 0.05

# The kinds of finding that have a place, in the order of the legend.
PLACED = (
    "near_miss", "crossing_kept", "barrier", "fragment", "joined_ends", "joined_to_line",
    "crossing_joined", "duplicate", "overpass", "divided",
)  # fmt: skip


def build_page(study: Study[BuildSummary], lang: str) -> Page:
    t = translator(lang)
    fragments = fragment_spots(study, lang)
    by_number: dict[int, Spot] = dict(enumerate(fragments, 1))
    fault = fault_overlay(t("build.not_connected"), "links", "fragment", None)
    columns = digest([note for note in study.notes if "column" in note.values], lang, warning=False)
    sections = [
        *map_section(
            study,
            lang,
            lambda: _themes(study, lang),
            {
                "findings": [
                    ("", "kind", lambda kind: _kind_label(kind, lang)),
                    (t("build.found"), "message", str),
                ]
            },
            why={"links": list(map(by_number.get, study.layers["links"]["fragment"]))},
            roads_label=t("build.gap"),
            marked=fragments[:MARKED],
            marked_title=t("build.longest_fragments"),
            overlays=[fault] if fragments else [],
        ),
        Section(t("build.widths"), [_width_table(study.figures, lang), _size(study, lang)]),
        Section(t("build.columns"), [Bullets(columns or [t("build.no_columns")], "columns")]),
        Section(t("build.fragments"), fragments_blocks(study, fragments, lang)),
        Section(
            t("theme.findings"),
            [*_findings_table(study.figures, lang), *doubts_blocks(study, lang)],
        ),
    ]
    tables = ("findings",) if study.network.plane else ("findings", "links")
    return Page(t("build.title"), _answer(study, lang), sections, tables=tables)


def _answer(study: Study[BuildSummary], lang: str) -> str:
    """Whether the road file can be used as it is, what it holds, and what an earthquake closes."""
    t, summary, network = translator(lang), study.figures, study.network
    total_m = float(np.nansum(network.link.length_m))
    apart_m = float(np.nansum([fragment.length_m for fragment in summary.fragments]))
    verdict = "whole"
    if summary.fragments:
        verdict = "nearly_whole" if apart_m < _MUCH_APART * total_m else "apart"
    if not total_m:
        answer = t(f"build.unmeasured_{verdict}", count=len(summary.fragments))
    else:
        answer = t(f"build.answer_{verdict}", length=length(total_m), apart=length(apart_m))
    answer += t("build.answer_emergency", emergency=length(1000 * summary.emergency_km))
    if network.assumed_width_share >= _MUCH_ASSUMED:
        answer += t("build.answer_widths", guessed=network.assumed_width_share)
    closing = (1 - network.link.reliability).sum()
    count = quantity(float(f"{closing:.2g}"))
    damage = opening(study, "build.answer_damage", lang, count=count)
    return t("list.sentences", first=answer, second=damage)


def _size(study: Study[BuildSummary], lang: str) -> Text:
    network, terminals = study.network, study.figures.terminals
    counts = {"links": len(network.tail), "nodes": network.size, "terminals": terminals}
    return Text(translator(lang)("build.size", **counts), "aside")


def _width_table(summary: BuildSummary, lang: str) -> Grid:
    t = translator(lang)
    rows = [
        (
            shade.label,
            number(row.links),
            kilometres(1000 * row.length_km),
            kilometres(1000 * row.from_file_km),
        )
        for shade, row in zip(_width_shades(lang), summary.width_classes, strict=True)
        if row.links
    ]
    head = [t("word.width"), t("build.stretches"), t("word.length"), t("build.from_file")]
    return Grid(head, rows, brief=True)


def _kind_label(kind: str, lang: str) -> str:
    return translator(lang)(f"finding.{kind}") if kind in PLACED else ""


def _findings_table(summary: BuildSummary, lang: str) -> list[Block]:
    t = translator(lang)
    kinds = [kind for kind in PLACED if kind in summary.findings]
    columns = {
        t("build.finding"): [_kind_label(kind, lang) for kind in kinds],
        t("build.places"): [number(summary.findings[kind]) for kind in kinds],
    }
    return [table_of(columns, brief=True)] if kinds else []


def _width_shades(lang: str) -> list[Shade]:
    colours = ("#e69f00", "#a9b0b8", "#56b4e9", "#0072b2", "#08254d")
    sizes = (0.9, 0.7, 1.4, 2.0, 2.8)
    return graded(WIDTH_BREAKS_M, colours, "{:g} m".format, lang, sizes)


def _themes(study: Study[BuildSummary], lang: str) -> list[Theme]:
    """A run with a hazard opens on what that does to the roads, and any other on their widths."""
    t = translator(lang)
    colours = {"assumed": "#d55e00", "file": "#0072b2", "lanes": "#009e73", "class": "#b9bfc7"}
    sources = [Shade(t(f"source.{source}"), colour, source) for source, colour in colours.items()]
    of_file = [
        themed("width", lang, "links", "width_m", _width_shades(lang)[::-1]),
        themed("width_source", lang, "links", "width_source", sources),
        emergency_theme(lang),
    ]
    of_hazards = hazard_themes(study, lang)
    if of_hazards:
        return [link_theme(lang), *of_hazards, *of_file, *_findings_theme(study, lang)]
    return [*of_file, link_theme(lang), *_findings_theme(study, lang)]


def _findings_theme(study: Study[BuildSummary], lang: str) -> list[Theme]:
    present = {note.kind for note in study.notes if note.xy is not None}
    kinds = [kind for kind in PLACED if kind in present]
    colours = (*STRONG[1:], STRONG[0], "#999933", "#8d96a1")
    shades = [
        Shade(_kind_label(kind, lang), colour, kind, size=2.5 if kind == "divided" else 4.5)
        for kind, colour in zip(kinds, colours, strict=False)
    ]
    return [themed("findings", lang, "findings", "kind", shades)] if shades else []
