"""Queries and data that several tests use."""

SAME_EDUCATION = """FROM polls p, candidates d, candidates r
    WHERE prefers(p.model, d.name, r.name) AND d.party = 'D' AND r.party = 'R' AND d.edu = r.edu"""

# For the election example, from summing over all 24 rankings of each voter.
ANN, BOB, DAVE = 0.9831600546607933, 0.2122690751367202, 0.9396825396825397

CROWD_QUERY = """FROM crowd p JOIN members v USING (id), things a, things b, things c
    WHERE prefers(p.model, a.id, b.id) AND prefers(p.model, b.id, c.id)
      AND a.kind = v.kind AND a.size = b.size AND c.id % 4 = 0"""

ALL_STATISTICS = """probability(*), count_session(*), top_sessions(p.id, 5)::text,
    sum_session(v.age), avg_session(v.age)"""


def create_crowd(db, sessions, items=10):
    """Sessions whose models nearly all differ. Some join to two rows of members."""
    db.rows(f"""
        CREATE TABLE things AS
          SELECT id, id % 3 kind, id / 2 % 2 size FROM generate_series(1, {items}) id;
        CREATE TABLE crowd AS
          SELECT s id, mallows(array_agg(t.id ORDER BY md5(s || '/' || t.id)), s % 9 / 10.0) model
          FROM generate_series(1, {sessions}) s, things t GROUP BY s;
        CREATE TABLE members AS
          SELECT id, id % 3 kind, 20 + id % 50 age FROM crowd
          UNION ALL SELECT id, (id + 1) % 3, 20 + id % 50 FROM crowd WHERE id % 5 = 0;
        ANALYZE""")


def rare_event(items):
    """solve_patterns on a chain that runs against the centre. auto has to estimate it."""
    third = items // 3
    return f"""solve_patterns(mallows(ARRAY(SELECT generate_series(1, {items})), 0.7),
        '[{{"labels": {{"A": [{items}, {items - 3}], "B": [{third}, {2 * third}], "C": [1, 4]}},
            "edges": [["A", "B"], ["B", "C"]]}}]')"""
