"""The choice between certifying and sampling, as a user sees it: in the `certified` column, the
NOTICE and EXPLAIN ANALYZE. The true values come from listing all rankings of eight items."""
import itertools
import math
import re
from collections import Counter

import pytest

ITEMS = range(1, 9)
SESSIONS = 300
# The condition holds if the items of one of these rows are ranked in that order.
CHAINS = [(8, 5, 3, 1), (7, 6, 2, 4), (6, 8, 1, 2), (5, 7, 4, 3), (8, 4, 7, 1), (7, 3, 5, 2)]
HOLDS = "prefers(model, a, b) AND prefers(model, b, c) AND prefers(model, c, d)"
COUNT = f"SELECT (r).* FROM (SELECT count_session_interval(*) r FROM people, chains WHERE {HOLDS}"
ERROR = 0.02


def phi_of(person):
    return 0.6 + person / 1000


@pytest.fixture(scope="module")
def chances():
    """The probability of the condition, for each person."""
    everywhere, holding = Counter(), Counter()
    for place in itertools.permutations(ITEMS):
        inversions = sum(x > y for x, y in itertools.combinations(place, 2))
        everywhere[inversions] += 1
        holding[inversions] += any(
            place[a - 1] < place[b - 1] < place[c - 1] < place[d - 1] for a, b, c, d in CHAINS)

    def mass(counts, phi):
        return math.fsum(count * phi ** inversions for inversions, count in counts.items())
    return [mass(holding, phi_of(n)) / mass(everywhere, phi_of(n)) for n in range(SESSIONS)]


@pytest.fixture(scope="module")
def people_database(cluster):
    database = cluster.create_database()
    database.rows("""CREATE TABLE people AS SELECT n - 1 AS id, mallows(%s, phi) model
        FROM unnest(%s::float8[]) WITH ORDINALITY p(phi, n)""",
                  list(ITEMS), [phi_of(n) for n in range(SESSIONS)])
    database.rows(f"""CREATE TABLE chains AS
        SELECT * FROM (VALUES {", ".join(map(str, CHAINS))}) v(a, b, c, d); ANALYZE""")
    return database


@pytest.fixture
def people(people_database):
    people_database.rows(f"RESET ALL; SET rimppd.sampling_error = {ERROR}")
    return people_database


def count_of(sessions):
    return f"{COUNT} AND id < {sessions}) s"


@pytest.mark.parametrize("settings, sessions", [
    ("RESET rimppd.exact_budget", SESSIONS),
    ("SET rimppd.exact_budget = 2147483647", SESSIONS),
    ("SET rimppd.exact_budget = 0; SET rimppd.solver = exact", SESSIONS),
    ("SET rimppd.exact_budget = 1", 5)],
    ids=["default", "unlimited", "solver exact", "a small statement"])
def test_a_statement_within_its_budget_is_certified(people, chances, settings, sessions):
    people.rows(settings)
    [(*numbers, certified)] = people.rows(count_of(sessions))
    assert certified and not people.notices
    assert numbers == pytest.approx([sum(chances[:sessions])] * 3, rel=1e-9)
    scan = people.scan(count_of(sessions))
    solvers = dict(entry.split("=") for entry in scan["Solvers"])
    assert set(solvers) <= {"dense", "top_down"}
    assert sum(map(int, solvers.values())) == scan["Distinct Requests"] == sessions
    assert float(scan["Largest Relative Error"]) <= 1e-9


@pytest.mark.parametrize("settings, sessions", [
    ("SET rimppd.exact_budget = 1", SESSIONS),
    ("SET rimppd.exact_budget = 0", SESSIONS),
    ("SET rimppd.exact_budget = 0", 5),
    ("SET rimppd.solver = rejection", SESSIONS)],
    ids=["too small", "none", "none for a small statement", "solver rejection"])
def test_a_statement_beyond_its_budget_is_sampled_and_says_so(people, chances, settings, sessions):
    people.rows(settings)
    truth = sum(chances[:sessions])
    [(value, low, high, certified)] = people.rows(count_of(sessions))
    assert not certified and low < truth < high
    assert value == pytest.approx(truth, rel=2 * ERROR)
    assert high - low <= 2 * ERROR * (1 + 2 * ERROR) * truth
    [notice] = people.notices
    stated = re.search(r"estimated 1 answer; the largest relative error is ([\d.]*\d)", notice)[1]
    assert stated == f"{max(high - value, value - low) / value:.2g}"
    assert "did not reach" not in notice
    scan = people.scan(count_of(sessions))
    assert scan["Largest Relative Error"] == stated
    assert scan["Solvers"] == [f"rejection={sessions}"]


@pytest.mark.parametrize("budget, is_certified", [(300, True), (0, False)])
def test_the_budget_decides_for_a_value_too(people, chances, budget, is_certified):
    found = people.rows(f"""SET rimppd.exact_budget = {budget};
        SELECT probability_of(EXISTS (SELECT FROM chains WHERE {HOLDS}))
        FROM people WHERE id < 5 ORDER BY id""")
    assert [p for p, in found] == pytest.approx(
        chances[:5], rel=1e-9 if is_certified else 2 * ERROR)
    assert ["estimated 5 answers" in notice for notice in people.notices] == (
        [] if is_certified else [True])
