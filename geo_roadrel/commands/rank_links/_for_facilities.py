"""The ranking of links by what they do for the facilities that help must reach."""

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.commands.rank_links._analysis import ranks
from geo_roadrel.commands.rank_links._summary import FacilityRankingSummary
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._sampling import certain_nodes, share_error
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network.places._roadside import reachable_nodes
from geo_roadrel.planning._graphs import shaken_graph
from geo_roadrel.planning.facilities._link_gains import link_gains, losses_if_closed
from geo_roadrel.study._facilities import FacilityList, add_facilities
from geo_roadrel.study._inputs import place
from geo_roadrel.study._layers import (
    Outcome,
    bases_layer,
    layer,
    links_layer,
    nodes_layer,
    places_layer,
    records,
)
from geo_roadrel.study._places import PlaceList
from geo_roadrel.study._sources import Place
from geo_roadrel.study._where import locate
from geo_roadrel.support._notes import Notes
from geo_roadrel.support._progress import step

_LISTED = 20
_SECTIONS = 200
_NAMED = 5  # facilities in a section's row


def rank_for_facilities(
    network: RoadNetwork,
    bases: PlaceList | None,
    source: Place | None,
    listed: FacilityList,
    options: Options,
    notes: Notes,
) -> Outcome[FacilityRankingSummary]:
    """Each facility counts as 1, if vehicles reach it on an ordinary day."""
    if bases is None:
        network, nodes, labels = locate(network, [source], notes)
        starts, start_layers = np.array(nodes), {"places": places_layer(network, nodes, labels)}
    else:
        network, placed = place(network, bases, notes)
        starts, start_layers = np.unique(placed.nodes), {"bases": bases_layer(network, placed)}
    network, facilities = add_facilities(network, listed, notes)
    counted = facilities.placed & reachable_nodes(network, starts)[facilities.nodes]
    for at in np.flatnonzero(facilities.placed & ~counted):
        notes.warn(
            "facility_unconnected", network.point(facilities.nodes[at]), name=facilities.names[at]
        )
    graph, aimed = shaken_graph(network, notes), facilities.take(counted)
    with step("rank"):
        gains = link_gains(graph, starts, aimed.nodes, options)
        rank = ranks(gains.gain, 1 - graph.p)
        top = np.argsort(rank)[: min(np.count_nonzero(gains.gain), _SECTIONS)]
        loss, error = losses_if_closed(graph, starts, aimed.nodes, top, options, gains.samples)
    served = [sorted(gains.regained[link].items(), key=lambda part: -part[1]) for link in top]
    sections = {
        "rank": rank[top],
        "name": pd.Series(network.link.name[top], dtype=object),
        "link_id": network.link.link_id[top],
        "length_m": network.link.length_m[top],
        "reliability": graph.p[top],
        "gain": gains.gain[top],
        "std_error": gains.gain_std_error[top],
        "loss": loss,
        "loss_std_error": error,
        "serves": pd.Series(
            ["; ".join(aimed.names[at] for at, _ in parts[:_NAMED]) for parts in served],
            dtype=object,
        ),
        "serves_count": np.array(list(map(len, served)), np.int64),
    }

    reach, reach_error = np.where(facilities.placed, [[0.0], [0.0]], np.nan)
    reach[counted] = 1 - gains.unreached
    is_certain = np.logical_or(*certain_nodes(graph, starts))[aimed.nodes]
    reach_error[counted] = share_error(gains.unreached * gains.samples, gains.samples) * ~is_certain
    points = shapely.points(facilities.xy)
    points[~np.isfinite(facilities.xy).all(axis=1)] = None
    rows = {"name": facilities.names, "kind": facilities.kinds}
    layers = {
        "links": links_layer(network, gain=gains.gain, std_error=gains.gain_std_error, rank=rank),
        "nodes": nodes_layer(network),
        **start_layers,
        "sections": layer(network, sections, lambda: network.lines[top]),  # type: ignore[index]
        "facilities": layer(
            network,
            rows | {"reach": reach, "std_error": reach_error, "connected": counted},
            lambda: points,
        ),
    }
    figures = FacilityRankingSummary(
        facilities=int(counted.sum()),
        left_out=int((~counted).sum()),
        unreached=gains.unreached.sum(),
        std_error=gains.unreached_std_error,
        samples=gains.samples,
        most_important=records(layers["sections"].head(_LISTED)),
    )
    return Outcome(network, figures, layers)
