"""How queries run: grounding, pruning, parallel workers, spilling and what they report."""
import os
import socket
import struct

import pytest

from samples import ALL_STATISTICS, ANN, BOB, CROWD_QUERY, DAVE, SAME_EDUCATION
from samples import create_crowd, rare_event


@pytest.fixture(scope="module")
def crowd_database(cluster):
    database = cluster.create_database()
    create_crowd(database, 4000)
    return database


@pytest.fixture
def crowd(crowd_database):
    crowd_database.rows("RESET ALL; SET max_parallel_workers_per_gather = 0")
    return crowd_database


def test_election(election):
    some, count = election.rows(f"SELECT probability(*), count_session(*) {SAME_EDUCATION}")[0]
    assert count == pytest.approx(ANN + BOB + DAVE, rel=1e-14)
    assert some == pytest.approx(1 - (1 - ANN) * (1 - BOB) * (1 - DAVE), rel=1e-14)
    scan = election.scan(f"SELECT probability(*) {SAME_EDUCATION}")
    assert (scan["Itemwise"], scan["Grounded On"]) == (False, ["d.edu", "r.edu"])
    assert (scan["Sessions"], scan["Groundings"], scan["Solvers"]) == (3, 1, ["top_down=3"])


def test_four_variables_over_200_items_list_no_item_tuples(db):
    db.rows("""CREATE TABLE films AS SELECT id, id % 5 genre, id / 50 era
                 FROM generate_series(0, 199) id;
               CREATE TABLE fans AS
                 SELECT mallows(array_agg(id ORDER BY id), 0.2) model FROM films; ANALYZE""")
    nodes = db.plan("""SELECT probability(*) FROM fans, films a, films b, films c, films d
        WHERE prefers(model, a.id, b.id) AND prefers(model, b.id, c.id)
          AND prefers(model, c.id, d.id) AND a.id <> b.id AND a.genre = b.genre
          AND c.era < d.era""")
    assert max(node["Actual Rows"] * node["Actual Loops"] for node in nodes) <= 200


def test_equal_requests_are_solved_once(db):
    db.rows("""CREATE TABLE many AS SELECT mallows(ARRAY['a', 'b', 'c', i::text], 0.5) model
               FROM generate_series(1, 500) i""")
    query = "SELECT count_session(*) FROM many WHERE prefers(model, 'b', 'a')"
    assert (db.scan(query)["Closed Forms"], db.scan(query)["Distinct Requests"]) == (500, 0)
    query += " AND prefers(model, 'b', 'c')"
    assert db.scan(query)["Distinct Requests"] == 1
    db.rows("SET rimppd.group_requests = off")
    assert db.scan(query)["Distinct Requests"] == 500


TOP_QUERIES = [
    f"SELECT top_sessions(p.id, 7)::text {CROWD_QUERY}",
    f"SELECT v.kind, top_sessions(p.id, 2)::text {CROWD_QUERY} GROUP BY 1 ORDER BY 1",
    f"SELECT p.id, probability(*) {CROWD_QUERY} GROUP BY p.id ORDER BY 2 DESC, 1 LIMIT 9 OFFSET 3",
    f"SELECT p.id / 3, count_session(*) {CROWD_QUERY} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 5",
]


@pytest.mark.parametrize("memory", ["256MB", "1MB"])
@pytest.mark.parametrize("query", TOP_QUERIES)
def test_pruning_changes_no_answer(crowd, query, memory):
    crowd.rows("SET rimppd.top_k_pruning = off")
    expected = crowd.rows(query)
    assert expected and "{}" not in expected[0]
    unpruned = crowd.scan(query)
    assert unpruned["Sessions Pruned"] == 0
    for pruning in ["intervals", "one_edge", "two_edges"]:
        crowd.rows(f"SET rimppd.top_k_pruning = {pruning}; SET rimppd.memory_limit = '{memory}'")
        assert crowd.rows(query) == expected
        scan = crowd.scan(query)
        assert scan["Sessions Pruned"] > 1000
        assert scan["Distinct Requests"] < unpruned["Distinct Requests"] - 500


def test_a_solved_loser_is_not_pruned(db):
    """No bound tells these sessions apart, since NOT EXISTS has no edge to bound it by."""
    db.rows("""CREATE TABLE few AS
        SELECT n, mallows('{a,b,c}', n / 10.0) model FROM generate_series(1, 5) n""")
    scan = db.scan("""SELECT top_sessions(n, 1) FROM few
        WHERE NOT EXISTS (SELECT FROM unnest('{a,c}'::text[]) i
                          WHERE prefers(model, i, 'b') AND prefers(model, 'b', 'c'))""")
    assert scan["Sessions Pruned"] + scan["Distinct Requests"] == scan["Sessions"] == 5
    assert scan["Distinct Requests"] > 1


@pytest.mark.parametrize("solver", ["auto", "guided"])
@pytest.mark.parametrize("setting", [
    "SET max_parallel_workers_per_gather = 2",
    "SET max_parallel_workers_per_gather = 3; SET parallel_leader_participation = off",
    "SET rimppd.memory_limit = '1MB'",
    "SET enable_hashjoin = off; SET enable_hashagg = off"])
def test_answers_are_identical_however_they_run(crowd, solver, setting):
    few = "AND p.id < 150" if solver == "guided" else ""
    query = f"SELECT v.kind, {ALL_STATISTICS} {CROWD_QUERY} {few} GROUP BY 1 ORDER BY 1"
    crowd.rows(f"""SET rimppd.solver = {solver}; SET rimppd.sampling_error = 0.2;
                   SET rimppd.solve_cost = 1000""")
    expected = crowd.rows(query)
    assert len(expected) == 3
    crowd.rows(setting)
    assert crowd.rows(query) == expected
    assert len(crowd.notices) == (solver == "guided")
    assert any(n.get("Workers Launched") for n in crowd.plan(query)) == ("parallel" in setting)


def test_hundreds_of_runs_on_disk_lose_no_session(db):
    db.rows("""CREATE TABLE many AS SELECT n, mallows('{a,b}', n % 997 / 1000.0) model
               FROM generate_series(1, 60000) n; SET rimppd.memory_limit = '64kB'""")
    [(expected,)] = db.rows("SELECT sum(n / (1 + n % 997 / 1000.0))::float8 FROM many")
    for rows in ["many", "many, generate_series(1, 2) twice"]:
        [(found,)] = db.rows(f"""SELECT sum_session(n) FROM {rows} WHERE prefers(model, 'a', 'b')
                                 {"AND twice < n + 2" if "twice" in rows else ""}""")
        assert found == pytest.approx(expected, rel=1e-12)


def test_the_planner_goes_parallel_only_when_solving_dominates(crowd):
    crowd.rows("RESET max_parallel_workers_per_gather")
    query = f"SELECT count_session(*) {CROWD_QUERY}"
    assert "Gather" in [node["Node Type"] for node in crowd.plan(query)]
    assert crowd.scan(query)["Sessions"] == 4000
    assert "Gather" not in [node["Node Type"] for node in crowd.plan(query + " AND p.id < 5")]


def test_one_notice_for_all_estimates(db):
    db.rows(f"SELECT * FROM {rare_event(90)} a, {rare_event(93)} b")
    [notice] = db.notices
    assert "estimated 2 answers; the largest relative error is 0.0" in notice
    db.rows("SELECT 1")
    assert not db.notices


@pytest.mark.parametrize("statement", [
    "WITH w AS (INSERT INTO t (p) SELECT {0} FROM generate_series(1, 3) n) SELECT {1}",
    "INSERT INTO t (p) SELECT {0} FROM generate_series(1, 4) n",
    "ALTER TABLE t ALTER p TYPE float8 USING {0}"])
def test_one_notice_for_a_statement_that_writes(db, statement):
    estimate = """(solve_patterns(mallows('{{a,b}}', {} / 9.0),
        '[{{"labels": {{"A": ["a"], "B": ["b"]}}, "edges": [["A", "B"]]}}]', 'rejection')).low"""
    db.rows("CREATE TABLE t AS SELECT n, 0::float8 p FROM generate_series(1, 4) n")
    db.rows(statement.format(estimate.format("n"), estimate.format(5)))
    [notice] = db.notices
    assert "estimated 4 answers" in notice


def test_one_notice_for_estimates_in_workers(crowd):
    crowd.rows("""SET max_parallel_workers_per_gather = 2; SET min_parallel_table_scan_size = 0;
                  SET parallel_setup_cost = 0; SET rimppd.sampling_error = 0.5""")
    query = """SELECT sum((solve_patterns(model,
        '[{"labels": {"A": [1], "B": [2]}, "edges": [["A", "B"]]}]', 'rejection')).low)
        FROM crowd WHERE id % 9 = 8"""
    assert any(node.get("Workers Launched") for node in crowd.plan(query))
    [notice] = crowd.notices
    assert "estimated 444 answers" in notice


def test_a_shortfall_is_reported(db):
    db.rows("SET rimppd.solver = rejection; SET rimppd.sampling_error = 0.5")
    [(probability, _, high, certified, _)] = db.rows(f"SELECT * FROM {rare_event(150)}")
    assert (probability, certified) == (0, False) and high > 0
    assert "1 did not reach" in db.notices[0]


def test_the_seed_alone_changes_an_estimate(db):
    query = f"SELECT probability FROM {rare_event(90)}"
    first = db.value(query)
    assert db.reconnect().value(query) == first
    db.rows("SET rimppd.seed = 1")
    assert 0 < abs(db.value(query) / first - 1) < 0.03


def test_progress_is_reported_on_request(crowd):
    crowd.rows("SET rimppd.progress_interval = 1")
    crowd.rows(f"SELECT count_session(*) {CROWD_QUERY}")
    assert "has reached session" in crowd.notices[0]


def execute_after_setting(db, query, setting):
    """Binds the query, changes a setting, and then executes, which no driver here can do."""
    def message(kind, *fields):
        body = b"".join(fields)
        return kind + struct.pack("!i", len(body) + 4) + body

    def bind(portal, sql):
        return (message(b"P", b"\0", sql.encode(), b"\0\0\0")
                + message(b"B", portal, b"\0\0", bytes(6)))

    def execute(portal):
        return message(b"E", portal, bytes(5))

    with socket.socket(fileno=os.dup(db.connection.fileno())) as wire:
        wire.settimeout(60)
        wire.sendall(bind(b"query", query) + bind(b"", setting) + execute(b"")
                     + execute(b"query") + message(b"S"))
        replies, kind, values = wire.makefile("rb"), None, []
        while kind != b"Z":
            kind, length = struct.unpack("!ci", replies.read(5))
            body = replies.read(length - 4)
            assert kind != b"E", body
            values += [float(body[6:])] if kind == b"D" else []
    return values


@pytest.mark.parametrize("before, after", [
    ("exact_budget = 0", "exact_budget = 100000"), ("exact_budget = 100000", "exact_budget = 0"),
    ("solver = exact", "solver = auto"), ("seed = 1", "seed = 2")])
def test_a_scan_takes_the_settings_of_execute(crowd, before, after):
    query = f"SELECT count_session(*) {CROWD_QUERY}"
    crowd.rows(f"""SET max_parallel_workers_per_gather = 2; SET rimppd.solve_cost = 1000;
                   SET rimppd.exact_budget = 0; SET rimppd.{before}""")
    assert any(node.get("Workers Launched") for node in crowd.plan(query))
    found = execute_after_setting(crowd, query, f"SET rimppd.{after}")
    assert found == [crowd.value(query)]
