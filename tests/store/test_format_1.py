"""A folder that the first release wrote, less its report. Never write it anew: every release must open it."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from support.studies import last_launch, launch, sweep

import sweeps

pytestmark = pytest.mark.usefixtures("no_figures")
KEPT = Path(__file__).with_name("format-1")


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(KEPT, tmp_path / "kept"))


def test_it_opens_whole_and_its_tables_can_be_rebuilt(folder):
    results = sweeps.load(folder)
    assert results.manifest["format"] == 1
    assert (len(results.runs), len(results.summary)) == (8, 2)
    assert {"series", "nodes", "allocations", "compare"} <= set(results.tables)
    assert results.tables["allocations"].node.tolist() == ["eva", "eva"]
    assert "8 of 8 runs" in sweep("status", folder).stdout
    assert sweep("report", folder).exit_code == 0
    rebuilt = sweeps.load(folder)
    assert list(rebuilt.tables) == list(results.tables)
    for name, table in {"runs": results.runs, "summary": results.summary, **results.tables}.items():
        found = rebuilt.tables[name] if name in rebuilt.tables else getattr(rebuilt, name)
        if not name.startswith(("summary", "compare")):
            pd.testing.assert_frame_equal(found, table, check_exact=True)
            continue
        # Intervals are worked out anew. They may be wider than the release's, or null with a note.
        lows, highs = ([each for each in table if each.endswith(end)] for end in ("_low", "_high"))
        kept = [each for each in table if each not in (*lows, *highs, "note")]
        assert found.dtypes.equals(table.dtypes)
        pd.testing.assert_frame_equal(found[kept], table[kept], rtol=1e-7, atol=0)
        for low, high in zip(lows, highs, strict=True):
            given = table[low] < table[high]
            assert (found[low] <= table[low] + 1e-9)[given].all()
            assert (found[high] >= table[high] - 1e-9)[given].all()


def test_it_resumes_and_extends(folder):
    kept = sweeps.load(folder).runs
    more = launch(folder / "study.yaml", folder, set={"replicas": 6})
    assert last_launch(more) == (4, 8, 0)
    pd.testing.assert_frame_equal(more.runs.query("replica < 4").reset_index(drop=True), kept)
    assert "equal the stored row" in sweep("replay", folder, kept.point[0], 1).stdout
