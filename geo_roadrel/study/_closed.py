"""Roads that are known to be closed or seen to be open. The others keep their chances."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from geo_roadrel.network._causes import with_closures, with_seen_open
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._cut_out import cut_out
from geo_roadrel.network.places._known_closures import (
    known_closed,
    locate_closures,
    locate_passable,
)
from geo_roadrel.network.places._places import Placed
from geo_roadrel.readers.places._closure_states import closure_states, passable_rows
from geo_roadrel.readers.places._closures import read_closures
from geo_roadrel.settings._in_memory import TableInMemory
from geo_roadrel.study._load import with_input
from geo_roadrel.study._sources import Layer
from geo_roadrel.support._arrays import Bools, Ints
from geo_roadrel.support._notes import Notes

_SHUT_IN = 0.02  # a base that can reach less than this share of its usual nodes is shut in


def with_layer(network: RoadNetwork, source: Layer, role: str) -> RoadNetwork:
    """Record a layer as an input, even one in memory, so that `validate` can recognise it."""
    in_memory = isinstance(source, pd.DataFrame)
    return with_input(network, TableInMemory.of(source) if in_memory else source, role)


def add_closures(network: RoadNetwork, source: Layer | None) -> RoadNetwork:
    """The network with the closed rows of `source` closed, and with the notes on them."""
    if source is None:
        return network
    notes = Notes()
    table = read_closures(source, network.settings.closures, notes)
    is_closed = closure_states(table, notes) == "closed"
    if not is_closed.any():
        notes.warn("nothing_closed", file=table.name)
    else:
        stretches = locate_closures(network, table.take(is_closed), notes)
        if stretches.link.size:
            network = with_closures(network, stretches.link, stretches.start, stretches.end)
        notes.tell("closures_known", file=table.name, count=len(np.unique(stretches.row)))
        if not is_closed.all():
            notes.tell("closures_lifted", file=table.name, count=int((~is_closed).sum()))
    return with_layer(replace(network, notes=(*network.notes, *notes.items)), source, "closed")


def add_passable(network: RoadNetwork, source: Layer | None) -> RoadNetwork:
    """The network with the roads of `source` sure to stay open, and with the notes on them."""
    if source is None:
        return network
    notes = Notes()
    table = read_closures(source, network.settings.closures, notes)
    is_passable = passable_rows(table, notes)
    if not is_passable.all():
        notes.warn("passable_but_closed", file=table.name, count=int((~is_passable).sum()))
    if is_passable.any():
        stretches = locate_passable(network, table.take(is_passable), notes)
        network, is_seen = cut_out(network, stretches)
        conflict = is_seen & known_closed(network)
        if conflict.any():
            at = network.point(network.tail[conflict][0])
            notes.warn("passable_and_closed", at, file=table.name, count=int(conflict.sum()))
        network = with_seen_open(network, is_seen)
        notes.tell("passable_known", file=table.name, count=len(np.unique(stretches.row)))
    return with_layer(replace(network, notes=(*network.notes, *notes.items)), source, "open")


def note_shut_in(network: RoadNetwork, bases: Placed, notes: Notes) -> None:
    """Warn of each base that the known closures cut off from nearly all of its roads."""
    closed = known_closed(network)
    if not closed.any():
        return
    before, after = network.routes()[0], network.routes(~closed)[0]
    for name, node in zip(bases.names, bases.nodes.tolist(), strict=True):
        usual, left = (
            len(breadth_first_order(matrix, node, return_predecessors=False)) - 1
            for matrix in (before, after)
        )
        if left < _SHUT_IN * usual:
            notes.warn("shut_in", network.point(node), name=name)


def note_cut_for_certain(
    network: RoadNetwork, starts: Ints | int, terminal: Bools, notes: Notes
) -> None:
    """Warn if the known closures alone cut some terminals off from all of `starts`."""
    closed = known_closed(network)
    if not closed.any():
        return
    before, after = (
        np.isfinite(dijkstra(network.routes(links)[0], indices=starts, min_only=True))
        for links in (None, ~closed)
    )
    count = int((terminal & before & ~after).sum())
    if count:
        notes.warn("cut_for_certain", count=count, total=int(terminal.sum()))
