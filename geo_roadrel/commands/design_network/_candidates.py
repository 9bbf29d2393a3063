"""The terminals that a design must connect, and the roads that it may choose from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.network._chains import Chains, degrees, join_chains
from geo_roadrel.network._columns import Columns
from geo_roadrel.network._emergency import without_dead_ends
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._service import known_lengths
from geo_roadrel.network.places._access import with_access_paths
from geo_roadrel.outputs.report._blocks import apart_when
from geo_roadrel.readers.roads._attributes import read_flags
from geo_roadrel.study._inputs import add_proposals
from geo_roadrel.study._layers import places_layer
from geo_roadrel.study._left_out import note_terminals_left_out
from geo_roadrel.study._sources import Layer, Places
from geo_roadrel.study._where import locate_all
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._components import components
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message, setting_name
from geo_roadrel.support._notes import Notes


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """The links to choose from, joined into chains. Each chain is one link of `graph`."""

    network: RoadNetwork
    places: pd.DataFrame | None  # the layer of the terminals, if the user named them
    fixed_link: Bools  # for each link of the network, whether every design must hold it
    links: Ints  # the network's links that are in a chain
    chains: Chains
    graph: Graph
    terminal: Bools  # for each node of the graph
    length_m: Floats  # of each chain
    fixed: Bools  # for each chain, whether every design must hold it

    def on_links(self, values: NDArray[np.generic]) -> NDArray[np.generic]:
        """Each chain's value on its links, and 0 on the network's other links."""
        by_link = np.zeros(len(self.network.tail), values.dtype)
        by_link[self.links] = values[self.chains.of_edge]
        return by_link


def find_candidates(
    network: RoadNetwork,
    *,
    terminals: Places | None,
    proposals: Layer | None,
    keep_existing: bool,
    notes: Notes,
) -> Candidates:
    """Put the terminals and the proposed roads on the network, and see which links can serve."""
    if network.oneway.any():
        notes.warn("taken_two_way")
        network = network.with_columns(oneway=False)
    main_roads_only = not network.listed and network.has_main_roads and network.terminal.sum() > 1
    network, places = _with_terminals(network, terminals, main_roads_only, notes)
    network = _with_proposals_built(network, proposals, notes)

    fixed = _fixed_links(network, keep_existing, notes)
    usable = network.link.reliability > 0
    if main_roads_only:
        is_proposed = network.link.built < 0
        usable &= network.link.emergency | is_proposed | fixed
    all_required = terminals is not None or network.listed
    network = _without_stranded_terminals(network, usable, all_required, notes)
    return _in_chains(network, places, usable=usable, fixed=fixed & usable)


def _with_terminals(
    network: RoadNetwork, terminals: Places | None, main_roads_only: bool, notes: Notes
) -> tuple[RoadNetwork, pd.DataFrame | None]:
    """The user's terminals, or else the major intersections, or else all nodes."""
    if terminals is None:
        if not main_roads_only:
            network = replace(network, terminal=np.ones(network.size, np.bool_))
        return network, None
    network, nodes, labels = locate_all(network, terminals, notes)
    if len(nodes) < 2:
        raise InputError(
            Message(
                "A network must connect at least two places. Name them with --to, or name none to "
                "connect the major intersections, or all nodes of a link table."
            )
        )
    if main_roads_only:
        network = with_access_paths(network, np.array(nodes), network.tail[:0])
    network = replace(network, terminal=np.isin(np.arange(network.size), nodes))
    return network, places_layer(network, nodes, labels)


def _with_proposals_built(
    network: RoadNetwork, proposals: Layer | None, notes: Notes
) -> RoadNetwork:
    network, new_links = add_proposals(network, proposals, notes)
    reliability = network.link.reliability.copy()
    reliability[new_links.index] = new_links["reliability"]
    return network.with_columns(reliability=reliability)


def _fixed_links(network: RoadNetwork, keep_existing: bool, notes: Notes) -> Bools:
    """The links that every design must hold."""
    existing = (network.link.built >= 0) & (network.link.emergency | network.listed)
    fixed: Bools = existing & keep_existing
    columns = Columns(network)
    wanted = network.settings.design.keep_column
    column = columns.find(
        wanted, setting_name("keep_column", "design"), "keep", "fixed", "existing", "既設"
    )
    if column:
        notes.tell("keep_column", file=network.name, column=column)
        fixed |= columns.most(read_flags(columns.table, column).astype(np.float64)) == 1
    return fixed


def _without_stranded_terminals(
    network: RoadNetwork, usable: Bools, all_required: bool, notes: Notes
) -> RoadNetwork:
    """The network without the terminals that no choice of links could connect to most others."""
    part = components(network.size, network.tail[usable], network.head[usable])
    apart = network.terminal & (part != np.bincount(part, network.terminal).argmax())
    if apart.any() and all_required:
        raise InputError(
            Message(
                "No budget can connect node {node} of {network} to the other terminals. Propose a "
                "road to it with --candidates.",
                node=network.node_ids[apart.argmax()],
                network=network.name,
            )
        )
    if apart.any():
        notes.warn("design_apart", count=int(apart.sum()), when=apart_when(network))
        note_terminals_left_out(apart.sum(), network.terminal.sum(), notes)
    return replace(network, terminal=network.terminal & ~apart)


def _in_chains(
    network: RoadNetwork, places: pd.DataFrame | None, *, usable: Bools, fixed: Bools
) -> Candidates:
    """Drop the dead ends, and join the links that are only of use together."""
    tail, head = network.tail, network.head
    ends_fixed_road = degrees(network.size, tail[fixed], head[fixed]) == 1
    stops = network.terminal | ends_fixed_road
    links = np.flatnonzero(usable)
    links = links[fixed[links] | without_dead_ends(network.size, tail[links], head[links], stops)]
    chains = join_chains(tail[links], head[links], stops)
    nodes = np.unique(np.r_[np.flatnonzero(network.terminal), chains.start, chains.end])
    graph = Graph.of(
        len(nodes),
        np.searchsorted(nodes, chains.start),
        np.searchsorted(nodes, chains.end),
        np.exp(chains.total(np.log(network.link.reliability[links]))),
    )
    return Candidates(
        network=network,
        places=places,
        fixed_link=fixed,
        links=links,
        chains=chains,
        graph=graph,
        terminal=network.terminal[nodes],
        length_m=chains.total(known_lengths(network)[links]),
        fixed=chains.total(fixed[links]) > 0,
    )
