"""What the workbook, the sheets and QGIS's layout add to the time of a run on Kumamoto."""

import importlib
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

from benchmarks.measure import data, in_own_process, table

# Each document by the functions that make it. The layout is charged with all of QGIS's styles.
_MAKERS = {
    "workbook": ["geo_roadrel.outputs._write.write_workbook"],
    "sheets": ["geo_roadrel.outputs._write.render_sheets"],
    "layout": [f"geo_roadrel.outputs.files._qgis.{name}" for name in ("views", "save_project")],
}


def _seconds(command: str) -> tuple[float, Counter[str]]:
    """The time of a run from its imports to its folder, and the part that each document takes."""
    spent: Counter[str] = Counter()

    def timed(document: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            begin = time.perf_counter()
            made = function(*arguments)
            spent[document] += time.perf_counter() - begin
            return made

        return call

    begin = time.perf_counter()
    analyse = getattr(importlib.import_module("geo_roadrel"), command.replace("-", "_"))
    result = analyse(data("kumamoto/roads.overpass.json"), data("kumamoto/bases.geojson"))
    timed("workbook", importlib.import_module)("openpyxl")
    with ExitStack() as stack:
        for document, names in _MAKERS.items():
            for name in names:
                module, _, attribute = name.rpartition(".")
                function = getattr(importlib.import_module(module), attribute)
                stack.enter_context(mock.patch(name, timed(document, function)))
        result.write(stack.enter_context(TemporaryDirectory()))
    return time.perf_counter() - begin, spent


def documents() -> None:
    """What the workbook, the sheets and QGIS's layout add to a run on Kumamoto."""

    def row(command: str) -> list[object]:
        runs = [in_own_process(_seconds, command) for _ in range(2)]
        whole, spent = min(runs, key=lambda run: run[0])
        without = whole - spent.total()
        each = [float(spent[document]) for document in _MAKERS]
        return [command, without, *each, f"{spent.total() / without:.0%}"]

    data("kumamoto")
    head = ("Command", "Without them (s)", "Workbook (s)", "Sheets (s)", "Layout (s)", "They add")
    table(head, map(row, ("assign-bases", "reach")))
