"""Random preference queries over the tables of possible_worlds.py."""
import os
import random
from dataclasses import dataclass

QUERIES = int(os.environ.get("RIMPPD_RANDOM_QUERIES", 400))
FIRST_SEED = int(os.environ.get("RIMPPD_FIRST_SEED", 0))

NAMES = ["a", "b", "c", "d", "e"]

SESSION_SOURCES = ["polls p"] * 4 + [
    "(SELECT * FROM polls WHERE id <> 2) p",
    "(SELECT * FROM polls WHERE id < 4 UNION ALL SELECT * FROM polls WHERE id > 4) p",
    "poll_view p",
    "with_polls p",
    "inlined_polls p",
    "parted_polls p",
    "inherited_polls p",
    "cast_polls p",
    "poll_rows(2) p",
    "polls p TABLESAMPLE BERNOULLI (100)",
    "(polls q CROSS JOIN LATERAL (SELECT q.* OFFSET 0) p)",
    "(generate_series(1, 6) n CROSS JOIN LATERAL (SELECT * FROM polls WHERE id = n) p)",
    "(generate_series(0, 7) n LEFT JOIN LATERAL (SELECT * FROM polls WHERE id = n) p ON true)",
]

SESSION_JOINS = [
    "{p} JOIN voters v ON v.voter = p.voter",
    "voters v JOIN {p} ON v.voter = p.voter",
    "{p} LEFT JOIN voters v ON v.voter = p.voter",
    "{p} RIGHT JOIN voters v ON v.voter = p.voter AND p.id <> 4",
    "voters v RIGHT JOIN {p} ON v.voter = p.voter AND v.age > 30",
    "voters v LEFT JOIN {p} ON v.voter = p.voter",
    "{p} FULL JOIN voters v ON v.voter = p.voter",
    "voters v FULL JOIN {p} ON v.voter = p.voter AND v.age < 50",
    "{p} CROSS JOIN LATERAL (SELECT * FROM voters w WHERE w.voter = p.voter) v",
    "{p} LEFT JOIN LATERAL (SELECT * FROM voters w WHERE w.voter = p.voter) v ON v.age > 20",
    "(SELECT DISTINCT * FROM voters) v JOIN {p} ON v.voter = p.voter",
]
USING_JOINS = [f"{{p}} {kind} JOIN voters v USING (voter)"
               for kind in ["", "LEFT", "RIGHT", "FULL"]]

ITEM_SOURCES = ["items {x}"] * 7 + [
    "with_items {x}",
    "limited_items {x}",
    "(SELECT name, party, age FROM counted_items WHERE n > 1) {x}",
    "(SELECT * FROM items ORDER BY name LIMIT 3) {x}",
    "(WITH with_items AS (SELECT * FROM items WHERE name <> 'a') TABLE with_items) {x}",
    "items {x} TABLESAMPLE BERNOULLI (60) REPEATABLE (3)",
    "item_rows(40) {x}",
    "item_rows(10 * p.voter) {x}",
    "(VALUES ('a', 'D', 30.0), ('c', NULL, 50), ('z', 'R', 30)) {x}(name, party, age)",
    "unnest(ARRAY['b', 'd', NULL], ARRAY['R', 'D', 'D'], ARRAY[40, 30, 50]) {x}(name, party, age)",
    "LATERAL (SELECT * FROM items i WHERE i.age >= 10 * p.voter) {x}",
    "LATERAL (SELECT * FROM items i WHERE i.name <> p.pet ORDER BY name LIMIT 2) {x}",
    "(items JOIN tags USING (name)) {x}",
    "(items LEFT JOIN tags USING (name)) {x}",
    "(tags FULL JOIN items USING (name)) {x}",
]

WITH = """WITH RECURSIVE with_polls AS MATERIALIZED (SELECT * FROM polls),
    inlined_polls AS NOT MATERIALIZED (SELECT * FROM polls WHERE id > 1),
    with_items AS (SELECT * FROM items WHERE name <> 'b'),
    limited_items AS NOT MATERIALIZED (SELECT * FROM items ORDER BY name DESC LIMIT 4),
    counted_items AS (SELECT *, 1 n FROM items
                      UNION ALL SELECT name, party, age, n + 1 FROM counted_items
                      WHERE 20 * n < age) """

SHADOWS = ["WITH with_items AS (SELECT * FROM items WHERE name > 'b') ",
           "WITH with_items AS MATERIALIZED (SELECT * FROM with_items WHERE party = 'D') ",
           "WITH limited_items AS (SELECT * FROM items WHERE age > 10 * p.voter) "]


@dataclass
class Query:
    tables: str
    where: str
    only: str  # a FILTER, or None
    groups: list
    weight: str  # for sum_session and avg_session
    rows_are_certain: bool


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

    def rank(self, scope):
        return f"rank_of(p.model, {self.item(scope)})"

    def ranked(self, scope):
        rank, test = self.rank(scope), self.pick(["=", "<>", "<", "<=", ">", ">="])
        bound = self.pick(["2", "3", "p.voter", "2.5"] + [f"{x}.age / 15" for x in scope])
        return self.pick([f"{rank} {test} {bound}"] * 4 + [
            f"{bound} {test} {rank}", f"{rank} {test} {self.rank(scope)}",
            f"{rank} BETWEEN 2 AND {bound}", f"{rank} IN (1, 3, p.voter)", f"{rank} IS NULL",
            f"{rank} NOT IN (SELECT voter FROM voters WHERE age > 35)",
            f"CASE {rank} WHEN 1 THEN true WHEN 2 THEN NULL ELSE p.id > 3 END",
            f"{rank} + {self.rank(scope)} < 5"])

    def number(self, scope, depth=2):
        """For expected_value."""
        rank, condition = self.rank(scope), self.condition(scope, 1)
        if depth == 0 or self.chance(0.4):
            return self.pick([
                rank, f"1.0 / {rank}", f"coalesce(p.id - {rank}, -1)", f"({condition})::int",
                f"CASE WHEN {condition} THEN {rank} END", f"7 / {rank}",
                f"CASE WHEN {condition} THEN p.id ELSE -1 END",
                f"(SELECT max(age) FROM voters WHERE voter = {rank})"])
        first, second = self.number(scope, depth - 1), self.number(scope, depth - 1)
        return self.pick([f"({first} + {second})", f"({first} - {second})", f"p.id * ({first})",
                          f"-({first}) / 4.0"])

    def prefers(self, scope):
        if self.chance(0.25):
            return f"({self.ranked(scope)})"
        first, second = self.item(scope), self.item(scope)
        if first == second and self.chance(0.9):
            second = self.item(scope)
        return self.pick([f"prefers(p.model, {first}, {second})"] * 6 + [
            f"prefers(p.model, b => {second}, a => {first})",
            f"prefers(b => {second}, model => p.model, a => {first})"])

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

    def guarded(self, scope):
        """A condition, and a number that cannot be computed for some of the rows that fail it."""
        options = [("p.id <> 3", "12 / (p.id - 3)")]
        if scope:
            x, y = self.pick(scope), self.pick(scope)
            options += [(f"{x}.age <> 30", f"(60 / ({x}.age - 30))::int"),
                        (f"{x}.age = 10 * p.id", "12 / (p.id - 2)"),
                        (f"{x}.age < {y}.age", f"(60 / ({x}.age - 50))::int")]
        return self.pick(options)

    def fallible_prefers(self, scope, number):
        return f"prefers(p.model, chr(97 + abs({number}) % 5), {self.item(scope)})"

    def subquery(self, scope, depth):
        names, sources = self.new_items(self.pick([1, 1, 2]))
        inner = scope[-2:] + names * 2
        where = f"FROM {', '.join(sources)} WHERE {self.condition(inner, depth - 1)}"
        if self.chance(0.6):
            where += " AND " + self.certain(inner)
        select = (self.pick(SHADOWS) if self.chance(0.2) else "") + "SELECT"
        return self.pick([
            f"EXISTS ({select} {where})", f"NOT EXISTS ({select} 1 {where})",
            f"NOT EXISTS ({select} {where} LIMIT 1)",
            f"{self.item(scope)} IN ({select} {names[0]}.name {where})",
            f"{self.item(scope)} NOT IN ({select} {names[0]}.name {where})",
            f"35 < ALL ({select} {names[0]}.age {where})"])

    def guarded_case(self, scope):
        guard, number = self.guarded(scope)
        otherwise = self.pick(["", "ELSE true"])
        return f"CASE WHEN {guard} THEN {self.fallible_prefers(scope, number)} {otherwise} END"

    def condition(self, scope, depth):
        """Always holds a prefers or a rank_of."""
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
                lambda: self.guarded_case(scope),
                lambda: f"CASE WHEN {either()} THEN {self.prefers(scope)} ELSE true END"]),
        ])()

    def tables(self, item_count):
        sessions = self.pick(SESSION_SOURCES)
        if self.has_voters:
            joins = SESSION_JOINS + USING_JOINS * ("polls q" not in sessions)
            sessions = self.pick(joins).format(p=sessions)
        scope, sources = self.new_items(item_count)
        is_joined = self.chance(0.5)
        tables = (" CROSS JOIN " if is_joined else ", ").join([sessions] + sources)
        if scope and is_joined and self.chance(0.4):
            kind = self.pick(["LEFT", "LEFT", "RIGHT", "FULL"])
            tables += f" {kind} JOIN tags extra ON extra.name = {scope[0]}.name"
        return scope, tables

    def query(self, conjunctive):
        scope, tables = self.tables(self.pick([1, 2, 2, 3] if conjunctive else [0, 1, 1, 2]))
        only, rows_are_certain = None, False
        if conjunctive:
            conditions = [self.prefers(scope) for _ in range(self.pick([1, 2, 2, 3]))]
        else:
            only = self.condition(scope, 1) if self.chance(0.4) else None
            rows_are_certain = bool(only) and self.chance(0.6)
            conditions = ["true" if rows_are_certain
                          else self.condition(scope, self.pick([1, 2, 2, 3]))]
        conditions += [self.certain(scope) for _ in range(self.pick([0, 1, 2]))]
        if self.chance(0.1) and not only:
            only = self.certain(scope)
        columns = ["p.voter", "p.id", "p.voter::money"]
        columns += [f"{x}.{column}" for x in scope for column in ["name", "party", "age"]]
        columns += [f"{x}.age + p.voter" for x in scope[:1]]
        columns += ["v.party", "v.age"] * self.has_voters
        if not rows_are_certain:
            columns += [self.rank(scope), f"CASE WHEN {self.prefers(scope)} THEN p.voter END"]
        groups = self.random.sample(columns, self.pick([0, 0, 1, 1, 2]))

        weight = "p.id"
        if self.chance(0.3):
            guard, number = self.guarded(scope)
            use = self.pick(["group", "filter", "item"] + ["weight"] * ("age" not in number))
            if use == "weight" and self.chance(0.5):
                only = f"{guard} AND {only or 'true'}"
            else:
                conditions.append(guard)
            if use == "group":
                groups.append(number)
            elif use == "weight":
                weight = number
            else:
                test = f"{number} > 2" if use == "filter" else self.fallible_prefers(scope, number)
                only = f"{test} AND {only or 'true'}"
        return Query(tables, " AND ".join(conditions), only, groups, weight, rows_are_certain)
