"""The layers that say why the areas are as they are, and what each depends on."""

from itertools import chain

import numpy as np
import pandas as pd

from geo_roadrel.commands.areas._assign import AssignedAreas
from geo_roadrel.connectivity._graph import Estimate
from geo_roadrel.connectivity._options import Options
from geo_roadrel.planning.areas._critical import critical_sections
from geo_roadrel.planning.areas._explain import GrowthStep, contests, growth_steps
from geo_roadrel.study._layers import layer, link_bundles, named, node_points
from geo_roadrel.support._arrays import Ints
from geo_roadrel.support._progress import Advance, part_of
from geo_roadrel.support.parallel._workers import Workers


def reason_layers(
    assigned: AssignedAreas, options: Options, advance: Advance
) -> tuple[dict[str, pd.DataFrame], list[Estimate]]:
    """The layers, and each area's reliability if its weakest sections never closed."""
    critical, rests = _critical(assigned, options, part_of(advance, 0, 2))
    growth = _growth(assigned, options, part_of(advance, 1, 2))
    contested = _contested(assigned, options)
    return {"growth": growth, "contested": contested, "critical": critical}, rests


def _growth(assigned: AssignedAreas, options: Options, advance: Advance) -> pd.DataFrame:
    def of_area(base: int) -> list[tuple[GrowthStep, Ints]]:
        area, number = assigned.area(base), assigned.sections_of(base)
        steps = growth_steps(area, assigned.estimates[base], options)
        return [(grown, assigned.sections.links(number[grown.sections])) for grown in steps]

    rows, bundles, names = [], [], assigned.bases.names
    by_area = Workers(options.threads).map(of_area, range(len(names)), advance)
    for name, steps in zip(names, by_area, strict=True):
        for grown, links in steps:
            estimate = grown.reliability
            rows.append((name, grown.step, grown.terminals, estimate.value, estimate.std_error))
            bundles.append(links)
    table = pd.DataFrame(rows, columns=["base", "step", "terminals", "reliability", "std_error"])
    return layer(assigned.network, table, link_bundles(assigned.network, bundles))


def _contested(assigned: AssignedAreas, options: Options) -> pd.DataFrame:
    network, names = assigned.network, assigned.bases.names
    listed = []
    if assigned.drawn is None:
        detour_m = network.settings.areas.max_detour_m
        listed = contests(assigned.sections, assigned.owner, assigned.estimates, detour_m, options)
    nodes = assigned.sections.node[[contest.node for contest in listed]]
    sides = ("base_with", "base_without", "rival_with", "rival_without")
    columns = {
        "node_id": network.node_ids[nodes],
        "base": named(names, np.array([contest.base for contest in listed], np.int64)),
        "rival": named(names, np.array([contest.rival for contest in listed], np.int64)),
        "moves": np.array([contest.moves for contest in listed], np.int64),
        **{side: np.array([getattr(contest, side).value for contest in listed]) for side in sides},
        "std_error": np.array(
            [np.max([getattr(contest, side).std_error for side in sides]) for contest in listed]
        ),
    }
    return layer(network, columns, node_points(network, nodes))


def _critical(
    assigned: AssignedAreas, options: Options, advance: Advance
) -> tuple[pd.DataFrame, list[Estimate]]:
    network = assigned.network

    def of_area(base: int) -> tuple[list[tuple[object, ...]], list[Ints], Estimate]:
        area, number = assigned.area(base), assigned.sections_of(base)
        listed, rest = critical_sections(area, assigned.estimates[base], options)
        bundles = [assigned.sections.links(number[[one.section]]) for one in listed]
        rows: list[tuple[object, ...]] = [
            (
                assigned.bases.names[base],
                network.road_name(links),
                network.link.link_id[links[0]],
                number[critical.section] + 1,
                area.length[critical.section],
                area.graph.p[critical.section],
                critical.gain,
                critical.std_error,
                critical.single_point,
                critical.drags,
            )
            for critical, links in zip(listed, bundles, strict=True)
        ]
        return rows, bundles, rest

    by_area = Workers(options.threads).map(of_area, range(len(assigned.estimates)), advance)
    rows, bundles, rests = zip(*by_area, strict=True)
    columns = ["base", "name", "link_id", "section", "length_m", "reliability", "gain"]
    table = pd.DataFrame(
        list(chain(*rows)), columns=[*columns, "std_error", "single_point", "drags"]
    )
    links = list(chain(*bundles))
    return layer(network, table, link_bundles(network, links)), list(rests)
