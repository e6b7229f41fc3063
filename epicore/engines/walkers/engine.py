"""The `walkers` engine: what it accepts, and the tables that it makes of its kernel's tallies."""

from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.definition import Disease
from epicore.engines.engine import Batch, Engine, Tables
from epicore.engines.recording import Record, require_short_log
from epicore.engines.tables import by_compartment, nodes_table, series_table
from epicore.engines.walkers.clock import times_of
from epicore.engines.walkers.counts import Counts
from epicore.engines.walkers.kernel import run_walkers
from epicore.engines.walkers.lists import Lists
from epicore.engines.walkers.naming import name_walkers
from epicore.engines.walkers.plan import WalkerSettings, homes, plan_crowd, plan_walk, walker_rates
from epicore.engines.walkers.walk import (
    CARRIERS,
    CONTRACTED,
    EVENTS,
    INFECTIONS,
    PEAK,
    SPREADERS,
    START,
    TALLIES,
    TICK,
    Log,
    Walk,
)
from epicore.inputs.errors import CannotRun, InputError, within
from epicore.inputs.memory import require_memory
from epicore.inputs.recipes import Arrays
from epicore.inputs.varying import spread
from epicore.kernels.cuda.device import using_gpu
from epicore.kernels.halting import haltable
from epicore.kernels.jit import frozen
from epicore.kernels.streams import RECORDING, generator
from epicore.networks.graph import Graph
from epicore.populations.initial import placement, refuse_names, starting_counts

if TYPE_CHECKING:
    from epicore.scenario import Scenario

_GPU_RUNS = 2**15
_GPU_WALKERS = 2**16
"""One thread places all of a run's walkers in one launch, which must stay short."""
_EVENT_NAMES = np.array(["start", "move", "onset", "recovery", "infection"])


class Walkers(Engine):
    """People walk at random on a graph of places, and infect those they meet. Exact, in continuous time."""

    name = "walkers"
    revision = 2
    adds = ("events",)
    settings = WalkerSettings

    def adapt(self, disease: Disease) -> Disease:
        order = disease.compartments
        cycle = {
            ((source,), (target,), order[-1:] if source == order[0] else ())
            for source, target in zip(order, (*order[1:], order[0]), strict=True)
        }
        living = [
            (item.sources, tuple(item.to), item.contact) for item in disease.transitions if not item.kind
        ]
        plain = not disease.counters and set(disease.infected) == set(order[1:]) and "/" not in "".join(order)
        if len(order) > 3 or len(living) != len(cycle) or set(living) != cycle or not plain:
            raise CannotRun("it runs only scis and sis, in which everyone returns to being susceptible")
        # `contagion` takes the place of the contact rate.
        kept = [
            item.model_copy(update={"rate": 0.0}) if item.contact else item for item in disease.transitions
        ]
        return Disease.model_construct(None, **disease.written() | {"transitions": tuple(kept)})

    def check(self, scenario: "Scenario") -> None:
        settings = scenario.settings
        with within("network"):
            settings.network.check(needs_edges=False)
        places = settings.network.roster()
        require_memory(
            32 * places.size + 120 * settings.walkers, "this many places and walkers", ("walkers",)
        )
        if 4 * places.size + settings.walkers >= 2**32:
            raise InputError("4 * nodes + walkers must be below 2**32", ("walkers",))
        refuse_names(settings.initial, ("walkers",), "walkers are named by number: write {walkers: [0, 1]}")
        starting_counts(settings.initial, scenario.disease, settings.walkers)
        if any(cases.named for cases in settings.initial.values()):
            placement(settings.initial, scenario.disease, settings.crowd())
        homes(settings, places)
        with within("contagion"):
            chances = spread(settings.contagion, places)
            if chances.min() < 0 or chances.max() > 1:
                raise InputError("must be between 0 and 1 at every vertex")
        if walker_rates(scenario).sum(axis=1).max() * settings.walkers * settings.horizon > 1e18:
            raise InputError("is too long for these rates: a run could have over 1e18 events", ("horizon",))

    def outcomes(self, scenario: "Scenario") -> list[str]:
        return [name for name in super().outcomes(scenario) if not name.endswith("_time")]

    def records(self, scenario: "Scenario") -> set[str]:
        return {"series", "events", "nodes"}

    def gpu_runs(self, scenario: "Scenario", record: Record) -> int:
        return _GPU_RUNS if _has_twin(scenario, record) else 0

    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        settings, disease, record = scenario.settings, scenario.disease, batch.record
        graph = Graph.from_arrays(batch.inputs["graph"])
        walk = plan_walk(scenario, graph)
        crowd, rate = plan_crowd(scenario, walk, record.events or record.nodes)
        times = record.times(settings.horizon)
        stops = frozen((times if len(times) else np.array([settings.horizon])) * rate, float)
        tallies, log = _simulate(scenario, batch, walk, crowd, stops, 0)
        last, counts = tallies[:, -1], _counts(walk, tallies)
        extinct = last[:, CARRIERS] == 0
        duration = np.full(len(last), settings.horizon)
        ended = _times(batch.key, batch.numbers[extinct], last[extinct, TICK], rate)
        duration[extinct] = np.minimum(ended, settings.horizon)
        runs = {"replica": batch.numbers, "duration": duration, "extinct": extinct}
        runs |= {"infections": last[:, INFECTIONS], "peak": last[:, PEAK]}
        runs |= by_compartment(disease, counts[:, -1], "final_") | {"events": last[:, EVENTS]}
        tables = {"runs": runs, **series_table(disease, batch, times, counts)}
        if record.nodes:
            by_vertex = {"exposures": log.exposures, "infections": log.infections}
            tables["nodes"] = nodes_table(batch, graph.roster.names(np.arange(graph.size)), by_vertex)
        if record.events:  # the first pass has told how much room the log needs
            require_short_log(last[:, EVENTS])
            room = (walk.walkers + last[:, EVENTS] + last[:, INFECTIONS]).sum()
            _, log = _simulate(scenario, batch, walk, crowd, stops, int(room))
            rows = log.events[: log.written[0]]
            tables["events"] = _events_table(disease, batch, graph, rows, rate, isinstance(crowd, Counts))
        return tables


def _has_twin(scenario: "Scenario", record: Record) -> bool:
    return not record.events and scenario.settings.walkers <= _GPU_WALKERS


def _simulate(
    scenario: "Scenario", batch: Batch, walk: Walk, crowd: Counts | Lists, stops: np.ndarray, room: int
) -> tuple[np.ndarray, Log]:
    runs, key, first = len(batch.replicas), np.uint64(batch.key), batch.replicas.start
    cases = placement(scenario.settings.initial, scenario.disease, scenario.settings.crowd())
    tallies = np.zeros((runs, len(stops), TALLIES), np.int64)
    by_vertex = np.zeros((2, runs, walk.vertices * batch.record.nodes), np.int64)
    log = Log(np.zeros((room, 5), np.int64), np.zeros(1, np.int64), *by_vertex)
    if using_gpu() and _has_twin(scenario, batch.record):
        from epicore.engines.walkers.cuda.walkers import fill_tallies

        fill_tallies(walk, cases, crowd, batch, stops, tallies, log)
        return tallies, log
    counts, lists = (crowd, None) if isinstance(crowd, Counts) else (None, crowd)
    scratch = np.zeros((2, walk.walkers), np.uint32)
    with haltable() as halt:
        run_walkers(walk, cases, counts, lists, key, first, stops, tallies, log, scratch, halt)
    return tallies, log


def _counts(walk: Walk, tallies: np.ndarray) -> np.ndarray:
    carriers, spreaders = tallies[..., CARRIERS], tallies[..., SPREADERS]
    latent = [carriers - spreaders] if walk.caught == CONTRACTED else []
    return np.stack([walk.walkers - carriers, *latent, spreaders], axis=-1)


def _times(key: int, replicas: np.ndarray, ticks: np.ndarray, rate: float) -> np.ndarray:
    times = np.zeros(len(ticks))
    times_of(np.uint64(key), frozen(replicas, np.int64), frozen(ticks, np.int64), times)
    return times / (rate or 1)


def _events_table(
    disease: Disease, batch: Batch, graph: Graph, rows: np.ndarray, rate: float, nameless: bool
) -> Arrays:
    tick, walker, event, bucket, infector = rows.T
    opening = (event == START) & (walker == 1)
    replica = batch.replicas.start + np.cumsum(opening) - 1
    if nameless:
        for number, log in zip(batch.replicas, np.split(rows, np.flatnonzero(opening))[1:], strict=True):
            name_walkers(log, generator(batch.key, number, RECORDING))
    states = np.array([*disease.compartments[:2], disease.compartments[-1]])
    return {
        "replica": replica,
        "time": _times(batch.key, replica, tick, rate),
        "walker": walker - 1,
        "event": _EVENT_NAMES[event],
        "vertex": graph.roster.names(bucket >> 2),
        "state": states[bucket & 3],
        "infector": np.ma.masked_less(infector - 1, 0),
    }
