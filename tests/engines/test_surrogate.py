"""The surrogate, against fresh runs of the scheme that it stands in for."""

import numpy as np
import pytest
from support.schemes import ENDEMIC, counts_of

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.engines.recording import Record
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.scenario import resolve

QUICK = ENDEMIC | {"horizon": 8, "training": {"replicas": 40}}
DAILY = {"series": {"every": 1}}


def scenario(params, model="sir"):
    return resolve(to_disease(model), "surrogate", params, 0, Files())


def paths(params, inputs, runs=4000):
    series = scenario(params).run(Batch(1, range(runs), Record(**DAILY), inputs))["series"]
    return np.stack([series[name] for name in "SIR"], -1).reshape(runs, -1, 3)


def survivors(params, runs):
    tables = simulate("sir", "individual", params | {"scheme": "contacts"}, replicas=runs, record=DAILY)
    return counts_of(tables, "SIR")[~tables["runs"].extinct.to_numpy(bool)]


@pytest.fixture(scope="module")
def trained():
    return prepare_here(scenario(ENDEMIC).recipes)


@pytest.fixture(scope="module")
def fresh():
    return survivors(ENDEMIC, 1500)


@pytest.fixture
def hasty(monkeypatch):
    """For tests that do not depend on how well it learns."""
    monkeypatch.setattr("epicore.engines.surrogate.learning.ITERATIONS", 20)


def assert_on_target(counts, reference):
    """At every time after 30, in every compartment."""
    counts, reference = counts[:, 31:], reference[:, 31:]
    assert np.abs(counts.mean(axis=0) - reference.mean(axis=0)).max() < 0.005 * reference[0, 0].sum()
    assert np.abs(counts.std(axis=0) / reference.std(axis=0) - 1).max() < 0.15


def changed(inputs, **factors):
    arrays = inputs["surrogate"]
    return {"surrogate": arrays | {name: arrays[name] * factor for name, factor in factors.items()}}


def test_has_the_mean_and_sd_of_fresh_runs(trained, fresh):
    assert_on_target(paths(ENDEMIC, trained), fresh)
    for wrong in ({"mean": 1.06}, {"sd": 1.2}):
        with pytest.raises(AssertionError):
            assert_on_target(paths(ENDEMIC, changed(trained, **wrong)), fresh)


def test_has_the_memory_of_fresh_runs(trained, fresh):
    def persistence(counts):
        return np.corrcoef(counts[:, 100:-1, 1].ravel(), counts[:, 101:, 1].ravel())[0, 1]

    expected = pytest.approx(persistence(fresh), abs=0.03)
    assert persistence(paths(ENDEMIC, trained, 500)) == expected
    assert persistence(paths(ENDEMIC, changed(trained, memory=0.8), 500)) != expected


def test_reports_its_validation_error(trained):
    for measure in ("mean", "sd"):
        learnt, held_out = (
            trained["surrogate"][f"surrogate.{measure}_{part}_error"] for part in ("training", "validation")
        )
        assert (learnt > 0).all() and (held_out != learnt).all() and (held_out < 5).all()


def test_large_populations_share_one_training_and_scale_from_it(trained):
    def sized(population, **more):
        return ENDEMIC | {"population": population, "training": {"population": 1000}} | more

    assert scenario(sized(10**9)).recipes["surrogate"].name == scenario(ENDEMIC).recipes["surrogate"].name
    assert scenario(sized(5000, initial={"I": 1})).recipes["surrogate"].start.tolist() == [4999, 1, 0]
    large = paths(sized(9000), trained, 200)[:, 100:]
    real = survivors(ENDEMIC | {"population": 9000}, 30)[:, 100:]
    assert large.mean(axis=(0, 1)) == pytest.approx(real.mean(axis=(0, 1)), abs=0.005 * 9000)
    assert large.std(axis=(0, 1)) == pytest.approx(real.std(axis=(0, 1)), rel=0.15)


def test_training_is_reproducible_in_plain_arrays(hasty):
    first, second = (prepare_here(scenario(QUICK).recipes)["surrogate"] for _ in range(2))
    for name, values in first.items():
        assert values.dtype.kind in "ifU" and np.array_equal(values, second[name])


@pytest.mark.parametrize("change", [{}, {"beta": 0.1, "gamma": 1}, {"initial": {}, "mu": 0}])
def test_gives_whole_people_and_no_extinction(hasty, change):
    tables = simulate("sis", "surrogate", QUICK | change, replicas=20, record=DAILY)
    counts = counts_of(tables, "SI")
    assert (counts >= 0).all() and (counts.sum(axis=-1) == 1000).all()
    assert tables["runs"][["duration", "extinct"]].isna().all(axis=None)


def test_refuses_what_it_cannot_learn():
    with pytest.raises(InputError, match=r"cannot vary in time.*individual"):
        scenario(ENDEMIC | {"beta": "2 + sin(t)"})
    with pytest.raises(InputError, match="at least two steps"):
        scenario(ENDEMIC | {"horizon": 1})
