"""SEIHARD's fates, by age band and in a well-mixed population."""

import numpy as np
import pytest
from support.statistics import assert_mean

from epicore import simulate
from epicore.inputs.errors import InputError

BANDS = {
    "0-19": (0.291, 0.00408, 0.0104),
    "20-29": (0.374, 0.0104, 0.0133),
    "30-49": (0.4168, 0.0389, 0.0138),
    "50-69": (0.394, 0.0998, 0.076),
    "70+": (0.313, 0.175, 0.24),
}
START = {"initial": {"E": 20}, "horizon": 1e4}
ALIKE = {"p_symptoms": 0.4, "p_hospital": 0.2, "p_death": 0.3}


def assert_binomial(successes, trials, chance):
    error = np.sqrt(trials.sum() * chance * (1 - chance))
    assert abs(successes.sum() - trials.sum() * chance) < 4 * error


def test_admissions_and_deaths_by_band():
    params = START | {"network": {"type": "age_structured", "nodes": 5000}}
    runs = simulate("seihard", "network", params, replicas=600)["runs"]
    assert runs.extinct.all()
    assert (runs.deaths == runs.final_D).all()
    for band, (alpha, psi, tau) in BANDS.items():
        assert_binomial(runs[f"hospitalisations_{band}"], runs[f"infections_{band}"], alpha * psi)
        assert_binomial(runs[f"deaths_{band}"], runs[f"infections_{band}"], alpha * psi * tau)
    # Were admission and recovery to race, the share admitted would be another.
    raced = psi * 0.025 / (psi * 0.025 + (1 - psi) / 7)
    with pytest.raises(AssertionError):
        assert_binomial(runs["hospitalisations_70+"], runs["infections_70+"], alpha * raced)


@pytest.mark.parametrize(("engine", "replicas"), [("ode", 1), ("gillespie", 200)])
def test_plain_numbers_run_in_a_well_mixed_population(engine, replicas):
    runs = simulate("seihard", engine, START | ALIKE | {"population": 1000}, replicas=replicas)["runs"]
    for outcome, chance in (("hospitalisations", 0.08), ("deaths", 0.024)):
        if engine == "ode":
            assert runs[outcome][0] == pytest.approx(chance * runs.infections[0], rel=1e-4)
        else:
            assert_mean(runs[outcome] - chance * runs.infections, 0)


@pytest.mark.parametrize(
    ("engine", "where"),
    [
        ("ode", {"population": 100}),
        ("network", {"network": {"type": "ring", "nodes": 99}}),
        ("network", {"network": {"type": "ring", "nodes": len(BANDS)}, "initial": {"E": 1}}),
    ],
)
def test_the_defaults_need_age_bands(engine, where):
    with pytest.raises(InputError, match=r"p_symptoms.*age bands"):
        simulate("seihard", engine, START | where)
