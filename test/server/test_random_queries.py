"""Random queries, against running the same SQL in every possible world."""
import itertools
import math
import os
from collections import defaultdict

import psycopg2
import pytest

from query_generator import WITH, QueryGenerator

QUERIES = int(os.environ.get("RIMPPD_RANDOM_QUERIES", 400))

# id, voter, pet, centre, phi
SESSIONS = [
    (1, 1, "a", "abcd", 0.3), (2, 1, "c", "abcd", 0.3), (3, 2, None, "decab", 0.6),
    (4, 3, "e", "cbea", 1), (5, 3, "b", "badc", 0), (6, 4, "d", None, None),
    (7, 9, "a", "edb", 0.01),
]

TABLES = """
    CREATE TABLE items (name text, party text, age numeric);
    INSERT INTO items VALUES ('a', 'D', 30), ('b', 'R', 30.0), ('c', 'D', 50), ('d', 'R', 40),
                             ('e', NULL, 40), ('z', 'R', 50);
    CREATE TABLE tags (name text, tag text);
    INSERT INTO tags VALUES ('a', 't'), ('a', 'u'), ('c', 't'), ('d', 'u'), ('e', 't');
    CREATE TABLE voters (voter int, party text, age int, favourite text);
    INSERT INTO voters VALUES (1, 'D', 30, 'c'), (1, 'R', 30, 'b'), (2, 'R', 60, NULL),
                              (3, NULL, 40, 'a'), (3, NULL, 40, 'a'), (4, 'D', 20, 'd'),
                              (5, 'D', 45, 'e');
    CREATE TABLE polls (id int, voter int, pet text, model mallows);
    CREATE SCHEMA worlds;
    CREATE TABLE worlds.polls (id int, voter int, pet text, model text[], weight float8);
    CREATE FUNCTION worlds.prefers(ranking text[], a text, b text) RETURNS boolean IMMUTABLE STRICT
      RETURN (array_position(ranking, a) < array_position(ranking, b)) IS TRUE;
"""

DERIVED = """
    CREATE VIEW poll_view AS SELECT * FROM polls;
    CREATE VIEW rim_polls AS SELECT id, voter, pet, model::rim FROM polls;
    CREATE TABLE parted_polls (LIKE polls) PARTITION BY HASH (id);
    CREATE TABLE part_0 PARTITION OF parted_polls FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE part_1 PARTITION OF parted_polls FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO parted_polls TABLE polls;
    CREATE VIEW worlds.poll_view AS TABLE worlds.polls;
    CREATE VIEW worlds.rim_polls AS TABLE worlds.polls;
    CREATE VIEW worlds.parted_polls AS TABLE worlds.polls;
    ANALYZE;
"""


def worlds_of(centre, phi):
    if centre is None:
        return [(None, 1)]
    weights = {
        ranking: phi ** sum(centre.index(a) > centre.index(b)
                            for a, b in itertools.combinations(ranking, 2))
        for ranking in itertools.permutations(centre)}
    return [(list(r), w / sum(weights.values())) for r, w in weights.items() if w > 0]


@pytest.fixture(scope="module")
def databases(cluster):
    real = cluster.create_database()
    real.rows(TABLES)
    for *session, centre, phi in SESSIONS:
        real.rows("INSERT INTO polls VALUES (%s, %s, %s, mallows(%s::text[], %s))",
                  *session, centre and list(centre), phi)
        for world in worlds_of(centre, phi):
            real.rows("INSERT INTO worlds.polls VALUES (%s, %s, %s, %s, %s)", *session, *world)
    real.rows(DERIVED)
    real.rows("SET rimppd.solver = exact")
    oracle = real.reconnect()
    oracle.rows("SET search_path = worlds, public; SET jit = off")
    return real, oracle


def sessions_by_group(oracle, tables, where, only, groups):
    """For each group that can exist, each session's probability of passing the FILTER too."""
    keys = "".join(f"{column}, " for column in groups)
    found = oracle.rows(f"""{WITH} SELECT {keys} p.id, p.weight * bool_or(({only}) IS TRUE)::int
        FROM {tables} WHERE {where} AND p.id IS NOT NULL GROUP BY {keys} p.id, p.model, p.weight""")
    result = defaultdict(lambda: defaultdict(float), {} if groups else {(): defaultdict(float)})
    for *key, session, weight in found:
        result[tuple(key)][session] += weight
    return {key: {s: min(p, 1) for s, p in sessions.items() if p > 0}
            for key, sessions in result.items()}


def expected_average(sessions):
    total = some = 0
    for size in range(1, len(sessions) + 1):
        for chosen in itertools.combinations(sessions, size):
            chance = math.prod(p if s in chosen else 1 - p for s, p in sessions.items())
            some += chance
            total += chance * sum(chosen) / size
    return (total / some if some else None), some


def check_query(databases, seed, conjunctive):
    real, oracle = databases
    tables, where, only, groups = QueryGenerator(seed).query(conjunctive)
    clause = f"FILTER (WHERE {only})" if only else ""
    calls = ["probability(*)", "count_session(*)", "sum_session(p.id)", "avg_session(p.id)"]
    outputs = groups + [f"{call} {clause}" for call in calls]
    outputs.append(f"to_json(top_sessions(p.id, 2) {clause})")
    body = f"FROM {tables} WHERE {where}" + (f" GROUP BY {', '.join(groups)}" if groups else "")
    query = f"{WITH} SELECT {', '.join(outputs)} {body}"
    real.rows(f"""SET rimppd.solve_cost = {10 if seed % 4 else 1e6};
        SET enable_hashagg = {seed % 3 > 0}; SET enable_hashjoin = {seed % 5 > 0}""")
    try:
        rows = real.rows(query)
    except psycopg2.errors.FeatureNotSupported as error:
        assert "ways to hold" in str(error), query
        return False
    assert ("Preference Sessions" in str(real.rows("EXPLAIN (VERBOSE) " + query))) or not rows[1:]
    want = sessions_by_group(oracle, tables, where, only or "true", groups)
    got = {row[:len(groups)]: row[len(groups):] for row in rows}
    assert len(got) == len(rows) and set(got) == set(want), query
    tops = {row[:-1]: row[-1] for row in real.rows(
        f"{WITH} SELECT {', '.join(groups + outputs[-1:])} {body}")}
    for key, sessions in want.items():
        average, some = expected_average(sessions)
        *numbers, top = got[key]
        total = sum(s * p for s, p in sessions.items())
        assert numbers == pytest.approx(
            [some, sum(sessions.values()), total, average], rel=1e-8, abs=0), query
        best = sorted(sessions.values(), reverse=True)[:2]
        assert [entry["probability"] for entry in top] == pytest.approx(best, rel=1e-8), query
        assert [sessions[int(e["session"])] for e in top] == pytest.approx(best, rel=1e-8), query
        assert tops[key] == top, query
    return any(0 < p < 0.999 for sessions in want.values() for p in sessions.values())


@pytest.mark.parametrize("conjunctive", [True, False], ids=["conjunctive", "general"])
def test_random_queries_match_possible_worlds(databases, conjunctive):
    uncertain = sum(check_query(databases, seed, conjunctive) for seed in range(QUERIES))
    assert uncertain > QUERIES / 3
