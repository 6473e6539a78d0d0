"""Many people, each with their own `given` of one large model."""
import pytest

ANSWERS = """SELECT count_session(*) FILTER (WHERE prefers(model, 4, 17)),
                    count_session(*) FILTER (WHERE prefers(model, 4, 17) AND prefers(model, 17, 9)),
                    top_sessions(id, 3) FILTER (WHERE prefers(model, 4, 17)) FROM {}"""


@pytest.fixture
def people(db):
    """Each of 12 populations is too large for a page. `copies` holds every model in full."""
    db.rows("""SET rimppd.sampling_error = 0.1;
        CREATE TABLE populations AS SELECT region, mixture('{1,2}', ARRAY(
          SELECT generalized_mallows(ARRAY(SELECT i FROM generate_series(1, 30) i
            ORDER BY md5((i + c)::text)),
            ARRAY(SELECT 0.7 + sin(i + c + region) / 4
              FROM generate_series(1, 29) i))::ranking_model
          FROM generate_series(1, 2) c)) model FROM generate_series(0, 11) region;
        CREATE TABLE said AS SELECT id, id % 12 region,
          observed(ARRAY[1 + id % 5, 20 + id % 7], 'below') observation
            FROM generate_series(1, 900) id;
        CREATE VIEW people AS
          SELECT id, given(model, observation) model FROM said JOIN populations USING (region);
        CREATE TABLE copies AS SELECT id, model::text::ranking_model model FROM people""")
    return db


@pytest.mark.parametrize("query", [
    ANSWERS,
    "SELECT id, probability_of(prefers(model, 4, 17)) FROM {} ORDER BY id",
    "SELECT id, expected_value(rank_of(model, 9)) FROM {} WHERE id < 30 ORDER BY id",
    "SELECT id, log_likelihood(model, '{{9}}>{{8}}') FROM {} WHERE id < 9 ORDER BY id",
    "SELECT election(model, 'borda') FROM {} WHERE id < 100",
    """SELECT count(DISTINCT model), md5(string_agg(model::text, '' ORDER BY model))
       FROM {} WHERE id < 50""",
    """SELECT md5(ARRAY[model, given(model, '{{9}}>{{8}}')]::text || ROW(model)::text)
       FROM {} WHERE id = 7"""])
def test_a_view_answers_as_a_table_of_copies_does(people, query):
    expected = people.rows(query.format("copies"))
    assert expected and all(expected[0])
    assert people.rows(query.format("people")) == expected


def test_populations_that_do_not_all_fit_change_no_answer(people):
    expected = people.rows(ANSWERS.format("people"))
    people.rows("SET rimppd.memory_limit = '1MB'")
    assert people.rows(ANSWERS.format("people")) == expected


def test_the_population_is_not_written_out_for_each_person(people):
    """Copies would take 300 MB."""
    people.rows("""INSERT INTO said SELECT id, 0, observed(ARRAY[1 + id % 5], 'below')
                   FROM generate_series(1001, 40000) id;
                   SET temp_file_limit = '30MB'; SET rimppd.memory_limit = '16MB'""")
    [(aggregated,)] = people.rows("SELECT sum_session(id) FROM people WHERE prefers(model, 4, 17)")
    [(by_row,)] = people.rows("SELECT sum(id * probability_of(prefers(model, 4, 17))) FROM people")
    assert aggregated == pytest.approx(by_row, rel=1e-9) and by_row > 0


def test_a_variable_outlives_the_call_that_made_its_model(people):
    people.rows("""CREATE FUNCTION agrees() RETURNS bool LANGUAGE plpgsql AS $$
        DECLARE first ranking_model; last ranking_model; person record;
        BEGIN
          FOR person IN SELECT * FROM said JOIN populations USING (region) ORDER BY id LIMIT 40 LOOP
            last := given(person.model, person.observation);
            first := coalesce(first, last);
          END LOOP;
          RETURN first = (SELECT model FROM copies WHERE id = 1)
             AND last = (SELECT model FROM copies WHERE id = 40);
        END $$""")
    assert people.rows("SELECT agrees()") == [(True,)]


@pytest.fixture
def rater(db):
    """With equal worths, an item of a tier of 10 is uniform among that tier's places. The other 10
    items fall anywhere, so each place among the 30 rated ones grows by 41 / 31 on average."""
    db.rows("""CREATE TABLE rater AS SELECT given(
        plackett_luce(ARRAY(SELECT generate_series(1, 40)), array_fill(1, '{40}')),
        observed(array_agg(i), 'unknown', array_agg((i + 9) / 10))) model
          FROM generate_series(1, 30) i""")
    return db


def test_expected_ranks_given_ratings(rater):
    ranks = dict(rater.rows(
        "SELECT i, expected_value(rank_of(model, i)) FROM rater, generate_series(1, 40) i"))
    assert ranks == pytest.approx(
        {i: ((i - 1) // 10 * 10 + 5.5) * 41 / 31 if i <= 30 else 20.5 for i in range(1, 41)},
        rel=0.015)
    assert rater.value("SELECT expected_value(rank_of(model, 25)) FROM rater") == ranks[25]


def test_a_rank_that_ratings_decide_needs_no_estimate(rater):
    assert rater.rows("""SELECT probability_of(rank_of(model, 25) <= 20),
        probability_of(rank_of(model, 3) <= 20),
        expected_value(least(rank_of(model, 25), 21)) FROM rater""") == [(0, 1, 21)]
    assert not rater.notices
    unrated = rater.value("SELECT probability_of(rank_of(model, 33) <= 20) FROM rater")
    assert unrated == pytest.approx(0.5, rel=0.015)
    assert len(rater.notices) == 1


def test_posterior_weights_reach_the_sampling_error(db):
    """The centres differ only in 5 and 25, and no observation can tell those apart."""
    db.rows("""CREATE TABLE twins AS SELECT mixture('{1,3}', ARRAY[
        mallows(centre, 0.8), mallows(centre[:4] || 25 || centre[6:24] || 5 || centre[26:], 0.8)
      ]::ranking_model[]) model FROM (SELECT ARRAY(SELECT generate_series(1, 30)) centre) c""")
    weights = db.rows("""SELECT weight
        FROM twins, components(given(model, '{28}>{3}>{17}>{9}>{22}>{1}>{30}>{12}'))""")
    assert [weight for weight, in weights] == pytest.approx([0.25, 0.75], abs=0.004)
