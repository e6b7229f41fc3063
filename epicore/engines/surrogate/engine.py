"""The `surrogate` engine: what it accepts, and the tables that it makes of its paths."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field, PlainValidator

from epicore.engines.engine import Batch, Tables
from epicore.engines.individual.engine import CrowdSettings, check_scheme
from epicore.engines.individual.linearised import STEPPINGS
from epicore.engines.outcomes import Outcomes, runs_table
from epicore.engines.step_errors import Stepping
from epicore.engines.steps import step_count, steps_by, time_after
from epicore.engines.surrogate.kernel import Learnt, run_surrogate
from epicore.engines.surrogate.training import FEWEST_SURVIVORS, PIECES, Training
from epicore.engines.tables import joined, series_table
from epicore.engines.well_mixed import WellMixed
from epicore.inputs.blocks import Block
from epicore.inputs.errors import CannotRun, InputError
from epicore.inputs.fields import NUMERAL, Count, bounded
from epicore.inputs.memory import require_memory
from epicore.inputs.numerals import to_whole
from epicore.inputs.recipes import Arrays, Recipe
from epicore.kernels.halting import check_halt
from epicore.kernels.jit import frozen

if TYPE_CHECKING:
    from epicore.scenario import Scenario

_CELLS = 2**19
_START_TOLERANCE = 0.01


class TrainingSettings(Block):
    replicas: Annotated[int, PlainValidator(bounded(to_whole, FEWEST_SURVIVORS, 10**9)), NUMERAL] = 1000
    """How many `contacts` runs to learn from."""
    population: Count = 10_000
    """A larger population is learnt at this size, or at the first doubling that can hold its first cases."""


class SurrogateSettings(CrowdSettings):
    training: TrainingSettings = Field(default_factory=TrainingSettings)
    """The runs that it learns from."""


class Surrogate(WellMixed):
    """The ODE plus residuals learnt from the `contacts` scheme. It cannot predict extinction."""

    name = "surrogate"
    settings = SurrogateSettings

    def check(self, scenario: "Scenario") -> None:
        super().check(scenario)
        settings, training = scenario.settings, self._training(scenario)
        if not training.kinetics.constant:
            problem = "it learns from the state alone, so its rates cannot vary in time"
            raise CannotRun(problem, (), ("ode", "gillespie", "binomial", "individual"))
        taught = settings.model_copy(update={"population": int(training.start.sum())})
        check_scheme("contacts", training.kinetics, taught)
        steps, size = step_count(settings.horizon, settings.dt), len(training.start)
        if steps < 2:
            raise InputError(
                "must be at least two steps of dt: one to learn from, one to validate", ("horizon",)
            )
        needed = 32 * steps * size * (size * PIECES + training.replicas / PIECES)
        key = ("training", "replicas") if training.replicas > steps else ("dt",)
        require_memory(needed, f"training on {training.replicas:,} runs of {steps:,} steps", key)

    def stepping(self, scenario: "Scenario") -> Stepping:
        return STEPPINGS["contacts"]._replace(name=self.name)

    def recipes(self, scenario: "Scenario") -> dict[str, Recipe]:
        return {**super().recipes(scenario), "surrogate": self._training(scenario)}

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        arrays = batch.inputs["surrogate"]
        length = max(1, _CELLS // arrays["mean"].size)
        pieces = (batch.replicas[first : first + length] for first in range(0, len(batch.replicas), length))
        return joined(
            [_run(scenario, self.start(scenario), replace(batch, replicas=piece)) for piece in pieces]
        )

    def _training(self, scenario: "Scenario") -> Training:
        settings, kinetics = scenario.settings, self.kinetics(scenario, {})
        start = _miniature(self.start(scenario), settings.training.population)
        return Training(
            kinetics, start, settings.dt, settings.horizon, settings.training.replicas, scenario.seed
        )


def _miniature(start: np.ndarray, size: int) -> np.ndarray:
    """The same shares in whole people, at `size` or the first doubling of it that keeps them."""
    while size < start.sum():
        exact = start * size / start.sum()
        whole = np.diff(np.round(np.cumsum(exact)), prepend=0)
        if np.allclose(whole, exact, rtol=_START_TOLERANCE, atol=0):
            return whole
        size *= 2
    return start


def _run(scenario: "Scenario", start: np.ndarray, batch: Batch) -> Tables:
    settings, disease, arrays = scenario.settings, scenario.disease, batch.inputs["surrogate"]
    growth, runs = settings.population / arrays["surrogate.training_population"][0], len(batch.replicas)
    counts = np.empty((runs, len(arrays["mean"]), len(start)), np.int64)
    counts[:, 0], luck = start, np.zeros((runs, len(arrays["totals_mean"])))
    check_halt()
    learnt = _scaled(arrays, settings.population, growth)
    run_surrogate(learnt, np.uint64(batch.key), batch.replicas.start, np.zeros((3, len(start))), counts, luck)
    totals = growth * arrays["totals_mean"] + math.sqrt(growth) * arrays["totals_sd"] * luck
    outcomes = _outcomes(scenario, counts, totals.clip(0).round().astype(np.int64))
    times = batch.record.times(settings.horizon)
    series = series_table(disease, batch, times, counts[:, steps_by(times, settings.dt)])
    return {"runs": runs_table(disease, batch, outcomes), **series}


def _scaled(arrays: Arrays, population: int, growth: float) -> Learnt:
    """Means grow with the population, and sds with its square root."""
    free = arrays["free"]
    return Learnt(
        population,
        frozen(free, np.int64),
        int(np.setdiff1d(np.arange(len(free) + 1), free)[0]),
        frozen(arrays["mean"] * growth, float),
        frozen(arrays["sd"] * math.sqrt(growth), float),
        *(frozen(arrays[name], float) for name in ("memory", "shock", "first_shock")),
    )


def _outcomes(scenario: "Scenario", counts: np.ndarray, totals: np.ndarray) -> Outcomes:
    disease, dt, horizon = scenario.disease, scenario.settings.dt, scenario.settings.horizon
    infectious = counts[..., np.isin(disease.compartments, disease.infectious)].sum(axis=-1)
    times = np.minimum(time_after(np.arange(counts.shape[1]), dt), horizon)
    return Outcomes(
        duration=np.ma.masked_array(np.zeros(len(counts)), True),
        extinct=np.ma.masked_array(np.zeros(len(counts), bool), True),
        infections=totals[:, 0],
        peak=infectious.max(axis=1),
        peak_time=times[infectious.argmax(axis=1)],
        infectious_time=infectious[:, :-1].sum(axis=1) * dt + infectious[:, -1] * (horizon - times[-1]),
        final=counts[:, -1],
        counters=totals[:, 1:],
    )
