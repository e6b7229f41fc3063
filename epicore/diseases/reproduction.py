"""Reproduction numbers, from the next-generation matrix (Diekmann, Heesterbeek and Metz, 1990)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epicore.diseases.kinetics import Kinetics


@dataclass(frozen=True, eq=False)
class Invasion:
    """A few cases among people whose shares stay as they are. Matrices are by target, then by source."""

    kinetics: Kinetics
    rates: np.ndarray
    """By move."""
    shares: np.ndarray
    """By compartment."""

    def births(self, exposed: np.ndarray | float = 1.0) -> np.ndarray:
        """The rates at which a case makes new ones, if so much of each compartment is `exposed`."""
        births, shares = np.zeros((len(self.shares),) * 2), self.shares * exposed
        for move, rate in zip(self.kinetics.moves, self.rates, strict=True):
            if move.contact and move.target != move.source and not self.kinetics.infected[move.source]:
                births[move.target, list(move.contact)] += rate * shares[move.source]
        return births

    def flows(self, death: bool) -> np.ndarray:
        """The rates of the deaths, or of the other moves that need no contact."""
        return self._flows[int(death)]

    @cached_property
    def _flows(self) -> np.ndarray:
        flows = np.zeros((2, len(self.shares), len(self.shares)))
        for move, rate in zip(self.kinetics.moves, self.rates, strict=True):
            if not move.contact:
                flows[int(move.death), move.target, move.source] += rate
        return flows

    @cached_property
    def _leads_to(self) -> np.ndarray:
        """Whoever is susceptible again is no longer the same case, whatever becomes of them."""
        infecting = [move.target for move in self.kinetics.moves if move.contact]
        susceptible = susceptible_compartments(self.kinetics) & (self.shares > 0)
        susceptible[infecting], susceptible[0] = False, True
        moving = (self.flows(True) + self.flows(False) > 0) & ~susceptible
        return np.linalg.matrix_power(moving | np.eye(len(moving), dtype=bool), len(moving))

    @cached_property
    def active(self) -> np.ndarray:
        """Whether a new case can get to each compartment, and may yet transmit from there."""
        births, leads_to = self.births(), self._leads_to
        return (leads_to @ births.any(axis=1)) & (births.any(axis=0) @ leads_to)

    def among_active(self, matrix: np.ndarray) -> np.ndarray:
        return matrix[self.active][:, self.active]

    def _exits(self) -> np.ndarray:
        flows = self.flows(True) + self.flows(False)
        return self.among_active(np.diag(flows.sum(axis=0)) - flows)

    @cached_property
    def reproduction_number(self) -> float | None:
        """None if a case transmits for ever."""
        if not self._leads_to[~self.active][:, self.active].any(axis=0).all():
            return None
        try:
            return spectral_radius(self.among_active(self.births()) @ np.linalg.inv(self._exits()))
        except (
            np.linalg.LinAlgError
        ):  # The way out is so slow beside the other moves that it is lost in rounding.
            return None

    @cached_property
    def growth_rate(self) -> float:
        return float(np.linalg.eigvals(self.among_active(self.births()) - self._exits()).real.max())


def spectral_radius(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def reproduction_number(kinetics: Kinetics, start: np.ndarray | None = None) -> float | None:
    """With the rates of time 0, and so many in each compartment; by default everyone is in the first."""
    shares = np.eye(len(kinetics.infected))[0] if start is None else start / start.sum()
    return Invasion(kinetics, kinetics.rates(np.zeros(1))[0], shares).reproduction_number


def susceptible_compartments(kinetics: Kinetics) -> np.ndarray:
    """Whether contact can infect those in each compartment."""
    susceptible = np.zeros(len(kinetics.infected), bool)
    for move in kinetics.moves:
        susceptible[move.source] |= bool(move.contact) and kinetics.smouldering[move.target]
    return susceptible & ~kinetics.infected


def other_susceptibles(kinetics: Kinetics, start: np.ndarray) -> list[str]:
    """The susceptible compartments besides the first that start occupied, for which R0 does not speak."""
    if not start[1:][~kinetics.infected[1:]].any():
        return []
    occupied = np.flatnonzero(susceptible_compartments(kinetics) & (start > 0))
    return [kinetics.disease.compartments[position] for position in occupied if position]
