"""The natural order of groups' names, in which bands such as `<5`, `5-17` and `65+` rise."""

import re
from collections.abc import Iterable, Sequence

_MOST_SHOWN = 30
_NAME = re.compile(
    r"""(?:age[ds]?(?![a-z])[ _:]*)?  # The word is often left out of some of the bands.
    (?P<stem>[^0-9]*?)
    (?P<bracket>[(\[]\ ?)?
    (?:(?:
        (?P<below><=?|≤|_L[TE]|-inf\ ?[,;]|(?<![a-z])(?:under|below|(?:less|younger)[ _]than|up[ _]?to))
        |>=|≥|_GE|(?<![a-z])(?:from|at[ _]least)
        |(?P<above>>|_GT|(?<![a-z])(?:over|above|(?:more|older|greater)[ _]than))
    )(?:[ _]|(?<=[a-z])-)?)?
    (?P<minus>(?<![^\s(\[<>=≤≥,])[-−])?  # After a letter it is a hyphen, as in `ward-2`.
    [$€£]?
    (?P<number>[0-9]+(?:\.[0-9]+(?![0-9]|\.[0-9]))?(?:e[-+][0-9]{2}(?![0-9]))?)
    (?P<rest>.*)""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_ENDS_BELOW = re.compile(r"\D*\b(?:and|or|&) (?:under|below|less|younger|fewer)\b", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?:,[0-9]{3})+(?![0-9])")
_DECIMALS = re.compile(r",([0-9]+)")
_UNIT = re.compile(r"(?<![^\W\d])((?i:day|week|wk|month|mth|mo|year|yr)|[dwmy])s?\b")
_YEARS_IN = {"d": 1 / 365.25, "w": 7 / 365.25, "m": 1 / 12, "y": 1.0}


def natural_order(names: Sequence[str]) -> list[int]:
    """The positions of the names, in order. Those that are no bands stand as the labels of nodes would."""
    units = {unit[1] for name in names if (unit := _UNIT.search(name))}
    # A lone letter, as in the class `2d`, is a unit of time only beside bands that are in years.
    timed = any(len(unit) > 1 or unit == "y" for unit in units)
    return sorted(range(len(names)), key=lambda position: _key(names[position], timed))


def are_bands(names: Iterable[str]) -> bool:
    """Whether the names differ by their numbers, and so have an order of their own."""
    found = [_NAME.fullmatch(name) for name in names]
    return all(found) and len({parts["stem"] for parts in found if parts}) == 1


def listed(names: Sequence[str]) -> str:
    more = f", and {len(names) - _MOST_SHOWN:,} more" if len(names) > _MOST_SHOWN else ""
    return ", ".join(names[:_MOST_SHOWN]) + more


def _key(name: str, timed: bool) -> tuple[str, float, int, str, str]:
    if not (parts := _NAME.fullmatch(name)):
        return name, 0, 0, "", name
    value, rest = _first_number(parts)
    if timed and (unit := _UNIT.search(rest)):
        value = round(value * _YEARS_IN[unit[1][0].lower()], 9)
    side = -1 if parts["below"] or _ENDS_BELOW.match(rest) else 1 if parts["above"] else 0
    padded = re.sub("[0-9]+", lambda digits: digits[0].zfill(20), rest)
    # The 0 stands for the number, which keeps `A1` before `AB`.
    return parts["stem"] + "0", -value if parts["minus"] else value, side, padded, name


def _first_number(parts: re.Match[str]) -> tuple[float, str]:
    """The number and the text after it. In an interval such as `[0,5)`, a comma parts the two ends."""
    number, rest = parts["number"], parts["rest"]
    if parts["bracket"] or not number.isdecimal():
        return float(number), rest
    if number != "0" and (thousands := _THOUSANDS.match(rest)):
        return float(number + thousands[0].replace(",", "")), rest[thousands.end() :]
    if decimals := _DECIMALS.match(rest):
        return float(f"{number}.{decimals[1]}"), rest[decimals.end() :]
    return float(number), rest
