"""The table `nodes`: stored by replica, so that a study can be extended, and reported by point."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

if TYPE_CHECKING:
    import pandas as pd


def node_totals(windows: Iterable[pa.Table], point: str, runs: Mapping[int, int]) -> Iterator[pa.Table]:
    """`windows` are in order of the column `point`, and `runs` says how many runs each point has."""
    import pandas as pd

    unfinished = None
    for window in windows:
        counts = window.drop_columns("replica").to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
        counts = counts if unfinished is None else pd.concat([unfinished, counts])
        totals = counts.groupby([point, "node"], sort=False, as_index=False).sum(min_count=1)
        last = (totals[point] == totals[point].max()).to_numpy(bool)
        unfinished = totals[last]
        yield _with_shares(totals[~last], point, runs)
    if unfinished is not None:
        yield _with_shares(unfinished, point, runs)


def _with_shares(totals: "pd.DataFrame", point: str, runs: Mapping[int, int]) -> pa.Table:
    shares = {"share": _ratio(totals["infections"], totals.groupby(point)["infections"].transform("sum"))}
    if "exposures" in totals:
        shares["contagion"] = _ratio(totals["infections"], totals["exposures"])
    if "infected" in totals:
        shares["probability"] = _ratio(totals["infected"], totals[point].map(runs))
    columns = {name: pa.array(totals[name], pa.string() if name == "node" else pa.int64()) for name in totals}
    return pa.table(columns | {name: pa.array(values, from_pandas=True) for name, values in shares.items()})


def _ratio(top: "pd.Series", bottom: "pd.Series") -> np.ndarray:
    with np.errstate(invalid="ignore", divide="ignore"):
        return top.to_numpy(float, na_value=np.nan) / bottom.to_numpy(float, na_value=np.nan)
