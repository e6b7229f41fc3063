"""Time in steps of `dt`."""

import math

import numpy as np

_SLACK = 1 + 1e-12  # 0.3 / 0.1 is a rounding error short of 3


def step_count(horizon: float, dt: float) -> int:
    """Whole steps only: what is left before the horizon passes with nothing changing."""
    return math.floor(horizon / dt * _SLACK)


def steps_by(times: np.ndarray, dt: float) -> np.ndarray:
    """How many steps have ended by each time. A state holds until the next step ends."""
    return np.floor(times / dt * _SLACK).astype(np.int64)


def time_after(steps: np.ndarray, dt: float) -> np.ndarray:
    """Rounded so that three steps of 0.1 end at 0.3."""
    return np.round(steps * dt, 11 - math.floor(math.log10(dt)))


def middle_of(steps: np.ndarray, dt: float) -> np.ndarray:
    """Steps count from 0. At their middles, `t > 30` and `t >= 30` both hold from the step that begins at 30."""
    return (steps + 0.5) * dt


def round_below(limit: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is within the limit."""
    power = math.floor(math.log10(limit))
    values = (float(f"{digit}e{exponent}") for exponent in (power, power - 1) for digit in (5, 2, 1))
    return next(value for value in values if value <= limit)
