"""The main map as a PNG, for pasting into documents."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from rich.cells import cell_len

from geo_roadrel.outputs._lettering import BADGE, DPI, INK, Labels, Lettering, shortened
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.files._tables import dimension
from geo_roadrel.outputs.maps._extent import map_bounds, whole_bounds
from geo_roadrel.outputs.maps._names import TOWNS_ONLY_M, map_names, study_title
from geo_roadrel.outputs.maps._paths import paths
from geo_roadrel.outputs.maps._themes import Shade, Theme, emergency_theme, outlined
from geo_roadrel.outputs.maps._webmap import pin_names
from geo_roadrel.outputs.report._page import Map, Page
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.support._arrays import Floats

_WIDTH_IN = 9.0
_ROW_IN = 0.24  # the height of a line under the map
_LEGEND_ROW_IN = 0.19
_FEW_PINS, _MOST_NAMED_PINS = 12, 100
_INSET_IN = 1.5
_MOST_PLACE_NAMES = 25
_REGION_M = 30_000  # on a wider map, roads at full width would hide the land's colours


def picture(study: Study, page: Page, lang: str) -> bytes:
    """The first theme of the page's map. Without a Japanese font, its text is in English."""
    lettering = Lettering()
    if lang != "en" and not lettering.shows("地図"):
        return picture(*study.with_page("en"), "en")
    view = page.map
    assert view is not None
    main = view.themes[0]
    themes = [main, *([] if main.layer == "links" else [emergency_theme(lang)]), *view.overlays]
    entries, marked = _legend_entries(study, view, themes), view.marked
    # Under the map come the legend, the list of the marked places, and the credit.
    widest = max((cell_len(str(entry.get_label())) for entry in entries), default=0)
    columns = min(max(130 // (8 + widest), 1), 5)
    list_in = _ROW_IN * (math.ceil(len(marked) / 2) + bool(marked and view.marked_title))
    foot_in = 0.45 + list_in + _LEGEND_ROW_IN * math.ceil(len(entries) / columns)
    axes = _map_axes(map_bounds(study, view), foot_in)
    figure = axes.figure
    assert isinstance(figure, Figure)
    canvas = FigureCanvasAgg(figure)

    _draw_layers(axes, study, themes)
    labels = Labels(axes, lettering, canvas.get_renderer())  # type: ignore[no-untyped-call]
    labels.taken += [_scale_bar(axes, lettering), *_inset(axes, study, view)]
    _draw_labels(axes, study, view, lang, lettering, labels)

    inches = figure.dpi_scale_trans
    place = shortened(study_title(study, lang), 40)
    title = f"{place} – {main.title}" if place and lettering.shows(place) else main.title
    size = min(14, 1100 / max(cell_len(title), 1))
    figure.text(
        0.13, figure.get_figheight() - 0.34, title, **lettering.style(size, transform=inches)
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
    _list_marked(figure, view.marked_title, marked, list_in + 0.05, lettering)
    credit = study.network.attribution
    if lettering.shows(credit):
        figure.text(
            _WIDTH_IN - 0.1, 0.06, credit, ha="right", **lettering.style(7, transform=inches)
        )
    png = io.BytesIO()
    canvas.print_png(png, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
    return png.getvalue()


def _map_axes(bounds: Floats, foot_in: float) -> Axes:
    """A new figure's axes, which hold the bounds at one scale in both directions."""
    span = bounds[2:] - bounds[:2]
    width, height = span + 0.06 * max(*span, 100)
    map_in = _WIDTH_IN * min(max(height / width, 0.45), 1.1)
    total_in = map_in + foot_in + 0.5
    figure = Figure((_WIDTH_IN, total_in), DPI)
    axes = figure.add_axes((0, foot_in / total_in, 1, map_in / total_in))
    half = max(width, height * _WIDTH_IN / map_in) / 2 * np.array([1, map_in / _WIDTH_IN])
    centre = (bounds[:2] + bounds[2:]) / 2
    low, high = centre - half, centre + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    return axes


def _legend_entries(study: Study, view: Map, themes: list[Theme]) -> list[Artist]:
    """The shades in use, and the whole scale of a graduated theme."""
    entries = []
    for theme in themes:
        if theme.column == "base":  # the pins name the areas
            continue
        table = study.layers[theme.layer]
        used = [shade for shade, rows in theme.groups(table) if rows.size]
        shades = [shade for shade in theme.shades if theme.graduated or shade in used]
        if theme.rest and theme.rest in used:
            shades.append(theme.rest)
        entries += [_swatch(shade, dimension(theme.layer, table)) for shade in shades]
    if view.pins:
        entries.append(_swatch(Shade(view.pin_label, "#111"), 0))
    return entries


def _draw_layers(axes: Axes, study: Study, themes: list[Theme]) -> None:
    is_region = np.ptp(axes.get_xlim()) > _REGION_M
    for theme in themes:
        table = study.layers[theme.layer]
        kind, under = dimension(theme.layer, table), theme.key == "roads" and theme is not themes[0]
        for shade, rows in theme.groups(table):
            size = shade.size / 2 if under and is_region else shade.size
            _draw(axes, _path(table.geometry.iloc[rows]), kind, shade, size, under=under)
    if layer := outlined(study.layers, themes):
        borders = _path(study.layers[layer].geometry)
        axes.add_artist(PathPatch(borders, fill=False, edgecolor="white", linewidth=1.6, zorder=2))
        axes.add_artist(PathPatch(borders, fill=False, edgecolor=INK, linewidth=0.5, zorder=4))


def _draw_labels(
    axes: Axes, study: Study, view: Map, lang: str, lettering: Lettering, labels: Labels
) -> None:
    """Numbers can move aside and names cannot, so names are placed first unless they are many."""
    xy, names = np.zeros((0, 2)), []
    if view.pins:
        xy = shapely.get_coordinates(study.layers[view.pins].geometry.array)
        names = pin_names(study, view.pins, lang)[:_MOST_NAMED_PINS]
    axes.plot(*xy.T, "o", color="#111", mec="white", mew=1, ms=7 if len(xy) <= 60 else 4, zorder=6)
    labels.taken += [Bbox([at - 7, at + 7]) for at in axes.transData.transform(xy)]
    middles = np.reshape([spot.middle.coords[0][:2] for spot in view.marked], (-1, 2))
    labels.taken += [Bbox([at - 6, at + 6]) for at in axes.transData.transform(middles)]

    def add_names() -> None:
        for number, (at, name) in enumerate(zip(xy.tolist(), names, strict=False), 1):
            labels.add(shortened(name, 44) if lettering.shows(name) else str(number), at)

    def add_badges() -> None:
        for spot in view.marked:
            labels.add_badge(spot.label, (spot.middle.x, spot.middle.y))

    for add in (add_names, add_badges) if len(names) <= _FEW_PINS else (add_badges, add_names):
        add()
    for x, y, number in view.themes[0].tags:
        labels.add(str(number), (x, y), framed=True)
    places = map_names(study)
    if min(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())) > TOWNS_ONLY_M:
        places = [name for name in places if name.is_town] or places
    labels.add_place_names(places, _MOST_PLACE_NAMES)


def _inset(axes: Axes, study: Study, view: Map) -> list[Bbox]:
    """Where the map shows only a part of the roads, a small map of them all. Returns its room."""
    if view.focus is None:
        return []
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    whole = whole_bounds(study, view).reshape(2, 2)
    slack = 0.15 * (high - low)
    if (whole[0] >= low - slack).all() and (whole[1] <= high + slack).all():
        return []
    span = np.ptp(whole, axis=0) + 0.1 * np.ptp(whole, axis=0).max()
    width, height = _INSET_IN * DPI * span / span.max() / axes.bbox.size
    inset = axes.inset_axes((0.99 - width, 0.01, width, height), zorder=9)
    ends = whole.mean(axis=0) + np.outer([-0.5, 0.5], span)
    inset.set(xlim=ends[:, 0], ylim=ends[:, 1], xticks=[], yticks=[])
    # The data has no coast. All roads, drawn thick and pale, stand in for the land.
    roads = _path(study.layers["links"].geometry)
    for colour, points in (("#9aa3ad", 3.6), ("#e9ebe6", 2.9)):
        pen: dict[str, Any] = {"edgecolor": colour, "linewidth": points, "capstyle": "round"}
        inset.add_artist(PathPatch(roads, fill=False, joinstyle="round", **pen))
    inset.add_artist(Rectangle(tuple(low), *(high - low), fill=False, edgecolor="#b2182b"))
    return [Bbox(axes.transAxes.transform([[0.99 - width, 0], [1, 0.01 + height]]))]


def _list_marked(
    figure: Figure, title: str, marked: Sequence[Spot], top_in: float, lettering: Lettering
) -> None:
    """The numbers on the map with their names, in two columns."""
    style = lettering.style(8.5, transform=figure.dpi_scale_trans, va="center")
    white: dict[str, Any] = style | {"color": "white"}
    if marked and title:
        figure.text(0.13, top_in, title, **style)
        top_in -= _ROW_IN
    for index, spot in enumerate(marked):
        column, row = divmod(index, math.ceil(len(marked) / 2))
        x, y = 0.22 + column * _WIDTH_IN / 2, top_in - row * _ROW_IN
        figure.text(x, y, spot.label, ha="center", bbox=BADGE, **white)
        if lettering.shows(spot.title):
            figure.text(x + 0.18, y, shortened(spot.title, 64), **style)


def _path(shapes: pd.Series) -> Path:
    parts, _ = paths(shapely.orient_polygons(np.asarray(shapes.array, object)))
    xy, part = shapely.get_coordinates(parts, return_index=True)
    return Path(xy, np.where(np.diff(part, prepend=-1) != 0, Path.MOVETO, Path.LINETO))


def _draw(axes: Axes, path: Path, kind: int, shade: Shade, size: float, *, under: bool) -> None:
    """`kind` is 0 for points, 1 for lines and 2 for polygons. `under` puts lines below others."""
    colour = shade.colour
    if kind == 0:
        edge = {"mfc": "white", "mew": 0.9} if shade.hollow else {"mew": 0}
        axes.plot(*np.transpose(path.vertices), "o", color=colour, ms=1.2 * size, zorder=5, **edge)
        return
    style: dict[str, Any]
    if kind == 1:
        style = {"fill": False, "edgecolor": colour, "linewidth": 0.6 * size}
        style["zorder"] = 2.5 if under else 3
        style |= {"linestyle": (0, (1.2, 1))} if shade.hollow else {"capstyle": "round"}
    elif shade.hollow:
        style = {
            "fill": False,
            "edgecolor": colour,
            "hatch": "//////",
            "linewidth": 0.5,
            "zorder": 2,
        }
    else:
        style = {"facecolor": colour, "alpha": 0.85, "linewidth": 0, "zorder": 1}
    axes.add_artist(PathPatch(path, joinstyle="round", snap=False, **style))


def _swatch(shade: Shade, kind: int) -> Artist:
    colour, label = shade.colour, shade.label
    if kind == 0:
        fill = "white" if shade.hollow else colour
        return Line2D([], [], color=colour, mfc=fill, marker="o", linestyle="", label=label)
    if kind == 1:
        dashes = ":" if shade.hollow else "-"
        return Line2D([], [], color=colour, linewidth=max(shade.size, 1), ls=dashes, label=label)
    if shade.hollow:
        return Patch(fill=False, edgecolor=colour, hatch="//////", label=label)
    return Patch(facecolor=colour, label=label)


def _scale_bar(axes: Axes, lettering: Lettering) -> Bbox:
    """Draw the scale bar, and return the room that it takes."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    span = high - low
    power = 10 ** math.floor(math.log10(span[0] / 6))
    length = max(power * m for m in (1, 2, 5) if power * m <= span[0] / 6)
    x, y = low + 0.02 * span[0]
    axes.plot([x, x + length], [y, y], color=INK, linewidth=2, solid_capstyle="butt", zorder=8)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    axes.text(
        x + length / 2, y + 0.007 * span[0], label, ha="center", zorder=8, **lettering.style(8.5)
    )
    return Bbox(axes.transData.transform([low, (x + length, y + 0.025 * span[0])]))
