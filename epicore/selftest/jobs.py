"""Small jobs on which a twin is compared with the CPU."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch, Tables
from epicore.engines.network.outbreak import to_outbreak
from epicore.engines.recording import Record
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.interventions.vaccination.gasir.arena import to_arena
from epicore.networks.graph import Graph
from epicore.networks.readers.from_networkx import as_file
from epicore.scenario import resolve

Jobs = Iterator[tuple[str, Callable[[], Any]]]
"""Each with its name, the quickest first."""

_KEY = 0x9E3779B97F4A7C15
_FIRST_REPLICA = 11
"""Not 0, so that a twin which confuses runs with replicas is found out."""


def tables_of(model: str, engine: str, params: dict[str, Any], replicas: int, **record: Any) -> Tables:
    scenario = resolve(to_disease(model), engine, params, 0, Files())
    numbers = range(_FIRST_REPLICA, _FIRST_REPLICA + replicas)
    return scenario.run(Batch(_KEY, numbers, Record(**record), prepare_here(scenario.recipes)))


def _field() -> Jobs:
    sir = {"beta": 0.9, "gamma": 0.4, "mu": 0.05, "initial": {"I": "20%"}, "horizon": 4}
    job = partial(tables_of, "sir", "individual")
    yield "field", partial(job, sir | {"population": 300}, 3)
    seasonal = sir | {"population": 25, "beta": "0.5 + 0.4 * cos(t)", "horizon": 8}
    yield "field with a varying rate and a series", partial(job, seasonal, 5, series={"every": 1.5})


def _walkers() -> Jobs:
    common = {"walkers": 9, "contagion": 0.5, "gamma": 0.5, "initial": {"I": 3}, "horizon": 10}
    ring = common | {"network": {"type": "ring", "nodes": 6}, "tau": 1}
    yield "walkers", partial(tables_of, "scis", "walkers", ring, 20)
    uneven = common | {"network": {"type": "complete", "nodes": 4}, "walk_rate": list(range(9))}
    job = partial(tables_of, "sis", "walkers", uneven, 7, series={"every": 0.5}, nodes=True)
    yield "walkers at their own rates, with a series and counts by vertex", job
    crowded = ring | {"walkers": 60, "contagion": [0.1, 0.3] * 3, "horizon": 2}
    yield "many walkers on each vertex", partial(tables_of, "scis", "walkers", crowded, 7, nodes=True)


def _network_steps() -> Jobs:
    import networkx as nx

    club = {"network": {"type": "karate_club"}, "beta": 0.2, "gamma": 0.3, "initial": {"I": 2}, "horizon": 12}
    sparse = club | {"network": {"type": "erdos_renyi", "nodes": 400, "edges": 700}, "omega": 0.2}
    friends = {"graph": nx.karate_club_graph(), "weighted": True, "groups": {"attribute": "club"}}
    weighted = club | {"network": friends, "beta": "0.1 / (1 + t)", "gamma": [0.2, 0.4]}
    for update in ("sync", "async"):
        yield f"{update} SIR", partial(_on_a_network, "sir", club | {"update": update})
        yield f"{update} SIRS", partial(_on_a_network, "sirs", sparse | {"update": update, "worst_of": 2})
        yield f"{update} with weights", partial(_on_a_network, "sir", weighted | {"update": update})


def _on_a_network(model: str, params: dict[str, Any]) -> Tables:
    params = params | {"network": as_file(params["network"])}
    scenario = resolve(to_disease(model), "network", params, 0, Files())
    record = Record.model_validate({"series": {"every": 2}, "nodes": True})
    return scenario.run(Batch(1, range(3, 43), record, prepare_here(scenario.recipes)))


def _fitness() -> Jobs:
    for objective in ("infections", "secondary_cases"):
        yield objective.replace("_", " "), partial(_costs, objective)


def _costs(objective: str) -> np.ndarray:
    club = {"network": {"type": "karate_club"}, "beta": 0.3, "gamma": 0.2, "initial": {"I": 2}, "horizon": 3}
    scenario = resolve(to_disease("sir"), "network", club, 0, Files())
    outbreak = to_outbreak(scenario, Graph.from_arrays(prepare_here(scenario.recipes)["graph"]))
    return to_arena(outbreak, "async", objective, 3, 5).costs(np.arange(33).reshape(-1, 3), 1, 2, 3)


JOBS = {"field": _field, "walkers": _walkers, "network_steps": _network_steps, "fitness": _fitness}
"""By the stem of the twin's source file."""
