"""A crew's way to a site, as a line and in words."""

from itertools import groupby

import numpy as np
import shapely
from shapely.ops import substring

from geo_roadrel.commands.clear_roads._question import Scene
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.outputs._figures import length
from geo_roadrel.planning.clearing._problem import Way
from geo_roadrel.support._arrays import Floats, Ints, Texts
from geo_roadrel.support._text import say

_MOST_STEPS = 6  # roads or places that the words of one way name
_ARROW = " → "
_UNBROKEN_SPACE = "\u00a0"


def way_metres(stretches: Stretches, way: Way) -> Floats:
    """How far the way runs on each of its stretches. It is NaN where a link has no length."""
    at = way.link
    share = (stretches.end[at] - stretches.start[at]) * np.abs(way.end - way.start)
    return stretches.network.link.length_m[stretches.link[at]] * share


def way_line(stretches: Stretches, way: Way) -> shapely.LineString | None:
    """The line in the direction of driving, or None if the crew does not move."""
    lines, at = stretches.network.lines, way.link
    assert lines is not None
    if len(at) == 0:
        return None
    link, size = stretches.link[at], stretches.end[at] - stretches.start[at]
    start, end = stretches.start[at] + way.start * size, stretches.start[at] + way.end * size
    turns = np.diff(link) != 0
    first, last = np.r_[True, turns], np.r_[turns, True]
    pieces = lines[link[first]]
    for i, span in enumerate(zip(start[first].round(9), end[last].round(9), strict=True)):
        if span == (1, 0):
            pieces[i] = shapely.reverse(pieces[i])
        elif span != (0, 1):
            pieces[i] = substring(pieces[i], *span, normalized=True)
    xy = shapely.get_coordinates(pieces)
    line = shapely.LineString(xy) if len(xy) > 1 else None
    return line if line is not None and line.length > 0 else None


def way_words(scene: Scene, ways: list[Way], lang: str) -> list[str]:
    """The longest roads of each way in order, or on a link table without names, its nodes."""
    network, stretches = scene.network, scene.cut_off.stretches
    if network.xy is None or (network.listed and not (network.link.name != "").any()):
        return [_by_nodes(stretches, way) for way in ways]
    settlements = network.names.at(network.xy).settlement[network.tail[stretches.link]]
    return [_by_roads(stretches, way, settlements, lang) for way in ways]


def _points_passed(stretches: Stretches, way: Way) -> Ints:
    ends = np.column_stack([way.start, way.end]).ravel()
    at = np.repeat(way.link, 2)
    points = np.where(ends < 0.5, stretches.tail[at], stretches.head[at])[(ends == 0) | (ends == 1)]
    return np.array([point for point, _ in groupby(points.tolist())], np.int64)


def _by_nodes(stretches: Stretches, way: Way) -> str:
    network, points = stretches.network, _points_passed(stretches, way)
    return _ARROW.join(map(str, network.node_ids[points[points < network.size]]))


def _by_roads(stretches: Stretches, way: Way, settlements: Texts, lang: str) -> str:
    """An unnamed road is told by the settlement of the stretch in its middle."""
    metres = way_metres(stretches, way)
    names = stretches.network.link.name[stretches.link[way.link]]
    runs = np.split(np.arange(len(names)), np.flatnonzero(names[1:] != names[:-1]) + 1)
    run_m = np.array([metres[run].sum() for run in runs])
    longest = np.sort(np.argsort(-run_m, kind="stable")[:_MOST_STEPS])
    steps = []
    for name, same in groupby(longest[run_m[longest] >= 1], key=lambda at: names[runs[at][0]]):
        run, road = np.concatenate([runs[at] for at in same]), str(name)
        if not name:
            place = settlements[way.link[run[len(run) // 2]]]
            road = say("clearing.road_by" if place else "clearing.road_unnamed", lang, place=place)
        steps.append(f"{road} ({length(metres[run].sum()).replace(' ', _UNBROKEN_SPACE)})")
    return _ARROW.join(steps)
