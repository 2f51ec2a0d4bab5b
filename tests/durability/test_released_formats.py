"""Every release opens the databases of all earlier ones. If this fails, add a migration: the recordings stay."""

import json
import lzma
from fractions import Fraction

import duckdb
import pytest

import flowdsl
from flowdsl.cli import main
from flowdsl.store import migrations
from tests.durability.certificates_recording import rows
from tests.durability.recording import FOLDER, results

pytestmark = pytest.mark.parametrize("version", range(1, len(migrations.STEPS) + 1))


@pytest.fixture
def copy(version, tmp_path):
    path = tmp_path / "copy.duckdb"
    path.write_bytes(lzma.decompress((FOLDER / f"{version}.duckdb.xz").read_bytes()))
    return path


@pytest.fixture
def recorded(version):
    return json.loads((FOLDER / f"{version}.json").read_text())


def test_the_views_give_the_recorded_rows(copy, recorded):
    with flowdsl.connect(copy) as session:
        assert session.models() == list(recorded["results"])
    with duckdb.connect(copy, read_only=True) as connection:
        for view, table in recorded["views"].items():
            assert table["rows"] and rows(connection, view, table["columns"]) == table["rows"], view


def test_results_read_back_and_make_a_report(copy, recorded):
    for model, stored in recorded["results"].items():
        with flowdsl.connect(copy) as session:
            assert results(session, model) == stored
        report = copy.with_name(f"{model}.html")
        with pytest.raises(SystemExit) as ending:
            main(["report", str(copy), "--model", model, "-o", str(report)])
        assert ending.value.code == 0 and all(name in report.read_text(encoding="utf-8") for name in stored)


def test_stored_models_answer_new_queries(copy):
    with flowdsl.connect(copy) as session:
        for model, query, value in [
            ("huge", "max_flow T=3", 2 * Fraction(10**30 + 1, 3)),
            ("huge", "max_flow T=3 with width=5", 10),
            ("town", "max_flow T=3", 5),
            ("town", "max_flow T=3 with lanes=3", 3 + Fraction(7, 3)),
            ("town", "max_flow T=3 without corridor", 3),
            ("river", "max_flow T=5", 2),
            ("river", "max_flow T=13", Fraction(13, 2)),
            ("passage", "max_flow T=20", 2),
            ("tap", "max_flow T=1", 1),
        ]:
            session.use(model)
            assert session.query(query).value == value, query
        assert session.sql("FROM notes").fetchall() == [("drill on Monday",)]
