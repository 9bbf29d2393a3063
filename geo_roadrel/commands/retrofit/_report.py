"""The report of `retrofit`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geo_roadrel.commands.areas._changes import (
    RemainingRisk,
    area_chance,
    change_theme,
    figures_table,
    newly_connected,
    plan_section,
)
from geo_roadrel.commands.areas._comparable import Figure, FigureChange
from geo_roadrel.commands.areas._maps import area_themes, area_tips
from geo_roadrel.commands.areas._summary import stated_error
from geo_roadrel.commands.cut_off._blocks import (
    about_people,
    chance_of_cut_off,
    earthquakes_section,
)
from geo_roadrel.commands.retrofit._analysis import counts_cut_off
from geo_roadrel.commands.retrofit._project_blocks import ProjectBlocks
from geo_roadrel.commands.retrofit._summary import AreasEffect, ConnectionEffect, RetrofitSummary
from geo_roadrel.commands.retrofit._wording import Units
from geo_roadrel.damage.causes._list import REMEDIES, STRUCTURES
from geo_roadrel.network.places._facilities import kind_label
from geo_roadrel.outputs._figures import number, percent, quantity
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Theme, emergency_theme, probability_theme
from geo_roadrel.outputs.report._blocks import (
    MARKED,
    cause_themes,
    cut_short,
    link_theme,
    map_section,
    opening,
    pins_of,
    sampled_percent,
    table_of,
    translator,
)
from geo_roadrel.outputs.report._page import Page, Section, Tip
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.planning.works._offers import has_own_costs, least_length_m
from geo_roadrel.study._sensitivity import NEARLY_ALWAYS, sensitivity_section
from geo_roadrel.support._text import listing

_IN_QGIS_LEGEND = 20  # projects
_LITTLE = 0.01  # of the risk today; a plan that takes away less is said to change little
_FACILITIES_LISTED = 15
_WRITTEN: dict[str, Callable[[float], str]] = {
    "people": about_people,
    "facilities": quantity,
    "areas": area_chance,
}


def retrofit_page(study: Study[RetrofitSummary], lang: str) -> Page:
    t, effect, projects = translator(lang), study.figures.effect, ProjectBlocks(study, lang)
    remaining = None
    if isinstance(effect, ConnectionEffect):
        figures, earthquakes = _connection_section(effect, lang), effect.earthquakes
    else:
        figures = plan_section(study, effect.before.assignment, effect.assignment, lang)
        remaining = RemainingRisk(study, effect.places, effect.assignment.people, lang)
        earthquakes = effect.places.earthquakes
    sections = [
        *_map(study, projects, remaining, lang),
        *projects.sections(),
        *_facilities_section(study, lang),
        *earthquakes_section(earthquakes, lang),
        *_at_other_rates(study, lang),
        figures,
        *(_still_at_risk(remaining) if remaining else ()),
    ]
    tables = ("projects", "works", "protected", "facilities", "settlements", "pockets")
    return Page(
        t("retrofit.title"),
        _answer(study, lang),
        sections,
        _assumed(study, lang),
        tables=tuple(name for name in tables if name in study.layers),
        sheets=projects.sheets(),
    )


def _still_at_risk(remaining: RemainingRisk) -> list[Section]:
    """Without the list of settlements, which only the workbook has here."""
    left_out = {section.title for section in remaining.settlements_section()}
    return [section for section in remaining.sections() if section.title not in left_out]


def _answer(study: Study[RetrofitSummary], lang: str) -> str:
    """What the projects do for the aim, what they cost, and how far that holds."""
    t, summary, units = translator(lang), study.figures, Units(study, lang)
    aim, count, (before, after) = summary.aim, len(summary.projects), _headline(summary)
    write = _WRITTEN.get(aim, percent)
    figures = {"before": write(before), "after": write(after), "budget": units.cost(summary.budget)}
    if not count:
        return opening(study, "retrofit.answer_none", lang, **figures) + t(
            f"retrofit.today_{aim}", **figures
        )
    projects = t("retrofit.projects" if count > 1 else "retrofit.one_project", count=count)
    if summary.years > 1:
        projects = t("retrofit.over_years", projects=projects, years=summary.years)
    if isinstance(summary.effect, AreasEffect):
        figures["weakest_before"] = area_chance(summary.effect.before.assignment.all_bases.weakest)
        figures["weakest"] = area_chance(summary.effect.assignment.all_bases.weakest)
    gain = units.gain_in_unit(summary.gain)
    text = opening(study, f"retrofit.answer_{aim}", lang, projects=projects, gain=gain, **figures)
    at_risk = 1 - before if aim in ("reliability", "areas") else before
    if aim == "people" and summary.gain < 1:
        text += t("retrofit.nobody")
    elif summary.gain < _LITTLE * at_risk:
        text += t("retrofit.little", share=_LITTLE)
    is_spent = summary.spent >= 0.95 * summary.budget
    key = "retrofit.costs" if is_spent else "retrofit.costs_part"
    text += t(key, spent=units.cost(summary.spent), share=summary.spent / (summary.budget or 1))
    if varied := summary.gain_sensitivity:
        between = units.gain_range(min(varied.low, summary.gain), max(varied.high, summary.gain))
        text += t("retrofit.range", between=between)
    return text


def _headline(summary: RetrofitSummary) -> tuple[float, float]:
    """The aim's figure before and after, which differ by the projects' gains."""
    effect = summary.effect
    if isinstance(effect, ConnectionEffect):
        return effect.before.reliability, effect.reliability
    after = summary.works[-1]["figure"] if summary.works else effect.before.figure
    return counts_cut_off(summary.aim, effect) or (effect.before.figure, after)


def _map(
    study: Study[RetrofitSummary],
    projects: ProjectBlocks,
    remaining: RemainingRisk | None,
    lang: str,
) -> list[Section]:
    """The works lie over every theme, and first over what they change."""
    if study.network.plane is None:
        return []
    t, effect = translator(lang), study.figures.effect
    first, after_works = emergency_theme(lang), [link_theme(lang)]
    today = [_dated(replace(link_theme(lang), column="reliability_before"), "today", lang)]
    tips: dict[str, list[Tip]] = {}
    options: dict[str, Any] = {"why": projects.why(), "overlays": []}
    if remaining is not None and not isinstance(effect, ConnectionEffect):
        first = replace(change_theme(lang, "cells"), title=t("retrofit.change"))
        today = [_dated(probability_theme("reach", lang, "cells", "reach_before"), "today", lang)]
        after_works = area_themes(remaining, reach_first=True)
        tips = area_tips(remaining, effect.assignment.samples)
        chance = sampled_percent(effect.assignment.samples)
        _, *others = tips["cells"]
        tips["cells"] = [
            (t("retrofit.today", title=t("tip.reach")), "reach_before", chance),
            (t("retrofit.after", title=t("tip.reach")), "reach", chance),
            *others,
        ]
        options = remaining.plan_map_options(projects.why())
    after_works += cause_themes(study, lang)
    themes = [replace(first, tags=projects.tags()), *projects.themes(), *today]
    themes += [_dated(theme, "after", lang) for theme in after_works]
    return map_section(
        study,
        lang,
        lambda: themes,
        tips | projects.tips(),
        pins_of(study),
        why=options["why"],
        marked=projects.spots[:MARKED],
        marked_title=t("project.first"),
        also_marked=projects.spots[MARKED:_IN_QGIS_LEGEND],
        overlays=[*options["overlays"], *projects.overlays()],
    )


def _dated(theme: Theme, when: str, lang: str) -> Theme:
    """A theme whose title says that it shows "today", or "after" the works."""
    title = translator(lang)(f"retrofit.{when}", title=theme.title)
    return replace(theme, title=title, key=f"{theme.key}_today" if when == "today" else theme.key)


def _facilities_section(study: Study[RetrofitSummary], lang: str) -> list[Section]:
    """The facilities that gain most, and then those most at risk."""
    if "facilities" not in study.layers:
        return []
    t, facilities = translator(lang), study.layers["facilities"]
    facilities = facilities[facilities["connected"]]
    facilities = facilities.assign(loss=(facilities["reach_before"] - facilities["reach"]).round(2))
    listed = facilities.sort_values(["loss", "reach"])[:_FACILITIES_LISTED]
    before, after = (list(map(chance_of_cut_off, listed[key])) for key in ("reach_before", "reach"))
    spots = [
        Spot(row.get("geometry"), row["name"], [t("retrofit.facility_line", before=a, after=b)])
        for row, a, b in zip(listed.to_dict("records"), before, after, strict=True)
    ]
    columns = {
        t("retrofit.facility"): list(listed["name"]),
        t("retrofit.facility_kind"): [kind_label(kind, lang) for kind in listed["kind"]],
        t("retrofit.cut_off_today"): before,
        t("retrofit.cut_off_after"): after,
    }
    table = table_of(columns, t("retrofit.facility_chance"), 2, spots=spots)
    blocks = cut_short(table, lang, "facilities", count=len(facilities))
    return [Section(t("retrofit.facilities"), blocks if len(listed) else [])]


def _connection_section(effect: ConnectionEffect, lang: str) -> Section:
    today = effect.before
    change = FigureChange(
        before=Figure(value=today.reliability, std_error=stated_error(today.std_error)),
        after=Figure(value=effect.reliability, std_error=stated_error(effect.std_error)),
    )
    return Section(translator(lang)("plan.figures"), figures_table({"reliability": change}, lang))


def _at_other_rates(study: Study[RetrofitSummary], lang: str) -> list[Section]:
    t, projects, units = translator(lang), study.layers["projects"], Units(study, lang)
    if projects.empty or "stays_share" not in projects:
        return []
    stays = projects["stays_share"] >= NEARLY_ALWAYS
    others = [str(project) for project in projects["project"][~stays]]
    conclusion = t("retrofit.all_stay")
    if len(others) > len(projects) / 2:
        conclusion = t("retrofit.most_give_way", count=len(others), total=len(projects))
    elif others:
        conclusion = t("retrofit.give_way", numbers=listing(others, 20, t("list.separator")))
    return sensitivity_section(
        study.figures.gain_sensitivity,
        lang,
        headline=t("retrofit.varied", gain=units.gain_heading),
        written=units.gain,
        conclusion=conclusion,
        changed=t("retrofit.moved"),
    )


def _assumed(study: Study[RetrofitSummary], lang: str) -> list[tuple[str, str]]:
    t, network, unit_costs = translator(lang), study.network, study.figures.unit_costs
    rules = network.settings.retrofit
    values = {"width": rules.widen_to_m, "bridge": rules.bridge_upgraded}
    effects = t("retrofit.effects", **values)
    if _uses_remedies(study):
        remedies = "".join(
            t(f"effect.{kind}", share=getattr(rules, remedy.effect, None), **values)
            for kind, remedy in REMEDIES.items()
            if remedy not in STRUCTURES.works
        )
        effects = t("retrofit.effects_by_cause", remedies=remedies, **values)
    assumed = [(t("project.work"), effects)]
    if unit_costs:
        unit = rules.cost_unit if has_own_costs(network) else ""
        costs = t("list.separator").join(
            t(f"unit_cost.{setting}", cost=f"{cost:,.10g} {unit}".strip())
            for setting, cost in unit_costs.items()
        )
        key = "retrofit.costs_own" if has_own_costs(network) else "retrofit.costs_assumed"
        text = t(key, costs=costs)
        is_listed = "works_column" in set(study.layers["findings"]["kind"])
        if least_length_m(network) and not is_listed:
            text += t("retrofit.least", least=rules.least_length_m)
        assumed.append((t("project.cost"), text))
    effect = study.figures.effect
    if isinstance(effect, AreasEffect):
        connected = newly_connected(effect.before.assignment, effect.assignment)
        if connected >= 0.5 and study.figures.aim == "people":
            assumed.append((t("project.people"), t("retrofit.connects", people=number(connected))))
    return [*assumed, (t("accuracy.title"), t("accuracy.search"))]


def _uses_remedies(study: Study[RetrofitSummary]) -> bool:
    settings = study.network.settings
    return settings.damage.model == "scenario" and settings.retrofit.upgraded is None
