"""The map of a clearing plan, with its control for the hour."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geo_roadrel.commands.clear_roads._orders import horizon_h
from geo_roadrel.commands.clear_roads._spots import counted, hour_or_never, hours
from geo_roadrel.commands.clear_roads._summary import PlanSummary
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.maps._themes import Shade, Theme, themed
from geo_roadrel.outputs.report._blocks import link_theme, map_section, translator
from geo_roadrel.outputs.report._page import Clock, Section, Stages
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.planning.clearing._schedule import ON_TIME_H

_LEAST_MARGIN_M = 1000.0
_BY_DAY = ("#fee090", "#fdae61", "#e6603f", "#b2182b")
_NEVER = "#4d0016"
_OUTCOMES = {
    "needed": "#d55e00",
    "later": "#56b4e9",
    "unclearable": "#cc79a7",
    "out_of_reach": "#882255",
    "done": "#009e73",
}


def plan_map(
    study: Study[PlanSummary], spots: Mapping[str, Spot], marked: Sequence[Spot], lang: str
) -> list[Section]:
    t = translator(lang)
    if study.network.plane is None:
        return []
    own = {spot.title: spot for spot in marked}
    sites = study.layers["damage_sites"]
    return map_section(
        study,
        lang,
        lambda: _themes(study, lang),
        {
            "cells": [
                (t("clearing.reconnected_at"), "reconnected_h", lambda h: hour_or_never(h, lang))
            ]
        },
        "bases",
        why={"damage_sites": [own.get(spot.title, spot) for spot in spots.values()]},
        marked=marked,
        marked_title=t("clearing.marked"),
        focus=_focus(study) if len(sites) > 1 else None,
        clock=_clock(study, lang),
    )


def _focus(study: Study[PlanSummary]) -> BaseGeometry:
    """The sites and the land that they cut off, with a tenth of their extent around them."""
    shapes = [*study.layers["damage_sites"].geometry, *study.layers["cells"].geometry]
    box = shapely.box(*shapely.total_bounds(shapes))
    return box.buffer(max(box.length / 40, _LEAST_MARGIN_M), join_style="mitre")


def _site_radius(study: Study[PlanSummary]) -> float:
    """In pixels. Hundreds of large dots would hide the land."""
    return 4.0 if len(study.layers["damage_sites"]) <= 100 else 2.2


def _themes(study: Study[PlanSummary], lang: str) -> list[Theme]:
    t, marks_h = translator(lang), study.layers["states"]["hour"].tolist()[1:]
    # A place that is reconnected at the very hour of a deadline has met it.
    bounds = [-np.inf, *np.add(marks_h, ON_TIME_H), np.finfo(float).max]
    labels = [t("clearing.by_hour", hour=hours(hour)) for hour in marks_h]
    labels.append(t("clearing.after_hour", hour=hours(marks_h[-1])))
    shades = [
        Shade(label, colour, low=low, high=high)
        for label, colour, low, high in zip(labels, _BY_DAY, bounds[:-1], bounds[1:], strict=True)
    ]
    never = Shade(t("clearing.never_by_road"), _NEVER)
    land = themed("reconnected", lang, "cells", "reconnected_h", shades, rest=never)
    present = set(study.layers["damage_sites"]["outcome"])
    by_outcome = [
        Shade(t(f"site_outcome.{outcome}"), colour, outcome, size=_site_radius(study))
        for outcome, colour in _OUTCOMES.items()
        if outcome in present
    ]
    sites = themed("damage_sites", lang, "damage_sites", "outcome", by_outcome)
    unseen = replace(link_theme(lang), title=t("clearing.unseen_theme"))
    return [*([land] if len(study.layers["cells"]) else []), sites, unseen]


def _clock(study: Study[PlanSummary], lang: str) -> Clock:
    t, figures, curve = translator(lang), study.figures, study.layers["reconnection"]
    land = [Shade(t("clearing.is_cut_off"), "#fdae61"), Shade(t("clearing.is_reached"), "#abd9e9")]
    sites = [
        Shade(t("clearing.is_closed"), "#d7191c", size=_site_radius(study)),
        Shade(t("clearing.is_under_way"), "#009e73", size=6.0),
        Shade(t("clearing.is_cleared"), "#0072b2", size=0.8 * _site_radius(study)),
    ]
    left = figures.cut_off - curve["reconnected"]
    marks_h = study.layers["states"]["hour"].tolist()[1:]
    return Clock(
        t("clearing.clock"),
        [
            Stages("cells", ["reconnected_h"], land),
            Stages("damage_sites", ["start_h", "open_h"], sites),
        ],
        last_h=max(horizon_h(study), marks_h[-1]),
        first_h=figures.now_h,
        shown_h=figures.now_h,
        marks_h=marks_h,
        captions=[
            (hour, t("clearing.caption", count=counted(study, max(round(count, 6), 0), lang)))
            for hour, count in zip(curve["hour"], left, strict=True)
        ],
        about=t("clearing.clock_about"),
    )
