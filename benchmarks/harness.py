"""What benchmarks share. A benchmark is a module of this package with a `run()` that yields `Ratio`s."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")
U = TypeVar("U")

BASELINES = Path(__file__).resolve().parents[2] / "shared" / "baselines"
ROUNDS = 3


class Skipped(Exception):
    """A peer is missing; the message says which."""


class Disagreement(Exception):
    """We and the peer did not compute the same thing, so their times cannot be compared."""


@dataclass(frozen=True)
class Ratio:
    name: str
    value: float
    detail: str = ""
    least: float = 0
    most: float = math.inf

    @property
    def met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        verdict = "" if self.met else f"  MISSED: must be from {self.least:g} to {self.most:g}"
        return f"{self.name:<52}{self.value:8.2f}x  {self.detail}{verdict}"


@dataclass(frozen=True)
class Timed(Generic[T]):
    seconds: float
    result: T


def timed(work: Callable[[], T], rounds: int = ROUNDS) -> Timed[T]:
    """The least CPU time of several rounds, which leaves out compilation and most noise."""
    best = math.inf
    for _ in range(rounds):
        start = time.process_time()
        result = work()
        best = min(best, time.process_time() - start)
    return Timed(best, result)


def in_turn(
    ours: Callable[[], Timed[T]], theirs: Callable[[], Timed[U]], turns: int = 9
) -> tuple[Timed[T], Timed[U]]:
    """The quickest of each side's turns. A shared machine's speed drifts, so both must meet its quiet spells."""
    mine, peers = zip(*((ours(), theirs()) for _ in range(turns)), strict=True)
    return min(mine, key=attrgetter("seconds")), min(peers, key=attrgetter("seconds"))


def peak_mb(pid: int | str = "self") -> float:
    """Not from `getrusage`, whose figure a process inherits from its parent."""
    if not (status := Path(f"/proc/{pid}/status")).exists():
        raise Skipped("peak memory is measured on Linux only")
    return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6


def require_agreement(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance:
        raise Disagreement(f"{what} is {ours:g} here and {theirs:g} for the peer (tolerance {tolerance:g})")


def baseline(name: str) -> Path:
    """A peer's source file, which is kept outside the repository."""
    if not (path := BASELINES / name).is_file():
        raise Skipped(f"there is no {path}")
    return path
