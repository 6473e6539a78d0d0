"""Random queries over views, as a role that lacks one privilege.

Each must be denied exactly when the plain SQL is, which reads the same views in possible worlds.
A form that an aggregate does not take is refused before any privilege is checked.
"""
import random
import re

from possible_worlds import create_both
from query_generator import FIRST_SEED, QUERIES

DENIED = "42501"
# Each has the columns name, age and place. In these, the place is uncertain.
UNCERTAIN_VIEWS = {
    "placed": "SELECT name, age, rank_of({model}, name) place FROM items",
    "liked": "SELECT name, age, 1 place FROM items WHERE prefers({model}, name, 'c')",
    "placed_again": "SELECT name, age, place FROM placed WHERE name IN (SELECT name FROM tags)",
    "sorted": "SELECT name, age, rank_of({model}, name) place FROM aged ORDER BY age",
    "no_table": "SELECT 'a'::text AS name, 1 age, rank_of({model}, 'a') place",
    "own WITH (security_invoker)": "SELECT name, age, place FROM placed",
    "own_items WITH (security_invoker)":
        "SELECT name, age, rank_of({model}, name) place FROM items",
    "hidden WITH (security_barrier)": "SELECT name, age, rank_of({model}, name) place FROM items",
}
CERTAIN_VIEWS = {
    "aged": "SELECT name, age, (90 / age)::int place FROM items",
    "limited": "SELECT name, age, 2 place FROM items ORDER BY name LIMIT 4",
    "own_aged WITH (security_invoker)": "SELECT name, age, place FROM aged",
}
UNCERTAIN, CERTAIN = ([name.split()[0] for name in views]
                      for views in [UNCERTAIN_VIEWS, CERTAIN_VIEWS])
MERGED = [name for name in UNCERTAIN if name not in ["liked", "hidden"]]
RELATIONS = UNCERTAIN + CERTAIN + ["items", "tags", "polls", "poll_view"]

CONDITIONS = [
    "EXISTS (SELECT FROM {u} WHERE place = 1 AND age > 30)",
    "NOT EXISTS (SELECT FROM {u} x, {c} y WHERE x.place = y.place)",
    "2 IN (SELECT place FROM {u})", "p.id < ALL (SELECT place FROM {u} WHERE name < 'c')",
    "(SELECT min(place) FROM {u}) = p.id", "(SELECT count(*) FROM {c} WHERE {prefers}) > 1",
    "EXISTS (SELECT FROM {c} WHERE {prefers})", "p.pet IN (SELECT name FROM {c})",
    "EXISTS (WITH w AS (SELECT place FROM {u}) SELECT FROM w WHERE place = 2)",
    "EXISTS (SELECT FROM {c} x WHERE EXISTS (SELECT FROM {u} y WHERE y.place = x.place))",
    "EXISTS (SELECT FROM w WHERE place = 1)",
]
# The real query, and the plain one.
QUERY_PAIRS = [
    ("SELECT probability_of({condition}) FROM {polls} p", "SELECT {condition} FROM {polls} p"),
    ("SELECT expected_value(({condition})::int + place) FROM {polls} p JOIN {m} v ON true",
     "SELECT ({condition})::int + place FROM {polls} p JOIN {m} v ON true"),
    ("SELECT probability_of(rank_of(p.model, 'a') = 1 AND {condition}) FROM {polls} p",
     "SELECT rank_of(p.model, 'a') = 1 AND {condition} FROM {polls} p"),
    ("SELECT count_session(*) FROM {polls} p WHERE {asked}",
     "SELECT count(*) FROM {polls} p WHERE {asked}"),
    ("SELECT sum_session(v.place) FILTER (WHERE {asked}) FROM {polls} p, {c} v "
     "GROUP BY v.name, v.age",
     "SELECT sum(v.place) FILTER (WHERE {asked}) FROM {polls} p, {c} v GROUP BY v.name, v.age"),
    ("SELECT (SELECT probability(*) FROM {u} v WHERE place = 1 AND {condition}) FROM {polls} p",
     "SELECT (SELECT count(*) FROM {u} v WHERE place = 1 AND {condition}) FROM {polls} p"),
]


def prepare(cluster):
    real, plain = create_both(cluster, "mallows")
    role = f"r_{real.name}"
    real.rows(f"CREATE ROLE {role}; GRANT USAGE ON SCHEMA worlds TO {role}")
    # With a constant ranking, the planner could drop a subquery and with it the check.
    models = {real: "'{a,b,c}/0.5'::mallows", plain: "(SELECT '{b,a,c}'::text[])"}
    for db, model in models.items():
        for name, body in {**CERTAIN_VIEWS, **UNCERTAIN_VIEWS}.items():
            db.rows(f"CREATE VIEW {name} AS {body.format(model=model)}")
    real.rows(f"GRANT SELECT ON ALL TABLES IN SCHEMA public, worlds TO {role}")
    return models, role


def outcome(db, role, relation, columns, sql):
    """As the role, when it may read no more than those columns of the relation."""
    grant = f"GRANT SELECT ({columns}) ON {relation} TO {role};" if columns else ""
    db.rows(f"BEGIN; REVOKE SELECT ON {relation} FROM {role}; {grant} SET LOCAL ROLE {role}")
    sqlstate = db.sqlstate(sql)
    db.rows("ROLLBACK")
    return sqlstate


def test_a_query_is_denied_exactly_when_the_plain_sql_is(cluster):
    models, role = prepare(cluster)
    real, plain = models.keys()
    outcomes = []
    for seed in range(FIRST_SEED, FIRST_SEED + QUERIES):
        pick = random.Random(seed).choice

        def filled(template, **more):
            return template.format(u=pick(UNCERTAIN), c=pick(CERTAIN), m=pick(MERGED), polls=polls,
                                   prefers="prefers(MODEL, name, 'b')", **more)

        polls = pick(["polls", "poll_view"])
        condition = pick(["{}", "NOT {}", "({} OR {})", "({} AND {})", "coalesce({}, {})"]).format(
            filled(pick(CONDITIONS)), filled(pick(CONDITIONS)))
        # Filled in as one text, so that the two queries read the same views.
        both = filled("WITH w AS (SELECT place FROM {u}) @" + "@".join(pick(QUERY_PAIRS)),
                      condition=condition, asked=f"prefers(MODEL, p.pet, 'c') AND {condition}")
        start, *queries = both.split("@")
        relation = pick([name for name in RELATIONS if name in both] * 3 + RELATIONS)
        columns = pick(["", "", "name"]
                       + ["name, age", "place"] * (relation in UNCERTAIN + CERTAIN))
        if columns and "poll" in relation:
            columns = pick(["id, model", "id, pet"])
        real.rows(f"SET rimppd.force_possible_worlds = {pick(['off', 'off', 'on'])}")
        found, expected = (
            outcome(db, role, relation, columns, start + sql.replace("MODEL", models[db]))
            for db, sql in zip([real, plain], queries))
        is_refused = found == "0A000" and not re.search("probability_of|expected_value", both)
        assert expected in [None, DENIED] and (found == expected or is_refused), (
            f"seed {seed}, without {relation}: {start} {queries[0]}")
        outcomes.append(found)
    assert outcomes.count(None) > QUERIES / 5 and outcomes.count(DENIED) > QUERIES / 4
