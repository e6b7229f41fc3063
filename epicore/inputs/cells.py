"""The cells of a table, whatever kind of file held them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.errors import InputError

BLANKS = " "
"""As a separator, any run of spaces and tabs."""
TYPED = ""
"""The separator of a workbook or a Parquet file, whose cells have types and need no cutting."""


@dataclass(frozen=True)
class Cells:
    name: str
    separator: str
    rows: pa.ChunkedArray
    """Lists of trimmed cells. Comments and empty rows are left out."""
    quoted: pa.ChunkedArray
    """Lists that say whether each cell stood in quotes or, where cells have types, was text."""
    lines: np.ndarray
    """The line on which each row starts."""
    preamble: list[str] = field(default_factory=lambda: [""])
    """The lines above the first row, then that row as written."""
    headed: bool = False
    """Whether the kind of file makes it certain that the first row names the columns."""

    def __len__(self) -> int:
        return len(self.rows)

    def head(self, count: int) -> list[list[str]]:
        return self.rows[:count].to_pylist()

    def after(self, count: int) -> Self:
        return replace(self, rows=self.rows[count:], quoted=self.quoted[count:], lines=self.lines[count:])

    def only(self, kept: np.ndarray) -> Self:
        if kept.all():
            return self
        return replace(
            self, rows=self.rows.filter(kept), quoted=self.quoted.filter(kept), lines=self.lines[kept]
        )

    def widths(self) -> np.ndarray:
        return pc.list_value_length(self.rows).to_numpy()

    def column(self, position: int) -> pa.ChunkedArray:
        """Empty for the rows that stop short of it."""
        return _column(self.rows, position, "")

    def quotes(self, position: int) -> pa.ChunkedArray:
        """Whether each cell of a column was quoted."""
        return _column(self.quoted, position, False)

    def error(self, problem: str, row: int = 0) -> InputError:
        return InputError(problem, place=f"{self.name}:{self.lines[row]}")


def _column(lists: pa.ChunkedArray, position: int, absent: str | bool) -> pa.ChunkedArray:
    pieces = []
    for chunk in lists.chunks:
        offsets = chunk.offsets.to_numpy()
        wanted = offsets[:-1] + position
        pieces.append(chunk.values.take(pa.array(wanted, mask=wanted >= offsets[1:])).fill_null(absent))
    return pa.chunked_array(pieces, lists.type.value_type)


def matching(texts: pa.Array | pa.ChunkedArray, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def filled(cells: Sequence[str]) -> int:
    """How many cells there are, up to the last that is not empty."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1]), 0)
