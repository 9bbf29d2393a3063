"""Find the pockets most at risk, each with the few roads that it depends on."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity.sampled._arrival import Limit
from geo_roadrel.connectivity.sampled._blame import Blame, Outcomes, blame_roads
from geo_roadrel.network._chains import Chains, join_chains
from geo_roadrel.network._stretches import Stretches
from geo_roadrel.planning.pockets._group import NO_POCKET, group_neighbours
from geo_roadrel.planning.pockets._ways_in import WaysIn
from geo_roadrel.support._arrays import Bools, Floats, Ints

MOST_POCKETS = 500
NEGLIGIBLE_CHANCE = 0.01
_MOST_LIFELINES = 3
_LEAST_RISK = 0.001
_LEAST_BLAME = 0.03  # as a share of the largest blame among the pocket's roads
_AS_NEAR_M = 0.001
_MOST_BLOCKS = 8  # of 512 patterns
_POINT_BLOCKS = 1_000_000  # a larger network gets fewer blocks, which bounds the memory

TOO_FAR = "distance"  # the cause where help is late even on intact roads


@dataclass(frozen=True)
class Lifeline:
    stretches: Ints
    chance: float  # of staying open
    blame: float


@dataclass(frozen=True)
class Pocket:
    points: Ints
    centre: int  # the point that stands for it
    weight: float
    lost: float  # the weight that is expected to be cut off
    second_way: bool
    lifelines: list[Lifeline]  # the most to blame first
    cause: str


def is_negligible(weight: Floats, lost: Floats) -> Bools:
    """Whether places are so safe that a report only counts them. `lost` is the expected loss."""
    negligible: Bools = (lost < NEGLIGIBLE_CHANCE * weight) & (lost < 1)
    return negligible


@dataclass(frozen=True, kw_only=True)
class PocketFinder:
    """`graph` and `limit` are for the stretches. `weight` and `reach` are each point's."""

    stretches: Stretches
    graph: Graph
    starts: Ints
    limit: Limit | None
    weight: Floats
    reach: Floats
    seed: int

    def worst(self) -> list[Pocket]:
        """The pockets that lose most weight, the worst first."""
        members, _, lost = self._at_risk
        groups = [members[at] for at in np.argsort(-lost, kind="stable")[:MOST_POCKETS]]
        return self.explain(groups)

    def counts(self) -> tuple[int, int]:
        """How many pockets there are in all, and how many of them are of negligible risk."""
        _, weight, lost = self._at_risk
        return len(lost), int(is_negligible(weight, lost).sum())

    def worst_parts(self, places: csr_array) -> list[Pocket | None]:
        """For each place, those of its points that lie in the pocket where it loses most.

        `places` has a row for each, with its weight at each point. It is None for a place that
        loses next to nothing.
        """
        groups = {}
        for place, (points, weight) in enumerate(_rows(places)):
            lost, pocket = weight * (1 - self.reach[points]), self._pocket_of[points]
            if lost.any() and lost.sum() >= min(_LEAST_RISK * weight.sum(), 1):
                # Points that are cut off too rarely to be in a pocket stand each for themselves.
                own = np.unique(np.where(pocket == NO_POCKET, points, pocket), return_inverse=True)[
                    1
                ]
                groups[place] = points[own == np.bincount(own, lost).argmax()]
        parts = dict(zip(groups, self.explain(list(groups.values())), strict=True))
        return [parts.get(place) for place in range(places.shape[0])]

    def have_second_way(self, places: csr_array) -> Bools:
        """Whether each place has people, of whom no one road's closure cuts most off."""
        return np.array([self._ways_in.has_second(*row) for row in _rows(places)], np.bool_)

    @cached_property
    def _outcomes(self) -> Outcomes:
        blocks = int(np.clip(_POINT_BLOCKS // self.graph.size, 1, _MOST_BLOCKS))
        return Outcomes.of(self.graph, self.starts, self.limit, self.seed, blocks)

    @cached_property
    def _pocket_of(self) -> Ints:
        stretches, reached = self.stretches, self._outcomes.reached
        xy = np.zeros((self.graph.size, 2)) if stretches.network.xy is None else stretches.xy
        return group_neighbours(self.graph, stretches.length_m, xy, self.weight, reached)

    @cached_property
    def _at_risk(self) -> tuple[list[Ints], Floats, Floats]:
        """The points, the weight and the expected loss of each pocket that is at some risk."""
        points = np.flatnonzero(self._pocket_of != NO_POCKET)
        _, pocket, sizes = np.unique(
            self._pocket_of[points], return_inverse=True, return_counts=True
        )
        weight = np.bincount(pocket, self.weight[points]).astype(np.float64)
        lost = np.bincount(pocket, (self.weight * (1 - self.reach))[points]).astype(np.float64)
        members, ends = points[np.argsort(pocket, kind="stable")].astype(np.int64), np.cumsum(sizes)
        kept = np.flatnonzero(lost >= _LEAST_RISK * weight)
        return [members[ends[at] - sizes[at] : ends[at]] for at in kept], weight[kept], lost[kept]

    @cached_property
    def _ways_in(self) -> WaysIn:
        cost = self.stretches.length_m if self.limit is None else self.limit.cost
        return WaysIn(self.graph, self.starts, cost)

    def explain(self, groups: list[Ints]) -> list[Pocket]:
        """Groups of points that are cut off together, with their lifelines and main cause."""
        if not groups:
            return []
        stretches, graph, limit, weight = self.stretches, self.graph, self.limit, self.weight
        centres = [_centre(stretches, group, weight) for group in groups]
        # A road runs between junctions. It also ends at a group's centre, so that each side counts.
        roads = join_chains(graph.tail, graph.head, graph.mask([*centres, *self.starts]))
        too_far = self._ways_in.cost_to[centres] > (np.inf if limit is None else limit.most)
        blamed = self._blame(roads, groups, centres, too_far)
        lifelines = _lifelines(graph, roads, blamed, centres, self._ways_in)
        chances = stretches.network.chance_by_cause(stretches.link, stretches.start, stretches.end)
        return [
            Pocket(
                points=group,
                centre=centres[i],
                weight=float(weight[group].sum()),
                lost=float((weight[group] * (1 - self.reach[group])).sum()),
                second_way=self._ways_in.has_second(group, weight[group]),
                lifelines=lifelines[i],
                cause=TOO_FAR if too_far[i] else _main_cause(chances, lifelines[i]),
            )
            for i, group in enumerate(groups)
        ]

    def _blame(
        self, roads: Chains, groups: list[Ints], centres: list[int], too_far: Bools
    ) -> list[Blame]:
        risk = 1 - np.multiply.reduceat(self.graph.p[roads.edges], roads.offset[:-1])
        mending: Iterable[Blame] = [Blame(np.zeros(0, np.int64), np.zeros(0))] * len(groups)
        if self.limit is None:
            mending = blame_roads(self.graph, roads.of_edge, self._outcomes, groups)
        blamed = []
        for (listed, shares), centre, is_too_far in zip(mending, centres, too_far, strict=True):
            shares = shares * (risk[listed] > 0)
            if not shares.any() and not is_too_far:
                # Under a limit, or behind several certain closures, blame the usual route instead.
                listed = np.unique(roads.of_edge[self._ways_in.route(centre)])
                shares = risk[listed]
            kept = (shares > 0) & (shares >= _LEAST_BLAME * shares.max(initial=0))
            blamed.append(Blame(listed[kept], shares[kept]))
        return blamed


def _rows(matrix: csr_array) -> Iterator[tuple[Ints, Floats]]:
    """The columns and the values of each row's entries."""
    for start, end in pairwise(matrix.indptr):
        yield matrix.indices[start:end].astype(np.int64), matrix.data[start:end]


def _centre(stretches: Stretches, points: Ints, weight: Floats) -> int:
    """The point nearest to the middle of the weight or, without geometry, the heaviest."""
    if stretches.network.xy is None:
        return int(points[weight[points].argmax()])
    xy = stretches.xy[points]
    middle = np.average(xy, axis=0, weights=weight[points])
    away_m = np.hypot(*(xy - middle).T)
    # Two points of one weight are equally near, and rounding must not choose between them.
    return int(points[(away_m <= away_m.min() + _AS_NEAR_M).argmax()])


def _lifelines(
    graph: Graph,
    roads: Chains,
    blamed: list[Blame],
    centres: list[int],
    ways_in: WaysIn,
) -> list[list[Lifeline]]:
    """Each pocket's most blamed roads, with consecutive roads joined into one lifeline.

    `blamed` has each pocket's roads with their blame. One `join_chains` call serves all pockets,
    since each gets its own copy of the points.
    """
    road = np.concatenate([listed for listed, _ in blamed])
    pocket = np.repeat(np.arange(len(blamed)), [len(listed) for listed, _ in blamed])
    lifelines: list[list[Lifeline]] = [[] for _ in blamed]
    if road.size == 0:
        return lifelines
    ends = pocket * graph.size + np.array([roads.start[road], roads.end[road]])
    copies, ends = np.unique(ends, return_inverse=True)
    tail, head = ends.reshape(2, -1)
    owner, point = np.divmod(copies, graph.size)

    # Break chains where two ways in diverge (no blamed road leads there), and at the pocket.
    cost = ways_in.cost_to[point]
    led_to = np.bincount(np.where(cost[tail] > cost[head], tail, head), minlength=len(point)) > 0
    runs = join_chains(tail, head, ~led_to | (point == np.array(centres)[owner]))
    run_blame = runs.total(np.concatenate([shares for _, shares in blamed]))
    run_owner = owner[runs.start]
    order = np.lexsort((-run_blame, run_owner))
    rank = np.arange(len(order)) - np.searchsorted(run_owner[order], run_owner[order])
    kept = order[rank < _MOST_LIFELINES]
    parts, first_part = _edges_of(runs, kept)
    edges, first_edge = _edges_of(roads, road[parts])
    offset = first_edge[first_part]
    chance = sum(w * np.multiply.reduceat(one.p[edges], offset[:-1]) for w, one in graph.each)
    for run, (start, end), own in zip(
        kept.tolist(), pairwise(offset.tolist()), np.minimum(chance, 1.0).tolist(), strict=True
    ):
        lifelines[run_owner[run]].append(Lifeline(edges[start:end], own, float(run_blame[run])))
    return lifelines


def _edges_of(chains: Chains, chosen: Ints) -> tuple[Ints, Ints]:
    """The edges of some chains end to end, and the offsets at which those start and end."""
    sizes = np.diff(chains.offset)[chosen]
    offset = np.r_[0, np.cumsum(sizes)]
    shift = np.repeat(chains.offset[chosen] - offset[:-1], sizes)
    return chains.edges[shift + np.arange(offset[-1])], offset


def _main_cause(chances: dict[str, Floats], lifelines: list[Lifeline]) -> str:
    """The cause with the most blame, sharing each road's by the causes' chances of closing it."""
    if len(chances) == 1 and lifelines:
        return next(iter(chances))
    blame: dict[str, float] = {}
    for lifeline in lifelines:
        risks = {cause: 1 - chance[lifeline.stretches].prod() for cause, chance in chances.items()}
        for cause, risk in risks.items():
            share = risk / max(sum(risks.values()), 1e-300)
            blame[cause] = blame.get(cause, 0.0) + lifeline.blame * share
    return max(blame, key=blame.__getitem__, default="")
