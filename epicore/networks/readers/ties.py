"""Which column of an edge list holds the weights, and whether a 0 in it means that there is no edge."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from epicore.inputs.cells import Cells, matching
from epicore.networks.readers import Options, headers, konect
from epicore.networks.readers.columns import Chosen, described
from epicore.networks.readers.edges import Edges, counted

_PLAINLY_WEIGHTS = ("weight", "weights", "edgeweight")
_WEIGHTS = (*_PLAINLY_WEIGHTS, "w", "value", "strength", "count", "duration", "freq")
_TIES = ("tie", "tiestrength", "tievalue", "connected", "linked", "adjacent", "adjacency")
_TIE_WORD = re.compile(r"(?i)(?:^|[\W_])(?:ties?|tied|weights?|edge|link|met|knows|connected)$")
_ZERO = r"(?i)^\{?(?:[-+]?(?:0+(?:[.,]0*)?|[.,]0+)(?:e[-+]?[0-9]+)?|false|no)$"
_ONE = r"(?i)^(?:1(?:[.,]0*)?|true|yes|na|nan|)$"


@dataclass(frozen=True)
class Weight:
    position: int
    certain: bool = True
    """Whether a 0 means no edge. With no header, the column after the ends could as well be a time."""


def named_weight(names: list[str], usual: Collection[str] = (*_WEIGHTS, *_TIES)) -> int | None:
    simple = [headers.simplified(name) for name in names]
    return next((simple.index(name) for name in usual if name in simple), None)


def weight_column(edges: Edges, cells: Cells, chosen: Chosen, options: Options) -> Weight | None:
    """Of the columns that `columns` leaves out, only one that plainly is the weight counts."""
    if chosen.weight is not None:
        return Weight(chosen.weight)
    names = ["" if column in chosen.positions else name for column, name in enumerate(chosen.names)]
    # With `weighted`, a file of three columns leaves no choice of which holds the weights.
    is_only_other = options.weighted and len(chosen.positions) == 2 and cells.widths().max() == 3
    is_open = not options.columns or is_only_other
    named = named_weight(names) if is_open else named_weight(names, _PLAINLY_WEIGHTS)
    if named is not None:
        # A sighting or a touch lasts no time, and is a contact all the same.
        certain = headers.simplified(names[named]) != "duration" or _lists_all_pairs(edges)
        return Weight(named, certain) if named < cells.widths().max() else None
    following = max(chosen.positions) + 1
    row = cells.head(1)[0]
    if not names and (konect.kind_of(cells) or "".join(row[following : following + 1]).startswith("{")):
        return Weight(following) if following < cells.widths().max() else None
    if not is_open:
        return None
    if (names or not options.weighted) and (tie := _tie_column(edges, cells, chosen)) is not None:
        return Weight(tie)
    return Weight(following, certain=False) if not names and following < cells.widths().max() else None


def no_weights(cells: Cells, chosen: Chosen) -> str:
    problem = "`weighted` needs a column of weights; name it third in `columns`"
    others = [column for column in range(len(cells.head(1)[0])) if column not in chosen.positions]
    if numeric := [column for column in others if holds_numbers(cells, column)]:
        following = next((column for column in numeric if column > max(chosen.positions)), numeric[0])
        problem += f", as in {chosen.setting(following)}"
    return f"{problem}, or give `format: contacts` to weigh each pair by its number of rows"


def holds_numbers(cells: Cells, position: int) -> bool:
    written = [cell.lstrip("{") for cell in cells.column(position)[: headers.SAMPLE].to_pylist()]
    return any(headers.is_numeric(cell) or cell.lower() in ("true", "false", "yes", "no") for cell in written)


def apply_unweighted(edges: Edges, cells: Cells, chosen: Chosen, weight: Weight) -> None:
    """Even where the weights are not kept, one of 0 is no edge."""
    column, zeros = described(chosen.names, (weight.position,)), _zeros(cells, weight.position)
    if not (weight.certain and zeros.any() and _is_binary(cells, weight.position)):
        edges.notes.append(f"ignored {column}; give `weighted: true` to keep it as weights")
    if zeros.any() and weight.certain:
        edges.weights = 1.0 - zeros
        edges.reading += f", where {column} is not 0"
    elif zeros.any():
        edges.notes.append(
            f"kept as edges {counted(int(zeros.sum()), 'row')} with 0 in {column}; "
            f"give {chosen.setting(weight.position)} if 0 means no edge"
        )


def _tie_column(edges: Edges, cells: Cells, chosen: Chosen) -> int | None:
    """A list of all the pairs says in some column which are tied. It is refused unless the name shows which."""
    names, all_pairs = chosen.names, _lists_all_pairs(edges)
    others = [column for column in range(len(names or cells.head(1)[0])) if column not in chosen.positions]
    if names:
        others = [at for at in others if names[at] and not headers.is_time_name(names[at])]
    if not all_pairs:
        others = [at for at in others if names and _TIE_WORD.search(names[at])]
    with_zeros = [at for at in others if (_zeros(cells, at) & (edges.first != edges.second)).any()]
    with_zeros = [at for at in with_zeros if not _counts_rows(cells, at)]
    if not with_zeros:
        return None
    named = [at for at in with_zeros if names and _TIE_WORD.search(names[at])]
    if all_pairs and len(named) == 1 and _is_binary(cells, named[0]):
        return named[0]
    with_zeros = named or with_zeros
    raise cells.error(
        f"a 0 in {described(names, (with_zeros[0],))} could mean that there is no edge; give "
        f"{chosen.setting(with_zeros[0])} if it does, or {chosen.setting()} if every row is an edge"
    )


def _lists_all_pairs(edges: Edges) -> bool:
    """Either every pair of nodes, or each first end with each second end, and none twice the same way."""
    size, rows = len(edges.labels), len(edges.first)
    firsts, seconds = (int(np.count_nonzero(np.bincount(end))) for end in (edges.first, edges.second))
    crossed = min(firsts, seconds) > 1 and rows == firsts * seconds
    if rows < 6 or size < 3 or not (crossed or size * (size - 1) // 2 <= rows <= size**2):
        return False
    first, second = edges.first.astype(np.int64), edges.second.astype(np.int64)
    if len(np.unique(first * size + second)) < rows:
        return False
    pairs = (np.minimum(first, second) * size + np.maximum(first, second))[first != second]
    return crossed or len(np.unique(pairs)) == size * (size - 1) // 2


def _counts_rows(cells: Cells, position: int) -> bool:
    start = cells.column(position)[: headers.SAMPLE].to_pylist()
    return len(start) > 2 and start == [str(number) for number in range(len(start))]


def _zeros(cells: Cells, position: int) -> np.ndarray:
    return matching(cells.column(position), _ZERO)


def _is_binary(cells: Cells, position: int) -> bool:
    return bool((_zeros(cells, position) | matching(cells.column(position), _ONE)).all())
