"""The report of `validate`."""

import math

from geo_roadrel.commands.validate._map import Findings, outcome_map
from geo_roadrel.commands.validate._summary import (
    ClosureFigures,
    IsolationFigures,
    Ranking,
    Score,
    ValidationSummary,
)
from geo_roadrel.damage._basis import basis
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.outputs._figures import distance, headcount, number
from geo_roadrel.outputs._rough import expected_count
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import translator
from geo_roadrel.outputs.report._page import Block, Cards, Chart, Grid, Page, Section, Series, Text

_FEWEST_PLOTTED = 5  # in a class of chance; the share of fewer says nothing


def validation_page(run: RoadNetwork, study: Study[ValidationSummary], lang: str) -> Page:
    """`run` is the network with the inputs of the run that was checked."""
    t, figures = translator(lang), study.figures
    findings = Findings(study, lang)
    sections, scores = outcome_map(findings), []
    if figures.isolated is not None:
        scores.append(figures.isolated.score)
        sections += _score_sections(scores[-1], _isolation_notes(figures.isolated, lang), lang)
        sections += findings.isolation_sections()
    if figures.closed is not None:
        scores.append(figures.closed.score)
        sections += _score_sections(scores[-1], _closure_notes(figures.closed, lang), lang)
        sections += findings.closure_sections()

    about_run = t("validate.run_about", command=figures.run_command)
    if figures.after_the_event:
        about_run += t("validate.after_the_event")
    where = t("validate.within", file=figures.surveyed) if figures.surveyed else ""
    assumed = [
        (t("validate.run"), about_run),
        (t("layer.surveyed"), where or t("validate.no_survey")),
        (t("validate.intervals"), t("validate.intervals_about") + _squares(scores, lang)),
    ]
    verdicts = "".join(_answer(score, lang, is_alone=len(scores) == 1) for score in scores).strip()
    tables = ("districts", "isolation", "link_outcomes" if study.network.plane else "links")
    return Page(
        t("validate.title"),
        t("validate.opening", verdicts=verdicts, basis=basis(run, lang)),
        sections,
        assumed,
        alert=t("validate.was_input") if any(score.was_input for score in scores) else "",
        rated=False,
        tables=tuple(name for name in tables if name in study.layers),
    )


def _words(score: Score, lang: str) -> dict[str, str]:
    t = translator(lang)
    struck = "closed" if score.unit == "links" else "isolated"
    return {"units": t(f"validate.unit_{score.unit}"), "struck": t(f"validate.{struck}")}


def _auc(value: float) -> str:
    """Two decimals, or three where two would say that it is perfect, or nearly."""
    return f"{value:.3f}" if 0.985 < value < 1 else f"{value:.2f}"


def _answer(score: Score, lang: str, *, is_alone: bool) -> str:
    """Whether the run picked the right roads or places, and expected the right number."""
    t, words = translator(lang), _words(score, lang)
    subject = t("validate.closed_roads" if score.unit == "links" else "validate.isolated_places")
    if math.isnan(score.ranking.auc):
        picked = t("validate.no_auc", subject=subject)
    else:
        verdict, rule = "better" if score.ranking.auc_low > 0.5 else "unclear", t("validate.guess")
        if score.baselines:
            best = max(score.baselines, key=lambda rule: rule.ranking.auc)
            verdict, rule = best.run_is, t("validate.rule", by=t(f"validate.by_{best.name}"))
        picked = t(f"validate.picked_{verdict}", subject=subject, rule=rule)
        if is_alone:
            picked += t("validate.found", share=score.ranking.found_in_top_tenth)
    amount = "low" if score.ratio_low > 1 else "high" if score.ratio_high < 1 else "fair"
    counts = {"count": score.count, "observed": score.observed}
    expected = expected_count(score.expected)
    return picked + t(f"validate.expected_{amount}", expected=expected, **counts, **words)


def _score_sections(score: Score, notes: list[Block], lang: str) -> list[Section]:
    t, words = translator(lang), _words(score, lang)
    kind = "closed" if score.unit == "links" else "isolated"
    blocks = [*_rankings(score, lang), *notes]
    about = t("validate.calibration_about", **words) + _ratio(score, lang)
    cards = Cards([("", _calibration_chart(score, lang)), ("", [_calibration_table(score, lang)])])
    return [
        Section(t(f"validate.ranking_{kind}"), blocks),
        Section(t(f"validate.counts_{kind}"), [cards, Text(about, "aside")]),
    ]


def _rankings(score: Score, lang: str) -> list[Block]:
    if math.isnan(score.ranking.auc):
        return []
    t = translator(lang)

    def row(name: str, ranking: Ranking, verdict: str) -> list[str]:
        ends = f"{_auc(ranking.auc_low)} – {_auc(ranking.auc_high)}"
        interval = "–" if math.isnan(ranking.auc_low) else ends
        found = f"{ranking.found_in_top_tenth:.0%}"
        return [name[0].upper() + name[1:], _auc(ranking.auc), interval, found, verdict]

    rows = [row(t("validate.run"), score.ranking, "")]
    rows += [
        row(t(f"validate.by_{rule.name}"), rule.ranking, t(f"validate.{rule.run_is}"))
        for rule in sorted(score.baselines, key=lambda rule: -rule.ranking.auc)
    ]
    by = "roads_by" if score.unit == "links" else "places_by"
    head = [t(f"validate.{key}") for key in (by, "auc", "interval", "top_tenth", "run_is")]
    about = t("validate.auc_about", **_words(score, lang))
    if any(rule.name == "length" for rule in score.baselines):
        about += t("validate.length_about")
    return [Grid(head, rows, marked=0, brief=True), Text(about, "aside")]


def _calibration_chart(score: Score, lang: str) -> list[Block]:
    t = translator(lang)
    classes = [row for row in score.calibration if row.count >= _FEWEST_PLOTTED]
    classes = classes or score.calibration
    chance = [row.expected / row.count for row in classes]
    share = [row.observed / row.count for row in classes]
    top = max(*chance, *share, 0.01)
    series = [
        Series(t("validate.run"), [100 * value for value in chance], share),
        Series(t("validate.perfect"), [0, 100 * top], [0, top]),
    ]
    return [Chart(t("validate.chance_axis"), t("validate.share_axis"), series)]


def _calibration_table(score: Score, lang: str) -> Grid:
    t = translator(lang)
    rows = [
        [
            t("legend.between", low=f"{row.from_chance:.0%}", high=f"{row.to_chance:.0%}"),
            number(row.count),
            expected_count(row.expected),
            number(row.observed),
        ]
        for row in score.calibration
    ]
    rows.append(
        [
            t("validate.all"),
            number(score.count),
            expected_count(score.expected),
            number(score.observed),
        ]
    )
    head = [
        t(f"validate.{key}") for key in ("chance", f"count_{score.unit}", "expected", "observed")
    ]
    return Grid(head, rows, marked=len(rows) - 1)


def _ratio(score: Score, lang: str) -> str:
    t = translator(lang)
    if not math.isfinite(score.ratio_low):
        return ""
    text = t("validate.ratio", ratio=score.ratio, low=score.ratio_low, high=score.ratio_high)
    if score.ratio_low > 1:
        return text + t("validate.too_few" if score.unit == "links" else "validate.too_few_places")
    return text + t("validate.too_many" if score.ratio_high < 1 else "validate.about_right")


def _closure_notes(figures: ClosureFigures, lang: str) -> list[Block]:
    t = translator(lang)
    if figures.auc_without_known is None:
        return []
    text = t("validate.known", count=figures.known)
    if not math.isnan(figures.auc_without_known):
        text += t("validate.without_known", auc=_auc(figures.auc_without_known))
    return [Text(text)]


def _isolation_notes(figures: IsolationFigures, lang: str) -> list[Block]:
    t, sentences = translator(lang), []
    if figures.people is not None:
        expected = headcount(
            figures.people.expected, figures.people.expected / 100, with_error=False
        )
        living = number(figures.people.in_isolated)
        sentences.append(t("validate.people", expected=expected, living=living))
    if figures.by_turn_off.count:
        tally = figures.by_turn_off
        sentences.append(t("validate.by_turn_off", count=tally.count, observed=tally.observed))
    if figures.unconnected.count or figures.unplaced.count:
        text = t(
            "validate.left_out",
            units=_words(figures.score, lang)["units"],
            unconnected=figures.unconnected.count,
            unplaced=figures.unplaced.count,
            observed=figures.unconnected.observed + figures.unplaced.observed,
        )
        if not math.isnan(figures.auc_with_left_out):
            text += t("validate.with_left_out", auc=_auc(figures.auc_with_left_out))
        sentences.append(text)
    return [Text(sentence) for sentence in sentences]


def _squares(scores: list[Score], lang: str) -> str:
    t = translator(lang)
    if math.isnan(scores[0].block_m):
        return t("validate.rows_as_squares")
    sides = dict.fromkeys(distance(score.block_m) for score in scores)
    return t("validate.squares", sides=t("list.separator").join(sides))
