"""A graph's arcs for the kernels that search it once for each pattern."""

import numpy as np
from numpy.typing import NDArray

from geo_roadrel.connectivity._graph import Graph

# They take half the memory and, being unsigned, spare numba's check for negative indices.
Indices = NDArray[np.uint32]
Arcs = tuple[Indices, Indices, Indices]


def compact_arcs(graph: Graph) -> Arcs:
    start, target, link = graph.arcs()
    return start.astype(np.uint32), target.astype(np.uint32), link.astype(np.uint32)
