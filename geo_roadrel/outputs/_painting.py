"""Paint a sketch with matplotlib."""

import io
import math
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from geo_roadrel.outputs._sketch import Badge, Outline, Pen, Sketch
from geo_roadrel.support._arrays import Floats

_WIDTH_IN, _DPI = 9.0, 170
_INK = "#1d2733"
_ROW_IN = 0.24  # the height of a line under the map
_FEW_PINS, _MOST_NAMED_PINS = 12, 100
_REGION_M = 30_000  # on a wider map, roads at full width would hide the land's colours
_BADGE = {"boxstyle": "circle,pad=0.2", "facecolor": _INK, "edgecolor": "white"}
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

    def style(self, size: float, **more: object) -> dict[str, Any]:
        return {"family": self.families, "size": size, "color": _INK, "parse_math": False} | more


class _Labels:
    """Each label takes the first side of its point where it covers nothing, or is left out."""

    _SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))

    def __init__(self, axes: Axes, lettering: _Lettering, renderer: RendererBase) -> None:
        self._axes, self._lettering, self._renderer = axes, lettering, renderer
        self.taken: list[Bbox] = []

    def add(self, text: str, at: Sequence[float], framed: bool = False) -> None:
        backing = {
            "boxstyle": "round,pad=0.15",
            "facecolor": "white",
            "alpha": 0.85,
            "linewidth": 0.6 * framed,
        }
        label = self._axes.annotate(
            text,
            (at[0], at[1]),
            (0, 0),
            textcoords="offset points",
            bbox=backing,
            zorder=7,
            **self._lettering.style(8.5),
        )
        for dx, dy in self._SIDES:
            across, up = ("center", "left", "right")[dx], ("center", "bottom", "top")[dy]
            label.set(position=(6 * dx, 7 * dy), ha=across, va=up)
            extent = label.get_window_extent(self._renderer)
            if not extent.count_overlaps(self.taken) and self._holds(extent):
                self.taken.append(extent.padded(4 * framed))
                return
        label.remove()

    def add_badge(self, text: str, at: tuple[float, float]) -> None:
        """A number that is never left out: it moves away, on a line, until it finds room."""
        style = self._lettering.style(8.5, color="white", ha="center", va="center")
        centre, radius = self._axes.transData.transform(at), 7.5 * _DPI / 72
        offsets = [
            points * np.array(side) / np.hypot(*side)
            for points in (13, 26, 40)
            for side in self._SIDES
        ]
        for offset in offsets:
            middle = centre + offset * _DPI / 72
            extent = Bbox([middle - radius, middle + radius])
            if not extent.count_overlaps(self.taken) and self._holds(extent):
                break
        self.taken.append(extent)
        self._axes.plot(*at, "o", color=_INK, mec="white", mew=0.5, ms=3.5, zorder=8)
        line = {"arrowstyle": "-", "color": _INK, "shrinkA": 0, "shrinkB": 0}
        self._axes.annotate(
            text,
            at,
            tuple(offset),
            textcoords="offset points",
            bbox=_BADGE,
            arrowprops=line,
            zorder=8,
            **style,
        )

    def _holds(self, extent: Bbox) -> bool:
        return self._axes.bbox.contains(*extent.p0) and self._axes.bbox.contains(*extent.p1)


def paint(sketch: Sketch) -> bytes | None:
    """A PNG, or None for want of a font."""
    lettering = _Lettering()
    if sketch.lang != "en" and not lettering.shows("地図"):
        return None
    entries, badges = [_swatch(pen) for pen in sketch.legend], sketch.badges
    # Under the map come the legend, the list of the marked places, and the credit.
    columns = min(
        max(130 // (8 + max((_letters(pen.label) for pen in sketch.legend), default=0)), 1), 5
    )
    list_in = _ROW_IN * (math.ceil(len(badges) / 2) + bool(badges and sketch.badges_title))
    foot_in = 0.35 + list_in + _ROW_IN * math.ceil(len(entries) / columns)
    axes = _map_axes(sketch.bounds, foot_in)
    figure = axes.figure
    assert isinstance(figure, Figure)
    canvas = FigureCanvasAgg(figure)

    _draw_layers(axes, sketch)
    labels = _Labels(axes, lettering, canvas.get_renderer())  # type: ignore[no-untyped-call]
    _draw_labels(axes, sketch, lettering, labels)
    _scale_bar(axes, lettering)

    inches = figure.dpi_scale_trans
    figure.text(
        0.13, figure.get_figheight() - 0.34, sketch.title, **lettering.style(14, transform=inches)
    )
    legend = figure.legend(
        handles=entries,
        loc="upper left",
        bbox_to_anchor=(0.005, foot_in / figure.get_figheight()),
        ncols=columns,
        frameon=False,
        prop={"family": lettering.families, "size": 8.5},
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    _list_marked(figure, sketch.badges_title, badges, list_in + 0.05, lettering)
    if lettering.shows(sketch.credit):
        figure.text(
            _WIDTH_IN - 0.1, 0.06, sketch.credit, ha="right", **lettering.style(7, transform=inches)
        )
    png = io.BytesIO()
    canvas.print_png(png, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
    return png.getvalue()


def _letters(text: str) -> int:
    """A text's width in Latin letters."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _shortened(text: str, letters: int) -> str:
    if _letters(text) <= letters:
        return text
    kept = text[:letters]
    while _letters(kept) >= letters:
        kept = kept[:-1]
    return kept + "…"


def _map_axes(bounds: Floats, foot_in: float) -> Axes:
    """A new figure's axes, which hold the bounds at one scale in both directions."""
    span = bounds[2:] - bounds[:2]
    width, height = span + 0.06 * max(*span, 100)
    map_in = _WIDTH_IN * min(max(height / width, 0.45), 1.1)
    total_in = map_in + foot_in + 0.5
    figure = Figure((_WIDTH_IN, total_in), _DPI)
    axes = figure.add_axes((0, foot_in / total_in, 1, map_in / total_in))
    half = max(width, height * _WIDTH_IN / map_in) / 2 * np.array([1, map_in / _WIDTH_IN])
    centre = (bounds[:2] + bounds[2:]) / 2
    low, high = centre - half, centre + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    return axes


def _draw_layers(axes: Axes, sketch: Sketch) -> None:
    is_region = np.ptp(axes.get_xlim()) > _REGION_M
    for outline, pen, under in sketch.shapes:
        drawn = pen._replace(size=pen.size / 2) if under and is_region else pen
        _draw(axes, outline, drawn, under=under)
    for borders in map(_path, sketch.borders):
        axes.add_artist(PathPatch(borders, fill=False, edgecolor="white", linewidth=1.6, zorder=2))
        axes.add_artist(PathPatch(borders, fill=False, edgecolor=_INK, linewidth=0.5, zorder=4))


def _draw_labels(axes: Axes, sketch: Sketch, lettering: _Lettering, labels: _Labels) -> None:
    """Badges can move aside and names cannot, so a few names choose their room first."""
    xy = sketch.pins
    axes.plot(*xy.T, "o", color="#111", mec="white", mew=1, ms=7 if len(xy) <= 60 else 4, zorder=6)
    labels.taken += [Bbox([at - 7, at + 7]) for at in axes.transData.transform(xy)]
    middles = np.reshape([badge.at for badge in sketch.badges], (-1, 2))
    labels.taken += [Bbox([at - 6, at + 6]) for at in axes.transData.transform(middles)]
    names = sketch.pin_names[:_MOST_NAMED_PINS]

    def add_names() -> None:
        for number, (at, name) in enumerate(zip(xy.tolist(), names, strict=False), 1):
            labels.add(_shortened(name, 44) if lettering.shows(name) else str(number), at)

    def add_badges() -> None:
        for badge in sketch.badges:
            labels.add_badge(badge.label, badge.at)

    for add in (add_names, add_badges) if len(names) <= _FEW_PINS else (add_badges, add_names):
        add()
    for x, y, text in sketch.tags:
        labels.add(text, (x, y), framed=True)


def _list_marked(
    figure: Figure, title: str, marked: Sequence[Badge], top_in: float, lettering: _Lettering
) -> None:
    """The numbers on the map with their names, in two columns."""
    style = lettering.style(8.5, transform=figure.dpi_scale_trans, va="center")
    reversed_out: dict[str, Any] = style | {"color": "white"}
    if marked and title:
        figure.text(0.13, top_in, title, **style)
        top_in -= _ROW_IN
    for index, spot in enumerate(marked):
        column, row = divmod(index, math.ceil(len(marked) / 2))
        x, y = 0.22 + column * _WIDTH_IN / 2, top_in - row * _ROW_IN
        figure.text(x, y, spot.label, ha="center", bbox=_BADGE, **reversed_out)
        if lettering.shows(spot.title):
            figure.text(x + 0.18, y, _shortened(spot.title, 64), **style)


def _path(outline: Outline) -> Path:
    return Path(outline.xy, np.where(outline.starts, Path.MOVETO, Path.LINETO))


def _draw(axes: Axes, outline: Outline, pen: Pen, *, under: bool) -> None:
    colour = pen.colour
    if pen.dimension == 0:
        edge = {"mfc": "white", "mew": 0.9} if pen.hollow else {"mew": 0}
        axes.plot(*outline.xy.T, "o", color=colour, ms=1.2 * pen.size, zorder=5, **edge)
        return
    style: dict[str, Any]
    if pen.dimension == 1:
        style = {"fill": False, "edgecolor": colour, "linewidth": 0.6 * pen.size}
        style["zorder"] = 2.5 if under else 3
        style |= {"linestyle": (0, (1.2, 1))} if pen.hollow else {"capstyle": "round"}
    elif pen.hollow:
        style = {
            "fill": False,
            "edgecolor": colour,
            "hatch": "//////",
            "linewidth": 0.5,
            "zorder": 2,
        }
    else:
        style = {"facecolor": colour, "alpha": 0.85, "linewidth": 0, "zorder": 1}
    axes.add_artist(PathPatch(_path(outline), joinstyle="round", snap=False, **style))


def _swatch(pen: Pen) -> Artist:
    colour, label = pen.colour, pen.label
    if pen.dimension == 0:
        fill = "white" if pen.hollow else colour
        return Line2D([], [], color=colour, mfc=fill, marker="o", linestyle="", label=label)
    if pen.dimension == 1:
        dashes = ":" if pen.hollow else "-"
        return Line2D([], [], color=colour, linewidth=max(pen.size, 1), ls=dashes, label=label)
    if pen.hollow:
        return Patch(fill=False, edgecolor=colour, hatch="//////", label=label)
    return Patch(facecolor=colour, label=label)


def _scale_bar(axes: Axes, lettering: _Lettering) -> None:
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    span = high - low
    power = 10 ** math.floor(math.log10(span[0] / 6))
    length = max(power * m for m in (1, 2, 5) if power * m <= span[0] / 6)
    x, y = low + 0.02 * span[0]
    axes.plot([x, x + length], [y, y], color=_INK, linewidth=2, solid_capstyle="butt", zorder=8)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    axes.text(
        x + length / 2, y + 0.007 * span[0], label, ha="center", zorder=8, **lettering.style(8.5)
    )
