"""The real JDBC driver and libpq. Each client program checks its own results."""
from cluster import ROOT, VERSION


def test_jdbc(cluster, election):
    if VERSION >= 17:
        election.rows(f"ALTER DATABASE {election.name} RESET session_preload_libraries")
    output = cluster.client("java", "-cp", "/usr/share/java/postgresql.jar",
                            ROOT / "test/clients/JdbcClient.java", election.name)
    assert output == "all checks passed\n"


def test_libpq(cluster):
    db = cluster.create_database("ENCODING 'LATIN1' LOCALE 'C'")
    output = cluster.client(ROOT / "build/libpq_client", f"dbname={db.name} client_encoding=UTF8")
    assert output == "all checks passed\n"
