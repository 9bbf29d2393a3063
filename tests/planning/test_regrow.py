"""Areas grow over the streets as the rule says, taken one node at a time."""

import numpy as np
import pytest

from geo_roadrel.planning.areas._growth import FREE
from geo_roadrel.planning.areas._regrow import regrow
from tests.oracles import grid


@pytest.mark.parametrize("seed", range(20))
def test_the_node_that_loses_least_joins_next(seed):
    random, graph = np.random.default_rng(seed), grid(7, 1.0)
    graph = graph.with_links(random.random(len(graph.p)) < 0.8)
    routes = graph.matrix(np.ones(len(graph.p)))
    owner = np.full(graph.size, FREE)
    owner[random.choice(graph.size, 8, replace=False)] = np.arange(8) % 4
    listed = np.array([random.permutation(4)[:3] for _ in range(graph.size)])
    loss = random.integers(3, size=listed.shape).astype(float)  # with many ties

    truth = owner.copy()
    arcs = list(zip(*routes.nonzero(), strict=True))
    while offers := [
        (dict(zip(listed[y], loss[y], strict=True)).get(truth[x], np.inf), y, truth[x])
        for x, y in arcs
        if truth[x] != FREE and truth[y] == FREE
    ]:
        _, node, base = min(offers)
        truth[node] = base
    assert np.array_equal(regrow(routes, owner, listed, loss), truth)
