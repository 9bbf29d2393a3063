"""Shortest paths through gates: a crew's earliest arrival, and when the bases reach each node.

A crew's own clock counts its hours on duty, so that shifts cost its searches nothing.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from geo_roadrel.connectivity._heap import pop, push
from geo_roadrel.planning.clearing._layout import Arcs
from geo_roadrel.planning.clearing._problem import DAY_H
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper, kernel

Clock = tuple[float, float, float]  # a crew's start_h, shift_h and speed

_ROUNDING = 1e-9  # of a shift, so that work which just fills a shift ends in that shift
FOUND, STEPS = 0, 1


class Trail(NamedTuple):
    """What a search leaves behind, and its working memory."""

    hour: Floats  # of each node, and infinity if it was not found
    came: Ints  # the arc by which each node was found, and -1 for a start
    found: Ints  # the nodes that were found
    counts: Ints  # at FOUND, how many those are; at STEPS, the work of all searches so far
    keys: Floats
    items: Ints

    @classmethod
    def on(cls, arcs: Arcs) -> Self:
        came, found = np.zeros((2, arcs.size), np.int64)
        heap = len(arcs.target) + arcs.size + 2
        counts, items = np.zeros(2, np.int64), np.zeros(heap, np.int64)
        return cls(np.full(arcs.size, np.inf), came, found, counts, np.zeros(heap), items)


@helper
def on_duty(clock: Clock, hour: float) -> float:
    """The hours that a crew has been on duty by `hour`."""
    since = max(hour - clock[0], 0.0)
    if clock[1] >= DAY_H or since == np.inf:
        return since
    days = math.floor(since / DAY_H)
    return days * clock[1] + min(since - days * DAY_H, clock[1])


@helper
def hour_of(clock: Clock, duty_h: float, to_begin: bool) -> float:
    """The inverse of `on_duty`. Between shifts, it is the next one's start if work is to begin."""
    if clock[1] >= DAY_H:
        return clock[0] + duty_h
    rests = max(math.floor(duty_h / clock[1] + (_ROUNDING if to_begin else -_ROUNDING)), 0)
    return clock[0] + duty_h + rests * (DAY_H - clock[1])


@kernel
def drive(
    arcs: Arcs,
    open_h: Floats,
    dig_h: Floats,
    clock: Clock,
    origin: int,
    from_h: float,
    within_h: float,
    label: Ints,
    goal: int,
    trail: Trail,
) -> int:
    """The first node labelled `goal` that a crew gets to within some hours on duty, or -1.

    It waits at a gate until `open_h`. Unless `dig_h` is empty, it may instead spend those hours on
    opening the gate itself. `trail.hour` is by its own clock.
    """
    start, _, target, hours, gate = arcs
    hour, came, found, counts, keys, items = trail
    for i in range(counts[FOUND]):
        hour[found[i]] = np.inf
    hour[origin], came[origin], found[0] = on_duty(clock, from_h), -1, origin
    count, steps, arrived, pace = 1, 0, -1, 1 / clock[2]
    waiting = push(keys, items, 0, hour[origin], origin)
    while waiting and keys[1] <= hour[origin] + within_h:
        now, node = keys[1], items[1]
        waiting = pop(keys, items, waiting)
        if now > hour[node]:
            continue
        if label[node] == goal:
            arrived = node
            break
        steps += 4 + start[node + 1] - start[node]
        for arc in range(start[node], start[node + 1]):
            then, site, other = now + hours[arc] * pace, gate[arc], target[arc]
            if site >= 0:
                then = max(now, on_duty(clock, open_h[site]))
                if len(dig_h):
                    then = min(then, now + dig_h[site])
            if then < hour[other]:
                if hour[other] == np.inf:
                    found[count] = other
                    count += 1
                hour[other], came[other] = then, arc
                waiting = push(keys, items, waiting, then, other)
    counts[FOUND] = count
    counts[STEPS] += steps
    return arrived


@kernel
def spread(arcs: Arcs, sources: Ints, gate_h: Floats, add_up: bool, trail: Trail) -> None:
    """For each node, the way from `sources` whose last gate opens first.

    With `add_up`, it is the way with the least sum of `gate_h`, where a site that is passed twice
    running counts once. `trail.found` has each node after the one that it was reached from.
    """
    start, _, target, _, gate = arcs
    hour, came, found, counts, keys, items = trail
    for node in range(len(hour)):
        hour[node] = np.inf
    count = done = waiting = 0
    for node in sources:
        if hour[node] > 0:
            hour[node], came[node], found[count] = 0.0, -1, node
            count += 1
    while done < count or waiting:
        if done == count:
            now, node = keys[1], items[1]
            waiting = pop(keys, items, waiting)
            if now > hour[node]:
                continue
            found[count] = node
            count += 1
        node = found[done]
        now = hour[node]
        done += 1
        for arc in range(start[node], start[node + 1]):
            then, site, other = now, gate[arc], target[arc]
            if site >= 0 and not add_up:
                then = max(now, gate_h[site])
            elif site >= 0 and (came[node] < 0 or gate[came[node]] != site):
                then += gate_h[site]
            if then < hour[other]:
                hour[other], came[other] = then, arc
                if then == now:  # it is settled at once, which spares the heap most nodes
                    found[count] = other
                    count += 1
                else:
                    waiting = push(keys, items, waiting, then, other)
    counts[FOUND] = count
    counts[STEPS] += len(target) + count
