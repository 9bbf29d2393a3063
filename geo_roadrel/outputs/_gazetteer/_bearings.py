"""Tell a place by its direction and distance from a landmark, where nothing nearer has a name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from geo_roadrel.outputs._figures import distance
from geo_roadrel.outputs._gazetteer._roads import NEAR_M, NamedRoads
from geo_roadrel.readers.places._names import is_name
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._text import say


@dataclass(frozen=True)
class Landmarks:
    """Named points on the network's plane."""

    names: Sequence[str]
    xy: Floats

    def __add__(self, other: "Landmarks") -> "Landmarks":
        return Landmarks([*self.names, *other.names], np.r_[self.xy, other.xy])

    def named(self) -> "Landmarks":
        """Those that have both a real name and a position."""
        known = np.isfinite(self.xy.sum(axis=1))
        kept = [i for i, name in enumerate(self.names) if known[i] and is_name(name)]
        return Landmarks([self.names[i] for i in kept], self.xy[kept])


class Anchor(NamedTuple):
    """A named reference point, and the offset from it to a place, in metres east and north."""

    name: str
    offset: Floats

    @property
    def away_m(self) -> float:
        return float(np.hypot(*self.offset))

    def direction(self, lang: str, compass_points: int = 8) -> str:
        directions = say("gazetteer.directions", lang).split()[:: 16 // compass_points]
        turns = np.arctan2(*self.offset) / (2 * np.pi)  # clockwise from north
        return str(directions[round(turns * compass_points) % compass_points])

    def bearing(self, lang: str, compass_points: int = 8) -> str:
        direction, away = self.direction(lang, compass_points), distance(self.away_m)
        return say("gazetteer.bearing", lang, distance=away, direction=direction, place=self.name)


def anchors_of(xy: Floats, marks: Landmarks, roads: NamedRoads) -> list[Anchor]:
    """For each point, the landmark or road from which its direction and distance are given."""
    nearest = KDTree(marks.xy).query(xy)[1]
    offsets = xy - marks.xy[nearest]
    anchors = [Anchor(marks.names[i], offset) for i, offset in zip(nearest, offsets, strict=True)]
    # A road locates a place less precisely than a point does, so it must be much nearer.
    for i, name, offset in zip(*roads.nearest(shapely.points(xy)), strict=True):
        if NEAR_M < Anchor(name, offset).away_m < anchors[i].away_m / 3:
            anchors[i] = Anchor(name, offset)
    return anchors
