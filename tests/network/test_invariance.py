"""How a file happens to draw its roads changes no result."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.ops import substring

from tests.towns import area_figures, bases, fingerprint, same, town


def varied_town(random):
    roads = town().assign(rating=random.choice(["safe", "medium", "dangerous"], 40))
    roads["reliability"] = random.uniform(0.6, 1, 40).round(2)
    roads["bridge"] = random.random(40) < 0.2
    # No two routes are equally long, so that no tie decides anything.
    roads.geometry = roads.transform(lambda xy: xy + 15 * np.sin(xy[:, ::-1] / 97 + xy / 61))
    return roads.drop(random.choice(np.flatnonzero(roads["width"] < 5), 3))


def shuffled(roads, random):
    return roads.sample(frac=1, random_state=random)


def turned(roads, random):
    return roads.assign(
        geometry=roads.geometry.where(random.random(len(roads)) < 0.5, roads.reverse())
    )


def cut(roads, random):
    shares = random.uniform(0.1, 0.9, len(roads))
    halves = [
        [
            substring(line, *ends(share), normalized=True)
            for line, share in zip(roads.geometry, shares, strict=True)
        ]
        for ends in (lambda share: (0, share), lambda share: (share, 1))
    ]
    return pd.concat([roads.assign(geometry=half) for half in halves], ignore_index=True)


def duplicated(roads, random):
    twins = turned(roads.sample(frac=0.4, random_state=random), random)
    return pd.concat([roads, twins], ignore_index=True)


def reprojected(roads, random):
    return roads.to_crs(int(random.choice([4326, 3857, 32652])))


@pytest.mark.parametrize("model", ["poisson", "width_class", "rating", "column"])
@settings(max_examples=6)
@given(
    seed=st.integers(0, 10**6),
    changes=st.lists(
        st.sampled_from([shuffled, turned, cut, duplicated, reprojected]),
        min_size=1,
        max_size=4,
        unique=True,
    ),
)
def test_results_do_not_depend_on_the_drawing(model, seed, changes):
    random = np.random.default_rng(seed)
    rules = {"damage": {"model": model, "bridge_factor": 0.9}, "areas": {"effort": 0.05}}
    roads = changed = varied_town(random)
    for change in sorted(changes, key=lambda one: one is reprojected):
        if change is not cut or model != "column":
            changed = change(changed, random)
    assert fingerprint(changed, rules) == same(fingerprint(roads, rules))
    assert area_figures(changed, bases(), rules) == same(area_figures(roads, bases(), rules))
