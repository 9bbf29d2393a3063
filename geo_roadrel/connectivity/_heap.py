"""A binary heap in two arrays, several times as fast in a kernel as `heapq` on tuples.

Its root is entry 1. Of entries with equal keys, the one with the lowest item comes first.
"""

from geo_roadrel.support._arrays import Floats, Ints
from geo_roadrel.support._jit import helper


@helper
def precedes(key: float, item: int, other_key: float, other_item: int) -> bool:
    return (key < other_key) | ((key == other_key) & (item < other_item))


@helper
def push(keys: Floats, items: Ints, count: int, key: float, item: int) -> int:
    """Add an entry to the `count` that the heap holds. Returns their new number."""
    hole = count + 1
    while hole > 1 and precedes(key, item, keys[hole >> 1], items[hole >> 1]):
        keys[hole], items[hole] = keys[hole >> 1], items[hole >> 1]
        hole >>= 1
    keys[hole], items[hole] = key, item
    return count + 1


@helper
def pop(keys: Floats, items: Ints, count: int) -> int:
    """Remove the root. Returns the number of entries left."""
    hole = 1
    # Sink the hole to the bottom without branches, then sift the last entry up from there.
    while 2 * hole < count:
        left = 2 * hole
        child = left + precedes(keys[left + 1], items[left + 1], keys[left], items[left])
        keys[hole], items[hole], hole = keys[child], items[child], child
    if hole < count:
        push(keys, items, hole - 1, keys[count], items[count])
    return count - 1
