"""A policy written into a disease's rates, so that every engine runs it as it runs any other rate."""

import math
from dataclasses import replace

import numpy as np

from epicore.diseases.curves import Curve
from epicore.diseases.expressions import CURVE, TIME, Tree
from epicore.diseases.kinetics import Kinetics, Move
from epicore.engines.steps import steps_by, time_after
from epicore.inputs.errors import ROOT
from epicore.interventions.control.levers import connections
from epicore.interventions.control.policy import Policy

_MEMORY = 40
"""After this many lags, nothing of a switch is left in a float."""


def controlled(kinetics: Kinetics, policy: Policy, dt: float | None = None) -> Kinetics:
    """With `dt`, each lever holds its mean over each step. Added moves come last, which keeps runs paired."""
    moves, infected = list(kinetics.moves), kinetics.infected
    for lever, u in policy.intensity.items():
        if lever == "barrier":
            left = _response(policy, 1 - u, 1.0, dt)
            moves = [move._replace(rate=("*", move.rate, left)) if move.contact else move for move in moves]
            continue
        rate = _response(policy, policy.efficacy * u, 0.0, dt)
        for source, target in connections(kinetics.disease, lever):
            infects = bool(infected[target] and not infected[source])
            moves.append(Move(source, target, rate, (), False, infects, -1, (ROOT, "params", "control")))
    return replace(kinetics, moves=tuple(moves))


def _response(policy: Policy, aims: np.ndarray, rest: float, dt: float | None) -> Tree:
    """What starts at `rest`, and follows `aims` with the policy's lag."""
    aim, lag = Curve.through(policy.knots[:-1], aims), policy.lag
    gaps = _gaps(aim, rest, lag) if lag else np.zeros(len(aim.knots))
    if dt:
        return _node(_step_means(aim, gaps, lag, dt, policy.knots[-1]))
    if not lag:
        return _node(aim)
    fading = ("exp", ("/", ("-", _node(Curve(aim.knots, aim.knots)), TIME), float(lag)))
    return ("+", _node(aim), ("*", _node(Curve(aim.knots, gaps)), fading))


def _node(curve: Curve) -> Tree:
    return (CURVE, curve, TIME)


def _gaps(aim: Curve, rest: float, lag: float) -> np.ndarray:
    """How far the response is above its aim at each knot."""
    gaps = [rest - aim.levels[0]]
    for length, jump in zip(np.diff(aim.knots).tolist(), np.diff(aim.levels), strict=True):
        gaps.append(gaps[-1] * math.exp(-length / lag) - jump)
    return np.array(gaps)


def _step_means(aim: Curve, gaps: np.ndarray, lag: float, dt: float, horizon: float) -> Curve:
    """Only the steps in which the mean may change are listed: those at a switch, or in its wake."""
    # A switch that is a rounding error before a step must leave the steps before it untouched.
    aim = Curve(np.maximum(aim.knots, time_after(steps_by(aim.knots, dt), dt)), aim.levels)
    settled = np.minimum(aim.knots + _MEMORY * lag, np.append(aim.knots[1:], horizon))
    wakes = map(np.arange, steps_by(aim.knots, dt), steps_by(settled, dt) + 2)
    steps = np.unique(np.concatenate(list(wakes)))
    edges = time_after(np.append(steps, steps[-1] + 1), dt)
    # Cut time into parts, each within one step and one piece.
    cuts = np.union1d(edges, aim.knots)
    begins, lengths = cuts[:-1], np.diff(cuts)
    piece, step = aim.knots.searchsorted(begins, "right") - 1, edges.searchsorted(begins, "right") - 1
    means = aim.levels[piece]
    if lag:
        faded = gaps[piece] * np.exp((aim.knots[piece] - begins) / lag)
        means = np.maximum(means - faded * np.expm1(-lengths / lag) * lag / lengths, 0)
    return Curve.through(edges[:-1], np.bincount(step, means * (lengths / np.diff(edges)[step])))
