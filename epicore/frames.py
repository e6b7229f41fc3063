"""Columns of numpy arrays as Arrow tables and as pandas frames."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from epicore.inputs.recipes import Arrays

if TYPE_CHECKING:
    import pandas as pd


def to_arrow(columns: Arrays) -> pa.Table:
    """Masked values and NaN become nulls."""
    return pa.table({name: _column(values) for name, values in columns.items()})


def _column(values: np.ndarray) -> pa.Array:
    mask = np.ma.getmaskarray(values) if isinstance(values, np.ma.MaskedArray) else None
    data = np.asarray(values)
    if data.dtype.kind == "f":
        mask = np.isnan(data) if mask is None else mask | np.isnan(data)
    return pa.array(data, mask=mask, type=pa.string() if data.dtype.kind == "U" else None)


def to_frame(table: pa.Table) -> "pd.DataFrame":
    frame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        if column.null_count and pa.types.is_boolean(column.type):
            frame[name] = frame[name].astype("boolean")  # instead of Python objects
    return frame
