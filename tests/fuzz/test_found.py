"""The right outcome for each kind of input that once ended in a fault."""

from fractions import Fraction

import duckdb
import pytest

import flowdsl
from tests.formats.test_networks import MATSIM
from tests.fuzz.harness import patience

EDGES = "edge a -- b delays=[0, 1]\n"


def run(text):
    with flowdsl.connect() as session, patience(60):
        return session.run(text)


def test_congestion_has_no_bearing_on_a_matching():
    assert run(f"{EDGES}arc a -> b capacity=2 transit=inflow{{2: 1}}\nmatching T=4")["matching"].value == 4


def test_an_instant_departure_is_seen_among_fine_fractions():
    model = "time continuous\narc a -> b capacity=1 + 1e-30 transit=-1\nsource a limit=2\nsink a\n"
    with pytest.raises(flowdsl.ModelError, match="its rate has no limit"):
        run(f"{model}max_flow T=1 departure=earliest")


def test_the_search_for_a_burst_ends(monkeypatch):
    monkeypatch.setattr("flowdsl.solvers.continuous.grid._FINEST_SEARCH", 64)
    model = "time continuous\narc a -> b capacity=1000 transit=1 deadline=5\nsource a\nsink b\n"
    assert run(f"{model}quickest_flow amount=20")["quickest_flow"].horizon == Fraction(51, 50)
    assert run(f"{model}quickest_flow amount=1e-20")["quickest_flow"].horizon == 1 + Fraction(1, 10**23)
    with pytest.raises(flowdsl.ModelError, match="cannot resolve a burst shorter than 1/64"):
        run(f"{model.replace('source a', 'source a limit=1e-20')}earliest_arrival T=9")


def test_a_travel_time_past_all_floats_gets_its_warning(tmp_path):
    (tmp_path / "n.xml").write_text(MATSIM.replace('length="1000"', 'length="3.6e400"'))
    (warning,) = run(f'step 1s\nload network from "{tmp_path.as_posix()}/n.xml"').warnings
    assert f"take {10**396:,}.0 h or more" in warning.message


def test_a_parquet_header_that_is_not_utf8_is_refused(tmp_path):
    path = tmp_path / "t.parquet"
    duckdb.sql("SELECT 1 AS tail, 2 AS head, 3 AS capacity, 4 AS transit").write_parquet(str(path))
    path.write_bytes(path.read_bytes().replace(b"capacity", b"capa\xffity"))
    with pytest.raises(flowdsl.ModelError, match="not UTF-8"):
        run(f'load arcs from "{path.as_posix()}"')
