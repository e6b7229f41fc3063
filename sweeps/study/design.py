"""The `sweep` block as a whole: every combination of its axes, and where each value was written."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from epicore.inputs.errors import InputError, Key, shown, unknown, within
from epicore.inputs.files import Files
from sweeps.study.axes import BLOCKS
from sweeps.study.axis import Axis, Row
from sweeps.study.dotted_keys import steps_to
from sweeps.study.limits import require_few_points
from sweeps.study.spelling import parse_key, spelt

Choice = tuple[int, ...]
"""A row of each axis."""


def key_in_study(name: str, values: Mapping[str, Any]) -> Key:
    """The key that a swept or paired name stands for, among a study's `engine` and `params`."""
    if name == "engine":
        return ("engine",)
    return ("params", *steps_to(values.get("params"), name))


@dataclass
class Design:
    axes: list[tuple[str, Axis]] = field(default_factory=list)
    blocks: dict[str, str] = field(default_factory=dict)
    """Each swept key, with the block that sweeps it."""

    @property
    def size(self) -> int:
        return math.prod(len(axis.rows) for _, axis in self.axes)

    def add(self, block: str, axis: Axis) -> None:
        self.axes.append((block, axis))
        for name in axis.keys:
            if name in self.blocks:
                first = next(position for position, row in enumerate(axis.rows) if name in row)
                raise InputError(f"is swept under {self.blocks[name]} already", *axis.origin(first, name))
            self.blocks[name] = block
        require_few_points(self.size)

    def choices(self) -> Iterator[Choice]:
        """The axis written last changes fastest."""
        return itertools.product(*(range(len(axis.rows)) for _, axis in self.axes))

    def neighbours(self, choice: Choice) -> Iterator[Choice]:
        """A few choices that differ from this one along one axis."""
        for position, (_, axis) in enumerate(self.axes):
            size = len(axis.rows)
            for row in sorted({*range(0, size, 1 + size // 16), size - 1} - {choice[position]}):
                yield (*choice[:position], row, *choice[position + 1 :])

    def row(self, choice: Choice) -> Row:
        values: Row = {}
        for (_, axis), position in zip(self.axes, choice, strict=True):
            values.update(axis.rows[position])
        return values

    def describe(self, choice: Choice) -> str:
        return ", ".join(f"{name} = {spelt(value)[:60]}" for name, value in self.row(choice).items())

    def case_place(self, choice: Choice) -> str:
        """The line of the file of cases from which it takes a row, if it does."""
        rows = zip((axis for _, axis in self.axes), choice, strict=True)
        return "".join(axis.origin(row, axis.keys[0])[1] for axis, row in rows if axis.keys)

    def relocate(self, error: InputError, choice: Choice, unswept: Mapping[str, Any]) -> InputError:
        """Point a mistake in a swept value to where that value was written."""
        keys = {name: key_in_study(name, unswept) for name in self.row(choice)}
        around = [name for name, key in keys.items() if error.key[: len(key)] == key]
        if not around and len(error.key) > 1 and not holds(unswept, error.key):
            around = [name for name, key in keys.items() if key[: len(error.key)] == error.key][:1]
        if not around or error.place:
            return error
        name = max(around, key=len)
        (block, axis), position = next(
            pair for pair in zip(self.axes, choice, strict=True) if name in pair[0][1].keys
        )
        key, place = axis.origin(position, name)
        key = (*key, *error.key[len(keys[name]) :])
        problem = error.problem + axis.advice(name, error.problem)
        return InputError(problem, key if place else ("sweep", block, *key), place)


def to_design(given: Mapping[str, Any], files: Files, seed: int) -> Design:
    design = Design()
    for block, written in given.items():
        with within("sweep", block):
            if block not in BLOCKS:
                raise InputError(unknown("block", block, BLOCKS))
            for axis in BLOCKS[block](written, files, seed) if written is not None else ():
                design.add(block, axis)
    return design


def with_row(unswept: Mapping[str, Any], row: Row) -> dict[str, Any]:
    """`engine` and `params` with swept values put in. What does not change is shared, not copied."""
    values = dict(unswept)
    absent: list[Key] = []
    for name in sorted(row):  # a block comes before the keys inside it
        key, holder = key_in_study(name, values), values
        if any(key[: len(block)] == block for block in absent):
            continue
        if row[name] is None:
            absent.append(key)
        for step in map(str, key[:-1]):
            inner = holder.get(step)
            if not isinstance(inner, dict | None):
                raise InputError(f"{step} is {shown(inner)}, which has no keys to sweep", key)
            holder[_new_key(holder, step)] = dict(inner or {})
            holder = holder[step]
        holder[_new_key(holder, str(key[-1]))] = row[name]
    return values


def _new_key(holder: dict[str, Any], step: str) -> str:
    return step if step in holder else parse_key(step)


ABSENT: Any = object()


def value_at(values: Any, key: Key) -> Any:
    for step in key:
        entries = dict(enumerate(values)) if isinstance(values, list) else values
        if not isinstance(entries, dict) or step not in entries:
            return ABSENT
        values = entries[step]
    return values


def holds(values: Any, key: Key) -> bool:
    return value_at(values, key) is not ABSENT
