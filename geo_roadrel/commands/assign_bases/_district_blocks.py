"""What the report says of today's districts: the verdict, the handovers and who is worse off."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from geo_roadrel.commands.assign_bases._handovers import (
    LEAST_LATE_CHANGE,
    LEAST_RELIABILITY_GAIN,
    RECOMMENDED,
    WORSE_OFF,
)
from geo_roadrel.commands.assign_bases._summary import (
    AssignmentSummary,
    Change,
    Compared,
    Recommended,
)
from geo_roadrel.commands.assign_bases._wording import (
    in_time,
    signed,
    tenth_percent,
    whole_percent,
    whom,
)
from geo_roadrel.outputs._figures import headcount, number, share
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Shade, Theme, themed
from geo_roadrel.outputs.report._blocks import cut_short, opening, table_of, translator
from geo_roadrel.outputs.report._page import Block, Grid, Section, Terms, Text, Tip
from geo_roadrel.outputs.report._spots import Spot, numbered

_MARKED = 8
_LISTED = 20
_LISTED_WORSE_OFF = 8
_MOST_DISTRICTS = 60
_NOTABLE_POINTS = 0.1  # of lateness, below which a remark on a difference is left out


@dataclass(frozen=True, kw_only=True)
class DistrictBlocks:
    """For a study with districts. `redrawn` has the figures of the new areas."""

    study: Study[AssignmentSummary]
    lang: str
    today: Compared
    recommended: Recommended
    redrawn: Compared
    redrawing: Change

    @property
    def _timed(self) -> bool:
        return self.study.figures.within_minutes is not None

    @cached_property
    def _blocks(self) -> pd.DataFrame:
        """The recommended ones first, and those that help most first among them."""
        blocks = self.study.layers["handovers"]
        order = blocks["reason"].map(lambda r: (*RECOMMENDED, r).index(r))
        gain = blocks["late_change"].where(order == 0, 0.0) if self._timed else 0.0
        ranked = blocks.assign(order=order, gain=gain)
        return ranked.sort_values(["order", "gain"], kind="stable")

    @cached_property
    def chosen(self) -> pd.DataFrame:
        return self._blocks[self._blocks["recommended"]]

    def _harmed(self, blocks: pd.DataFrame) -> pd.DataFrame:
        """Those in which some are worse off, with the greatest loss first."""
        if not self._timed:
            return blocks.iloc[:0]
        harmed = blocks[blocks["worse_off"] > 0]
        loss = harmed["worse_off"] * (harmed["worse_late"] - harmed["worse_late_today"])
        return harmed.loc[loss.sort_values(ascending=False, kind="stable").index]

    # The opening

    def answer(self) -> str:
        t, advice = translator(self.lang), self.recommended
        count = advice.change.blocks
        if not self.redrawing.blocks:
            return t("verdict.same") + self._figures_sentence("verdict.then", self.today)
        if not count:
            figures = self._figures_sentence("verdict.if_redrawn", self.redrawn)
            return t("verdict.keep") + figures + self._harm_sentence("verdict.would_harm")
        verdict = t(f"verdict.{advice.verdict}{'_one' * (count == 1)}", count=count)
        harm = self._harm_sentence("verdict.harms", self.chosen)
        more = (advice.change.late_change or 0) - (self.redrawing.late_change or 0)
        spares = "verdict.spares_but" if 100 * more >= _NOTABLE_POINTS else "verdict.spares"
        harm = harm or self._harm_sentence(spares) or t("verdict.harmless") * self._timed
        return verdict + self._figures_sentence("verdict.then", advice.figures) + harm

    def _figures_sentence(self, key: str, after: Compared) -> str:
        """How lateness and, if it visibly changes, area reliability go from today's to `after`."""
        t, clauses = translator(self.lang), []

        def clause(measure: str, old: str, new: str, rises: bool, **more: object) -> str:
            move = "stays" if old == new else "rises" if rises else "falls"
            moved = t(f"verdict.{'is' if after is self.today else move}", old=old, new=new)
            return t(f"verdict.{measure}", moved=moved, **more)

        if self._timed:
            old, new = in_time(self.today.lateness.late), in_time(after.lateness.late)
            limit, of = self.study.figures.within_minutes, whom(self.study, self.lang)
            texts = tenth_percent(old), tenth_percent(new)
            clauses.append(clause("in_time", *texts, new > old, limit=limit, whom=of))
        old, new = (row.with_terminals.geometric_mean for row in (self.today, after))
        if not clauses or whole_percent(old) != whole_percent(new):
            clauses.append(clause("detours", whole_percent(old), whole_percent(new), new > old))
        said = clauses[0] if len(clauses) == 1 else t("verdict.both", a=clauses[0], b=clauses[1])
        return t("verdict.next", text=opening(self.study, key, self.lang, figures=said))

    def _harm_sentence(self, key: str, blocks: pd.DataFrame | None = None) -> str:
        t, harmed = translator(self.lang), self._harmed(self._blocks if blocks is None else blocks)
        if harmed.empty:
            return ""
        worst, more = harmed.iloc[0], len(harmed) - 1
        old, new = _chance(worst["worse_late_today"]), _chance(worst["worse_late"])
        places = t("verdict.place", name=worst["worse_place"], old=old, new=new)
        if more:
            places = t(f"verdict.and_more{'_one' * (more == 1)}", first=places, count=more)
        return t(key, places=places)

    # The map

    @cached_property
    def spots(self) -> dict[int, Spot]:
        """By the block's number."""
        spots = [self._spot(block) for block in self._blocks.itertuples()]
        labelled = numbered(spots, len(self.chosen))
        return dict(zip(self._blocks["block"], labelled, strict=True))

    def _spot(self, block: Any) -> Spot:
        t = translator(self.lang)
        lines = [t("today.from_to", today=block.today, base=block.base)]
        if self._timed:
            lines.append(f"{t('today.minutes')}: {_minutes(block.minutes_today, block.minutes)}")
            lines.append(f"{self._in_time_label}: {_chances(block.late_today, block.late)}")
            if block.worse_off > 0:
                late = _chances(block.worse_late_today, block.worse_late)
                lines.append(t("today.worse_line", place=block.worse_place, late=late))
        if block.reliability_change:
            gain = signed(
                100 * block.reliability_change, 100 * block.reliability_change_std_error, 1
            )
            lines.append(f"{t('today.gain')}: {gain}")
        return Spot(block.geometry, block.name, lines)

    @property
    def marked(self) -> list[Spot]:
        return [self.spots[block] for block in self.chosen["block"][:_MARKED]]

    def theme(self) -> Theme:
        t = translator(self.lang)
        shades = [
            Shade(t("legend.hand_over_sooner"), "#0072b2", "sooner"),
            Shade(t("legend.hand_over_stronger"), "#009e73", "stronger"),
            Shade(t("legend.hand_over_joins"), "#56b4e9", "joins"),
            Shade(t("legend.keep_later"), "#f6c8a0", "later"),
        ]
        rest = Shade(t("legend.keep_other"), "#d4d4d4")
        return themed("handovers", self.lang, "handovers", "reason", shades, rest=rest)

    def borders(self) -> Theme:
        t = translator(self.lang)
        shades = (
            Shade(t("legend.border_recommended"), "#332288", "recommended", size=2.6),
            Shade(t("legend.border_today"), "#cc3311", "today", size=2.2),
            Shade(t("legend.border_redrawn"), "#e69f00", "redrawn", size=2.2, hollow=True),
        )
        return Theme("borders", t("layer.borders"), "borders", "border", shades)

    def tips(self) -> dict[str, list[Tip]]:
        t = translator(self.lang)
        advice: Tip = ("", "reason", lambda reason: t(f"handover_reason.{reason}"))
        return {"today": [("", "base", str)], "handovers": [("", "name", str), advice]}

    # Sections

    @property
    def _in_time_label(self) -> str:
        return translator(self.lang)("areas.in_time", limit=self.study.figures.within_minutes)

    def sections(self, terms: Terms) -> list[Section]:
        t = translator(self.lang)
        return [
            Section(
                t("today.title"), [self._side_by_side(), Text(self._remarks(), "aside"), terms]
            ),
            *self._handovers_section(),
            *self._worse_off_section(),
            Section(t("today.by_base"), self._districts_table()),
        ]

    @property
    def _plans(self) -> dict[str, tuple[Compared, Change]]:
        """The columns beside today's, by their headings."""
        t, plans = translator(self.lang), {}
        if self.recommended.change.blocks:
            plans[t("today.recommended")] = self.recommended.figures, self.recommended.change
        return plans | {t("today.redrawn"): (self.redrawn, self.redrawing)}

    def _side_by_side(self) -> Grid:
        t, today, plans = translator(self.lang), self.today, self._plans.values()
        every, changes = [today, *(plan for plan, _ in plans)], [change for _, change in plans]
        rows = []
        if self._timed:
            late = [
                tenth_percent(in_time(one.lateness.late), one.lateness.late_std_error)
                for one in every
            ]
            moved = [
                signed(-100 * (one.late_change or 0), 100 * (one.late_change_std_error or 0), 2)
                for one in changes
            ]
            rows += [(self._in_time_label, *late), (t("today.change"), "", *moved)]
        means = [one.with_terminals for one in every]
        values = [tenth_percent(m.geometric_mean, m.geometric_mean_std_error) for m in means]
        gains = [
            signed(
                100 * (mean.geometric_mean - means[0].geometric_mean),
                100 * math.hypot(mean.geometric_mean_std_error, means[0].geometric_mean_std_error),
                1,
            )
            for mean in means[1:]
        ]
        weakest = [tenth_percent(one.weakest, one.weakest_std_error) for one in every]
        rows += [(t("areas.mean_own"), *values), (t("today.change"), "", *gains)]
        if len({mean.bases for mean in means}) > 1:
            rows.append((t("areas.in_mean"), *(number(mean.bases) for mean in means)))
        rows.append((t("areas.weakest"), *weakest))
        rows.append((t("today.blocks"), "", *(number(one.blocks) for one in changes)))
        of = whom(self.study, self.lang)
        rows.append((t("today.moved", whom=of), "", *(share(c.changes_hands) for c in changes)))
        if self._timed:
            rows.append((t("today.worse", whom=of), "", *(share(c.worse_off) for c in changes)))
        return Grid([t("today.measure"), t("today.today"), *self._plans], rows, brief=True)

    def _remarks(self) -> str:
        t, summary, change = translator(self.lang), self.study.figures, self.recommended.change
        text = t("today.about")
        if not self._timed:
            return text
        if change.blocks and change.late_change_low is not None:
            low, high = (-100 * (v or 0) for v in (change.late_change_high, change.late_change_low))
            text += t("today.range", low=signed(low, 0, 2), high=signed(high, 0, 2))
        elsewhere = -100 * (self.redrawing.late_change_outside_blocks or 0)
        if abs(elsewhere) >= _NOTABLE_POINTS:
            text += t("today.on_borders", change=signed(elsewhere, 0, 2))
        if summary.arrival is not None:
            soonest = summary.arrival.lateness.late or 0
            if (
                100 * ((self.recommended.figures.lateness.late or 0) - soonest)
                >= 5 * _NOTABLE_POINTS
            ):
                mean = whole_percent(summary.arrival.with_terminals.geometric_mean)
                text += t("today.arrival", share=tenth_percent(1 - soonest), mean=mean)
        return text

    def _counts(self, blocks: pd.DataFrame, column: str = "") -> dict[str, list[str]]:
        """A column with the blocks' people, or else junctions. `column` names another count."""
        t = translator(self.lang)
        if "people" in blocks:
            return {t("people.people"): list(map(headcount, blocks[column or "people"]))}
        return {t("areas.junctions"): list(map(number, blocks[column or "nodes"]))}

    def handovers_table(self, blocks: pd.DataFrame, spots: list[Spot], caption: str = "") -> Grid:
        t = translator(self.lang)
        columns = {
            t("word.place"): list(blocks["name"]),
            t("today.bases"): list(map("{} → {}".format, blocks["today"], blocks["base"])),
            **self._counts(blocks),
        }
        if self._timed:
            minutes = map(_minutes, blocks["minutes_today"], blocks["minutes"])
            columns[t("today.minutes")] = list(minutes)
            columns[self._in_time_label] = list(map(_chances, blocks["late_today"], blocks["late"]))
        gains = 100 * blocks[["reliability_change", "reliability_change_std_error"]].to_numpy()
        columns[t("today.gain")] = [signed(gain, error, 1) for gain, error in gains]
        return table_of(columns, caption, 2, spots=spots)

    def _handovers_section(self) -> list[Section]:
        t, blocks = translator(self.lang), list[Block]()
        if len(self.chosen):
            table = self.handovers_table(self.chosen, [self.spots[b] for b in self.chosen["block"]])
            blocks += cut_short(replace(table, brief=True), self.lang, "handovers", _LISTED)
            joins = (self.chosen["reason"] == "joins").any()
            blocks.append(
                Text(t("today.gain_about") + t("today.joins_about") * int(joins), "aside")
            )
        left = self._blocks["reason"][~self._blocks["recommended"]].value_counts()
        if len(left):
            counted = t("list.separator").join(
                t(f"today.left_{reason}", count=count) for reason, count in left.items()
            )
            blocks.append(Text(t("today.left", count=int(left.sum()), counted=counted)))
        title = t("today.handovers" if len(self.chosen) else "today.no_handovers")
        return [Section(title, blocks)] if blocks else []

    def _worse_off_section(self) -> list[Section]:
        t, harmed = translator(self.lang), self._harmed(self._blocks)
        if harmed.empty:
            return []
        harmed = harmed.sort_values("recommended", ascending=False, kind="stable")
        when = {True: t("today.in_both"), False: t("today.only_redrawn")}
        columns = {
            t("word.place"): list(harmed["worse_place"]),
            t("today.bases"): list(map("{} → {}".format, harmed["today"], harmed["base"])),
        }
        if harmed["recommended"].any():
            columns[t("today.when")] = [when[chosen] for chosen in harmed["recommended"]]
        text_columns = len(columns)
        columns |= self._counts(harmed, "worse_off")
        late = map(_chances, harmed["worse_late_today"], harmed["worse_late"])
        columns[self._in_time_label] = list(late)
        table = table_of(columns, "", text_columns, spots=[self.spots[b] for b in harmed["block"]])
        most = max(_LISTED_WORSE_OFF, int(harmed["recommended"].sum()))
        title = t("today.worse_off" if harmed["recommended"].any() else "today.worse_if_redrawn")
        return [Section(title, cut_short(table, self.lang, "handovers", most))]

    def _districts_table(self) -> list[Block]:
        t, layers = translator(self.lang), self.study.layers
        names = ["today", *["recommended"] * bool(len(self.chosen)), "areas"]
        rows = list(zip(*(layers[name].itertuples() for name in names), strict=True))
        columns = {t("word.base"): list(layers["today"]["base"])}
        if self._timed:
            columns[self._in_time_label] = [
                " → ".join(tenth_percent(1 - one.late) for one in row) for row in rows
            ]
        columns[t("areas.reliability")] = [
            " → ".join(
                whole_percent(one.reliability, one.std_error) if one.terminals else "–"
                for one in row
            )
            for row in rows
        ]
        spots = [Spot(row[0].geometry, row[0].base, [t("areas.today")]) for row in rows]
        table = table_of(columns, " → ".join([t("today.today"), *self._plans]), spots=spots)
        blocks = cut_short(table, self.lang, "today", _MOST_DISTRICTS)
        if self._timed:
            error = max(100 * layers[name]["late_std_error"].max() for name in names)
            blocks.append(Text(t("today.by_base_about", error=max(error, 0.1)), "aside"))
        return blocks

    def assumed(self) -> tuple[str, str]:
        t = translator(self.lang)
        text = t(
            "today.rule" if self._timed else "today.rule_untimed",
            late=100 * LEAST_LATE_CHANGE,
            gain=100 * LEAST_RELIABILITY_GAIN,
            worse=100 * WORSE_OFF,
        )
        varied = self.study.figures.steady is not None
        return t("today.handovers"), text + t("today.rule_varied") * varied + t("today.on_border")


def _chance(late: float) -> str:
    """The chance of help in time. No sample shows it to be certain."""
    return "–" if math.isnan(late) else whole_percent(min(1 - late, 0.9995))


def _chances(late_before: float, late_after: float) -> str:
    return " → ".join(dict.fromkeys(map(_chance, (late_before, late_after))))


def _minutes(before: float, after: float) -> str:
    return f"{number(before, 1)} → {number(after, 1)}"
