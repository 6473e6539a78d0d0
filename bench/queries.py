"""Times whole queries and fits, on the cluster that PGHOST and so on name. bench/run calls it."""
import time
import timeit
from contextlib import closing
from pathlib import Path
from typing import Any

import psycopg2

import sql_workloads as workloads

SEED = 1
ONE_CORE = "SET max_parallel_workers_per_gather = 0; SET jit = off; "
NO_PRUNING = "SET rimppd.top_k_pruning = off; "
NO_GROUPING = "SET rimppd.group_requests = off; "


def run(query: str, settings: str = "") -> tuple[float, Any, float]:
    """On a new connection: milliseconds, rows, and the growth of private memory in MB."""
    with closing(psycopg2.connect("")) as connection, connection.cursor() as cursor:
        connection.autocommit = True
        cursor.execute(settings + "SELECT 1")
        status = Path(f"/proc/{connection.get_backend_pid()}/status")

        def megabytes(field: str) -> float:
            return int(status.read_text().split(field + ":")[1].split()[0]) / 1024

        before = megabytes("VmPeak")
        start = time.perf_counter()
        cursor.execute(query)
        elapsed = 1000 * (time.perf_counter() - start)
        return (elapsed, cursor.fetchall() if cursor.description else None,
                megabytes("VmPeak") - before)


def best(query: str, settings: str = ONE_CORE, runs: int = 5) -> float:
    return min(run(query, settings)[0] for _ in range(runs))


def heading(*columns: str) -> None:
    print("\n| " + " | ".join(columns) + " |\n|---" + "|--:" * (len(columns) - 1) + "|")


def row(*cells: object) -> None:
    shown = (f"{cell:,.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(shown) + " |", flush=True)


def paper_workloads() -> None:
    heading("Workload", "Count, ms", "Without grouping", "Top 1, ms", "Without pruning")
    for name, setup, rows in [
        ("Polls", workloads.polls(SEED), workloads.POLLS),
        *((f"MovieLens, {movies} movies", workloads.movielens(SEED, movies), workloads.MOVIELENS)
          for movies in [40, 120, 200]),
        ("CrowdRank, 200,000 sessions", workloads.crowdrank(SEED, 200_000), workloads.CROWDRANK),
    ]:
        run(setup)
        count, top = f"SELECT count_session(*) {rows}", f"SELECT top_sessions(p.id, 1) {rows}"
        try:
            ungrouped: object = best(
                count, ONE_CORE + NO_GROUPING + "SET statement_timeout = '20s';", 1)
        except psycopg2.errors.QueryCanceled:
            ungrouped = "over 20,000"
        row(name, best(count, runs=3), ungrouped, best(top, runs=3),
            best(top, ONE_CORE + NO_PRUNING, 3))


def top_k() -> None:
    """On one warm connection: a new one's catalog lookups would outweigh these queries."""
    seeds = range(1, 11)
    heading(f"Polls, {len(seeds)} databases", "Solve all, ms", "Gain: intervals (range)",
            "one_edge", "two_edges")
    with closing(psycopg2.connect("")) as connection, connection.cursor() as cursor:
        def timed(query: str, pruning: str) -> tuple[float, str]:
            cursor.execute(f"{ONE_CORE} SET rimppd.top_k_pruning = {pruning}")
            seconds = min(timeit.repeat(lambda: cursor.execute(query), number=1, repeat=7))
            return 1000 * seconds, str(cursor.fetchall())

        for name, query in [
            *((f"k = {k}", f"SELECT top_sessions(p.id, {k}) {workloads.POLLS}") for k in [1, 100]),
            ("GROUP BY, LIMIT 10", f"""SELECT p.id, probability(*) {workloads.POLLS}
                GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10"""),
        ]:
            times = []
            for seed in seeds:
                cursor.execute(workloads.polls(seed))
                found = [timed(query, pruning)
                         for pruning in ["off", "intervals", "one_edge", "two_edges"]]
                assert len({answer for _, answer in found}) == 1
                times.append([elapsed for elapsed, _ in found])
            everything, intervals, *edges = (sum(column) for column in zip(*times))
            gains = [each[0] / each[1] for each in times]
            row(name, everything / len(seeds),
                f"{everything / intervals:.1f} ({min(gains):.1f} to {max(gains):.1f})",
                *(everything / each for each in edges))


def two_cores() -> None:
    heading("Solver-bound query", "One process, ms", "Parallel, ms", "Gain")
    certified, finer = "SET rimppd.exact_budget = '1h';", "SET rimppd.sampling_error = 0.001;"
    for name, setup, rows, effort in [
        ("Polls, 22 candidates, certified", workloads.polls(SEED, 22), workloads.POLLS, certified),
        ("the same, sampled to 0.1%", "SELECT", workloads.POLLS, finer),
        ("MovieLens, 200 movies", workloads.movielens(SEED, 200), workloads.MOVIELENS, ""),
    ]:
        run(setup)
        query = f"SELECT count_session(*) {rows}"
        assert run(query, effort)[1] == run(query, effort + ONE_CORE)[1]
        serial, parallel = best(query, effort + ONE_CORE, 3), best(query, effort, 3)
        row(name, serial, parallel, f"{serial / parallel:.2f}")


def scale() -> None:
    heading("Models", "Sessions", "Plain join, ms", "Query, ms", "µs per session", "Peak MB")
    plain = """SELECT count(*)
        FROM (SELECT DISTINCT model, sex, age FROM crowd JOIN workers USING (id)) d"""
    for all_differ in [False, True]:
        for sessions in [200_000, 2_000_000]:
            run(workloads.crowdrank(SEED, sessions, all_differ))
            run("VACUUM")
            elapsed, _, memory = run(f"SELECT count_session(*) {workloads.CROWDRANK}", ONE_CORE)
            row("all differ" if all_differ else "7", f"{sessions:,}", best(plain, runs=1), elapsed,
                1000 * elapsed / sessions, memory)


def fitting() -> None:
    heading("Rankings of 10 items, in ms", "GROUP BY", "1 Mallows", "3 Mallows",
            "1 Plackett-Luce", "8 RIMs", "`auto`")
    for count in [5_000, 50_000]:
        run(f"""DROP TABLE IF EXISTS survey; CREATE TABLE survey AS
            SELECT DISTINCT ON (md5(ranking::text)) ranking
            FROM unnest(ARRAY['{{a,b,c,d,e,f,g,h,i,j}}', '{{j,i,h,g,f,e,d,c,b,a}}',
                              '{{e,j,a,h,c,f,b,i,d,g}}']) centre,
                 sample_rankings(mallows(centre::text[], 0.7), {count}) LIMIT {count}""")
        row(f"{count:,} distinct",
            best("SELECT count(*) FROM (SELECT ranking, count(*) FROM survey GROUP BY 1) g"),
            best("SELECT mallows_fit(ranking) FROM survey"),
            best("SELECT mallows_mixture_fit(ranking, 3) FROM survey", runs=1),
            *(best(f"SELECT fit_model(observed(ranking, 'below'){choice}) FROM survey", runs=3)
              for choice in [", 'plackett_luce', 1", ", 'rim', 8", ""]))


def proportion() -> None:
    heading("Input", "Usual size", "Usual, ms", "Ten times, ms", "Ten times, peak MB")
    model = "mallows(ARRAY(SELECT generate_series(1, {})), 0.5)"
    for name, size, query in [
        ("items, in 200 models", 200, f"""SELECT count_session(*)
            FROM (SELECT ({model.format("{0} + i")})::text::mallows m
                  FROM generate_series(1, 200) i) p, generate_series(1, {{0}}) a
            WHERE prefers(m, a, 7) AND a % 10 = 0"""),
        ("patterns", 300, f"""SELECT solve_patterns({model.format(1000)}, jsonb_agg(
            jsonb_build_object('edges', '[["A", "B"]]'::jsonb, 'labels', jsonb_build_object(
              'A', ARRAY[i % 990 + 5, i / 990 + 995], 'B', ARRAY[i % 990 + 1, i / 990 + 1]))))
            FROM generate_series(1, {{0}}) i"""),
        ("k, and half the sessions", 10_000, """SELECT cardinality(top_sessions(i, {0}))
            FROM (SELECT i, mallows(ARRAY[1, 2], 1.0 / i) m FROM generate_series(1, 2 * {0}) i) p
            WHERE prefers(m, 2, 1)"""),
    ]:
        elapsed, _, memory = run(query.format(10 * size), ONE_CORE)
        row(name, f"{size:,}", best(query.format(size)), elapsed, memory)


def main() -> None:
    run("CREATE EXTENSION IF NOT EXISTS rimppd")
    for benchmark in [paper_workloads, top_k, two_cores, scale, fitting, proportion]:
        benchmark()


if __name__ == "__main__":
    main()
