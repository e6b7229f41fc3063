"""Telling the user how a launch is going, on standard error."""

import sys
import time
from dataclasses import dataclass
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from sweeps.analysis.wording import counted
from sweeps.terminal import printable, show

LINE_SECONDS = 10.0
COMPILING = "compiling kernels for their first use"
WAITING = "waiting for the first runs, for which workers may have to compile kernels"


@dataclass(frozen=True)
class Standing:
    runs: int
    done: int
    failed: int
    seconds_left: float | None = None
    preparing: tuple[int, int] | None = None
    """While inputs are being prepared: how many are ready, and how many there are."""
    steps: int = 0
    """Done towards those inputs. A search decides as it goes, so the number to come is unknown."""
    delay: str = ""
    """What holds the work up."""
    open_ended: bool = False
    """Whether `runs` counts only the rounds so far, of a study that decides on more from their results."""

    def __str__(self) -> str:
        parts = [f"{self.done:,} of {'at least ' * self.open_ended}{self.runs:,} runs"]
        parts += [f"{self.failed:,} failed"] * bool(self.failed)
        if self.preparing:
            steps = f" ({counted(self.steps, 'step')} done)" if self.steps else ""
            parts.append("preparing inputs, {:,} of {:,} ready".format(*self.preparing) + steps)
        if self.delay:
            parts.append(self.delay)
        elif self.seconds_left is not None and self.done + self.failed < self.runs:
            parts.append(f"about {duration(self.seconds_left)} left" + " in this round" * self.open_ended)
        return ", ".join(parts)


def duration(seconds: float) -> str:
    """No more digits than an estimate deserves."""
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.2g}'):,g} {unit}"
    return f"{max(seconds, 1):.0f} s"


class Reporter:
    """A bar on a terminal, and an occasional plain line elsewhere."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
        self._live = not quiet and self._console.is_terminal
        self._bar = Progress(*columns, console=self._console, transient=True, redirect_stdout=False)
        self._task = self._bar.add_task("", total=None)
        self._last_line = time.monotonic()
        self._told_of_compiling = False
        self._last_shown = ""

    def note(self, text: str) -> None:
        if self._live:
            self._console.print(printable(text))
        elif not self._quiet:
            show(text, sys.stderr)

    def show(self, standing: Standing) -> None:
        if self._live:
            completed = standing.done + standing.failed
            self._bar.update(self._task, total=standing.runs, completed=completed, description=str(standing))
            return
        news = standing.delay == COMPILING and not self._told_of_compiling
        if news or time.monotonic() - self._last_line > LINE_SECONDS:
            self._last_line = time.monotonic()
            self._told_of_compiling |= news
            self._last_shown = str(standing)
            self.note(self._last_shown)

    def conclude(self, standing: Standing) -> None:
        """Lines of progress, if there were any, end with the final count."""
        if self._last_shown not in ("", str(standing)):
            self.note(str(standing))

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._bar.stop()
