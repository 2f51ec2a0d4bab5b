import re
from pathlib import Path

import duckdb
import pytest

import flowdsl

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    path = tmp_path_factory.mktemp("analyses") / "analyses.duckdb"
    with flowdsl.connect(path) as session:
        return path, session.run_file(ROOT / "examples/analyses.flow")


def test_the_page_gives_in_plain_duckdb_what_the_example_gives(village):
    path, run = village
    queries = re.findall(r"(?s)```sql\n(.*?)```", (ROOT / "docs/guides/sql.md").read_text(encoding="utf-8"))
    with duckdb.connect(path, read_only=True) as plain:
        assert [plain.sql(query).fetchall() for query in queries] == [table.rows for table in run.tables]


def test_the_analyses_agree_with_the_results(village):
    _, run = village
    busiest, clearance, milestones, queues, routes, cut, sweep, times, trapped = (table.rows for table in run.tables)
    plan = run["plan"]
    assert busiest[0][:2] == ("school->square", 30)
    assert clearance[0][2] == plan.horizon
    assert all(plan.arrived(step - 1) < percent / 2 <= plan.arrived(step) for percent, step in milestones)
    assert 2 <= dict(queues)["square"] <= 12
    assert sum(people for _, people in routes) == plan.value
    assert sum(row[-1] for row in cut) == run["rush"].value
    assert [row[:2] for row in sweep] == [(lanes, run[f"widened[{lanes}]"].horizon) for lanes in range(1, 5)]
    assert dict(times) == {"school": 0, "square": 1, "ridge": 3, "mill": 3}
    assert trapped == [("island",)]
