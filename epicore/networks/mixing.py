"""Who meets whom, by age band: the French survey's table, the user's own, or one computed from a survey."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np

from epicore.errors import InputError, nearest, shown
from epicore.fields import bounded
from epicore.inputs.tables import Table, read_table
from epicore.numerals import to_number

MOST_BANDS = 200
_MISSING = ("", "na", "nan", "n/a", "#n/a", "null")
_to_size = bounded(to_number, 0, 10**12)
_to_age = bounded(to_number, 0, 130)


@dataclass(frozen=True)
class Mixing:
    bands: tuple[str, ...]
    shares: tuple[float, ...]
    """Of the population."""
    means: tuple[float, ...]
    """Contacts a person."""
    rows: tuple[tuple[float, ...], ...]
    """The share of each band's contacts that are with each band."""

    @classmethod
    def of(cls, bands: Sequence[str], sizes: Any, means: Any, rows: Any) -> Self:
        """Values are rounded, so that 30% and 0.3, or counts and their shares, give the same graph."""
        for band, size, mean, row in zip(bands, sizes, means, rows, strict=True):
            if not size:
                raise InputError(f"the band {band!r} has nobody in it; merge it with another")
            if mean < 1:
                raise InputError(f"the band {band!r} has {mean:g} contacts a person, and needs at least 1")
            if not sum(row):
                raise InputError(f"the band {band!r} has no contacts of a known band")
        return cls(tuple(bands), _shares(sizes), _rounded(means), tuple(map(_shares, rows)))

    def identity(self) -> Any:
        return [self.bands, self.shares, self.means, self.rows]

    def stubs(self) -> np.ndarray:
        """From each band to each band, for each member of the whole population."""
        return np.multiply(self.shares, self.means)[:, None] * self.rows


def _rounded(values: Any) -> tuple[float, ...]:
    return tuple(float(f"{value:.12g}") for value in values)


def _shares(values: Any) -> tuple[float, ...]:
    return _rounded(np.divide(values, sum(values)))


# Computed from the COMES-F survey (Béraud et al., 2015), which over-sampled children.
COMES_F = Mixing.of(
    ("0-19", "20-29", "30-49", "50-69", "70+"),
    (0.423, 0.089, 0.120, 0.254, 0.113),
    (12.37, 11.27, 11.41, 10.27, 7.56),
    (
        (0.502, 0.073, 0.298, 0.103, 0.024),
        (0.134, 0.367, 0.299, 0.166, 0.034),
        (0.131, 0.145, 0.457, 0.225, 0.042),
        (0.091, 0.103, 0.342, 0.364, 0.099),
        (0.074, 0.073, 0.303, 0.312, 0.238),
    ),
)


@dataclass(frozen=True)
class _Sheet:
    name: str
    table: Table

    @classmethod
    def read(cls, path: Path) -> Self:
        sheet = cls(path.name, read_table(path, 200_000_000))
        if not sheet.table.rows:
            raise InputError("has no rows below its header", place=path.name)
        return sheet

    def position(self, column: str) -> int | None:
        header = self.table.header
        matches = (n for n, name in enumerate(header) if name.lower() == column.lower())
        return header.index(column) if column in header else next(matches, None)

    def has(self, column: str) -> bool:
        return self.position(column) is not None

    def cells(self, column: str) -> Iterator[tuple[str, str]]:
        """Each with its place."""
        if (position := self.position(column)) is None:
            close = nearest(column, self.table.header)
            hint = f"the nearest is {close!r}" if close else f"it has {shown(self.table.header)}"
            raise InputError(f"needs a column named {shown(column)}; {hint}", place=self.name)
        for line, row in zip(self.table.lines, self.table.rows, strict=True):
            yield row[position], f"{self.name}:{line}"

    def numbers(self, column: str, convert: Callable[[str], float]) -> np.ndarray:
        known: dict[str, float] = {}
        for cell, place in self.cells(column):
            try:
                known[cell] = known[cell] if cell in known else convert(cell)
            except InputError as error:
                raise InputError(f"the column {column!r} {error.problem}", place=place) from None
        return np.array([known[cell] for cell, _ in self.cells(column)])

    def index(self, column: str, spelling: Callable[[str], str] = str) -> dict[str, int]:
        """The row of each label."""
        rows: dict[str, int] = {}
        for cell, place in self.cells(column):
            if not cell or spelling(cell) in rows:
                problem = f"has {shown(cell)} twice" if cell else "has an empty cell"
                raise InputError(f"the column {column!r} {problem}", place=place)
            rows[spelling(cell)] = len(rows)
        return rows


def read_mixing(path: Path) -> Mixing:
    """Columns `band`, `share`, optionally `contacts`, and one for each band."""
    sheet = _Sheet.read(path)
    bands = list(sheet.index("band"))
    if len(bands) > MOST_BANDS:
        raise InputError(f"has {len(bands):,} bands, over the limit of {MOST_BANDS}", place=path.name)
    rows = np.column_stack([sheet.numbers(band, _to_size) for band in bands])
    totals = rows.sum(axis=1)
    means = sheet.numbers("contacts", _to_size) if sheet.has("contacts") else totals
    are_shares = np.allclose(totals, 1, rtol=0.03) or np.allclose(totals, 100, rtol=0.03)
    if are_shares and not sheet.has("contacts"):
        raise InputError("its rows are shares, so it needs a column 'contacts' of means", place=path.name)
    if not are_shares and not np.allclose(totals, means, rtol=0.03):
        worst = int(np.min([abs(totals / np.maximum(sum_, 1) - 1) for sum_ in (1, 100, means)], 0).argmax())
        problem = f"this row adds up to {totals[worst]:g}; all must add up to 100%, or all to their contacts"
        raise InputError(problem, place=f"{path.name}:{sheet.table.lines[worst]}")
    return Mixing.of(bands, sheet.numbers("share", _to_size), means, rows)


def read_survey(participants: Path, contacts: Path, limits: Sequence[int], notes: list[str]) -> Mixing:
    """From the two files of socialmixr's layout. `limits` are the ages at which bands begin."""
    people, met, count = _Sheet.read(participants), _Sheet.read(contacts), len(limits)
    rows = people.index("part_id", _identifier)
    age = "part_age_exact" if people.has("part_age_exact") and not people.has("part_age") else "part_age"
    band = _bands(people.numbers(age, _age), limits)
    reporter = np.array([rows.get(_identifier(cell), -1) for cell, _ in met.cells("part_id")])
    own, ages = np.where(reporter < 0, -1, band[reporter]), _contact_ages(met)
    other = _bands(ages, limits)
    counted = (own >= 0) & ~(ages < limits[0])
    for sheet, dropped, fate in (
        (people, band < 0, "participants left out, with no age or one below the first band"),
        (met, reporter < 0, "contacts left out, with a part_id that no participant has"),
        (met, (own >= 0) & ~counted, "contacts left out, with an age below the first band"),
        (met, counted & (other < 0), "contacts with no age, which count towards the means only"),
    ):
        if dropped.any():
            notes.append(f"{sheet.name}: {fate}: {dropped.sum():,}")
    sizes = np.bincount(band[band >= 0], minlength=count)
    means = np.bincount(own[counted], minlength=count) / np.maximum(sizes, 1)
    pairs = np.bincount((own * count + other)[counted & (other >= 0)], minlength=count**2)
    names = [f"{low}-{high - 1}" for low, high in pairwise(limits)]
    return Mixing.of([*names, f"{limits[-1]}+"], sizes, means, pairs.reshape(count, count))


def _identifier(cell: str) -> str:
    """pandas writes 7 as `7.0` in a column that once held a missing value."""
    return re.sub(r"^(\d+)\.0$", r"\1", cell)


def _age(cell: str) -> float:
    return np.nan if cell.lower() in _MISSING else _to_age(cell)


def _contact_ages(met: _Sheet) -> np.ndarray:
    """The exact age, or else the middle of the estimated range."""
    if not met.has("cnt_age_est_min") and not met.has("cnt_age_est_max"):
        return met.numbers("cnt_age_exact", _age)
    middle = (met.numbers("cnt_age_est_min", _age) + met.numbers("cnt_age_est_max", _age)) / 2
    exact = met.numbers("cnt_age_exact", _age) if met.has("cnt_age_exact") else middle
    return np.where(np.isnan(exact), middle, exact)


def _bands(ages: np.ndarray, limits: Sequence[int]) -> np.ndarray:
    """-1 where there is none."""
    return np.where(np.isnan(ages), -1, np.searchsorted(limits, ages, side="right") - 1)
