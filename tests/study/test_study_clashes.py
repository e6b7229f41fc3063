"""Names that mean two things, and values at the edge of sense."""

import networkx as nx
import pandas as pd
import pytest
from support.study_files import column, refusal, study_dict

from epicore import simulate
from sweeps.study.loading import load_study

PARAMS = {"beta": 0.5, "initial": {"I": 2}, "horizon": 5}
RING = {"network": {"type": "ring", "nodes": 9}}


def sir(rate, **recovery):
    infection = {"from": "S", "to": "I", "rate": "beta", "contact": "I"}
    transitions = [infection, {"from": "I", "to": "R", "rate": rate, **recovery}]
    return {"compartments": ["S", "I", "R"], "infected": ["I"], "transitions": transitions}


@pytest.mark.parametrize(
    ("engine", "name", "setting"),
    [("individual", "scheme", "field"), ("network", "update", "exact"), ("ode", "control", None)],
)
def test_a_name_that_the_disease_uses_is_no_setting(engine, name, setting):
    params = PARAMS | (RING if engine == "network" else {"population": 50})
    study = load_study(
        {"model": sir(name), "engine": engine, "params": params, "sweep": {"grid": {name: [0.2, 0.4]}}}
    )
    assert column(study, name) == [0.2, 0.4]
    assert [getattr(point.scenario.settings, name) for point in study.points] == [setting] * 2


def test_a_parameter_called_control_runs_as_under_any_other_name():
    params = PARAMS | {"population": 50}
    runs = [simulate(sir(name), "ode", params | {name: 0.2})["runs"] for name in ("control", "gamma")]
    pd.testing.assert_frame_equal(*runs)


@pytest.mark.parametrize(("counter", "group"), [("infections_old", "old"), ("final", "S")])
def test_a_counter_cannot_take_the_name_of_a_column_by_group(counter, group):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, group, "band")
    params = PARAMS | {"network": {"graph": graph, "groups": {"attribute": "band"}}}
    study = {"model": sir(1, counts=counter), "engine": "network", "params": params}
    assert load_study(study | {"model": sir(1, counts="recoveries")}).points
    assert refusal(study).startswith("model.transitions[1].counts: two outcomes would be called")


@pytest.mark.parametrize(
    ("given", "hint"), [({"baseline": "rnig"}, "'ring'?"), ({"basline": "ring"}, "'baseline'?")]
)
def test_a_misspelt_baseline_gets_the_nearest_name(given, hint):
    compare = {"type": "compare", "along": "network.type"} | given
    study = study_dict(sweep={"grid": {"network.type": ["ring", "complete"]}}, analyses=[compare])
    assert f"did you mean {hint}" in refusal(study)


@pytest.mark.parametrize(
    ("study", "problem"),
    [
        (study_dict({"horizon": 1e-300}, record={"series": True}), "too short to sample"),
        (study_dict(record={"series": {"every": 1e-300}}), "gives 1e+302 rows"),
        (study_dict({"network": {"file": "."}}), "is a folder"),
    ],
)
def test_odd_values_get_a_plain_refusal(study, problem):
    assert problem in refusal(study)
