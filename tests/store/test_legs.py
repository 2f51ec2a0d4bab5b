"""The arcs of routes are stored in slices, and in memory only once they are wanted."""

import pytest

from flowdsl.store import Database, legs
from tests.store.test_database import TOWN, answer, stage

ROUTE = (["s->a", "a->z"], [0, 2])


@pytest.fixture
def staged(monkeypatch):
    monkeypatch.setattr(legs, "ROWS_AT_ONCE", 1)
    with Database() as database:
        draft = database.stage(TOWN)
        stage(database, draft, answer())
        yield database, draft


def test_a_replaced_result_leaves_no_rows(staged):
    database, draft = staged
    stage(database, draft, answer(steps=2))
    assert database.sql("SELECT id, path FROM _flowdsl.path_arcs ORDER BY id").rows == [(0, 0), (1, 0)]


def test_a_view_of_the_user_sees_later_results(staged):
    database, draft = staged
    database.sql("CREATE VIEW mine AS SELECT arcs, offsets FROM routes")
    stage(database, draft, answer("second"))
    database.publish(draft)
    assert database.sql("FROM mine").rows == [ROUTE, ROUTE]


def test_an_answer_is_read_back_with_its_routes(staged):
    database, draft = staged
    paths = database.read_answer(draft, "plan")[1].solution.flow.routes.paths
    assert (paths.start.tolist(), paths.arc.tolist(), paths.offset.tolist()) == ([0, 2], [0, 1], [0, 2])


def test_a_copy_has_the_routes(staged, tmp_path):
    database, draft = staged
    database.publish(draft)
    database.copy_to(str(tmp_path / "copy.duckdb"))
    with Database(tmp_path / "copy.duckdb") as copy:
        assert copy.sql("SELECT arcs, offsets FROM routes").rows == [ROUTE]
