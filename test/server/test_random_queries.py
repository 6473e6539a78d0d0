"""Random queries, against running the same SQL in every possible world.

Any error but two known limits fails a test, and so does a lost connection.
"""
import itertools
import math
import random
import re
from collections import defaultdict

import psycopg2
import pytest

from query_generator import FIRST_SEED, QUERIES, WITH, QueryGenerator

PARALLEL = """SET rimppd.solve_cost = 1e6; SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
    SET min_parallel_table_scan_size = 0;"""
EXACT = "SET rimppd.solver = exact;"
SMALL_MEMORY = "SET rimppd.memory_limit = '64kB'; SET work_mem = '64kB';"
SAMPLED = """SET rimppd.solver = auto; SET rimppd.exact_budget = 0;
    SET rimppd.sampling_error = 0.04;"""
# Each with its chance.
SETTINGS = {EXACT: 0.5, PARALLEL: 0.25, SMALL_MEMORY: 0.2, SAMPLED: 0.1,
            "SET enable_hashagg = off;": 0.3, "SET enable_hashjoin = off;": 0.2,
            "SET enable_nestloop = off;": 0.1}


def sessions_by_group(oracle, query):
    """For each group that can exist: its rows, and each session's probability and weight."""
    keys = "".join(f"{column}, " for column in query.groups)
    only = f"FILTER (WHERE {query.only})" if query.only else ""
    found = oracle.rows(f"""{WITH} SELECT {keys} p.id, p.weight, count(*), count(*) {only},
          min({query.weight}) {only}
        FROM {query.tables} WHERE {query.where} GROUP BY {keys} p.id, p.model, p.weight""")
    rows, sessions = defaultdict(float), defaultdict(dict)
    if not query.groups:
        rows[()] = 0
    for *key, session, chance, joined, passing, weight in found:
        key = tuple(key)
        rows[key] += joined * (1 if session is None else chance)
        if session is not None and passing:
            before, _ = sessions[key].get(session, (0, None))
            sessions[key][session] = min(before + chance, 1), weight
    return {key: (count, sessions[key]) for key, count in rows.items()}


def expected_numbers(sessions):
    """probability, count_session, sum_session and avg_session."""
    total = some = 0
    for size in range(1, len(sessions) + 1):
        for chosen in itertools.combinations(sessions, size):
            chance = math.prod(p if s in chosen else 1 - p for s, (p, _) in sessions.items())
            some += chance
            total += chance * sum(sessions[s][1] for s in chosen) / size
    return [some, sum(p for p, _ in sessions.values()), sum(p * x for p, x in sessions.values()),
            total / some if some else None]


def through_function(real, sql, is_parsed):
    """The same rows, from a SQL function that the planner would like to inline."""
    body = f"BEGIN ATOMIC {sql}; END" if is_parsed else f"AS $body$ {sql} $body$"
    real.rows(f"""DROP VIEW IF EXISTS asked CASCADE; CREATE VIEW asked AS {sql};
        CREATE FUNCTION asked_rows() RETURNS SETOF asked LANGUAGE sql STABLE {body}""")
    return real.rows("SELECT * FROM asked_rows()")


def answer(real, sql, seed, settings):
    """None if the query is beyond a limit."""
    real.rows("RESET ALL;" + "".join(settings))
    try:
        return through_function(real, sql, seed % 40) if seed % 20 == 0 else real.rows(sql)
    except psycopg2.errors.FeatureNotSupported as error:
        assert "ways to hold" in str(error), sql
        return None
    except psycopg2.errors.ConfigurationLimitExceeded:
        assert SMALL_MEMORY in settings, sql
        return answer(real, sql, seed, [other for other in settings if other != SMALL_MEMORY])
    except psycopg2.Error as error:
        pytest.fail(f"seed {seed}: {error} in {sql}")


def check_query(databases, seed, conjunctive):
    real, oracle = databases(seed)
    query = QueryGenerator(seed).query(conjunctive)
    chance = random.Random(seed)
    settings = [setting for setting, share in SETTINGS.items() if chance.random() < share]
    only = f"FILTER (WHERE {query.only})" if query.only else ""
    calls = ["probability(*)", "count_session(*)", f"sum_session({query.weight})",
             f"avg_session({query.weight})"]
    numbers = [f"{call} {only}" for call in calls] + ["count(*)"] * query.rows_are_certain
    top = f"to_json(top_sessions(p.id, 2) {only})"

    def select(outputs):
        columns = ", ".join(f"{column} AS c{i}" for i, column in enumerate(query.groups + outputs))
        groups = f"GROUP BY {', '.join(query.groups)}" if query.groups else ""
        return f"{WITH} SELECT {columns} FROM {query.tables} WHERE {query.where} {groups}"

    sql = select(numbers + [top])
    rows = answer(real, sql, seed, settings)
    if rows is None:
        return False
    what = f"seed {seed}: {sql}"
    want = sessions_by_group(oracle, query)
    got = {row[:len(query.groups)]: row[len(query.groups):] for row in rows}
    assert len(got) == len(rows) and set(got) == set(want), what
    if any(sessions for _, sessions in want.values()):
        assert "Preference Sessions" in str(real.rows("EXPLAIN (VERBOSE) " + sql)), what
    is_exact = SAMPLED not in settings
    tolerance = {"rel": 1e-8, "abs": 1e-13} if is_exact else {"rel": 0.12, "abs": 1e-13}
    closely = {"rel": 1e-8, "abs": 0}
    tops = {row[:-1]: row[-1] for row in answer(real, select([top]), seed, settings)}
    assert set(tops) == set(want), what
    for key, (count, sessions) in want.items():
        *found, best = got[key]
        expected = expected_numbers(sessions) + [count] * query.rows_are_certain
        assert found[:2] == pytest.approx(expected[:2], rel=1e-8, abs=0) or not is_exact, what
        assert found == pytest.approx(expected, **tolerance), what
        chances = sorted((p for p, _ in sessions.values()), reverse=True)[:2]
        if is_exact:
            assert [e["probability"] for e in best] == pytest.approx(chances, **closely), what
            assert [sessions[int(e["session"])][0] for e in best] == pytest.approx(
                chances, **closely), what
            # Beside count(*) the items are read with the sessions, which rounds differently.
            assert tops[key] == best or query.rows_are_certain, what
            assert [e["probability"] for e in tops[key]] == pytest.approx(chances, **closely), what
        else:
            shown = [entry["probability"] for entry in tops[key]] + [0, 0]
            assert shown[:len(chances)] == pytest.approx(chances, **tolerance), what
    return any(0 < p < 0.999 for _, sessions in want.values() for p, _ in sessions.values())


@pytest.mark.parametrize("conjunctive", [True, False], ids=["conjunctive", "any form"])
def test_random_queries_match_possible_worlds(databases, conjunctive):
    seeds = range(FIRST_SEED, FIRST_SEED + QUERIES)
    assert sum(check_query(databases, seed, conjunctive) for seed in seeds) > QUERIES / 3


def check_value(databases, seed):
    """A probability or an expected value for each row, which may be about two sessions."""
    real, oracle = databases(seed)
    generator = QueryGenerator(seed)
    generator.has_voters = False
    scope = ["x"] * generator.chance(0.5)
    is_number, has_two = generator.chance(0.4), generator.chance(0.3)
    asked = generator.number(scope) if is_number else generator.condition(scope, 2 - has_two)
    tables, keys, weight = "polls p" + ", items x" * len(scope), "p.id", "p.weight"
    if has_two:
        asked = re.sub(r"p\.model", lambda _: generator.pick(["p.model", "q.model"]), asked)
        tables += ", cast_polls q WHERE p.id IN (1, 6, 7) AND q.id = 4"
        weight += " * q.weight"
    keys += ", x.name" * len(scope)
    call = "expected_value" if is_number else "probability_of"
    sql = f"{WITH} SELECT {call}({asked}) FROM {tables} ORDER BY {keys}"
    rows = answer(real, sql, seed, [PARALLEL] * (seed % 4 == 0) + [EXACT] * (seed % 5 < 2))
    want = [value for value, in oracle.rows(f"""{WITH}
        SELECT sum({weight} * ({asked})::{"float8" if is_number else "int"})
        FROM {tables} GROUP BY {keys} ORDER BY {keys}""")]
    got = [value for value, in rows]
    # The terms of an expected value may cancel, and those of a probability cannot.
    assert got == pytest.approx(want, rel=1e-8, abs=1e-11 * is_number), f"seed {seed}: {sql}"
    return any(value is not None and abs(value - round(value)) > 1e-6 for value in want)


def test_random_values_match_possible_worlds(databases):
    seeds = range(FIRST_SEED, FIRST_SEED + QUERIES)
    assert sum(check_value(databases, seed) for seed in seeds) > QUERIES / 3
