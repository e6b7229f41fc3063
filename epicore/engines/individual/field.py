"""The `field` scheme (Galvão Filho): everyone feels the share of the population that is infectious."""

from typing import Any

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.engine import Batch
from epicore.engines.individual.chances import rates_by_step, require_step_chances
from epicore.engines.individual.field_kernel import Runs, Span, advance
from epicore.engines.individual.field_paths import Course, to_paths
from epicore.engines.individual.field_step import Scratch
from epicore.engines.outcomes import Outcomes, in_time
from epicore.engines.steps import step_count, steps_by
from epicore.inputs.memory import require_memory
from epicore.kernels.cuda.device import using_gpu
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen
from epicore.kernels.lanes import LANES

_NOBODY = 255
_BYTES_AT_ONCE = 2**22
"""Small runs go through the steps together, so that varying rates are worked out once for many."""


def check_field(kinetics: Kinetics, settings: Any) -> None:
    require_memory(settings.population, f"a run of {settings.population:,} individuals", ("population",))
    require_step_chances(kinetics, settings.dt, settings.horizon)
    to_paths(kinetics, settings.dt, settings.horizon)


def run_field(
    kinetics: Kinetics, start: np.ndarray, settings: Any, batch: Batch, times: np.ndarray
) -> tuple[Outcomes, np.ndarray]:
    """The outcomes, and the counts by replica, time and compartment."""
    start, dt, replicas = np.asarray(start, np.int64), float(settings.dt), len(batch.replicas)
    steps, sampled = step_count(settings.horizon, dt), frozen(steps_by(times, dt), np.int64)
    paths = to_paths(kinetics, dt, settings.horizon)
    course = Course(kinetics, paths, start, settings.population, dt, steps, sampled)
    outcomes = Outcomes.at_start(kinetics, start, replicas, paths.safe_from)
    series = np.tile(start, (replicas, len(times), 1))
    if using_gpu():
        from epicore.engines.individual.cuda.field import fill_runs

        fill_runs(course, batch.key, batch.replicas, outcomes, series)
    else:
        _fill_runs(course, batch.key, batch.replicas, outcomes, series)
    return in_time(kinetics, outcomes, dt, settings.horizon), series


def _fill_runs(course: Course, key: int, replicas: range, outcomes: Outcomes, series: np.ndarray) -> None:
    kinetics, paths, start, population, dt, steps, sampled = course
    scratch, together = Scratch.sized_for(paths), max(1, _BYTES_AT_ONCE // (population + LANES))
    for first in range(0, len(replicas), together):
        part = slice(first, first + together)
        runs = _new_runs(key, replicas[part], start, series[part], sampled)
        own = Outcomes(*(column[part] for column in outcomes))
        for span, rates in rates_by_step(kinetics, dt, steps):
            plan = Span(span.start, span.stop, frozen(rates, float), dt, population, sampled)
            with haltable() as halt:
                advance(paths, plan, runs, own, scratch, halt)
            if own.extinct.all() and not len(sampled):
                break
        del runs  # or two populations would be held at once


def _new_runs(key: int, replicas: range, start: np.ndarray, series: np.ndarray, sampled: np.ndarray) -> Runs:
    """People are alike, so they stand in the order of their compartments."""
    ends = np.cumsum(start)
    people = np.empty((len(replicas), ends[-1] + -ends[-1] % LANES), np.uint8)
    for compartment, end in enumerate(ends):
        people[:, end - start[compartment] : end] = compartment
    people[:, ends[-1] :] = _NOBODY
    samples = np.full(len(replicas), np.count_nonzero(sampled == 0), np.int64)
    return Runs(np.uint64(key), replicas.start, people, np.tile(start, (len(replicas), 1)), series, samples)
