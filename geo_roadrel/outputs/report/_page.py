"""The parts from which every command puts its report together."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from shapely.geometry.base import BaseGeometry

from geo_roadrel.outputs.maps._themes import Shade, Theme
from geo_roadrel.outputs.report._spots import Spot


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""  # "", "lead", "aside" or "warning"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    style: str = ""


@dataclass(frozen=True)
class Terms:
    """Words, each with what it means."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Grid:
    """A table. Its first `text_columns` are text, and the others figures."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    text_columns: int = 1
    marked: int | None = None  # the row to draw the eye to
    brief: bool = False  # the row to highlight
    spots: Sequence[Spot | None] = ()  # where on the map each row leads, if rows are about places
    links: Sequence[str | None] = ()  # the page that each row's first cell leads to, as a URL


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: str = "line"  # "line", "steps", "dots", "bars", or "marks" with its number


@dataclass(frozen=True)
class Chart:
    x_label: str
    y_label: str
    series: Sequence[Series]
    percent: bool = True  # whether y is a probability
    title: str = ""


@dataclass(frozen=True)
class Span:
    """A stretch of time in one row of a `Timeline`."""

    start_h: float
    end_h: float
    kind: int = 0  # its position in the timeline's `kinds`
    label: str = ""  # written on the bar where it fits, and shown when one points at it
    spot: Spot | None = None  # where on the map a click on the bar leads


@dataclass(frozen=True)
class Timeline:
    """A chart with one row of bars for each name, such as what each crew does when."""

    x_label: str
    rows: Sequence[tuple[str, Sequence[Span]]]
    kinds: Sequence[str]  # the legend. The first kind is drawn as a thick bar, the others thinner.
    marks_h: Sequence[float] = ()  # hours with a line across all rows, such as deadlines
    title: str = ""


@dataclass(frozen=True)
class Cards:
    """Small groups of blocks side by side, each under a title."""

    cards: Sequence[tuple[str, Sequence["Block"]]]


Tip = tuple[str, str, Callable[[Any], str]]  # a label, a column, and how to write its values


@dataclass(frozen=True)
class Stages:
    """How a layer's colours change with the hour.

    A row has the first shade until the hour in its first column, then the second shade, and so on.
    So there is one more shade than columns. An infinite hour never comes. A row with no value in
    its first column is not drawn.
    """

    layer: str
    columns: Sequence[str]
    shades: Sequence[Shade]


@dataclass(frozen=True)
class Clock:
    """A view of the report's map with a control for the hour. The report opens on it."""

    title: str
    layers: Sequence[Stages]  # from the bottom up
    last_h: float
    first_h: float = 0.0
    shown_h: float = 0.0  # the hour at which the report opens
    marks_h: Sequence[float] = ()  # hours that have a button of their own
    captions: Sequence[tuple[float, str]] = ()  # what holds from each hour on, in rising order
    about: str = ""


@dataclass(frozen=True)
class Map:
    """Themes to switch between. The first is the one for the picture and for QGIS to open with."""

    themes: Sequence[Theme]
    tips: Mapping[str, Sequence[Tip]]  # what a tooltip says of each layer
    pins: str | None = None  # a layer of named points, such as the bases
    pin_label: str = ""
    # The popup for each row of a layer. Where layers overlap, the theme's own layer wins.
    why: Mapping[str, Sequence[Spot | None]] = field(default_factory=dict)
    roads_label: str = ""  # legend text for a spot's highlighted roads, if not the default
    marked: Sequence[Spot] = ()  # a few labelled spots, listed beside the map and in the picture
    marked_title: str = ""  # the heading of that list
    also_marked: Sequence[Spot] = ()  # the next ones, for which QGIS's legend has room
    overlays: Sequence[Theme] = ()  # drawn over every theme
    focus: BaseGeometry | None = None  # what the map opens on, if not on all the roads
    clock: Clock | None = None  # only in the report; the picture and QGIS show `themes`


Block = Text | Bullets | Terms | Grid | Chart | Timeline | Cards | Map


@dataclass(frozen=True)
class Sheet:
    """One A4 page of sheets.html, about one base, municipality, project or crew.

    Its map has the roads, pins, overlays and place names of the page's `Map`. A page without a map
    gives sheets without one. Geometry is on the network's plane.
    """

    title: str
    text: str  # a sentence or two
    blocks: Sequence[
        Block
    ] = ()  # under the map. About 12 rows fit, and more run on to a next page.
    shape: BaseGeometry | None = None  # what the sheet is about, which is outlined
    shape_label: str = ""  # its entry in the legend
    roads: BaseGeometry | None = None  # lines to highlight, such as a crew's way
    roads_label: str = ""
    points: Sequence[Spot] = ()  # numbered on the map by their `label`, as are the rows of `blocks`
    theme: str = ""  # the key of one of the map's themes, if not the first; "roads" for plain roads
    focus: BaseGeometry | None = None  # what the map shows, if not `shape`, `roads` and `points`


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    folded: bool = False  # closed until the reader opens it, and printed only then


@dataclass(frozen=True)
class Page:
    """A report. `answer` is its opening sentence, and `assumed` adds to the closing section."""

    title: str
    answer: str
    sections: Sequence[Section]
    assumed: Sequence[tuple[str, str]] = field(default_factory=tuple)
    alert: str = ""
    rated: bool = True  # whether its figures come from the damage model
    closing: Section | None = None  # in place of the section on what the network assumes
    tables: Sequence[str] = ()  # the layers that a planner reads, in order, for the workbook
    sheets: Sequence[Sheet] = ()

    @property
    def blocks(self) -> list[Block]:
        return [block for section in self.sections for block in section.blocks]

    @property
    def map(self) -> Map | None:
        return next((block for block in self.blocks if isinstance(block, Map)), None)

    @property
    def spots(self) -> list[Spot]:
        """Each place that the map can show, once."""
        if self.map is None:
            return []
        lists = [self.map.marked, *(grid.spots for grid in _grids(self.blocks))]
        lists += self.map.why.values()
        for block in self.blocks:
            if isinstance(block, Timeline):
                lists += [[span.spot for span in spans] for _, spans in block.rows]
        every = dict.fromkeys(spot for spots in lists for spot in spots)
        return [spot for spot in every if spot is not None and spot.drawn]


def _grids(blocks: Iterable[Block]) -> Iterator[Grid]:
    for block in blocks:
        if isinstance(block, Grid):
            yield block
        elif isinstance(block, Cards):
            for _, inner in block.cards:
                yield from _grids(inner)
