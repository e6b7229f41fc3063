"""Diseases, defaults and generated graphs stay as they were. `test_contract.py` pins the engines' rows."""

import pytest
from support import pins
from support.pins import assert_pinned

from epicore.diseases.catalogue import CATALOGUE, to_disease
from epicore.engines import ENGINES, to_engine
from epicore.engines.individual.on_network import NetworkedSettings
from epicore.engines.surrogate.engine import TrainingSettings
from epicore.inputs.blocks import parse
from epicore.inputs.identity import digest
from epicore.interventions.control.catalogue import CONTROLS
from epicore.interventions.vaccination.catalogue import STRATEGIES
from epicore.kernels.streams import generator
from epicore.networks.age_structured import Survey
from epicore.networks.catalogue import TYPES
from epicore.networks.listed import SHIPPED
from epicore.networks.network import GraphRecipe

BLOCKS = {
    "engines": {name: to_engine(name).settings for name in ENGINES}
    | {"individual on a network": NetworkedSettings, "training": TrainingSettings},
    "networks": TYPES | {"survey": Survey},
    "strategies": STRATEGIES,
    "controls": CONTROLS,
}
GRAPHS = {
    **{name: {} for name in ("complete", "ring", "torus", "star", "bipartite")},
    "ring rewired": {"rewire": 0.3},
    "lattice": {"neighbours": 24},
    "erdos_renyi": {"probability": 0.1},
    "random_out": {"degree": 3},
    "watts_strogatz": {"degree": 4, "probability": 0.3},
    "barabasi_albert": {"attach": 3},
    "configuration": {"mean_degree": 5, "closure": 0.5},
    "age_structured": {"closure": 0.5},
    "age_structured with nodes added": {"balance": "add_nodes"},
}
NUMPY_DRAWS = "71112c4480f2df11"


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_built_in_disease_never_changes(name):
    remedy = "Undo that, and give the new disease a new name. Only if its spelling alone has changed,"
    assert_pinned(f"disease {name}", to_disease(name), remedy=remedy)


@pytest.mark.parametrize("family", BLOCKS)
def test_a_default_never_changes(family):
    defaults = {
        name: {key: field.get_default(call_default_factory=True) for key, field in _optional(block)}
        for name, block in BLOCKS[family].items()
    }
    remedy = (
        "Put the old default back. Only if you have added a block, or a key whose default changes no run,"
    )
    assert_pinned(f"defaults of {family}", defaults, remedy=remedy)


def _optional(block):
    return [(key, field) for key, field in block.model_fields.items() if not field.is_required()]


def test_every_generator_has_a_case():
    known_by_content = {*SHIPPED, "edges", "file"}
    assert {name.split()[0] for name in GRAPHS} == TYPES.keys() - known_by_content


def numpy_draws():
    """One of each kind that the generators make. numpy does not promise to keep them."""
    rng = generator(1, 0, 0)
    kinds = [rng.integers(2**63), rng.choice(2016, 200, replace=False), rng.permutation(64), rng.random(9)]
    return [*kinds, rng.binomial(2016, 0.1), rng.geometric(0.2, 64), rng.multinomial([9, 30], [0.3, 0.7])]


@pytest.mark.parametrize("name", GRAPHS)
def test_a_generator_changes_only_with_the_revision(name):
    if digest(numpy_draws()) != NUMPY_DRAWS:
        pytest.skip("this numpy draws other numbers than the one with which the graphs were pinned")
    kind = name.split()[0]
    graph = parse(TYPES[kind], {"type": kind, "nodes": 64} | GRAPHS[name]).draw(1, 0)
    remedy = "Raise GraphRecipe.revision, and the revisions of the engines that take `resample`. Then"
    assert_pinned(f"graph {name}", [graph.edges(), graph.roster.group], GraphRecipe.revision, remedy)


def test_a_pin_notices_a_change_and_says_what_to_do(monkeypatch):
    monkeypatch.setitem(pins.PINS, "thing", (1, digest([1, 2])))
    assert_pinned("thing", [1, 2], 1)
    with pytest.raises(AssertionError, match=r"reused wrongly\. Raise it\."):
        assert_pinned("thing", [1, 3], 1, "Raise it.")
    with pytest.raises(AssertionError, match=rf'new revision: .*"thing": \(2, "{digest([1, 3])}"\)'):
        assert_pinned("thing", [1, 3], 2)
