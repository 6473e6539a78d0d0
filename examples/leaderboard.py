"""Draws leaderboard's rows, read as CSV from standard input. Usage: leaderboard.py PNG"""
import csv
import sys

from matplotlib.figure import Figure


def main() -> None:
    rows = list(csv.DictReader(sys.stdin))
    scores, lows, highs = ([float(row[name]) for row in rows] for name in ["score", "low", "high"])
    places = range(len(rows))
    figure = Figure(figsize=(6, 0.9 + 0.3 * len(rows)), layout="constrained")
    axes = figure.add_subplot()
    axes.hlines(places, lows, highs)
    axes.plot(scores, places, "o")
    # Between two dollar signs, matplotlib would read a name as a formula.
    axes.set_yticks(places, [row["item"].replace("$", r"\$") for row in rows])
    axes.set(xlabel="score, with its interval", ylim=(len(rows) - 0.5, -0.5))
    ranks = axes.secondary_yaxis("right")
    ranks.set_yticks(places, [f"{row['best_rank']} to {row['worst_rank']}" for row in rows])
    ranks.set_ylabel("possible ranks")
    figure.savefig(sys.argv[1], dpi=90)


if __name__ == "__main__":
    main()
