"""Runs of gillespie that share a vector give the rows that they give alone."""

from itertools import combinations

import numpy as np
import pytest

from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.engines.gillespie.abreast import MOST_MOVES
from epicore.engines.recording import Record
from epicore.engines.tables import joined
from epicore.inputs.files import Files
from epicore.scenario import resolve

COMMON = {"beta": 0.6, "gamma": 0.2, "population": 3000, "initial": {"I": 2}, "horizon": 90}


def staged(moves):
    """An infection whose stages lead to one another in so many ways that there are this many moves."""
    stages = ["I", *(f"I{stage}" for stage in range(11))]
    pairs = list(combinations([*stages, "R"], 2))[1 - moves :]
    onward = [{"from": old, "to": new, "rate": "gamma"} for old, new in pairs]
    infection = {"from": "S", "to": "I0", "rate": "beta * 3", "contact": stages}
    return {"compartments": ["S", *stages, "R"], "infected": stages, "transitions": [infection, *onward]}


CASES = {
    "two moves": ("sir", {}),
    "one move": ("si", {"gamma": None}),
    "births after the outbreak": ("seir", {"sigma": 2, "mu": 0.01, "gamma": 0.55}),
    "cut off by the horizon": ("sis", {"horizon": 25}),
    "steady between switches": ("sis", {"beta": "0.6 * (t < 20) + 0.3 * (t > 30) * (1 + (t > 60) * sin(t))"}),
    "the most moves": (staged(MOST_MOVES), {"population": 400}),
    "too many moves": (staged(MOST_MOVES + 1), {"population": 400}),
}


@pytest.mark.parametrize("record", [{}, {"series": {"every": 7}}], ids=["runs", "series"])
@pytest.mark.parametrize("case", CASES)
def test_rows_are_those_of_runs_alone(case, record):
    model, changes = CASES[case]
    params = {name: value for name, value in (COMMON | changes).items() if value is not None}
    scenario = resolve(to_disease(model), "gillespie", params, 0, Files())
    together = scenario.run(Batch(3, range(11), Record(**record)))
    alone = joined([scenario.run(Batch(3, range(one, one + 1), Record(**record))) for one in range(11)])
    assert (together["runs"]["events"] > 200).sum() > 1
    np.testing.assert_equal(together, alone)
