"""A plan's goal, which spreads reach on from its works, agrees with a search of each pattern."""

import numpy as np
import pytest

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._patterns import Patterns
from geo_roadrel.planning._goals import SEARCH_SEED, Reached


@pytest.mark.parametrize("oneway_share", [0, 0.3])
def test_plans_rated_in_turn_each_reach_what_their_own_roads_do(oneway_share):
    random, sources = np.random.default_rng(0), np.array([0, 17])
    tail, head = random.integers(30, size=(2, 50))
    graph = Graph.of(30, tail, head, random.uniform(0.3, 1, 50), random.random(50) < oneway_share)
    weight = random.random(30)
    goal = Reached(graph, sources, weight, Options(seed=0), samples=512)
    patterns = Patterns.of(graph, SEARCH_SEED).rows(0, 512)
    for certain, closed in [([1, 2, 3], []), ([4, 5], [6, 7, 8]), ([], [])]:
        p, is_open = graph.p.copy(), patterns.copy()
        p[certain], p[closed], is_open[:, certain], is_open[:, closed] = 1, 0, True, False
        reached = np.array([graph.with_links(links).reachable(sources) for links in is_open])
        value, reach = goal.measure(p)
        assert reach == pytest.approx(reached.mean(axis=0))
        assert value.by_batch == pytest.approx((reached @ weight).reshape(8, 64).mean(axis=1))
