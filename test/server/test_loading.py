"""How a connection gets the planner hook."""
import shutil
import tempfile
from pathlib import Path

import psycopg2
import pytest

from cluster import PASSWORD, STAGE, VERSION, Cluster, Database

SWAP = "SELECT probability(*) FROM polls WHERE prefers(model, 'b', 'a')"
POLLS = "CREATE TABLE polls AS SELECT '{a,b}/0.25'::mallows model; GRANT SELECT ON polls TO PUBLIC"
at_login = pytest.mark.skipif(VERSION < 17, reason="login triggers came with version 17")


def test_without_the_hook_the_hint_is_the_cure(cluster):
    db = cluster.create_database(preload=False)
    cure = f"ALTER DATABASE {db.name} SET session_preload_libraries = rimppd;"
    assert any(cure in notice for notice in db.notices) == (VERSION < 17)
    db.rows(POLLS)
    db.stop_loading_at_login()
    with pytest.raises(psycopg2.errors.ObjectNotInPrerequisiteState) as failure:
        db.reconnect().rows(SWAP)
    db.rows(failure.value.diag.message_hint)
    assert db.reconnect().value(SWAP) == 0.2


@at_login
def test_any_role_on_a_primary_a_standby_and_a_restored_copy():
    with Cluster() as primary:
        db = primary.create_database(preload=False)
        db.rows(f"""{POLLS}; CREATE ROLE guest LOGIN PASSWORD '{PASSWORD}';
                    ALTER ROLE guest SET default_transaction_read_only = on""")
        copy = primary.create_database(preload=False, extension=False)
        copy.psql(primary.client("pg_dump", db.name))
        with Cluster(standby_of=primary) as standby:
            for server, name in [(primary, db.name), (primary, copy.name), (standby, db.name)]:
                assert Database(server, name, "guest").value(SWAP) == 0.2


@at_login
@pytest.mark.skipif(not STAGE, reason="the installed library must stay")
def test_a_missing_library_keeps_nobody_out():
    with tempfile.TemporaryDirectory() as stage:
        shutil.copytree(STAGE, stage, dirs_exist_ok=True)
        with Cluster(stage=stage) as own:
            db = own.create_database(preload=False)
            next(Path(stage).rglob("rimppd.so")).unlink()
            assert db.reconnect().value("SELECT 1") == 1
