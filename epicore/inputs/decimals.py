"""Decimal commas, and telling them from the commas that mark thousands."""

import re

from epicore.inputs.cells import TYPED
from epicore.inputs.errors import InputError

DECIMAL_COMMA = re.compile(r"[-+−]?\d*,\d+(?:[eE][-+]?\d+)?\s?%?")
THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = re.compile(rf"{DECIMAL_COMMA.pattern}|[-+−]?\d*%?|NA")
_DECIMAL_POINT = re.compile(r"[-+−]?\d*\.\d+(?:[eE][-+]?\d+)?\s?%?")


def convert_decimal_commas(
    rows: list[list[str]], lines: list[int], separator: str, name: str
) -> frozenset[int]:
    """Changes `rows`, and returns the columns that it changed.

    `1,234` and `1.234` are refused where the rest of the table suggests that they mean thousands.
    """
    plain = {
        cell for row in rows for cell in row if ("," in cell or "." in cell) and not THOUSANDS.fullmatch(cell)
    }
    commas, points = any(map(DECIMAL_COMMA.fullmatch, plain)), any(map(_DECIMAL_POINT.fullmatch, plain))
    if separator in (",", TYPED) and (points or not _holds_fraction(plain)):
        return frozenset()
    doubtful = "." if commas else "," if points or separator != ";" else ""
    for line, row in zip(lines, rows, strict=True):
        for cell in row:
            if doubtful and doubtful in cell and THOUSANDS.fullmatch(cell):
                raise InputError(
                    f"{cell} could be a decimal or thousands; use one decimal mark, and none for thousands",
                    place=f"{name}:{line}",
                )
    converted = set()
    for column, cells in enumerate(zip(*rows, strict=True)):
        if separator in (",", TYPED) and not all(map(_NUMBER.fullmatch, cells)):
            continue
        for row, cell in zip(rows, cells, strict=True):
            if "," in cell and DECIMAL_COMMA.fullmatch(cell):
                row[column] = cell.replace(",", ".")
                converted.add(column)
    return frozenset(converted)


def _holds_fraction(cells: set[str]) -> bool:
    """Where commas separate the cells, `"64,32"` is text unless another cell is like `"0,25"` or `"0,5"`."""
    listed = any(re.fullmatch(r"\d+(?:,\d+){2,}", cell) for cell in cells)
    return not listed and any(re.fullmatch(r"-?0,(?!1$)\d+", cell) for cell in cells)
