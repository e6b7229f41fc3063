"""The report's figures of the network engine's events and nodes."""

import pyarrow as pa
from support.studies import launch

from sweeps.figures.offspring import offspring


def test_offspring_are_counted_by_run_and_node():
    rows = [(0, 0, "a", None), (0, 1, "b", "a"), (0, 1, "c", "a"), (0, 2, "d", None), (1, 0, "a", None)]
    assert sorted(offspring(pa.table(list(map(list, zip(*rows, strict=True))), names=list("rtni")))) == [
        0,
        0,
        0,
        2,
    ]


def test_the_report_draws_both(tmp_path):
    params = {"network": {"type": "star", "nodes": 8}, "update": "sync", "beta": 0.4, "gamma": 0.3}
    study = {"name": "star", "model": "sir", "engine": "network", "replicas": 50}
    study |= {"params": params | {"initial": {"I": {"nodes": [0]}}, "horizon": 50}}
    results = launch(study | {"record": {"events": True, "nodes": True}}, tmp_path)
    assert results.tables["nodes"].set_index("node").probability["0"] == 1
    page = (tmp_path / "report.html").read_text()
    assert "Offspring distribution" in page
    assert "Nodes likeliest to be infected" in page
