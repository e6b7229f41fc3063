"""Tables of other kinds that would pass for an edge list, and give the wrong graph."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import Cells
from epicore.networks.readers.headers import DATE, SAMPLE, is_numeric, setting, simplified

WIDEST = 6
"""Beyond this, columns without the usual names are likelier a matrix or a survey than edges."""

_UNIX_TIME = r"1(?:[., \xa0]?\d{3}){3}(?:\d{3}|[.,]\d+)?|1[.,]\d+[eE]\+?0?9"
TIME = re.compile(f"{_UNIX_TIME}|{DATE}")
TIME_NAMES = ("t", "time", "timestamp", "date", "datetime", "day")
_IF_EDGES = "if it is an edge list, name the columns of the two ends, as in `columns: [1, 2]`"

_IF_OTHER = "otherwise give `format: incidence` or `format: adjlist`"


def refuse_other_tables(cells: Cells, names: list[str], start: int) -> None:
    """For when nothing but their position says that the column at `start` and the next are the ends."""
    rows = cells.head(SAMPLE)
    width = min(map(len, rows))
    if _is_matrix(rows, names):
        raise cells.error(
            f"this could be an adjacency matrix; if so, make it square and give `format: matrix`; {_IF_EDGES}"
        )
    if sum(any(row[column] for row in rows) for column in range(width)) > WIDEST:
        raise cells.error(
            f"there are {width} columns, and none is named as an end of an edge; {_IF_EDGES}; {_IF_OTHER}"
        )
    if width > 2 and len(rows) > 2 and {cell for row in rows for cell in row} <= {"0", "1"}:
        raise cells.error(f"every cell is 0 or 1; {_IF_EDGES}; {_IF_OTHER}")
    simple = [simplified(name) for name in names[start : start + 2]]
    if simple and simple[0] in ("id", "node", "nodeid", "name") and _is_attribute(simple[-1]):
        raise cells.error(f"this looks like a table of nodes, not of edges; {_IF_EDGES}")
    if "weight" in simple:
        raise cells.error(f"a column of weights stands where a node is expected; {_IF_EDGES}")
    if width - start < 3:
        return
    _refuse_neighbours(cells, names, start)
    if (
        (simple and simple[0] in TIME_NAMES)
        or _quotes_row_names(cells, start)
        or ends_may_follow(cells, start)
    ):
        raise cells.error(
            f"column {start + 1} could be a time or a row number rather than a node; say which columns "
            "are the two ends, "
            f"with `columns: [{start + 2}, {start + 3}]` or `columns: [{start + 1}, {start + 2}]`"
        )


def refuse_row_numbers(cells: Cells, names: list[str]) -> None:
    """R's header has no cell above its row numbers, and nor has one that leaves the weight unnamed."""
    rows = cells.head(SAMPLE)
    is_short = names and all(len(row) == len(names) + 1 and row[-1] for row in rows)
    if is_short and [row[0] for row in rows] == _counting(1, len(rows)):
        raise cells.error(
            "the header is one cell short, so column 1 could hold R's row numbers; "
            "give `columns: [2, 3]` if it does, or `columns: [1, 2]` if it holds nodes"
        )


def _refuse_neighbours(cells: Cells, names: list[str], start: int) -> None:
    """An adjacency list has rows of one length if its graph is regular, or a spreadsheet has padded them."""
    rows = [[cell for cell in row[start:] if cell not in ("", "NA")] for row in cells.head(SAMPLE)]
    if len(rows) < 3 or any(not row or len(set(row)) < len(row) for row in rows):
        return
    nodes, later = cells.column(start), {cell for row in rows for cell in row[2:]}
    if not pc.sum(pc.is_in(cells.column(start + 1)[:SAMPLE], nodes)).as_py():
        return
    if (
        len(later) < 2
        or (len(rows) < 5 and all(map(is_numeric, later)))
        or len(pc.unique(nodes)) < len(cells)
    ):
        return
    listed = pc.sum(pc.is_in(pa.array(list(later)), nodes)).as_py()
    spread = not all(map(is_numeric, later)) or 3 * len(later) > sum(len(row) > 2 for row in rows)
    if spread and listed >= 0.8 * len(later):
        raise cells.error(
            "each row could be one edge, or a node and all its neighbours; give "
            f"{setting(names, start, start + 1)} for the first, or `format: adjlist` for the second"
        )


def refuse_size_line(cells: Cells) -> None:
    """Some programs start with `nodes edges`, or with `nodes nodes edges`."""
    first = [cell for cell in cells.head(1)[0] if cell]
    if len(cells) < 4 or not all(map(str.isdecimal, first)) or first[-1:] != [str(len(cells) - 1)]:
        return
    if len(first) == 2 or (len(first) == 3 and first[0] == first[1]):
        rest = cells.after(1)
        nodes = len(pc.unique(pa.chunked_array(rest.column(0).chunks + rest.column(1).chunks)))
        if len(first[0]) < 19 and nodes <= int(first[0]) <= 2 * nodes:
            raise cells.error(
                "this row could be an edge, or the numbers of nodes and edges; "
                "give `header: true` to skip it, or `header: false` to keep it"
            )


def _quotes_row_names(cells: Cells, start: int) -> bool:
    """R quotes its row numbers, and leaves bare the labels that are numbers."""
    first, second = (cells.quotes(at)[:SAMPLE].to_pylist() for at in (start, start + 1))
    numbers = cells.column(start)[:SAMPLE].to_pylist()
    return bool(cells.separator) and all(first) and not any(second) and numbers == _counting(1, len(numbers))


def _is_attribute(name: str) -> bool:
    return name in ("label", "name", "age", "sex", "gender", "group", "class", "role", "type", "degree")


def _is_matrix(rows: list[list[str]], names: list[str]) -> bool:
    if len(rows) > 1 and [row[0] for row in rows] == names[1:]:
        return True
    margins_named = {cell.lower() for row in rows for cell in (row[0], row[-1])} & set(map(str.lower, names))
    if len(margins_named - {""}) > max(2, len(rows) / 2):  # with totals or another column added
        return True
    width = len(rows[0])
    if width > 2 and rows[0] in (_counting(0, width), _counting(1, width)) and len(rows) == width + 1:
        rows = rows[1:]
    size = len(rows)
    margins = (1,) if names[:1] == [""] else (0, 1)
    if size < 3 or width - size not in margins or any(len(row) != width for row in rows):
        return False
    block = [[cell or "0" for cell in row[-size:]] for row in rows]
    if not all(is_numeric(cell) for row in block for cell in row):
        return False
    values = np.array([[float(cell.replace(",", ".")) for cell in row] for row in block])
    return bool(not values.diagonal().any() or (values == values.T).all() or np.isin(values, (0, 1)).all())


def _counting(start: int, count: int) -> list[str]:
    return [str(number) for number in range(start, start + count)]


def ends_may_follow(cells: Cells, start: int) -> bool:
    """The two ends draw on one set of labels, which a time, a row number or a weight does not share."""
    one, two, three = zip(*(row[start : start + 3] for row in cells.head(SAMPLE)), strict=True)
    if all(map(TIME.fullmatch, one)) and not all(map(TIME.fullmatch, two)):
        return True
    numeric = [all(map(is_numeric, column)) for column in (one, two, three)]
    if numeric == [True, False, False] and not any(map(is_numeric, two)) and all(three):
        return not three[0].startswith("{")
    if (numeric[1] and not all(cell.isdecimal() for cell in three)) or numeric[1:] == [False, True]:
        return False
    labels = [pc.unique(cells.column(start + step)) for step in range(3)]
    leading, following = _overlap(labels[0], labels[1]), _overlap(labels[1], labels[2])
    loops = [sum(map(str.__eq__, *pair)) for pair in ((one, two), (two, three))]
    if following > 0.3 and len(one) > 4 and loops[0] and not loops[1] and _is_rising(one):
        return True  # A count of steps now and then equals a label, while nobody meets themselves.
    if following > 0.7 and len(cells) > max(5 * len(labels[1]), 50):
        # A weight with the range of the labels would now and then equal the label beside it.
        return not pc.any(pc.equal(cells.column(start + 1), cells.column(start + 2))).as_py()
    if len(one) > 2 and list(one) in (_counting(0, len(one)), _counting(1, len(one))):
        # Row numbers run into the label beside them, as they do in a list of a tree's edges.
        meets_labels = loops[0] and not loops[1] and 2 * len(set(three)) >= len(three)
        return bool(following > leading or one == two or meets_labels)
    return following > 2 * leading and len(labels[2]) > 1 and (not leading or len(one) > 10)


def _is_rising(cells: tuple[str, ...]) -> bool:
    """Whether they are whole numbers that never fall, and sometimes repeat."""
    keys = [(len(cell), cell) for cell in cells]
    return all(map(str.isdecimal, cells)) and keys == sorted(keys) and len(set(cells)) < len(cells)


def _overlap(some: pa.Array, others: pa.Array) -> float:
    both = pc.sum(pc.is_in(some, others)).as_py()
    return both / (len(some) + len(others) - both)
