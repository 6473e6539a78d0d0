import pytest

from cluster import ROOT, Cluster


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
