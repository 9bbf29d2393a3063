"""The closing section of every report: what was assumed, what was repaired, and from what."""

from collections.abc import Sequence
from pathlib import Path

from geo_roadrel.damage._blockage import MAPPED
from geo_roadrel.damage._models import passable_by_width
from geo_roadrel.damage.causes._list import LEGEND_ORDER
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import translator
from geo_roadrel.outputs.report._page import Block, Bullets, Page, Section, Terms, Text
from geo_roadrel.outputs.report._rates import scenario_terms
from geo_roadrel.support._notes import digest
from geo_roadrel.support._text import say


def assumptions(study: Study, page: Page, lang: str) -> Section:
    network = study.network
    terms = [
        *(_rates_under_each(network, lang) if page.rated else ()),
        (say("assumed.widths", lang), _widths(network, lang)),
        (say("assumed.emergency", lang), _emergency(network, lang)),
        (
            say("assumed.direction", lang),
            say("assumed.one_way" if network.oneway.any() else "assumed.two_way", lang),
        ),
        *page.assumed,
    ]
    if part := network.part:
        text = say("assumed.one_part", lang, name=part.name, file=part.file, margin_m=part.margin_m)
        terms.insert(0, (say("assumed.part", lang), text))
    return closing_section(study, terms, lang)


def closing_section(study: Study, terms: Sequence[tuple[str, str]], lang: str) -> Section:
    blocks: list[Block] = [Terms(terms)]
    for key, warning in (("warnings", True), ("repairs", False)):
        if lines := digest(study.notes, lang, warning=warning):
            blocks += [Text(say(f"assumed.{key}", lang), "heading"), Bullets(lines, key)]
    if inputs := study.summary["inputs"]:
        files = dict.fromkeys(f"{one['name']} (SHA-256 {one['sha256'][:16]}…)" for one in inputs)
        blocks += [Text(say("assumed.inputs", lang), "heading"), Bullets(list(files), "inputs")]
    return Section(say("assumed.title", lang), blocks)


def _rates_under_each(network: RoadNetwork, lang: str) -> list[tuple[str, str]]:
    """With several earthquakes, a term that does not hold for all names those that it holds for."""
    if not network.earthquakes:
        return _rates(network, lang)
    separator = say("list.separator", lang)
    listed = separator.join(f"{one.name} {100 * one.weight:.3g}%" for one in network.earthquakes)
    terms = [(say("rate.earthquakes", lang), say("rate.earthquakes_about", lang, listed=listed))]
    texts: dict[str, dict[str, list[str]]] = {}
    for _, one in network.each:
        for title, text in _rates(one, lang):
            texts.setdefault(title, {}).setdefault(text, []).append(one.earthquake)
    for title, names_by_text in texts.items():
        for text, names in names_by_text.items():
            under = say("rate.under_earthquakes", lang, names=separator.join(names), text=text)
            terms.append((title, text if len(names) == len(network.earthquakes) else under))
    return terms


def _rates(network: RoadNetwork, lang: str) -> list[tuple[str, str]]:
    """How the links were rated, and how the reader could rate them better."""
    model = network.settings.damage.model
    terms = [(say("assumed.damage", lang), _damage(network, lang))]
    if model == "scenario":
        terms += scenario_terms(network, lang)
    if model != "column":
        better = "rate.better_scenario" if model == "scenario" else "rate.better_assumed"
        terms.append((say("rate.better", lang), say(better, lang)))
    return terms


def _classes(classes: Sequence[tuple[float, float]], form: str, lang: str) -> str:
    """Values by width, such as "0.05 from 13 m, 1 below"."""
    keys = ["assumed.from_width" if lowest else "assumed.below_width" for lowest, _ in classes]
    parts = [
        say(key, lang, width=w, value=format(v, form))
        for key, (w, v) in zip(keys, classes, strict=True)
    ]
    return (
        say("list.separator", lang).join(parts) if len(parts) > 1 else format(classes[0][1], form)
    )


def _damage(network: RoadNetwork, lang: str) -> str:
    damage = network.settings.damage
    rates = (
        [(0.0, damage.breaks_per_km)]
        if damage.breaks_per_km is not None
        else damage.breaks_per_km_by_width
    )
    used = set(network.link.stated.tolist()) if damage.model == "rating" else set()
    labels = {value: label for label, value in reversed(damage.ratings.items()) if value in used}
    sentences = [
        say(
            f"model.{damage.model}",
            lang,
            rates=_classes(rates, "g", lang),
            shares=_classes(passable_by_width(damage), ".0%", lang),
            ratings=say("list.separator", lang).join(
                f"{value:.0%}" for value in sorted(labels, reverse=True)
            ),
        )
    ]
    if damage.model == "width_class" and damage.passable_by_width is None:
        sentences.append(say("model.from_blockage", lang, pct=damage.building_damage_pct))
    elif damage.model == "width_class":
        sentences.append(say("model.own_shares", lang))
    if "closed" in network.causes:
        sentences.append(say("model.closed", lang))
    if damage.model == "blockage" and MAPPED not in network.fields:
        sentences.append(say("model.from_blockage", lang, pct=damage.building_damage_pct))
    for cause in LEGEND_ORDER:
        sentences += cause.model_sentences(network, translator(lang))
    together = say(
        "model.correlated" if damage.correlation_share else "model.independent",
        lang,
        share=damage.correlation_share,
        range=damage.correlation_range_km,
    )
    return " ".join([*sentences, together])


def _widths(network: RoadNetwork, lang: str) -> str:
    total = max(network.distance.sum(), 1e-9)
    shares = {
        s: network.distance[network.link.width_source == s].sum() / total
        for s in ("file", "lanes", "class", "assumed")
    }
    parts = [
        f"{say(f'source.{source}', lang)} {share:.0%}"
        for source, share in shares.items()
        if share > 0
    ]
    return say("assumed.width_shares", lang, shares=say("list.separator", lang).join(parts))


def _emergency(network: RoadNetwork, lang: str) -> str:
    rule = network.settings.emergency
    if rule.path is not None:
        return say("model.emergency_file", lang, file=Path(rule.path).name, metres=rule.max_snap_m)
    if rule.column is not None:
        return say("assumed.by_column", lang, column=rule.column)
    return say(
        "assumed.by_width" if network.has_widths else "assumed.all_roads",
        lang,
        width=rule.min_width_m,
    )
