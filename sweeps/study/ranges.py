"""Ranges of swept values, in exact arithmetic, so that they give the numbers that one would type."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError
from epicore.inputs.fields import NUMERAL, Count
from epicore.inputs.numerals import Numeral, as_numeral, is_percentage, tidy, to_fraction, to_number
from sweeps.study.limits import require_few_points

# A step computed in floats, such as 1 / 3 from Python, may miss the end by this share of itself.
_SLACK = Fraction(1, 10**9)


def _as_written(given: Any) -> Any:
    to_number(given)
    return as_numeral(given)


Written = Annotated[Any, PlainValidator(_as_written), NUMERAL]


class WholeReal(int):
    """A whole value of a range of real numbers: an int to an engine, and a float to a Python model."""

    all_whole: bool
    """Whether the range has whole values only."""


def as_real(number: float, all_whole: bool = False) -> float:
    if not isinstance(number := tidy(number), int):
        return number
    whole = WholeReal(number)
    whole.all_whole = all_whole
    return whole


class Range(Block):
    start: Written = Field(alias="from")
    to: Written
    step: Written = None
    count: Count | None = None
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({is_percentage(number) for number in (self.start, self.to, self.step) if number}) > 1:
            raise InputError("mixes shares and plain numbers; write all of from, to and step with %, or none")
        if self.step is not None and self.count is not None:
            raise InputError("takes step or count, not both", ("count",))
        if self.step is not None and (self.step == 0 or (self.to - self.start) / self.step < 0):
            raise InputError(f"must be {'below' if self.to < self.start else 'above'} 0", ("step",))
        if self.count == 1 and self.start != self.to:
            raise InputError("must be at least 2, to include both ends", ("count",))
        if self.scale == "log" and self.step is not None:
            raise InputError("a log scale takes count, not step", ("step",))
        if self.scale == "log" and min(self.start, self.to) <= 0:
            raise InputError("a log scale needs both ends above 0", ("from" if self.start <= 0 else "to",))
        return self

    def values(self) -> list[Any]:
        if self.step is None and self.count is None:
            raise InputError("needs step or count")
        start, end = to_fraction(self.start), to_fraction(self.to)
        step = to_fraction(self.step) if self.count is None else (end - start) / max(self.count - 1, 1)
        count = self.count or math.floor((end - start) / step + _SLACK) + 1
        require_few_points(count)
        numbers = _geometric(start, end, count) if self.scale == "log" else _linear(start, step, count)
        if count > 1 and abs(start + (count - 1) * step - end) <= abs(step) * _SLACK:
            numbers[-1] = self.to
        shares = is_percentage(self.start) or is_percentage(self.to)
        if shares:
            return [as_share(number) for number in numbers]
        values = [tidy(number) for number in numbers]
        all_whole = all(isinstance(value, int) for value in values)
        if all_whole and not any(isinstance(each, float) for each in (self.start, self.to, self.step)):
            return values
        return [as_real(value, all_whole) for value in values]


def _linear(start: Fraction, step: Fraction, count: int) -> list[float]:
    unit = math.lcm(start.denominator, step.denominator)
    first, stride = int(start * unit), int(step * unit)
    multiples = range(first, first + count * stride, stride) if stride else [first] * count
    return [*multiples] if unit == 1 else [multiple / unit for multiple in multiples]


def _geometric(start: Fraction, end: Fraction, count: int) -> list[float]:
    """In decimals, since the last bit of a float power differs between machines."""
    wide = Context(prec=50)
    value, last = (wide.divide(number.numerator, number.denominator) for number in (start, end))
    ratio = wide.power(wide.divide(last, value), wide.divide(1, max(count - 1, 1)))
    numbers = []
    for _ in range(count):
        numbers.append(float(value))
        value = wide.multiply(value, ratio)
    return numbers


def as_share(number: float) -> Numeral:
    return Numeral(number, f"{Decimal(repr(float(number))).scaleb(2):f}%")
