"""Paired keys stay out of the random streams, wherever a point's identity repeats them."""

import numpy as np
import pytest
from support.statistics import assert_same_mean

from epicore.engines.engine import Batch
from epicore.engines.recording import Record
from epicore.inputs.recipes import prepare_here
from sweeps.study.loading import load_study

PARAMS = {
    "network": {"type": "barabasi_albert", "nodes": 60, "attach": 2},
    "update": "sync",
    "beta": 0.2,
    "gamma": 0.3,
    "initial": {"I": 2},
    "horizon": 40,
}
DEGREE = {"strategy": "degree", "doses": 3}
ASSUMING = {"vaccination": DEGREE | {"assume": {"gamma": 0.5}}}
OUTSIDE = {"vaccination": DEGREE, "initial": {"I": {"count": 2, "outside": ["degree", "pagerank"]}}}
RANDOM = {"vaccination": {"strategy": "random", "doses": 9, "assume": {"gamma": 0.5}}}


def study(changes, key, values, paired=True):
    params = {name: value for name, value in (PARAMS | changes).items() if name != key}
    sweep = {"grid": {key: values}}
    return load_study(
        {"model": "sir", "engine": "network", "params": params, "sweep": sweep, "paired": [key] * paired}
    )


def tables(point, replicas=1000, **record):
    batch = Batch(point.key, range(replicas), Record(**record), prepare_here(point.scenario.recipes))
    return point.scenario.run(batch)


@pytest.mark.parametrize("changes", [ASSUMING, OUTSIDE | ASSUMING, RANDOM])
@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("beta", [0.2, 0.2000001]),
        ("horizon", [400, 401]),
        ("network.rewire", [0, 1e-9]),
        ("vaccination.assume.gamma", [0.5, 0.6]),
    ],
)
def test_points_that_hardly_differ_have_the_same_rows(changes, key, values):
    one, other = (tables(point)["runs"]["infections"] for point in study(changes, key, values).points)
    assert (one == other).mean() > 0.99
    one, other = (tables(point)["runs"]["infections"] for point in study(changes, key, values, False).points)
    assert (one == other).mean() < 0.2


def test_a_strategy_that_simulates_shares_its_streams():
    genetic = {
        "vaccination": {"strategy": "gasir", "doses": 12, "population": 10, "generations": 2, "searches": 1}
    }
    for paired in (True, False):
        points = study(genetic, "beta", [0.2, 0.2000001], paired).points
        one, other = (prepare_here(point.scenario.recipes)["allocation:gasir"]["nodes"] for point in points)
        assert np.array_equal(one, other) == paired


def first_cases(point):
    events = tables(point, events=True)["events"]
    return events["node"][events["time"] == 0].astype(int).reshape(-1, 2)


def test_first_cases_are_shared_while_the_nodes_to_avoid_differ():
    doses = study(OUTSIDE, "vaccination.doses", [3, 6]).points
    fewer, more = map(first_cases, doses)
    avoided = prepare_here(doses[1].scenario.recipes)["allocation:degree"]["nodes"]
    assert not np.isin(more, avoided).any()
    assert (fewer == more).all(axis=1).mean() > 0.8
    alone = first_cases(study(OUTSIDE, "vaccination.doses", [3, 6], False).points[1])
    assert set(alone.ravel()) == set(more.ravel())
    assert_same_mean(more.ravel(), alone.ravel())


@pytest.mark.parametrize(
    ("changes", "key", "values", "corrected"),
    [
        (ASSUMING, "beta", [0.2, 0.3], True),
        (OUTSIDE, "vaccination.doses", [3, 6], True),
        (OUTSIDE, "initial.I.outside", [["degree"], ["random"], []], True),
        (ASSUMING, "vaccination.doses", [3, 6], False),
        (OUTSIDE, "vaccination.strategy", ["degree", "pagerank"], False),
        ({"vaccination": DEGREE}, "beta", [0.2, 0.3], False),
    ],
)
def test_only_rows_that_change_are_computed_anew(changes, key, values, corrected):
    loaded = study(changes, key, values)
    assert len({point.key for point in loaded.points}) == 1
    assert bool(loaded.files.corrections) == corrected
    assert ("PAIRING" in loaded.points[0].scenario.revision()) == corrected
