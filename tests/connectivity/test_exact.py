import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from geo_roadrel.connectivity._auto import reach, reliability
from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.exact._backward import birnbaum
from geo_roadrel.connectivity.exact._frontier import exact_value, plan_sweep, prepare
from geo_roadrel.connectivity.exact._quick import quick_log
from geo_roadrel.connectivity.exact._steps import DIRECTED
from geo_roadrel.support._errors import LimitError
from tests import oracles
from tests.oracles import bridge, grid, random_graph

# Graphillion 2.1: side, link reliability, all nodes, corner to corner.
GRIDS = [
    (4, 0.9, 0.944085044436, 0.975046349577),
    (6, 0.9, 0.935087698651, 0.975644995285),
    (8, 0.9, 0.92502821653, 0.975661264482),
    (10, 0.9, 0.914321046795, 0.975661623142),
    (11, 0.9, 0.908736661888, None),
    (12, 0.9, 0.903002735137, None),
    (13, 0.9, 0.897122538229, None),
    (12, 0.7, 0.0558130929703, None),
    (12, 0.5, 2.84718670871e-08, None),
]


def everywhere(graph):
    return np.ones(graph.size, bool)


def test_bridge_network_of_the_first_paper():
    graph = bridge()
    assert exact_value(graph, 0, everywhere(graph)) == pytest.approx(0.81312, abs=1e-12)
    directed = bridge(oneway=[True, True, False, True, True])
    assert exact_value(directed, 0, everywhere(graph)) == pytest.approx(0.80496, abs=1e-12)
    found = reach(graph, np.array([0]), "exact", Options()).value
    assert found == pytest.approx([1, 0.96468, 0.94948, 0.82866], abs=1e-12)
    slopes = np.exp(birnbaum(graph, 0, everywhere(graph))[1])
    assert slopes == pytest.approx([0.2828, 0.1356, 0.2108, 0.6654, 0.2144], abs=1e-12)


@pytest.mark.parametrize(("side", "p", "all_nodes", "corners"), GRIDS)
def test_grids_match_published_values(side, p, all_nodes, corners):
    graph = grid(side, p)
    assert exact_value(graph, 0, everywhere(graph)) == pytest.approx(all_nodes, rel=1e-10)
    if corners:
        far = graph.mask([graph.size - 1])
        assert exact_value(graph, 0, far) == pytest.approx(corners, rel=1e-10)


@pytest.mark.parametrize(
    ("side", "count"), [(2, 5), (3, 431), (4, 555195), (5, 10286937043), (6, 2692324030864335)]
)
def test_connected_spanning_subgraphs_are_counted(side, count):  # OEIS A359992
    graph = grid(side, 0.5)
    value = exact_value(graph, 0, everywhere(graph))
    assert value * 2 ** len(graph.p) == pytest.approx(count, rel=1e-12)


@pytest.mark.parametrize("directed", [False, True])
def test_reliability_agrees_with_enumeration(directed):
    for seed in range(500):
        graph, source, terminal = random_graph(seed, directed=directed)
        truth = oracles.enumerated_reliability(graph, source, terminal)
        assert exact_value(graph, source, terminal) == pytest.approx(truth, abs=1e-12), seed


def test_the_search_kernel_agrees_with_enumeration():
    for seed in range(300):
        graph, source, terminal = random_graph(seed)
        terminal[source] = True
        log, _, _ = quick_log(graph.size, graph.tail, graph.head, graph.p, terminal, 1000)
        truth = oracles.enumerated_reliability(graph, source, terminal)
        assert math.exp(log) == pytest.approx(truth, abs=1e-12), seed


def test_the_search_kernel_is_exact_for_all_nodes_on_narrow_frontiers():
    # A cap of 2 would thin any other sweep.
    for seed in range(300):
        graph, source, terminal = random_graph(seed)
        terminal[:] = True
        log, exact, _ = quick_log(graph.size, graph.tail, graph.head, graph.p, terminal, 2)
        truth = oracles.enumerated_reliability(graph, source, terminal)
        assert math.exp(log) == pytest.approx(truth, abs=1e-12) and (exact or truth == 0), seed


@pytest.mark.parametrize("side", [4, 6, 7, 8])
def test_the_search_kernel_agrees_with_the_hashed_sweep_on_either_side_of_narrow(side):
    random = np.random.default_rng(side)
    for _ in range(10):
        graph = grid(side, 0.5)
        graph = replace(graph, p=random.choice([0.2, 0.9, 0.99, 1.0], len(graph.p)))
        terminal = np.r_[True, random.random(graph.size - 1) < random.random()]
        log, exact, _ = quick_log(graph.size, graph.tail, graph.head, graph.p, terminal, 10**6)
        assert exact and math.exp(log) == pytest.approx(exact_value(graph, 0, terminal), rel=1e-10)


@pytest.mark.parametrize(("size", "chance"), [(5, 0.7), (8, 0.3), (8, 1e-30), (8, 1.0)])
def test_the_search_kernel_agrees_with_gilberts_recurrence_on_complete_graphs(size, chance):
    # Eight nodes fill all seven slots, and visit partitions that no planar graph has.
    closed, connected = 1 - Fraction(chance), {}
    for n in range(1, size + 1):
        apart = (
            math.comb(n - 1, k - 1) * r * closed ** (k * (n - k)) for k, r in connected.items()
        )
        connected[n] = Fraction(1 - sum(apart))
    truth = math.log(connected[size].numerator) - math.log(connected[size].denominator)
    graph = Graph.of(size, *np.triu_indices(size, 1), np.full(math.comb(size, 2), chance))
    log, exact, _ = quick_log(size, graph.tail, graph.head, graph.p, np.ones(size, np.bool_), 2)
    assert exact and log == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize("directed", [False, True])
def test_reach_agrees_with_enumeration(directed):
    for seed in range(250):
        graph, source, _ = random_graph(seed, directed=directed)
        sources = np.unique([source, seed % graph.size if seed % 2 else source])
        found = reach(graph, sources, "exact", Options()).value
        assert found == pytest.approx(oracles.enumerated_reach(graph, sources), abs=1e-12), seed


@pytest.mark.parametrize("directed", [False, True])
def test_birnbaum_is_the_difference_between_open_and_closed(directed):
    for seed in range(150):
        graph, source, terminal = random_graph(seed, directed=directed, max_links=9)
        truth = [
            oracles.enumerated_reliability(oracles.with_chance(graph, e, 1), source, terminal)
            - oracles.enumerated_reliability(oracles.with_chance(graph, e, 0), source, terminal)
            for e in range(len(graph.p))
        ]
        assert np.exp(birnbaum(graph, source, terminal)[1]) == pytest.approx(truth, abs=1e-12), seed


def test_agrees_with_graphillion_on_graphs_too_large_to_enumerate():
    graph_set = pytest.importorskip("graphillion").GraphSet
    graph_set.omp_set_num_threads(1)  # its threads spin while other tests hold the cores
    for seed in range(200):
        graph, source, terminal = random_graph(seed, max_nodes=16, max_links=40)
        terminal[source] = True
        # Graphillion takes simple graphs, so each link becomes two with a node between them.
        chances = {}
        for e, (a, b, p) in enumerate(zip(graph.tail, graph.head, graph.p, strict=True)):
            if a != b:
                chances[int(a), 100 + e], chances[int(b), 100 + e] = float(p), 1.0
        wanted = np.flatnonzero(terminal).tolist()
        if len(wanted) < 2 or not set(wanted) <= {a for a, _ in chances}:
            continue
        graph_set.set_universe(list(chances), traversal="greedy")
        truth = graph_set.reliability(chances, wanted)
        assert exact_value(graph, source, terminal) == pytest.approx(truth, abs=1e-9), seed


def test_a_directed_sweep_of_two_way_links_equals_the_undirected_value():
    graph = grid(6, np.random.default_rng(1).uniform(0.5, 1, 60))
    for terminal in (everywhere(graph), graph.mask([7, 20, 35])):
        log, _ = plan_sweep(graph, terminal, 14, DIRECTED).run(2**30)
        assert math.exp(log) == pytest.approx(exact_value(graph, 14, terminal), rel=1e-12)


def test_frontiers_wider_than_one_word(monkeypatch):
    # Spokes from a hub to a ring, taken hub first and then every other ring node, keep 20 nodes
    # on the frontier. The sweep's own order keeps three.
    ring = np.arange(1, 41)
    p = np.random.default_rng(2).uniform(0.5, 1, 60)
    p[:18] = 1
    tail, head = np.r_[np.zeros(20, int), ring], np.r_[ring[::2], np.roll(ring, -1)]
    graph = Graph.of(41, tail, head, p)
    from geo_roadrel.connectivity.exact import _frontier

    for terminal, mode in ((everywhere(graph), 0), (graph.mask([0, 2, 12, 30]), 1)):
        truth = exact_value(graph, 0, terminal)
        with monkeypatch.context() as patch:
            order = np.r_[0, ring[::2][:17], ring[1:33:2], ring[33:]]
            patch.setattr(_frontier, "_best_order", lambda _, order=order: (order, 1.0))
            plan = plan_sweep(graph, terminal, 0, mode)
        assert plan.slots > 16
        assert math.exp(plan.run(2**31)[0]) == pytest.approx(truth, rel=1e-12)


def test_the_logarithm_survives_underflow():
    # A ladder of n rungs has t(n) = 4 t(n - 1) - t(n - 2) spanning trees, and at a tiny p only
    # spanning trees count.
    rungs, p = 400, 1e-30
    left, right = np.arange(rungs), np.arange(rungs) + rungs
    tail, head = np.r_[left, left[:-1], right[:-1]], np.r_[right, left[1:], right[1:]]
    graph = Graph.of(2 * rungs, tail, head, np.full(len(tail), p))
    trees = [0, 1]
    for _ in range(rungs - 1):
        trees.append(4 * trees[-1] - trees[-2])
    truth = math.log(trees[-1]) + (2 * rungs - 1) * math.log(p)
    assert reliability(graph, 0, everywhere(graph), "exact", Options()).log == pytest.approx(truth)
    assert birnbaum(graph, 0, everywhere(graph))[0] == pytest.approx(truth)


def test_a_long_chain_does_not_underflow():
    nodes = np.arange(5001)
    graph = Graph.of(5001, nodes[:-1], nodes[1:], np.full(5000, 0.5))
    found = reliability(graph, 0, graph.mask([5000]), "exact", Options())
    assert found.log == pytest.approx(5000 * math.log(0.5))


@pytest.mark.parametrize("side", [14, 150])
def test_exact_refuses_past_its_memory_limit(side):
    graph = grid(side, 0.9)
    with pytest.raises(LimitError, match="memory_limit_gib"):
        reliability(graph, 0, everywhere(graph), "exact", Options(memory=2**20))
    with pytest.raises(LimitError, match="memory_limit_gib"):
        reach(graph, np.array([0]), "exact", Options(memory=2**20))


def test_a_grid_is_swept_along_its_diagonal():
    graph = grid(12, 0.9)
    assert prepare(graph, 0, everywhere(graph)).slots <= 12
