"""Each crew's order on a sheet of its own, and the chart of all crews by time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from rich.cells import cell_len

from geo_roadrel.commands.clear_roads._spots import hours, sentences, shapes_of, whereabouts
from geo_roadrel.commands.clear_roads._summary import PlanSummary
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import table_of, translator
from geo_roadrel.outputs.report._page import Block, Sheet, Span, Text, Timeline
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.planning.clearing._problem import DAY_H
from geo_roadrel.support._text import listing

_JOBS_ON_SHEET = 7  # in full. The plan is made again before more are done.
_LINES_ON_SHEET, _LINE_WIDTH = 21, 38  # of the table; the width is in half-width characters
_NAMED_AFTERWARDS = 10
_MOST_CREWS_CHARTED = 60
_SHOWN_H = 0.05  # a shorter wait is not drawn
_NEEDED, _LATER, _DRIVING, _RESTING = range(4)
_KINDS = ("clearing", "clearing_later", "driving", "resting")


def horizon_h(study: Study[PlanSummary]) -> float:
    """The last hour that the charts and the map show: the end of the last job that is needed."""
    jobs, now_h = study.layers["jobs"], study.figures.now_h
    needed = jobs["end_h"][jobs["needed"]] if jobs["needed"].any() else jobs["end_h"]
    return float(np.ceil(needed.to_numpy().max(initial=now_h + 1)))


def crews_by_time(study: Study[PlanSummary], spots: Mapping[str, Spot], lang: str) -> Timeline:
    t, jobs, now_h = translator(lang), study.layers["jobs"], study.figures.now_h
    marks_h = study.layers["states"]["hour"]
    last_h = min(max(horizon_h(study), marks_h.iloc[-1]), marks_h.iloc[-1] + DAY_H)
    rows = []
    for crew in study.layers["crews"].head(_MOST_CREWS_CHARTED).itertuples():
        spans = []
        for job in jobs[jobs["crew"] == crew.name].itertuples():
            work = _NEEDED if job.needed else _LATER
            spans += _by_shifts(Span(job.depart_h, job.start_h, _DRIVING), crew)
            spans += _by_shifts(Span(job.start_h, job.end_h, work, job.site, spots[job.site]), crew)
        shown = [
            replace(span, start_h=max(span.start_h, now_h), end_h=min(span.end_h, last_h))
            for span in spans
            if span.end_h > now_h and span.start_h < last_h
        ]
        rows.append((crew.name, shown))
    kinds = [t(f"clearing.span_{kind}") for kind in _KINDS]
    has_rests = (study.layers["crews"]["shift_h"] < DAY_H).any()
    marks = marks_h[(marks_h > 0) & (marks_h <= (study.figures.finished_h or 0))].tolist()
    return Timeline(t("clearing.hours_axis"), rows, kinds if has_rests else kinds[:-1], marks)


def _by_shifts(span: Span, crew: Any) -> list[Span]:
    """Cut a span into the parts on duty, and the rests between the crew's shifts."""
    if crew.shift_h >= DAY_H:
        return [span] if span.end_h - span.start_h > _SHOWN_H or span.spot else []
    parts = []
    first, last = ((hour - crew.start_h) // DAY_H for hour in (span.start_h, span.end_h))
    for begin_h in crew.start_h + DAY_H * np.arange(max(first, 0), last + 1):
        rest_h = begin_h + crew.shift_h
        on_duty = replace(span, start_h=max(span.start_h, begin_h), end_h=min(span.end_h, rest_h))
        resting = Span(max(span.start_h, rest_h), min(span.end_h, begin_h + DAY_H), _RESTING)
        parts += [part for part in (on_duty, resting) if part.end_h - part.start_h > _SHOWN_H]
    return parts


def orders(study: Study[PlanSummary], spots: Mapping[str, Spot], lang: str) -> list[Sheet]:
    t, crews, jobs = translator(lang), study.layers["crews"], study.layers["jobs"]
    gazetteer, ways = Gazetteer.of(study, lang), study.layers.get("ways")
    nodes = study.network.node_ids.get_indexer(
        pd.Index(list(crews["node_id"]), tupleize_cols=False)
    )
    depots = dict(zip(np.unique(nodes), gazetteer.nodes(np.unique(nodes)), strict=True))
    sheets = []
    for crew, node, depot in zip(crews.itertuples(), nodes, shapes_of(crews), strict=True):
        every = jobs[jobs["crew"] == crew.name]
        own = every.head(_JOBS_ON_SHEET)
        columns = _columns(study, own, gazetteer, lang) if len(own) else {}
        own = own.head(_rows_that_fit(columns))
        points = numbered([spots[site] for site in own["site"]], len(own))
        blocks: list[Block] = []
        if len(own):
            shown = {heading: cells[: len(own)] for heading, cells in columns.items()}
            blocks.append(table_of(shown, text_columns=2, spots=points))
            if len(every) > len(own):
                sites = listing(every["site"].iloc[len(own) :], _NAMED_AFTERWARDS)
                blocks.append(Text(t("clearing.order_afterwards", sites=sites)))
            blocks.append(Text(t("clearing.order_note"), "aside"))
        lines = []
        if ways is not None:
            lines = list(
                ways.geometry[(ways["crew"] == crew.name) & ways["site"].isin(own["site"])]
            )
        is_first_plan = study.figures.now_h == 0
        sheets.append(
            Sheet(
                t("clearing.order_title", crew=crew.name),
                _order_text(study, crew, own, crew.base or depots[node], lang),
                blocks,
                shape=depot if is_first_plan or own.empty else None,
                shape_label=t("clearing.depot"),
                roads=shapely.multilinestrings(lines) if lines else None,
                roads_label=t("clearing.way"),
                points=points,
                theme="damage_sites",
            )
        )
    return sheets


def _rows_that_fit(columns: Mapping[str, list[str]]) -> int:
    """How many jobs leave room for the map on one page. The first always does."""

    def lines(cell: str) -> int:
        return sum(cell_len(line) // _LINE_WIDTH + 1 for line in cell.split("\n"))

    heights = [max(map(lines, row)) for row in zip(*columns.values(), strict=True)]
    return max(int((np.cumsum(heights) <= _LINES_ON_SHEET).sum()), 1)


def _order_text(
    study: Study[PlanSummary], crew: Any, own: pd.DataFrame, depot: str, lang: str
) -> str:
    t = translator(lang)
    if own.empty:
        return t("clearing.order_shut_in" if crew.shut_in else "clearing.order_none", depot=depot)
    first, now_h = own.iloc[0], study.figures.now_h
    if first["under_way"]:
        start = t("clearing.order_go_on", site=first["site"], now=hours(now_h))
    elif now_h:
        start = t("clearing.order_next", site=first["site"], hour=hours(first["depart_h"]))
    else:
        start = t(
            "clearing.order_start", depot=depot, site=first["site"], hour=hours(first["depart_h"])
        )
    shifts = t("clearing.order_shifts", shift=hours(crew.shift_h), start=hours(crew.start_h))
    return sentences([start, shifts if crew.shift_h < DAY_H else ""], lang)


def _columns(
    study: Study[PlanSummary], own: pd.DataFrame, gazetteer: Gazetteer, lang: str
) -> dict[str, list[str]]:
    t, jobs = translator(lang), study.layers["jobs"]
    positions = [""] * len(own)
    if hasattr(own, "geometry"):
        positions = gazetteer.positions(shapely.get_coordinates(own.geometry.array))
    sites, directions = [], []
    for job, position in zip(own.itertuples(), positions, strict=True):
        sites.append("\n".join(filter(None, [job.site, whereabouts(job, lang), position])))
        others = jobs["crew"][(jobs["site"] == job.site) & (jobs["crew"] != job.crew)]
        said = [
            t("clearing.order_under_way") if job.under_way else job.way or t("clearing.order_here"),
            job.waits_at and t("clearing.order_wait", site=job.waits_at),
            t("clearing.order_with", crews=t("list.separator").join(others)) if len(others) else "",
            "" if job.needed else t("clearing.order_later"),
        ]
        directions.append("\n".join(filter(None, said)))
    return {
        t("clearing.site"): sites,
        t("clearing.way"): directions,
        t("clearing.leave"): list(map(hours, own["depart_h"])),
        t("clearing.start"): list(map(hours, own["start_h"])),
        t("clearing.end"): list(map(hours, own["end_h"])),
    }
