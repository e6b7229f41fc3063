"""Runs of `field`, carried through a span of steps."""

from typing import Any, NamedTuple

import numpy as np

from epicore.engines.ending import has_ended
from epicore.engines.individual.field_step import BLOCK, move_block, set_limits
from epicore.kernels.jit import helper, kernel
from epicore.kernels.lanes import use_widest_vectors
from epicore.kernels.machine import raised


class Span(NamedTuple):
    first: int
    stop: int
    rates: np.ndarray
    """By step and move, or one row for all steps."""
    dt: float
    population: int
    sampled: np.ndarray
    """For each time of the series, how many steps have ended."""


class Runs(NamedTuple):
    """Where some consecutive replicas stand."""

    key: np.uint64
    first_replica: int
    people: np.ndarray
    """By run and person, the compartment. Rows are padded to whole groups with a byte that is none."""
    counts: np.ndarray
    series: np.ndarray
    samples: np.ndarray
    """By run, how many times of the series are filled in."""


@helper
def _total(counts: Any, among: Any) -> int:
    total = 0
    for compartment in range(len(counts)):
        total += counts[compartment] * among[compartment]
    return total


@helper
def _tally(paths: Any, taken: Any, counts: Any, outcomes: Any, run: int) -> None:
    for source in range(len(counts)):
        for path in range(paths.first[source], paths.first[source + 1]):
            movers, taken[path] = taken[path], 0
            counts[source] -= movers
            counts[paths.target[path]] += movers
            if movers and not outcomes.extinct[run]:
                outcomes.infections[run] += movers * paths.infections[path]
                for stage in range(paths.counter.shape[1]):
                    if paths.counter[path, stage] >= 0:
                        outcomes.counters[run, paths.counter[path, stage]] += movers


@helper
def _observe(paths: Any, counts: Any, steps: int, outcomes: Any, run: int) -> None:
    outcomes.duration[run] = steps
    outcomes.extinct[run] = has_ended(counts, paths.safe_from, steps)
    infectious = _total(counts, paths.infectious)
    if infectious > outcomes.peak[run]:
        outcomes.peak[run], outcomes.peak_time[run] = infectious, steps
    for compartment in range(len(counts)):
        outcomes.final[run, compartment] = counts[compartment]


@helper
def _sample(sampled: Any, steps: int, runs: Any, run: int) -> None:
    while runs.samples[run] < len(sampled) and sampled[runs.samples[run]] <= steps:
        for compartment in range(runs.counts.shape[1]):
            runs.series[run, runs.samples[run], compartment] = runs.counts[run, compartment]
        runs.samples[run] += 1


@kernel
def advance(paths: Any, span: Any, runs: Any, outcomes: Any, scratch: Any, halt: Any) -> None:
    """Times among the outcomes are counted in steps."""
    use_widest_vectors()
    for run in range(len(runs.people)):
        counts, people = runs.counts[run], runs.people[run]
        for step in range(span.first, span.stop):
            if raised(halt) or (outcomes.extinct[run] and not len(span.sampled)):
                break
            rates = span.rates[min(step - span.first, len(span.rates) - 1)]
            if set_limits(paths, rates, span.dt, counts, span.population, scratch):
                for first in range(0, len(people), BLOCK):
                    if raised(halt):
                        return
                    move_block(paths, (runs.key, runs.first_replica + run, step), people, first, scratch)
            infectious = _total(counts, paths.infectious)
            _tally(paths, scratch.taken, counts, outcomes, run)
            if not outcomes.extinct[run]:
                outcomes.infectious_time[run] += infectious
                _observe(paths, counts, step + 1, outcomes, run)
            _sample(span.sampled, step + 1, runs, run)
