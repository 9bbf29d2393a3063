"""The `Gazetteer`, which gathers what is around places and roads, and names them by it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from string import ascii_uppercase
from typing import Self

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._names import GIVEN
from geo_roadrel.network.places._settlements import Settlements
from geo_roadrel.outputs._gazetteer._bearings import Anchor, Landmarks, anchors_of
from geo_roadrel.outputs._gazetteer._distinct import first_unused, numbered
from geo_roadrel.outputs._gazetteer._roads import NamedRoads
from geo_roadrel.outputs._gazetteer._wording import IN_VILLAGE_M, Surroundings, address
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._spots import middle_of
from geo_roadrel.readers.formats._crs import WGS84, transform
from geo_roadrel.readers.places._names import is_name
from geo_roadrel.support._arrays import Floats, Ints, Texts
from geo_roadrel.support._text import say

_NEAR_VILLAGE_M = 1000.0  # a spot farther from a village's point is told by direction and distance


class Gazetteer:
    """Generates names for places and roads in one language, unique within each call.

    A place is called by its own name, else by its settlement, municipality and road. Failing those,
    it gets its coordinates, and its direction and distance from a landmark, a named road or
    junction, or the middle of the network. The nodes of a link table keep the user's ids.
    """

    def __init__(self, network: RoadNetwork, lang: str, landmarks: Landmarks | None = None) -> None:
        self._network, self._lang, self._landmarks = network, lang, landmarks
        self._names, self._roads = network.names, NamedRoads(network)

    @classmethod
    def of(cls, study: Study, lang: str) -> Self:
        """The gazetteer of a finished study, whose bases or named places are its landmarks."""
        landmarks = _named_points(study)
        if landmarks is not None and "bases" not in study.layers and _needs_letters(study):
            landmarks = Landmarks(place_names(study, lang), landmarks.xy)
        return cls(study.network, lang, landmarks)

    def places(self, xy: Floats, own: Sequence[object] | None = None) -> list[str]:
        """Names for points on the plane. `own` are the names that they came with, if any."""
        places = self._surroundings(xy)
        choices = [
            place.names_of_own(str(name)) if is_name(name) else place.names_of_point()
            for place, name in zip(places, [""] * len(places) if own is None else own, strict=True)
        ]
        return first_unused(choices, self._lang)

    def districts(
        self, centres: Floats, settlements: Sequence[Ints], inside: Sequence[bool]
    ) -> list[str]:
        """Names for inhabited areas, from the rows of `Names.settlements` in each, the main first.

        `inside` says whether the main one lies in the area, and not only near it.
        """
        main = np.array([rows[0] if len(rows) else -1 for rows in settlements], np.int64)
        places = zip(self._surroundings(centres, main), settlements, inside, strict=True)
        choices = [
            replace(place, others=max(len(rows) - 1, 0), is_inside=is_inside).names_of_point(
                with_route=False
            )
            for place, rows, is_inside in places
        ]
        return first_unused(choices, self._lang)

    def listed_districts(self, centres: Ints, settlements: Sequence[Ints]) -> list[str]:
        """Like `districts`, where there is no geometry and the `centres` are nodes."""
        choices, known = [], self._names.settlements
        for node, own, rows in zip(centres, self.nodes(centres), settlements, strict=True):
            if len(rows) == 0:
                choices.append([own])
                continue
            name = known["name"][rows[0]]
            if len(rows) > 1:
                name = self._say("and_more", name=name, count=len(rows) - 1)
            name = address(name, known["municipality"][rows[0]], self._lang)
            choices.append([name, self._say("with_route", place=name, route=self._id_name(node))])
        return first_unused(choices, self._lang)

    def settlements(self, settlements: Settlements, *, with_municipality: bool = True) -> list[str]:
        """A name for each row, also for those of the people who are near no named place."""
        names = [name or self._say("no_settlement") for name in settlements.name]
        xy = None if self._network.plane is None else settlements.xy
        return self.labels(
            names, list(settlements.municipality), xy, with_municipality=with_municipality
        )

    def labels(
        self, names: list[str], towns: list[str], xy: Floats | None, *, with_municipality: bool
    ) -> list[str]:
        """Settlements' names, with coordinates where one municipality has several of a name."""
        pairs = list(zip(names, towns, strict=True))
        labels = [address(name, town * with_municipality, self._lang) for name, town in pairs]
        repeated = np.flatnonzero(pd.Series(pairs, dtype=object).duplicated(keep=False))
        if xy is not None:
            for at, position in zip(repeated, self.positions(xy[repeated]), strict=True):
                labels[at] = self._say("with_position", place=labels[at], position=position)
        return labels

    def nodes(self, nodes: Sequence[int] | Ints) -> list[str]:
        """Names for nodes, which are given by position."""
        network, chosen = self._network, np.asarray(nodes, np.int64)
        own = [
            self._say("with_route", place=area, route=name) if name and area else name
            for name, area in zip(
                map(self._kept_id, chosen), self._given_areas(chosen), strict=True
            )
        ]
        if network.xy is None:
            return own
        choices = []
        for node, name, place in zip(
            chosen, own, self._surroundings(network.xy[chosen]), strict=True
        ):
            if len(meeting := self._roads.at_node(node)) > 1:
                place = replace(place, roads=dict.fromkeys(meeting[:2], 0.0))
            choices.append(place.names_of_own(name) if name else place.names_of_point())
        return first_unused(choices, self._lang)

    def links(self, links: Sequence[int] | Ints) -> list[str]:
        """Names for single links, which are given by position."""
        return self.stretches(list(np.asarray(links, np.int64).reshape(-1, 1)))

    def stretches(
        self,
        bundles: Sequence[Ints],
        *,
        at: Floats | None = None,
        between: Floats | None = None,
        within: Sequence[str] = (),
        distinct: bool = True,
    ) -> list[str]:
        """Names for runs of links, such as "Hill Road from First Street to Mill Lane".

        Where only a part of long links is meant, `at` gives a point on each such part, and
        `between` may give its two ends. `within` has a municipality that each name can leave out.
        Names that are never read side by side need not be `distinct`, and are then plainer.
        """
        network = self._network
        ends = self._roads.ends(bundles)
        areas = np.reshape(self._given_settlements(ends.ravel()), (-1, 2)).tolist()
        if network.lines is None or network.xy is None:
            listed = list(map(self._listed_stretch, bundles, ends, areas))
            return numbered(listed, self._lang) if distinct else listed
        at_ends, span_m = np.full((len(ends), 2), "", object), np.zeros(len(ends))
        if at is None:
            middles = np.array([middle_of(network.lines[links]) for links in bundles], object)
            at = shapely.get_coordinates(middles)
            between = network.xy[ends]
        if between is not None:
            at_ends = self._names.at(between).settlement.reshape(-1, 2)
            span_m = np.hypot(*np.diff(np.reshape(between, (-1, 2, 2)), axis=1)[:, 0].T)
        places = self._surroundings(at)
        for i, town in enumerate(within):
            if places[i].municipality == town:
                places[i] = replace(places[i], municipality="")
        choices = [
            place.names_of_own(self._listed_stretch(links, ends[i], areas[i]))
            if all(map(self._kept_id, ends[i]))
            else place.names_of_road(
                *self._road_and_crossings(links, ends[i]), at_ends[i], span_m[i]
            )
            for i, (links, place) in enumerate(zip(bundles, places, strict=True))
        ]
        return first_unused(choices, self._lang) if distinct else list(map(next, choices))

    def positions(self, xy: Floats) -> list[str]:
        """The latitude and longitude of points on the plane, to about 10 m, for use on paper."""
        assert self._network.plane is not None
        lonlat = transform(xy, self._network.plane.crs, WGS84)
        return [f"{lat:.4f}, {lon:.4f}" for lon, lat in lonlat]

    def _say(self, key: str, **values: object) -> str:
        return say(f"gazetteer.{key}", self._lang, **values)

    def _surroundings(self, xy: Floats, settlement: Ints | None = None) -> list[Surroundings]:
        """What is around each point. `settlement` may give its row of `Names.settlements`."""
        xy = np.reshape(xy, (-1, 2))
        if len(xy) == 0:
            return []
        most_m = _NEAR_VILLAGE_M if settlement is None else np.inf
        rows = self._names.settlement_at(xy) if settlement is None else settlement
        towns, roads = self._names.municipality_at(xy), self._roads.around(shapely.points(xy))
        anchors, positions = anchors_of(xy, self._marks, self._roads), self.positions(xy)
        known, places = self._names.settlements.to_dict("records"), []
        for i, row in enumerate(rows):
            village, is_inside, town = None, False, towns[i]
            if row >= 0:
                own = known[row]
                village = Anchor(own["name"], xy[i] - (own["x"], own["y"]))
                is_inside = own["is_area"] or village.away_m <= IN_VILLAGE_M
                if is_inside or village.away_m <= most_m:
                    town = own["municipality"] or town
                else:
                    village = None
            places.append(
                Surroundings(
                    lang=self._lang,
                    settlement=village,
                    is_inside=is_inside,
                    municipality=town,
                    roads=roads[i],
                    anchor=anchors[i],
                    position=positions[i],
                )
            )
        return places

    @cached_property
    def _marks(self) -> Landmarks:
        """Settlements and landmarks, else junctions of named roads, else the network's middle."""
        known, xy = self._names.settlements, self._network.xy
        assert xy is not None
        marks = Landmarks(list(known["name"]), known[["x", "y"]].to_numpy(np.float64))
        marks = (marks if self._landmarks is None else self._landmarks + marks).named()
        if marks.names:
            return marks
        names, nodes = self._roads.junctions()
        if names:
            return Landmarks(names, xy[nodes])
        return Landmarks([self._say("centre")], np.median(xy, axis=0)[None])

    def _road_and_crossings(self, links: Ints, ends: Ints) -> tuple[str, list[str]]:
        """What a run of links is called, and the other road that it meets at each end, or ""."""
        link = self._network.link
        structures, own = set(link.structure[links]), set(link.name[links])
        structure = structures.pop() if len(structures) == 1 else ""
        road = self._network.road_name(links) or self._say(f"unnamed_{structure or 'road'}")
        meeting = map(self._roads.at_node, ends)
        return road, [next((name for name in names if name not in own), "") for names in meeting]

    # The names that a link table gives

    @cached_property
    def _ids(self) -> Texts:
        """The node ids as an array, which is far quicker to index than a pandas Index."""
        ids: Texts = self._network.node_ids.to_numpy(object)
        return ids

    def _id_name(self, node: int) -> str:
        node_id = self._ids[node]
        return node_id if is_name(node_id) else say("word.node", self._lang, id=node_id)

    def _kept_id(self, node: int) -> str:
        """A node's id if the user knows it by that, or "". Added nodes have negative ids."""
        node_id = self._ids[node]
        if self._network.xy is None:
            return self._id_name(node)
        # Coordinates tell a reader less than a road's name.
        if not self._network.listed or isinstance(node_id, tuple):
            return ""
        is_known = isinstance(node_id, str) or (node_id >= 0 and not self._roads.links.size)
        return self._id_name(node) if is_known else ""

    def _given_settlements(self, nodes: Ints) -> Texts:
        """For the nodes of a link table, the settlement that the files of names give, or ""."""
        network, names = self._network, self._names
        rows = np.full(len(nodes), -1)
        if network.xy is None:
            rows = names.settlement_at_nodes(nodes, [GIVEN])
        elif network.listed:
            rows = names.settlement_at(network.xy[nodes], [GIVEN])
        return names.address(rows, np.full(len(nodes), "", object)).settlement

    def _given_areas(self, nodes: Ints) -> list[str]:
        """Like `_given_settlements`, with the municipalities."""
        towns = self._names.at_nodes(nodes, self._network.xy).municipality
        pairs = zip(self._given_settlements(nodes), towns, strict=True)
        return [address(*pair, self._lang) for pair in pairs]

    def _listed_stretch(self, links: Ints, ends: Ints, areas: Sequence[str]) -> str:
        name = self._network.road_name(links) if self._roads.links.size else ""
        road = f"{name} {self._ids[ends[0]]}–{self._ids[ends[1]]}".strip()
        area = "–".join(dict.fromkeys(filter(None, areas)))
        return self._say("with_route", place=road, route=area) if area else road


def place_names(study: Study, lang: str) -> list[str]:
    """Names for the layer `places`, which the user may have given by id or by coordinates."""
    places, network = study.layers["places"], study.network
    nodes = network.node_ids.get_indexer(pd.Index(places["node_id"].tolist(), tupleize_cols=False))
    if _needs_letters(study):
        return _lettered(places["place"], lang)
    named = Gazetteer(network, lang, _named_points(study)).nodes(nodes)
    return [own if is_name(own) else name for own, name in zip(places["place"], named, strict=True)]


def _needs_letters(study: Study) -> bool:
    """Whether places must be called A, B, C, because no road or node has a name."""
    network = study.network
    return "places" in study.layers and not network.listed and not (network.link.name != "").any()


def _lettered(labels: Iterable[str], lang: str) -> list[str]:
    names = []
    for at, label in enumerate(labels):
        letter = ascii_uppercase[at] if at < len(ascii_uppercase) else at + 1
        names.append(label if is_name(label) else say("gazetteer.place", lang, letter=letter))
    return names


def _named_points(study: Study) -> Landmarks | None:
    for layer, column in (("bases", "base"), ("places", "place"), ("zones", "zone")):
        points = study.layers.get(layer)
        if points is not None and hasattr(points, "geometry"):
            return Landmarks(list(points[column]), np.c_[points.geometry.x, points.geometry.y])
    return None
