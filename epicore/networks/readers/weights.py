"""A column of cells as weights."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epicore.inputs.cells import Cells, matching
from epicore.inputs.errors import shown
from epicore.networks.readers.edges import HEAVIEST
from epicore.networks.readers.headers import NUMBER


def read_weights(cells: Cells, position: int, blank: np.ndarray | None = None) -> np.ndarray:
    """The rows that are `blank` weigh 0, whatever they hold."""
    written = pc.ascii_ltrim(cells.column(position), "{")
    if blank is not None:
        written = pc.if_else(blank, "0", written)
    try:
        weights = pc.cast(written, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        for word, number in (("true|yes", "1"), ("false|no", "0")):
            written = pc.replace_substring_regex(written, f"(?i)^(?:{word})$", number)
        _refuse_invalid(cells, written, matching(written, NUMBER))
        _refuse_thousands(cells, written)
        weights = pc.cast(pc.replace_substring(written, ",", "."), pa.float64()).to_numpy()
    _refuse_invalid(cells, written, (weights >= 0) & (weights < HEAVIEST))
    return weights + 0.0  # -0.0 would hash as another graph


def _refuse_invalid(cells: Cells, written: pa.ChunkedArray, valid: np.ndarray) -> None:
    if not valid.all():
        row = int(valid.argmin())
        problem = f"a weight must be a finite number, 0 or more, not {shown(written[row].as_py())}"
        raise cells.error(problem, row)


def _refuse_thousands(cells: Cells, written: pa.ChunkedArray) -> None:
    commas = matching(written, ",")
    if not commas.any():
        return
    grouped = matching(written, "^[1-9][0-9]{0,2},[0-9]{3}$")
    if matching(written, r"\.").any() or (cells.separator != ";" and (grouped == commas).all()):
        row = int(commas.argmax())
        problem = f"the comma in {written[row].as_py()} could mark decimals or thousands"
        raise cells.error(f"{problem}; write weights with a decimal point and no other mark", row)
