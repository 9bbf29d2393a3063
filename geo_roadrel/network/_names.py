"""The settlements and municipalities that a network lies in, and which of them a point is in."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo_roadrel.network._chains import first_of_each
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.readers.places._names import USUAL_RANK
from geo_roadrel.support._arrays import Bools, Floats, Ints, Texts
from geo_roadrel.support._components import components
from geo_roadrel.support._decode import plain

# Where a name comes from. A place is looked up in this order. `CENTRE` is the one point that stands
# for a municipality, which says nothing of its borders.
GIVEN, POPULATION, ROADS, CENTRE = range(4)

_OFF_BORDER_M = 50.0  # a coast road may be drawn this far outside the polygon of its land
_SAME_PLACE_M = 3000.0  # namesakes farther apart are two places, unless a file says otherwise
_CANDIDATES = 8  # of the nearest named points, among which one in the same municipality is sought


class Address(NamedTuple):
    """The settlement and the municipality of some places, with "" where one is not known."""

    settlement: Texts
    municipality: Texts


def name_rows(
    name: Sequence[str] | Texts,
    shape: Geometries | None,
    source: int,
    *,
    municipality: Texts | str = "",
    rank: Ints | int = USUAL_RANK,
    node: Ints | int = -1,
    community: Ints | int = -1,
) -> pd.DataFrame:
    """Rows for `Names`. A row has a point or polygon on the plane or, without geometry, a node."""
    texts = {"name": name, "municipality": municipality, "shape": shape}
    rows = pd.DataFrame(texts, range(len(name)), dtype=object)
    return rows.assign(source=source, rank=rank, node=node, community=community)


@dataclass(frozen=True)
class Names:
    """Named points and polygons, in the order of their files. A row with no name is a municipality.

    A place is in the settlement whose polygon holds it, or else in that of the nearest point within
    `within_m` that lies in the same municipality. Several rows may make up one settlement.
    """

    rows: pd.DataFrame = field(default_factory=lambda: name_rows([], None, GIVEN))
    within_m: float = 2000.0

    def __bool__(self) -> bool:
        return len(self.rows) > 0

    def __getstate__(self) -> dict[str, object]:
        return {"rows": self.rows, "within_m": self.within_m}

    def with_rows(self, rows: pd.DataFrame) -> Self:
        if rows.empty:
            return self
        return replace(
            self, rows=pd.concat([self.rows, rows] if self else [rows], ignore_index=True)
        )

    def at(self, xy: Floats) -> Address:
        """The address of points on the plane."""
        xy = np.reshape(xy, (-1, 2))
        return self.address(self.settlement_at(xy), self.municipality_at(xy))

    def at_nodes(self, nodes: Ints, xy: Floats | None) -> Address:
        """The address of nodes. `xy` is the network's, and is None for a link table."""
        if xy is not None:
            return self.at(xy[nodes])
        return self.address(self.settlement_at_nodes(nodes), self.municipality_at_nodes(nodes))

    @cached_property
    def settlements(self) -> pd.DataFrame:
        """A row for each settlement. `x` and `y` are of its label, and `is_area` marks polygons."""
        named = np.flatnonzero(self.settlement_of_row >= 0)
        main = named[first_of_each(self.settlement_of_row[named], -self._area[named])]
        return pd.DataFrame(
            {
                "name": pd.Series(self._label[main], dtype=object),
                "municipality": pd.Series(self._municipality[main], dtype=object),
                "rank": self.rows["rank"].to_numpy(np.int64)[main],
                "source": self._source[main],
                "is_area": self._area[main] > 0,
                "x": self._xy[main, 0],
                "y": self._xy[main, 1],
            }
        )

    def labels(self) -> pd.DataFrame:
        """What a map can write: `name`, `x`, `y` and `rank`, the first to be written first.

        Municipalities have rank 0 or 1, and settlements 1 for a town down to 5 for a single house.
        """
        land = np.flatnonzero(self._is_land)
        codes = pd.factorize(self._stated[land])[0]
        largest = land[first_of_each(codes, -self._area[land])]
        x, y = self._xy[largest].T
        towns = pd.DataFrame({"name": self._stated[largest], "x": x, "y": y, "rank": 0})
        places = self.settlements.dropna(subset="x")
        towns = towns[~towns["name"].isin(places["name"][places["source"] == CENTRE])]
        labels = pd.concat([towns, places[towns.columns]])
        return labels.sort_values("rank", kind="stable", ignore_index=True)

    def municipalities(self, xy: Floats | None) -> list[str]:
        """The municipalities that some points are known to lie in, that of most points first."""
        towns = self._stated if xy is None else self.at(xy[:: 1 + len(xy) // 2000]).municipality
        return list(pd.Series(towns[towns != ""]).value_counts().index)

    def counts(self) -> tuple[int, int]:
        """How many places are named, and how many municipalities apart from mere centres."""
        return len(self.settlements), len(set(self._stated[~self._is_centre]) - {""})

    def land_of(self, municipality: str) -> shapely.Geometry | None:
        """The polygons that the files give a municipality, as one shape."""
        rows = self._is_land & (self._stated == municipality)
        rows &= self._source == self._source[rows].min(initial=CENTRE)
        return shapely.union_all(self._shape[rows]) if rows.any() else None

    def settlement_at(self, xy: Floats, sources: Sequence[int] | None = None) -> Ints:
        """Each point's row of `settlements`, or -1. `sources` limits where names may come from."""
        found = np.full(len(xy), -1)
        town = self.municipality_at(xy)
        for rows in self._tiers:
            asked = np.flatnonzero((found < 0) & np.isfinite(xy).all(axis=1))
            if asked.size and (sources is None or self._source[rows[0]] in sources):
                if self._area[rows[0]] > 0:
                    row = self._polygon_at(rows, xy[asked])
                else:
                    row = self._point_near(rows, xy[asked], town[asked])
                found[asked] = np.where(row >= 0, self.settlement_of_row[row], -1)
        return found

    def municipality_at(self, xy: Floats) -> Texts:
        """The municipality whose polygons hold each point, or ""."""
        town = np.full(len(xy), "", object)
        for source in np.unique(self._source[self._is_land]):
            asked = np.flatnonzero((town == "") & np.isfinite(xy).all(axis=1))
            rows = np.flatnonzero(self._is_land & (self._source == source))
            town[asked] = np.append(self._stated, "")[self._polygon_at(rows, xy[asked])]
        return town

    def settlement_at_nodes(self, nodes: Ints, sources: Sequence[int] | None = None) -> Ints:
        usable = self.settlement_of_row >= 0
        if sources is not None:
            usable &= np.isin(self._source, sources)
        return np.append(self.settlement_of_row, -1)[self._row_at(np.flatnonzero(usable), nodes)]

    def municipality_at_nodes(self, nodes: Ints) -> Texts:
        row = self._row_at(np.flatnonzero(self._stated != ""), nodes)
        return np.append(self._stated, "")[row]

    @cached_property
    def settlement_of_row(self) -> Ints:
        """Namesakes in one municipality are one settlement, if a file says which that is.

        Others are one only if they are close together. It is -1 for a municipality's land.
        """
        named = np.flatnonzero(self._label != "")
        pairs = zip(self._label[named], self._municipality[named], strict=True)
        keys = ["".join(plain(name).split()) + "\n" + plain(town) for name, town in pairs]
        key = pd.factorize(np.array(keys, object))[0]
        is_certain = (self._stated[named] != "") | np.isnan(self._xy[named, 0])
        certain = np.flatnonzero(is_certain)
        first = pd.Series(certain).groupby(key[certain]).transform("first").to_numpy(np.int64)
        repeated = np.flatnonzero(np.bincount(key)[key] > 1)
        shapes = self._shape[named[repeated]]
        one, other = repeated[shapely.STRtree(shapes).query(shapes, "dwithin", _SAME_PLACE_M)]
        same = key[one] == key[other]
        part = components(len(named), np.r_[certain, one[same]], np.r_[first, other[same]])
        settlement = np.full(len(self.rows), -1)
        settlement[named] = pd.factorize(part)[0]
        return settlement

    def address(self, settlement: Ints, town: Texts) -> Address:
        """For rows of `settlements`, or -1. `town` is for those that have no municipality."""
        name, own_town = (
            np.append(self.settlements[column].to_numpy(object), "")[settlement]
            for column in ("name", "municipality")
        )
        return Address(name, np.where(own_town != "", own_town, town))

    @cached_property
    def _shape(self) -> Geometries:
        return np.asarray(self.rows["shape"], object)

    @cached_property
    def _area(self) -> Floats:
        area: Floats = np.nan_to_num(shapely.area(self._shape))
        return area

    @cached_property
    def _xy(self) -> Floats:
        inside = shapely.point_on_surface(self._shape)
        return np.column_stack([shapely.get_x(inside), shapely.get_y(inside)])

    @cached_property
    def _stated(self) -> Texts:
        return np.asarray(self.rows["municipality"], object)

    @cached_property
    def _is_land(self) -> Bools:
        """The rows that are polygons of a municipality, or of a settlement in one."""
        is_land: Bools = (self._area > 0) & (self._stated != "")
        return is_land

    @cached_property
    def _is_among_land(self) -> Bools:
        """The rows whose stated municipality has polygons."""
        return np.asarray(pd.Series(self._stated).isin(self._stated[self._is_land]), np.bool_)

    @cached_property
    def _is_centre(self) -> Bools:
        unnamed = self.rows["name"].to_numpy(object) == ""
        is_centre: Bools = unnamed & (shapely.get_dimensions(self._shape) == 0)
        return np.asarray(is_centre & (self.rows["community"] < 0), np.bool_)

    @cached_property
    def _source(self) -> Ints:
        return np.where(self._is_centre, CENTRE, self.rows["source"].to_numpy(np.int64))

    @cached_property
    def _label(self) -> Texts:
        return np.where(self._is_centre, self._stated, self.rows["name"].to_numpy(object))

    @cached_property
    def _land_under(self) -> Texts:
        return self.municipality_at(self._xy)

    @cached_property
    def _municipality(self) -> Texts:
        """Each row's municipality: the one that its file states, or else the one that it is in."""
        at_node = self.municipality_at_nodes(self.rows["node"].to_numpy(np.int64))
        around = np.where(self._land_under != "", self._land_under, at_node)
        return np.where((self._stated != "") & ~self._is_centre, self._stated, around)

    @cached_property
    def _tiers(self) -> list[Ints]:
        """The named rows in the order in which they are tried. Each tier is polygons or points."""
        rows = np.flatnonzero((self._label != "") & np.isfinite(self._xy[:, 0]))
        rows = rows[np.argsort(self._source[rows], kind="stable")]
        kind = 2 * self._source[rows] + (self._area[rows] > 0)
        return np.split(rows, np.flatnonzero(np.diff(kind)) + 1) if rows.size else []

    def _polygon_at(self, rows: Ints, xy: Floats) -> Ints:
        """The smallest of some polygons that holds each point, else one just beside it, or -1."""
        points, shapes, found = shapely.points(xy), self._shape[rows], np.full(len(xy), -1)
        polygon, point = shapely.STRtree(points).query(shapes, "intersects")
        best = first_of_each(point, self._area[rows[polygon]])
        found[point[best]] = rows[polygon[best]]
        outside = np.flatnonzero(found < 0)
        polygon, point = shapely.STRtree(points[outside]).query(shapes, "dwithin", _OFF_BORDER_M)
        best = first_of_each(point, shapely.distance(shapes[polygon], points[outside[point]]))
        found[outside[point[best]]] = rows[polygon[best]]
        return found

    def _point_near(self, rows: Ints, xy: Floats, town: Texts) -> Ints:
        """The nearest of some named points that is on the same side of every border, or -1."""
        ranks = list(range(1, _CANDIDATES + 1))
        _, nearest = KDTree(self._xy[rows]).query(xy, ranks, distance_upper_bound=self.within_m)
        row = np.append(rows, -1)[nearest]
        # A point that was put just off the coast is in the municipality that its file states.
        side = np.where(
            (self._land_under == "") & self._is_among_land, self._stated, self._land_under
        )
        fits = (row >= 0) & (side[row] == town[:, None])
        return np.where(fits.any(axis=1), row[np.arange(len(xy)), fits.argmax(axis=1)], -1)

    def _row_at(self, rows: Ints, nodes: Ints) -> Ints:
        """The first of some rows that names each node, or -1."""
        node = self.rows["node"].to_numpy(np.int64)
        rows = rows[node[rows] >= 0]
        rows = rows[first_of_each(node[rows], self._source[rows])]
        found: Ints = np.append(rows, -1)[pd.Index(node[rows]).get_indexer(pd.Index(nodes))]
        return found
