"""Draws fit_check's rows, read as CSV from standard input. Usage: fit_check.py PNG

A column `model` puts several models side by side.
"""
import csv
import sys

from matplotlib.figure import Figure


def main() -> None:
    panels: dict[str, list[dict[str, str]]] = {}
    for row in csv.DictReader(sys.stdin):
        panels.setdefault(row.get("model", ""), []).append(row)
    figure = Figure(figsize=(3.6 * len(panels), 3.6), layout="constrained")
    for number, (title, rows) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), number)
        axes.plot([0, 1], [0, 1], color="lightgray", zorder=0)
        for kind, label in [("pair", "pairs"), ("first", "first choices")]:
            shares = [row for row in rows if row["kind"] == kind]
            axes.scatter([float(row["predicted"]) for row in shares],
                         [float(row["observed"]) for row in shares], s=14, label=label)
        axes.set(title=title, xlabel="predicted", ylabel="observed")
        axes.legend()
    figure.savefig(sys.argv[1], dpi=90)


if __name__ == "__main__":
    main()
