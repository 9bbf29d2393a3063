"""Themes, tooltips, maps and tables that several commands' reports share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from shapely.geometry.base import BaseGeometry

from geo_roadrel.damage._basis import basis
from geo_roadrel.damage.causes._list import LEGEND_ORDER, READING_ORDER
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.outputs._figures import metres, percent
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import (
    NO_DATA,
    Shade,
    Theme,
    emphasis_theme,
    probability_theme,
    themed,
    with_own_colours,
)
from geo_roadrel.outputs.report._page import Block, Clock, Grid, Map, Section, Text, Tip
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.support._notes import Phrase
from geo_roadrel.support._text import catalogue, say

MOST_ROWS = 30
MARKED = 5  # places that are numbered on a map, and listed beside it

_CLOSED = "#ff2e88"  # not black, as a closure at a point would then pass for a base
_SEEN_OPEN = "#00a651"
_CAUSE_COLOURS = {"closed": "#000000"} | {cause.name: cause.colour for cause in LEGEND_ORDER}


def translator(lang: str) -> Callable[..., str]:
    """`say` in one language."""
    return lambda key, **values: say(key, lang, **values)


def opening(study: Study, key: str, lang: str, **values: object) -> str:
    """A report's first sentence. Its `{basis}` field names the scenario or assumption used.

    In Japanese that phrase leads a sentence, and `{grounds}` is the noun in it, to use elsewhere.
    """
    phrase = basis(study.network, lang)
    text = say(key, lang, basis=phrase, grounds=phrase.removesuffix("では"), **values)
    return text[0].upper() + text[1:] if lang == "en" else text


def apart_when(network: RoadNetwork) -> Phrase:
    """The phrase for why places are unconnected: known closures, or the road file itself."""
    return Phrase("apart.by_closures" if "closed" in network.causes else "apart.in_file", {})


def link_tips(lang: str) -> list[Tip]:
    """What every map's tooltip says of a link."""
    t = translator(lang)
    return [
        ("", "name", str),
        (t("tip.link_reliability"), "reliability", percent),
        (t("word.length"), "length_m", metres),
        (t("word.width"), "width_m", lambda width: f"{width:g} m"),
        (t("tip.width_source"), "width_source", lambda source: t(f"source.{source}")),
    ]


def link_theme(lang: str) -> Theme:
    return probability_theme("link_reliability", lang, "links", "reliability")


def cause_themes(study: Study, lang: str) -> list[Theme]:
    """A theme of links by main cause of closure, if the damage model separates causes."""
    links = study.layers["links"]
    if "main_cause" not in links:
        return []
    causes = set(links["main_cause"])
    shades = [
        Shade(say(f"cause.{cause}", lang), colour, cause, size=1.0 if cause == "general" else 2.2)
        for cause, colour in _CAUSE_COLOURS.items()
        if cause in causes
    ]
    rest = Shade(say("legend.other_roads", lang), NO_DATA, size=0.7)
    return [themed("main_cause", lang, "links", "main_cause", shades, rest=rest)]


def cause_tips(study: Study, lang: str) -> list[Tip]:
    if "main_cause" not in study.layers["links"]:
        return []
    t = translator(lang)
    return [(t("theme.main_cause"), "main_cause", lambda cause: cause and t(f"cause.{cause}"))]


def hazard_themes(study: Study, lang: str) -> list[Theme]:
    """Themes for each link's main cause of closure, and for each numeric hazard measure."""
    themes = cause_themes(study, lang)
    for measure in (measure for cause in READING_ORDER for measure in cause.measures):
        column = f"hazard_{measure.name}"
        if measure.legend and column in study.layers["links"]:
            theme = emphasis_theme("hazard", lang, "links", column, measure.legend, "{:g}".format)
            title = say(f"measure.{measure.name}", lang)
            themes.append(replace(theme, key=column, title=title[0].upper() + title[1:]))
    return themes


def sampled_percent(samples: int) -> Callable[[float], str]:
    """A formatter of shares of `samples` draws that never shows 100%, unless 0 samples (exact)."""
    edge = partial(percent, error=1 / max(samples, 1))
    return lambda value: edge(value) if samples and value == 1 else percent(value)


def map_section(
    study: Study,
    lang: str,
    themes: Callable[[], Sequence[Theme]],
    tips: Mapping[str, Sequence[Tip]],
    pins: str | None = None,
    *,
    why: Mapping[str, Sequence[Spot | None]] | None = None,
    roads_label: str = "",
    marked: Sequence[Spot] = (),
    marked_title: str = "",
    also_marked: Sequence[Spot] = (),
    overlays: Sequence[Theme] = (),
    focus: BaseGeometry | None = None,
    clock: Clock | None = None,
) -> list[Section]:
    """The section with the map, where the network has geometry. See `Map` for the arguments.

    Wherever a page puts it, the report shows it beside the answer. Of `marked`, only the spots
    with a label count.
    """
    if study.network.plane is None:
        return []
    shown = themes()
    view = Map(
        themes=shown,
        tips={
            **tips,
            "links": [*link_tips(lang), *cause_tips(study, lang), *tips.get("links", ())],
        },
        pins=pins,
        pin_label=say(f"layer.{pins}", lang) if pins else "",
        why=why or {},
        roads_label=roads_label,
        marked=[spot for spot in marked if spot.label and spot.drawn],
        marked_title=marked_title,
        also_marked=also_marked,
        overlays=with_own_colours([*overlays, *_known_overlays(study, lang)], shown),
        focus=focus,
        clock=clock,
    )
    return [Section("", [view])]


def _known_overlays(study: Study, lang: str) -> list[Theme]:
    """The roads seen open, and the known closures at their true places, which may be points."""
    overlays = []
    if "seen_open" in study.layers["links"]:
        seen = Shade(say("layer.seen_open", lang), _SEEN_OPEN, True, size=3.4)
        overlays.append(Theme("seen_open", seen.label, "links", "seen_open", (seen,)))
    if "closed" in study.layers:
        closed = Shade(say("layer.closed", lang), _CLOSED, size=6.0)
        overlays.append(Theme("closed", closed.label, "closed", "", (closed,)))
    return overlays


def within(summary: dict[str, Any], lang: str) -> str:
    keys = [key for key in ("within_minutes", "within_m") if summary.get(key) is not None]
    return "".join(translator(lang)(f"reach.{key}", limit=summary[key]) for key in keys)


def pins_of(study: Study) -> str | None:
    """The layer of the places that the user named, if there is one."""
    return next((name for name in ("bases", "places") if name in study.layers), None)


def table_of(
    columns: Mapping[str, Iterable[str]],
    caption: str = "",
    text_columns: int = 1,
    brief: bool = False,
    *,
    spots: Sequence[Spot | None] = (),
) -> Grid:
    """A table from its columns by heading."""
    rows = list(zip(*columns.values(), strict=True))
    return Grid(list(columns), rows, caption, text_columns, brief=brief, spots=spots)


def cut_short(
    grid: Grid, lang: str, layer: str, most: int = MOST_ROWS, count: int = 0
) -> list[Block]:
    """A table's first `most` rows, and a note that `layer` has all `count` of them."""
    count = max(count, len(grid.rows))
    shown = replace(grid, rows=grid.rows[:most], spots=grid.spots[:most])
    if count == len(shown.rows):
        return [grid]
    title = say(f"layer.{layer}", lang) if f"layer.{layer}" in catalogue() else layer
    rest = say("report.more_rows", lang, shown=len(shown.rows), count=count, layer=title)
    return [shown, Text(rest, "aside")]
