"""The causes of closure: which one weighs most, and roads that are known to be closed or open."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from geo_roadrel.network._link_columns import cause_column
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._profile import Profile
from geo_roadrel.support._arrays import Bools, Floats, Ints, Texts

SEEN_OPEN = "seen_open"  # a column of the links, once any is


def main_cause(chances: Mapping[str, Floats]) -> Texts:
    """The cause most likely to close each road, or "" where nothing can close it."""
    table = np.array(list(chances.values()))
    names = np.array(list(chances), object)[table.argmin(axis=0)]
    return np.where(table.min(axis=0) < 1, names, "")


def cause_columns(network: RoadNetwork) -> dict[str, Floats | Texts]:
    """The per-cause columns of the layer `links`. Empty if the model does not separate causes."""
    if not network.causes:
        return {}
    chances = network.chance_by_cause(np.arange(len(network.tail)), 0.0, 1.0)
    columns = {cause_column(cause): chance for cause, chance in chances.items()}
    return {**columns, "main_cause": main_cause(chances)}


def with_closures(
    network: RoadNetwork, links: Ints, start: Floats | float = 0.0, end: Floats | float = 1.0
) -> RoadNetwork:
    """The network with stretches of links closed for certain. A stretch may be a point."""
    if network.earthquakes:
        return network.change_each(lambda one: with_closures(one, links, start, end))
    if not network.causes:
        network = network.with_columns(**{cause_column("general"): network.link.reliability})
    # A point at the very end of a link must not slip onto the next part of the same road.
    start = np.minimum(start, 1 - 1e-4)
    closed = Profile.of(
        network.link.built[links],
        network.along_built(links, start),
        network.along_built(links, end),
        np.full(len(links), np.inf),
    )
    if "closed" in network.profiles:
        closed += network.profiles["closed"]
    column = cause_column("closed")
    is_open = np.ones(len(network.tail))
    if column in network.links:
        is_open = network.links[column].to_numpy(np.float64, copy=True)
    is_open[links] = 0.0
    network = network.with_columns(
        reliability=network.link.reliability * is_open, **{column: is_open}
    )
    return replace(network, profiles={**network.profiles, "closed": closed})


def made_safe(network: RoadNetwork, is_safe: Bools, causes: Sequence[str]) -> RoadNetwork:
    """The network in which none of `causes` can close some links."""
    if network.earthquakes:
        return network.change_each(lambda one: made_safe(one, is_safe, causes))
    columns = ["structure_reliability", *map(cause_column, causes)]
    safe = {c: np.where(is_safe, 1.0, network.links[c]) for c in columns if c in network.links}
    network = network.with_columns(**safe)
    not_closed = network.links.get(cause_column("closed"), 1.0)
    return network.with_columns(reliability=np.where(is_safe, not_closed, network.link.reliability))


def seen_open(network: RoadNetwork) -> Bools:
    """The links that were seen to be passable. A proposed road never is."""
    if SEEN_OPEN not in network.links:
        return np.zeros(len(network.tail), np.bool_)
    seen: Bools = network.links[SEEN_OPEN].eq(True).to_numpy()
    return seen


def with_seen_open(network: RoadNetwork, links: Bools) -> RoadNetwork:
    """Mark links as seen to be passable, which overrules every cause but a known closure."""
    if not links.any():
        return network
    marked = network.with_columns(**{SEEN_OPEN: links | seen_open(network)})
    return made_safe(marked, links, network.cause_names)
