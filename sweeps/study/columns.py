"""What the columns of swept keys hold."""

from typing import Any

from epicore.inputs.numerals import as_numeral, is_number, tidy
from sweeps.study.design import ABSENT
from sweeps.study.resolved import plain
from sweeps.study.spelling import spelt


def cell(given: Any, resolved: Any) -> Any:
    """The resolved value tells a number (`1e3`) from a label that looks like one (`007`)."""
    if isinstance(given, dict | list):
        return spelt(given)
    if given is ABSENT or isinstance(resolved, str | bool | int | float):
        return plain(resolved)
    return as_numeral(given)


def uniform(cells: list[Any]) -> list[Any]:
    """Cells of one type: whole numbers, real numbers, truth values, or else text."""
    cells = [tidy(value) if is_number(value) else value for value in cells]
    kinds = {type(value) for value in cells if value is not None}
    too_large = int in kinds and any(type(value) is int and abs(value) >= 2**63 for value in cells)
    if len(kinds) <= 1 and not too_large:
        return cells
    convert = float if kinds == {int, float} else spelt
    return [value if isinstance(value, str | None) else convert(value) for value in cells]
