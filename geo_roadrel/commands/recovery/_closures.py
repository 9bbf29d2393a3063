"""The closed roads as places on the map: the repairs in their order, or the last to reopen."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_roadrel.commands.recovery._summary import ProposalSummary
from geo_roadrel.outputs._figures import length, quantity, share
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._blocks import MARKED, MOST_ROWS, cut_short, table_of, translator
from geo_roadrel.outputs.report._page import Block
from geo_roadrel.outputs.report._road_spots import road_spots, runs
from geo_roadrel.outputs.report._spots import Spot, numbered
from geo_roadrel.support._arrays import Ints

_EXPLAINED = 500  # roads of which a click on the map says when they reopen
_LAST_LISTED = 10


@dataclass(frozen=True)
class Closures:
    """Runs of closed links, each with its spot, and the table that lists them."""

    title: str
    bundles: list[Ints]
    spots: list[Spot]
    table: list[Block]


def repairs_in_order(study: Study, figures: ProposalSummary, lang: str) -> Closures:
    t, links = translator(lang), study.layers["links"]
    repairs = study.layers["repairs"].head(_EXPLAINED)
    # A link with several closures has the turn of the last of them.
    turn, link_id = links["order"].to_numpy(), links["link_id"].to_numpy()
    bundles = [
        np.flatnonzero((turn == repair.order) | (link_id == repair.link_id))
        for repair in repairs.itertuples()
    ]
    reasons = [_reasons(repair, figures, lang) for _, repair in repairs.iterrows()]
    spots = [
        replace(spot, title=t("recovery.site_on", site=site, road=spot.title)) if site else spot
        for site, spot in zip(
            repairs["site"], road_spots(study, bundles, reasons, lang, rated=False), strict=True
        )
    ]
    spots = numbered(spots, MOST_ROWS)
    columns = {
        t("recovery.site"): [spot.title for spot in spots],
        t("recovery.repair_days"): map(quantity, repairs["repair_days"]),
        t("recovery.done_day"): map(quantity, repairs["day"]),
        t("recovery.day"): map(quantity, repairs["open_day"]),
        t("recovery.connected"): map(share, repairs["connected"]),
    }
    grid = table_of(columns, brief=True, spots=spots)
    table = cut_short(grid, lang, "repairs", count=len(study.layers["repairs"]))
    return Closures(t("recovery.first_repairs"), bundles, spots, table)


def _reasons(repair: pd.Series, figures: ProposalSummary, lang: str) -> list[str]:
    t = translator(lang)
    return [
        t(
            "recovery.opens" if repair["open_day"] == repair["day"] else "recovery.opens_later",
            day=quantity(repair["open_day"]),
            done=quantity(repair["day"]),
            days=quantity(repair["repair_days"]),
        ),
        t("recovery.then_connected", share=share(repair["connected"]))
        if repair["day"] <= figures.proposed.last_day
        else t("recovery.reconnects_none"),
    ]


def last_to_reopen(study: Study, lang: str) -> Closures:
    """Those that are still closed come first."""
    t, network, links = translator(lang), study.network, study.layers["links"]
    day = np.where(links["state"] == "closed", np.inf, links["day"])
    latest_first = np.unique(day[~np.isnan(day)])[::-1]
    closed = [
        run for one_day in latest_first for run in runs(network, np.flatnonzero(day == one_day))
    ]
    bundles = closed[:_EXPLAINED]
    dates = links["reopened"].fillna("").iloc[[run[0] for run in bundles]].tolist()
    reasons = [
        [t("recovery.reopened_on", date=date) if date else t("recovery.still_closed")]
        for date in dates
    ]
    spots = numbered(road_spots(study, bundles, reasons, lang, rated=False), MARKED)
    columns = {
        t("word.road"): [spot.title for spot in spots],
        t("word.length"): [length(network.link.length_m[run].sum()) for run in bundles],
        t("recovery.reopened"): [date or t("recovery.still_closed") for date in dates],
    }
    table = cut_short(table_of(columns, spots=spots), lang, "links", _LAST_LISTED, len(closed))
    return Closures(t("recovery.last_to_reopen"), bundles, spots, table if closed else [])
