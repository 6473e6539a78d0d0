"""fit_scores, fit_features and what reads their results."""
import json
import math
import random
from statistics import NormalDist

import numpy as np
import pytest

import score_oracle

ITEMS = "abcde"
FEATURES = ["colour=green", "colour=red", "new", "price"]
EVEN_PAIRS = "('a', 'b', 600), ('b', 'a', 400), ('b', 'c', 600), ('c', 'b', 400)"
GAP = math.log(1.5)


def random_features(draw):
    features = {"colour": draw.choice(["red", "blue", "green"]), "new": draw.random() < 0.4,
                "price": round(draw.uniform(0, 3), 2)}
    return {name: value for name, value in features.items() if draw.random() < 0.9}


def design_row(item, features):
    named = {**features, f"colour={features.get('colour')}": 1}
    return [item == other for other in ITEMS] + [named.get(name, 0) for name in FEATURES]


def random_comparison(draw):
    """Its SQL, and its row for the oracle."""
    weight, person = draw.choice([1, 1, 0.5, 3]), draw.choice([None, *range(12)])
    items = draw.sample(ITEMS, draw.randint(2, 4))
    features = {item: random_features(draw) for item in items}
    options = f"weight => {weight}, person => {'NULL::int' if person is None else person}"
    if draw.random() < 0.4:
        a, b = items[:2]
        result = draw.choice([0, 0.3, 0.5, 1, 1])
        design = np.array([design_row(a, features[a]), design_row(b, {})], float)
        return (f"duel('{a}', '{b}', {result}, '{json.dumps(features[a])}', {options})",
                score_oracle.Row(design, [1, 1], result, weight, person))
    ranks = sorted([0, 2] + [draw.randrange(3) for _ in items[2:]])
    design = np.array([design_row(item, features[item]) for item in items], float)
    sizes = [ranks.count(rank) for rank in sorted(set(ranks))]
    return (f"""comparison(observed(ARRAY{items}, 'unknown', ARRAY{ranks}),
                           '{json.dumps(features)}', {options})""",
            score_oracle.Row(design, sizes, 1, weight, person))


def load_random(db, seed):
    draw = random.Random(seed)
    texts, rows = zip(*(random_comparison(draw) for _ in range(90)))
    db.rows(f"CREATE TABLE said AS SELECT * FROM (VALUES ({'), ('.join(texts)})) v(c)")
    return rows


def fit_of_wins(wins):
    return f"(SELECT fit_scores(duel(a, b, 1, weight => n)) FROM (VALUES {wins}) v(a, b, n))"


def board(db, fit, columns="score"):
    return {item: rest if len(rest) > 1 else rest[0]
            for item, *rest in db.rows(f"SELECT item, {columns} FROM leaderboard({fit})")}


def warnings(db):
    return "".join(notice for notice in db.notices if notice.startswith("WARNING"))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("aggregate", ["fit_scores", "fit_features"])
def test_random_comparisons_agree_with_brute_force(db, aggregate, seed):
    rows = load_random(db, seed)
    db.rows(f"CREATE TABLE fitted AS SELECT {aggregate}(c) fit FROM said")
    assert len(db.notices) == 1 and "lacks a text feature" in warnings(db)
    found = db.rows("SELECT estimate, std_error, robust_error FROM fitted, coefficients(fit)")
    if aggregate == "fit_scores":
        found[:0] = db.rows("""SELECT score, std_error, robust_error
                               FROM fitted, leaderboard(fit) ORDER BY item""")
    else:
        for row in rows:
            row.design = row.design[:, len(ITEMS):]
    assert np.array(found) == pytest.approx(score_oracle.fit(rows), abs=2e-7)


def test_many_items_agree_with_a_dense_solution(db):
    """This many take several panels of the factorisation, and steps that reuse it."""
    duels = np.array(db.rows("""SELECT setseed(0.5); CREATE TABLE duels AS
        SELECT a, b, (0.1 + 0.8 * (random() < 1 / (1 + exp((b - a) / 100.0)))::int)::float8 result
        FROM (SELECT i % 450 a, (i + 1 + floor(449 * random())::int) % 450 b
              FROM generate_series(1, 6000) i) d; TABLE duels"""))
    found = np.array(db.rows("""SELECT score, std_error, robust_error FROM leaderboard(
        (SELECT fit_scores(duel(a, b, result)) FROM duels)) ORDER BY item::int"""))
    design = np.eye(450)[duels[:, 0].astype(int)] - np.eye(450)[duels[:, 1].astype(int)]
    chances = 1 / (1 + np.exp(-design @ found[:, 0]))
    residuals = design * (duels[:, 2] - chances)[:, None]
    assert abs(residuals.sum(0)).max() < 1e-8
    bread = np.linalg.inv(design.T @ (design * (chances * (1 - chances))[:, None]) + 1) - 450 ** -2
    assert found[:, 1] ** 2 == pytest.approx(np.diag(bread))
    assert found[:, 2] ** 2 == pytest.approx(np.diag(bread @ (residuals.T @ residuals) @ bread))


def test_thinned_steps_reach_the_same_maximum(db):
    """Many complete lists are thinned, unless there is a feature. This one says nothing."""
    db.rows("""CREATE TABLE lists AS SELECT observed(ranking[1:5], 'below', items => ranking) said
        FROM sample_rankings(mallows(ARRAY(SELECT generate_series(1, 150)), 0.99), 1500)""")
    thinned, whole = (board(db, f"(SELECT fit_scores(comparison(said, {features})) FROM lists)")
                      for features in ["NULL", """'{"1": {"nothing": 0}}'"""])
    assert len(whole) == 150 and thinned == pytest.approx(whole, abs=1e-5)


@pytest.mark.parametrize("features", ["NULL", "jsonb_build_object('x', x, 'kind', kind)"])
def test_no_digit_depends_on_the_order_of_rows_or_on_the_plan(db, features):
    # With features, these are enough distinct rows for the store to give up its index.
    db.rows("""SELECT setseed(0.1); CREATE TABLE once AS
          SELECT i % 7 a, 7 + i % 5 b, round(random() * 2) / 2 result, random() x, i % 3 part,
                 chr(100 + i % 4) kind, nullif(i % 9, 0) judge FROM generate_series(1, 70000) i;
        CREATE TABLE duels (LIKE once) PARTITION BY LIST (part);
        CREATE TABLE first PARTITION OF duels FOR VALUES IN (0);
        CREATE TABLE empty PARTITION OF duels FOR VALUES IN (9);
        CREATE TABLE others PARTITION OF duels DEFAULT;
        INSERT INTO duels TABLE once UNION ALL TABLE once; ANALYZE duels;
        SET max_parallel_workers_per_gather = 0""")
    query = f"SELECT fit_scores(duel(a, b, result, {features}, 0.1, judge))::text FROM "
    fits = {db.value(query + f"(SELECT * FROM duels ORDER BY {key}) d") for key in ["x", "-a, b"]}
    for settings in ["enable_partitionwise_aggregate = on",
                     "max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0; "
                     "SET min_parallel_table_scan_size = 0"]:
        db.rows("SET " + settings)
        assert db.plan(query + "duels")[0]["Partial Mode"] == "Finalize"
        fits.add(db.value(query + "duels"))
    assert len(fits) == 1


def test_a_window_fits_each_frame(db):
    assert db.rows("""SELECT score FROM (SELECT fit_scores(duel('a', 'b', r)) OVER (ORDER BY n) fit
          FROM unnest('{0.5,1,1,0}'::float8[]) WITH ORDINALITY u(r, n)) w,
        leaderboard(fit, reference => 'b') WHERE item = 'a'""") == [
            (pytest.approx(math.log(odds), abs=1e-8),) for odds in [1, 3, 5, 5 / 3]]


def test_intervals_of_one_pair_follow_the_normal_distribution(db):
    fit = fit_of_wins("('a', 'b', 55), ('b', 'a', 45)")
    lead, error = math.log(55 / 45), (1 / 55 + 1 / 45) ** 0.5
    reach = NormalDist().inv_cdf(0.9) * error
    [first, second] = db.rows(f"SELECT * FROM leaderboard({fit}, 0.8, 'b')")
    assert "absolute error" in db.notices[0]
    assert first[:10] == pytest.approx((1, "a", lead, 1000 + 400 * math.log10(55 / 45), error,
                                        error, lead - reach, lead + reach, 1, 2))
    assert first[10:] == pytest.approx((NormalDist().cdf(lead / error), 100), abs=0.012)
    assert second[:8] == (2, "b", 0, 1000, 0, 0, 0, 0) and first[10] + second[10] == 1


def test_chance_best_agrees_with_normal_draws(db):
    """Without draws or persons, each pair's lead over "c" is independent of the other's."""
    wins = "('a', 'c', 520), ('c', 'a', 480), ('b', 'c', 52), ('c', 'b', 48)"
    leads = np.random.default_rng(0).normal(
        math.log(52 / 48), [(1 / 520 + 1 / 480) ** 0.5, (1 / 52 + 1 / 48) ** 0.5, 0], (200000, 3))
    leads[:, 2] = 0
    expected = dict(zip("abc", np.bincount(leads.argmax(1)) / len(leads)))
    assert board(db, fit_of_wins(wins), "chance_best") == pytest.approx(expected, abs=0.012)


def test_few_persons_widen_an_interval_by_students_t(db):
    [(robust, half_width)] = db.rows("""SELECT robust_error, high - score FROM leaderboard(
        (SELECT fit_scores(duel('a', 'b', r, weight => 50, person => r))
         FROM unnest('{0.2,0.4,0.5,0.7,0.9}'::float8[]) r)) LIMIT 1""")
    assert half_width == pytest.approx(2.776445 * (5 / 4) ** 0.5 * robust)


def test_one_person_has_no_robust_error(db):
    found = board(db, "(SELECT fit_scores(duel('a', 'b', 0.5, weight => 100, person => 'me')))",
                  "rank, robust_error, high")
    assert "one person" in warnings(db)
    assert found["a"] == found["b"] == [1, None, pytest.approx(0.1 * 1.959964)]
    db.rows("SELECT fit_scores(duel('a', 'b', 0.5, NULL, 0.1, p)) FROM unnest('{1,NULL}'::int[]) p")
    assert not db.notices


@pytest.mark.parametrize("wins, cause", [
    ("('new', 'c', 3)", 'never lost.*"new"'), ("('a', 'new', 3)", 'never won.*"new"'),
    ("('new', 'z', 2), ('z', 'new', 1), ('new', 'a', 5)", 'as a group.*"new", "z"'),
    ("('new', 'z', 2), ('z', 'new', 1)", '2 leagues.*"a", "new"')])
def test_an_unsettled_score_is_wide_and_leaves_the_others_alone(db, wins, cause):
    found = board(db, fit_of_wins(f"{EVEN_PAIRS}, {wins}"), "score, high - low, robust_error")
    assert db.value("SELECT %s ~ %s", warnings(db), cause)
    assert found["a"][0] - found["b"][0] == pytest.approx(GAP, abs=1e-8)
    assert abs(found["new"][0]) < 6 and found["new"][1] > 4 and found["new"][2] > 1


def test_a_vague_newcomer_costs_the_others_one_rank(db):
    found = board(db, fit_of_wins(EVEN_PAIRS + ", ('new', 'b', 1)"), "best_rank, worst_rank")
    assert found == {"a": [1, 2], "b": [2, 3], "c": [3, 4], "new": [1, 4]}


def test_groups_within_a_ranking_keep_their_own_orders(db):
    found = board(db, """(SELECT fit_scores(comparison(said::observation, weight => n)) FROM (VALUES
        ('{a}>{b}>{c}>{d}', 2), ('{b}>{a}>{d}>{c}', 1), ('{a,b}>{c}>{d}', 3)) v(said, n))""")
    assert [found["a"] - found["b"], found["c"] - found["d"]] == pytest.approx(np.log([2, 5]))
    assert found["b"] > found["c"]


def test_a_separating_feature_is_wide_and_leaves_the_others_alone(db):
    db.rows(f"""CREATE TABLE fitted AS SELECT fit_scores(c) fit FROM (
        SELECT duel(a, b, 1, weight => n) FROM (VALUES {EVEN_PAIRS}) v(a, b, n) UNION ALL
        SELECT duel('c', 'a', 1, '{{"bribe": 1000}}', 3)) d(c)""")
    assert "separate" in warnings(db) and '"bribe"' in warnings(db)
    found = board(db, "(TABLE fitted)")
    assert found["a"] - found["b"] == pytest.approx(GAP, abs=1e-7)
    [(estimate, width)] = db.rows("SELECT estimate, high - low FROM fitted, coefficients(fit)")
    assert 1 < 1000 * estimate < 6 and 1000 * width > 4


def test_features_that_separate_only_together_are_named(db):
    db.rows("""SELECT fit_features(duel('a', 'b', (x > y)::int + (x = y)::int / 2.0,
                                        jsonb_build_object('x', x, 'y', y, 'z', (x * y) % 3)))
               FROM generate_series(1, 6) x, generate_series(1, 6) y""")
    assert '"x", "y"' in warnings(db) and "converged" not in warnings(db)


@pytest.mark.parametrize("outlier", ["999999, 999999", "1e9, 0", "1e12, 0"])
def test_an_outlier_that_agrees_with_the_fit_changes_nothing(db, outlier):
    assert db.rows(f"""SELECT estimate FROM coefficients((
        SELECT fit_features(duel('a', 'b', r, jsonb_build_object('x', x, 'y', y), n)) FROM (VALUES
          (1, 0, 0.8, 100), (0, 1, 0.3, 100), ({outlier}, 1, 1)) v(x, y, r, n)))""") == [
        (pytest.approx(math.log(odds)),) for odds in [4, 3 / 7]]
    assert not db.notices


@pytest.mark.parametrize("players, duels", [(5, 50000), (600, 3000)])
def test_rounding_does_not_hide_an_aliased_feature(db, players, duels):
    assert db.rows(f"""SELECT feature, estimate IS NULL FROM coefficients((SELECT fit_scores(
          duel(a, a + 1, 0.1 + i % 7 / 10.0, jsonb_build_object('age', -0.1, 'x', i % 11), 1, i))
        FROM generate_series(1, {duels}) i, mod(i, {players}) a))""") == [
        ("age", True), ("x", False)]


@pytest.mark.parametrize("tea, warns", [("{}", True), ('{"brand": "c"}', False)])
def test_a_text_that_only_some_items_have_gets_a_warning(db, tea, warns):
    db.rows(f"""SELECT fit_features(comparison(said::observation,
          '{{"a": {{"brand": "a"}}, "b": {{"brand": "b"}}, "tea": {tea}}}'))
        FROM unnest(ARRAY['{{a}}>{{b}}>{{tea}}', '{{tea}}>{{b}}>{{a}}']) said""")
    assert ('"brand"' in warnings(db)) == warns


@pytest.mark.parametrize("scale, offset", [(1e-30, 0), (1e30, 0), (1, 1e12)])
def test_a_features_units_and_origin_do_not_matter(db, scale, offset):
    def errors(factor, shift):
        return db.rows(f"""SELECT estimate * f, std_error * f, high * f FROM coefficients((
            SELECT fit_features(comparison('{{a}}>{{b}}', jsonb_build_object(
                'a', jsonb_build_object('x', (i % 7 + {shift}) * {factor}, 'y', i % 2),
                'b', jsonb_build_object('x', (i % 5 + {shift}) * {factor}, 'y', i % 3))))
            FROM generate_series(1, 100) i)),
            coalesce(CASE feature WHEN 'x' THEN {factor} END, 1) f""")
    assert np.array(errors(scale, offset)) == pytest.approx(np.array(errors(1, 0)))


def test_a_feature_that_the_items_determine_is_null_and_predicts_nothing(db):
    db.rows("""CREATE TABLE fitted AS SELECT fit_scores(comparison(said::observation,
        '{"a": {"price": 2}, "b": {"price": 3}}', n)) fit
        FROM (VALUES ('{a}>{b}', 3), ('{b}>{a}', 1)) v(said, n)""")
    assert db.notices[0].startswith("NOTICE") and '"price"' in db.notices[0]
    assert db.rows("SELECT c.* FROM fitted, coefficients(fit) c") == [("price", *[None] * 5)]
    assert db.value("""SELECT ranking_probability(predicted_model(fit,
        '{"a": {"price": 9}, "b": {}}'), '{a,b}') FROM fitted""") == pytest.approx(0.75)
    assert '"price"' in warnings(db)


def test_lists_offer_only_the_items_that_they_name(db):
    lists = """(SELECT fit_scores(comparison(observed(top::text[], 'below', items => {})))
                FROM unnest(ARRAY['{{a}}', '{{a}}', '{{b}}', '{{c,a}}', '{{c,b}}']) top)"""
    assert board(db, lists.format("'{a,b,c}'"), "comparisons") == {"a": 5, "b": 5, "c": 5}
    assert not warnings(db)
    assert board(db, lists.format("NULL::text[]"), "comparisons") == {"a": 1, "b": 1, "c": 2}
    assert "on offer" in warnings(db)
    assert db.value("SELECT fit_scores(comparison('{a}>*'))") is None and "on offer" in warnings(db)


def test_null_rows_are_skipped(db):
    assert db.rows("""SELECT fit_scores(c), count(c) FROM (VALUES (duel(NULL, 'b', 1)),
        (duel('a', NULL, 1)), (duel('a', 'b', NULL)), (duel('a', 'b', 1, weight => NULL)),
        (comparison(NULL)), (duel('a', 'b', 1, weight => 0)), (comparison('{a,b}'))) v(c)
        """) == [(None, 2)]
    assert db.rows("SELECT * FROM leaderboard(NULL)") == db.rows("SELECT coefficients(NULL)") == []


def test_each_person_gets_a_predicted_model(db):
    load_random(db, 0)
    db.rows("CREATE TABLE fitted AS SELECT fit_scores(c) fit FROM said")
    effects = dict(db.rows("SELECT feature, estimate FROM fitted, coefficients(fit)"))
    scores = board(db, "(TABLE fitted)")
    leads = [scores["a"] - scores["c"] + effects["price"] * price - effects["colour=red"]
             for price in range(1, 21)]
    expected = sum(1 / (1 + math.exp(-lead)) for lead in leads)
    assert db.value("""SELECT count_session(*) FROM (SELECT predicted_model(fit, jsonb_build_object(
            'a', jsonb_build_object('price', price, 'colour', 'blue'),
            'c', '{"colour": "red"}'::jsonb)) model FROM fitted, generate_series(1, 20) price) p
        WHERE prefers(model, 'a', 'c')""") == pytest.approx(expected)


def ladder(players, result):
    return f"""(SELECT fit_scores(duel(i, i + 1, {result}, weight => 100))
                FROM generate_series(1, {players - 1}) i)"""


def test_a_model_holds_far_apart_scores_or_refuses(db):
    db.rows(f"CREATE TABLE fitted AS SELECT {ladder(150, 0.9)} fit")
    assert db.sqlstate("SELECT predicted_model(fit) FROM fitted") == "54000"
    assert db.value("""SELECT ranking_probability(predicted_model(fit,
        '{"1": {}, "149": {}, "150": {}}'), '{1,149,150}') FROM fitted""") == pytest.approx(0.9)


def test_fit_model_reaches_the_maximum_on_a_ladder(db):
    assert db.value("""SELECT ln(1 / ranking_probability(fit_model(observed(pair, 'unknown'),
            'plackett_luce', 1, n), '{100,1}') - 1) FROM generate_series(1, 99) i,
        LATERAL (VALUES (ARRAY[i, i + 1], 55), (ARRAY[i + 1, i], 45)) v(pair, n)
        """) == pytest.approx(99 * math.log(55 / 45))
    assert not db.notices


def test_fit_model_warns_of_leagues(db):
    db.rows("""SELECT fit_model(said::observation, 'plackett_luce', 1)
               FROM unnest(ARRAY['{a}>{b}', '{c}>{d}']) said""")
    assert "2 leagues" in warnings(db)


@pytest.mark.parametrize("family", ["plackett_luce", "rim", "mallows"])
def test_a_mixture_warns_unless_it_converges(db, family):
    fit = f"SELECT fit_model(observed(ranking, 'below'), '{family}', %s) FROM "
    db.rows(fit + """(SELECT sample_rankings('{a,b,c,d,e}/0.2', 200) UNION ALL
                      SELECT sample_rankings('{e,d,c,b,a}/0.2', 200)) r(ranking)""", 2)
    assert not db.notices
    # Pure noise gives many components no clear maximum to settle on.
    db.rows(fit + "sample_rankings('{a,b,c,d,e,f,g,h,i,j,k,l}/1', 1500)", 16)
    assert len(db.notices) == 1 and "before it converged" in warnings(db)


PRICED = """(SELECT fit_scores(duel('a', 'b', r, jsonb_build_object('price', p, 'brand', b)))
    FROM (VALUES (0.5, 1, 'x'), (0.7, 2, 'x'), (0.4, 3, 'y')) v(r, p, b))"""
BAD_INPUT = [
    ("duel('a', 'b', 2)", "22023", "not 2"), ("duel('a', 'b', 'NaN')", "22023", "not NaN"),
    ("duel(7, '7', 1)", "22023", '"7"'), ("duel('a', 'b', 1, weight => -1)", "22023", "not -1"),
    ("duel('a', 'b', 1, jsonb_build_object('x', 'inf'::float8))", "22023", '"x".*Infinity'),
    ("duel('a', 'b', 1, '{\"x\": 1e400}')", "22023", '"x"'),
    ("duel('a', 'b', 1, '{\"x\": null}')", "22004", '"x"'),
    ("duel('a', 'b', 1, '{\"a\": {\"x\": 1}}')", "22023", '"a"'),
    ("duel('a', 'b', 1, '[1]')", "22023", "object"), ("duel('a', 'b', 1, 'null')", "22004", "null"),
    ("comparison('{a}>{b}', '{\"c\": {}}')", "22023", '"c"'),
    ("comparison('{a}>{b}', '{\"a\": 1}')", "22023", '"a"'),
    ("comparison('{a}>{b}; {c}>{d}')", "22023", "tiers"),
    ("fit_scores(duel('a', 'b', 1, f::jsonb)) FROM unnest(ARRAY['{\"x\": 1}', '{\"x\": \"1\"}']) f",
     "22023", '"x" is both a number and a text'),
    ("fit_scores(duel(0, i, 1)) FROM generate_series(1, 2000) i", "54000", "2001"),
    ("fit_scores(duel(0, 1, 1, jsonb_build_object('id', i::text))) FROM generate_series(0, 1000) i",
     "54000", "id=1000"),
    ("fit_features(duel('a', 'b', 1))", "22023", "no feature"),
    ("fit_features(duel('a', 'b', 0.5, '{\"x\": 1e-200}'))", "22023", "1e-50"),
    (f"leaderboard({PRICED}, 95)", "22023", "not 95"),
    (f"leaderboard({PRICED}, reference => 'z')", "22023", '"z"'),
    (f"leaderboard({PRICED.replace('fit_scores', 'fit_features')})", "22023", "no leaderboard"),
    (f"predicted_model({PRICED}, '{{\"z\": {{}}}}')", "22023", '"z"'),
    (f"predicted_model({PRICED}, '{{\"a\": {{\"cost\": 1}}}}')", "22023", '"cost"'),
    (f"predicted_model({PRICED}, '{{\"a\": {{\"brand\": \"z\"}}}}')", "22023", '"brand=z"'),
    (f"predicted_model({PRICED}, '{{}}')", "22023", "no items"),
    ("'items {a}'::score_fit", "22P02", "features"),
    (f"replace({PRICED}::text, '{{a,b}}', '{{a}}')::score_fit", "22023", "length"),
    ("'{\"a\": \"x\"}'::rimppd_comparison", "22P02", "rimppd_comparison"),
]


@pytest.mark.parametrize("call, sqlstate, named", BAD_INPUT, ids=[call for call, *_ in BAD_INPUT])
def test_bad_input_is_named(db, call, sqlstate, named):
    with pytest.raises(Exception, match=named) as raised:
        db.rows("SELECT " + call)
    assert raised.value.pgcode == sqlstate


def test_a_fit_keeps_to_the_memory_limit(db):
    db.rows("SET rimppd.memory_limit = '1MB'")
    assert db.sqlstate(f"SELECT {ladder(500, 0.6)}") == "53400"
    rows = "SELECT fit_scores(duel('a', 'b', {})) FROM generate_series(1, 50000) i"
    assert db.sqlstate(rows.format("1.0 / i")) == "53400"
    assert db.sqlstate(rows.format("i % 2")) is None


def test_comparisons_and_fits_survive_a_dump_and_a_binary_copy(cluster, db, tmp_path):
    load_random(db, 1)
    db.rows(f"""INSERT INTO said VALUES (comparison('{{"x \\"y\\"",é}}>{{NULLS}}>*')),
          (comparison('{{a,b}}', '{{"a": {{"price": 1e-300}}}}')), (comparison('{{}}')),
          (duel('', 'null', 1, '{{"colour": "", "never": 0}}', person => ''));
        CREATE TABLE fitted AS SELECT fit_scores(c) fit FROM said UNION ALL
          SELECT fit_features(c) FROM said UNION ALL SELECT {ladder(200, 0.55)};
        CREATE CAST (score_fit AS bytea) WITHOUT FUNCTION;
        CREATE CAST (rimppd_comparison AS bytea) WITHOUT FUNCTION""")
    restored = cluster.create_database(extension=False)
    restored.psql(cluster.client("pg_dump", db.name))
    contents = "SELECT md5(c::bytea) FROM said UNION SELECT md5(fit::bytea) FROM fitted ORDER BY 1"
    assert restored.rows(contents) == db.rows(contents)
    for table in ["said", "fitted"]:
        restored.psql(f"""\\copy {table} TO '{tmp_path}/copy' BINARY
            TRUNCATE {table};\n\\copy {table} FROM '{tmp_path}/copy' BINARY""")
    assert restored.rows(contents) == db.rows(contents)
    # The large fit is stored out of line, where only its start is read.
    assert restored.value("""SELECT ranking_probability(predicted_model(fit), '{7,8}')
        FROM fitted WHERE pg_column_size(fit) > 1e5""") == pytest.approx(0.55)
