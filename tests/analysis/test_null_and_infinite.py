"""Null as a swept value, and outcomes that are infinite or missing."""

import math

import numpy as np
import pyarrow as pa
import pytest
from scipy import stats
from support.studies import launch

from sweeps.analysis.groups import groups_along, labels_of
from sweeps.analysis.significance import rank_p


def capped(params, rng):
    cap, delay = params.get("cap"), params.get("delay")
    return {"cases": rng.normal(100 if cap is None else cap, 1) + (delay or 0)}


def compared(sweep, **keys):
    analysis = {"type": "compare", "along": "cap", "metric": "cases"} | keys
    return {"model": capped, "replicas": 5, "sweep": sweep, "analyses": [analysis]}


def row_labels(chart):
    return [label.get_text() for label in chart.figure.axes[0].get_yticklabels()]


@pytest.mark.parametrize("caps", [[None, 50, 20], [50, None, 20]])
def test_null_can_be_the_baseline_and_can_tell_groups_apart(tmp_path, capsys, drawn, caps):
    study = compared({"grid": {"delay": [None, 7], "cap": caps}}, baseline=None)
    tables = launch(study, tmp_path, quiet=False).tables
    table, printed = tables["compare"], "".join(capsys.readouterr())
    assert (len(table), len(tables["compare.pairs"])) == (6, 6)
    assert table.averted.isna().tolist() == table.cap.isna().tolist()
    assert table.averted.dropna().tolist() == pytest.approx([50, 80] * 2, abs=3)
    assert "against cap null" in printed and "delay null, cap 50" in printed
    assert [axes.get_title("left") for axes in drawn["compare"].figure.axes] == ["delay null", "delay 7"]
    assert "null" in row_labels(drawn["compare"])


def test_null_is_compared_with_another_baseline(tmp_path, drawn):
    table = launch(compared({"zip": {"cap": [50, None, 20], "delay": [0, 1, 2]}}), tmp_path).tables["compare"]
    assert table.averted[1:].tolist() == pytest.approx([-51, 28], abs=3)
    assert row_labels(drawn["compare.averted"]) == ["cap null", "cap 20"]


def test_a_point_with_no_value_is_said_to_be_left_out(tmp_path, capsys, no_figures):
    cases = [{"policy": "none"}, {"policy": "cap", "cap": 50}, {"policy": "cap", "cap": 20}]
    assert launch(compared({"cases": cases}), tmp_path, quiet=False).tables["compare"].cap.tolist() == [
        50,
        20,
    ]
    assert "Left out, having no value of cap: 1 point" in "".join(capsys.readouterr())


def test_figures_show_and_name_the_points_with_null(tmp_path, drawn):
    grid = {"cap": [None, 10, 20, 30, 40], "delay": [1, 2, 3]}
    launch({"model": capped, "replicas": 2, "sweep": {"grid": grid}}, tmp_path)
    figure = drawn["summary"].figure
    assert figure.axes[0].get_xlabel() == "delay"
    assert {text.get_text() for text in figure.legends[0].texts} == {
        f"cap {cap or 'null'}" for cap in grid["cap"]
    }


def test_one_key_may_be_null_for_one_point_and_ignored_by_another():
    points = pa.table({"point": list("abc"), "s": ["none", "x", "x"], "k": [None, None, 2]})
    assert labels_of(points, ["s", "k"]) == ["none", "x, k null", "x, k 2"]
    assert [group.points for group in groups_along(points, "s")] == [{"none": 0, "x": 1}, {"none": 0, "x": 2}]


def sometimes_never(params, rng):
    if params["policy"] == "none":
        return {"days": math.inf if rng.random() < 0.7 else rng.normal(10, 1)}
    return {"days": None if rng.random() < 0.1 else rng.normal(20, 1)}


def test_infinite_runs_are_counted_and_ranked(tmp_path, capsys, drawn):
    study = {"model": sometimes_never, "replicas": 40, "sweep": {"grid": {"policy": ["none", "lockdown"]}}}
    study["analyses"] = [{"type": "compare", "along": "policy", "metric": "days"}]
    results = launch(study, tmp_path, quiet=False)
    (none, lockdown), table = results.runs.days.to_numpy(float).reshape(2, -1), results.tables["compare"]
    never, missing, lockdown = np.isinf(none).sum(), np.isnan(lockdown).sum(), lockdown[~np.isnan(lockdown)]
    told = f"{never} of 40 baseline runs are infinite and left out of the mean"
    assert told in "".join(capsys.readouterr())
    assert table.note[1] == f"{missing} of 40 runs give no days; {told}"
    assert table.note[0].startswith(f"{never} of 40 runs are infinite")
    assert table["median"].tolist() == [math.inf, pytest.approx(np.median(lockdown))]
    ranked = np.minimum(none, 1e9), lockdown
    assert table.kruskal_p[0] == pytest.approx(stats.kruskal(*ranked).pvalue)
    assert results.tables["compare.pairs"].p[0] == pytest.approx(stats.mannwhitneyu(*ranked).pvalue)
    chart = drawn["compare"]
    medians = [segment[0, 0] for segment in chart.figure.axes[0].collections[1].get_segments()]
    assert medians[0] > lockdown.max() and "infinite" in chart.caption


def test_a_curve_says_that_it_lacks_its_infinite_points(tmp_path, drawn):
    study = {"model": lambda params, rng: {"days": params["x"] or math.inf}}
    launch(study | {"sweep": {"grid": {"x": [0, 1, 2]}}}, tmp_path)
    assert "infinite mean is not drawn" in drawn["summary"].caption


def test_signed_ranks_take_two_infinite_runs_as_tied():
    first, second = np.array([np.inf] * 9 + [1.0]), np.array([np.inf, np.inf, *range(2, 10)])
    assert rank_p(first, second, True) == pytest.approx(2 * 2 / 2**8)
