"""One sheet of an Excel workbook, as cells."""

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from epicore.inputs.archives import open_member
from epicore.inputs.cells import TYPED, Cells, filled
from epicore.inputs.errors import InputError, shown, unknown
from epicore.inputs.numerals import tidy

LARGEST = 250_000_000
"""Bytes of XML, which is enough for a full sheet of three columns."""
MOST_CELLS = 5_000_000
"""Filled ones in a workbook, and all in the rectangle from a sheet's A1 to its last row and column."""
MOST_TAGS = 4 * MOST_CELLS
MOST_OTHER_TAGS = 500_000
"""Of styles, names and the like, each of which takes far longer to read than a cell."""
LAST_ROW = 1 << 20

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")


def read_sheet(content: bytes, name: str, sheet: str | None, limit: int) -> Cells:
    """With no `sheet`, the only visible one that holds anything."""
    with _explaining(name):
        has_formulas = _check_parts(content, name, min(limit, LARGEST))
        chosen = _chosen(_opened(content, values=True), sheet, name)
        formulas = _opened(content, values=False)[chosen.title] if has_formulas else None
        return _cells(chosen, formulas, f"{name}[{chosen.title}]", min(limit, LARGEST))


@contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            yield
    except InputError as error:
        error.place = error.place or name
        raise
    except Exception as error:  # openpyxl meets a damaged file with errors of every class.
        problem = f"cannot be read as an .xlsx workbook ({shown(str(error))}); save it again as .xlsx or CSV"
        raise InputError(problem, place=name) from None


def _check_parts(content: bytes, name: str, limit: int) -> bool:
    """Refuses what would take long to parse, before parsing anything. Returns whether there are formulas."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "mimetype" in archive.namelist():
        raise InputError("is an OpenDocument file; save it as .xlsx or CSV")
    if sum(entry.file_size for entry in archive.infolist()) > limit:
        raise InputError(f"unpacks to more than the limit of {limit / 1e6:,.0f} MB; save the sheet as CSV")
    tags, others, strings, cells, has_formulas = 0, 0, 0, 0, False
    for entry in archive.infolist():
        part = open_member(archive, entry.filename).read(entry.file_size)
        if part.startswith((b"\xff\xfe", b"\xfe\xff", b"<\0", b"\0<")):
            part = part.replace(b"\0", b"")
        if not part.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
            continue
        if b"<!ENTITY" in part:
            raise InputError("holds XML entities, which no spreadsheet writes; save it again as .xlsx or CSV")
        opened = part.count(b"<") - part.count(b"</")
        holds_cells = re.search(
            r"sheet[^/]*\.xml$|strings|calcchain|pivotcache|chart", entry.filename.lower()
        )
        tags, others = tags + opened, others + (0 if holds_cells else opened)
        strings += part.count(b"<si>") + part.count(b"<si/>")
        cells += part.count(b"</c>") + part.count(b":c>")
        has_formulas = has_formulas or bool(_FORMULA.search(part))
    if tags > MOST_TAGS or max(strings, cells) > MOST_CELLS:
        raise _too_many_cells()
    if others > MOST_OTHER_TAGS:
        raise InputError(f"holds more than {MOST_OTHER_TAGS:,} styles and settings; save the sheet as CSV")
    return has_formulas


def _too_many_cells(where: str = "") -> InputError:
    return InputError(
        f"spans more than the limit of {MOST_CELLS:,} cells{where}; "
        "delete any stray cells far from the table, or save the sheet as CSV"
    )


def _opened(content: bytes, values: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Programs state them wrongly, and rows past them would be lost.
    return book


def _chosen(book: Any, wanted: str | None, name: str) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(unknown("sheet", wanted, sheets))
        return sheets[wanted]
    titles = [
        title
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible"
        and any(cell.value is not None for row in _rows(sheet) for cell in row)
    ]
    if len(titles) > 1:
        listed = ", ".join(map(shown, titles[:12])) + ", ..." * (len(titles) > 12)
        example = f"{{file: {name}, sheet: {titles[0]}}}"
        cure = f"Name one, as in `{example}`, or save it as a file of its own"
        raise InputError(f"has {len(titles)} filled sheets: {listed}. {cure}")
    if not titles:
        raise InputError("has no visible sheet that holds anything")
    return sheets[titles[0]]


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    """Cells that are only coloured count here too, since openpyxl makes every cell to their left."""
    made = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        made += len(row)
        if made > 2 * MOST_CELLS or number > LAST_ROW:
            raise _too_many_cells(f" by row {number:,}")
        yield row


def _cells(sheet: Any, formulas: Any, name: str, limit: int) -> Cells:
    rows, quoted, lines, width, size = [], [], [], 0, 0
    as_written = _rows(formulas) if formulas else None
    for number, row in enumerate(_rows(sheet), 1):
        if as_written:
            _require_values(row, next(as_written), f"{name}:{number}")
        # One long shared string can stand in every cell.
        if (size := size + sum(len(cell.value) for cell in row if isinstance(cell.value, str))) > limit:
            raise InputError(f"holds more text than the limit of {limit / 1e6:,.0f} MB")
        texts = [_text(cell.value) for cell in row]
        if not (count := filled(texts)):
            continue
        if (width := max(width, count)) * number > MOST_CELLS:
            raise _too_many_cells(f" by {row[count - 1].coordinate}")
        rows.append(texts[:count])
        quoted.append([cell.data_type in ("s", "str") for cell in row[:count]])
        lines.append(number)
    margin = min((next(at for at, text in enumerate(row) if text) for row in rows), default=0)
    return Cells(
        name,
        TYPED,
        _rectangle(rows, margin, width, ""),
        _rectangle(quoted, margin, width, False),
        np.array(lines, np.int32),
    )


def _rectangle(rows: list[Any], margin: int, width: int, absent: str | bool) -> pa.ChunkedArray:
    padded = [row[margin:] + [absent] * (width - len(row)) for row in rows]
    return pa.chunked_array([padded], pa.list_(pa.scalar(absent).type))


def _require_values(row: tuple[Any, ...], as_written: tuple[Any, ...], place: str) -> None:
    """A program that writes a formula does not compute it, and the cell would pass for an empty one."""
    for cell, written in zip(row, as_written, strict=True):
        if written.data_type == "f" and cell.value is None and cell.data_type != "str":
            problem = f"the formula in {written.coordinate} has no stored value"
            raise InputError(f"{problem}; open the workbook in a spreadsheet and save it", place=place)


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.strip())
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(tidy(value) if isinstance(value, float) else value)
