"""The summary: a row a point, made in bounded memory however many runs there are."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from epicore.frames import to_arrow
from sweeps.analysis.intervals import mean_interval, share_interval
from sweeps.analysis.rows import Rows, floats
from sweeps.analysis.statistics import QUANTILES, Digest, between, digest_samples, digest_stream, ranks
from sweeps.store.outline import Outline

HELD = 1 << 18
"""How many values of a column are in memory at once."""


def beside(keys: list[str], name: str) -> str:
    """What a result's column is called in a table that also has these swept keys."""
    return f"{name}_outcome" if name in keys else name


def with_results(index: pa.Table, results: pa.Table, keys: list[str]) -> pa.Table:
    names = [*index.column_names, *(beside(keys, name) for name in results.column_names)]
    return pa.table([*index.columns, *results.columns], names=names)


def summarise(runs: Rows, outline: Outline) -> pa.Table:
    extinct, duration = (beside(outline.keys, name) for name in ("extinct", "duration"))
    censored = np.zeros_like(runs.counts)
    columns = {"runs": runs.counts, "censored": censored}
    if "precise" in outline.ledger.column_names:
        precise = outline.ledger["precise"].to_pylist()
        columns["precise"] = np.ma.masked_array(
            [bool(each) for each in precise], [each is None for each in precise]
        )
    with np.errstate(all="ignore"):  # a Python model may return infinity
        if extinct in runs.measures:
            ended = _digest(runs, extinct)
            censored += (ended.size - ended.total.clip(0, ended.size)).astype(np.int64)
        for name in runs.measures:
            digest = ended if name == extinct else _digest(runs, name)
            described = _moments(digest, runs.schema.field(name).type == pa.bool_())
            described |= _quantiles(digest, censored * (name == duration))
            columns |= {f"{name}_{statistic}": values for statistic, values in described.items()}
    return with_results(outline.points, to_arrow(columns), outline.keys)


def _digest(runs: Rows, name: str) -> Digest:
    digest = Digest.empty(len(runs.counts))
    for points in _stretches(runs.starts):
        digest.put(points, _digest_stretch(runs, name, points))
    return digest


def _stretches(starts: np.ndarray) -> Iterator[slice]:
    """As many consecutive points as can be held, or a single one that cannot."""
    first = 0
    while first < len(starts) - 1:
        end = max(first + 1, int(np.searchsorted(starts, starts[first] + HELD, side="right")) - 1)
        yield slice(first, end)
        first = end


def _digest_stretch(runs: Rows, name: str, points: slice) -> Digest:
    start, stop = runs.starts[points.start], runs.starts[points.stop]
    if stop - start > HELD:
        return digest_stream(lambda: (floats(piece[name]) for piece in runs.pieces(start, stop, [name])))
    return digest_samples(floats(runs.read(start, stop, [name])[name]), runs.counts[points])


def _moments(digest: Digest, is_boolean: bool) -> dict[str, np.ndarray]:
    least, most = digest.ranked[:, 0, 0], digest.ranked[:, -1, 0]
    # Rounding must not give a constant another mean, or a spread.
    mean = np.clip(digest.total / digest.size, least, most)
    squares = np.where(least == most, 0, digest.squares)
    sd = np.where(digest.size > 1, np.sqrt(squares / (digest.size - 1)), np.nan)
    if is_boolean:
        low, high = share_interval(mean, digest.size)
    else:
        low, high = mean_interval(mean, squares, digest.cubes, digest.size)
    return {"mean": mean, "sd": sd, "low": low, "high": high}


def _quantiles(digest: Digest, censored: np.ndarray) -> dict[str, np.ndarray]:
    """Censored runs are the longest, so a quantile is known if it needs none of the top ranks."""
    around, weight = ranks(digest.size)
    values = between(digest.ranked[..., 0], digest.ranked[..., 1], weight)
    values[around[..., 1] >= (digest.size - censored)[:, None]] = np.nan
    return dict(zip(QUANTILES, values.T, strict=True))
