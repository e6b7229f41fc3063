"""Files with one degree a line."""

import re
from pathlib import Path

import numpy as np

from epicore.errors import InputError, shown
from epicore.fields import bounded
from epicore.inputs.tables import declared_separator, read_table
from epicore.inputs.text import read_text
from epicore.numerals import to_whole

LARGEST_FILE = 200_000_000
_WORDS = re.compile(r"(?!(?:na|nan|n/a|null|none)$).*[^\W\d_eE]", re.IGNORECASE)
_NAMED_COLUMN = re.compile(r'(?:^|[,;\t])[ "]*degrees?[ "]*(?:$|[,;\t])', re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MARKS = " \t\xa0,;\"'"

to_degree = bounded(to_whole, 0, 10**9)


def read_degrees(path: Path, notes: list[str]) -> np.ndarray:
    """A title or a header may come first. Of several columns, the one named `degree` is read."""
    _, text = declared_separator(read_text(path, LARGEST_FILE))
    lines = enumerate(text.split("\n"), 1)
    rows = [(line, row) for line, row in lines if row.strip(_MARKS)[:1] not in ("", "#", "%")]
    if rows and rows[0][0] == 1 and rows[0][1].strip(_MARKS) == "0":
        raise InputError(
            "0 could be an isolated node or the header that pandas writes; "
            "write 'degree' above it if it is a node, or else in its place",
            place=f"{path.name}:1",
        )
    heading = next((n for n, (_, row) in enumerate(rows[:3]) if not _WORDS.match(row.strip(_MARKS))), 0)
    if heading and _is_table(rows[heading - 1][1], rows[heading][1]):
        table = read_table(path, LARGEST_FILE)
        column = next((n for n, name in enumerate(table.header) if _NAMED_COLUMN.match(name)), None)
        if column is not None:
            rows, heading = list(zip(table.lines, [row[column] for row in table.rows], strict=True)), 0
    notes.extend(f"{path.name}: skipped the heading {shown(row.strip(_MARKS))}" for _, row in rows[:heading])
    if not rows:
        raise InputError("is empty; it needs one degree a line", place=path.name)
    return np.array([_degree(row.strip(_MARKS), path, line) for line, row in rows[heading:]])


def _is_table(header: str, row: str) -> bool:
    return bool(_NAMED_COLUMN.search(header) and re.search("[,;\t]", row.strip(_MARKS)))


def _degree(cell: str, path: Path, line: int) -> int:
    if cell.isdecimal() and len(cell) < 10:
        return int(cell)
    try:
        if _THOUSANDS.fullmatch(cell):
            raise InputError(f"{cell} could be a decimal or thousands; write it with digits only")
        return int(to_degree(re.sub(r",0+$", "", cell.partition("#")[0].strip())))
    except InputError as error:
        problem = f"{error.problem}. The file needs one degree a line, or a column named 'degree'"
        raise InputError(problem, place=f"{path.name}:{line}") from None
