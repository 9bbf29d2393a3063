"""Split shapes into points and polylines."""

import numpy as np
import shapely

from geo_roadrel.readers.formats._parts import parts_of
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.support._arrays import Ints


def paths(shapes: Geometries) -> tuple[Geometries, Ints]:
    """The points, lines and polygon rings of `shapes` in order, and the row that each came from."""
    parts, rows = parts_of(shapes)
    rings, polygon = shapely.get_rings(parts, return_index=True)
    others = np.flatnonzero((shapely.get_dimensions(parts) < 2) & ~shapely.is_empty(parts))
    part = np.r_[others, polygon]
    order = np.argsort(part, kind="stable")
    return np.concatenate([parts[others], rings])[order], rows[part[order]]
