"""Runs the SQL in the manual. A text block right after a SQL block is that block's output."""
import re
import subprocess

import pytest

from cluster import PASSWORD, ROOT, Cluster
from samples import ANN, BOB, DAVE, SAME_EDUCATION

BLOCK = re.compile(r"```sql\n(.*?)```\n(?:\n```text\n(.*?)```\n)?", re.DOTALL)
SEPARATOR = "-- next block --"
ELECTION = (ROOT / "examples/election.sql").read_text()
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
         if "```sql" in page.read_text() and page.stem not in ["tutorial", "shards"]]


def outputs_of(db, blocks, first=""):
    script = first + "".join(f"\n\\echo {SEPARATOR}\n{sql}" for sql, _ in blocks)
    return db.psql(script).split(SEPARATOR + "\n")[1:]


def tidy(text):
    return "\n".join(line.rstrip() for line in text.rstrip().splitlines())


def check_outputs(db, blocks, first=""):
    assert blocks
    for (sql, shown), found in zip(blocks, outputs_of(db, blocks, first), strict=True):
        assert not shown or tidy(found) == tidy(shown), sql


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(election, page):
    check_outputs(election, BLOCK.findall(page.read_text()))


def test_tutorial(cluster, tmp_path):
    blocks = BLOCK.findall((ROOT / "docs/tutorial.md").read_text())
    script = (ROOT / "examples/tutorial.sql").read_text()
    assert re.sub(r"(?m)^--.*", "", script).split() == "".join(sql for sql, _ in blocks).split()
    db = cluster.create_database(extension=False)
    check_outputs(db, blocks, first="\\cd examples/survey")

    for program, query in [("heat_map.py", "SELECT r.* FROM fits, rank_distribution(best) r"),
                           ("fit_check.py", "TABLE checks")]:
        picture = tmp_path / f"{program}.png"
        subprocess.run(["/usr/bin/python3", ROOT / "examples" / program, picture],
                       input=db.psql(query, "--csv"), text=True, check=True)
        assert picture.read_bytes().startswith(b"\x89PNG")


def test_shards(cluster):
    on_shard, *on_coordinator = BLOCK.findall((ROOT / "docs/shards.md").read_text())
    with Cluster() as first, Cluster() as second:
        for shard, kept in [(first, "voter < 'C'"), (second, "voter >= 'C'")]:
            db = shard.create_database(extension=False)
            db.psql(f"{ELECTION} DELETE FROM polls WHERE NOT {kept}; {on_shard[0]}")
        coordinator = cluster.create_database(extension=False)
        coordinator.psql(ELECTION + "DROP TABLE polls;")
        check_outputs(coordinator, on_coordinator, first=f"""
            \\set host 127.0.0.1 \\set port_1 {first.port} \\set port_2 {second.port}
            \\set database {db.name} \\set user postgres \\set password {PASSWORD}""")
        # A join makes the scan tell the shards' rows apart, though their addresses are the same.
        repeated = SAME_EDUCATION.replace(
            "polls p", "polls p JOIN (TABLE voters UNION ALL TABLE voters) v USING (voter)")
        # A shard must not be asked to group the items.
        coordinator.rows("""ALTER SERVER shard_1 OPTIONS (ADD use_remote_estimate 'true');
            CREATE FOREIGN TABLE far (name text, edu text) SERVER shard_1
              OPTIONS (table_name 'candidates')""")
        assert coordinator.rows("""SELECT edu, probability(*) FROM far
            WHERE prefers('{Rubio,Trump}/0.25', name, 'Trump') GROUP BY edu""") == [("JD", 0.8)]
        for query in [f"SELECT count_session(*) {SAME_EDUCATION}",
                      f"SELECT count_session(*) {repeated}", "SELECT sum(count) FROM answers"]:
            assert coordinator.value(query) == pytest.approx(ANN + BOB + DAVE, rel=1e-14)
