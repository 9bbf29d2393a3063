"""Split shapes into their parts."""

import numpy as np
import shapely

from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.support._arrays import Ints


def parts_of(shapes: Geometries) -> tuple[Geometries, Ints]:
    """The parts and the row of each. Unlike shapely, it copies none if all shapes are single."""
    kind = shapely.get_type_id(shapes)
    is_single = (kind >= 0) & (kind < shapely.GeometryType.MULTIPOINT) & ~shapely.is_empty(shapes)
    if is_single.all():
        return np.array(shapes, object), np.arange(len(shapes))
    parts, rows = shapely.get_parts(shapes, return_index=True)
    return parts, rows
