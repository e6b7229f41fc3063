"""Reading the allocations that all of a point's replicas share."""

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows


def allocated_points(evidence: Evidence, rows: Rows) -> np.ndarray:
    """Not those that choose anew for each replica, or nobody."""
    return np.flatnonzero(rows.filled(evidence.named("replica")) < rows.counts)


def ranked_nodes(evidence: Evidence, rows: Rows, point: int) -> list[str]:
    return rows.head(point, rows.counts[point], [evidence.named("node")])[0].to_pylist()
