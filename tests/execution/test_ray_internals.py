"""What we use of Ray's private API is in one module, and is still there. Nothing here starts Ray."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

from sweeps.execution.clusters import ray_internals

ROOT = Path(__file__).parents[2]
MODULE = Path(ray_internals.__file__)
IMPORTED = sorted(
    (node.module, name.name)
    for node in ast.walk(ast.parse(MODULE.read_text()))
    if isinstance(node, ast.ImportFrom) and node.module.startswith("ray")
    for name in node.names
)
REMEDY = f"has changed in this Ray; adapt {MODULE.name}, and check that an embedded Ray stays on loopback"


def test_no_other_module_uses_it():
    sources = [path for package in ("cli", "epicore", "sweeps") for path in (ROOT / package).rglob("*.py")]
    private = re.compile(r"\bray\.(\w+\.)*(_[a-z]|core\.)")
    assert [path for path in sources if private.search(path.read_text())] == [MODULE]


@pytest.mark.parametrize(("module", "name"), IMPORTED)
def test_each_name_is_there(module, name):
    assert hasattr(importlib.import_module(module), name), f"{module}.{name} {REMEDY}"


def test_each_switch_is_there():
    for module, name, _ in ray_internals.driver_switches(True):
        assert hasattr(module, name), f"{module.__name__}.{name} {REMEDY}"


def test_a_node_still_starts_its_dashboard_through_the_method_that_we_override():
    from ray._private.node import Node

    assert "self.start_api_server(" in inspect.getsource(Node.start_head_processes), f"Node {REMEDY}"
    wanted = {"include_dashboard", "raise_on_failure"}
    assert wanted <= inspect.signature(Node.start_api_server).parameters.keys(), f"Node {REMEDY}"
