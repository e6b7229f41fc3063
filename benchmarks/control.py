"""An optimal control against a plain forward-backward sweep, and the whole `sir` trade-off against its budget."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import sweeps
from benchmarks.harness import Disagreement, Ratio, require_agreement, timed
from epicore.diseases.catalogue import to_disease
from epicore.diseases.kinetics import to_kinetics
from epicore.inputs.files import Files
from epicore.inputs.recipes import in_turn
from epicore.interventions.control.control import Lever, Problem
from epicore.interventions.control.optimal.optimal import Optimal
from epicore.scenario import resolve

BETA, GAMMA, MU, POPULATION, HORIZON = 0.8, 1 / 15, 0.005, 8000, 100
START = np.array([0.99, 0.01])
WEIGHT = 1e-4
BOTH: tuple[Lever, ...] = ("barrier", "vaccination")
TRADE_OFF = Path(sweeps.__file__).parent / "examples" / "optimal_sir.yaml"

Slope = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _problem() -> Problem:
    params = {"beta": BETA, "gamma": GAMMA, "mu": MU, "population": POPULATION, "horizon": HORIZON}
    scenario = resolve(to_disease("sir"), "ode", params | {"initial": {"I": "1%"}}, 0, Files())
    kinetics = to_kinetics(scenario.disease, scenario.parameters)
    return Problem(kinetics, POPULATION * np.append(START, 0), HORIZON)


def _ours(problem: Problem, levers: tuple[Lever, ...], weight: float) -> float:
    _, table = Optimal(type="optimal", levers=levers, weight=weight).find(problem, in_turn)
    return float(table["optimisation.objective"].min())


def _slope(state: np.ndarray, given: np.ndarray) -> np.ndarray:
    (s, i), (u,) = state, given
    return np.array([MU - BETA * s * i - (MU + u) * s, BETA * s * i - (GAMMA + MU) * i])


def _adjoint_slope(adjoint: np.ndarray, given: np.ndarray) -> np.ndarray:
    """With time running backwards."""
    (of_s, of_i), (u, s, i) = adjoint, given
    infection = BETA * (of_i - of_s)
    return np.array([infection * i - (MU + u) * of_s, POPULATION + infection * s - (GAMMA + MU) * of_i])


def _runge_kutta(slope: Slope, first: np.ndarray, given: np.ndarray, step: float) -> np.ndarray:
    states = [first]
    for now, middle, later in zip(given[:-1], (given[:-1] + given[1:]) / 2, given[1:], strict=True):
        one = slope(states[-1], now)
        two = slope(states[-1] + step / 2 * one, middle)
        three = slope(states[-1] + step / 2 * two, middle)
        states.append(
            states[-1] + step / 6 * (one + 2 * two + 2 * three + slope(states[-1] + step * three, later))
        )
    return np.array(states)


def _forward_backward_sweep(steps: int = 400, damping: float = 0.3) -> float:
    """Vaccination alone, from one start, as in Lenhart and Workman (2007), with an adjoint derived by hand."""
    step, u = HORIZON / steps, np.zeros(steps + 1)
    for _ in range(1000):
        states = _runge_kutta(_slope, START, u[:, None], step)
        adjoint = _runge_kutta(_adjoint_slope, np.zeros(2), np.column_stack([u, states])[::-1], step)[::-1]
        change = (WEIGHT * adjoint[:, 0] * states[:, 0]).clip(0, 1) - u
        if np.linalg.norm(change) <= 1e-3 * np.linalg.norm(u):
            return float(np.trapezoid(POPULATION * states[:, 1] + u**2 / 2 / WEIGHT, dx=step))
        u = u + damping * change  # the usual damping of 0.5 is slower here, if it converges at all
    raise Disagreement("the forward-backward sweep did not converge")


def _trade_off() -> int:
    with tempfile.TemporaryDirectory() as out:
        return len(sweeps.run(TRADE_OFF, out=out, backend="local", quiet=True).runs)


def run() -> Iterator[Ratio]:
    problem = _problem()
    ours, peer = timed(partial(_ours, problem, ("vaccination",), WEIGHT)), timed(_forward_backward_sweep)
    require_agreement("the objective", ours.result, peer.result, 0.005 * peer.result)
    detail = f"{ours.seconds:.2f} s for four starts, {peer.seconds:.2f} s for the peer's one"
    yield Ratio(
        "control: optimum against a forward-backward sweep", peer.seconds / ours.seconds, detail, least=1
    )
    slowest = max(
        timed(partial(_ours, problem, BOTH, weight), 1).seconds for weight in np.geomspace(1e-7, 20, 10)
    )
    yield Ratio("control: slowest optimum against 1 s", slowest, "two levers, ten weights", most=1)
    study = timed(_trade_off, 1)
    require_agreement("the number of runs", study.result, 19 * 3 * 100, 0)
    detail = f"{study.seconds:.0f} s of CPU, all threads added up, with the report"
    yield Ratio("control: sir trade-off against 90 s", study.seconds / 90, detail, most=1)
