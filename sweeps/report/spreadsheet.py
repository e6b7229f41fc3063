"""CSV in which a spreadsheet finds no formula."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from sweeps.store.folder import atomically

_FORMULA = r"^(\s*[=+@-]|[\t\r])"
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?$"


def write_csv(table: pa.Table, path: Path) -> None:
    columns = [
        _as_text(column.cast(pa.string())) if column.type in (pa.string(), pa.large_string()) else column
        for column in table.columns
    ]
    names = _as_text(pa.array(table.column_names)).to_pylist()
    with atomically(path) as draft:
        csv.write_csv(pa.table(columns, names=names), draft)


def _as_text(cells: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Quotes do not stop a spreadsheet from evaluating a cell; a leading apostrophe does."""
    risky = pc.and_not(pc.match_substring_regex(cells, _FORMULA), pc.match_substring_regex(cells, _NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", cells, ""), cells)
