"""Runs that could never finish are refused before launch, and no others are."""

import pytest

from epicore.diseases.catalogue import to_disease
from epicore.engines.recording import Record
from epicore.inputs.errors import InputError
from epicore.inputs.files import Files
from epicore.scenario import resolve

SIZES = {"gillespie": {"population": 100}, "network": {"network": {"type": "ring", "nodes": 100}}}
USUAL = {"beta": 0.5, "gamma": 0.2, "initial": {"I": 3}, "horizon": 100}
RESTLESS = {
    "compartments": ["S", "I", "R"],
    "infected": ["I"],
    "transitions": [
        {"from": "I", "to": "R", "rate": "gamma"},
        {"from": "S", "to": "S", "rate": "churn"},
    ],
}
on_both = pytest.mark.parametrize("engine", SIZES)


def check(model, engine, changes, **record):
    return resolve(to_disease(model), engine, USUAL | SIZES[engine] | changes, 0, Files()).recorded(
        Record(**record)
    )


@on_both
@pytest.mark.parametrize(
    ("changes", "key"),
    [({"mu": 1e30}, "mu"), ({"mu": "1e30 * (t > 50)"}, "mu"), ({"mu": 0.01, "horizon": 1e30}, "horizon")],
)
def test_deaths_without_end_matter_only_to_a_series(engine, changes, key):
    assert check("sir", engine, changes) == {}
    with pytest.raises(
        InputError, match=rf"params\.{key}: .*never finish, since what is recorded"
    ) as refusal:
        check("sir", engine, changes, series=True)
    assert refusal.value.key == ("params", key)  # by which a study finds the line


@on_both
@pytest.mark.parametrize("changes", [{"churn": 1e30}, {"churn": 1, "gamma": 0, "horizon": 1e30}])
def test_an_outbreak_that_outlasts_the_events_is_refused(engine, changes):
    with pytest.raises(InputError, match="never finish;"):
        check(RESTLESS, engine, changes)
    assert check(RESTLESS, engine, changes | {"gamma": 1e30}) == {}


@on_both
@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("sir", {"beta": 1e30}),
        ("sir", {"gamma": 1e30}),
        ("sir", {"vaccination_rate": 1e30}),
        ("sir", {"horizon": 1e30}),
        ("sir", {"mu": "1e30 * (t < 1e-28)"}),
        ("seir", {"sigma": 1e30}),
        ("sirs", {"omega": 1e30}),
        ("sis", {"beta": 1e29, "gamma": 1e30}),
        ("si", {"beta": 1e30, "horizon": 1e30}),
    ],
)
def test_huge_values_that_soon_run_out_of_people_pass(engine, model, changes):
    assert "series" in check(model, engine, changes, series=True)


def test_a_lever_that_may_take_people_out_of_the_churn_passes():
    pulse = {"type": "pulses", "lever": "vaccination", "starts": [0], "width": 1, "efficacy": 1e30}
    assert "series" in check(RESTLESS, "gillespie", {"churn": 1e30, "control": pulse}, series=True)


def test_the_vaccinated_and_the_slowest_nodes_are_allowed_for():
    doses = {"vaccination": {"strategy": "degree", "doses": 97}}
    assert "series" in check(RESTLESS, "network", {"churn": 1e17} | doses, series=True)
    with pytest.raises(InputError, match="never finish"):
        check(RESTLESS, "network", {"churn": 1e17}, series=True)
    assert "series" in check("sir", "network", {"mu": {"default": 0, "at": {"5": 1e15}}}, series=True)


def test_a_fit_counts_only_as_far_as_its_last_sample():
    assert "fitted_beta" in check("sir", "network", {"mu": 0.01, "horizon": 1e30}, fitted_beta=True)
    with pytest.raises(InputError, match="never finish"):
        check("sir", "network", {"mu": 1e30}, fitted_beta=True)


@on_both
@pytest.mark.parametrize(
    ("model", "changes", "key"),
    [
        ("sis", {"beta": 2e30, "gamma": 1e30}, "beta"),
        ("sis", {"beta": 2e12, "gamma": 1e12, "initial": {"I": 1}}, "beta"),
        ("sis", {"beta": "2e30 * (2 + sin(t))", "gamma": 1e30}, "beta"),
        ("sis", {"beta": "2e30 * (t > 50)", "gamma": "1e30 * (t > 50)"}, "beta"),
        ("sis", {"beta": "2e30 * (t < 0.1)", "gamma": "1e30 * (t < 0.1)"}, "beta"),
        ("sis", {"beta": 2e30, "gamma": 1e30, "control": {"type": "none"}}, "beta"),
        ("sirs", {"beta": 3e30, "gamma": 1e30, "omega": 2e30}, "beta"),
        ("sis", {"beta": 2, "gamma": 1, "horizon": 1e30}, "horizon"),
    ],
)
def test_an_outbreak_that_keeps_itself_going_is_refused(engine, model, changes, key):
    size = {"population": 1000, "network": {"type": "erdos_renyi", "nodes": 1000, "edges": 3000}}
    with pytest.raises(InputError, match=rf"params\.{key}: at a rate of .*params\.beta.*never finish"):
        check(model, engine, size | {"initial": {"I": 500}} | changes)


def test_births_can_keep_an_outbreak_going():
    params = {"beta": 2e30, "gamma": 1e30, "mu": 1e29, "population": 1e6, "initial": {"I": "5%", "R": "45%"}}
    with pytest.raises(InputError, match="never finish"):
        check("sir", "gillespie", params)


@on_both
def test_an_outbreak_that_drains_away_or_ends_before_its_rates_rise_passes(engine):
    transitions = [
        {"from": "S", "to": "I", "rate": 2, "contact": "I"},
        {"from": "I", "to": "S", "rate": 1},
        {"from": "I", "to": "R", "rate": "leak"},
    ]
    model = {"compartments": list("SIR"), "infected": "I", "transitions": transitions}
    size = {"population": 1000, "network": {"type": "erdos_renyi", "nodes": 1000, "edges": 3000}}
    size |= {"initial": {"I": 500}, "horizon": 1e15}
    assert check(model, engine, size | {"leak": 0.005}) == {}
    with pytest.raises(InputError, match="never finish"):
        check(model, engine, size | {"leak": 1e-20})
    assert check("sis", engine, size | {"beta": "2 * (t > 50)", "gamma": 1}) == {}


def test_a_single_wave_may_be_too_large():
    with pytest.raises(InputError, match="never finish"):
        check("sir", "gillespie", {"population": 1e15})
    assert check("sir", "gillespie", {"population": 1e15, "beta": 0.1}) == {}


@pytest.mark.parametrize("changes", [{"beta": 2, "population": 60}, {"beta": 0.99, "population": 1e6}])
def test_an_outbreak_that_ends_by_chance_may_have_any_horizon(changes):
    assert check("sis", "gillespie", {"gamma": 1, "horizon": 1e30, "initial": {"I": "50%"}} | changes) == {}


def test_a_trial_whose_events_suddenly_have_no_end_is_a_refusal(monkeypatch):
    monkeypatch.setattr("epicore.engines.trial_runs._PATIENCE", 1)
    transitions = [
        {"from": "S", "to": "I", "rate": 1e-3},
        {"from": "S", "to": "I", "rate": "beta", "contact": "I"},
        {"from": "I", "to": "S", "rate": "gamma"},
    ]
    model = {"compartments": ["S", "I"], "infected": "I", "transitions": transitions}
    with pytest.raises(InputError, match=r"params\.beta: .*never finish"):
        check(model, "gillespie", {"beta": 9e30, "gamma": 1e30, "initial": {"I": 0}})
