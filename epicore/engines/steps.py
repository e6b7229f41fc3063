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
