"""Every bundled example runs, at a reduced size."""

import pytest
from ruamel.yaml import YAML
from support.studies import launch

from sweeps.examples import examples

SHORT = {"replicas": 3, "params.horizon": 20}
BRIEF_GA = {"replicas": 3, "params.vaccination.generations": 2, "params.vaccination.searches": 1}
TWO_WEIGHTS = {"control.levers": ["vaccination"], "control.weight": [0.002, 0.02]}
REDUCED = {
    "seasonal_pulses": {"params.horizon": 60, "sweep.grid": {"control.lag": [0, 10]}},
    "vaccination_strategies": {
        "replicas": 3,
        "params.network.nodes": 20,
        "params.vaccination.generations": 1,
    },
    "gasir_calibration": BRIEF_GA,
    "gasir_ring": BRIEF_GA,
    "gasir_stability": BRIEF_GA,
    "network_study": {"replicas": 2},
    "individual_sirc": {"replicas": 3, "params.horizon": 0.05},
    "residuals": {"replicas": 3, "params.horizon": 40},
    "optimal_sir": {"replicas": 3, "params.horizon": 10, "sweep.grid": TWO_WEIGHTS},
    "optimal_sirc": {"replicas": 3, "params.horizon": 0.05, "sweep.grid": TWO_WEIGHTS},
    "sensitivity": {"sweep.sample.points": 8},
    "python_model": {"replicas": 10},
    "seihard_vaccination": {"replicas": 3, "params.network.nodes": 200, "params.vaccination.rounds": 1},
}


def fewer_points(name):
    """Two values of each key that a grid lists; all of one that an analysis compares along."""
    study = YAML(typ="safe").load(examples()[name])
    compared = {analysis.get("along") for analysis in study.get("analyses", ())}
    grid = study.get("sweep", {}).get("grid", {})
    lists = {key: values for key, values in grid.items() if isinstance(values, list) and key not in compared}
    return {f"sweep.grid.{key}": values[:2] for key, values in lists.items()}


@pytest.mark.slow
@pytest.mark.parametrize("name", examples())
def test_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = launch(f"{name}.yaml", tmp_path / "out", set=fewer_points(name) | REDUCED.get(name, SHORT))
    assert "failures" not in results.tables
    assert (results.summary.runs > 0).all()
    assert any((tmp_path / "out" / "figures").glob("*.png"))
