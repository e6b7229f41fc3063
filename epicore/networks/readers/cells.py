"""A large delimited text cut into cells, a block at a time, each row remembering its line."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.errors import InputError
from epicore.inputs.tables import declared_separator, detect_separator
from epicore.networks.readers.edges import counted

BLOCK = 1 << 22
"""Characters cut at a time, which bounds the memory of the steps between text and cells."""
BLANKS = " "
"""As a separator, any run of spaces and tabs."""

_EMPTY = '^[ \\t,;|\\xa0]*(?:" *"[ \\t,;|]+)*(?:" *")?$'
_ATTRIBUTES = r"[ \t,;|]\{(?:['\"].*)?\}$"
_WEIGHT = r"['\"]weight['\"]: *(?:np\.\w+\()?['\"]?(?P<weight>[^,})'\"]*)"
_NUMBERS_THEN_REMARK = r"^([-+0-9.,;| \t]*[0-9])[ \t]+[#%].*"
_REMARK = r'^([^"]*?[^"\s])[ \t]+[#%](?:[ \t].*)?$'


@dataclass(frozen=True)
class Cells:
    name: str
    separator: str
    rows: pa.ChunkedArray
    """Lists of trimmed cells. Comments and empty rows are left out."""
    lines: np.ndarray
    preamble: list[str]
    """The lines above the first row, then that row as written."""

    def __len__(self) -> int:
        return len(self.rows)

    def head(self, count: int) -> list[list[str]]:
        return self.rows[:count].to_pylist()

    def after(self, count: int) -> Self:
        return replace(self, rows=self.rows[count:], lines=self.lines[count:])

    def only(self, kept: np.ndarray) -> Self:
        return replace(self, rows=self.rows.filter(kept), lines=self.lines[kept])

    def widths(self) -> np.ndarray:
        return pc.list_value_length(self.rows).to_numpy()

    def column(self, position: int) -> pa.ChunkedArray:
        """Empty for the rows that stop short of it."""
        pieces = []
        for chunk in self.rows.chunks:
            offsets = chunk.offsets.to_numpy()
            wanted = offsets[:-1] + position
            pieces.append(chunk.values.take(pa.array(wanted, mask=wanted >= offsets[1:])).fill_null(""))
        return pa.chunked_array(pieces, pa.string())

    def error(self, problem: str, row: int = 0) -> InputError:
        return InputError(problem, place=f"{self.name}:{self.lines[row]}")


def cut(text: str, name: str, notes: list[str]) -> Cells:
    separator, text = declared_separator(text)
    preamble: list[str] = []
    pieces, numbers, remarks, start = [], [], [], 1
    for lines in _blocks(text):
        comment = matching(lines, r'^[ \t]*(?:[#%]|//\s|```|"[#%] [^"]*"[,;\t]*$)')
        kept = np.flatnonzero(~comment & ~matching(lines, _EMPTY))
        comments = np.flatnonzero(comment)
        remarks.append(comments[matching(lines.take(comments), r"^\s*[#%]+[^#%\s]")] + start)
        if len(kept):
            preamble = preamble or lines[: kept[0] + 1].to_pylist()
            rows = lines.take(kept)
            separator = separator or _separator(rows[:200].to_pylist())
            pieces.append(_split(rows, separator, name, kept + start))
            numbers.append((kept + start).astype(np.int32))
        start += len(lines)
    if not pieces or not separator:
        raise InputError("holds no edges", place=name)
    # With no space after its mark, `#tag,other` may be an edge that was switched off, or a label that wanted quotes.
    if len(doubtful := np.concatenate(remarks)):
        notes.append(f"skipped {counted(len(doubtful), 'line')} as comments, from line {doubtful[0]}")
    return Cells(name, separator, pa.chunked_array(pieces), np.concatenate(numbers), preamble)


def matching(texts: pa.Array | pa.ChunkedArray, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _blocks(text: str) -> Iterator[pa.Array]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + BLOCK)
        end = len(text) if end < 0 else end
        block = text[start:end].replace("\ufeff", "")  # joined files keep each one's byte-order mark
        block = unicodedata.normalize("NFC", block)  # an accent can be stored in two ways
        yield pc.split_pattern(pa.array([block]), "\n").flatten()
        start = end + 1


def _separator(lines: list[str]) -> str:
    lines = [re.sub(r"\{['\"].*\}\s*$|\s[#%]\s.*", "", line).strip(" ") for line in lines]
    found, body = detect_separator(lines), lines[len(lines) > 1 :]
    if found == "," and all(re.fullmatch(r"[^\s,]+\s+[^\s,]+\s+-?\d+(,\d+)?", line) for line in body):
        return BLANKS  # the commas are decimal ones
    if found == "\t":
        mixed = any("\t" not in line and " " in line for line in lines[3:] or body)
        if mixed or all(re.fullmatch(r"[-+.\deE\s]+", line) and "\t\t" in line for line in body):
            return BLANKS
        if any(re.search(r"(^|\t)\d+ +[\d.]+(\t|$)", line) for line in body):
            return BLANKS
    return found or BLANKS


def _split(lines: pa.Array, separator: str, name: str, numbers: np.ndarray) -> pa.Array:
    if _holds(lines, b"#") or _holds(lines, b"%"):
        lines = pc.replace_substring_regex(lines, _NUMBERS_THEN_REMARK, r"\1")
        if separator == BLANKS:
            lines = pc.replace_substring_regex(lines, _REMARK, r"\1")
    if _holds(lines, b"{"):
        lines = _with_plain_weights(lines, separator)
    if separator == BLANKS:
        lines = pc.utf8_trim_whitespace(lines)
    elif separator == "\t" and _holds(lines, b" "):  # a row typed in among the tabs
        lines = pc.replace_substring_regex(lines, "^ *([0-9]+) +([0-9]+) *$", "\\1\t\\2")
    if _holds(lines, b'"') and not _quotes_are_idle(lines, separator):
        rows = pa.array(_quoted_rows(lines.to_pylist(), separator, name, numbers), pa.list_(pa.string()))
    else:
        rows = pc.ascii_split_whitespace(lines) if separator == BLANKS else pc.split_pattern(lines, separator)
        if _holds(lines, b'"'):
            rows = pa.ListArray.from_arrays(rows.offsets, pc.ascii_trim(rows.values, '"'))
    return pa.ListArray.from_arrays(rows.offsets, pc.utf8_trim_whitespace(rows.values))


def _holds(lines: pa.Array, mark: bytes) -> bool:
    return mark in lines.buffers()[2].to_pybytes()


def _quotes_are_idle(lines: pa.Array, separator: str) -> bool:
    """R quotes every label. Where no quote protects anything, trimming them off is much the faster."""
    mark = r" \t" if separator == BLANKS else rf"\x{{{ord(separator):x}}}"
    cell = f'(?:"[^"{mark}]{"+" if separator == BLANKS else "*"}"|[^"{mark}]*)'
    return bool(matching(lines, f"^{cell}(?:[{mark}]{cell})*$").all())


def _with_plain_weights(lines: pa.Array, separator: str) -> pa.Array:
    """networkx ends a row with `{'weight': 2}`. It becomes `{2`, a single cell that no label resembles."""
    lines = pc.utf8_rtrim_whitespace(lines)
    weights = pc.struct_field(pc.extract_regex(lines, _WEIGHT), "weight").fill_null("")
    ends = pc.replace_substring_regex(lines, _ATTRIBUTES, "")
    return pc.if_else(
        pc.equal(ends, lines), lines, pc.binary_join_element_wise(ends, weights, separator + "{")
    )


def _quoted_rows(lines: list[str], separator: str, name: str, numbers: np.ndarray) -> list[list[str]]:
    source = [line.replace("\t", " ") for line in lines] if separator == BLANKS else lines
    # The extra line shows up a quote that the last row leaves open.
    reader = csv.reader([*source, ""], delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if reader.line_num > len(rows) + 1:
                break
            rows.append(row)
    except csv.Error:  # the open quote swallowed more than a cell may hold
        del rows[len(lines) :]
    if len(rows) < len(lines):
        raise InputError(
            "a quote opens on this line and does not close", place=f"{name}:{numbers[len(rows)]}"
        )
    return rows[:-1]
