"""Uncertain columns, values of one row, and outcomes, where users put them."""
import psycopg2
import pytest

from samples import ANN, BOB, DAVE, SAME_EDUCATION

# Ann and Bob have phi = 0.3, and Dave 0.5. Clinton is first in the centre, except for Bob's last.
FIRST = {"Ann": 1 / 1.417, "Bob": 0.027 / 1.417, "Dave": 1 / 1.875}
PLACES = """CREATE VIEW places AS SELECT p.voter, c.name, c.sex, rank_of(p.model, c.name) AS place
    FROM polls p, candidates c"""


@pytest.mark.parametrize("rows", [
    "places WHERE place = 1 AND sex = 'F'",
    "(SELECT * FROM places WHERE place = 1) p JOIN candidates c USING (name) WHERE c.sex = 'F'",
    "polls, LATERAL (SELECT rank_of(model, 'Clinton') r) l WHERE r < 2",
    "(WITH a AS (TABLE places), b AS (SELECT * FROM a) SELECT * FROM b) p"
    " WHERE (name, place) = ('Clinton', 1)"])
def test_uncertain_columns(election, rows):
    election.rows(PLACES)
    assert election.value(f"SELECT count_session(*) FROM {rows}") == pytest.approx(
        sum(FIRST.values()))


def test_the_session_is_the_row_that_supplied_the_model(election):
    election.rows(PLACES)
    assert election.value("SELECT count_session(*) FROM places WHERE place <= 3") == 3
    assert election.value("SELECT count(name) FROM places") == 12
    assert dict(election.rows("""SELECT voter, probability_of(place = 1) FROM places
        WHERE name = 'Clinton'""")) == pytest.approx(FIRST)


@pytest.mark.parametrize("query, without_polls", [
    ("SELECT count_session(*) FROM places WHERE place = 1", [(0,)]),
    ("SELECT sum(expected_value(place)) FROM places", [(None,)]),
    ("SELECT voter FROM places", [])])
def test_a_merged_view_keeps_its_privileges_and_row_security(election, query, without_polls):
    election.rows(f"{PLACES}; CREATE ROLE r_{election.name}")
    user = election.reconnect()
    user.rows(f"SET ROLE r_{election.name}")
    election.rows("GRANT SELECT ON polls, candidates TO PUBLIC")
    assert user.sqlstate(query) == "42501"
    election.rows("REVOKE ALL ON polls FROM PUBLIC; GRANT SELECT ON places TO PUBLIC")
    assert user.rows(query) == election.rows(query) != without_polls
    election.rows("ALTER VIEW places SET (security_invoker)")
    assert user.sqlstate(query) == "42501"
    election.rows("GRANT SELECT ON polls TO PUBLIC; ALTER TABLE polls ENABLE ROW LEVEL SECURITY")
    assert user.rows(query) == without_polls


def test_a_value_needs_the_privilege_to_execute(election):
    election.rows(f"""CREATE ROLE r_{election.name}; GRANT SELECT ON polls TO PUBLIC;
        REVOKE EXECUTE ON FUNCTION probability_of FROM PUBLIC; SET ROLE r_{election.name}""")
    assert election.sqlstate("SELECT probability_of(rank_of(model, 'Trump') = 1) FROM polls") == (
        "42501")


def test_values_go_wherever_a_number_goes(election):
    first = "probability_of(rank_of(model, 'Clinton') = 1)"
    election.rows(f"ALTER TABLE polls ADD p float8; UPDATE polls SET p = {first}")
    for query in [
        "SELECT voter, p FROM polls",
        f"SELECT min(voter), {first} FROM polls GROUP BY 2",
        f"SELECT voter, {first} FROM polls GROUP BY ROLLUP (voter, model) HAVING model IS NOT NULL",
        f"SELECT voter, max({first}) OVER (PARTITION BY voter) FROM polls",
        f"UPDATE polls SET p = 0 RETURNING voter, {first}",
        f"""SELECT v.voter, (SELECT {first} FROM polls WHERE voter = v.voter)
            FROM voters v LEFT JOIN candidates ON false""",
        f"""SELECT voter, sum_session({first}) FROM polls
            WHERE {first} > 0 AND rank_of(model, 'Rubio') > 0 GROUP BY voter""",
    ]:
        assert dict(election.rows(query)) == pytest.approx(FIRST), query


def test_values_in_a_procedure_follow_its_variables_and_settings(db):
    db.rows("""CREATE FUNCTION chances() RETURNS SETOF float8 LANGUAGE plpgsql AS $$
        DECLARE m mallows := '{a,b,c}/0.5'; p float8;
        BEGIN
          FOR k IN 1..3 LOOP
            p := probability_of(CASE rank_of(m, 'a') WHEN k THEN true ELSE false END);
            RETURN NEXT p;
            PERFORM set_config('app.item', chr(96 + k), true);
            p := expected_value(rank_of(m, current_setting('app.item')));
            RETURN NEXT p;
          END LOOP;
        END $$""")
    assert [p for p, in db.rows("SELECT chances()")] == pytest.approx(
        [4 / 7, 11 / 7, 2 / 7, 2, 1 / 7, 17 / 7])


def test_a_constant_model_is_not_evaluated_without_a_row(db):
    assert db.value("""SELECT count(*) FROM generate_series(1, 3) k
        WHERE probability_of(rank_of('{a,b,c}/0.5', 'a') <= k) > 0.6""") == 2


def test_two_sessions_are_estimated_when_they_have_many_cases(db):
    model = "mallows(ARRAY(SELECT generate_series(1, 40)), 1)"
    # Two random sets of 5 items out of 40 are disjoint with this probability.
    disjoint = 35 * 34 * 33 * 32 * 31 / (40 * 39 * 38 * 37 * 36)
    assert db.value(f"""SELECT probability_of(EXISTS (SELECT FROM generate_series(1, 40) i
        WHERE rank_of(a, i) <= 5 AND rank_of(b, i) <= 5)) FROM {model} a, {model} b
        """) == pytest.approx(1 - disjoint, rel=0.015)
    assert "estimated 1 answer" in db.notices[0]


def test_a_count_distribution_for_each_group(election):
    [(mean, none, median)] = election.rows(f"""
        SELECT (SELECT sum(count * probability) FROM unnest(d)), 1 - probability_at_least(d, 1),
               count_quantile(d, 0.5) FROM (SELECT count_distribution(*) d {SAME_EDUCATION}) c""")
    assert (mean, none, median) == pytest.approx(
        (ANN + BOB + DAVE, (1 - ANN) * (1 - BOB) * (1 - DAVE), 2))
    assert election.value(f"SELECT count_distribution(*)::text {SAME_EDUCATION} AND false") == (
        '{"(0,1)"}')


def test_an_election_ignores_row_order(election):
    query = "SELECT election(model, 'irv', 3)::text FROM (SELECT * FROM polls ORDER BY voter {}) p"
    ascending = election.value(query.format("ASC"))
    assert "Clinton" in ascending and election.value(query.format("DESC")) == ascending


@pytest.mark.parametrize("call, named", [
    ("election(model, 'approval')", "approval"), ("election(model, ARRAY[1, 'NaN'::real])", "NaN"),
    ("election(model, 'irv', -2)", "-2"), ("election(model, 'irv', 0.5)", "0.5"),
    ("count_quantile(count_distribution(*) FILTER (WHERE rank_of(model, 'Rubio') = 1), 7)", "7")])
def test_bad_values_are_named(election, call, named):
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match=f"(?i){named}"):
        election.rows(f"SELECT {call} FROM polls")


@pytest.mark.parametrize("query, form", [
    ("SELECT sum(CASE WHEN {p} THEN 1 END) FROM polls", "sum(expected_value(CASE"),
    ("SELECT avg({p}::int) FROM polls", "avg(probability_of("),
    ("SELECT count(DISTINCT voter) FROM polls WHERE {p}", "GROUP BY voter"),
    ("SELECT count(*) FROM polls WHERE {p}", "count_session(*)"),
    ("SELECT {p} FROM polls", "probability_of(prefers"),
    ("SELECT count_session(*) FROM polls WHERE (SELECT count(*) FROM candidates WHERE {p}) < 3",
     "rank_of(model, item) <= 3")])
def test_a_refusal_shows_the_form_that_works(election, query, form):
    with pytest.raises(psycopg2.errors.FeatureNotSupported) as failure:
        election.rows(query.format(p="prefers(model, 'Rubio', 'Trump')"))
    assert form in failure.value.diag.message_hint


def test_several_ranks_without_a_table(db):
    call = "probability_of(rank_of('{a,b}/0.25', 'a') + rank_of('{a,b}/1', 'a') = 2)"
    assert db.value(f"SELECT {call}") == pytest.approx(0.4)
    assign = "DO $$ DECLARE p float8; BEGIN p := {}; ASSERT abs(p - 0.4) < 1e-9; END $$"
    assert db.sqlstate(assign.format(call)) is None
    assert db.sqlstate(assign.format(f"(SELECT {call})")) is None


def test_points_may_be_an_untyped_literal(election):
    assert election.value(
        "SELECT election(model, '{3,1}') = election(model, ARRAY[3, 1]) FROM polls")
