"""Moments, exact order statistics and intervals: of many small samples at once, or of one huge one."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

Z95 = 1.959963984540054
QUANTILES = {"min": 0, "q10": 10, "q20": 20, "median": 50, "q80": 80, "q90": 90, "max": 100}
_DIGIT = 16
_SIGN = np.uint64(1 << 63)


class Digest(NamedTuple):
    """A row a sample. NaN is left out of everything."""

    size: np.ndarray
    total: np.ndarray
    squares: np.ndarray
    """The sum of squared deviations from the mean."""
    ranked: np.ndarray
    """By sample and quantile, the two values between which it falls."""

    @classmethod
    def empty(cls, samples: int) -> "Digest":
        ranked = np.full((samples, len(QUANTILES), 2), np.nan)
        return cls(np.zeros(samples, np.int64), np.zeros(samples), np.zeros(samples), ranked)

    def put(self, where: np.ndarray | slice, part: "Digest") -> None:
        for whole, values in zip(self, part, strict=True):
            whole[where] = values


def ranks(size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ranks around each quantile, and the weight of the upper one. This is numpy's default rule."""
    lower, rest = np.divmod(np.maximum(size - 1, 0)[:, None] * list(QUANTILES.values()), 100)
    return np.stack([lower, lower + (rest > 0)], axis=-1), rest / 100


def digest_samples(values: np.ndarray, counts: np.ndarray) -> Digest:
    """`values` holds samples of the lengths `counts`, end to end. Those of one length are sorted as a matrix."""
    digest, starts = Digest.empty(len(counts)), counts.cumsum() - counts
    for count in np.unique(counts[counts > 0]):
        which = np.flatnonzero(counts == count)
        matrix = np.sort(values[starts[which, None] + np.arange(count)])
        known = ~np.isnan(matrix)
        size, total = known.sum(axis=1), np.where(known, matrix, 0).sum(axis=1)
        squares = (np.where(known, matrix - (total / np.maximum(size, 1))[:, None], 0) ** 2).sum(axis=1)
        ranked = matrix[np.arange(len(which))[:, None, None], ranks(size)[0]]
        digest.put(which, Digest(size, total, squares, ranked))
    return digest


def digest_stream(read: Callable[[], Iterable[np.ndarray]]) -> Digest:
    """One sample, which `read` gives in pieces each time that it is called."""

    def known() -> Iterable[np.ndarray]:
        return (values for piece in read() if len(values := piece[~np.isnan(piece)]))

    size, total, squares = 0, 0.0, 0.0
    for values in known():  # the update of Chan, Golub and LeVeque, which cancels no digits
        gap = values.mean() - total / size if size else 0
        squares += values.var() * len(values) + gap**2 * size * len(values) / (size + len(values))
        size, total = size + len(values), total + values.sum()
    if not size:
        return Digest.empty(1)
    wanted = ranks(np.array([size]))[0]
    ranked = _select(known, wanted.ravel()).reshape(wanted.shape)
    return Digest(np.array([size]), np.array([total]), np.array([squares]), ranked)


def _select(read: Callable[[], Iterable[np.ndarray]], wanted: np.ndarray) -> np.ndarray:
    """The values of given ranks, by radix selection: each pass settles 16 more bits of every one."""
    found, wanted = np.zeros(len(wanted), np.uint64), wanted.copy()
    for shift in range(64 - _DIGIT, -1, -_DIGIT):
        prefixes, which = np.unique(found, return_inverse=True)
        tallies = np.zeros((len(prefixes), 1 << _DIGIT), np.int64)
        for values in read():
            bits = values.view(np.uint64)
            leading = np.where(bits & _SIGN, ~bits, bits | _SIGN) >> shift  # ordered as the floats are
            prefix_of = leading >> _DIGIT
            for tally, prefix in zip(tallies, prefixes, strict=True):
                digits = np.bincount(leading[prefix_of == prefix].astype(np.uint16))
                tally[: len(digits)] += digits
        for place, tally in enumerate(tallies[which]):
            digit = int(np.searchsorted(tally.cumsum(), wanted[place], side="right"))
            wanted[place] -= tally[:digit].sum()
            found[place] = int(found[place]) << _DIGIT | digit
    return np.where(found & _SIGN, found ^ _SIGN, ~found).view(np.float64)


@functools.lru_cache(maxsize=1024)
def t95(freedom: float) -> float:
    """The 97.5% quantile of Student's t, to twelve digits. Importing scipy's would slow every launch."""
    z, square = Z95, Z95**2
    series = (  # Fisher and Cornish's (1960), in powers of 1 / freedom
        np.polyval([79, 776, 1482, -1920, -945], square) / 92160,
        np.polyval([3, 19, 17, -15], square) / 384,
        np.polyval([5, 16, 3], square) / 96,
        (square + 1) / 4,
        1,
    )
    t = z * float(np.polyval(np.array(series), 1 / freedom))
    if not freedom < 300:
        return t
    # The angle of t / √freedom has a density in proportion to cos^(freedom - 1). Newton's method corrects it.
    wanted = 0.475 * math.sqrt(math.pi) * math.gamma(freedom / 2) / math.gamma((freedom + 1) / 2)
    angle, (places, weights) = math.atan(t / math.sqrt(freedom)), _quadrature()
    for _ in range(4):
        area = angle / 2 * weights @ np.cos(angle / 2 * (places + 1)) ** (freedom - 1)
        angle += (wanted - area) / math.cos(angle) ** (freedom - 1)
    return math.sqrt(freedom) * math.tan(angle)


@functools.cache
def _quadrature() -> tuple[np.ndarray, np.ndarray]:
    return np.polynomial.legendre.leggauss(40)


def t_interval(mean: np.ndarray, sd: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sizes, which = np.unique(np.maximum(size, 2), return_inverse=True)
    half = ([t95(size - 1) for size in sizes.tolist()] / np.sqrt(sizes))[which] * sd
    return mean - half, mean + half


def wilson_interval(share: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's (1927) 95% interval of a proportion, which holds at 0 and 1."""
    pull = Z95**2 / np.maximum(size, 1)
    centre, half = share + pull / 2, np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = (centre - half) / (1 + pull), (centre + half) / (1 + pull)
    return np.where(share == 0, 0, low), np.where(share == 1, 1, high)
