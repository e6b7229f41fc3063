"""The `gillespie` engine: a disease as its kernel's arrays, and the kernel's tallies as tables."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.ending import safe_times
from epicore.engines.endless import refuse_endless
from epicore.engines.engine import Batch, Tables
from epicore.engines.gillespie.abreast import empty_lanes
from epicore.engines.gillespie.chain import (
    AREA,
    FACTORS,
    INFECTIOUS,
    NOW,
    PEAK,
    PEAK_TIME,
    PROGRESS,
    SMOULDERING,
    Chain,
    empty_run,
)
from epicore.engines.gillespie.kernel import Course, Tallies, run_chain
from epicore.engines.outcomes import Outcomes, runs_table
from epicore.engines.recording import Record
from epicore.engines.tables import series_table
from epicore.engines.thinning.envelope import to_envelope
from epicore.engines.thinning.programs import to_programs
from epicore.engines.trial_runs import MOST_PEOPLE, TRIAL, Trial, could_last, refuse_lasting
from epicore.engines.well_mixed import ControlledSettings, MixedSettings, WellMixed
from epicore.inputs.errors import InputError
from epicore.inputs.recipes import Arrays
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen

if TYPE_CHECKING:
    from epicore.scenario import Scenario


class GillespieSettings(ControlledSettings, MixedSettings):
    """It has none of its own."""


class Gillespie(WellMixed):
    """A well-mixed population, event by event. Exact, also where rates vary in time."""

    name = "gillespie"
    adds = ("events",)
    settings = GillespieSettings

    def check(self, scenario: "Scenario") -> None:
        super().check(scenario)
        kinetics, horizon = self.utmost(scenario), scenario.settings.horizon
        to_envelope(kinetics, horizon)
        start, people = self.start(scenario), scenario.settings.population
        refuse_endless(kinetics, start, horizon)
        control = scenario.settings.control
        if not (control and control.pulled()) and could_last(kinetics, people, people, horizon):
            few = np.ceil(start * min(1, MOST_PEOPLE / people))
            refuse_lasting(kinetics, Trial(partial(_trial, few), few.sum(), 1e8), people, horizon)

    def check_record(self, scenario: "Scenario", record: Record) -> None:
        if record.series:
            horizon = scenario.settings.horizon
            refuse_endless(self.utmost(scenario), self.start(scenario), horizon, horizon)

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        kinetics, horizon = self.kinetics(scenario, batch.inputs), scenario.settings.horizon
        tables = _tables(kinetics, self.start(scenario), batch, horizon)
        tables["runs"] |= self.costs(scenario, batch.inputs, tables["runs"]["infectious_time"])
        return tables


def _tables(kinetics: Kinetics, start: np.ndarray, batch: Batch, horizon: float) -> Tables:
    chain = _chain(kinetics, start, safe_times(kinetics, horizon)[0])
    times = frozen(batch.record.times(horizon), float)
    tallies = _simulate(kinetics, chain, batch, horizon, times)
    runs = runs_table(kinetics.disease, batch, _outcomes(kinetics, chain, tallies))
    runs["events"] = tallies.fired.sum(axis=1)
    return {"runs": runs, **series_table(kinetics.disease, batch, times, tallies.series)}


def _trial(start: np.ndarray, kinetics: Kinetics, horizon: float) -> Arrays:
    return _tables(kinetics, start, TRIAL, horizon)["runs"]


def _chain(kinetics: Kinetics, people: np.ndarray, safe_from: np.ndarray) -> Chain:
    moves = kinetics.moves
    source, target = frozen([m.source for m in moves], np.int64), frozen([m.target for m in moves], np.int64)
    contact = np.array([bool(move.contact) for move in moves], bool)
    # What one person in each compartment adds to the state.
    weights = np.zeros((len(people), FACTORS + 2 * len(moves)))
    weights[:, INFECTIOUS], weights[:, SMOULDERING] = kinetics.infectious, safe_from == np.inf
    for position, move in enumerate(moves):
        weights[move.source, FACTORS + 2 * position] = 1
        weights[list(move.contact), FACTORS + 2 * position + 1] = 1
    start = people @ weights
    start[FACTORS + 1 :: 2] += ~contact
    floats = (start, weights[target] - weights[source], np.where(contact, 1 / people.sum(), 1))
    start, jumps, scale = (frozen(values, float) for values in floats)
    return Chain(start, jumps, scale, frozen(people, np.int64), source, target, frozen(safe_from, float))


def _simulate(kinetics: Kinetics, chain: Chain, batch: Batch, horizon: float, times: np.ndarray) -> Tallies:
    runs, moves = len(batch.replicas), len(kinetics.moves)
    envelope, programs = to_envelope(kinetics, horizon), to_programs([move.rate for move in kinetics.moves])
    course, run = Course(envelope, programs, times), empty_run(chain)
    series = np.zeros((runs, len(times), len(chain.people)), np.int64)
    tallies = Tallies(
        np.zeros((runs, PROGRESS)), np.zeros((runs, moves), np.int64), np.zeros(runs, bool), series
    )
    key, first = np.uint64(batch.key), batch.replicas.start
    with haltable() as halt:
        fault = run_chain(chain, course, run, empty_lanes(chain, run), key, first, tallies, halt)
    if fault >= 0:
        kinetics.rates(np.array([fault]))  # names the key, unless numpy rounds the rate to a valid one
        raise InputError(f"a rate is negative or undefined at t = {fault:g}")
    return tallies


def _outcomes(kinetics: Kinetics, chain: Chain, tallies: Tallies) -> Outcomes:
    fired, progress, one = tallies.fired, tallies.progress.T, np.eye(len(chain.people), dtype=np.int64)
    infects = np.array([move.infects for move in kinetics.moves], bool)
    counter = np.array([move.counter for move in kinetics.moves])
    return Outcomes(
        progress[NOW],
        tallies.extinct,
        chain.people[kinetics.infected].sum() + fired @ infects,
        progress[PEAK].astype(np.int64),
        progress[PEAK_TIME],
        progress[AREA],
        chain.people + fired @ (one[chain.target] - one[chain.source]),
        fired @ (counter[:, None] == np.arange(len(kinetics.disease.counters))),
    )
