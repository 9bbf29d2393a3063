"""`Network`, and how the analyses take a network with their own settings."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd
from pyproj import CRS

from geo_roadrel.connectivity._memory import GIB
from geo_roadrel.connectivity._options import Options
from geo_roadrel.damage._earthquakes import likeliest_earthquake
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.settings._load import SettingsSource, load_settings
from geo_roadrel.settings._model import Settings
from geo_roadrel.study._closed import add_closures, add_passable
from geo_roadrel.study._layers import links_layer, nodes_layer
from geo_roadrel.study._load import load_roads
from geo_roadrel.study._names import add_names
from geo_roadrel.study._places import PlaceList
from geo_roadrel.study._sources import Layer, Layers, RoadSource
from geo_roadrel.support._errors import SettingsError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes
from geo_roadrel.support.parallel._workers import check_cluster

if TYPE_CHECKING:
    import networkx as nx


class Network:
    """Roads that have been read, repaired and rated. It never changes, and serves any analysis.

    Make one with `load_network`. Each use of a table gives a copy of its own. It can be pickled.
    """

    def __init__(self, model: RoadNetwork, preview: Callable[["Network"], str]) -> None:
        self._model, self._preview = model, preview

    @property
    def links(self) -> pd.DataFrame:
        """One row for each link, in the system of the input."""
        return self._model.exported(links_layer(self._model))

    @property
    def nodes(self) -> pd.DataFrame:
        """One row for each node, indexed by its id."""
        nodes = self._model.exported(nodes_layer(self._model))
        return nodes.set_index("node_id", drop=False).rename_axis(None)

    @property
    def crs(self) -> CRS | None:
        """The coordinate system of the input, or None where it has no geometry."""
        return None if self._model.plane is None else self._model.plane.source

    @property
    def settings(self) -> Settings:
        """The settings that the roads were read and rated with."""
        return self._model.settings.model_copy(deep=True)

    def to_networkx(self) -> "nx.MultiDiGraph":
        """The links and nodes with their columns, as a graph that osmnx can plot and route on.

        A two-way link is an edge in each direction.
        """
        from geo_roadrel.outputs._networkx_graph import to_graph

        return to_graph(self.links, self.nodes)

    def __repr__(self) -> str:
        return f"<Network: {len(self._model.tail):,} links, {self._model.size:,} nodes>"

    def _repr_html_(self) -> str:
        return self._preview(self)


Roads: TypeAlias = Network | RoadSource | None


def run_settings(roads: Roads, settings: SettingsSource, **engine: object) -> Settings:
    """The settings of one analysis. Arguments in `engine` overrule those under [engine]."""
    given = {"engine": {key: value for key, value in engine.items() if value is not None}}
    loaded_with = roads._model.settings if isinstance(roads, Network) else None
    merged = load_settings(loaded_with, settings, given)
    if merged.engine.scheduler:
        check_cluster(merged.engine.scheduler)
    return merged


def read_network(
    roads: Roads,
    settings: Settings,
    bases: PlaceList | None = None,
    *,
    closed: Layer | None = None,
    open: Layer | None = None,
    names: Layers | None = None,
    connectors: bool = False,
    all_earthquakes: bool = False,
) -> RoadNetwork:
    """The network that an analysis works on. `bases` say where to download roads, if need be.

    `closed`, `open` and `names` add to those that a `Network` was loaded with. With `connectors`, a
    file keeps the lines that lead to a traffic model's zones. Without `all_earthquakes`, the
    network has the chances of the likeliest one alone.
    """
    network = _loaded(roads, settings, bases, connectors)
    if not all_earthquakes:
        network = likeliest_earthquake(network)
    # Closures come first, since they may name links by ids, and `add_passable` cuts links.
    network = add_passable(add_closures(network, closed), open)
    notes = Notes()
    network = add_names(network, names, notes)
    return replace(network, notes=(*network.notes, *notes.items))


def _loaded(
    roads: Roads, settings: Settings, bases: PlaceList | None, connectors: bool
) -> RoadNetwork:
    if not isinstance(roads, Network):
        return load_roads(
            roads, settings, None if bases is None else bases.points, connectors=connectors
        )
    loaded_with = roads._model.settings
    for section in ("roads", "emergency", "damage", "hazard", "earthquake"):
        if settings.model_dump(include={section}) != loaded_with.model_dump(include={section}):
            raise SettingsError(
                Message(
                    "The settings under [{section}] differ from those that the network was loaded "
                    "with. Give them to load_network.",
                    section=section,
                )
            )
    return replace(roads._model, settings=settings)


def engine_options(network: RoadNetwork, threads: int | None) -> Options:
    engine = network.settings.engine
    return Options(
        samples=engine.samples,
        target_error=engine.target_error,
        seed=engine.seed,
        threads=threads,
        memory=int(engine.memory_limit_gib * GIB),
        states=engine.thinned_states,
        scheduler=engine.scheduler,
    )
