import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a small launch's time, and tests of the tables have no use for it."""
    monkeypatch.setattr("sweeps.report.publish._saved", lambda *_: [])
