"""Timing, peak memory, and the tables that show them."""

import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

GEOREL = (sys.executable, "-m", "geo_roadrel")
MIB = 2**20
_POLL_SECONDS = 0.1  # each look at a command's memory takes a core from it for half a millisecond


class NoDataError(Exception):
    """The real data is not at hand."""


def data(name: str) -> Path:
    folder = os.environ.get("GEOREL_TEST_DATA")
    if not folder or not (path := Path(folder, name).resolve()).exists():
        raise NoDataError(f"Skipped: GEOREL_TEST_DATA names no folder with {name}.")
    return path


def best_time(function: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The shortest of several calls in seconds, and what the last one returned."""
    seconds = []
    for _ in range(repeats):
        begin = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - begin)
    return min(seconds), result


def in_hand(result: Any) -> Any:
    """The result with its summary and tables made, which is otherwise put off until their use."""
    _ = result.summary, result.tables
    return result


def peak_mib(process: int | str = "self") -> float:
    """The most memory that a process has held so far."""
    if (status := Path(f"/proc/{process}/status")).exists():
        peaks = [line.split()[1] for line in status.read_text().splitlines() if "VmHWM" in line]
        return int(peaks[0]) / 1024 if peaks else 0.0
    info = psutil.Process(None if process == "self" else int(process)).memory_info()
    return getattr(info, "peak_wset", info.rss) / MIB


def in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def children_cpu_seconds() -> float:
    """The processor time of the commands that have ended so far. Windows does not count it."""
    spent = os.times()
    return spent.children_user + spent.children_system


def run(*command: object, **environment: str) -> tuple[float, float]:
    """A command's seconds, and its peak memory in MiB."""
    begin, peak = time.perf_counter(), 0.0
    process = subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    with ThreadPoolExecutor(1) as pool:
        ended = pool.submit(lambda: (process.wait(), time.perf_counter())[1])
        while not wait([ended], _POLL_SECONDS).done:
            with suppress(OSError, psutil.Error):  # it has just ended
                peak = max(peak, peak_mib(process.pid))
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return ended.result() - begin, peak


def best_runs(*commands: Sequence[object], repeats: int = 3) -> list[tuple[float, float]]:
    """The quickest run of each command. They take turns, so that all meet the same machine."""
    rounds = [[run(*command) for command in commands] for _ in range(repeats)]
    return [min(runs) for runs in zip(*rounds, strict=True)]


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows as Markdown, each as soon as it is known."""
    print("| " + " | ".join(head) + " |\n|" + " --- |" * len(head))
    for row in rows:
        cells = (f"{c:.3g}" if isinstance(c, float) and c < 1000 else c for c in row)
        texts = (f"{c:,.0f}" if isinstance(c, float) else str(c) for c in cells)
        print("| " + " | ".join(texts) + " |", flush=True)
    print()
