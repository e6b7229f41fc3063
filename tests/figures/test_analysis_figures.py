"""Every figure of every analysis is rendered by a launch."""

import pytest
from matplotlib.image import imread
from support.studies import launch

from sweeps.analysis.catalogue import ANALYSES
from sweeps.figures.contents import ANALYSED


def lifetime(params, rng):
    duration = rng.exponential(params["x"] ** 3 / params["y"])
    return {"duration": min(duration, 100.0), "extinct": duration < 100}


GRID = {"model": lifetime, "replicas": 20, "sweep": {"grid": {"x": [2, 4, 6, 8, 10, 12], "y": [1, 2]}}}
SAMPLE = {
    "model": lifetime,
    "sweep": {"sample": {"method": "lhs", "points": 20, "ranges": {"x": [1, 4], "y": [1, 2]}}},
}
SIR = {"beta": 0.6, "gamma": 0.3, "horizon": 20, "initial": {"I": 5}}
MIXED = {"model": "sir", "engine": "gillespie", "replicas": 5, "params": SIR, "record": {"series": True}}
MIXED["sweep"] = {"grid": {"population": [100, 200]}}
RING = {"model": "sir", "engine": "network", "sweep": {"grid": {"vaccination.doses": [2, 4]}}}
RING["params"] = SIR | {"network": {"type": "ring", "nodes": 20}, "update": "sync"}
RING["params"]["vaccination"] = {"strategy": "degree"}

CASES = {
    "threshold": (GRID, {"along": "x"}, {"threshold", "threshold.trend"}),
    "residuals": (MIXED, {}, {"residuals", "residuals.times", "residuals.trend"}),
    "compare": (GRID, {"along": "y", "metric": "duration"}, {"compare", "compare.averted"}),
    "overlap": (RING, {}, {"overlap"}),
    "sensitivity": (SAMPLE, {"metric": "duration"}, {"sensitivity"}),
}
"""For each analysis: a study, the analysis's keys, and the names of its figures."""


def test_every_analysis_has_figures_and_a_case():
    assert ANALYSES.keys() == ANALYSED.keys() == CASES.keys()


@pytest.mark.slow
@pytest.mark.parametrize("kind", CASES)
def test_a_launch_renders_the_figures(kind, tmp_path):
    study, keys, names = CASES[kind]
    results = launch(study | {"analyses": [{"type": kind} | keys]}, tmp_path)
    assert {name for name in results.figures if name.startswith(kind)} == names
    assert ("summary" in results.figures) == (kind not in ("threshold", "compare"))
    for name in names:
        red, _, blue, _ = imread(tmp_path / f"figures/{name}.png").T
        assert (blue - red > 0.3).sum() > 100, "the data are blue, whereas axes and text are grey"
