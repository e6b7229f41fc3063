"""What a Python model returns, and the columns that it becomes."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support.python_models import write_model
from support.studies import launch, sweep

import sweeps
from sweeps.study.python_models.outcomes import to_row

pytestmark = pytest.mark.usefixtures("no_figures")


def test_a_masked_outcome_is_null_and_stays_out_of_the_mean(tmp_path):
    def simulate(params, rng):
        return {"delay": np.ma.masked_invalid([5.0 if rng.random() < 0.5 else np.nan]).mean()}

    results = launch({"model": simulate, "replicas": 40}, tmp_path)
    assert 0 < results.runs.delay.isna().sum() < 40
    assert (results.summary.delay_mean[0], results.summary.delay_min[0]) == (5, 5)


@pytest.mark.parametrize(
    "missing",
    [
        None,
        np.ma.masked,
        np.ma.array(3.0, mask=True),
        pd.NA,
        pd.NaT,
        np.datetime64("NaT", "ns"),
        np.timedelta64("NaT", "D"),
        np.array(None),
        np.array(pd.NA),
    ],
    ids=repr,
)
def test_every_mark_of_a_missing_value_is_null(missing):
    assert to_row({"y": missing}) == {"y": None}


@pytest.mark.parametrize(
    ("given", "number"),
    [
        (np.array(2.5), 2.5),
        (np.ma.array(3, mask=False), 3),
        (np.True_, True),
        (np.float32(0.5), 0.5),
        (np.longdouble(0.5), 0.5),
        (Fraction(1, 4), 0.25),
        (Decimal("0.25"), 0.25),
        (2**70, 2.0**70),
    ],
    ids=repr,
)
def test_any_kind_of_number_keeps_its_value(given, number):
    (value,) = to_row({"y": given}).values()
    assert (value, type(value)) == (number, type(number))


@pytest.mark.parametrize("time", [np.datetime64("2020-03-01", "ns"), np.timedelta64(3, "ns")], ids=repr)
def test_a_date_or_a_duration_is_not_taken_for_its_nanoseconds(time):
    with pytest.raises(TypeError, match=r"'y' is of type \w+64"):
        to_row({"y": time})


@pytest.mark.parametrize("returned", ["rng.random(3)", "{'y': rng.random(3)}", "{rng.random(): 1}"])
def test_one_mistake_is_printed_once_whatever_the_values(tmp_path, returned):
    study = write_model(tmp_path, f"def simulate(params, rng): return {returned}", replicas=4)
    printed = sweep("launch", study, "--out", tmp_path / "out", "--backend", "local").stderr
    assert printed.count("must return") == 1
    assert "8 failed with" in printed


@pytest.mark.parametrize(
    ("outcomes", "swept"),
    [
        (["k", "k_outcome"], ["k"]),
        (["k"], ["k", "k_outcome"]),
        (["point", "point_outcome"], ["k"]),
        (["replica", "replica_outcome"], ["k"]),
        (["#", "#_outcome"], ["k"]),
    ],
)
def test_outcomes_that_would_share_a_column_fail_with_both_names(tmp_path, outcomes, swept):
    grid = {key: [1, 2] for key in swept}
    study = {"model": lambda params, rng: dict.fromkeys(outcomes, 1), "sweep": {"grid": grid}}
    (error,) = set(launch(study, tmp_path).tables["failures"].error)
    assert (
        f"'{outcomes[0]}' is named like another column, so it would become '{outcomes[0]}_outcome'" in error
    )


def test_a_clash_with_stored_runs_is_named_too(tmp_path):
    study = {"model": lambda params, rng: {"k": 1, "k_outcome": 2}, "params": {"k": 1}}
    assert launch(study, tmp_path).runs[["k", "k_outcome"]].values.tolist() == [[1, 2]]
    with pytest.raises(sweeps.InputError, match="would become 'k_outcome'"):
        launch(study | {"sweep": {"grid": {"k": [1]}}}, tmp_path)
