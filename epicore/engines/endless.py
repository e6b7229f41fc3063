"""Refusing runs that certainly have more events than any machine could get through."""

from typing import Any

import numpy as np

from epicore.diseases.expressions import TIME, curves
from epicore.diseases.kinetics import Kinetics, Move
from epicore.engines.thinning.intervals import Interval, enclose
from epicore.inputs.errors import ROOT, InputError, dotted

MOST_EVENTS = 1e14
"""Over ten days of work for one run, at a hundred million a second."""
_LUCK = 1e-9
"""An outbreak is taken to outlast any time by which it ends with no more than this chance."""
_CELLS = 64


def refuse_endless(kinetics: Kinetics, start: np.ndarray, horizon: float, sampled_until: float = 0) -> None:
    """For engines that go event by event. So many people surely `start` in each compartment.

    A run lasts as long as its outbreak, and at least until its last sample. Only the moves that need no
    contact are counted, each person's at the lowest rate of any compartment that they may come to.
    """
    plain = kinetics.constant and not kinetics.values
    if plain and sum(move.rate for move in kinetics.moves) * float(start.sum()) * horizon <= MOST_EVENTS:
        return  # the usual case, settled at a glance for the sake of studies with many points
    with np.errstate(over="ignore", invalid="ignore"):
        outbreak = _shortest_outbreak(kinetics, start, horizon)
        length = max(outbreak, sampled_until)
        least = _rate_bounds(kinetics, length)[0] * [not move.contact for move in kinetics.moves]
        sources = np.array([move.source for move in kinetics.moves], int)
        exits = least @ (sources[:, None] == np.arange(len(start)))
        reach = kinetics.reachable[start > 0]
        slowest = np.where(reach, exits[:, None], np.inf).min(axis=-1)
        events = (slowest @ start[start > 0]).mean() * length
    if events > MOST_EVENTS:
        fastest = kinetics.moves[least.mean(axis=0).argmax()]
        why = "" if outbreak >= sampled_until else ", since what is recorded goes on after the outbreak"
        raise never_finishing(fastest, least.max(), length, why)


def never_finishing(fastest: Move, rate: float, length: float, why: str = "") -> InputError:
    """It blames the fastest rate or the horizon, whichever is the larger number."""
    return InputError(
        f"at a rate of {rate:g} ({dotted(fastest.key)}), a run would have over {MOST_EVENTS:.0e} events by "
        f"t = {length:g} and never finish{why}; lower the rates, shorten the horizon, or use an engine that "
        "does not go event by event",
        fastest.key if rate > length else (ROOT, "params", "horizon"),
    )


def _shortest_outbreak(kinetics: Kinetics, start: np.ndarray, horizon: float) -> float:
    """It cannot end before one given first case has left the compartments that keep it going."""
    going = kinetics.infected if kinetics.import_varies else kinetics.smouldering
    ways_out = [n for n, move in enumerate(kinetics.moves) if going[move.source] and not going[move.target]]
    if not start[going].any() or any(kinetics.moves[way].contact for way in ways_out):
        return 0.0
    leaving = _rate_bounds(kinetics, horizon)[1][:, ways_out].sum(axis=1).max()
    return min(horizon, _LUCK / leaving) if leaving else horizon


def _rate_bounds(kinetics: Kinetics, length: float) -> np.ndarray:
    """The least and the most for anyone, by cell of time and move. A lever may be at rest at any time."""
    edges = np.linspace(0, length, _CELLS + 1)
    ranges: dict[Any, Interval] = {name: (row.min(), row.max()) for name, row in kinetics.values.items()}
    ranges |= {curve: (0.0, curve.levels.max()) for move in kinetics.moves for curve in curves(move.rate)}
    bounds = np.empty((2, _CELLS, len(kinetics.moves)))
    for position, move in enumerate(kinetics.moves):
        low, high = enclose(move.rate, {**ranges, TIME: (edges[:-1], edges[1:])})
        bounds[0, :, position], bounds[1, :, position] = low, high
    return bounds.clip(0, 1e300)
