"""Looking into a scenario by the keys that a study writes."""

from collections.abc import Iterator, Mapping
from typing import Any

from epicore.inputs.blocks import Block
from epicore.inputs.fields import Amount
from epicore.populations.initial import Cases
from epicore.scenario import Scenario
from sweeps.study.design import ABSENT
from sweeps.study.dotted_keys import steps_to
from sweeps.study.python_models.scenario import PythonScenario

AnyScenario = Scenario | PythonScenario


def resolved_at(written: Mapping[str, Any], name: str) -> Any:
    """The value of a dotted key in `Scenario.written()`, or `ABSENT`."""
    value: Any = written
    for step in steps_to(written, name):
        if isinstance(value, Block):
            value = value.written()
        elif hasattr(value, "identity"):
            value = value.identity()
        if not isinstance(value, Mapping) or step not in value:
            return ABSENT
        value = value[step]
    return value


def plain(value: Any) -> Any:
    """A resolved value as a number, text or a truth value; None if it is more than that."""
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Cases) and not value.named:
        return value.amount.value
    return value.value if isinstance(value, Amount) else None


def plain_values(scenario: AnyScenario) -> dict[str, Any]:
    """Each plain value by its dotted key. A parameter defined by others is worked out."""
    if isinstance(scenario, PythonScenario):
        return dict(_flattened(scenario.written(), "", dict | Block | str | int | float))
    constant = {name: tree for name, tree in scenario.parameters.expanded.items() if isinstance(tree, float)}
    return dict(_flattened(scenario.written() | constant, "", Block))


def dotted_names(written: Mapping[str, Any]) -> Iterator[str]:
    for name, value in written.items():
        yield name
        inner = value.written() if isinstance(value, Block) else value
        if isinstance(inner, Mapping):
            yield from (f"{name}.{rest}" for rest in dotted_names(inner))


def _flattened(values: Mapping[str, Any], prefix: str, nested: Any) -> Iterator[tuple[str, Any]]:
    """`nested` are the types to take from a mapping: values by node would make a column each."""
    for name, value in values.items():
        if value is None:
            continue
        if (simple := plain(value)) is not None:
            yield prefix + name, simple
        elif isinstance(value, Block):
            yield from _flattened(value.written(), f"{prefix}{name}.", nested)
        elif isinstance(value, dict):
            kept = {inner: item for inner, item in value.items() if isinstance(item, nested)}
            yield from _flattened(kept, f"{prefix}{name}.", nested)
