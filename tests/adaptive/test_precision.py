import math

import numpy as np
import pytest
from scipy import stats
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


def finished(draw, rule, count, judge=verdict):
    """For each trial its values when it stopped, and whether it was called precise."""
    rng = np.random.default_rng(1)
    for _ in range(count):
        values, replicas, precise = draw(rng, rule.min), rule.min, None
        while precise is None:
            values = np.append(values, draw(rng, replicas - len(values)))
            before, (replicas, precise) = replicas, judge(values, replicas, rule)
            assert before <= replicas <= 2 * before
        yield values, precise


@pytest.mark.parametrize("name", KNOWN)
def test_the_final_interval_covers_the_truth(name):
    draw, truth, target = KNOWN[name]
    samples, precise = zip(*finished(draw, Precision(metric="y", max=5000, **target), 400), strict=True)
    low, high = np.array([interval(values) for values in samples]).T
    assert all(precise)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    wrong = truth + np.median(high - low)
    assert np.mean((low <= wrong) & (wrong <= high)) < 0.5


def outbreaks(chance, minor):
    """A major outbreak has 200 cases or so. A minor one has `minor` on average, and at least one."""

    def draw(rng, size):
        return np.where(rng.random(size) < chance, rng.normal(200, 2, size), rng.geometric(1 / minor, size))

    return draw, 200 * chance + minor * (1 - chance)


def students_interval(values):
    return stats.t.interval(
        0.95, len(values) - 1, values.mean(), values.std(ddof=1) / len(values) ** 0.5 + 1e-12
    )


def at_first_sight(values, replicas, rule):
    """The first release's rule: stop as soon as Student's interval is narrow enough."""
    half = np.ptp(students_interval(values)) / 2
    wanted = max((rule.precision or 0) * values.mean(), rule.tolerance or 0)
    if half <= wanted or replicas >= rule.max:
        return replicas, half <= wanted
    return min(rule.max, math.ceil(replicas * min(2, max(1.25, 1.1 * (half / wanted) ** 2)))), None


RARE = [
    *((chance, 1.2, {"precision": 0.02}) for chance in (0.9, 0.96, 0.98, 0.99)),
    (0.97, 1.2, {"precision": 0.1}),
    (0.01, 1, {"precision": 0.3}),
    (0.01, 2, {"tolerance": 1}),
    (0.03, 1.5, {"precision": 0.2}),
    (0.1, 1, {"precision": 0.2}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("chance", "minor", "target"), RARE)
def test_a_rare_outcome_is_waited_for(chance, minor, target):
    (draw, truth), rule = outbreaks(chance, minor), Precision(metric="y", **target)
    samples, precise = zip(*finished(draw, rule, 400), strict=True)
    low, high = np.array([interval(values) for values in samples]).T
    assert all(precise)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9


@pytest.mark.parametrize(("chance", "minor", "target"), [RARE[1], RARE[3], RARE[5], RARE[6]])
def test_stopping_at_first_sight_fails_those_trials(chance, minor, target):
    (draw, truth), rule = outbreaks(chance, minor), Precision(metric="y", **target)
    low, high = np.array([students_interval(v) for v, _ in finished(draw, rule, 200, at_first_sight)]).T
    assert np.mean((low <= truth) & (truth <= high)) < 0.8


def test_the_points_that_missed_a_rare_outbreak_are_not_the_only_precise_ones():
    rule = Precision(metric="y", precision=0.02, max=2000)
    assert not any(precise for _, precise in finished(outbreaks(0.01, 1)[0], rule, 200))


@pytest.mark.parametrize(("spread", "most"), [(0.01, 300), (0.2, 500), (0.5, 3000)])
def test_a_well_behaved_metric_takes_little_more_than_it_needs(spread, most):
    trials = finished(lambda rng, n: rng.normal(1, spread, n), Precision(metric="y", precision=0.02), 20)
    assert np.mean([len(values) for values, _ in trials]) <= most


def test_too_low_a_max_and_an_infinite_mean_are_not_precise():
    rule, values = Precision(metric="y", precision=0.5, max=100), np.linspace(1, 2, 100)
    assert verdict(values, 100, rule) == (100, False)
    assert verdict(np.append(values, np.inf), 400, Precision(metric="y", precision=0.5)) == (400, False)


@pytest.mark.slow
def test_a_launch_does_not_stop_before_any_outbreak_has_died_out(tmp_path):
    params = {"beta": 5, "gamma": "1 + 0*k", "population": 200, "initial": {"I": 2}, "horizon": 1000}
    study = {"model": "sir", "engine": "gillespie", "seed": 1, "params": params}
    study |= {
        "replicas": {"metric": "infections", "precision": "2%"},
        "sweep": {"grid": {"k": list(range(100))}},
    }
    summary, truth = launch(study, tmp_path).summary, 190.43  # by recursion over the embedded chain
    assert summary.precise.all()
    assert ((summary.infections_low < truth) & (truth < summary.infections_high)).mean() >= 0.9


def test_only_a_true_or_false_metric_is_taken_for_a_share(tmp_path):
    def runs(metric):
        study = {"model": lambda params, rng: {"flag": True, "cases": 1}}
        return launch(study | {"replicas": {"metric": metric, "tolerance": 0.1}}, tmp_path).summary.runs[0]

    assert (runs("flag"), runs("cases")) == (30, 1000)


def test_a_proportion_that_is_all_zero_is_not_taken_as_certain():
    assert verdict(np.zeros(30, bool), 30, Precision(metric="y", tolerance=0.01)) == (60, None)


def test_each_point_runs_until_it_is_precise_or_at_most(tmp_path, capsys):
    def simulate(params, rng):
        if rng.random() < 0.02:
            raise ValueError
        return {"y": rng.normal(1, params["sd"])}

    rule = {"min": 10, "max": 900, "metric": "y", "precision": "5%"}
    study = {"model": simulate, "replicas": rule, "sweep": {"grid": {"sd": [0.01, 0.55, 3]}}}
    results = launch(study, tmp_path, quiet=False)
    summary, failed = results.summary, len(results.tables["failures"])
    assert summary.precise.tolist() == [True, True, False]
    assert summary.runs[0] <= 300 < summary.runs[1] < 800 < summary.runs[2] <= 900
    assert ((summary.y_high - summary.y_low <= 0.1 * summary.y_mean) == summary.precise).all()
    assert last_launch(results) == (len(results.runs), 0, failed)
    assert "did not reach the precision: 1" in capsys.readouterr().err
    assert "did not reach" in (tmp_path / "report.html").read_text()
    assert last_launch(launch(study, tmp_path)) == (0, len(results.runs), failed)


def test_a_tighter_precision_gives_the_table_of_a_fresh_launch(tmp_path):
    loose, tight = (
        walkers_study(replicas={"min": 8, "metric": "duration", "precision": p}) for p in (0.4, 0.05)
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
