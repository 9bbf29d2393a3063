"""The layers that say who is cut off, for every command that does."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo_roadrel.commands.cut_off._batches import Batches, batches_file
from geo_roadrel.commands.cut_off._communities import communities_layers
from geo_roadrel.commands.cut_off._earthquakes import earthquake_figures, nodes_by_earthquake
from geo_roadrel.commands.cut_off._measure import CutOff, CutOffQuestion
from geo_roadrel.commands.cut_off._pockets import PocketList
from geo_roadrel.commands.cut_off._settlements import SettlementList
from geo_roadrel.commands.cut_off._summary import PlaceFigures, UnconnectedRoads
from geo_roadrel.connectivity.sampled._batches import Deviations
from geo_roadrel.network.places._places import Placed
from geo_roadrel.network.places._settlements import Settlements
from geo_roadrel.outputs._gazetteer import Landmarks
from geo_roadrel.outputs._study import Figures, Study
from geo_roadrel.outputs.maps._polygons import Cells, make_cells
from geo_roadrel.planning.pockets._find import PocketFinder
from geo_roadrel.study._layers import layer
from geo_roadrel.support._arrays import Bools, Floats, Texts


@dataclass(frozen=True)
class PlacesAtRisk:
    figures: PlaceFigures
    layers: dict[str, pd.DataFrame]  # `pockets` and, with people, `communities` and others
    pockets: PocketList
    settlements: SettlementList | None
    batches: dict[str, Batches]  # by the name of a layer, or the key of a figure in the summary

    def with_batches_of(
        self, deviations: Deviations, cells: Cells | None, samples: int, mark_samples: int
    ) -> Self:
        """Add the batches of the nodes and cells, from the `deviations` of each point's reach."""
        question = self.pockets.cut_off.question
        at_nodes = deviations[: question.network.size]
        counted = np.flatnonzero(question.connected_nodes & question.network.counted)
        total = at_nodes[counted].sum(axis=0, keepdims=True)
        not_starts = np.setdiff1d(counted, question.starts)
        batches = {
            "nodes": Batches(at_nodes, samples),
            "mean_reach": Batches(total / max(len(counted), 1), samples),
            "unreachable_rate": Batches(-total / max(len(not_starts), 1), samples),
        }
        if cells is not None:
            points = cells.points[~shapely.is_empty(cells.trimmed)]
            along_links = deviations[points[points >= len(at_nodes)]]
            batches["cells_along_links"] = Batches(along_links, mark_samples)
        return replace(self, batches=self.batches | batches)

    def finish(self, study: Study[Figures]) -> Study[Figures]:
        """Give a study of these layers its batches, names in each language and Excel tables."""
        study = replace(study, texts={**study.texts, **batches_file(self.batches)})
        if self.settlements is not None:
            study = study.with_wordings(self.settlements.wordings(), spreadsheets=("settlements",))
        return study.with_wordings(self.pockets.wordings(), spreadsheets=("pockets",))


def places_at_risk(cut_off: CutOff, bases: Placed | None) -> PlacesAtRisk:
    """The layers of places. Unnamed places are named by direction from `bases`."""
    question = cut_off.question
    landmarks = None if bases is None or bases.xy is None else Landmarks(bases.names, bases.xy)
    network, residents, batches = question.network, question.roadside.residents, {}
    finder = _pocket_finder(cut_off)
    homes = None if residents is None else Settlements.of(network, residents)
    pockets = PocketList(cut_off, landmarks, finder.weight, finder.worst(), homes)
    layers, settlements = pockets.layers(), None
    if homes is not None and ((homes.name != "") | (homes.municipality != "")).any():
        settlements = SettlementList.of(cut_off, landmarks, homes, finder)
        layers |= settlements.layers()
    if residents is None and cut_off.each:
        layers["by_earthquake"] = nodes_by_earthquake(cut_off)
    if residents is not None:
        of_communities, features = communities_layers(cut_off, residents)
        layers |= of_communities
        if cut_off.deviations is not None:
            # A point that is not connected is never reached, and so has no deviations.
            lost = -residents.count[:, None] * (residents.homes @ cut_off.deviations)
            lost = lost.astype(np.float32)
            batches["communities"] = Batches(lost[features], cut_off.samples)
            in_all = (-question.people @ cut_off.deviations).astype(np.float32)
            batches["people.cut_off"] = Batches(in_all[None], cut_off.samples)
    length_m = np.nansum(network.link.length_m[~question.connected_links & network.counted_links])
    unconnected = UnconnectedRoads(
        nodes=int((~question.connected_nodes & network.counted).sum()), length_km=length_m / 1000
    )
    earthquakes = earthquake_figures(cut_off) or None
    count, negligible = finder.counts()
    figures = PlaceFigures(
        unconnected=unconnected,
        pockets=count,
        pockets_negligible=negligible,
        earthquakes=earthquakes,
    )
    return PlacesAtRisk(figures, layers, pockets, settlements, batches)


def _pocket_finder(cut_off: CutOff) -> PocketFinder:
    question = cut_off.question
    weight = question.street_nodes if question.roadside.residents is None else question.people
    return PocketFinder(
        stretches=question.stretches,
        graph=cut_off.graph,
        starts=question.starts,
        limit=question.limit,
        weight=weight * question.connected,
        reach=cut_off.reach,
        seed=question.network.settings.engine.seed,
    )


def connected_cells(
    question: CutOffQuestion,
    anchors: Bools,
    outline: shapely.Geometry | None,
    skipped: Bools | None = None,
) -> Cells:
    """Cells along every connected road. `anchors` are nodes that must have one, `skipped` none."""
    stretches = question.stretches
    allowed = np.zeros(stretches.size, np.bool_)
    allowed[: question.network.size] = True if skipped is None else ~skipped
    allowed[question.roadside.marks] = True
    return make_cells(
        stretches,
        roads=question.connected_links,
        allowed=allowed & question.connected,
        anchors=np.pad(anchors, (0, stretches.size - len(anchors))),
        boundary=outline,
    )


def cells_layer(
    question: CutOffQuestion, cells: Cells, pockets: PocketList, **columns: Floats | Texts
) -> pd.DataFrame:
    """The cells that have land. `columns` have a value for each point."""
    kept = ~shapely.is_empty(cells.trimmed)
    points, network = cells.points[kept], question.network
    table = {
        "node_id": network.node_ids[question.stretches.nearest_node[points]],
        **{name: values[points] for name, values in columns.items()},
        "at_node": points < network.size,
        "pocket": pockets.rank_at(points),
    }
    return layer(network, table, lambda: cells.trimmed[kept])


def people_in_cells(question: CutOffQuestion, cells: Cells) -> Floats:
    """For each point that has a cell, the connected people who live nearest to it."""
    people = question.weight(by_people=True)
    homes = np.flatnonzero(people)
    _, cell = KDTree(cells.sites).query(question.stretches.xy[homes])
    return np.bincount(cells.points[cell], people[homes], len(people)).astype(np.float64)
