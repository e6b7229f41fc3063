import pytest

from sweeps.report import publish


@pytest.fixture
def undrawn(monkeypatch):
    """The figures by name, which are not rendered."""
    charts = {}
    monkeypatch.setattr(publish, "_saved", lambda _, made: charts.update({c.name: c for c in made}) or [])
    return charts
