"""The places that works can protect, under each aim."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from geo_roadrel.commands.cut_off._pockets import PocketList
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._settlements import Settlements
from geo_roadrel.outputs._gazetteer import Gazetteer, is_name
from geo_roadrel.support._arrays import Floats, Ints


@dataclass(frozen=True)
class Served:
    """Named places, each of which is made of some points: nodes, or cuts along the links."""

    weight: csr_array  # what each point counts for in each place, such as its people
    xy: Floats | None
    names: Callable[[Ints, str], list[str]]  # of some of the places, in a language


def named_places(names: Sequence[str], xy: Floats | None, weight: csr_array) -> Served:
    return Served(weight, xy, partial(_as_given, list(names)))


def _as_given(names: list[str], places: Ints, lang: str) -> list[str]:
    return [names[place] for place in places]


def weights_of(groups: Sequence[Ints], weight: Floats) -> csr_array:
    """A row for each group of points."""
    points = np.concatenate([np.zeros(0, np.int64), *groups])
    starts = np.cumsum([0, *map(len, groups)])
    return csr_array((weight[points], points, starts), (len(groups), len(weight)))


def single_nodes(network: RoadNetwork, weight: Floats, labels: dict[int, str]) -> Served:
    """Each node that counts. `labels` has the names that the user gave to some."""
    nodes = np.flatnonzero(weight[: network.size])
    xy = None if network.xy is None else network.xy[nodes]
    names = partial(_node_names, network, nodes, labels)
    return Served(weights_of(list(nodes[:, None]), weight), xy, names)


def _node_names(
    network: RoadNetwork, nodes: Ints, labels: dict[int, str], places: Ints, lang: str
) -> list[str]:
    given = [labels.get(node, "") for node in nodes[places].tolist()]
    found = Gazetteer(network, lang).nodes(nodes[places])
    return [own if is_name(own) else name for own, name in zip(given, found, strict=True)]


def inhabited_places(pockets: PocketList, weight: Floats, *, by_people: bool) -> Served:
    """Settlements if most people live in named ones. Else a link table's nodes, or the pockets."""
    question = pockets.cut_off.question
    network, residents = question.network, question.roadside.residents
    if by_people and residents is not None:
        settlements = Settlements.of(network, residents)
        named = np.flatnonzero(settlements.name != "")
        people = csr_array(settlements.people[named].multiply(weight > 0))
        if people.sum() > weight.sum() / 2:
            xy = None if network.xy is None else settlements.xy[named]
            return Served(people, xy, partial(_settlement_names, network, settlements, named))
    if network.xy is None:
        return single_nodes(network, weight, {})
    centres = np.array([pocket.centre for pocket in pockets.pockets], np.int64)
    points = weights_of([pocket.points for pocket in pockets.pockets], weight)
    return Served(points, question.stretches.xy[centres], partial(_pocket_names, pockets))


def _settlement_names(
    network: RoadNetwork, settlements: Settlements, rows: Ints, places: Ints, lang: str
) -> list[str]:
    rows = rows[places]
    xy = None if network.xy is None else settlements.xy[rows]
    names, towns = list(settlements.name[rows]), list(settlements.municipality[rows])
    return Gazetteer(network, lang).labels(names, towns, xy, with_municipality=False)


def _pocket_names(pockets: PocketList, places: Ints, lang: str) -> list[str]:
    names = pockets.wordings()["pockets"](lang)["name"]
    return [names[place] for place in places]
