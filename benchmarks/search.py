"""A search for the headline study's thresholds, against a grid of every number of walkers in the same range."""

import tempfile
from collections.abc import Iterator
from typing import Any

import sweeps
from benchmarks.harness import Ratio, require_agreement

LOW, HIGH = 10, 70


def _launched(changes: dict[str, Any]) -> tuple[int, Any]:
    with tempfile.TemporaryDirectory() as folder:
        results = sweeps.run("phase_transition", out=folder, set=changes, backend="local", quiet=True)
        return int(results.runs.events.sum()), results.tables["threshold"]


def run() -> Iterator[Ratio]:
    grid_events, grid = _launched({"sweep.grid.walkers": {"from": LOW, "to": HIGH, "step": 1}})
    search = {"along": "walkers", "between": [LOW, HIGH], "tolerance": 1}
    events, found = _launched({"sweep.grid.walkers": None, "sweep.search": search})
    for ours, theirs, width in zip(found.critical, grid.critical, grid.high - grid.low, strict=True):
        require_agreement("a threshold", ours, theirs, width / 2)
    yield Ratio(
        "search: events of the grid / of the search", grid_events / events, f"{events:.2e} events", least=5
    )
    widths = (found.high - found.low).mean(), (grid.high - grid.low).mean()
    yield Ratio(
        "search: width of its intervals / the grid's",
        widths[0] / widths[1],
        f"{widths[0]:.2f} walkers",
        most=1.1,
    )
