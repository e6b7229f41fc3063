"""Small studies, and ways to launch and compare them."""

import json
import sys
from unittest.mock import patch

import pandas as pd
from typer.testing import CliRunner

import sweeps
from cli.commands import app
from epicore.engines.walkers.engine import Walkers

SWEEP = [sys.executable, "-m", "cli"]


def walkers_study(**changes):
    params = {"network": {"type": "ring", "nodes": 6}, "contagion": 0.5, "tau": 1, "gamma": 1, "horizon": 30}
    study = {"name": "small", "model": "scis", "engine": "walkers", "seed": 3, "replicas": 20}
    params |= {"initial": {"I": "50%"}} | changes.pop("params", {})
    return study | {"params": params, "sweep": {"grid": {"walkers": [4, 8, 12]}}} | changes


def write_study(path, study):
    path.write_text(json.dumps(study, indent=1))
    return path


def launch(study, out, **options):
    return sweeps.run(study, out=out, **{"backend": "local", "quiet": True} | options)


def reference(study, folders, **options):
    """A launch for a module's tests to compare their tables with. `no_figures` does not reach that far."""
    with patch("sweeps.report.publish._saved", return_value=[]):
        return launch(study, folders.mktemp("clean"), **options)


def last_launch(results):
    latest = results.manifest["launches"][-1]
    return latest["computed"], latest["reused"], latest["failed"]


def assert_same(results, other):
    assert list(results.tables) == list(other.tables)
    pd.testing.assert_frame_equal(results.runs, other.runs, check_exact=True)
    pd.testing.assert_frame_equal(results.summary, other.summary, check_exact=True)
    for name in results.tables:
        pd.testing.assert_frame_equal(results.tables[name], other.tables[name], check_exact=True)


def sweep(*words):
    """Run a command in this process."""
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def break_engine(monkeypatch, at_fault):
    """Batches of `walkers` raise if `at_fault(walkers, replica)` for any of their replicas."""
    run = Walkers.run

    def faulty(self, scenario, batch):
        if any(at_fault(scenario.settings.walkers, replica) for replica in batch.replicas):
            raise ZeroDivisionError("a fault")
        return run(self, scenario, batch)

    monkeypatch.setattr(Walkers, "run", faulty)
