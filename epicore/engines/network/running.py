"""Running an outbreak under any update: its worst attempts, its log of events, and its fitted beta.

An update is a module of this package with two functions:

    check(kinetics: Kinetics, horizon: float) -> None
        Refuses what it cannot run. `kinetics.values` are by kind of node, and rates are known to be valid.
    run(outbreak: Outbreak, course: Course, crowd: Crowd, ledger: Ledger) -> None
        Makes each of the `len(ledger.tally)` runs as `ledger.py` shows, drawing from the streams of
        `seed_dynamics`. It may be asked for a run again, and must repeat itself.
"""

import importlib
from collections.abc import Iterator
from dataclasses import replace
from types import ModuleType

import numpy as np

from epicore.engines.ending import safe_times
from epicore.engines.engine import Batch, Tables
from epicore.engines.network.crowd import INFECTIONS, Crowd, empty_crowd, to_course
from epicore.engines.network.fitting import fitted_betas, fitting_times
from epicore.engines.network.ledger import Ledger, Runs, empty_ledger, first_attempts
from epicore.engines.network.outbreak import Outbreak
from epicore.engines.network.tables import events_table, to_tables
from epicore.engines.recording import Record, require_short_log
from epicore.inputs.memory import require_memory
from epicore.kernels.cuda.device import using_gpu

# Named, not imported, so that a study loads only the kernel that it runs.
UPDATES = {"exact": "exact", "sync": "synchronous", "async": "asynchronous"}
_ROWS_AT_ONCE = 100_000
_TRIED, _FITTED = 1 << 15, 1 << 10
"""About how many runs are held at once."""


def run_outbreak(
    outbreak: Outbreak, update: str, batch: Batch, worst_of: int = 1, gamma: float | None = None
) -> Tables:
    """With `gamma`, a beta is fitted to each run."""
    runs = first_attempts(outbreak, batch)
    if worst_of > 1:
        runs = runs._replace(attempts=_worst_attempts(outbreak, update, batch, worst_of))
    _, ledger = _simulate(outbreak, update, batch, runs)
    tables = to_tables(outbreak, batch, ledger, counts_events=update == "exact")
    if batch.record.events:  # the first pass has told how much room the log needs
        rows = ledger.taken.sum(axis=(1, 2))
        require_short_log(rows)
        crowd, _ = _simulate(outbreak, update, batch, runs, int(rows.sum()))
        tables["events"] = events_table(outbreak, np.repeat(batch.numbers, rows), crowd.log)
    if gamma is not None:
        betas = np.ma.masked_invalid(_fit(outbreak, update, batch, runs, gamma))
        tables["fitted_beta"] = {"replica": batch.numbers, "fitted_beta": betas}
    return tables


def _worst_attempts(outbreak: Outbreak, update: str, batch: Batch, worst_of: int) -> np.ndarray:
    """For each replica, the first of those with most infections. They are made with nothing recorded."""
    bare, rows, together = (
        replace(batch, record=Record()),
        np.arange(len(batch.replicas)),
        _TRIED // worst_of + 1,
    )
    worst = []
    for some in np.split(rows, rows[together::together]):
        runs = Runs(np.repeat(some, worst_of), np.tile(np.arange(worst_of), len(some)), np.zeros(0))
        _, ledger = _simulate(outbreak, update, bare, runs)
        worst.append(ledger.tally[:, INFECTIONS].reshape(-1, worst_of).argmax(axis=1))
    return np.concatenate(worst)


def _fit(outbreak: Outbreak, update: str, batch: Batch, runs: Runs, gamma: float) -> np.ndarray:
    """The runs are made again, so that the fit's times do not depend on those of `record.series`."""
    bare, times = replace(batch, record=Record()), fitting_times(outbreak.horizon, gamma, update == "sync")
    betas = []
    for some in np.split(runs.rows, runs.rows[_FITTED::_FITTED]):
        series = _simulate(outbreak, update, bare, Runs(some, runs.attempts[some], times))[1].series
        infectious = series[..., outbreak.kinetics.infectious].sum(axis=2)
        betas.append(fitted_betas(times, infectious, series[:, 0, 0], outbreak.graph.size, gamma))
    return np.concatenate(betas)


def event_logs(outbreak: Outbreak, update: str, key: int, runs: range) -> Iterator[tuple[np.ndarray, ...]]:
    """The `Crowd.log` of a few runs at a time, with the row at which each run starts and the last ends."""
    batch = Batch(key, runs)
    rows = _simulate(outbreak, update, batch, first_attempts(outbreak, batch))[1].taken.sum(axis=(1, 2))
    starts = np.append(0, rows.cumsum())
    require_memory(200 * int(rows.max()), "the events of one simulated outbreak", ("horizon",))
    cuts = np.unique(starts[:-1] // _ROWS_AT_ONCE, return_index=True)[1].tolist()
    for first, last in zip(cuts, [*cuts[1:], len(runs)], strict=True):
        bounds, batch = starts[first : last + 1] - starts[first], Batch(key, runs[first:last])
        yield _simulate(outbreak, update, batch, first_attempts(outbreak, batch), bounds[-1])[0].log, bounds


def _simulate(
    outbreak: Outbreak, update: str, batch: Batch, runs: Runs, room: int = 0
) -> tuple[Crowd, Ledger]:
    crowd = empty_crowd(outbreak, max(1, len(outbreak.graph.roster.groups)), room)
    safe_from = _safe_from(outbreak, update)
    ledger = empty_ledger(outbreak, crowd, batch, runs, safe_from)
    course = to_course(outbreak, (safe_from == np.inf).all(axis=0))
    on_gpu = using_gpu() and not room and not len(ledger.safe_from)
    if on_gpu and has_twin(update, outbreak.graph.size, len(outbreak.graph.neighbours) / 2):
        from epicore.engines.network.cuda import network_steps

        network_steps.run(outbreak, update, course, ledger)
    else:
        load_update(update).run(outbreak, course, crowd, ledger)
    return crowd, ledger


def _safe_from(outbreak: Outbreak, update: str) -> np.ndarray:
    """In steps, a rate holds for the whole unit of time at whose start it is read."""
    times = safe_times(outbreak.kinetics, outbreak.horizon)
    if update == "exact":
        return times
    return np.where(np.ceil(times) < outbreak.horizon, np.ceil(times), np.inf)


def has_twin(update: str, nodes: int, edges: float) -> bool:
    if update == "exact":
        return False
    from epicore.engines.network.cuda.stints import suits_a_thread

    return suits_a_thread(nodes, edges)


def load_update(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{UPDATES[name]}")
