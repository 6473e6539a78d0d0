"""probability_interval and observation_agg, against sums over all rankings."""
import itertools
import math

import pytest

from possible_worlds import mallows

MODELS = [mallows("abcde", 0.5), mallows("bacde", 0.7), mallows("abced", 0.6)]
SHARP = [mallows("abcde", 0.01), mallows("bacde", 0.02)]
CHAIN = "prefers(model, 'e', 'c') AND prefers(model, 'c', 'a')"


def chance(model, *orders):
    """The probability that a ranking keeps each of the orders."""
    return math.fsum(p for ranking, p in model.chances.items() if all(
        ranking.index(a) < ranking.index(b) for order in orders
        for a, b in itertools.combinations(order, 2)))


def chance_of_any(models):
    return -math.expm1(sum(math.log1p(-chance(model, "eca")) for model in models))


def create_polls(db, models):
    rows = ", ".join(f"({i}, {model.sql})" for i, model in enumerate(models))
    db.rows(f"CREATE TABLE polls AS SELECT * FROM (VALUES {rows}) v(id, model)")


def interval(db, only="true", where=CHAIN):
    [row] = db.rows(f"""SELECT (r).* FROM (
        SELECT probability_interval(*) FILTER (WHERE {only}) r FROM polls WHERE {where}) s""")
    return row


@pytest.mark.parametrize("models", [MODELS, SHARP], ids=["likely", "rare"])
def test_a_certified_probability_interval_is_narrow(db, models):
    create_polls(db, models)
    for only, chosen in [("true", models), ("id > 0", models[1:])]:
        value, low, high, certified = interval(db, only)
        assert certified and low <= value <= high and not db.notices
        assert [value, low, high] == pytest.approx([chance_of_any(chosen)] * 3, rel=1e-9, abs=0)


def test_a_probability_interval_without_a_session_is_zeros(db):
    create_polls(db, MODELS)
    assert interval(db, where=f"{CHAIN} AND id < 0") == (0, 0, 0, True)
    assert interval(db, only="prefers(model, 'a', 'e')") == (0, 0, 0, True)


@pytest.mark.parametrize("models", [MODELS, SHARP], ids=["likely", "rare"])
def test_a_sampled_probability_interval_is_narrow_and_covers(db, models):
    create_polls(db, models)
    truth, error = chance_of_any(models), 0.05
    db.rows(f"SET rimppd.exact_budget = 0; SET rimppd.sampling_error = {error}")
    misses = 0
    for seed in range(40):
        db.rows(f"SET rimppd.seed = {seed}")
        value, low, high, certified = interval(db)
        assert not certified and low <= value <= high and len(db.notices) == 1
        assert value == pytest.approx(truth, rel=2 * error, abs=0)
        assert high - low <= 2 * error * (1 + 2 * error) * truth
        misses += not low <= truth <= high
    # Of 40 intervals at 99%, more than 3 miss with probability 0.0007.
    assert misses <= 3


def aggregated(texts):
    rows = ", ".join(f"('{text}')" if text else "(NULL)" for text in texts)
    return f"(SELECT observation_agg(said::observation) FROM (VALUES {rows}) v(said))"


def test_observation_agg_closes_the_order_whatever_the_order_of_rows(db):
    for texts in itertools.permutations(["{a}>{b}", "{b}>{c}", "{c}>{d}", None]):
        assert db.value(f"SELECT {aggregated(texts)}::text") == "{a}>{b}>{c}>{d}"


@pytest.mark.parametrize("orders", [["ca"], ["ca", "ca"], ["ca", "eb"], ["ca", "cb", "dbe"]])
def test_observation_agg_says_that_all_hold(db, orders):
    said = aggregated(">".join(f"{{{item}}}" for item in order) for order in orders)
    assert db.value(f"SELECT exp(log_likelihood({MODELS[0].sql}, {said}))") == pytest.approx(
        chance(MODELS[0], *orders), rel=1e-9)


def test_observation_agg_of_nothing_is_null_and_of_a_cycle_an_error(db):
    assert db.value(f"SELECT {aggregated([None])}") is None
    assert db.value("SELECT observation_agg('{a}>{b}') WHERE false") is None
    assert db.sqlstate(f"SELECT {aggregated(['{a}>{b}', '{b}>{c}', '{c}>{a}'])}") == "22023"


def test_observation_agg_combines_the_states_of_partitions(db):
    db.rows("""CREATE TABLE duels (person int, n int, said observation) PARTITION BY LIST (n);
        CREATE TABLE early PARTITION OF duels FOR VALUES IN (1);
        CREATE TABLE late PARTITION OF duels DEFAULT;
        INSERT INTO duels SELECT person, n, said::observation FROM generate_series(1, 100), (VALUES
          (1, 1, '{a}>{b}'), (1, 2, '{b}>{c}'), (2, 1, '{c}>*'), (2, 2, '{c,a}>*'),
          (3, 2, '{b}>{a}')) v(person, n, said);
        ANALYZE duels; SET enable_partitionwise_aggregate = on""")
    query = "SELECT person, observation_agg(said)::text FROM duels GROUP BY person"
    assert any(node.get("Partial Mode") == "Finalize" for node in db.plan(query))
    assert dict(db.rows(query)) == {1: "{a}>{b}>{c}", 2: "{c}>{a}>*", 3: "{b}>{a}"}
