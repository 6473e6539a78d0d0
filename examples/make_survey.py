"""Writes the tutorial's made-up survey into examples/survey."""
import csv
import random
from collections.abc import Iterable, Sequence
from pathlib import Path

FOLDER = Path(__file__).parent / "survey"

# name, style, major group, price
DISHES = [
    ("crab", "plate", "seafood", 4.2), ("prawn", "plate", "seafood", 2.9),
    ("sardine", "roll", "seafood", 1.3), ("mussel", "plate", "seafood", 1.8),
    ("truffle", "plate", "other", 4.6), ("tofu", "roll", "other", 1.2),
    ("omelette", "plate", "other", 1.5), ("radish", "roll", "other", 1.0),
]

# centre, phi, and the taste's share among the young and among the old
TASTES = [
    ("crab truffle prawn mussel omelette sardine tofu radish", 0.45, (3, 6)),
    ("prawn crab mussel sardine truffle omelette radish tofu", 0.55, (3, 3)),
    ("tofu omelette truffle radish prawn crab sardine mussel", 0.6, (4, 1)),
]


def draw_ranking(centre: list[str], phi: float, draw: random.Random) -> list[str]:
    ranking: list[str] = []
    for step, item in enumerate(centre):
        [slot] = draw.choices(range(step + 1), [phi ** (step - j) for j in range(step + 1)])
        ranking.insert(slot, item)
    return ranking


def write(name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    with open(FOLDER / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def main() -> None:
    draw = random.Random(1)
    people, rankings = [], []
    for number in range(1, 601):
        decade = draw.randrange(2, 6)
        [(centre, phi, _)] = draw.choices(TASTES, [shares[decade > 3] for *_, shares in TASTES])
        people.append((number, draw.choice(["female", "male"]), f"{decade}0-{decade}9", *[""] * 4))
        rankings.append((number, "{" + ",".join(draw_ranking(centre.split(), phi, draw)) + "}"))
    FOLDER.mkdir(exist_ok=True)
    write("rankings.csv", "respondent ranking", rankings)
    write("respondents.csv",
          "respondent sex age_band childhood_region childhood_east_west region east_west", people)
    write("items.csv",
          "name style major_group minor_group oiliness eating_frequency price sold_frequency",
          [(*dish, "", "", "", price, "") for *dish, price in DISHES])


if __name__ == "__main__":
    main()
