"""Intervals cover known scores, ranks and coefficients. docs/scores.md quotes what this prints."""
import math
import random

import pytest

TOURNAMENTS = 200
# items, duels, the scores' standard deviation, and then what is special.
DESIGNS = {
    "many games": dict(items=10, duels=1000, spread=0.7),
    "draws": dict(items=10, duels=1000, spread=0.7, draws=0.6),
    "judges": dict(items=8, duels=900, spread=0, judges=15),
    "few games": dict(items=20, duels=120, spread=1.2),
    "near equals": dict(items=15, duels=600, spread=0.01),
    "a newcomer": dict(items=8, duels=400, spread=1, newcomer_games=3),
}


def tournament(draw, items, duels, spread, draws=0, judges=0, newcomer_games=0):
    scores = [draw.gauss(0, spread) for _ in range(items)]
    scores = [score - sum(scores) / items for score in scores]
    tastes = [[draw.gauss(0, 1 if judges else 0) for _ in scores] for _ in range(judges or 1)]
    rows = []
    for number in range(duels):
        a, b = draw.sample(range(1 if newcomer_games else 0, items), 2)
        a = 0 if number < newcomer_games else a
        taste = tastes[number % len(tastes)]
        wins = 1 / (1 + math.exp(scores[b] + taste[b] - scores[a] - taste[a]))
        drawn = 2 * draws * min(wins, 1 - wins)
        [result] = draw.choices([1, 0.5, 0], [wins - drawn / 2, drawn, 1 - wins - drawn / 2])
        rows.append((a, b, result, number % judges if judges else None))
    return scores, rows


@pytest.mark.parametrize("name", DESIGNS)
def test_intervals_cover(db, name):
    db.rows("SET rimppd.sampling_error = 0.1")
    draw, design = random.Random(1), DESIGNS[name]
    hits = []
    for _ in range(TOURNAMENTS):
        scores, rows = tournament(draw, **design)
        # The feature has no effect.
        db.rows("""CREATE TEMP TABLE fitted AS SELECT fit_scores(duel(a, b, result, person => judge,
              features => jsonb_build_object('x', mod(hashint8(n), 100)))) fit
            FROM unnest(%s, %s, %s::float8[], %s::int[]) WITH ORDINALITY u(a, b, result, judge, n)
            """, *map(list, zip(*rows)))
        has_zero = db.value("SELECT 0 BETWEEN low AND high FROM fitted, coefficients(fit)")
        for item, low, high, best, worst in db.rows("""SELECT item::int, low, high,
                best_rank, worst_rank FROM fitted, leaderboard(fit)"""):
            if item == 0 or "newcomer_games" not in design:
                rank = 1 + sum(other > scores[item] for other in scores)
                hits.append((low <= scores[item] <= high, best <= rank <= worst, has_zero,
                             worst - best))
        db.rows("DROP TABLE fitted")
    of_scores, of_ranks, of_coefficient, width = (sum(each) / len(hits) for each in zip(*hits))
    print(f"| {name} | {of_scores:.1%} | {of_ranks:.1%} | {of_coefficient:.1%} | {width:.1f} |")
    # A share of 200 tournaments has a standard error of 1.5 points. One of all items has less.
    assert min(of_scores, of_ranks) >= 0.93 and of_coefficient >= 0.91
    if name in ["many games", "draws", "judges"]:
        assert of_scores <= 0.975
    if name in ["many games", "draws"]:
        assert width <= 3
