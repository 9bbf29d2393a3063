"""What the PNG shows, as plain data. A process that paints it needs no other part of a study."""

from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

from geo_roadrel.support._arrays import Bools, Floats


class Outline(NamedTuple):
    """Points, lines or rings, with their coordinates end to end."""

    xy: Floats
    starts: Bools  # whether each is the first of its shape


class Pen(NamedTuple):
    """How the shapes of one entry of a legend are drawn. See `Shade`."""

    label: str
    dimension: int
    colour: str
    size: float
    hollow: bool


class Shapes(NamedTuple):
    outline: Outline
    pen: Pen
    under: bool  # lines that lie below those of the theme


class Badge(NamedTuple):
    """A numbered place."""

    label: str
    title: str
    at: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Sketch:
    """Coordinates are metres on the network's plane."""

    lang: str
    title: str
    bounds: Floats
    shapes: list[Shapes]
    borders: list[Outline]
    pins: Floats
    pin_names: list[str]
    badges: list[Badge]
    badges_title: str
    tags: list[tuple[float, float, str]]
    legend: list[Pen]
    credit: str

    def png(self) -> bytes | None:
        """None where no font of this machine has the letters of its language."""
        from geo_roadrel.outputs._painting import paint

        return paint(self)


def prepare_to_paint() -> None:
    """Importing matplotlib takes longer than painting."""
    import_module("geo_roadrel.outputs._painting")
