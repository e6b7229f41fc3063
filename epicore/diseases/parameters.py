"""A disease's parameters: numbers, expressions of one another and of time, or values that vary by person."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from epicore.diseases.expressions import MAX_TERMS, TIME, Tree, names, substitute, terms, to_expression
from epicore.inputs.errors import InputError, nearest, within
from epicore.inputs.numerals import to_number
from epicore.inputs.roster import Roster
from epicore.inputs.varying import VARYING, Varying, spread, to_varying

MAX_DEPTH = 20


def to_parameter(given: Any) -> Tree | Varying:
    if isinstance(given, Mapping | list | tuple | np.ndarray):
        return to_varying(given, to_number)
    return to_expression(given)


Parameter = Annotated[Any, PlainValidator(to_parameter), VARYING]


class MissingParameter(InputError):
    """Its key is the name that the disease uses and the study does not give."""


@dataclass(frozen=True)
class Parameters:
    values: dict[str, Tree | Varying]
    """Every parameter that the disease uses, directly or through another."""
    expanded: dict[str, Tree]
    """The same, in terms of time and of the varying parameters alone."""
    by_group: set[str] = field(default_factory=set)
    """Those left at a default that is a list: a disease knows groups, but no graph's nodes."""

    @property
    def varying(self) -> dict[str, Varying]:
        return {name: value for name, value in self.values.items() if isinstance(value, Varying)}

    def fill(self, tree: Tree) -> Tree:
        return substitute(tree, self.expanded)

    def spread(self, roster: Roster) -> dict[str, np.ndarray]:
        """Each varying parameter's value for each member of the roster."""
        values = {}
        for name, value in self.varying.items():
            with within(name):
                if name in self.by_group and not roster.groups:
                    raise InputError(
                        f"by default has one value for each of {len(value.listed)} groups, such as age bands, "
                        f"and these {roster.kind}s have no groups; give one number"
                    )
                values[name] = spread(value, roster)
        return values


def resolve_parameters(
    used: Iterable[str], given: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Parameters:
    parameters = Parameters({}, {})

    def expand(name: str, chain: tuple[str, ...]) -> None:
        if name == TIME or name in parameters.expanded:
            return
        _check_reference(name, chain, given, defaults)
        with within(name):
            value = parameters.values[name] = to_parameter(given[name]) if name in given else defaults[name]
        if isinstance(value, Varying) and value.listed and value == defaults.get(name):
            parameters.by_group.add(name)
        for other in names(value):
            expand(other, (*chain, name))
        tree = name if isinstance(value, Varying) else substitute(value, parameters.expanded)
        if terms(tree) > MAX_TERMS:
            raise InputError(f"has more than {MAX_TERMS} terms once its parameters are filled in", (name,))
        parameters.expanded[name] = tree

    for name in used:
        expand(name, ())
    return parameters


def _check_reference(
    name: str, chain: tuple[str, ...], given: Mapping[str, Any], defaults: Mapping[str, Any]
) -> None:
    if name in chain:
        raise InputError(f"is defined in a circle: {' -> '.join((*chain, name))}", chain[-1:])
    if len(chain) > MAX_DEPTH:
        raise InputError(f"is defined through more than {MAX_DEPTH} other parameters", chain[:1])
    if name in given or name in defaults:
        return
    if not chain:
        raise MissingParameter("is required", (name,))
    close = nearest(name, [*given, *defaults])
    hint = f"; did you mean {close!r}?" if close else ""
    raise InputError(f"names {name!r}, which is neither a number nor a given parameter{hint}", chain[-1:])
