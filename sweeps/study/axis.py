"""An axis of a design."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from epicore.inputs.errors import InputError, Key, shown
from sweeps.study.limits import MAX_DEPTH, TOO_DEEP

Row = dict[str, Any]
"""Values by their swept keys."""


@dataclass(frozen=True)
class Axis:
    """Rows of values that are taken together. The axes of a study multiply."""

    keys: list[str]
    rows: list[Row]
    origin: Callable[[int, str], tuple[Key, str]]
    """Where a row's value was written: its key within the block, and its place if in another file."""
    corrections: tuple[str, ...] = field(default=(), kw_only=True)
    """Why a Python model gets other values from it than an earlier version gave, each as a clause."""

    def advice(self, name: str, problem: str) -> str:
        """What to add to a problem with one of its values, if the block itself has the cure."""
        return ""


def check_key(name: str) -> None:
    if not all(name.split(".")):
        raise InputError(f"{shown(name)} is not a key; write one such as beta or network.nodes")
    if name.count(".") >= MAX_DEPTH:
        raise InputError(TOO_DEEP)
    if name.startswith("params."):
        raise InputError(f"swept keys are within params already; write {name.removeprefix('params.')}")
    if name in ("point", "replica"):
        raise InputError("names a column of the results, so it cannot be swept")
