import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import geo_roadrel as gr
from geo_roadrel.connectivity._options import Options
from geo_roadrel.serviceability import _max_flow
from geo_roadrel.serviceability._augment import intact_flow, max_flows
from geo_roadrel.serviceability._likeliest import Likeliest
from geo_roadrel.serviceability._max_flow import damaged_flows, flow_network, flows_of
from tests import oracles
from tests.towns import bridge_graph, lines

LEVELS = (0.2, 0.5, 0.8)


def networkx_flow(graph, capacity, sources, sink, is_open):
    arcs = nx.DiGraph([("all", int(source)) for source in sources])
    arcs.add_node(sink)
    for e in np.flatnonzero(is_open):
        for a, b in [(graph.tail[e], graph.head[e]), (graph.head[e], graph.tail[e])][
            : 2 - graph.oneway[e]
        ]:
            arcs.add_edge(
                a, b, capacity=capacity[e] + arcs.get_edge_data(a, b, {"capacity": 0})["capacity"]
            )
    return nx.maximum_flow_value(arcs, "all", sink)


def test_the_bridge_networks_worked_values():
    found = gr.max_flow(bridge_graph(), [1], 4)
    assert (found.intact, found.expected, found.std_error) == pytest.approx((3400, 1473.954, 0))
    assert found.reliability == pytest.approx({0.2: 0.82866, 0.5: 0.24354, 0.8: 0.1512})
    assert found.summary["exact"]


@pytest.mark.parametrize("directed", [False, True])
def test_every_figure_equals_full_enumeration_with_networkx(directed):
    for seed in range(40):
        graph, sink, _ = oracles.random_graph(seed, directed=directed, max_nodes=5, max_links=7)
        sources = np.setdiff1d([0, 1], [sink, *range(graph.size, 2)])
        if sources.size == 0:
            continue
        capacity = np.random.default_rng(seed).integers(0, 9, len(graph.p)) / 10
        is_open = np.array(list(itertools.product([False, True], repeat=len(graph.p))))
        flow = np.array([networkx_flow(graph, capacity, sources, sink, row) for row in is_open])
        met = (flow[:, None] >= np.array(LEVELS) * flow[-1] - 1e-12) & (flow[:, None] > 0)

        def weight(changed, is_open=is_open):
            return np.where(is_open, changed.p, 1 - changed.p).prod(axis=1)

        found = damaged_flows(
            graph, flow_network(graph, capacity, sources, sink), LEVELS, 2000, Options()
        )
        assert (found.intact, found.expected.value) == pytest.approx(
            (flow[-1], weight(graph) @ flow)
        ), seed
        assert [one.value for one in found.reliability] == pytest.approx(weight(graph) @ met), seed
        for e in range(len(graph.p)):
            opened, closed = (weight(oracles.with_chance(graph, e, p)) @ met for p in (1, 0))
            assert found.birnbaum[e] == pytest.approx(opened - closed, abs=1e-12), seed


def test_flows_on_a_grid_agree_with_networkx():
    random, graph = np.random.default_rng(0), oracles.grid(9, 0.8)
    capacity, is_open = random.uniform(1, 9, len(graph.p)), random.random((30, len(graph.p))) < 0.8
    truth = [networkx_flow(graph, capacity, [0, 8, 72], 50, row) for row in is_open]
    assert flows_of(
        flow_network(graph, capacity, np.array([0, 8, 72]), 50), is_open
    ) == pytest.approx(truth)


@pytest.mark.parametrize("seed", range(3))
def test_lightly_damaged_flows_and_their_deciding_links_agree_with_networkx(seed):
    random, graph, sources = np.random.default_rng(seed), oracles.grid(5, 0.92), [0, 4, 20]
    links = len(graph.p)
    graph = replace(graph, oneway=random.random(links) < 0.15)
    capacity, is_open = random.uniform(1, 9, links), random.random((10, links)) < graph.p
    pipes = flow_network(graph, capacity, np.array(sources), 18)
    intact = intact_flow(pipes)
    needed = np.array([0.3, 0.7, 0.85, 0.99]) * intact.flow
    for row in is_open:
        pivotal = np.zeros((2, links, len(needed)))
        flow = max_flows(pipes, intact, row[None], np.ones(1), needed, True, pivotal)
        own, *flipped = (
            networkx_flow(graph, capacity, sources, 18, pattern)
            for pattern in (row, *(row ^ np.eye(links, dtype=np.bool_)))
        )
        decides = (np.array(flipped)[:, None] >= needed) != (own >= needed)
        assert flow == pytest.approx([own])
        assert np.array_equal(pivotal, [decides & ~row[:, None], decides & row[:, None]])


def test_rounding_among_very_unequal_capacities_hides_no_deciding_link():
    graph = oracles.grid(8, 0.92)
    links = len(graph.p)
    for seed in range(10):
        random = np.random.default_rng(seed)
        pipes = flow_network(graph, 10 ** random.uniform(-1, 5, links), np.array([0, 7]), 60)
        intact, is_open = intact_flow(pipes), random.random((40, links)) < graph.p
        needed, pivotal = np.array([0.999 * intact.flow]), np.zeros((2, links, 1))
        met = max_flows(pipes, intact, is_open, np.ones(40), needed, True, pivotal) >= needed
        flipped = (flows_of(pipes, is_open ^ flip) for flip in np.eye(links, dtype=np.bool_))
        truth = [((flows >= needed) != met).sum() for flows in flipped]
        assert pivotal.sum(axis=0).ravel().tolist() == truth, seed


def test_no_link_decides_the_level_0_whatever_the_rounding():
    graph = oracles.grid(3, 0.8)
    for seed in range(10):
        capacity = np.random.default_rng(seed).uniform(1, 9, len(graph.p))
        pipes = flow_network(graph, capacity, np.array([0]), 8)
        assert not damaged_flows(graph, pipes, [0], 200, Options(100)).birnbaum.any()


@pytest.mark.parametrize(("enumerated", "many_links"), [(1, 1000), (3, 0), (12, 0)])
def test_the_mixed_estimator_is_unbiased_when_it_enumerates_few(
    enumerated, many_links, monkeypatch
):
    graph, runs = oracles.bridge(), 400
    pipes = flow_network(graph, np.array([2000, 1400, 700, 1400, 2000.0]), np.array([0]), 3)
    truth = damaged_flows(graph, pipes, LEVELS, 32, Options())
    monkeypatch.setattr(_max_flow, "_MANY_LINKS", many_links)
    monkeypatch.setattr(_max_flow, "_TRIED_ON_MANY", 512)
    found = [
        damaged_flows(graph, pipes, LEVELS, enumerated, Options(700, seed=seed))
        for seed in range(runs)
    ]
    values, errors = np.array([(one.expected.value, one.expected.std_error) for one in found]).T
    assert abs(values.mean() - 1473.954) < 3.5 * values.std() / runs**0.5
    assert 0.92 < (abs(values - 1473.954) < 1.96 * errors).mean() < 0.995
    assert found[0].expected.low < 1473.954 < found[0].expected.high
    assert np.mean([one.birnbaum for one in found], axis=0) == pytest.approx(
        truth.birnbaum, abs=0.006
    )


def test_samples_come_from_the_remaining_patterns_only_however_rare():
    p = np.array([1 - 1e-9, 1 - 2e-9, 1e-9, 1.0])
    likeliest = Likeliest.of(p, 4)
    drawn = likeliest.sample(np.random.default_rng(0), 5000) ^ (p > 0.5)
    assert likeliest.remaining == pytest.approx(5e-18, rel=1e-5)
    assert (drawn.sum(axis=1) == 2).all()
    assert drawn.mean(axis=0) == pytest.approx([0.6, 0.8, 0.6, 0], abs=0.03)


def test_the_sweep_and_the_conditional_reliabilities():
    found = gr.max_flow(bridge_graph(), 1, 4, [0.2], sweep=[0.5, 1])
    assert [row["reliability_20"] for row in found.summary["sweep"]] == pytest.approx([0.5, 1])
    assert found.links["if_closed_20"][3] == pytest.approx(0.3 * (1 - 0.3 * 0.19))


def test_capacities_come_from_lanes_and_width_and_are_reported():
    roads = lines(
        *([(x, 0), (x + 100, 0)] for x in (0, 100, 200)), width=[15, 7, 4], lanes=[6, None, None]
    )
    found = gr.max_flow(roads, 1, 2)
    assert sorted(found.links["capacity"]) == [300, 1000, 3000]
    assert "3 links have no capacity" in found.summary["warnings"][0]


def test_bad_input_is_named():
    graph = bridge_graph()
    with pytest.raises(gr.InputError, match=r"Source 2 \(4\) is the same place as the sink"):
        gr.max_flow(graph, [1, 4], 4)
    graph.edges[2, 3]["capacity"] = -5
    with pytest.raises(gr.InputError, match="edge 2–3: capacity is -5"):
        gr.max_flow(graph, [1], 4)
