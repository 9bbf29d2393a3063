"""Stable keys for links, so that a link gets the same random numbers in any network."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geo_roadrel.connectivity.sampled._patterns import scrambled
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.readers.formats._crs import WGS84, transform
from geo_roadrel.support._arrays import Bools, Ints

# About 10 cm. It is irrational, so that round coordinates never fall on a rounding boundary.
_STEP_DEGREES = np.pi / 3e6


class LinkKeys(NamedTuple):
    key: Ints
    backward: Bools  # whether the link's tail is the second of its ends, in the order of the key


def link_keys(network: RoadNetwork) -> LinkKeys:
    """Hash each link by the positions of its ends or, without geometry, by their ids.

    Links between the same two nodes are told apart by direction and then by order of length. No
    two links have the same key, since they would then fail together.
    """
    at_tail, at_head = _node_keys(network)[np.stack([network.tail, network.head])]
    backward = at_tail > at_head
    key = scrambled(scrambled(np.minimum(at_tail, at_head)) + np.maximum(at_tail, at_head))
    direction = network.link.oneway * (1 + backward)
    alike = np.flatnonzero(pd.Index(key).duplicated(keep=False))
    by = network.link.reliability, network.distance.round(1), direction, key
    order = alike[np.lexsort([column[alike] for column in by])]
    key[order] += np.arange(len(order)) - np.searchsorted(key[order], key[order])
    return LinkKeys(scrambled(key), backward)


def stretch_keys(stretches: Stretches) -> Ints:
    """Each stretch's key: its link's, plus an index that ignores the line's direction."""
    link, (key, backward) = stretches.link, link_keys(stretches.network)
    first, last = np.searchsorted(link, link), np.searchsorted(link, link, side="right") - 1
    at = np.arange(len(link))
    keys: Ints = key[link] + np.where(backward[link], last - at, at - first)
    return keys


def _node_keys(network: RoadNetwork) -> Ints:
    if network.xy is None or network.plane is None:
        ids = np.array([str(node) for node in network.node_ids.tolist()], object)
        keys: Ints = pd.util.hash_array(ids, categorize=False).view(np.int64)
        return keys
    # The plane is centred on the network, so it can differ between two that share most roads.
    lonlat = transform(network.xy, network.plane.crs, WGS84)
    east, north = np.round(lonlat / _STEP_DEGREES).astype(np.int64).T
    return scrambled((east << 32) + north)
