"""Where an integrator restarts and how far it may step, so that it misses no change of any rate."""

import functools
from typing import NamedTuple

import numpy as np

from epicore.diseases.expressions import TIME, Tree, names
from epicore.diseases.kinetics import Kinetics
from epicore.engines.ode.smoothness import smooth_cells
from epicore.engines.ode.switches import distinct, switches
from epicore.inputs.errors import InputError

LOOKS = 100
"""A rate that varies smoothly is looked at no less often than this, over the horizon."""
_RESTART = 100
"""Starting the integrator again costs about this many steps."""
_CELLS_A_PIECE = 1000
"""The search for the peak holds all the steps of a piece in memory."""


class Schedule(NamedTuple):
    restarts: np.ndarray
    """From 0 to the horizon. Between two of them is a piece, in which every rate is smooth."""
    longest_steps: np.ndarray
    """By piece, for when a rate varies in it."""
    cells: np.ndarray
    """The edges of cells that are short enough for one step each. They include the restarts."""

    def longest_step(self, time: float) -> float:
        return float(self.longest_steps[self.restarts[1:-1].searchsorted(time, "right")])


def to_schedule(kinetics: Kinetics, horizon: float) -> Schedule:
    """Refuses a rate that varies too fast, by its key."""
    found = []
    for move in kinetics.moves:
        if TIME in names(move.rate):
            try:
                found.append(changes(move.rate, horizon))
            except InputError as error:
                raise InputError(error.problem, move.key) from None
    jumps = distinct((time for own, _ in found for time in own.tolist()), horizon)
    cells = distinct((time for _, own in found for time in own.tolist()), horizon)
    jumps = cells[cells.searchsorted(jumps, "right") - 1]  # An edge just before a switch stands for it.
    allowed, middles = np.full(len(cells) - 1, horizon / LOOKS), (cells[:-1] + cells[1:]) / 2
    for _, own in found:
        allowed = np.minimum(allowed, np.diff(own)[own[1:-1].searchsorted(middles)])
    firsts = _pieces(np.diff(cells), allowed, np.isin(cells[:-1], jumps))
    return Schedule(np.append(cells[firsts], horizon), np.minimum.reduceat(allowed, firsts), cells)


@functools.lru_cache(maxsize=16)
def changes(rate: Tree, horizon: float) -> tuple[np.ndarray, np.ndarray]:
    """The switches of one rate, and the edges of its smooth cells."""
    jumps = switches([rate], horizon)
    return jumps, smooth_cells(rate, jumps)


def _pieces(widths: np.ndarray, allowed: np.ndarray, at_switch: np.ndarray) -> list[int]:
    """The first cell of each piece. One ends where going on at its shortest step would cost more than a restart."""
    firsts, length, shortest, needed = list[int](), 0.0, np.inf, 0.0
    for cell, (width, step, switch) in enumerate(
        zip(widths.tolist(), allowed.tolist(), at_switch, strict=True)
    ):
        length, shortest, needed = length + width, min(shortest, step), needed + width / step
        if switch or cell - firsts[-1] == _CELLS_A_PIECE or length / shortest > 4 * needed + _RESTART:
            firsts.append(cell)
            length, shortest, needed = width, step, width / step
    return firsts
