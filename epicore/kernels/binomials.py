"""Exact binomial variates, at a cost that does not grow with the number of trials."""

import math

import numpy as np

from epicore.kernels.jit import helper, routine
from epicore.kernels.machine import i64
from epicore.kernels.streams import Stream, uniform

_TABLED = 64
_STIRLING_ERROR = np.array(
    [math.lgamma(k) - (k - 0.5) * math.log(k) + k - math.log(math.tau) / 2 for k in range(1, _TABLED + 1)]
)


@routine
def binomial(stream: Stream, trials: int, chance: float) -> int:
    """An outcome that is certain draws nothing, so a move whose rate is zero shifts no other."""
    rarer = min(chance, 1 - chance)
    if trials == 0 or rarer <= 0:
        count = 0
    elif trials * rarer < 10:
        count = _by_inversion(stream, float(trials), rarer)
    else:
        count = _by_rejection(stream, float(trials), rarer)
    return trials - count if chance > 0.5 else count


@helper
def _by_inversion(stream: Stream, n: float, p: float) -> int:
    odds, none = p / (1 - p), math.exp(n * math.log1p(-p))
    while True:  # again only if rounding has left the masses short of 1
        left, mass, k = uniform(stream), none, 0
        while mass > 0:
            if left <= mass:
                return k
            left -= mass
            mass *= odds * (n - k) / (k + 1)
            k += 1


@helper
def _by_rejection(stream: Stream, n: float, p: float) -> int:
    """BTRS (Hörmann, 1993), in the paper's letters; it needs p <= 1/2 and n p >= 10."""
    spread = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    mode = np.floor((n + 1) * p)
    c = n * p - mode + 0.5  # from the mode, so that a huge mean does not round the fraction away
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        margin = 0.5 - abs(u)
        k = mode + np.floor((2 * a / margin + b) * u + c)
        if k < 0 or k > n:
            continue
        if margin >= 0.07 and v <= 0.92 - 4.2 / b:
            return i64(k)
        height = v * (2.83 + 5.1 / b) * spread / (a / (margin * margin) + b)
        if math.log(height) <= _log_mass_ratio(n, p, k, mode):
            return i64(k)


@helper
def _log_mass_ratio(n: float, p: float, k: float, mode: float) -> float:
    """log(P(k) / P(mode)), arranged so that its rounding error grows with k - mode and not with n."""
    gap, below, above = k - mode, mode + 1, n - mode + 1
    return (
        gap * math.log(p * above / ((1 - p) * below))
        - (n - k + 0.5) * math.log1p(-gap / above)
        - (k + 0.5) * math.log1p(gap / below)
        + (_stirling_error(mode) + _stirling_error(n - mode))
        - (_stirling_error(k) + _stirling_error(n - k))
    )


@helper
def _stirling_error(k: float) -> float:
    """What Stirling's formula in k + 1 lacks of log(k!)."""
    if k < _TABLED:
        return _STIRLING_ERROR[i64(k)]
    x = 1 / (k + 1)
    return (1 / 12 - (1 / 360 - x * x / 1260) * x * x) * x
