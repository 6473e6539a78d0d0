"""Random SQL expressions of every type over one row `p` of polls, nested to any depth.

Each has one value in each possible world: no tie in an ORDER BY affects a result, and what could
fail stands behind a guard. A sort key gets + 0, so that a constant is not read as a position.
"""
import random


class ExpressionGenerator:
    """Each method takes the aliases of the items in scope, and how deep it may nest."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.alias_count = 0
        self.models = ["p.model"]
        self.may_divide_by_zero = False
        # Each level of subquery multiplies the time that the oracle takes.
        self.subqueries_left = self.pick([0, 1, 1, 2, 2, 3])

    def chance(self, probability):
        return self.random.random() < probability

    def choose(self, leaves, forms, subqueries, scope, depth):
        """Fills in a template. {x} is a new alias, which upper-case fields have in scope."""
        if depth <= 0 or self.chance(0.1):
            template, depth = self.pick(leaves), 0
        elif self.subqueries_left > 0 and self.chance(0.45):
            self.subqueries_left -= 1
            template = self.pick(subqueries)
        else:
            template = self.pick(forms)
        self.alias_count += 1
        return template.format_map(TemplateFields(self, scope, f"x{self.alias_count}", depth - 1))

    def item(self, scope, depth):
        if depth > 0 and self.chance(0.15):
            return self.text(scope, depth)
        return self.pick([f"{x}.name" for x in scope[-2:]] * 4
                         + ["'a'", "'b'", "'c'", "'d'", "'e'", "p.pet"])

    def rank(self, scope, depth):
        return f"rank_of({self.pick(self.models)}, {self.item(scope, depth)})"

    def prefers(self, scope, depth):
        model = self.pick(self.models)
        return f"prefers({model}, {self.item(scope, depth)}, {self.item(scope, 0)})"

    def compare(self, scope, depth):
        return self.pick(["=", "<>", "<", "<=", ">", ">="])

    def from_item(self, scope, depth):
        """Rows with the columns of items."""
        if self.chance(0.5):
            return self.pick(["items", "items", "nearby"])
        return self.choose(["items"], FROM_ITEMS, FROM_ITEMS, scope, max(depth, 1))

    def condition(self, scope, depth):
        leaves = ["{prefers}", "{prefers}", "({rank} {compare} 2)", "({rank} {compare} {rank})",
                  "(p.id > 3)"] + [f"({x}.party = 'D')" for x in scope[-1:]]
        return self.choose(leaves, CONDITIONS, CONDITION_SUBQUERIES, scope, depth)

    def integer(self, scope, depth):
        leaves = ["{rank}"] * 5 + ["2", "p.voter"] + [f"({x}.age / 10)::int" for x in scope[-1:]]
        return self.choose(leaves, INTEGERS, INTEGER_SUBQUERIES, scope, depth)

    def number(self, scope, depth):
        return self.choose(["{rank}", "(1.0 / {rank})", "2.5"], NUMBERS, NUMBER_SUBQUERIES,
                           scope, depth)

    def text(self, scope, depth):
        leaves = ["p.pet", "'b'::text", "{rank}::text"] + [f"{x}.name" for x in scope[-1:]]
        return self.choose(leaves, TEXTS, TEXT_SUBQUERIES, scope, depth)

    def array(self, scope, depth):
        return self.choose(["ARRAY[{rank}, {rank}]", "ARRAY[1, 3]"], ARRAYS, ARRAY_SUBQUERIES,
                           scope, depth)

    def guarded(self, scope, depth):
        """An integer that divides by zero in some case that no world reaches."""
        self.may_divide_by_zero = True
        model = self.pick(self.models)
        a, b = (f"rank_of({model}, '{name}')" for name in self.random.sample("abcde", 2))
        return self.pick([f"(12 / ({a} - {b}))", f"CASE WHEN {a} > {b} THEN 12 / ({a} - 1) END",
                          f"CASE WHEN {a} > 1 THEN 12 % ({a} - 1) END",
                          f"CASE WHEN {a} = 1 AND {b} = 1 THEN 1 / (p.id - 1) ELSE 2 END"])


class TemplateFields:
    """What a template's fields stand for."""

    def __init__(self, generator, scope, alias, depth):
        self.generator, self.scope, self.alias, self.depth = generator, scope, alias, depth

    def __getitem__(self, field):
        if field == "x":
            return self.alias
        if field == "from":
            return f"FROM {self['from_item']} {self.alias} WHERE {self['CONDITION']}"
        if field == "each":  # An aggregate with no local column would belong to the outer query.
            return f"CASE WHEN {self.alias}.age > 0 THEN {self['INTEGER']} END"
        scope, depth = self.scope, self.depth
        if field.isupper():
            scope, depth = scope + [self.alias], depth - self.generator.pick([0, 1])
        return getattr(self.generator, field.lower())(scope, depth)


FROM_ITEMS = [
    "(SELECT * FROM items {x} WHERE {CONDITION})",
    "(SELECT * FROM items {x} ORDER BY {INTEGER} + 0, name LIMIT 3)",
    "(SELECT * FROM items {x} ORDER BY name LIMIT {rank})",
    "(SELECT name, party, 10 * {INTEGER} AS age FROM items {x})",
    "(SELECT name, party, 10 * {RANK} AS age FROM items {x} ORDER BY name)",
    "(SELECT min(name) AS name, party, 10 * max({each}) AS age FROM items {x} GROUP BY party)",
    "(SELECT name, party, 10 * rank() OVER (ORDER BY {RANK}) AS age FROM items {x})",
    "(SELECT * FROM items {x} WHERE {PREFERS} UNION SELECT * FROM items WHERE age > 40)",
    "(TABLE items EXCEPT SELECT * FROM items {x} WHERE {CONDITION})",
    "(SELECT {x}.name, tag AS party, age FROM items {x} "
    "LEFT JOIN tags ON tags.name = {x}.name AND tag = 't' AND {PREFERS})",
    "(WITH w AS (SELECT * FROM items {x} WHERE {CONDITION}) TABLE w)",
    "(WITH w AS MATERIALIZED (SELECT * FROM items {x} WHERE {CONDITION}) "
    "SELECT * FROM w WHERE age = (SELECT min(age) FROM w))",
    "(SELECT chr(96 + n) AS name, 'D' AS party, 10 * n AS age FROM generate_series(1, {rank}) n)",
    "(SELECT * FROM (VALUES ('a', 'D', 10 * {rank}), ('c', 'R', 30)) v(name, party, age))",
]

CONDITIONS = [
    "({condition} AND {condition})", "({condition} OR {condition})", "(NOT {condition})",
    "({condition} IS NOT TRUE)", "({condition} IS NULL)", "({condition} = {condition})",
    "coalesce({condition}, {condition})", "({integer} {compare} {integer})",
    "({integer} {compare} {integer})", "({integer} {compare} 2)", "({number} {compare} {number})",
    "({text} {compare} {text})", "({integer} IS DISTINCT FROM {integer})", "({integer} IS NULL)",
    "({integer} BETWEEN 2 AND {integer})", "({integer} IN (1, {integer}))", "({text} LIKE '%a%')",
    "({integer} = ANY ({array}::int[]))", "({integer} < ALL ({array}::int[]))",
    "({array} && {array})",
    "({array} {compare} {array})", "(({integer}, {text}) < ({integer}, {text}))",
    "CASE WHEN {condition} THEN {condition} ELSE {condition} END",
    "CASE {integer} WHEN 1 THEN true WHEN {integer} THEN {condition} END",
    "CASE {array} WHEN ARRAY[1, 2] THEN true ELSE {condition} END", "{prefers}",
    "(make_interval(days => {integer}) > interval '2 days')",
    "(jsonb_build_array({integer}, {condition}) @> '[1]')",
]
CONDITION_SUBQUERIES = [
    "EXISTS (SELECT {from})", "(NOT EXISTS (SELECT {from}))",
    "({integer} {compare} ANY (SELECT {INTEGER} {from}))",
    "({integer} {compare} ALL (SELECT {INTEGER} {from}))",
    "({integer} <= ALL (SELECT {RANK} FROM items {x} WHERE party = 'R'))",
    "({text} IN (SELECT name {from}))", "({text} NOT IN (SELECT name {from}))",
    "({condition} = ANY (SELECT {CONDITION} FROM items {x}))",
    "({integer} IN (SELECT place FROM prizes))",
    "(({integer}, {integer}) IN (SELECT place, place + 1 FROM prizes))",
    "(({integer}, {integer}) < (SELECT min({each}), 3 {from}))",
    "(SELECT bool_and({x}.age > 30 OR {CONDITION}) FROM items {x})",
    "(SELECT {CONDITION} FROM items {x} WHERE name = 'c')",
    "EXISTS (SELECT {from} GROUP BY party HAVING count(*) > {rank})",
    "EXISTS (WITH w AS (SELECT {integer} AS n) SELECT FROM w, prizes WHERE n = place)",
]

INTEGERS = [
    "({integer} + {integer})", "({integer} - {integer})", "({integer} * {integer} % 7)",
    "abs({integer} - {integer})", "least({integer}, {integer})", "{condition}::int",
    "greatest({integer}, {integer}, {integer})", "coalesce({integer}, {integer})",
    "nullif({integer}, {integer})", "CASE WHEN {condition} THEN {integer} ELSE {integer} END",
    "CASE WHEN {condition} THEN {integer} WHEN {condition} THEN 1 END", "{guarded}", "{rank}",
    "CASE {text} WHEN 'a' THEN {integer} ELSE 0 END", "({array})[{integer}]", "length({text})",
    "cardinality({array})", "(ROW({integer}, 2.5, {text})::prizes).place", "round({number})::int",
    "array_position({array}, {integer})", "(date '2020-01-01' + {integer} - date '2020-01-02')",
]
INTEGER_SUBQUERIES = [
    "(SELECT count(*)::int {from})", "(SELECT min({each}) {from})", "(SELECT {integer})",
    "(SELECT place FROM prizes WHERE place = {integer})",
    "(SELECT count(DISTINCT {each})::int FROM items {x})",
    "(SELECT count(*) FILTER (WHERE {x}.age > 30 AND {CONDITION})::int FROM items {x})",
    "(SELECT {INTEGER} AS n {from} ORDER BY n DESC LIMIT 1 OFFSET 1)",
    "(WITH RECURSIVE r(n) AS (SELECT 0 UNION ALL SELECT n + 2 FROM r WHERE n < {rank}) "
    "SELECT max(n) FROM r)",
    "(SELECT sum(n)::int FROM unnest({array}) n)",
]

NUMBERS = [
    "{integer}", "{integer}", "({number} + {number})", "({number} - {number})",
    "({number} * {number})", "({number} / 4.0)", "(- {number})", "(p.id * {number})",
    "CASE WHEN {condition} THEN {number} ELSE {number} END", "coalesce({number}, {number})",
    "round(ln(1 + abs({integer}))::numeric, 6)", "power(0.5, {rank})",
]
NUMBER_SUBQUERIES = [
    "(SELECT amount FROM prizes WHERE place = {integer})", "(SELECT avg({each}) {from})",
    "(SELECT age {from} ORDER BY {INTEGER} + 0, name, age LIMIT 1)",
    "(SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY {each}) FROM items {x})",
]

TEXTS = [
    "({text} || {text})", "{integer}::text", "{condition}::text", "coalesce({text}, {text})",
    "CASE WHEN {condition} THEN 'a' ELSE {text} END", "chr(97 + abs({integer}) % 5)",
    "least({text}, {text})", "array_to_string({array}, '')", "(ARRAY['c', 'a', 'e'])[{integer}]",
]
TEXT_SUBQUERIES = [
    "(SELECT medal FROM prizes WHERE place = {integer})", "(SELECT max(name) {from})",
    "(SELECT name {from} ORDER BY {RANK}, name LIMIT 1)",
    "(SELECT string_agg(name, '' ORDER BY {INTEGER} + 0, name) {from})",
    "(SELECT string_agg(name, '') FROM (SELECT name FROM items {x} ORDER BY {RANK}, name) s)",
]

ARRAYS = [
    "ARRAY[{integer}, {integer}]", "({array} || {integer})", "({array})[1:{integer}]",
    "{array}::text[]::int[]", "CASE WHEN {condition} THEN {array} END",
]
ARRAY_SUBQUERIES = [
    "ARRAY(SELECT {INTEGER} AS n {from} ORDER BY n)",
    "ARRAY(SELECT n FROM (SELECT {RANK} AS n FROM items {x} ORDER BY name DESC) s)",
    "(SELECT array_agg({each} ORDER BY name) FROM items {x} WHERE {CONDITION})",
]
