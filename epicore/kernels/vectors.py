"""Four numbers as one value, so that a kernel can advance four runs with each instruction.

Operators work lane by lane and round as they do on single numbers, which they also accept as operands.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

WIDTH = 4
_INDEX = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")

    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), WIDTH))


@lower_cast(types.Number, Vector)
def _in_every_lane(context: Any, builder: Any, given: Any, kind: Vector, value: Any) -> Any:
    empty = context.get_value_type(kind)(None)
    first = builder.insert_element(empty, context.cast(builder, value, given, kind.dtype), _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INDEX, WIDTH)(None))


def _define(
    function: Any, for_floats: Callable[..., Any] | None, for_words: Callable[..., Any] | None
) -> None:
    compares = function in (operator.le, operator.gt, operator.ge)

    @type_callable(function)
    def _(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            kind = left if isinstance(left, Vector) else right
            if not isinstance(kind, Vector):
                return None
            return (Vector(types.boolean) if compares else kind)(kind, kind)

        return typer

    @lower_builtin(function, Vector, Vector)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emit: Any = for_floats if signature.args[0].dtype == types.float64 else for_words
        return emit(builder, *values)


def _comparison(sign: str) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return (lambda b, *pair: b.fcmp_ordered(sign, *pair)), (lambda b, *pair: b.icmp_unsigned(sign, *pair))


_B = ir.IRBuilder
_define(operator.add, _B.fadd, _B.add)
_define(operator.sub, _B.fsub, _B.sub)
_define(operator.mul, _B.fmul, _B.mul)
_define(operator.truediv, _B.fdiv, None)
_define(operator.and_, None, _B.and_)
_define(operator.or_, None, _B.or_)
_define(operator.xor, None, _B.xor)
_define(operator.lshift, None, _B.shl)
_define(operator.rshift, None, _B.lshr)
_define(operator.le, *_comparison("<="))
_define(operator.gt, *_comparison(">"))
_define(operator.ge, *_comparison(">="))


def zero_rows(rows: int, dtype: Any) -> np.ndarray:
    """Rows of WIDTH 8-byte numbers, aligned as `vectors` needs them."""
    room = np.zeros((rows + 1) * WIDTH, dtype)
    return room[-room.ctypes.data // 8 % WIDTH :][: rows * WIDTH].reshape(rows, WIDTH)


@intrinsic
def vectors(_: Any, array: Any) -> Any:
    """A pointer that reads and writes each row of an array from `zero_rows` as a vector."""
    pointer = types.CPointer(Vector(array.dtype))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(pointer))

    return pointer(array), generate


@intrinsic
def everywhere(_: Any, number: Any) -> Any:
    kind = Vector(types.unliteral(number))
    return kind(kind), lambda context, builder, signature, values: values[0]


@intrinsic
def in_lane(_: Any, vector: Any, lane: Any) -> Any:
    return vector.dtype(vector, types.int64), lambda context, builder, _, values: builder.extract_element(
        *values
    )


@intrinsic
def with_lane(_: Any, vector: Any, value: Any, lane: Any) -> Any:
    """The vector with one lane replaced."""
    signature = vector(vector, vector.dtype, types.int64)
    return signature, lambda context, builder, _, values: builder.insert_element(*values)


@intrinsic
def true_lanes(_: Any, condition: Any) -> Any:
    """A bit for each lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(condition), generate


@intrinsic
def look_up(_: Any, table: Any, places: Any) -> Any:
    """`table[places]`, lane by lane: on many processors the instruction that gathers is slower."""
    kind = Vector(table.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        found = context.get_value_type(kind)(None)
        for lane in map(_INDEX, range(WIDTH)):
            entry = builder.load(builder.gep(data, [builder.extract_element(values[1], lane)]))
            found = builder.insert_element(found, entry, lane)
        return found

    return kind(table, places), generate
