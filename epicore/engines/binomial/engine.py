"""The `binomial` engine: its settings, its table of rates by step, and its outcomes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.diseases.reproduction import Invasion
from epicore.engines.binomial.kernel import Exits, Leg, Scratch, run_leg
from epicore.engines.ending import safe_steps, safe_times
from epicore.engines.engine import Batch, Tables
from epicore.engines.outcomes import Outcomes, in_time, runs_table
from epicore.engines.step_errors import Stepping, by_stage, competing
from epicore.engines.steps import middle_of, step_count, steps_by
from epicore.engines.tables import series_table
from epicore.engines.well_mixed import ControlledSettings, MixedSettings, WellMixed
from epicore.inputs.errors import InputError
from epicore.inputs.fields import Positive
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen

if TYPE_CHECKING:
    from epicore.scenario import Scenario

_LEG = 4096
"""Steps whose rates are tabled at once. Each leg has its own stream, so changing this changes every run."""
_MAX_HAZARD = 1e200
"""As certain as any larger one, and sums of it stay finite."""


class BinomialSettings(ControlledSettings, MixedSettings):
    nameable = frozenset({"dt"})

    dt: Positive = 1.0
    """The length of a step."""


class Binomial(WellMixed):
    """A well-mixed population in steps of `dt`, at a cost that does not grow with its size."""

    name = "binomial"
    settings = BinomialSettings

    def check(self, scenario: "Scenario") -> None:
        super().check(scenario)
        horizon, dt = scenario.settings.horizon, scenario.settings.dt
        if horizon / dt > 1e11:
            raise InputError("gives over 1e11 steps; lengthen it or shorten the horizon", ("dt",))
        if not step_count(horizon, dt):
            raise InputError(
                f"is {dt:g}, so no step would end by the horizon, {horizon:g}; shorten it", ("dt",)
            )

    def stepping(self, scenario: "Scenario") -> Stepping:
        return Stepping(self.name, _linearised, middle_of)

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        settings, start = scenario.settings, self.start(scenario).astype(np.int64)
        kinetics = self.kinetics(scenario, batch.inputs, settings.dt)
        kinetics = replace(kinetics, moves=tuple(sorted(kinetics.moves, key=lambda move: move.source)))
        runs, moves, times = len(batch.replicas), len(kinetics.moves), batch.record.times(settings.horizon)
        safe_from = safe_steps(safe_times(kinetics, settings.horizon)[0], settings.dt, middle_of)
        exits, outcomes = _exits(kinetics, safe_from), Outcomes.at_start(kinetics, start, runs, safe_from)
        counts, series = np.tile(start, (runs, 1)), np.tile(start, (runs, len(times), 1))
        scratch = Scratch(np.zeros_like(start), np.zeros(moves), np.zeros(moves))
        key, first = np.uint64(batch.key), batch.replicas.start
        for leg in _legs(kinetics, settings, times):
            with haltable() as halt:
                run_leg(exits, leg, scratch, key, first, counts, outcomes, series, halt)
            if outcomes.extinct.all() and not len(times):
                break
        table = runs_table(
            scenario.disease, batch, in_time(kinetics, outcomes, settings.dt, settings.horizon)
        )
        table |= self.costs(scenario, batch.inputs, table["infectious_time"])
        return {"runs": table, **series_table(scenario.disease, batch, times, series)}


def _linearised(invasion: Invasion, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """Infection competes with the other ways out of a compartment, and nobody moves twice in a step."""
    hazards = (invasion.flows(True) + invasion.flows(False)) * dt
    return by_stage(hazards * competing(hazards)), invasion.births(competing(hazards)) * dt


def _exits(kinetics: Kinetics, safe_from: np.ndarray) -> Exits:
    moves = kinetics.moves
    columns = (
        np.searchsorted([move.source for move in moves], np.arange(len(kinetics.infected) + 1)),
        [move.target for move in moves],
        [move.infects for move in moves],
        [move.counter for move in moves],
        np.cumsum([0, *(len(move.contact) for move in moves)]),
        [place for move in moves for place in move.contact],
        kinetics.infectious,
        safe_from,
    )
    return Exits(*(frozen(column, np.int64) for column in columns))


def _legs(kinetics: Kinetics, settings: BinomialSettings, times: np.ndarray) -> Iterator[Leg]:
    dt, steps, due = settings.dt, step_count(settings.horizon, settings.dt), steps_by(times, settings.dt)
    scale = np.array([dt / settings.population if move.contact else dt for move in kinetics.moves])
    for taken in range(0, steps, _LEG):
        ends = np.arange(taken + 1, min(taken + _LEG, steps) + 2)
        hazards = np.minimum(kinetics.rates(middle_of(ends[:-1] - 1, dt)) * scale, _MAX_HAZARD)
        yield Leg(taken, frozen(hazards, float), frozen(np.searchsorted(due, ends), np.int64))
