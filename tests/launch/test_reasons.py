"""A launch says why it computes runs again, and its report repeats what it said of the study."""

import json

import pytest
from support.studies import launch, sweep, walkers_study

from epicore.engines.walkers.engine import Walkers
from sweeps import launch as launching

pytestmark = pytest.mark.usefixtures("no_figures")
CLAUSE = "groups now stand in natural order"


@pytest.fixture
def told(monkeypatch):
    """Lines to add to the `Files` of each study that is loaded, by the name of their list."""
    lines, load = {}, launching.load_study

    def loading(*given):
        study = load(*given)
        for name, more in lines.items():
            getattr(study.files, name).extend(more)
        return study

    monkeypatch.setattr(launching, "load_study", loading)
    return lines


@pytest.fixture
def said(tmp_path, capsys):
    def launched(**changes):
        launch(walkers_study(**changes), tmp_path, quiet=False)
        return capsys.readouterr().err

    return launched


def as_of_the_first_release(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    del manifest["has_older_runs"], manifest["corrections"]
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_the_report_shows_notes_first_and_readings_too(tmp_path, told):
    launch(walkers_study(), tmp_path)
    told.update(notes=[f"<b>step {n}</b> is long" for n in range(12)], readings=["a.csv: 6 nodes"] * 2)
    launch(walkers_study(), tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert page.index("&lt;b&gt;step 0") < page.index("step 11") < page.index("<h2>") < page.index("a.csv")
    assert (page.count("a.csv: 6 nodes"), "4 more notes" in page) == (1, True)
    (tmp_path / "report.html").unlink()
    assert sweep("report", tmp_path).exit_code == 0
    assert (tmp_path / "report.html").read_text() == page


@pytest.mark.parametrize("changes", ["id", "lineage"])
def test_a_correction_is_told_once(tmp_path, monkeypatch, told, said, changes):
    said()
    as_of_the_first_release(tmp_path)
    assert "anew" not in said()
    told["corrections"] = [CLAUSE]
    assert CLAUSE not in said(replicas=21)
    if changes == "lineage":
        monkeypatch.setattr(Walkers, "revision", 99)
    first = said(params={"tau": 2} if changes == "id" else {})
    assert (first.count(CLAUSE), "revision" in first) == (1, False)
    assert CLAUSE not in said(params={"tau": 3})


def test_a_correction_is_not_told_of_a_folder_that_this_version_began(told, said):
    said()
    told["corrections"] = [CLAUSE]
    assert CLAUSE not in said(params={"tau": 2})


def test_the_one_true_cause_is_named(monkeypatch, said):
    def causes(**changes):
        text = said(**changes)
        return [cause for cause in ("the seed", "`paired`", "revision", "to record series") if cause in text]

    assert causes() == causes(replicas=25) == []
    assert causes(record={"series": {"every": 10}}) == ["to record series"]
    assert causes(seed=4) == ["the seed"]
    assert causes(seed=4, paired=["walkers"]) == ["`paired`"]
    monkeypatch.setattr(Walkers, "revision", 99)
    assert causes(seed=4, paired=["walkers"]) == ["revision"]
    monkeypatch.setattr(Walkers, "revision", 100)
    assert "the walkers engine's revision has changed" in said(seed=4, paired=["walkers"])
