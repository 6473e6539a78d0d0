"""Observations, personal models and fit_model, through SQL."""
import io
import itertools
import math

import pytest

from cluster import ROOT

ITEMS = "'{a,b,c,d,e,f}'"
KNOWN = {
    "mallows": f"mallows({ITEMS}, 0.5)",
    "generalized_mallows": f"generalized_mallows({ITEMS}, '{{0.1,0.9,0.2,0.8,0.3}}')",
    "rim": "rim('{a,b,c,d}', '{1, 0.7, 0.3, 0.5, 0.05, 0.45, 0.1, 0.6, 0.05, 0.25}')",
    "plackett_luce": f"plackett_luce({ITEMS}, '{{8,4,3,2,1,0.5}}')",
}
SHOWN = "ARRAY(SELECT i FROM unnest(ranking) i WHERE hashtext(i || n) % 3 <> 0)"
SHAPES = {
    "complete": "observed(ranking, 'below')",
    "truncated": "observed(ranking[:2 + n % 2], 'below')",
    "tied": """observed(ranking, 'below',
        ARRAY(SELECT (i + n % 2) / 2 FROM generate_series(1, cardinality(ranking)) i))""",
    "subsets": f"observed({SHOWN}, 'unknown')",
}


def worst_pair(db, fitted, known):
    gaps = [gap for gap, in db.rows(f"""SELECT abs(x.probability - y.probability)
        FROM pairwise_probabilities({fitted}) x
        RIGHT JOIN pairwise_probabilities({known}) y USING (a, b)""")]
    assert gaps and None not in gaps
    return max(gaps)


def fitted_to(known, shape, arguments):
    return f"""(SELECT fit_model({SHAPES[shape]}{arguments})
        FROM sample_rankings({known}, 4000) WITH ORDINALITY s(ranking, n))"""


@pytest.mark.parametrize("family, shape", list(itertools.product(KNOWN, SHAPES)))
def test_a_fit_recovers_a_known_model(db, family, shape):
    known = KNOWN[family]
    assert worst_pair(db, fitted_to(known, shape, f", '{family}', 1"), known) < 0.05


@pytest.mark.parametrize("family", ["mallows", "plackett_luce"])
def test_auto_finds_the_family_and_the_components(db, family):
    other = KNOWN[family].replace("a,b,c,d,e,f", "f,d,e,a,c,b")
    known = f"mixture('{{2,1}}', ARRAY[{KNOWN[family]}, {other}])"
    found = db.rows(f"SELECT family, weight FROM components({fitted_to(known, 'complete', '')})")
    assert [name for name, _ in found] == [family] * 2
    assert found[0][1] == pytest.approx(2 / 3, abs=0.05)


def test_a_fit_ignores_row_order_and_takes_counts(db):
    db.rows(f"CREATE TABLE s AS SELECT ranking FROM sample_rankings({KNOWN['rim']}, 500)")
    fit = "SELECT fit_model(observed(ranking, 'below'), 'auto', NULL, {})::text FROM ({}) s"
    assert (db.value(fit.format(1, "TABLE s"))
            == db.value(fit.format(1, "SELECT * FROM s ORDER BY ranking DESC"))
            == db.value(fit.format("n", "SELECT ranking, count(*) n FROM s GROUP BY 1")))


def test_duels_give_bradley_and_terry_and_stay_finite(db):
    chances = db.rows("""SELECT exp(log_likelihood(m, observed(duel::text[], 'unknown')))
        FROM (SELECT fit_model(observed(duel::text[], 'unknown'), 'plackett_luce', 1, n) m
              FROM (VALUES ('{a,b}', 300), ('{b,a}', 100), ('{z,a}', 5), ('{b,y}', 5)) v(duel, n)
              ) f, unnest('{"{a,b}","{a,z}","{y,b}"}'::text[]) duel""")
    assert chances[0][0] == pytest.approx(0.75, abs=0.002)
    assert len(chances) == 3 and all(0.001 < p < 0.1 for p, in chances[1:])


def test_small_logs_of_duels_reach_the_maximum(db):
    duels = {"ab": 2, "bc": 7, "cd": 1, "da": 4, "ec": 9, "be": 1}
    rows = ", ".join(f"('{{{a},{b}}}'::text[], {n})" for (a, b), n in duels.items())
    centre, phi = db.rows(f"""SELECT mallows_center(m), mallows_phi(m)
        FROM (SELECT mallows_fit(d, n, 'unknown') m FROM (VALUES {rows}) v(d, n)) f""")[0]

    def log_likelihood(order, phi):
        def before(gap):
            kept = (abs(gap) + 1) / (1 - phi ** (abs(gap) + 1)) - abs(gap) / (1 - phi ** abs(gap))
            return kept if gap > 0 else 1 - kept
        return sum(n * math.log(before(order.index(b) - order.index(a)))
                   for (a, b), n in duels.items())
    assert log_likelihood(centre, phi) >= max(
        log_likelihood(order, i / 50)
        for order in itertools.permutations("abcde") for i in range(1, 50)) - 1e-9


def test_an_untyped_weight_is_a_weight(db):
    db.rows("""PREPARE fit AS SELECT mallows_fit(r::text[], $1)::text
               FROM unnest('{"{a,b}"}'::text[]) r""")
    assert db.value("EXECUTE fit(2.5)") == "{a,b}/0"


def test_distant_items_have_their_own_likelihood(db):
    model = "mallows(ARRAY(SELECT generate_series(1, 60)), 0.9)"
    for ranking in ["{60,1}", "{50,3,40,10,20,30}"]:
        new, old, truth = db.rows(f"""SELECT log_likelihood(m, observed(r, 'unknown')),
            mixture_log_likelihood(ARRAY[(1, m)]::mallows_component[], r, 'unknown'),
            ln(ranking_probability(m, r)) FROM {model} m, CAST('{ranking}' AS int[]) r""")[0]
        assert [new, old] == pytest.approx([truth] * 2, rel=0.015)


def test_components_have_posterior_weights(db):
    assert db.rows("""SELECT round(weight::numeric, 9)::float8, family FROM components(given(
        mixture('{1,1}', ARRAY['{a,b}/0.25', plackett_luce('{a,b}', '{2,3}')]),
        observed('{b}', 'below')))""") == [(0.25, "mallows"), (0.75, "plackett_luce")]


def test_fit_check_shows_the_worst_share_first(db):
    assert db.rows("""SELECT kind, item, before, round(predicted::numeric, 9)::float8, observed
        FROM unnest((SELECT fit_check('{a,b,c}/{1,1,2}', observed(duel::text[], 'unknown'), n)
          FROM (VALUES ('{a,b}', 5), ('{b,a}', 5), ('{a,c}', 3), ('{c,a}', 1)) v(duel, n)))""") == [
        ("pair", "c", "a", 0.666666667, 0.25), ("pair", "a", "b", 0.5, 0.5)]


def test_ballots_are_cleaned(db):
    for call, text in [
        ("'{a,NULL,\"\",a,under,b,over,c}', 'below', skip => '{under}', stop => '{over}'",
         "{a}>{b}>*"),
        ("ARRAY[3, 0, 1], 'unknown', items => ARRAY[7::bigint], skip => ARRAY[0]", "{3}>{1}; {7}"),
        ("'{a,b,c,d}', 'unknown', '{2,NULL,1,2}'", "{c}>{a,d}; {b}"),
        ("'{}', 'below'", "{}"),
    ]:
        assert db.value(f"SELECT observed({call})::text") == text
    assert db.sqlstate("SELECT observed('{a}', 'below', skip => 3)") == "42804"


@pytest.mark.parametrize("form", ["text", "binary"])
def test_values_survive_copy(db, form):
    db.rows(f"""CREATE TABLE t AS SELECT o, given(mixture('{{1,2}}',
        ARRAY[{KNOWN['mallows']}::ranking_model, {KNOWN['plackett_luce']}]), o) m
        FROM CAST('{{c}}>*; {{a}}>{{b,d}}; {{"x y"}}' AS observation) o""")
    copied = io.BytesIO()
    with db.connection.cursor() as cursor:
        cursor.copy_expert(f"COPY t TO STDOUT (FORMAT {form})", copied)
        copied.seek(0)
        cursor.copy_expert(f"COPY t FROM STDIN (FORMAT {form})", copied)
    for switch in ["enable_hashagg", "enable_sort"]:
        assert db.value(f"RESET ALL; SET {switch} = off; SELECT count(*) FROM t GROUP BY o, m") == 2


@pytest.mark.parametrize("call, state", [
    ("mixture('{1,1}', ARRAY['{a,b}/1', '{a,c}/1']::mallows[])", "22023"),
    ("mixture('{0}', ARRAY['{a}/1']::mallows[])", "22023"),
    ("plackett_luce('{a,b}', '{1,0}')", "22023"),
    ("given('{a,b}/1', observed('{z}', 'below'))", "22023"),
    ("observed('{a,b}', 'unknown') || observed('{b,a}', 'unknown')", "22023"),
    ("expected_ranks(given('{a,b,c}/0', observed('{c,b}', 'unknown')))", "22023"),
    ("fit_model(observed('{a,b}', 'below'), 'thurstone')", "22023"),
    ("'given({a}/1'::ranking_model", "22P02"),
    ("(repeat('mixture(1: ', 9) || '{a}/1')::ranking_model", "54000")])
def test_bad_input(db, call, state):
    assert db.sqlstate(f"SELECT {call}") == state


def test_blt_files(db):
    content = (ROOT / "examples/trees.blt").read_text()
    oak = 'Oak "the elder"'
    for variant in [content, content.replace("\n", "\r\n").encode("utf-16"),
                    content.replace(" 0\n", " 0,,\n").encode("cp1252")]:
        assert db.rows("SELECT * FROM read_blt(%s)", variant) == [
            (5, [oak, "Ash", "Birch"], [1, 2, 3]), (3, ["Ash", "Birch", oak], [1, 1, 2]),
            (2, ["Birch", oak], [1, 2]), (1, [], [])]
        assert db.value("SELECT ballot_items(%s)", variant) == [oak, "Ash", "Birch", "Cèdre"]
    for broken in [content[:20], content.replace("1 2 3 0", "1 2 9 0"), content[:-40], ""]:
        assert db.sqlstate("SELECT * FROM read_blt(%s)", broken) == "22P04"


def test_a_repeat_in_a_preflib_file_may_keep_its_best_place(db):
    file = "2\n1,a\n2,b\n3,3,2\n2,2,2,1\n1,2,1\n"
    assert db.sqlstate("SELECT * FROM read_preflib(%s)", file) == "22P04"
    assert db.rows("SELECT * FROM read_preflib(%s, keep_best => true)", file) == [
        (3, ["b", "a"], [1, 2])]


@pytest.mark.parametrize("items", [6, 25, 100])
def test_a_subset_that_a_certain_component_rules_out(db, items):
    """The other component is uniform, so it gives each order of three items 1/6."""
    certain, uniform = (f"(0.5, mallows(array(SELECT generate_series(1, {items})), {phi}))"
                        for phi in (0, 1))
    ballot = "ARRAY[5, 3, 1], 'unknown'"
    both = f"ARRAY[{certain}, {uniform}]::mallows_component[], {ballot}"
    alone = f"ARRAY[{certain}]::mallows_component[], {ballot}"
    assert db.value(f"SELECT mixture_log_likelihood({alone})") == float("-inf")
    assert db.value(f"SELECT exp(mixture_log_likelihood({both}))") == pytest.approx(0.5 / 6)
    assert db.value(f"SELECT mixture_posterior({both})") == [0, 1]


def test_a_blt_candidate_without_a_name_stays_apart_from_one_named_by_its_number(db):
    content = '2 1\n1 1 2 0\n0\n""\n"1"\n"Title"\n'
    assert db.value("SELECT ballot_items(%s)", content) == ["1 (1)", "1 (2)"]


def test_a_value_in_a_world_whose_probability_underflows_is_not_null(db):
    assert db.value("""SELECT expected_value(CASE WHEN prefers(m, 'b', 'a') THEN 1 END)
                       FROM mallows('{a,b}', 1e-295) m""") == 0
