"""The report of `assign-bases`."""

from dataclasses import replace

from geo_roadrel.commands.areas._changes import RemainingRisk
from geo_roadrel.commands.areas._maps import area_themes, area_tips
from geo_roadrel.commands.assign_bases._area_blocks import AreaBlocks
from geo_roadrel.commands.assign_bases._comparison_blocks import ComparisonBlocks
from geo_roadrel.commands.assign_bases._district_blocks import DistrictBlocks
from geo_roadrel.commands.assign_bases._sheets import base_sheets
from geo_roadrel.commands.assign_bases._summary import AssignmentSummary
from geo_roadrel.commands.assign_bases._wording import in_time, tenth_percent, whole_percent, whom
from geo_roadrel.commands.cut_off._blocks import CutOffBlocks, about_people
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import NO_DATA, Shade, Theme, probability_theme, themed
from geo_roadrel.outputs.report._blocks import map_section, opening, translator
from geo_roadrel.outputs.report._page import Page, Section, Terms, Tip
from geo_roadrel.study._sensitivity import NEARLY_ALWAYS
from geo_roadrel.support._notes import digest

_MARKED_POCKETS = 2
_OF_NEW_AREAS = ("by_base", "area_reliability", "in_time", "backup", "steady")  # themes
_TABLES = ("handovers", "today", "recommended", "areas", "critical")


def areas_page(study: Study[AssignmentSummary], lang: str) -> Page:
    t, summary = translator(lang), study.figures
    areas, others = AreaBlocks(study, lang), ComparisonBlocks(study, lang)
    districts = _district_blocks(others)
    # With districts, the map's numbers are those of the handovers.
    places = CutOffBlocks if districts is None else RemainingRisk
    cut_off = places(study, summary.places, summary.assignment.people, lang)
    # Where nothing tells main roads from side streets, areas mean little, and reach leads.
    reach_first = not study.network.has_main_roads and study.network.plane is not None
    alert = ""
    if reach_first:
        no_widths = [note for note in study.notes if note.kind == "no_widths"]
        alert = "".join(digest(no_widths, lang, warning=True))
    of_areas = [
        *areas.figures_table(brief=districts is None),
        *([] if reach_first else areas.drags_table()),
    ]
    if districts is None:
        answer = _answer(areas, reach_first=reach_first) + cut_off.earthquake_sentence()
        first = [Section("", [*of_areas, _terms(study, lang)])]
    else:
        answer = districts.answer()
        first = districts.sections(_terms(study, lang))
    about_areas = [*others.assignments_section(), *others.sensitivity_section()]
    if districts is not None:
        about_areas.insert(0, Section(t("today.redrawn_areas"), of_areas, folded=True))
    about_areas += [areas.growth_section(), *areas.contested_section()]
    sections = [
        *first,
        *_map(areas, cut_off, districts, reach_first=reach_first),
        *cut_off.earthquakes_section(),
        *(section for section in about_areas if not section.folded),
        *cut_off.settlements_section(),
        *(replace(section, folded=districts is not None) for section in cut_off.pockets_section()),
        *cut_off.faults_section(),
        *(section for section in about_areas if section.folded),
    ]
    assumed = [*([] if districts is None else [districts.assumed()]), *_assumed(study, lang)]
    return Page(
        t("areas.title" if districts is None else "today.page_title"),
        answer,
        sections,
        assumed,
        alert,
        tables=[*(name for name in _TABLES if name in study.layers), *cut_off.tables()],
        sheets=[*base_sheets(areas, cut_off, districts), *cut_off.sheets()],
    )


def _district_blocks(others: ComparisonBlocks) -> DistrictBlocks | None:
    summary = others.study.figures
    if summary.today is None or summary.recommended is None or summary.redrawn is None:
        return None
    return DistrictBlocks(
        study=others.study,
        lang=others.lang,
        today=summary.today.figures,
        recommended=summary.recommended,
        redrawn=others.ours,
        redrawing=summary.redrawn,
    )


def _terms(study: Study[AssignmentSummary], lang: str) -> Terms:
    t, limit = translator(lang), study.figures.within_minutes
    terms = [
        (t("areas.reliability"), t("meaning.area_reliability")),
        (t("word.any_road"), t("meaning.any_road")),
        (t("areas.terminals"), t("meaning.major_junctions")),
    ]
    if limit is not None:
        meaning = t(f"meaning.in_time_{study.figures.shares_of}", limit=limit)
        terms.insert(0, (t("areas.in_time", limit=limit), meaning))
    return Terms(terms)


def _answer(areas: AreaBlocks, *, reach_first: bool) -> str:
    """The opening where there are no districts to compare with."""
    study, lang = areas.study, areas.lang
    t, summary, weakest = translator(lang), study.figures, next(areas.areas.itertuples())
    serving, late = summary.assignment.with_terminals, summary.lateness
    chance, several = whole_percent(weakest.reliability, weakest.std_error), serving.bases > 1
    weak = {"name": weakest.base, "chance": chance, "cause": areas.cause(weakest)}
    if late.late is not None and late.late_intact is not None:
        shares = in_time(late.late), in_time(late.late_intact)
        after, before = map(whole_percent, shares)
        if after == before:
            after, before = map(tenth_percent, shares)
        key = "areas.answer_in_time_alike" if after == before else "areas.answer_in_time"
        of, limit = whom(study, lang), summary.within_minutes
        answer = opening(study, key, lang, share=after, intact=before, whom=of, limit=limit)
        if not reach_first:
            answer += t("areas.answer_weakest" if several else "areas.answer_only", **weak)
    elif several:
        mean = whole_percent(
            serving.overall.geometric_mean, serving.overall.geometric_mean_std_error
        )
        answer = opening(study, "areas.answer", lang, mean=mean) + t("areas.then_weakest", **weak)
    else:
        answer = opening(study, "areas.answer_one", lang, **weak)
    people = summary.assignment.people
    if people is not None:
        key = "areas.answer_people" if people.cut_off >= 0.95 else "areas.answer_nobody"
        return answer + t(key, count=about_people(people.cut_off))
    if reach_first:
        nodes = study.layers["nodes"]
        reach = nodes["reach_any"][nodes["connected"] & study.network.counted]
        answer += t("areas.answer_reach", count=int((reach < 0.9).sum()))
    return answer


def _map(
    areas: AreaBlocks, cut_off: CutOffBlocks, districts: DistrictBlocks | None, *, reach_first: bool
) -> list[Section]:
    study, lang = areas.study, areas.lang
    if study.network.plane is None:
        return []
    t, summary = translator(lang), study.figures
    options, tips = cut_off.map_options(), area_tips(cut_off, summary.assignment.samples)
    options["why"] = {**areas.why(), **options["why"]}
    options["why"]["areas"] = options["why"].pop("areas")  # the widest shapes answer last
    tips["cells"] = [*_base_tips(study, lang), *(tip for tip in tips["cells"] if tip[1] != "base")]
    themes = _themes(study, area_themes(cut_off, reach_first=reach_first), lang)
    if districts is not None:
        blocks = [districts.spots[block] for block in study.layers["handovers"]["block"]]
        options["why"] = {"handovers": blocks, **options["why"]}
        options |= {"marked": districts.marked, "marked_title": t("today.handovers")}
        options["overlays"] = [*options["overlays"], districts.borders()]
        tips |= districts.tips()
        themes = _with_districts(themes, districts)
    elif not reach_first:
        options["marked"] = [*areas.drag_spots.values(), *options["marked"][:_MARKED_POCKETS]]
        options["marked_title"] = t("areas.marked")
    return map_section(study, lang, lambda: themes, tips, "bases", **options)


def _base_tips(study: Study[AssignmentSummary], lang: str) -> list[Tip]:
    """A place's own base, backup and chance of help in time: today's, and then the new areas'."""
    t, summary = translator(lang), study.figures

    def of_base(label: str, base: str, suffix: str) -> list[Tip]:
        if summary.within_minutes is None:
            return [(label, base, str)]
        in_time = t("tip.in_time", limit=summary.within_minutes)
        return [
            (label, base, str),
            (t("tip.backup"), f"backup_base{suffix}", str),
            (in_time, f"in_time{suffix}", _sampled_chance),
        ]

    if summary.today is None:
        return of_base(t("word.base"), "base", "")
    return of_base(t("tip.base_today"), "today", "_today") + of_base(
        t("tip.base_redrawn"), "base", ""
    )


def _sampled_chance(chance: float) -> str:
    return whole_percent(chance, 1e-4) if chance else "0%"


def _themes(study: Study[AssignmentSummary], shared: list[Theme], lang: str) -> list[Theme]:
    """This command's own themes, after the first two of those `shared` with others."""
    t, summary = translator(lang), study.figures
    by_base = next(theme for theme in shared if theme.key == "by_base")
    own = []
    if summary.within_minutes is not None:
        in_time = probability_theme("in_time", lang, "cells", "in_time")
        own.append(replace(in_time, about=t("areas.in_time_about", limit=summary.within_minutes)))
        if len(summary.areas) > 1:
            backup = themed("backup", lang, "cells", "backup_base", by_base.shades)
            no_backup = Shade(t("legend.no_backup"), NO_DATA)
            own.append(replace(backup, listed=by_base.listed, rest=no_backup))
    if summary.steady is not None and len(summary.areas) > 1:
        shades = [
            Shade(t("legend.unsteady"), "#d55e00", high=NEARLY_ALWAYS),
            Shade(t("legend.nearly_steady"), "#fdd49e", low=NEARLY_ALWAYS, high=1.0),
            Shade(t("legend.steady"), "#d1e5f0", low=1.0),
        ]
        own.append(themed("steady", lang, "cells", "same_base", shades))
    return [*shared[:2], *own, *shared[2:]]


def _with_districts(themes: list[Theme], districts: DistrictBlocks) -> list[Theme]:
    """The handovers and today's districts come first. The new areas' themes say what they show."""
    lang, t = districts.lang, translator(districts.lang)
    by_base = next(theme for theme in themes if theme.key == "by_base")
    today = themed("today", lang, "today", "base", by_base.shades, listed=by_base.listed)
    return [
        *([districts.theme()] if districts.redrawing.blocks else []),
        today,
        *(
            replace(theme, title=t("today.when_redrawn", title=theme.title))
            if theme.key in _OF_NEW_AREAS
            else theme
            for theme in themes
        ),
    ]


def _assumed(study: Study[AssignmentSummary], lang: str) -> list[tuple[str, str]]:
    t, summary = translator(lang), study.figures
    figures, seed = summary.assignment, study.network.settings.engine.seed
    rules = study.network.settings.areas
    estimated = int((study.layers["areas"]["std_error"] > 0).sum())
    accuracy = (
        t("accuracy.areas_estimated", count=estimated) if estimated else t("accuracy.areas_exact")
    )
    accuracy = accuracy if study.network.independent else t("note.assumes_independence")
    worst = 100 * study.layers["nodes"]["reach_std_error"].max()
    sampled = t("accuracy.any_road", samples=figures.samples, error=worst, seed=seed)
    rule = t(
        f"assumed.{summary.strategy}",
        detour=rules.max_detour_m,
        share=rules.min_share,
        extra=rules.max_extra_distance_pct,
    )
    times = []
    if summary.within_minutes is not None:
        if summary.strategy == "incremental":
            rule += t("assumed.extra_late", pct=rules.max_extra_late_pct)
        sampled += t("accuracy.late", samples=summary.late_samples)
        times = [(t("assumed.times"), _times_assumed(study, lang))]
    unassigned = t("assumed.unassigned", count=figures.unassigned_terminals)
    return [
        (t("assumed.areas"), f"{rule} {unassigned}"),
        *times,
        (t("accuracy.title"), f"{accuracy} {sampled}"),
    ]


def _times_assumed(study: Study[AssignmentSummary], lang: str) -> str:
    t, summary = translator(lang), study.figures
    key = "assumed.limit_given" if summary.limit_given else "assumed.limit_chosen"
    speeds = [note.message(lang) for note in study.notes if note.kind == "speeds_assumed"]
    return " ".join([t(key, limit=summary.within_minutes), *speeds, t("assumed.driving_only")])
