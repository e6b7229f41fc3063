"""Operations on 64-bit words for loops that LLVM would otherwise compile poorly."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

STRETCH = 16
_AT_ONCE = 4
"""Wider vectors make some processors lower their clock rate."""


@intrinsic
def widen(_: Any, source: Any, first: Any, upper: Any, target: Any, position: Any) -> Any:
    """Copy STRETCH 32-bit numbers from `source[first:]` to the words `target[position:]`, adding `upper`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        halves, words = (ir.VectorType(ir.IntType(bits), _AT_ONCE) for bits in (32, 64))

        def address(array: int, offset: int, kind: Any) -> Any:
            data = context.make_array(signature.args[array])(context, builder, values[array]).data
            place = builder.add(values[array + 1], ir.IntType(64)(offset))
            return builder.bitcast(builder.gep(data, [place]), kind.as_pointer())

        one = builder.insert_element(words(None), values[2], ir.IntType(32)(0))
        added = builder.shuffle_vector(one, one, halves(None))
        for offset in range(0, STRETCH, _AT_ONCE):
            read = builder.zext(builder.load(address(0, offset, halves), align=4, typ=halves), words)
            builder.store(builder.add(read, added), address(3, offset, words), align=8)
        return context.get_dummy_value()

    return types.void(source, types.uint64, types.uint64, target, types.uint64), generate


@intrinsic
def opaque(_: Any, word: Any) -> Any:
    """The word itself, with its origin hidden, so that LLVM does not multiply out the sums that led to it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        return builder.asm(ir.FunctionType(kind, [kind]), "", "=r,0", values, side_effect=False)

    return types.uint64(types.uint64), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing an entry into the cache."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address, number = builder.gep(data, [values[1]]), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [address, number(0), number(3), number(1)])  # to read; keep it near; data
        return context.get_dummy_value()

    return types.void(array, types.uint64), generate
