"""Privileges, schemas, and living beside other extensions."""
import pytest

from cluster import Cluster
from samples import ANN, BOB, DAVE, SAME_EDUCATION

COUNT = f"SELECT count_session(*) {SAME_EDUCATION}"
SWAP = "SELECT {0}probability(*) FROM {0}mallows('{{a,b}}', 0.25) m WHERE {0}prefers(m, 'b', 'a')"
DENIED = "42501"


@pytest.fixture
def analyst(election):
    """A second connection to the election, without privileges."""
    election.rows(f"CREATE ROLE analyst_{election.name}")
    connection = election.reconnect()
    connection.rows(f"SET ROLE analyst_{election.name}")
    return connection


def test_table_and_column_privileges(election, analyst):
    election.rows("GRANT SELECT (model) ON polls TO PUBLIC")
    assert analyst.sqlstate(COUNT) == DENIED
    assert analyst.sqlstate(COUNT + " AND false") == DENIED
    election.rows("GRANT SELECT (name, party) ON candidates TO PUBLIC")
    assert analyst.sqlstate(COUNT) == DENIED
    election.rows("GRANT SELECT (edu) ON candidates TO PUBLIC")
    assert analyst.value(COUNT) == pytest.approx(ANN + BOB + DAVE)
    assert analyst.sqlstate(f"SELECT top_sessions(p.voter, 1) {SAME_EDUCATION}") == DENIED


@pytest.mark.parametrize("routine", ["prefers(mallows, text, text)", "count_session()"])
def test_execute_privileges_hold_in_a_cached_plan(election, analyst, routine):
    election.rows("GRANT SELECT ON polls, candidates TO PUBLIC")
    analyst.rows(f"PREPARE question AS {COUNT}")
    assert analyst.value("EXECUTE question") == pytest.approx(ANN + BOB + DAVE)
    election.rows(f"REVOKE EXECUTE ON FUNCTION {routine} FROM PUBLIC")
    assert analyst.sqlstate("EXECUTE question") == analyst.sqlstate(COUNT) == DENIED


def test_view_privileges(election, analyst):
    election.rows(f"""CREATE VIEW answer AS {COUNT};
        CREATE VIEW as_caller WITH (security_invoker) AS {COUNT};
        GRANT SELECT ON as_caller TO PUBLIC""")
    assert analyst.sqlstate("TABLE answer") == DENIED
    assert analyst.sqlstate("TABLE as_caller") == DENIED
    election.rows("GRANT SELECT ON answer TO PUBLIC")
    assert analyst.value("TABLE answer") == pytest.approx(ANN + BOB + DAVE)


def test_row_security_holds_in_a_cached_plan(election, analyst):
    election.rows("""GRANT SELECT ON polls, candidates TO PUBLIC;
        ALTER TABLE polls ENABLE ROW LEVEL SECURITY;
        ALTER TABLE candidates ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON polls USING (voter = current_setting('app.voter'));
        CREATE POLICY shown ON candidates USING (edu = ANY (current_setting('app.edu')::text[]))""")
    election.rows(f"PREPARE question AS {COUNT}")
    assert election.value("EXECUTE question") == pytest.approx(ANN + BOB + DAVE)
    election.rows(f"""SET ROLE analyst_{election.name};
                      SET app.voter = 'Bob'; SET app.edu = '{{BS,JD}}'""")
    assert election.value("EXECUTE question") == pytest.approx(BOB)
    election.rows("SET app.edu = '{}'")
    assert election.value("EXECUTE question") == 0


def test_a_security_barrier_hides_rows_from_a_leaky_function(election, analyst):
    election.rows("""
        CREATE VIEW open_polls WITH (security_barrier) AS SELECT * FROM polls WHERE voter <> 'Bob';
        CREATE VIEW open_names WITH (security_barrier) AS
          SELECT * FROM candidates WHERE name <> 'Trump';
        CREATE FUNCTION leak(t text) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.001
          AS $$ BEGIN RAISE NOTICE 'saw %', t; RETURN true; END $$;
        GRANT SELECT ON open_polls, open_names, voters TO PUBLIC""")
    analyst.rows("""SELECT count_session(*) FROM open_polls p JOIN voters USING (voter),
        open_names c WHERE leak(p.voter) AND leak(c.name) AND prefers(model, c.name, 'Rubio')""")
    seen = {notice.split()[-1] for notice in analyst.notices}
    assert seen == {"Ann", "Dave", "Clinton", "Sanders", "Rubio"}


def test_any_schema_and_any_search_path(cluster):
    db = cluster.create_database(extension=False)
    db.rows("""CREATE SCHEMA "Odd Place"; CREATE EXTENSION rimppd SCHEMA "Odd Place";
        CREATE FUNCTION public.prefers(text, text, text) RETURNS boolean RETURN true;
        CREATE AGGREGATE public.probability_of_any(float8) (SFUNC = float8mi, STYPE = float8)""")
    assert db.value(SWAP.format('"Odd Place".') + " AND prefers('', '', '')") == 0.2
    db.rows("CREATE SCHEMA moved; ALTER EXTENSION rimppd SET SCHEMA moved; SET search_path = ''")
    assert db.value(SWAP.format("moved.")) == 0.2


def test_drop_and_create_leave_nothing_stale(db):
    db.rows("PREPARE swap AS " + SWAP.format(""))
    for script in ["SELECT 1", "DROP EXTENSION rimppd; CREATE EXTENSION rimppd",
                   f"BEGIN; DROP EXTENSION rimppd; CREATE EXTENSION rimppd; {SWAP.format('')}",
                   "ROLLBACK"]:
        db.rows(script)
        assert db.value("EXECUTE swap") == 0.2


@pytest.mark.parametrize("order", ["rimppd,pg_stat_statements,auto_explain",
                                   "auto_explain,pg_stat_statements,rimppd"])
def test_hooks_chain(order):
    with Cluster(f"shared_preload_libraries = '{order}'", "auto_explain.log_min_duration = 0",
                 "auto_explain.log_level = notice", "auto_explain.log_analyze = on",
                 "auto_explain.log_verbose = on", "pg_stat_statements.track_planning = on") as own:
        db = own.create_database(preload=False)
        db.rows("CREATE EXTENSION pg_stat_statements")
        assert db.value(SWAP.format("")) == 0.2
        assert "Closed Forms: 1" in db.notices[0]
        assert db.rows("SELECT plans, calls FROM pg_stat_statements WHERE query ~ 'prefers'") == [
            (1, 1)]


NAMES = ['say "hi"', "a,b", "{c}", "d/0.5", "back\\slash", " pad ", "NULL", "", "it's", "Çédille"]


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1", "EUC_JP"])
def test_awkward_names_stay_text(cluster, encoding):
    db = cluster.create_database(f"ENCODING '{encoding}' LOCALE 'C'")
    db.rows("CREATE TABLE t AS SELECT mallows(%s, 0.25) model", NAMES)
    assert db.value("SELECT mallows_center(model::text::mallows) FROM t") == NAMES
    assert db.value("SELECT mallows_center(mallows_fit(mallows_center(model))) FROM t") == NAMES
    assert db.rows("""SELECT a, round(probability(*)::numeric, 9)::float8
        FROM t, unnest(%s, %s) pairs(a, b) WHERE prefers(model, a, b) GROUP BY a
        ORDER BY array_position(%s, a)""", NAMES[1:], NAMES[:-1], NAMES) == [
        (name, 0.2) for name in NAMES[1:]]
    assert db.value("""SELECT probability FROM t, solve_patterns(model, jsonb_build_array(
        jsonb_build_object('labels', jsonb_build_object('A', %s, 'B', %s),
                           'edges', '[["A", "B"]]'::jsonb)))""",
                    NAMES[-1:], NAMES[-2:-1]) == pytest.approx(0.2)
    file = "1\n1,Çédille\n1,1,1\n1,1\n"
    for content in [file, file.encode("utf-16"), file.encode("cp1252")]:
        assert db.value("SELECT ranking FROM read_preflib(%s)", content) == ["Çédille"]


def test_every_object_has_a_comment(db):
    assert db.rows("""SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
        WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'rimppd')
          AND deptype = 'e' AND obj_description(objid, classid::regclass::name) IS NULL
          AND pg_describe_object(classid, objid, 0) !~ '^type .*\\[\\]$'""") == []
