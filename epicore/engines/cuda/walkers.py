"""The `walkers` engine on a GPU: a thread a run, in slices. The clock stays on the host."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from epicore.engines.cuda.jobs import tables_of
from epicore.engines.cuda.runtime import Packed, in_batches, launch, pack, upload, zeros
from epicore.engines.engine import Batch
from epicore.engines.walkers.clock import ticks_at
from epicore.engines.walkers.kernel import CARRIERS, TALLIES, Crowd, Log, Walk
from epicore.initial import Placement
from epicore.kernels.jit import frozen

_SOURCE = "walkers"
_SLICE = 2**15
"""What a thread does in one launch: ticks, and walkers looked at for contagion."""
_STOPS_AT_ONCE = 16
"""Few, so that the host seldom reads the clock of a run that will have ended."""


class Runs(NamedTuple):
    key: np.uint64
    first_replica: int
    size: int
    crowd: Crowd
    streams: Any
    tally: Any
    exposures: Any
    infections: Any


def fill_tallies(
    walk: Walk, first_cases: Placement, crowd: Crowd, batch: Batch, stops: np.ndarray, tallies: Any, log: Log
) -> None:
    """As `run_walkers` does, but for the log's events. `crowd` shows the scratch space that one run needs."""
    plan, recorded = pack(*walk), log.exposures.shape[1]

    def work(piece: range) -> None:
        part = slice(piece.start, piece.stop)
        runs = _new_runs(crowd, batch.key, batch.replicas[part], recorded)
        launch(_SOURCE, "scatter", runs.size, plan, first_cases, runs)
        # A run that ends early never needs the exact count of ticks.
        alive = _advance(plan, runs, stops[:1], np.ones(runs.size, bool), exact=False)[:, -1, CARRIERS] > 0
        for first in range(0, len(stops), _STOPS_AT_ONCE):
            window = slice(first, first + _STOPS_AT_ONCE)
            tallies[part, window] = found = _advance(plan, runs, stops[window], alive, exact=True)
            alive = found[:, -1, CARRIERS] > 0
        log.exposures[part], log.infections[part] = runs.exposures.get().T, runs.infections.get().T

    words = 2 * recorded + (_STOPS_AT_ONCE + 2) * (TALLIES + 1)
    in_batches(len(tallies), sum(np.asarray(part).nbytes for part in crowd) + 8 * words, work)


def _new_runs(crowd: Crowd, key: int, replicas: range, recorded: int) -> Runs:
    def lanes(length: int, dtype: type) -> Any:
        return zeros((length, len(replicas)), dtype)

    bucket, link, slot, size = (lanes(len(part), np.uint32) for part in crowd[:4])
    return Runs(
        np.uint64(key),
        replicas.start,
        len(replicas),
        Crowd(bucket, link, slot, size, crowd.mask),
        lanes(4, np.uint64),
        lanes(TALLIES, np.int64),
        lanes(recorded, np.int64),
        lanes(recorded, np.int64),
    )


def _advance(plan: Packed, runs: Runs, stops: np.ndarray, alive: np.ndarray, exact: bool) -> np.ndarray:
    """The tallies by run and stop."""
    ticks = np.zeros((len(stops), runs.size), np.int64)
    ticks_at(runs.key, runs.first_replica, frozen(alive, bool), frozen(stops, float), exact, ticks)
    tallies, reached = zeros((len(stops), TALLIES, runs.size), np.int64), zeros(runs.size, np.int64)
    slices = (upload(ticks), tallies, reached, _SLICE)
    while True:
        launch(_SOURCE, "advance", runs.size, plan, runs, slices)
        if reached.get().min() == len(stops):
            return tallies.get().transpose(2, 0, 1)


def cases() -> Iterator[tuple[str, Callable[[], Any]]]:
    common = {"walkers": 9, "contagion": 0.5, "gamma": 0.5, "initial": {"I": 3}, "horizon": 10}
    ring = common | {"network": {"type": "ring", "nodes": 6}, "tau": 1}
    yield "walkers", partial(tables_of, "scis", "walkers", ring, 20)
    uneven = common | {"network": {"type": "complete", "nodes": 4}, "walk_rate": list(range(9))}
    job = partial(tables_of, "sis", "walkers", uneven, 7, series={"every": 0.5}, nodes=True)
    yield "walkers at their own rates, with a series and counts by vertex", job
