"""Exact answers for a disease on a tiny graph, from the forward equation over all its joint states."""

import itertools

import numpy as np
from scipy.integrate import solve_ivp


def occupancy(compartments, edges, start, moves, horizon):
    """The chance at the horizon, by node and compartment.

    An edge is (node, node, weight), and a move is (from, to, who transmits, rate(node, t)).
    """
    size = len(start)
    weights = np.zeros((size, size))
    for first, second, weight in edges:
        weights[first, second] = weights[second, first] = weight
    states = list(itertools.product(compartments, repeat=size))
    number = {state: position for position, state in enumerate(states)}
    jumps = [
        (
            number[state],
            number[(*state[:node], target, *state[node + 1 :])],
            weights[node] @ [other in contact for other in state] if contact else 1,
            which * size + node,
        )
        for state in states
        for node in range(size)
        for which, (source, target, contact, _) in enumerate(moves)
        if state[node] == source
    ]
    before, after, exposure, which = map(np.array, zip(*jumps, strict=True))

    def slope(t, chances):
        rates = np.array([rate(node, t) for *_, rate in moves for node in range(size)])
        flow = chances[before] * exposure * rates[which]
        return np.bincount(after, flow, len(states)) - np.bincount(before, flow, len(states))

    chances = solve_ivp(slope, (0, horizon), np.eye(len(states))[number[tuple(start)]], rtol=1e-7, atol=1e-9)
    return np.stack([chances.y[:, -1] @ (np.array(states) == name) for name in compartments], axis=1)
