"""SQL that only the newer servers have, or that they plan in a new way."""
import pytest

from cluster import VERSION

since_17 = pytest.mark.skipif(VERSION < 17, reason="came with version 17")
since_18 = pytest.mark.skipif(VERSION < 18, reason="came with version 18")

# b is preferred to a with the probabilities 0.2, 0.5 and 0.
POLLS = """CREATE TABLE polls (id int, model mallows);
    INSERT INTO polls VALUES (1, '{a,b}/0.25'), (2, '{a,b}/1'), (3, '{a,b}/0')"""
GENERATED = """CREATE TABLE voters (id int, twice int GENERATED ALWAYS AS (2 * id) {0},
                                    fixed int GENERATED ALWAYS AS (7) {0});
    CREATE TABLE items (code text, name text GENERATED ALWAYS AS (lower(code)) {0});
    INSERT INTO voters VALUES (1), (2), (4); INSERT INTO items VALUES ('A'), ('B')"""


def flat(rows):
    return [value for row in rows for value in row]


@since_18
@pytest.mark.parametrize("query", [
    """SELECT twice, name, count_session(*), sum_session(twice)
       FROM polls JOIN voters USING (id), items
       WHERE prefers(model, name, 'a') OR twice = 2 GROUP BY 1, 2 ORDER BY 1, 2""",
    """SELECT fixed, count(*), count_session(*) FILTER (WHERE prefers(model, 'a', 'b'))
       FROM polls FULL JOIN voters USING (id) GROUP BY ROLLUP (fixed) HAVING fixed IS NULL
         ORDER BY 2""",
    """SELECT v::text, count_session(*) FROM voters v, LATERAL mallows('{a,b}', 1.0 / twice) model
       WHERE prefers(model, 'b', 'a') GROUP BY 1 ORDER BY 1""",
    """SELECT id, probability_of(prefers(model, name, 'a')) FROM polls LEFT JOIN items ON id < 3
       ORDER BY id, name""",
    """SELECT name, count_session(*) FROM polls, LATERAL (
         SELECT name, prefers(model, name, 'a') wins FROM items TABLESAMPLE BERNOULLI (100)) i
       WHERE wins GROUP BY ROLLUP (name) ORDER BY 1"""])
def test_virtual_columns_answer_as_stored_ones_do(db, query):
    db.rows(f"{POLLS}; {GENERATED.format('STORED')}")
    expected = db.rows(query)
    db.rows(f"DROP TABLE voters, items; {GENERATED.format('VIRTUAL')}")
    assert db.rows(query) == expected != []


@since_18
def test_old_and_new_are_two_models(db):
    db.rows(POLLS)
    rows = db.rows("""UPDATE polls SET model = '{b,a}/0.25' WHERE id = 1
        RETURNING probability_of(prefers(old.model, 'b', 'a')),
          probability_of(prefers(new.model, 'b', 'a')),
          probability_of(prefers(old.model, 'b', 'a') AND prefers(new.model, 'b', 'a')),
          expected_value(rank_of(new.model,
            CASE WHEN old.model = new.model THEN 'b' ELSE 'a' END))""")
    assert flat(rows) == pytest.approx([0.2, 0.8, 0.16, 1.8])


@since_18
def test_having_sees_whole_groups_under_any_collation(db):
    if not db.rows("SELECT 1 FROM pg_collation WHERE collname = 'und-x-icu'"):
        pytest.skip("this server was built without ICU")
    db.rows(f"""{POLLS}; CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2',
                                                    deterministic = false);
        CREATE TABLE voters (id int, city text COLLATE any_case);
        INSERT INTO voters VALUES (1, 'oslo'), (2, 'OSLO')""")
    # The group may go by either spelling, and must be whole under that one.
    counts = [flat(db.rows("""SELECT count_session(*) FROM polls JOIN voters USING (id)
        WHERE prefers(model, 'b', 'a') GROUP BY city
        HAVING city = %s COLLATE "C" """, spelling)) for spelling in ["oslo", "OSLO"]]
    assert sorted(counts) == [[], [pytest.approx(0.7)]]


@since_17
def test_merge_returns_values(db):
    db.rows(POLLS)
    rows = db.rows("""MERGE INTO polls p USING (VALUES (1), (4)) s(id) ON p.id = s.id
        WHEN MATCHED AND probability_of(prefers(p.model, 'b', 'a')) < 0.3 THEN UPDATE SET id = 9
        WHEN NOT MATCHED THEN INSERT VALUES (s.id, '{b,a}/0.25')
        WHEN NOT MATCHED BY SOURCE AND probability_of(prefers(p.model, 'b', 'a')) = 0 THEN DELETE
        RETURNING merge_action(),
          probability_of(prefers(p.model,
            CASE merge_action() WHEN 'DELETE' THEN 'a' ELSE 'b' END, 'a'))""")
    assert dict(rows) == pytest.approx({"UPDATE": 0.2, "INSERT": 0.8, "DELETE": 0})


def test_a_lateral_sample_size_beside_prefers_is_refused(db):
    db.rows(f"{POLLS}; CREATE TABLE items AS SELECT 'b' item")
    assert db.sqlstate("""SELECT count_session(*) FROM polls, LATERAL (
        SELECT prefers(model, item, 'a') wins FROM items TABLESAMPLE BERNOULLI (id)) i
        WHERE wins""") == "0A000"


@since_17
@pytest.mark.parametrize("aggregate", ["any_value(probability_of(wins))",
                                       "json_agg_strict(probability_of(wins)) -> 0"])
def test_newer_aggregates_see_the_order_of_an_uncertain_subquery(db, aggregate):
    db.rows(POLLS)
    assert db.value(f"""SELECT {aggregate} FROM (SELECT prefers(model, 'b', 'a') wins FROM polls
                                                 ORDER BY id % 2, id) s""") == 0.5
