"""Sampling on the core of a graph gives, pattern by pattern, what SciPy finds in all of it."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._arrival import arrivals
from geo_roadrel.connectivity.sampled._counter import Counter, pays_to_eliminate
from geo_roadrel.connectivity.sampled._elimination import Core
from geo_roadrel.connectivity.sampled._patterns import Patterns
from geo_roadrel.connectivity.sampled._sampling import tally


def roads(random, size, oneway_share):
    """Links between nearby numbers, with loops, parallel links, dead ends and lone nodes."""
    tail = random.integers(size, size=int(size * random.uniform(1.2, 2.2)))
    head = (tail + random.integers(-12, 13, len(tail))) % size
    p = random.uniform(0.6, 1.1, len(tail)).clip(max=1) * (random.random(len(tail)) < 0.97)
    return Graph.of(size, tail, head, p, random.random(len(tail)) < oneway_share)


@pytest.mark.parametrize("eliminate", [False, True])
@pytest.mark.parametrize("oneway_share", [0, 0.3])
@pytest.mark.parametrize("seed", range(12))
def test_the_counts_are_those_of_a_search_in_each_pattern(seed, oneway_share, eliminate):
    random, samples = np.random.default_rng(seed), 70
    graph = roads(random, random.integers(2, 250), oneway_share)
    sources = random.integers(graph.size, size=(1 + seed % 4, 1 + seed % 3 // 2)).tolist()
    owner = random.integers(-1, len(sources), graph.size)
    required = random.random(graph.size) < 3 / graph.size
    patterns = Patterns.of(graph, seed)
    counter = Counter.of(graph, sources, owner, required, eliminate=eliminate)
    space, counts = counter.workspace(patterns.block(0))
    counter.add(samples, space, counts)
    by_owner, by_anyone, whole = counter.totals(counts)

    left = [graph.with_links(is_open) for is_open in patterns.rows(0, samples)]
    reached = np.array([[damaged.reachable(group) for group in sources] for damaged in left])
    owns = owner == np.arange(len(sources))[:, None]
    assert (by_anyone.sum(axis=1) == reached.any(axis=1).sum(axis=0)).all()
    assert (by_owner == (reached & owns).sum(axis=(0, 1))).all()
    assert (whole == (reached | ~(owns & required)).all(axis=2).sum(axis=0)).all()


def test_little_is_left_of_a_sparse_network_but_its_sources():
    graph = roads(np.random.default_rng(0), 2000, 0)
    core = Core.of(graph, np.array([5, 1000]), eliminate=True)
    assert {5, 1000} <= set(core.nodes)
    assert len(core.nodes) < graph.size / 4


@pytest.mark.parametrize("threads", [1, 3])
def test_reach_and_losses_on_a_network_that_is_worth_eliminating(threads):
    random, options = np.random.default_rng(1), Options(8192, threads=threads)
    graph, sources, weight = roads(random, 500, 0.1), np.array([3, 250]), random.random(500)
    assert pays_to_eliminate(graph, options.samples)
    found, _ = arrivals(graph, sources, weight, None, options)
    for pattern, is_open in enumerate(Patterns.of(graph, 0).rows(512, 560), 512):
        matrix = graph.with_links(is_open).matrix(np.ones(is_open.sum()))
        cut_off = np.isinf(dijkstra(matrix, indices=sources, min_only=True))
        assert found.lost[pattern] == pytest.approx(weight @ cut_off)
    counts = tally(graph, [[3], [250]], np.full(500, -1), graph.mask([]), options)
    assert (counts.by_anyone == found.hits).all()
