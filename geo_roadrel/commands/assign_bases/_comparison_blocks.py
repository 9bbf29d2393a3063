"""What the report sets beside the areas: other assignments, and other rates of damage."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geo_roadrel.commands.assign_bases._summary import AssignmentSummary, Compared, ServingMean
from geo_roadrel.commands.assign_bases._wording import in_time, tenth_percent, whole_percent, whom
from geo_roadrel.outputs._figures import metres, number
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import table_of, translator
from geo_roadrel.outputs.report._page import Section, Text
from geo_roadrel.study._sensitivity import sensitivity_section


@dataclass(frozen=True)
class ComparisonBlocks:
    study: Study[AssignmentSummary]
    lang: str

    @cached_property
    def ours(self) -> Compared:
        summary = self.study.figures
        serving = summary.assignment.with_terminals
        return Compared(
            **vars(summary.assignment.all_bases),
            with_terminals=ServingMean(
                bases=serving.bases,
                geometric_mean=serving.overall.geometric_mean,
                geometric_mean_std_error=serving.overall.geometric_mean_std_error,
            ),
            terminals_apart=int(np.sum(self.study.layers["areas"].get("terminals_apart", 0))),
            border=summary.border,
            lateness=summary.lateness,
        )

    @cached_property
    def _assignments(self) -> dict[str, Compared]:
        """By their labels, the chosen one first."""
        t, summary = translator(self.lang), self.study.figures
        others = {
            "incremental": summary.incremental,
            "arrival": summary.arrival,
            "fastest": summary.fastest,
            "nearest": None if summary.strategy == "nearest" else summary.nearest,
        }
        return {
            t("areas.ours" if summary.today is None else "today.redrawn"): self.ours,
            **{t(f"areas.{key}"): other for key, other in others.items() if other is not None},
            **{t("areas.traded", pct=other.max_extra_late_pct): other for other in summary.trade},
        }

    def assignments_section(self) -> list[Section]:
        t, summary = translator(self.lang), self.study.figures
        if len(summary.areas) == 1:
            return []
        rows, columns = self._assignments.values(), {t("areas.assignment"): list(self._assignments)}
        if summary.within_minutes is not None:
            columns[t("areas.in_time", limit=summary.within_minutes)] = [
                tenth_percent(in_time(row.lateness.late), row.lateness.late_std_error)
                for row in rows
            ]
        means = [row.with_terminals for row in rows]
        columns[t("areas.mean_own")] = [
            tenth_percent(mean.geometric_mean, mean.geometric_mean_std_error) for mean in means
        ]
        if any(mean.bases < len(summary.areas) for mean in means):
            columns[t("areas.in_mean")] = [number(mean.bases) for mean in means]
        columns[t("areas.weakest")] = [tenth_percent(r.weakest, r.weakest_std_error) for r in rows]
        columns[t("word.mean_distance")] = [metres(row.mean_distance_m) for row in rows]
        about = t("areas.no_safer")
        if any(row.terminals_apart for row in rows):
            about += t("areas.apart_about")
        table = table_of(columns, brief=summary.today is None)
        return [
            Section(
                t("areas.against_others"),
                [table, Text(about, "aside")],
                folded=summary.today is not None,
            )
        ]

    def sensitivity_section(self) -> list[Section]:
        t, summary = translator(self.lang), self.study.figures
        if summary.steady is None:
            return []
        # A share that is not quite all is never written as 100%.
        steady = f"{math.floor(100 * summary.steady + 1e-9)}%"
        several = len(summary.areas) > 1
        headline = t("areas.mean_own")
        if summary.today is not None:
            headline = t("today.when_redrawn", title=headline)
        sections = sensitivity_section(
            summary.sensitivity,
            self.lang,
            headline=headline,
            written=whole_percent,
            conclusion=t("steady.conclusion", share=steady, whom=whom(self.study, self.lang))
            * several,
            changed=t("steady.changed") * several,
        )
        late = summary.late_sensitivity
        if late is None:
            return sections
        text = t("steady.late", low=whole_percent(1 - late.high), high=whole_percent(1 - late.low))
        if late.worth_surveying is not None:
            name = t(f"assumption.{late.worth_surveying}")
            text += t("steady.late_survey", assumption=name[0].lower() + name[1:])
        return [replace(section, blocks=[*section.blocks, Text(text)]) for section in sections]
