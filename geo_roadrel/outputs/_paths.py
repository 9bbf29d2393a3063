"""Shapes taken apart into what a pen draws without being lifted."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from geo_roadrel.readers._table import Geometries
from geo_roadrel.support._arrays import Bools, Ints


def paths(shapes: Geometries) -> tuple[Geometries, Ints]:
    """Points, lines and rings in order, with the row of each.

    A polygon without holes stands for its own ring, since taking one out copies it.
    """
    rows = np.flatnonzero(~shapely.is_missing(shapes))
    parts = shapes[rows]
    multiple = shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT
    parts, rows = _replaced(parts, rows, multiple, shapely.get_parts)
    holed = shapely.get_num_interior_rings(parts) > 0
    parts, rows = _replaced(parts, rows, holed, shapely.get_rings)
    drawn = ~shapely.is_empty(parts)
    return parts[drawn], rows[drawn]


def _replaced(
    shapes: Geometries, rows: Ints, chosen: Bools, take_apart: Callable[..., Any]
) -> tuple[Geometries, Ints]:
    pieces, whole = take_apart(shapes[chosen], return_index=True)
    position = np.r_[np.flatnonzero(~chosen), np.flatnonzero(chosen)[whole]]
    order = np.argsort(position, kind="stable")
    return np.concatenate([shapes[~chosen], pieces])[order], rows[position[order]]
