"""Moments and exact order statistics: of many small samples at once, or of one huge one."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

QUANTILES = {"min": 0, "q10": 10, "q20": 20, "median": 50, "q80": 80, "q90": 90, "max": 100}
_DIGIT = 16
_SIGN = np.uint64(1 << 63)


class Digest(NamedTuple):
    """A row a sample. NaN is left out of everything."""

    size: np.ndarray
    total: np.ndarray
    squares: np.ndarray
    """The sum of squared deviations from the mean."""
    cubes: np.ndarray
    """The sum of cubed ones."""
    ranked: np.ndarray
    """By sample and quantile, the two values between which it falls."""

    @classmethod
    def empty(cls, samples: int) -> "Digest":
        ranked = np.full((samples, len(QUANTILES), 2), np.nan)
        return cls(
            np.zeros(samples, np.int64), np.zeros(samples), np.zeros(samples), np.zeros(samples), ranked
        )

    def put(self, where: np.ndarray | slice, part: "Digest") -> None:
        for whole, values in zip(self, part, strict=True):
            whole[where] = values


class Moments:
    """Sums over rows that arrive in pieces, by the updates of Chan, Golub and LeVeque and of Pébay."""

    def __init__(self, shape: tuple[int, ...] = ()) -> None:
        self.size = 0
        self.total, self.squares, self.cubes = np.zeros((3, *shape))

    def add(self, rows: np.ndarray) -> None:
        old, new, size = self.size, len(rows), self.size + len(rows)
        mean = rows.mean(axis=0)
        gap, deviations = mean - self.total / old if old else 0, rows - mean
        squares, cubes = (deviations**2).sum(axis=0), (deviations**2 * deviations).sum(axis=0)
        self.cubes += cubes + gap**3 * (old * new * (old - new) / size**2)
        self.cubes += 3 * gap * (old * squares - new * self.squares) / size
        self.squares += squares + gap**2 * (old * new / size)
        self.size, self.total = size, self.total + rows.sum(axis=0)


def ranks(size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ranks around each quantile, and the weight of the upper one. This is numpy's default rule."""
    lower, rest = np.divmod(np.maximum(size - 1, 0)[:, None] * list(QUANTILES.values()), 100)
    return np.stack([lower, lower + (rest > 0)], axis=-1), rest / 100


def between(lower: np.ndarray, upper: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Linear interpolation that keeps an infinite end, where numpy's gives NaN."""
    with np.errstate(invalid="ignore"):
        return np.where((lower == upper) | np.isinf(lower), lower, lower + weight * (upper - lower))


def quantiles(values: np.ndarray, levels: list[float]) -> np.ndarray:
    """numpy's, of a sample that may hold infinite values."""
    ordered, places = np.sort(values), np.multiply(levels, len(values) - 1)
    return between(ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)], places % 1)


def digest_samples(values: np.ndarray, counts: np.ndarray) -> Digest:
    """`values` holds samples of the lengths `counts`, end to end. Those of one length are sorted as a matrix."""
    digest, starts = Digest.empty(len(counts)), counts.cumsum() - counts
    for count in np.unique(counts[counts > 0]):
        which = np.flatnonzero(counts == count)
        matrix = np.sort(values[starts[which, None] + np.arange(count)])
        known = ~np.isnan(matrix)
        size, total = known.sum(axis=1), np.where(known, matrix, 0).sum(axis=1)
        deviations = np.where(known, matrix - (total / np.maximum(size, 1))[:, None], 0)
        squares, cubes = (deviations**2).sum(axis=1), (deviations**2 * deviations).sum(axis=1)
        ranked = matrix[np.arange(len(which))[:, None, None], ranks(size)[0]]
        digest.put(which, Digest(size, total, squares, cubes, ranked))
    return digest


def digest_stream(read: Callable[[], Iterable[np.ndarray]]) -> Digest:
    """One sample, which `read` gives in pieces each time that it is called."""

    def known() -> Iterable[np.ndarray]:
        return (values for piece in read() if len(values := piece[~np.isnan(piece)]))

    sums = Moments()
    for values in known():
        sums.add(values)
    if not sums.size:
        return Digest.empty(1)
    size, (total, squares, cubes) = (
        np.array([sums.size]),
        np.array([[sums.total], [sums.squares], [sums.cubes]]),
    )
    wanted = ranks(size)[0]
    return Digest(size, total, squares, cubes, _select(known, wanted.ravel()).reshape(wanted.shape))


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
