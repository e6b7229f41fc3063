"""Work that cannot fit the disk is refused, and work that fits once compressed is not."""

import shutil
from types import SimpleNamespace

import pytest
from support.studies import launch, sweep, write_study

import sweeps

pytestmark = pytest.mark.usefixtures("no_figures")


def outbreaks(replicas, every=0.01, **more):
    params = {"beta": 0.5, "gamma": 0.25, "population": 1000, "initial": {"I": 5}, "horizon": 100}
    study = {"model": "sir", "engine": "gillespie", "params": params, "replicas": replicas}
    return study | ({"record": {"series": {"every": every}}} if every else {}) | more


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*.parquet"))


@pytest.fixture
def disk(tmp_path, monkeypatch):
    """Its `capacity` is shared by the folders under `tmp_path / "disk"`."""
    disk = SimpleNamespace(capacity=1e11, path=tmp_path / "disk")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=disk.capacity - size(disk.path)))
    return disk


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "table", "capacity"),
    [
        (outbreaks(10**6, 1.1e-4), "series", 1e9),
        (outbreaks(10**9, None), "runs", 3e7),
        (outbreaks(1, sweep={"grid": {"beta": {"from": 0.5, "to": 1.5, "step": 0.0005}}}), "series", 3e7),
    ],
    ids=["series", "runs", "points"],
)
def test_a_launch_stops_once_its_first_runs_show_that_it_cannot_fit(disk, study, table, capacity):
    disk.capacity = capacity
    with pytest.raises(sweeps.InputError, match=rf"needs about .*B free; the table `{table}` takes most"):
        launch(study, disk.path)
    assert size(disk.path) < 0.7 * disk.capacity


def test_stored_runs_refuse_a_launch_before_it_changes_anything(disk):
    first = launch(outbreaks(20), disk.path)
    with pytest.raises(sweeps.InputError, match="TB of disk"):
        launch(outbreaks(10**9), disk.path)
    assert sweeps.load(disk.path).manifest == first.manifest


@pytest.mark.slow
def test_work_that_fits_only_once_compressed_runs_and_plan_knows_its_size(disk, tmp_path):
    study = outbreaks(150, sweep={"grid": {"beta": [0, 0.5]}})
    whole = launch(study, tmp_path / "roomy")
    disk.capacity = 1.3 * size(whole.path)
    assert whole.tables["series"].memory_usage().sum() > 2 * disk.capacity
    assert len(launch(study, disk.path).runs) == 300
    planned = sweep("plan", write_study(tmp_path / "s.yaml", study), "--out", tmp_path / "new").stdout
    megabytes = float(planned.partition("Disk: about ")[2].partition(" MB")[0])
    assert megabytes * 1e6 == pytest.approx(size(whole.path), rel=0.3)
    assert "would be refused" in planned


def test_large_points_that_are_done_do_not_count_against_small_ones_to_come(disk):
    def study(horizons):
        return outbreaks(10, sweep={"grid": {"horizon": horizons}})

    large = list(range(100, 110))
    launch(study(large), disk.path)
    disk.capacity = 2 * size(disk.path)
    assert len(launch(study([*large, *(n / 1000 for n in range(10, 510))]), disk.path).runs) == 5100
