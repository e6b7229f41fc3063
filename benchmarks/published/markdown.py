"""Tables and estimates as the page writes them."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from sweeps.analysis.intervals import sample_interval, share_interval


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def interval(estimate: float, low: float, high: float, form: str) -> str:
    return f"{estimate:{form}} ({low:{form}} to {high:{form}})".replace("-", "−")


def mean(values: ArrayLike, form: str) -> str:
    """With the summary's interval."""
    sample = np.asarray(values, dtype=float)
    if not np.ptp(sample):
        return f"{sample[0]:{form}} in every run"
    return interval(sample.mean(), *sample_interval(sample), form)


def median(values: ArrayLike, form: str) -> str:
    """With the interval between order statistics, which assumes no distribution."""
    sample = np.asarray(values, dtype=float)
    return interval(np.median(sample), *stats.quantile_test(sample).confidence_interval(), form)


def share(successes: int, trials: int) -> str:
    """With the summary's interval."""
    low, high = share_interval(np.array(successes / trials), np.array(trials))
    return interval(successes / trials, float(low), float(high), ".2f")


def difference(ours: float, theirs: float, form: str = ".1%") -> str:
    return f"{ours / theirs - 1:+z{form}}".replace("-", "−")
