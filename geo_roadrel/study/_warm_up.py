"""Compile every kernel, so that no later run has to."""

import numpy as np

from geo_roadrel.connectivity._auto import reach, reliability
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._importance import single_points
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._arrival import Limit, arrivals
from geo_roadrel.connectivity.sampled._blame import Outcomes, blame_roads
from geo_roadrel.connectivity.sampled._elimination import Core
from geo_roadrel.connectivity.sampled._in_time import InTime, weight_missed
from geo_roadrel.connectivity.sampled._room import sample_shortfalls
from geo_roadrel.planning.areas._driving import Driving
from geo_roadrel.planning.areas._few_bases import fastest_few
from geo_roadrel.planning.areas._search import search_areas
from geo_roadrel.planning.areas._sections import Sections
from geo_roadrel.planning.areas._timing import Timing
from geo_roadrel.planning.clearing._plan import plan
from geo_roadrel.planning.clearing._problem import Crews, Problem, Sites
from geo_roadrel.planning.clearing._unseen import expected_reconnection
from geo_roadrel.planning.pockets._group import group_neighbours
from geo_roadrel.serviceability._max_flow import damaged_flows, flow_network
from geo_roadrel.serviceability._traffic import Assigner, demand_by_origin, traffic_arcs
from geo_roadrel.settings._model import AreaSettings


def warm_up() -> None:
    tail, head = np.triu_indices(4, 1)
    graph = Graph.of(4, tail, head, np.full(6, 0.9))
    options = Options(samples=1, threads=1)
    nodes = np.arange(4)
    terminal = np.ones(4, np.bool_)
    for method in ("exact", "sampling"):
        reliability(graph, 0, terminal, method, options)
        reach(graph, nodes[:1], method, options)
    Core.of(graph, nodes[:1], eliminate=True)
    sections = Sections(
        graph=graph,
        length=np.ones(6),
        node=nodes,
        of_link=np.arange(6),
        terminal=terminal,
        bases=nodes[:2],
        nearest=nodes % 2,
        nearest_m=np.zeros(4),
    )
    search_areas(sections, AreaSettings(), options)
    ones = np.ones(6)
    for limit in (None, Limit(ones, 1.0)):
        arrivals(graph, nodes[:1], np.ones(4), limit, options)
        sample_shortfalls(graph, np.ones(4), nodes[:1], np.ones((1, 1)), limit, options, 1)
    in_time = InTime.sample(graph, nodes[:1], cost=ones, limit=1.0, options=options)
    weight_missed(in_time.from_own(nodes * 0), np.ones(4))
    routes = graph.matrix(ones)
    driving = Driving(ones, routes, nodes[:2], *fastest_few(routes, nodes[:2]), np.ones(4), False)
    timing = Timing.of(graph, driving, 1.0, options)
    timing.likeliest()
    timing.delays(sections)
    halves = Graph.of(4, tail, head, np.full(6, 0.5))  # so that some pattern cuts a node off
    outcomes = Outcomes.of(halves, nodes[:1], None, 0, 1)
    list(blame_roads(halves, np.arange(6), outcomes, [nodes[1:2]]))
    group_neighbours(graph, ones, np.zeros((4, 2)), np.ones(4), outcomes.reached)
    sites, crews = Sites.of(ones, np.arange(6)), Crews.of([0])
    clearing = Problem(
        roads=graph, drive_h=ones, sites=sites, crews=crews, bases=nodes[:1], people=np.ones(4)
    )
    expected_reconnection(clearing, plan(clearing, options), ones[:1], options)
    single_points(graph, 0, terminal)
    damaged_flows(graph, flow_network(graph, ones, nodes[:1], 1), [0.5], 1, options)
    roads, link = traffic_arcs(
        graph, free=ones, capacity=ones, factor=ones, power=ones, through=terminal
    )
    for gap in (None, 0.1):
        demand = demand_by_origin(nodes[:1], nodes[1:2], ones[:1])
        Assigner(roads, link, ones, demand, 1, 1.0, gap, np.zeros((0, 6))).intact()
