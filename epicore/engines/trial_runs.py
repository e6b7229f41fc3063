"""Refusing, after a few short runs, an outbreak that keeps itself going through more events than can be made.

No bound on the rates can tell whether an outbreak dies out, so `endless` leaves out the moves through contact.
Only a study whose rates could add up to that many events is tried here.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from epicore.diseases.expressions import TIME, evaluate, substitute
from epicore.diseases.kinetics import Kinetics
from epicore.engines.endless import MOST_EVENTS, never_finishing
from epicore.engines.engine import Batch
from epicore.engines.ode.switches import switches
from epicore.inputs.errors import InputError
from epicore.inputs.recipes import Arrays
from epicore.kernels.halting import Halted, new_flag, obeying

TRIAL = Batch(0, range(16))
MOST_PEOPLE = 10_000
"""A larger population that is well mixed is tried at this size."""
_CELLS = 64
_TURNOVER = 20
"""An outbreak has settled once everyone has been infected so many times."""
_SURE = 8
"""Standard deviations above zero, from where it takes some exp(32) turnovers to die out by chance."""
_PATIENCE = 40
"""Seconds. Within the budget a trial takes a few at most, unless its events suddenly have no end."""


class Trial(NamedTuple):
    runs: Callable[[Kinetics, float], Arrays]
    """Gives the table `runs` of `TRIAL`, at these rates and up to this horizon."""
    people: float
    """They stand for the scenario's."""
    budget: float
    """Events, after which it gives up and lets the study pass."""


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


def refuse_lasting(kinetics: Kinetics, trial: Trial, people: float, horizon: float) -> None:
    tried = trial.people
    held, length = _at_its_fastest(kinetics, horizon)
    rates, growth = _highest(held), people / tried
    until = min(length, 1 / (max(rates) * tried))
    runs: Arrays | None = trial.runs(
        held, until
    )  # This one may have to compile the kernel, so it is not timed.
    while runs is not None and until < length and _undecided(runs, trial):
        until = min(length, until * (2 if runs["events"].max() > tried else 8))
        runs = _in_time(trial, held, until)
    lasts = length / max(1, length * _draining(held))
    if runs is None or _events(held, runs, tried, growth, lasts / until) > MOST_EVENTS:
        raise never_finishing(held.moves[int(np.argmax(rates))], max(rates), horizon)


def _at_its_fastest(kinetics: Kinetics, horizon: float) -> tuple[Kinetics, float]:
    """With rates that vary held where their sum is highest, and for how long they are taken to be so."""
    if kinetics.constant:
        return kinetics, horizon
    highest = {name: float(row.max()) for name, row in kinetics.values.items()}
    rates, edges = (
        [substitute(move.rate, highest) for move in kinetics.moves],
        np.linspace(0, horizon, _CELLS + 1),
    )
    with suppress(InputError):  # They switch too often to be listed.
        edges = np.union1d(edges, switches(rates, horizon))
    times, lengths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    totals = sum(evaluate(rate, {TIME: times}) for rate in rates) + np.zeros(len(times))
    cell = np.argmax(totals * lengths)
    moves = (move._replace(rate=substitute(move.rate, {TIME: float(times[cell])})) for move in kinetics.moves)
    # Where the horizon is the large number, the outbreak may well have ended before such a time comes.
    return replace(kinetics, moves=tuple(moves)), float(lengths[cell]) * (totals[cell] > horizon)


def _draining(held: Kinetics) -> float:
    """The most at which people leave for where they can never be infected again, which ends any outbreak."""
    open_to = held.reachable @ held.infected
    leaving = [open_to[move.source] and not open_to[move.target] for move in held.moves]
    return float(np.dot(_highest(held), leaving))


def _highest(held: Kinetics) -> list[float]:
    return [
        move.rate if isinstance(move.rate, float) else float(np.max(evaluate(move.rate, held.values)))
        for move in held.moves
    ]


def _undecided(runs: Arrays, trial: Trial) -> bool:
    going = ~runs["extinct"]
    return bool(going.any() and not _settled(runs, trial.people) and runs["events"].sum() < trial.budget)


def _settled(runs: Arrays, tried: float) -> bool:
    going = ~runs["extinct"]
    return bool(going.any() and np.median(runs["infections"][going]) >= _TURNOVER * tried)


def _in_time(trial: Trial, held: Kinetics, until: float) -> Arrays | None:
    flag = new_flag()
    timer = threading.Timer(_PATIENCE, flag.fill, [1])
    timer.start()
    try:
        with obeying(flag):
            return trial.runs(held, until)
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
