"""A divided road, drawn as two one-way lines, becomes one two-way road.

The two carriageways are closed like a zip. Each junction on one is tied to the point across from
it on the other. Stretches that then run between the same two nodes in opposite directions are
replaced by one along their middle.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_roadrel.network._chains import Chains, first_of_each, join_chains
from geo_roadrel.network._duplicates import parallel_pairs
from geo_roadrel.network._segments import Segments
from geo_roadrel.network._widths import MARGIN_M
from geo_roadrel.readers._table import Geometries
from geo_roadrel.settings._roads import RoadSettings
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._components import components
from geo_roadrel.support._notes import Notes

_OPPOSITE = -0.8  # the largest cosine between the headings of two carriageways
_SAME_JUNCTION_M = 12.0  # junctions that face each other this closely are one
_PROBE_M = 25.0  # carriageways must still be side by side this far from a junction


@dataclass(frozen=True)
class _Runs:
    """The roads between junctions. Those that could be carriageways run with their traffic."""

    chains: Chains
    lines: Geometries  # of the carriageways, and None for the others
    length: Floats
    carriageway: Bools
    name: Any
    road_class: Any

    def gap_allowed(self, one: Ints, other: Ints, gap: float) -> Floats:
        """Runs with one name may be `gap` apart, unnamed ones half that, and motorways twice."""
        name, road_class = self._codes
        unnamed = self.name == ""
        allowed = np.where(name[one] == name[other], gap, -1.0)
        allowed[unnamed[one] | unnamed[other]] = gap / 2
        allowed[(self.road_class == "motorway")[one]] = 2 * gap
        return np.where((road_class[one] == road_class[other]) & (one != other), allowed, -1.0)

    @cached_property
    def _codes(self) -> tuple[Ints, Ints]:
        return pd.factorize(self.name)[0], pd.factorize(self.road_class)[0]

    def point(self, run: Ints, along: Floats) -> Floats:
        xy, reached, start = self._end_to_end
        distance = start[run] + along.clip(0, self.length[run])
        return np.column_stack([np.interp(distance, reached, axis) for axis in xy.T])

    @cached_property
    def _end_to_end(self) -> tuple[Floats, Floats, Floats]:
        """All vertices, their distances with the lines laid a metre apart, and each one's start."""
        xy, run = shapely.get_coordinates(self.lines, return_index=True)
        steps = np.where(np.diff(run) == 0, np.hypot(*np.diff(xy, axis=0).T), 1.0)
        reached = np.r_[0.0, np.cumsum(steps)]
        first = np.searchsorted(run, np.arange(len(self.lines))).clip(max=len(run) - 1)
        return xy, reached, reached[first]

    def heading(self, run: Ints, along: Floats) -> Floats:
        step = self.point(run, along + 8) - self.point(run, along - 8)
        unit: Floats = step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]
        return unit


def _could_be_carriageway(segments: Segments) -> Bools:
    classes = segments.features["road_class"]
    ramp = classes.isin([one for one in classes.unique() if one.endswith("_link")]).to_numpy(bool)
    could: Bools = segments["oneway"] & ~segments["roundabout"] & ~ramp[segments["feature"]]
    return could


def _runs(segments: Segments, stop: Bools) -> _Runs:
    could = _could_be_carriageway(segments)
    size = len(segments.xy)
    turns = np.bincount(segments.a, could, size) != np.bincount(segments.b, could, size)
    chains = join_chains(segments.a, segments.b, stop | turns, could)
    main = first_of_each(chains.of_edge, segments.unnamed, -segments.length.round(3))
    mains = segments.take(main)
    lines = segments.chain_lines(chains, could[main])
    length = np.where(could[main], shapely.length(lines), chains.total(segments.flat_length))
    return _Runs(chains, lines, length, could[main], mains["name"], mains["road_class"])


def _turning_points(segments: Segments) -> Bools:
    """The far end of each one-way run that comes back to where it began: it is two carriageways."""
    junctions = segments.degree != 2
    segments = segments.take(_could_be_carriageway(segments))
    runs = _runs(segments, junctions)
    chains = runs.chains
    chord = np.hypot(*(segments.xy[chains.end] - segments.xy[chains.start]).T)
    away = np.hypot(*(segments.xy[segments.b] - segments.xy[chains.start[chains.of_edge]]).T)
    farthest = segments.b[first_of_each(chains.of_edge, -away.round(2))]
    stop = np.zeros(len(segments.xy), np.bool_)
    stop[farthest[chord < 0.3 * runs.length]] = True
    return stop


def merge_divided(segments: Segments, settings: RoadSettings, notes: Notes) -> Segments:
    gap = settings.divided_gap_m
    if gap == 0 or not _could_be_carriageway(segments).any():
        return segments
    runs = _runs(segments, _turning_points(segments))
    vertex, partner, along = _facing_points(runs, gap)
    # A tie that closes no stretch would only invent a connection, so it is taken back.
    while True:
        zipped, knot, stop = _tie(segments, runs, vertex, partner, along, gap)
        zipped_runs = _runs(zipped, stop)
        one, other = _opposite_pairs(zipped_runs, gap)
        useful = np.isin(knot, np.r_[zipped_runs.chains.start[one], zipped_runs.chains.end[one]])
        if useful.all():
            return _merge(zipped, zipped_runs, one, other, notes)
        vertex, partner, along = vertex[useful], partner[useful], along[useful]


def _partners(runs: _Runs, run: Ints, along: Floats, gap: float) -> tuple[Ints, Ints, Floats]:
    """Which of the given points have an opposite run beside them, that run, and where on it."""
    candidates = np.flatnonzero(runs.carriageway)
    xy = runs.point(run, along)
    points = shapely.points(xy)
    reach = np.where(runs.road_class[run] == "motorway", 2 * gap, gap + 1)
    i, found = shapely.STRtree(runs.lines[candidates]).query(points, "dwithin", reach)
    other = candidates[found]
    alike = runs.gap_allowed(run[i], other, gap) >= 0
    i, other = i[alike], other[alike]
    there = shapely.line_locate_point(runs.lines[other], points[i])
    offset = runs.point(other, there) - xy[i]
    heading = runs.heading(run, along)[i]
    distance = np.hypot(*offset.T)
    fits = distance <= runs.gap_allowed(run[i], other, gap)
    fits &= (heading * runs.heading(other, there)).sum(axis=1) <= _OPPOSITE
    fits &= np.abs((heading * offset).sum(axis=1)) <= np.maximum(_SAME_JUNCTION_M, 0.5 * distance)
    i, other, there, distance = i[fits], other[fits], there[fits], distance[fits]
    best = first_of_each(i, distance.round(3))
    return i[best], other[best], there[best]


def _facing_points(runs: _Runs, gap: float) -> tuple[Ints, Ints, Floats]:
    """The junctions on carriageways, each with the opposite run and the place on it to tie to."""
    chains = runs.chains
    run = np.tile(np.flatnonzero(runs.carriageway), 2)
    at_end = np.arange(len(run)) >= len(run) // 2
    length = runs.length[run]
    probe = np.minimum(length / 2, _PROBE_M)
    paired, _, _ = _partners(runs, run, np.where(at_end, length - probe, probe), gap)
    run, at_end, length = run[paired], at_end[paired], length[paired]
    i, partner, along = _partners(runs, run, np.where(at_end, length, 0.0), gap)
    vertex = np.where(at_end, chains.end[run], chains.start[run])[i]

    # Prefer the junction that a short cross street leads to, then one that is nearly opposite.
    size = max(chains.start.max(), chains.end.max()) + 1
    short = runs.length <= 1.5 * gap
    crossing = np.r_[chains.start * size + chains.end, chains.end * size + chains.start][
        np.tile(short, 2)
    ]
    ends = np.column_stack([chains.start[partner], chains.end[partner]])
    away = np.column_stack([along, runs.length[partner] - along])
    tied = (np.isin(vertex[:, None] * size + ends, crossing) & (away <= gap)) | (
        away <= _SAME_JUNCTION_M
    )
    nearer = np.where(tied, away, np.inf).argmin(axis=1)
    along = np.where(tied.any(axis=1), nearer * runs.length[partner], along)
    apart = ~(tied & (ends == vertex[:, None])).any(axis=1)
    vertex, partner, along = vertex[apart], partner[apart], along[apart]
    once = first_of_each(vertex, (along > 0) & (along < runs.length[partner]))
    return vertex[once], partner[once], along[once]


def _tie(
    segments: Segments, runs: _Runs, vertex: Ints, partner: Ints, along: Floats, gap: float
) -> tuple[Segments, Ints, Bools]:
    """Pull each vertex and its facing point together. Also gives each tie's node and all nodes."""
    chains = runs.chains
    length = segments.flat_length[chains.edges]
    reached = np.cumsum(length)
    distance = (reached - length)[chains.offset[partner]] + along
    at = np.searchsorted(reached, distance).clip(
        chains.offset[partner], chains.offset[partner + 1] - 1
    )
    share = 1 - (reached[at] - distance) / np.maximum(length[at], 1e-9)
    cut_segments, cut = segments.split(chains.edges[at], share.clip(0, 1))

    size = len(cut_segments.xy)
    group = components(size, vertex, cut)
    target = first_of_each(group, cut_segments.ids == 0)[group]
    members = np.bincount(group)
    middle = np.column_stack([np.bincount(group, axis) / members for axis in cut_segments.xy.T])
    stop = np.zeros(size, np.bool_)
    stop[np.r_[chains.start, chains.end, cut]] = True
    # What lay between tied points, such as the cross street in the median, is now part of a node.
    pieces = join_chains(cut_segments.a, cut_segments.b, stop)
    inside = (group[pieces.start] == group[pieces.end]) & (pieces.start != pieces.end)
    inside &= pieces.total(cut_segments.length) <= 3 * gap
    kept = replace(cut_segments, xy=middle[group]).take(~inside[pieces.of_edge])
    stop[target[stop]] = True
    tied = _without_backtracks(kept.renamed(target), stop, members[group] > 1, gap)
    return tied, target[vertex], stop


def _without_backtracks(segments: Segments, stop: Bools, moved: Bools, gap: float) -> Segments:
    """Drop the bends that a moved node has overtaken, which would make a road double back."""
    for _ in range(4):
        a, b, xy = segments.a, segments.b, segments.xy
        node, bend = np.r_[a, b], np.r_[b, a]
        neighbours = np.bincount(node, bend, len(xy)).astype(np.int64)
        at_moved = np.flatnonzero(moved[node])
        node, bend = node[at_moved], bend[at_moved]
        keep = ~stop[bend] & (segments.degree[bend] == 2)
        node, bend = node[keep], bend[keep]
        beyond = neighbours[bend] - node
        first, second = xy[bend] - xy[node], xy[beyond] - xy[bend]
        back = ((first * second).sum(axis=1) < 0) & (np.hypot(*first.T) <= gap) & ~moved[beyond]
        if not back.any():
            break
        target = np.arange(len(xy))
        target[bend[back]] = node[back]
        segments = segments.renamed(target)
    return segments


def _opposite_pairs(runs: _Runs, gap: float) -> tuple[Ints, Ints]:
    """Pairs of carriageways between the same two nodes. No run is in two pairs."""
    chains = runs.chains
    one, other = parallel_pairs(chains)
    keep = (
        runs.carriageway[one] & runs.carriageway[other] & (chains.start[one] != chains.start[other])
    )
    one, other = one[keep], other[keep]
    apart = shapely.hausdorff_distance(runs.lines[one], runs.lines[other])
    keep = apart <= runs.gap_allowed(one, other, gap)
    one, other, apart = one[keep], other[keep], apart[keep]
    used: set[int] = set()
    chosen = []
    for i in np.argsort(apart.round(3), kind="stable").tolist():
        if not used & {one[i], other[i]}:
            used |= {one[i], other[i]}
            chosen.append(i)
    return one[chosen], other[chosen]


def _merge(segments: Segments, runs: _Runs, one: Ints, other: Ints, notes: Notes) -> Segments:
    """Keep the weaker carriageway of each pair, moved to the middle and as wide as both."""
    chains, run = runs.chains, runs.chains.of_edge
    stated = np.nan_to_num(chains.least(segments["stated"]))
    structure = chains.total((segments["structure"] != "") * segments.length).round(2)
    swap = np.where(
        stated[one] != stated[other], stated[other] < stated[one], structure[other] > structure[one]
    )
    kept, dropped = np.where(swap, other, one), np.where(swap, one, other)
    twin = np.full(len(chains), -1)
    twin[kept] = dropped
    merged = twin[run] >= 0

    xy = segments.xy.copy()
    inner = merged & (segments.b != chains.end[run])
    across = shapely.shortest_line(
        shapely.points(xy[segments.b[inner]]), runs.lines[twin[run[inner]]]
    )
    xy[segments.b[inner]] = shapely.get_coordinates(across).reshape(-1, 2, 2).mean(axis=1)

    narrowest = first_of_each(run, segments["width_m"])[twin[run]]
    width, source = segments["width_m"], segments["width_source"]
    their_width, their_source = width[narrowest], source[narrowest]
    # A class's width, or an assumed one, is already that of the whole road.
    measured = np.isin(source, ["file", "lanes"]) & np.isin(their_source, ["file", "lanes"])
    by_lanes = (source == "lanes") & (their_source == "lanes")
    both = np.where(
        measured, width + their_width - MARGIN_M * by_lanes, np.maximum(width, their_width)
    )
    theirs = merged & ~measured & (their_width > width)
    widened = segments.assign(
        width_m=np.where(merged, both, width),
        width_source=np.where(theirs, their_source, source),
        lanes=np.where(merged, segments["lanes"] + segments["lanes"][narrowest], segments["lanes"]),
        designated=segments["designated"]
        | (merged & (chains.total(segments["designated"]) > 0)[twin[run]]),
        oneway=segments["oneway"] & ~merged,
        divided=merged,
    )
    for point, name in zip(runs.point(kept, runs.length[kept] / 2), runs.name[kept], strict=True):
        notes.tell("divided", point, name=name or "–")
    return replace(widened, xy=xy).take(~np.isin(run, dropped))
