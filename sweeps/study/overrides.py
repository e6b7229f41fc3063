"""Changes to a study from outside its file: `--set KEY=VALUE`, or a mapping of dotted keys."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from epicore.inputs.errors import InputError, Key, dotted, shown
from sweeps.study.design import Design, key_in_study
from sweeps.study.document import Document
from sweeps.study.dotted_keys import steps_to
from sweeps.study.limits import MAX_DEPTH, TOO_DEEP
from sweeps.study.ranges import Range
from sweeps.study.reading import from_python, parse_value
from sweeps.study.sequences import Listed
from sweeps.study.spelling import parse_key

Overrides = Sequence[str] | Mapping[str, Any]


def apply_overrides(document: Document, overrides: Overrides) -> None:
    for place, name, read, given in _entries(overrides, document.values):
        try:
            key = _set(document.values, _split(name, document.values), read(given))
        except InputError as error:
            error.place = place
            raise
        document.overridden.pop(key, None)  # so that the order stays that of the last change
        document.overridden[key] = place


def refuse_swept(document: Document, design: Design) -> None:
    """An override of a swept key would have no effect."""
    for key, place in document.overridden.items():
        for name, block in design.blocks.items():
            swept = key_in_study(name, document.values)
            if key[: len(swept)] == swept:
                target = "sweep.cases" if block == "cases" else f"sweep.{block}.{name}"
                raise InputError(f"the study sweeps {name}, so set {target}=[...] instead", key, place)


def _entries(
    overrides: Overrides, values: dict[str, Any]
) -> Iterator[tuple[str, str, Callable[[Any], Any], Any]]:
    if isinstance(overrides, Mapping):
        read = partial(from_python, model=overrides.get("model", values.get("model")))
        yield from ((f"override {name}", str(name), read, value) for name, value in overrides.items())
        return
    for text in [overrides] if isinstance(overrides, str) else overrides:
        name, equals, value = str(text).partition("=")
        place = f"--set {text}" if len(str(text)) <= 80 else f"--set {text[:77]}..."
        if not equals:
            raise InputError("must be KEY=VALUE, such as params.horizon=100", place=place)
        yield place, name.strip(), parse_value, value


def _split(name: str, values: dict[str, Any]) -> list[str]:
    """The steps to a key. A swept key is one step, although it may hold dots."""
    parts = name.split(".")
    if not all(parts):
        raise InputError(f"{shown(name)} is not a key; write one such as replicas or params.horizon")
    if len(parts) > MAX_DEPTH:
        raise InputError(TOO_DEEP)
    if parts[0] == "params":
        return steps_to(values, name)
    start = 3 if parts[:2] == ["sweep", "cases"] else 2
    if parts[0] != "sweep" or len(parts) <= start + 1:
        return parts
    outer: Any = values
    for step in (steps := [*parts[:start], ".".join(parts[start:-1])]):
        outer = outer.get(step) if isinstance(outer, dict) else None
    if isinstance(outer, dict) and parts[-1] in Range.written_names():
        return [*steps, parts[-1]]
    return [*parts[:start], ".".join(parts[start:])]


def _set(values: dict[str, Any], steps: list[str], value: Any) -> Key:
    """Null removes a key that is there. One that is not is kept, so that a misspelling is still caught."""
    holder: Any = values
    key: Key = ()
    for step in steps:
        if key:
            if isinstance(holder, dict) and holder.get(key[-1]) is None:
                holder[key[-1]] = {}
            holder = holder[key[-1]]
        key = (*key, _slot(holder, step, key))
    if value is None and isinstance(holder, dict) and key[-1] in holder:
        del holder[key[-1]]
    else:
        holder[key[-1]] = value
    return key


def _slot(holder: Any, step: str, key: Key) -> str | int:
    if isinstance(holder, dict):
        return parse_key(step)
    if isinstance(holder, Listed) and not isinstance(holder.original, tuple):
        raise InputError(f"{dotted(key)} is of type {type(holder.original).__name__}; set it as a whole")
    if not isinstance(holder, list):
        raise InputError(f"{dotted(key)} is {shown(holder)}, which has no key {step!r}; set it as a whole")
    if step not in map(str, range(len(holder))):
        raise InputError(f"{dotted(key)} is a list of {len(holder)}, numbered from 0, with no item {step!r}")
    return int(step)
