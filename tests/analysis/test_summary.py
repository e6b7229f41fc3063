import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.folders import folder_of, outline_of, write_table

from sweeps.analysis import rows, summary
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.statistics import QUANTILES, digest_samples, digest_stream

STATISTICS = ["mean", "sd", "low", "high", *QUANTILES]


def summarised(path, runs, swept=None):
    outline = outline_of(swept or {"x": list(range(len(runs)))})
    return Evidence.gather(folder_of(path, outline, runs)).summary.to_pylist()


@pytest.mark.parametrize("held", [1 << 19, 60], ids=["in memory", "streamed"])
def test_statistics_match_numpy_and_scipy(tmp_path, monkeypatch, held):
    from scipy import stats

    monkeypatch.setattr(summary, "HELD", held)
    monkeypatch.setattr(rows, "PIECE", 700)
    rng = np.random.default_rng(1)
    samples = [1e6 + rng.normal(size=size) for size in (2, 30, 2500, 7, 30, 61)]
    for row, sample in zip(summarised(tmp_path, [{"y": y} for y in samples]), samples, strict=True):
        assert list(row) == ["point", "x", "runs", "censored", *(f"y_{name}" for name in STATISTICS)]
        t = stats.t.ppf(0.975, len(sample) - 1)
        # The long side solves d² = t² (1 + 2 d skewness / √n), in standard errors.
        ends = np.roots([1, -2 * t**2 * stats.skew(sample) / len(sample) ** 0.5, -(t**2)])
        interval = sample.mean() + stats.sem(sample) * np.array([min(*ends, -t), max(*ends, t)])
        quantiles = np.percentile(sample, [0, 10, 20, 50, 80, 90, 100])
        expected = [len(sample), 0, sample.mean(), sample.std(ddof=1), *interval, *quantiles]
        assert list(row.values())[2:] == pytest.approx(expected, rel=0, abs=1e-8)


@settings(max_examples=15)
@given(st.lists(st.floats(width=32), min_size=1, max_size=30), st.integers(1, 3))
def test_streaming_finds_the_very_values_that_sorting_does(values, pieces):
    values = np.array(values)
    with np.errstate(all="ignore"):
        streamed = digest_stream(lambda: np.array_split(values, pieces))
        held = digest_samples(values, np.array([len(values)]))
    np.testing.assert_array_equal(streamed.ranked, held.ranked)
    assert streamed.size == held.size


def test_a_proportion_has_wilsons_interval(tmp_path):
    from scipy import stats

    ended = [0, 10, 20]
    for row, k in zip(
        summarised(tmp_path, [{"extinct": np.arange(20) < k} for k in ended]), ended, strict=True
    ):
        interval = stats.binomtest(k, 20).proportion_ci(method="wilson")
        assert (row["extinct_low"], row["extinct_high"]) == pytest.approx(interval)
        assert row["censored"] == 20 - k


def test_quantiles_among_censored_runs_are_null(tmp_path):
    def cut(ended):
        extinct = np.arange(11) < ended
        return {
            "duration": np.where(extinct, np.arange(11.0), 100),
            "extinct": extinct,
            "peak": np.arange(11),
        }

    six, five, none = summarised(tmp_path, [cut(6), cut(5), cut(0)])
    assert [six[f"duration_{name}"] for name in QUANTILES] == [0, 1, 2, 5, None, None, None]
    assert six["duration_mean"] == pytest.approx(515 / 11)
    assert five["duration_median"] is None
    assert (none["duration_min"], none["duration_mean"], none["peak_max"]) == (None, 100, 10)


def test_a_quantile_is_not_interpolated_towards_a_censored_run(tmp_path):
    (row,) = summarised(tmp_path, [{"duration": [1.0, 100.0], "extinct": [True, False]}])
    assert (row["duration_min"], row["duration_q10"]) == (1, None)


def test_few_runs_nulls_and_constants(tmp_path):
    def runs(*values):
        return {"y": pa.array(values, pa.float64()), "extinct": pa.nulls(len(values), pa.bool_())}

    none, one, gaps, same = summarised(tmp_path, [None, runs(4), runs(1, None, 3), runs(0.1, 0.1, 0.1)])
    assert (none["runs"], none["y_mean"], none["y_min"]) == (0, None, None)
    assert (one["y_mean"], one["y_q90"], one["y_sd"], one["y_low"]) == (4, 4, None, None)
    assert (gaps["runs"], gaps["censored"], gaps["y_mean"], gaps["extinct_low"]) == (3, 0, 2, None)
    assert (same["y_mean"], same["y_sd"], same["y_high"]) == (0.1, 0, None)


def test_results_give_way_to_swept_keys(tmp_path):
    runs = [{"duration_outcome": [1.0, 9.0], "extinct": [True, False]}]
    (row,) = summarised(tmp_path, runs, {"duration": [5], "runs": [8]})
    assert (row["duration"], row["runs"], row["runs_outcome"]) == (5, 8, 2)
    assert (row["duration_outcome_mean"], row["duration_outcome_max"]) == (5, None)


def test_memory_does_not_grow_with_the_runs_of_a_point(tmp_path, monkeypatch):
    monkeypatch.setattr(summary, "HELD", 1000)
    outline, peaks = outline_of({}), []
    folder = folder_of(tmp_path, outline, [{"y": [1.0, 2.0]}])
    Evidence.gather(folder)  # imports are not what is measured
    for size in (200_000, 800_000):
        write_table(folder, outline, "runs", [{"y": np.arange(size + 1.0)}], group=100_000)
        tracemalloc.start()
        assert Evidence.gather(folder).summary["y_median"].to_pylist() == [size / 2]
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
