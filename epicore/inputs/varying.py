"""Values that differ by vertex, walker, node or group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from epicore.inputs.errors import InputError, unknown, within
from epicore.inputs.fields import to_label, to_probability, to_rate
from epicore.inputs.roster import Roster


@dataclass(frozen=True)
class Varying:
    """`[a, b, c]` in order, `{default: a, at: {label: b}}`, or `{attribute: name}` of the nodes."""

    listed: tuple[float, ...] = ()
    default: float | None = None
    at: tuple[tuple[str, float], ...] = ()
    attribute: str | None = None

    def identity(self) -> Any:
        if self.attribute is not None:
            return {"attribute": self.attribute}
        return self.listed or {"default": self.default, "at": dict(self.at)}


def to_varying(given: Any, convert: Callable[[Any], float]) -> float | Varying:
    if isinstance(given, Mapping):
        return _from_mapping(given, convert)
    if not isinstance(given, list | tuple | np.ndarray):
        return convert(given)
    if not len(given):
        raise InputError("must hold at least one value")
    return Varying(listed=tuple(_converted(dict(enumerate(given)), convert).values()))


def _from_mapping(given: Mapping[str, Any], convert: Callable[[Any], float]) -> float | Varying:
    for name in given.keys() - {"default", "at", "attribute"}:
        raise InputError(unknown("key", name, ("default", "at", "attribute")), (name,))
    if given.keys() == {"attribute"}:
        return Varying(attribute=to_label(given["attribute"]))
    if given.keys() != {"default", "at"} or not isinstance(given["at"], Mapping):
        raise InputError("must be {default: value, at: {label: value}} or {attribute: name}")
    with within("default"):
        default = convert(given["default"])
    with within("at"):
        at = _converted({to_label(label): value for label, value in given["at"].items()}, convert)
    return Varying(default=default, at=tuple(sorted(at.items()))) if at else default


def _converted(values: Mapping[Any, Any], convert: Callable[[Any], float]) -> dict[Any, float]:
    converted = {}
    for name, value in values.items():
        with within(name):
            converted[name] = convert(value)
    return converted


def spread(value: float | Varying, roster: Roster) -> np.ndarray:
    """One value for each member of the roster, or a single one if they all share it."""
    if not isinstance(value, Varying):
        return np.array([value], float)
    if value.attribute is not None:
        with within("attribute"):
            return roster.numbers(value.attribute)
    if value.listed:
        return roster.by_member(np.array(value.listed))
    values = np.full(roster.size, value.default, float)
    with within("at"):
        values[roster.find([label for label, _ in value.at])] = [number for _, number in value.at]
    return values


VARYING = WithJsonSchema({"type": ["number", "string", "array", "object"]})
Rates = Annotated[float | Varying, PlainValidator(lambda given: to_varying(given, to_rate)), VARYING]
Chances = Annotated[float | Varying, PlainValidator(lambda given: to_varying(given, to_probability)), VARYING]
