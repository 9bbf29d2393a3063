"""Maximum flow over damaged networks, by Nojima's mix of enumeration and sampling.

Nojima, "地震時における道路網の機能評価法の開発とその活用について", section 3.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity._options import Options
from geo_roadrel.connectivity.sampled._patterns import Patterns
from geo_roadrel.connectivity.sampled._sampling import share_error
from geo_roadrel.serviceability._augment import FlowNetwork, Intact, intact_flow, max_flows
from geo_roadrel.serviceability._likeliest import Likeliest
from geo_roadrel.support._arrays import Bools, Floats, Ints
from geo_roadrel.support._progress import Advance

DEFAULT_SAMPLES = 8000
_CELLS_AT_ONCE = 2**21  # patterns times links
# Trying every open link closed is slow, so on more links than this it is done in fewer samples.
_MANY_LINKS = 1000
_TRIED_ON_MANY = 1024
_NEGLIGIBLE = 1e-9  # listed patterns that hold less than this are not worth working out


@dataclass(frozen=True)
class BoundedEstimate:
    """An estimate, and the bounds that the listed patterns alone put on the truth."""

    value: float
    std_error: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Flows:
    """The maximum flow over the patterns of damage."""

    intact: float
    expected: BoundedEstimate
    reliability: list[BoundedEstimate]  # for each level
    birnbaum: Floats  # for each link and level
    birnbaum_error: Floats
    enumerated: int
    covered: float  # the probability of the enumerated patterns
    samples: int
    flow: Floats  # of each pattern
    weight: Floats


def flow_network(graph: Graph, capacity: Floats, sources: Ints, sink: int) -> FlowNetwork:
    """The arcs of a graph, with all its sources merged into the first."""
    merged = graph.merged(sources)
    origin = np.column_stack([merged.tail, merged.head]).ravel()
    arc = np.argsort(origin, kind="stable")
    return FlowNetwork(
        start=np.searchsorted(origin[arc], np.arange(graph.size + 1)),
        arc=arc,
        target=np.column_stack([merged.head, merged.tail]).ravel(),
        capacity=np.column_stack([capacity, capacity * ~graph.oneway]).ravel().astype(np.float64),
        source=int(sources[0]),
        sink=int(sink),
        tiny=1e-12 * float(capacity.min(initial=1.0, where=capacity > 0)),
    )


def flows_of(network: FlowNetwork, is_open: Bools) -> Floats:
    """The maximum flow of each pattern, which is a row."""
    weight, levels, pivotal = np.ones(len(is_open)), np.zeros(0), np.zeros((2, 0, 0))
    return max_flows(network, intact_flow(network), is_open, weight, levels, False, pivotal)


class _Batch(NamedTuple):
    """Patterns `first` to `last` of the listed ones, or of the sampled ones."""

    listed: bool
    first: int
    last: int


@dataclass(frozen=True, kw_only=True)
class _Job:
    """Works out a batch's flows, and the weight of the patterns that each link decides."""

    network: FlowNetwork
    intact: Intact
    likeliest: Likeliest
    correlated: Patterns | None
    seed: int
    needed: Floats
    tried: int  # the samples in which open links are tried closed

    def __call__(self, batch: _Batch) -> tuple[Floats, Floats]:
        listed, first, last = batch
        weight = self.likeliest.weight[first:last] if listed else np.ones(last - first)
        if listed:
            is_open = self.likeliest.rows(first, last)
        elif self.correlated:
            is_open = self.correlated.rows(first, last)
        else:
            is_open = self.likeliest.sample(np.random.default_rng([self.seed, first]), last - first)
        pivotal = np.zeros((2, is_open.shape[1], len(self.needed)))
        try_closing = listed or first < self.tried
        flows = max_flows(
            self.network, self.intact, is_open, weight, self.needed, try_closing, pivotal
        )
        return flows, pivotal


def damaged_flows(
    graph: Graph,
    network: FlowNetwork,
    levels: Sequence[float],
    enumerated: int,
    options: Options,
    progress: Advance = lambda share: None,
    *,
    importance: bool = True,
) -> Flows:
    """Correlated links have no likeliest patterns to list, so all their patterns are sampled."""
    links = len(graph.p)
    intact = intact_flow(network)
    needed = _needed_flows(levels, intact.flow, network.tiny)

    # Choose the patterns to list, and how many of the others to sample.
    likeliest = Likeliest.of(graph.p, enumerated if graph.field is None else 1)
    if likeliest.weight.sum() < _NEGLIGIBLE:
        likeliest = Likeliest.of(graph.p, 1)
    if graph.field is None:
        listed, unlisted_mass, correlated = len(likeliest.listed), likeliest.remaining, None
    else:
        listed, unlisted_mass, correlated = 0, 1.0, Patterns.of(graph, options.seed)
    samples = (options.samples or DEFAULT_SAMPLES) if unlisted_mass > 0 else 0
    tried = samples if links <= _MANY_LINKS else min(samples, _TRIED_ON_MANY)

    # Work out each pattern's flow, and which links decide it.
    job = _Job(
        network=network,
        intact=intact,
        likeliest=likeliest,
        correlated=correlated,
        seed=options.seed,
        needed=needed if importance else needed[:0],
        tried=tried,
    )
    batches = _batches(listed, samples, links)
    results = options.workers.map(job, batches, progress)
    batch_flows = []
    pivotal_listed, pivotal_sampled = np.zeros((2, 2, links, len(job.needed)))
    for batch, (flows, pivotal) in zip(batches, results, strict=True):
        batch_flows.append(flows)
        if batch.listed:
            pivotal_listed += pivotal
        else:
            pivotal_sampled += pivotal
    flow = np.concatenate(batch_flows)

    # A listed pattern counts with its probability, and the samples share what is left.
    weight = np.r_[likeliest.weight[:listed], np.full(samples, unlisted_mass / max(samples, 1))]
    mix = _Mix(weight, listed, unlisted_mass)
    when_closed, when_open = pivotal_sampled
    sampled = when_closed / max(samples, 1) + when_open / max(tried, 1)
    errors = np.hypot(share_error(when_closed, samples), share_error(when_open, tried))
    return Flows(
        intact=intact.flow,
        expected=mix.mean(flow, most=intact.flow),
        reliability=[mix.mean((flow >= level).astype(np.float64), most=1.0) for level in needed],
        birnbaum=(pivotal_listed.sum(axis=0) + unlisted_mass * sampled).clip(0, 1),
        birnbaum_error=unlisted_mass * errors,
        enumerated=listed,
        covered=float(weight[:listed].sum()),
        samples=samples,
        flow=flow,
        weight=weight,
    )


def _needed_flows(levels: Sequence[float], intact: float, tiny: float) -> Floats:
    """The flow that meets each level, but for rounding. No flow at all meets only the level 0."""
    needed = np.array(levels, np.float64) * intact * (1 - 1e-9)
    return np.where(np.array(levels) > 0, np.maximum(needed, tiny), -math.inf)


def _batches(listed: int, samples: int, links: int) -> list[_Batch]:
    size = 2 ** min(max(int(math.log2(_CELLS_AT_ONCE / max(links, 1))), 0), 9)  # within one block
    return [
        _Batch(is_listed, first, min(first + size, count))
        for is_listed, count in ((True, listed), (False, samples))
        for first in range(0, count, size)
    ]


@dataclass(frozen=True)
class _Mix:
    """The weights of some listed patterns, followed by those of the samples from all others."""

    weight: Floats
    listed: int
    unlisted_mass: float

    def mean(self, values: Floats, most: float) -> BoundedEstimate:
        """The mean of a value that each pattern has, and that lies between 0 and `most`."""
        low = float(self.weight[: self.listed] @ values[: self.listed])
        drawn = values[self.listed :]
        # As in Agresti and Coull's error, two patterns of each extreme keep it from being 0.
        padded = np.r_[drawn, 0, 0, most, most]
        return BoundedEstimate(
            value=min(float(self.weight @ values), most),
            std_error=float(self.unlisted_mass * padded.std() / math.sqrt(len(padded))),
            low=min(low, most),
            high=min(low + self.unlisted_mass * most, most),
        )
