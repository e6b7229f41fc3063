"""The ODE's epidemic with a policy and without, which the report shows whatever the study records."""

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.inputs.recipes import Arrays, Spread
from epicore.interventions.control.applying import controlled
from epicore.interventions.control.policy import Policy

TIMES = 401


def courses(kinetics: Kinetics, policy: Policy, start: np.ndarray, horizon: float, spread: Spread) -> Arrays:
    """The table `courses`, for the infectious compartments."""
    reported, infectious = kinetics.disease.reported, kinetics.infectious
    shown = {name: parts for name, parts in reported.items() if infectious[list(parts)].any()}
    if not (shown and policy.intensity):
        return {}
    times = np.linspace(0, horizon, TIMES)
    solved = spread(_counts, (start, times), [kinetics, controlled(kinetics, policy)])
    table = {"courses.compartment": np.repeat(list(shown), TIMES), "courses.time": np.tile(times, len(shown))}
    for column, counts in zip(("uncontrolled", "controlled"), solved, strict=True):
        table[f"courses.{column}"] = np.ravel([counts[:, parts].sum(axis=1) for parts in shown.values()])
    return table


def _counts(given: tuple[np.ndarray, np.ndarray], kinetics: Kinetics) -> np.ndarray:
    from epicore.engines.ode.solver import solve  # checking a study needs no scipy

    start, times = given
    return solve(kinetics, start, times[-1], times).counts
