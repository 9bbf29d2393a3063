"""The observations, brought onto the roads between junctions."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_roadrel.damage._models import rate_links
from geo_roadrel.damage._roads import junctions
from geo_roadrel.network._causes import SEEN_OPEN, seen_open
from geo_roadrel.network._chains import Chains, join_chains
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._known_closures import known_closed
from geo_roadrel.study._layers import layer, links_layer, nodes_layer
from geo_roadrel.study._survey import Observed, Surveyed, link_middles, seen_links
from geo_roadrel.support._arrays import Bools, Floats
from geo_roadrel.support._notes import Notes


@dataclass(frozen=True)
class Survey:
    """The roads between junctions, with whether each was observed, and whether it was closed."""

    name: str  # of the file of observations
    roads: Chains
    links: Bools  # the links that count, since a road may run out of the surveyed area
    seen: Bools
    closed: Bools
    closed_links: Bools

    def layers(self, network: RoadNetwork, fitted_breaks: Floats) -> dict[str, pd.DataFrame]:
        """`fitted_breaks` are those of each road, as far as it was surveyed."""
        road = self.roads.of_edge
        state = np.select(
            [self.links & self.closed[road], self.links], ["closed", "passable"], "unknown"
        )
        chance = np.where(self.links, -np.expm1(-fitted_breaks)[road], np.nan)
        layers = {
            "links": links_layer(network, observed=state, road=road + 1, fitted_chance=chance),
            "nodes": nodes_layer(network),
        }
        # A short road is lost on the map of a region, so each closed link is also a point.
        links = np.flatnonzero(self.closed_links)
        if network.lines is not None and links.size:
            columns = {"link_id": network.link.link_id[links], "fitted_chance": chance[links]}
            layers["observed"] = layer(network, columns, lambda: link_middles(network)[links])
        return layers


def passable_as_surveyed(
    network: RoadNetwork, observed: Observed, surveyed: Surveyed | None, notes: Notes
) -> tuple[RoadNetwork, Surveyed | None]:
    """Roads seen to be passable are observations to fit to, so the model rates them again."""
    passable = seen_open(network)
    if not passable.any():
        return network, surveyed
    rated = rate_links(replace(network, links=network.links.drop(columns=SEEN_OPEN)), Notes())
    if surveyed is not None:
        if surveyed.links[passable].all():
            notes.warn("passable_surveyed", file=surveyed.name)
        return rated, replace(surveyed, links=surveyed.links | passable)
    return rated, Surveyed(observed.name, passable | observed.closed | known_closed(network), None)


def survey_roads(
    network: RoadNetwork, observed: Observed, surveyed: Surveyed | None, notes: Notes
) -> Survey:
    """Closures that the network knows of count as observed too."""
    roads = join_chains(network.tail, network.head, junctions(network))

    def with_any(links: Bools) -> Bools:
        return np.bincount(roads.of_edge[links], minlength=len(roads)) > 0

    links = seen_links(observed, surveyed, notes)
    if surveyed is None:  # what a row says of one link, it says of the whole road
        links = with_any(links | known_closed(network))[roads.of_edge]
    closed_links = (observed.closed | known_closed(network)) & links
    return Survey(
        name=observed.name,
        roads=roads,
        links=links,
        seen=with_any(links),
        closed=with_any(closed_links),
        closed_links=closed_links,
    )
