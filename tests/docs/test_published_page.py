"""The command that writes docs/published.md."""

import importlib

import pytest
from support.manual import ROOT


@pytest.fixture
def published(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)  # the benchmarks are not installed
    return importlib.import_module("benchmarks.published.page")


def test_the_page_is_the_one_that_the_command_writes(published):
    text = (ROOT / "docs" / "published.md").read_text(encoding="utf-8")
    assert text.startswith(published.OPENING)
    assert [line[3:] for line in text.splitlines() if line.startswith("## ")] == list(published.SECTIONS)


def test_ours_are_computed_from_the_data(published, tmp_path, no_figures):
    """Five nodes of degree four can only be a complete graph."""
    (tmp_path / "degree.txt").write_text("4\n" * 5)
    section = published.section("Closure", published.Launches(tmp_path / "results", tmp_path))
    assert section.count("| Ours | 1.000 in every run |") == 3


@pytest.mark.parametrize("title", ["Closure", "PageRank", "GASIR's ring"])
def test_absent_data_leaves_a_note(published, title, tmp_path):
    section = published.section(title, published.Launches(tmp_path / "results", tmp_path))
    assert "Left out: it needs `" in section and "|" not in section
