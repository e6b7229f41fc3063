"""Matrix Market files (Boisvert, Pozo and Remington 1996). Nodes are numbered from 1, as in the file."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.errors import InputError, shown
from epicore.inputs.memory import require_memory
from epicore.networks.readers import Options
from epicore.networks.readers.cells import Cells, cut, matching
from epicore.networks.readers.declared_ties import Ties, to_value, two_modes
from epicore.networks.readers.edges import Edges
from epicore.networks.readers.incidence import KIND

_WHOLE = "^[0-9]{1,12}$"


def read(text: str, name: str, options: Options) -> Edges:
    cells = cut(text, name, [])
    banner = next((line.lower() for line in cells.preamble if "matrixmarket" in line.lower()), "")
    if kind := re.search("complex|skew-symmetric|hermitian", banner):
        raise InputError(f"a {kind[0]} matrix is not a contact network", place=name)
    dense, symmetric = "array" in banner, "symmetric" in banner
    height, width, count = _sizes(cells, dense, symmetric)
    entries = cells.after(1)
    if len(entries) != count:
        raise cells.error(f"this line promises {count:,} entries, but {len(entries):,} follow")
    require_memory(200 * (height + width), f"a network of {max(height, width):,} nodes")
    if dense:  # An array runs down its columns, and a symmetric one holds only the lower half.
        columns, rows = np.triu_indices(height) if symmetric else np.divmod(np.arange(count), height)
        values = _values(entries, 0)
    else:
        rows, columns = _numbers(entries, 0, height), _numbers(entries, 1, width)
        valued = count and "pattern" not in banner and entries.widths().max() > 2
        values = _values(entries, 2) if valued else np.ones(count)
    notes: list[str] = []
    labels, attributes = _numbered(height), {}
    if height != width:
        labels, columns = two_modes(labels, _numbered(width), notes), columns + height
        attributes = {KIND: np.repeat(["1", "2"], [height, width])}
    kept = values != 0  # The zeros of a matrix are no ties, and need no note.
    directed = np.full(count, height == width and not symmetric)
    ties = Ties(name, rows[kept], columns[kept], values[kept], directed[kept], entries.lines[kept])
    return ties.edges(labels, options.weighted, notes, attributes)


def _numbered(size: int) -> list[str]:
    return [str(number + 1) for number in range(size)]


def _sizes(cells: Cells, dense: bool, symmetric: bool) -> tuple[int, int, int]:
    """The numbers of rows, of columns and of entries."""
    words = [cell for cell in cells.head(1)[0] if cell]
    if len(words) != 3 - dense or not all(re.match(_WHOLE, word) for word in words):
        raise cells.error(f"this line must give the numbers of rows, columns{'' if dense else ', entries'}")
    height, width, *count = map(int, words)
    if not height or not width:
        raise cells.error("the matrix must have rows and columns")
    if symmetric and height != width:
        raise cells.error(f"a symmetric matrix must be square, not {height} by {width}")
    return height, width, count[0] if count else height * (height + 1) // 2 if symmetric else height * width


def _numbers(entries: Cells, column: int, size: int) -> np.ndarray:
    written = entries.column(column)
    valid = matching(written, _WHOLE)
    if valid.all():
        numbers = pc.cast(written, pa.int64()).to_numpy() - 1
        if (valid := (numbers >= 0) & (numbers < size)).all():
            return numbers
    row = int(valid.argmin())
    side = "columns" if column else "rows"
    raise entries.error(f"{side} go from 1 to {size}, not {shown(written[row].as_py())}", row)


def _values(entries: Cells, column: int) -> np.ndarray:
    written = entries.column(column)
    try:
        values = pc.cast(written, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        values = np.array([to_value(text) for text in written.to_pylist()])
    if not (valid := np.isfinite(values)).all():
        row = int(valid.argmin())
        raise entries.error(f"an entry must be a finite number, not {shown(written[row].as_py())}", row)
    return values
