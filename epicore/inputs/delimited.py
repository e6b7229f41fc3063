"""Delimited text cut into cells, a block at a time, each row remembering its line."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import BLANKS, Cells, matching
from epicore.inputs.errors import InputError
from epicore.inputs.separators import declared_separator

BLOCK = 1 << 22
"""Characters cut at a time, which bounds the memory of the steps between text and cells."""
LONGEST_QUOTE = 1000
"""Lines that one row may span."""

_IN_QUOTES = '"(?:[^"]|"")*"'


class Dialect(ABC):
    """The habits of one kind of file. Cutting, quoting and numbering lines are the same for all."""

    def prepared(self, block: str) -> str:
        return block

    @abstractmethod
    def skipped(self, lines: pa.Array, start: int) -> np.ndarray:
        """Which lines are comments or empty. The first of them has the number `start`."""

    @abstractmethod
    def separator(self, lines: list[str]) -> str:
        """Found from the first lines that are not skipped."""

    def tidied(self, lines: pa.Array, separator: str) -> pa.Array:
        return lines


def cut(text: str, name: str, dialect: Dialect, notes: list[str]) -> Cells:
    separator, text = declared_separator(text)
    preamble: list[str] = []
    rows, quoted, numbers = [], [], [np.empty(0, np.int32)]
    start, unfinished = 1, pa.array([], pa.string())
    for block, is_last in _blocks(text):
        fresh = pc.split_pattern(pa.array([dialect.prepared(block)]), "\n").flatten()
        lines = pa.concat_arrays([unfinished, fresh]) if len(unfinished) else fresh
        kept, end = np.flatnonzero(~dialect.skipped(lines, start)), len(lines)
        if len(kept):
            preamble = preamble or lines[: kept[0] + 1].to_pylist()
            separator = separator or dialect.separator(lines.take(kept[:200]).to_pylist())
            written = dialect.tidied(lines.take(kept), separator)
            if holds(written, b'"') and not _quotes_are_idle(written, separator):
                written, kept, end = _joined(lines, written, kept, separator)
                if end < len(lines) and (is_last or len(lines) - end > LONGEST_QUOTE):
                    problem = "a quote opens on this line and does not close; check its quotes"
                    raise InputError(problem, place=f"{name}:{start + end}")
                _note_long_rows(written, kept + start, notes)
                cells, marks = _split_minding_quotes(written, separator)
            else:
                cells, marks = _split(written, separator)
            rows.append(cells)
            quoted.append(marks)
            numbers.append((kept + start).astype(np.int32))
        start, unfinished = start + end, lines[end:]
    lists = pa.chunked_array(rows, pa.list_(pa.string())), pa.chunked_array(quoted, pa.list_(pa.bool_()))
    return Cells(name, separator or ",", *lists, np.concatenate(numbers), preamble or [""])


def holds(lines: pa.Array, mark: bytes) -> bool:
    return mark in lines.buffers()[2].to_pybytes()


def _blocks(text: str) -> Iterator[tuple[str, bool]]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + BLOCK)
        end = len(text) if end < 0 else end
        # Files that were joined end to end keep each one's byte-order mark.
        yield text[start:end].replace("\ufeff", ""), end + 1 >= len(text)
        start = end + 1


def _marks(separator: str) -> tuple[str, str]:
    """The characters that separate cells, and those that may pad one, as written inside a pattern's `[]`."""
    if separator == BLANKS:
        return r" \t", r" \t"
    return (
        re.escape(separator) if separator in r"\]^-[" else separator
    ), " " if separator == "\t" else r" \t"


def _quotes_are_idle(lines: pa.Array, separator: str) -> bool:
    """R quotes every label. Where no quote protects anything, trimming them off is much the faster."""
    mark = _marks(separator)[0]
    cell = f'(?:"[^"{mark}]*"|[^"{mark}]*)'
    return bool(matching(lines, f"^{cell}(?:[{mark}]{cell})*$").all())


def _split(lines: pa.Array, separator: str) -> tuple[pa.Array, pa.Array]:
    if separator == BLANKS:
        rows = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, separator)
    if not holds(lines, b'"'):
        return _lists(rows, rows.values, pa.repeat(False, len(rows.values)))
    return _lists(rows, pc.ascii_trim(rows.values, '"'), pc.starts_with(rows.values, '"'))


def _split_minding_quotes(lines: pa.Array, separator: str) -> tuple[pa.Array, pa.Array]:
    """Each separator outside quotes becomes a zero byte, which no text holds, and the rows are cut there."""
    mark, pad = _marks(separator)
    if separator == BLANKS:
        lines = pc.replace_substring(pc.utf8_trim_whitespace(lines), "\t", " ")
    cell = f"[{pad}]*((?:{_IN_QUOTES})?[^{mark}]*)[{mark}]"
    marked = pc.replace_substring_regex(pc.binary_join_element_wise(lines, "", separator), cell, "\\1\0")
    rows = pc.split_pattern(pc.utf8_slice_codeunits(marked, 0, -1), "\0")
    quoted = pc.starts_with(rows.values, '"')
    inner = pc.replace_substring_regex(rows.values.filter(quoted), '^"((?:[^"]|"")*)"', r"\1")
    return _lists(
        rows, pc.replace_with_mask(rows.values, quoted, pc.replace_substring(inner, '""', '"')), quoted
    )


def _lists(rows: pa.Array, cells: pa.Array, quoted: pa.Array) -> tuple[pa.Array, pa.Array]:
    offsets = rows.offsets
    return pa.ListArray.from_arrays(offsets, pc.utf8_trim_whitespace(cells)), pa.ListArray.from_arrays(
        offsets, quoted
    )


def _joined(
    lines: pa.Array, written: pa.Array, kept: np.ndarray, separator: str
) -> tuple[pa.Array, np.ndarray, int]:
    """Makes one row of the lines that a quoted cell spans.

    `written` are the lines at the positions `kept`. It returns both with those rows joined, and the
    position of a row whose quote does not close among `lines`, or else their number.
    """
    mark, pad = _marks(separator)
    cell = f'[{pad}]*(?:{_IN_QUOTES}(?:[^"{mark}][^{mark}]*)?|[^"{pad}{mark}][^{mark}]*)?'
    left_open = f'(?:{cell}[{mark}])*[{pad}]*"(?:[^"]|"")*$'
    if not (opening := np.flatnonzero(matching(written, "^" + left_open))).size:
        return written, kept, len(lines)
    closed = f'^(?:[^"]|"")*"[{pad}]*'
    goes_on = matching(lines, f'^(?:[^"]|"")*$|{closed}[{mark}]{left_open}')
    closes = matching(lines, f"{closed}(?:$|[{mark}])")
    stops = np.append(np.flatnonzero(~goes_on), len(lines))
    texts, wanted, last, end = written.to_pylist(), np.ones(len(kept), bool), -1, len(lines)
    for row in opening.tolist():
        if (first := int(kept[row])) <= last:
            continue
        last = int(stops[np.searchsorted(stops, first, "right")])
        if last == len(lines) or not closes[last] or last - first > LONGEST_QUOTE:
            wanted[row:], end = False, first
            break
        texts[row] = "\n".join(lines[first : last + 1].to_pylist())
        wanted[row + 1 : np.searchsorted(kept, last, "right")] = False
    return pa.array(texts, pa.string()).filter(wanted), kept[wanted], end


def _note_long_rows(rows: pa.Array, numbers: np.ndarray, notes: list[str]) -> None:
    """Two stray quotes would swallow the rows between them in just the same way."""
    note = "a quoted cell goes on past the end of its line, first on line"
    if (long := numbers[matching(rows, r"\n")]).size and not any(old.startswith(note) for old in notes):
        notes.append(f"{note} {long[0]}")
