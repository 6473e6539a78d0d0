"""Times fits of scores against plain queries of the same rows."""
from queries import ONE_CORE, heading, row, run

TABLES = """CREATE EXTENSION IF NOT EXISTS rimppd; SELECT setseed(0.1);
    CREATE TABLE arena AS
      SELECT 'model ' || a AS a, 'model ' || b AS b, w, x, y, z,
             (random() < 1 / (1 + exp((b - a) / 50.0 - 0.4 * w)))::int::float8 AS result
      FROM (SELECT i % 200 a, (i + 1 + floor(199 * random())::int) % 200 b,
                   random() - 0.5 w, random() x, random() y, random() z
            FROM generate_series(1, 2000000) i) d;
    CREATE TABLE league AS
      SELECT a::text, b::text, (random() < 1 / (1 + exp((b - a) / 500.0)))::int::float8 AS result
      FROM (SELECT i % 2000 a, (i + 1 + floor(1999 * random())::int) % 2000 b
            FROM generate_series(1, 600000) i) d;
    ANALYZE"""
TWO = "jsonb_build_object('w', w, 'x', x)"
FOUR = "jsonb_build_object('w', w, 'x', x, 'y', y, 'z', z)"
GROUPING = "SELECT count(*) FROM (SELECT FROM {} GROUP BY a, b, result) g"
# name, table, features, the plain query's name, and that query
CASES = [
    ("2,000,000 duels of 200 items", "arena", "NULL", "GROUP BY", GROUPING),
    ("the same, with two features", "arena", TWO, "their jsonb", f"SELECT count({TWO}) FROM {{}}"),
    ("with four features", "arena", FOUR, "their jsonb", f"SELECT count({FOUR}) FROM {{}}"),
    ("600,000 duels of 2,000 items", "league", "NULL", "GROUP BY", GROUPING),
]


def main() -> None:
    run(TABLES)
    heading("Leaderboard", "ms", "Plain query", "ms", "Ratio")
    for name, table, features, plain_name, plain in CASES:
        fit = f"(SELECT fit_scores(duel(a, b, result, {features})) FROM {table})"
        queries = [f"SELECT count(*) FROM leaderboard({fit})", plain.format(table)]
        ours, theirs = (min(run(query, ONE_CORE + "SET work_mem = '64MB'; ")[0] for _ in range(2))
                        for query in queries)
        row(name, ours, plain_name, theirs, ours / theirs)


if __name__ == "__main__":
    main()
