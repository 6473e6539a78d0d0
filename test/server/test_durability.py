"""Models and answers survive dumps, crashes, replication and upgrades."""
import hashlib
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from cluster import ROOT, STAGE, Cluster, Database, pg_config
from samples import SAME_EDUCATION, rare_event

SETUP = f"""
    CREATE TABLE big AS SELECT m, generalized_mallows('{{a,b,c}}', '{{0.1,0.7}}') r
      FROM mallows(ARRAY(SELECT md5(i::text) FROM generate_series(1, 900) i), 1 / pi()) m;
    CREATE INDEX ON polls (model);
    CREATE VIEW answers AS
      SELECT p.day, probability(*), top_sessions(p.voter, 2)::text {SAME_EDUCATION} GROUP BY 1;
    CREATE MATERIALIZED VIEW stored_answers AS TABLE answers"""


def contents(db):
    tables = ["polls", "big", "answers", "stored_answers", rare_event(90)]
    found = [db.rows(f"SELECT t::text FROM {table} t ORDER BY 1") for table in tables]
    assert all(found)
    return found


@pytest.mark.parametrize("restorer", ["psql", "pg_restore"])
def test_dump_and_restore(cluster, election, restorer, tmp_path):
    election.rows(SETUP)
    dump = tmp_path / "dump"
    cluster.client("pg_dump", "-Fp" if restorer == "psql" else "-Fc", "-f", dump, election.name)
    # Not preloaded, as a new database is not: the materialised view must be filled all the same.
    copy = cluster.create_database(preload=False, extension=False)
    if restorer == "psql":
        copy.psql(dump.read_text())
    else:
        cluster.client("pg_restore", "--exit-on-error", "-d", copy.name, dump)
    copy.rows("LOAD 'rimppd'")
    assert contents(copy) == contents(election)


def test_crash_and_standby():
    with Cluster() as primary:
        db = primary.create_database(extension=False)
        db.psql((ROOT / "examples/election.sql").read_text())
        db.rows(SETUP)
        expected = contents(db)
        primary.kill()
        primary.start()
        assert contents(db.reconnect()) == expected
        with Cluster(standby_of=primary) as standby:
            replica = Database(standby, db.name)
            assert replica.value("SELECT pg_is_in_recovery()")
            assert contents(replica) == expected


def test_stored_values_of_version_1_still_open(db):
    db.rows("CREATE CAST (bytea AS mallows) WITHOUT FUNCTION;"
            "CREATE CAST (bytea AS rim) WITHOUT FUNCTION")
    lines = (ROOT / "test/fixtures/stored-1.0.tsv").read_text().splitlines()[1:]
    assert lines
    for line in lines:
        kind, stored, text = line.split("\t")
        assert db.rows(f"SELECT m::text, m = %s FROM CAST(%s AS {kind}) m",
                       text, bytes.fromhex(stored)) == [(text, True)]
    assert db.sqlstate("SELECT '\\x634d0100'::bytea::mallows::text") == "0A000"
    for kind in ["4d", "58", "47"]:
        assert db.sqlstate(f"SELECT '\\x01{kind}0100'::bytea::mallows::text") == "XX001"


def test_models_are_ordered_without_building_a_mixture(db):
    """The order is by items, then parameters, then bytes. The mixtures here have a second component
    that is cut short, which only building them would notice."""
    db.rows("""CREATE CAST (bytea AS ranking_model) WITHOUT FUNCTION;
               CREATE CAST (ranking_model AS bytea) WITHOUT FUNCTION""")
    ascending = ["given({a,b}/0.5 | {b}>{a})", "mixture(0.5: {a,b}/0.5, 0.5: {b,a}/0)",
                 "mixture(0.25: {a,b}/0.5, 0.75: {b,a}/0)", "{a,b}/0.25", "{a,b}/0.5",
                 "mixture(0.5: {b,a}/0, 0.5: {a,b}/0.5)", "{b,a}/0"]
    ascending[1:3] = sorted(
        ascending[1:3], key=lambda m: bytes(db.value("SELECT %s::ranking_model::bytea", m)))
    assert db.value("""SELECT array_agg(t ORDER BY CASE WHEN t ~ '^mixture'
                         THEN substr(stored, 1, length(stored) - 3) ELSE stored END::ranking_model)
        FROM unnest(%s) t, CAST(t::ranking_model AS bytea) stored""", ascending[::-1]) == ascending


def catalog_of(db):
    return db.rows("""
        SELECT pg_describe_object(classid, objid, 0),
               obj_description(objid, classid::regclass::name),
               (SELECT CASE prokind WHEN 'a' THEN proparallel::text ELSE pg_get_functiondef(oid) END
                FROM pg_proc WHERE oid = objid AND tableoid = classid),
               (SELECT to_jsonb(a) - '{aggtranstype,aggmtranstype}'::text[] FROM pg_aggregate a
                WHERE aggfnoid = objid)::text,
               (SELECT (typstorage, typalign, typcategory, typispreferred, typreceive, typsend,
                        ARRAY(SELECT (attname, atttypid::regtype) FROM pg_attribute
                              WHERE attrelid = typrelid ORDER BY attnum))::text
                FROM pg_type WHERE oid = objid AND tableoid = classid)
        FROM pg_depend WHERE deptype = 'e'
          AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'rimppd') ORDER BY 1""")


def upgraded_and_fresh(cluster, version):
    old = cluster.create_database(extension=False)
    old.rows(f"CREATE EXTENSION rimppd VERSION '{version}'; ALTER EXTENSION rimppd UPDATE")
    return catalog_of(old), catalog_of(cluster.create_database())


RELEASES = ["1.0", "1.1"]


@pytest.mark.parametrize("version", RELEASES)
def test_an_upgraded_catalog_equals_a_fresh_one(cluster, version):
    upgraded, fresh = upgraded_and_fresh(cluster, version)
    assert upgraded == fresh and len(fresh) > 100


def test_an_update_ignores_a_users_functions_of_the_same_names(cluster):
    names = cluster.create_database().rows("""SELECT DISTINCT proname FROM pg_proc
        WHERE pronamespace = 'public'::regnamespace""")
    assert ("observed",) in names
    db = cluster.create_database(extension=False)
    db.rows("CREATE EXTENSION rimppd VERSION '1.0';" + "".join(
        f"CREATE FUNCTION {name}(point) RETURNS int RETURN 1;" for name, in names))
    db.rows("ALTER EXTENSION rimppd UPDATE")
    assert db.rows("SELECT observed(point(0, 0)), observed('{a}', 'below')::text") == [(1, "{a}>*")]


@pytest.mark.parametrize("release", RELEASES)
def test_the_library_works_under_an_old_catalog(cluster, release):
    """The regression tests of 1.0, which use all of it, give the same output."""
    for name in ["fitting", "inspection", "patterns", "preflib", "queries", "types"]:
        outputs = []
        for version in [f"VERSION '{release}'", ""]:
            db = cluster.create_database(extension=False)
            db.rows(f"CREATE EXTENSION rimppd {version}")
            script = (ROOT / f"sql/{name}.sql").read_text()
            outputs.append(db.psql(script, "-v", "ON_ERROR_STOP=0"))
        assert outputs[0] == outputs[1] and outputs[0].count(" row") > 0, name


@pytest.mark.parametrize("script, digest", [
    ("1.0", "34d496a8049a66986a42d46105fdbaaea071941cd22dad9cefecff66e457630e"),
    ("1.0--1.1", "05835da9c5e32736be8e6e598d8cc8dbeb30a489d96ed2521ae1fddc2f0b21a7")])
def test_a_released_script_never_changes(script, digest):
    assert hashlib.sha256((ROOT / f"rimppd--{script}.sql").read_bytes()).hexdigest() == digest


def test_the_catalog_comparison_notices_an_incomplete_upgrade():
    """With a made-up earlier release, in which one function is not strict."""
    with tempfile.TemporaryDirectory() as stage:
        os.chmod(stage, 0o755)
        shutil.copytree(STAGE, stage, dirs_exist_ok=True) if STAGE else None
        folder = Path(stage + pg_config("--sharedir")) / "extension"
        folder.mkdir(parents=True, exist_ok=True)
        for path in [ROOT / "rimppd.control", *ROOT.glob("rimppd--*.sql")]:
            shutil.copy(path, folder)
        first = folder / "rimppd--1.0.sql"
        alter = "ALTER FUNCTION mallows_phi(mallows) {};"
        (folder / "rimppd--0.9.sql").write_text(
            first.read_text() + alter.format("CALLED ON NULL INPUT"))
        with Cluster(stage=stage) as own:
            for upgrade, is_complete in [("", False), (alter.format("STRICT"), True)]:
                (folder / "rimppd--0.9--1.0.sql").write_text(upgrade)
                upgraded, fresh = upgraded_and_fresh(own, "0.9")
                assert (upgraded == fresh) == is_complete
