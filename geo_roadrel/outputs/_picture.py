"""The main map as a PNG, for pasting into documents."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.transforms import Bbox

from geo_roadrel.outputs._page import Map, Page
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs._themes import Shade, Theme, emergency_theme
from geo_roadrel.outputs._webmap import map_bounds, pin_names

_WIDTH_IN, _DPI = 9.0, 170
_INK = "#1d2733"
_JAPANESE_FONTS = (
    "Yu Gothic", "Meiryo", "MS Gothic", "Hiragino Sans", "Noto Sans CJK JP", "Noto Sans JP",
    "IPAexGothic", "IPAGothic", "TakaoGothic",
)  # fmt: skip


class _Lettering:
    """The fonts of this machine, and which texts they can show."""

    def __init__(self) -> None:
        installed = {font.name: font.fname for font in font_manager.fontManager.ttflist}
        self.families = [
            "DejaVu Sans",
            *[name for name in _JAPANESE_FONTS if name in installed][:1],
        ]
        self._files = [installed[name] for name in self.families]

    def shows(self, text: str) -> bool:
        fonts = [font_manager.get_font(file) for file in self._files] if not text.isascii() else []
        return all(c.isascii() or any(font.get_char_index(ord(c)) for font in fonts) for c in text)

    def style(self, size: float) -> dict[str, Any]:
        return {"family": self.families, "size": size, "color": _INK, "parse_math": False}


class _Labels:
    """Each label takes the first side of its point where it covers nothing, or is left out."""

    _SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))

    def __init__(self, axes: Any, lettering: _Lettering, renderer: Any) -> None:
        self._axes, self._lettering, self._renderer = axes, lettering, renderer
        self.taken: list[Bbox] = []

    def add(self, text: str, at: Any, framed: bool = False) -> None:
        backing = {
            "boxstyle": "round,pad=0.15",
            "facecolor": "white",
            "alpha": 0.85,
            "linewidth": 0.6 * framed,
        }
        label = self._axes.annotate(
            text,
            at,
            (0, 0),
            textcoords="offset points",
            bbox=backing,
            zorder=7,
            **self._lettering.style(8.5),
        )
        inside = self._axes.bbox.contains
        for dx, dy in self._SIDES:
            across, up = ("center", "left", "right")[dx], ("center", "bottom", "top")[dy]
            label.set(position=(6 * dx, 7 * dy), ha=across, va=up)
            extent = label.get_window_extent(self._renderer)
            if not extent.count_overlaps(self.taken) and inside(*extent.p0) and inside(*extent.p1):
                self.taken.append(extent.padded(4 * framed))
                return
        label.remove()


def write_picture(study: Study, page: Page, lang: str, path: Path) -> None:
    """Draw the first theme. Without a Japanese font, it is lettered in English and by number."""
    lettering = _Lettering()
    if lang != "en" and not lettering.shows("地図"):
        lang, page = "en", study.page(study, "en")
    view = page.map
    assert view is not None
    theme = view.themes[0]
    west, south, east, north = map_bounds(study, view)
    pad = 0.03 * max(east - west, north - south, 100)
    width, height = east - west + 2 * pad, north - south + 2 * pad
    map_in = _WIDTH_IN * min(max(height / width, 0.45), 1.1)
    entries = _legend(study, theme, lang, view)
    foot_in = 0.3 + 0.24 * math.ceil(len(entries) / 5)
    total_in = map_in + foot_in + 0.5
    figure = Figure((_WIDTH_IN, total_in), _DPI)
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes((0, foot_in / total_in, 1, map_in / total_in))
    half = max(width, height * _WIDTH_IN / map_in) / 2 * np.array([1, map_in / _WIDTH_IN])
    low, high = np.array([west + east, south + north]) / 2 + [[-1], [1]] * half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()

    _draw(axes, study, theme)
    if theme.layer != "links":
        _draw(axes, study, emergency_theme(lang))
    if "areas" in study.layers:
        borders = _outline(np.asarray(study.layers["areas"].geometry.array, object))
        axes.add_artist(PathPatch(borders, fill=False, edgecolor="white", linewidth=1.6, zorder=2))
        axes.add_artist(PathPatch(borders, fill=False, edgecolor=_INK, linewidth=0.5, zorder=4))
    labels = _Labels(axes, lettering, canvas.get_renderer())  # type: ignore[no-untyped-call]
    if view.pins:
        _pins(axes, study.layers[view.pins], lettering, labels)
    for x, y, number in theme.tags:
        labels.add(str(number), (x, y), framed=True)
    _scale_bar(axes, low, high, lettering)
    figure.text(0.015, 1 - 0.34 / total_in, theme.title, **lettering.style(14))
    credit = study.network.attribution
    figure.text(
        0.99,
        0.06 / total_in,
        credit if lettering.shows(credit) else "",
        ha="right",
        **lettering.style(7),
    )
    font = {"family": lettering.families, "size": 8.5}
    legend = figure.legend(
        handles=entries,
        loc="upper left",
        bbox_to_anchor=(0.005, foot_in / total_in),
        ncols=5,
        frameon=False,
        prop=font,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    canvas.print_png(path, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]


def _outline(shapes: Any) -> Outline:
    """Lines or polygons as one path."""
    parts = shapely.get_parts(shapes)
    if len(parts) and shapely.get_dimensions(parts[0]) == 2:
        parts = shapely.get_rings(shapely.orient_polygons(parts))
    xy, part = shapely.get_coordinates(parts, return_index=True)
    return Outline(xy, np.where(np.diff(part, prepend=-1) != 0, Outline.MOVETO, Outline.LINETO))


def _draw(axes: Any, study: Study, theme: Theme) -> None:
    shapes = np.asarray(study.layers[theme.layer].geometry.array, object)
    dimension = shapely.get_dimensions(shapes).max(initial=0)
    for shade, rows in theme.groups(study.layers[theme.layer]):
        if dimension == 2:
            axes.add_artist(
                PathPatch(
                    _outline(shapes[rows]),
                    facecolor=shade.colour,
                    alpha=0.85,
                    linewidth=0,
                    zorder=1,
                )
            )
        elif dimension == 1:
            style = {
                "edgecolor": shade.colour,
                "linewidth": 0.6 * shade.size,
                "capstyle": "round",
                "joinstyle": "round",
            }
            axes.add_artist(PathPatch(_outline(shapes[rows]), fill=False, zorder=3, **style))
        else:
            axes.plot(
                *shapely.get_coordinates(shapes[rows]).T,
                "o",
                color=shade.colour,
                ms=1.2 * shade.size,
                mew=0,
                zorder=5,
            )


def _legend(study: Study, theme: Theme, lang: str, view: Map) -> list[Any]:
    def entries(shown: Theme) -> list[Any]:
        used = [shade for shade, rows in shown.groups(study.layers[shown.layer]) if rows.size]
        listed: list[Shade] = [
            s
            for s in (*shown.shades, shown.rest)
            if s and (s in used or (shown.graduated and s is not shown.rest))
        ]
        if shown.layer == "links":
            return [
                Line2D([], [], color=s.colour, linewidth=max(s.size, 1), label=s.label)
                for s in listed
            ]
        return [Patch(facecolor=s.colour, label=s.label) for s in listed]

    own = [] if theme.column == "base" else entries(theme)  # the pins name the areas
    roads = [] if theme.layer == "links" else entries(emergency_theme(lang))
    pin = (
        [Line2D([], [], color="#111", marker="o", linestyle="", label=view.pin_label)]
        if view.pins
        else []
    )
    return own + roads + pin


def _pins(axes: Any, pins: Any, lettering: _Lettering, labels: _Labels) -> None:
    xy = shapely.get_coordinates(pins.geometry.array)
    axes.plot(
        *xy.T, "o", color="#111", mec="white", mew=1.0, ms=7 if len(xy) <= 60 else 4, zorder=6
    )
    labels.taken += [Bbox([at - 7, at + 7]) for at in axes.transData.transform(xy)]
    for number, (at, name) in enumerate(zip(xy[:100], pin_names(pins[:100]), strict=True), 1):
        short = name if len(name) <= 32 else name[:31] + "…"
        labels.add(short if lettering.shows(name) else str(number), at)


def _scale_bar(axes: Any, low: Any, high: Any, lettering: _Lettering) -> None:
    span = high - low
    power = 10 ** math.floor(math.log10(span[0] / 6))
    length = max(power * m for m in (1, 2, 5) if power * m <= span[0] / 6)
    x, y = low + 0.02 * span[0]
    axes.plot([x, x + length], [y, y], color=_INK, linewidth=2, solid_capstyle="butt", zorder=8)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    axes.text(
        x + length / 2, y + 0.007 * span[0], label, ha="center", zorder=8, **lettering.style(8.5)
    )
