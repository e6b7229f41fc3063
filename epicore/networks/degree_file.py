"""Files with one degree a line."""

import re
from pathlib import Path

import numpy as np

from epicore.inputs.errors import InputError, shown
from epicore.inputs.fields import bounded
from epicore.inputs.files import Files
from epicore.inputs.numerals import to_whole

LARGEST_FILE = 200_000_000
_WORDS = re.compile(r"(?!(?:na|nan|n/a|null|none)$).*[^\W\d_eE]", re.IGNORECASE)
_NAMED_COLUMN = re.compile(r'(?:^|[\s,;|])"?degrees?"?(?:$|[\s,;|])', re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MARKS = " \t\xa0,;\"'"

to_degree = bounded(to_whole, 0, 10**9)
Rows = list[tuple[int, str]]


def read_degrees(path: Path, sheet: str | None, files: Files) -> np.ndarray:
    """A title or a header may come first. Of several columns, the one named `degree` is read."""
    from epicore.inputs.layout import table_cells, to_table
    from epicore.inputs.separators import declared_separator
    from epicore.inputs.sources import open_source

    content = open_source(path, sheet, LARGEST_FILE, []).content
    name, source = path.name if isinstance(content, str) else content.name, ""
    if isinstance(content, str):
        rows = _filled(list(enumerate(declared_separator(content)[1].split("\n"), 1)))
    else:
        rows = _filled(
            list(zip(content.lines.tolist(), map("\t".join, content.rows.to_pylist()), strict=True))
        )
    _refuse_doubtful_zero(rows, name)
    heading = next((n for n, (_, row) in enumerate(rows[:3]) if not _WORDS.match(row)), 0)
    if (
        heading
        and _NAMED_COLUMN.search(rows[heading - 1][1])
        and re.search(r"[\s,;|]", _bare(rows[heading][1]))
    ):
        table = to_table(table_cells(content, name, []), index="\0")
        column = next((n for n, key in enumerate(table.header) if _NAMED_COLUMN.fullmatch(key)), None)
        if column is not None:
            rows, heading = list(zip(table.lines, [row[column] for row in table.rows], strict=True)), 0
            source = f" from column {shown(table.header[column])}"
    files.notes.extend(f"{name}: skipped the heading {shown(row)}" for _, row in rows[:heading])
    if not rows:
        raise InputError("is empty; it needs one degree a line", place=name)
    degrees = np.array([_degree(row, name, line) for line, row in rows[heading:]])
    count = f"{len(degrees):,} degree{'s' * (len(degrees) > 1)}"
    files.readings.append(f"{name}: read {count}{source}, with a mean of {degrees.mean():.4g}")
    return degrees


def _filled(rows: Rows) -> Rows:
    return [(line, row.strip(_MARKS)) for line, row in rows if row.strip(_MARKS)[:1] not in ("", "#", "%")]


def _bare(row: str) -> str:
    return row.partition("#")[0].strip()


def _refuse_doubtful_zero(rows: Rows, name: str) -> None:
    if rows[:1] == [(1, "0")]:
        raise InputError(
            "0 could be an isolated node or the header that pandas writes; "
            "write 'degree' above it if it is a node, or else in its place",
            place=f"{name}:1",
        )


def _degree(cell: str, name: str, line: int) -> int:
    if cell.isdecimal() and len(cell) < 10:
        return int(cell)
    try:
        if _THOUSANDS.fullmatch(cell):
            raise InputError(f"{cell} could be a decimal or thousands; write it with digits only")
        return int(to_degree(re.sub(r",0+$", "", _bare(cell))))
    except InputError as error:
        problem = f"{error.problem}. The file needs one degree a line, or a column named 'degree'"
        raise InputError(problem, place=f"{name}:{line}") from None
