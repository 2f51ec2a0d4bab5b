"""The cellular automaton, on plans whose network has a node for each cell. A step is one straight move."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowdsl.buildings import automaton, runs
from flowdsl.buildings.simulation import Simulation
from flowdsl.model import Context, InternalError, ModelError, Numbers, Query
from flowdsl.model.certificates.composite import STUCK
from flowdsl.model.floor import NONE, Exits, FloorPlan, People, Rectangles, Stairs
from flowdsl.runtime.answering import answer_query
from flowdsl.transforms.closures import without_arcs
from flowdsl.transforms.percentiles import band
from flowdsl.verify import verify
from tests.support.builders import arc, build, sink, source


def building(*storeys, stairs=(), speed=1.0, reaction=0.0):
    """`#` is a wall, `p` a person and a capital an exit. Stairs are (lower cell, upper cell, length)."""
    marks = np.array([[list(row) for row in storey.split()] for storey in storeys])
    names = {cell: mark if mark.isupper() else f"c{cell}" for cell, mark in enumerate(marks.flat) if mark != "#"}
    width, people = marks.shape[2], np.flatnonzero(marks == "p")
    exits = sorted(name for name in set(names.values()) if name.isupper())
    pairs = [(a, a + 1) for a in names if (a + 1) % width] + [flight[:2] for flight in stairs]
    pairs += [(a, a + width) for a in names if (a + width) % marks[0].size >= width]
    ends = {(names[a], names[b]) for pair in pairs for a, b in (pair, pair[::-1]) if {a, b} <= names.keys()}
    arcs = [arc(a, b, 1, 1) for a, b in sorted(ends) if a not in exits]
    model = build(*arcs, *(source(names[cell], supply=1) for cell in people), *map(sink, exits))

    def positions(listed):
        found = [listed.index(names[c]) if names.get(c) in listed else NONE for c in range(marks.size)]
        return np.array(found).reshape(marks.shape)

    terminal, nothing = positions(model.terminals.name).ravel(), np.zeros(0, dtype=int)
    lower, upper, length = np.array(stairs, dtype=int).reshape(-1, 3).T
    plan = FloorPlan(
        1.0,
        (0, 0),
        tuple(map(str, range(len(storeys)))),
        tuple(range(len(storeys))),
        marks != "#",
        (marks != "#") * 1.0,
        positions(exits),
        positions(model.nodes.name),
        Stairs(lower, upper, length * 1.0, np.full(len(lower), 0.25), np.full(len(lower), 0.5)),
        People(people, terminal[people], np.ones(len(people)) * speed, np.ones(len(people)) * reaction),
        Exits(tuple(exits), np.array([model.terminals.name.index(name) for name in exits])),
        Rectangles(*[nothing] * 6),
    )
    return replace(model, floor=plan, step_seconds=1)


def asking(assignment=None, **arguments):
    return Query(
        "simulate", {"runs": 5, **({"exits": "plan"} if assignment else {}), **arguments}, assignment=assignment
    )


def simulate(model, assignment=None, **arguments):
    return answer_query("sim", model, asking(assignment, **arguments), {}, Context()).solution


def arrivals(solution):
    return solution.certificates[0].arrival


ROOM = "A..pp.... ..#pp.#.. ...pp...B"
rooms = st.lists(st.sampled_from("..p#"), min_size=15, max_size=15).map(
    lambda marks: "Ap{}{}{} {}{}{}{}{} {}{}{}{}{} {}{}..B".format(*marks)
)


@pytest.mark.parametrize(("speed", "reaction", "step"), [(1, 0, 4), (0.5, 0, 8), (1, 10**4, 10**4 + 4), (2, 0.5, 3)])
def test_a_lone_walker_takes_reaction_time_and_distance_over_speed(speed, reaction, step):
    assert simulate(building("A...p", speed=speed, reaction=reaction)).horizon == step


def test_people_keep_their_own_speeds():
    assert arrivals(simulate(building("A..p#p..B", speed=np.array([1, 0.25]))))[0].tolist() == [3, 12]


def test_stairs_are_slower_up_than_down():
    assert simulate(building("A.", "p.", stairs=[(1, 3, 5)])).horizon == 2 + 10
    assert simulate(building("p.", "A.", stairs=[(1, 3, 5)])).horizon == 2 + 20


def test_nobody_slips_between_two_corners():
    solution = simulate(building(".p#.. ##.pA"))
    assert (solution.value, solution.tables["simulated_runs"][0].stuck) == (1, 1)
    assert "stuck" in solution.warnings[0].message


def test_people_swap_in_a_passage_one_cell_wide():
    solution = simulate(building("A.pp.B"), (("c2", "B", 1), ("c3", "A", 1)))
    assert arrivals(solution).tolist() == [[4, 4]] * 5


def test_a_jam_for_good_ends_the_run(monkeypatch):
    monkeypatch.setattr(automaton, "_would_swap", lambda *_: False)
    solution = simulate(building("A.pp.B"), (("c2", "B", 1), ("c3", "A", 1)), runs=1)
    assert (arrivals(solution) == STUCK).all()


def test_a_closed_arc_is_a_closed_door_and_the_nearest_exit_takes_over():
    model = building("A.p....B")
    assert simulate(model).horizon == 2
    door = model.arcs.head.tolist().index(model.nodes.name.index("A"))
    solution = simulate(without_arcs(model, [door]), (("c2", "A", 1),))
    assert solution.horizon == 5
    assert "cannot reach" in solution.warnings[0].message


def test_a_group_is_split_by_where_its_people_stand():
    model = building("A.pppp.B")
    people = replace(model.floor.people, source=np.zeros(4, dtype=int))
    query = asking((("c2", "A", Fraction(4, 5)), ("c2", "B", Fraction(16, 5))))
    sinks = Simulation(replace(model, floor=replace(model.floor, people=people)), query).sink
    assert [model.terminals.name[k] for k in sinks] == list("ABBB")


@settings(max_examples=30)
@given(rooms)
def test_the_field_is_the_shortest_walk_that_cuts_no_corner(room):
    cells = {(r, c): mark for r, row in enumerate(room.split()) for c, mark in enumerate(row) if mark != "#"}
    graph = nx.DiGraph()
    for (r, c), mark in cells.items():
        for to in cells:
            if max(abs(r - to[0]), abs(c - to[1])) == 1 and {(r, to[1]), (to[0], c)} <= cells.keys() and mark != "B":
                graph.add_edge(to, (r, c), weight=12 if r == to[0] or c == to[1] else 17)
    expected = nx.single_source_dijkstra_path_length(graph, (0, 0))
    field = Simulation(building(room), asking()).automaton.fields[0]
    assert field.tolist() == [expected.get(cell, automaton.FAR) for cell in cells]


@settings(max_examples=30)
@given(rooms, st.randoms(use_true_random=False))
def test_no_cell_is_shared_and_everyone_with_a_way_gets_out(room, random):
    model, play = building(room), automaton._play_round

    def checked(ground, crowd):
        play(ground, crowd)
        inside = crowd.inside[: crowd.state[automaton.INSIDE]]
        taken = {cell: person for cell, person in enumerate(crowd.occupant) if person != automaton.NOBODY}
        assert taken == {crowd.cell[person]: person for person in inside}
        assert len(taken) == len(inside)

    plan = tuple((model.terminals.name[k], random.choice("AB"), 1) for k in model.floor.people.source)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(automaton, "_play_round", checked)
        solution = simulate(model, plan, runs=2)
    assert solution.value == solution.certificates[0].earliest.value


def test_plain_compiled_and_sliced_runs_are_identical(monkeypatch):
    model = building(ROOM, speed=np.linspace(0.7, 1.6, 6), reaction=np.linspace(3, 0, 6))
    query = asking((("c3", "B", 1), ("c4", "A", 1), ("c13", "A", 1)), runs=30)
    plain = Simulation(model, query, compiled=False).arrivals(Context())
    assert len(np.unique(plain, axis=0)) > 1
    assert (Simulation(model, query, compiled=True).arrivals(Context()) == plain).all()
    monkeypatch.setitem(runs._SLICE, False, 1)
    assert (Simulation(model, query, compiled=False).arrivals(Context()) == plain).all()


def test_a_seed_fixes_the_runs_and_more_runs_add_to_them():
    model = building(ROOM)
    first = arrivals(simulate(model, seed=1))
    assert (arrivals(simulate(model, seed=1, runs=9))[:5] == first).all()
    assert (arrivals(simulate(model, seed=2)) != first).any()


def test_the_band_leaves_out_a_twentieth_at_each_end():
    assert (band(range(1, 101)), band([3, 1, 2])) == ((6, 95), (1, 3))


def test_a_network_is_refused():
    with pytest.raises(ModelError, match="without a floor plan"):
        simulate(replace(building(ROOM), floor=None), method="floor_field")


def with_row(solution, table, **changes):
    rows = solution.tables[table]
    return replace(solution, tables={**solution.tables, table: (*rows[:-1], rows[-1]._replace(**changes))})


def with_record(solution, **changes):
    return replace(solution, certificates=(replace(solution.certificates[0], **changes),))


def doubled(solution):
    rates = solution.flow.terminals
    rates = replace(rates, rate=Numbers.of(2 * rate for rate in rates.rate))
    return replace(solution, flow=replace(solution.flow, terminals=rates))


CORRUPTIONS = {
    "account for everyone": lambda s: with_record(s, arrival=arrivals(s)[:, 1:]),
    "runs, not 5": lambda s: with_record(s, arrival=arrivals(s)[1:]),
    "out sooner": lambda s: with_record(s, arrival=np.minimum(arrivals(s), 2)),
    "no exit": lambda s: with_record(s, sink=s.certificates[0].sink * 0),
    "its value is 7": lambda s: with_record(s, earliest=replace(s.certificates[0].earliest, value=7)),
    "table of runs": lambda s: with_row(s, "simulated_runs", stuck=1),
    "table of exits": lambda s: with_row(s, "simulated_exits", arrived=9),
    "statistics for step": lambda s: with_row(s, "simulated_arrivals", low=0),
    "statistics": lambda s: with_row(s, "simulated_arrivals", earliest=5),
    "not the mean": doubled,
    "its factor": lambda s: replace(s, factor=1),
    "its value": lambda s: replace(s, value=5),
    "its horizon": lambda s: replace(s, horizon=s.certificates[0].earliest.horizon + Fraction(1, 2)),
}


@pytest.mark.parametrize("fault", CORRUPTIONS)
def test_the_verifier_notices(fault):
    model = building(ROOM)
    with pytest.raises(InternalError, match="each step once|its horizon" if fault == "its horizon" else fault):
        verify(model, asking(), CORRUPTIONS[fault](simulate(model)))
