"""Statements that cannot afford to certify, and sample each group as a whole."""
import pytest

from samples import CROWD_QUERY, create_crowd

SAMPLED = "SET rimppd.exact_budget = 0;"
NUMBERS = """probability(*) FILTER (WHERE p.id % 400 = 2), count_session(*),
    sum_session(v.age - 30), avg_session(v.age)"""
QUERY = f"SELECT v.age / 25, {NUMBERS} {CROWD_QUERY} GROUP BY ROLLUP (1) ORDER BY 1"


@pytest.fixture(scope="module")
def crowd(cluster):
    database = cluster.create_database()
    create_crowd(database, 2000)
    return database


def rows_with(crowd, settings, query=QUERY):
    rows = crowd.rows(f"RESET ALL; {settings} {query}")
    assert rows
    return rows


def test_every_number_is_within_the_error(crowd):
    truth = rows_with(crowd, "SET rimppd.exact_budget = 2147483647;")
    assert not crowd.notices
    for got, want in zip(rows_with(crowd, SAMPLED), truth, strict=True):
        assert got == pytest.approx(want, rel=0.015)
    assert "estimated" in crowd.notices[0]


@pytest.mark.parametrize("settings", [
    "SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_hashagg = off;",
    "SET rimppd.memory_limit = '1MB';",
    """SET rimppd.solve_cost = 1e6; SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
       SET min_parallel_table_scan_size = 0;""",
    "CREATE TEMP VIEW crowd AS SELECT * FROM public.crowd ORDER BY id DESC OFFSET 0;"])
def test_order_memory_and_workers_change_no_digit(crowd, settings):
    assert rows_with(crowd.reconnect(), SAMPLED + settings) == rows_with(crowd, SAMPLED)


@pytest.mark.parametrize("numbers", [
    NUMBERS, ", ".join(f"sum_session(v.age + {i})" for i in range(9))], ids=["few", "too many"])
@pytest.mark.parametrize("workers", ["1", "3; SET parallel_leader_participation = off"])
def test_workers_share_the_rounds_of_one_group(crowd, numbers, workers):
    query = f"SELECT {numbers} {CROWD_QUERY}"
    finer = SAMPLED + "SET rimppd.sampling_error = 0.003;"
    expected = rows_with(crowd, finer + "SET max_parallel_workers_per_gather = 0;", query)
    parallel = f"""{finer} SET rimppd.solve_cost = 1e6; SET parallel_setup_cost = 0;
        SET max_parallel_workers_per_gather = {workers};"""
    assert rows_with(crowd, parallel, query) == expected
    assert any(node.get("Workers Launched") for node in crowd.plan(query))


def test_intervals_cover_the_truth(crowd):
    query = f"SELECT (count_session_interval(*)).* {CROWD_QUERY} GROUP BY v.age ORDER BY v.age"
    truth = rows_with(crowd, "SET rimppd.solver = exact;", query)
    assert len(truth) == 50 and all(certified for *_, certified in truth)
    misses = 0
    for seed in range(4):
        found = rows_with(crowd, f"{SAMPLED} SET rimppd.seed = {seed};", query)
        for (value, low, high, _), (exact, *_) in zip(found, truth, strict=True):
            misses += not low <= exact <= high
            assert value == pytest.approx(exact, rel=0.02)
            assert high - low <= 0.0201 * min(value, 1.02 * exact)
    assert misses <= 6


def test_a_race_finds_the_best_sessions(crowd):
    query = f"SELECT probability FROM unnest((SELECT top_sessions(p.id, 5) {CROWD_QUERY}))"
    truth = [p for p, in rows_with(crowd, "SET rimppd.solver = exact;", query)]
    assert len(truth) == 5
    assert [p for p, in rows_with(crowd, SAMPLED, query)] == pytest.approx(truth, rel=0.015)
