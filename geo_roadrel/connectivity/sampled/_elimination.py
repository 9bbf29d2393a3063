"""Take most nodes out of a graph before sampling, without changing who is reached in any pattern.

A node with few neighbours is replaced by a shortcut for each way through it, which is open where
both of its links are. Reach then spreads only through the core that is left. Afterwards the nodes
come back in the opposite order: each is reached where a neighbour is, and the link from it is open.

Both passes are lists of rules for a table of 512-bit values. Rule (into, a, b) adds to value `into`
the patterns that are in both a and b. The table holds the links and shortcuts, and then answers.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from geo_roadrel.connectivity._graph import Graph, adjacency
from geo_roadrel.support._arrays import Bools, Ints
from geo_roadrel.support._jit import kernel

Rules = NDArray[np.int32]

# Eliminating a node of up to four neighbours adds hardly more shortcuts than it removes links.
# Larger ones go only once the arcs have shrunk to `_SHRUNK`, which on a grid they never do.
_FEW_NEIGHBOURS, _MOST_NEIGHBOURS = 4, 6
_SHRUNK = 0.75
# Stop when a round would eliminate less than this share of the nodes.
_LEAST_SHARE = 0.02


class _Arcs(NamedTuple):
    """Arcs or links, each with the index of the table value that holds its open patterns."""

    tail: Ints
    head: Ints
    value: Ints

    def where(self, chosen: Bools | Ints) -> "_Arcs":
        return _Arcs(self.tail[chosen], self.head[chosen], self.value[chosen])

    def plus(self, other: "_Arcs") -> "_Arcs":
        return _Arcs(*map(np.concatenate, zip(self, other, strict=True)))

    def reversed(self) -> "_Arcs":
        return _Arcs(self.head, self.tail, self.value)


@dataclass(frozen=True)
class Core:
    """The graph left after elimination. Its `arcs` index `nodes`, and table values for links."""

    size: int  # of the whole graph
    nodes: Ints
    arcs: tuple[Ints, Ints, Ints]
    values: int
    copies: Rules  # here a and b index the whole graph's links, not table values
    shortcuts: Rules
    rounds: list[tuple[Bools, _Arcs]]  # each round's eliminated nodes, and the arcs into them

    @classmethod
    def of(cls, graph: Graph, kept: Ints, *, eliminate: bool) -> Self:
        """Eliminate nodes other than `kept`. Without `eliminate`, the core is the whole graph."""
        links = _Links(graph.size, graph.directed)
        usable = np.flatnonzero(graph.tail != graph.head)
        given = _Arcs(graph.tail[usable], graph.head[usable], usable)
        if graph.directed:
            given = given.plus(given.where(~graph.oneway[usable]).reversed())
        copies = _rules(links.add(given.tail, given.head), given.value, given.value)

        left, is_kept = np.ones(graph.size, np.bool_), graph.mask(kept)
        shortcuts, rounds = [copies[:0]], []
        arcs = at_first = links.arcs()
        while eliminate:
            shrunk = len(arcs.tail) <= _SHRUNK * len(at_first.tail)
            most = _MOST_NEIGHBOURS if shrunk else _FEW_NEIGHBOURS
            taken = _choose(arcs, left & ~is_kept, most)
            if taken.sum() <= _LEAST_SHARE * left.sum():
                break
            inward, outward = arcs.where(taken[arcs.head]), arcs.where(taken[arcs.tail])
            links.remove(taken)
            left &= ~taken
            shortcuts.append(links.bypass(inward, outward))
            rounds.append((taken, inward))
            arcs = links.arcs()

        number = np.cumsum(left) - 1
        arcs = arcs.where(np.argsort(arcs.tail, kind="stable"))
        nodes = np.flatnonzero(left)
        start = np.searchsorted(arcs.tail, np.append(nodes, graph.size))
        return cls(
            size=graph.size,
            nodes=nodes,
            arcs=(start, number[arcs.head], arcs.value),
            values=links.values,
            copies=copies,
            shortcuts=np.concatenate(shortcuts),
            rounds=rounds,
        )

    def answers(self, node: Ints, group: Ints) -> "Answers":
        """The rules that find in which patterns each `node` is reached from its `group`."""
        groups = int(group.max(initial=0)) + 1
        asked = node * groups + group  # a question as one number

        # A question about a node that was taken passes to each node with an arc to it.
        pending, settled, passed = _distinct(asked), [], []
        for taken, inward in self.rounds:
            here = taken[pending // groups]
            questions = pending[here]
            question, arc = _matches(questions // groups, inward.head)
            onward = inward.tail[arc] * groups + questions[question] % groups
            settled.append(questions)
            passed.append((questions[question], onward, inward.value[arc]))
            pending = _distinct(np.concatenate([pending[~here], onward]))

        # Give each question a value, in the order in which they are answered: the core's first.
        questions = np.concatenate([pending, *settled[::-1]])
        order = np.argsort(questions, kind="stable")
        known, values = questions[order], self.values + order

        def value_of(wanted: Ints) -> Ints:
            return values[np.searchsorted(known, wanted)]

        rules = [_rules(value_of(into), value_of(a), b) for into, a, b in passed[::-1]]
        return Answers(
            first=self.values,
            start=np.searchsorted(pending // groups, np.append(self.nodes, self.size)),
            group=pending % groups,
            rules=np.concatenate([self.copies[:0], *rules]),
            asked=value_of(asked) - self.values,
            total=len(questions),
        )


class Answers(NamedTuple):
    """Answer i is table value `first + i`: the patterns in which a group reaches a node.

    Node x of the core has the answers from `start[x]` to `start[x + 1]`, in the order of their
    `group`. From those the `rules` find all others, and so the ones that were `asked` for.
    """

    first: int
    start: Ints
    group: Ints
    rules: Rules
    asked: Ints
    total: int


class _Links:
    """The links among the nodes that are left, with at most one from any node to another."""

    def __init__(self, size: int, directed: bool) -> None:
        self._size, self._directed = size, directed
        self._links = _Arcs(*np.zeros((3, 0), np.int64))  # sorted by their ends
        self.values = 0

    def arcs(self) -> _Arcs:
        return self._links if self._directed else self._links.plus(self._links.reversed())

    def remove(self, nodes: Bools) -> None:
        self._links = self._links.where(~nodes[self._links.tail] & ~nodes[self._links.head])

    def add(self, tail: Ints, head: Ints) -> Ints:
        """The value of the link between each pair of nodes, which is made if there is none."""
        if not self._directed:
            tail, head = np.minimum(tail, head), np.maximum(tail, head)
        old = self._links
        ends = np.concatenate([old.tail, tail]) * self._size + np.concatenate([old.head, head])
        distinct, link = np.unique(ends, return_inverse=True)
        value = np.full(len(distinct), -1)
        value[link[: len(old.value)]] = old.value
        new = np.flatnonzero(value < 0)
        value[new] = self.values + np.arange(len(new))
        self.values += len(new)
        self._links = _Arcs(*np.divmod(distinct, self._size), value)
        return value[link[len(old.value) :]]

    def bypass(self, inward: _Arcs, outward: _Arcs) -> Rules:
        """Add a shortcut for each arc to a node and each arc on from it."""
        first, second = _matches(inward.head, outward.tail)
        tail, head = inward.tail[first], outward.head[second]
        needed = tail != head if self._directed else tail < head
        into = self.add(tail[needed], head[needed])
        return _rules(into, inward.value[first[needed]], outward.value[second[needed]])


def _choose(arcs: _Arcs, free: Bools, most: int) -> Bools:
    """An independent set of nodes with up to `most` neighbours, preferring those with fewer."""
    size = len(free)
    neighbours = np.maximum(*(np.bincount(end, minlength=size) for end in (arcs.tail, arcs.head)))
    chosen: Bools = free & (neighbours <= most)
    rivals = arcs.where(chosen[arcs.tail] & chosen[arcs.head])
    start, target, _ = adjacency(size, rivals.tail, rivals.head, np.zeros(len(rivals.tail), bool))
    nodes = np.flatnonzero(chosen)
    order = nodes[np.argsort(neighbours[nodes].astype(np.uint8), kind="stable")]
    _drop_rivals(start, target, order, chosen)
    return chosen


@kernel
def _drop_rivals(start: Ints, target: Ints, order: Ints, chosen: Bools) -> None:
    for x in order:
        if chosen[x]:
            for arc in range(start[x], start[x + 1]):
                chosen[target[arc]] = False


def _matches(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every pair of positions at which `left` and `right` hold the same node."""
    held = np.bincount(right, minlength=left.max(initial=0) + 1)
    count, first = held[left], (np.cumsum(held) - held)[left]
    in_left = np.repeat(np.arange(len(left)), count)
    in_sorted = np.arange(len(in_left)) + (first - np.cumsum(count) + count)[in_left]
    return in_left, np.argsort(right, kind="stable")[in_sorted]


def _distinct(numbers: Ints) -> Ints:
    """As `np.unique`, but quicker where most are in order already."""
    numbers = np.sort(numbers, kind="stable")
    return numbers[np.diff(numbers, prepend=-1) > 0]


def _rules(into: Ints, a: Ints, b: Ints) -> Rules:
    return np.column_stack([into, a, b]).astype(np.int32)
