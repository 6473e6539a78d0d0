"""Turns solver_bench's CSV into tables and a plot. Usage: solver_report.py CSV PNG"""
import csv
import statistics
import sys
from collections import defaultdict
from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass
class Run:
    case: str
    outcome: str
    seconds: float
    megabytes: float
    probability: float
    certified: bool


Runs = dict[str, dict[str, list[Run]]]


def read_runs(path: str) -> Runs:
    runs: Runs = defaultdict(lambda: defaultdict(list))
    with open(path) as file:
        for row in csv.DictReader(file):
            if row["outcome"] != "inapplicable":
                runs[row["set"]][row["solver"]].append(Run(
                    row["case"], row["outcome"], float(row["seconds"]), int(row["bytes"]) / 2**20,
                    float(row["probability"]), row["certified"] == "1"))
    return runs


def errors(solvers: dict[str, list[Run]], solver: str) -> list[float]:
    """Relative to a certified answer, for the cases that have one."""
    truth = {run.case: run.probability for runs in reversed(solvers.values()) for run in runs
             if run.outcome == "done" and run.certified and run.probability > 0}
    return [abs(run.probability / truth[run.case] - 1) for run in solvers[solver]
            if run.outcome == "done" and run.case in truth]


def print_tables(runs: Runs, draws: dict[str, list[Run]]) -> None:
    print("| Set | Solver | Finished | Certified | Median ms | Slowest ms | Peak MB "
          "| Worst error |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for name, solvers in runs.items():
        for solver, found in solvers.items():
            done = [run for run in found if run.outcome == "done"]
            times = [1000 * run.seconds for run in found]
            worst = max(errors(solvers, solver), default=None)
            print(f"| {name} | {solver} | {len(done)}/{len(found)} "
                  f"| {sum(run.certified for run in done)} | {statistics.median(times):.3f} "
                  f"| {max(times):.1f} | {max(run.megabytes for run in found):.1f} "
                  f"| {'' if worst is None else format(worst, '.1g')} |")
    scalar, vector = draws["scalar"][0].seconds, draws["vector"][0].seconds
    print(f"\nOne draw of 200 items: {vector * 1e9:.0f} ns with vector instructions, "
          f"{scalar * 1e9:.0f} ns without ({scalar / vector:.1f} times).")
    costs = [run.seconds / vector for name in ["rare", "wide"] for run in runs[name]["auto"]]
    print(f"auto on rare and wide: the median case costs {statistics.median(costs):,.0f} draws, "
          f"the slowest {max(costs):,.0f}.")


def plot(runs: Runs, path: str) -> None:
    names = list(dict.fromkeys(solver for solvers in runs.values() for solver in solvers))
    figure = Figure(figsize=(15, 7), layout="constrained")
    axes = figure.subplots(2, len(runs), sharey=True, sharex="row")
    for column, (name, solvers) in enumerate(runs.items()):
        for solver, found in solvers.items():
            row = -names.index(solver)
            axes[0][column].scatter(
                [1000 * run.seconds for run in found], [row] * len(found), s=14, alpha=0.5,
                c=["tab:blue" if run.outcome == "done" else "tab:red" for run in found])
            shown = [max(error, 1e-12) for error in errors(solvers, solver)]
            axes[1][column].scatter(shown, [row] * len(shown), s=14, alpha=0.5, c="tab:blue")
        axes[0][column].set(title=name, xscale="log", xlabel="ms (red: unfinished)")
        axes[1][column].set(xscale="log", xlabel="relative error")
        axes[1][column].axvline(0.01, color="grey", linewidth=0.6)
    axes[0][0].set_yticks([-row for row in range(len(names))], names)
    figure.savefig(path, dpi=80)


def main() -> None:
    runs = read_runs(sys.argv[1])
    print_tables(runs, runs.pop("draw"))
    plot(runs, sys.argv[2])


if __name__ == "__main__":
    main()
