"""One page for each base: its area, what it depends on, and the places at risk in it."""

from dataclasses import replace
from string import ascii_uppercase
from typing import Any

import pandas as pd

from geo_roadrel.commands.assign_bases._area_blocks import AreaBlocks, lines_of
from geo_roadrel.commands.assign_bases._district_blocks import DistrictBlocks
from geo_roadrel.commands.assign_bases._wording import whole_percent, whom
from geo_roadrel.commands.cut_off._blocks import CutOffBlocks, chance_of_cut_off
from geo_roadrel.outputs._figures import headcount, number
from geo_roadrel.outputs.report._blocks import opening, table_of, translator
from geo_roadrel.outputs.report._page import Grid, Sheet
from geo_roadrel.outputs.report._spots import Spot

_POCKETS = 4
_LEAST_RISK = 0.01  # of being cut off, for a place to be listed


def base_sheets(
    areas: AreaBlocks, cut_off: CutOffBlocks, districts: DistrictBlocks | None
) -> list[Sheet]:
    """With districts, a sheet shows the base's district after the recommended handovers."""
    layers, sheets = areas.study.layers, []
    pockets = _pockets_by_base(cut_off, "base" if districts is None else "recommended_base")
    for area in layers["areas" if districts is None else "recommended"].itertuples():
        sheet = _of_area(areas, area) if districts is None else _of_district(areas, districts, area)
        rows = [
            row
            for row in pockets.get(area.base, ())
            if area.geometry.intersects(cut_off.spots[row].shape)
        ][:_POCKETS]
        if rows:
            # As in the report, numbers are for the handovers or, without districts, the pockets.
            labels = "123456789" if districts is None else ascii_uppercase
            spots = _labelled([cut_off.spots[row] for row in rows], labels)
            table = replace(_pockets_table(cut_off, rows), spots=spots)
            sheet = replace(sheet, blocks=[*sheet.blocks, table], points=[*sheet.points, *spots])
        sheets.append(sheet)
    return sheets


def _of_area(areas: AreaBlocks, area: Any) -> Sheet:
    t, roads = translator(areas.lang), areas.roads_of(area.base)
    spots = _labelled(list(roads["spot"]), ascii_uppercase)
    return Sheet(
        area.base,
        _figures(areas, area) + _backup(areas, area.base),
        [replace(areas.roads_table(roads, t("areas.depends_on")), spots=spots)] if spots else [],
        shape=getattr(area, "geometry", None),
        shape_label=t("sheet_of_base.area"),
        roads=lines_of(roads),
        roads_label=t("areas.depends_on"),
        points=spots,
        theme="reach" if areas.study.figures.within_minutes is None else "in_time",
    )


def _of_district(areas: AreaBlocks, districts: DistrictBlocks, area: Any) -> Sheet:
    """Its handovers keep the numbers that they have in the report."""
    t, chosen = translator(areas.lang), districts.chosen
    moved = chosen[(chosen["today"] == area.base) | (chosen["base"] == area.base)]
    spots, taken = [districts.spots[b] for b in moved["block"]], (moved["base"] == area.base).sum()
    role = (
        "unchanged"
        if not spots
        else "takes"
        if taken == len(spots)
        else "trades"
        if taken
        else "gives"
    )
    return Sheet(
        area.base,
        t(f"sheet_of_base.{role}") + _figures(areas, area),
        [districts.handovers_table(moved, spots, t("today.handovers"))] if spots else [],
        shape=area.geometry,
        shape_label=t("sheet_of_base.district"),
        points=spots,
        theme="" if districts.redrawing.blocks else "roads",
    )


def _labelled(spots: list[Spot], labels: str) -> list[Spot]:
    return [replace(spot, label=label) for spot, label in zip(spots, labels, strict=False)]


def _figures(areas: AreaBlocks, area: Any) -> str:
    study, lang, t = areas.study, areas.lang, translator(areas.lang)
    limit, chance = study.figures.within_minutes, whole_percent(area.reliability, area.std_error)
    if limit is None or pd.isna(area.late):
        key = "sheet_of_base.untimed" if area.terminals else "sheet_of_base.empty"
        return opening(study, key, lang, chance=chance)
    share = whole_percent(1 - area.late, area.late_std_error)
    text = opening(
        study, "sheet_of_base.in_time", lang, share=share, limit=limit, whom=whom(study, lang)
    )
    return text + t("sheet_of_base.detours", chance=chance) * bool(area.terminals)


def _backup(areas: AreaBlocks, base: str) -> str:
    backup = areas.backups.get(base)
    return "" if backup is None else translator(areas.lang)("sheet_of_base.backup", name=backup)


def _pockets_by_base(cut_off: CutOffBlocks, column: str) -> dict[str, list[int]]:
    """The rows of each area's pockets, the worst first. One across a border is in both areas."""
    layers = cut_off.study.layers
    if "cells" not in layers:
        return {}
    pockets, cells = layers["pockets"], layers["cells"]
    at_risk = pockets["rank"][1 - pockets["reach"] >= _LEAST_RISK]
    pairs = pd.DataFrame(cells)[[column, "pocket"]][cells["pocket"].isin(at_risk)]
    pairs = pairs.drop_duplicates().sort_values("pocket")
    return {str(base): list(rows["pocket"] - 1) for base, rows in pairs.groupby(column)}


def _pockets_table(cut_off: CutOffBlocks, rows: list[int]) -> Grid:
    t, pockets = translator(cut_off.lang), cut_off.study.layers["pockets"].iloc[rows]
    columns = {t("word.place"): list(pockets["name"])}
    if cut_off.people is None:
        columns[t("areas.junctions")] = list(map(number, pockets["nodes"]))
    else:
        columns[t("people.people")] = list(map(headcount, pockets["people"]))
    columns[t("sheet_of_base.cut_off")] = list(map(chance_of_cut_off, pockets["reach"]))
    return table_of(columns, t("pockets.title"))
