"""The blocks under `sweep`. Each gives axes, and a new kind is a function and a line in `BLOCKS`."""

from collections.abc import Callable, Iterator
from typing import Any

from epicore.inputs.blocks import parse_strictly
from epicore.inputs.errors import InputError, Key, shown, within
from epicore.inputs.files import Files
from epicore.inputs.table_file import TableFile
from sweeps.study.axis import Axis, check_key
from sweeps.study.cases import cases_from_file
from sweeps.study.ranges import Range
from sweeps.study.sample import sample_axes
from sweeps.study.search import search_axes


def _grid(given: Any, files: Files, seed: int) -> Iterator[Axis]:
    for name, values in _mapping(given).items():
        yield from _zip({name: values}, files, seed)


def _zip(given: Any, files: Files, seed: int) -> Iterator[Axis]:
    lists: dict[str, list[Any]] = {}
    for name, written in _mapping(given).items():
        with within(name):
            check_key(name)
            lists[name] = _values(name, written)
            first = next(iter(lists))
            if len(lists[name]) != len(lists[first]):
                lengths = f"has {len(lists[name]):,} values and {first} has {len(lists[first]):,}"
                raise InputError(f"{lengths}; the lists of zip must be equally long")

    def origin(row: int, name: str) -> tuple[Key, str]:
        return (name, row) if isinstance(given[name], list) else (name,), ""

    if lists:
        rows = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        yield Axis(list(lists), rows, origin)


def _cases(given: Any, files: Files, seed: int) -> Iterator[Axis]:
    if isinstance(given, str) or (isinstance(given, dict) and "file" in given):
        yield cases_from_file(
            parse_strictly(TableFile, {"file": given} if isinstance(given, str) else given), files
        )
        return
    if not isinstance(given, list) or not given:
        raise InputError(f"must be a list of mappings or the path of a table, not {shown(given)}")
    for position, row in enumerate(given):
        if not isinstance(row, dict):
            raise InputError(f"must be a mapping of keys to values, not {shown(row)}", (position,))
        for name in row:
            with within(position, name):
                check_key(name)
    keys = dict.fromkeys(name for row in given for name in row)
    yield Axis(list(keys), given, lambda row, name: ((row, name), ""))


def _mapping(given: Any) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"must be a mapping of keys to their values, not {shown(given)}")
    return given


def _values(name: str, given: Any) -> list[Any]:
    if isinstance(given, list) and given:
        return given
    if not isinstance(given, dict) or not given:
        raise InputError(f"must be a list such as [1, 2], or {{from, to, step}}, not {shown(given)}")
    if not given.keys() & Range.written_names().keys():
        raise InputError(f"to sweep a key inside it, write {name}.{next(iter(given))}: [...]")
    return parse_strictly(Range, given).values()


BLOCKS: dict[str, Callable[[Any, Files, int], Iterator[Axis]]] = {
    "grid": _grid,
    "zip": _zip,
    "cases": _cases,
    "sample": sample_axes,
    "search": search_axes,
}
