"""The maximum-flow kernel: shortest augmenting paths, and each link's effect on the result.

Arc 2e runs along link e and arc 2e + 1 against it. `room` holds what each can still take.

A pattern starts from the intact network's flow, and sends it round each closed link. That search
is short, where one from the source to the sink covers much of the network. A maximum flow stays
one: what cannot go round a link is exactly what closing the link costs.
"""

import math
from typing import NamedTuple

import numpy as np

from geo_roadrel.connectivity._bits import borrow
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._jit import helper, kernel

# The rows of a search's scratch space, which has a column for each node and one more.
_SEEN, _VIA, _QUEUE, _SIDE = range(4)
# The sides of a minimum cut. A node on neither has 0.
_SOURCE_SIDE, _SINK_SIDE = 1, 2
# It is quicker to start from no flow where a pattern closes more than this share of the intact
# flow's arcs, or loses more than this share of that flow. A flow of 0 is then also exactly 0.
_MOST_CLOSED, _MOST_LOST = 0.125, 0.5


class FlowNetwork(NamedTuple):
    """Arcs `arc[start[x]:start[x + 1]]` leave node x, and arc a leads to `target[a]`."""

    start: Ints
    arc: Ints
    target: Ints
    capacity: Floats
    source: int
    sink: int
    tiny: float  # less room than this is rounding


class Intact(NamedTuple):
    """A maximum flow with every link open."""

    flow: float
    room: Floats
    used: Ints  # the arcs that carry it


@kernel
def _push(
    network: FlowNetwork,
    room: Floats,
    first: int,
    last: int,
    most: float,
    enough: float,
    space: Ints,
) -> float:
    """Send up to `most` from `first` to `last`, until `enough` has gone. Returns how much went.

    Each path is sought from both ends, since a bottleneck is usually near one of them. Side 0
    searches forwards from `first`, and side 1 backwards from `last`.
    """
    start = borrow(network.start)
    arc = borrow(network.arc)
    target = borrow(network.target)
    sent = 0.0
    room, space = borrow(room), borrow(space)
    seen = space[_SEEN]
    via = space[_VIA]
    queue = space[_QUEUE]
    size = len(start) - 1
    while most - sent > network.tiny and sent < enough and first != last:
        # Start a search. A side marks what it has seen with `mark + side`, and the mark is new
        # each time, so nothing has to be cleared. The two sides fill one queue from its two ends.
        seen[size] += 2
        mark = seen[size]
        seen[first], seen[last] = mark, mark + 1
        queue[0], queue[size - 1] = first, last
        read, write = 0, 1
        back_read, back_write = size - 1, size - 2

        # Grow the side with fewer nodes waiting, until an arc with room joins the two.
        meeting = -1
        while meeting < 0 and read < write and back_read > back_write:
            side = 0 if write - read <= back_read - back_write else 1
            x = queue[back_read if side else read]
            read, back_read = read + 1 - side, back_read - side
            for i in range(start[x], start[x + 1]):
                y, a = target[arc[i]], arc[i] ^ side
                if room[a] <= network.tiny or seen[y] == mark + side:
                    continue
                if seen[y] >= mark:
                    meeting = a
                    break
                seen[y], via[y] = mark + side, a
                queue[back_write if side else write] = y
                write, back_write = write + 1 - side, back_write - side
        if meeting < 0:
            break

        # Walk from that arc to both ends twice: to find the least room, and then to send that much.
        amount = min(most - sent, room[meeting])
        for sending in range(2):
            for side in range(2):
                x = target[meeting ^ 1 ^ side]
                while x != (last if side else first):
                    a = via[x]
                    if sending:
                        room[a], room[a ^ 1] = room[a] - amount, room[a ^ 1] + amount
                    else:
                        amount = min(amount, room[a])
                    x = target[a ^ 1 ^ side]
        room[meeting], room[meeting ^ 1] = room[meeting] - amount, room[meeting ^ 1] + amount
        sent += amount
    return sent


@kernel
def _mark_sides(network: FlowNetwork, room: Floats, side_of: Ints, queue: Ints) -> None:
    """Mark what the source can still send to, and what can still send to the sink."""
    for x in range(len(side_of)):
        side_of[x] = 0
    for side in range(2):
        queue[0] = network.sink if side else network.source
        mark = _SINK_SIDE if side else _SOURCE_SIDE
        side_of[queue[0]] = mark
        read, write = 0, 1
        while read < write:
            x = queue[read]
            read += 1
            for i in range(network.start[x], network.start[x + 1]):
                y = network.target[network.arc[i]]
                if side_of[y] == 0 and room[network.arc[i] ^ side] > network.tiny:
                    side_of[y], queue[write] = mark, y
                    write += 1


def intact_flow(network: FlowNetwork) -> Intact:
    room, space = network.capacity.copy(), np.zeros((3, len(network.start)), np.int64)
    flow = _push(network, room, network.source, network.sink, math.inf, math.inf, space)
    return Intact(flow, room, np.flatnonzero(room < network.capacity))


@helper
def _close_links(all_open: Floats, is_open: Bools, room: Floats) -> None:
    for e in range(len(is_open)):
        room[2 * e] = all_open[2 * e] * is_open[e]
        room[2 * e + 1] = all_open[2 * e + 1] * is_open[e]


@kernel
def _mend_flow(
    network: FlowNetwork, intact: Intact, is_open: Bools, room: Floats, space: Ints
) -> float:
    """A pattern's maximum flow, which is left in `room`, or NaN if it is not worth mending."""
    network, intact, room, space = borrow((network, intact, room, space))
    closed = 0
    for a in intact.used:
        closed += not is_open[a >> 1]
    if closed > _MOST_CLOSED * len(intact.used):
        return math.nan

    # Until its turn comes, a closed link keeps its flow, but can take no more.
    _close_links(intact.room, is_open, room)
    for a in intact.used:
        if not is_open[a >> 1]:
            room[a ^ 1] = network.capacity[a] - intact.room[a]

    flow: float = intact.flow
    for a in intact.used:
        if is_open[a >> 1]:
            continue
        tail, head, carried = network.target[a ^ 1], network.target[a], room[a ^ 1]
        room[a], room[a ^ 1] = 0.0, 0.0
        lost = carried - _push(network, room, tail, head, carried, math.inf, space)
        flow -= lost
        if intact.flow - flow > _MOST_LOST * intact.flow:
            return math.nan
        if lost > network.tiny:  # take it off the ways to the link and from it
            _push(network, room, tail, network.source, lost, math.inf, space)
            _push(network, room, network.sink, head, lost, math.inf, space)
    return flow


@kernel
def _try_closing(
    network: FlowNetwork,
    room: Floats,
    is_open: Bools,
    flow: float,
    needed: Floats,
    weight: float,
    pivotal: Floats,
    space: Ints,
) -> None:
    """Add `weight` to `pivotal[e, k]` if the flow would miss `needed[k]` without the open link e.

    Trying a link moves some of its flow to other links, so `room` stays a maximum flow.
    """
    network, room, space = borrow((network, room, space))
    capacity, target = network.capacity, network.target
    spare = math.inf
    for level in needed:
        if flow >= level:
            spare = min(spare, flow - level)
    if spare == math.inf:
        return

    # A link cannot decide if some maximum flow puts no more on it than can be spared.
    busy, count = np.empty(len(room), np.int64), 0
    for a in range(len(room)):
        busy[np.uint64(count)] = a
        count += is_open[a >> 1] & (capacity[a] - room[a] > spare)
    for a in busy[:count]:
        forwards, backwards = room[a], room[a ^ 1]
        carried = capacity[a] - forwards
        room[a], room[a ^ 1] = 0.0, 0.0
        moved = _push(network, room, target[a ^ 1], target[a], carried, carried - spare, space)
        room[a], room[a ^ 1] = forwards + moved, backwards - moved
        for k in range(len(needed)):
            pivotal[a >> 1, k] += weight * (0 <= flow - needed[k] < carried - moved)


@kernel
def _try_opening(
    network: FlowNetwork,
    room: Floats,
    is_open: Bools,
    flow: float,
    needed: Floats,
    weight: float,
    pivotal: Floats,
    space: Ints,
) -> None:
    """Add `weight` to `pivotal[e, k]` if the flow would meet `needed[k]` with the closed link e."""
    capacity, target = network.capacity, network.target
    least, most = math.inf, 0.0  # of the amounts by which it misses a level
    for level in needed:
        if flow < level:
            least, most = min(least, level - flow), max(most, level - flow)
    if most == 0:
        return

    # Find the minimum cut. First fill any room that rounding has left in it, which would hide it.
    _push(network, room, network.source, network.sink, math.inf, math.inf, space)
    side_of = space[_SIDE]
    _mark_sides(network, room, side_of, space[_QUEUE])

    # A link must cross that cut, and be wide enough for what is missing.
    for e in range(len(is_open)):
        if is_open[e]:
            continue
        for a in range(2 * e, 2 * e + 2):
            crosses = side_of[target[a ^ 1]] == _SOURCE_SIDE and side_of[target[a]] == _SINK_SIDE
            if crosses and capacity[a] >= least:
                trial = room.copy()
                trial[a] = capacity[a]
                added = _push(network, trial, network.source, network.sink, math.inf, most, space)
                for k in range(len(needed)):
                    pivotal[e, k] += weight * (0 < needed[k] - flow <= added)


@kernel
def max_flows(
    network: FlowNetwork,
    intact: Intact,
    is_open: Bools,
    weight: Floats,
    needed: Floats,
    try_closing: bool,
    pivotal: Floats,
) -> Floats:
    """Each pattern's maximum flow.

    `pivotal[s, e, k]` gains the weight of the patterns in which link e has the state s and decides
    whether the flow reaches `needed[k]`. Open links are only tried closed with `try_closing`.
    """
    flows, room = np.zeros(len(is_open), np.float64), np.zeros(len(network.capacity), np.float64)
    space = np.zeros((4, len(network.start)), np.int64)
    for i in range(len(is_open)):
        flow = _mend_flow(network, intact, is_open[i], room, space)
        if math.isnan(flow):
            _close_links(network.capacity, is_open[i], room)
            flow = _push(network, room, network.source, network.sink, math.inf, math.inf, space)
        flows[i] = flow
        if len(needed) > 0:
            _try_opening(network, room, is_open[i], flow, needed, weight[i], pivotal[0], space)
            if try_closing:
                _try_closing(network, room, is_open[i], flow, needed, weight[i], pivotal[1], space)
    return flows
