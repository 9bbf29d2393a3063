"""The land of an assignment: cells along the roads, and the areas that they add up to."""

from dataclasses import dataclass
from typing import Self

import shapely

from geo_roadrel.commands.areas._assign import served_terminals
from geo_roadrel.commands.areas._measure import RatedAreas
from geo_roadrel.commands.cut_off._layers import connected_cells
from geo_roadrel.commands.cut_off._measure import CutOffQuestion
from geo_roadrel.outputs._polygons import Cells, make_areas
from geo_roadrel.readers._table import Geometries
from geo_roadrel.support._notes import Notes


@dataclass(frozen=True)
class Land:
    cells: Cells
    areas: Geometries

    @classmethod
    def of(cls, rated: RatedAreas, cells: Cells | None) -> Self | None:
        if cells is None:
            return None
        return cls(cells, make_areas(cells, rated.owner, len(rated.areas)))


def cells_for_areas(
    question: CutOffQuestion, outline: shapely.Geometry | None, *, drawn: bool
) -> Cells | None:
    """They do not depend on which base gets what, so they can be made during the search.

    `drawn` is for areas that are not made from the emergency network. A network without geometry
    has no cells.
    """
    network = question.network
    if network.xy is None:
        return None
    served, too_far = served_terminals(network, question.starts, Notes(), tell=False)
    # A drawn area may hold a terminal on a bridge or a motorway, which needs no land of its own.
    anchors = served & (not drawn)
    anchors[question.starts] = True
    without_base = None if drawn else network.terminal & ~served & ~too_far
    return connected_cells(question, anchors, outline, skipped=without_base)
