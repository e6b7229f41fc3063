"""What one step of each scheme does to a few cases, in the form that `step_errors` reads."""

import numpy as np

from epicore.diseases.reproduction import Invasion, spectral_radius
from epicore.engines.step_errors import Stepping, by_stage, competing, generations
from epicore.engines.steps import time_after


def _field(invasion: Invasion, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """A new case goes through the step's other stages at once, and so may recover before it has transmitted."""
    onward = by_stage(invasion.flows(True) * dt) @ by_stage(invasion.flows(False) * dt)
    return onward, onward @ invasion.births() * dt


def _pairs_number(invasion: Invasion, dt: float) -> float:
    """Pairs meet in turn, so cases multiply within a step. This is the divisor of the rates that stops all growth."""
    from scipy.linalg import expm
    from scipy.optimize import brentq

    onward, births = map(invasion.among_active, (_field(invasion, dt)[0], invasion.births() * dt))
    if not (without_chains := generations(invasion, *_field(invasion, dt))):
        return 0.0

    def growth(factor: float) -> float:
        return spectral_radius(onward @ expm(factor * births)) - 1

    most = min(2 / without_chains, 100 / births.max())
    return 1 / brentq(growth, 0, most, xtol=1e-9 * most) if growth(0) < 0 < growth(most) else without_chains


def _timers(invasion: Invasion, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """Death comes first, and only those who stay where they are can be infected."""
    deaths, others = invasion.flows(True) * dt, invasion.flows(False) * dt
    alive, staying = np.exp(-deaths.sum(axis=0)), np.exp(-(deaths + others).sum(axis=0))
    return by_stage(deaths * competing(deaths) + others * competing(others) * alive), invasion.births(
        staying
    ) * dt


def _contacts(invasion: Invasion, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """These count visits, not steps: whoever does not die at one makes their contacts, and may then pass on."""
    deaths = invasion.flows(True) * dt
    alive = 1 - deaths.sum(axis=0)
    return by_stage(deaths + invasion.flows(False) * dt * alive), invasion.births() * dt * alive


def _contacts_number(invasion: Invasion, dt: float) -> float:
    return generations(invasion, *_contacts(invasion, dt))


STEPPINGS = {
    "field": Stepping("individual", _field, time_after),
    "pairs": Stepping("individual with `pairs`", _field, time_after, _pairs_number),
    "timers": Stepping("individual with `timers`", _timers, time_after),
    "contacts": Stepping("individual with `contacts`", _contacts, time_after, _contacts_number),
}
