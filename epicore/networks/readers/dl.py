"""UCINET's DL files (Borgatti, Everett and Freeman): matrices and their halves, edge lists and node lists."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from epicore.inputs.errors import shown
from epicore.networks.readers import Options
from epicore.networks.readers.declared import Declared, Link
from epicore.networks.readers.declared_ties import MISSING, to_value
from epicore.networks.readers.dl_header import WORD, Header, read_header, unquoted
from epicore.networks.readers.dl_nodes import Mention, Side, declare_nodes
from epicore.networks.readers.edges import Edges, counted

_WORD = re.compile(WORD)
_NEXT_MATRIX = (["!"], ["|"])

Rows = list[tuple[int, list[str]]]


class _Tie(NamedTuple):
    row: Mention
    column: Mention
    weight: str | None
    line: int
    matrix: int


@dataclass
class _Data:
    found: Declared
    header: Header
    rows: Side
    columns: Side

    def of_lists(self, lines: Rows) -> Iterator[_Tie]:
        layout, matrix, row = self.header.layout, 0, 0
        for line, words in lines:
            if words in _NEXT_MATRIX:
                matrix, row = matrix + 1, 0
                continue
            row += 1
            if layout == "nodelist1b":
                if words[0] != str(len(words) - 1):
                    raise self.found.error("a row of nodelist1b must begin with its number of ties", line)
                source = self.rows.at(row - 1, line)
            else:
                source = self.rows.written(unquoted(words[0]), line)
            is_edge = layout.startswith("edge")
            weight = self._weight(words, line) if is_edge else None
            for word in words[1 : 2 if is_edge else None]:
                target = self.columns.written(unquoted(word), line)
                if weight is None or to_value(weight) == 0 or self.found.is_tie(weight, line):
                    yield _Tie(source, target, weight, line, matrix)

    def _weight(self, words: list[str], line: int) -> str | None:
        if len(words) < 3:
            return None
        if len(words) > 3 or (math.isnan(to_value(words[2])) and words[2].lower() not in MISSING):
            raise self.found.error(
                "a row of an edge list holds two nodes and perhaps a number; put quotes round a label with "
                "a space or a comma, and write decimals with a point",
                line,
            )
        return words[2]

    def of_matrices(self, lines: Rows) -> Iterator[_Tie]:
        """Line ends mean nothing in a matrix, so the count of its words is the only check on its shape."""
        lines = [(line, words) for line, words in lines if words not in _NEXT_MATRIX]
        repeated = self._heads_each_matrix(sum(len(words) for _, words in lines))
        stream = ((word, line) for line, words in lines for word in words)
        columns: list[Mention] = []
        for matrix in range(self.header.sizes.get("nm") or 1):
            if not matrix or repeated:
                columns = list(self._headings(self.columns, stream))
            for position, row in enumerate(self._headings(self.rows, stream)):
                for column, (word, line) in zip(self._filled(position), stream, strict=False):
                    if self.found.is_tie(word, line):
                        yield _Tie(row, columns[column], word, line, matrix)

    def _headings(self, side: Side, stream: Iterator[tuple[str, int]]) -> Iterator[Mention]:
        """Each row or column in turn. An embedded label is taken from the stream only when its turn comes."""
        seen = set()
        for position in range(side.size):
            if not side.embedded:
                yield side.at(position, 0)
                continue
            word, line = next(stream)
            if (label := unquoted(word)) in seen:
                raise self.found.error(f"two rows or two columns are called {shown(label)}", line)
            seen.add(label)
            yield side.written(label, line)

    def _filled(self, row: int) -> Iterator[int]:
        """The columns in which this row has a cell."""
        layout = self.header.layout
        before = range(0 if layout == "upperhalf" else min(row, self.columns.size))
        after = range(
            row + (not self.header.diagonal), row + 1 if layout == "lowerhalf" else self.columns.size
        )
        return itertools.chain(before, after)

    def _heads_each_matrix(self, words: int) -> bool:
        """Whether embedded labels of columns stand above every matrix, and not only above the first."""
        header, height, width = self.header, self.rows.size, self.columns.size
        if not height or not width:
            raise self.found.error("a matrix needs its size in the header: `n`, or `nr` and `nc`")
        if height != width and not (header.layout == "fullmatrix" and header.diagonal):
            raise self.found.error("only a square matrix can be a half, or lack its diagonal")
        cells = height * width if header.layout == "fullmatrix" else height * (height + 1) // 2
        cells -= 0 if header.diagonal else height
        count, above = header.sizes.get("nm") or 1, width * self.columns.embedded
        each = cells + height * self.rows.embedded
        if not each or words not in (count * each + above, count * (each + above)):
            raise self.found.error(
                f"the header promises {counted(count * (each + above), 'value')}"
                f"{' and labels' * bool(header.embedded)} ({header.layout}, {height:,} by {width:,}, "
                f"nm={count}, diagonal {'present' if header.diagonal else 'absent'}), but {words:,} follow"
            )
        return words == count * (each + above)


def read(text: str, name: str, options: Options) -> Edges:
    found = Declared(name)
    header = read_header(text, found)
    data = _Data(found, header, Side.of(header, "row", found), Side.of(header, "col", found))
    first = text.count("\n", 0, header.end) + 1
    lines = [(line, _WORD.findall(row)) for line, row in enumerate(text[header.end :].split("\n"), first)]
    lines = [(line, words) for line, words in lines if words]
    ties = list(data.of_lists(lines) if "list" in header.layout else data.of_matrices(lines))
    row_ids, column_ids, two_mode = declare_nodes(data.rows, data.columns, header, found)
    directed = not two_mode and "half" not in header.layout
    names = header.labels.get("matrix", [])
    for matrix, group in itertools.groupby(ties, lambda tie: tie.matrix):
        links = [
            Link(row_ids[tie.row], column_ids[tie.column], tie.weight, tie.line, directed) for tie in group
        ]
        found.add_relation(names[matrix] if matrix < len(names) else f"matrix {matrix + 1}", links)
    return found.edges(options.weighted)
