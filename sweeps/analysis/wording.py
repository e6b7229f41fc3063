"""Numbers and points as a reader sees them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any


def written(value: Any, digits: int = 12) -> str:
    """`digits` are significant ones; a whole part below a billion is never cut."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value + 0:,.{digits}g}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def described(values: Mapping[str, Any]) -> str:
    """`ring, nodes 25`: a number needs its key, and a name speaks for itself unless another is the same."""
    ends = [key.rpartition(".")[2] for key in values]
    texts = [value for value in values.values() if isinstance(value, str)]
    parts = [
        value
        if isinstance(value, str) and value[:1].isalpha() and texts.count(value) == 1
        else f"{end if ends.count(end) == 1 else key} {brief(key, value)}"
        for end, (key, value) in zip(ends, values.items(), strict=True)
        if value is not None
    ]
    return ", ".join(parts)


def is_share(key: str, value: Any) -> bool:
    """Under these keys a count is a whole number, and a share is stored as its fraction."""
    return key in ("vaccination.doses", "network.rewire") and isinstance(value, float) and 0 <= value <= 1


def percent(share: float) -> str:
    return f"{round(100 * share, 6) + 0:g}%"


def brief(key: str, value: Any) -> str:
    """`10%` for a share, and `1/30` or four digits instead of a decimal that never ends."""
    if is_share(key, value):
        return percent(value)
    if isinstance(value, float) and written(value) != written(value, 8):
        fraction = Fraction(value).limit_denominator(100_000)
        if float(fraction) == value and abs(fraction.numerator) < 1000:
            return str(fraction)
        return written(value, 4)
    return written(value)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(text: str, most: int) -> str:
    """One printable line. The middle goes, since labels often differ only at their end."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return line if len(line) <= most else f"{line[: most // 2]}…{line[-(most // 2 - 1) :]}"


def listing(results: Sequence[tuple[str, str]], total: int, noun: str) -> list[str]:
    """For the terminal: the first of a table's `total` results, each after its label."""
    labels = [shortened(label, 60) for label, _ in results]
    width = max(map(len, labels), default=0)
    lines = [
        f"  {label:{width}}  {text}" if width else f"  {text}"
        for label, (_, text) in zip(labels, results, strict=True)
    ]
    if total > len(lines):
        lines.append(f"  and {counted(total - len(lines), f'more {noun}')} in the table")
    return lines
