"""fit_model's choice of a family and of the number of components. The ballots are drawn here, from
the enumerated probabilities of known models."""
import itertools
import random
from collections import Counter

import pytest

from possible_worlds import Model, mallows, plackett_luce, rim

PEOPLE = 5000
SEEDS = range(5)


def generalized_mallows(items, phis):
    rows = [[phi ** (step - slot) for slot in range(step + 1)]
            for step, phi in enumerate([1, *phis])]
    return rim(items, [[odds / sum(row) for odds in row] for row in rows])


def even_mixture(*models):
    return Model(None, {r: sum(model.chances[r] for model in models) for r in models[0].chances})


def mallows_mixture(components):
    centres = ["abcde", "edcba", "cebad", "daebc"]
    return even_mixture(*(mallows(centre, 0.3) for centre in centres[:components]))


WORTHS = [16, 8, 4, 2, 1]
KNOWN = {
    "mallows": (mallows("abcde", 0.5), ["mallows"]),
    "plackett_luce": (plackett_luce("abcde", WORTHS), ["plackett_luce"]),
    "generalized_mallows": (generalized_mallows("abcde", [0.1, 0.9, 0.2, 0.8]),
                            ["generalized_mallows"]),
    "rim": (rim("abcde", [[1], [0.2, 0.8], [0.45, 0.1, 0.45], [0.1, 0.6, 0.05, 0.25],
                          [0.3, 0.05, 0.3, 0.05, 0.3]]), ["rim"]),
    **{f"{count} mallows": (mallows_mixture(count), ["mallows"] * count) for count in [2, 3, 4]},
    "2 plackett_luce": (even_mixture(plackett_luce("abcde", WORTHS),
                                     plackett_luce("ecdab", WORTHS)),
                        ["plackett_luce"] * 2),
}


def family_of(listed, text):
    """A generalised Mallows model is listed as a RIM. Its rows are geometric."""
    if listed != "rim":
        return listed
    rows = [[float(p) for p in row.split(",")] for row in text.split("/")[1][2:-2].split("},{")]
    is_geometric = all(row[i] ** 2 == pytest.approx(row[i - 1] * row[i + 1])
                       for row in rows for i in range(1, len(row) - 1))
    return "generalized_mallows" if is_geometric else "rim"


def fit(db, known, seed, family="auto", components=None, people=PEOPLE):
    """Leaves the fit in table `fitted`, and returns the family of each of its components."""
    rankings, chances = zip(*sorted(known.chances.items()))
    counts = Counter(random.Random(seed).choices(rankings, chances, k=people))
    db.rows("""DROP TABLE IF EXISTS fitted; CREATE TABLE fitted AS
        SELECT fit_model(observed(string_to_array(ranking, NULL), 'below'), %s, %s, n) m
        FROM unnest(%s, %s) b(ranking, n)""",
            family, components, list(counts), list(counts.values()))
    return [family_of(*row)
            for row in db.rows("SELECT family, model::text FROM fitted, components(m)")]


def total_variation(db, known):
    rankings = ["".join(ranking) for ranking in itertools.permutations("abcde")]
    found = dict(db.rows("""SELECT r, exp(log_likelihood(m, observed(string_to_array(r, NULL),
        'below'))) FROM fitted, unnest(%s) r""", rankings))
    return sum(abs(found[ranking] - known.chances[ranking]) for ranking in rankings) / 2


@pytest.mark.parametrize("name", KNOWN)
def test_auto_finds_the_family_and_the_components(db, name):
    """A larger model wins by a gain of one standard error, which chance gives now and then. So one
    sample in five may get another choice, but every fit must be close."""
    known, expected = KNOWN[name]
    choices = []
    for seed in SEEDS:
        choices.append(fit(db, known, seed))
        assert total_variation(db, known) < 0.05
    assert choices.count(expected) >= len(SEEDS) - 1, choices


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_components_of_a_given_family_are_counted(db, count):
    counts = [len(fit(db, mallows_mixture(count), seed, "mallows")) for seed in SEEDS]
    assert counts.count(count) >= len(SEEDS) - 1, counts


def test_what_the_caller_fixes_is_kept(db):
    known, _ = KNOWN["2 plackett_luce"]
    assert fit(db, known, 0, components=2) == ["plackett_luce"] * 2
    assert len(fit(db, known, 0, components=1)) == 1
    assert set(fit(db, known, 0, "mallows")) == {"mallows"}


def test_under_twenty_people_auto_is_one_plackett_luce_model(db):
    assert fit(db, mallows_mixture(2), 0, people=19) == ["plackett_luce"]
