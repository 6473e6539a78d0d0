"""Small tables, twice: with models, and in schema `worlds` with a row for each possible ranking."""
import itertools
import math
from dataclasses import dataclass


@dataclass
class Model:
    """Its SQL, and the probability of each possible ranking, worked out from the definitions."""
    sql: str
    chances: dict

    def __post_init__(self):
        total = sum(self.chances.values())
        self.chances = {ranking: w / total for ranking, w in self.chances.items() if w > 0}


def weighing(sql, items, weight):
    return Model(sql, {r: weight(r) for r in map("".join, itertools.permutations(items))})


def literal(values):
    return "'{" + ",".join(map(str, values)) + "}'"


def mallows(centre, phi):
    return weighing(f"mallows({literal(centre)}, {phi})", centre, lambda ranking: phi ** sum(
        centre.index(a) > centre.index(b) for a, b in itertools.combinations(ranking, 2)))


def rim(items, rows):
    def slot(ranking, step):
        return sum(ranking.index(other) < ranking.index(items[step]) for other in items[:step])
    return weighing(f"rim({literal(items)}, {literal(sum(rows, []))})", items,
                    lambda r: math.prod(row[slot(r, step)] for step, row in enumerate(rows)))


def plackett_luce(items, worths):
    worth = dict(zip(items, worths))

    def weight(ranking):
        return math.prod(worth[item] / sum(map(worth.get, ranking[place:]))
                         for place, item in enumerate(ranking))
    return weighing(f"plackett_luce({literal(items)}, {literal(worths)})", items, weight)


def mixture(share, first, second):
    models = f"ARRAY[{first.sql}::ranking_model, {second.sql}]"
    return Model(f"mixture({literal([share, 1 - share])}, {models})",
                 {r: share * first.chances.get(r, 0) + (1 - share) * second.chances.get(r, 0)
                  for r in {*first.chances, *second.chances}})


def given(model, order, unlisted):
    def holds(ranking):
        listed = "".join(item for item in ranking if item in order)
        return ranking.startswith(order) if unlisted == "below" else listed == order
    return Model(f"given({model.sql}, observed({literal(order)}, '{unlisted}'))",
                 {r: p for r, p in model.chances.items() if holds(r)})


# id, voter and pet, and then a model for each under either type.
SESSIONS = [(1, 1, "a"), (2, 1, "c"), (3, 2, None), (4, 3, "e"), (5, 3, "b"), (6, 4, "d"),
            (7, 9, "a")]
LUCE = plackett_luce("abcd", [4, 1, 0.5, 2])
MODELS = {
    "mallows": [mallows("abcd", 0.3), mallows("abcd", 0.3), mallows("decab", 0.6),
                mallows("cbea", 1), mallows("badc", 0), None, mallows("edb", 0.01)],
    "ranking_model": [
        LUCE, mixture(0.25, mallows("dcba", 0.3), given(LUCE, "ca", "unknown")),
        given(mixture(0.5, mallows("decab", 0.6), plackett_luce("abcde", [1, 2, 3, 4, 5])),
              "be", "unknown"),
        rim("cbea", [[1], [0.25, 0.75], [0.5, 0, 0.5], [0, 0.1, 0.2, 0.7]]),
        given(mallows("badce", 0.5), "da", "below"), None,
        given(plackett_luce("edb", [100, 10, 1]), "bd", "unknown")],
}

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
    CREATE TABLE prizes (place int, amount numeric, medal text);
    INSERT INTO prizes VALUES (1, 100, 'gold'), (2, 50.5, 'silver'), (3, NULL, 'bronze');
    CREATE SCHEMA worlds;
    CREATE TABLE worlds.polls (id int, voter int, pet text, model text[], weight float8);
    CREATE FUNCTION worlds.prefers(model text[], a text, b text) RETURNS boolean IMMUTABLE STRICT
      RETURN (array_position(model, a) < array_position(model, b)) IS TRUE;
    CREATE FUNCTION worlds.rank_of(model text[], item text) RETURNS int IMMUTABLE
      RETURN array_position(model, item);
"""

DERIVED = """
    CREATE VIEW poll_view AS SELECT * FROM polls;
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
    CREATE VIEW worlds.cast_polls AS TABLE worlds.polls;
    CREATE VIEW worlds.parted_polls AS TABLE worlds.polls;
    CREATE VIEW worlds.inherited_polls AS TABLE worlds.polls;
    ANALYZE;
"""


def create_both(cluster, model_type):
    """A connection that sees the models, and one that sees the worlds under the same names."""
    real = cluster.create_database()
    cast = "rim" if model_type == "mallows" else model_type
    real.rows(f"""{TABLES}; CREATE TABLE polls (id int, voter int, pet text, model {model_type});
        CREATE VIEW cast_polls AS SELECT id, voter, pet, model::{cast} FROM polls""")
    for session, model in zip(SESSIONS, MODELS[model_type]):
        sql = model.sql if model else "NULL"
        real.rows(f"INSERT INTO polls VALUES (%s, %s, %s, {sql})", *session)
        for ranking, chance in sorted(model.chances.items()) if model else [(None, 1)]:
            real.rows("INSERT INTO worlds.polls VALUES (%s, %s, %s, %s, %s)",
                      *session, ranking and list(ranking), chance)
    real.rows(DERIVED)
    oracle = real.reconnect()
    oracle.rows("SET search_path = worlds, public; SET jit = off")
    return real, oracle
