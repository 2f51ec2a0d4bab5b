"""What is stored does not depend on the names and the order of Python's fields."""

import lzma
import os
from dataclasses import dataclass, fields

import duckdb
import pytest

import flowdsl
from flowdsl.model import Shortfall
from flowdsl.store import names
from tests.durability.recording import FOLDER

STORED = [
    *(each for each in vars(names).values() if isinstance(each, names.Stored)),
    *names.FLOOR_PARTS.values(),
]
STORED_APART = {"further", "floor", "description", *names.NETWORK_PARTS}


@pytest.mark.parametrize("stored", STORED, ids=lambda stored: stored.kind.__name__)
def test_no_field_is_left_out(stored):
    unstored = {field.name for field in fields(stored.kind)} - set(stored.fields.values())
    assert unstored <= STORED_APART


def test_a_field_may_be_renamed_moved_or_added():
    @dataclass
    class Later:
        can_pass: int
        required: int
        terminals: tuple
        reason: str = "unknown"

    row = names.SHORTFALL.row(Shortfall(terminals=(1,), required=5, possible=3))
    assert row == ((1,), 5, 3)
    later = names.Stored(Later, "terminals required possible reason", possible="can_pass")
    assert later.from_row(row) == Later(3, 5, (1,))


@pytest.fixture
def released(tmp_path):
    path = tmp_path / "released.duckdb"
    path.write_bytes(lzma.decompress((FOLDER / "1-certificates.duckdb.xz").read_bytes()))
    return path


def test_a_reader_of_a_released_file_gets_the_present_views_and_changes_nothing(released):
    before = released.read_bytes()
    os.chmod(released, 0o444)
    with flowdsl.connect(released) as session:
        rows = session.sql("SELECT model, result, query, method, assurance FROM results").fetchall()
        for model, name, *_, assurance in rows[::5]:
            session.use(model)
            assert session.result(name).assurance == assurance
    found = {(query, method): assurance for *_, query, method, assurance in rows}
    assert found["simulate", "floor_field"] == "plausible"
    assert found["bottlenecks", "widening"] == found["max_flow", "integer_program"] == "feasible"
    assert found["max_flow", "linear_program"] == "tolerance"
    assert found["max_flow", "temporally_repeated"] == "proved"
    assert released.read_bytes() == before


def test_a_writer_renews_the_views_in_the_file_and_spares_those_of_the_user(released):
    with duckdb.connect(released) as outside:
        outside.execute("DROP VIEW edges; CREATE VIEW edges AS SELECT 'mine' AS whose")
    with flowdsl.connect(released) as session:
        session.run("model another; arc a -> b capacity=1 transit=1; source a; sink b; max_flow T=1")
    with duckdb.connect(released, read_only=True) as outside:
        assert outside.sql("SELECT assurance FROM results WHERE model = 'another'").fetchall() == [("proved",)]
        assert outside.sql("FROM edges").fetchall() == [("mine",)]
