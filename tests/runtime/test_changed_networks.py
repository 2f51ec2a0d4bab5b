"""`on=`, and what is stored of a result that changes its network."""

import pytest

import flowdsl
from flowdsl.model import ModelError, Query
from flowdsl.present.report.content import report_content
from flowdsl.solvers.queries.simulate.lengths import jam_of

TOWN = """
param people = 56
arc town <-> north capacity=1 transit=1
arc main: town <-> south capacity=3 transit=1
source town supply=people
sink north
sink south
"""


@pytest.fixture
def session(tmp_path):
    with flowdsl.connect(tmp_path / "town.duckdb") as session:
        session.run(TOWN)
        yield session


def test_the_flow_of_a_reversal_is_on_the_arc_that_gains(session):
    session.run("one = contraflow most=1")
    assert session.sql("SELECT arc, tail, head, capacity, partner FROM reversals").fetchall() == [
        ("main", "south", "town", 3, "main")
    ]
    assert session.sql("SELECT tail, max(rate) FROM flows WHERE arc = 'main' GROUP BY ALL").fetchall() == [("town", 6)]


def test_a_one_way_arc_turns_round():
    with flowdsl.connect() as session:
        session.run("arc z -> s capacity=2 transit=3; source s supply=4; sink z\nc = contraflow")
        assert session.result("c").tables["reversals"] == (("z->s", "z", "s", 2, None),)
        assert session.sql("SELECT tail, head FROM flows").fetchall() == [("s", "z")]
        assert session.query("evacuation_plan on=c").horizon == session.query("simulate on=c").horizon == 4


def test_on_goes_with_other_params_closures_and_sweeps(session):
    session.run("c = contraflow\nfor n in [8, 16] { t[n] = quickest_transshipment on=c with people=n }")
    assert [session.result(f"t[{n}]").horizon for n in (8, 16)] == [1, 2]
    assert session.query("earliest_arrival on=c without main").horizon == 28
    assert session.query('earliest_arrival on=c without "north->town"').horizon == 8
    assert session.query("formula on=c T=3").value == 24
    assert session.query("earliest_arrival").horizon == 14


def test_changes_add_up_along_a_chain_and_outlast_the_program(session, tmp_path):
    session.run("one = contraflow most=1\ntwo = contraflow most=1 on=one\nshut = choose_sinks count=1 on=two")
    assert [row.tail for row in session.result("two").tables["reversals"]] == ["south", "north"]
    assert [session.query(f"earliest_arrival on={name}").horizon for name in ("one", "two", "shut")] == [8, 7, 10]
    session.close()
    with flowdsl.connect(tmp_path / "town.duckdb") as again:
        assert again.query("quickest_transshipment on=shut").received("north") == 0


@pytest.mark.parametrize("query", ["assign_exits", "assign_exits method=shortest_path", "simulate", "evacuation_plan"])
def test_nobody_is_sent_to_a_closed_sink(session, query):
    session.run("s = choose_sinks count=1")
    assert session.query(f"{query} on=s").received("south") == 56


def test_a_closure_that_on_does_not_repeat_is_pointed_out(session):
    [warning] = session.run("c = contraflow without main\nearliest_arrival on=c").warnings
    assert warning.message == "`c` was found without `main`, which is open in this query"


def test_following_a_plan_for_another_network_is_pointed_out(session):
    session.run("c = contraflow\np = evacuation_plan on=c")
    assert [warning.hint for warning in session.run("simulate follow=p").warnings] == ["add `on=c`"]
    assert not session.run("s = simulate follow=p on=c").warnings
    assert session.result("s").horizon == session.result("p").horizon


@pytest.mark.parametrize(
    ("text", "words"),
    [("max_flow T=3 on=nothing", "no result `nothing`"), ("f = max_flow T=3\nmax_flow T=4 on=f", "does not change")],
)
def test_on_names_a_result_that_changes_the_network(session, text, words):
    with pytest.raises(ModelError, match=words):
        session.run(text)


def test_reports_list_the_orders_and_the_changes(tmp_path):
    (tmp_path / "roads.csv").write_text(
        "tail,head,capacity,transit,length,lanes,name\n1,2,5,2,300,1,<Mill> Road\n2,1,5,2,300,2,<Mill> Road\n"
    )
    with flowdsl.connect() as session:
        session.run(f'step 10s\nload arcs from "{tmp_path.as_posix()}/roads.csv"\nsource 1 supply=30; sink 2')
        session.run("c = contraflow\ns = choose_sinks count=1 on=c\np = evacuation_plan on=s\nq = simulate on=s")
        views = {view["name"]: view for view in report_content(session)["views"]}
        room = jam_of(session.solved("q").model, Query("simulate", changes=session.result("s").tables)).amount
    assert views["p"]["orders"]["rows"] == [
        ("<Mill> Road (1)", "30", "0:00:00", "0:00:30", "3,600/h", "<Mill> Road", "<Mill> Road", "0:00:40")
    ]
    assert views["c"]["tables"][0]["rows"] == [("<Mill> Road", "<Mill> Road", "<Mill> Road", "1,800/h")]
    assert [table["title"] for table in views["s"]["tables"]] == ["Reversals", "Chosen sinks"]
    assert views["q"]["flowOf"] == 1 and room[0] == pytest.approx(3 * 300 * 0.133)


def test_a_closed_sink_stays_closed(session):
    session.run("one = choose_sinks count=1\ntwo = choose_sinks count=2 on=one")
    assert [row.open for row in session.result("two").tables["chosen_sinks"]] == [False, True]
    assert session.query("quickest_transshipment on=two").horizon == session.result("two").horizon == 19


@pytest.mark.parametrize("query", ["earliest_arrival on=c", "simulate follow=c on=c"])
def test_a_forgotten_with_is_pointed_out(session, query):
    session.run("c = contraflow with people=8")
    assert {warning.message for warning in session.run(query).warnings} == {
        "`c` was found with another `people` than this query has"
    }
    assert not session.run(f"{query} with people=9").warnings


def test_nobody_walks_through_a_closed_exit_of_a_floor_plan():
    with flowdsl.connect() as session:
        session.run('step 1s\nfloorplan hall people=6 """\nA.......B\n........B\n"""\nk = choose_sinks count=1')
        [closed] = [row.sink for row in session.result("k").tables["chosen_sinks"] if not row.open]
        assert session.query("simulate runs=2").received(closed) > 0
        crowd = session.query("simulate runs=2 on=k")
        assert (crowd.value, crowd.received(closed)) == (6, 0)


def test_the_report_of_a_plan_shows_the_changes_that_it_needs(session):
    session.run("c = contraflow\np = evacuation_plan on=c")
    plan, changes = report_content(session, ["p"])["views"]
    assert "only with the reversed roads" in plan["sentences"][1] and changes["name"] == "c"
