"""Machine operations that numba does not offer by name."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from geo_roadrel.support._jit import helper


@helper
def scramble(value: Any) -> int:
    """Spread the bits of an integer: one round of the SplitMix64 generator."""
    x = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(x ^ (x >> np.uint64(31)))  # type: ignore[return-value]


@helper
def uniform(seed: int, draw: int) -> float:
    """Number `draw` of the random stream `seed`, from 0 up to but not including 1."""
    return (scramble(scramble(seed) + draw) & (2**53 - 1)) / 2.0**53


def _trailing_zeros(_typing: Any, word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.int64), emit


def _count_ones(_typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _context, builder, _types, args: builder.ctpop(args[0])


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + [cgutils.int32_t] * 3)
        call = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        for_reading, keep_in_all_caches, data_cache = (cgutils.int32_t(i) for i in (0, 3, 1))
        builder.call(call, [address, for_reading, keep_in_all_caches, data_cache])
        return context.get_dummy_value()

    return types.void(array, types.int64), emit


def _uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        view = context.make_array(kind)(context, builder, value)
        view.meminfo = cgutils.get_null_value(view.meminfo.type)
        return view._getvalue()
    if isinstance(kind, types.BaseTuple):
        parts = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return context.make_tuple(builder, kind, [_uncounted(context, builder, *p) for p in parts])
    return value


def _borrow(_typing: Any, arrays: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _uncounted(context, builder, signature.args[0], args[0])

    return arrays(arrays), emit


trailing_zeros: Any = intrinsic(_trailing_zeros)
count_ones: Any = intrinsic(_count_ones)
# prefetch(array, index) starts loading an element that will be needed shortly.
prefetch: Any = intrinsic(_prefetch)
# borrow(arrays) is the same array, or tuple of arrays, without reference counts, which cost an
# atomic operation each time an array is passed on. Only for a kernel's own arguments, which its
# caller keeps alive.
borrow: Any = intrinsic(_borrow)
