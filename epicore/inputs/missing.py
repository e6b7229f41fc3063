"""The marks that stand for a missing value, and telling them from names that are spelt the same."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import TYPED, Cells, matching

MARKS = ("NA", "N/A", "#N/A", "NaN", "NULL", "<NA>")
"""As R, Excel, numpy, SQL and pandas write them."""

# A leading zero marks a code, such as 007, which is no number.
_NUMBER = r"^[-+]?(?:(?:0|[1-9][0-9]*)(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?%?$"


def spellings(marks: Collection[str]) -> pa.Array:
    return pa.array(
        sorted({spelt for mark in marks for spelt in (mark, mark.lower(), mark.upper())}), pa.string()
    )


def marked(
    cells: Cells, positions: Sequence[int], marks: Collection[str] = MARKS, or_empty: bool = False
) -> list[np.ndarray]:
    """For each of these columns, which are judged together, the cells that mark a missing value.

    `NA` is one if it is bare where the other cells are quoted or numbers. Among bare words it may be
    Namibia or someone's initials, and stays a name.
    """
    column = pa.chunked_array([chunk for at in positions for chunk in cells.column(at).chunks], pa.string())
    found, empty = pc.is_in(column, spellings(marks)).to_numpy(), pc.equal(column, "").to_numpy()
    if found.any():
        quoted = np.concatenate([cells.quotes(position).to_numpy() for position in positions])
        others = ~found & ~empty
        if (
            not matching(pc.unique(column.filter(others & ~quoted)), _NUMBER).all()
            and cells.separator != TYPED
        ):
            found = np.zeros_like(found)
        elif cells.separator != TYPED or (others & quoted).any():  # NA typed into a sheet is always text.
            found = found & ~quoted
    return np.split(found | empty if or_empty else found, len(positions))
