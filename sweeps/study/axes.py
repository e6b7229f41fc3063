"""The blocks under `sweep`. Each gives axes, and a new kind is a function and a line in `BLOCKS`."""

from collections.abc import Callable, Iterator
from typing import Any

from epicore.blocks import parse_strictly
from epicore.errors import InputError, Key, shown, within
from epicore.files import Files
from epicore.inputs.tables import read_table
from epicore.inputs.text import read_text
from sweeps.study.axis import Axis, Row, check_key
from sweeps.study.limits import MAX_CASES_BYTES, MAX_POINTS
from sweeps.study.ranges import Range
from sweeps.study.reading import parse_value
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
    if isinstance(given, str):
        yield _cases_from_file(given, files)
        return
    if not isinstance(given, list) or not given:
        raise InputError(f"must be a list of mappings or the path of a CSV file, not {shown(given)}")
    for position, row in enumerate(given):
        if not isinstance(row, dict):
            raise InputError(f"must be a mapping of keys to values, not {shown(row)}", (position,))
        for name in row:
            with within(position, name):
                check_key(name)
    keys = dict.fromkeys(name for row in given for name in row)
    yield Axis(list(keys), given, lambda row, name: ((row, name), ""))


def _cases_from_file(written: str, files: Files) -> Axis:
    path, notes = files.locate(written), list[str]()
    text = read_text(path, MAX_CASES_BYTES, notes)
    files.notes.extend(f"{path.name}: {note}" for note in notes)
    if text.count("\n") > MAX_POINTS + 1:  # far quicker than reading the rows
        raise InputError(f"{path.name} has more lines than the limit of {MAX_POINTS:,} points")
    table = read_table(path, MAX_CASES_BYTES)
    if not table.rows:
        raise InputError(f"{path.name} needs a line of keys and then a line for each point")
    rows = []
    for cells, line in zip(table.rows, table.lines, strict=True):
        try:
            rows.append(_case(table.header, cells))
        except InputError as error:
            error.place = f"{path.name}:{line}"
            raise
    filled = {name for row in rows for name in row}
    lines = table.lines
    keys = [name for name in table.header if name in filled]
    return Axis(keys, rows, lambda row, name: ((name,), f"{path.name}:{lines[row]}"))


def _case(header: list[str], cells: list[str]) -> Row:
    """An empty cell leaves its key as `params` has it."""
    row: Row = {}
    for name, cell in zip(header, cells, strict=True):
        if cell.strip():
            with within(name):
                check_key(name)
                row[name] = parse_value(cell)
    return row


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
