"""Fits each family to half of some rankings, and judges it on the other half.

Usage: held_out.py CSV. The file has a header, a column `ranking`, and perhaps one `voters`.
"""
import csv
import sys

from queries import ONE_CORE, heading, row, run
from sql_workloads import table

OBSERVED = "observed(ranking, 'below')"
FITS = {
    "1 Mallows": f"fit_model({OBSERVED}, 'mallows', 1)",
    "8 Mallows": "mallows_mixture_fit(ranking, 8, 'below')::ranking_model",
    "16 Mallows": "mallows_mixture_fit(ranking, 16, 'below')::ranking_model",
    "1 Plackett-Luce": f"fit_model({OBSERVED}, 'plackett_luce', 1)",
    "16 Plackett-Luce": f"fit_model({OBSERVED}, 'plackett_luce', 16)",
    "8 RIMs": f"fit_model({OBSERVED}, 'rim', 8)",
    "`auto`": f"fit_model({OBSERVED})",
}


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as file:
        rankings = [entry["ranking"].replace("'", "''") for entry in csv.DictReader(file)
                    for _ in range(int(entry.get("voters", 1)))]
    run("CREATE EXTENSION IF NOT EXISTS rimppd;"
        + table("ballots", "id int, ranking text[]", enumerate(rankings)))
    training, held_out = (f"FROM ballots WHERE md5(id::text) {test} '8'" for test in ["<", ">="])
    heading("Model", "Fit, ms", "Loss per ranking", "Worst share, points")
    row("`GROUP BY ranking`", run(f"SELECT count(*) {training} GROUP BY ranking", ONE_CORE)[0],
        "", "")
    for name, fit in FITS.items():
        run("DROP TABLE IF EXISTS fitted")
        milliseconds = run(f"CREATE TABLE fitted AS SELECT {fit} model {training}", ONE_CORE)[0]
        [(loss, worst)] = run(f"""
            SELECT loss, 100 * abs((shares[1]).predicted - (shares[1]).observed)
            FROM (SELECT -avg(log_likelihood((TABLE fitted), {OBSERVED})) loss,
                         fit_check((TABLE fitted), {OBSERVED}) shares {held_out}) c""")[1]
        row(name, milliseconds, f"{loss:.2f}", worst)


if __name__ == "__main__":
    main()
