"""The `sensitivity` analysis: which of the sampled keys an outcome depends on."""

from typing import Any, Literal

import numpy as np
import pyarrow as pa

from epicore.inputs.errors import InputError, unknown
from epicore.inputs.fields import Label
from sweeps.analysis.analysis import Analysis
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.groups import labels_of
from sweeps.analysis.rankings import ENDS, MEASURES, Ranking
from sweeps.analysis.rows import floats, nullable
from sweeps.analysis.sensitivity_measures import partial_rank_correlations, sobol_indices
from sweeps.analysis.wording import counted, listing
from sweeps.store.outline import Outline

FEWEST_BASE_SAMPLES = 8
ENOUGH_BASE_SAMPLES, ENOUGH_POINTS = 128, 100
"""With fewer, the intervals of a two-humped outcome often miss."""
MOST_LINES = 24
Found = tuple[np.ndarray | None, list[str]]
"""A row for each column of results and a column for each key, if there are any results; and notes."""


class Sensitivity(Analysis):
    """Sobol indices for a `saltelli` design, and partial rank correlations for the other sampled designs."""

    type: Literal["sensitivity"]
    metric: Label = "infections"
    """The outcome to explain."""

    def check(self, outline: Outline) -> None:
        if not (sample := outline.sample):
            raise InputError(
                "needs a sampled design; add sweep.sample, "
                "such as {method: saltelli, points: 256, ranges: {beta: [0.1, 0.5], gamma: [0.1, 0.2]}}"
            )
        if not sample["rows"]:
            raise InputError("needs the same points in every round, so it cannot go with sweep.search")
        keys, rows = len(sample["keys"]), sample["rows"]
        if _is_saltelli(outline):
            if len(rows[0]) < FEWEST_BASE_SAMPLES * (keys + 2):
                raise InputError(f"needs sweep.sample.points of at least {FEWEST_BASE_SAMPLES}")
        elif max(len(set(copy)) for copy in rows) < keys + 3:
            raise InputError(
                f"needs {keys + 3} distinct points for {counted(keys, 'key')}; "
                "raise sweep.sample.points or widen the ranges"
            )

    def tabulate(self, evidence: Evidence) -> pa.Table:
        sample, means = _sample(evidence.outline), evidence.statistic(self.metric, "mean")
        keys, copies = sample["keys"], np.array(sample["rows"])
        names = [measure + end for measure in _measures(evidence.outline) for end in ENDS]
        inputs = np.column_stack([floats(evidence.outline.points[key]) for key in keys])
        blocks, notes = [], []
        for rows in copies:
            if _is_saltelli(evidence.outline):
                found, said = _indices(means[rows].reshape(-1, len(keys) + 2), evidence.outline.seed)
            else:
                found, said = _correlations(inputs[rows], means[rows], rows)
            if self.metric == "duration" and evidence.censored[rows].any():
                said.append("durations are restricted to the horizon")
            blocks.append(np.full((len(names), len(keys)), np.nan) if found is None else found)
            for place, is_read in enumerate(np.isfinite(inputs[rows]).any(0)):
                own = [] if found is None else _gaps(found[:, place])
                notes.append("; ".join([*(own if is_read else [_IGNORED]), *said]) or None)
        results = {
            "key": pa.array(keys * len(copies)),
            **{name: nullable(row, pa.float64()) for name, row in zip(names, np.hstack(blocks), strict=True)},
            "note": pa.array(notes, pa.string()),
        }
        index = _index(evidence.outline, copies)
        return pa.table(index | {evidence.named(name): column for name, column in results.items()})

    def remarks(self, evidence: Evidence, table: pa.Table) -> list[str]:
        if evidence.runs.counts.any() and evidence.named(self.metric) not in evidence.runs.measures:
            return [f"{self.title}: {unknown('outcome', self.metric, evidence.runs.measures)}"]
        stated = [
            (", ".join(filter(None, [ranking.label, key])), ranking.stated(place))
            for ranking in stored_rankings(evidence, table)
            for place, key in enumerate(ranking.keys)
        ]
        heading = f"dependence of mean {self.metric} on each key (95% interval)"
        lines = listing(stated[:MOST_LINES], len(stated), "row")
        caution = small_sample_caution(evidence.outline)
        return [f"{self.title}: {heading}", *lines, *[f" {caution}"] * bool(caution)]


_IGNORED = "these points ignore the key"
_UNDEFINED = "the key is constant, or the other keys explain the ranks fully"
_CONSTANT = "the metric does not vary"


def small_sample_caution(outline: Outline) -> str:
    sample = _sample(outline)
    points, enough = len(sample["rows"][0]), ENOUGH_POINTS
    if _is_saltelli(outline):
        points, enough = points // (len(sample["keys"]) + 2), ENOUGH_BASE_SAMPLES
    caution = (
        f" With sweep.sample.points below {enough}, the intervals of a two-humped outcome may be too narrow."
    )
    return caution * (points < enough)


def _gaps(results: np.ndarray) -> list[str]:
    """Why some of one key's results are null."""
    if np.isnan(results[0]):
        return [_UNDEFINED]
    return ["too few samples differ to give an interval"] * bool(np.isnan(results).any())


def _indices(outputs: np.ndarray, seed: int) -> Found:
    kept = outputs[np.isfinite(outputs).all(1)]
    notes = _left_out(len(kept), len(outputs), "base samples")
    if len(kept) < FEWEST_BASE_SAMPLES:
        return None, [*notes, "too few remain"]
    if _is_constant(kept[:, :2]):
        return None, [*notes, _CONSTANT if _is_constant(kept) else "the metric varies too rarely"]
    return np.vstack(sobol_indices(kept, seed)), notes


def _correlations(inputs: np.ndarray, outputs: np.ndarray, rows: np.ndarray) -> Found:
    kept, read = np.isfinite(outputs), np.isfinite(inputs).all(0)
    notes, distinct = _left_out(int(kept.sum()), len(kept), "samples"), len(np.unique(rows[kept]))
    if distinct < read.sum() + 3:
        return None, [*notes, "too few distinct points"]
    if _is_constant(outputs[kept]):
        return None, [*notes, _CONSTANT]
    found = np.full((len(ENDS), len(read)), np.nan)
    found[:, read] = partial_rank_correlations(inputs[kept][:, read], outputs[kept], distinct)
    return found, notes


def _is_constant(values: np.ndarray) -> bool:
    """Rounding errors are no variation."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _left_out(kept: int, total: int, things: str) -> list[str]:
    return [f"{total - kept:,} of {total:,} {things} lack a result and are left out"] * (kept < total)


def _sample(outline: Outline) -> dict[str, Any]:
    assert outline.sample, "check() refuses a study that has none"
    return outline.sample


def _is_saltelli(outline: Outline) -> bool:
    return bool(_sample(outline)["method"] == "saltelli")


def _measures(outline: Outline) -> list[str]:
    return [name for name in MEASURES if (name != "prcc") == _is_saltelli(outline)]


def _others(outline: Outline) -> list[str]:
    return [key for key in outline.keys if key not in _sample(outline)["keys"]]


def _index(outline: Outline, copies: np.ndarray) -> dict[str, Any]:
    """The other swept keys, for each row of the table."""
    firsts = copies[:, 0].repeat(len(_sample(outline)["keys"]))
    return {key: outline.points[key].take(firsts) for key in _others(outline)}


def stored_rankings(evidence: Evidence, table: pa.Table) -> list[Ranking]:
    keys, others = _sample(evidence.outline)["keys"], _others(evidence.outline)
    labels, rankings = labels_of(table.select(others), others), []
    for start in range(0, len(table), len(keys)):
        part = table.slice(start, len(keys))
        measures = {
            name: np.array([floats(part[evidence.named(name + end)]) for end in ENDS])
            for name in _measures(evidence.outline)
        }
        rankings.append(Ranking.of(labels[start], keys, measures, part[evidence.named("note")].to_pylist()))
    return rankings
