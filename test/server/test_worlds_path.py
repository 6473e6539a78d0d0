"""Any expression in probability_of and expected_value: where it may stand, what it may read, and
what happens when the worlds are too many to list."""
import math
import re

import psycopg2
import pytest

# Its rankings abc, acb, bac, bca, cab and cba have the weights 8, 4, 4, 2, 2 and 1, of 21.
THREE = "'{a,b,c}/0.5'::mallows"
PRODUCT = "rank_of({0}, 'a') * rank_of({0}, 'b')"  # 2, 3, 2, 3, 6 and 6
MEAN_PRODUCT = 60 / 21
FORCE = "SET rimppd.force_possible_worlds = on;"
# b comes before a with the probabilities 0.2, 0.2 and 0.5.
POLLS = """CREATE TABLE polls (id int, model mallows);
    INSERT INTO polls VALUES (1, '{a,b}/0.25'), (2, '{a,b}/0.25'), (3, '{a,b}/1'), (4, NULL);"""
SWAPS = "(SELECT count(*) FROM {} q WHERE prefers(q.model, 'b', 'a'))"


def uniform(items):
    return f"mallows(ARRAY(SELECT generate_series(1, {items})), 1)"


def best_of(count):
    """Under uniform(m), its mean is (m + 1) / (count + 1)."""
    return f"(SELECT min(rank_of(m, i)) FROM generate_series(1, {count}) i)"


ANSWERS = {
    **{f"prizes of type {kind}": (f"""CREATE TABLE prizes (place int, amount {kind});
        INSERT INTO prizes VALUES (1, 100), (2, 50), (3, 10); CREATE TABLE t AS SELECT {THREE} m;
        CREATE VIEW won AS SELECT m, (SELECT amount FROM prizes WHERE place = rank_of(m, 'a'))
          > (SELECT amount FROM prizes WHERE place = rank_of(m, 'b')) AS more FROM t;
        SELECT probability_of(more) FROM won UNION ALL SELECT probability(*) FROM won WHERE more""",
                                  [2 / 3, 2 / 3]) for kind in ["numeric", "int"]},
    "all": (f"""SELECT probability(*) FROM CAST({THREE} AS mallows) m
        WHERE rank_of(m, 'a') <= ALL (SELECT rank_of(m, i) FROM unnest('{{a,b,c}}'::text[]) i)""",
            [4 / 7]),
    "a correlated WITH": (f"""SELECT p FROM unnest('{{a,b,c}}'::text[]) x, LATERAL (
          WITH first AS (SELECT x AS item), second AS (TABLE first)
          SELECT probability_of(EXISTS (SELECT FROM second WHERE rank_of({THREE}, item) = 1)) p) s
        ORDER BY x""", [4 / 7, 2 / 7, 1 / 7]),
    "a recursive WITH": (f"""WITH RECURSIVE r(n, p) AS (SELECT 0, 0::float8 UNION ALL (
          WITH last AS (TABLE r) SELECT n + 1, probability_of(EXISTS (
            SELECT FROM last WHERE rank_of({THREE}, 'a') = n + 1)) FROM last WHERE n < 3))
        SELECT p FROM r WHERE n > 0""", [4 / 7, 2 / 7, 1 / 7]),
    "an uncertain WITH around the call": (f"""WITH top AS MATERIALIZED (
          SELECT i FROM unnest('{{a,b,c}}'::text[]) i ORDER BY rank_of({THREE}, i) LIMIT 2)
        SELECT probability_of('c' IN (TABLE top))""", [9 / 21]),
    "a window function": (f"""SELECT probability_of({PRODUCT.format(THREE)} <= row_number() OVER ())
        FROM generate_series(1, 3)""", [0, 12 / 21, 18 / 21]),
    "an aggregate of the query": (f"""SELECT
        expected_value((SELECT {PRODUCT.format(THREE)}) * sum(n))
        FROM generate_series(1, 3) n""", [6 * MEAN_PRODUCT]),
    "a key that ROLLUP turns NULL": (f"""SELECT expected_value(
          {PRODUCT.format(THREE)} * coalesce(length(lower(x)), 10))
        FROM unnest('{{XY}}'::text[]) x GROUP BY ROLLUP (lower(x)) ORDER BY 1""",
                                     [2 * MEAN_PRODUCT, 10 * MEAN_PRODUCT]),
    "one inside another": (f"""SELECT expected_value((SELECT max(rank_of({THREE}, i)
          * expected_value((SELECT {PRODUCT.format(THREE)} + 0 * length(i))))
        FROM unnest('{{a}}'::text[]) i))""", [11 / 7 * MEAN_PRODUCT]),
    "a guarded model": (f"""SELECT expected_value(CASE WHEN phi <= 1
          THEN {PRODUCT.format("mallows('{a,b,c}', phi)")} ELSE -1 END)
        FROM unnest('{{0.5,7}}'::float8[]) phi""", [MEAN_PRODUCT, -1]),
    "a rank that cannot be": ("""SELECT expected_value(6 / (rank_of(m, 'b') - 1))
        FROM given('{a,b,c}/1', observed('{a}', 'below')) m""", [4.5]),
    "truths that cannot be": (f"""SELECT expected_value(
        3 / (prefers({THREE}, 'a', 'b')::int + prefers({THREE}, 'b', 'a')::int))""", [3]),
    "equal ranks cannot be": (f"""SELECT probability_of(
        6 / (rank_of({THREE}, 'a') - rank_of({THREE}, 'b')) < 0)""", [2 / 3]),
    "few worlds among many items": (f"""SELECT expected_value({best_of(3)})
        FROM given({uniform(100)}, observed(ARRAY(SELECT generate_series(8, 100)), 'below')) m""",
                                    [93 + 8 / 4]),
    "5,040 worlds": (f"SELECT expected_value({best_of(3)}) FROM {uniform(7)} m", [2]),
    "a rare event among 8 items": (f"""SELECT probability_of(
          ARRAY(SELECT rank_of(m, i) FROM generate_series(1, 8) i) = '{{1,2,3,4,5,6,7,8}}')
        FROM {uniform(8)} m""", [1 / 40320]),
    "values at the extremes": (f"""SELECT expected_value({PRODUCT.format(THREE)} * x)
        FROM unnest('{{1e307,1e-310,Infinity}}'::float8[]) x""",
                               [1e307 * MEAN_PRODUCT, 1e-310 * MEAN_PRODUCT, math.inf]),
    "more columns than a function takes": (f"""SELECT expected_value({PRODUCT.format(THREE)}
          * ({" + ".join(f"c{i}" for i in range(120))}))
        FROM (SELECT {", ".join(f"n c{i}" for i in range(120))} FROM generate_series(1, 2) n) t""",
                                           [120 * MEAN_PRODUCT, 240 * MEAN_PRODUCT]),
    "a table's rows as sessions": (POLLS + f"""
        SELECT probability_of({SWAPS.format("polls")} >= 2)""", [0.2]),
    "a row is one session in two subqueries": (POLLS + f"""SELECT probability_of(
        {SWAPS.format("polls")} + (SELECT count(*) FROM polls
                                  WHERE prefers(model, 'a', 'b')) = 3)""",
                                               [1]),
    "a view's rows as sessions": (POLLS + f"""CREATE VIEW people AS
          SELECT model FROM polls, generate_series(1, 2) WHERE id = 1;
        SELECT probability_of({SWAPS.format("people")} = 1)""", [0.32]),
    "a view that returns a rank": (POLLS + """CREATE VIEW places AS
          SELECT id, i, rank_of(model, i) place FROM polls, unnest('{a,b}'::text[]) i;
        SELECT expected_value((SELECT count(DISTINCT i) FROM places WHERE place = 1))""",
                                   [2 - 0.32 - 0.02]),
    "a model that a subquery passes on": (f"""SELECT probability_of(EXISTS (
          SELECT FROM (SELECT m AS same, rank_of(m, 'a') place) s
          WHERE place = 1 AND prefers(same, 'b', 'a'))) FROM CAST({THREE} AS mallows) m""", [0]),
    "a model that a WITH query passes on": (f"""SELECT expected_value((
          WITH w AS (SELECT m AS same, i FROM unnest('{{a,b,c}}'::text[]) i)
          SELECT count(*) FROM generate_series(0, 1) n LEFT JOIN w ON n = 1
          WHERE rank_of(same, i) = 1 OR rank_of(same, 'a') > 0 AND n = 0))
        FROM (VALUES ({THREE})) t(m)""", [1]),
    "two tables in one model": ("""CREATE TABLE t AS SELECT * FROM (VALUES
          (1, '{a,b}/0'::mallows, '{c}'::observation), (2, '{b,a}/0', '{c}')) v(id, model, said);
        SELECT probability_of(EXISTS (SELECT FROM t x, t y WHERE x.id < y.id
          AND prefers(given(x.model, y.said), 'a', 'b')
          AND prefers(given(y.model, x.said), 'b', 'a')))""", [1]),
    "a row through its partition": (f"""CREATE TABLE whole (id int, model mallows)
          PARTITION BY LIST (id); CREATE TABLE part (model mallows, id int);
        ALTER TABLE whole ATTACH PARTITION part DEFAULT; INSERT INTO whole VALUES (1, '{{a,b}}/1');
        SELECT probability_of({SWAPS.format("whole")} = {SWAPS.format("part")})""", [1]),
    "a CASE guards a view's column": (f"""CREATE VIEW v AS
          SELECT n, 6 / n AS ratio FROM generate_series(0, 1) n;
        SELECT expected_value(CASE WHEN n <> 0 THEN ratio * rank_of({THREE}, 'a') ELSE 0 END)
        FROM v ORDER BY n""", [0, 66 / 7]),
    "a user's aggregate over a sorted subquery": (f"""
        CREATE FUNCTION keep(a float8, b float8) RETURNS float8 STRICT RETURN a;
        CREATE AGGREGATE first(float8) (SFUNC = keep, STYPE = float8);
        SELECT first(probability_of(place = n)) FROM (
          SELECT n, rank_of({THREE}, 'a') place FROM generate_series(1, 3) n ORDER BY n DESC) s""",
                                                  [1 / 7]),
    "a model that a subquery returns, named twice": (POLLS + """SELECT probability_of(
        rank_of((SELECT model FROM polls WHERE id = 3), 'a') BETWEEN 2 AND 1)""", [0]),
    "a view with a rank in a join": (POLLS + """CREATE VIEW v AS
          SELECT id, rank_of(model, 'a') r FROM polls;
        SELECT id::int, sum(expected_value(r)) FROM v JOIN (VALUES (1.0), (1)) o(id) USING (id)
        GROUP BY id""", [1, 2.4]),
    "a rank that is never NULL": (f"""CREATE DOMAIN present AS int NOT NULL;
        SELECT expected_value(rank_of({THREE}, 'a')::present),
          probability_of(jsonb_build_object(rank_of({THREE}, 'a'), 1) ? '1')""", [11 / 7, 4 / 7]),
    "a branch that no world takes": ("""SELECT expected_value(
        CASE WHEN rank_of('{b,a}/0', 'a') = 1 THEN 1 / x ELSE 2 END)
        FROM generate_series(0, 0) x""", [2]),
    "groups of a table's rows by rank": (POLLS + """SELECT expected_value((SELECT count(*) FROM (
        SELECT FROM polls GROUP BY rank_of(model, 'a') HAVING rank_of(model, 'a') > 0) s))""",
                                         [2 - 0.32 - 0.02]),
    "a sorted subquery": (f"""SELECT n, probability_of(place = n % 3) FROM (
          SELECT n, rank_of({THREE}, 'a') place FROM generate_series(1, 20) n ORDER BY -n) s
        LIMIT 2""",
                          [20, 2 / 7, 19, 4 / 7]),
    "sessions under a sorted subquery": (POLLS + """SELECT count_session(*) FROM (
          SELECT rank_of(model, i) place FROM polls, unnest('{a,b}'::text[]) i ORDER BY id) s
        WHERE place > 0""", [3]),
}


@pytest.mark.parametrize("setting", ["", FORCE], ids=["default", "forced"])
@pytest.mark.parametrize("name", ANSWERS)
def test_exact_answer(db, name, setting):
    sql, expected = ANSWERS[name]
    found = [value for row in db.rows(setting + sql) for value in row]
    assert found == pytest.approx(expected, rel=1e-12, abs=0) and not db.notices


REFUSED = {
    "a volatile function": f"SELECT probability_of(rank_of({THREE}, 'a') < 3 * random())",
    "a window function beside a subquery": f"""SELECT probability_of(
        row_number() OVER () IN (SELECT rank_of({THREE}, i) FROM unnest('{{a,b}}'::text[]) i))""",
    "sessions of a view, twice": POLLS + f"""CREATE VIEW v AS TABLE polls;
        SELECT probability_of({SWAPS.format("v")} = {SWAPS.format("polls")})""",
    "an outer model in new rows": POLLS + """SELECT probability_of(EXISTS (
        SELECT FROM (VALUES (p.model), (p.model)) v(m) WHERE prefers(m, 'b', 'a'))) FROM polls p""",
    "sessions after grouping": POLLS + """SELECT probability_of(EXISTS (
        SELECT FROM polls GROUP BY model HAVING prefers(model, 'b', 'a')))""",
    "a model on padding": POLLS + """SELECT probability_of(EXISTS (
        SELECT FROM generate_series(7, 8) id LEFT JOIN polls USING (id)
        WHERE prefers(coalesce(model, '{a,b}/1'), 'b', 'a')))""",
    "a limit on an uncertain order": f"""SELECT i, probability_of(place = 1) FROM (SELECT i,
        rank_of({THREE}, i) place FROM unnest('{{c,a}}'::text[]) i ORDER BY 2) s LIMIT 1""",
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(db, name):
    assert db.sqlstate(REFUSED[name]) == "0A000"


def test_a_subquery_keeps_the_certain_part_of_its_order(db):
    rows = db.rows(f"""SELECT i, expected_value(place) FROM (SELECT i, rank_of({THREE}, i) place
        FROM unnest('{{a,b,c}}'::text[]) i ORDER BY i DESC, place, -rank_of({THREE}, i)) s""")
    assert [item for item, _ in rows] == ["c", "b", "a"] and "no single order" in db.notices[0]


def test_an_error_in_a_possible_world_is_raised(db):
    for rank in [f"rank_of({THREE}, 'a')", f"(SELECT rank_of({THREE}, 'a'))"]:
        assert db.sqlstate(f"SELECT expected_value(6 / ({rank} - 1))") == "22012"
    assert db.value(f"SELECT expected_value({PRODUCT.format(THREE)})") == pytest.approx(
        MEAN_PRODUCT)


def test_the_setting_changes_the_path_of_a_prepared_statement(db):
    db.rows(f"PREPARE q AS SELECT probability_of(prefers(m, 2, 1)) FROM {uniform(30)} m")
    assert db.value("EXECUTE q") == 0.5 and not db.notices
    db.rows(FORCE)
    assert 0 < abs(db.value("EXECUTE q") - 0.5) < 0.01 and "estimated 1 answer" in db.notices[0]


@pytest.mark.parametrize("number", [
    "1.0 / rank_of(m, 1)", "1 / log(2, rank_of(m, 1) + 1)",
    "(rank_of(m, 1) + rank_of(m, 2) < 9)::int",
    "CASE WHEN prefers(m, 1, 2) THEN n / (n - 1) + 1.0 / rank_of(m, 3) END",
    "(1.0 / (1 + abs(rank_of(m, 1) - rank_of(m, 2))) > 0.2)::int",
    "CASE WHEN rank_of(m, 1) > 1 THEN 6 / (rank_of(m, 1) - 1) END"])
def test_the_symbolic_path_certifies_large_models(db, number):
    query = f"""SELECT expected_value({number})
        FROM mallows(ARRAY(SELECT generate_series(1, 20)), 0.6) m, generate_series(2, 2) n"""
    certified = db.value(query)
    assert not db.notices
    assert db.value(FORCE + query) == pytest.approx(certified, rel=0.015)


@pytest.mark.parametrize("model, call, truth", [
    (uniform(40), f"expected_value({best_of(4)})", 41 / 5),
    (uniform(40), "probability_of(least(rank_of(m, 1), rank_of(m, 2), rank_of(m, 3), "
     "rank_of(m, 4), rank_of(m, 5)) = 1)", 5 / 40),
    # The mean of 1 / |a - b| for two distinct ranks out of 20.
    (uniform(20), "expected_value(1.0 / abs(rank_of(m, 1) - rank_of(m, 2)))",
     sum(2 * (20 - d) / d for d in range(1, 20)) / 380),
    ("plackett_luce(ARRAY(SELECT generate_series(1, 20)), ARRAY(SELECT generate_series(1, 20)))",
     f"probability_of({best_of(9)} = 1)", 45 / 210),
    (f"given({uniform(30)}, '{{1}}>{{2}}')", f"expected_value(-{best_of(1)})", -31 / 3)])
def test_the_stated_error_covers_the_truth(db, model, call, truth):
    db.rows("SET rimppd.sampling_error = 0.05")
    misses = []
    for seed in range(100):
        value = db.value(f"SET rimppd.seed = {seed}; SELECT {call} FROM {model} m")
        error = float(re.search(r"relative error is ([\d.]+)", db.notices[0])[1])
        assert error <= 0.05
        misses.append(abs(value - truth) / abs(value) / error)
    assert sum(miss > 1 for miss in misses) <= 3 and max(misses) > 0.5


@pytest.mark.parametrize("asked", [
    "probability_of(CASE n " + " ".join(f"WHEN {i} THEN rank_of(m, n + {i})" for i in range(11))
    + " END = 2)",
    "count_session(*) FILTER (WHERE least("
    + ", ".join(f"rank_of(m, n + {i})" for i in range(11)) + ") = 1)"])
def test_a_plan_grows_no_faster_than_its_ranks(db, asked):
    plan = db.rows(f"EXPLAIN SELECT {asked} FROM {uniform(30)} m, generate_series(1, 2) n")
    assert len(plan) < 20 * 11


def test_an_event_that_no_draw_shows_is_reported(db):
    db.rows("SET rimppd.sampling_error = 0.1")
    assert db.value(f"SELECT probability_of({best_of(2)} = 30) FROM {uniform(30)} m") == 0
    assert "1 did not reach" in db.notices[0] and "no sample showed" in db.notices[0]


def test_solver_exact_lists_or_fails(db):
    db.rows("SET rimppd.solver = exact")
    assert db.value(f"SELECT expected_value({best_of(2)}) FROM {uniform(8)} m") == pytest.approx(3)
    assert db.value(f"""SELECT probability_of(8 / (rank_of(m, 1) - rank_of(m, 2)) < 0)
        FROM {uniform(8)} m""") == pytest.approx(0.5)
    assert db.sqlstate(f"SELECT expected_value({best_of(2)}) FROM {uniform(30)} m") == "54000"


def test_drawn_infinities_of_both_signs_are_no_number(db):
    assert math.isnan(db.value(f"""SELECT expected_value(({best_of(1)} - 15.5) * 'Infinity'::float8)
        FROM {uniform(30)} m"""))


def test_the_memory_limit_holds(db):
    db.rows("SET rimppd.memory_limit = '64kB'")
    for items in [7, 2000]:
        query = f"SELECT expected_value({best_of(2)}) FROM {uniform(items)} m"
        assert db.sqlstate(query) == "53400"


@pytest.mark.parametrize("number", [
    "rank_of(m, 1) * rank_of(m, n % 5 + 2)", best_of("n % 5 + 2"),
    "(SELECT sum(q.n * rank_of(q.m, 1)) FROM {table} q WHERE q.n <= 12)",
    """EXISTS (SELECT FROM {table} q WHERE q.n < 9 AND rank_of(q.m, 1) = 1)::int
       + (SELECT sum(rank_of(q.m, 2)) FROM {table} q WHERE q.k < 3 AND q.n < 9)"""])
def test_row_order_and_workers_change_no_digit(db, number):
    db.rows("""CREATE TABLE forward AS SELECT n, n % 5 k, mallows(
          ARRAY(SELECT generate_series(1, 12)), 0.5 + n % 4 / 10.0) m
          FROM generate_series(1, 40) n;
        CREATE TABLE backward AS SELECT * FROM forward ORDER BY n DESC;
        SET rimppd.sampling_error = 0.1; SET max_parallel_workers_per_gather = 0""")
    query = f"SELECT n, expected_value({number}) FROM {{table}}"
    expected = sorted(db.rows(query.format(table="forward"))), list(db.notices)
    db.rows("""SET max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0;
               SET min_parallel_table_scan_size = 0; SET parallel_leader_participation = off""")
    assert (sorted(db.rows(query.format(table="backward"))), db.notices) == expected
    assert "estimated 40 answers" in db.notices[0]
    nodes = db.plan(query.format(table="forward"))
    assert any(node.get("Workers Launched") for node in nodes) == ("SELECT" not in number)


def test_a_hidden_column_changes_no_digit(db):
    db.rows(f"""CREATE TABLE t AS SELECT 1 secret, {uniform(12)} m; GRANT SELECT (m) ON t TO PUBLIC;
        CREATE VIEW v AS SELECT 1 FROM t WHERE secret > 0; GRANT SELECT ON v TO PUBLIC;
        ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (secret > 0);
        CREATE ROLE r_{db.name}""")
    first, second = (db.value(f"""RESET ROLE; UPDATE t SET secret = {secret}; SET ROLE r_{db.name};
        SELECT expected_value((SELECT rank_of(m, 1) FROM t CROSS JOIN v))""") for secret in [1, 2])
    assert first == second == pytest.approx(6.5, rel=0.02) and db.notices


def test_a_function_keeps_its_privileges_and_stays_out_of_workers(db):
    db.rows(f"""CREATE TABLE t AS SELECT {THREE} m FROM generate_series(1, 1000);
        CREATE FUNCTION secret(int) RETURNS int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN $1; END';
        SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0""")
    query = f"SELECT sum(expected_value(secret({PRODUCT.format('m')}))) FROM t"
    assert not any(node.get("Workers Launched") for node in db.plan(query))
    db.rows(f"""REVOKE ALL ON FUNCTION secret FROM PUBLIC; GRANT SELECT ON t TO PUBLIC;
        CREATE ROLE r_{db.name}; SET ROLE r_{db.name}""")
    assert db.sqlstate(query) == db.sqlstate(query + " WHERE m IS NULL") == "42501"


def test_row_security_holds_in_every_world(db):
    db.rows(POLLS + f"""ALTER TABLE polls ENABLE ROW LEVEL SECURITY;
        GRANT SELECT ON polls TO PUBLIC;
        CREATE POLICY own ON polls USING (id = current_setting('app.id')::int);
        PREPARE q AS SELECT expected_value({SWAPS.format("polls")}); CREATE ROLE r_{db.name}""")
    assert db.value("EXECUTE q") == pytest.approx(0.9)
    assert db.value(f"SET ROLE r_{db.name}; SET app.id = 3; EXECUTE q") == 0.5


@pytest.mark.parametrize("value", [
    "probability_of(prefers({0}, 'a', 'b')) > 0.6", f"expected_value({PRODUCT}) < 3"])
def test_outside_a_query(db, value):
    """The condition holds for THREE, and not for the model in reverse."""
    other = "'{c,b,a}/0.5'"
    db.rows(f"""CREATE TABLE checked (m mallows CHECK ({value.format("m")}));
        CREATE DOMAIN narrow AS mallows CHECK ({value.format("VALUE")});
        CREATE TABLE watched (m mallows, is_seen boolean);
        CREATE FUNCTION see() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN NEW.is_seen := true; RETURN NEW; END';
        CREATE TRIGGER see BEFORE INSERT ON watched FOR EACH ROW WHEN ({value.format("NEW.m")})
          EXECUTE FUNCTION see();
        CREATE PROCEDURE echo(INOUT b boolean) LANGUAGE plpgsql AS 'BEGIN END'""")
    for statement in ["INSERT INTO checked VALUES ({})", "SELECT {}::narrow"]:
        assert db.sqlstate(statement.format(THREE)) is None
        assert db.sqlstate(statement.format(other)) == "23514"
    assert db.rows(f"INSERT INTO watched VALUES ({THREE}), ({other}) RETURNING is_seen") == [
        (True,), (None,)]
    assert [db.value(f"CALL echo({value.format(m)})") for m in [THREE, other]] == [True, False]


def test_a_bare_call_outside_a_query_says_what_to_write(db):
    db.rows("CREATE TABLE t (m mallows CHECK (prefers(m, 'a', 'b')))")
    with pytest.raises(psycopg2.errors.FeatureNotSupported, match="inside probability_of"):
        db.rows(f"INSERT INTO t VALUES ({THREE})")


def test_under_the_catalog_of_1_1(cluster):
    """What 1.1 answered stays, and the rest asks for the update."""
    db = cluster.create_database(extension=False)
    db.rows("CREATE EXTENSION rimppd VERSION '1.1'")
    assert db.value(f"SELECT probability_of({PRODUCT.format(THREE)} = 2)") == pytest.approx(12 / 21)
    query = f"SELECT expected_value({PRODUCT.format(THREE)})"
    with pytest.raises(psycopg2.errors.FeatureNotSupported, match="ALTER EXTENSION rimppd UPDATE"):
        db.rows(query)
    db.rows("ALTER EXTENSION rimppd UPDATE")
    assert db.value(query) == pytest.approx(MEAN_PRODUCT)
