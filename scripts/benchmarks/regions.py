"""Whole regions: how assign-bases grows, what --each does, and what a cluster adds."""

import json
import math
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import psutil
import pyogrio
import shapely

from benchmarks.measure import (
    GEOREL,
    best_time,
    children_cpu_seconds,
    in_hand,
    in_own_process,
    peak_mib,
    run,
    table,
)

_BLOCK_M = 100
_BASES_APART_M = 3000
_CITY_LINKS = 9_440, 94_400, 944_000  # which give about 10,000, 100,000 and a million
_REGION_LINKS = 9_450_000  # `invented_city` makes 6% more than it is asked for


def invented_city(links: int) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Uneven blocks with a main road along every sixth, a tenth of the other streets missing."""
    random = np.random.default_rng(0)
    side = round(math.sqrt(links / 1.7)) + 1
    index = np.arange(side * side).reshape(side, side)
    grid = np.stack(np.divmod(index.ravel(), side), axis=1)
    xy = _BLOCK_M * (grid - side / 2 + random.uniform(-0.25, 0.25, grid.shape))
    tail = np.r_[index[:, :-1].ravel(), index[:-1].ravel()]
    head = np.r_[index[:, 1:].ravel(), index[1:].ravel()]
    street = np.where(head - tail == 1, grid[tail, 0], grid[tail, 1] + side)
    main = street % side % 6 == 3
    width = np.where(main, random.choice([7.0, 10.0, 14.0], 2 * side)[street], 4.5)
    kept = main | (random.random(len(tail)) < 0.9)
    lines = shapely.linestrings(np.stack([xy[tail[kept]], xy[head[kept]]], axis=1))
    count = round(side * _BLOCK_M / _BASES_APART_M)
    along = ((np.arange(count) + 0.5) / count - 0.5) * side * _BLOCK_M
    places = np.stack(np.meshgrid(along, along), axis=2).reshape(-1, 2) + random.uniform(
        -400, 400, (count**2, 2)
    )
    names = [f"Base {i + 1}" for i in range(len(places))]
    return (
        gpd.GeoDataFrame({"width": width[kept]}, geometry=lines, crs=6677),
        gpd.GeoDataFrame({"name": names}, geometry=shapely.points(places), crs=6677),
    )


def regions() -> None:
    """All of assign-bases on invented cities, with a base every 3 km."""

    def rows() -> Iterator[tuple[object, ...]]:
        before = None
        for size in _CITY_LINKS:
            with TemporaryDirectory() as folder:
                roads, bases = Path(folder, "roads.gpkg"), Path(folder, "bases.gpkg")
                for frame, path in zip(invented_city(size), (roads, bases), strict=True):
                    frame.to_file(path)
                command = *GEOREL, "assign-bases", "--roads", roads, "--bases", bases
                if before is None:
                    run(*command, "--out", folder)  # compiles any kernel that is not cached
                spent = children_cpu_seconds()
                seconds, mib = run(*command, "--out", folder)
                cpu_seconds = children_cpu_seconds() - spent
                summary = json.loads(Path(folder, "summary.json").read_bytes())
            links = summary["network"]["links"]
            # The sizes are not exactly ten times apart, so the time for each link is compared.
            growth = 10 * cpu_seconds / links / before if before else ""
            yield f"{links:,}", len(summary["areas"]), seconds, cpu_seconds, mib, growth
            before = cpu_seconds / links

    table(("Links", "Bases", "Seconds", "CPU seconds", "MiB", "CPU for 10 x the links"), rows())


def each() -> None:
    """assign-bases --each on ten million invented links in 100 parts."""
    _in_parts("assign-bases", _REGION_LINKS, side=10)


def each_reach() -> None:
    """reach --each on ten million invented links in 100 parts."""
    _in_parts("reach", _REGION_LINKS, side=10)


def _in_parts(command: str, links: int, side: int) -> None:
    """Run a command on a region that is cut into `side` by `side` squares."""
    with TemporaryDirectory() as scratch:
        folder, out = Path(scratch), Path(scratch, "out")
        in_own_process(_save_region, folder, links, side)
        files = [f"--{name}={folder / name}.gpkg" for name in ("roads", "bases", "each")]
        measured = _run_with_children([*GEOREL, command, *files, f"--out={out}", "--quiet"])
        counts = (
            pyogrio.read_info(folder / f"{name}.gpkg")["features"]
            for name in ("each", "roads", "bases")
        )
        size = sum(path.stat().st_size for path in out.rglob("*.*"))
        row = (command, *(f"{count:,}" for count in counts), *measured, size / 2**30)
    costs = ("Seconds", "CPU seconds", "MiB of the command", "MiB of a part's process")
    table(("Command", "Parts", "Links", "Bases", *costs, "GiB written"), [row])


def _save_region(folder: Path, links: int, side: int) -> None:
    """Save the roads, the bases, and the squares that cover them."""
    roads, bases = invented_city(links)
    roads.to_file(folder / "roads.gpkg")
    bases.to_file(folder / "bases.gpkg")
    west, south, east, north = roads.total_bounds
    x, y = np.linspace(west, east, side + 1), np.linspace(south, north, side + 1)
    squares = shapely.box(x[:-1], y[:-1, None], x[1:], y[1:, None]).ravel()
    names = [f"Part {number + 1}" for number in range(len(squares))]
    parts = gpd.GeoDataFrame({"name": names}, geometry=squares, crs=roads.crs)
    parts.to_file(folder / "each.gpkg")


def _run_with_children(command: list[str]) -> tuple[float, float, float, float]:
    """Seconds, CPU seconds of all its processes, its peak MiB, and that of its largest child."""
    begin = time.perf_counter()
    process = psutil.Popen(command, stderr=subprocess.DEVNULL)
    peaks: dict[int, float] = {}
    cpu_seconds: dict[int, float] = {}
    while process.poll() is None:
        with suppress(OSError, psutil.Error):  # one has just ended
            for one in (process, *process.children(recursive=True)):
                peaks[one.pid] = max(peaks.get(one.pid, 0.0), peak_mib(one.pid))
                cpu_seconds[one.pid] = sum(one.cpu_times()[:2])
        time.sleep(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    own = peaks.pop(process.pid)
    largest = max(peaks.values(), default=0.0)
    return time.perf_counter() - begin, sum(cpu_seconds.values()), own, largest


def cluster() -> None:
    """Sampling on a local Dask cluster of one and of two workers, beside one thread."""
    from distributed import LocalCluster

    import geo_roadrel as gr

    roads, bases = invented_city(16_000)
    network = gr.load_network(roads)

    def timed(**where: object) -> tuple[float, object]:
        seconds, found = best_time(
            lambda: in_hand(gr.reach(network, bases, samples=4_000_000, **where)), 2
        )
        return seconds, found.nodes["reach"]

    alone, truth = timed(threads=1)
    rows: list[tuple[object, ...]] = [("One thread", alone, 1.0, True)]
    for workers in (1, 2):
        with LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as local:
            seconds, reach = timed(scheduler=local.scheduler_address)
        rows.append((f"Workers: {workers}", seconds, alone / seconds, reach.equals(truth)))
    table(("Where", "Seconds", "Speed-up", "Same numbers"), rows)
