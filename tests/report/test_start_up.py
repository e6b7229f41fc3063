"""What a small launch leaves unimported, and that it can do without."""

import json
import subprocess
import sys

from support.studies import launch

SCRIPT = """
import sys, cli, sweeps.analysis.catalogue
assert "matplotlib" not in sys.modules, "checking a study needs no figures"
assert "scipy.stats" not in sys.modules, "nor any statistics"
assert "networkx" not in sys.modules, "nor any layout"
try:
    cli.main()
except SystemExit as end:
    print(end.code, "pandas" in sys.modules)
import sweeps
print(sweeps.load("again").runs.shape[0])
"""


def test_a_second_launch_imports_no_pandas_and_can_still_make_frames(tmp_path, no_figures):
    params = {"network": {"type": "ring", "nodes": 20}, "update": "sync", "beta": 0.6, "gamma": 0.3}
    params |= {"horizon": 60, "initial": {"I": 1}, "vaccination": {"strategy": "degree"}}
    study = {"name": "s", "model": "sir", "engine": "network", "replicas": 5, "params": params}
    study["sweep"] = {"grid": {"vaccination.doses": [2, 4]}}
    study["analyses"] = [{"type": "compare", "along": "vaccination.doses"}]
    (tmp_path / "s.yaml").write_text(json.dumps(study))
    launch(study, tmp_path / "first")
    words = "launch s.yaml --out again --backend local --device cpu"
    command = [sys.executable, "-c", SCRIPT, *words.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["0 False", "10"]
