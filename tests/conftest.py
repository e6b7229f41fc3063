import gc

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests stay in one process, and so do all that share the one cluster."""
    for item in items:
        group = "cluster" if item.path.parent.name == "cluster" else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    """Searching the libraries' objects for cycles again and again took a twentieth of the suite's time."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a small launch's time, and tests of the tables have no use for it."""
    monkeypatch.setattr("sweeps.report.publish._saved", lambda *_: [])


@pytest.fixture(params=["counts", "lists"])
def kept_as(request, monkeypatch):
    """Walkers with equal rates are kept as counts, and can be made to take the other way too."""
    if request.param == "lists":
        monkeypatch.setattr("epicore.engines.walkers.plan.MOST_WALKERS", 0)
