"""Who meets whom, by age band: the French survey's table, or the user's own."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from epicore.inputs.errors import InputError, nearest, shown
from epicore.inputs.fields import bounded
from epicore.inputs.files import Files
from epicore.inputs.numerals import to_number
from epicore.inputs.tables import Table, read_table
from epicore.networks.group_order import are_bands, listed, natural_order

MOST_BANDS = 200
_to_size = bounded(to_number, 0, 10**12)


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
class Sheet:
    """A table whose columns are found by name, whatever their case."""

    name: str
    table: Table

    @classmethod
    def read(cls, path: Path, sheet: str | None, files: Files) -> Self:
        notes: list[str] = []
        table = read_table(path, 200_000_000, sheet=sheet, notes=notes)
        files.notes.extend(f"{table.name}: {note}" for note in notes)
        if not table.rows:
            raise InputError("has no rows below its header", place=table.name)
        return cls(table.name, table)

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


def read_mixing(sheet: Sheet, files: Files) -> Mixing:
    """Columns `band`, `share`, optionally `contacts`, and one for each band."""
    bands = list(sheet.index("band"))
    if len(bands) > MOST_BANDS:
        raise InputError(f"has {len(bands):,} bands, over the limit of {MOST_BANDS}", place=sheet.name)
    rows = np.column_stack([sheet.numbers(band, _to_size) for band in bands])
    totals = rows.sum(axis=1)
    means = sheet.numbers("contacts", _to_size) if sheet.has("contacts") else totals
    are_shares = np.allclose(totals, 1, rtol=0.03) or np.allclose(totals, 100, rtol=0.03)
    if are_shares and not sheet.has("contacts"):
        raise InputError("its rows are shares, so it needs a column 'contacts' of means", place=sheet.name)
    if not are_shares and not np.allclose(totals, means, rtol=0.03):
        worst = int(np.min([abs(totals / np.maximum(sum_, 1) - 1) for sum_ in (1, 100, means)], 0).argmax())
        problem = f"this row adds up to {totals[worst]:g}; all must add up to 100%, or all to their contacts"
        raise InputError(problem, place=f"{sheet.name}:{sheet.table.lines[worst]}")
    shares = sheet.numbers("share", _to_size)
    files.readings.append(f"{sheet.name}: bands, in order: {listed(bands)}")
    files.notes.extend(f"{sheet.name}: {doubt}" for doubt in _doubts(sheet, bands, shares))
    return Mixing.of(bands, shares, means, rows)


def _doubts(sheet: Sheet, bands: list[str], shares: np.ndarray) -> Iterator[str]:
    """Signs that the rows are out of order, or that one is missing."""
    if are_bands(bands) and natural_order(bands) != list(range(len(bands))):
        yield f"the bands do not rise, and a list with one value a band follows the rows: {listed(bands)}"
    used = {sheet.position(column) for column in ("band", "share", "contacts", *bands)}
    if unused := [shown(name) for position, name in enumerate(sheet.table.header) if position not in used]:
        yield f"ignored the columns that are no row's band: {listed(unused)}"
    if shares.max() < 1 and abs(shares.sum() - 1) > 0.03:
        yield f"the shares add up to {shares.sum():.0%}, and were scaled to 100%"
