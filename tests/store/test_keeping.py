"""No command loses a finished run, or a file that it did not write."""

import errno
import io
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support.studies import assert_same, break_engine, last_launch, launch, sweep, walkers_study, write_study

import sweeps
from sweeps.execution import scheduler
from sweeps.report import publish
from sweeps.store import staging, writer

pytestmark = pytest.mark.usefixtures("no_figures")
KEPT = Path(__file__).with_name("format-1")
SERIES = {"series": {"every": 10}}
PRECISE = {"min": 4, "max": 16, "metric": "duration", "tolerance": 1e-6}


def state(folder):
    """Everything that writing, creating or deleting would change."""
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in [folder, *folder.rglob("*")]}


def tables(folder):
    paths = [*folder.glob("runs*"), *folder.glob("summary*"), *folder.glob("tables/*")]
    return {path: path.read_bytes() for path in paths}


def delete(folder, pattern):
    paths = list(folder.glob(pattern))
    assert paths
    for path in paths:
        shutil.rmtree(path) if path.is_dir() else path.unlink()


@pytest.fixture(params=["this version", "first release"])
def folder(request, tmp_path):
    """A finished study with `series` from its runs and `allocations` from its prepared inputs."""
    path = Path(shutil.copytree(KEPT, tmp_path / "kept"))
    return launch(path / "study.yaml", tmp_path / "new").path if request.param == "this version" else path


@pytest.fixture
def interrupt(monkeypatch):
    def interrupted(study, out, after=1, **options):
        """Launch, and press Ctrl-C once that many parts are written."""
        write, written = writer.write_part, []

        def stopping(*given):
            if len(written) == after:
                raise KeyboardInterrupt
            written.append(write(*given))
            return written[-1]

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(writer, "write_part", stopping)
            patch.setattr(writer, "FLUSH_SECONDS", 0)
            patch.setattr(scheduler, "MAX_TASK_RUNS", 2)
            launch(study, out, **options)

    return interrupted


@pytest.fixture
def figures(monkeypatch):
    """The names of the figures that each build writes, in place of drawing them."""
    names = ["summary"]

    def saved(folder, _):
        folder.figures.mkdir(exist_ok=True)
        for name in names:
            (folder.figures / f"{name}.png").write_bytes(name.encode())
        return [publish.Picture(name, name, "", name.encode()) for name in names]

    monkeypatch.setattr(publish, "_saved", saved)
    return names


@pytest.mark.parametrize("lost", ["parts/runs-*", "parts/series-*", "parts", "prepared"])
def test_tables_outlive_the_work_that_they_were_built_from(folder, lost):
    first, before = sweeps.load(folder), tables(folder)
    delete(folder, lost)
    assert sweep("status", folder).exit_code == 0
    refused = sweep("report", folder)
    assert (refused.exit_code, "launch the study again" in refused.stderr) == (2, True)
    assert tables(folder) == before
    assert_same(sweeps.load(folder), first)
    mended = launch(folder / "study.yaml", folder)
    assert (len(mended.runs), list(mended.tables)) == (8, list(first.tables))


def test_an_interrupted_relaunch_does_not_put_lost_runs_at_risk(folder, interrupt):
    before = tables(folder)
    delete(folder, "parts")
    interrupt(folder / "study.yaml", folder)
    assert "has lost" in sweep("report", folder).stderr
    assert tables(folder) == before


def test_a_relaunch_that_fails_to_replace_lost_runs_leaves_the_tables(tmp_path, monkeypatch):
    first = launch(walkers_study(), tmp_path)
    delete(tmp_path, "parts/runs-*")
    break_engine(monkeypatch, lambda _, replica: replica == 3)
    with pytest.raises(sweeps.LaunchError, match=r"3 finished runs .* left as they are"):
        launch(walkers_study(), tmp_path)
    assert_same(sweeps.load(tmp_path), first)
    assert "3 failed with ZeroDivisionError" in sweep("status", tmp_path).stdout
    assert len(launch(walkers_study(), tmp_path, fresh=True).runs) == 57


def test_runs_that_the_study_dropped_may_go(tmp_path):
    launch(walkers_study(replicas=5), tmp_path)
    early = set(tmp_path.glob("parts/runs-*"))
    launch(walkers_study(record=SERIES), tmp_path)
    for path in set(tmp_path.glob("parts/*.parquet")) - early:
        path.unlink()
    fewer = launch(walkers_study(replicas=5), tmp_path)
    assert (last_launch(fewer), list(fewer.tables)) == ((0, 15, 0), [])
    assert not [*tmp_path.glob("tables/*"), *tmp_path.glob("*.kept-*.parquet")]


@pytest.mark.parametrize("again", ["fresh", "revised", "in rounds"])
def test_a_report_waits_for_an_unfinished_launch_to_catch_up(tmp_path, monkeypatch, interrupt, again):
    study = walkers_study(replicas=PRECISE)
    launch(study, tmp_path)
    before = tables(tmp_path)
    if again == "revised":
        monkeypatch.setattr("epicore.engines.walkers.engine.Walkers.revision", 99)
    interrupt(study | ({"record": SERIES} if again == "in rounds" else {}), tmp_path, fresh=again == "fresh")
    assert "has not finished" in sweep("report", tmp_path).stderr
    assert 0 < len(sweeps.load(tmp_path).runs) < 48
    assert tables(tmp_path) == before


def test_a_report_shows_an_unfinished_launch_that_lacks_nothing_of_the_last(tmp_path, interrupt):
    launch(walkers_study(replicas=5), tmp_path)
    interrupt(walkers_study(), tmp_path)
    assert sweep("report", tmp_path).exit_code == 0
    assert 15 < len(pd.read_parquet(tmp_path / "runs.parquet")) < 60


def test_a_table_is_kept_when_its_runs_fail_under_a_new_revision(tmp_path, monkeypatch, capsys):
    first = launch(walkers_study(), tmp_path)
    monkeypatch.setattr("epicore.engines.walkers.engine.Walkers.revision", 99)
    break_engine(monkeypatch, lambda *_: True)
    assert launch(walkers_study(), tmp_path, quiet=False).runs.empty
    assert "runs.kept-1.parquet" in capsys.readouterr().err
    assert pd.read_parquet(tmp_path / "runs.kept-1.parquet").duration.tolist() == first.runs.duration.tolist()


@pytest.mark.parametrize("step", ["sweeps.report.publish.render", "sweeps.store.staging.atomically"])
def test_a_build_that_is_cut_short_leaves_no_file_of_ours_for_the_users(tmp_path, monkeypatch, step):
    launch(walkers_study(record=SERIES), tmp_path)
    before, atomically = tables(tmp_path), staging.atomically

    def full(path, *_):
        if path == tmp_path / "summary.csv" or "render" in step:
            raise OSError(errno.ENOSPC, "No space left on device")
        return atomically(path)

    with monkeypatch.context() as patch, pytest.raises(sweeps.LaunchError):
        patch.setattr(step, full)
        launch(walkers_study(replicas=21), tmp_path)
    assert (tables(tmp_path) == before) == ("render" in step)
    assert len(launch(walkers_study(replicas=22), tmp_path).runs) == 66
    assert {path.suffix for path in tmp_path.rglob("*.kept-*")} == {".yaml"}


@pytest.mark.parametrize("harm", [None, "parts", "runs.parquet", "interrupted"])
def test_commands_that_read_change_nothing(folder, interrupt, harm):
    if harm == "interrupted":
        interrupt(folder / "study.yaml", folder, set={"replicas": 9})
    elif harm:
        delete(folder, harm)
    before = state(folder)
    assert sweep("status", folder).exit_code == 0
    assert sweep("plan", folder / "study.yaml", "--out", folder, "--set", "replicas=10").exit_code == 0
    results = sweeps.load(folder)
    assert len(results.runs) >= 8
    assert "kept" in results._repr_html_()
    assert state(folder) == before


def test_a_replay_adds_only_its_trace_and_can_do_without_writing(folder, monkeypatch, tmp_path):
    point, before, mkdir = sweeps.load(folder).runs.point[0], state(folder), os.mkdir

    def read_only(path, *more):
        if Path(path).is_relative_to(folder):
            raise OSError(errno.EROFS, "Read-only file system")
        mkdir(path, *more)

    with monkeypatch.context() as patch:
        patch.setattr(os, "mkdir", read_only)
        patch.setattr("tempfile.tempdir", str(tmp_path))
        command = sweep("replay", folder, point, 1)
    assert (command.exit_code, "equal the stored row" in command.stdout) == (0, True)
    assert (len(list(tmp_path.glob("episweep-*/*/events.parquet"))), state(folder)) == (1, before)
    mine = folder / f"replays/{point}-1/events.parquet"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    for _ in range(2):
        sweep("replay", folder, point, 1)
    assert [path.read_text() for path in folder.rglob("*.kept-*")] == ["mine"]


@pytest.mark.parametrize("fresh", [False, True])
def test_only_what_a_launch_wrote_is_deleted(folder, fresh):
    content = io.BytesIO()
    pd.DataFrame({"point": ["x"]}).to_parquet(content)
    names = ["tables/mine.parquet", "tables/events.parquet", "figures/summary.mine.png", "parts/mine.parquet"]
    names += ["prepared/mine.npz", "prepared/notes/0.npz", "inputs/mine.csv", ".thesis.unfinished"]
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content.getvalue())
    shutil.copy(folder / "tables/compare.parquet", folder / "tables/copy.parquet")
    plain = {"record": {}, "analyses": []}
    assert list(launch(folder / "study.yaml", folder, set=plain, fresh=fresh).tables) == ["allocations"]
    assert sweep("report", folder).exit_code == 0
    assert all((folder / name).read_bytes() == content.getvalue() for name in names)
    assert {path.stem for path in folder.glob("tables/*")} == {"allocations", "copy", "events", "mine"}


@pytest.mark.parametrize("listed", [True, False])
def test_a_file_in_the_way_is_set_aside_and_a_stale_figure_goes(tmp_path, figures, capsys, listed):
    figures += ["old", "edited"]
    launch(walkers_study(), tmp_path)
    if not listed:
        (tmp_path / ".inventory.json").unlink()
    mine = ["figures/edited.png", "figures/summary.png", "tables/series.parquet"]
    for name in mine:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("mine")
    del figures[1:]
    assert len(launch(walkers_study(record=SERIES), tmp_path, quiet=False).tables["series"]) == 240
    found = {path.name: path.read_text() for path in tmp_path.glob("figures/*")}
    assert found == {"edited.png": "mine", "summary.kept-1.png": "mine", "summary.png": "summary"}
    assert (tmp_path / "tables/series.kept-1.parquet").read_text() == "mine"
    assert "kept as series.kept-1.parquet" in capsys.readouterr().err


def test_an_edited_copy_of_an_input_is_not_written_over(tmp_path):
    study = write_study(tmp_path / "s.yaml", walkers_study(params={"network": {"file": "g.txt"}}))
    (tmp_path / "g.txt").write_text("1 2\n2 3\n")
    launch(study, tmp_path / "out")
    (copy,) = tmp_path.glob("out/inputs/*/g.txt")
    copy.write_text("mine")
    launch(study, tmp_path / "out")
    assert (copy.read_text(), copy.with_name("g.kept-1.txt").read_text()) == ("1 2\n2 3\n", "mine")


def test_an_earlier_study_stays_in_the_folder_and_comes_back(folder, capsys):
    first, text = sweeps.load(folder), (folder / "study.yaml").read_text()
    launch(walkers_study(), folder, quiet=False)
    assert "held another study, kept, which is kept as study.kept-1.yaml" in capsys.readouterr().err
    launch(walkers_study(), folder, quiet=False)
    assert "held another" not in capsys.readouterr().err
    assert (folder / "study.kept-1.yaml").read_text() == text
    back = launch(folder / "study.kept-1.yaml", folder)
    assert last_launch(back) == (0, 8, 0)
    pd.testing.assert_frame_equal(back.runs, first.runs)
    launch(walkers_study(), folder)
    assert len(list(folder.glob("study*.yaml"))) == 3


@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"replicas": 21}, False),
        ({"record": SERIES | {"events": True}}, False),
        ({"replicas": 19}, True),
        ({"record": {}}, True),
        ({"seed": 99}, True),
        ({"name": "other"}, True),
        ({"params.horizon": 7}, True),
    ],
)
def test_a_study_is_set_aside_only_if_the_next_lacks_some_of_it(tmp_path, change, kept, fresh):
    study = walkers_study(replicas=20, record=SERIES)
    launch(study, tmp_path)
    launch(study, tmp_path, set=change, fresh=fresh)
    assert [path.name for path in tmp_path.rglob("*.kept-*")] == ["study.kept-1.yaml"] * kept


@pytest.mark.parametrize("edited", [False, True])
def test_an_extended_study_is_set_aside_if_the_user_has_edited_it(folder, edited):
    study = folder / "study.yaml"
    os.utime(study, ns=(0, 0))  # A checkout writes the files in any order.
    if edited:
        study.write_text(study.read_text() + "# mine\n")
    launch(study, folder, set={"replicas": 9})
    assert ["# mine" in path.read_text() for path in folder.rglob("*.kept-*")] == [True] * edited
