"""Refusing, after a few short runs, an outbreak that keeps itself going through more events than can be made.

No bound on the rates can tell whether an outbreak dies out, so `endless` leaves out the moves through contact.
Only a study whose rates could add up to that many events is tried here.
"""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from epicore.diseases.expressions import TIME, evaluate, substitute
from epicore.diseases.kinetics import Kinetics
from epicore.engines.endless import MOST_EVENTS, never_finishing
from epicore.engines.engine import Batch
from epicore.kernels.halting import Halted, new_flag, obeying
from epicore.recipes import Arrays

TRIAL = Batch(0, range(16))
MOST_PEOPLE = 10_000
"""A larger population that is well mixed is tried at this size."""
_CELLS = 64
_TURNOVER = 20
"""An outbreak has settled once everyone has been infected so many times."""
_SURE = 8
"""Standard deviations above zero, from where it takes some exp(32) turnovers to die out by chance."""
_BUDGET = 10**7
"""Events, after which the trial gives up and lets the study pass."""
_PATIENCE = 40
"""Seconds. Within the budget a trial takes a few at most, unless its events suddenly have no end."""

Trial = Callable[[Kinetics, float], Arrays]
"""Gives the table `runs` of `TRIAL`, at these rates and up to this horizon."""


def could_last(kinetics: Kinetics, contacts: float, people: float, horizon: float) -> bool:
    """Whether a trial is called for. `contacts` is the sum over everyone of what multiplies a contact rate."""
    held, length = _at_its_fastest(kinetics, horizon)
    most = sum(
        rate * (contacts if move.contact else people)
        for move, rate in zip(held.moves, _highest(held), strict=True)
    )
    if most * length <= MOST_EVENTS:
        return False
    recurs = any(move.infects and held.reachable[move.target, move.source] for move in held.moves)
    return recurs or people * len(held.infected) > MOST_EVENTS


def refuse_lasting(kinetics: Kinetics, trial: Trial, tried: float, people: float, horizon: float) -> None:
    """The trial has `tried` people, who stand for the scenario's."""
    held, length = _at_its_fastest(kinetics, horizon)
    rates, growth = _highest(held), people / tried
    until = min(length, 1 / (max(rates) * tried))
    runs: Arrays | None = trial(held, until)  # This one may have to compile the kernel, so it is not timed.
    while runs is not None and until < length and _undecided(runs, tried):
        until = min(length, until * (2 if runs["events"].max() > tried else 8))
        runs = _in_time(trial, held, until)
    if runs is None or _events(held, runs, tried, growth, length / until) > MOST_EVENTS:
        raise never_finishing(held.moves[int(np.argmax(rates))], max(rates), horizon)


def _at_its_fastest(kinetics: Kinetics, horizon: float) -> tuple[Kinetics, float]:
    """With rates that vary held where their sum is highest, and for how long they are taken to be so."""
    if kinetics.constant:
        return kinetics, horizon

    def held_at(time: float) -> Kinetics:
        moves = (move._replace(rate=substitute(move.rate, {TIME: time})) for move in kinetics.moves)
        return replace(kinetics, moves=tuple(moves))

    times = (np.arange(_CELLS) + 0.5) * horizon / _CELLS
    values = {name: row.max() for name, row in kinetics.values.items()} | {TIME: times}
    totals = sum(evaluate(move.rate, values) for move in kinetics.moves)
    return held_at(float(times[np.argmax(totals)])), horizon / _CELLS


def _highest(held: Kinetics) -> list[float]:
    return [
        move.rate if isinstance(move.rate, float) else float(np.max(evaluate(move.rate, held.values)))
        for move in held.moves
    ]


def _undecided(runs: Arrays, tried: float) -> bool:
    going = ~runs["extinct"]
    return bool(going.any() and not _settled(runs, tried) and runs["events"].sum() < _BUDGET)


def _settled(runs: Arrays, tried: float) -> bool:
    going = ~runs["extinct"]
    return bool(going.any() and np.median(runs["infections"][going]) >= _TURNOVER * tried)


def _in_time(trial: Trial, held: Kinetics, until: float) -> Arrays | None:
    flag = new_flag()
    timer = threading.Timer(_PATIENCE, flag.fill, [1])
    timer.start()
    try:
        with obeying(flag):
            return trial(held, until)
    except Halted:
        return None
    finally:
        timer.cancel()


def _events(held: Kinetics, runs: Arrays, tried: float, growth: float, longer: float) -> float:
    """About how many a run of the scenario has, if it is `growth` times as large and `longer` times as long."""
    going = ~runs["extinct"]
    if _settled(runs, tried) and going.sum() >= 3:
        kept = [name for name, parts in held.disease.reported.items() if held.smouldering[parts].any()]
        active = sum(runs[f"final_{name}"][going] for name in kept)
        if np.mean(active) * growth**0.5 >= _SURE * np.std(active, ddof=1):
            return float(runs["events"][going].mean()) * growth * longer
    # Only an outbreak that takes off grows with the population.
    return float((runs["events"] * np.where(runs["infections"] > tried / 10, growth, 1)).max())
