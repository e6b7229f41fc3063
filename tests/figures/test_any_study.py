"""The figures that a study gets with no configuration show its own numbers."""

import dataclasses

import numpy as np
import pyarrow as pa
import pytest
from support.folders import folder_of, lifetimes, outline_of

from sweeps.analysis.catalogue import to_analyses
from sweeps.analysis.evidence import Evidence
from sweeps.analysis.wording import described
from sweeps.figures import canvas
from sweeps.figures.compare import averted_charts
from sweeps.figures.outcomes import outcomes_charts
from sweeps.figures.style import house_style
from sweeps.figures.threshold import threshold_charts


def charts_of(path, outline, runs):
    return {chart.name: chart for chart in outcomes_charts(Evidence.gather(folder_of(path, outline, runs)))}


def test_a_heat_map_has_each_mean_in_its_cell(tmp_path):
    a, b = np.repeat([4, 1, 3, 2], 5), np.tile([10, 20, 30, 40, 50], 4)
    runs = [None] + [{"y": [value - 1.0, value + 1.0]} for value in (a + b)[1:]]
    axes = charts_of(tmp_path, outline_of({"a": a, "b": b}), runs)["summary.map"].figure.axes[0]
    expected = np.add.outer([1.0, 2, 3, 4], [10, 20, 30, 40, 50])
    expected[3, 0] = np.nan
    np.testing.assert_array_equal(axes.images[0].get_array().filled(np.nan), expected)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("b", "a")
    assert [label.get_text() for label in axes.get_yticklabels()] == ["1", "2", "3", "4"]


@pytest.mark.parametrize("a", [[1, 2, 3, 4, 5, 6], [1, 1, 2, 3, 4, 5]], ids=["zip", "cases"])
def test_points_that_are_no_grid_get_no_map(tmp_path, a):
    outline = outline_of({"a": a, "b": [1, 2, 3, 4, 5, 6]})
    assert list(charts_of(tmp_path, outline, [{"y": [1.0]}] * 6)) == ["summary"]


def test_categories_get_boxes_of_their_quartiles(tmp_path):
    runs = [{"y": np.arange(5.0)}, {"y": 10 + 2 * np.arange(5.0)}]
    (axes,) = charts_of(tmp_path, outline_of({"kind": ["u", "v"]}), runs)["summary"].figure.axes
    assert [(box.get_x(), box.get_width()) for box in axes.patches] == [(1, 2), (12, 4)]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["u", "v"]


def test_a_sample_gets_a_scatter_plot_for_each_key(tmp_path):
    swept = {"a": [0.3, 0.1, 0.2], "b": [1.0, 100.0, 10.0]}
    outline = dataclasses.replace(outline_of(swept), sample={"keys": ["a", "b"], "log": ["b"]})
    panels = charts_of(tmp_path, outline, [{"y": [y]} for y in (5.0, 6.0, 7.0)])["summary"].figure.axes
    assert [axes.get_xscale() for axes in panels] == ["linear", "log"]
    assert panels[1].lines[-1].get_xydata().tolist() == [[1, 5], [100, 6], [10, 7]]


def test_one_point_gets_histograms(tmp_path):
    runs = [{"y": [1, 1, 1, 3], "same": [0.25] * 4, "flag": [True] * 4}]
    panels = charts_of(tmp_path, outline_of({}), runs)["summary"].figure.axes
    shares, edges, _ = panels[0].patches[0].get_data()
    assert (shares.tolist(), edges.tolist()) == ([0.75, 0, 0.25], [0.5, 1.5, 2.5, 3.5])
    assert [axes.patches[0].get_data().values.max() for axes in panels[1:]] == [1, 1]


def test_the_threshold_is_plotted_against_size(tmp_path):
    rng, sizes, walkers = np.random.default_rng(1), np.repeat([30, 20], 4), np.tile([10, 20, 30, 40], 2)
    outline = outline_of(
        {"network.nodes": sizes, "walkers": walkers}, [{"type": "threshold", "along": "walkers"}]
    )
    runs = [lifetimes(rng, 144 * np.exp(excess / 3), 20) for excess in walkers - sizes]
    evidence = Evidence.gather(folder_of(tmp_path, outline, runs))
    (analysis,) = to_analyses(outline.analyses, outline)
    table = analysis.tabulate(evidence)
    (axes,) = threshold_charts(analysis, evidence, table)[1].figure.axes
    large, small = table.to_pylist()
    assert axes.lines[0].get_xydata().tolist() == [[20, small["critical"]], [30, large["critical"]]]
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (small["low"], large["high"])


def test_many_strategies_are_all_shown(tmp_path):
    names = [f"s{n}" for n in range(15)]
    swept = {"strategy": np.repeat(names, 2), "vaccination.doses": [0.1, 0.2] * 15}
    evidence = Evidence.gather(folder_of(tmp_path, outline_of(swept), [{"y": [1.0]}] * 30))
    table = pa.table({f"averted{end}": np.arange(30.0) for end in ("", "_low", "_high")})
    first, axes = averted_charts(evidence, pa.table(swept), table, "compare", "y", "none")[0].figure.axes
    assert [label.get_text() for label in first.get_yticklabels()] == names
    assert axes.lines[0].get_xdata().tolist() == list(range(1, 30, 2))


def test_a_long_legend_fits():
    with house_style():
        figure, (axes,) = canvas.panels(1)
        canvas.legend(figure, axes.plot(np.eye(15)), ["acquaintance"] * 15)
        assert figure.legends[0].get_window_extent().width < figure.bbox.width


def test_labels_are_brief():
    values = {"beta": 10**-0.5, "vaccination.doses": 0.1, "mu": 1.00001e-5, "gamma": 1 / 30}
    assert described(values) == "beta 0.3162, doses 10%, mu 1.00001e-05, gamma 1/30"
    assert described({"vaccination.doses": 1}) == "doses 1"


def test_many_curves_are_bounded_and_the_caption_says_so(tmp_path):
    swept = {"a": np.repeat(np.arange(20), 21).tolist(), "b": list(range(21)) * 20}
    folder = folder_of(tmp_path, outline_of(swept), [{"y": [1.0, 2.0]}] * 420)
    _, chart = outcomes_charts(Evidence.gather(folder))
    assert (chart.title, len(chart.figure.axes[0].lines)) == ("Outcomes against b", 12)
    assert "12 of 20 curves" in chart.caption
