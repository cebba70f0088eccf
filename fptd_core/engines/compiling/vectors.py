"""Small things that numba would do one number at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .array_types import Floats, Indices, Outcomes
from .decorators import routine

_GATHER = np.uint64(0x0102040810204080)
_IS_SET = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
_SET_BITS = np.argsort(1 - _IS_SET, axis=1, kind="stable").astype(np.uint32).ravel()  # of each byte, in order
_HOW_MANY = _IS_SET.sum(axis=1).astype(np.uint8)

_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic  # callers leave out the context


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, content: Any) -> Any:
    start = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(start, [index]), content.as_pointer())


@_intrinsic
def add_at(_context: Any, array: Any, _row: Any, values: Any) -> Any:
    """`array[row] += values` as one vector, for contiguous rows of doubles that are as long as the tuple."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        vector = ir.Constant(ir.VectorType(ir.DoubleType(), len(values)), None)
        for k, value in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            vector = builder.insert_element(vector, value, ir.IntType(32)(k))
        index = builder.mul(arguments[1], ir.IntType(64)(len(values)))
        place = _address(context, builder, array, arguments[0], index, vector.type)
        builder.store(builder.fadd(builder.load(place, align=8), vector), place, align=8)

    return types.void(array, types.uint64, values), emit


@_intrinsic
def _eight_bytes(_context: Any, array: Any, _index: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(
            _address(context, builder, array, arguments[0], arguments[1], ir.IntType(64)), align=1
        )

    return types.uint64(array, types.uint64), emit


@_intrinsic
def _copy_eight(_context: Any, source: Any, _from: Any, _plus: Any, target: Any, _to: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        eight = ir.VectorType(ir.IntType(32), 8)
        values = builder.load(_address(context, builder, source, arguments[0], arguments[1], eight), align=4)
        plus = ir.Constant(eight, None)
        for k in range(8):
            plus = builder.insert_element(plus, arguments[2], ir.IntType(32)(k))
        builder.store(
            builder.add(values, plus),
            _address(context, builder, target, arguments[3], arguments[4], eight),
            align=4,
        )

    return types.void(source, types.uint64, types.uint32, target, types.uint64), emit


@routine
def list_where(count: int, flags: Outcomes, listed: Indices) -> int:
    """List where flags of 0 or 1 are set, eight at a time and without a branch; returns how many."""
    size, whole = 0, count & -8
    for first in range(0, whole, 8):
        # The product gathers the eight flags in its top byte.
        byte = _eight_bytes(flags, first) * _GATHER >> np.uint64(56)
        _copy_eight(_SET_BITS, byte * np.uint64(8), first, listed, size)
        size += _HOW_MANY[byte]
    for place in range(whole, count):
        listed[size] = place
        size += flags[place]
    return size


@routine
def count_set(count: int, flags: Outcomes) -> int:
    """How many of the first flags, up to 65,535, are set."""
    so_far = np.uint16(0)  # narrow, so that a vector holds many
    for place in range(count):
        so_far = np.uint16(so_far + flags[place])
    return int(so_far)


@routine
def total(values: Floats) -> float:
    """The sum, which compiles many times sooner than `np.sum`."""
    so_far = 0.0
    for k in range(len(values)):
        so_far += values[k]
    return so_far
