"""`reach` with a city's evacuation sites beside the same run without them."""

import time
from tempfile import TemporaryDirectory
from typing import Any

import geo_roadrel as gr
from benchmarks.measure import data, table

_REPEATS = 3


def _seconds(**options: Any) -> float:
    """The processor time from the files to the written folder."""
    roads, bases = data("kumamoto/roads.overpass.json"), data("kumamoto/bases.geojson")
    with TemporaryDirectory() as out:
        begin = time.process_time()
        gr.reach(roads, bases, threads=1, **options).write(out)
        return time.process_time() - begin


def facilities() -> None:
    """Kumamoto's evacuation sites ranked by `reach`, beside `reach` without them."""
    sites = data("kumamoto/evacuation_sites.geojson")
    _seconds(facilities=sites)  # imports and the loading of kernels are not timed
    rounds = [(_seconds(), _seconds(facilities=sites)) for _ in range(_REPEATS)]
    without, with_sites = map(min, zip(*rounds, strict=True))
    head = "Roads", "Without, s", "With the sites, s", "With / without"
    table(head, [("Kumamoto", without, with_sites, with_sites / without)])
