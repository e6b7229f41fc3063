"""`paired`: the keys that are left out of a random stream's identity."""

from collections.abc import Sequence
from typing import Any

from epicore.blocks import Block
from epicore.engines.engine import Settings
from epicore.identity import canonical
from epicore.scenario import Scenario
from sweeps.study.resolved import AnyScenario, resolved_at


def unpaired(identity: dict[str, Any], scenario: AnyScenario, paired: Sequence[str]) -> dict[str, Any]:
    """A point's canonical identity without the paired keys."""
    rest, params = dict(identity), identity["params"]
    for name in paired:
        if name == "engine" and isinstance(scenario, Scenario):
            shared = {*Settings.written_names(), *scenario.parameters.values}
            params = {key: value for key, value in params.items() if key in shared}
            del rest["engine"]
        else:
            params = _without(params, _reach(scenario, name).split("."))
    return rest | {"params": params}


def _reach(scenario: AnyScenario, name: str) -> str:
    """The key itself, or its whole block where the block's identity cannot be told apart from it."""
    outer, _, last = name.rpartition(".")
    block = resolved_at(scenario.written(), outer)
    if not isinstance(block, Block):
        return name
    if last == block.selector:  # the other keys of the block differ from one variant to the next
        return outer
    identity = canonical(block)
    # A file, for one, counts by what was read from it and not under its own key.
    disguised = last in Block.identity(block) and not (isinstance(identity, dict) and last in identity)
    return outer if disguised else name


def _without(values: dict[str, Any], steps: list[str]) -> dict[str, Any]:
    rest = {name: value for name, value in values.items() if name != steps[0]}
    inner = values.get(steps[0])
    if len(steps) > 1 and isinstance(inner, dict) and (kept := _without(inner, steps[1:])):
        rest[steps[0]] = kept
    return rest
