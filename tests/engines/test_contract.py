"""What every engine promises."""

import numpy as np
import pandas as pd
import pytest
from support.pins import assert_pinned

from epicore.diseases.catalogue import to_disease
from epicore.engines import ENGINES
from epicore.engines.engine import Batch
from epicore.engines.recording import Record, Series
from epicore.engines.tables import joined
from epicore.frames import to_arrow, to_frame
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.scenario import resolve

PEOPLE = 60
COMMON = {"initial": {"I": 3}, "horizon": 12}
SIR = {"beta": 0.9, "gamma": 0.5, "mu": 0.02, "population": PEOPLE}
WALK = {"network": {"type": "ring", "nodes": 90}, "walkers": PEOPLE, "contagion": 0.5, "tau": 1, "gamma": 1}
TIES = {"network": {"type": "ring", "nodes": PEOPLE}, "beta": 0.7, "gamma": 0.3, "mu": 0.02}
PULSES = {"control": {"type": "pulses", "lever": "treatment", "starts": [2, 7.2], "width": 0.4, "lag": 1}}
CASES = {
    **{f"network {name}": ("sir", TIES | {"update": name}) for name in ("exact", "sync", "async")},
    "walkers": ("scis", WALK),
    "ode": ("sir", SIR),
    "gillespie": ("sir", SIR),
    "gillespie seasonal": ("sir", SIR | {"beta": "0.9 + 0.5 * sin(t)"}),
    "binomial": ("sir", SIR | {"dt": 0.5}),
    "individual field": ("sir", SIR | {"dt": 0.5}),
    **{f"individual {name}": ("sir", SIR | {"scheme": name}) for name in ("pairs", "timers", "contacts")},
    **{f"{name} controlled": ("sir", SIR | PULSES) for name in ("ode", "gillespie", "binomial")},
    "individual controlled": ("sir", SIR | PULSES | {"dt": 0.5}),
    "surrogate": ("sir", SIR | {"beta": 2, "mu": 0.2}),
}
EVERYTHING = Record(series=Series(every=0.75), events=True, nodes=True)


def test_every_engine_has_a_case():
    assert {name.split()[0] for name in CASES} == set(ENGINES)


@pytest.fixture(scope="module", params=CASES)
def run(request):
    model, params = CASES[request.param]
    scenario = resolve(to_disease(model), request.param.split()[0], COMMON | params, 1, Files())
    inputs = prepare_here(scenario.recipes)

    def tables(batches=((0, 30),), record=EVERYTHING, key=7):
        pieces = [scenario.run(Batch(key, range(*batch), record, inputs)) for batch in batches]
        return {name: to_frame(to_arrow(columns)) for name, columns in joined(pieces).items()}

    tables.scenario, tables.case = scenario, request.param
    return tables


def test_the_population_is_conserved(run):
    tables, names = run(), list(run.scenario.disease.reported)
    for counts in (tables["series"][names], tables["runs"][[f"final_{name}" for name in names]]):
        np.testing.assert_allclose(counts.sum(axis=1), PEOPLE, rtol=1e-7)
        assert (counts >= 0).all(axis=None)
    assert (tables["series"].query("time == 0").I == 3).all()


def test_outcomes_agree_with_the_series(run):
    tables = run()
    runs, series = tables["runs"], tables["series"]
    assert (runs.peak.values >= series.groupby("replica").I.max().values - 1e-9).all()
    assert (runs.infections >= 3).all()
    if runs.extinct.notna().all():
        assert 0 < runs.extinct.sum() < len(runs)
        assert (runs.duration[~runs.extinct] == 12).all()
        after = series[
            runs.extinct.values[series.replica] & (series.time >= runs.duration.values[series.replica])
        ]
        assert len(after) > 0
        assert (after.I == 0).all()


def test_the_outcomes_are_those_declared(run):
    assert set(run()["runs"].columns[1:]) == set(run.scenario.engine.outcomes(run.scenario))


def test_rows_change_only_with_the_revision(run):
    """Counts of people alone, since the last digits of a time differ by machine."""
    if run.case == "surrogate":
        pytest.skip("what it learns differs by version of scikit-learn")
    tables, names = run(), list(run.scenario.disease.reported)
    runs = tables["runs"][["infections", "peak", *(f"final_{name}" for name in names)]]
    counts = [table.round().to_numpy(int) for table in (runs, tables["series"][names])]
    remedy = "Raise the engine's revision, and that of any recipe that runs it (docs/architecture.md). Then"
    assert_pinned(f"engine {run.case}", counts, run.scenario.engine.revision, remedy)


def test_rows_do_not_depend_on_batching(run):
    whole, split = run(), run([(0, 1), (1, 8), (8, 30)])
    for name in whole:
        pd.testing.assert_frame_equal(whole[name], split[name], check_exact=True)


def test_rows_do_not_depend_on_what_is_recorded(run):
    for record in (Record(), Record(series=Series(every=5))):
        pd.testing.assert_frame_equal(run(record=record)["runs"], run()["runs"], check_exact=True)


def test_rows_depend_on_the_key_unless_deterministic(run):
    assert run(key=8)["runs"].equals(run()["runs"]) == run.scenario.deterministic
