"""The `compare` analysis: an outcome under each value of a swept key, against a baseline and in pairs."""

import contextlib
import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from epicore.inputs.errors import InputError, nearest, shown, unknown
from epicore.inputs.fields import Label
from epicore.inputs.numerals import to_number
from sweeps.analysis.analysis import Analysis, require_swept
from sweeps.analysis.cautions import rare_outcomes
from sweeps.analysis.contrasts import Contrast, contrast
from sweeps.analysis.curves import keys_across
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.groups import Group, groups_along, steps_along
from sweeps.analysis.nulls import NULL, combinations_of, stored
from sweeps.analysis.rows import is_numeric, nullable
from sweeps.analysis.samples import Sample, matched, read_samples
from sweeps.analysis.significance import holm, kruskal_p, rank_p, shapiro_p
from sweeps.analysis.statistics import quantiles
from sweeps.analysis.summary import with_results
from sweeps.analysis.wording import counted, described, listing, shortened, written
from sweeps.store.outline import Outline

MOST_FOR_ALL_PAIRS = 30
MOST_LINES = 24
_QUARTILES = {"q25": 0.25, "median": 0.5, "q75": 0.75}
_RESULTS = {
    **dict.fromkeys(("runs", "censored"), pa.int64()),
    **dict.fromkeys(("mean", *_QUARTILES, *Contrast._fields, "shapiro_p", "kruskal_p"), pa.float64()),
    "note": pa.string(),
}
Row = dict[str, Any]


class Compare(Analysis):
    """How much lower an outcome is than under a baseline, for each combination of the other swept keys."""

    type: Literal["compare"]
    along: Label
    """The swept key whose values are compared."""
    baseline: Any = None
    """One of those values; the first by default. Null means the value null, where the key has it."""
    metric: Label = "infections"
    """The outcome to compare."""

    def check(self, outline: Outline) -> None:
        require_swept(self.along, outline)
        self._baseline(outline)

    def tabulate(self, evidence: Evidence) -> pa.Table:
        rows = [row for group in self.groups(evidence) for row in self._estimates(evidence, group)]
        return _table(evidence.outline, self.along, rows, _RESULTS)

    def details(self, evidence: Evidence) -> dict[str, pa.Table]:
        rows = [row for group in self.groups(evidence) for row in self._pairs(evidence, group)]
        against = evidence.outline.points[self.along].type
        columns = {"against": against, "test": pa.string(), "p": pa.float64(), "p_holm": pa.float64()}
        return {"pairs": _table(evidence.outline, self.along, rows, columns)}

    def remarks(self, evidence: Evidence, table: pa.Table) -> list[str]:
        if evidence.runs.counts.any() and evidence.named(self.metric) not in evidence.runs.measures:
            return [f"{self.title}: {unknown('outcome', self.metric, evidence.runs.measures)}"]
        index, others = self.compared_rows(evidence, table)
        stated = [_stated(evidence, row) for row in others[:MOST_LINES].to_pylist()]
        results = list(zip(row_labels(index), stated, strict=False))
        interval = "paired 95% interval" if self._is_paired(evidence.outline) else "95% interval"
        heading = f"reduction of mean {self.metric} against {self.baseline_label(evidence)} ({interval})"
        lines = [f"{self.title}: {heading}", *listing(results, len(others), "row")]
        if ignoring := steps_along(evidence.outline.points, self.along).count(None):
            lines.append(f"  Left out, having no value of {self.along}: {counted(ignoring, 'point')}.")
        caution = rare_outcomes(table[evidence.named("runs")].to_numpy())
        return lines + [f" {caution}"] * bool(caution)

    def compared_rows(self, evidence: Evidence, table: pa.Table) -> tuple[pa.Table, pa.Table]:
        """The rows that are not the baseline's: their swept keys, and the whole of them."""
        baseline = stored(self._baseline(evidence.outline))
        others = table.take(np.flatnonzero([step != baseline for step in table[self.along].to_pylist()]))
        return others.select(table.column_names[: -len(_RESULTS)]), others

    def groups(self, evidence: Evidence) -> list[Group]:
        return groups_along(evidence.outline.points, self.along)

    def _is_paired(self, outline: Outline) -> bool:
        return any(f"{self.along}.".startswith(f"{key}.") for key in outline.paired)

    def baseline_label(self, evidence: Evidence) -> str:
        return shortened(described({self.along: self._baseline(evidence.outline)}), 60)

    def _baseline(self, outline: Outline) -> Any:
        """As the groups name it."""
        column = outline.points[self.along]
        steps = [step for step in dict.fromkeys(steps_along(outline.points, self.along)) if step is not None]
        if len(steps) < 2:
            raise InputError(f"needs two values to compare, and {self.along!r} has fewer", ("along",))
        if self.baseline is None:
            return NULL if "baseline" in self.model_fields_set and NULL in steps else steps[0]
        wanted = self.baseline
        if is_numeric(column.type):
            with contextlib.suppress(InputError):
                wanted = to_number(wanted)
        for step in steps:
            if step == wanted or step == str(wanted):
                return step
        listed = shortened(", ".join(map(written, steps)), 200)
        close = nearest(str(wanted), (step for step in steps if isinstance(step, str)))
        hint = f"; did you mean {close!r}?" if close else ""
        raise InputError(
            f"must be a value of {self.along} ({listed}), not {shown(self.baseline)}{hint}", ("baseline",)
        )

    def _is_restricted(self, *samples: Sample) -> bool:
        return self.metric == "duration" and any(sample.censored.any() for sample in samples)

    def _rankable(self, *samples: Sample) -> bool:
        """A censored duration can be ranked only if no run is known to be longer."""
        if not self._is_restricted(*samples):
            return True
        earliest = min(sample.values[sample.censored].min(initial=np.inf) for sample in samples)
        return all(sample.values.max(initial=0) <= earliest for sample in samples)

    def _estimates(self, evidence: Evidence, group: Group) -> Iterator[Row]:
        samples, paired = read_samples(evidence, group, self.metric), self._is_paired(evidence.outline)
        base, rankable = samples.get(self._baseline(evidence.outline)), self._rankable(*samples.values())
        kruskal = kruskal_p([each.values for each in samples.values()]) if rankable else None
        for step, sample in samples.items():
            found = Contrast()
            if base is not None and sample is not base:
                found = contrast(*matched(sample.finite(), base.finite(), paired), paired)
            results = self._described(sample) | found._asdict()
            results |= {"kruskal_p": kruskal, "note": self._note(sample, base, found)}
            yield {"index": group.values | {self.along: step}, **results}

    def _described(self, sample: Sample) -> Row:
        values, finite = sample.values, sample.finite()
        row: Row = {"runs": len(finite.values), "censored": int(finite.censored.sum())}
        if not len(values):
            return row
        known = len(values) - int(sample.censored.sum()) * self._is_restricted(sample)
        for (name, share), value in zip(
            _QUARTILES.items(), quantiles(values, [*_QUARTILES.values()]), strict=True
        ):
            row[name] = value if math.ceil((len(values) - 1) * share) < known else None
        normal = shapiro_p(values) if known == len(values) else None
        return row | {"mean": finite.values.mean() if row["runs"] else None, "shapiro_p": normal}

    def _note(self, sample: Sample, base: Sample | None, found: Contrast) -> str | None:
        if not len(sample.values):
            return f"no run gives {self.metric}"
        notes = self._left_out(sample, "runs")
        if base is None or not len(base.values):
            return "; ".join([*notes, "no baseline runs"])
        notes += ["restricted to the horizon"] * self._is_restricted(sample, base)
        if sample is not base:
            notes += self._left_out(base, "baseline runs")
            if math.isnan(found.averted_low):
                notes.append("too few runs differ to give an interval")
            elif math.isnan(found.reduction_low):
                notes.append("the baseline's mean is too uncertain to divide by")
        return "; ".join(notes) or None

    def _left_out(self, sample: Sample, runs: str) -> list[str]:
        total, infinite = len(sample.values) + sample.nulls, int(np.isinf(sample.values).sum())
        fates = {"are infinite and left out of the mean": infinite, f"give no {self.metric}": sample.nulls}
        return [f"{count:,} of {total:,} {runs} {fate}" for fate, count in fates.items() if count]

    def _pairs(self, evidence: Evidence, group: Group) -> Iterator[Row]:
        samples, paired = read_samples(evidence, group, self.metric), self._is_paired(evidence.outline)
        baseline = self._baseline(evidence.outline)
        steps = sorted(samples, key=lambda step: step != baseline)
        pairs = (
            combinations(steps, 2) if len(steps) <= MOST_FOR_ALL_PAIRS else ((steps[0], s) for s in steps[1:])
        )
        p = {
            (against, step): rank_p(*matched(samples[step], samples[against], paired), paired)
            if self._rankable(samples[step], samples[against])
            else math.nan
            for against, step in pairs
        }
        test = "Wilcoxon" if paired else "Mann-Whitney"
        for (against, step), adjusted in zip(p, holm(np.array(list(p.values()))), strict=True):
            index = group.values | {self.along: step}
            yield {
                "index": index,
                "against": stored(against),
                "test": test,
                "p": p[against, step],
                "p_holm": adjusted,
            }


def row_labels(index: pa.Table) -> list[str]:
    """Label rows of the analysis's table. Its last key is the one compared, so a null there is a value."""
    *keys, along = index.column_names
    steps = [NULL if step is None else step for step in index[along].to_pylist()]
    return [
        described(dict(zip(keys, row, strict=True)) | {along: step})
        for row, step in zip(combinations_of(index, keys), steps, strict=True)
    ]


def _table(outline: Outline, along: str, rows: list[Row], columns: dict[str, pa.DataType]) -> pa.Table:
    keys = [*keys_across(outline.points, along), along]
    index = {
        key: pa.array([stored(row["index"][key]) for row in rows], outline.points[key].type) for key in keys
    }
    results = {name: nullable([row.get(name) for row in rows], kind) for name, kind in columns.items()}
    return with_results(pa.table(index), pa.table(results), outline.keys)


def _stated(evidence: Evidence, row: Row) -> str:
    names = ("reduction", "reduction_low", "reduction_high", "note")
    reduction, low, high, note = (row[evidence.named(name)] for name in names)
    estimate = "" if reduction is None else f"{reduction:.1%}"
    estimate += "" if low is None else f" ({low:.1%} to {high:.1%})"
    return "; ".join(filter(None, [estimate, note]))
