"""Sets of nodes as trees of parents, for kernels that join them."""

from geo_roadrel.support._arrays import Ints
from geo_roadrel.support._jit import helper


@helper
def root_of(parent: Ints, x: int) -> int:
    while parent[x] != x:
        parent[x] = parent[parent[x]]  # path halving
        x = parent[x]
    return x
