"""The kinds of value that settings take."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from epicore.inputs.errors import InputError, shown
from epicore.inputs.numerals import is_percentage, tidy, to_number, to_whole

NUMERAL = WithJsonSchema({"type": ["number", "string"]})


def bounded(convert: Callable[[Any], Any], least: float, most: float = math.inf) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        number = convert(value)
        if not least <= number <= most:
            rule = f"at least {least:,}" if number < least else f"at most {most:,}"
            raise InputError(f"must be {rule}, not {shown(value)}")
        return number

    return check


def _to_positive(value: Any) -> float:
    number = to_number(value)
    if number <= 0:
        raise InputError(f"must be above 0, not {shown(value)}")
    return number


def as_list(given: Any) -> Any:
    """One name stands for a list of one."""
    return [given] if isinstance(given, str) else given


def to_label(value: Any) -> str:
    """A name as written: `007` stays `007`."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return getattr(value, "text", str(value))
    raise InputError(f"must be a label, not {shown(value)}; put it in quotes")


@dataclass(frozen=True)
class Amount:
    """A number of people (`10`) or a share of the whole population (`10%`)."""

    value: float
    is_share: bool

    def identity(self) -> Any:
        return {"share": self.value} if self.is_share else self.value

    def exactly(self, population: float) -> float:
        # In floats, 29% of 100 would be 28.999... and round down to 28.
        return float(Decimal(repr(self.value)) * Decimal(population)) if self.is_share else self.value

    def count(self, population: int) -> int:
        """Whole people: a share is rounded down, but not to nobody."""
        if self.is_share:
            return max(int(self.exactly(population)), int(self.value > 0))
        if not self.value.is_integer():
            hint = f"; for a share write {self.value * 100:g}%" if self.value < 1 else ""
            raise InputError(f"{tidy(self.value)} is not a whole number of people{hint}")
        return int(self.value)


def to_amount(value: Any) -> Amount:
    if isinstance(value, Amount):
        return value
    number, is_share = bounded(to_number, 0)(value), is_percentage(value)
    if is_share and number > 1:
        raise InputError(f"a share must be at most 100%, not {shown(value)}")
    return Amount(number, is_share)


to_rate = bounded(to_number, 0)
to_probability = bounded(to_number, 0, 1)

Number = Annotated[float, PlainValidator(to_number), NUMERAL]
Positive = Annotated[float, PlainValidator(_to_positive), NUMERAL]
NonNegative = Annotated[float, PlainValidator(to_rate), NUMERAL]
Probability = Annotated[float, PlainValidator(to_probability), NUMERAL]
Whole = Annotated[int, PlainValidator(bounded(to_whole, 0, 10**15)), NUMERAL]
Count = Annotated[int, PlainValidator(bounded(to_whole, 1, 10**9)), NUMERAL]
Headcount = Annotated[int, PlainValidator(bounded(to_whole, 1, 10**15)), NUMERAL]
Seed = Annotated[int, PlainValidator(bounded(to_whole, 0)), NUMERAL]
Label = Annotated[str, PlainValidator(to_label), NUMERAL]
People = Annotated[Amount, PlainValidator(to_amount), NUMERAL]
