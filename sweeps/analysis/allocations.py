"""Reading the allocations that all of a point's replicas share."""

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows


def allocated_points(evidence: Evidence, rows: Rows) -> np.ndarray:
    """Not those that choose anew for each replica, or nobody."""
    shared, start = np.zeros(len(rows.counts), bool), 0
    for piece in rows.pieces(0, rows.starts[-1], [evidence.named("replica")]):
        unnumbered = start + np.flatnonzero(piece[0].is_null().to_numpy(zero_copy_only=False))
        shared[np.searchsorted(rows.starts, unnumbered, side="right") - 1] = True
        start += len(piece)
    return np.flatnonzero(shared)


def ranked_nodes(evidence: Evidence, rows: Rows, point: int) -> list[str]:
    return rows.head(point, rows.counts[point], [evidence.named("node")])[0].to_pylist()
