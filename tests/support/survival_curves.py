"""Shares of runs that outlive the horizon, along a key from 0 to 6, and how often intervals hold their crossing."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, ndtr

CURVES = {
    "concave": lambda x: 1 - 1 / np.maximum(x, 1),
    "convex": lambda x: np.minimum(1, (x / 5) ** 4),
    "steep": lambda x: expit(12 * (x - 2.6)),
    "lifetimes": lambda x: 0.5 ** np.exp(-3 * (x - 2.6)),
    "levelling off": lambda x: 0.62 * ndtr(2.5 * (x - 2)),
    "steep, then level": lambda x: 0.75 * expit(12 * (x - 2)),
    "sudden, then concave": lambda x: x / (x + 1) * expit(15 * (x - 2)),
    "between two levels": lambda x: 0.25 + 0.45 * ndtr(3 * (x - 2.5)),
}
"""Most are in no family that the product fits."""


def crossing_of(curve):
    return brentq(lambda x: curve(x) - 0.5, 0, 6)


def covers(crossings, truth):
    """An open end holds all beyond it. Finding no crossing is a miss."""
    critical, low, high = np.array([crossing[:3] for crossing in crossings], float).T
    return ~np.isnan(critical) & ~(low > truth) & ~(high < truth)
