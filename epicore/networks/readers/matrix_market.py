"""Matrix Market files (Boisvert, Pozo and Remington 1996). Nodes are numbered from 1, as in the file."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.errors import InputError, shown
from epicore.memory import require_memory
from epicore.networks.readers import Options, matrix
from epicore.networks.readers.cells import Cells, cut, matching
from epicore.networks.readers.edges import Edges
from epicore.networks.readers.weights import read_weights

_WHOLE = "^[0-9]{1,12}$"


def read(text: str, name: str, options: Options) -> Edges:
    cells = cut(text, name, [])
    banner = next((line.lower() for line in cells.preamble if "matrixmarket" in line.lower()), "")
    if kind := re.search("complex|skew-symmetric|hermitian", banner):
        raise InputError(f"a {kind[0]} matrix is not a contact network", place=name)
    dense = "array" in banner
    size, count = _sizes(cells, dense, "symmetric" in banner)
    entries = cells.after(1)
    if len(entries) != count:
        raise cells.error(f"this line promises {count:,} entries, but {len(entries):,} follow")
    require_memory(200 * size, f"a network of {size:,} nodes")
    if dense:
        first, second = np.triu_indices(size) if count < size**2 else np.divmod(np.arange(count), size)
        values = read_weights(entries, 0)
    else:
        first, second = (_numbers(entries, column, size) for column in (0, 1))
        valued = count and "pattern" not in banner and entries.widths().max() > 2
        values = read_weights(entries, 2) if valued else np.ones(count)
    labels = [str(number + 1) for number in range(size)]
    return matrix.from_entries(labels, first, second, values, options.weighted, [])


def _sizes(cells: Cells, dense: bool, symmetric: bool) -> tuple[int, int]:
    """The numbers of nodes and of entries."""
    words = [cell for cell in cells.head(1)[0] if cell]
    if len(words) != 3 - dense or not all(re.match(_WHOLE, word) for word in words) or not int(words[0]):
        raise cells.error(f"this line must give the numbers of rows, columns{'' if dense else ', entries'}")
    size, columns, *count = map(int, words)
    if size != columns:
        raise cells.error(f"an adjacency matrix must be square, not {size} by {columns}")
    return size, count[0] if count else size * (size + 1) // 2 if symmetric else size**2


def _numbers(entries: Cells, column: int, size: int) -> np.ndarray:
    written = entries.column(column)
    valid = matching(written, _WHOLE)
    if valid.all():
        numbers = pc.cast(written, pa.int64()).to_numpy() - 1
        if (valid := (numbers >= 0) & (numbers < size)).all():
            return numbers
    row = int(valid.argmin())
    raise entries.error(f"rows and columns go from 1 to {size}, not {shown(written[row].as_py())}", row)
