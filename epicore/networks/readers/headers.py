"""What stands above the edges: a title, and the names of the columns."""

import re
from collections import Counter

import pyarrow.compute as pc

from epicore.inputs import layout
from epicore.inputs.cells import BLANKS, Cells, filled, matching
from epicore.inputs.errors import shown
from epicore.networks.readers import Columns

NUMBER = r"^[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?$"
SAMPLE = 200
DATE = r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{4}.*|\d\d?:\d\d(:\d\d)?"
"""A date, or a time of day."""

_FIRST = "source|src|from|start|origin|sender|ego|tail|head|infector|parent|participant|part"
_SECOND = "target|tgt|trg|dst|dest|destination|to|end|sink|receiver|recipient|alter|head|tail|infectee|child"
_SECOND += "|contact|cont"
_AFFIX = "(?:node|vertex|id|name|label|person)*"
_MEMBER = "node|nodeid|vertex|id|person|individual|ind|user|actor|agent|name|animal|var|column|col|v|x|n|p|"
_ORDINALS = [("1", "2"), ("0", "1"), ("a", "b"), ("i", "j"), ("u", "v"), ("x", "y")]
_RARER_FIRST, _RARER_SECOND = "send|actor|initiator|giver|case|index|indexcase|respondent", "receive|nominee"
_TIMES = "time|times|timestamp|date|datetime|day|onset|terminus|year|week|hour"
_GENERIC = (
    "id|name|node|vertex|person|people|friend|user|who|whom|case|contact|patient|partner|individual|student"
    "|infector|infectee|von|nach|quelle|ziel|origem|origen|origine|destino|source|cible"
)
_MISSING = {"", "na", "nan", "null", "none", "inf"}


def simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def is_numeric(cell: str) -> bool:
    return bool(re.match(NUMBER, cell))


def named_ends(names: list[str]) -> tuple[int, int] | None:
    """The positions of two columns that have the usual names for an edge's ends."""
    simple = [simplified(name) for name in names]
    pairs = _pairs(simple, _FIRST, _SECOND, _AFFIX)
    # `start` and `end` are times wherever other columns can be the ends.
    timeless = [pair for pair in pairs if not {simple[column] for column in pair} & {"start", "end"}]
    ranked = sorted(timeless, key=lambda pair: simple[pair[0]] != "source")
    if usual := [*ranked, *_numbered_ends(simple), *pairs]:
        return usual[0]
    rarer = _pairs(simple, f"{_FIRST}|{_RARER_FIRST}", f"{_SECOND}|{_RARER_SECOND}", "(?:node|id|name|col)*")
    return next((pair for pair in rarer if not any(is_time_name(names[column]) for column in pair)), None)


def _pairs(simple: list[str], first_words: str, second_words: str, affix: str) -> list[tuple[int, int]]:
    firsts, seconds = (
        [column for column, name in enumerate(simple) if re.fullmatch(f"{affix}(?:{words}){affix}", name)][
            :20
        ]
        for words in (first_words, second_words)
    )
    return [(first, second) for first in firsts for second in seconds if first != second]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def is_time_name(name: str) -> bool:
    words = _words(name)
    if any(re.fullmatch(_GENERIC, word) for word in words[-1:]):
        return False
    alone = "".join(words) in ("t", "start", "end", "begin", "stop", "tstart", "tend")
    return alone or any(re.fullmatch(_TIMES, word) for word in words)


def setting(names: list[str], *columns: int | tuple[int, ...]) -> str:
    """The `columns` that picks these positions, by name wherever a name can be written bare."""

    def spelt(column: int | tuple[int, ...]) -> str:
        if isinstance(column, tuple):
            return f"[{', '.join(map(spelt, column))}]"
        name = names[column] if column < len(names) else ""
        is_plain = re.fullmatch(r"[A-Za-z][\w.]{0,30}", name) and name.lower() not in (
            "true",
            "false",
            "null",
        )
        return name if is_plain and names.count(name) == 1 else str(column + 1)

    return f"`columns: [{', '.join(map(spelt, columns))}]`"


def _numbered_ends(simple: list[str]) -> list[tuple[int, int]]:
    """Such as `node1` and `node2`, or `i` and `j`."""
    pairs = [(stem + one, stem + two) for stem in _MEMBER.split("|") for one, two in _ORDINALS]
    usual = [pair for pair in pairs if len(pair[0]) > 1 or pair[0] in "iu"]
    return [(simple.index(one), simple.index(two)) for one, two in usual if one in simple and two in simple]


def without_title(cells: Cells, notes: list[str]) -> Cells:
    for _ in range(3):
        rows = cells.head(SAMPLE)
        if len(rows) < 2 or has_row_names(cells) or not _is_title(rows[0], rows[1:], cells.separator):
            break
        notes.append(f"skipped line {cells.lines[0]} as a title: {shown(' '.join(rows[0]).strip())}")
        cells = cells.after(1)
    return cells


def _is_title(row: list[str], below: list[list[str]], separator: str) -> bool:
    words = {cell for cell in row if any(letter.isalpha() for letter in cell)}
    if not words or words & {cell for other in below for cell in other}:
        return False
    if filled(row) == 1:
        return any(filled(other) > 1 for other in below)
    width = Counter(map(len, below)).most_common(1)[0][0]
    if named_ends(row) and len(row) <= width + 1:
        return False
    if _holds_usual_names(below[0], below[1:]):
        return True
    if len(row) == width or width < 2:
        return False
    if all(is_numeric(cell) for other in below[1:] or below for cell in other[:2]):
        return not any(map(is_numeric, row[:1]))
    return separator == BLANKS and len(row) > width + 1 and len(words) > 2


def has_row_names(cells: Cells, numbered: bool = True) -> bool:
    """With no quotes or padding, the short first row of an edge list may be an edge with no weight."""
    is_marked = cells.preamble[-1].startswith(('"', " ")) or not numbered
    if len(cells.head(1)[0]) < 2 or not layout.has_row_names(cells, numbered):
        return False
    return is_marked or _numbers_named_rows(cells)


def _numbers_named_rows(cells: Cells) -> bool:
    """Whether rows numbered 1, 2, 3 go on with two words, which cannot be an end and its weight."""
    names, *rows = cells.head(SAMPLE)
    is_counted = len(rows) > 1 and all(row[0] == str(number) for number, row in enumerate(rows, 1))
    is_new = {*names}.isdisjoint(cell for row in rows for cell in row)
    return is_counted and is_new and all(is_word(cell) for row in [["", *names], *rows] for cell in row[1:3])


def is_header(cells: Cells) -> bool:
    names, *rows = cells.head(SAMPLE)
    if _holds_usual_names(names, rows) or has_row_names(cells):
        return True
    if not rows:
        return False
    if not names[0] and filled(names) > 2 and all(row[0] for row in rows):
        return True
    words = [column for column, name in enumerate(names[:8]) if is_word(name)]
    rest = cells.after(1)
    alone = [
        column
        for column in words
        if all(is_numeric(row[column]) for row in rows if column < len(row) and row != names)
        and matching(rest.column(column), NUMBER).sum() + rows.count(names) == len(rest)
    ]
    # A word beside a number, as in `alice 10`, is an edge.
    return bool(alone) and words[:2] == [0, 1]


def are_positions(names: list[str]) -> bool:
    """pandas heads the columns that have no names with 0, 1, 2 and so on."""
    return len(names) > 1 and names == [str(number) for number in range(len(names))]


def is_unlike_labels(cells: Cells, columns: Columns | None) -> bool:
    """Whether the first row has two names where the ends stand, of a kind that no label below is."""
    first = cells.head(1)[0]
    ends = [
        column - 1 for column in (columns or (1, 2))[:2] if isinstance(column, int) and column <= len(first)
    ]
    pair = [first[end] for end in ends]
    if len(cells) < 2 or len(set(pair)) < 2:
        return False
    below = [cells.after(1).column(end) for end in ends]
    if are_positions(first):
        return len(cells) > 2 and not any(matching(column, NUMBER).any() for column in below)
    if not all(map(is_word, pair)) or resembles_labels(pair, cells):
        return False
    if any(pc.index(column, name).as_py() >= 0 for column in below for name in pair):
        return False
    if not re.search(r"\d", "".join(pair)) and all(
        matching(column, r"[0-9]|^$|^NA$").all() for column in below
    ):
        return True
    if any(_heads_dates(cells, column) for column in range(min(len(first), 8))):
        return True
    stems = {simplified(name)[:-1] for name in pair}
    is_numbered = (
        len(stems) == 1 and len(min(stems)) > 2 and tuple(name[-1].lower() for name in pair) in _ORDINALS
    )
    return is_numbered or all(any(re.fullmatch(_GENERIC, word) for word in _words(name)) for name in pair)


def _heads_dates(cells: Cells, column: int) -> bool:
    is_date = matching(cells.column(column)[:SAMPLE], f"^(?:{DATE})$")
    return bool(is_date[1:].all() and not is_date[0] and is_word(cells.head(1)[0][column]))


def resembles_labels(pair: list[str], cells: Cells) -> bool:
    """Whether a later label differs from one of these only in its digits, or its last word."""

    def shape(label: str) -> str:
        return re.sub(r"\d+|(?<=[\W_])[^\W_]+$|(?<=[a-z])[A-Z]$", "#", label[:100])

    shapes = {shape(label) for label in pair if shape(label) != label}
    first, *rows = cells.head(SAMPLE)
    return any(shape(cell) in shapes for row in rows if row != first for cell in row)


def is_word(cell: str) -> bool:
    return not is_numeric(cell) and cell.lower() not in _MISSING and not cell.startswith("{")


def _holds_usual_names(names: list[str], rows: list[list[str]]) -> bool:
    """`v1 v2` and `i j` are not names above labels of their own kind, such as `v3` and `k`."""
    ends = named_ends(names)
    if not ends:
        return False
    if ends not in _numbered_ends([simplified(name) for name in names]):
        return True
    stem = re.escape(names[ends[0]][:-1])
    kin = re.compile(stem + (r"[1-9]\d*|" + stem + "0" if names[ends[0]][-1].isdigit() else r"[^\W\d]"))
    others = [row[end] for row in rows if row != names for end in ends if end < len(row)]
    weight_named = any(simplified(name) == "weight" for name in names)
    return weight_named or not any(map(kin.fullmatch, others))


def commented_names(cells: Cells) -> list[str]:
    """Those in a comment above the rows, as SNAP and numpy write them."""
    for line in reversed(cells.preamble[:-1][-20:]):
        names = re.split(r"[\s,;|]+", line.strip("#% \t"))
        if len(names) == len(cells.head(1)[0]) and named_ends(names):
            return names
    return []
