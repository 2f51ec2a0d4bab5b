"""`simulate` on a network, as a user meets it."""

from fractions import Fraction

import pytest

import flowdsl
from flowdsl.compiler import compile_program, read_source
from flowdsl.model import Context, ModelError, Query
from flowdsl.present.scene.curves import curves_of, without_repeats
from flowdsl.present.text.summary import explain
from flowdsl.solvers import solve

HALL = """arc near: hall -> side capacity=1 transit=1
arc far: hall -> main capacity=3 transit=2
source hall supply=12
sink side
sink main
"""
FORK = """load arcs from "roads.csv"
source s supply=60
sink slow demand=30
sink fast demand=30
advice = assign_exits
"""
ROUNDABOUT = """waiting none
param turn = 0
arc ab: a -> b capacity=2 transit=1
arc bc: b -> c capacity=2 transit=1
arc ca: c -> a capacity=2 transit=1
source from_a: a supply=40 rate=20 deadline=50
source from_b: b supply=40 rate=20 release=100 * turn deadline=150
source from_c: c supply=40 rate=20 release=200 * turn
sink at_c: c limit=40 deadline=50
sink at_a: a limit=40 release=100 * turn deadline=150
sink at_b: b limit=40 release=200 * turn
advice = assign_exits method=earliest_arrival with turn=1
"""


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with flowdsl.connect() as session:
        yield session


def last(session, text):
    session.run(text)
    return session.result(session.results()[-1])


def told(session, name="simulate"):
    return " ".join(explain(session.solved(name)))


def test_unplanned_planned_and_bound_stand_side_by_side(session):
    guided = last(session, HALL + "plan = earliest_arrival\nsimulate follow=plan")
    assert guided.tables["simulated_outcomes"] == (
        ("unplanned", 12, 0, 6, 11, 12),
        ("planned", 12, 0, 3, 4, 4),
        ("bound", 12, 0, 3, 4, 4),
    )
    assert (guided.factor, guided.assurance, guided.method) == (1, "plausible", "queues")
    assert "all 12 are out by step 4; unplanned, it takes until step 12; at the very best" in told(session)
    assert "never spill back" in told(session)


def test_all_queue_at_the_near_door_unless_they_react(session):
    crowd = last(session, HALL + "crowd = simulate")
    assert (crowd.horizon, crowd.received("side"), crowd.factor) == (12, 12, 3)
    assert crowd.tables["simulated_queues"] == (("source", "hall", "hall", 11, 0, 66, None),)
    alert = last(session, "alert = simulate routing=reactive")
    assert (alert.horizon, alert.received("side")) == (4, 3)
    assert last(session, "advice = assign_exits\nsimulate exits=advice").horizon == 4


def test_chance_decides_who_complies_and_nothing_else(session):
    session.run(HALL + "plan = earliest_arrival")

    def ends(arguments):
        return [run.last_arrival for run in last(session, f"simulate follow=plan {arguments}").tables["simulated_runs"]]

    some = ends("compliance=0.7")
    assert len(some) == 10 and len(set(some)) > 1 and all(4 <= end <= 12 for end in some)
    assert ends("compliance=0.7 runs=3") == some[:3] != ends("compliance=0.7 runs=3 seed=1")
    assert (ends("compliance=0 runs=5"), ends("runs=5")) == ([12], [4])
    assert "one run stands for all" in told(session, session.results()[-1])


def test_the_share_that_complies_is_the_one_asked_for(session):
    text = HALL.replace("12", "4000").replace("capacity=", "capacity=100*")
    plan = last(session, text + "plan = max_flow T=0")
    assert plan.value == 0
    assert 1100 < last(session, "simulate follow=plan compliance=0.7 runs=1").value < 1300


def test_fractions_are_kept(session):
    run = last(session, "arc s -> z capacity=2/3 transit=0\nsource s supply=2.5\nsink z\nsimulate")
    assert (run.value, run.horizon, run.arrived(1)) == (Fraction(5, 2), 3, Fraction(4, 3))
    assert run.tables["simulated_arrivals"][1] == (1, Fraction(4, 3), 1, 2, Fraction(4, 3))


def test_people_turn_to_the_next_shelter_and_the_rest_are_named(session):
    roads = (
        "arc s -> near capacity=5 transit=1\narc near -> far capacity=5 transit=3\narc far -> isle capacity=1 transit=1"
    )
    ends = "source s supply=10\nsource isle supply=2\nsink near limit=3\nsink far limit=6"
    run = last(session, f"{roads}\n{ends}\nsimulate")
    assert (run.received("near"), run.received("far")) == (3, 6)
    assert run.tables["simulated_stuck"] == ((1, "near", "no way out", 1), (1, "isle", "no way out", 2))
    assert "3 have no way out, at `isle` and `near`" in told(session)


def test_nobody_drives_into_a_dead_end_whose_shelter_is_spoken_for(session):
    text = (
        HALL.replace("transit=1", "transit=4")
        .replace("transit=2", "transit=6")
        .replace("sink side", "sink side limit=3")
    )
    run = last(session, text + "source side supply=1 release=9\nsimulate")
    assert (run.value, run.received("side")) == (13, 3)


def test_who_has_no_orders_stays(session):
    run = last(session, HALL + "plan = max_flow T=2\nsimulate follow=plan")
    assert (run.value, run.horizon) == (5, 2)
    assert "7 have no orders in the plan, at `hall`" in told(session)


def test_a_source_without_a_supply_sends_what_the_plan_says(session):
    run = last(session, HALL.replace(" supply=12", "") + "plan = max_flow T=4\nsimulate follow=plan")
    assert (run.value, run.horizon, run.tables["simulated_outcomes"][0].last_arrival) == (13, 4, 13)


def test_a_plan_meets_another_variant(session):
    session.run("param people = 12\n" + HALL.replace("12", "people") + "plan = earliest_arrival")
    closed = last(session, "closed = simulate follow=plan without far")
    assert (closed.received("side"), closed.horizon) == (12, 12)
    assert last(session, "fewer = simulate follow=plan with people=5").value == 5
    assert last(session, "narrow = earliest_arrival without near\nsimulate follow=narrow").received("main") == 12


def roads(tmp_path, header="length_m,lanes", cells="15,1"):
    arcs = ("s,j,4,1", "j,k,2,1", "k,slow,1/10,1", "j,fast,2,1")
    (tmp_path / "roads.csv").write_text(
        "\n".join([f"tail,head,capacity,transit,{header}", *(f"{a},{cells}" for a in arcs)])
    )


def test_a_queue_that_spills_back_holds_up_others(session, tmp_path):
    roads(tmp_path)
    tight = last(session, FORK + "tight = simulate exits=advice")
    roomy = last(session, "roomy = simulate exits=advice jam_density=9000")
    ends = [{row.exit: row.last_arrival for row in run.tables["simulated_exits"]} for run in (tight, roomy)]
    assert ends[0]["fast"] > 200 and ends[1]["fast"] < 40
    assert "spill back on 4 of 4 arcs by their lanes and lengths in m, at 133" in told(session, "tight")


@pytest.mark.parametrize(
    ("header", "cells", "arguments", "room"),
    [
        ("length_m,lanes", "100,2", "", 20),
        ("Length (km),Lanes", "0.1,2", "", 20),
        ("length,lanes", "0.1km,2", "", 20),
        ("length,lanes", "500,1", "length_unit=ft", Fraction(152, 10)),
        ("length,permlanes", "100,1.5", "", 15),
        ("length,lanes,osmid,oneway", "100,4,7,False", "", 20),
        ("length,lanes,osmid,oneway", "100,\"['3', '2']\",7,True", "", 20),
        ("length_m,lanes", "1,1", "", 4),
        ("length_m,lanes", "100,", "", None),
        ("length_m,width", "100,2", "", None),
    ],
)
def test_the_room_on_an_arc(session, tmp_path, header, cells, arguments, room):
    roads(tmp_path, header, cells)
    run = last(session, FORK + f"simulate exits=advice jam_density=100 {arguments}")
    assert next(row.room for row in run.tables["simulated_queues"] if row.name == "j->k") == room


@pytest.mark.parametrize(
    ("length", "step", "words", "arcs"),
    [("100", "10s", "taken to be in metres", 4), ("0.1", "10s", "does not look", 0), ("900", "5s", "does not look", 0)],
)
def test_a_unit_is_never_guessed_silently(tmp_path, length, step, words, arcs):
    roads(tmp_path, "length,lanes", f"{length},1")
    model = tmp_path / "town.flow"
    model.write_text(f"step {step}\n{FORK}simulate")

    solution = solve(compile_program([read_source(model)]).model, Query("simulate"), Context())
    assert [words in warning.message for warning in solution.warnings] == [True]
    assert sum(row.arcs for row in solution.tables.get("simulated_spillback", ())) == arcs


def test_gmns_gives_its_own_unit(session, tmp_path):
    (tmp_path / "config.csv").write_text("long_length,speed\nmi,mph\n")
    (tmp_path / "node.csv").write_text("node_id,x_coord,y_coord\n1,0,0\n2,1,0\n")
    header = "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes"
    (tmp_path / "link.csv").write_text(f"{header}\n1,1,2,true,0.5,30,1800,2\n")
    run = last(session, 'step 10s\nload network from "link.csv"\nsource 1 supply=9\nsink 2\nsimulate')
    assert run.tables["simulated_spillback"] == (("length", 1, "mi"),)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HALL + "simulate compliance=0.5", "needs `follow` or `exits`"),
        (HALL + "p = earliest_arrival\nsimulate follow=p compliance=70", "a share, from 0 to 1"),
        (HALL + "p = earliest_arrival\nsimulate follow=p exits=p", "either `follow` or `exits`"),
        (HALL + "p = assign_exits\nsimulate follow=p", "no routes to follow"),
        (HALL + "simulate follow=nothing", "there is no result `nothing`"),
        (HALL + "simulate runs=0", "at least 1"),
        (HALL + "simulate method=floor_field", "without a floor plan"),
        (HALL + "source main\nsimulate", "has no `supply`"),
        (HALL + "arc side -> main capacity=1 transit=-1\nsimulate", "negative transit times"),
        (HALL + "arc side -> main capacity=2 transit=inflow{1: 1, 2: 2}\nsimulate", "congestion"),
        (HALL + "commodity vans { source van: hall supply=1; sink depot: side }\nsimulate", "several commodities"),
        ("time continuous\n" + HALL + "simulate", "continuous time"),
        (HALL.replace("supply=12", "supply=12 release=1e9") + "simulate", "do not fit in memory"),
        ('step 1s\nfloorplan room """\nA.@\n"""\nsimulate routing=reactive method=floor_field', "no use for `routing`"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(session, text, words):
    with pytest.raises(ModelError, match=words) as refused:
        session.run(text)
    assert refused.value.diagnostics[0].hint and refused.value.diagnostics[0].span


def test_a_floor_plan_keeps_its_automaton_unless_queues_are_asked_for(session):
    session.run('step 1s\nfloorplan room """\nA..@@\n#..@@\n"""\nplan = earliest_arrival')
    questions = ("runs=1", "method=queues", "follow=plan", "routing=reactive")
    runs = [last(session, f"simulate {arguments}") for arguments in questions]
    assert [(run.method, run.value) for run in runs] == [("floor_field", 4), *[("queues", 4)] * 3]


def test_a_gridlock_ends_the_run_and_is_named(session):
    run = last(session, ROUNDABOUT + "simulate exits=advice")
    rows = run.tables["gridlocks"]
    assert [row.arc for row in rows] == ["ab", "bc", "ca"] and all(row.stuck == 4 for row in rows)
    assert run.value + sum(row.amount for row in run.tables["simulated_stuck"]) == 120 and run.value < 120
    assert "A gridlock ends the run" in told(session) and "`ab`, `bc` and `ca`" in told(session)
    assert session.sql("SELECT count(DISTINCT arc) FROM gridlocks").fetchall() == [(3,)]


def test_results_come_back_from_a_database(tmp_path):
    path = tmp_path / "town.duckdb"
    with flowdsl.connect(path) as session:
        session.run(HALL + "plan = earliest_arrival\ncrowd = simulate\nsome = simulate follow=plan compliance=0.5")
        before = session.result("some").tables, told(session, "some")
    with flowdsl.connect(path) as session:
        assert (session.result("some").tables, told(session, "some")) == before
        assert last(session, "again = simulate follow=plan").horizon == 4
        groups = [curves_of(session.solved(name)) for name in ("again", "some", "crowd")]
    ends = [(curve.label, curve.time[-1], curve.amount[-1]) for curve in groups[0]]
    assert ends == [("again: planned", 4, 12), ("again: bound", 4, 12), ("again: unplanned", 12, 12)]
    assert groups[0][0].low is None and groups[1][0].low is not None
    assert [len(curves) for curves in without_repeats(groups)] == [2, 1, 1]
