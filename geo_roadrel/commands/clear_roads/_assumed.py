"""What the reports of `clear-roads` say that they assume."""

from collections.abc import Iterable

import numpy as np

from geo_roadrel.commands.clear_roads._spots import hours, sentences
from geo_roadrel.damage.sites._hours import LEAST_H, SHARED_FROM_H, SIZE_FACTORS, work_rates
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import table_of, translator
from geo_roadrel.outputs.report._page import Block, Text


def crew_terms(study: Study, lang: str) -> list[tuple[str, str]]:
    t = translator(lang)
    by_tier = t("list.separator").join(map(hours, study.network.settings.clearing.deadlines_h))
    terms = [(t("clearing.crews_term"), t("clearing.crews_about"))]
    if len(study.layers["deadlines"]):
        terms.append((t("clearing.deadlines"), t("clearing.deadlines_assumed", hours=by_tier)))
    if study.figures.counts != "people":
        terms.append((t("clearing.counted_term"), t("clearing.counted_about")))
    return terms


def rate_blocks(study: Study, kinds: Iterable[str], lang: str, *, by_size: bool) -> list[Block]:
    """A table of the rates of some kinds of damage, each with its mark."""
    t, used = translator(lang), set(kinds)
    rates = {
        k: work for k, work in work_rates(study.network.settings.clearing).items() if k in used
    }

    def marked(value: float, mark: str) -> str:
        figure = t("site_outcome.unclearable") if np.isinf(value) else f"{value:g}"
        return "–" if np.isnan(value) else f"{figure} ({t(f'hours_source.{mark}')})"

    works = rates.values()
    columns = {
        t("clearing.damage"): [t(f"site_kind.{kind}") for kind in rates],
        t("clearing.rate_hours"): [marked(work.hours, work.hours_mark) for work in works],
    }
    if not by_size:
        return [table_of(columns)]
    columns[t("clearing.rate_volume")] = [marked(work.m3_per_h, work.rate_mark) for work in works]
    columns[t("clearing.rate_depth")] = [marked(work.m3_per_m, "assumed") for work in works]
    sizes = t("clearing.rate_sizes", least=LEAST_H, shared=SHARED_FROM_H, **SIZE_FACTORS)
    source = t("clearing.rate_source") * any(work.rate_mark == "published" for work in works)
    return [table_of(columns), Text(sentences([sizes, source], lang), "aside")]
