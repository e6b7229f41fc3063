"""Machine operations that numba lacks. Each is written as LLVM instructions."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from epicore.kernels.vectors import Vector

# numba makes `uint64 + 1` signed, so kernels wrap the constants of unsigned arithmetic in these.
u64: Any = np.uint64
u32: Any = np.uint32
i64: Any = np.int64


@intrinsic
def high_product(_: Any, left: Any, right: Any) -> Any:
    """The upper 64 bits of an unsigned 128-bit product."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@intrinsic
def select(_: Any, condition: Any, when_true: Any, when_false: Any) -> Any:
    """A choice with no branch, for conditions that are as random as a coin."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        chosen = builder.select(*values)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    kind = types.unliteral(when_true)
    return kind(condition if isinstance(condition, Vector) else types.boolean, kind, kind), generate


@intrinsic
def as_float(_: Any, word: Any) -> Any:
    """A word below 2**63, or a vector of them. x86 converts signed numbers more quickly."""
    kind = Vector(types.float64) if isinstance(word, Vector) else types.float64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sitofp(values[0], context.get_value_type(kind))

    return kind(word), generate


@intrinsic
def unlikely(_: Any, condition: Any) -> Any:
    """The condition itself, with a hint to keep the registers for the path on which it is false."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bit = ir.IntType(1)
        expect = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1"
        )
        return builder.call(expect, [values[0], bit(0)])

    return types.boolean(types.boolean), generate


@intrinsic
def four_words(_: Any) -> Any:
    """Room for four words in the calling function's frame, which LLVM keeps in registers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        room = cgutils.alloca_once(builder, ir.ArrayType(ir.IntType(64), 4))
        return cgutils.gep_inbounds(builder, room, 0, 0)

    return types.CPointer(types.uint64)(), generate


@intrinsic
def raised(_: Any, flag: Any) -> Any:
    """Whether another thread has set `flag[0]`. A plain read could be hoisted out of the loop."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        return cgutils.is_not_null(builder, builder.load_atomic(array.data, "monotonic", 1))

    return types.boolean(flag), generate
