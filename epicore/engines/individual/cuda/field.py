"""The `field` scheme on a GPU: a thread a person, and many runs a launch."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from epicore.engines.individual.chances import STAGES, rates_by_step
from epicore.engines.individual.field_paths import Course, Paths
from epicore.engines.outcomes import Outcomes
from epicore.kernels.cuda.runtime import Packed, in_batches, launch, pack, upload, zeros

_SOURCE = "field"
_BLOCKS = (32, 64, 128, 256)
"""The widest is `WIDEST_BLOCK` in the kernel."""
_PEOPLE_A_LAUNCH = 2**28
_STEPS_A_LOOK = 64
"""Looking whether all runs have ended costs a copy to the host."""


class Runs(NamedTuple):
    key: np.uint64
    first_replica: int
    size: int
    population: int
    people: Any
    limit: Any
    taken: Any
    counts: Any
    chance: Any
    sampled: Any
    samples: Any
    series: Any


def fill_runs(course: Course, key: int, replicas: range, outcomes: Outcomes, series: np.ndarray) -> None:
    """Carry the outcomes from the start to the end, with times in steps, and fill in the series."""
    paths = pack(*course.paths)

    def work(piece: range) -> None:
        part = slice(piece.start, piece.stop)
        runs = _new_runs(course, key, replicas[part])
        own: Any = Outcomes._make(upload(column[part]) for column in outcomes)
        _advance(course, paths, runs, own)
        # All is fetched before any is stored, so that a piece which fails can start afresh.
        results = [column.get() for column in (*own, runs.series)]
        for column, result in zip((*outcomes, series), results, strict=True):
            column[part] = result

    words = len(course.start) * (len(course.sampled) + 2) + _choices(course.paths) + len(outcomes)
    words += 2 * len(course.paths.target) + outcomes.counters.shape[1]
    in_batches(len(replicas), course.population + 8 * words, work)


def _choices(paths: Paths) -> int:
    return len(paths.staying) + len(STAGES) * len(paths.infectious)


def _new_runs(course: Course, key: int, replicas: range) -> Runs:
    size, paths = len(replicas), len(course.paths.target)
    return Runs(
        np.uint64(key),
        replicas.start,
        size,
        course.population,
        zeros((size, course.population), np.uint8),
        zeros((size, paths), np.int64),
        zeros((size, paths), np.uint32),
        upload(np.repeat(course.start, size)),
        zeros((_choices(course.paths), size), np.float64),
        upload(course.sampled),
        zeros(size, np.int64),
        zeros((size, len(course.sampled), len(course.start)), np.int64),
    )


def _advance(course: Course, paths: Packed, runs: Runs, outcomes: Any) -> None:
    take_stock = partial(launch, _SOURCE, "take_stock", runs.size, paths, runs, outcomes)
    for span, rates in rates_by_step(course.kinetics, course.dt, course.steps):
        table = upload(np.ascontiguousarray(rates, float))
        for step in span:
            take_stock((step, min(step - span.start, len(rates) - 1) * rates.shape[1], course.dt, table))
            if (step + 1) % _STEPS_A_LOOK == 0 and not len(course.sampled) and outcomes.extinct.get().all():
                return
            _move_people(paths, runs, outcomes, step)
    take_stock((course.steps, -1, course.dt, table))


def _move_people(paths: Packed, runs: Runs, outcomes: Outcomes, step: int) -> None:
    block = next((width for width in _BLOCKS if width >= runs.population), _BLOCKS[-1])
    blocks = -(-runs.population // block)
    together = max(1, _PEOPLE_A_LAUNCH // (blocks * block))
    for first in range(0, runs.size, together):
        threads = min(together, runs.size - first) * blocks * block
        launch(_SOURCE, "move_people", threads, paths, runs, outcomes, (step, first, blocks), block=block)
