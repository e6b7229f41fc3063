"""What keeps a large study cheap: few files, few segments, and a resume that reads no row."""

import numpy as np
import pyarrow as pa
import pytest
from support.studies import assert_same, launch, walkers_study

from sweeps.store import parts, seal, writer
from sweeps.store.parts import Bundle, Part, Segment
from sweeps.store.stock import Stock

pytestmark = pytest.mark.usefixtures("no_figures")


def batch(lineage, start):
    rows = pa.table({"replica": np.arange(start, start + 3), "lineage": [lineage] * 3})
    return Bundle("runs", rows, [Segment(lineage, lineage, "", start, start + 3, 3)])


def test_files_and_segments_stay_few_and_keep_their_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FAN_IN", 4)
    monkeypatch.setattr(parts, "GROUP_ROWS", 50)
    with Stock(tmp_path) as stock:
        writing = writer.Writer(stock)
        for start in range(0, 420, 6):
            writing.add(batch(lineage, start + late) for late in (3, 0) for lineage in "ba")
            writing.flush()
            writing.compact()
            assert len(list(tmp_path.iterdir())) <= 10
    with Stock(tmp_path) as stock:
        assert sum(len(part.segments) for part in stock.parts.values()) < 30  # of 280 batches
        for lineage in "ab":
            stored = stock.stored("runs", lineage, "", 1000)
            rows = pa.concat_tables(item.part.take(item.offset + np.arange(item.rows)) for item in stored)
            assert rows.to_pydict() == {"replica": list(range(420)), "lineage": [lineage] * 420}


@pytest.fixture
def reads(monkeypatch):
    seen, read = [], Part._group
    monkeypatch.setattr(Part, "_group", lambda part, group: seen.append(group) or read(part, group))
    return seen


def test_a_finished_study_is_rebuilt_only_after_a_change(tmp_path, monkeypatch, reads):
    def rebuilds(study):
        reads.clear()
        launch(study, tmp_path)
        return bool(reads)

    study = walkers_study()
    first = launch(study, tmp_path)
    assert not rebuilds(study)
    for harm in (
        (tmp_path / "report.html").unlink,
        lambda: (tmp_path / "runs.parquet").write_text("spoilt"),
        lambda: (tmp_path / "parts/.seal.json").write_text("["),
        lambda: monkeypatch.setattr(seal, "versions", lambda: {"episweep": "another"}),
    ):
        first.runs  # noqa: B018  (read before its file is written over)
        harm()
        assert rebuilds(study)
    assert not rebuilds(study)
    assert_same(launch(study, tmp_path), first)
    assert rebuilds(study | {"analyses": [{"type": "threshold", "along": "walkers"}]})
    assert len(launch(study | {"replicas": 5}, tmp_path).runs) == 15
