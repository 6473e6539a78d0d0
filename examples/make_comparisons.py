"""Writes the made-up duels and choices of docs/scores.md into examples/comparisons."""
import csv
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

FOLDER = Path(__file__).parent / "comparisons"

SCORES = {"Alder": 0.9, "Birch": 0.75, "Cedar": 0.2, "Elm": 0.0, "Fir": -0.6, "Hazel": -1.25}
PER_100_WORDS = 0.3
BRANDS = {"acme": 0.0, "bliss": 0.8, "corner": -0.4}
PER_EURO = -1.2


def duels(draw: random.Random) -> Iterator[Sequence[object]]:
    """Each judge has tastes of their own. Birch is wordy, and Elm has only just joined."""
    for judge in range(1, 41):
        taste = {name: score + draw.gauss(0, 0.5) for name, score in SCORES.items()}
        names = [name for name in SCORES if name != "Elm" or judge > 38]
        for _ in range(15):
            a, b = draw.sample(names, 2)
            words = [draw.randrange(50, 350) + 200 * (name == "Birch") for name in (a, b)]
            lead = taste[a] - taste[b] + PER_100_WORDS * (words[0] - words[1]) / 100
            wins = 1 / (1 + math.exp(-lead))
            ties = 0.5 * min(wins, 1 - wins)
            chances = [wins - ties / 2, ties, 1 - wins - ties / 2]
            yield judge, a, b, *draw.choices(["a", "tie", "b"], chances), *words


def choices(draw: random.Random) -> Iterator[Sequence[object]]:
    for shopper in range(1, 61):
        for visit in range(1, 5):
            prices = {brand: draw.randrange(15, 36) / 10 for brand in BRANDS}
            worths = [math.exp(BRANDS[brand] + PER_EURO * prices[brand]) for brand in BRANDS]
            [bought] = draw.choices(list(BRANDS), worths)
            for brand, price in prices.items():
                yield shopper, visit, brand, price, int(brand == bought)


def write(name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    with open(FOLDER / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def main() -> None:
    draw = random.Random(1)
    FOLDER.mkdir(exist_ok=True)
    write("duels.csv", "judge a b winner a_words b_words", duels(draw))
    write("choices.csv", "shopper visit brand price bought", choices(draw))


if __name__ == "__main__":
    main()
