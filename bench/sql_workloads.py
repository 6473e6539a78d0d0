"""The paper's three SQL workloads, generated as its section 6.1 describes them."""
import itertools
import random
from collections.abc import Iterable, Sequence

POLLS = """FROM polls p, candidates c1, candidates c2, candidates c3, candidates c4
    WHERE prefers(p.model, c1.id, c2.id) AND prefers(p.model, c1.id, c3.id)
      AND prefers(p.model, c1.id, c4.id) AND p.day = '2016-05-05'
      AND c1.party = c2.party AND c1.region = 'NE' AND c2.region = 'MW'
      AND c3.age = 50 AND c3.region = 'NE' AND c4.sex = 'M' AND c4.edu = 'BA'"""

MOVIELENS = """FROM tastes p, movies x, movies y
    WHERE prefers(p.model, 2, 1) AND prefers(p.model, x.id, 1) AND prefers(p.model, x.id, y.id)
      AND x.year >= 1990 AND y.year < 1990 AND x.genre = y.genre"""

CROWDRANK = """FROM crowd p JOIN workers v USING (id), films m1, films m2, films m3
    WHERE prefers(p.model, m1.id, m2.id) AND prefers(p.model, m2.id, m3.id)
      AND m1.lead_sex = v.sex AND m1.short AND m2.lead_age = v.age AND m2.short
      AND m3.genre = 'Thriller'"""

REGIONS = ["NE", "MW", "S", "W", "SW", "NW"]
DEGREES = ["none", "BA", "BS", "MS", "JD", "PhD"]
AGES = range(20, 80, 10)


def table(name: str, columns: str, rows: Iterable[Sequence[object]]) -> str:
    values = ", ".join("(" + ", ".join(f"'{value}'" for value in row) + ")" for row in rows)
    return f"""DROP TABLE IF EXISTS {name}; CREATE TABLE {name} ({columns});
        INSERT INTO {name} VALUES {values}; ANALYZE {name};"""


def centre(items: int, draw: random.Random) -> str:
    return "{" + ",".join(map(str, draw.sample(range(1, items + 1), items))) + "}"


def polls(seed: int, candidates: int = 16) -> str:
    draw = random.Random(seed)
    while True:
        people = [(number, draw.choice("DR"), draw.choice("FM"), draw.choice(AGES),
                   draw.choice(DEGREES), draw.choice(REGIONS))
                  for number in range(1, candidates + 1)]
        # The query needs a candidate for each of its variables.
        if (any(a[1] == b[1] and (a[5], b[5]) == ("NE", "MW") and a[3] != 50
                for a, b in itertools.permutations(people, 2))
                and any((c[3], c[5]) == (50, "NE") for c in people)
                and any((c[2], c[4]) == ("M", "BA") for c in people)):
            break
    centres = [[centre(candidates, draw) for _ in range(3)] for _ in range(72)]
    sessions = [(voter, draw.choice(["2016-05-05", "2016-06-05"]),
                 f"{draw.choice(draw.choice(centres))}/{draw.choice([0.2, 0.5, 0.8])}")
                for voter in range(1000)]
    return (table("candidates", "id int, party text, sex text, age int, edu text, region text",
                  people) + table("polls", "id int, day date, model mallows", sessions))


def movielens(seed: int, movies: int) -> str:
    draw = random.Random(seed)
    catalogue = [(number, draw.randint(1970, 2000), int(18 * draw.random() ** 2))
                 for number in range(1, movies + 1)]
    models = [(number, f"{centre(movies, draw)}/{draw.uniform(0.3, 0.95):.2f}")
              for number in range(16)]
    return (table("movies", "id int, year int, genre int", catalogue)
            + table("tastes", "id int, model mallows", models))


def crowdrank(seed: int, sessions: int, all_differ: bool = False) -> str:
    """With all_differ, each session gets a phi of its own, and only 8 films."""
    draw = random.Random(seed)
    count = 8 if all_differ else 20
    films = [(number, "FM"[number % 2], draw.choice(AGES[:4]), number % 3 > 0,
              "Thriller" if number % 4 == 0 else "Drama") for number in range(1, count + 1)]
    clusters = [(k, f"{centre(count, draw)}/{draw.uniform(0.3, 0.8):.2f}") for k in range(7)]
    model = f"mallows(mallows_center(model), id / {sessions}.0)" if all_differ else "model"
    return (table("films", "id int, lead_sex text, lead_age int, short bool, genre text", films)
            + table("clusters", "k int, model mallows", clusters) + f"""
        DROP TABLE IF EXISTS workers, crowd;
        CREATE TABLE workers AS SELECT id, (ARRAY['F', 'M'])[id / 7 % 2 + 1] sex,
          20 + id / 14 % 4 * 10 age FROM generate_series(1, {sessions}) id;
        CREATE TABLE crowd AS SELECT id, {model} model FROM workers JOIN clusters ON k = id % 7;
        ANALYZE workers, crowd;""")
