"""The figures of series, event logs and nodes."""

import numpy as np
from support.folders import folder_of, outline_of

from sweeps.analysis.evidence import Evidence
from sweeps.figures import events, series
from sweeps.figures.nodes import nodes_charts


def test_series_use_whole_runs_only(tmp_path, monkeypatch):
    monkeypatch.setattr(series, "MOST_ROWS", 5)
    course = {"replica": [0, 0, 1, 1, 2, 2], "time": [0.0, 1.0] * 3, "I": [1, 2, 3, 6, 50, 50]}
    evidence = Evidence.gather(folder_of(tmp_path, outline_of({}), [{"y": [1] * 3}], series=[course]))
    (axes,) = series.series_charts(evidence, evidence.recorded("series"))[0].figure.axes
    assert axes.lines[0].get_ydata().tolist() == [2, 4]
    assert "first 2 runs" in axes.get_title()


def test_a_log_cut_short_is_not_stretched_to_the_horizon(tmp_path, monkeypatch):
    monkeypatch.setattr(events, "MOST_EVENTS", 3)
    log = {"replica": [0] * 4, "time": [0.0, 0.0, 2.0, 9.0], "walker": [0, 1, 0, 1]}
    log |= {"event": ["start", "start", "recovery", "move"], "state": ["I", "I", "S", "I"]}
    runs = [{"duration": [100.0], "final_S": [1], "final_I": [1]}]
    evidence = Evidence.gather(folder_of(tmp_path, outline_of({}, model="mine"), runs, events=[log]))
    sojourns, _ = events.events_charts(evidence, evidence.recorded("events"))
    assert sojourns.figure.axes[1].lines[1].get_label() == "exponential, fitted rate 0.25"
    assert "first 3 events" in sojourns.caption


def test_a_large_graph_shows_its_busiest_nodes(tmp_path):
    counts = np.arange(50)
    nodes = {"node": [f"{n:03}" for n in counts], "exposures": 2 * counts, "infections": counts}
    folder = folder_of(tmp_path, outline_of({}), [{"y": [1]}], nodes=[nodes | {"share": counts / 1225}])
    evidence = Evidence.gather(folder)
    shares, contagion = nodes_charts(evidence, evidence.recorded("nodes"))[0].figure.axes
    assert (shares.get_xticklabels()[0].get_text(), shares.patches[0].get_height()) == ("049", 49 / 1225)
    assert contagion.lines[0].get_ydata().tolist() == [0.5] * 30
