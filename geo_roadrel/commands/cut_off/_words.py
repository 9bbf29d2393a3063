"""How a report writes a place's people, its chance of being cut off, and why."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from geo_roadrel.outputs._figures import headcount, percent
from geo_roadrel.outputs.report._blocks import translator
from geo_roadrel.outputs.report._spots import Spot


def about_people(count: float) -> str:
    """A count of people in at most three digits, since the damage rates are uncertain."""
    return headcount(count, count / 100, with_error=False)


def chance_of_cut_off(reach: float) -> str:
    """Format 1 - `reach`, in whole percent unless it is near 0% or 100%."""
    chance = 1 - reach
    if 0.999 < chance < 1:
        return "> 99.9%"
    return f"{chance:.0%}" if 0.095 <= chance < 0.985 else percent(chance)


def first_roads(roads: str, most: int = 2) -> str:
    """The first few of a place's `roads`, which are as many as a table has room for."""
    return "; ".join(roads.split("; ")[:most])


def worst_case(place: Any) -> str:
    name = place.worst_earthquake
    return chance_of_cut_off(place.reach_worst) + (f" ({name})" if isinstance(name, str) else "")


def risk_spot(place: Any, title: str, opening: Sequence[str], roads: list[Any], lang: str) -> Spot:
    """The map spot of a row of `pockets` or `settlements`, with the rows of its roads."""
    t, lines = translator(lang), list(opening)
    if hasattr(place, "reach_worst"):
        lines.append(t("earthquakes.worst_line", chance=worst_case(place)))
    lines.append(t("pockets.second_way" if place.second_way else "pockets.one_way_in"))
    if place.main_cause not in ("", "general"):
        lines.append(t("pockets.cause", cause=place.why))
    lines += [
        t("pockets.hangs_on", road=road.name, chance=chance_of_cut_off(road.reliability))
        for road in roads
    ]
    if not hasattr(place, "geometry"):
        return Spot(None, title, lines)
    drawn = shapely.get_parts(np.array([road.geometry for road in roads], object))
    return Spot(
        place.geometry, title, lines, shapely.multilinestrings(drawn) if len(drawn) else None
    )
