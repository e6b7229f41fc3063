"""A disease's differential equations, in shares of the population."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from epicore.diseases.expressions import OPERATIONS, TIME, Tree, evaluate
from epicore.diseases.kinetics import Kinetics
from epicore.engines.ode.switches import settled

_SCALAR: dict[str, Any] = OPERATIONS | {"+": operator.add, "-": operator.sub, "*": operator.mul}


class Equations:
    """The state is the compartments, then infections, infectious time and the counters, then a constant 1.

    The constant lets every move's flow be one product: its rate, its source and its contacts.
    """

    def __init__(self, kinetics: Kinetics) -> None:
        self.kinetics = kinetics
        moves, count = kinetics.moves, len(kinetics.disease.compartments)
        self.size = count + 3 + len(kinetics.disease.counters)
        # One more flow than moves: the last is the number infectious.
        self.sources = np.array([*(move.source for move in moves), self.size - 1])
        self.contacts = np.zeros((len(moves) + 1, self.size))
        self.changes = np.zeros((self.size, len(moves) + 1))
        for position, move in enumerate(moves):
            self.contacts[position, list(move.contact) or -1] = 1
            self.changes[move.source, position] -= 1
            self.changes[move.target, position] += 1
            self.changes[count, position] = move.infects
            if move.counter >= 0:
                self.changes[count + 2 + move.counter, position] = 1
        self.contacts[-1, :count] = kinetics.infectious
        self.changes[count + 1, -1] = 1

    def initial(self, shares: np.ndarray) -> np.ndarray:
        state = np.zeros(self.size)
        state[: len(shares)], state[len(shares)], state[-1] = shares, shares @ self.kinetics.infected, 1
        return state


class Piece:
    """The equations between two switches. Its clock starts at 0, which keeps short steps exact."""

    def __init__(self, equations: Equations, start: float, end: float) -> None:
        self.equations, self.start, self.length = equations, start, end - start
        inside = start + 0.381966 * self.length  # not the middle, where a symmetric rate may touch its bound
        trees = [settled(move.rate, inside) for move in equations.kinetics.moves]
        self.varying = [(n, _function(tree)) for n, tree in enumerate(trees) if not isinstance(tree, float)]
        self.rates = np.array([*(evaluate(tree, {TIME: inside}) for tree in trees), 1.0])
        if not 0 <= self.rates.min() <= self.rates.max() <= 1e300:
            self.rates[:-1] = equations.kinetics.rates(np.array([inside]))[0]
        self.fastest = max(self.rates[:-1].max(initial=0), 1 / self.length)
        self._changes = equations.changes * self.rates

    def steepest_fall(self) -> float:
        """A bound on the rate, for each infectious person, at which their number falls."""
        exits = self.equations.contacts[-1, self.equations.sources] > 0
        return np.inf if any(exits[position] for position, _ in self.varying) else self.rates[exits].sum()

    def slope(self, clock: float, state: np.ndarray) -> np.ndarray:
        equations = self.equations
        meetings = state[equations.sources] * equations.contacts.dot(state)
        if not self.varying:
            return self._changes.dot(meetings)
        for position, function in self.varying:
            self.rates[position] = rate = function(self.start + clock)
            if not 0 <= rate <= 1e300:
                self.rates[position] = equations.kinetics.rates(np.array([self.start + clock]))[0, position]
        return equations.changes.dot(meetings * self.rates)

    def jacobian(self, clock: float, state: np.ndarray) -> np.ndarray:
        equations = self.equations
        self.slope(clock, state)  # brings the rates up to date
        meetings = state[equations.sources, None] * equations.contacts
        meetings[np.arange(len(meetings)), equations.sources] += equations.contacts.dot(state)
        return (equations.changes * self.rates).dot(meetings)


def _function(tree: Tree) -> Callable[[float], float]:
    """Several times quicker than `evaluate` for one time after another."""
    if not isinstance(tree, tuple):
        return (lambda time: time) if isinstance(tree, str) else (lambda _: tree)
    operation, first = _SCALAR[tree[0]], _function(tree[1])
    if len(tree) == 2:
        return lambda time: operation(first(time))
    second = _function(tree[2])
    return lambda time: operation(first(time), second(time))
