"""The `network` engine: its settings, its checks, and the table of its updates.

An update is a module of this package with two functions:

    check(kinetics: Kinetics, horizon: float) -> None
        Refuses what it cannot run. `kinetics.values` are by kind of node, and rates are known to be valid.
    run(outbreak: Outbreak, course: Course, crowd: Crowd, ledger: Ledger) -> None
        Makes each of the `len(ledger.tally)` runs as `ledger.py` shows, drawing from the streams of
        `seed_dynamics`. It may be asked for a run again, and must repeat itself.
"""

import importlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from epicore.diseases.kinetics import check_rates, to_kinetics
from epicore.engines.cuda.device import using_gpu
from epicore.engines.engine import Batch, Engine, Settings, Tables
from epicore.engines.network.crowd import INFECTIONS, Crowd, empty_crowd, to_course
from epicore.engines.network.fitting import fitted_betas, fitting_times, fixed_gamma
from epicore.engines.network.ledger import Ledger, Runs, empty_ledger, first_attempts
from epicore.engines.network.outbreak import Outbreak, to_kinds, to_outbreak
from epicore.engines.network.tables import events_table, to_tables
from epicore.engines.tables import joined
from epicore.errors import within
from epicore.fields import NUMERAL, bounded
from epicore.files import Files
from epicore.initial import placement, refuse_names
from epicore.memory import require_memory
from epicore.networks.catalogue import AnyNetwork
from epicore.networks.graph import Graph
from epicore.numerals import to_whole
from epicore.recipes import Recipe
from epicore.recording import Record, require_short_log
from epicore.standalone import simulate
from epicore.vaccination.catalogue import AnyStrategy
from epicore.vaccination.planning import with_programme
from epicore.vaccination.programme import allocations_table

if TYPE_CHECKING:
    from epicore.scenario import Scenario

# Named, not imported, so that a study loads only the kernel that it runs.
UPDATES = {"exact": "exact", "sync": "synchronous", "async": "asynchronous"}
_ROWS_AT_ONCE = 100_000
_TRIED, _FITTED = 1 << 15, 1 << 10
"""About how many runs are held at once."""
_GPU_RUNS = 1 << 15


class NetworkSettings(Settings):
    network: AnyNetwork
    """Who is in contact with whom."""
    update: Literal["exact", "sync", "async"] = "exact"
    """Continuous time; or steps, in which rates are probabilities, for all nodes at once or one at a time."""
    vaccination: AnyStrategy = None
    """Who is immune from the start: {strategy: pagerank, doses: 30%}."""
    worst_of: Annotated[int, PlainValidator(bounded(to_whole, 1, 10**6)), NUMERAL] = 1
    """How many runs a replica makes from the same start, to report the one with most infections."""


class OnNetwork(Engine):
    """One person on each node of a graph, infected along its edges: in continuous time or in steps."""

    name = "network"
    adds = ("vaccinated", "secondary_cases")
    settings = NetworkSettings

    def check(self, scenario: "Scenario") -> None:
        settings, disease = scenario.settings, scenario.disease
        with within("network"):
            settings.network.check(needs_edges=True)
        roster = settings.network.roster()
        refuse_names(
            settings.initial, ("nodes", "risk", "outside"), "this engine has no walkers; write {nodes: [...]}"
        )
        placement(settings.initial, disease, roster)
        values, _ = to_kinds(scenario.parameters.spread(roster))
        check_rates(disease, scenario.parameters, settings.horizon, values)
        _update(settings.update).check(to_kinetics(disease, scenario.parameters, values), settings.horizon)

    def complete(
        self,
        scenario: "Scenario",
        params: Mapping[str, Any],
        resolve: Callable[..., "Scenario"],
        files: Files,
    ) -> "Scenario":
        return with_programme(scenario, params, resolve, files)

    def recipes(self, scenario: "Scenario") -> dict[str, Recipe]:
        return (
            scenario.programme.recipes(scenario.settings.network.recipe(scenario.seed))
            if scenario.programme
            else {}
        )

    def rehearsal(self, scenario: "Scenario") -> Callable[[], Any]:
        params = {"network": {"type": "ring", "nodes": 3}, "beta": 1, "initial": {"I": 1}, "horizon": 1}
        return partial(simulate, "si", self.name, params | {"update": scenario.settings.update})

    def outcomes(self, scenario: "Scenario") -> list[str]:
        groups, counted = (
            scenario.settings.network.roster().groups,
            ("infections", *scenario.disease.counters),
        )
        events = ["events"] * (scenario.settings.update == "exact")
        return [
            *super().outcomes(scenario),
            *events,
            *(f"{name}_{group}" for name in counted for group in groups),
        ]

    def records(self, scenario: "Scenario") -> set[str]:
        return {"series", "events", "nodes", "fitted_beta"}

    def gpu_runs(self, scenario: "Scenario", record: Record) -> int:
        settings, network = scenario.settings, scenario.settings.network
        if record.events or not _has_twin(settings.update, network.roster().size, network.edges_expected()):
            return 0
        return -(-_GPU_RUNS // settings.worst_of)

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        graph, programme, update = (
            Graph.from_arrays(batch.inputs["graph"]),
            scenario.programme,
            scenario.settings.update,
        )
        options = scenario.settings.worst_of, fixed_gamma(scenario) if batch.record.fitted_beta else None
        if not programme:
            return run_outbreak(to_outbreak(scenario, graph), update, batch, *options)
        if len(batch.replicas) > (most := programme.most_replicas(graph)):
            starts = range(0, len(batch.replicas), most)
            return joined(
                [self.run(scenario, replace(batch, replicas=batch.replicas[n : n + most])) for n in starts]
            )
        vaccinated = programme.vaccinated(programme.own, batch, graph)
        tables = run_outbreak(
            to_outbreak(scenario, graph, vaccinated, programme.pools(batch, graph)), update, batch, *options
        )
        if batch.record.nodes and programme.by_replica:
            tables["allocations"] = allocations_table(batch, graph, vaccinated)
        return tables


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
    ledger = empty_ledger(outbreak, crowd, batch, runs)
    if (
        using_gpu()
        and not room
        and _has_twin(update, outbreak.graph.size, len(outbreak.graph.neighbours) / 2)
    ):
        from epicore.engines.cuda import network_steps

        network_steps.run(outbreak, update, to_course(outbreak), ledger)
    else:
        _update(update).run(outbreak, to_course(outbreak), crowd, ledger)
    return crowd, ledger


def _has_twin(update: str, nodes: int, edges: float) -> bool:
    if update == "exact":
        return False
    from epicore.engines.cuda.stints import suits_a_thread

    return suits_a_thread(nodes, edges)


def _update(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{UPDATES[name]}")
