"""Opening a file that may hold a table: as text, as a sheet of a workbook, or as Parquet."""

from pathlib import Path
from typing import NamedTuple

from epicore.inputs.archives import ZIP, unpack
from epicore.inputs.cells import Cells
from epicore.inputs.errors import InputError
from epicore.inputs.text import decode


class Source(NamedTuple):
    content: str | Cells
    """Text is still to be cut, since its kind decides how."""
    suffix: str
    """Of the file's name, inside any archive."""


def open_source(path: Path, sheet: str | None, limit: int, notes: list[str]) -> Source:
    """The kind of file is told by its first bytes. `limit` is in bytes, once unpacked."""
    content, inner = unpack(path, limit)
    suffix = Path(inner).suffix.lower()
    if content.startswith(ZIP):
        from epicore.inputs.workbooks import read_sheet

        return Source(read_sheet(content, path.name, sheet, limit), suffix)
    if sheet is not None:
        raise InputError("`sheet` is for .xlsx workbooks, and this file is not one", place=path.name)
    if content.startswith(b"PAR1") and b"\0" in content:
        from epicore.inputs.parquet import read_parquet

        return Source(read_parquet(content, path.name, limit), suffix)
    return Source(decode(content, path.name, notes), suffix)
