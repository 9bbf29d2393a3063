"""`RoadNetwork`, the data structure that the rest of the package works on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from geo_roadrel.network._chains import route_matrix
from geo_roadrel.network._exposure import Exposure
from geo_roadrel.network._link_columns import LinkColumns, cause_column, is_rating
from geo_roadrel.network._names import Names
from geo_roadrel.network._origin import Origin
from geo_roadrel.network._part import Part
from geo_roadrel.network._plane import Plane
from geo_roadrel.network._profile import Profile, as_breaks, breaks_share
from geo_roadrel.readers.formats._table import Geometries
from geo_roadrel.settings._model import Settings
from geo_roadrel.support._arrays import Bools, Floats, Ints, weighted_mean
from geo_roadrel.support._components import components
from geo_roadrel.support._notes import Note


@dataclass(frozen=True)
class Earthquake:
    """One of several earthquakes: other chances for the same links."""

    name: str
    weight: float  # the weights of all add up to 1
    columns: pd.DataFrame  # those of the links that `is_rating` names
    profiles: Mapping[str, Profile]
    exposure: Exposure | None


@dataclass(frozen=True)
class RoadNetwork:
    """An immutable road network. Nodes and links are referred to by their array index.

    A link is alike along its whole length: where a road's width, structure, direction or rating
    changes, there is a node. `LinkColumns` lists the columns of `links`. A link table without
    lines has no geometry.

    With `earthquakes`, a link's chances are weighted means. Links are then not independent, so a
    figure about several links must be worked out for `each` earthquake, and only then averaged.
    """

    name: str
    node_ids: pd.Index
    tail: Ints
    head: Ints
    links: pd.DataFrame
    terminal: Bools
    xy: Floats | None
    lines: Geometries | None
    plane: Plane | None
    settings: Settings
    origin: Origin
    listed: bool = False  # made from a link table, whose links are the user's own
    notes: tuple[Note, ...] = ()
    rating_notes: tuple[Note, ...] = ()  # those of `notes` that are about the links' chances
    inputs: tuple[dict[str, str], ...] = ()
    paths: tuple[Path, ...] = ()  # of the inputs, which are never written to
    attribution: str = ""
    osm_file: Path | None = None  # the roads' file, if it is one in a format of OpenStreetMap's
    names: Names = field(default_factory=Names)  # of settlements and municipalities
    exposure: Exposure | None = None
    cause_names: tuple[str, ...] = ("general",)  # of the causes that may have a column
    # Where along the links each cause acts. A cause without a profile is spread evenly.
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    part: Part | None = None  # set if the network is one part of a region, cut out with a margin
    earthquakes: tuple[Earthquake, ...] = ()
    earthquake: str = ""  # where it has the chances of just one of them, that one's name

    @staticmethod
    def of_earthquakes(
        names: Iterable[str], weights: Floats, rated: Sequence["RoadNetwork"]
    ) -> "RoadNetwork":
        """One network from several that differ only in their ratings."""
        tables = [one.links[list(filter(is_rating, one.links))] for one in rated]
        earthquakes = tuple(
            Earthquake(name, float(weight), table, one.profiles, one.exposure)
            for name, weight, table, one in zip(names, weights, tables, rated, strict=True)
        )
        columns = {}
        for column in dict.fromkeys(column for table in tables for column in table):
            if column == "hazard_known":
                columns[column] = np.all([table.get(column) for table in tables], axis=0)
            elif not column.startswith("hazard_"):
                chances = [np.asarray(table.get(column, 1.0), np.float64) for table in tables]
                columns[column] = weighted_mean(weights, chances)
            elif all(column in t and t[column].equals(tables[0][column]) for t in tables):
                columns[column] = tables[0][column].to_numpy()
        first = rated[0]
        return replace(
            first,
            links=first.links.drop(columns=tables[0].columns).assign(**columns),
            profiles={cause: kept for cause, kept in first.profiles.items() if cause == "closed"},
            earthquakes=earthquakes,
            earthquake="",
        )

    @property
    def weights(self) -> Floats:
        return np.array([earthquake.weight for earthquake in self.earthquakes] or [1.0])

    @property
    def each(self) -> list[tuple[float, "RoadNetwork"]]:
        """Each earthquake's weight and the network under it. Without any, this one alone."""
        return self._under_each if self.earthquakes else [(1.0, self)]

    @cached_property
    def _under_each(self) -> list[tuple[float, "RoadNetwork"]]:
        unrated = self.links.drop(columns=list(filter(is_rating, self.links)))
        return [
            (
                one.weight,
                replace(
                    self,
                    links=pd.concat([unrated, one.columns], axis=1),
                    profiles=one.profiles,
                    exposure=one.exposure,
                    earthquakes=(),
                    earthquake=one.name,
                ),
            )
            for one in self.earthquakes
        ]

    def from_each(self, changed: Sequence["RoadNetwork"]) -> "RoadNetwork":
        """Join the networks of `each` again, once the same change has been made to all."""
        if not self.earthquakes:
            return changed[0]
        return self.of_earthquakes([one.name for one in self.earthquakes], self.weights, changed)

    def change_each(self, change: Callable[["RoadNetwork"], "RoadNetwork"]) -> "RoadNetwork":
        """Make a change that touches the chances, or adds links, under every earthquake."""
        return self.from_each([change(one) for _, one in self.each])

    @property
    def size(self) -> int:
        return len(self.node_ids)

    @cached_property
    def link(self) -> LinkColumns:
        """The columns of `links` as typed arrays, such as `network.link.length_m`."""
        return LinkColumns(self.links)

    @property
    def oneway(self) -> Bools:
        """The links that vehicles may take in one direction only, under these settings."""
        oneway: Bools = self.link.oneway & self.settings.roads.directed
        return oneway

    @cached_property
    def distance(self) -> Floats:
        """Each link's length for finding routes. A link of unknown length counts as 1 m."""
        length: Floats = np.nan_to_num(self.link.length_m, nan=1.0)
        return length

    @property
    def independent(self) -> bool:
        """Whether links fail independently. If not, no engine's figure is exact."""
        return self.settings.damage.correlation_share == 0

    @property
    def has_widths(self) -> bool:
        return bool((self.link.width_source != "assumed").any())

    @property
    def assumed_width_share(self) -> float:
        """The share of the road length whose width the file does not state."""
        return float(
            self.distance[self.link.width_source != "file"].sum() / max(self.distance.sum(), 1e-9)
        )

    @property
    def has_main_roads(self) -> bool:
        """Whether anything in the input tells main roads from side streets."""
        return self.has_widths or self.settings.emergency.designates

    @cached_property
    def is_street(self) -> Bools:
        """The links that can be entered from their side: no motorways, bridges or tunnels."""
        motorway = self.links["road_class"].isin(["motorway", "motorway_link"]).to_numpy()
        street: Bools = ~motorway & (self.link.structure == "")
        return street if street.any() else ~street

    @cached_property
    def counted(self) -> Bools:
        """The nodes that count in results: all but those in the margin around a region's part."""
        if self.part is None or self.plane is None or self.xy is None:
            return np.ones(self.size, np.bool_)
        return self.part.holds(self.xy, self.plane)

    @cached_property
    def counted_links(self) -> Bools:
        """The links that count in results. One that crosses a part's border counts on both sides.

        Neighbouring parts may split a road differently, so assigning it to one side would leave
        gaps.
        """
        if self.part is None or self.plane is None or self.lines is None:
            return np.ones(len(self.tail), np.bool_)
        return self.part.meets(self.lines, self.plane)

    @cached_property
    def component(self) -> Ints:
        return components(self.size, self.tail, self.head)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    def routes(
        self, links: Bools | None = None, *, two_way: bool = False
    ) -> tuple[csr_array, Ints]:
        """A matrix for shortest paths over some links, and the link behind each entry."""
        chosen = np.arange(len(self.tail)) if links is None else np.flatnonzero(links)
        oneway = self.oneway[chosen] & (not two_way)
        matrix, edge = route_matrix(
            self.size, self.tail[chosen], self.head[chosen], self.distance[chosen], oneway
        )
        return matrix, chosen[edge]

    @property
    def causes(self) -> tuple[str, ...]:
        """The causes of closure that were assessed one by one, each with a column.

        "closed" is a known closure, and "general" whatever a model rates without telling why.
        """
        names = ("closed", *self.cause_names)
        return tuple(cause for cause in names if cause_column(cause) in self.links)

    @property
    def fields(self) -> Mapping[str, Floats]:
        """The hazards that have a value at each of the exposure's points, by their measure."""
        return {} if self.exposure is None else self.exposure.values

    def along_built(self, links: Ints, fraction: Floats | float) -> Floats:
        """Convert fractions along links to fractions along the uncut links that they came from."""
        if "built_from" not in self.links:
            return np.zeros(len(links)) + fraction
        start, end = self.link.built_from[links], self.link.built_to[links]
        along: Floats = np.nan_to_num(start * (1 - fraction) + end * fraction)
        return along

    def chance_between(self, links: Ints, start: Floats | float, end: Floats | float) -> Floats:
        """The chance that each link stays open between two fractions of its length, from its tail.

        Under any one earthquake, consecutive stretches multiply to the link's `reliability`.
        """
        if self.earthquakes:
            each = [one.chance_between(links, start, end) for _, one in self.each]
            mean: Floats = weighted_mean(self.weights, each)
            return mean
        chance: Floats = np.prod(list(self.chance_by_cause(links, start, end).values()), axis=0)
        return chance

    def chance_by_cause(
        self, links: Ints, start: Floats | float, end: Floats | float
    ) -> dict[str, Floats]:
        """`chance_between` split into one factor per cause, or just "general" if there are none.

        If `reliability` was changed and the per-cause columns were not, they are rescaled to match.
        """
        if self.earthquakes:
            each = [one.chance_by_cause(links, start, end) for _, one in self.each]
            return {
                cause: weighted_mean(self.weights, [own.get(cause, 1.0) for own in each])
                for cause in dict.fromkeys([*self.causes, *(c for own in each for c in own)])
            }
        length = np.zeros(len(links)) + end - start
        reliability = self.link.reliability[links]
        if not self.causes:
            return {"general": reliability**length}
        columns = [cause_column(cause) for cause in self.causes]
        whole = self.links[columns].to_numpy(np.float64)[links].T
        # A chance that the causes do not multiply to, as on a proposed road, counts as "general".
        rated = whole.prod(axis=0)
        unexplained = np.isnan(rated) | ((rated == 1) & (reliability < 1))
        unexplained |= (rated == 0) != (reliability == 0)
        whole[:, unexplained] = 1.0
        power = breaks_share(
            as_breaks(reliability), as_breaks(whole.prod(axis=0)), np.ones(len(links))
        )
        power[unexplained] = 1.0
        chances = {
            cause: chance ** (power * self._cause_share(cause, links, start, end))
            for cause, chance in zip(self.causes, whole, strict=True)
        }
        if unexplained.any():
            rest = np.where(unexplained, reliability**length, 1.0)
            chances["general"] = chances.get("general", 1.0) * rest
        return chances

    def _cause_share(
        self, cause: str, links: Ints, start: Floats | float, end: Floats | float
    ) -> Floats:
        length: Floats = np.zeros(len(links)) + end - start
        if cause not in self.profiles or (length == 1).all():
            return length
        profile, built = self.profiles[cause], self.link.built
        part = profile.between(
            built[links], self.along_built(links, start), self.along_built(links, end)
        )
        each, back = np.unique(links, return_inverse=True)
        whole = profile.between(
            built[each], self.along_built(each, 0.0), self.along_built(each, 1.0)
        )
        return breaks_share(part, whole[back], length)

    def with_columns(self, **columns: Any) -> "RoadNetwork":
        return replace(self, links=self.links.assign(**columns))

    def with_links(self, keep: Bools) -> "RoadNetwork":
        if self.earthquakes:
            return self.change_each(lambda one: one.with_links(keep))
        lines = None if self.lines is None else self.lines[keep]
        links = self.links[keep].reset_index(drop=True)
        return replace(self, tail=self.tail[keep], head=self.head[keep], links=links, lines=lines)

    def exported(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Reproject a GeoDataFrame from the working plane to the road file's CRS."""
        if self.plane is None or not isinstance(frame, gpd.GeoDataFrame):
            return frame
        shapes = self.plane.export(np.asarray(frame.geometry.array, object))
        return gpd.GeoDataFrame(
            frame.drop(columns="geometry"), geometry=shapes, crs=self.plane.source, copy=False
        )

    def road_name(self, links: Ints) -> str:
        """The name that covers most of some links, or "" if none has one."""
        metres: dict[str, float] = {}
        for name, length in zip(self.link.name[links], self.distance[links], strict=True):
            metres[name] = metres.get(name, 0.0) + length
        return max(metres, key=lambda name: (name != "", metres[name]), default="")

    def point(self, node: int) -> Floats | None:
        return None if self.xy is None else self.xy[node]
