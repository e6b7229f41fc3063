"""From a design to its points, refusing whatever the study gives and no point uses."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from epicore.inputs.errors import InputError, Key, unknown
from epicore.inputs.identity import digest
from sweeps.study.columns import cell, uniform
from sweeps.study.design import ABSENT, Choice, Design, holds, key_in_study, value_at, with_row
from sweeps.study.keys import StudyKeys
from sweeps.study.points import Point, Resolver
from sweeps.study.python_models.scenario import PythonScenario
from sweeps.study.resolved import dotted_names, resolved_at


@dataclass
class _Stranger:
    """A given key that some point left unread."""

    first: Choice
    valid: dict[str, None]


class Expansion:
    def __init__(self, design: Design, resolver: Resolver) -> None:
        self.design, self.resolver, self.study = design, resolver, resolver.study
        self.unswept = {"engine": self.study.engine, "params": self.study.params}
        self.swept = list(design.blocks)
        self._first_lineages: dict[str, str] = {}
        self.strangers: dict[Key, _Stranger] = {}
        self._resolved: dict[Choice, Point] = {}
        self.unread: list[tuple[Key, ...]] = []
        """For each choice."""

    def points(self) -> list[Point]:
        """Each distinct point, at its first position in the design."""
        points = self.distinct(self.design.choices())
        self._refuse_unread()
        _refuse_unrecorded(self.study, points)
        _refuse_unknown_pairs(self.study, points)
        return points

    def point(self, choice: Choice) -> Point:
        if choice not in self._resolved:
            self._resolved[choice] = self._point(choice)
        return self._resolved[choice]

    def distinct(self, choices: Iterable[Choice]) -> list[Point]:
        distinct: dict[str, Point] = {}
        for point in map(self.point, choices):
            distinct.setdefault(point.id, point)
        points = list(distinct.values())
        for name in self.swept:
            for point, value in zip(points, uniform([point.swept[name] for point in points]), strict=True):
                point.swept[name] = value
        return points

    def _values(self, choice: Choice) -> dict[str, Any]:
        return with_row(self.unswept, self.design.row(choice))

    def _point(self, choice: Choice) -> Point:
        try:
            values = self._values(choice)
            point = self._told_apart(self.resolver.point(values))
        except InputError as error:
            raise self._blamed(error, choice) from None
        unread = tuple(self._note_unread(point, values, choice))
        self.unread.append(unread)
        written = point.scenario.written()
        for name in self.swept:
            key = key_in_study(name, values)
            given = value_at(values, key)
            point.swept[name] = None if _under(key, unread) else cell(given, resolved_at(written, name))
        return point

    def _told_apart(self, point: Point) -> Point:
        """Points of one id differ if a Python model can tell them apart, as by the order within a mapping.

        The first keeps the id. Streams and stored rows do not depend on which one that is.
        """
        if not isinstance(point.scenario, PythonScenario):
            return point
        if self._first_lineages.setdefault(point.id, point.lineage) == point.lineage:
            return point
        return replace(point, id=f"p{digest([point.id, point.scenario.details])}")

    def _note_unread(self, point: Point, values: dict[str, Any], choice: Choice) -> Iterator[Key]:
        for inner, valid in point.scenario.unread(values["params"]):
            key = ("params", *inner)
            self.strangers.setdefault(key, _Stranger(choice, {})).valid.update(dict.fromkeys(valid))
            yield key

    def _blamed(self, error: InputError, choice: Choice) -> InputError:
        """Name the point too, unless the others fail in the same way."""
        alike = (self._failure(other) == str(error) for other in self.design.neighbours(choice))
        if not self.unread and all(alike):
            return self.design.relocate(error, choice, self.unswept)
        error.problem += f" (at the point {self.design.describe(choice) or 'that overrides nothing'})"
        error = self.design.relocate(error, choice, self.unswept)
        if not error.place and (place := self.design.case_place(choice)):
            error.problem += f"; see {place}"
        return error

    def _failure(self, choice: Choice) -> str | None:
        try:
            self.resolver.point(self._values(choice))
        except InputError as error:
            return str(error)
        return None

    def _refuse_unread(self) -> None:
        for key, stranger in self.strangers.items():
            outcomes = zip(self.design.choices(), self.unread, strict=True)
            if any(
                not _under(key, unread) and holds(self._values(choice), key) for choice, unread in outcomes
            ):
                continue
            problem = unknown("key", key[-1], stranger.valid)
            if len(key) == 2 and key[1] in StudyKeys.written_names():
                problem = f"{key[1]} is set once for the whole study, at the top level of the file"
            raise self.design.relocate(InputError(problem, key), stranger.first, self.unswept)


def _under(key: Key, others: tuple[Key, ...]) -> bool:
    return any(key[: len(other)] == other for other in others)


def _refuse_unrecorded(study: StudyKeys, points: list[Point]) -> None:
    for name, options in study.record.written().items():
        if options and not any(name in point.tables for point in points):
            raise InputError("no engine of this study can record it", ("record", name))


def _refuse_unknown_pairs(study: StudyKeys, points: list[Point]) -> None:
    for position, name in enumerate(study.paired):
        if all(resolved_at(point.scenario.written(), name) is ABSENT for point in points):
            valid = [*points[0].swept, *dotted_names(points[0].scenario.written())]
            raise InputError(unknown("key", name, valid), ("paired", position))
