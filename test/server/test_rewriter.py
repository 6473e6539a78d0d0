"""Ordinary SQL around preference queries, and SQL that has nothing to do with them."""
import pytest

PAIR = "'{a,b}/0.25'::mallows"  # a comes first with probability 0.8
OWN = "CREATE TABLE own AS SELECT 1 voter, '{a,b}/0'::mallows model;"
SIXTY = "CREATE TABLE sixty AS SELECT generate_series(1, 60) AS name;"


def yes_and_no(items):
    """How many items are not preferred to 0, or the reverse; the probabilities add up to 1."""
    return f"""SELECT count(*) FILTER (WHERE abs(yes + no - 1) > 1e-9), count(*) > 5 FROM (
        SELECT probability(*) FILTER (WHERE prefers(model, name, 0)) yes,
               probability(*) FILTER (WHERE NOT prefers(model, name, 0)) no
        FROM mallows(ARRAY(SELECT generate_series(0, 60)), 0.9) model, {items} GROUP BY name) s"""


ANSWERS = {
    "named arguments": (
        "SELECT probability(*) WHERE prefers('{1,2}/0.25'::mallows, b => 2, a => 1)", [0.8]),
    "padded rows count as rows": (f"""
        SELECT count(*), count_session(*) FILTER (WHERE prefers(model, 'a', 'b'))
        FROM (VALUES (1, 'x'), (2, 'x'), (3, 'y')) v(voter, state)
        LEFT JOIN (VALUES (1, {PAIR})) p(voter, model) USING (voter)
        GROUP BY state ORDER BY state""",
                                  [2, 0.8, 1, 0]),
    "lateral to padding": (OWN + """
        SELECT count_session(*) FROM generate_series(1, 3) voter LEFT JOIN own USING (voter),
          LATERAL (SELECT coalesce(own.model, '{a,b}/0') AS model) s, generate_series(1, 2) twice
        WHERE prefers(s.model, 'a', 'b') AND twice <= voter""", [3]),
    "recursive items": ("""WITH RECURSIVE r(i, item, p) AS (SELECT 0, 'a'::text, NULL::float8
        UNION ALL SELECT * FROM (SELECT i + 1, item, probability(*) FROM (TABLE r) s WHERE i < 2
          AND (prefers('{a,b,c}/0.5'::mallows, item, 'b')
               OR prefers('{a,b,c}/0.5'::mallows, item, 'c'))
          GROUP BY i, item) z) SELECT p FROM r WHERE i > 0""", [6 / 7, 6 / 7]),
    "sampled items": (SIXTY + yes_and_no("sixty TABLESAMPLE BERNOULLI (50)"), [0, True]),
    "sampled in a WITH": (SIXTY + "WITH s AS (SELECT * FROM sixty TABLESAMPLE BERNOULLI (50)) "
                          + yes_and_no("s"), [0, True]),
    "sampled in a function": (SIXTY + """CREATE FUNCTION half() RETURNS SETOF sixty STABLE
        LANGUAGE sql AS 'SELECT * FROM sixty TABLESAMPLE BERNOULLI (50)';""" + yes_and_no("half()"),
                              [0, True]),
    "sampled in a condition": (SIXTY + yes_and_no("""(TABLE sixty) i
        WHERE name IN (SELECT name FROM sixty TABLESAMPLE BERNOULLI (50))"""), [0, True]),
    "shuffled items": (SIXTY + yes_and_no("(TABLE sixty ORDER BY random() LIMIT 30) i"), [0, True]),
    "a filter guards a value": (f"""
        SELECT sum_session(1.0 / x) FILTER (WHERE x <> 0), count_session(*)
        FROM (SELECT x, {PAIR} model FROM generate_series(0, 1) x) p
        WHERE prefers(model, 'a', 'b')""",
                                [0.8, 1.6]),
    "a filter guards an item's value": (f"""
        SELECT sum_session(1.0 / x) FILTER (WHERE x <> 0), count_session(*)
        FROM (VALUES (0, 'a'), (2, 'a')) c(x, item)
        WHERE prefers({PAIR}, item, 'b')""", [0.4, 0.8]),
    **{f"a filter guards the column of {kind}": (f"""
        CREATE VIEW shares AS SELECT {PAIR} model, n, 10 / n AS part FROM generate_series(0, 2) n;
        CREATE VIEW outer_shares AS SELECT model, n, part FROM shares;
        {start} SELECT sum_session(part) FILTER (WHERE n <> 0 AND prefers(model, 'a', 'b'))
        FROM {rows}""", [12]) for kind, start, rows in [
        ("a view", "", "shares"), ("a view in a view", "", "outer_shares"),
        ("a WITH query", "WITH w AS (TABLE shares)", "w"),
        ("a padded view", "", "generate_series(0, 3) k LEFT JOIN shares ON k = n")]},
    "a filter guards the column of a view of items": (f"""CREATE VIEW shares AS
          SELECT 'a' item, n, 10 / n AS part FROM generate_series(0, 1) n;
        SELECT sum_session(part) FILTER (WHERE n <> 0) FROM shares
        WHERE prefers({PAIR}, item, 'b')""", [8]),
    "a filter guards a model": ("""SELECT count(*), count_session(*) FILTER (WHERE x > 1),
          count_session(*) FILTER (WHERE x <> 0 AND prefers(m, 'a', 'b')),
          count_session(*) FILTER (WHERE x = 2 AND NOT prefers(m, 'a', 'b'))
        FROM (SELECT x, mallows('{a,b}', 1.0 / x) m FROM generate_series(0, 2) x) s""",
                                [3, 1, 1 / 2 + 2 / 3, 1 / 3]),
    "a model guards a value": (f"""SELECT sum_session(1.0 / x)
        FROM (VALUES (0, NULL), (0, '{{b,a}}/0'), (2, {PAIR})) p(x, model)
        WHERE prefers(model, 'a', 'b')""", [0.4]),
    "prefers guards a group": (f"""SELECT 2 / (a.x - b.x), probability(*)
        FROM (VALUES (1, 'a'), (2, 'b')) a(x, item), (VALUES (1, 'a'), (2, 'b')) b(x, item)
        WHERE prefers({PAIR}, a.item, b.item) GROUP BY 1 ORDER BY 1""", [-2, 0.8, 2, 0.2]),
    "a function's whole row": ("""CREATE TABLE t AS SELECT 1 id, 0::float8 p;
        CREATE FUNCTION f() RETURNS SETOF t LANGUAGE sql STABLE
          AS $$ SELECT 1, probability(*) WHERE prefers('{a,b}/1', 'a', 'b') $$;
        UPDATE t SET p = s.p FROM f() s WHERE s.id = t.id RETURNING s::text""", ["(1,0.5)"]),
    "a view in a polymorphic function": (f"""
        CREATE VIEW v AS SELECT probability(*) WHERE prefers({PAIR}, 'a', 'b');
        CREATE FUNCTION f(anyelement) RETURNS SETOF float8 LANGUAGE sql STABLE AS 'TABLE v';
        CREATE FUNCTION g() RETURNS SETOF float8 LANGUAGE sql STABLE AS 'SELECT * FROM f(1)';
        SELECT * FROM g()""", [0.8]),
    "averages at the extremes": ("""SELECT avg_session(x) FROM (VALUES
          (1, 1e305::float8, '{a,b}/0'::mallows), (1, 1e305, '{a,b}/0'), (2, 1e18, '{a,b}/0'),
          (2, -1e18, '{a,b}/0'), (2, 3, '{a,b}/0'), (3, 1e-200, '{b,a}/1e-200'),
          (3, 3e-200, '{b,a}/1e-200')) p(g, x, model), generate_series(1, 2) n
        WHERE prefers(model, 'a', 'b') GROUP BY g ORDER BY g""", [1e305, 1, 2e-200]),
    "a long average at the extremes": ("""SELECT avg_session(1e305::float8 * (1 + n % 2))
        FROM (SELECT n, '{a,b}/0.25'::mallows model FROM generate_series(1, 20000) n) p
        WHERE prefers(model, 'a', 'b')""", [1.5e305]),
    "keys without an order": ("""SELECT (likeliest_sessions((n, point(n, 0)), 0.5, 1))[1].session,
          (likeliest_sessions((1, n::text::json), 0.5, 1))[1].session,
          (likeliest_sessions(ARRAY[(1, point(n, 0))], 0.5, 2))[2].probability
        FROM generate_series(2, 1, -1) n""", ['(1,"(1,0)")', "(1,1)", 0.5]),
    "keys without a hash function": (f"""CREATE TABLE t AS
          SELECT n % 3000 AS n, (n % 3000)::money m, {PAIR} model FROM generate_series(1, 6000) n;
        SELECT count(*), min(c), max(c)
        FROM (SELECT count_session(*) c FROM t, generate_series(1, 2)
          WHERE prefers(model, 'a', 'b') GROUP BY t, m ORDER BY 1 DESC LIMIT 5000) s""",
                                     [3000, 1.6, 1.6]),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_answer(db, name):
    sql, expected = ANSWERS[name]
    found = [value for row in db.rows(sql) for value in row]
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


REFUSED = {
    "a model on padding": OWN + """SELECT count_session(*) FROM generate_series(1, 3) voter
        LEFT JOIN own USING (voter) WHERE prefers(coalesce(own.model, '{a,b}/0'), 'a', 'b')""",
    "a model from an inner WITH": """WITH m AS (SELECT '{a,b}/0'::mallows model)
        SELECT probability(*) FROM m WHERE EXISTS (WITH m AS (SELECT '{b,a}/0'::mallows model)
          SELECT WHERE prefers((SELECT model FROM m), 'a', 'b'))""",
    "prefers in a function's arguments in FROM": f"""SELECT probability(*)
        FROM unnest(ARRAY[prefers({PAIR}, 'a', 'b')]) u WHERE prefers({PAIR}, 'a', 'b')""",
    "a volatile group": f"""SELECT probability(*) FROM unnest('{{a,b}}'::text[]) i
        WHERE prefers({PAIR}, i, 'b') GROUP BY random()""",
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(db, name):
    assert db.sqlstate(REFUSED[name]) == "0A000"


@pytest.mark.parametrize("phi", [0.5, 1e-100])
def test_an_impossible_group_is_left_out_at_any_phi(db, phi):
    """In group 1, each of c and d must come before both of a and b, and one of those before c."""
    found = db.rows(f"""SELECT g FROM generate_series(1, 2) g, mallows('{{a,b,c,d}}', {phi}) m
        WHERE NOT EXISTS (SELECT FROM unnest('{{a,b}}'::text[]) x, unnest('{{c,d}}'::text[]) y
                          WHERE prefers(m, x, y))
          AND (g = 2 OR prefers(m, 'a', 'c') OR prefers(m, 'b', 'c'))
        GROUP BY g HAVING probability(*) >= 0""")
    assert found == [(2,)]


def test_other_statements_are_planned_as_without_the_library(cluster):
    db = cluster.create_database(preload=False)
    db.rows("""CREATE TABLE t AS SELECT generate_series(1, 9) n; CREATE VIEW v AS TABLE t;
        CREATE FUNCTION fact(n int) RETURNS SETOF numeric LANGUAGE sql STABLE
          AS 'SELECT CASE WHEN n <= 1 THEN 1 ELSE n * (SELECT * FROM fact(n - 1)) END';
        CREATE FUNCTION above(k int) RETURNS SETOF int LANGUAGE sql STABLE
          AS 'SELECT n FROM v WHERE n > k';
        CREATE FUNCTION guarded(n int) RETURNS SETOF int LANGUAGE sql STABLE
          AS 'SELECT CASE WHEN n = 0 THEN 0 ELSE (SELECT min(a) FROM above(10 / n) a) END';
        CREATE FUNCTION twice(n int) RETURNS int RETURN 2 * n""")
    plain, loaded = db.reconnect(), db.reconnect()
    loaded.rows("LOAD 'rimppd'")
    for sql in ["SELECT * FROM fact(5)", "SELECT * FROM guarded(0)",
                "SELECT twice(a) FROM above(7) a"]:
        for statement in [sql, "EXPLAIN (VERBOSE) " + sql]:
            assert loaded.rows(statement) == plain.rows(statement)


def test_a_statement_prepared_before_loading(cluster):
    db = cluster.create_database(preload=False)
    db.stop_loading_at_login()
    db.rows(f"CREATE TABLE polls AS SELECT {PAIR} model")
    fresh = db.reconnect()
    fresh.rows("PREPARE q AS SELECT probability(*) FROM polls WHERE prefers(model, 'a', 'b')")
    assert fresh.sqlstate("EXECUTE q") == "55000"
    assert fresh.value("EXECUTE q") == 0.8


def test_workers_do_not_sample_by_themselves(db):
    db.rows("""CREATE TABLE u AS
          SELECT mallows(ARRAY['a', 'b', g::text], 0) model FROM generate_series(1, 20000) g;
        ANALYZE u; SET rimppd.solve_cost = 1e6""")
    query = "SELECT count_session(*) FROM some_of() WHERE prefers(model, 'a', 'b')"
    for sample, options in [("", ""), ("TABLESAMPLE BERNOULLI (50)", ""),
                            ("TABLESAMPLE BERNOULLI (50)", "STRICT")]:
        db.rows(f"""CREATE OR REPLACE FUNCTION some_of() RETURNS SETOF u LANGUAGE sql STABLE
                    PARALLEL SAFE {options} AS 'SELECT * FROM u {sample}'""")
        assert any(node["Parallel Aware"] for node in db.plan(query)) == (not sample)


def test_pruned_partitions_stay_unlocked(db):
    db.rows("CREATE TABLE p (k int, model mallows) PARTITION BY LIST (k);" + "".join(
        f"CREATE TABLE p{k} PARTITION OF p FOR VALUES IN ({k});" for k in range(5)))
    assert db.rows("""SELECT count_session(*) FROM p JOIN generate_series(1, 2) n ON n = k
        WHERE k = 1 AND prefers(model, 'a', 'b');
        SELECT relation::regclass::text FROM pg_locks WHERE relation::regclass::text ~ '^p[0-9]'
        """) == [("p1",)]


def test_items_whose_text_depends_on_a_setting_stay_out_of_indexes(db):
    db.rows("CREATE TYPE e AS ENUM ('x'); CREATE TABLE t (at timestamptz[], n int[], e e[])")
    assert db.sqlstate("CREATE INDEX ON t (mallows(at, 0.5))") == "42P17"
    db.rows("CREATE INDEX ON t (mallows(n, 0.5), mallows(e, 0.5))")
    db.rows("INSERT INTO t VALUES ('{2020-01-02 00:00Z}'); SET timezone = 'Asia/Tokyo'")
    assert db.value("SELECT mallows_center(mallows(at, 0.5)) FROM t") == ["2020-01-02 09:00:00+09"]
