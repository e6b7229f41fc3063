"""Numbers as people write them: 12, 1e-3, 1/60, 30%."""

import functools
import math
import numbers
import re
from fractions import Fraction
from typing import Any, Self

from epicore.inputs.errors import InputError, shown

LARGEST = 1e300
"""Numbers stay below this, so that their sums stay finite."""
_DECIMAL = r"[-+]?(?:[0-9]{1,99}\.?[0-9]{0,99}|\.[0-9]{1,99})(?:[eE][-+]?[0-9]{1,3})?"
_GAP = "[ \u00a0\u202f]*"
_NUMERAL = re.compile(rf"({_DECIMAL})(?:{_GAP}(%)|{_GAP}/{_GAP}({_DECIMAL}))?")
# The built-in types come first, since testing an abstract class is slow.
_REAL, _WHOLE = (float, int, numbers.Real), (int, numbers.Integral)


class Numeral(float):
    """A number that remembers its spelling, since `007` may be a label and `30%` a share."""

    text: str

    def __new__(cls, value: float, text: str) -> Self:
        numeral = super().__new__(cls, value)
        numeral.text = text
        return numeral

    @property
    def is_label(self) -> bool:
        """Where nothing else tells, leading zeros do: `007` is a name."""
        return bool(re.fullmatch(r"0\d+", self.text))

    def __reduce__(self) -> tuple[Any, ...]:
        return Numeral, (float(self), self.text)


@functools.lru_cache(maxsize=1024)  # each point of a study reads the same few texts
def parse_numeral(text: str) -> int | Numeral | None:
    match = _match(text)
    if not match:
        return None
    top, percent, bottom = match.groups()
    if re.fullmatch(r"0|-?[1-9][0-9]*", match[0]):
        return int(top)
    try:
        # Exact division makes 0.7% the very same float as 0.007.
        return Numeral(float(_fraction(match) if percent or bottom else top), text.strip())
    except (ZeroDivisionError, OverflowError):
        return None


def to_fraction(value: Any) -> Fraction:
    """The number that was meant: a tenth for 0.1, not the float nearest to it."""
    number, numeral = to_number(value), as_numeral(value)
    match = _match(getattr(numeral, "text", None) or str(numeral))
    return _fraction(match) if match else Fraction(number)


def _match(text: str) -> re.Match[str] | None:
    return _NUMERAL.fullmatch(text.strip().replace("−", "-"))


def _fraction(match: re.Match[str]) -> Fraction:
    top, percent, bottom = match.groups()
    return Fraction(top) / Fraction(100 if percent else bottom or 1)


def is_number(value: object) -> bool:
    return isinstance(value, _REAL) and not isinstance(value, bool)


def as_numeral(value: Any) -> Any:
    """Text that spells a number becomes that number; anything else stays."""
    numeral = parse_numeral(value) if isinstance(value, str) else None
    return value if numeral is None else numeral


def to_number(value: Any) -> float:
    numeral = as_numeral(value)
    if is_number(numeral) and (LARGEST <= abs(numeral) < math.inf or _overflows(numeral)):
        raise InputError(f"must be smaller than {LARGEST:g} in size, not {shown(value)}")
    if not is_number(numeral) or not math.isfinite(numeral):
        marked = isinstance(value, str) and re.fullmatch(r"[-+]?\d+(?:[,.'’_\s]\d+)+%?", value)
        hint = " (write decimals with a point, and thousands with no mark)" if marked else ""
        raise InputError(f"must be a finite number, not {shown(value)}{hint}")
    return float(numeral)


def _overflows(number: float) -> bool:
    """Whether it was written in digits, as 1e999 is, and has become infinite."""
    return isinstance(number, Numeral) and math.isinf(number)


def to_whole(value: Any) -> int:
    if isinstance(value, _WHOLE) and not isinstance(value, bool):
        return int(value)
    number = to_number(value)
    if not number.is_integer() or is_percentage(value):
        raise InputError(f"must be a whole number, not {shown(value)}")
    return int(number)


def is_percentage(value: Any) -> bool:
    return getattr(as_numeral(value), "text", "").endswith("%")


def tidy(number: float) -> int | float:
    """The one spelling of a number: 1 for 1.0."""
    if not isinstance(number, float) and isinstance(number, _WHOLE):
        return int(number)
    whole = float(number).is_integer() and abs(number) < 2**53
    return int(number) if whole else float(number)
