"""What the walkers' event log tells: how long each stay lasts, and how many people are in each state."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

COLUMNS = ("replica", "time", "walker", "event", "state")


class Stays(NamedTuple):
    length: np.ndarray
    ended: np.ndarray
    """False where the run stopped first, so that the stay is only known to be longer."""

    @property
    def rate(self) -> float:
        """That of the likeliest exponential."""
        return float(self.ended.sum() / self.length.sum())

    def survival(self) -> tuple[np.ndarray, np.ndarray]:
        """Times, and the share of stays longer than each, by Kaplan and Meier's (1958) estimator."""
        order = np.lexsort((~self.ended, self.length))
        ended = self.ended[order]
        share = np.cumprod(1 - ended / np.arange(len(order), 0, -1))
        return self.length[order][ended], share[ended]


@dataclass(frozen=True)
class Log:
    """Events by run, then in their order."""

    run: np.ndarray
    time: np.ndarray
    walker: np.ndarray
    is_start: np.ndarray
    is_move: np.ndarray
    state: np.ndarray
    """An index into `states`: the walker's state after the event."""
    states: list[str]
    end: np.ndarray
    """When the row's run stopped being watched."""

    @classmethod
    def of(cls, events: pa.Table, ends: dict[int, float]) -> Self:
        """`events` has `COLUMNS`, in order. A replica that is not in `ends` is watched until its last event."""
        replica, time, walker = (column.to_numpy() for column in events.columns[:3])
        event, state = (column.cast(pa.string()) for column in events.columns[3:])
        states = pc.unique(state)
        numbers, run, sizes = np.unique(replica, return_inverse=True, return_counts=True)
        lasts = time[sizes.cumsum() - 1]
        end = np.maximum(lasts, [ends.get(number, 0.0) for number in numbers.tolist()])
        is_start, is_move = (pc.equal(event, name).to_numpy() for name in ("start", "move"))
        codes = pc.index_in(state, states).to_numpy()
        return cls(run, time, walker, is_start, is_move, codes, states.to_pylist(), end[run])

    def stays_at_a_vertex(self) -> Stays:
        return self._stays(self.is_start | self.is_move)[0]

    def stays_in(self, state: str) -> Stays:
        stays, opening, _ = self._stays(~self.is_move)
        inside = self.state[opening] == self.states.index(state)
        return Stays(stays.length[inside], stays.ended[inside])

    def occupancy(self, state: str) -> np.ndarray:
        """At k, the share of the runs' time during which k people were in the state."""
        stays, opening, closing = self._stays(~self.is_move)
        inside = self.state[opening] == self.states.index(state)
        change = np.zeros(len(self.time), np.int64)
        change[opening[inside]] += 1
        change[closing[inside & stays.ended]] -= 1
        total, firsts = change.cumsum(), np.flatnonzero(np.diff(self.run, prepend=-1))
        people = total - (total - change)[firsts][self.run]
        until = np.where(np.diff(self.run, append=-1) == 0, np.roll(self.time, -1), self.end)
        spent = np.bincount(people, until - self.time)
        return spent / (spent.sum() or 1)

    def _stays(self, begins: np.ndarray) -> tuple[Stays, np.ndarray, np.ndarray]:
        """From each marked row to the same walker's next; also the rows that open and close each."""
        rows = np.flatnonzero(begins)
        opening = rows[np.lexsort((self.walker[rows], self.run[rows]))]
        closing = np.roll(opening, -1)
        ended = ~self.is_start[closing]
        length = np.where(ended, self.time[closing], self.end[opening]) - self.time[opening]
        return Stays(length, ended), opening, closing
