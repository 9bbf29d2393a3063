"""The layers that set today's districts beside the recommended handovers and the new areas."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.areas._assign import AssignedAreas
from geo_roadrel.commands.areas._measure import own_road_table
from geo_roadrel.commands.assign_bases._handovers import Advice
from geo_roadrel.commands.assign_bases._lateness import by_people, rise_in_lateness
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._places import Placed
from geo_roadrel.outputs._gazetteer import Gazetteer, Landmarks
from geo_roadrel.outputs._study import Wording
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.study._layers import layer, named
from geo_roadrel.support._arrays import Floats, Ints, Texts

_LONE_POINT_M = 20.0  # how large a block is drawn whose points have no land of their own
_SLIVER_M = 0.5  # cutting a block out of a district leaves strips narrower than this


def point_columns(advice: Advice) -> dict[str, Floats | Texts]:
    """For the nodes and the cells."""
    today, names = advice.today, advice.assigned.bases.names
    columns = {
        "today": named(names, today.owner),
        "block": today.block,
        "recommended_base": named(names, advice.owner),
    }
    if advice.lateness is not None:
        columns["in_time_today"] = advice.lateness.chance(today.owner)[0]
        columns["backup_base_today"] = named(names, advice.lateness.backup(today.owner))
    return columns


def district_layers(
    advice: Advice, cells: pd.DataFrame, areas: pd.DataFrame
) -> tuple[dict[str, pd.DataFrame], Wording]:
    """The layers, and the wording of `handovers`. `cells` have the column `block`."""
    today, network, bases = advice.today, advice.assigned.network, advice.assigned.bases
    before = [_as_polygons(today.districts.of_base(base)) for base in range(len(bases.names))]
    blocks = _block_shapes(advice, cells, before)
    after = [_after(advice, base, district, blocks) for base, district in enumerate(before)]
    middles = shapely.get_coordinates(shapely.point_on_surface(blocks))
    wording = partial(_words, network, bases, middles, _worst_places(advice))
    handovers = layer(network, _block_columns(advice), lambda: list(blocks))
    words = {column: np.array(texts, object) for column, texts in wording("en").items()}
    handovers.insert(1, "name", words.pop("name"))
    return {
        "today": _districts(advice, today.assigned, today.owner, before),
        "recommended": _districts(advice, advice.assigned, advice.owner, after),
        "handovers": handovers.assign(**words)[
            [*handovers.columns.drop("geometry"), *words, "geometry"]
        ],
        "borders": _borders(network, before, after, np.asarray(areas.geometry.array, object)),
    }, wording


def _districts(
    advice: Advice, assigned: AssignedAreas, owner: Ints, shapes: list[shapely.MultiPolygon]
) -> pd.DataFrame:
    """Each base's districts as one shape, with the figures that its area has."""
    late = {} if advice.lateness is None else advice.lateness.by_area(owner)
    return layer(assigned.network, own_road_table(assigned).assign(**late), lambda: shapes)


def _block_columns(advice: Advice) -> dict[str, object]:
    today, lateness, names = advice.today, advice.lateness, advice.assigned.bases.names
    rated, question = today.rated, today.rated.cut_off.question
    counted = question.weight(by_people=by_people(rated))
    # Every point counts a little, so that a block where nobody lives has means too.
    weight = counted + 1e-9

    def mean(values: Floats, weight: Floats) -> Floats:
        whole = today.by_block(weight)
        return today.by_block(weight * values) / np.where(whole > 0, whole, np.nan)

    columns: dict[str, object] = {
        "block": np.arange(1, len(today.points) + 1),
        "today": named(names, today.giver),
        "base": named(names, today.taker),
        "nodes": today.by_block(question.weight(by_people=False)).astype(np.int64),
    }
    if by_people(rated):
        columns["people"] = today.by_block(question.people)
    of_worse_off = {}
    for suffix, owner in (("_today", today.owner), ("", rated.owner)):
        if lateness is not None:
            minutes, late = rated.minutes.of_owner(owner), 1 - lateness.chance(owner)[0]
            minutes[np.isinf(minutes)] = np.nan
            columns[f"minutes{suffix}"] = mean(minutes, weight)
            columns[f"late{suffix}"] = mean(late, weight)
            of_worse_off[f"worse_late{suffix}"] = mean(late, counted * advice.worse_off)
    columns |= {"recommended": advice.recommended, "reason": np.array(advice.reasons, object)}
    columns["reliability_change"], columns["reliability_change_std_error"] = (
        advice.reliability_change.T
    )
    if lateness is not None:
        columns["late_change"] = counted.sum() * advice.late_change
        columns["late_change_std_error"] = counted.sum() * advice.late_change_error
        columns["worse_off"] = today.by_block(counted * advice.worse_off)
    return columns | of_worse_off


def _worst_places(advice: Advice) -> dict[int, Floats]:
    """For each block in which some are worse off, the place of the point that loses most."""
    today, rated = advice.today, advice.today.rated
    question = rated.cut_off.question
    loss = rise_in_lateness(rated, advice.lateness, today.owner) * advice.worse_off
    loss *= question.weight(by_people=by_people(rated))
    return {
        block: question.stretches.xy[points[loss[points].argmax()]]
        for block, points in enumerate(today.points)
        if loss[points].any()
    }


def _words(
    network: RoadNetwork,
    bases: Placed,
    middles: Floats,
    worst: dict[int, Floats],
    lang: str,
) -> dict[str, list[str]]:
    landmarks = None if bases.xy is None else Landmarks(bases.names, bases.xy)
    gazetteer = Gazetteer(network, lang, landmarks)
    worse = dict(zip(worst, gazetteer.places(np.array(list(worst.values()))), strict=True))
    return {
        "name": gazetteer.places(middles),
        "worse_place": [worse.get(block, "") for block in range(len(middles))],
    }


def _block_shapes(
    advice: Advice, cells: pd.DataFrame, districts: list[shapely.MultiPolygon]
) -> Geometries:
    """A block's land reaches to today's border, although the street there is in no block."""
    today, in_blocks = advice.today, cells[cells["block"] > 0]
    land = {block: rows.geometry.union_all() for block, rows in in_blocks.groupby("block")}
    others = cells[cells["block"] == 0]
    tree, base_of_cell = shapely.STRtree(others.geometry), np.array(others["base"], object)
    names = advice.assigned.bases.names
    for block, own in land.items():
        beside = tree.query(own, "intersects")
        beside = beside[base_of_cell[beside] == names[today.taker[block - 1]]]
        land[block] = shapely.union_all([own, *tree.geometries[beside]])
        base_of_cell[beside] = None  # so that no other block takes them
    shapes = np.empty(len(today.points), object)
    for at, points in enumerate(today.points):
        shapes[at] = _as_polygons(
            shapely.intersection(land.get(at + 1), districts[today.giver[at]])
        )
        if shapes[at].is_empty:
            xy = today.rated.cut_off.question.stretches.xy[points]
            shapes[at] = _as_polygons(shapely.multipoints(xy).buffer(_LONE_POINT_M))
    return shapes


def _after(
    advice: Advice, base: int, district: shapely.MultiPolygon, blocks: Geometries
) -> shapely.MultiPolygon:
    """A base's district after the recommended handovers."""
    taken = advice.recommended & (advice.today.taker == base)
    given = advice.recommended & ~taken & shapely.intersects(blocks, district)
    if not (taken | given).any():
        return district
    lost, won = (
        shapely.union_all(blocks[some]).buffer(_SLIVER_M, join_style="mitre")
        for some in (given, taken)
    )
    return _as_polygons(district.difference(lost).union(won))


def _borders(
    network: RoadNetwork,
    before: list[shapely.MultiPolygon],
    after: list[shapely.MultiPolygon],
    areas: Geometries,
) -> pd.DataFrame:
    """Today's borders, and the lines that the handovers or a full redrawing add to them."""
    old, new = (shapely.union_all(shapely.boundary(shapes)) for shapes in (before, after))
    one, other = shapely.STRtree(areas).query(areas, "intersects")
    outlines = shapely.boundary(areas)
    between = shapely.get_parts(
        shapely.intersection(outlines[one[one < other]], outlines[other[one < other]])
    )
    redrawn = shapely.multilinestrings(between[shapely.get_dimensions(between) == 1])
    along_old = old.buffer(4 * _SLIVER_M)
    lines = {
        "today": old,
        "recommended": shapely.difference(new, along_old),
        "redrawn": shapely.difference(redrawn, along_old),
    }
    drawn = {
        name: shapely.line_merge(line) for name, line in lines.items() if shapely.length(line) > 0
    }
    shapes = [shapely.multilinestrings(shapely.get_parts(line)) for line in drawn.values()]
    return layer(network, {"border": np.array(list(drawn), object)}, lambda: shapes)


def _as_polygons(shape: shapely.Geometry | None) -> shapely.MultiPolygon:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))
