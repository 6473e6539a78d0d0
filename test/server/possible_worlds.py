"""Small tables, twice: with models, and in schema `worlds` with a row for each possible ranking."""
import itertools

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
    CREATE FUNCTION item_rows(least_age int) RETURNS SETOF items LANGUAGE sql STABLE PARALLEL SAFE
      AS 'SELECT * FROM items WHERE age >= least_age';
    CREATE TABLE tags (name text, tag text);
    INSERT INTO tags VALUES ('a', 't'), ('a', 'u'), ('c', 't'), ('d', 'u'), ('e', 't');
    CREATE TABLE voters (voter int, party text, age int, favourite text);
    INSERT INTO voters VALUES (1, 'D', 30, 'c'), (1, 'R', 30, 'b'), (2, 'R', 60, NULL),
                              (3, NULL, 40, 'a'), (3, NULL, 40, 'a'), (4, 'D', 20, 'd'),
                              (5, 'D', 45, 'e');
    CREATE TABLE polls (id int, voter int, pet text, model mallows);
    CREATE SCHEMA worlds;
    CREATE TABLE worlds.polls (id int, voter int, pet text, model text[], weight float8);
    CREATE FUNCTION worlds.prefers(model text[], a text, b text) RETURNS boolean IMMUTABLE STRICT
      RETURN (array_position(model, a) < array_position(model, b)) IS TRUE;
    CREATE FUNCTION worlds.rank_of(model text[], item text) RETURNS int IMMUTABLE
      RETURN array_position(model, item);
"""

DERIVED = """
    CREATE VIEW poll_view AS SELECT * FROM polls;
    CREATE VIEW rim_polls AS SELECT id, voter, pet, model::rim FROM polls;
    CREATE TABLE parted_polls (LIKE polls) PARTITION BY HASH (id);
    CREATE TABLE part_0 PARTITION OF parted_polls FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE part_1 PARTITION OF parted_polls FOR VALUES WITH (MODULUS 2, REMAINDER 1);
    INSERT INTO parted_polls TABLE polls;
    CREATE TABLE inherited_polls AS SELECT * FROM polls WHERE id < 4;
    CREATE TABLE heir (extra int) INHERITS (inherited_polls);
    INSERT INTO heir SELECT * FROM polls WHERE id >= 4;
    CREATE FUNCTION poll_rows(first int) RETURNS SETOF polls LANGUAGE sql STABLE PARALLEL SAFE
      AS 'SELECT * FROM polls WHERE id >= first';
    CREATE FUNCTION worlds.poll_rows(first int) RETURNS SETOF worlds.polls LANGUAGE sql STABLE
      AS 'SELECT * FROM worlds.polls WHERE id >= first';
    CREATE VIEW worlds.poll_view AS TABLE worlds.polls;
    CREATE VIEW worlds.rim_polls AS TABLE worlds.polls;
    CREATE VIEW worlds.parted_polls AS TABLE worlds.polls;
    CREATE VIEW worlds.inherited_polls AS TABLE worlds.polls;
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


def create_both(cluster):
    """A connection that sees the models, and one that sees the worlds under the same names."""
    real = cluster.create_database()
    real.rows(TABLES)
    for *session, centre, phi in SESSIONS:
        real.rows("INSERT INTO polls VALUES (%s, %s, %s, mallows(%s::text[], %s))",
                  *session, centre and list(centre), phi)
        for world in worlds_of(centre, phi):
            real.rows("INSERT INTO worlds.polls VALUES (%s, %s, %s, %s, %s)", *session, *world)
    real.rows(DERIVED)
    oracle = real.reconnect()
    oracle.rows("SET search_path = worlds, public; SET jit = off")
    return real, oracle
