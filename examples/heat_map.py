"""Draws rank_distribution's rows, read as CSV from standard input. Usage: heat_map.py PNG"""
import csv
import sys

from matplotlib.figure import Figure


def main() -> None:
    rows: dict[str, list[float]] = {}
    for row in sorted(csv.DictReader(sys.stdin), key=lambda row: int(row["rank"])):
        rows.setdefault(row["item"], []).append(float(row["probability"]))
    size = len(rows)
    figure = Figure(figsize=(2.5 + 0.45 * size, 1 + 0.4 * size), layout="constrained")
    axes = figure.subplots()
    image = axes.imshow(list(rows.values()), cmap="Blues", vmin=0)
    axes.set_yticks(range(size), list(rows))
    axes.set_xticks(range(size), [str(rank + 1) for rank in range(size)])
    axes.set_xlabel("rank")
    figure.colorbar(image, label="probability")
    figure.savefig(sys.argv[1], dpi=90)


if __name__ == "__main__":
    main()
