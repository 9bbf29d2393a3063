"""Lay a chart out for the report, which draws it as SVG so that its text stays text."""

import math
from dataclasses import dataclass

import numpy as np

from geo_roadrel.outputs.maps._themes import STRONG
from geo_roadrel.outputs.report._page import Chart, Series, Span, Timeline
from geo_roadrel.support._arrays import Floats

LEFT, RIGHT, TOP, BOTTOM = 58, 392, 12, 178
_BOX = {"width": 420, "height": 220, "left": LEFT, "right": RIGHT, "top": TOP, "bottom": BOTTOM}
_DIGIT_WIDTH = 7.7
_MOST_DOTS = 40  # a line with more points does not mark them


def _ticks(low: float, high: float, *, whole: bool) -> Floats:
    """About five round values that span a range."""
    if high - low <= 1e-12 * max(abs(high), 1e-300):
        low, high = (low - abs(low) * 0.05, high) if low else (0.0, 1.0)
    rough = (high - low) / 5
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * m for m in (1, 2, 5, 10) if power * m >= rough * (1 - 1e-9))
    step = max(step, 1.0) if whole else step
    return step * np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1.0)


def _label(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:.4g}{suffix}"
    return f"{value:,.7g}"


@dataclass(frozen=True)
class DrawnSeries:
    label: str
    colour: str
    style: str
    path: str  # as SVG writes it
    dots: list[tuple[float, float]]


@dataclass(frozen=True)
class DrawnChart:
    """Everything in the units of the SVG. A tick is its position and its label."""

    series: list[DrawnSeries]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    box = _BOX

    @property
    def label_x(self) -> float:
        """Where the y axis's title stands, clear of its longest tick."""
        return min(11, LEFT - 12 - _DIGIT_WIDTH * max(len(label) for _, label in self.y_ticks))


def lay_out(chart: Chart) -> DrawnChart:
    x = np.concatenate([np.asarray(series.x, np.float64) for series in chart.series])
    y = np.concatenate([np.asarray(series.y, np.float64) for series in chart.series])
    x, y = x[np.isfinite(x)], y[np.isfinite(y)]
    has_bars = any(series.style == "bars" for series in chart.series)
    gaps = np.diff(np.unique(x))
    margin = float(gaps.min()) / 2 if has_bars and gaps.size else 0.0  # room for half a bar
    across = _ticks(x.min(), x.max(), whole=bool((x % 1 == 0).all()))
    up = _ticks(0.0 if has_bars else y.min(), y.max(), whole=False)

    def at_x(values: Floats) -> list[float]:
        ends = [across[0] - margin, across[-1] + margin]
        return list(np.interp(values, ends, [LEFT, RIGHT]).round(1).tolist())

    def at_y(values: Floats) -> list[float]:
        return list(np.interp(values, up[[0, -1]], [BOTTOM, TOP]).round(1).tolist())

    bar_width = max(at_x(across + 0.7 * margin)[0] - LEFT, 2.0) if margin else 14.0
    drawn = []
    for index, series in enumerate(chart.series):
        xy = np.array([series.x, series.y], np.float64)
        xs, ys = xy[:, np.isfinite(xy).all(axis=0)]
        points = list(zip(at_x(xs), at_y(ys), strict=True))
        drawn.append(_draw(series, points, STRONG[index % len(STRONG)], bar_width))
    y_labels = [f"{100 * tick:.6g}%" if chart.percent else _label(tick) for tick in up]
    return DrawnChart(
        series=drawn,
        x_ticks=list(zip(at_x(across), map(_label, across), strict=True)),
        y_ticks=list(zip(at_y(up), y_labels, strict=True)),
    )


@dataclass(frozen=True)
class DrawnTimeline:
    """Positions are percentages of the chart's width. A bar is its span, left edge and width."""

    rows: list[tuple[str, list[tuple[Span, float, float]]]]
    ticks: list[tuple[float, str]]
    marks: list[float]


def lay_out_timeline(timeline: Timeline) -> DrawnTimeline:
    """The axis covers the bars, in parts of a day. Marks beyond it are left out."""
    rows = [
        (name, [span for span in spans if span.start_h <= span.end_h < math.inf])
        for name, spans in timeline.rows
    ]
    hours = [hour for _, spans in rows for span in spans for hour in (span.start_h, span.end_h)]
    low, high = min(hours, default=0.0), max(hours, default=1.0)
    step = next((step for step in (1, 2, 3, 6, 12) if high - low <= 8 * step), 0)
    step = step or 24 * math.ceil((high - low) / (8 * 24))
    first = step * math.floor(low / step)
    last = max(step * math.ceil(high / step), first + step)

    def at(hour: float) -> float:
        return round(100 * (hour - first) / (last - first), 3)

    def bar(span: Span) -> tuple[Span, float, float]:
        return span, at(span.start_h), round(at(span.end_h) - at(span.start_h), 3)

    return DrawnTimeline(
        rows=[(name, [bar(span) for span in spans]) for name, spans in rows],
        ticks=[(at(hour), _label(hour)) for hour in range(first, last + 1, step)],
        marks=[at(hour) for hour in timeline.marks_h if first <= hour <= last],
    )


def _draw(
    series: Series, points: list[tuple[float, float]], colour: str, bar_width: float
) -> DrawnSeries:
    moves = []
    if series.style == "line":
        moves = [f"{'L' if i else 'M'}{x} {y}" for i, (x, y) in enumerate(points)]
    elif series.style == "steps":
        moves = [f"H{x}V{y}" if i else f"M{x} {y}" for i, (x, y) in enumerate(points)]
    elif series.style == "bars":
        moves = [
            f"M{x - bar_width / 2:.1f} {BOTTOM}V{y}h{bar_width:.1f}V{BOTTOM}z" for x, y in points
        ]
    dotted = series.style in ("dots", "marks") or (
        series.style == "line" and len(points) <= _MOST_DOTS
    )
    return DrawnSeries(series.label, colour, series.style, "".join(moves), points if dotted else [])
