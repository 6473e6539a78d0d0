"""Cancelling, limits, memory and concurrency."""
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from samples import ALL_STATISTICS, CROWD_QUERY, create_crowd, rare_event

CANCELLED, TOO_LARGE, MEMORY_LIMIT = "57014", "54000", "53400"


def model(items, phi=0.9):
    return f"mallows(ARRAY(SELECT generate_series(1, {items})), {phi})"


def interleaved(labels_per_pattern, edges):
    """Four patterns whose items are spread over 200, mostly against the centre."""
    return f"""(SELECT jsonb_agg(jsonb_build_object('edges', '{edges}'::jsonb, 'labels',
        (SELECT jsonb_object_agg(l, jsonb_build_array(200 - 60 * l - p, 160 - 50 * l - 7 * p))
         FROM generate_series(0, {labels_per_pattern - 1}) l))) FROM generate_series(0, 3) p)"""


CHAINS = interleaved(3, "[[0, 1], [1, 2]]")
PAIRS = interleaved(2, "[[0, 1]]")
SURVEY = f"sample_rankings({model(150)}, 2000)"

ENDLESS = {
    **{solver: f"SELECT solve_patterns({model(200)}, {CHAINS}, '{solver}')" for solver in [
        "auto", "exact", "top_down", "guided", "general", "rejection", "is_amp", "mis_amp",
        "mis_amp_lite", "mis_amp_adaptive"]},
    **{solver: f"SELECT solve_patterns({model(200)}, {PAIRS}, '{solver}')" for solver in [
        "two_label", "bipartite"]},
    "subsets": f"SELECT solve_patterns({model(200)}, {CHAINS}, 'subsets')",
    "partial_order": f"""SET rimppd.solver = partial_order;
        SELECT ranking_probability({model(200)}, '{{150,3,90,60,199,20}}')""",
    "dense": f"""SET rimppd.solver = dense; SELECT count_session(*)
        FROM (SELECT {model(22, "1 - i / 1e4")} m FROM generate_series(1, 1000) i) p,
          generate_series(1, 20) a WHERE prefers(m, a + 2, a + 1) AND prefers(m, a + 1, a)""",
    "value": f"""SELECT probability_of(EXISTS (SELECT FROM generate_series(1, 200) i
        WHERE rank_of(a, i) < 9 AND rank_of(b, i) > 99)) FROM {model(200)} a, {model(200)} b""",
    "worlds": f"SELECT expected_value(rank_of(m, 1) * rank_of(m, 2)) FROM {model(200)} m",
    "worlds with a subquery": f"""SELECT expected_value((SELECT min(rank_of(m, i))
        FROM generate_series(1, 9) i)) FROM {model(200)} m""",
    "listing": f"""SET rimppd.solver = exact;
        SELECT expected_value(rank_of(m, 1) * rank_of(m, 2)) FROM {model(10)} m""",
    **{rule: f"SELECT election({model(50, 1)}, '{rule}', 1000)"
       for rule in ["plurality", "borda", "irv", "condorcet"]},
    **{family: f"SELECT fit_model(observed(ranking, 'below'), '{family}', 60) FROM {SURVEY}"
       for family in ["rim", "plackett_luce"]},
    "mixture": f"SELECT mallows_mixture_fit(ranking, 60) FROM {SURVEY}",
    "many scores": """SELECT fit_scores(duel(i, i + 1, 1 - 1e-9))
        FROM generate_series(1, 1999) i""",
    "long comparisons": f"""SELECT fit_scores(comparison(observed(ranking[2:], 'unknown')))
        FROM sample_rankings({model(1000, 1)}, 50)""",
    "chance_best": """SELECT leaderboard(fit_scores(duel(0, i, 0.5)))
        FROM generate_series(1, 300) i""",
    "ranks": f"SELECT count(*) FROM rank_distribution({model(10000)})",
    "pairs": f"SELECT count(*) FROM pairwise_probabilities({model(10000)})",
    "samples": f"SELECT count(*) FROM sample_rankings({model(10000)}, 1e9::bigint)",
    "sessions": """SELECT count_session(*) FROM (SELECT mallows('{a,b}', 1.0 / i) model
        FROM (SELECT generate_series(1, 1e9) i) n) p WHERE prefers(model, 'a', 'b')""",
}


@pytest.mark.parametrize("name", ENDLESS)
def test_long_loops_stop_within_a_second(db, name):
    db.rows("""SET rimppd.sampling_error = 1e-5; SET rimppd.memory_limit = '8GB';
               SET statement_timeout = 400""")
    start = time.monotonic()
    assert db.sqlstate(ENDLESS[name]) == CANCELLED
    assert time.monotonic() - start < 1.4
    assert db.value("SELECT mallows_phi('{a}/1')") == 1


def patterns(count, pattern):
    return f"""SELECT solve_patterns('{{a}}/1', jsonb_agg({pattern}))
        FROM generate_series(1, {count})"""


BEYOND_LIMITS = {
    "items": f"SELECT {model(10001)}",
    "rim items": f"SELECT {model(2001)}::rim",
    "name": "SELECT mallows(ARRAY[repeat('x', 10001)], 1)",
    "patterns": patterns(100001, """'{"labels": {}}'::jsonb"""),
    "labels": patterns(1, """jsonb_build_object('labels',
        (SELECT jsonb_object_agg(i, '["a"]'::jsonb) FROM generate_series(0, 1000) i))"""),
    "json": patterns(1, "repeat('x', 70000000)"),
    "k": "SELECT top_sessions(1, 10000001) WHERE prefers('{a,b}/1', 'a', 'b')",
    "fit items": "SELECT mallows_fit(ARRAY(SELECT generate_series(0, 2000)))",
    "components": "SELECT mallows_mixture_fit(ARRAY[1], 1001)",
}


@pytest.mark.parametrize("name", BEYOND_LIMITS)
def test_limits_are_refused(db, name):
    assert db.sqlstate(BEYOND_LIMITS[name]) == TOO_LARGE


def test_deep_json_is_refused(db):
    assert db.sqlstate("SELECT solve_patterns('{a}/1', %s)", "[" * 1000 + "]" * 1000) == "22023"


def test_the_largest_model_works(db):
    assert db.value(f"""SELECT probability(*) FROM {model(10000, 1)} m
        WHERE NOT EXISTS (SELECT FROM generate_series(1, 10000) i WHERE prefers(m, i, 5000))
        """) == pytest.approx(1e-4, rel=1e-9)


def test_observed_takes_long_lists(db):
    """Comparing each mark with each name to skip would take an hour."""
    db.rows("SET statement_timeout = '60s'")
    assert db.value("""SELECT observed(marks || '{0,-1}'::int[], 'below', items => marks,
                                       skip => marks, stop => marks[2:] || -1)::text
        FROM (SELECT ARRAY(SELECT generate_series(1, 1000000))) t(marks)""") == "{0}>*"


def test_a_long_ballot_keeps_the_first_mark_of_each_name(db):
    marks = list(range(40))
    assert db.value("SELECT observed(%s, 'below', skip => %s)::text", marks + marks[::-1],
                    marks[::2]) == "".join(f"{{{mark}}}>" for mark in marks[1::2]) + "*"


@pytest.mark.parametrize("aggregate", [
    "election(m, 'borda')", "fit_model(observed(mallows_center(m), 'below'), 'mallows', 1)",
    "mallows_fit(mallows_center(m))", "fit_check(m, '{1}>{2}')",
    "fit_scores(comparison(observed(mallows_center(m), 'below')))"])
def test_states_count_towards_work_mem(db, aggregate):
    db.rows(f"""CREATE TABLE groups AS SELECT n, {model(20, 0)} m FROM generate_series(1, 200) n;
        SET work_mem = '64kB'; SET hash_mem_multiplier = 1; SET enable_sort = off;
        UPDATE groups SET m = mallows(ARRAY(SELECT i || repeat('x', 100 * (i > 2)::int)
                                            FROM generate_series(1, 20) i), 0)""")
    [top, *_] = db.plan(f"SELECT {aggregate} FROM groups GROUP BY n")
    assert top["Strategy"] == "Hashed" and top["HashAgg Batches"] > 1


def test_an_exploding_grounding_is_refused(db):
    db.rows("SET rimppd.memory_limit = '8MB'")
    assert db.sqlstate(f"""SELECT probability(*) FROM {model(200)} m, generate_series(1, 200) a,
        generate_series(1, 200) b, generate_series(1, 200) c
        WHERE prefers(m, a, b) AND prefers(m, b, c) AND a + b > c""") == MEMORY_LIMIT


def test_auto_moves_on_at_the_memory_limit(db):
    db.rows("SET rimppd.memory_limit = '1MB'")
    assert db.value(f"SELECT solver FROM {rare_event(45)}") == "guided"
    db.rows("SET rimppd.solver = top_down")
    assert db.sqlstate(f"SELECT * FROM {rare_event(45)}") == MEMORY_LIMIT


def private_kilobytes(db):
    status = Path(f"/proc/{db.connection.get_backend_pid()}/status").read_text()
    return int(status.split("RssAnon:")[1].split()[0])


def test_memory_is_flat_over_failing_statements(db):
    create_crowd(db, 20)
    hard = f"""SELECT probability(*) FROM {model(200)} m, generate_series(0, 3) i
        WHERE prefers(m, 200 - i, 100 + i) AND prefers(m, 100 + i, 1 + i)"""
    statements = {
        f"SELECT {ALL_STATISTICS} {CROWD_QUERY}": None,
        f"SELECT sum_session(v.kind) {CROWD_QUERY}": "0A000",
        "SELECT mallows_fit(mallows_center(model), 10 - id) FROM crowd": "22023",
        f"SELECT expected_value(rank_of(m, 1) / (rank_of(m, 2) - 1)) FROM {model(5)} m": "22012",
        f"SELECT expected_value((SELECT rank_of(m, 1) / (rank_of(m, 2) - 1))) FROM {model(5)} m":
            "22012",
        f"SET rimppd.memory_limit = 256; {hard}": MEMORY_LIMIT,
        f"SET statement_timeout = 2; {hard}": CANCELLED,
    }
    db.rows("SET rimppd.solver = top_down")

    def run(rounds):
        for _ in range(rounds):
            for statement, expected in statements.items():
                assert db.sqlstate(statement) == expected
        return private_kilobytes(db)

    settled = run(100)
    assert run(2000) - settled < 3000


def test_sixteen_clients_agree_with_one(db):
    create_crowd(db, 1000)
    query = f"SELECT {ALL_STATISTICS}, (SELECT probability FROM {rare_event(90)}) {CROWD_QUERY}"
    expected = db.rows(query)
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(lambda _: db.reconnect().rows(query), range(16))) == [expected] * 16
