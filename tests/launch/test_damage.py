"""Whatever stops a launch or harms its folder, launching again gives the clean table."""

import errno
import signal
import sys
from pathlib import Path

import pytest
from support.ray_sandbox import Watched, find, wait_until
from support.studies import (
    SWEEP,
    assert_same,
    break_engine,
    last_launch,
    launch,
    reference,
    sweep,
    walkers_study,
    write_study,
)

import sweeps
from sweeps.execution import scheduler
from sweeps.store import writer

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return reference(walkers_study(), tmp_path_factory)


def truncate(content):
    return content[: len(content) // 2]


def flip_a_bit(content):
    return content[:120] + bytes([content[120] ^ 1]) + content[121:]


@pytest.mark.parametrize("harm", [truncate, flip_a_bit])
def test_a_damaged_part_costs_only_its_runs(clean, tmp_path, harm):
    launch(walkers_study(replicas=15), tmp_path)
    whole = set(tmp_path.glob("parts/runs-*"))
    launch(walkers_study(), tmp_path)
    for path in [*set(tmp_path.glob("parts/runs-*")) - whole, *tmp_path.glob("prepared/*")]:
        path.write_bytes(harm(path.read_bytes()))
    refused = sweep("report", tmp_path)
    assert (refused.exit_code, "is damaged" in refused.stderr) == (2, True)
    mended = launch(walkers_study(), tmp_path)
    assert last_launch(mended) == (15, 45, 0)
    assert_same(mended, clean)


def test_a_damaged_manifest_loses_no_run(clean, tmp_path):
    launch(walkers_study(), tmp_path)
    (tmp_path / "manifest.json").write_text("{")
    with pytest.raises(sweeps.InputError, match="damaged"):
        sweeps.load(tmp_path)
    assert last_launch(launch(walkers_study(), tmp_path)) == (0, 60, 0)


def test_a_full_disk_ends_clearly_and_resumes(clean, tmp_path, monkeypatch):
    write, written = writer.write_part, []

    def filling(*given):
        if len(written) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        written.append(write(*given))
        return written[-1]

    with monkeypatch.context() as patch:
        patch.setattr(writer, "write_part", filling)
        patch.setattr(writer, "FLUSH_SECONDS", 0)
        patch.setattr(scheduler, "MAX_TASK_RUNS", 5)
        with pytest.raises(sweeps.LaunchError, match=r"No space left.*launch again"):
            launch(walkers_study(), tmp_path)
    kept = len(sweeps.load(tmp_path).runs)
    assert 0 < kept < 60
    resumed = launch(walkers_study(), tmp_path)
    assert last_launch(resumed) == (60 - kept, kept, 0)
    assert_same(resumed, clean)


def test_failed_runs_are_tabled_and_tried_again(clean, tmp_path, monkeypatch):
    study, out = write_study(tmp_path / "s.yaml", walkers_study()), tmp_path / "out"
    with monkeypatch.context() as patch:
        break_engine(patch, lambda walkers, replica: walkers == 4 or (walkers, replica) == (12, 11))
        command = sweep("launch", study, "--out", out, "--backend", "local")
    assert command.exit_code == 1
    assert "21 failed with ZeroDivisionError: a fault" in command.stderr
    assert "39 of 60 runs, 21 failed" in sweep("status", out).stdout
    failures = sweeps.load(out).tables["failures"]
    assert failures[["walkers", "replica"]].values.tolist() == [*([4, r] for r in range(20)), [12, 11]]
    assert "in faulty" in failures.traceback[0]
    mended = launch(study, out)
    assert last_launch(mended) == (21, 39, 0)
    assert_same(mended, clean)


def test_a_launch_stops_early_when_every_point_fails(tmp_path, monkeypatch):
    break_engine(monkeypatch, lambda *_: True)
    results = launch(walkers_study(replicas=10**6), tmp_path)
    assert results.runs.empty
    assert set(results.tables["failures"].walkers) == {4, 8, 12}
    assert len(results.tables["failures"]) < 10**5


def test_a_folder_of_the_users_own_is_never_written_over(tmp_path):
    study = write_study(tmp_path / "study.yaml", walkers_study())
    before = study.read_text()
    with pytest.raises(sweeps.InputError, match=r"has its own study\.yaml"):
        launch(study, tmp_path)
    with pytest.raises(sweeps.InputError, match="cannot write"):
        launch(study, study / "below")
    assert study.read_text() == before


def test_a_killed_driver_resumes_and_a_live_one_keeps_its_folder(tmp_path):
    long = walkers_study(replicas=10, params={"horizon": 1e4}, sweep={"grid": {"walkers": [6, 40]}})
    study, out = write_study(tmp_path / "s.yaml", long), tmp_path / "out"
    options = ["--backend", "local", "--workers", "1", "--set", "replicas=1e6"]
    with Watched([*SWEEP, "launch", study, "--out", out, *options]) as driver:
        wait_until(lambda: list(out.glob("parts/runs-*")))
        with pytest.raises(sweeps.InputError, match="another launch"):
            launch(study, out)
        assert "running" in sweep("status", out).stdout
        assert len(sweeps.load(out).runs) > 0
        clean = launch(study, tmp_path / "beside")
        driver.process.kill()
        driver.wait()
    assert "interrupted" in sweep("status", out).stdout
    resumed = launch(study, out)
    assert last_launch(resumed)[1] > 0
    assert_same(resumed, clean)


def test_ctrl_c_inside_an_endless_run_keeps_the_rest_and_leaves_nothing(tmp_path):
    endless = walkers_study(replicas=1, params={"horizon": 1e12}, sweep={"grid": {"walkers": [2, 300]}})
    study, out = write_study(tmp_path / "s.yaml", endless), tmp_path / "out"
    impatient = "import cli, sweeps.execution.pool as pool; pool.RAY_START_SECONDS = 0.5; cli.main()"
    with Watched(
        [sys.executable, "-c", impatient, "launch", study, "--out", out, "--workers", "2"]
    ) as driver:
        driver.await_output("Ray dashboard")  # `auto` has given up waiting
        wait_until(lambda: list(out.glob("parts/runs-*")))
        head = find(driver.family(), lambda each: "sweeps.execution.clusters.ray_head" in each.cmdline())
        rays_folder = Path(head.environ()["HOME"])
        driver.signal_group(signal.SIGINT)
        assert driver.wait(30) == 130
        assert not driver.survivors()
        assert not rays_folder.exists()
        assert "Traceback" not in driver.stderr
    assert sweeps.load(out).runs.walkers.tolist() == [2]


def test_errors_that_differ_in_their_numbers_are_told_once(tmp_path):
    def simulate(params, rng):
        raise ValueError(f"{rng.normal()} is out of range")

    failures = launch({"model": simulate, "replicas": 6}, tmp_path).tables["failures"]
    assert failures.error.nunique() > 1
    assert sweep("status", tmp_path).stdout.count("is out of range") == 1
