"""The text on the PNG: which fonts can show it, and where labels find room."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.transforms import Bbox
from rich.cells import cell_len

from geo_roadrel.outputs.maps._names import MapName

DPI = 170
INK = "#1d2733"
BADGE = {"boxstyle": "circle,pad=0.2", "facecolor": INK, "edgecolor": "white"}
JAPANESE_FONTS = (
    "Yu Gothic", "Meiryo", "MS Gothic", "Hiragino Sans", "Noto Sans CJK JP", "Noto Sans JP",
    "IPAexGothic", "IPAGothic", "TakaoGothic",
)  # fmt: skip


class Lettering:
    """The fonts of this machine, and which texts they can show."""

    def __init__(self) -> None:
        installed = {font.name: font.fname for font in font_manager.fontManager.ttflist}
        self.families = [
            "DejaVu Sans",
            *[name for name in JAPANESE_FONTS if name in installed][:1],
        ]
        self._files = [installed[name] for name in self.families]

    def shows(self, text: str) -> bool:
        fonts = [font_manager.get_font(file) for file in self._files] if not text.isascii() else []
        return all(c.isascii() or any(font.get_char_index(ord(c)) for font in fonts) for c in text)

    def style(self, size: float, **more: object) -> dict[str, Any]:
        return {"family": self.families, "size": size, "color": INK, "parse_math": False} | more


class Labels:
    """Each label takes the first side of its point where it covers nothing, or is left out."""

    _SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))

    def __init__(self, axes: Axes, lettering: Lettering, renderer: RendererBase) -> None:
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
            if not extent.count_overlaps(self.taken) and self._is_on_map(extent):
                self.taken.append(extent.padded(4 * framed))
                return
        label.remove()

    def add_badge(self, text: str, at: tuple[float, float]) -> None:
        """A number in a circle, joined to its point by a line and moved until it covers nothing."""
        style = self._lettering.style(8.5, color="white", ha="center", va="center")
        centre, radius = self._axes.transData.transform(at), 7.5 * DPI / 72
        offsets = [
            points * np.array(side) / np.hypot(*side)
            for points in (13, 26, 40)
            for side in self._SIDES
        ]
        for offset in offsets:
            middle = centre + offset * DPI / 72
            extent = Bbox([middle - radius, middle + radius])
            if not extent.count_overlaps(self.taken) and self._is_on_map(extent):
                break
        self.taken.append(extent)
        self._axes.plot(*at, "o", color=INK, mec="white", mew=0.5, ms=3.5, zorder=8)
        line = {"arrowstyle": "-", "color": INK, "shrinkA": 0, "shrinkB": 0}
        self._axes.annotate(
            text,
            at,
            tuple(offset),
            textcoords="offset points",
            bbox=BADGE,
            arrowprops=line,
            zorder=8,
            **style,
        )

    def add_place_names(self, names: Sequence[MapName], most: int) -> None:
        """The first `most` names that find room, each centred on its place and well apart."""
        backing = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.7, "linewidth": 0}
        centres = self._axes.transData.transform(np.reshape([name.xy for name in names], (-1, 2)))
        written: list[Bbox] = []
        for name, centre in zip(names, centres, strict=True):
            if len(written) == most:
                break
            points = 9.0 if name.is_town else 7.5
            half = np.array([0.3 * cell_len(name.text), 0.7]) * points * DPI / 72
            extent = Bbox([centre - half, centre + half])
            is_free = self._is_on_map(extent) and not extent.count_overlaps(written + self.taken)
            if is_free and self._lettering.shows(name.text):
                written.append(extent.padded(0.3 * DPI))
                style = self._lettering.style(points, ha="center", va="center", zorder=6)
                self._axes.text(*name.xy, name.text, bbox=backing, **style)

    def _is_on_map(self, extent: Bbox) -> bool:
        return self._axes.bbox.contains(*extent.p0) and self._axes.bbox.contains(*extent.p1)


def shortened(text: str, letters: int) -> str:
    if cell_len(text) <= letters:
        return text
    kept = text[:letters]
    while cell_len(kept) >= letters:
        kept = kept[:-1]
    return kept + "…"
