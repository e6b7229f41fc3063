"""A disease: compartments, and the transitions between them."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from epicore.diseases.expressions import RESERVED, TIME, Expression, names
from epicore.diseases.parameters import Parameter
from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError, Key, unknown, within
from epicore.inputs.fields import as_list

MAX_COMPARTMENTS, MAX_TRANSITIONS = 60, 200
_RESERVED = {"point", "replica", "time"}
_OUTCOMES = re.compile(
    r"duration|extinct|infections|peak(_time)?|infectious_time|events|r0|vaccinated|secondary_cases"
    r"|control_cost|objective|fitted_beta|(final|network)_.*"
)


def _branches(given: Any) -> Any:
    return {given: 1.0} if isinstance(given, str) else given


Compartments = Annotated[tuple[str, ...], BeforeValidator(as_list, json_schema_input_type=str | list[str])]


class Transition(Block):
    sources: Compartments = Field(alias="from", min_length=1)
    to: Annotated[
        Mapping[str, Expression], BeforeValidator(_branches, json_schema_input_type=str | dict[str, Any])
    ] = Field(min_length=1)
    """A compartment, or a mapping of compartments to probabilities."""
    rate: Expression
    contact: Compartments = ()
    """Who transmits, if the transition happens through contact."""
    kind: Literal["death"] | None = None
    counts: str | None = None
    """The name of an outcome that counts this transition."""


class Link(Block):
    sources: Compartments = Field(alias="from", min_length=1)
    to: str


class Disease(Block):
    compartments: tuple[str, ...] = Field(min_length=2, max_length=MAX_COMPARTMENTS)
    """Everyone starts in the first. `I/mild` and `I/severe` are reported together as `I`."""
    infected: Compartments = Field(min_length=1)
    """The outbreak is over when these are empty."""
    transitions: tuple[Transition, ...] = Field(min_length=1, max_length=MAX_TRANSITIONS)
    defaults: Mapping[str, Parameter] = {}
    """Values of the parameters that a study may leave out."""
    levers: Mapping[Literal["vaccination", "treatment"], Link] = {}
    """Which compartments a lever of `control` connects, if not S or I to R."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for position, name in enumerate(self.compartments):
            _check_name(name, r"[^\W\d]\w*(/\w+)?", ("compartments", position))
            if name in self.compartments[:position]:
                raise InputError(f"{name!r} is listed twice", ("compartments", position))
        self._check_known(self.infected, ("infected",))
        if self.compartments[0] in self.infected:
            raise InputError("everyone starts in the first compartment, so it cannot be one", ("infected",))
        for position, transition in enumerate(self.transitions):
            self._check_transition(transition, ("transitions", position))
        for name in self.defaults.keys() & RESERVED.keys():
            problem = f"{name} is {RESERVED[name]} in every expression; give this parameter another name"
            raise InputError(problem, ("defaults", name))
        for lever, link in self.levers.items():
            self._check_known(link.sources, ("levers", lever, "from"))
            self._check_known((link.to,), ("levers", lever, "to"))
        return self

    def _check_transition(self, transition: Transition, key: Key) -> None:
        self._check_known(transition.sources, (*key, "from"))
        self._check_known(tuple(transition.to), (*key, "to"))
        self._check_known(transition.contact, (*key, "contact"))
        for name in set(transition.contact) - set(self.infected):
            raise InputError(f"{name!r} transmits, so it must be listed under infected", (*key, "contact"))
        if transition.contact and transition.kind:
            raise InputError("a death cannot happen through contact", (*key, "kind"))
        if transition.counts is not None:
            _check_name(transition.counts, r"[^\W\d]\w*", (*key, "counts"))
            if _OUTCOMES.fullmatch(transition.counts):
                raise InputError(f"{transition.counts!r} is an outcome already", (*key, "counts"))
        for name in set(names(transition.rate)) & set(self.compartments):
            raise InputError(
                f"a rate is for one person and cannot name the compartment {name!r}; "
                f"for transmission write `contact: {name}`",
                (*key, "rate"),
            )

    def _check_known(self, listed: tuple[str, ...], key: Key) -> None:
        for position, name in enumerate(listed):
            with within(*key):
                self.position(name)
            if name in listed[:position]:
                raise InputError(f"{name!r} is listed twice", key)

    def position(self, name: str) -> int:
        """The position of a compartment that the user has named."""
        if name in self.compartments:
            return self.compartments.index(name)
        if parts := [other for other in self.compartments if other.partition("/")[0] == name]:
            raise InputError(
                f"results merge {' and '.join(parts)} as {name}, but they are separate compartments; "
                f"name {' or '.join(parts)} here"
            )
        raise InputError(unknown("compartment", name, self.compartments))

    @cached_property
    def uses(self) -> dict[str, Key]:
        """The parameters that the transitions name, each with the key of its first use."""
        found: dict[str, Key] = {}
        for position, transition in enumerate(self.transitions):
            for key, tree in [("rate", transition.rate), *(("to", tree) for tree in transition.to.values())]:
                for name in names(tree):
                    found.setdefault(name, ("transitions", position, key))
        found.pop(TIME, None)
        return found

    @cached_property
    def reported(self) -> dict[str, list[int]]:
        """The compartments as results name them, each with the positions that it adds up."""
        merged: dict[str, list[int]] = {}
        for position, name in enumerate(self.compartments):
            merged.setdefault(name.partition("/")[0], []).append(position)
        return merged

    @cached_property
    def infectious(self) -> tuple[str, ...]:
        spreading = {name for transition in self.transitions for name in transition.contact}
        return tuple(name for name in self.compartments if name in (spreading or self.infected))

    @cached_property
    def counters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(item.counts for item in self.transitions if item.counts))


def _check_name(name: str, pattern: str, key: Key) -> None:
    if not re.fullmatch(pattern, name):
        raise InputError(f"{name!r} must be letters, digits and _, beginning with a letter", key)
    if name in _RESERVED:
        raise InputError(f"{name!r} names a column of the results; choose another name", key)
