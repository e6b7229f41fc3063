import numpy as np
import pytest
from support.studies import assert_same, last_launch, launch, walkers_study

import sweeps
from sweeps.adaptive.precision import interval, verdict
from sweeps.study.replicas import Precision

pytestmark = pytest.mark.usefixtures("no_figures")
KNOWN = {
    "normal": (lambda rng, n: rng.normal(5, 2, n), 5, {"precision": 0.05}),
    "exponential": (lambda rng, n: rng.exponential(3, n), 3, {"precision": 0.1}),
    "lognormal": (lambda rng, n: rng.lognormal(0, 1, n), np.exp(0.5), {"precision": 0.1}),
    "zero mean": (lambda rng, n: rng.normal(0, 1, n), 0, {"tolerance": 0.1}),
    "coin": (lambda rng, n: rng.random(n) < 0.5, 0.5, {"precision": 0.1}),
    "rare": (lambda rng, n: rng.random(n) < 0.01, 0.01, {"tolerance": 0.02}),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_final_interval_covers_the_truth(name):
    draw, truth, target = KNOWN[name]
    rule, rng, intervals = Precision(metric="y", max=5000, **target), np.random.default_rng(1), []
    for _ in range(400):
        values, replicas, precise = draw(rng, rule.max).astype(float), rule.min, None
        while precise is None:
            before, (replicas, precise) = replicas, verdict(values[:replicas], replicas, rule)
            assert before <= replicas <= 2 * before
        assert precise
        intervals.append(interval(values[:replicas]))
    low, high = np.array(intervals).T
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    wrong = truth + np.median(high - low)
    assert np.mean((low <= wrong) & (wrong <= high)) < 0.5


def test_a_proportion_that_is_all_zero_is_not_taken_as_certain():
    assert verdict(np.zeros(30), 30, Precision(metric="y", tolerance=0.01)) == (60, None)


def test_each_point_runs_until_it_is_precise_or_at_most(tmp_path, capsys):
    def simulate(params, rng):
        if rng.random() < 0.02:
            raise ValueError
        return {"y": rng.normal(1, params["sd"])}

    rule = {"min": 10, "max": 300, "metric": "y", "precision": "5%"}
    study = {"model": simulate, "replicas": rule, "sweep": {"grid": {"sd": [0.01, 0.2, 3]}}}
    results = launch(study, tmp_path, quiet=False)
    summary, failed = results.summary, len(results.tables["failures"])
    assert summary.precise.tolist() == [True, True, False]
    assert summary.runs[0] <= 10 < summary.runs[1] < 200 < summary.runs[2] <= 300
    assert ((summary.y_high - summary.y_mean <= 0.05 * summary.y_mean) == summary.precise).all()
    assert last_launch(results) == (len(results.runs), 0, failed)
    assert "did not reach the precision: 1" in capsys.readouterr().err
    assert "did not reach" in (tmp_path / "report.html").read_text()
    assert last_launch(launch(study, tmp_path)) == (0, len(results.runs), failed)


def test_a_tighter_precision_gives_the_table_of_a_fresh_launch(tmp_path):
    loose, tight = (
        walkers_study(replicas={"min": 8, "metric": "duration", "precision": p}) for p in (0.4, 0.15)
    )
    launch(loose, tmp_path / "a")
    assert_same(launch(tight, tmp_path / "a"), launch(tight, tmp_path / "b", workers=1))
    assert last_launch(launch(tmp_path / "a/study.yaml", tmp_path / "a"))[0] == 0


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"metric": "duraton", "precision": 0.1}, "replicas.metric: .*did you mean 'duration'"),
        ({"metric": "duration"}, "needs a precision"),
        ({"metric": "duration", "precision": 2}, "write 2%"),
        ({"metric": "duration", "precision": 0.1, "max": 5}, "at least min"),
    ],
)
def test_a_mistake_is_refused_before_launch(tmp_path, rule, message):
    with pytest.raises(sweeps.InputError, match=message):
        launch(walkers_study(replicas=rule), tmp_path / "out")
    assert not (tmp_path / "out").exists()
