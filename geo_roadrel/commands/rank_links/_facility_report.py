"""The report of `rank-links --facilities`."""

from typing import Any

import numpy as np

from geo_roadrel.commands.rank_links._summary import FacilityRankingSummary
from geo_roadrel.network.places._facilities import kind_label
from geo_roadrel.outputs._facility_theme import facility_theme
from geo_roadrel.outputs._figures import decimal, length, percent, quantity
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, breaks_up_to, emphasis_theme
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
from geo_roadrel.outputs.report._page import Page, Section, Terms, Tip
from geo_roadrel.outputs.report._road_spots import road_spots, spot_of_each_link
from geo_roadrel.outputs.report._spots import numbered
from geo_roadrel.study._layers import Outcome
from geo_roadrel.support._notes import Notes

_ROWS = 20


def facility_study(
    outcome: Outcome[FacilityRankingSummary], notes: Notes
) -> Study[FacilityRankingSummary]:
    """The study, with headings which say that gains are numbers of facilities."""
    headings = {"gain": "rank_links.facilities_gained"}
    for name in ("links", "sections"):
        headings[f"{name}.std_error"] = "rank_links.facilities_std_error"
    return outcome.study("rank-links", notes, _page).with_headings(headings)


def _page(study: Study[FacilityRankingSummary], lang: str) -> Page:
    t, figures, sections = translator(lang), study.figures, study.layers["sections"]
    bundles = list(np.argsort(study.layers["links"]["rank"].to_numpy())[: len(sections), None])
    rows = list(sections.itertuples())
    reasons = [
        [
            t("rank_facilities.reason", gain=_count(row.gain), loss=_count(row.loss)),
            t("rank_facilities.leads_to", names=_served(row, lang)),
        ]
        for row in rows
    ]
    spots = numbered(road_spots(study, bundles, reasons, lang), _ROWS)
    tips: dict[str, list[Tip]] = {
        "links": [(t("rank_facilities.gain"), "gain", _count)],
        "facilities": [
            ("", "name", str),
            ("", "kind", lambda kind: kind_label(kind, lang)),
            (t("tip.reach"), "reach", percent),
        ],
    }
    shown = map_section(
        study,
        lang,
        lambda: _themes(study, lang),
        tips,
        pins_of(study),
        why={"links": spot_of_each_link(study.network, bundles, spots)},
        marked=spots[:MARKED],
        marked_title=t("rank.marked"),
    )
    values = {"unreached": _count(figures.unreached), "count": figures.facilities}
    answer = opening(study, "rank_facilities.answer", lang, **values)
    if rows:
        best = {"road": spots[0].title, "gain": _count(rows[0].gain)}
        answer += t("rank_facilities.best", names=_served(rows[0], lang), **best)
        columns = {
            t("word.road"): [spot.title for spot in spots],
            t("rank_facilities.serves"): [_served(row, lang) for row in rows],
            t("word.length"): map(length, sections["length_m"]),
            t("word.stays_open"): map(percent, sections["reliability"]),
            t("rank_facilities.gain"): map(decimal, sections["gain"], sections["std_error"]),
            t("rank_facilities.loss"): map(decimal, sections["loss"], sections["loss_std_error"]),
        }
        table = table_of(columns, text_columns=2, brief=True, spots=spots)
        meanings = Terms(
            [(t(f"rank_facilities.{k}"), t(f"rank_facilities.{k}_about")) for k in ("gain", "loss")]
        )
        blocks = [*cut_short(table, lang, "sections", _ROWS), meanings]
        shown.append(Section(t("rank.ranking"), blocks))
    else:
        answer += t("rank_facilities.no_links")
    accuracy = t(
        "rank_facilities.accuracy",
        samples=figures.samples,
        unreached=quantity(figures.unreached, figures.std_error),
    )
    assumed = [(t("accuracy.title"), accuracy)]
    return Page(
        t("rank_facilities.title"), answer, shown, assumed, tables=("sections", "facilities")
    )


def _count(facilities: float) -> str:
    """An expected number of facilities, in two digits."""
    return f"{facilities:,.0f}" if facilities >= 9.95 else f"{round(facilities, 3):.2g}"


def _served(section: Any, lang: str) -> str:
    """The facility that gains most from a section, and the number of the others."""
    first = section.serves.split("; ")[0]
    if section.serves_count == 1:
        return str(first)
    return translator(lang)("rank_facilities.and_more", name=first, count=section.serves_count - 1)


def _themes(study: Study[FacilityRankingSummary], lang: str) -> list[Theme]:
    breaks = breaks_up_to(study.layers["links"]["gain"].max(), (0.02, 0.08, 0.25, 0.6))
    return [
        emphasis_theme("facility_gain", lang, "links", "gain", breaks, "{:+g}".format),
        facility_theme(lang),
        link_theme(lang),
        *hazard_themes(study, lang),
    ]
