"""What each link does for the number of facilities that the bases reach."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import DEFAULT_SAMPLES, Options
from geo_roadrel.connectivity.sampled._arrival import Spreader
from geo_roadrel.connectivity.sampled._sampling import certain_nodes, share_error
from geo_roadrel.connectivity.sampled._wide import BITS, WORDS
from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support.parallel._threads import on_threads

_WORK = 30_000_000  # links times facilities times blocks, unless the patterns' number is given
_FEWEST_BLOCKS = 2


class _Counts(NamedTuple):
    """Sums over blocks of patterns. Squares are of the sums over each 64 patterns."""

    unreached: Floats  # for each facility
    unreached_squares: float  # of the number of facilities
    gain: Floats  # for each link
    gain_squares: Floats


@dataclass(frozen=True)
class LinkGains:
    """Expected numbers of facilities. One-way links and correlated damage are respected."""

    samples: int
    unreached: Floats  # each facility's chance
    unreached_std_error: float  # of their sum
    gain: Floats  # more that are reached if a link is sure to stay open
    gain_std_error: Floats
    regained: dict[int, dict[int, float]]  # by link and facility, the parts of `gain`


def link_gains(graph: Graph, starts: Ints, facilities: Ints, options: Options) -> LinkGains:
    """Opening a link gains a facility if a base gets to one end, and the other leads to it."""
    affordable = _WORK // (max(len(graph.p), 1) * max(len(facilities), 1))
    blocks = int(np.clip(affordable, _FEWEST_BLOCKS, DEFAULT_SAMPLES // BITS))
    blocks = blocks if options.samples is None else -(-options.samples // BITS)
    outward = Spreader.of(graph, None, options.seed)
    back = Spreader.of(graph.towards(), None, options.seed)
    from_starts = outward.leaving(starts, DEFAULT_SAMPLES)
    to_each = [back.leaving(node) for node in facilities[:, None]]
    start, head, link = outward.arcs
    tail = np.repeat(np.arange(graph.size), np.diff(start))

    def count(block: int) -> tuple[_Counts, Ints]:
        is_open = outward.patterns.block(block)
        reached = from_starts(is_open)
        # An arc from a reached node to an unreached one is closed.
        at_edge = reached[tail] & ~reached[head]
        arcs = np.flatnonzero(at_edge.any(axis=1))
        at_edge, beyond, missed = at_edge[arcs], head[arcs], ~reached[facilities]
        by_word, parts = np.zeros((len(graph.p), WORDS)), [np.zeros((3, 0), np.int64)]
        for facility in np.flatnonzero(missed.any(axis=1)):
            # With all links closed where the facility is reached, the search stays near it.
            leads = to_each[facility]((is_open.reshape(-1, WORDS) & missed[facility]).ravel())
            mends = at_edge & leads[beyond] & missed[facility]
            rows = np.flatnonzero(np.bitwise_or.reduce(mends, axis=1))
            links, ones = link[arcs[rows]], _ones(mends[rows])
            np.add.at(by_word, links, ones)
            parts.append(np.array([links, np.full(len(rows), facility), ones.sum(axis=1)]))
        lost = _ones(missed)
        counts = _Counts(
            lost.sum(axis=1) * 1.0,
            float(np.square(lost.sum(axis=0)).sum()),
            by_word.sum(axis=1),
            np.square(by_word).sum(axis=1),
        )
        return counts, np.hstack(parts)

    each, parts = zip(*on_threads(count, range(blocks), options.threads), strict=True)
    total, samples = _Counts._make(map(sum, zip(*each, strict=True))), blocks * BITS
    regained: dict[int, dict[int, float]] = {}
    for of_link, facility, times in np.hstack(parts).T.tolist():
        own = regained.setdefault(of_link, {})
        own[facility] = own.get(facility, 0.0) + times / samples
    always, never = certain_nodes(graph, starts)
    is_uncertain = not (always | never)[facilities].all()
    least = share_error(0, samples)  # for what no pattern has shown
    in_all = _error(total.unreached.sum(), total.unreached_squares, samples)
    by_link = np.maximum(_error(total.gain, total.gain_squares, samples), least)
    return LinkGains(
        samples=samples,
        unreached=total.unreached / samples,
        unreached_std_error=float(max(in_all, least)) * is_uncertain,
        gain=total.gain / samples,
        gain_std_error=by_link * (graph.p < 1),
        regained=regained,
    )


def losses_if_closed(
    graph: Graph, starts: Ints, facilities: Ints, links: Ints, options: Options, samples: int
) -> tuple[Floats, Floats]:
    """How many fewer facilities are reached if each of `links` closes, with standard errors."""
    spreader = Spreader.of(graph, None, options.seed)
    blocks = int(np.clip(_WORK // (max(len(graph.p) * len(links), 1)), 1, samples // BITS))
    spread = spreader.leaving(starts, blocks * BITS * len(links))

    def count(block: int) -> Floats:
        is_open = spreader.patterns.block(block)
        by_link, before = is_open.reshape(-1, WORDS), spread(is_open)[facilities]
        lost = np.zeros((len(links), WORDS))
        for row, link in enumerate(links):
            drawn, by_link[link] = by_link[link].copy(), 0
            lost[row] = _ones(before & ~spread(is_open)[facilities]).sum(axis=0)
            by_link[link] = drawn
        return lost

    lost, samples = (
        np.hstack(list(on_threads(count, range(blocks), options.threads))),
        blocks * BITS,
    )
    error = _error(lost.sum(axis=1), np.square(lost).sum(axis=1), samples)
    return lost.sum(axis=1) / samples, np.maximum(error, share_error(0, samples))


def _ones(words: Ints) -> Ints:
    return np.bitwise_count(words.view(np.uint64)).astype(np.int64)


def _error(total: Floats, squares: Floats | float, samples: int) -> Floats:
    """The standard error of a mean, from the sum and the squares of its sums over 64 patterns."""
    words = samples // 64
    error: Floats = np.sqrt(np.maximum(squares - total**2 / words, 0) / (words - 1) / words) / 64
    return error
