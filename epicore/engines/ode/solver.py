"""Integrating a disease's equations, with LSODA (Hindmarsh and Petzold), which detects stiffness itself."""

import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from epicore.diseases.kinetics import Kinetics
from epicore.engines.ode.equations import Equations, Piece
from epicore.engines.ode.schedule import to_schedule
from epicore.inputs.errors import InputError
from epicore.kernels.halting import check_halt

RELATIVE = 1e-11
ABSOLUTE = 1e-14
TROUGH = 1e-200
"""The infected are followed down to this share, since the depth of a trough decides when the next wave comes."""
TIE = 1e-8
LEAK = 1e-6
"""A leg over which the population changes by this share has gone wrong."""

ONE_AT_A_TIME = threading.Lock()  # older versions of scipy keep LSODA's state in globals


class Leg(NamedTuple):
    """One call of the integrator. Its times are on the clock of its piece."""

    piece: Piece
    begin: float
    end: float
    state: np.ndarray
    tolerance: np.ndarray
    longest_step: float
    exact_jacobian: bool = False

    def states(self, clocks: np.ndarray, visited: list[float]) -> np.ndarray:
        """At each of `clocks` and then at the end. Steps do not depend on `clocks`, so neither do results."""
        slope, visit = self.piece.slope, visited.append

        def watched(clock: float, state: np.ndarray) -> np.ndarray:
            visit(clock)
            if not len(visited) & 255:
                check_halt()
            return slope(clock, state)

        asked = np.concatenate([[self.begin], clocks.clip(self.begin, self.end), [self.end]])
        first = 1e-6 * min(self.end - self.begin, 1 / self.piece.fastest)
        options = {"rtol": RELATIVE, "atol": self.tolerance, "h0": first, "hmax": self.longest_step}
        options["Dfun"] = self.piece.jacobian if self.exact_jacobian else None
        with ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", ODEintWarning)
            try:
                states = odeint(
                    watched, self.state, asked, tfirst=True, tcrit=[self.end], mxstep=10**7, **options
                )
            except ODEintWarning:
                raise unsolvable(self.piece.start + (visited[-1] if visited else self.begin)) from None
        return states[1:]


def unsolvable(time: float) -> InputError:
    return InputError(f"the equations cannot be solved beyond t = {time:g}; look for a huge rate or horizon")


@dataclass(frozen=True)
class Solution:
    """In people, and at the horizon unless said otherwise."""

    counts: np.ndarray
    """By time asked for, and compartment."""
    final: np.ndarray
    infections: float
    infectious_time: float
    counters: np.ndarray
    population: float
    legs: list[tuple[Leg, np.ndarray]]
    """Each with the times at which the integrator looked."""

    def peak(self) -> tuple[float, float]:
        """The most infectious at once, and when that was first reached. It costs a second integration."""
        times, heights, summits = map(
            np.concatenate, zip(*(_profile(*leg) for leg in self._highest()), strict=True)
        )
        tied = heights >= heights.max() * (1 - TIE)
        # A curve that levels off has no summit but those of rounding errors.
        first = times[tied if tied[-1] else tied & (summits | (heights == heights.max()))].min()
        return float(heights.max() * self.population), float(first)

    def _highest(self) -> Iterator[tuple[Leg, np.ndarray]]:
        """The last leg, and those that do not end too low to have held the peak."""
        ends = [leg.state @ leg.piece.equations.contacts[-1] for leg, _ in self.legs[1:]]
        floor = 0.999 * max(ends, default=0)
        for (leg, visited), end in zip(self.legs, [*ends, np.inf], strict=True):
            if end >= floor * np.exp(-leg.piece.steepest_fall() * (leg.end - leg.begin)):
                yield leg, visited


def solve(kinetics: Kinetics, start: np.ndarray, horizon: float, times: np.ndarray | None = None) -> Solution:
    """From `start`, people by compartment at time 0. `times` rise, and end by the horizon."""
    times = np.zeros(0) if times is None else np.asarray(times, float)
    equations, population, count = Equations(kinetics), float(np.sum(start)), len(start)
    state, done = equations.initial(np.asarray(start) / population), 0
    rows, legs, schedule = [], [], to_schedule(kinetics, horizon)
    for edges, longest in zip(pairwise(schedule.restarts.tolist()), schedule.longest_steps, strict=True):
        piece = Piece(equations, *edges)
        for begin, end, floor in _stages(piece, state):
            check_halt()
            tolerance = np.full(equations.size, ABSOLUTE)
            tolerance[:count][kinetics.infected] = np.where(state[:count] > 0, *floor)[kinetics.infected]
            leg = Leg(piece, begin, end, state, tolerance, longest * bool(piece.varying))
            upto = np.searchsorted(times, edges[1] if end == piece.length else piece.start + end, "right")
            leg, visited, states = _integrated(leg, times[done:upto] - piece.start)
            legs.append((leg, np.array(visited)))
            rows.append(states[:-1, :count])
            state, done = np.maximum(states[-1], 0), int(upto)
    counts, last = np.maximum(np.concatenate(rows), 0) * population, state * population
    counts[times == 0] = start
    return Solution(
        counts, last[:count], last[count], last[count + 1], last[count + 2 : -1], population, legs
    )


def _integrated(leg: Leg, clocks: np.ndarray) -> tuple[Leg, list[float], np.ndarray]:
    """The leg as it succeeded, the times at which the integrator looked, and the states.

    LSODA estimates the Jacobian by differences, which overflow once a share has all but vanished, and it
    reports the NaN as a success. So a leg that loses people is taken again with the exact Jacobian.
    """
    count = len(leg.piece.equations.kinetics.infected)
    for attempt in (leg, leg._replace(exact_jacobian=True)):
        states = attempt.states(clocks, visited := list[float]())
        if np.isfinite(states[-1]).all() and abs((states[-1] - leg.state)[:count].sum()) < LEAK:
            return attempt, visited, states
    raise unsolvable(leg.piece.start + leg.begin)


def _stages(piece: Piece, state: np.ndarray) -> Iterator[tuple[float, float, tuple[float, float]]]:
    """Each with the absolute tolerances of the infected compartments that have people, and that have none.

    A compartment that fills from nothing has no relative error to speak of, so it gets a short start.
    """
    infected = piece.equations.kinetics.infected
    lead = 1e-3 * min(piece.length, 1 / piece.fastest)
    with np.errstate(all="ignore"):  # The far side of a logistic curve overflows, harmlessly.
        shares, growth = state[: len(infected)][infected], piece.slope(lead, state)[: len(infected)][infected]
    loose = (
        max(ABSOLUTE * (shares.sum() + lead * np.abs(growth).sum()), TROUGH) if shares.any() else ABSOLUTE**2
    )
    if np.all(shares > lead * np.abs(growth)):
        yield 0.0, piece.length, (TROUGH, loose)
    else:
        loose = max(loose, ABSOLUTE * lead * np.abs(growth).sum())
        yield 0.0, lead, (loose, loose)
        yield lead, piece.length, (TROUGH, loose)


def _profile(leg: Leg, visited: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, the infectious share at each, and whether it may be a summit.

    Only those that could tie for the peak are given, and last the leg's end.
    """
    steps = np.unique(np.clip([leg.begin, *visited, leg.end], leg.begin, leg.end))
    steps = steps[np.append(np.diff(steps) > 1e-9 * steps[1:], True)]
    clocks = np.append(np.linspace(steps[:-1], steps[1:], 8, endpoint=False, axis=1), leg.end)
    heights = leg.states(clocks[:-1], []) @ leg.piece.equations.contacts[-1]
    middle = heights[1:-1]
    tops = 1 + np.flatnonzero((middle > heights[:-2]) & (middle >= heights[2:]))
    # A summit may also hide in the first or the last interval.
    near = [top for top in (0, *tops, len(clocks) - 1) if heights[top] > 0.99 * heights.max()]
    found = np.array([_summit(clocks, heights, top) for top in near]).reshape(-1, 2)
    times = leg.piece.start + np.concatenate([found[:, 0], clocks])
    heights, summits = np.concatenate([found[:, 1], heights]), np.arange(len(times)) < len(found)
    kept = np.append(heights[:-1] >= heights.max() * (1 - TIE), True)
    return times[kept], heights[kept], summits[kept]


def _summit(clocks: np.ndarray, heights: np.ndarray, top: int) -> tuple[float, float]:
    """The highest point beside a sample, on the polynomial through the five nearest."""
    first = max(0, min(top - 2, len(clocks) - 5))
    x, y = clocks[first : first + 5] - clocks[top], heights[first : first + 5] - heights[top]
    span = x[-1] - x[0]
    curve = np.linalg.solve(np.vander(x / span), y)
    turns = np.roots(np.polyder(curve))
    low, high = (clocks[[max(top - 1, 0), min(top + 1, len(clocks) - 1)]] - clocks[top]) / span
    places = np.append(0, turns.real[(turns.imag == 0) & (low < turns.real) & (turns.real < high)])
    gains = np.polyval(curve, places) - curve[-1]
    return clocks[top] + span * places[gains.argmax()], heights[top] + gains.max()
