"""Hours and counts in words, and the sites as places on the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from geo_roadrel.outputs._figures import headcount
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import translator
from geo_roadrel.outputs.report._spots import Spot
from geo_roadrel.support._text import say


def hours(value: float) -> str:
    """
    >>> hours(24.0), hours(3.26), hours(1204.6), hours(float("inf"))
    ('24', '3.3', '1,205', '–')
    """
    if not np.isfinite(value):
        return "–"
    return f"{value:,.0f}" if value >= 1000 else f"{value:.1f}".removesuffix(".0")


def hour_or_never(value: float, lang: str) -> str:
    return say("clearing.never", lang) if np.isinf(value) else hours(value)


def counted(study: Study, count: float, lang: str) -> str:
    """So many people or, in a run without a population, junctions."""
    key = study.figures.counts + ("_one" if round(count) == 1 else "")
    return say(f"clearing.{key}", lang, count=headcount(count))


def plural(key: str, count: int, lang: str) -> str:
    """A count with its noun, for which `key` and `key`_one are texts."""
    return say(f"clearing.{key}{'_one' if count == 1 else ''}", lang, count=f"{count:,}")


def sentences(parts: Sequence[str], lang: str) -> str:
    return say("list.sentences", lang, first="", second="").join(filter(None, parts))


def shapes_of(layer: pd.DataFrame) -> list[BaseGeometry | None]:
    return list(layer.geometry) if hasattr(layer, "geometry") else [None] * len(layer)


def whereabouts(row: Any, lang: str) -> str:
    """The road, settlement and municipality of a site or a job, as far as they are known."""
    parts = (getattr(row, column, "") for column in ("road", "settlement", "municipality"))
    known = [part for part in parts if part]
    return say("list.separator", lang).join(known[::-1] if lang == "ja" else known)


def site_spots(study: Study, lang: str) -> dict[str, Spot]:
    """A spot for each site by its name, in the order of the layer."""
    t, sites, spots = translator(lang), study.layers["damage_sites"], {}
    crews = study.layers["jobs"].groupby("site")["crew"].agg(t("list.separator").join)
    for site, shape in zip(sites.itertuples(), shapes_of(sites), strict=True):
        lines = [whereabouts(site, lang)]
        if site.people >= 0.5:
            gain = counted(study, site.people, lang)
            lines.insert(0, t("clearing.site_gain", count=gain, hour=hours(site.open_h)))
        else:
            lines.append(t(f"site_outcome.{site.outcome}"))
        if np.isfinite(site.hours) and site.outcome != "done":
            kind, source = t(f"site_kind.{site.kind}"), t(f"hours_source.{site.hours_source}")
            lines.append(t("clearing.site_work", kind=kind, hours=hours(site.hours), source=source))
        if site.name in crews:
            start, end = hours(site.start_h), hours(site.open_h)
            lines.append(t("clearing.site_job", crew=crews[site.name], start=start, end=end))
        # A mapped site has only a number, which tells nobody where it is.
        place = getattr(site, "settlement", "") or site.road
        title = f"{site.name} ({place})" if site.mapped and place else site.name
        spots[site.name] = Spot(shape, title, list(filter(None, lines)))
    return spots
