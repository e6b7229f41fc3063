"""The `walkers` engine on a GPU: a thread a run, in slices. The clock stays on the host."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from epicore.engines.engine import Batch
from epicore.engines.walkers.clock import ticks_at
from epicore.engines.walkers.counts import STREAMS, Counts
from epicore.engines.walkers.lists import Lists
from epicore.engines.walkers.walk import CARRIERS, TALLIES, Log, Walk
from epicore.kernels.cuda.runtime import DeviceArray, in_batches, launch, pack, upload, zeros
from epicore.kernels.jit import frozen
from epicore.populations.initial import Placement

_SOURCE = "walkers"
_SLICE = 2**15
"""What a thread does in one launch: ticks, and walkers looked at for contagion."""
_STOPS_AT_ONCE = 16
"""Few, so that the host seldom reads the clock of a run that will have ended."""


class Runs(NamedTuple):
    key: np.uint64
    first_replica: int
    size: int
    states: Any
    placed: Any
    streams: Any
    tally: Any
    exposures: Any
    infections: Any


def fill_tallies(
    walk: Walk,
    first_cases: Placement,
    crowd: Counts | Lists,
    batch: Batch,
    stops: np.ndarray,
    tallies: Any,
    log: Log,
) -> None:
    """As `run_walkers` does, but for the log's events."""
    kind, shared, scratch = _parts(crowd)
    plan, odds, recorded = pack(*walk), pack(*shared), log.exposures.shape[1]
    own = [np.zeros(walk.walkers, np.uint32)] * 2 + [
        np.zeros(size, np.int64) for size in (4, TALLIES, recorded, recorded)
    ]

    def work(piece: range) -> None:
        part = slice(piece.start, piece.stop)
        runs = Runs(np.uint64(batch.key), batch.replicas[part].start, len(piece), *_lanes(own, len(piece)))
        crowds = pack(odds, *_lanes(scratch, runs.size))
        launch(_SOURCE, f"scatter_{kind}", runs.size, plan, first_cases, runs, crowds)

        def carry_on(slices: Any) -> None:
            launch(_SOURCE, f"advance_{kind}", runs.size, plan, runs, slices, crowds)

        # A run that ends early never needs the exact count of ticks.
        alive = (
            _advance(carry_on, runs, stops[:1], np.ones(runs.size, bool), exact=False)[:, -1, CARRIERS] > 0
        )
        for first in range(0, len(stops), _STOPS_AT_ONCE):
            window = slice(first, first + _STOPS_AT_ONCE)
            tallies[part, window] = found = _advance(carry_on, runs, stops[window], alive, exact=True)
            alive = found[:, -1, CARRIERS] > 0
        log.exposures[part], log.infections[part] = runs.exposures.get().T, runs.infections.get().T

    for_stops = 8 * (_STOPS_AT_ONCE + 1) * (TALLIES + 1)
    in_batches(len(tallies), sum(array.nbytes for array in (*own, *scratch)) + for_stops, work)


def _parts(crowd: Counts | Lists) -> tuple[str, Sequence[Any], Sequence[np.ndarray]]:
    """The name of its kernels, the fields that all runs share, and the scratch space of one."""
    if isinstance(crowd, Counts):
        return "counts", crowd[:3], (crowd.vertex, crowd.words, crowd.block[-4 * STREAMS :])
    return "lists", crowd[:5], crowd[5:]


def _lanes(arrays: Sequence[np.ndarray], runs: int) -> list[DeviceArray]:
    return [zeros((len(array), runs), array.dtype) for array in arrays]


def _advance(
    carry_on: Callable[[Any], None], runs: Runs, stops: np.ndarray, alive: np.ndarray, exact: bool
) -> np.ndarray:
    """The tallies by run and stop."""
    ticks = np.zeros((len(stops), runs.size), np.int64)
    ticks_at(runs.key, runs.first_replica, frozen(alive, bool), frozen(stops, float), exact, ticks)
    tallies, reached = zeros((len(stops), TALLIES, runs.size), np.int64), zeros(runs.size, np.int64)
    slices = (upload(ticks), tallies, reached, _SLICE)
    while True:
        carry_on(slices)
        if reached.get().min() == len(stops):
            return tallies.get().transpose(2, 0, 1)
