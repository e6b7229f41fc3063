"""A mixing table computed from a contact survey, in the two files of socialmixr's layout."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from epicore.inputs.blocks import Block
from epicore.inputs.errors import InputError, shown, within
from epicore.inputs.fields import Count, Whole, bounded
from epicore.inputs.files import Files
from epicore.inputs.numerals import to_number
from epicore.inputs.table_file import TableFile
from epicore.networks.group_order import listed
from epicore.networks.mixing import MOST_BANDS, Mixing, Sheet

_MISSING = ("", "na", "nan", "n/a", "#n/a", "null")
_DAY_COLUMNS = ("sdaypartnumber", "studyday", "wave")
"""In lower case and without marks, so that `study_day` is found too."""
_PERHAPS_DAYS = re.compile(
    r"(?:diary|survey|contact|panel)?(?:day|date|round|wave)(?:id|no|nr|number|ofweek)?|sdayid"
)
_MANY_WITHOUT_CONTACTS = 0.25
"""Beyond this share of the participants, the contacts' file may well cover only a part of the survey."""
_to_age = bounded(to_number, 0, 130)


class Survey(Block):
    participants: TableFile
    """The table with `part_id` and `part_age`."""
    contacts: TableFile
    """The table with `part_id`, and `cnt_age_exact` or `cnt_age_est_min` and `cnt_age_est_max`."""
    bands: tuple[Whole, ...] = (0, 20, 30, 50, 70)
    """The age at which each band begins."""
    days: Count | None = None
    """The days that each participant's diary covers; by default counted from the columns of days and waves."""

    def mixing(self, files: Files) -> Mixing:
        if not 0 < len(self.bands) <= MOST_BANDS or any(low >= high for low, high in pairwise(self.bands)):
            rule = f"must list up to {MOST_BANDS} rising ages, such as [0, 20, 65]"
            raise InputError(f"{rule}, not {shown(list(self.bands))}", ("bands",))
        with within("participants"):
            people = files.locate(self.participants.file), self.participants.sheet
        with within("contacts"):
            met = files.locate(self.contacts.file), self.contacts.sheet
        key = "survey", people, met, self.bands, self.days
        return files.once(
            key, lambda: self._computed(Sheet.read(*people, files), Sheet.read(*met, files), files)
        )

    def _computed(self, people: Sheet, met: Sheet, files: Files) -> Mixing:
        """Each participant counts once, with the contacts of their average day."""
        limits, count = self.bands, len(self.bands)
        rows = people.index("part_id", _identifier)
        age = "part_age_exact" if people.has("part_age_exact") and not people.has("part_age") else "part_age"
        band = _bands(people.numbers(age, _age), limits)
        reporter = np.array([rows.get(_identifier(cell), -1) for cell, _ in met.cells("part_id")])
        own, ages = np.where(reporter < 0, -1, band[reporter]), _contact_ages(met)
        other = _bands(ages, limits)
        counted = (own >= 0) & ~(ages < limits[0])
        silent = (band >= 0) & ~np.isin(np.arange(len(band)), reporter)
        many_silent = silent.sum() > _MANY_WITHOUT_CONTACTS * (band >= 0).sum()
        for sheet, affected, fate in (
            (people, band < 0, "participants left out, with no age or one below the first band"),
            (
                people,
                silent & many_silent,
                f"participants with no row in {met.name}, who count as meeting nobody",
            ),
            (met, reporter < 0, "contacts left out, with a part_id that no participant has"),
            (met, (own >= 0) & ~counted, "contacts left out, with an age below the first band"),
            (met, counted & (other < 0), "contacts with no age, which count towards the means only"),
        ):
            if affected.any():
                files.notes.append(f"{sheet.name}: {fate}: {affected.sum():,}")
        weights = np.zeros(len(reporter))
        weights[counted] = 1 / self._days(met, np.where(own >= 0, reporter, -1), files)[counted]
        sizes = np.bincount(band[band >= 0], minlength=count)
        means = np.bincount(own[counted], weights[counted], count) / np.maximum(sizes, 1)
        known = counted & (other >= 0)
        pairs = np.bincount((own * count + other)[known], weights[known], count**2)
        names = [*(f"{low}-{high - 1}" for low, high in pairwise(limits)), f"{limits[-1]}+"]
        daily = listed([f"{mean:.3g} in {name}" for name, mean in zip(names, means, strict=True)])
        files.readings.append(
            f"{people.name} and {met.name}: {sizes.sum():,} participants and {counted.sum():,} contacts; "
            f"contacts a day: {daily}"
        )
        return Mixing.of(names, sizes, means, pairs.reshape(count, count))

    def _days(self, met: Sheet, reporter: np.ndarray, files: Files) -> np.ndarray:
        """For each contact, the days in the diary of its reporter, who is -1 if left out."""
        simple = {name: re.sub(r"[\W_]", "", name.lower()) for name in met.table.header}
        columns = [name for name in simple if simple[name] in _DAY_COLUMNS]
        days = _counted_days(met, columns, reporter)
        least, most = days[reporter >= 0].min(initial=days.max()), days.max()
        source = f"by {' and '.join(map(shown, columns))}"
        if self.days is not None:
            if most > self.days:
                files.notes.append(f"{met.name}: `days` is {self.days}, but {source} a diary covers {most}")
            return np.full(len(days), self.days)
        for name in (name for name in simple if _PERHAPS_DAYS.fullmatch(simple[name])):
            if (_counted_days(met, [name], reporter) > days).any():
                files.notes.append(
                    f"{met.name}: {shown(name)} varies within a diary, but was not taken for its days; "
                    "if it is, call it `studyDay` or give `days`"
                )
        if most > 1:
            span = f"{most} days" if least == most else f"{least} to {most} days"
            doubt = "; a day with no contacts cannot be seen, so give `days` if all diaries are equally long"
            files.notes.append(
                f"{met.name}: {source} the diaries cover {span}, so contacts are counted by the day"
                + doubt * bool(least < most)
            )
            files.corrections.append("a survey's contacts are now counted by the day")
        return days


def _counted_days(met: Sheet, columns: list[str], reporter: np.ndarray) -> np.ndarray:
    """For each contact, how many distinct days its reporter's rows name; 1 if they name none."""
    cells = [
        ["" if cell.lower() in _MISSING else _identifier(cell) for cell, _ in met.cells(name)]
        for name in columns
    ]
    named: dict[int, set[tuple[str, ...]]] = defaultdict(set)
    for person, *day in zip(reporter.tolist(), *cells, strict=True):
        named[person].add(tuple(day))
    totals = {person: _distinct_days(days) for person, days in named.items() if person >= 0}
    return np.array([totals.get(person, 1) for person in reporter.tolist()])


def _distinct_days(days: set[tuple[str, ...]]) -> int:
    """A row that leaves its day or its wave empty adds no day if it could belong to another."""

    def could_be(day: tuple[str, ...], other: tuple[str, ...]) -> bool:
        return day != other and all(part in ("", known) for part, known in zip(day, other, strict=True))

    return sum(all(day) or not any(could_be(day, other) for other in days) for day in days)


def _identifier(cell: str) -> str:
    """pandas writes 7 as `7.0` in a column that once held a missing value."""
    return re.sub(r"^(\d+)\.0$", r"\1", cell)


def _age(cell: str) -> float:
    return np.nan if cell.lower() in _MISSING else _to_age(cell)


def _contact_ages(met: Sheet) -> np.ndarray:
    """The exact age, or else the middle of the estimated range."""
    if not met.has("cnt_age_est_min") and not met.has("cnt_age_est_max"):
        return met.numbers("cnt_age_exact", _age)
    middle = (met.numbers("cnt_age_est_min", _age) + met.numbers("cnt_age_est_max", _age)) / 2
    exact = met.numbers("cnt_age_exact", _age) if met.has("cnt_age_exact") else middle
    return np.where(np.isnan(exact), middle, exact)


def _bands(ages: np.ndarray, limits: Sequence[int]) -> np.ndarray:
    """-1 where there is none."""
    return np.where(np.isnan(ages), -1, np.searchsorted(limits, ages, side="right") - 1)
