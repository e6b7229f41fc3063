"""The error for a user's mistake, and help in wording it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]
ROOT = "\0"
"""Begins a key that leads from the top of the study, to which `within` adds nothing."""


class InputError(ValueError):
    """A mistake in what the user gave. `key` leads to it, and `place` names its file and line."""

    def __init__(self, problem: str, key: Key = (), place: str = "") -> None:
        super().__init__(problem)
        self.problem, self.key, self.place = problem, key, place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.place, dotted(self.key), self.problem) if part)


class CannotRun(InputError):
    """An engine cannot run what it was given. `able` names those that can, if the disease does not tell."""

    def __init__(self, problem: str, key: Key = (), able: tuple[str, ...] = ()) -> None:
        super().__init__(problem, key)
        self.able = able


def dotted(key: Key) -> str:
    steps = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in unrooted(key))
    return "".join(steps).removeprefix(".")


def unrooted(key: Key) -> Key:
    return key[1:] if key[:1] == (ROOT,) else key


@contextmanager
def within(*key: str | int) -> Iterator[None]:
    """Put `key` before the key of any mistake found inside."""
    try:
        yield
    except InputError as error:
        error.key = error.key if error.key[:1] == (ROOT,) else (*key, *error.key)
        raise


def shown(value: object) -> str:
    """A value as the user wrote it, short enough for a message."""
    text = "nothing" if value is None else getattr(value, "text", None) or repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def nearest(name: str, valid: Iterable[str]) -> str | None:
    by_case = {candidate.lower(): candidate for candidate in valid}
    close = difflib.get_close_matches(name.lower(), by_case, n=1)
    if close:
        return by_case[close[0]]
    return next((written for low, written in by_case.items() if low == name[:1].lower()), None)


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Say that `name` is no valid `kind`, and what would be."""
    choices = list(dict.fromkeys(valid))
    close = nearest(str(name), choices[:10_000])
    hint = f"; did you mean {close!r}?" if close else "."
    listed = ", ".join(choices[:24]) + (", ..." if len(choices) > 24 else "")
    return f"unknown {kind} {shown(name)}{hint}" + (f" Valid: {listed}" if choices else "")
