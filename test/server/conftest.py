import pytest

from cluster import ROOT, Cluster
from possible_worlds import MODELS, create_both


@pytest.fixture(scope="session")
def cluster():
    with Cluster() as started:
        yield started


@pytest.fixture
def db(cluster):
    database = cluster.create_database()
    yield database
    database.drop()


@pytest.fixture
def election(cluster):
    database = cluster.create_database(extension=False)
    database.psql((ROOT / "examples/election.sql").read_text())
    yield database
    database.drop()


@pytest.fixture(scope="session")
def databases(cluster):
    """For a seed: a connection to some models, and one to their possible worlds."""
    pairs = [create_both(cluster, model_type) for model_type in MODELS]
    return lambda seed: pairs[seed // 3 % len(pairs)]
