"""Name places and stretches of road as a planner would, and never by an id."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from string import ascii_uppercase
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.outputs._figures import distance
from geo_roadrel.outputs._study import Study
from geo_roadrel.outputs.report._spots import middle_of
from geo_roadrel.readers.formats._crs import WGS84, transform
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.support._arrays import Floats, Ints, Texts
from geo_roadrel.support._text import say

_AT_M = 40.0  # a place this near to two roads is at their junction
_BESIDE_M = 150.0  # within this distance of a road or landmark, a name gives no direction
_NEAR_M = 400.0  # within this distance, a place is named after a settlement or a road
_WITHIN_M = 500.0  # a village is mapped as one point, which may be this far from a junction
_AN_ID = re.compile(r"[#\d\s_.,-]*")


def is_name(text: object) -> bool:
    """Whether a cell holds a real name, and not only a number, a mesh code or coordinates."""
    return isinstance(text, str) and not _AN_ID.fullmatch(text)


@dataclass(frozen=True)
class Landmarks:
    """Named points on the network's plane."""

    names: Sequence[str]
    xy: Floats

    def __add__(self, other: "Landmarks") -> "Landmarks":
        return Landmarks([*self.names, *other.names], np.r_[self.xy, other.xy])

    def named(self) -> "Landmarks":
        """Those that have both a real name and a position."""
        known = np.isfinite(self.xy.sum(axis=1))
        kept = [i for i, name in enumerate(self.names) if known[i] and is_name(name)]
        return Landmarks([self.names[i] for i in kept], self.xy[kept])


_NO_LANDMARKS = Landmarks((), np.zeros((0, 2)))


class _Anchor(NamedTuple):
    """A named reference point, and the offset from it to a place, in metres east and north."""

    name: str
    offset: Floats

    @property
    def away_m(self) -> float:
        return float(np.hypot(*self.offset))


class _Name(NamedTuple):
    text: str
    subject: str = ""  # the place's or road's bare name, without any "near ..." or direction


class Gazetteer:
    """Generates names for places and roads in one language, unique within each call.

    A place is called by its own name, else by its settlement, junction or road, else by direction
    and distance from a landmark, a named road or junction, or the middle of the network. The nodes
    of a link table keep the names that the user gave them.
    """

    def __init__(
        self,
        network: RoadNetwork,
        lang: str,
        landmarks: Landmarks | None = None,
        settlements: Landmarks | None = None,
    ) -> None:
        self._network, self._lang = network, lang
        mapped = network.names.settlements
        self._mapped = Landmarks(list(mapped["name"]), mapped[["x", "y"]].to_numpy()).named()
        self._settlements = (settlements or _NO_LANDMARKS).named() + self._mapped
        self._landmarks = (landmarks or _NO_LANDMARKS).named()

    @classmethod
    def of(cls, study: Study, lang: str) -> Self:
        """The gazetteer of a finished study, whose bases or named places are its landmarks."""
        landmarks = _named_points(study)
        if landmarks is not None and "bases" not in study.layers and _needs_letters(study):
            landmarks = Landmarks(place_names(study, lang), landmarks.xy)
        return cls(study.network, lang, landmarks)

    def places(self, xy: Floats, own: Sequence[object] | None = None) -> list[str]:
        """Names for points on the plane. `own` are the names that they came with, if any."""
        points = shapely.points(np.reshape(xy, (-1, 2)))
        anchors = self._anchors(points)
        settlements = _nearest(self._settlements, points)
        names = []
        for i, roads in enumerate(self._roads_around(points)):
            settlement = settlements[i]
            if own is not None and is_name(own[i]):
                names.append(_Name(str(own[i]), str(own[i])))
            elif settlement and settlement.away_m <= _NEAR_M:
                names.append(_Name(self._say("near", place=settlement.name)))
            else:
                names.append(self._by_roads(roads, anchors[i]))
        return self._distinct(names, anchors)

    def mapped_in(self, groups: Sequence[Ints], xy: Floats | None) -> list[list[str]]:
        """For each group of the points `xy`, the place names of the roads' data that lie in it.

        The first points are the network's nodes. A name belongs to the node or the point of a group
        that is nearest to it, if that is near enough.
        """
        if xy is None or not self._mapped.names:
            return [[] for _ in groups]
        points = np.concatenate([np.arange(self._network.size), *groups])
        away_m, at = KDTree(xy[points]).query(self._mapped.xy)
        nearest = np.where(away_m <= _WITHIN_M, points[at], -1)
        return [list(compress(self._mapped.names, np.isin(nearest, group))) for group in groups]

    def nodes(self, nodes: Sequence[int] | Ints) -> list[str]:
        """Names for nodes, which are given by position."""
        network, chosen = self._network, np.asarray(nodes, np.int64)
        if network.xy is None:
            return [self._listed_name(node) for node in chosen]
        own = [
            self._listed_name(node) if self._keeps_id(node) else self._junction(node)
            for node in chosen
        ]
        return self.places(network.xy[chosen], own)

    def links(self, links: Sequence[int] | Ints) -> list[str]:
        """Names for single links, which are given by position."""
        return self.stretches(list(np.asarray(links, np.int64).reshape(-1, 1)))

    def stretches(
        self, bundles: Sequence[Ints], *, at: Floats | None = None, distinct: bool = True
    ) -> list[str]:
        """Names for runs of links, such as "Hill Road from First Street to Mill Lane".

        Where only a part of long links is meant, `at` gives a point on each such part.
        Names that are never read side by side need not be `distinct`, and are then plainer.
        """
        network = self._network
        if network.lines is None:
            listed = [self._listed_stretch(links) for links in bundles]
            return self._numbered(listed) if distinct else listed
        if at is None:
            middles = np.array([middle_of(network.lines[links]) for links in bundles], object)
        else:
            middles = shapely.points(np.reshape(at, (-1, 2)))
        anchors, around = self._anchors(middles), self._roads_around(middles)
        names = [self._stretch(*parts) for parts in zip(bundles, around, anchors, strict=True)]
        return self._distinct(names, anchors) if distinct else [name.text for name in names]

    def positions(self, xy: Floats) -> list[str]:
        """The latitude and longitude of points on the plane, to about 10 m, for use on paper."""
        assert self._network.plane is not None
        lonlat = transform(xy, self._network.plane.crs, WGS84)
        return [f"{lat:.4f}, {lon:.4f}" for lon, lat in lonlat]

    def _say(self, key: str, **values: str) -> str:
        return say(f"gazetteer.{key}", self._lang, **values)

    # The names that a link table gives

    def _keeps_id(self, node: int) -> bool:
        """Whether the user knows a node by its id. Nodes that were added have negative ids."""
        if not self._network.listed:
            return False
        node_id = self._network.node_ids[node]
        if isinstance(node_id, tuple):  # coordinates, which tell a reader less than a road's name
            return False
        return isinstance(node_id, str) or (node_id >= 0 and not self._named_links.size)

    def _listed_name(self, node: int) -> str:
        node_id = self._network.node_ids[node]
        return node_id if is_name(node_id) else say("word.node", self._lang, id=node_id)

    @cached_property
    def _ids(self) -> Texts:
        """The node ids as an array, which is far quicker to index than a pandas Index."""
        ids: Texts = self._network.node_ids.to_numpy(object)
        return ids

    def _listed_stretch(self, links: Ints) -> str:
        ends = "–".join(str(node) for node in self._ids[self._ends(links)])
        return f"{self._network.road_name(links)} {ends}".strip()

    # Roads

    @cached_property
    def _named_links(self) -> Ints:
        return np.flatnonzero(self._network.link.name != "")

    @cached_property
    def _named_tree(self) -> shapely.STRtree:
        assert self._network.lines is not None
        return shapely.STRtree(self._network.lines[self._named_links])

    @cached_property
    def _named_at_node(self) -> csr_array:
        """A row for each node, which marks the named links that end there."""
        network, links = self._network, self._named_links
        entries = (np.r_[network.tail[links], network.head[links]], np.r_[links, links])
        return csr_array((np.ones(2 * len(links)), entries), (network.size, len(network.tail)))

    def _names_at(self, node: int) -> list[str]:
        """The names of the roads that meet at a node, the widest road first."""
        matrix, link = self._named_at_node, self._network.link
        links = matrix.indices[matrix.indptr[node] : matrix.indptr[node + 1]]
        widest_first = links[np.argsort(-link.width_m[links], kind="stable")]
        return list(dict.fromkeys(link.name[widest_first]))

    def _junction(self, node: int) -> str:
        names = self._names_at(node)
        return " / ".join(names[:2]) if len(names) > 1 else ""

    def _roads_around(self, points: Geometries) -> list[dict[str, float]]:
        """For each point, the names of the two nearest named roads, with their distances."""
        around: list[dict[str, float]] = [{} for _ in points]
        point, link = self._named_tree.query(points, "dwithin", _NEAR_M)
        away_m = shapely.distance(points[point], self._named_tree.geometries[link])
        order = np.lexsort((link, away_m))
        names = self._network.link.name[self._named_links[link[order]]]
        for i, name, metres in zip(point[order].tolist(), names, away_m[order], strict=True):
            if len(around[i]) < 2:
                around[i].setdefault(name, metres)
        return around

    def _by_roads(self, roads: dict[str, float], anchor: _Anchor) -> _Name:
        names, away_m = list(roads), list(roads.values())
        if not names:
            return _Name(self._bearing(anchor))
        if away_m[0] > _BESIDE_M:
            return _Name(self._say("near", place=names[0]))
        if len(names) == 1:
            return _Name(self._on_road(names[0], anchor), names[0])
        if away_m[1] <= _AT_M:
            return _Name(" / ".join(names), names[0])
        return _Name(self._say("road_near", road=names[0], place=names[1]), names[0])

    def _on_road(self, road: str, anchor: _Anchor) -> str:
        if anchor.name == road:
            return road
        if anchor.away_m <= _BESIDE_M:
            return self._say("road_near", road=road, place=anchor.name)
        return self._say("road_where", road=road, where=self._bearing(anchor))

    def _ends(self, links: Ints) -> Ints:
        """The two end nodes of a run of links, or of its first link if it branches or loops."""
        nodes = np.array([self._network.tail[links], self._network.head[links]]).T.ravel()
        counts = Counter(nodes.tolist())
        ends = [node for node, count in counts.items() if count == 1]
        return np.array(ends, np.int64) if len(ends) == 2 else nodes[:2]

    def _stretch(self, links: Ints, around: dict[str, float], anchor: _Anchor) -> _Name:
        ends = self._ends(links)
        if all(map(self._keeps_id, ends)):
            listed = self._listed_stretch(links)
            return _Name(listed, listed)
        structures = set(self._network.link.structure[links])
        structure = structures.pop() if len(structures) == 1 else ""
        name = self._network.road_name(links)
        road = name or self._say(f"unnamed_{structure or 'road'}")
        own = set(self._network.link.name[links])
        crossing = [
            next((other for other in self._names_at(end) if other not in own), "") for end in ends
        ]
        if all(crossing) and crossing[0] != crossing[1]:
            return _Name(
                self._say("road_between", road=road, start=crossing[0], end=crossing[1]), road
            )
        others = [other for other in (*crossing, *around) if other and other != name]
        if others:
            return _Name(self._say("road_near", road=road, place=others[0]), road)
        return _Name(self._on_road(road, anchor), road)

    # Direction and distance

    def _anchors(self, points: Geometries) -> list[_Anchor]:
        """For each point, the landmark or road from which its direction and distance are given."""
        marks = self._landmarks + self._settlements
        if not marks.names:
            marks = self._junctions_or_centre
        anchors = [anchor for anchor in _nearest(marks, points) if anchor]
        # A road locates a place less precisely than a point does, so it must be much nearer.
        point, link = self._named_tree.query_nearest(points, all_matches=False)
        ways = shapely.shortest_line(self._named_tree.geometries[link], points[point])
        offsets = np.diff(shapely.get_coordinates(ways).reshape(-1, 2, 2), axis=1)[:, 0]
        names = self._network.link.name[self._named_links[link]]
        for i, road in zip(point, map(_Anchor, names, offsets), strict=True):
            if _NEAR_M < road.away_m < anchors[i].away_m / 3:
                anchors[i] = road
        return anchors

    @cached_property
    def _junctions_or_centre(self) -> Landmarks:
        """Fallback landmarks: junctions of two named roads, or else the middle of the network."""
        network, links = self._network, self._named_links
        assert network.xy is not None
        nodes = np.r_[network.tail[links], network.head[links]]
        ends = pd.DataFrame({"node": nodes, "name": np.tile(network.link.name[links], 2)})
        roads = ends.drop_duplicates().groupby("node")["name"].agg(["first", "last", "size"])
        roads = roads[roads["size"] > 1]
        if roads.empty:
            return Landmarks([self._say("centre")], np.median(network.xy, axis=0)[None])
        return Landmarks(list(roads["first"] + " / " + roads["last"]), network.xy[roads.index])

    def _bearing(self, anchor: _Anchor, *, fine: bool = False) -> str:
        """Direction and distance, by 8 points of the compass, or if `fine` by 16."""
        if anchor.away_m <= _BESIDE_M and not fine:
            return self._say("near", place=anchor.name)
        compass_points = 16 if fine else 8
        directions = self._say("directions").split()[:: 16 // compass_points]
        turns = np.arctan2(*anchor.offset) / (2 * np.pi)  # clockwise from north
        return self._say(
            "bearing",
            distance=distance(anchor.away_m),
            direction=directions[round(turns * compass_points) % compass_points],
            place=anchor.name,
        )

    def _distinct(self, names: list[_Name], anchors: list[_Anchor]) -> list[str]:
        """Make names unique, by giving each repeat a direction and distance."""
        seen, texts = set(), []
        for (text, subject), anchor in zip(names, anchors, strict=True):
            if text not in seen:
                texts.append(text)
            elif subject:
                texts.append(
                    self._say("road_where", road=subject, where=self._bearing(anchor, fine=True))
                )
            else:
                texts.append(self._bearing(anchor, fine=True))
            seen.add(text)
        return self._numbered(texts)

    def _numbered(self, names: list[str]) -> list[str]:
        """Make names unique, by numbering each repeat."""
        taken, last_number, distinct = set(names), Counter[str](), []
        for name in names:
            last_number[name] += 1
            text = name
            if last_number[name] > 1:
                text = self._say("numbered", name=name, number=str(last_number[name]))
                while text in taken:  # another place's own name ends in that number
                    last_number[name] += 1
                    text = self._say("numbered", name=name, number=str(last_number[name]))
            taken.add(text)
            distinct.append(text)
        return distinct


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


def _nearest(marks: Landmarks, points: Geometries) -> list[_Anchor | None]:
    if not marks.names:
        return [None] * len(points)
    nearest = shapely.STRtree(shapely.points(marks.xy)).nearest(points)
    offsets = shapely.get_coordinates(points) - marks.xy[nearest]
    return [_Anchor(marks.names[i], offset) for i, offset in zip(nearest, offsets, strict=True)]


def _named_points(study: Study) -> Landmarks | None:
    for layer, column in (("bases", "base"), ("places", "place"), ("zones", "zone")):
        points = study.layers.get(layer)
        if points is not None and hasattr(points, "geometry"):
            return Landmarks(list(points[column]), np.c_[points.geometry.x, points.geometry.y])
    return None
