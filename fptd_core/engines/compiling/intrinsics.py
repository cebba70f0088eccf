"""Operations that numba lacks, written in LLVM's intermediate representation. Only kernels can call them.

They lean on how numba lays out arrays and tuples. tests/engines/test_numba_internals.py runs each of them.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_intrinsic: Callable[[Callable[..., Any]], Any] = intrinsic  # callers leave out the context


def _bit_cast(source: Any, target: Any) -> Any:
    """Make an intrinsic that reads the bits of a number of one type as a number of another."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda _context, _value: (target(source), emit))


bits_of = _bit_cast(types.float64, types.int64)
double_from_bits = _bit_cast(types.int64, types.float64)
bits_of_single = _bit_cast(types.float32, types.int32)
single_from_bits = _bit_cast(types.int32, types.float32)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, content_type: Any) -> Any:
    """Emit the address of a contiguous array's element, as a pointer to `content_type`."""
    start = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(start, [index]), content_type.as_pointer())


@_intrinsic
def add_at(_context: Any, array: Any, _row: Any, values: Any) -> Any:
    """Do `array[row] += values` as one vector, for contiguous rows of doubles as long as the tuple."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        vector = ir.Constant(ir.VectorType(ir.DoubleType(), len(values)), None)
        for k, value in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            vector = builder.insert_element(vector, value, ir.IntType(32)(k))
        index = builder.mul(arguments[1], ir.IntType(64)(len(values)))
        address = _address(context, builder, array, arguments[0], index, vector.type)
        builder.store(builder.fadd(builder.load(address, align=8), vector), address, align=8)

    return types.void(array, types.uint64, values), emit


@_intrinsic
def load_eight_bytes(_context: Any, array: Any, _index: Any) -> Any:
    """Read `array[index : index + 8]`, of bytes, as one unsigned 64-bit number."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments[0], arguments[1], ir.IntType(64))
        return builder.load(address, align=1)

    return types.uint64(array, types.uint64), emit


@_intrinsic
def copy_eight(_context: Any, source: Any, _start: Any, _addend: Any, target: Any, _at: Any) -> Any:
    """Do `target[at : at + 8] = source[start : start + 8] + addend` as one vector of 32-bit numbers."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        eight = ir.VectorType(ir.IntType(32), 8)
        values = builder.load(_address(context, builder, source, arguments[0], arguments[1], eight), align=4)
        addends = ir.Constant(eight, None)
        for k in range(8):
            addends = builder.insert_element(addends, arguments[2], ir.IntType(32)(k))
        sums = builder.add(values, addends)
        builder.store(sums, _address(context, builder, target, arguments[3], arguments[4], eight), align=4)

    return types.void(source, types.uint64, types.uint32, target, types.uint64), emit


@_intrinsic
def pick_eight(_context: Any, array: Any, _start: Any, orders: Any, _order: Any, _at: Any) -> Any:
    """Do `array[at : at + 8] = array[start + orders[order : order + 8]]`, for numbers of 32 bits.

    The entries of `orders` must be below 8. With AVX2, LLVM makes one permutation of this.
    """

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        eight = ir.VectorType(ir.IntType(32), 8)
        values = builder.load(_address(context, builder, array, arguments[0], arguments[1], eight), align=4)
        order = builder.load(_address(context, builder, orders, arguments[2], arguments[3], eight), align=4)
        order = builder.and_(order, ir.Constant(eight, [7] * 8))  # or LLVM would load its entries singly
        picked = ir.Constant(eight, None)
        for place in map(ir.IntType(32), range(8)):
            value = builder.extract_element(values, builder.extract_element(order, place))
            picked = builder.insert_element(picked, value, place)
        builder.store(picked, _address(context, builder, array, arguments[0], arguments[4], eight), align=4)

    return types.void(array, types.uint64, orders, types.uint64, types.uint64), emit
