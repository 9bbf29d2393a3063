"""The facilities that the bases must reach, before and after the works."""

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.cut_off._measure import CutOff
from geo_roadrel.commands.retrofit._served import Served, named_places, weights_of
from geo_roadrel.commands.retrofit._summary import FacilitiesEffect
from geo_roadrel.network.places._facilities import Facilities
from geo_roadrel.study._layers import layer
from geo_roadrel.support._arrays import Floats
from geo_roadrel.support._notes import Notes


def facilities_at_points(facilities: Facilities, size: int) -> Floats:
    return np.bincount(facilities.nodes[facilities.placed], minlength=size).astype(np.float64)


def served_facilities(facilities: Facilities, size: int) -> Served:
    placed = facilities.take(facilities.placed)
    weight = weights_of(list(placed.nodes[:, None]), np.ones(size))
    return named_places(placed.names, placed.xy, weight)


def facility_reach(
    facilities: Facilities, before: CutOff, after: CutOff, notes: Notes
) -> tuple[pd.DataFrame, FacilitiesEffect]:
    """The layer `facilities`, and the figures of those with a road to a base after the works."""
    nodes, placed = facilities.nodes, facilities.placed
    counted = placed & after.question.connected[nodes]
    for at in np.flatnonzero(placed & ~counted):
        point = after.question.network.point(nodes[at])
        notes.warn("facility_not_planned_for", point, name=facilities.names[at])
    columns = {
        "name": pd.Series(facilities.names, dtype=object),
        "kind": pd.Series(facilities.kinds, dtype=object),
        "reach_before": np.where(placed, before.reach[nodes], np.nan),
        "reach": np.where(placed, after.reach[nodes], np.nan),
        "std_error": np.where(placed, after.std_error[nodes], np.nan),
        "connected": counted,
    }
    # Facilities are cut off together, so their errors are added in full.
    effect = FacilitiesEffect(
        counted=int(counted.sum()),
        cut_off=float((1 - after.reach[nodes[counted]]).sum()),
        std_error=float(after.std_error[nodes[counted]].sum()),
        before=float((1 - before.reach[nodes[counted]]).sum()),
        before_std_error=float(before.std_error[nodes[counted]].sum()),
    )
    points = np.where(np.isfinite(facilities.xy).all(axis=1), shapely.points(facilities.xy), None)
    return layer(after.question.network, columns, lambda: points), effect
