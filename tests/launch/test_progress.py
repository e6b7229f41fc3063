"""What a launch says while it works."""

import re

import pytest
from numba.core import event
from support.ray_sandbox import wait_until
from support.studies import launch, walkers_study

from epicore.engines.walkers.engine import Walkers
from epicore.networks.network import GraphRecipe
from sweeps import progress
from sweeps.progress import COMPILING, Reporter

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def shown(monkeypatch):
    lines, show = [], Reporter.show
    monkeypatch.setattr(Reporter, "show", lambda self, now: lines.append(str(now)) or show(self, now))
    return lines


def test_compiling_is_told_at_once_and_only_while_it_lasts(tmp_path, monkeypatch, capsys, shown):
    launch(walkers_study(), tmp_path / "warm")
    shown.clear()
    launch(walkers_study(), tmp_path / "cached")
    assert COMPILING not in "".join(shown)
    run = Walkers.run

    def slow_to_compile(*given):
        monkeypatch.setattr(Walkers, "run", run)
        with event.trigger_event("numba:compile"):
            wait_until(lambda: sum(COMPILING in line for line in shown) >= 2, 10)
        return run(*given)

    monkeypatch.setattr(Walkers, "run", slow_to_compile)
    monkeypatch.setattr(progress, "LINE_SECONDS", 1e4)
    launch(walkers_study(), tmp_path / "cold", quiet=False, workers=1)
    assert capsys.readouterr().err.count(f"0 of 60 runs, {COMPILING}") == 1
    assert shown[-1] == "60 of 60 runs"


def test_inputs_are_counted_against_a_total_that_is_known(tmp_path, monkeypatch, shown):
    prepare = GraphRecipe.prepare

    def in_steps(self, inputs, spread):
        spread(pow, 2, [1, 2, 3])
        wait_until(lambda: "0 of 40 runs, preparing inputs, 0 of 2 ready (6 steps done)" in shown, 10)
        return prepare(self, inputs, spread)

    monkeypatch.setattr(GraphRecipe, "prepare", in_steps)
    study = walkers_study(params={"walkers": 4}, sweep={"grid": {"network.nodes": [5, 6]}})
    assert len(launch(study, tmp_path, workers=2).runs) == 40


def test_progress_over_rounds_says_that_its_total_may_grow_and_ends_at_the_last(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(progress, "LINE_SECONDS", 0)
    rule = {"min": 4, "max": 16, "metric": "duration", "tolerance": 1e-6}
    runs = len(launch(walkers_study(replicas=rule), tmp_path, quiet=False).runs)
    lines = capsys.readouterr().err.splitlines()
    first, *during, last, tally = (line for line in lines if re.search(r"\d runs", line))
    assert first == "small: 3 points, 12 runs to begin with."
    assert runs > 12
    assert during
    assert all("of at least" in line for line in during)
    assert (last, tally.partition(",")[0]) == (f"{runs} of {runs} runs", f"Computed {runs} runs")
