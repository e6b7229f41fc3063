"""The habits of the programs that list edges: their comments, remarks, tuples and dicts of attributes."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs import delimited
from epicore.inputs.cells import BLANKS, Cells, matching
from epicore.inputs.delimited import Dialect, holds
from epicore.inputs.errors import InputError
from epicore.inputs.separators import detect_separator
from epicore.networks.readers.edges import counted

__all__ = ["Cells", "cut", "matching"]

_COMMENT = r'^[ \t]*(?:[#%]|//\s|```|"[#%] [^"]*"[,;\t]*$)'
_EMPTY = '^[ \\t,;|\\xa0]*(?:" *"[ \\t,;|]+)*(?:" *")?$'
_ATTRIBUTES = r"[ \t,;|]\{(?:['\"].*)?\}$"
_WEIGHT = r"['\"]weight['\"]: *(?:np\.\w+\()?['\"]?(?P<weight>[^,})'\"]*)"
_NUMBERS_THEN_REMARK = r"^([-+0-9.,;| \t]*[0-9])[ \t]+[#%].*"
_REMARK = r'^([^"]*?[^"\s])[ \t]+[#%](?:[ \t].*)?$'
_ITEM = r"(?:[-+.\w]+|'[^'\"\n]*'|np\.\w+\([-+.\w]+\))"
_TUPLE = re.compile(rf"(?<![^\s,;|])\({_ITEM}(?:, ?{_ITEM})+\)(?![^\s,;|])")


def cut(content: str | Cells, name: str, notes: list[str]) -> Cells:
    """A sheet or a Parquet file is cut already."""
    listing = _Listing()
    cells = content if isinstance(content, Cells) else delimited.cut(content, name, listing, notes)
    if not len(cells):
        raise InputError("holds no edges", place=cells.name)
    if doubtful := listing.doubtful:
        notes.append(f"skipped {counted(len(doubtful), 'line')} as comments, from line {min(doubtful)}")
    return cells


@dataclass
class _Listing(Dialect):
    doubtful: set[int] = field(default_factory=set)
    """Lines such as `#tag,other`, which may be an edge switched off, or a label that wanted quotes."""

    def prepared(self, block: str) -> str:
        if block.startswith("(") or "\n(" in block:
            block = re.sub(r'(?m)^\([^"\n]*$', _with_quoted_tuples, block)
        return unicodedata.normalize("NFC", block)  # An accent can be stored in two ways.

    def skipped(self, lines: pa.Array, start: int) -> np.ndarray:
        comment = matching(lines, _COMMENT)
        comments = np.flatnonzero(comment)
        self.doubtful.update((comments[matching(lines.take(comments), r"^\s*[#%]+[^#%\s]")] + start).tolist())
        return comment | matching(lines, _EMPTY)

    def separator(self, lines: list[str]) -> str:
        lines = [re.sub(r"\{['\"].*\}\s*$|\s[#%]\s.*", "", line).strip(" ") for line in lines]
        found, body = detect_separator(lines), lines[len(lines) > 1 :]
        if found == "," and all(re.fullmatch(r"[^\s,]+\s+[^\s,]+\s+-?\d+(,\d+)?", line) for line in body):
            return BLANKS  # The commas are decimal ones.
        if found == "\t" and _tabs_only_align(lines, body):
            return BLANKS
        # Most rows of an adjacency list, or of a list with many lone nodes, may hold a single label.
        return found or detect_separator([line for line in lines if re.search(r"[\s,;|]\w", line)]) or BLANKS

    def tidied(self, lines: pa.Array, separator: str) -> pa.Array:
        if holds(lines, b"#") or holds(lines, b"%"):
            lines = pc.replace_substring_regex(lines, _NUMBERS_THEN_REMARK, r"\1")
            if separator == BLANKS:
                lines = pc.replace_substring_regex(lines, _REMARK, r"\1")
        if holds(lines, b"{"):
            lines = _with_plain_weights(lines, separator)
        if separator == "\t" and holds(lines, b" "):  # A row may be typed in among the tabs.
            lines = pc.replace_substring_regex(lines, "^ *([0-9]+) +([0-9]+) *$", "\\1\t\\2")
        return lines


def _with_quoted_tuples(line: re.Match[str]) -> str:
    """networkx labels the nodes of a grid `(0, 1)`, and writes them with no quotes."""
    return _TUPLE.sub(r'"\g<0>"', line[0]) if _TUPLE.match(line[0]) else line[0]


def _tabs_only_align(lines: list[str], body: list[str]) -> bool:
    """Whether spaces separate cells too, or two tabs do, so that no cell is empty."""
    if any("\t" not in line and " " in line for line in lines[3:] or body):
        return True
    if all(re.fullmatch(r"[-+.\deE\s]+", line) and "\t\t" in line for line in body):
        return True
    return any(re.search(r"(^|\t)\d+ +[\d.]+(\t|$)", line) for line in body)


def _with_plain_weights(lines: pa.Array, separator: str) -> pa.Array:
    """networkx ends a row with `{'weight': 2}`. It becomes `{2`, a single cell that no label resembles."""
    lines = pc.utf8_rtrim_whitespace(lines)
    weights = pc.struct_field(pc.extract_regex(lines, _WEIGHT), "weight").fill_null("")
    ends = pc.replace_substring_regex(lines, _ATTRIBUTES, "")
    return pc.if_else(
        pc.equal(ends, lines), lines, pc.binary_join_element_wise(ends, weights, separator + "{")
    )
