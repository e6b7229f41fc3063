"""Which columns of an edge list hold the two ends."""

from dataclasses import dataclass

from epicore.inputs.cells import Cells
from epicore.inputs.errors import shown, unknown
from epicore.networks.readers import Column, Options, headers, lookalikes, rival_ends

_INDEXES = ("", "unnamed0", "index")


@dataclass(frozen=True)
class Chosen:
    names: list[str]
    """Of all the columns; empty if there is no header."""
    ends: list[tuple[int, ...]]
    """For each end, the positions of the columns that make up its label."""
    weight: int | None = None
    """The position that `columns` gives the weight."""

    @property
    def positions(self) -> list[int]:
        return [position for end in self.ends for position in end]

    def setting(self, *further: int) -> str:
        """The `columns` that names these ends, and then the `further` columns."""
        return headers.setting(self.names, *(end if len(end) > 1 else end[0] for end in self.ends), *further)


def choose_columns(cells: Cells, names: list[str], options: Options, timed: bool, guarded: bool) -> Chosen:
    """`timed` if a column of times comes first. If `guarded`, a doubtful choice is refused."""
    if options.columns:
        first, second, *weight = given_columns(cells, names, options)
        return Chosen(names, [first, second], weight[0][0] if weight else None)
    if named := headers.named_ends(names):
        ends = named
    elif timed:
        start = _leading_columns(cells, names[:-1]) if names else 0
        ends = _after_times(names, start) or (start + 1, start + 2)
    else:
        start = _leading_columns(cells, names)
        ends = (start, start + 1)
        if guarded:
            rival_ends.refuse_split_labels(cells, names, ends, by_name=False)
            lookalikes.refuse_other_tables(cells, names, start)
    if guarded:
        rival_ends.refuse_other_ends(cells, names, ends, by_name=bool(named) or timed)
    return Chosen(names, [(ends[0],), (ends[1],)])


def given_columns(cells: Cells, names: list[str], options: Options) -> list[tuple[int, ...]]:
    groups = [entry if isinstance(entry, tuple) else (entry,) for entry in options.columns or ()]
    chosen = [tuple(_position(cells, names, column) for column in group) for group in groups]
    # One column may serve both ends, as in [[village, ego], [village, alter]].
    if len(set(chosen)) < len(chosen):
        raise cells.error("`columns` names the same column twice")
    return chosen


def described(names: list[str], positions: tuple[int, ...]) -> str:
    words = [shown(names[at]) if at < len(names) and names[at] else str(at + 1) for at in positions]
    return f"column{'s' * (len(words) > 1)} {' + '.join(words)}"


def _after_times(names: list[str], start: int) -> tuple[int, int] | None:
    others = [column for column in range(start + 1, len(names)) if not headers.is_time_name(names[column])]
    return (others[0], others[1]) if len(others) > 1 else None


def _leading_columns(cells: Cells, names: list[str]) -> int:
    """How many columns are an index, or an empty margin."""
    if names:
        simple = [headers.simplified(name) for name in names[:-2]]
        return next((column for column, name in enumerate(simple) if name not in _INDEXES), len(simple))
    return min(
        next((column for column, cell in enumerate(row) if cell), 0) for row in cells.head(headers.SAMPLE)
    )


def _position(cells: Cells, names: list[str], column: Column) -> int:
    if isinstance(column, int):
        if column > (width := cells.widths().max()):
            raise cells.error(f"`columns` asks for column {column}, but there are only {width}")
        return column - 1
    if not names:
        raise cells.error(f"no header names a column {shown(column)}; give `columns` as positions from 1")
    if names.count(column) != 1:
        twice = f"several columns are named {shown(column)}; give `columns` as positions from 1"
        raise cells.error(twice if column in names else unknown("column", column, filter(None, names)))
    return names.index(column)
