import numpy as np
import pandas as pd
import pytest
from support.studies import last_launch, launch, sweep, walkers_study
from support.study_files import refusal

import sweeps
from sweeps.analysis import deviations

PARAMS = {"beta": 2, "gamma": 1, "mu": 0.3, "population": 200, "initial": {"I": 2}, "horizon": 10}
STUDY = {
    "model": "sir",
    "engine": "gillespie",
    "replicas": 30,
    "params": PARAMS,
    "record": {"series": {"every": 1}},
}
ANALYSED = STUDY | {"analyses": [{"type": "residuals"}]}


def test_residuals_are_run_minus_ode(tmp_path, monkeypatch, drawn):
    monkeypatch.setattr(deviations, "HELD", 50)
    analyses = [{"type": "residuals", "survivors": True, "after": 3}]
    results = launch(
        STUDY | {"analyses": analyses, "sweep": {"grid": {"engine": ["ode", "gillespie"]}}}, tmp_path
    )
    series, table = results.tables["series"], results.tables["residuals"].query("compartment == 'I'")
    alive = results.runs.query("engine == 'gillespie' and not extinct").replica
    assert 2 < len(alive) < 30 and (table.runs == len(alive)).all()
    counts = series.query("engine == 'gillespie'").pivot(index="replica", columns="time", values="I")
    gaps = (counts.loc[alive] - series.query("engine == 'ode'").I.to_numpy()).to_numpy()[:, 4:]
    assert table.time.tolist()[1:] == list(range(4, 11)) and np.isnan(table.time.iloc[0])
    assert table["mean"].tolist() == pytest.approx([gaps.mean(), *gaps.mean(axis=0)])
    assert table.sd.tolist() == pytest.approx([gaps.std(ddof=1), *gaps.std(axis=0, ddof=1)])
    error = gaps.mean(axis=1).std(ddof=1) / np.sqrt(len(alive))
    assert 2 < min(table.high.iloc[0] - gaps.mean(), gaps.mean() - table.low.iloc[0]) / error < 2.4
    [panel] = drawn["series"].figure.axes
    assert len(panel.lines) == 6  # three means, and the ODE over each


def test_adding_the_analysis_runs_nothing_again(tmp_path, drawn):
    before = launch(STUDY, tmp_path)
    after = launch(ANALYSED, tmp_path)
    assert last_launch(after) == (0, 30, 0) and before.runs.equals(after.runs)
    assert len(after.tables["ode"]) == 11
    (tmp_path / "tables/residuals.parquet").unlink()
    assert sweep("report", tmp_path).exit_code == 0
    pd.testing.assert_frame_equal(sweeps.load(tmp_path).tables["residuals"], after.tables["residuals"])
    assert list(launch(STUDY, tmp_path).tables) == ["series"]


def test_no_survivors_give_nulls(tmp_path, drawn):
    study = STUDY | {"params": PARAMS | {"gamma": 50}, "analyses": [{"type": "residuals", "survivors": True}]}
    table = launch(study, tmp_path).tables["residuals"]
    assert (table.runs == 0).all() and table["mean"].isna().all()


def test_published_residuals_of_contacts(tmp_path, drawn):
    params = {"scheme": "contacts", "beta": 3.5, "gamma": 1 / 3, "mu": 1 / 60, "population": 1000}
    study = STUDY | {
        "engine": "individual",
        "replicas": 100,
        "analyses": [{"type": "residuals", "survivors": True}],
    }
    study["params"] = params | {"initial": {"I": "1%"}, "horizon": 300}
    overall = launch(study, tmp_path).tables["residuals"][:3].set_index("compartment")
    assert overall.loc["I", "mean"] == pytest.approx(-7.75, abs=overall.high.I - overall.low.I)
    assert overall.sd[["I", "S"]].tolist() == pytest.approx([14.65, 19.6], rel=0.05)
    assert {"residuals", "residuals.times"} <= drawn.keys()


def test_studies_that_cannot_give_residuals_are_refused():
    assert "record: {series: true}" in refusal(ANALYSED | {"record": {}})
    assert "stochastic engine" in refusal(ANALYSED | {"engine": "ode"})
    assert "well mixed" in refusal(walkers_study(record={"series": True}, analyses=ANALYSED["analyses"]))
    assert "before the horizon" in refusal(STUDY | {"analyses": [{"type": "residuals", "after": 10}]})


def test_percentile_curves_mark_runs_that_were_cut_off(tmp_path, drawn):
    study = STUDY | {"record": {}, "sweep": {"grid": {"vaccination_rate": [0, 0.01, 0.1, 1, 10]}}}
    summary = launch(study, tmp_path).summary
    [panel] = drawn["summary.duration"].figure.axes
    np.testing.assert_array_equal(panel.lines[4].get_ydata(), summary.duration_q90)
    marked = [x for marks in panel.collections for x, _ in marks.get_offsets()]
    assert marked and sorted(marked) == summary.vaccination_rate[summary.censored > 0].tolist()
