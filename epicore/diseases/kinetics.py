"""A disease with its parameters filled in, as the flat list of moves that every engine reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from epicore.diseases.definition import Disease, Transition
from epicore.diseases.expressions import TIME, Tree, evaluate, names, times
from epicore.diseases.parameters import Parameters
from epicore.inputs.errors import ROOT, InputError, Key

Values = Mapping[str, np.ndarray]
"""The parameters that vary by person, each with one value a person."""

CHECKED_TIMES = 1001


class Move(NamedTuple):
    """One way from one compartment to another. Compartments are positions in the disease."""

    source: int
    target: int
    rate: Tree
    """For one person, the branch's probability included; in terms of time and of the varying parameters."""
    contact: tuple[int, ...]
    """Who transmits; empty if the move needs no contact."""
    death: bool
    infects: bool
    """Whether it adds to `infections`."""
    counter: int
    """Its position among the disease's counters, or -1."""
    key: Key
    """What to blame for its rate."""


@dataclass(frozen=True)
class Kinetics:
    disease: Disease
    moves: tuple[Move, ...]
    """Those whose rate is always zero are left out. A move may lead back to its source, as a rebirth does."""
    values: Values = field(default_factory=dict)

    @cached_property
    def constant(self) -> bool:
        return not any(TIME in names(move.rate) for move in self.moves)

    @cached_property
    def infected(self) -> np.ndarray:
        return np.isin(self.disease.compartments, self.disease.infected)

    @cached_property
    def infectious(self) -> np.ndarray:
        return np.isin(self.disease.compartments, self.disease.infectious)

    @cached_property
    def smouldering(self) -> np.ndarray:
        """The infected, and all who may at some time become so without contact."""
        return self._leading_to(self.infected)

    @cached_property
    def importing(self) -> list[Move]:
        """The moves without contact by which those who are not infected may become so, at once or later."""
        outside = [move for move in self.moves if not move.contact and not self.infected[move.source]]
        return [move for move in outside if move.source != move.target and self.smouldering[move.target]]

    @cached_property
    def import_varies(self) -> bool:
        """Whether the rate of such a move may be zero at some times, or for some people."""
        return any(names(move.rate) for move in self.importing)

    @cached_property
    def spreading(self) -> np.ndarray:
        """The infectious, and all who may become so without contact."""
        return self._leading_to(self.infectious)

    @cached_property
    def reachable(self) -> np.ndarray:
        """By two compartments, whether any number of moves, or none, leads from the first to the second."""
        reach = np.eye(len(self.infected), dtype=bool)
        for _ in reach:
            for move in self.moves:
                reach[move.source] |= reach[move.target]
        return reach

    def _leading_to(self, compartments: np.ndarray) -> np.ndarray:
        reach = compartments.copy()
        for _ in reach:
            for move in self.moves:
                reach[move.source] |= reach[move.target] and not move.contact
        return reach

    def rates(self, at: np.ndarray) -> np.ndarray:
        """By time and move, for a population whose members are all alike."""
        table = np.empty((len(at), len(self.moves)))
        for position, move in enumerate(self.moves):
            table[:, position] = _checked(move.rate, {TIME: at}, move.key, "rate")
        return table


def to_kinetics(disease: Disease, parameters: Parameters, values: Values | None = None) -> Kinetics:
    position = disease.compartments.index
    moves = [
        Move(
            position(source),
            position(target),
            rate,
            tuple(map(position, transition.contact)),
            transition.kind == "death",
            target in disease.infected and source not in disease.infected,
            disease.counters.index(transition.counts) if transition.counts else -1,
            _blame(transition.rate, ("transitions", number, "rate")),
        )
        for number, transition in enumerate(disease.transitions)
        for source in transition.sources
        for target, chance in transition.to.items()
        if (rate := times(parameters.fill(transition.rate), parameters.fill(chance))) != 0.0
    ]
    return Kinetics(disease, tuple(moves), values or {})


def check_rates(
    disease: Disease, parameters: Parameters, horizon: float, values: Values | None = None
) -> None:
    """Rates that vary in time are checked at a thousand times here, and again wherever an engine reads them."""
    if all(_plainly_valid(transition, parameters) for transition in disease.transitions):
        return
    given = {name: people[:, None] for name, people in (values or {}).items()}
    if given:  # people who are alike need one check
        given = dict(zip(given, np.unique(np.hstack(list(given.values())), axis=0).T[..., None], strict=True))
    count = max(2, min(CHECKED_TIMES, 10**7 // max(map(len, given.values()), default=1)))
    given[TIME] = np.linspace(0, horizon, count)
    for number, transition in enumerate(disease.transitions):
        key = _blame(transition.rate, ("transitions", number, "rate"))
        _checked(parameters.fill(transition.rate), given, key, "rate")
        _check_branches(transition, parameters, given, ("transitions", number, "to"))


def _plainly_valid(transition: Transition, parameters: Parameters) -> bool:
    """The usual case of plain numbers, settled without arrays for the sake of studies with many points."""
    numbers: list[Any] = [parameters.fill(tree) for tree in (transition.rate, *transition.to.values())]
    within_range = all(isinstance(number, float) and 0 <= number <= 1e300 for number in numbers)
    return within_range and abs(sum(numbers[1:]) - 1) <= 1e-13


def _check_branches(transition: Transition, parameters: Parameters, given: Values, key: Key) -> None:
    total = sum(
        _checked(parameters.fill(chance), given, _blame(chance, key), "probability")
        for chance in transition.to.values()
    )
    if np.abs(total - 1).max() > 1e-9:
        worst = np.ravel(total)[np.abs(np.ravel(total) - 1).argmax()]
        raise InputError(f"the probabilities must add up to 1, not {worst:.10g}", (ROOT, "model", *key))


def _checked(tree: Tree, values: Values, key: Key, kind: str) -> np.ndarray:
    result = np.asarray(evaluate(tree, values), float)
    # cos(t) + 1 may come out a rounding error below zero.
    wrong = ~((result > -1e-12) & (result <= (1 + 1e-12 if kind == "probability" else 1e300)))
    if wrong.any():
        when = (
            f" at t = {np.broadcast_to(values[TIME], wrong.shape)[wrong][0]:g}" if TIME in names(tree) else ""
        )
        rule = "between 0 and 1" if kind == "probability" else "finite and at least 0"
        raise InputError(f"gives a {kind} of {result[wrong][0]:g}{when}, and a {kind} must be {rule}", key)
    return np.maximum(result, 0)


def _blame(tree: Tree, key: Key) -> Key:
    """The parameter if the expression names only one, and otherwise the expression itself."""
    used = set(names(tree)) - {TIME}
    return (ROOT, "params", *used) if len(used) == 1 else (ROOT, "model", *key)
