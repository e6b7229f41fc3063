"""A name means one thing in a study, or the study is refused."""

import networkx as nx
import pytest

from epicore import InputError, simulate
from epicore.diseases.catalogue import CATALOGUE, to_disease
from epicore.inputs.files import Files
from epicore.scenario import resolve

pytestmark = pytest.mark.filterwarnings("ignore:.*steps of dt")
SIR = CATALOGUE["sir"][1]
MIXED = {"beta": 1, "gamma": 0.5, "population": 1000, "initial": {"I": 10}, "horizon": 30}
RING = {"network": {"type": "ring", "nodes": 30}, "gamma": 0.5, "initial": {"I": 3}, "horizon": 30}


def scenario(model, engine, params, files=None):
    return resolve(to_disease(model), engine, params, 0, files or Files())


@pytest.mark.parametrize(
    ("model", "engine", "params", "name", "value"),
    [
        *(("sir", engine, MIXED, "dt", 0.1) for engine in ("binomial", "individual", "surrogate")),
        ("sir", "individual", RING | {"beta": 1, "scheme": "contacts"}, "dt", 0.1),
        ("sir", "network", RING | {"beta": 1}, "worst_of", 4),
        ("sis", "walkers", RING | {"walkers": 9, "contagion": 0.5}, "walk_rate", 3),
    ],
)
def test_a_setting_in_an_expression_has_one_value(model, engine, params, name, value):
    files, plain = Files(), scenario(model, engine, params | {name: value})
    named = scenario(model, engine, params | {name: value, "gamma": f"{value / 2} / {name}"}, files)
    assert named.settings == plain.settings
    assert named.parameters.expanded["gamma"] == 0.5
    # Rows that were stored with the setting at its default must not be reused.
    assert named.revision() != plain.revision()
    assert "a setting that an expression names" in files.corrections[0]


def test_the_engine_steps_at_the_dt_that_a_rate_names():
    params = MIXED | {
        "gamma": "0.05 / dt",
        "dt": 0.1,
        "population": 1e5,
        "initial": {"I": 1000},
        "horizon": 100,
    }
    runs = simulate("sir", "binomial", params, replicas=100)["runs"]
    assert [runs.peak.mean(), runs.infections.mean()] == pytest.approx([16_700, 81_264], rel=0.01)


def test_a_shared_setting_may_be_worked_out_but_may_not_vary():
    assert scenario("sir", "binomial", MIXED | {"gamma": "dt", "dt": "1 / n", "n": 4}).settings.dt == 0.25
    with_default = SIR | {"defaults": SIR["defaults"] | {"dt": 0.25}}
    assert scenario(with_default, "binomial", MIXED | {"gamma": "dt"}, files := Files()).settings.dt == 0.25
    assert "default for dt also sets the engine's" in files.notes[0]
    with pytest.raises(InputError, match=r"params\.dt: is a setting of the engine too"):
        scenario("sir", "binomial", MIXED | {"gamma": "dt", "dt": "1 + t"})
    with pytest.raises(InputError, match=r"model\.defaults\.dt: is a setting of the engine"):
        scenario(with_default, "binomial", MIXED)


def test_a_setting_that_is_no_number_leaves_its_name_to_the_disease():
    found = scenario(
        "sir", "network", RING | {"beta": 1, "vaccination_rate": "vaccination", "vaccination": 0.1}
    )
    assert found.settings.vaccination is None
    assert not found.corrections


@pytest.mark.parametrize("name", ["pi", "t"])
def test_a_reserved_name_has_no_default(name):
    with pytest.raises(InputError, match=rf"model\.defaults\.{name}: {name} is the .* in every expression"):
        simulate(SIR | {"defaults": SIR["defaults"] | {name: 0.5}}, "ode", MIXED | {"beta": f"4 * {name}"})


def test_a_merged_compartment_is_refused_with_the_names_to_use():
    params = {"p_symptoms": 1, "p_hospital": 1, "p_death": 1, "population": 500, "horizon": 5000}
    with pytest.raises(InputError, match=r"initial\.I: results merge .* name I/mild or I/severe here"):
        simulate("seihard", "ode", params | {"initial": {"I": 500}})
    assert simulate("seihard", "ode", params | {"initial": {"I/severe": 500}})["runs"].deaths[
        0
    ] == pytest.approx(500)
    with pytest.raises(InputError, match=r"infected: results merge .* name H/recovering or H/dying here"):
        to_disease(CATALOGUE["seihard"][1] | {"infected": ["E", "A", "H"]})


def test_simulate_warns_of_what_a_launch_would_note():
    params = {
        "network": nx.DiGraph([(0, 1), (1, 2)]),
        "beta": 1000,
        "gamma": 1,
        "initial": {"I": 1},
        "horizon": 5,
    }
    with pytest.warns(UserWarning, match="arcs|directed") as caught:
        simulate("sir", "network", params)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("model", "engine", "changes", "message"),
    [
        (
            SIR | {"compartments": [f"C{n}" for n in range(61)]},
            "ode",
            {},
            "must hold at most 60 items, not 61",
        ),
        (SIR | {"compartments": ["S"]}, "ode", {}, "must hold at least 2 items, not 1"),
        ("sir", "ode", {"beta": 1e300}, r"must be smaller than 1e\+300 in size, not 1e\+300"),
        ("sir", "ode", {"beta": "1e999"}, r"must be smaller than 1e\+300 in size, not 1e999"),
        ("sir", "ode", {"beta": 10**400}, r"must be smaller than 1e\+300"),
        (
            "sir",
            "surrogate",
            {"training": {"replicas": 1e9}},
            r"training\.replicas: training on 1,000,000,000 runs",
        ),
    ],
)
def test_a_limit_is_stated_and_blamed_on_its_cause(model, engine, changes, message):
    with pytest.raises(InputError, match=message):
        simulate(model, engine, MIXED | changes)
