"""Figures of an event log."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sweeps.analysis.evidence import Evidence
from sweeps.analysis.rows import Rows
from sweeps.analysis.sojourns import COLUMNS, Log, Stays
from sweeps.analysis.subsets import showing, spread_over
from sweeps.analysis.wording import counted, written
from sweeps.figures import canvas
from sweeps.figures.canvas import Chart, plain
from sweeps.figures.offspring import MOST_EVENTS, MOST_POINTS, offspring_charts
from sweeps.figures.style import COLOURS, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RATES = {"scis": {"C": "tau", "I": "gamma"}, "sis": {"I": "gamma"}}
"""The parameter that ends each state. Another disease's names could mean anything, so its rates are fitted."""


def events_charts(evidence: Evidence, events: Rows) -> list[Chart]:
    """A study that sweeps `engine` has logs of both kinds, each null in the other's columns."""
    by_node, by_walker = (np.flatnonzero(events.filled(evidence.named(name))) for name in ("node", "walker"))
    return offspring_charts(evidence, events, by_node) + _walker_charts(evidence, events, by_walker)


def _walker_charts(evidence: Evidence, events: Rows, candidates: np.ndarray) -> list[Chart]:
    if not len(candidates):
        return []
    logs = {int(point): _log(evidence, events, point) for point in spread_over(candidates, MOST_POINTS)}
    remark = showing(len(logs), len(candidates), "points")
    if events.counts[list(logs)].max() > MOST_EVENTS:
        remark += f" Only the first {MOST_EVENTS:,} events of a point are used."
    states = [name.removeprefix("final_") for name in evidence.runs.measures if name.startswith("final_")]
    return [_sojourns(evidence, logs, states, remark), _occupancy(evidence, logs, states, remark)]


def _log(evidence: Evidence, events: Rows, point: int) -> Log:
    table = events.head(point, MOST_EVENTS, [evidence.named(name) for name in COLUMNS])
    runs = evidence.runs.head(point, MOST_EVENTS, ["replica", evidence.named("duration")])
    ends = dict(zip(*(column.to_pylist() for column in runs.columns), strict=True))
    if events.counts[point] > MOST_EVENTS:
        ends.pop(table["replica"][-1].as_py(), None)
    return Log.of(table, ends)


def _sojourns(evidence: Evidence, logs: dict[int, Log], states: list[str], remark: str) -> Chart:
    # The susceptible state is left out: it is ended by meetings, not at a constant rate.
    timed = [state for state in states[1:] if any(state in log.states for log in logs.values())]
    across, rates = 1 + len(timed), _RATES.get(evidence.outline.model, {})
    figure, panels = canvas.panels(across * len(logs), across, height=2.7)
    for row, (point, log) in enumerate(logs.items()):
        first, *others = panels[row * across : (row + 1) * across]
        first.set_title(plain(evidence.label(point)))
        _stays(first, log.stays_at_a_vertex(), "at a vertex", evidence.setting("walk_rate")[point])
        for axes, state in zip(others, timed, strict=True):
            stays = log.stays_in(state) if state in log.states else Stays(np.zeros(0), np.zeros(0, bool))
            _stays(axes, stays, f"in {state}", evidence.setting(rates.get(state, ""))[point])
    caption = (
        "The share of stays that last longer than a given time, against the exponential of the study's rate "
        "(a fitted one where the study has no single rate). Stays cut short by the end of a run count as "
        "censored (Kaplan–Meier)."
    )
    return Chart("events.sojourns", "Sojourn times", caption + remark, figure)


def _stays(axes: "Axes", stays: Stays, where: str, rate: float) -> None:
    axes.set(xlabel=plain(f"time {where}"), ylabel="share of stays that last longer")
    if not stays.ended.any() or not stays.length.any():
        axes.text(0.5, 0.5, "no stay ended", ha="center", transform=axes.transAxes)
        return
    times, share = stays.survival()
    # Evenly spaced on the log axis, which keeps every step of the tail.
    kept = len(times) - np.unique(np.geomspace(1, len(times), 600).round().astype(int))[::-1]
    label = counted(len(stays.length), "stay")
    axes.step(
        np.append(0, times[kept]), np.append(1, share[kept]), where="post", color=COLOURS[0], label=label
    )
    kind, rate = ("fitted rate", stays.rate) if np.isnan(rate) else ("rate", rate)
    ends, label = np.array([0, times[-1]]), f"exponential, {kind} {written(float(rate), 3)}"
    axes.plot(ends, np.exp(-rate * ends), "--", color=INK, linewidth=1, label=label)
    canvas.log_scale(axes, "y")
    axes.set_ylim(min(0.08, 0.5 / len(stays.length)), 1.3)
    axes.legend(loc="lower left", fontsize=8.5)


def _occupancy(evidence: Evidence, logs: dict[int, Log], states: list[str], remark: str) -> Chart:
    figure, panels = canvas.panels(len(logs))
    handles: dict[str, Any] = {}
    for axes, (point, log) in zip(panels, logs.items(), strict=True):
        for state, colour in zip(states, COLOURS, strict=False):
            if state in log.states:
                share = log.occupancy(state)
                edges = np.arange(len(share) + 1) - 0.5
                axes.stairs(share, edges, color=colour, fill=True, alpha=0.16)
                handles[state] = axes.stairs(share, edges, color=colour, linewidth=1.6)
        axes.set(title=plain(evidence.label(point)), xlabel="people in the state, k", ylabel="share of time")
        canvas.percent_scale(axes)
        canvas.whole_ticks(axes)
    canvas.legend(figure, list(handles.values()), list(handles))
    caption = "The share of time spent with k people in each state, over all runs while they lasted."
    return Chart("events.occupancy", "People in each state", caption + remark, figure)
