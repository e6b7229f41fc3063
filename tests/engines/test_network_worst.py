"""`worst_of` and the fitted beta."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint
from scipy.optimize import minimize_scalar
from support.statistics import assert_mean
from support.studies import assert_same, last_launch, launch, sweep

from epicore import simulate
from epicore.engines.network.fitting import fitted_betas
from epicore.inputs.errors import InputError

pytestmark = pytest.mark.usefixtures("no_figures")
RING = {"network": {"type": "ring", "nodes": 30}, "update": "sync", "beta": 0.5, "gamma": 0.3, "horizon": 40}
RING |= {"initial": {"I": 2}}


def study(**changes):
    return {"name": "w", "model": "sir", "engine": "network", "replicas": 30, "params": RING} | changes


@pytest.mark.parametrize("update", ["exact", "sync", "async"])
def test_the_worst_is_the_maximum_of_independent_runs(update):
    params = RING | {"network": {"type": "complete", "nodes": 2}, "update": update, "initial": {"I": 1}}
    params |= {"beta": 0.1, "gamma": 0.5, "horizon": 200}
    single, worst = (
        simulate("sir", "network", params | {"worst_of": n}, replicas=replicas)["runs"].infections - 1
        for n, replicas in ((1, 200_000), (4, 10_000))
    )
    assert_mean(worst, 1 - (1 - single.mean()) ** 4, error=0.002)
    with pytest.raises(AssertionError):
        assert_mean(worst, 1 - (1 - single.mean()) ** 3, error=0.002)


def test_attempts_share_their_start_and_the_worst_is_what_is_recorded(tmp_path):
    given = study(params=RING | {"vaccination": {"strategy": "random", "doses": 3}}, paired=["worst_of"])
    given |= {
        "sweep": {"grid": {"worst_of": [1, 8]}},
        "record": {"events": True, "nodes": True, "series": True},
    }
    results = launch(given, tmp_path)
    runs, events, series = results.runs, results.tables["events"], results.tables["series"]
    one, worst = runs.infections.to_numpy().reshape(2, -1)
    assert (worst >= one).all() and worst.mean() > one.mean()
    for table in events[events.time == 0], results.tables["allocations"]:
        assert table[table.worst_of == 1].node.tolist() == table[table.worst_of == 8].node.tolist()
    assert (
        events[events.to == "I"].groupby(["worst_of", "replica"]).size().tolist() == runs.infections.tolist()
    )
    assert series[series.time == 40].R.tolist() == runs.final_R.tolist()


def test_one_attempt_is_the_default():
    default, one = (
        simulate("sir", "network", RING | more, replicas=20)["runs"] for more in ({}, {"worst_of": 1})
    )
    pd.testing.assert_frame_equal(default, one)


def infectious_curve(beta, gamma, start, size, times):
    def slopes(people, _):
        infections = beta * people[0] * people[1] / size
        return -infections, infections - gamma * people[1]

    return odeint(slopes, start, times, rtol=1e-10, atol=1e-10)[:, 1]


@pytest.mark.parametrize("beta", [0, 0.05, 0.4, 3])
def test_the_fit_recovers_a_known_beta(beta):
    times = np.arange(61.0)
    curve = infectious_curve(beta, 0.2, (700, 50), 1000, times)
    assert fitted_betas(times, curve[None], np.array([700]), 1000, 0.2)[0] == pytest.approx(beta, 1e-4, 1e-6)


def test_the_fit_is_the_least_squares_of_the_reported_run():
    params = RING | {"worst_of": 3, "vaccination": {"strategy": "random", "doses": 3}}
    tables = simulate(
        "sir", "network", params, replicas=4, record={"fitted_beta": True, "series": {"every": 1}}
    )
    for beta, (_, run) in zip(tables["runs"].fitted_beta, tables["series"].groupby("replica"), strict=True):

        def squares(beta, run=run):
            return ((infectious_curve(beta, 0.3, (25, 2), 30, np.arange(41.0)) - run.I.to_numpy()) ** 2).sum()

        assert beta == pytest.approx(minimize_scalar(squares, bounds=(0, 3)).x, 1e-3, 1e-4)


def test_the_fit_adds_a_column_and_changes_no_other(tmp_path):
    plain = launch(study(), tmp_path / "a").runs
    fitted = study(record={"fitted_beta": True, "network": True})
    launch(fitted | {"replicas": 7}, tmp_path / "a")
    results = launch(fitted, tmp_path / "a")
    assert results.runs.fitted_beta.notna().all() and "fitted_beta" not in results.tables
    pd.testing.assert_frame_equal(results.runs[plain.columns], plain)
    assert_same(results, launch(fitted, tmp_path / "b"))
    assert sweep("replay", tmp_path / "a", plain.point[0], 3).exit_code == 0
    assert last_launch(launch(study(), tmp_path / "a")) == (0, 30, 0)


def test_a_gamma_that_varies_is_refused():
    with pytest.raises(InputError, match="recover at the rate `gamma`"):
        simulate("sir", "network", RING | {"gamma": "0.3 + t / 100"}, record={"fitted_beta": True})
