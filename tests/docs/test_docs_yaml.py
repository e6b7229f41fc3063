"""The manual's studies load, and its fragments use only real keys."""

import json
import re

import pytest
from jsonschema import Draft202012Validator, ValidationError
from support.manual import blocks_in
from support.studies import sweep

from epicore.diseases.catalogue import CATALOGUE, to_disease
from sweeps.study.loading import load_study
from sweeps.study.reading import parse_yaml


@pytest.fixture(scope="module")
def validator():
    """Stricter than an editor's: a parameter must be one of a built-in disease."""
    schema = json.loads(sweep("schema").output) | {"required": []}
    params = schema["properties"]["params"]
    names = {name: {} for disease in CATALOGUE for name in to_disease(disease).uses}
    params |= {"properties": names | params["properties"], "additionalProperties": False}
    return Draft202012Validator(schema)


def check_fragment(text, validator):
    """Key by key, since a block may show several ways to write the same one."""
    for entry in re.split(r"\n(?=\w)", text):
        values = parse_yaml(entry, "fragment")[0] or {}
        top_level = values.keys() <= validator.schema["properties"].keys()
        validator.validate(values if top_level else {"params": values})


@pytest.mark.parametrize(
    "block", [block for block in blocks_in("yaml") if block.action != "skip"], ids=lambda block: block.place
)
def test_yaml(block, validator, tmp_path):
    if re.search(r"^model:", block.text, re.MULTILINE):
        (tmp_path / "study.yaml").write_text(block.text, encoding="utf-8")
        assert load_study(tmp_path / "study.yaml").points
    else:
        check_fragment(block.text, validator)


@pytest.mark.parametrize(
    "text",
    ["gama: 1", "network: {type: rings}", "record: {serie: true}", "params:\n  control: {levr: barrier}"],
)
def test_a_wrong_fragment_is_noticed(text, validator):
    with pytest.raises(ValidationError):
        check_fragment(text, validator)
