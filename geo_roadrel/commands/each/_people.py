"""Share a population out among the parts, so that each person counts once."""

from dataclasses import replace

import numpy as np
import shapely

from geo_roadrel.commands.each._layout import NO_PART, Layout, is_sliver, touching, valid
from geo_roadrel.commands.each._places import needs_coordinates
from geo_roadrel.network._plane import Plane
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.readers.places._population import Communities
from geo_roadrel.readers.places._population_grids import MOST_CELLS, StudyArea
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._notes import Notes

# Up to this size, a polygon's piece without any road is taken for sea or forest. A larger one may
# well have people along roads that the file lacks.
_NEIGHBOURHOOD_M2 = 1.5e6
_MOST_PARTS_IN_FULL = 10  # the cells of all parts are in memory together


def land_of_parts(layout: Layout) -> StudyArea:
    """The ground for which a raster of people is read."""
    most_cells = MOST_CELLS * min(len(layout), _MOST_PARTS_IN_FULL)
    return StudyArea(shapely.union_all(layout.lands), layout.plane.crs, most_cells)


class PeopleShares:
    """A polygon that a border crosses is cut there, and its people go by the length of road.

    By area, a square on the coast would leave people in the sea. Show all roads to `add_roads`
    before asking for `of_parts`.
    """

    def __init__(self, communities: Communities, layout: Layout) -> None:
        table = communities.table
        if table.geometry is None:
            raise needs_coordinates(table.name)
        self._communities, self._layout = communities, layout
        shapes = shapely.make_valid(layout.plane.place_shapes(table.geometry, table.crs))
        middles = shapely.point_on_surface(shapes)
        middles[shapely.is_empty(middles)] = None
        # The part of each feature that is not cut.
        self._owner = layout.owner(
            np.column_stack([shapely.get_x(middles), shapely.get_y(middles)])
        )
        self._feature, self._part, self._pieces = _cut_at_borders(shapes, layout)
        alone = np.bincount(self._feature, minlength=len(shapes))[self._feature] == 1
        self._owner[self._feature] = np.where(alone, self._part, NO_PART)
        self._feature, self._part = self._feature[~alone], self._part[~alone]
        self._pieces = self._pieces[~alone]
        self._road_m = np.zeros(len(self._pieces))

    def add_roads(self, lines: Geometries) -> None:
        if len(self._pieces):
            piece, line = touching(self._pieces, lines)
            inside = shapely.intersection(shapely.make_valid(lines[line]), self._pieces[piece])
            self._road_m += np.bincount(piece, shapely.length(inside), len(self._pieces))

    def of_parts(self, notes: Notes) -> list[Communities]:
        whole, share = self._communities, self._shares()
        table = whole.table
        assert table.geometry is not None
        in_file_system = Plane(table.crs, self._layout.plane.crs)
        pieces = in_file_system.export(self._pieces)
        parts = []
        for part in range(len(self._layout)):
            uncut = np.flatnonzero(self._owner == part)
            cut = np.flatnonzero((self._part == part) & (share > 0))
            rows = np.r_[uncut, self._feature[cut]]
            order = np.argsort(rows, kind="stable")
            if not whole.people[rows].any():  # a part without rows is reported as having nobody
                order = order[:0]
            shapes = np.concatenate([table.geometry[uncut], pieces[cut]])[order]
            rows, kept = rows[order], np.r_[np.ones(len(uncut)), share[cut]][order]
            sums = {name: counts[rows] * kept for name, counts in whole.sums.items()}
            own = replace(table, frame=table.frame.iloc[rows], geometry=shapes)
            parts.append(
                Communities(
                    own, [whole.names[row] for row in rows], whole.people[rows] * kept, sums
                )
            )
        if len(self._pieces):
            notes.tell("people_cut", file=table.name, count=len(np.unique(self._feature)))
        left = whole.people.sum() - sum(part.people.sum() for part in parts)
        if left >= 0.5:
            notes.warn("people_in_no_part", file=table.name, people=left)
        return parts

    def _shares(self) -> Floats:
        """Each piece's share of its feature's people."""

        def share_of(values: Floats) -> Floats:
            total = np.bincount(self._feature, values)[self._feature]
            shares: Floats = values / np.where(total > 0, total, np.nan)
            return shares

        area_m2 = shapely.area(self._pieces)
        by_area, by_road = share_of(area_m2), share_of(self._road_m)
        is_large = area_m2 / by_area > _NEIGHBOURHOOD_M2
        unseen = by_area * (is_large & (self._part == NO_PART) & (self._road_m == 0))
        seen = 1 - np.bincount(self._feature, unseen)[self._feature]
        return np.where(np.isnan(by_road), by_area, by_road * seen + unseen)


def _cut_at_borders(shapes: Geometries, layout: Layout) -> tuple[Ints, Ints, Geometries]:
    """The pieces of the polygons that a border crosses: each one's polygon, part and shape."""
    polygons = np.flatnonzero(shapely.area(shapes) > 0)
    part, feature = touching(layout.lands, shapes[polygons])
    feature = polygons[feature]
    shapely.prepare(layout.lands)
    crossed = ~shapely.covers(layout.lands[part], shapes[feature])
    part, feature = part[crossed], feature[crossed]
    pieces = valid(shapely.intersection(shapes[feature], layout.lands[part]))

    cut, of_piece = np.unique(feature, return_inverse=True)
    rests = shapes[cut]
    for at, piece in zip(of_piece, pieces, strict=True):
        rests[at] = rests[at].difference(piece)
    feature, part = np.r_[feature, cut], np.r_[part, np.full(len(cut), NO_PART)]
    pieces = np.concatenate([pieces, valid(rests)])
    real = ~is_sliver(pieces)
    return feature[real], part[real], pieces[real]
