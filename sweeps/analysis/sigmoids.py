"""The family of rising curves that a threshold is fitted with, and their binomial likelihood.

A curve is a base shape, squeezed between a floor and a ceiling, then shifted and stretched. The family is wide
on purpose: between two points the data say nothing of the shape, and an interval must allow for each.
"""

import functools
from itertools import product

import numpy as np

_LEVELS = (0.06, 0.13, 0.2, 0.28, 0.35, 0.41, 0.45, 0.48)
"""How far above none a curve may start, and how far below all it may level off."""
_POSITIONS = np.geomspace(1e-4, 1e4, 615)
"""Distances from the crossing at which curves are tabulated, 3% apart, in units of its slope there."""
_RATIO = np.log(_POSITIONS[1] / _POSITIONS[0])
_SLOPE_STEP = 0.12


def _bases() -> list[tuple[np.ndarray, np.ndarray]]:
    """Each shape as rising positions and the shares there, from 0 to 1."""
    odds = np.exp(np.linspace(-30, 30, 6001))
    share = odds / (1 + odds)
    skewed = [
        -np.log(np.log1p(1 / odds)),  # Gumbel's: lifetimes that grow exponentially with the key
        odds,  # 1 - 1/R: the chance that one case starts an outbreak
        (1 + odds) ** 3,  # a sudden onset, then a slow creep
        np.log1p(odds),  # 1 - exp(-x): an onset, then saturation
        share**2,  # the square root: the sharpest onset
    ]
    even = [np.log(odds), share]  # the logistic and the straight line
    return [(position, share) for position in (*even, *skewed, *(-each[::-1] for each in skewed))]


@functools.cache
def _table() -> np.ndarray:
    """A column a curve: the logs of its share at each signed position, and below them those of the rest.

    Both are relative to one half, so that single precision is enough for millions of runs near the crossing.
    """
    signed, curves = np.append(-_POSITIONS[::-1], _POSITIONS), []
    limits = [
        (0.0, 0.0),
        *(pair for level in _LEVELS for pair in ((level, 0.0), (0.0, level), (level, level))),
    ]
    for (position, base), (floor, shortfall) in product(_bases(), limits):
        share = floor + (1 - floor - shortfall) * base
        before, crossing, after = np.interp([0.499, 0.5, 0.501], share, position)
        curves.append(np.interp(crossing + signed * (after - before) / 0.002, position, share))
    shares = np.column_stack(curves)
    return np.log(2 * np.vstack([shares, 1 - shares])).astype(np.float32)


def log_likelihoods(centres: np.ndarray, x: np.ndarray, risen: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """By centre and curve, the log-likelihood of the curve that crosses one half there, at its best slope."""
    from scipy.sparse import csr_array

    size, offsets = len(_POSITIONS), (x - centres[:, None]) / np.ptp(x)
    gentlest = np.abs(risen / runs - 0.5).mean() / 10
    steepest = 100 * np.ptp(x) / np.diff(np.unique(x)).min()
    slopes = np.arange(np.log(max(gentlest, 1e-3)), np.log(steepest), _SLOPE_STEP)
    steps = (np.log(np.maximum(np.abs(offsets), 1e-300) / _POSITIONS[0])[:, None] + slopes[:, None]) / _RATIO
    steps = steps.round().clip(0, size - 1).astype(np.int32)
    places = np.where(offsets[:, None] < 0, size - 1 - steps, size + steps).reshape(-1, len(x))
    # Each row counts the runs at each tabulated position, so one product gives the likelihood of every curve.
    columns = np.hstack([places, places + 2 * size]).ravel()
    counts = np.tile(np.append(risen, runs - risen).astype(np.float32), len(places))
    starts = np.arange(len(places) + 1) * 2 * len(x)
    tally = csr_array((counts, columns, starts), shape=(len(places), 4 * size))
    return (tally @ _table()).reshape(len(centres), len(slopes), -1).max(axis=1).astype(float)
