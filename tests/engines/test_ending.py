"""An outbreak ends once nobody is infected and nobody can be before the horizon."""

import math

import numpy as np
import pytest
from support.statistics import assert_mean

from epicore import simulate
from epicore.diseases.catalogue import to_disease
from epicore.diseases.kinetics import to_kinetics
from epicore.diseases.parameters import resolve_parameters
from epicore.engines.ending import safe_times

pytestmark = pytest.mark.filterwarnings("ignore:.*steps of dt")
PEOPLE = 20
RING = {"network": {"type": "ring", "nodes": PEOPLE}}
ENGINES = {
    "gillespie": {"population": PEOPLE},
    "binomial": {"population": PEOPLE},
    **{
        f"individual {name}": {"population": PEOPLE, "scheme": name}
        for name in ("field", "pairs", "timers", "contacts")
    },
    "individual on a ring": RING | {"scheme": "contacts"},
    **{f"network {name}": RING | {"update": name} for name in ("exact", "sync", "async")},
}
ON_A_NETWORK = [name for name in ENGINES if name.startswith("network")]
MODEL = {
    "compartments": ["S", "I", "R"],
    "infected": "I",
    "transitions": [
        {"from": "S", "to": "I", "rate": "imports"},
        {"from": "S", "to": "I", "rate": "beta", "contact": "I"},
        {"from": "I", "to": "R", "rate": 0.5},
        {"from": "R", "to": "S", "rate": "waning"},
    ],
    "defaults": {"waning": 0, "beta": 0.2},
}


def tables(case, replicas=200, record=None, **params):
    params = ENGINES[case] | {"initial": {"I": 0}, "horizon": 100} | params
    return simulate(MODEL, case.split()[0], params, replicas=replicas, record=record)


@pytest.mark.parametrize("case", ENGINES)
def test_it_ends_when_imports_have_stopped_and_the_last_case_is_over(case):
    found = tables(case, record={"series": {"every": 0.25}}, imports="0.02 * (t < 5)", waning=0.1)
    runs, series = found["runs"], found["series"]
    assert runs.extinct.all()
    assert runs.duration.min() == 5
    assert (runs.duration > 5).any()
    # The first row from time 5 on in which nobody is infected comes just after the end.
    clear = series.query("time >= 5 and I == 0").groupby("replica").time.min().to_numpy()
    assert (np.ceil(runs.duration * 4) / 4 == clear).all()
    assert runs.equals(tables(case, imports="0.02 * (t < 5)", waning=0.1)["runs"])


@pytest.mark.parametrize("case", ["gillespie", "network exact"])
def test_the_mean_duration_of_independent_cases(case):
    """Someone is infectious at time 5 with the chance `ill`, and the last of k cases then takes 2 H(k)."""
    ill = 0.02 * (math.exp(-0.1) - math.exp(-2.5)) / 0.48
    later = sum(
        2 / k * (1 - sum(math.comb(PEOPLE, j) * ill**j * (1 - ill) ** (PEOPLE - j) for j in range(k)))
        for k in range(1, PEOPLE + 1)
    )
    duration = tables(case, 4000, imports="0.02 * (t < 5)", beta=0)["runs"].duration
    assert_mean(duration, 5 + later)
    with pytest.raises(AssertionError):
        assert_mean(duration, 5 + 1.2 * later)


@pytest.mark.parametrize("case", ENGINES)
def test_it_goes_on_while_imports_may_yet_come(case):
    assert not tables(case, imports="1e-9 * (t > 90)")["runs"].extinct.any()
    assert (tables(case, imports="1e-9 * (40 <= t < 50)")["runs"].duration == 50).all()
    assert (tables(case, imports="1e-9 * (t > 200)")["runs"].duration == 0).all()


@pytest.mark.parametrize("case", ENGINES)
def test_it_ends_early_if_nobody_is_left_to_be_infected(case):
    runs = tables(case, imports="0.9 * (t < 80)")["runs"]
    assert runs.extinct.all()
    assert runs.duration.max() < 60


@pytest.mark.parametrize("case", ON_A_NETWORK)
def test_only_those_at_risk_keep_it_going(case):
    runs = tables(case, imports={"default": 0, "at": {"3": 0.02}}, beta=0)["runs"]
    assert 0.5 < runs.extinct.mean() < 1
    assert (runs.extinct == (runs.final_R == 1)).all()
    until = {"default": 2, "at": {"7": 30}}
    assert (tables(case, imports="1e-9 * (t < until)", until=until)["runs"].duration == 30).all()
    given = {"vaccination": {"strategy": "given", "nodes": ["7"]}}
    assert (tables(case, imports="1e-9 * (t < until)", until=until, **given)["runs"].duration == 2).all()


@pytest.mark.parametrize(
    ("case", "expected"), [("gillespie", 4.2), ("binomial", 4), ("individual field", 5), ("network async", 5)]
)
def test_steps_count_by_when_they_read_their_rates(case, expected):
    assert (tables(case, imports="1e-9 * (t < 4.2)")["runs"].duration == expected).all()


@pytest.mark.parametrize(
    ("imports", "waning", "susceptible", "recovered"),
    [
        ("t < 5", 1, 5, 5),
        ("t < 5", "t > 10", 5, 0),
        ("t > 10", "t < 5", math.inf, 5),
        ("max(0, 1 - t / 8)", 0, 8, 0),
        ("(t > 3) - (t >= 6)", 0, 6, 0),
        ("(t < 5) * (t > 10)", 1, 0, 0),
        ("(t < 17) * (sin(t) > 0)", 0, 5 * math.pi, 0),
        ("1 + sin(t)", 1, math.inf, math.inf),
    ],
)
def test_from_when_each_compartment_is_safe(imports, waning, susceptible, recovered):
    disease = to_disease(MODEL)
    parameters = resolve_parameters(disease.uses, {"imports": imports, "waning": waning}, disease.defaults)
    assert safe_times(to_kinetics(disease, parameters), 100)[0] == pytest.approx(
        [susceptible, math.inf, recovered]
    )
