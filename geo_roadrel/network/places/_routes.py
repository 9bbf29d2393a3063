"""The names and administrators of routes, brought onto the links that they run along."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._chains import first_of_each
from geo_roadrel.network._columns import Columns
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.readers.places._administrators import in_words, names_office, read_administrators
from geo_roadrel.readers.roads._designated import DesignatedLines
from geo_roadrel.support._arrays import Ints, Texts
from geo_roadrel.support._text import say

_VOTES_AT = np.linspace(0.1, 0.9, 7)  # fractions of a link, away from the junctions at its ends
_AS_NEAR_M = 1.0  # two routes that share a road are drawn on top of each other


def with_route_names(
    network: RoadNetwork, layer: DesignatedLines, shapes: Geometries
) -> RoadNetwork:
    """Give each designated link the name of the route along most of it, unless it has its own."""
    assert network.lines is not None
    links = np.flatnonzero(network.link.designated)
    points = shapely.line_interpolate_point(network.lines[links, None], _VOTES_AT, normalized=True)
    within_m = 2 * network.settings.emergency.max_snap_m
    point, row = shapely.STRtree(shapes).query(points.ravel(), "dwithin", within_m)
    away_m = pd.Series(shapely.distance(points.ravel()[point], shapes[row]))
    nearest = (away_m <= away_m.groupby(point).transform("min") + _AS_NEAR_M).to_numpy()
    votes = pd.DataFrame({"point": point, "row": row, "name": layer.names[row]})[nearest]
    votes = votes.sort_values("row").drop_duplicates(["point", "name"])
    link, row = links[votes["point"] // len(_VOTES_AT)], votes["row"].to_numpy()
    count = votes.groupby([link, "name"])["row"].transform("size").to_numpy()
    best = first_of_each(link, -count, layer.names[row] == "", row)
    link, row = link[best], row[best]

    name, administrator = network.link.name.copy(), np.full(len(network.tail), "", object)
    name[link] = np.where(name[link] == "", layer.names[row], name[link])
    administrator[link] = read_administrators(layer.table)[row]
    return network.with_columns(name=name, route_administrator=administrator)


@dataclass(frozen=True)
class Administrators:
    """Who administers the links, as far as the road file or the designated routes say."""

    network: RoadNetwork

    def of(self, links: Ints, lang: str) -> str:
        """Those of some links in words, the one with most of their length first, or ""."""
        length_m = pd.Series(self.network.distance[links]).groupby(self._by_link[links]).sum()
        names = length_m.sort_values(ascending=False, kind="stable").index
        return say("list.separator", lang).join(in_words(name, lang) for name in names if name)

    @cached_property
    def _by_link(self) -> Texts:
        network, pieces = self.network, Columns(self.network)
        main = first_of_each(pieces.link, -pieces.link_share)
        own = np.full(len(network.tail), "", object)
        own[pieces.link[main]] = read_administrators(pieces.table)[pieces.feature[main]]
        if "route_administrator" not in network.links:
            return own
        of_route = np.where(network.link.designated, network.link.route_administrator, "")
        return np.where(names_office(own) | (of_route == ""), own, of_route)
