import pytest
from support.cluster import Cluster


@pytest.fixture(scope="package")
def cluster():
    """One for the folder, whose files run in the order of their names. The last ends its head."""
    cluster = Cluster(dashboard=True)
    yield cluster
    cluster.close()


@pytest.fixture
def credentials(cluster, monkeypatch):
    """What a user's shell holds to join the cluster."""
    for name in ("RAY_AUTH_MODE", "RAY_AUTH_TOKEN"):
        monkeypatch.setenv(name, cluster.variables[name])
