"""Where a table lies among a file's cells: below any title, under its header, and beside any row names."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import BLANKS, Cells, filled, matching
from epicore.inputs.decimals import DECIMAL_COMMA, convert_decimal_commas
from epicore.inputs.delimited import Dialect, cut
from epicore.inputs.errors import InputError, shown
from epicore.inputs.missing import marked
from epicore.inputs.separators import detect_separator
from epicore.inputs.sources import open_source
from epicore.inputs.tables import Table

MOST_COLUMNS = 20_000
_NAME = re.compile(r"[^\W\d][\w.\[\]-]*")
_PLAIN_WORD = re.compile(r"[^,;]+|" + DECIMAL_COMMA.pattern)


def read_cells(path: Path, limit: int, sheet: str | None, notes: list[str]) -> Cells:
    """The rows of a table, from below any title."""
    return table_cells(open_source(path, sheet, limit, notes).content, path.name, notes)


def table_cells(content: str | Cells, name: str, notes: list[str]) -> Cells:
    cells = content if isinstance(content, Cells) else cut(content, name, _Plain(), notes)
    if not cells.headed:
        cells = _without_title(_without_comments(cells))
    if not len(cells):
        raise InputError("is empty; its first row must name the columns", place=cells.name)
    if (wide := np.flatnonzero(cells.widths() > MOST_COLUMNS)).size:
        raise cells.error(f"this row has more cells than the limit of {MOST_COLUMNS:,}", wide[0])
    return cells


def to_table(cells: Cells, header: bool = True, index: str = "") -> Table:
    """With no `header`, the columns are named `column1`, `column2` and so on.

    A first column with no name is the index of pandas or R. It is kept under the name `index`, if that is
    given, and may otherwise hold only row numbers.
    """
    names = _names(cells, index) if header else [f"column{n + 1}" for n in range(_usual_width(cells))]
    body = cells.after(int(header))
    rows, lines = body.rows.to_pylist(), body.lines.tolist()
    if header:
        _check_header(names, rows, cells)
    for number, row in enumerate(rows):
        if len(row) < len(names) or filled(row) > len(names):
            raise body.error(_misfit(row, len(names), header), number)
    kept = [column for column, name in enumerate(names) if name]
    rows = [[row[at] for at in kept] for row in rows]
    converted = convert_decimal_commas(rows, lines, cells.separator, cells.name)
    quoted = [[row[at] for at in kept] for row in body.quoted.to_pylist()]
    masks = [marked(body, [at])[0] for at in kept] if rows else []
    missing = frozenset((row, at) for at, mask in enumerate(masks) for row in np.flatnonzero(mask).tolist())
    return Table([names[at] for at in kept], rows, lines, quoted, missing, converted, cells.name)


class _Plain(Dialect):
    """A cell of a table may start with `#`, so only the lines above the first row are taken for comments."""

    def skipped(self, lines: pa.Array, start: int) -> np.ndarray:
        skipped = matching(lines, r"^[\s\xa0]*$|^\s*```\w*\s*$")
        if start == 1:
            skipped |= np.logical_and.accumulate(skipped | matching(lines, "^#( |$)"))
        return skipped

    def separator(self, lines: list[str]) -> str:
        start = "\n".join(lines)[:100_000]
        masked = re.sub(r'(^|[,;\t| ])"(?:[^"]|"")*+"', r"\1x", start, flags=re.MULTILINE)
        rows = [line for line in masked.split("\n") if line.strip(" \t,;") and not line.startswith("# ")]
        found = detect_separator([row for row in rows if row[0] != "#"])
        if rows and found and found not in rows[0] and _divides_evenly(rows):
            return ","
        if found in (",", None) and rows:
            if _is_spaced(rows, start.startswith('"')):
                return BLANKS
            below = [row.strip() for row in rows[1:] if re.search("[,;\t]", row)]
            if _NAME.fullmatch(lines[0].strip()) and all(map(DECIMAL_COMMA.fullmatch, below)):
                return ";"  # It is a single column, perhaps with decimal commas.
        # Rows may end in empty cells, which leaves the separator to the header.
        return found or next((mark for row in rows[:3] for mark in "\t;," if mark in row), ",")


def _divides_evenly(lines: list[str]) -> bool:
    """Whether every line has as many commas as the first, which has some."""
    return "," in lines[0] and len({line.count(",") for line in lines}) == 1


def _is_spaced(lines: list[str], starts_quoted: bool) -> bool:
    """Whether spaces divide every row alike, below a header and perhaps a title."""
    rows = [line.split() for line in lines]
    width = len(rows[-1])
    start = max((number + 1 for number, row in enumerate(rows) if len(row) != width), default=0)
    # R leaves out the cell above its row names, but a lone bare name above `New York` is a single column.
    is_indexed = starts_quoted or (width > 2 and rows[-1][0].isdecimal())
    if start and len(rows[start - 1]) == width - 1 and is_indexed:
        start -= 1
    if (
        width < 2
        or start > min(3, len(rows) - 2)
        or any(_NAME.fullmatch(line.strip()) for line in lines[:start])
    ):
        return False
    return "," not in lines[start] and all(
        _PLAIN_WORD.fullmatch(cell) for row in rows[start:] for cell in row
    )


def _without_comments(cells: Cells) -> Cells:
    """Empty rows go too. Below the first row, a comment is a lone cell that starts with `# `."""
    joined = pc.binary_join(cells.rows, "\0")
    kept = ~matching(joined, r"^\x00*$")
    if _usual_width(cells) > 1:
        kept &= ~matching(joined, r"^#\x00" if cells.separator == BLANKS else r"^# [^\x00]*\x00*$")
    return cells.only(kept)


def _usual_width(cells: Cells) -> int:
    return max(map(filled, cells.head(200)), default=0)


def _without_title(cells: Cells) -> Cells:
    """A title is a lone cell above a row of several names, or a phrase above a single name."""
    rows = cells.head(6)
    if cells.separator == BLANKS and rows:
        width = cells.widths()[-1]
        fitting = [n for n, row in enumerate(rows) if len(row) == width or _names_rows(cells.after(n))]
        is_header = fitting and not any(cell[:1].isdigit() for cell in rows[fitting[0]])
        return cells.after(fitting[0]) if is_header else cells
    for start, row in enumerate(rows):
        if filled(row) > 1:
            is_data = any(cell[:1].isdigit() for cell in row) and _NAME.fullmatch(rows[0][0])
            return cells if is_data else cells.after(start)
    is_phrase = len(rows) > 2 and not _NAME.fullmatch(rows[0][0]) and _NAME.fullmatch(rows[1][0])
    return cells.after(1) if is_phrase else cells


def _names(cells: Cells, index: str) -> list[str]:
    names, *rows = cells.head(2)
    names = ["", *names] if _names_rows(cells) else names[: filled(names)]
    return [index, *names[1:]] if rows and not any(names[:1]) and rows[0][0] else names


def _names_rows(cells: Cells) -> bool:
    return has_row_names(cells, numbered=cells.separator == BLANKS and not cells.quoted[0][0].as_py())


def has_row_names(cells: Cells, numbered: bool) -> bool:
    """R, and pandas when it separates by spaces, write an index for which the header has no cell.

    If `numbered`, only row numbers count as one.
    """
    names, *rows = cells.head(200)
    if not rows or any(len(row) != len(names) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    if cells.separator == "," and not cells.quoted[0][0].as_py():
        return False  # A decimal comma gives each row another cell too.
    labels = [row[0] for row in rows]
    return all(labels) and len(set(labels)) == len(rows) and (not numbered or all(map(str.isdecimal, labels)))


def _check_header(names: list[str], rows: list[list[str]], cells: Cells) -> None:
    for name, count in Counter(names).items():
        if name and count > 1:
            raise cells.error(f"the column {shown(name)} is named {count} times")
    for position in (position for position, name in enumerate(names) if not name):
        values = [row[position] for row in rows if any(row[position : position + 1])]
        if values and (position or not all(value.isdecimal() for value in values)):
            raise cells.error(f"column {position + 1} has values but no name; name it or delete it")


def _misfit(row: list[str], width: int, header: bool) -> str:
    count = len(row) if len(row) < width else filled(row)
    hint = "; quote any value that holds the separator" if count > width else ""
    hint += ", or name the column of R's row names" * (header and count == width + 1 and row[0] == "1")
    return f"this row has {count} cells, but {'the header has' if header else 'others have'} {width}{hint}"
