"""Running the network engine on a small graph, and its two rules in steps written naively."""

import random
from collections import Counter

import numpy as np
import pandas as pd

from epicore.diseases.catalogue import to_disease
from epicore.diseases.expressions import evaluate
from epicore.engines.network.outbreak import to_outbreak
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.networks.graph import Graph
from epicore.scenario import resolve

NINE = [(1, 2), (1, 3), (3, 4), (3, 6), (4, 5), (4, 7), (4, 8), (7, 8), (2, 9), (5, 9)]


def edge_file(folder, edges):
    path = folder / "edges.csv"
    rows = [("source", "target", "weight")[: len(edges[0])], *edges]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return {"file": str(path), "weighted": len(edges[0]) == 3}


def outbreak_of(model, params, **more):
    scenario = resolve(to_disease(model), "network", params, 0, Files())
    return to_outbreak(scenario, Graph.from_arrays(prepare_here(scenario.recipes)["graph"]), **more)


def naive_runs(outbreak, update, runs):
    rng, graph, kinetics = random.Random(1), outbreak.graph, outbreak.kinetics
    weights = outbreak.weights if len(outbreak.weights) else np.ones(len(graph.neighbours))
    arcs = list(zip(graph.neighbours.tolist(), weights.tolist(), strict=True))
    around = [arcs[graph.offsets[node] : graph.offsets[node + 1]] for node in range(graph.size)]
    exits = {}
    for step in range(int(outbreak.horizon)):
        for node in range(graph.size):
            values = {name: by_kind[outbreak.kind[node]] for name, by_kind in kinetics.values.items()}
            for move in kinetics.moves:
                rate = float(evaluate(move.rate, values | {"t": float(step)}))
                for cause in move.contact or [None]:
                    exits.setdefault((step, node, move.source, cause), {})[move] = rate

    def turn(state, step, node):
        for causes in ([(other, state[other], w) for other, w in around[node]], [(None, None, 1)]):
            hits = []
            for other, cause, weight in causes:
                ways = exits.get((step, node, state[node], cause))
                if ways and rng.random() < 1 - (1 - sum(ways.values())) ** weight:
                    hits.append((node, rng.choices(list(ways), list(ways.values()))[0], other))
            if hits:
                return [rng.choice(hits)]
        return []

    return pd.DataFrame([_naive_run(outbreak, update, turn, rng) for _ in range(runs)]).fillna(0)


def _naive_run(outbreak, update, turn, rng):
    kinetics, size = outbreak.kinetics, outbreak.graph.size
    named = dict(zip(outbreak.cases.named.tolist(), outbreak.cases.named_state.tolist(), strict=True))
    state, first = [named.get(node, 0) for node in range(size)], set(named)
    infectious, smouldering = kinetics.infectious.tolist(), kinetics.smouldering.tolist()
    ticks, sources = (1 if update == "sync" else size), {move.source for move in kinetics.moves}
    row = Counter(infections=len(first), peak=sum(infectious[own] for own in state))
    for tick in range(int(outbreak.horizon) * ticks):
        if not any(smouldering[own] for own in state):
            break
        row["duration"] += 1 / ticks
        row["infectious_time"] += sum(infectious[own] for own in state) / ticks
        able = [node for node in range(size) if state[node] in sources]
        nodes = able if update == "sync" else rng.sample(able, min(1, len(able)))
        changes = [change for node in nodes for change in turn(state, tick // ticks, node)]
        for node, move, infector in changes:
            state[node] = move.target
            row["infections"] += move.infects
            row["secondary_cases"] += (move.infects and infector in first) / len(named)
        first = {node for node in first if kinetics.infected[state[node]]}
        row["peak"] = max(row["peak"], sum(infectious[own] for own in state))
    return {**row, **Counter(f"final_{kinetics.disease.compartments[own]}" for own in state)}
