"""Find the named roads at a node and around a point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.support._arrays import Floats, Ints, Texts

NEAR_M = 400.0  # within this distance, a place is named after a road


@dataclass(frozen=True)
class NamedRoads:
    network: RoadNetwork

    @cached_property
    def links(self) -> Ints:
        return np.flatnonzero(self.network.link.name != "")

    def at_node(self, node: int) -> list[str]:
        """The names of the roads that meet at a node, the widest road first."""
        matrix, link = self._links_of_nodes, self.network.link
        links = matrix.indices[matrix.indptr[node] : matrix.indptr[node + 1]]
        widest_first = links[np.argsort(-link.width_m[links], kind="stable")]
        return list(dict.fromkeys(link.name[widest_first]))

    def around(self, points: Geometries) -> list[dict[str, float]]:
        """For each point, the names of the two nearest named roads, with their distances."""
        around: list[dict[str, float]] = [{} for _ in points]
        point, link = self._tree.query(points, "dwithin", NEAR_M)
        away_m = shapely.distance(points[point], self._tree.geometries[link])
        order = np.lexsort((link, away_m))
        names = self.network.link.name[self.links[link[order]]]
        for i, name, metres in zip(point[order].tolist(), names, away_m[order], strict=True):
            if len(around[i]) < 2:
                around[i].setdefault(name, metres)
        return around

    def nearest(self, points: Geometries) -> tuple[Ints, Texts, Floats]:
        """The points that have a nearest named road, its name, and each point's offset from it."""
        point, link = self._tree.query_nearest(points, all_matches=False)
        ways = shapely.shortest_line(self._tree.geometries[link], points[point])
        offsets = np.diff(shapely.get_coordinates(ways).reshape(-1, 2, 2), axis=1)[:, 0]
        return point, self.network.link.name[self.links[link]], offsets

    def junctions(self) -> tuple[list[str], Ints]:
        """The name and the node of each junction of two named roads."""
        network, links = self.network, self.links
        nodes = np.r_[network.tail[links], network.head[links]]
        ends = pd.DataFrame({"node": nodes, "name": np.tile(network.link.name[links], 2)})
        roads = ends.drop_duplicates().groupby("node")["name"].agg(["first", "last", "size"])
        roads = roads[roads["size"] > 1]
        names = [
            f"{one} / {other}" for one, other in zip(roads["first"], roads["last"], strict=True)
        ]
        return names, roads.index.to_numpy(np.int64)

    def ends(self, bundles: Sequence[Ints]) -> Ints:
        """The two end nodes of each run of links, or of its first link if it branches or loops."""
        network, links = self.network, np.concatenate([np.zeros(0, np.int64), *bundles])
        nodes = np.column_stack([network.tail[links], network.head[links]]).ravel()
        run = np.repeat(np.arange(len(bundles)), [2 * len(bundle) for bundle in bundles])
        _, at, counts = np.unique(run * network.size + nodes, return_index=True, return_counts=True)
        loose = np.sort(at[counts == 1])
        is_simple = np.bincount(run[loose], minlength=len(bundles)) == 2
        ends = np.searchsorted(run, np.arange(len(bundles)))[:, None] + np.arange(2)
        ends[is_simple] = loose[is_simple[run[loose]]].reshape(-1, 2)
        return nodes.take(ends)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        assert self.network.lines is not None
        return shapely.STRtree(self.network.lines[self.links])

    @cached_property
    def _links_of_nodes(self) -> csr_array:
        """A row for each node, which marks the named links that end there."""
        network, links = self.network, self.links
        entries = (np.r_[network.tail[links], network.head[links]], np.r_[links, links])
        return csr_array((np.ones(2 * len(links)), entries), (network.size, len(network.tail)))
