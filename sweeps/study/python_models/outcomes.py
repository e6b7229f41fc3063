"""From what a Python model returns to columns of numbers."""

import numbers
import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from epicore.inputs.errors import shown
from epicore.inputs.recipes import Arrays
from sweeps.study.outcome_columns import outcome_columns
from sweeps.study.python_models.number_keys import FloatKey, IntKey

Row = dict[str, float | None]
_OWN_COLUMNS = ("replica", "#")
"""The columns that stored rows have beside their outcomes. The second is the position of the point."""


def to_row(returned: Any) -> Row:
    """A mistake is described by type and not by value, so that all the runs which make it fail alike."""
    if not isinstance(returned, Mapping):
        raise TypeError(f"the model must return a dict of numbers, and what it returned is {_kind(returned)}")
    for name in returned:
        if not isinstance(name, str | IntKey | FloatKey):
            raise TypeError(f"the model must return numbers by name, and one of its keys is {_kind(name)}")
    columns = outcome_columns(map(str, returned), _OWN_COLUMNS)
    return {columns[str(name)]: _number(name, value) for name, value in returned.items()}


def to_columns(rows: list[Row]) -> Arrays:
    """An outcome that a run does not return is null."""
    columns = {}
    for name in {name: None for row in rows for name in row}:
        cells = [row.get(name) for row in rows]
        values = np.array([False if cell is None else cell for cell in cells])
        columns[name] = (
            np.ma.array(values, mask=[cell is None for cell in cells]) if None in cells else values
        )
    return columns


def _number(name: str, given: Any) -> float | None:
    if type(given) is float:
        return given
    value = given
    if isinstance(given, np.generic | np.ndarray) and not given.ndim:
        if np.ma.is_masked(given) or (given.dtype.kind in "mM" and np.isnat(given)):
            return None
        # The item of a date or a duration may be a count of nanoseconds, which nobody meant.
        value = given if given.dtype.kind in "mM" else given.item()
    if _is_missing(value):
        return None
    if isinstance(value, np.timedelta64) or not isinstance(value, numbers.Real | Decimal):
        raise TypeError(f"the model must return numbers by name, and {shown(name)} is {_kind(given)}")
    return value if isinstance(value, int) and abs(value) < 2**63 else float(value)


def _is_missing(value: Any) -> bool:
    pandas = sys.modules.get("pandas")  # A model that has not imported it cannot return its marks.
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def _kind(value: Any) -> str:
    return "None" if value is None else f"of type {type(value).__name__}"
