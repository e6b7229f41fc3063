"""Launching again gives what a fresh launch would, whatever the folder held and whoever else is using it."""

import shutil

import pyarrow.parquet as pq
import pytest
from support.studies import assert_same, break_engine, last_launch, launch, sweep, walkers_study

import sweeps
from epicore.interventions.control.pulses import Pulses
from epicore.networks.network import GraphRecipe
from sweeps import building
from sweeps.store import writer
from sweeps.store.claim import claimed
from sweeps.store.folder import UNFINISHED, Folder

pytestmark = pytest.mark.usefixtures("no_figures")


def test_runs_whose_damage_a_merge_finds_are_computed_by_the_same_launch(tmp_path, monkeypatch):
    out = tmp_path / "out"
    launch(walkers_study(replicas=15), out)
    path = next(out.glob("parts/runs-*"))
    chunk, content = pq.read_metadata(path).row_group(0).column(0), bytearray(path.read_bytes())
    content[chunk.dictionary_page_offset + chunk.total_compressed_size - 1] ^= 1  # the footer stays whole
    path.write_bytes(content)
    refused = sweep("replay", out, sweeps.load(out).runs.point[0], 0)
    assert (refused.exit_code, "is damaged; launch the study again" in refused.stderr) == (2, True)
    monkeypatch.setattr(writer, "FAN_IN", 2)
    mended = launch(walkers_study(), out)
    assert last_launch(mended)[0] > 15
    assert_same(mended, launch(walkers_study(), tmp_path / "clean"))


def test_runs_that_fail_again_do_not_keep_a_study_from_growing(tmp_path, monkeypatch):
    break_engine(monkeypatch, lambda _, replica: 0 < replica < 30)
    launch(walkers_study(replicas=1), tmp_path)
    monkeypatch.setattr("sweeps.execution.scheduler.MAX_TASK_RUNS", 10)
    assert last_launch(launch(walkers_study(replicas=40), tmp_path, workers=1)) == (30, 3, 87)


@pytest.mark.parametrize("replicas", [9, {"min": 8, "max": 60, "metric": "duration", "precision": 0.3}])
def test_a_stored_run_that_fails_for_a_new_record_is_only_a_failure(tmp_path, monkeypatch, replicas):
    plain, out = walkers_study(replicas=replicas, record={"nodes": True}), tmp_path / "out"
    recorded = plain | {"record": {"nodes": True, "series": {"every": 10}}}
    first = launch(plain, out)
    break_engine(monkeypatch, lambda walkers, replica: walkers == 8 or replica in (0, 3, 4))
    again, fresh = launch(recorded, out), launch(recorded, tmp_path / "fresh")
    assert again.runs.merge(again.tables["failures"], on=["point", "replica"]).empty
    for each in (again, fresh):
        del each.tables["failures"]["traceback"]
    assert_same(again, fresh)
    restored = launch(plain, out)
    assert last_launch(restored) == (0, len(first.runs), 0)
    assert_same(restored, first)


def test_precision_waits_for_a_metric_that_is_newly_recorded(tmp_path):
    def study(**changes):
        network = {"type": "ring", "nodes": 12, "rewire": "50%", "resample": True}
        return walkers_study(params={"network": network}, sweep={"grid": {"walkers": [4]}}, **changes)

    launch(study(), tmp_path / "out")
    rule = {"min": 5, "max": 12, "metric": "network_clustering", "tolerance": 1e-6}
    precise = study(replicas=rule, record={"network": True})
    fresh = launch(precise, tmp_path / "fresh")
    assert len(fresh.runs) == 12
    assert_same(launch(precise, tmp_path / "out"), fresh)


def test_a_new_revision_of_a_control_is_computed_anew(tmp_path, monkeypatch):
    control = {"type": "pulses", "lever": "barrier", "starts": [2], "width": 3}
    params = {"beta": 0.9, "gamma": 0.3, "population": 100, "initial": {"I": 1}, "horizon": 10}
    study = {"name": "pulsed", "model": "sir", "engine": "ode", "params": params | {"control": control}}
    launch(study, tmp_path)
    assert last_launch(launch(study, tmp_path)) == (0, 1, 0)
    monkeypatch.setattr(Pulses, "revision", 99)
    assert last_launch(launch(study, tmp_path)) == (1, 0, 0)


def test_an_input_that_fails_is_reported_though_no_run_waits_for_it(tmp_path, monkeypatch, capsys):
    launch(walkers_study(), tmp_path)
    shutil.rmtree(tmp_path / "prepared")
    monkeypatch.setattr(GraphRecipe, "prepare", lambda *_: 1 / 0)
    assert last_launch(launch(walkers_study(), tmp_path, quiet=False)) == (0, 60, 0)
    assert "could not be prepared, so tables lack its rows: ZeroDivisionError" in capsys.readouterr().err


def test_a_report_that_waits_for_a_launch_does_not_put_older_tables_back(tmp_path, monkeypatch):
    launch(walkers_study(replicas=5), tmp_path)
    publishing = building.publishing

    def overtaken(folder):
        monkeypatch.setattr(building, "publishing", publishing)
        launch(walkers_study(), tmp_path)
        return publishing(folder)

    monkeypatch.setattr(building, "publishing", overtaken)
    building.rebuild(Folder(tmp_path))
    assert len(sweeps.load(tmp_path).runs) == 60


def test_a_launch_clears_its_own_drafts_and_not_those_of_a_folder_within(tmp_path):
    with claimed(Folder(tmp_path)):
        drafts = [tmp_path / place / f".a{UNFINISHED}" for place in ("", "prepared/a/0", "other/parts")]
        for draft in drafts:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
    with claimed(Folder(tmp_path)):
        assert [draft.exists() for draft in drafts] == [False, False, True]
