"""Every number that was sampled sends a NOTICE, and the error in it holds."""
import re

import pytest

# Plackett-Luce on this many items has no table of ranks, so those are sampled. With equal worths,
# every rank is as likely as any other.
ITEMS = 30
EVEN = f"""plackett_luce(ARRAY(SELECT generate_series(1, {ITEMS})), array_fill(1, '{{{ITEMS}}}'))"""
# Uniform, given that 1 is before 2. Nothing about it has a closed form.
DUEL = f"""given(mallows(ARRAY(SELECT generate_series(1, {ITEMS})), 1), '{{1}}>{{2}}')"""


def stated_error(db, scale):
    [notice] = db.notices
    return float(re.search(rf"largest {scale} error is ([\d.e-]*\d)", notice)[1])


def chance_before(a, b):
    """Under DUEL."""
    if {a, b} == {"1", "2"}:
        return float(a == "1")
    return 2 / 3 if a == "1" or b == "2" else 1 / 3 if a == "2" or b == "1" else 1 / 2


def duel_rank(item):
    return (ITEMS + 1) * {"1": 1 / 3, "2": 2 / 3}.get(item, 1 / 2)


# Each has a query, the scale of its error, and the truth for the row's other columns.
SAMPLED = {
    "ranks": (f"SELECT probability FROM rank_distribution({EVEN}) WHERE rank > 1", "absolute",
              lambda: 1 / ITEMS),
    "pairs": (f"SELECT probability, a, b FROM pairwise_probabilities({DUEL})", "absolute",
              chance_before),
    "mean ranks": (f"SELECT expected_rank, item FROM expected_ranks({DUEL})", "relative",
                   duel_rank),
    "fit check": (f"""SELECT predicted, item, before FROM unnest((SELECT fit_check({DUEL},
        observed(ARRAY(SELECT generate_series(1, {ITEMS})), 'unknown')))) WHERE kind = 'pair'""",
                  "absolute", chance_before),
    "points": (f"SELECT expected_score FROM unnest((SELECT election({EVEN}, '{{5,3,1}}', 10)))",
               "relative", lambda: 10 * 9 / ITEMS),
    "borda": (f"SELECT expected_score, item FROM unnest((SELECT election({DUEL}, 'borda', 3)))",
              "relative", lambda item: 3 * (ITEMS - duel_rank(item))),
    "wins": (f"SELECT win_probability FROM unnest((SELECT election({EVEN}, 'irv', 3)))",
             "absolute", lambda: 1 / ITEMS),
}
PAIRS = ITEMS * (ITEMS - 1)
# The other queries return one row for each item.
ROW_COUNTS = {"ranks": PAIRS, "pairs": PAIRS, "fit check": PAIRS // 2}


@pytest.mark.parametrize("name", SAMPLED)
def test_the_stated_error_holds_and_is_not_far_too_wide(db, name):
    query, scale, truth = SAMPLED[name]
    misses = []
    for seed in range(10):
        db.rows(f"SET rimppd.seed = {seed}; SET rimppd.sampling_error = 0.02")
        rows = db.rows(query)
        error = stated_error(db, scale)
        assert len(rows) == ROW_COUNTS.get(name, ITEMS) and error <= 0.03
        misses += [abs(value - truth(*keys)) / (error * (value if scale == "relative" else 1))
                   for value, *keys in rows]
    assert sum(miss > 1 for miss in misses) <= 0.02 * len(misses)
    assert 0.4 < max(misses) < 2


FIXED_DRAWS = pytest.mark.xfail(
    strict=True, reason="the number of draws suits an absolute error, but the error is relative")


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[FIXED_DRAWS] * (name in ["mean ranks", "points"]))
    for name in SAMPLED])
def test_the_sampling_error_is_reached(db, name):
    query, scale, _ = SAMPLED[name]
    db.rows(f"SET rimppd.sampling_error = 0.02; {query}")
    assert stated_error(db, scale) <= 0.02


@pytest.mark.parametrize("query", [
    "SELECT * FROM rank_distribution('{a,b,c}/{0.5,0.3,0.2}'::ranking_model)",
    "SELECT election('{a,b,c}/0.1'::mallows, 'borda', 1000)",
    "SELECT fit_check('{a,b,c}/0.5'::mallows, '{a}>{b}')"])
def test_an_exact_table_sends_no_notice(db, query):
    assert db.rows(query) and not db.notices
