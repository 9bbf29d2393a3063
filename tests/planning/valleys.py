"""Invented problems of road clearing: mountain valleys, and small tangles of roads."""

import numpy as np

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.planning.clearing._problem import Crews, Problem, Sites


def valleys(seed, nodes=300, sites=70, crews=5, passes=10, villages=0.2, depots=1):
    """Roads wind up from a town and branch, and a few passes join them. Slides lie anywhere."""
    random = np.random.default_rng(seed)
    xy, heading, tail = [np.zeros(2)], [0.0], []
    for node in range(1, nodes):
        branches = node == 1 or random.random() < 0.12
        parent = int(random.integers(node)) if branches else node - 1
        if branches and random.random() < 0.2:
            parent = 0
        turn = random.uniform(0, 2 * np.pi) if parent == 0 else random.normal(0, 0.25 + branches)
        heading.append(heading[parent] + turn)
        step = random.uniform(0.4, 1.6) * np.array([np.cos(heading[-1]), np.sin(heading[-1])])
        xy.append(xy[parent] + step)
        tail.append(parent)
    xy, head = np.array(xy), list(range(1, nodes))
    for start in random.choice(nodes, passes, replace=False):
        km = np.linalg.norm(xy - xy[start], axis=1)
        km[np.abs(np.arange(nodes) - start) < 10] = np.inf
        tail.append(start)
        head.append(km.argmin())
    km = np.linalg.norm(xy[tail] - xy[head], axis=1)
    people = np.round(random.lognormal(4, 1.2, nodes)) * (random.random(nodes) < villages)
    depot = np.r_[0, random.choice(nodes, depots - 1)]
    return Problem(
        roads=Graph.of(nodes, tail, head, np.ones(len(km))),
        drive_h=km / 25,
        sites=Sites.of(
            random.lognormal(1.5, 0.8, sites),
            random.choice(len(km), sites, p=km / km.sum()),
            random.uniform(0.05, 0.95, sites),
        ),
        crews=Crews.of(np.resize(depot, crews)),
        bases=np.array([0]),
        people=people,
    )


def tangle(seed, nodes=8, sites=5, crews=2, awkward=False):
    """A few roads with loops. `awkward` adds one-way roads, shifts, speeds and wide sites."""
    random = np.random.default_rng(seed)
    loops = random.integers(0, 4)
    tail = np.r_[[random.integers(max(i - 3, 0), i) for i in range(1, nodes)], [0] * loops]
    head = np.r_[np.arange(1, nodes), random.integers(nodes, size=loops)].astype(int)
    tail[nodes - 1 :] = random.integers(nodes, size=loops)
    links, blocks = len(tail), sites + 2 * awkward
    hours = random.lognormal(1, 0.9, sites)
    hours[random.random(sites) < 0.08 * awkward] = np.inf
    return Problem(
        roads=Graph.of(nodes, tail, head, np.ones(links), random.random(links) < 0.15 * awkward),
        drive_h=random.uniform(0.05, 1.5, links),
        sites=Sites.of(
            hours,
            random.integers(links, size=blocks),
            random.choice([0.5, 0.5, 0.2, 0.9], blocks),
            site=np.arange(blocks) % sites,
        ),
        crews=Crews.of(
            random.integers(nodes, size=crews) * (random.random(crews) < 0.4),
            start_h=random.choice([0, 0, 3.5], crews),
            shift_h=random.choice([24, 8, 12], crews) if awkward else 24,
            speed=random.choice([1, 0.5, 2], crews) if awkward else 1,
        ),
        bases=np.array([0]),
        people=np.round(random.lognormal(3, 1.3, nodes)) * (random.random(nodes) < 0.7),
    )
