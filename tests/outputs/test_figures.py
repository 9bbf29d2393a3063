"""Many figures written at once are those that are written one by one."""

import numpy as np
import pytest

from geo_roadrel.outputs import _figures
from geo_roadrel.outputs._blocks import sampled_percent

NAMES = "percent", "metres", "distance", "length", "number", "quantity", "decimal", "headcount"
WRITERS = [*(getattr(_figures, name) for name in (*NAMES, "share")), sampled_percent(512), str]


@pytest.mark.parametrize("write", WRITERS)
def test_halving_gives_each_value_its_own_text(write):
    random = np.random.default_rng(0)
    small = 10 ** random.uniform(-9, 0, 3000)
    values = np.r_[0, 1, small, 1 - small, random.random(3000), 10 ** random.uniform(0, 5, 3000)]
    if write is _figures.percent or write.__name__ == "<lambda>":
        values = values[values <= 1]
    for some in (random.permutation(values), values[:1], values[:0]):
        assert _figures.written_figures(some, write) == [write(value) for value in some.tolist()]
