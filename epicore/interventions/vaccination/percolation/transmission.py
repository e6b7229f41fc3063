"""What percolation needs of a disease: the chance that an edge ever transmits, and what an infection costs."""

import numpy as np

from epicore.diseases.expressions import evaluate
from epicore.diseases.kinetics import Kinetics, Move
from epicore.engines.network.outbreak import Outbreak
from epicore.inputs.errors import InputError
from epicore.kernels.halting import check_halt

ENTRIES = 1 << 20
"""Of the matrices that are held at once."""


def require_one_wave(kinetics: Kinetics) -> None:
    """Percolation describes a disease that is caught at most once, from a neighbour, at constant rates."""
    problems = [] if kinetics.constant else ["a rate varies in time"]
    for move in kinetics.moves:
        route = " to ".join(kinetics.disease.compartments[end] for end in (move.source, move.target))
        if move.contact and (move.source or not move.infects):
            problems.append(f"contact also leads from {route}")
        elif not move.contact and (move.source == 0) != (move.target == 0):
            problems.append(f"people go from {route} with no contact")
    if problems:
        raise InputError(
            f"percolation needs a disease that is caught once, by contact, at constant rates, and here "
            f"{problems[0]}; use another strategy, or give `assume` params under which that is not so",
            ("strategy",),
        )


class Illness:
    """One person's course from infection to the horizon, as a Markov chain for each kind of node."""

    def __init__(self, outbreak: Outbreak, update: str) -> None:
        self.outbreak, self.update = outbreak, update
        kinetics, kinds = outbreak.kinetics, outbreak.kinds
        self.states = len(kinetics.disease.compartments)
        self.kind = outbreak.kind.astype(np.int64) if kinds > 1 else np.zeros(outbreak.graph.size, np.int64)
        rates = [(move, evaluate(move.rate, kinetics.values) + np.zeros(kinds)) for move in kinetics.moves]
        self.own = [(move, rate) for move, rate in rates if not move.contact]
        caught = [(move, rate) for move, rate in rates if move.contact]
        self.exposure = np.zeros((kinds, self.states))
        """By the kind of the susceptible and the compartment of the neighbour."""
        for move, rate in caught:
            self.exposure[:, move.contact] += rate[:, None]
        total = sum(rate for _, rate in caught)
        self.entries: list[tuple[Move, np.ndarray]] = [
            (move, np.divide(rate, total, out=np.full(kinds, 1 / len(caught)), where=total > 0))
            for move, rate in caught
        ]
        """The ways to be infected, each with its share."""

    def edge_chances(self) -> np.ndarray:
        """In the order of `graph.edges()`. Where the two directions differ, their geometric mean."""
        first, second, weights = self.outbreak.graph.edges()
        levels, level = np.unique(np.ones(len(first)) if weights is None else weights, return_inverse=True)
        ends, kinds = (self.kind[first], self.kind[second]), self.outbreak.kinds
        pairs, pair = np.unique(np.minimum(*ends) * kinds + np.maximum(*ends), return_inverse=True)
        cases, case = np.unique(pair * len(levels) + level, return_inverse=True)
        chances = np.empty(len(cases))
        for part in self._parts(len(cases)):
            one, other = np.divmod(pairs[cases[part] // len(levels)], kinds)
            weight = levels[cases[part] % len(levels)]
            there = self._transmits(one, other, weight)
            back = self._transmits(other, one, weight) if kinds > 1 else there
            chances[part] = np.sqrt(there * back)
        return chances[case]

    def burdens(self, objective: str) -> np.ndarray:
        """By node: what its infection adds to the objective, on average."""
        counters = self.outbreak.kinetics.disease.counters

        def counts(move: Move) -> bool:
            return move.counter == counters.index(objective) if objective in counters else move.infects

        burden = np.zeros(self.outbreak.kinds)
        for part in self._parts(len(burden)):
            flow = self._flow(part)
            for move, rate in self.own:
                flow[:, move.source, -1] += counts(move) * rate[part]
            burden[part] = self._gathered(part, flow)
        return (burden + sum(counts(move) * share for move, share in self.entries))[self.kind]

    def _parts(self, count: int) -> list[np.ndarray]:
        return np.array_split(np.arange(count), 1 + count * self.states**2 // ENTRIES) if count else []

    def _transmits(self, source: np.ndarray, target: np.ndarray, weight: np.ndarray) -> np.ndarray:
        exposure, weight = self.exposure[target], weight[:, None]
        hazard = exposure * weight if self.update == "exact" else 1 - (1 - exposure.clip(0, 1)) ** weight
        flow, within = self._flow(source), np.arange(self.states)
        if self.update == "sync":  # a node transmits in the very step in which it moves on
            flow[:, :-1] *= 1 - hazard[:, :, None]
        flow[:, within, within] -= hazard
        flow[:, :-1, -1] = hazard
        return self._gathered(source, flow).clip(0, 1)

    def _flow(self, kind: np.ndarray) -> np.ndarray:
        """The chain's generator, with one more state in which to gather what is being counted."""
        flow = np.zeros((len(kind), self.states + 1, self.states + 1))
        for move, rate in self.own:
            flow[:, move.source, move.target] += rate[kind]
            flow[:, move.source, move.source] -= rate[kind]
        return flow

    def _gathered(self, kind: np.ndarray, flow: np.ndarray) -> np.ndarray:
        """Under `async` nodes step in random order, which is continuous time with probabilities for rates."""
        check_halt()
        if self.update == "sync":
            passage = np.linalg.matrix_power(np.eye(self.states + 1) + flow, int(self.outbreak.horizon))
        else:
            from scipy.linalg import expm

            passage = expm(flow * self.outbreak.horizon)
        shares = (share[kind] * passage[:, move.target, -1] for move, share in self.entries)
        return sum(shares, np.zeros(len(kind)))
