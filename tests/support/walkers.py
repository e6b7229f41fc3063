"""The walkers model, written for clarity alone: its Markov chain, solved exactly."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve

import epicore

BASE = {
    "network": {"type": "complete", "nodes": 3},
    "walkers": 3,
    "contagion": 0.5,
    "gamma": 1,
    "initial": {"I": "50%"},
    "horizon": 1e4,
}


def params(model="scis", **changes):
    return BASE | ({"tau": 1} if model == "scis" else {}) | changes


def walk(model="scis", replicas=20_000, record=None, **changes):
    return epicore.simulate(
        model, "walkers", params(model, **changes), replicas=replicas, seed=1, record=record
    )


@dataclass
class Chain:
    """A state is every walker's vertex and health. Rates are by walker; `tau` is None for sis."""

    neighbours: list
    contagion: list
    walk_rate: list
    tau: list | None
    gamma: list

    def jumps(self, places, health):
        """The rate of each event, who it befalls, and the state before any contagion."""
        for walker, vertex in enumerate(places):
            for target in self.neighbours[vertex]:
                rate = self.walk_rate[walker] / len(self.neighbours[vertex])
                yield rate, walker, _with(places, [walker], target), health
            if health[walker] == "C":
                yield self.tau[walker], walker, places, _with(health, [walker], "I")
            if health[walker] == "I":
                yield self.gamma[walker], walker, places, _with(health, [walker], "S")

    def victims(self, walker, places, health):
        """Each set of people who may be infected after the walker's event, with its probability."""
        p = self.contagion[places[walker]]
        here = [other for other, vertex in enumerate(places) if vertex == places[walker]]
        if health[walker] == "S":
            escape = (1 - p) ** sum(health[other] == "I" for other in here)
            return [((), escape), ((walker,), 1 - escape)]
        exposed = [other for other in here if health[other] == "S" and health[walker] == "I"]
        return [
            (hit, p**count * (1 - p) ** (len(exposed) - count))
            for count in range(len(exposed) + 1)
            for hit in itertools.combinations(exposed, count)
        ]

    def means(self, health, homes=None):
        """The mean duration, infections and events; `homes` lists the vertices each walker may start on."""
        count, vertices = len(health), range(len(self.neighbours))
        healths = itertools.product("SCI" if self.tau else "SI", repeat=count)
        alive = [item for item in healths if set(item) != {"S"}]
        states = itertools.product(itertools.product(vertices, repeat=count), alive)
        index = {state: row for row, state in enumerate(states)}
        outflow, gains = np.zeros((len(index), len(index))), np.zeros((len(index), 3))
        gains[:, 0] = 1
        for state, row in index.items():
            for rate, walker, places, between in self.jumps(*state):
                outflow[row, row] += rate
                for hit, chance in self.victims(walker, places, between):
                    gains[row, 1:] += rate * chance * np.array([len(hit), 1])
                    after = places, _with(between, hit, "C" if self.tau else "I")
                    if after in index:
                        outflow[row, index[after]] -= rate * chance
        starts = [index[places, tuple(health)] for places in itertools.product(*homes or [vertices] * count)]
        duration, infections, events = spsolve(csc_array(outflow), gains, "MMD_AT_PLUS_A")[starts].mean(
            axis=0
        )
        return {"duration": duration, "infections": infections + count - health.count("S"), "events": events}


def _with(values, positions, value):
    return tuple(value if position in positions else old for position, old in enumerate(values))
