import pytest

from sweeps.report import publish


@pytest.fixture
def drawn(monkeypatch):
    """The figures by name, as a launch renders and saves them."""
    charts, save = {}, publish._saved

    def save_and_keep(folder, made):
        charts.update({chart.name: chart for chart in made})
        return save(folder, made)

    monkeypatch.setattr(publish, "_saved", save_and_keep)
    return charts
