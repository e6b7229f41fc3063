"""Tables as people save them, with named columns and cells that are text."""

from dataclasses import dataclass, field
from pathlib import Path

LARGEST = 50_000_000


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    """The line on which each row starts."""
    quoted: list[list[bool]] = field(default_factory=list, compare=False)
    """Whether each cell stood in quotes or, in a workbook or a Parquet file, was text."""
    missing: frozenset[tuple[int, int]] = field(default=frozenset(), compare=False)
    """The row and column of each cell that marks a missing value, as a bare `NA` among numbers does."""
    decimal_commas: frozenset[int] = field(default=frozenset(), compare=False)
    """The columns in which a decimal comma became a point."""
    name: str = field(default="", compare=False)
    """Of the file, with that of the sheet if it has any."""


def read_table(
    path: Path,
    limit: int = LARGEST,
    index: str = "",
    *,
    sheet: str | None = None,
    header: bool = True,
    notes: list[str] | None = None,
) -> Table:
    """See `layout.to_table`. `limit` is in bytes, and `notes` gains what was assumed."""
    from epicore.inputs.layout import read_cells, to_table  # Arrow's functions are slow to import.

    return to_table(read_cells(path, limit, sheet, [] if notes is None else notes), header, index)
