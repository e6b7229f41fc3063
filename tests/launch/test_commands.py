import json
import subprocess
import sys

import pandas as pd
import pytest
from support.studies import break_engine, launch, sweep, walkers_study, write_study

import sweeps
from sweeps.examples import examples, question

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path / "s.yaml", walkers_study())


def test_a_launch_leaves_the_folder_of_the_manual(tmp_path):
    command = sweep("launch", "s.yaml", "--set", "replicas=4", "--quiet")
    assert (command.exit_code, command.output) == (0, "")
    out = tmp_path / "results/small"
    assert {"runs.parquet", "summary.csv", "report.html", "study.yaml", "parts"} <= {
        p.name for p in out.iterdir()
    }
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["format"] == 1
    assert set(manifest["launches"][0]) == {"backend", "computed", "reused", "failed", "seconds"}
    assert pd.read_csv(out / "summary.csv").runs.tolist() == [4, 4, 4]
    (out / "runs.parquet").unlink()
    assert sweep("report", out).exit_code == 0
    assert len(pd.read_parquet(out / "runs.parquet")) == 12


def test_plan_counts_what_is_done_and_writes_nothing(tmp_path):
    planned = sweep("plan", "s.yaml").stdout
    assert all(text in planned for text in ("3 points", "to run: 60", "Time: about", "Disk: about"))
    assert not (tmp_path / "results").exists()
    sweep("launch", "s.yaml", "--set", "replicas=5")
    assert "15; to run: 45" in sweep("plan", "s.yaml").stdout


def test_replay_gives_the_stored_row_and_its_trace(tmp_path):
    row = launch("s.yaml", "out").runs.iloc[27]
    command = sweep("replay", "out", row.point[:8], row.replica)
    assert f"duration: {row.duration}" in command.stdout
    assert "equal the stored row" in command.stdout
    events = pd.read_parquet(tmp_path / f"out/replays/{row.point}-7/events.parquet")
    assert events.event.isin(["move", "onset", "recovery"]).sum() == row.events
    assert "numbered from 0 to 19" in sweep("replay", "out", row.point, 20).stderr
    assert "give more of the id" in sweep("replay", "out", "p", 0).stderr


def test_replay_notices_a_row_that_it_cannot_reproduce(monkeypatch):
    row = launch("s.yaml", "out").runs.iloc[50]
    monkeypatch.setattr("sweeps.study.points.stream_key", lambda *_: 1)
    command = sweep("replay", "out", row.point, row.replica)
    assert (command.exit_code, "differs from the stored row" in command.stderr) == (1, True)


def test_replay_reaches_the_rounds_after_a_failure_and_the_failure_itself(monkeypatch):
    break_engine(monkeypatch, lambda _, replica: replica == 1)
    rule = {"min": 4, "max": 8, "metric": "duration", "tolerance": 1e-6}
    results = launch(
        walkers_study(replicas=rule, sweep={"search": {"along": "walkers", "between": [2, 40]}}), "out"
    )
    placed = results.summary.point[1]
    assert len(results.summary) > 2
    assert "equal the stored row" in sweep("replay", "out", placed, 7).stdout
    failed = sweep("replay", "out", placed, 1)
    assert (failed.exit_code, "ZeroDivisionError: a fault" in failed.stderr) == (1, True)


def test_replay_says_when_it_cannot_write(tmp_path):
    point = launch("s.yaml", "out").runs.point[0]
    (tmp_path / "out/replays").touch()
    command = sweep("replay", "out", point, 0)
    assert (command.exit_code, "cannot write to" in command.stderr) == (2, True)


def test_init_copies_and_never_overwrites(tmp_path):
    assert "How many walkers" in sweep("init").stdout
    assert sweep("init", "phase_transition").exit_code == 0
    (tmp_path / "phase_transition.yaml").write_text("mine")
    assert sweep("init", "phase_transition").exit_code == 2
    assert (tmp_path / "phase_transition.yaml").read_text() == "mine"


def test_models_gives_parameters_and_defaults():
    assert "walkers" in sweep("models").stdout
    assert "default 1" in sweep("models", "walkers").stdout
    assert "C -> I at tau" in sweep("models", "scis").stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("launch nowhere.yaml", "nowhere.yaml"),
        ("launch s.yaml --set params.horizn=5", "did you mean 'horizon'"),
        ("launch s.yaml --backend rey", "did you mean 'ray'"),
        ("launch s.yaml --workers 0", "at least 1"),
        ("status nowhere", "not a results folder"),
        ("report s.yaml", "not a results folder"),
        ("init phase_transitoin", "did you mean 'phase_transition'"),
        ("models walker", "did you mean 'walkers'"),
    ],
)
def test_a_mistake_has_status_2_and_names_its_cause(words, message, tmp_path):
    command = sweep(*words.split())
    assert (command.exit_code, message in command.stderr) == (2, True), command.stderr
    assert not (tmp_path / "results").exists()


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "manifest.json").write_text('{"format": 99, "launches": []}')
    for attempt in (lambda: sweeps.load(tmp_path), lambda: launch("s.yaml", tmp_path)):
        with pytest.raises(sweeps.InputError, match="upgrade"):
            attempt()


def test_help_imports_nothing_heavy():
    code = "import sys, cli; print(sorted({'numpy', 'pandas', 'ray', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("name", examples())
def test_each_example_asks_a_question(name):
    assert 20 < len(question(examples()[name])) < 130
