"""What holds for the output of every run. Each check gives a list of the faults that it finds."""

import html
import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio

from tests.headings import without_heading
from tests.release.surface import tables

# Each chance is at most the next, wherever a table has both.
_ORDERS = [
    ("in_time", "reach", "reach_any"),
    ("in_time_correlated", "reach_correlated", "reach_any_correlated"),
    ("reliability", "any_road"),
]
# The figures that an opening may give, of which it must give one if the summary has any.
_HEADLINES = [
    ("people", "cut_off"), ("cut_off",), ("late",), ("reliability",), ("unreachable_rate",),
    ("with_terminals", "weakest"), ("with_terminals", "geometric_mean"),
    ("expected",), ("expected_before",), ("intact", "trips"),
    ("proposed", "mean_days"), ("breaks_per_km",), ("emergency_km",), ("closed", "observed"),
    ("before", "figure"), ("facility_reach", "cut_off"), ("unreached",),
    ("today", "late"), ("today", "with_terminals", "geometric_mean"),
]  # fmt: skip
_RECORDS = ("settings", "inputs", "files", "warnings", "findings", "folders", "seed")
_ECHOES = ("links", "findings", "closed")  # layers that change with an input that is not heeded
_NUMBER = re.compile(r"(?<![\w.])(?P<bound>[<>] )?(?P<digits>\d[\d,]*(?:\.\d+)?)(?P<pct>%)?", re.A)


@dataclass(frozen=True)
class Output:
    folder: Path
    terminal: str

    @cached_property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_bytes())

    @cached_property
    def layers(self):
        return tables(self.folder)

    @cached_property
    def report(self):
        return (self.folder / "report.html").read_text("utf-8")

    @cached_property
    def opening(self):
        return html.unescape(re.search('<p class="lead">(.*?)</p>', self.report, re.S)[1])

    @cached_property
    def answer(self):
        """All that a user takes for the result."""
        figures = {key: value for key, value in self.summary.items() if key not in _RECORDS}
        layers = {name: table.to_csv() for name, table in self.layers.items()}
        echoes = ["findings"] if self.summary["command"] == "build" else _ECHOES
        return figures, {name: text for name, text in layers.items() if name not in echoes}


def _is_close(a, b):
    a, b = (np.asarray(pd.to_numeric(pd.Series(values)), float) for values in (a, b))
    a, b = (np.where(np.isinf(values), np.nan, values) for values in (a, b))  # as in GeoJSON
    # A table for spreadsheets has four digits.
    return a.shape == b.shape and np.allclose(a, b, rtol=1e-3, atol=1e-4, equal_nan=True)


def _figure_columns(table):
    return list(table.select_dtypes("floating").columns)


def terminal_and_report(output):
    if not output.terminal.startswith(output.opening):
        return [f"the report opens with {output.opening!r}, and the terminal does not"]
    page = html.unescape(re.sub("<script.*?</script>", "", output.report, flags=re.S))
    page = page.replace("\N{NO-BREAK SPACE}", " ")
    printed = output.terminal.partition(str(output.folder))[0]
    missing = [number[0] for number in _NUMBER.finditer(printed) if number[0] not in page]
    return [f"only the terminal has {missing}"] if missing else []


def _is_written_as(value, number):
    """Whether a number in a text is `value`, to the digits that it shows."""
    digits = number["digits"].replace(",", "")
    shown, value = float(digits), value * (100 if number["pct"] else 1)
    if number["bound"]:
        return value < shown if "<" in number["bound"] else value > shown
    whole, _, decimals = digits.partition(".")
    zeros = 0 if number["pct"] or not shown else len(whole) - len(whole.rstrip("0"))
    return abs(value - shown) <= 0.5001 * 10.0 ** (-len(decimals) if decimals else zeros)


def _look_up(summary, keys):
    for key in keys:
        summary = summary.get(key) if isinstance(summary, dict) else None
    return summary if isinstance(summary, int | float) else None


def report_and_summary(output):
    figures = {keys: _look_up(output.summary, keys) for keys in _HEADLINES}
    figures = {keys: value for keys, value in figures.items() if value is not None}
    figures |= {(*keys, "in time"): 1 - v for keys, v in figures.items() if keys[-1] == "late"}
    if output.summary["command"] in ("recovery", "clear-roads") and figures.get(("cut_off",)) == 0:
        return []  # the opening says so in words
    if output.summary["command"] == "reach" and "facilities" in output.summary:
        unreached = sum(kind["unreached"] for kind in output.summary["facilities"].values())
        figures = {("facilities", "unreached"): unreached} if unreached >= 0.05 else {}
    if "crews_needed" in output.summary:
        needed = output.summary["crews_needed"]
        figures = {("crews_needed",): needed} if needed else {}
    numbers = list(_NUMBER.finditer(output.opening))
    if not figures or any(_is_written_as(v, n) for v in figures.values() for n in numbers):
        return []
    return [f"the opening {output.opening!r} has none of the summary's {figures}"]


def _totals(output):
    """Figures of the summary, each with the same worked out from the layers."""
    summary, layers = output.summary, output.layers
    people = summary.get("people") or {}
    if summary["command"] == "clear-roads":
        people = {}  # it counts them by the hour, and not as an expected number
    if "communities" in layers and people:
        yield "people.cut_off", people["cut_off"], layers["communities"]["cut_off"].sum()
    if "people_cut_off" in layers.get("parts", ()) and people:
        yield "people.cut_off", people["cut_off"], layers["parts"]["people_cut_off"].sum()
    if "people_cut_off" in layers.get("areas", ()) and people:
        yield "people.cut_off", people["cut_off"], layers["areas"]["people_cut_off"].sum()
    if "cut_off" in summary and people:
        yield "people.cut_off", people["cut_off"], summary["cut_off"]
    if "parts" in summary:
        return
    nodes = layers.get("nodes")
    if summary["command"] not in ("compare", "retrofit"):  # their links are of two networks
        yield "network.links", summary["network"]["links"], len(layers["links"])
    if nodes is not None:
        yield "network.nodes", summary["network"]["nodes"], len(nodes)
    if "weakest" in summary:
        yield "weakest", summary["weakest"], layers["areas"]["reliability"].min()
    if "unreachable_rate" in summary and "facilities" not in summary:  # their nodes do not count
        asked = nodes["connected"] & ~nodes["source"]
        if asked.any():
            yield "unreachable_rate", summary["unreachable_rate"], 1 - nodes["reach"][asked].mean()
    if "spent" in summary:
        yield "spent", summary["spent"], layers["works"]["cost"].sum()
    if "projects" in layers:
        yield "spent", summary["spent"], layers["projects"]["cost"].sum()
        yield "gain", summary["gain"], layers["projects"]["gain"].sum()
    if "settlements" in layers and people:
        yield "people.cut_off", people["cut_off"], layers["settlements"]["cut_off"].sum()


def summary_and_layers(output):
    faults = [
        f"{name} is {stated} in the summary, and {summed} by the layers"
        for name, stated, summed in _totals(output)
        if not _is_close([stated], [summed])
    ]
    for name, rows in output.summary.items():
        if (
            isinstance(rows, list)
            and name in output.layers
            and len(rows) == len(output.layers[name])
        ):
            listed, layer = pd.DataFrame(rows), output.layers[name]
            faults += [
                f"{name}.{column} differs between the summary and the layer"
                for column in _figure_columns(layer)
                if column in listed and not _is_close(listed[column], layer[column])
            ]
    return faults


def formats(output):
    """Each further file of a layer has the GeoPackage's rows and figures."""
    faults = []
    for name, layer in output.layers.items():
        for path in output.folder.glob(f"{name}.*"):
            if path.suffix == ".csv":
                saved = pd.read_csv(path)
            elif path.suffix in (".geojson", ".shp"):
                saved = pyogrio.read_dataframe(path)
            else:
                continue
            shared = [column for column in _figure_columns(layer) if column in saved]
            if len(saved) != len(layer) or not all(_is_close(saved[c], layer[c]) for c in shared):
                faults.append(f"{path.name} differs from the layer")
    return faults


def chances(output):
    faults = []
    for name, layer in output.layers.items():
        for order in _ORDERS:
            columns = [column for column in order if column in layer]
            values = layer[columns].to_numpy(float)
            if (values < 0).any() or (values > 1).any():
                faults.append(f"{name} has a chance among {columns} that is not from 0 to 1")
            if (np.diff(values) < -1e-9).any():
                faults.append(f"{name} has {columns} out of order")
    return faults


def headings(output):
    return without_heading(output.summary["command"], output.layers)


def faults_of(output):
    checks = (
        terminal_and_report,
        report_and_summary,
        summary_and_layers,
        formats,
        chances,
        headings,
    )
    return [fault for check in checks for fault in check(output)]
