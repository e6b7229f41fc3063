"""A `Results` shows one study, in a folder of any name, wherever the working folder goes."""

import os
import re

import pytest
from support.studies import launch, sweep, walkers_study, write_study

import sweeps
from sweeps.execution.scheduler import Scheduler


def epidemic(beta):
    params = {"beta": beta, "gamma": 0.25, "population": 1000, "initial": {"I": 5}, "horizon": 40}
    return {"model": "sir", "engine": "ode", "params": params, "record": {"series": {"every": 10}}}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("mapped", [False, True])
def test_a_later_launch_changes_nothing_that_results_show(monkeypatch, mapped):
    if mapped:
        monkeypatch.setattr("sweeps.store.snapshot._MAPPED_BYTES", 0)
    first = launch(epidemic(0.3), None)
    shown = first._repr_html_()
    second = launch(epidemic(2), None)
    assert first.path == second.path
    for results in (first, second):
        drawn = [list(line.get_ydata()) for line in results.figures["series"].axes[0].lines]
        assert pytest.approx(results.tables["series"].I.tolist()) in drawn
    assert first.tables["series"].I.tolist() != second.tables["series"].I.tolist()
    later = first._repr_html_()
    assert later.partition("The folder")[0] == shown.partition("Report:")[0]
    assert ("has moved on" in later, "has moved on" in second._repr_html_()) == (True, False)


def test_a_figure_whose_graph_is_gone_says_that_the_folder_has_moved_on(request):
    params = {"network": {"type": "ring", "nodes": 6}, "vaccination": {"strategy": "degree", "doses": 1}}
    params |= {"beta": 1, "gamma": 1, "initial": {"I": 1}, "horizon": 5}
    first = launch({"model": "sir", "engine": "network", "params": params}, "out")
    request.getfixturevalue("no_figures")
    launch(epidemic(2), "out", fresh=True)
    with pytest.raises(sweeps.InputError, match="has moved on"):
        first.figures["allocations"]


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("name", ["run-2026-12-23T06:45:00", "a b/%20#?[*]{é}\\", "file:x", "c:/d"])
def test_a_folder_may_have_any_name(tmp_path, name):
    study = write_study(tmp_path / "s.yaml", walkers_study(record={"series": {"every": 10}}))
    assert sweep("launch", study, "--out", name, "--backend", "local").exit_code == 0
    point = sweeps.load(name).runs.point[0]
    for words in (
        ["status", name],
        ["report", name],
        ["replay", name, point, 0],
        ["plan", study, "--out", name],
    ):
        assert sweep(*words).exit_code == 0
    assert (tmp_path / name / "tables/series.parquet").is_file()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("s3://bucket/x", "s3:// address"), (os.fsdecode(b"\xff"), "UTF-8"), ("~nobody-here/x", "cannot find")],
)
def test_what_cannot_be_a_folder_is_refused(tmp_path, name, cause):
    for attempt in (lambda: launch(walkers_study(), name), lambda: sweeps.load(name)):
        with pytest.raises(sweeps.InputError, match=re.escape(cause)):
            attempt()
    assert not list(tmp_path.iterdir())


def test_the_folder_stays_put_when_the_working_folder_moves(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    deliveries = Scheduler.deliveries
    monkeypatch.setattr(Scheduler, "deliveries", lambda self: os.chdir("scratch") or deliveries(self))
    results = launch(epidemic(2), "out")
    assert (results.path, list((tmp_path / "scratch").iterdir())) == (tmp_path / "out", [])
    assert results.figures["series"].axes
    assert "<img" in results._repr_html_()
