"""Times analysts' questions over thousands of personal models, in units of a plain scan."""
import random

from queries import ONE_CORE, SEED, best, heading, row, run
from sql_workloads import centre, table

PEOPLE = 5000
SCAN = "SELECT sum(length(model::text)) FROM tastes_100"
CHAIN = """FROM tastes_{m} p, things_{m} a, things_{m} b, things_{m} c
    WHERE prefers(p.model, a.id, b.id) AND prefers(p.model, b.id, c.id)
      AND a.kind = b.kind AND 2 * a.price < b.price AND c.price > 8"""
QUESTIONS = {
    "a cheap item over a dear one of its kind, over a third": "SELECT count_session(*) " + CHAIN,
    "every item of one kind above every item of another": """SELECT count_session(*)
        FROM tastes_{m} p WHERE NOT EXISTS (SELECT FROM things_{m} a, things_{m} b
          WHERE a.kind = 0 AND b.kind = 1 AND prefers(p.model, a.id, b.id))""",
    "head to head, for all pairs": """SELECT max(n) FROM (SELECT count_session(*) n
        FROM tastes_{m} p, things_{m} a, things_{m} b WHERE prefers(p.model, a.id, b.id)
        GROUP BY a.id, b.id) g""",
    "in the top 3, for each item": """SELECT count_session(*) FROM tastes_{m} p, things_{m} a
        WHERE rank_of(p.model, a.id) <= 3 GROUP BY a.id""",
    "Borda scores, by `expected_value`": """SELECT sum(expected_value({m} - rank_of(p.model, a.id)))
        FROM tastes_{m} p, things_{m} a GROUP BY a.id""",
    "a plurality `election`": "SELECT election(model, 'plurality') FROM tastes_{m}",
}


def create(items: int, draw: random.Random) -> None:
    run(table(f"things_{items}", "id int, kind int, price int",
              ((i, i % (items // 4 + 1), draw.randint(1, 10)) for i in range(1, items + 1))))
    run(table(f"tastes_{items}", "id int, model mallows",
              ((i, f"{centre(items, draw)}/{draw.uniform(0.5, 0.95)}") for i in range(PEOPLE))))


def everyday() -> None:
    sizes = [10, 20, 100]
    for items in sizes:
        create(items, random.Random(SEED))
    scan = best(SCAN)
    heading("Question, in ms", *(f"{items} items" for items in sizes))
    row("a scan that prints every model", *(best(SCAN.replace("100", str(m))) for m in sizes[:-1]),
        scan)
    for name, query in QUESTIONS.items():
        row(name, *(best(query.format(m=items), runs=2) for items in sizes))


def personal() -> None:
    items = "ARRAY(SELECT i FROM generate_series(1, 100) i ORDER BY md5((i * c)::text))"
    spread = "ARRAY(SELECT 0.9 + sin(i * c) / 11 FROM generate_series(1, 100) i)"
    run(f"""CREATE TABLE fits AS SELECT mallows(ARRAY(SELECT generate_series(1, 100)), 0.95) one,
          mixture(array_agg(c),
                  array_agg(generalized_mallows({items}, {spread})::ranking_model)) rims,
          mixture(array_agg(c), array_agg(plackett_luce({items}, {spread}))) luces
        FROM generate_series(1, 8) c;
        CREATE TABLE lists AS SELECT observed(ARRAY[1 + i % 10, 21 + i / 10 % 10], 'below') said
        FROM generate_series(1, 200000) i;
        CREATE TABLE subsets AS SELECT observed(ARRAY(
          SELECT item FROM unnest(ranking::int[]) item
            WHERE hashtext(ranking::text || item) % 10 = 0), 'unknown') said
        FROM fits, sample_rankings(one, {PEOPLE}); ANALYZE fits, lists, subsets""")
    heading("A pair, with 100 items, over a view of `given`", "ms")
    for name, model, people in [
            ("200,000 people with 100 different top-2 lists, under 8 RIMs", "rims", "lists"),
            ("5,000 people who ordered about 10 items, under one Mallows model", "one", "subsets"),
            ("the same, under 8 Plackett-Luce models", "luces", "subsets")]:
        row(name, best(f"""SELECT count_session(*) FROM (SELECT given({model}, said) model
            FROM fits, {people}) p WHERE prefers(model, 40, 50)""", runs=2))


def worlds_path() -> None:
    sizes = [7, 10, 100]
    heading("`probability_of` and `expected_value`, in ms for each distinct model",
            *(f"{items} items" for items in sizes))
    forced = ONE_CORE + "SET rimppd.force_possible_worlds = on;"
    for name, call, settings in [
            ("`prefers`, on the symbolic path", "probability_of(prefers(m, 2, 1))", ONE_CORE),
            ("the same, forced through the worlds", "probability_of(prefers(m, 2, 1))", forced),
            ("the product of two ranks", "expected_value(rank_of(m, 1) * rank_of(m, 2))", ONE_CORE),
            ("the best of five ranks, by a subquery",
             "expected_value((SELECT min(rank_of(m, i)) FROM generate_series(2, 6) i))", ONE_CORE)]:
        times = [best(f"""SELECT sum({call}) FROM generate_series(1, 50) n,
            mallows(ARRAY(SELECT generate_series(1, {items})), 0.5 + n / 200.0) m""", settings, 2)
                 for items in sizes]
        row(name, *(f"{time / 50:.2f}" for time in times))


def dense() -> None:
    heading("A chain over 20 items, 3 sessions, in ms", "`top_down`", "`dense`", "`exact`")
    for phi in [0.3, 0.6, 0.9]:
        query = "SELECT count_session(*) " + CHAIN.format(m=20).replace(
            "tastes_20", f"(SELECT mallows(mallows_center(model), {phi}) model FROM tastes_20"
            " WHERE id < 3)").replace("c.price > 8", "c.kind = a.kind + 1")
        row(f"phi = {phi}", *(best(query, f"{ONE_CORE} SET rimppd.solver = {solver};", 1)
                              for solver in ["top_down", "dense", "exact"]))


def outcomes() -> None:
    heading("Outcome", "ms")
    run(table("electorate", "model mallows", ((f"{centre(80, random.Random(i))}/0.5",)
                                              for i in range(1000))))
    for rule in ["plurality", "borda"]:
        row(f"`election`, {rule}, 80 items and 1,000 Mallows voters",
            best(f"SELECT election(model, '{rule}') FROM electorate", runs=1))
    for sessions in [200_000, 2_000_000]:
        row(f"`count_distribution`, {sessions:,} sessions", best(f"""
            SELECT probability_at_least(count_distribution(*), 5) FROM (
              SELECT mallows('{{a,b}}', i % 997 / 997.0) m FROM generate_series(1, {sessions}) i) p
            WHERE prefers(m, 'a', 'b')""", runs=1))


if __name__ == "__main__":
    run("CREATE EXTENSION IF NOT EXISTS rimppd")
    for benchmark in [everyday, personal, worlds_path, dense, outcomes]:
        benchmark()
