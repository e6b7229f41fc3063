"""Policies in the stochastic engines, and in studies."""

import numpy as np
import pytest
from support.statistics import assert_mean
from support.studies import launch

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.engines.recording import Record, Series
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.scenario import resolve

pytestmark = pytest.mark.usefixtures("no_figures")
ENGINES = {
    "gillespie": {},
    "binomial": {"dt": 0.02},
    **{
        f"individual {name}": {"scheme": name, "dt": 0.02}
        for name in ("field", "pairs", "timers", "contacts")
    },
}
LEVERS = ("barrier", "vaccination", "treatment")
PULSE = {"type": "pulses", "lever": "barrier", "starts": [30], "width": 5}
ENDEMIC = {"beta": 0.4, "gamma": 0.1, "mu": 0.05, "population": 300, "initial": {"I": 30}, "horizon": 45}


@pytest.mark.parametrize("name", ENGINES)
@pytest.mark.parametrize(("lever", "lag"), [("barrier", 1), ("vaccination", 0), ("treatment", 0.5)])
def test_the_mean_approaches_the_controlled_ode(name, lever, lag):
    control = {
        "type": "pulses",
        "lever": lever,
        "starts": [0.5, 3],
        "width": 1.25,
        "lag": lag,
        "efficacy": 0.4,
    }
    params = {"beta": 1, "gamma": 0.3, "initial": {"I": "10%"}, "horizon": 6, "control": control}

    def shares(engine, people, replicas=1, **more):
        runs = simulate("sir", engine, params | {"population": people} | more, replicas=replicas, seed=2)[
            "runs"
        ]
        return runs.infectious_time / people

    exact, free = shares("ode", 1)[0], shares("ode", 1, control=None)[0]
    small, large = (shares(name.split()[0], *size, **ENGINES[name]) for size in [(10, 1000), (2000, 20)])
    assert abs(large.mean() - exact) < abs(small.mean() - exact) / 2
    assert_mean(large, exact)
    with pytest.raises(AssertionError):
        assert_mean(large, free)


@pytest.mark.parametrize("engine", ["gillespie", "binomial", "individual"])
def test_a_pulse_shorter_than_a_step_counts(engine):
    control = PULSE | {"lever": "vaccination", "starts": [2.1], "width": 0.05, "efficacy": 0.2}
    params = {
        "beta": 0,
        "gamma": 0,
        "population": 10_001,
        "initial": {"I": 1},
        "horizon": 5,
        "control": control,
    }
    assert_mean(simulate("sir", engine, params, replicas=50)["runs"].final_R, 10_000 * -np.expm1(-0.01))


def test_thinning_follows_a_lag_exactly():
    control = PULSE | {"lever": "vaccination", "starts": [1, 4], "width": 1, "lag": 2}
    params = {
        "beta": 0,
        "gamma": 0,
        "population": 10_001,
        "initial": {"I": 1},
        "horizon": 6,
        "control": control,
    }
    hazard = sum(1 - 2 * (np.exp((start + 1 - 6) / 2) - np.exp((start - 6) / 2)) for start in (1, 4))
    assert_mean(simulate("sir", "gillespie", params, replicas=100)["runs"].final_S, 10_000 * np.exp(-hazard))


@pytest.mark.parametrize("name", [*ENGINES, "individual network"])
@pytest.mark.parametrize("beta", [0.4, "0.4 + 0.2 * sin(t)"])
def test_runs_with_one_stream_agree_until_the_control_starts(name, beta):
    lattice = {"scheme": "contacts", "network": {"type": "torus", "nodes": 400}}
    params = ENDEMIC | ENGINES.get(name, lattice) | {"beta": beta, "dt": 0.5}

    def series(control):
        scenario = resolve(to_disease("sir"), name.split()[0], params | {"control": control}, 0, Files())
        batch = Batch(5, range(4), Record(series=Series(every=1)), prepare_here(scenario.recipes))
        return scenario.run(batch)["series"]

    free = series(None)
    before = free["time"] <= 30
    np.testing.assert_array_equal(series({"type": "none"})["I"], free["I"])
    for lever in LEVERS:
        for lag in (0, 2):
            pulsed = series(PULSE | {"lever": lever, "lag": lag})
            same = (pulsed["S"] == free["S"]) & (pulsed["I"] == free["I"])
            assert same[before].all()
            assert not same.all()


@pytest.mark.parametrize(
    ("paired", "grid"),
    [
        ("control", {"control": [{"type": "none"}, PULSE]}),
        ("control.type", {"control.type": ["none", "pulses"]}),
        ("control.starts", {"control.starts": [[30], [35, 40]]}),
    ],
)
def test_a_study_pairs_its_controls(tmp_path, paired, grid):
    study = {"model": "sir", "engine": "gillespie", "replicas": 3, "params": ENDEMIC | {"control": PULSE}}
    study |= {"paired": [paired], "sweep": {"grid": grid}, "record": {"series": {"every": 5}}}
    results = launch(study, tmp_path)
    first, second = (rows for _, rows in results.tables["series"].groupby("point", observed=True))
    same = first.I.values == second.I.values
    assert same[first.time <= 30].all()
    assert not same.all()
    assert set(results.runs.control_cost) == ({2.5, 5} if paired == "control.starts" else {0, 2.5})


def test_engines_share_a_policy_and_residuals_use_it(tmp_path):
    params = ENDEMIC | {"control": PULSE | {"starts": [30.3]}}
    engines = ["ode", "gillespie", "binomial", "individual"]
    scenarios = [resolve(to_disease("sir"), engine, params, 0, Files()) for engine in engines]
    assert len({scenario.recipes["policy"].name for scenario in scenarios}) == 1
    study = {"model": "sir", "engine": "binomial", "replicas": 3, "params": params}
    record = {"series": {"every": 0.5}}
    tables = launch(study | {"record": record, "analyses": [{"type": "residuals"}]}, tmp_path).tables
    np.testing.assert_allclose(tables["ode"].I, simulate("sir", "ode", params, record=record)["series"].I)
    assert tables["controls"][["time", "u"]].values.tolist() == [[0, 0], [30.3, 1], [35.3, 0], [45, 0]]
