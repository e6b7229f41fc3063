"""A table of cases: one point a row, under a header of keys."""

import re
from typing import Any

from epicore.inputs.errors import InputError, shown, within
from epicore.inputs.files import Files
from epicore.inputs.numerals import parse_numeral
from epicore.inputs.table_file import TableFile
from epicore.inputs.tables import Table
from sweeps.study.axis import Axis, Row, check_key
from sweeps.study.limits import MAX_CASES_BYTES, MAX_POINTS, TOO_DEEP, TOO_LONG
from sweeps.study.reading import parse_value

_LEFT_EMPTY = ("NA", "N/A", "<NA>")
"""NaN and #N/A are not among them, since they come of a sum or a look-up that failed."""
_SEASON = re.compile(r"(?:19|20)\d\d/(?:19|20)?\d\d")


def cases_from_file(given: TableFile, files: Files) -> Axis:
    notes: list[str] = []
    table = _read(given, files, notes)
    texts = _text_columns(table, notes)
    for column in sorted(table.decimal_commas):
        if any(marks[column] for marks in table.quoted):
            notes.append(f"took the commas under {shown(table.header[column])} for decimal marks")
    corrections = (f"quoted numbers in {table.name} reach a Python model as text",) if texts else ()
    rows = [_case(table, number, texts, notes) for number in range(len(table.rows))]
    filled = {name for row in rows for name in row}
    keys = [name for name in table.header if name in filled]
    files.notes.extend(f"{table.name}: {note}" for note in notes[:10])
    count = f"{len(rows):,} case{'s' * (len(rows) > 1)}"
    files.readings.append(f"{table.name}: read {count} of {', '.join(keys[:12])}{', ...' * (len(keys) > 12)}")
    name, lines = table.name, table.lines
    return Axis(keys, rows, lambda row, key: ((key,), f"{name}:{lines[row]}"), corrections=corrections)


def _read(given: TableFile, files: Files, notes: list[str]) -> Table:
    from epicore.inputs.layout import read_cells, to_table  # Arrow's functions are slow to import.

    cells = read_cells(files.locate(given.file), MAX_CASES_BYTES, given.sheet, notes)
    if len(cells) > MAX_POINTS + 1:
        raise InputError(f"{cells.name} has more lines than the limit of {MAX_POINTS:,} points")
    if all(parse_numeral(name) is not None for name in cells.head(1)[0] if name):
        raise cells.error("this row holds numbers; the first must name the keys, with no # before them")
    table = to_table(cells)
    if not table.rows:
        raise InputError(f"{table.name} needs a line of keys and then a line for each point")
    return table


def _text_columns(table: Table, notes: list[str]) -> set[int]:
    """The columns whose quoted numbers are text.

    Some programs quote every cell. Quotes then say nothing, and a column is text only if it holds seasons,
    or if two of its cells would become one number.
    """
    quoted: dict[int, dict[str, Any]] = {}
    has_bare_number = False
    for cells, marks in zip(table.rows, table.quoted, strict=True):
        for column, (cell, is_quoted) in enumerate(zip(cells, marks, strict=True)):
            if (is_quoted or not has_bare_number) and (number := parse_numeral(cell)) is not None:
                if is_quoted and column not in table.decimal_commas:
                    quoted.setdefault(column, {})[cell] = number
                has_bare_number = has_bare_number or not is_quoted
    if has_bare_number:
        return set(quoted)
    texts = set()
    for column, numbers in quoted.items():
        if any(map(_SEASON.fullmatch, numbers)) or len(set(numbers.values())) < len(numbers):
            texts.add(column)
        elif odd := [cell for cell in numbers if re.search(r"/|[1-9]\.\d+0$", cell)]:
            notes.append(
                f"every number is in quotes, so {odd[0]} under {shown(table.header[column])} is read as one; "
                f"write '{odd[0]}' in the cell if it is text"
            )
    return texts


def _case(table: Table, number: int, texts: set[int], notes: list[str]) -> Row:
    """A cell that is empty, or marks a missing value, leaves its key as `params` has it."""
    row: Row = {}
    try:
        for column, (name, cell) in enumerate(zip(table.header, table.rows[number], strict=True)):
            if (number, column) in table.missing and cell.upper() in _LEFT_EMPTY:
                notes.append(f"took {cell} on line {table.lines[number]} for an empty cell")
            elif cell:
                with within(name):
                    check_key(name)
                    row[name] = _value(cell, column in texts and table.quoted[number][column], notes)
    except InputError as error:
        error.place = f"{table.name}:{table.lines[number]}"
        raise
    return row


def _value(cell: str, is_text: bool, notes: list[str]) -> Any:
    """Text is as in a study file's quotes, so a disease still reads a number from it."""
    if is_text and parse_numeral(cell) is not None:
        return cell
    try:
        return parse_value(cell)
    except InputError as error:
        if error.problem in (TOO_DEEP, TOO_LONG):
            raise
        notes.append(f"kept {shown(cell)} as text, since it is no list or mapping")
        return cell
