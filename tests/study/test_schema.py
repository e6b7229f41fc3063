import json

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML
from support.studies import sweep, walkers_study

from epicore.engines import ENGINES
from sweeps.commands.models import describe
from sweeps.examples import examples


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(sweep("schema").stdout)
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_every_example_fits(validator):
    for path in examples().values():
        validator.validate(YAML(typ="safe").load(path))


@pytest.mark.parametrize(
    "mistake",
    [
        {"replica": 3},
        {"engine": "walker"},
        {"params": {"network": {"typ": "ring"}}},
        {"params": {"update": "synch"}},
        {"sweep": {"grid": {"x": {"from": 1, "too": 2}}}},
        {"analyses": [{"type": "treshold"}]},
    ],
)
def test_a_mistake_does_not(validator, mistake):
    assert validator.is_valid(walkers_study())
    assert not validator.is_valid(walkers_study(**mistake))


@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_lists_its_settings_with_their_docstrings(engine):
    (horizon,) = [line for line in describe(engine) if line.startswith("  horizon ")]
    assert horizon.endswith("When a run is cut off.")
