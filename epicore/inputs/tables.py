"""Tables as people save them: the one reader of small ones, and the rules that large ones share."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from epicore.errors import InputError, shown
from epicore.inputs.text import read_text

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\n|\Z)', re.IGNORECASE)
_FENCED = re.compile(r"\A(\s*)```\w* *\n(.*\n)```\s*\Z", re.DOTALL)
"""A table that was copied from a chat or a README with the marks round it."""
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"[-+−]?\d*,\d+(?:[eE][-+]?\d+)?\s?%?")
_DECIMAL_POINT = re.compile(r"[-+−]?\d*\.\d+(?:[eE][-+]?\d+)?\s?%?")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_NAME = re.compile(r"[^\W\d][\w.\[\]-]*")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    """The line on which each row starts."""


def read_table(path: Path, limit: int = 50_000_000, index: str = "") -> Table:
    """A table whose first row, after any title, names its columns. `limit` is in bytes.

    A first column with no name is kept under the name `index`, if that is given.
    """
    separator, text = declared_separator(read_text(path, limit))
    separator = separator or _table_separator(text)
    rows = _without_title(_rows(text, separator, path.name))
    if not rows:
        raise InputError("is empty; its first row must name the columns", place=path.name)
    if index and len(rows) > 1 and not rows[0][1][0] and rows[1][1][0]:
        rows[0][1][0] = index
    header = _checked_header(rows, path.name)
    body = [(line, _fitted(cells, len(header), f"{path.name}:{line}")) for line, cells in rows[1:]]
    if separator != ",":
        _convert_decimal_commas(body, separator, path.name)
    # A first column with no name is the index that pandas and R write.
    kept = [column for column, name in enumerate(header) if name]
    cells = [[row[column] for column in kept] for _, row in body]
    return Table([header[column] for column in kept], cells, [line for line, _ in body])


def declared_separator(text: str) -> tuple[str | None, str]:
    """That of Excel's `sep=;` line, and the text with that line left empty."""
    match = _DECLARED.match(text)
    return (match[1], "\n" + text[match.end() :]) if match and match[1] != '"' else (None, text)


def detect_separator(lines: Sequence[str]) -> str | None:
    """The separator that most lines hold. The comma comes late, since it may be a decimal one."""
    bare = [re.sub(r"([,;])\t+", r"\1", _QUOTED.sub("x", line)).rstrip(" \t,;") for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in "\t;,|"}
    common = [mark for mark, count in counts.items() if count and 2 * count >= len(bare)]
    return max(common, key=counts.__getitem__, default=None)


def filled(cells: Sequence[str]) -> int:
    """How many cells there are, up to the last that is not empty."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1]), 0)


def _table_separator(text: str) -> str:
    start = re.sub(r'(^|[,;\t] *)"(?:[^"]|"")*+"', r"\1x", text[:100_000], flags=re.MULTILINE)
    lines = [line for line in start.split("\n") if line.strip(" \t,;") and line[0] != "#"][:200]
    found = detect_separator(lines)
    if found in (",", None) and lines and _NAME.fullmatch(lines[0].strip()):
        below = [line.strip() for line in lines[1:]]
        if all(_DECIMAL_COMMA.fullmatch(line) for line in below if re.search("[,;\t]", line)):
            return ";"  # a single column with decimal commas
    # Rows may end in empty cells, which leaves the separator to the header.
    return found or next((mark for line in lines[:3] for mark in "\t;," if mark in line), ",")


def _rows(text: str, separator: str, name: str) -> list[Row]:
    lines = _FENCED.sub(r"\1\n\2", text).split("\n")
    for number, written in enumerate(lines):
        if written.strip() and not written.startswith("# "):
            break
        lines[number] = ""
    # Strict parsing catches a quote left open, but would refuse padding after a closed one.
    padding = re.compile(rf'("(?:[^"]|"")*+") +(?={re.escape(separator)}|\n|$)|("(?:[^"]|"")*+")')
    source = io.StringIO(padding.sub(r"\1\2", "\n".join(lines)))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"cannot read this row ({error}); check its quotes", place=f"{name}:{line}"
        ) from None
    return rows


def _without_title(rows: list[Row]) -> list[Row]:
    """A title is a lone cell above a row of several names, or a phrase above a single name."""
    for start, (_, cells) in enumerate(rows[:6]):
        if filled(cells) > 1:
            return rows if any(cell[:1].isdigit() for cell in cells) and _is_name(rows[0]) else rows[start:]
    return rows[1:] if len(rows) > 2 and not _is_name(rows[0]) and _is_name(rows[1]) else rows


def _is_name(row: Row) -> bool:
    return bool(_NAME.fullmatch(row[1][0]))


def _checked_header(rows: list[Row], name: str) -> list[str]:
    line, cells = rows[0]
    header, place = cells[: filled(cells)], f"{name}:{line}"
    for column, count in Counter(header).items():
        if column and count > 1:
            raise InputError(f"the column {shown(column)} is named {count} times", place=place)
    for position, column in enumerate(header):
        values = [row[position] for _, row in rows[1:] if not column and any(row[position : position + 1])]
        if values and (position or not all(value.isdecimal() for value in values)):
            raise InputError(f"column {position + 1} has values but no name", place=place)
    return header


def _fitted(cells: list[str], width: int, place: str) -> list[str]:
    if len(cells) < width or filled(cells) > width:
        count = len(cells) if len(cells) < width else filled(cells)
        hint = "; quote any value that holds the separator" if count > width else ""
        raise InputError(f"this row has {count} cells, but the header has {width}{hint}", place=place)
    return cells[:width]


def _convert_decimal_commas(body: list[Row], separator: str, name: str) -> None:
    """`1,234` and `1.234` are refused where the rest of the table suggests that they mean thousands."""
    plain = [cell for _, row in body for cell in row if not _THOUSANDS.fullmatch(cell)]
    commas, points = any(map(_DECIMAL_COMMA.fullmatch, plain)), any(map(_DECIMAL_POINT.fullmatch, plain))
    doubtful = "." if commas else "," if points or separator != ";" else ""
    for line, row in body:
        for column, cell in enumerate(row):
            if doubtful and doubtful in cell and _THOUSANDS.fullmatch(cell):
                raise InputError(
                    f"{cell} could be a decimal or thousands; use one decimal mark, and none for thousands",
                    place=f"{name}:{line}",
                )
            if _DECIMAL_COMMA.fullmatch(cell):
                row[column] = cell.replace(",", ".")
