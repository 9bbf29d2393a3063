"""Build the network of nodes and links from the roads that were read."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._chains import first_of_each, join_chains
from geo_roadrel.network._emergency import with_emergency_roads
from geo_roadrel.network._ids import absorbed_features, link_numbers
from geo_roadrel.network._model import RoadNetwork
from geo_roadrel.network._origin import Origin
from geo_roadrel.network._part import Part
from geo_roadrel.network._plane import Plane
from geo_roadrel.network.places._registered import with_registers
from geo_roadrel.network.repair._divided import merge_divided
from geo_roadrel.network.repair._duplicates import drop_repeated_segments, drop_retraced_roads
from geo_roadrel.network.repair._joins import join_crossings, join_ends
from geo_roadrel.network.repair._listed import from_table
from geo_roadrel.network.repair._overpasses import Heights, part_at_barriers, part_overpasses
from geo_roadrel.network.repair._own_nodes import OwnNodes, node_ids_of, own_nodes
from geo_roadrel.network.repair._segments import Segments, to_segments
from geo_roadrel.network.repair._widths import complete_widths, passable
from geo_roadrel.readers.roads._links import LinkTable
from geo_roadrel.readers.roads._roads import RoadLines
from geo_roadrel.settings._model import Settings
from geo_roadrel.settings._roads import RoadSettings
from geo_roadrel.support._arrays import Bools
from geo_roadrel.support._errors import InputError
from geo_roadrel.support._messages import Message
from geo_roadrel.support._notes import Notes

# Where one of these changes along a road, a link ends.
_CONSTANT_ALONG_LINK = (
    "width_m",
    "width_source",
    "structure",
    "level",
    "oneway",
    "designated",
    "stated",
)
# Warn if disconnected fragments make up this share of the road length or more.
_MANY_FRAGMENTS = 0.02


def build_network(
    roads: RoadLines | LinkTable, settings: Settings, notes: Notes, part: Part | None = None
) -> RoadNetwork:
    """The network with its emergency roads and terminals. Its links are not rated yet."""
    if isinstance(roads, RoadLines):
        network = _from_lines(roads, settings, notes)
    else:
        network = from_table(roads, settings, notes)
    network = replace(network, part=part)
    _note_fragments(network, notes)
    count = len(network.tail)
    link_id = link_numbers(network.origin, count, notes)
    network = network.with_columns(link_id=link_id, built=np.arange(count), part=1.0)
    return with_emergency_roads(with_registers(network, roads, notes), notes)


def _from_lines(roads: RoadLines, settings: Settings, notes: Notes) -> RoadNetwork:
    features = complete_widths(roads.features, settings, roads.name, notes)
    plane, xy = Plane.around(roads.xy, roads.crs, roads.name)
    texts = features.select_dtypes(exclude=["number", "bool"]).columns
    drawn = to_segments(roads, features.astype(dict.fromkeys(texts, object)), xy)
    if len(drawn) == 0:
        raise InputError(
            Message(
                "{file} has no line longer than a centimetre. Check its coordinate system.",
                file=roads.name,
            )
        )
    junctions = 0
    if not roads.meets_exactly:
        junctions = int((drop_repeated_segments(drawn, Notes()).degree >= 3).sum())
    nodes = own_nodes(roads, xy, notes)
    widths = drawn.table(["feature", "width_m", "width_source", "closed"])
    drawn = drawn.take(passable(widths, settings, roads.name, notes))

    heights = Heights(roads, xy)
    segments = drawn
    if not roads.meets_exactly:
        segments = part_overpasses(segments, roads, heights, nodes, notes)
    if nodes is not None:
        segments = nodes.mark(segments, notes)
    segments = _joined(segments.in_map_order(), roads, junctions, heights, settings.roads, notes)
    segments = drop_repeated_segments(segments, notes)
    segments = part_at_barriers(segments, roads.barriers, notes)
    tolerance = 0.0 if roads.meets_exactly else settings.roads.join_tolerance_m
    segments = drop_retraced_roads(segments, tolerance, notes).in_map_order()
    segments = merge_divided(segments, settings.roads, notes).in_map_order()

    network = _to_links(segments, roads, nodes, plane, settings)
    if roads.link_ids is None:
        return network
    absorbed = absorbed_features(drawn, network)
    return replace(network, origin=replace(network.origin, absorbed=absorbed))


def _joined(
    segments: Segments,
    roads: RoadLines,
    junctions: int,
    heights: Heights,
    rules: RoadSettings,
    notes: Notes,
) -> Segments:
    """Snap loose ends and node crossings. Exactly noded data is mostly left as it is.

    In such data, only features added by hand are snapped, unless the settings ask for more.
    """
    exact = roads.meets_exactly
    by_hand = roads.drawn_by_hand[segments["feature"]]
    if not exact or rules.asks_for_joins:
        segments = drop_repeated_segments(segments, notes)
        segments = join_ends(segments, rules.join_tolerance_m, heights, notes)
    elif by_hand.any():
        loose = segments.is_end & (segments.take(by_hand).degree > 0)
        joined = join_ends(replace(segments, is_end=loose), rules.join_tolerance_m, heights, notes)
        joined.is_end[: len(loose)] |= segments.is_end
        segments = joined
    if exact and not rules.join_crossings:
        return segments
    return join_crossings(segments, junctions, rules.join_crossings, heights, roads.name, notes)


def _stops(segments: Segments, roads: RoadLines, nodes: OwnNodes | None, model: str) -> Bools:
    """The vertices at which a link must end, even if only two segments meet there."""
    size = len(segments.xy)
    oneway = segments["oneway"]
    alike = segments.table(list(_CONSTANT_ALONG_LINK))
    # Motorways have their own speed, and no entrances along them.
    classes = segments.features["road_class"]
    motorway = (classes == "motorway").to_numpy() + 2 * (classes == "motorway_link").to_numpy()
    alike = alike.assign(motorway=motorway[segments["feature"]])
    if model == "column":  # each feature has its own probability, so each keeps its own links
        alike = alike.assign(feature=segments["feature"])
    if roads.link_ids is not None and roads.link_ids.of_links:
        alike = alike.assign(link=pd.factorize(roads.link_ids.of_feature)[0][segments["feature"]])
    kind = alike.groupby(list(alike), dropna=False, sort=False).ngroup().to_numpy()
    ends = np.r_[segments.a, segments.b]
    kinds = np.tile(kind, 2)
    stop: Bools = np.bincount(segments.a, oneway, size) != np.bincount(segments.b, oneway, size)
    stop[ends[2 * kinds != np.bincount(ends, kinds, size)[ends]]] = True
    # OpenStreetMap has a node at every bend.
    if nodes is not None and not roads.from_osm:
        stop |= segments.ids != 0
    return stop


def _to_links(
    segments: Segments, roads: RoadLines, nodes: OwnNodes | None, plane: Plane, settings: Settings
) -> RoadNetwork:
    length = segments.length
    stop = _stops(segments, roads, nodes, settings.damage.model)
    chains = join_chains(segments.a, segments.b, stop, segments["oneway"])
    main = first_of_each(chains.of_edge, segments.unnamed, -length.round(3))
    links = (
        segments.take(main)
        .table()
        .drop(columns=["roundabout", "feature", "closed"])
        .assign(
            length_m=chains.total(length).round(3).clip(0.001),
            share=chains.total(segments["share"]),
        )
    )
    order = np.lexsort((links["length_m"], chains.end, chains.start))
    vertices, ends = np.unique(np.r_[chains.start[order], chains.end[order]], return_inverse=True)
    origin = Origin(
        table=roads.table,
        link=np.argsort(order)[chains.of_edge],
        feature=segments["feature"],
        share=segments["share"],
        length=length,
        ends=np.column_stack([segments.a, segments.b]),
        private_ways=shapely.transform(roads.private_ways, lambda xy: plane.place(xy, roads.crs)),
        conventions=roads.conventions,
        link_ids=roads.link_ids,
        span=chains.spans(segments.flat_length),
        lanes=segments["lanes"],
    )
    return RoadNetwork(
        name=roads.name,
        node_ids=node_ids_of(segments.ids[vertices], roads, nodes),
        tail=ends[: len(order)],
        head=ends[len(order) :],
        links=links.iloc[order].reset_index(drop=True),
        terminal=np.zeros(len(vertices), np.bool_),
        xy=segments.xy[vertices],
        lines=segments.chain_lines(chains)[order],
        plane=plane,
        settings=settings,
        origin=origin,
    )


def _note_fragments(network: RoadNetwork, notes: Notes) -> None:
    part = network.component
    length = np.bincount(part[network.tail], network.distance, part.max() + 1)
    is_other = np.arange(len(length)) != length.argmax()
    # Clipping a region's roads leaves harmless fragments in a part's margin.
    others = np.flatnonzero(is_other & (np.bincount(part, network.counted) > 0))
    if others.size == 0:
        return
    for node in first_of_each(part)[others]:
        notes.tell(
            "fragment", network.point(node), length=length[part[node]], name=network.node_ids[node]
        )
    share = length[others].sum() / max(length.sum(), 1e-9)
    report = notes.warn if share >= _MANY_FRAGMENTS else notes.tell
    report("fragments", count=len(others), share=share)
