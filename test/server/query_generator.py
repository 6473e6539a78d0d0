"""Random preference queries over the tables of test_random_queries.py."""
import random

NAMES = ["a", "b", "c", "d", "e"]

SESSION_SOURCES = ["polls p"] * 4 + [
    "(SELECT * FROM polls WHERE id <> 2) p",
    "(SELECT * FROM polls WHERE id < 4 UNION ALL SELECT * FROM polls WHERE id > 4) p",
    "poll_view p",
    "with_polls p",
    "parted_polls p",
    "rim_polls p",
]

SESSION_JOINS = [
    "{p} JOIN voters v USING (voter)",
    "{p} JOIN voters v ON v.voter = p.voter",
    "{p} LEFT JOIN voters v USING (voter)",
    "voters v RIGHT JOIN {p} ON v.voter = p.voter AND v.age > 30",
    "voters v LEFT JOIN {p} ON v.voter = p.voter",
    "{p} FULL JOIN voters v USING (voter)",
    "{p} CROSS JOIN LATERAL (SELECT * FROM voters w WHERE w.voter = p.voter) v",
    "(SELECT DISTINCT * FROM voters) v JOIN {p} USING (voter)",
]

ITEM_SOURCES = ["items {x}"] * 5 + [
    "with_items {x}",
    "(SELECT * FROM items ORDER BY name LIMIT 3) {x}",
    "(VALUES ('a', 'D', 30.0), ('c', NULL, 50), ('z', 'R', 30)) {x}(name, party, age)",
    "unnest(ARRAY['b', 'd', NULL], ARRAY['R', 'D', 'D'], ARRAY[40, 30, 50]) {x}(name, party, age)",
    "LATERAL (SELECT * FROM items i WHERE i.age >= 10 * p.voter) {x}",
    "(items JOIN tags USING (name)) {x}",
    "(items LEFT JOIN tags USING (name)) {x}",
]

WITH = """WITH with_polls AS MATERIALIZED (SELECT * FROM polls),
    with_items AS (SELECT * FROM items WHERE name <> 'b') """


class QueryGenerator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.aliases = 0
        self.has_voters = self.chance(0.55)

    def chance(self, probability):
        return self.random.random() < probability

    def new_items(self, count):
        names = [f"x{self.aliases + i}" for i in range(count)]
        self.aliases += count
        return names, [self.pick(ITEM_SOURCES).format(x=name) for name in names]

    def item(self, scope):
        options = [f"{x}.name" for x in scope] * 4 + [f"'{self.pick(NAMES)}'"] * 2 + ["p.pet"]
        options += [f"lower({x}.name)" for x in scope[:1]]
        if self.has_voters:
            options += [self.pick(["v.favourite", "coalesce(v.favourite, 'b')"])]
        return self.pick(options)

    def prefers(self, scope):
        first, second = self.item(scope), self.item(scope)
        if first == second and self.chance(0.9):
            second = self.item(scope)
        return f"prefers(p.model, {first}, {second})"

    def certain(self, scope):
        options = ["p.voter > 1", "p.id % 2 = 0", "p.pet <> 'a'"]
        if self.has_voters:
            options += ["v.age < 50", "v.party = 'D'"]
        if scope:
            x, y = self.pick(scope), self.pick(scope)
            options += 2 * [
                f"{x}.party = '{self.pick('DR')}'", f"{x}.party = {y}.party",
                f"{x}.age <= {y}.age", f"{x}.name <> {y}.name", f"{x}.age >= 10 * p.voter",
                f"{x}.age::text = {y}.age::text", f"{x}.age + {y}.age > 60 + p.id",
                f"{x}.name IN (SELECT name FROM tags WHERE tag = 't')",
                f"{x}.age > (SELECT min(age) FROM items i WHERE i.party = {y}.party)"]
            if self.has_voters:
                options += 3 * [f"{x}.party = v.party"]
        return self.pick(options)

    def subquery(self, scope, depth):
        names, sources = self.new_items(self.pick([1, 1, 2]))
        inner = scope[-2:] + names * 2
        where = f"FROM {', '.join(sources)} WHERE {self.condition(inner, depth - 1)}"
        if self.chance(0.6):
            where += " AND " + self.certain(inner)
        return self.pick([
            f"EXISTS (SELECT {where})", f"NOT EXISTS (SELECT 1 {where})",
            f"NOT EXISTS (SELECT {where} LIMIT 1)",
            f"{self.item(scope)} IN (SELECT {names[0]}.name {where})",
            f"{self.item(scope)} NOT IN (SELECT {names[0]}.name {where})",
            f"35 < ALL (SELECT {names[0]}.age {where})"])

    def condition(self, scope, depth):
        """Always holds a prefers."""
        if depth <= 0 or self.chance(0.25):
            return self.prefers(scope)

        def uncertain():
            return self.condition(scope, depth - 1)

        def either():
            return uncertain() if self.chance(0.6) else self.certain(scope)

        return self.pick([
            lambda: f"({uncertain()} AND {either()})",
            lambda: f"({either()} OR {uncertain()})",
            lambda: f"NOT ({uncertain()})",
            lambda: self.subquery(scope, depth),
            lambda: self.subquery(scope, depth),
            self.pick([
                lambda: f"({uncertain()}) IS {self.pick(['NOT TRUE', 'FALSE', 'UNKNOWN', 'NULL'])}",
                lambda: f"coalesce({uncertain()}, {self.certain(scope)})",
                lambda: f"({self.prefers(scope)} = {self.prefers(scope)})",
                lambda: f"CASE WHEN {either()} THEN {self.prefers(scope)} ELSE true END"]),
        ])()

    def query(self, conjunctive):
        """FROM, WHERE, a FILTER and the columns to group by."""
        sessions = self.pick(SESSION_SOURCES)
        if self.has_voters:
            sessions = self.pick(SESSION_JOINS).format(p=sessions)
        scope, sources = self.new_items(self.pick([1, 2, 2, 3] if conjunctive else [0, 1, 1, 2]))
        tables = self.pick([", ", " CROSS JOIN "]).join([sessions] + sources)
        if scope and "CROSS" in tables and "," not in tables and self.chance(0.3):
            tables += f" LEFT JOIN tags extra ON extra.name = {scope[0]}.name"
        if conjunctive:
            conditions = [self.prefers(scope) for _ in range(self.pick([1, 2, 2, 3]))]
            only = None
        else:
            only = self.condition(scope, 1) if self.chance(0.3) else None
            is_certain = only and self.chance(0.5)
            conditions = ["true" if is_certain else self.condition(scope, self.pick([1, 2, 2, 3]))]
        conditions += [self.certain(scope) for _ in range(self.pick([0, 1, 2]))]
        if self.chance(0.1) and not only:
            only = self.certain(scope)
        columns = ["p.voter", "p.id"]
        columns += [f"{x}.{column}" for x in scope for column in ["name", "party", "age"]]
        columns += [f"{x}.age + p.voter" for x in scope[:1]]
        columns += ["v.party", "v.age"] * self.has_voters
        groups = self.random.sample(columns, self.pick([0, 0, 1, 1, 2]))
        return tables, " AND ".join(conditions), only, groups
