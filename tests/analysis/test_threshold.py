import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.folders import folder_of, outline_of

from epicore.inputs.errors import InputError
from sweeps.analysis.catalogue import to_analyses
from sweeps.analysis.crossing import find_crossing
from sweeps.analysis.evidence import Evidence

ALONG = {"type": "threshold", "along": "walkers"}


def lifetime_share(x, critical, growth):
    """Exponential durations whose mean grows exponentially: skewed, as the walkers' curves are, not logistic."""
    return 0.5 ** np.exp(-growth * (x - critical))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "runs", "growth"),
    [(2, 30, 0.7), (1, 1000, 0.7), (4, 10, 2), (0.25, 1, 0.7), (2, 30, -0.3)],
    ids=["headline", "many runs", "separated", "one run a point", "falling"],
)
def test_the_interval_covers_the_truth(step, runs, growth):
    rng, x = np.random.default_rng(2), np.arange(20, 50, step)
    truths, size = rng.uniform(32, 38, 100), np.full(len(x), runs)
    found = [find_crossing(x, rng.binomial(runs, lifetime_share(x, truth, growth)), size) for truth in truths]
    critical, low, high = np.array([crossing[:3] for crossing in found]).T

    def coverage(values):
        return np.mean((low <= values) & (values <= high))

    assert coverage(truths) >= 0.9
    assert np.all((low <= critical) & (critical <= high))
    assert coverage(truths + 8 * np.std(critical - truths)) < 0.1  # so it does not cover by being wide


def crossing(survivors, runs=30):
    return find_crossing(np.arange(len(survivors)) * 10.0, np.array(survivors), np.full(len(survivors), runs))


@pytest.mark.parametrize("survivors", [[0, 0, 30, 30], [30, 30, 0, 0]])
def test_a_jump_gives_the_gap_as_its_interval(survivors):
    assert crossing(survivors)[:3] == pytest.approx((15, 10, 20), abs=0.01)


def test_four_runs_are_enough_for_that():
    assert crossing([0, 0, 4, 4], runs=4)[1:3] == pytest.approx((10, 20), abs=0.01)


POINTS = st.tuples(
    st.sampled_from([-1e9, 0, 1e-9, *range(1, 9)]), st.floats(0, 1), st.sampled_from([1, 30, 10**8])
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(POINTS, min_size=2, max_size=8))
def test_any_counts_give_an_estimate_within_its_interval_or_a_note(points):
    x, shares, runs = np.array(sorted(points)).T
    critical, low, high, note = find_crossing(x, (shares * runs).round(), runs)
    assert bool(note) == np.isnan([critical, low, high]).any()
    assert not (low > critical or critical > high or critical < x[0] or critical > x[-1])


def test_a_single_mixed_point_is_not_taken_for_the_threshold():
    critical, low, high, _ = crossing([0, 5, 30])
    assert 9.99 < low < 11 < critical < high < 20


@pytest.mark.parametrize(
    ("survivors", "note"),
    [
        ([0, 2, 14], "at most half"),
        ([30, 30, 30], "at least half"),
        ([0, 30, 30, 0], "more than once"),
        ([9], "fewer than two"),
        ([], "fewer than two"),
    ],
)
def test_no_single_crossing_gives_a_note_and_no_estimate(survivors, note):
    found = crossing(survivors)
    assert np.isnan(found[:3]).all()
    assert note in found.note


def test_an_end_that_the_range_cannot_bound_is_left_open():
    critical, low, high, note = crossing([0, 8, 16])
    assert low < critical <= 20
    assert np.isnan(high)
    assert "past the swept range" in note


def tabulated(path, swept, survivors):
    runs = [None if k is None else {"extinct": np.arange(20) >= k} for k in survivors]
    return tabulate(path, outline_of(swept), runs)


def tabulate(path, outline, runs):
    (threshold,) = to_analyses([ALONG], outline)
    return threshold.tabulate(Evidence.gather(folder_of(path, outline, runs))).to_pylist()


def test_a_row_for_each_curve_whatever_the_order_of_points(tmp_path):
    swept = {"walkers": [30, 10, 20, 10, 20, None], "graph": ["a", "a", "a", "b", "b", "c"]}
    a, b = tabulated(tmp_path, swept, [20, 0, None, 0, 0, 20])
    assert list(a) == ["graph", "critical", "low", "high", "note"]
    assert list(a.values()) == pytest.approx(["a", 20, 10, 30, None], abs=0.01)
    assert (b["graph"], b["critical"]) == ("b", None)
    assert "does not cross" in b["note"]


def test_runs_that_do_not_say_whether_they_ended_are_left_out(tmp_path):
    outline = outline_of({"walkers": [10, 20]})
    runs = [{"extinct": np.ma.array(np.full(40, ended), mask=np.arange(40) >= 10)} for ended in (True, False)]
    (row,) = tabulate(tmp_path, outline, runs)
    assert row["critical"] == pytest.approx(15, abs=0.01)


def test_zipped_keys_make_one_curve_and_a_log_grid_is_fitted_in_logs(tmp_path):
    (row,) = tabulated(tmp_path, {"walkers": [1, 100, 10_000], "nodes": [2, 200, 20_000]}, [0, 20, 20])
    assert row["critical"] == pytest.approx(10, rel=0.5)  # the midpoint would be 50


@pytest.mark.parametrize(
    ("given", "key", "words"),
    [
        (ALONG, (), "must be a list"),
        (["threshold"], (0,), "must be a mapping"),
        ([ALONG | {"type": "treshold"}], (0, "type"), "did you mean 'threshold'"),
        ([{"type": "threshold"}], (0, "along"), "is required"),
        ([ALONG | {"along": "walker"}], (0, "along"), "did you mean 'walkers'"),
        ([ALONG | {"along": "graph"}], (0, "along"), "over numbers"),
        ([ALONG | {"nme": "a"}], (0, "nme"), "did you mean 'name'"),
        ([ALONG | {"name": "../a"}], (0, "name"), "names a file"),
        ([ALONG | {"name": "Series"}], (0, "name"), "reserved"),
        ([ALONG, ALONG], (1,), "its own `name`"),
        ([ALONG, ALONG | {"name": "Threshold"}], (1, "name"), "its own `name`"),
    ],
)
def test_mistakes_name_their_key(given, key, words):
    with pytest.raises(InputError, match=words) as caught:
        to_analyses(given, outline_of({"walkers": [1, 2], "graph": ["a", "b"]}))
    assert caught.value.key == key
