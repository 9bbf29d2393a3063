"""Prepare a graph and its groups of sources for the sampling kernel, and read its results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from geo_roadrel.connectivity._graph import Graph
from geo_roadrel.connectivity.sampled._batches import BatchHits
from geo_roadrel.connectivity.sampled._elimination import Answers, Core, Rules
from geo_roadrel.connectivity.sampled._flood import Bitsets, Counts, Groups, count_reached
from geo_roadrel.connectivity.sampled._patterns import aligned
from geo_roadrel.connectivity.sampled._wide import BATCHES, BITS, WORDS
from geo_roadrel.support._arrays import Bools, Ints

_FEWEST_LINKS = 500
_FEWEST_PATTERNS = 8192
# Where there are hardly more links than nodes, as on roads cut at every home, ways are many steps
# long and nearly all nodes can go.
_LINKS_BY_NODE_IN_CHAINS, _FEWEST_PATTERNS_IN_CHAINS = 1.25, 1024


def pays_to_eliminate(graph: Graph, samples: int) -> bool:
    """Whether finding the core takes less time than it saves. No result depends on this."""
    in_chains = len(graph.p) < _LINKS_BY_NODE_IN_CHAINS * graph.size
    fewest = _FEWEST_PATTERNS_IN_CHAINS if in_chains else _FEWEST_PATTERNS
    return len(graph.p) >= _FEWEST_LINKS and samples >= fewest


@dataclass(frozen=True)
class Counter:
    """Counts how often each node is reached from any source, and from its own group's sources."""

    links: int
    core: tuple[Rules, Rules, tuple[Ints, Ints, Ints]]
    answers: Answers
    groups: Groups
    owned: Bools

    @classmethod
    def of(
        cls,
        graph: Graph,
        sources: Sequence[Sequence[int]],
        owner: Ints,
        required: Bools,
        *,
        eliminate: bool,
    ) -> Self:
        groups = [np.unique(np.array(group, np.int64)) for group in sources]
        nodes = _numbered_outwards(graph, groups[0])
        graph = replace(graph, tail=nodes[graph.tail], head=nodes[graph.head])
        starts = nodes[np.concatenate(groups)]
        core = Core.of(graph, starts, eliminate=eliminate)

        # Anyone counts as one more group, unless there is only one.
        owned = owner >= 0
        anyone = np.full(graph.size, len(groups) if len(groups) > 1 else 0)
        answers = core.answers(np.r_[nodes, nodes[owned]], np.r_[anyone, owner[owned]])

        needed_by = owner[owned & required]
        by_group = np.argsort(needed_by, kind="stable")
        layout = Groups(
            offset=np.cumsum([0] + [len(group) for group in groups], dtype=np.int64),
            sources=np.searchsorted(core.nodes, starts),
            first_required=np.searchsorted(needed_by[by_group], np.arange(len(groups) + 1)),
            required=answers.asked[graph.size :][required[owned]][by_group],
            symmetric=not graph.directed and all(len(group) == 1 for group in groups),
        )
        return cls(len(graph.p), (core.copies, core.shortcuts, core.arcs), answers, layout, owned)

    def workspace(self, drawn: Ints) -> tuple[Bitsets, Counts]:
        """Working bitsets for the blocks of patterns in `drawn`, and zeroed counts."""
        by_owner = np.zeros(self.owned.sum(), np.int64)
        whole = np.zeros(len(self.groups.offset) - 1, np.int64)
        return self._bitsets(drawn), Counts(aligned(len(self.owned)), by_owner, whole)

    @property
    def workspace_bytes(self) -> int:
        """The size of a `workspace` for one block, with its drawn links."""
        answers = self.answers
        values = self.links + answers.first + answers.total + len(answers.start) + len(self.owned)
        return values * BITS // 8

    def _bitsets(self, drawn: Ints) -> Bitsets:
        answers = self.answers
        table, reached = aligned(answers.first + answers.total), aligned(len(answers.start) - 1)
        return Bitsets(drawn, table, reached)

    def add(self, patterns: int, space: Bitsets, counts: Counts) -> None:
        """Count the first `patterns` of those that are drawn."""
        count_reached(self.core, self.answers, self.groups, (self.links, patterns), space, counts)

    def totals(self, counts: Counts) -> tuple[Ints, BatchHits, Ints]:
        """Hits per node from its owner and from any source, and each group's complete successes.

        The hits from any source have a column for each batch.
        """
        by_owner = np.zeros(len(self.owned), np.int64)
        by_owner[self.owned] = counts.in_all
        return by_owner, counts.by_batch.view(np.uint16).reshape(-1, BATCHES), counts.whole

    def reached(self, is_open: Ints) -> Ints:
        """A row of 512 bits for each node: the patterns of one block in which anyone reaches it."""
        space, whole = self._bitsets(is_open), np.zeros(len(self.groups.offset) - 1, np.int64)
        self.add(BITS, space, Counts(whole[:0], whole[:0], whole))
        values = self.answers.first + self.answers.asked[: len(self.owned)]
        return space.table.reshape(-1, WORDS).take(values, axis=0)


def _numbered_outwards(graph: Graph, starts: Ints) -> Ints:
    """A new number for each node: by rising count of links from `starts`, and then the rest."""
    if starts.size == 0:
        return np.arange(graph.size)
    matrix = graph.two_way().merged(starts).matrix(np.ones(len(graph.p)))
    found = breadth_first_order(matrix, starts[0], return_predecessors=False)
    found = found[~graph.mask(starts)[found]]
    order = np.r_[np.unique(starts), found]
    number = np.empty(graph.size, np.int64)
    number[np.r_[order, np.flatnonzero(~graph.mask(order))]] = np.arange(graph.size)
    return number
