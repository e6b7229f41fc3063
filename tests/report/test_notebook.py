"""A results folder as a notebook shows it."""

import csv

import numpy as np
import pytest
from matplotlib.image import imread
from support.folders import folder_of, outline_of
from support.studies import launch, walkers_study

from sweeps.report.notebook import overview
from sweeps.report.publish import publish
from sweeps.store.snapshot import Snapshot
from sweeps.store.staging import outputs


def test_results_have_the_figures_of_the_report(tmp_path):
    results = launch(walkers_study(analyses=[{"type": "threshold", "along": "walkers"}]), tmp_path)
    assert list(results.figures) == ["threshold"]
    figure, saved = results.figures["threshold"], tmp_path / "mine.png"
    figure.savefig(saved, dpi=150)
    np.testing.assert_array_equal(imread(saved), imread(tmp_path / "figures/threshold.png"))
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(KeyError, match="threshold"):
        results.figures["treshold"]
    assert "60 runs" in results._repr_html_()


def test_labels_stay_text_everywhere(tmp_path):
    labels = ["<b>x</b>", "=1+1"]
    outline = outline_of({"<b>key</b>": labels}, name="<b>name</b>", question="<b>why</b>")
    runs = [{"<b>y</b>": [1.0, 2.0], "=2+2": [0.0, 1.0]}] * 2
    nodes = {"node": [*labels, "$^$"], "share": [0.5, 0.25, 0.25]}
    folder = folder_of(tmp_path, outline, runs, nodes=[nodes, None])
    publish(folder)
    for page in (folder.report.read_text(encoding="utf-8"), overview(Snapshot(folder, outputs(folder)))):
        assert "<b>" not in page
        assert all(f"&lt;b&gt;{word}&lt;/b&gt;" in page for word in ("x", "y", "key", "name", "why"))
        assert "=1+1" in page
    with folder.summary_csv.open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert "'=2+2_mean" in header
    assert [row[1] for row in rows] == ["<b>x</b>", "'=1+1"]
