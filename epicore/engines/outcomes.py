"""The outcomes that every engine but `walkers` reports, as its kernel fills them in."""

from typing import NamedTuple, Self

import numpy as np

from epicore.diseases.definition import Disease
from epicore.diseases.kinetics import Kinetics
from epicore.engines.engine import Batch
from epicore.engines.steps import time_after
from epicore.engines.tables import by_compartment
from epicore.inputs.recipes import Arrays


class Outcomes(NamedTuple):
    """By run, as things stand when the outbreak ends or else at the horizon. A series goes on to the horizon."""

    duration: np.ndarray
    extinct: np.ndarray
    infections: np.ndarray
    peak: np.ndarray
    peak_time: np.ndarray
    """When the peak was first reached."""
    infectious_time: np.ndarray
    final: np.ndarray
    """By run and compartment."""
    counters: np.ndarray
    """By run and counter."""

    @classmethod
    def zeros(cls, disease: Disease, runs: int, people: type = np.int64) -> Self:
        return cls(
            np.zeros(runs),
            np.zeros(runs, bool),
            np.zeros(runs, people),
            np.zeros(runs, people),
            np.zeros(runs),
            np.zeros(runs),
            np.zeros((runs, len(disease.compartments)), people),
            np.zeros((runs, len(disease.counters)), people),
        )

    @classmethod
    def at_start(cls, kinetics: Kinetics, start: np.ndarray, runs: int, safe_from: np.ndarray) -> Self:
        """Of runs that have taken no step from `start`, the people in each compartment.

        `safe_from` is by compartment, as `ending.safe_steps` gives it.
        """
        outcomes = cls.zeros(kinetics.disease, runs)
        outcomes.extinct[:] = not start[safe_from > 0].any()
        outcomes.infections[:] = start[kinetics.infected].sum()
        outcomes.peak[:] = start[kinetics.infectious].sum()
        outcomes.final[:] = start
        return outcomes


def in_time(kinetics: Kinetics, outcomes: Outcomes, dt: float, horizon: float) -> Outcomes:
    """From steps to time. The last state holds for what is left before the horizon."""
    ended = np.minimum(time_after(outcomes.duration, dt), horizon)
    held = outcomes.final[:, kinetics.infectious].sum(1) * (horizon - ended)
    return outcomes._replace(
        duration=np.where(outcomes.extinct, ended, horizon),
        peak_time=np.minimum(time_after(outcomes.peak_time, dt), horizon),
        infectious_time=outcomes.infectious_time * dt + held,
    )


def runs_table(disease: Disease, batch: Batch, outcomes: Outcomes) -> Arrays:
    return {
        "replica": batch.numbers,
        "duration": outcomes.duration,
        "extinct": outcomes.extinct,
        "infections": outcomes.infections,
        "peak": outcomes.peak,
        **by_compartment(disease, outcomes.final, "final_"),
        "peak_time": outcomes.peak_time,
        "infectious_time": outcomes.infectious_time,
        **dict(zip(disease.counters, outcomes.counters.T, strict=True)),
    }
