"""A row depends on the seed, the point and the replica, and is computed once."""

import pandas as pd
import pytest
from support.studies import assert_same, last_launch, launch, reference, walkers_study, write_study

import epicore
import sweeps
from sweeps.execution import scheduler
from sweeps.store import windows, writer

pytestmark = pytest.mark.usefixtures("no_figures")
PLAIN = walkers_study(params={"horizon": 4})
RECORDED = PLAIN | {"record": {"series": {"every": 1}, "events": True, "nodes": True}}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return reference(RECORDED, tmp_path_factory, workers=1)


def test_runs_are_in_order_and_equal_those_of_the_engine_alone(clean):
    assert list(clean.runs.columns[:5]) == ["point", "walkers", "replica", "duration", "extinct"]
    assert clean.runs[["walkers", "replica"]].values.tolist() == [
        [n, r] for n in (4, 8, 12) for r in range(20)
    ]
    params = RECORDED["params"] | {"walkers": 8}
    alone = epicore.simulate("scis", "walkers", params, replicas=20, seed=3, record=RECORDED["record"])
    for name, table in {"runs": clean.runs, "series": clean.tables["series"]}.items():
        ours = table[table.walkers == 8].drop(columns=["point", "walkers"]).reset_index(drop=True)
        pd.testing.assert_frame_equal(ours, alone[name])
    nodes, totals = clean.tables["nodes"].query("walkers == 8"), alone["nodes"].groupby("node").sum()
    assert nodes.infections.tolist() == totals.infections.tolist()
    assert nodes.contagion.tolist() == (totals.infections / totals.exposures).tolist()
    assert nodes.share.sum() == pytest.approx(1)


@pytest.mark.parametrize(("workers", "batch"), [(2, 1), (3, 7)])
def test_workers_batches_parts_and_windows_change_nothing(clean, tmp_path, monkeypatch, workers, batch):
    monkeypatch.setattr(scheduler, "MAX_TASK_RUNS", batch)
    monkeypatch.setattr(writer, "FLUSH_SECONDS", 0)
    monkeypatch.setattr(writer, "FAN_IN", 3)
    monkeypatch.setattr(windows, "WINDOW", 100 * batch)
    assert_same(launch(RECORDED, tmp_path, workers=workers), clean)
    assert len(list(tmp_path.glob("parts/runs-*"))) <= 8


def test_graph_first_cases_and_allocation_each_keep_their_own_stream(tmp_path):
    """More first cases, or other dynamics, take more random numbers, which must shift nothing else."""
    params = {"network": {"type": "erdos_renyi", "nodes": 30, "edges": 60, "resample": True}, "gamma": 1}
    params |= {"horizon": 5, "vaccination": {"strategy": "random", "doses": 5}}
    grid = {"initial.I": [1, 4], "beta": [0.1, 2]}
    study = {"model": "sir", "engine": "network", "replicas": 6, "params": params, "paired": list(grid)}
    record = {"events": True, "network": True, "nodes": True}
    results = launch(study | {"sweep": {"grid": grid}, "record": record}, tmp_path)
    first_cases = results.tables["events"].query("time == 0")
    for table, column, alike in (
        (results.runs, "network_clustering", ["replica"]),
        (results.tables["allocations"], "node", ["replica"]),
        (first_cases, "node", ["replica", "initial.I"]),
    ):
        drawn = table.groupby(["replica", *grid])[column].agg(frozenset)
        assert (drawn.groupby(alike).nunique() == 1).all()
        assert drawn.nunique() >= 6


def test_extending_a_study_runs_only_what_is_missing(clean, tmp_path):
    small = RECORDED | {"replicas": 5, "sweep": {"grid": {"walkers": [12, 4]}}}
    first = launch(small, tmp_path)
    reordered = dict(reversed(RECORDED.items())) | {"params": dict(reversed(RECORDED["params"].items()))}
    extended = launch(reordered, tmp_path)
    assert last_launch(extended) == (50, 10, 0)
    assert_same(extended, clean)
    assert len(first.runs) == 10  # earlier results stay as they were opened
    shrunk = launch(small, tmp_path)
    assert last_launch(shrunk) == (0, 10, 0)
    assert_same(shrunk, first)


def test_a_new_record_runs_again_and_changes_no_outcome(clean, tmp_path):
    plain = launch(PLAIN, tmp_path)
    pd.testing.assert_frame_equal(plain.runs, clean.runs)
    recorded = launch(RECORDED, tmp_path)
    assert last_launch(recorded) == (60, 0, 0)
    assert_same(recorded, clean)
    assert not launch(PLAIN, tmp_path).tables


def test_another_seed_is_never_mixed_in_and_fresh_discards(tmp_path, capsys):
    first = launch(walkers_study(), tmp_path)
    second = launch(walkers_study(seed=4), tmp_path, quiet=False)
    assert "the seed has changed" in capsys.readouterr().err
    assert last_launch(second) == (60, 0, 0)
    assert not (first.runs.events == second.runs.events).all()
    assert last_launch(launch(walkers_study(), tmp_path)) == (0, 60, 0)
    assert last_launch(launch(walkers_study(), tmp_path, fresh=True)) == (60, 0, 0)


def test_a_new_revision_is_computed_anew(tmp_path, monkeypatch, capsys):
    launch(walkers_study(), tmp_path)
    monkeypatch.setattr("epicore.engines.walkers.engine.Walkers.revision", 99)
    assert len(sweeps.load(tmp_path).runs) == 60
    assert last_launch(launch(walkers_study(), tmp_path, quiet=False)) == (60, 0, 0)
    assert "revision has changed" in capsys.readouterr().err


def test_a_network_file_counts_by_its_graph(tmp_path, capsys):
    places, out = tmp_path / "places.csv", tmp_path / "out"
    study = write_study(tmp_path / "s.yaml", walkers_study(params={"network": {"file": "places.csv"}}))
    places.write_text("a,b\nb,c\nc,007\n")
    launch(study, out)
    places.write_text("source;target\r\n007;c\r\nb;a\r\nb;c\r\n")
    assert last_launch(launch(study, out)) == (0, 60, 0)
    places.write_text("a,b\nb,c\nc,a\n")
    edited = launch(study, out, quiet=False)
    assert last_launch(edited) == (60, 0, 0)
    assert "places.csv has changed" in capsys.readouterr().err
    places.unlink()
    assert_same(launch(out / "study.yaml", tmp_path / "again"), edited)
    assert last_launch(launch(out / "study.yaml", out, fresh=True)) == (60, 0, 0)


def test_tiny_runs_are_batched_and_small_studies_skip_ray(tmp_path, monkeypatch):
    tasks, perform = [], scheduler.perform
    monkeypatch.setattr(scheduler, "perform", lambda *given: tasks.append(1) or perform(*given))
    many = launch(walkers_study(replicas=40_000, params={"horizon": 1}), tmp_path / "many")
    assert len(many.runs) == 120_000
    assert len(tasks) < 600
    few = launch(walkers_study(replicas=3), tmp_path / "few", backend="auto")
    assert few.manifest["launches"][-1]["backend"] == "local"
