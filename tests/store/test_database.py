import subprocess
import sys
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction

import duckdb
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowdsl import model as m
from flowdsl.model import INF, ModelError, Numbers
from flowdsl.model.limits import Limits, enforced
from flowdsl.model.numbers import indices
from flowdsl.store import Database, Origin, migrations
from flowdsl.store.staging import Ticket
from tests.support.builders import arc, build, rates, sink, source

TOWN = build(arc("s", "a", {0: 2, 5: 3}, 1), arc("a", "z", 2, 1), source("s"), sink("z"), name="town")
HOME = Origin("/plans/town.flow")


def answer(name="plan", steps=3, rate=2):
    """`rate` a step along both arcs of TOWN, with a wait of one step between them."""
    one = Numbers.of
    paths = m.Paths(indices([0]), indices([1]), one([3]), indices([0, 2]), indices([0, 1]), one([0, 2]))
    flow = m.Flow(
        rates((0, 0, steps, rate), (1, 2, steps + 2, rate)),
        rates((0, 0, steps, rate), (1, 3, steps + 3, rate)),
        m.Routes(paths, rates((0, 0, steps, rate))),
    )
    waiting = m.Waiting(indices([1]), indices([0]), one([1]), one([steps + 1]), one([rate]), one([0]))
    cut = m.CutLinks(("arc", "storage", "sink"), indices([1, 1, 1]), one([0] * 3), one([INF] * 3), one([1, 2, 3]))
    solution = m.Solution(m.Status.OPTIMAL, steps + 3, steps * rate, flow, method="time_expanded")
    query = m.Query("max_flow", {"T": steps + 3})
    return m.Answer(name, query, solution, m.Proof(waiting, 0, m.Assurance.PROVED, cut), 0.5, {"lanes": Fraction(5, 2)})


def stage(database, draft, answer, variant=None):
    database.stage_answers(draft, [(answer, variant, Ticket())])


def store(database, model=TOWN, origin=HOME, answers=None, **options):
    draft = database.stage(model, origin, **options)
    for each in answers or [answer()]:
        stage(database, draft, each)
    database.publish(draft)
    return draft


def assert_same(left, right):
    if isinstance(left, np.ndarray):
        np.testing.assert_array_equal(left, right, strict=True)
    elif is_dataclass(left) and not isinstance(left, Numbers):
        for field in fields(left):
            assert_same(getattr(left, field.name), getattr(right, field.name))
    else:
        assert left == right


@pytest.fixture
def path(tmp_path):
    return tmp_path / "it's.duckdb"


@pytest.fixture(params=["memory", "file"])
def database(request, path):
    with Database(path if request.param == "file" else None) as opened:
        yield opened


whole = st.sampled_from([9, 2**49, 2**53, 2**200]).flatmap(lambda bound: st.integers(1, bound))
number = whole | st.builds(Fraction, whole, whole) | st.just(INF)
text = st.text(st.characters(exclude_categories=()) | st.sampled_from("\0\x1e0\x1f'\ud800"), max_size=4)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.builds(arc, text, text, number | st.fixed_dictionaries({0: number, 4: number}), number)), text)
def test_a_model_comes_back_exactly(arcs, name):
    model = build(*arcs, name=name)
    origin = Origin(name, (m.Source("a", name),), {"k": (Fraction(1, 3), INF, True, name)}, {"x.csv": "ab"})
    with Database() as database:
        draft = database.stage(model, origin)
        assert_same(model, database.read_model(draft))
        assert database.read_origin(draft) == origin
        assert database.read_origin(draft).texts[0].text == name


def test_every_view(database):
    draft = store(database)
    for view, rows in {
        "nodes LIMIT 1": [("s", INF, INF, None, None)],
        "arcs LIMIT 1": [("s->a", "s", "a", 2, 1, 0, INF, 0)],
        "terminals LIMIT 1": [("s", "s", "source", None, INF, False, 0, INF, INF)],
        "profiles": [("arc", "s->a", "capacity", 0, 5, 2), ("arc", "s->a", "capacity", 5, INF, 3)],
        "results": [("plan", "max_flow", "time_expanded", "optimal", 6, 6, "6", 0, None, None, True, 0.5, "proved")],
        "result_params": [("plan", "lanes", "2.5")],
        "flows WHERE tail = 'a'": [("plan", None, "a->z", "a", "z", 2, 5, 2)],
        "flow_steps WHERE tail = 'a'": [("plan", None, "a->z", "a", "z", t, 2) for t in (2, 3, 4)],
        "departures": [("plan", None, "s", "s", 0, 3, 2)],
        "arrivals": [("plan", None, "z", "z", 3, 6, 2)],
        "arrival_curve": [("plan", *row) for row in enumerate([0, 0, 0, 2, 4, 6, 6])],
        "waiting": [("plan", None, "a", 1, 4, 2, 0)],
        "routes": [("plan", 1, None, "s", "z", 0, 3, 2, 3, ["s", "a", "z"], ["s->a", "a->z"], [0, 2])],
        "cuts": [
            ("plan", "arc", "a->z", 0, INF, 1),
            ("plan", "storage", "a", 0, INF, 2),
            ("plan", "sink", "z", 0, INF, 3),
        ],
    }.items():
        for scope in (draft, None):
            assert database.sql(f"FROM {view}", scope).rows == [("town", *row) for row in rows]


def test_a_huge_horizon_can_be_filtered(database):
    draft = store(database, answers=[answer(steps=10**12, rate=Fraction(1, 10))])
    assert len(database.sql("FROM flow_steps LIMIT 5", draft).rows) == 5
    assert database.sql("SELECT arrived FROM arrival_curve WHERE t = 5", draft).rows == [(0.3,)]
    assert database.sql("SELECT count(*) FROM flow_steps WHERE t < 3000000").rows == [(5999998,)]
    with enforced(Limits(rows=10, relation_rows=10)), pytest.raises(ModelError, match="more than 10 rows"):
        database.sql("FROM flow_steps")


def test_a_continuous_curve_has_its_breakpoints(database):
    store(database, replace(TOWN, continuous=True), answers=[answer(steps=Fraction(1, 2))])
    assert database.sql("SELECT t, arrived FROM arrival_curve ORDER BY t").rows == [(0, 0), (3, 0), (3.5, 1)]


def test_staging_scope_and_replacement(database):
    store(database, replace(TOWN, name="other"))
    old = store(database)
    draft = database.stage(TOWN, HOME)
    stage(database, draft, answer("new"))
    assert database.sql("SELECT model, result FROM results", draft).rows == [("town", "new")]
    everything = "SELECT 'main.results é', result FROM main.results"
    assert database.sql(everything, draft).rows == [("main.results é", "plan")] * 2
    database.sql("CREATE TABLE mine AS FROM results; CREATE VIEW seen AS FROM main.results", draft)
    database.publish(draft)
    assert database.relation("SELECT result FROM seen").fetchall() == [("plan",), ("new",)]
    assert database.sql("SELECT result FROM mine").rows == [("new",)]
    assert database.sql("SELECT count(*) FROM _flowdsl.arc_rates").rows == [(4,)]
    with pytest.raises(ModelError, match="changed"):
        stage(database, old, answer())
    with pytest.raises(ModelError, match="another file"):
        store(database, origin=Origin("/elsewhere/town.flow"))
    store(database, origin=Origin("/elsewhere/town.flow"), replace=True)
    assert database.models() == ["other", "town"]


def test_results_are_added_and_read_back_with_their_variant(database):
    store(database)
    draft, big = database.open(), answer(rate=Fraction(10**30, 7))
    variant = build(arc("p", "q", 1, 1), arc("q", "r", 1, 1), source("p"), sink("r"))
    stage(database, draft, big, variant)
    stage(database, draft, answer("second"), variant)
    assert database.sql("SELECT value FROM results").rows == [(6,)]
    database.publish(draft)
    stored = database.read_result(database.open("town"), "plan")
    solution, query = stored.answer.solution, stored.answer.query
    assert (solution.value, query, stored.node_names) == (big.solution.value, big.query, ("p", "q", "r"))
    assert_same(solution.flow.terminals, big.solution.flow.terminals)
    assert database.sql("SELECT node FROM arrivals").rows == [("r",), ("r",)]
    assert database.sql("SELECT count(*) FROM _flowdsl.networks").rows == [(2,)]


@pytest.mark.parametrize(
    ("text", "words"),
    [("FROM flow", "`flows`"), ("SELEC 1", "syntax"), ("SELECT x FROM arcs", "x"), ("BEGIN", "COMMIT")],
)
def test_sql_errors_have_hints(database, text, words):
    with pytest.raises(ModelError, match=words) as caught:
        database.sql(text, store(database))
    assert caught.value.diagnostics[0].hint
    assert database.sql("SELECT 1, now(); -- done").rows[0][0] == 1


def test_only_staging_of_ended_processes_is_removed(path):
    script = "from tests.store.test_database import *; Database(sys.argv[1]).stage(TOWN)"
    with Database(path) as live, Database(path) as database:
        draft = live.stage(TOWN, HOME)
        subprocess.run([sys.executable, "-c", script, path], check=True)
        assert database.sql("SELECT count(*) FROM _flowdsl.models").rows == [(2,)]
        store(database, replace(TOWN, name="other"))
        live.publish(draft)
        assert database.sql("SELECT count(*) FROM _flowdsl.models").rows == [(2,)]
        assert database.models() == ["other", "town"]


def test_a_locked_file_names_its_holder(path):
    script = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    with subprocess.Popen(
        [sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        with pytest.raises(ModelError, match=f"locked.*PID {holder.pid}"):
            Database(path, patience=0.1)


def test_formats(path, monkeypatch):
    with Database(path) as database:
        store(database)
        with duckdb.connect() as outside:
            outside.execute("ATTACH '{}' AS x".format(str(path).replace("'", "''")))
            assert outside.sql("SELECT max(arrived) FROM x.arrival_curve").fetchall() == [(6,)]
    with monkeypatch.context() as later:
        later.setattr(migrations, "STEPS", (*migrations.STEPS, "next.sql"))
        read = migrations.views.sql_file
        later.setattr(migrations.views, "sql_file", lambda name: "SELECT 1" if name == "next.sql" else read(name))
        with Database(path) as database:
            assert_same(TOWN, database.read_model(database.open()))
    for content, words in ((path.read_bytes(), "format 2"), (b"a,b\n", "not a DuckDB")):
        path.write_bytes(content)
        with pytest.raises(ModelError, match=words):
            Database(path)
        assert path.read_bytes() == content
