"""The report of a clearing plan."""

from collections.abc import Mapping

import numpy as np

from geo_roadrel.commands.clear_roads._assumed import crew_terms, rate_blocks
from geo_roadrel.commands.clear_roads._changes import CHANGES
from geo_roadrel.commands.clear_roads._map import plan_map
from geo_roadrel.commands.clear_roads._orders import crews_by_time, horizon_h, orders
from geo_roadrel.commands.clear_roads._spots import (
    counted,
    hour_or_never,
    hours,
    plural,
    sentences,
    shapes_of,
    site_spots,
    whereabouts,
)
from geo_roadrel.commands.clear_roads._summary import PlanSummary
from geo_roadrel.outputs._figures import headcount, length, percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import MARKED, cut_short, opening, table_of, translator
from geo_roadrel.outputs.report._page import Block, Chart, Page, Section, Series, Text
from geo_roadrel.outputs.report._spots import Spot, numbered

_ROWS = 15
_PATROLS = 10
_UNSEEN_SHARE = 0.2  # the opening mentions unseen roads if they add this much to the people cut off
_TABLES = (
    "jobs", "plan_changes", "states", "deadlines", "still_cut_off", "patrols", "damage_sites",
    "crews",
)  # fmt: skip


def plan_page(study: Study[PlanSummary], lang: str) -> Page:
    t, spots, sites = translator(lang), site_spots(study, lang), study.layers["damage_sites"]
    gains = sites[sites["people"] >= 0.5].nlargest(MARKED, "people").sort_values("open_h")
    marked = numbered([spots[name] for name in gains["name"]], MARKED)
    sections = [
        *plan_map(study, spots, marked, lang),
        Section(t("clearing.changes"), _changes(study, spots, lang)),
        Section(t("clearing.over_time"), _over_time(study, lang)),
        Section(t("clearing.relief"), _relief(study, lang)),
        Section(t("clearing.deadlines"), _deadlines(study, lang)),
        Section(t("clearing.crews_by_time"), _crews(study, spots, lang)),
        Section(t("clearing.patrols"), _patrols(study, lang)),
        Section(t("clearing.stay_closed"), _stay_closed(study, spots, lang)),
        Section(t("clearing.hours_term"), _estimated_hours(study, lang)),
    ]
    return Page(
        t("clearing.title"),
        _answer(study, lang),
        sections,
        _assumed(study, lang),
        tables=[name for name in _TABLES if name in study.layers],
        sheets=orders(study, spots, lang),
    )


def _answer(study: Study[PlanSummary], lang: str) -> str:
    t, figures, states = translator(lang), study.figures, study.layers["states"]
    said = {
        "sites": plural("sites", figures.sites.total - figures.sites.done, lang),
        "crews": plural("crews", figures.crews, lang),
        "cut_off": counted(study, figures.cut_off, lang),
    }
    parts = [t("clearing.answer_now", now=hours(figures.now_h)) if figures.changes else ""]
    if figures.sites.total == figures.sites.done:
        parts.append(t("clearing.answer_no_sites"))
    elif figures.cut_off == 0:
        parts.append(t("clearing.answer_nobody", **said))
        if figures.finished_h is not None:
            parts.append(t("clearing.answer_finished", hour=hours(figures.finished_h), **said))
    else:
        parts.append(t("clearing.answer_cut_off", **said))
        # The first day on which anybody is reconnected, unless all are by then.
        days = states[(states["reconnected"] >= 0.5) & (states["hour"] < (figures.last_h or 0))]
        if figures.last_h is not None:
            said["last"] = hours(figures.last_h)
            said["helped"] = counted(study, figures.cut_off - figures.never, lang)
            if len(days):
                first = counted(study, days["reconnected"].iloc[0], lang)
                hour = hours(days["hour"].iloc[0])
                parts.append(t("clearing.answer_in_steps", first=first, hour=hour, **said))
            else:
                parts.append(t("clearing.answer_at_once", **said))
        if figures.never >= 0.5:
            parts.append(t("clearing.answer_never", count=counted(study, figures.never, lang)))
    parts.append(_deadline_verdict(figures, lang))
    unseen = states["expected_cut_off"][0] - figures.cut_off
    if unseen >= max(_UNSEEN_SHARE * figures.cut_off, 1):
        about = counted(study, float(f"{unseen:.2g}"), lang)
        parts.append(opening(study, "clearing.answer_unseen", lang, count=about))
    return sentences(parts, lang)


def _deadline_verdict(figures: PlanSummary, lang: str) -> str:
    t, due = translator(lang), figures.deadlines
    if not due.missed:
        return t("clearing.deadlines_met") if due.total else ""
    missed = t("clearing.deadlines_missed", missed=due.missed, total=due.total)
    if due.hopeless == due.missed:
        remedy = t("clearing.more_useless")
    elif due.more_crews is None:
        remedy = t("clearing.more_unknown")
    else:
        more = plural("more_crews", due.more_crews, lang)
        key = "clearing.more_some" if due.hopeless else "clearing.more_all"
        remedy = t(key, more=more, count=due.missed - due.hopeless)
    return sentences([missed, remedy], lang)


def _changes(study: Study[PlanSummary], spots: Mapping[str, Spot], lang: str) -> list[Block]:
    t, figures = translator(lang), study.figures
    if figures.changes is None:
        return []
    changes, table = figures.changes, study.layers["plan_changes"]
    counts = [
        t(f"clearing.change_{code}", count=changes.counts[code])
        for code in CHANGES
        if changes.counts[code]
    ]
    parts = [t("clearing.change_counts", counts=t("list.separator").join(counts)) if counts else ""]
    if figures.last_h is not None and changes.earlier_last_h is not None:
        last, before = hours(figures.last_h), hours(changes.earlier_last_h)
        parts.append(
            t("clearing.change_last" + "_same" * (last == before), last=last, before=before)
        )
    table = table[~table["change"].isin(["same", "done"])]
    columns = {
        t("clearing.site"): table["site"],
        t("clearing.change"): [t(f"plan_change.{code}") for code in table["change"]],
        t("clearing.crew_before"): table["crew_before"].fillna("–"),
        t("clearing.crew_now"): table["crew"].fillna("–"),
        t("clearing.end_before"): map(hours, table["end_h_before"]),
        t("clearing.end_now"): map(hours, table["end_h"]),
    }
    grid = table_of(columns, text_columns=4, spots=[spots.get(name) for name in table["site"]])
    return [
        Text(sentences(parts, lang)),
        *(cut_short(grid, lang, "plan_changes", _ROWS) if len(table) else []),
        Text(t(f"clearing.compared_with_{changes.compared_with}"), "aside"),
    ]


def _over_time(study: Study[PlanSummary], lang: str) -> list[Block]:
    t, states, curve = translator(lang), study.layers["states"], study.layers["reconnection"]
    unit = t(f"clearing.unit_{study.figures.counts}")

    def expected(column: str) -> list[str]:
        return list(map(headcount, states[column], states[f"{column}_std_error"]))

    columns = {
        t("clearing.hour"): map(hours, states["hour"]),
        t("clearing.sites_left"): map("{:,}".format, states["sites_left"]),
        t("clearing.cut_off", unit=unit): map(headcount, states["cut_off"]),
        t("clearing.reconnected", unit=unit): map(headcount, states["reconnected"]),
        t("clearing.expected_reconnected", unit=unit): expected("expected_reconnected"),
        t("clearing.expected_cut_off", unit=unit): expected("expected_cut_off"),
    }
    blocks: list[Block] = [table_of(columns, brief=True), Text(t("clearing.states_about"), "aside")]
    if study.figures.last_h is None:
        return blocks
    curve = curve[curve["hour"] <= max(horizon_h(study), states["hour"].iloc[-1])]
    series = [
        Series(t(f"clearing.curve_{column}"), list(curve["hour"]), list(curve[column]), "steps")
        for column in ("reconnected", "expected_reconnected")
    ]
    y_label = t("clearing.reconnected", unit=unit)
    return [*blocks, Chart(t("clearing.hours_axis"), y_label, series, percent=False)]


def _relief(study: Study[PlanSummary], lang: str) -> list[Block]:
    """The places that are cut off beyond the next day's end, those that wait longest first."""
    t, rows = translator(lang), study.layers["still_cut_off"]
    marks_h = study.layers["states"]["hour"].tolist()
    places = rows[rows["hour"] == marks_h[1]].set_index("place")
    if places.empty:
        done = t("clearing.relief_none", hour=hours(marks_h[1]))
        return [Text(done)] if study.figures.cut_off else []
    by_hour = rows.pivot(index="place", columns="hour", values="cut_off")
    by_hour = by_hour.reindex(index=places.index, columns=marks_h).fillna(0)
    by_hour = by_hour.sort_values(marks_h[::-1], ascending=False)
    places = places.loc[by_hour.index]
    spots = [
        Spot(shape, place.name, [t("clearing.caption", count=counted(study, place.cut_off, lang))])
        for place, shape in zip(places.itertuples(), shapes_of(places), strict=True)
    ]
    columns = {t("word.place"): list(places["name"])}
    if (places["municipality"] != "").any():
        columns[t("clearing.municipality")] = list(places["municipality"])
    texts = len(columns)
    for hour in marks_h:
        columns[t("clearing.at_hour", hour=hours(hour))] = list(map(headcount, by_hour[hour]))
    columns[t("clearing.reconnected_at")] = [
        hour_or_never(h, lang) for h in places["reconnected_h"]
    ]
    about = t(
        "clearing.relief_about",
        hour=hours(marks_h[1]),
        unit=t(f"clearing.unit_{study.figures.counts}"),
    )
    grid = table_of(columns, text_columns=texts, spots=spots)
    return [Text(about), *cut_short(grid, lang, "still_cut_off", _ROWS + 5)]


def _deadlines(study: Study[PlanSummary], lang: str) -> list[Block]:
    t, figures, table = translator(lang), study.figures, study.layers["deadlines"]
    if table.empty:
        return []
    verdicts = np.select(
        [
            ~table["missed"],
            table["earliest_h"] <= table["deadline_h"],
            np.isinf(table["earliest_h"]),
        ],
        ["met", "needs_crews", "never"],
        "too_long",
    )
    said = [
        t(f"clearing.verdict_{verdict}", hour=hours(earliest_h))
        for verdict, earliest_h in zip(verdicts, table["earliest_h"], strict=True)
    ]
    spots = [
        Spot(*parts[:2], [parts[2]])
        for parts in zip(shapes_of(table), table["name"], said, strict=True)
    ]
    columns = {
        t("clearing.deadline_of"): table["name"],
        t("clearing.kind"): [t(f"deadline_of.{of}") for of in table["of"]],
        t("clearing.verdict"): said,
        t("clearing.deadline"): map(hours, table["deadline_h"]),
        t("clearing.open_at"): [hour_or_never(hour, lang) for hour in table["met_h"]],
    }
    like = [
        t("clearing.more_like", crews=plural("crews", count, lang), name=name)
        for name, count in figures.deadlines.more_crews_like.items()
    ]
    where = t("clearing.more_where", like=t("list.separator").join(like)) if like else ""
    price = t("clearing.deadlines_first") if figures.cut_off else ""
    return [
        Text(sentences([_deadline_verdict(figures, lang), where, price], lang)),
        *cut_short(table_of(columns, text_columns=3, spots=spots), lang, "deadlines", _ROWS),
    ]


def _crews(study: Study[PlanSummary], spots: Mapping[str, Spot], lang: str) -> list[Block]:
    t, jobs, figures = translator(lang), study.layers["jobs"], study.figures
    if figures.finished_h is None:
        return []
    crews = jobs.groupby("site")["crew"].transform(t("list.separator").join)
    jobs = jobs.assign(crew=crews).drop_duplicates("site")
    people = study.layers["damage_sites"].set_index("name")["people"][jobs["site"]]
    columns = {
        t("clearing.site"): jobs["site"],
        t("clearing.where"): [whereabouts(job, lang) for job in jobs.itertuples()],
        t("clearing.crew"): jobs["crew"],
        t("clearing.start"): map(hours, jobs["start_h"]),
        t("clearing.end"): map(hours, jobs["end_h"]),
        t("clearing.then_reconnected", unit=t(f"clearing.unit_{figures.counts}")): [
            headcount(count) if count else "–" for count in people
        ],
    }
    if not any(columns[t("clearing.where")]):
        del columns[t("clearing.where")]
    grid = table_of(columns, text_columns=len(columns) - 3, spots=[spots[s] for s in jobs["site"]])
    needed, planned = figures.sites.needed, len(jobs)
    about = t("clearing.crews_lead", needed=needed, planned=planned, hour=hours(figures.finished_h))
    rows = max(_ROWS, min(figures.crews, 2 * _ROWS))
    return [Text(about), crews_by_time(study, spots, lang), *cut_short(grid, lang, "jobs", rows)]


def _patrols(study: Study[PlanSummary], lang: str) -> list[Block]:
    t, table = translator(lang), study.layers["patrols"]
    if table.empty:
        return []
    spots = [
        Spot(shape, road.name, [t("clearing.patrol_chance", chance=percent(road.chance_closed))])
        for road, shape in zip(table.itertuples(), shapes_of(table), strict=True)
    ]
    unit = t(f"clearing.unit_{study.figures.counts}")
    columns = {
        t("word.road"): table["name"],
        t("word.length"): map(length, table["length_m"]),
        t("clearing.chance_closed"): map(percent, table["chance_closed"]),
        t("clearing.patrol_people", unit=unit): map(headcount, table["people"]),
        t("clearing.patrol_jobs"): map("{:,.0f}".format, table["jobs"]),
    }
    grid = table_of(columns, spots=spots)
    return [Text(t("clearing.patrols_about")), *cut_short(grid, lang, "patrols", _PATROLS)]


def _stay_closed(study: Study[PlanSummary], spots: Mapping[str, Spot], lang: str) -> list[Block]:
    t, sites = translator(lang), study.layers["damage_sites"]
    sites = sites[np.isinf(sites["open_h"])].sort_values("outcome", ascending=False, kind="stable")
    columns = {
        t("clearing.site"): sites["name"],
        t("clearing.where"): [whereabouts(site, lang) for site in sites.itertuples()],
        t("clearing.why"): [t(f"site_outcome.{outcome}") for outcome in sites["outcome"]],
    }
    if not any(columns[t("clearing.where")]):
        del columns[t("clearing.where")]
    grid = table_of(columns, text_columns=len(columns), spots=[spots[s] for s in sites["name"]])
    return cut_short(grid, lang, "damage_sites", _PATROLS) if len(sites) else []


def _estimated_hours(study: Study[PlanSummary], lang: str) -> list[Block]:
    t, sites, count = translator(lang), study.layers["damage_sites"], study.figures.sites
    estimated = sites[(sites["hours_source"] != "file") & (sites["outcome"] != "done")]
    if estimated.empty:
        return []
    lead = t("clearing.hours_estimated", count=len(estimated), total=count.total - count.done)
    return [Text(lead), *rate_blocks(study, estimated["kind"], lang, by_size=True)]


def _assumed(study: Study[PlanSummary], lang: str) -> list[tuple[str, str]]:
    t = translator(lang)
    return [
        *crew_terms(study, lang),
        (t("clearing.unseen_term"), t("clearing.unseen_about")),
        (t("clearing.search_term"), t("clearing.search_about")),
    ]
