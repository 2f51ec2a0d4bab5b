"""The views and macros, as plain DuckDB and as a session see them."""

import duckdb
import pytest

from tests.public.views import VIEWS, columns, starts_with, typed_columns

INF = float("inf")


@pytest.fixture(scope="module")
def file(stored):
    with duckdb.connect(stored, read_only=True) as connection:
        yield connection


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_gains_columns_only_at_its_end(file, view):
    found = [row[:2] for row in file.execute(f"DESCRIBE {view}").fetchall()]
    assert found[: len(typed_columns(view))] == typed_columns(view)


def test_a_session_in_memory_has_the_same_views(session):
    session.run_file("road.flow")
    for view in VIEWS:
        assert starts_with(session.sql(f"FROM {view}").columns, columns(view)), view


@pytest.mark.parametrize(
    ("view", "row"),
    [
        ("nodes", ("town", "gate", 9, 4, 1, 0)),
        ("arcs", ("town", "gate->main", "gate", "main", 7 / 3, 2, 1, 30, 0.5)),
        ("terminals", ("town", "hall", "hall", "source", None, 12, True, 0, INF, INF)),
        ("terminals", ("town", "main", "main", "sink", None, 20, False, 0, INF, INF)),
        ("models", ("town", "discrete", 60, None)),
        ("results", ("road", "most", "max_flow", "temporally_repeated", "optimal", 3, 6, "6", 0, None, None, True)),
        ("result_params", ("road", "most", "lanes", "2")),
        ("flows", ("road", "most", None, "s->z", "s", "z", 0, 3, 2)),
        ("flow_steps", ("road", "most", None, "s->z", "s", "z", 1, 2)),
        ("departures", ("road", "most", None, "s", "s", 0, 3, 2)),
        ("arrivals", ("road", "most", None, "z", "z", 1, 4, 2)),
        ("arrival_curve", ("road", "most", 2, 4)),
        ("routes", ("road", "most", 1, None, "s", "z", 0, 3, 2, 1, ["s", "z"], ["s->z"], [0])),
        ("cuts", ("road", "most", "arc", "s->z", 0, 3, 6)),
    ],
)
def test_columns_keep_their_meaning(file, view, row):
    assert row in [found[: len(row)] for found in file.execute(f"FROM {view}").fetchall()]


@pytest.mark.parametrize(
    ("macro", "names", "rows"),
    [
        ("reachable", ["node"], [("gate",), ("main",)]),
        ("travel_times", ["node", "travel_time"], [("gate", 0), ("main", 2)]),
    ],
)
@pytest.mark.parametrize("arguments", ["'town', 'gate'", "node := 'gate', model := 'town'"])
def test_macros(file, macro, names, rows, arguments):
    found = file.sql(f"FROM {macro}({arguments})")
    assert starts_with(found.columns, names)
    assert [row[: len(names)] for row in found.fetchall()] == rows
