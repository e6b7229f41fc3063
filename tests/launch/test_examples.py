"""Every bundled example runs, at a reduced size."""

import pytest
from support.studies import launch

from sweeps.examples import examples

SHORT = {"replicas": 3, "params.horizon": 20}
REDUCED = {
    "network_study": {"replicas": 2},
    "individual_sirc": {"replicas": 3, "params.horizon": 0.05},
    "residuals": {"replicas": 3, "params.horizon": 40},
    "python_model": {"replicas": 10},
}


@pytest.mark.parametrize("name", examples())
def test_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = launch(f"{name}.yaml", tmp_path / "out", set=REDUCED.get(name, SHORT))
    assert "failures" not in results.tables
    assert (results.summary.runs > 0).all()
    assert list(tmp_path.glob("out/figures/*.png"))
