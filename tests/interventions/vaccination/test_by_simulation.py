"""`weighted` and `tokens` against exact scores."""

import numpy as np
import pytest

from epicore import InputError, simulate
from epicore.engines.network import running
from epicore.interventions.vaccination.catalogue import STRATEGIES

EDGES = [[1, 2], [1, 3], [3, 4], [3, 6], [4, 5], [4, 7], [4, 8], [7, 8], [2, 9], [5, 9]]
NINE = {"network": {"type": "edges", "edges": EDGES}, "beta": 0.5, "horizon": 3, "update": "sync"}
NINE |= {"initial": {"I": {"nodes": [1]}}}
KITE = NINE | {"network": {"type": "edges", "edges": [[1, 2], [2, 3], [2, 4], [3, 5], [4, 5]]}}
FATAL = {
    "compartments": ["S", "I", "R", "D"],
    "infected": ["I"],
    "transitions": [
        {"from": "S", "to": "I", "rate": "beta", "contact": "I"},
        {"from": "I", "to": "R", "rate": 0.75},
        {"from": "I", "to": "D", "rate": 0.25, "counts": "deaths"},
    ],
}


def choose(params, model="si", **block):
    """The label chosen for one dose, and the scores in order of label."""
    seen, strategy = [], STRATEGIES[block["strategy"]]
    original = strategy.choose

    def watched(self, choice, spread):
        arrays, labels = original(self, choice, spread), choice.graph.roster.labels
        scores = self.scores(choice, spread)[np.argsort(labels)] if "runs" in block else None
        seen.append((labels[arrays["nodes"][0]], scores))
        return arrays

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(strategy, "choose", watched)
        simulate(model, "network", params | {"vaccination": {"doses": 1, **block}})
    return seen[0]


def near(expected, most, runs):
    """Within four standard errors of a count from 0 to `most`."""
    return pytest.approx(expected, abs=4 * most / 2 / runs**0.5)


def test_the_nine_node_table():
    runs = 200_000
    risk = choose(NINE, strategy="weighted", centrality="none", runs=runs)[1]
    assert risk[1:] == near([7 / 8, 7 / 8, 1 / 2, 15 / 64, 1 / 2, 1 / 8, 1 / 8, 1 / 2], 1, runs)
    tokens = choose(NINE, strategy="tokens", runs=runs)[1]
    assert tokens[1:] == near([3 / 2, 9 / 4, 7 / 8, 15 / 64, 1 / 2, 1 / 8, 1 / 8, 5 / 8], 3, runs)
    # Node 9's count is 0, 1 or 2, and would fall by 1/128 if node 5 inherited from one infector only.
    assert tokens[8] - risk[8] == pytest.approx(1 / 8, abs=0.007)
    assert [choose(NINE, strategy=name)[0] for name in ("weighted", "tokens", "betweenness")] == list("334")


@pytest.mark.parametrize(
    ("inherit", "expected"),
    [("union", [5, 4, 2, 2, 1]), ("multiset", [6, 5, 2, 2, 1]), ("one", [5, 4, 1.5, 1.5, 1])],
)
def test_ways_to_inherit(inherit, expected):
    assert choose(KITE | {"beta": 1}, strategy="tokens", inherit=inherit, runs=4000)[1] == near(
        expected, 1, 4000
    )


def test_several_infect_at_once_as_often_as_they_should():
    params = NINE | {"network": {"type": "edges", "edges": [[1, 4], [2, 4], [3, 4], [4, 5]]}, "horizon": 1}
    params["initial"] = {"I": {"nodes": [1, 2, 3]}}
    scores = {
        way: choose(params, strategy="tokens", inherit=way, runs=20_000)[1][:3] for way in ("union", "one")
    }
    assert scores["union"] == near([1.5] * 3, 1, 20_000)
    assert scores["one"] == near([1 + 7 / 24] * 3, 1, 20_000)


@pytest.mark.parametrize("update", ["exact", "sync", "async"])
def test_first_cases_by_risk_under_any_update(update):
    params = NINE | {"network": {"type": "edges", "edges": [[1, 2], [3, 4], [4, 5]]}, "update": update}
    params |= {"initial": {"I": {"risk": {1: 0.5, 3: 0.25}}}, "horizon": 200}
    node, tokens = choose(params, strategy="tokens", runs=4000)
    assert tokens == near([1.6, 0.8, 1.2, 0.8, 0.4], 3, 4000)
    assert node in "24"


def test_tokens_of_deaths_and_the_risk_of_death():
    params = KITE | {"beta": 1, "horizon": 9}
    tokens = choose(params, FATAL, strategy="tokens", objective="deaths", runs=8000)[1]
    assert tokens == near(np.array([5, 4, 2, 2, 1]) / 4, 2, 8000)
    risk = choose(params, FATAL, strategy="weighted", centrality="degree", objective="deaths", runs=8000)[1]
    assert risk == near(np.array([1, 3, 2, 2, 2]) / 4, 3, 8000)


def test_each_reinfection_has_its_own_token():
    params = NINE | {"network": {"type": "edges", "edges": [[1, 2]]}, "beta": 1, "gamma": 1, "horizon": 199}
    assert choose(params, "sis", strategy="tokens", runs=3)[1].tolist() == [10_100, 10_000]
    assert choose(params, "sis", strategy="weighted", centrality="none", runs=3)[1].tolist() == [1, 1]


def test_scores_do_not_depend_on_how_the_log_is_cut(monkeypatch):
    whole = choose(KITE, strategy="tokens", runs=300)[1]
    monkeypatch.setattr(running, "_ROWS_AT_ONCE", 50)
    assert choose(KITE, strategy="tokens", runs=300)[1].tolist() == whole.tolist()


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"strategy": "tokens", "objective": "secondary_cases"}, "unknown objective"),
        ({"strategy": "weighted", "objective": "hospitalisations"}, "unknown objective"),
        ({"strategy": "weighted", "centrality": "degre"}, "did you mean 'degree'"),
        ({"strategy": "tokens", "objective": "deaths"}, "cannot tell apart the transitions from I to D"),
    ],
)
def test_refusals(block, message):
    model = FATAL | {"transitions": [*FATAL["transitions"], {"from": "I", "to": "D", "rate": 0}]}
    with pytest.raises(InputError, match=message):
        choose(NINE, model, **block)
