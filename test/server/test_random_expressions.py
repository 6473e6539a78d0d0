"""Random expressions, against evaluating the same SQL in every possible world.

probability_of and expected_value must be exact, by default and on the possible-worlds path.
An aggregate must be right, or else refuse or reach rimppd.memory_limit, with a hint at those two.
"""
import psycopg2
import pytest

from expression_generator import ExpressionGenerator
from query_generator import FIRST_SEED, QUERIES

# The expressions may read the WITH query `nearby`. Each of these gives it different rows.
CONTEXTS = [
    "WITH nearby AS (SELECT * FROM items WHERE age > 30) SELECT {keys}, {value} AS v FROM {rows}",
    """SELECT {keys}, v FROM {rows}, LATERAL (
         WITH nearby AS (SELECT * FROM items WHERE age >= 10 * p.id) SELECT {value} AS v) s""",
    """SELECT {keys}, (WITH nearby AS (SELECT * FROM items WHERE rank_of({model}, name) <= 2)
                       SELECT {value}) AS v FROM {rows}""",
]
SETTINGS = ["", "", "", "SET rimppd.solver = exact", "SET enable_hashjoin = off",
            "SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0"]


def check_aggregate(real, condition, want, may_divide_by_zero):
    """Whether it was answered."""
    try:
        got = real.rows(f"""WITH nearby AS (SELECT * FROM items WHERE age > 30)
            SELECT p.id, count_session(*) FROM polls p WHERE {condition} GROUP BY 1""")
    except (psycopg2.errors.FeatureNotSupported,
            psycopg2.errors.ConfigurationLimitExceeded) as error:
        assert "probability_of" in error.diag.message_hint or "needs prefers" in str(error)
        return False
    except psycopg2.errors.DivisionByZero:
        assert may_divide_by_zero  # In an aggregate, an uncertain condition guards nothing.
        return False
    tolerance = 0.03 if any("estimated" in notice for notice in real.notices) else 1e-8
    assert dict(got) == pytest.approx({id: p for id, p in want if p}, rel=tolerance, abs=0)
    return True


def check_expression(databases, seed):
    """Whether an answer was uncertain, the symbolic path gave it, and an aggregate did too."""
    real, oracle = databases(seed)
    generator = ExpressionGenerator(seed)
    is_number, has_two = generator.chance(0.35), generator.chance(0.12)
    rows, weight = "polls p", "p.weight"
    if not has_two and generator.chance(0.1):
        generator.models = ["(SELECT p.model FROM prizes WHERE place = 1)"]
    if has_two:
        generator.models.append("q.model")
        rows = "polls p JOIN cast_polls q ON p.id IN (1, 5, 6) AND q.id = 7"
        weight += " * q.weight"
    asked = (generator.number if is_number else generator.condition)(
        [], generator.pick([1, 2, 2, 3, 3, 4, 6]))
    context = generator.pick(CONTEXTS) if "nearby" in asked else CONTEXTS[0]
    context = context.replace("{model}", generator.models[0])
    call = f"{'expected_value' if is_number else 'probability_of'}({asked})"
    in_worlds = context.format(keys=f"p.id, {weight} AS weight", rows=rows,
                               value=f"({asked})::{'float8' if is_number else 'int'}")
    want = oracle.rows(f"SELECT id, sum(weight * v) FROM ({in_worlds}) w GROUP BY 1 ORDER BY 1")
    try:
        real.rows(f"RESET ALL; {generator.pick(SETTINGS)}")
        sql = context.format(keys="p.id", rows=rows, value=call)
        is_symbolic = "rimppd_result" not in str(real.rows("EXPLAIN (VERBOSE) " + sql))
        for is_forced in ["off", "on"]:
            got = real.rows(f"SET rimppd.force_possible_worlds = {is_forced}; {sql}")
            # The terms of an expected value may cancel, and those of a probability cannot.
            assert dict(got) == pytest.approx(dict(want), rel=1e-8, abs=1e-11 * is_number)
            assert not real.notices
        # An aggregate tries the ranks' values in all combinations, which takes long for many.
        is_aggregated = (not is_number and generator.models == ["p.model"]
                         and context == CONTEXTS[0] and asked.count("rank_of") < 10
                         and check_aggregate(real, asked, want, generator.may_divide_by_zero))
    except (AssertionError, psycopg2.Error) as error:
        pytest.fail(f"seed {seed}: {call}: {error}")
    is_uncertain = any(v is not None and abs(v - round(v)) > 1e-6 for _, v in want)
    return is_uncertain, is_symbolic, is_aggregated


def test_random_expressions_match_possible_worlds(databases):
    seeds = range(FIRST_SEED, FIRST_SEED + QUERIES)
    outcomes = [check_expression(databases, seed) for seed in seeds]
    uncertain, symbolic, aggregated = map(sum, zip(*outcomes))
    assert uncertain > QUERIES / 2 and symbolic > QUERIES / 4 and aggregated > QUERIES / 5
