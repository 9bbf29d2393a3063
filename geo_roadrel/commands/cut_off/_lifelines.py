"""The roads that pockets or settlements hang on, as a layer and in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._chains import first_of_each
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.outputs._gazetteer import Gazetteer
from geo_roadrel.planning.pockets._find import Lifeline
from geo_roadrel.study._layers import layer
from geo_roadrel.support._arrays import Floats, Ints


@dataclass(frozen=True)
class Lifelines:
    stretches: Stretches
    by_place: Sequence[Sequence[Lifeline]]

    @cached_property
    def place(self) -> Ints:
        """The position of the place that each road serves."""
        return np.repeat(np.arange(len(self.by_place)), [len(own) for own in self.by_place])

    def layer(self, key: str, numbers: Ints, names: Sequence[str]) -> pd.DataFrame:
        """A row for each road. Its column `key` holds the one of `numbers` that its place has."""
        stretches, (road, members) = self.stretches, self._members
        columns = {
            key: numbers[self.place],
            "name": pd.Series(names, dtype=object),
            "link_id": stretches.network.link.link_id[stretches.link[self._weakest]],
            "length_m": np.bincount(road, stretches.length_m[members], len(self._parts)).astype(
                float
            ),
            "reliability": np.array([road.chance for own in self.by_place for road in own]),
        }
        return layer(stretches.network, columns, self._shapes)

    def names(self, gazetteer: Gazetteer, municipalities: Sequence[str]) -> list[str]:
        """Each road's name, which does not repeat the municipality of its place."""
        stretches = self.stretches
        bundles = self._bundles()
        if stretches.network.lines is None:
            return gazetteer.stretches(bundles, distinct=False)
        return gazetteer.stretches(
            bundles,
            at=self._weakest_xy(),
            between=stretches.xy[np.array(list(map(self._ends, self._parts)), np.int64)],
            within=[municipalities[place] for place in self.place],
            distinct=False,
        )

    def joined(self, names: Sequence[str]) -> list[str]:
        """For each place, the `names` of its roads in one cell."""
        by_place: list[dict[str, None]] = [{} for _ in self.by_place]
        for place, name in zip(self.place, names, strict=True):
            by_place[place][name] = None
        return ["; ".join(own) for own in by_place]

    @cached_property
    def _parts(self) -> list[Ints]:
        return [road.stretches for own in self.by_place for road in own]

    @cached_property
    def _weakest(self) -> Ints:
        """Each road's stretch that is likeliest to close."""
        road, members = self._members
        return members[first_of_each(road, self.stretches.chance[members])]

    @cached_property
    def _members(self) -> tuple[Ints, Ints]:
        """For the stretches of all roads, end to end: the position of the road, and the stretch."""
        road = np.repeat(np.arange(len(self._parts)), list(map(len, self._parts)))
        return road, np.concatenate([np.zeros(0, np.int64), *self._parts])

    def _bundles(self) -> list[Ints]:
        """Each road's links, in the order of their numbers."""
        road, members = self._members
        link = self.stretches.link[members]
        once = first_of_each(road * len(self.stretches.network.tail) + link)
        links, offset = link[once], np.searchsorted(road[once], np.arange(len(self._parts) + 1))
        return [links[start:end] for start, end in pairwise(offset.tolist())]

    def _shapes(self) -> list[shapely.Geometry]:
        # Many places hang on the same road, which is cut from its links only once.
        keys = [np.sort(part).tobytes() for part in self._parts]
        parts = dict(zip(keys, self._parts, strict=True))
        shapes = {
            key: shapely.multilinestrings(self.stretches.lines(part)) for key, part in parts.items()
        }
        return [shapes[key] for key in keys]

    def _weakest_xy(self) -> Floats:
        stretches, weakest = self.stretches, self._weakest
        assert stretches.network.lines is not None
        lines = stretches.network.lines[stretches.link[weakest]]
        along = (stretches.start[weakest] + stretches.end[weakest]) / 2
        xy: Floats = shapely.get_coordinates(
            shapely.line_interpolate_point(lines, along, normalized=True)
        )
        return xy

    def _ends(self, part: Ints) -> Ints:
        """The two end points of a run of stretches. Of a loop, one point twice."""
        points = np.r_[self.stretches.tail[part], self.stretches.head[part]]
        points, counts = np.unique(points, return_counts=True)
        return points[counts == 1] if (counts == 1).sum() == 2 else points[[0, 0]]
