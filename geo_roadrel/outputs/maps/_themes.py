"""What a map shows and in which colours. The report, the picture and QGIS all draw from these."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_rgb

from geo_roadrel.support._arrays import Ints
from geo_roadrel.support._text import say

NO_DATA = "#d9d9d9"
FAULT = (
    "#a020c0"  # of the data. No theme has this hue, and it is drawn hollow for those who miss it.
)
# Colours that colour-blind readers can tell apart, after Paul Tol's schemes and ColorBrewer.
DISTINCT = (
    "#77aadd", "#ee8866", "#44bb99", "#eedd88", "#c994c7", "#99ddff",
    "#bbcc33", "#ffaabb", "#9d9ad6", "#d1a876", "#aaaa00", "#a6cdb8",
)  # fmt: skip
STRONG = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#882255")
_SPARE = ("#332288", "#117733", "#882255", "#8c510a", "#00a0a0", "#666600", "#ee3377", "#7b68ee")
_LEAST_COLOUR_GAP = 30  # in steps of red, green and blue from 0 to 255
OUTLINED = ("areas", "parts")  # layers whose borders are drawn over every theme

_BREAKS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999)
_FILLS = ("#b2182b", "#e6603f", "#fdae61", "#fee090", "#e0f3f8", "#abd9e9", "#74add1", "#4575b4")
_STROKES = ("#67001f", "#b2182b", "#e6550d", "#f0a020", "#8cbfdc", "#4393c3", "#2166ac", "#053061")
_STROKE_WIDTHS = (3.0, 2.6, 2.2, 1.8, 1.2, 1.2, 1.2, 1.4)


@dataclass(frozen=True)
class Shade:
    """One entry of a legend: the rows with `value`, or those from `low` up to `high`."""

    label: str
    colour: str
    value: Any = None
    low: float = -np.inf
    high: float = np.inf
    size: float = 1.2  # a line's width or a point's radius, in pixels
    hollow: bool = False  # dotted lines, rings and hatching, through which a theme shows


@dataclass(frozen=True)
class Theme:
    """One way of colouring a layer. Rows that match no shade are drawn as `rest`, if any."""

    key: str
    title: str
    layer: str
    column: str  # "" gives every row the first shade
    shades: tuple[Shade, ...]
    rest: Shade | None = None
    about: str = ""
    listed: bool = True  # whether the legend lists the shades
    needs: str | None = None  # rows with 0 in this column match no graduated shade
    tags: tuple[tuple[float, float, int], ...] = ()  # number labels to draw, as (x, y, number)

    @property
    def graduated(self) -> bool:
        return bool(self.shades) and self.shades[0].value is None

    def classify(self, frame: pd.DataFrame) -> Ints:
        """Each row's shade, or -1."""
        if not self.column:
            return np.zeros(len(frame), np.int64)
        cells = frame[self.column]
        if not self.graduated:
            known = {shade.value: index for index, shade in enumerate(self.shades)}
            codes, kinds = pd.factorize(cells, use_na_sentinel=False)
            shade_of: Ints = np.array([known.get(kind, -1) for kind in kinds.tolist()], np.int64)
            return shade_of[np.asarray(codes, np.int64)]
        values = cells.to_numpy(np.float64, na_value=np.nan)
        if self.needs:
            values = np.where(frame[self.needs] > 0, values, np.nan)
        inside = [(values >= shade.low) & (values < shade.high) for shade in self.shades]
        return np.select(inside, list(range(len(inside))), -1)

    def groups(self, frame: pd.DataFrame) -> list[tuple[Shade, Ints]]:
        """The shades with their rows, in the order of drawing: the first shade comes on top."""
        index = self.classify(frame)
        shades = [(self.rest, -1), *reversed([(shade, i) for i, shade in enumerate(self.shades)])]
        return [(shade, np.flatnonzero(index == i)) for shade, i in shades if shade is not None]


def themed(
    key: str, lang: str, layer: str, column: str, shades: Sequence[Shade], **more: Any
) -> Theme:
    """A theme whose title and explanation are those of `key` in the text catalogue."""
    title, about = say(f"theme.{key}", lang), say(f"theme.{key}_about", lang)
    return Theme(key, title, layer, column, tuple(shades), about=about, **more)


def graded(
    breaks: Sequence[float],
    colours: Sequence[str],
    label: Callable[[float], str],
    lang: str,
    sizes: Sequence[float] = (),
) -> list[Shade]:
    """Shades below the first break, between the breaks, and from the last one on."""
    shades = []
    for i, (low, high) in enumerate(zip([-np.inf, *breaks], [*breaks, np.inf], strict=True)):
        if i == 0:
            text = say("legend.below", lang, high=label(high))
        elif i == len(breaks):
            text = say("legend.from", lang, low=label(low))
        else:
            text = say("legend.between", lang, low=label(low), high=label(high))
        shades.append(Shade(text, colours[i], low=low, high=high, size=sizes[i] if sizes else 1.2))
    return shades


def breaks_up_to(highest: float, shares: Sequence[float]) -> list[float]:
    """Round, rising breaks near some shares of the highest value. If that is 0, it counts as 1.

    >>> breaks_up_to(93, (0.1, 0.25, 0.5, 0.6))
    [10.0, 20.0, 50.0, 70.0]
    """
    highest = highest if highest > 0 else 1.0
    lowest_power = math.floor(math.log10(highest * shares[0]))
    powers = range(lowest_power, math.ceil(math.log10(highest)) + 2)
    ladder = [float(f"{digits}e{power}") for power in powers for digits in (1, 1.5, 2, 3, 5, 7)]
    breaks = [0.0]
    for share in shares:
        higher = np.array([step for step in ladder if step > breaks[-1]])
        breaks.append(float(higher[np.abs(np.log(higher / (highest * share))).argmin()]))
    return breaks[1:]


def probability_theme(key: str, lang: str, layer: str, column: str) -> Theme:
    """From red for a poor chance to blue for a sure one. Poor links are drawn thicker too."""
    lines = layer == "links"
    shades = graded(
        _BREAKS,
        _STROKES if lines else _FILLS,
        lambda share: f"{100 * share:g}%",
        lang,
        _STROKE_WIDTHS if lines else [3.0] * len(_FILLS),
    )
    return themed(
        key, lang, layer, column, shades, rest=Shade(say("legend.no_value", lang), NO_DATA)
    )


def emphasis_theme(
    key: str,
    lang: str,
    layer: str,
    column: str,
    breaks: Sequence[float],
    label: Callable[[float], str],
    rest: str = "",
    *,
    plain: bool = True,
) -> Theme:
    """Five classes up to dark red, the highest on top. With `plain`, the lowest is grey."""
    colours = ["#b4bac2" if plain else "#56b4e9", "#f0b030", "#e6550d", "#b2182b", "#4d0016"]
    sizes = [0.7, 1.8, 2.6, 3.4, 4.2] if plain else [3.4] * 5
    shades = graded(
        breaks, colours, label, lang, sizes if layer in ("links", "sections") else [7.0] * 5
    )
    other = Shade(rest or say("legend.not_rated", lang), "#c6cbd1", size=0.7)
    return themed(key, lang, layer, column, shades[::-1], rest=other)


def class_theme(key: str, lang: str, column: str, labels: Mapping[Any, str], rest: str) -> Theme:
    """Links of some kinds drawn boldly over the others."""
    colours = [STRONG[1], STRONG[0], *STRONG[2:]]
    shades = [
        Shade(label, colours[i % len(colours)], value, size=3.4)
        for i, (value, label) in enumerate(labels.items())
    ]
    return themed(key, lang, "links", column, shades, rest=Shade(rest, "#aab0b8", size=0.7))


def fault_overlay(label: str, layer: str, column: str = "", value: object = True) -> Theme:
    """An overlay that marks faults in the data: the rows with `value` in `column`, or all rows.

    A `value` of None stands for every number from 1 up.
    """
    shade = Shade(label, FAULT, value, low=1, size=2.0 if layer == "links" else 2.6, hollow=True)
    return Theme(f"fault_{layer}", label, layer, column, (shade,))


def outlined(layers: Collection[str], overlays: Sequence[Theme]) -> str | None:
    """The layer whose borders are drawn over every theme, unless an overlay draws borders."""
    if any(overlay.layer == "borders" for overlay in overlays):
        return None
    return next((name for name in OUTLINED if name in layers), None)


def with_own_colours(overlays: Sequence[Theme], themes: Sequence[Theme]) -> list[Theme]:
    """The overlays, with a spare colour for each shade that looks like another in some legend.

    Hollow shades differ from the others by their pattern, and keep their colours.
    """
    taken = [shade for theme in themes for shade in theme.shades if not shade.hollow]

    def gap(colour: str, label: str) -> float:
        others = [_rgb(shade.colour) for shade in taken if shade.label != label]
        return min((math.dist(_rgb(colour), other) for other in others), default=math.inf)

    def own(shade: Shade) -> Shade:
        if shade.hollow:
            return shade
        if gap(shade.colour, shade.label) < _LEAST_COLOUR_GAP:
            shade = replace(shade, colour=max(_SPARE, key=lambda spare: gap(spare, shade.label)))
        taken.append(shade)
        return shade

    return [replace(overlay, shades=tuple(map(own, overlay.shades))) for overlay in overlays]


def _rgb(colour: str) -> list[float]:
    return [255 * part for part in to_rgb(colour)]


def base_theme(lang: str, areas: pd.DataFrame) -> Theme:
    """A colour for each area, such that no two neighbours share one."""
    shapes = np.asarray(areas.geometry.array, object)
    first, second = shapely.STRtree(shapes).query(shapes, "intersects")
    chosen: list[int] = []
    for area in range(len(shapes)):
        taken = {chosen[neighbour] for neighbour in second[(first == area) & (second < area)]}
        chosen.append(min(range(len(DISTINCT)), key=lambda c: (c in taken, chosen.count(c))))
    shades = [Shade(name, DISTINCT[c], name) for name, c in zip(areas["base"], chosen, strict=True)]
    return themed("by_base", lang, "areas", "base", shades, listed=len(shades) <= len(DISTINCT))


def emergency_theme(lang: str) -> Theme:
    """The roads in grey, as they are drawn with every theme of points or land."""
    shades = [
        Shade(say("legend.emergency", lang), "#3b4450", True, size=1.5),
        Shade(say("legend.side_street", lang), "#707a87", False, size=0.5),
    ]
    return themed("roads", lang, "links", "emergency", shades)
