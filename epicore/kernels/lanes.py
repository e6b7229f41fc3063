"""Operations on 64 bytes at once, with a bit for each in a 64-bit mask. LLVM picks the vector instructions."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 64
_BYTES = ir.VectorType(ir.IntType(8), LANES)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Where group `values[1]` of the array `values[0]` begins."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _BYTES.as_pointer()), [values[1]])


def _in_every_lane(builder: Any, byte: Any) -> Any:
    first = builder.insert_element(_BYTES(None), byte, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@intrinsic
def lanes_between(_: Any, array: Any, group: Any, low: Any, high: Any) -> Any:
    """Which bytes of a group lie from `low` to `high`, both included. `low` must not exceed `high`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        held = builder.load(_address(context, builder, signature, values), align=1, typ=_BYTES)
        above = builder.sub(held, _in_every_lane(builder, values[2]))
        width = _in_every_lane(builder, builder.sub(values[3], values[2]))
        return builder.bitcast(builder.icmp_unsigned("<=", above, width), ir.IntType(LANES))

    return types.uint64(array, types.int64, types.uint8, types.uint8), generate


def _where_masked(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """An operation on an array, a group, a mask and a byte, which changes the bytes that have a bit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        chosen = builder.bitcast(values[2], ir.VectorType(ir.IntType(1), LANES))
        held = builder.load(address, align=1, typ=_BYTES)
        changed = combine(builder, held, _in_every_lane(builder, values[3]))
        builder.store(builder.select(chosen, changed, held), address, align=1)
        return context.get_dummy_value()

    @intrinsic
    def operation(_: Any, array: Any, group: Any, mask: Any, byte: Any) -> Any:
        return types.void(array, types.int64, types.uint64, types.uint8), generate

    return operation


set_lanes = _where_masked(lambda builder, held, byte: byte)
add_lanes = _where_masked(ir.IRBuilder.add)


@intrinsic
def count_lanes(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.uint64), generate


@intrinsic
def first_lane(_: Any, mask: Any) -> Any:
    """The position of the lowest bit, or 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


@intrinsic
def use_widest_vectors(_: Any) -> Any:
    """Let LLVM use 512 bits in the calling kernel's loops. It holds back for the sake of the clock rate."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')  # llvmlite's own `add` lacks it
        return context.get_dummy_value()

    return types.void(), generate
