"""How a command's headline figure changes when the damage rates are varied."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from geo_roadrel.damage._variations import ALL, Variation
from geo_roadrel.outputs.report._blocks import table_of, translator
from geo_roadrel.outputs.report._page import Block, Section, Text
from geo_roadrel.support._text import say

# A conclusion holds "in nearly every case" if it does in this share of the variations.
NEARLY_ALWAYS = 0.8


@dataclass(frozen=True, kw_only=True)
class Case:
    assumption: str  # "all", "main_roads", "side_streets", "roads", or a cause
    factor: float  # by which its rate of breaks is multiplied
    value: float  # of the headline
    std_error: float
    changed: float | None = None  # the share of the decision that differs, if there is one


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    figure: str  # the summary's key for the headline
    low: float  # over all cases
    high: float
    worth_surveying: str | None  # the assumption that moves it most, if there are several
    cases: list[Case]


def case_of(
    variation: Variation, value: float, std_error: float, changed: float | None = None
) -> Case:
    return Case(
        assumption=variation.assumption,
        factor=variation.factor,
        value=value,
        std_error=std_error,
        changed=changed,
    )


def anchored(varied: float, as_assumed: float, headline: float, most: float = 1.0) -> float:
    """A rough estimate at varied rates, corrected by the error that its patterns are known to have.

    `varied` and `as_assumed` must come from the same patterns, and `headline` is the precise figure
    for the rates as assumed. The result lies between 0 and `most`, and on the same side of
    `headline` as `varied` is of `as_assumed`.
    """
    if varied < as_assumed:
        return headline * varied / as_assumed
    if as_assumed >= most:
        return headline
    return headline + (most - headline) * (varied - as_assumed) / (most - as_assumed)


def sensitivity_of(figure: str, cases: Sequence[Case]) -> Sensitivity | None:
    """None without cases, where nothing is assumed."""
    if not cases:
        return None
    swing = {
        assumption: abs(higher.value - lower.value)
        for assumption, (lower, higher) in _by_assumption(cases).items()
        if assumption != ALL
    }
    return Sensitivity(
        figure=figure,
        low=min(case.value for case in cases),
        high=max(case.value for case in cases),
        worth_surveying=max(swing, key=swing.__getitem__) if any(swing.values()) else None,
        cases=list(cases),
    )


def _by_assumption(cases: Sequence[Case]) -> dict[str, list[Case]]:
    """Each assumption's two cases, the lower rate first."""
    pairs: dict[str, list[Case]] = {}
    for case in sorted(cases, key=lambda case: case.factor):
        pairs.setdefault(case.assumption, []).append(case)
    return pairs


def range_sentence(
    sensitivity: Sensitivity | None, written: Callable[[float], str], lang: str
) -> str:
    """A short sentence to follow the headline's own."""
    if sensitivity is None:
        return ""
    low, high = written(sensitivity.low), written(sensitivity.high)
    key = "range_people" if sensitivity.figure.startswith("people.") else "range"
    return say(f"sensitivity.{key}", lang, low=low, high=high, **range_fields(sensitivity, lang))


def range_fields(sensitivity: Sensitivity, lang: str) -> dict[str, object]:
    """For a text: the `factor` of the rates, and a phrase for those that have their `own`."""
    t = translator(lang)
    factors = {name: high.factor for name, (_, high) in _by_assumption(sensitivity.cases).items()}
    own = t("list.separator").join(
        t("sensitivity.own_range", assumption=t(f"assumption.{name}").lower(), factor=factor)
        for name, factor in factors.items()
        if factor != factors[ALL]
    )
    return {"factor": factors[ALL], "own": own and t("sensitivity.own_ranges", listed=own)}


def sensitivity_section(
    sensitivity: Sensitivity | None,
    lang: str,
    *,
    headline: str,
    written: Callable[[float], str],
    conclusion: str = "",
    changed: str = "",
) -> list[Section]:
    """The report's section on varied rates.

    `headline` names the figure, and `changed` heads the column of `Case.changed`, if there is one.
    `conclusion` is the command's own sentence on what stays the same.
    """
    if sensitivity is None:
        return []
    t, pairs = translator(lang), _by_assumption(sensitivity.cases)
    fields = range_fields(sensitivity, lang)
    names = [
        t(f"assumption.{name}")
        + ("" if high.factor == fields["factor"] else t("sensitivity.by", factor=high.factor))
        for name, (_, high) in pairs.items()
    ]
    columns = {
        t("sensitivity.assumption"): names,
        t("sensitivity.lower", **fields): [written(low.value) for low, _ in pairs.values()],
        t("sensitivity.higher", **fields): [written(high.value) for _, high in pairs.values()],
    }
    if changed:
        most = [max(case.changed or 0.0 for case in pair) for pair in pairs.values()]
        columns[changed] = [f"{share:.0%}" for share in most]
    text = t("sensitivity.about", **fields) + conclusion
    if sensitivity.worth_surveying is not None:
        name = t(f"assumption.{sensitivity.worth_surveying}")
        text += t("sensitivity.survey", assumption=name[0].lower() + name[1:])
    blocks: list[Block] = [Text(text), table_of(columns, headline)]
    return [Section(t("sensitivity.title"), blocks)]
