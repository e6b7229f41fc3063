"""What the reader must be told of intervals that no method could make cover."""

import math

import numpy as np

from sweeps.analysis.intervals import ENOUGH_RUNS


def rare_outcomes(runs: np.ndarray) -> str:
    """A sentence for intervals of means from so many runs a point, or nothing if those are enough."""
    fewest = int(runs[runs > 1].min(initial=ENOUGH_RUNS))
    if fewest >= ENOUGH_RUNS:
        return ""
    unseen = math.ceil(100 * (1 - 0.05 ** (1 / fewest)))
    return (
        f" {fewest} runs can miss an outcome that has a chance of up to {unseen}%, such as early extinction,"
        " and the interval of a mean is then too narrow."
    )
