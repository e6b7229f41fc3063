"""The `sync` and `async` updates of the network engine on a GPU. They keep no log of events."""

from typing import Any

import numpy as np

from epicore.engines.network.asynchronous import to_watch
from epicore.engines.network.crowd import Course
from epicore.engines.network.cuda.stints import STINT_BYTES, in_stints, upload_outbreak
from epicore.engines.network.ledger import Ledger
from epicore.engines.network.odds import Odds, last_tick, to_odds
from epicore.engines.network.outbreak import Outbreak
from epicore.engines.network.picking import to_picking
from epicore.engines.network.sync_lists import steps_between_prunings
from epicore.kernels.cuda.runtime import in_batches, pack, zeros

Scratch = list[tuple[int, Any]]
"""The length and type of each array that a thread has to itself."""


def run(outbreak: Outbreak, update: str, course: Course, ledger: Ledger) -> None:
    odds, size, first_cases = to_odds(outbreak), outbreak.graph.size, outbreak.cases
    plan, lists = (_sync if update == "sync" else _async)(outbreak, odds)
    placed = len(first_cases.named) + int(first_cases.drawn.sum())
    crowd: Scratch = [(size, np.uint8), (size, np.uint32), (placed, np.uint32), (odds.alone, np.int64)]
    shared = upload_outbreak(course, odds, first_cases)
    terms = pack(ledger.horizon, ledger.immune.shape[1], ledger.immune, ledger.times)
    results = ledger.series, ledger.tally, ledger.clock, ledger.taken, ledger.caught

    def work(piece: range) -> None:
        some, threads = slice(piece.start, piece.stop), len(piece)
        made = tuple(zeros(result[some].shape, result.dtype) for result in results)
        runs = ledger.key, ledger.first, ledger.rows[some], ledger.attempts[some]
        own = _room(crowd, threads), (runs, terms, made), (plan, _room(lists, threads))
        in_stints("network_steps", f"{update}_steps", threads, *shared, *own)
        for result, part in zip(results, made, strict=True):
            result[some] = part.get()

    scratch = sum(length * np.dtype(kind).itemsize for length, kind in crowd + lists)
    in_batches(len(ledger.rows), STINT_BYTES + 16 + scratch + sum(item[:1].nbytes for item in results), work)


def _sync(outbreak: Outbreak, odds: Odds) -> tuple[tuple, Scratch]:
    arcs, size = len(odds.neighbours), outbreak.graph.size
    *picking, _ = to_picking(odds)  # a thread asks each verdict whether it is thinned
    plan = last_tick(outbreak, 1), steps_between_prunings(outbreak, odds), *picking
    return plan, [*[(arcs, np.uint64)] * 2, *[(size, np.uint32)] * 3, (size, np.uint8)]


def _async(outbreak: Outbreak, odds: Odds) -> tuple[tuple, Scratch]:
    watch, size = to_watch(outbreak, odds), outbreak.graph.size
    return (watch.ticks, watch.safe), [(size, np.uint32), (size, np.uint8)]


def _room(scratch: Scratch, threads: int) -> tuple:
    return tuple(zeros((length, threads), kind) for length, kind in scratch)
