"""Abstract networks, against a linear program that lists every trip with every way of waiting."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations, product

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import flowdsl
from flowdsl.compiler import compile_program
from flowdsl.compiler.checks.switching import find_violation
from flowdsl.model import Context, InternalError, ModelError, Numbers, Query, Source, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers.engines.abstract import expansion
from flowdsl.solvers.engines.programs import floating_packing
from flowdsl.solvers.features import Feature
from flowdsl.solvers.methods import METHODS
from flowdsl.transforms import intervals
from flowdsl.verify import verify

QUICK = settings(max_examples=40, deadline=None, derandomize=True)
CONFLICT = """
element d capacity=1 transit=1; element e capacity=1 transit=0; element f capacity=1 transit=1
path d, e; path e, f; path d, f; path e
source d supply=1; source e supply=1; sink e demand=1; sink f demand=1
"""
MERGE = """
element a capacity=2 transit=1; element b capacity=1 transit=2; element c capacity=7/3 transit=1
path a, c; path b, c; source a; source b; sink c
"""


def switches(paths):
    return all(
        any(set(r) <= {*p[: p.index(e)], *q[q.index(e) :]} for r in paths)
        for p, q in product(paths, paths)
        for e in {*p} & {*q}
    )


any_paths = st.lists(
    st.lists(st.sampled_from("abcde"), min_size=1, max_size=4, unique=True).map(tuple),
    min_size=2,
    max_size=4,
    unique=True,
)


@st.composite
def mended_paths(draw):
    paths = draw(any_paths)
    while violation := find_violation(paths):
        paths.append(violation.mend())
    return paths


@st.composite
def graph_paths(draw):
    arcs = draw(st.lists(st.sampled_from(list(permutations("sabz", 2))), min_size=4, unique=True))
    graph = nx.DiGraph([("s", "a"), ("a", "z"), *arcs])
    return [tuple(tail + head for tail, head in path) for path in nx.all_simple_edge_paths(graph, "s", "z")]


@st.composite
def models(draw, amounts):
    paths = draw(graph_paths() | mended_paths())
    lines = [f"path {', '.join(path)}" for path in paths]
    for name in sorted({name for path in paths for name in path}):
        capacity = draw(st.sampled_from([1, 2, 3, "1/2", 1, 0]))
        lines.append(f"element {name} capacity={capacity} transit={draw(st.integers(0, 2))}")
    for kind, word, end in (("source", "supply", 0), ("sink", "demand", -1)):
        for name in sorted({path[end] for path in paths}):
            lines.append(f"{kind} {kind}_{name}: {name} " + (f"{word}={draw(st.integers(1, 4))}" if amounts else ""))
    return compiled("\n".join(lines))


def compiled(text):
    return compile_program([Source("<test>", text)]).model


def answer(model, kind, **arguments):
    return answer_query(kind, model, Query(kind, arguments), {}, Context())


def best_in_turn(model, horizon, objectives):
    """Each objective gives the gain of a trip, from its source, its sink and its arrival."""
    ends = {(node, model.terminals.is_source[k]): k for k, node in enumerate(model.terminals.node)}
    trips = []
    for path in model.paths:
        timings = [((), 0)]
        for node in path:
            transit = model.arcs.transit[list(model.arcs.tail).index(node)]
            timings = [
                ((*used, (node, t)), t + transit)
                for used, ready in timings
                for t in range(ready, horizon + 1 - transit)
            ]
        trips += [(used, ends[path[0], True], ends[path[-1], False], arrival) for used, arrival in timings]
    if not trips:
        return [0] * len(objectives)
    bounds = {
        (node, t): capacity
        for node, capacity in zip(model.arcs.tail, model.arcs.capacity, strict=True)
        for t in range(horizon + 1)
    }
    bounds |= {k: min(amount, 10**4) for k, amount in enumerate(model.terminals.amount)}
    rows = [
        [
            name in (*used, source, sink) if isinstance(name, tuple) else name in (source, sink)
            for used, source, sink, _ in trips
        ]
        for name in bounds
    ]
    limits, values = [float(bound) for bound in bounds.values()], []
    for objective in objectives:
        losses = [-float(objective(*trip[1:])) for trip in trips]
        values.append(-linprog(losses, A_ub=rows, b_ub=limits).fun)
        rows, limits = [*rows, losses], [*limits, 1e-9 - values[-1]]
    return values


def maximum(model, horizon):
    return best_in_turn(model, horizon, [lambda *_: 1])[0]


def close(values):
    return pytest.approx(values, abs=1e-5)


@settings(QUICK, max_examples=200)
@given(any_paths)
def test_the_axiom_is_checked_as_defined(paths):
    assert (find_violation(paths) is None) == switches(paths)


@QUICK
@given(models(amounts=False), st.integers(0, 6))
def test_both_methods_find_the_maximum(model, horizon):
    for method in ("temporally_repeated", "time_expanded"):
        assert float(answer(model, "max_flow", T=horizon, method=method).solution.value) == close(
            maximum(model, horizon)
        )
    assert answer(model, "max_flow", T=10**12).solution.method == "temporally_repeated"


@QUICK
@given(models(amounts=True), st.integers(0, 6))
def test_the_maximum_keeps_to_amounts(model, horizon):
    assert float(answer(model, "max_flow", T=horizon).solution.value) == close(maximum(model, horizon))


@QUICK
@given(st.data(), st.booleans())
def test_earliest_arrival_is_greedy_and_measures_its_factor(data, amounts):
    model = data.draw(models(amounts))
    solution = answer(model, "earliest_arrival", T=4).solution
    rates = solution.flow.terminals
    arriving = intervals.select(rates, ~model.terminals.is_source[rates.item])
    arrived = [float(intervals.amount_by(arriving, step)) for step in range(5)]
    assert arrived == close(best_in_turn(model, 4, [lambda _, __, at, step=step: at <= step for step in range(5)]))
    factor = max([1, *(maximum(model, step) / amount for step, amount in enumerate(arrived) if amount)])
    assert float(solution.factor or 1) == close(factor)
    assert factor <= (2 if amounts else 1) + 1e-6
    if amounts:
        assert (
            answer(model, "earliest_arrival").solution.value
            == answer(model, "earliest_arrival", T=10**9).solution.value
        )


@QUICK
@given(st.data(), st.booleans())
def test_lex_max_serves_the_sources_in_turn(data, amounts):
    model = data.draw(models(amounts))
    terminals = model.terminals
    order = data.draw(st.permutations([k for k, sends in enumerate(terminals.is_source) if sends]))
    try:
        flow = answer(model, "lex_max", T=4, order=tuple(terminals.name[k] for k in order)).solution.flow
    except ModelError:
        pairs = set(combinations(terminals.node[order].tolist(), 2))
        assert any(pairs & set(combinations(path, 2)) for path in model.paths)
        assume(False)
    sent = intervals.amounts(flow.terminals, len(terminals))
    expected = best_in_turn(model, 4, [lambda source, *_, k=k: source == k for k in order])
    assert [float(sent[k]) for k in order] == close(expected)


@settings(QUICK, max_examples=20)
@given(models(amounts=True), st.sampled_from([1, 10**6]))
def test_highs_agrees_and_yields_where_its_rounding_fails(model, largest_denominator):
    def arrivals():
        return answer(model, "earliest_arrival").solution.tables, answer(model, "max_flow", T=5).solution.value

    exact = arrivals()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(expansion, "_FEW_PIVOTS", 0)
        patch.setattr(floating_packing, "_nearby", lambda value: Fraction(value).limit_denominator(largest_denominator))
        assert arrivals() == exact


def with_cover(solution, **changes):
    return replace(solution, certificates=(replace(solution.certificates[0], **changes), *solution.certificates[1:]))


def test_the_verifier_refuses_corrupt_answers():
    merge, conflict = compiled(MERGE), compiled(CONFLICT)
    most, turns = answer(merge, "max_flow", T=6), answer(merge, "lex_max", T=6, order=("a", "b"))
    greedy = answer(conflict, "earliest_arrival")
    good, pattern = most.solution, greedy.solution.tables["arrival_patterns"]
    flattered = [row._replace(possible=row.arrived) for row in pattern]
    early = tuple(
        (element, start + 1, end + 1, weight) for element, start, end, weight in good.certificates[0].elements
    )
    narrow = replace(merge, arcs=replace(merge.arcs, capacity=Numbers.of([2, 1, 2])))
    cases = [
        (merge, most.query, replace(good, value=good.value + 1), "its value"),
        (merge, most.query, with_cover(good, elements=early), "get past the cut"),
        (merge, most.query, with_cover(good, elements=((2, 0, 7, 1),)), "its cut allows"),
        (merge, most.query, replace(good, certificates=()), "no cut"),
        (merge, Query("max_flow", {"T": 5}), replace(good, horizon=5), "arrives after"),
        (narrow, most.query, good, "overfull"),
        (replace(merge, paths=merge.paths[:1]), most.query, good, "no declared path"),
        (merge, Query("lex_max", {"T": 6, "order": ("b", "a")}), turns.solution, "counts other terminals"),
        (
            merge,
            turns.query,
            replace(turns.solution, flow=answer(merge, "lex_max", T=6, order=("b",)).solution.flow),
            "do better",
        ),
        (conflict, greedy.query, replace(greedy.solution, factor=None, status=Status.OPTIMAL), "its factor"),
        (conflict, greedy.query, replace(greedy.solution, tables={"arrival_patterns": pattern[:2]}), "ends too soon"),
        (conflict, greedy.query, replace(greedy.solution, tables={"arrival_patterns": flattered}), "the cut allows"),
        (conflict, greedy.query, replace(greedy.solution, status=Status.OPTIMAL), "its status"),
        (conflict, greedy.query, replace(greedy.solution, status=Status.INFEASIBLE), "lets all supply pass"),
    ]
    for model, query, solution, complaint in cases:
        with pytest.raises(InternalError, match=complaint):
            verify(model, query, solution)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MERGE + "element d capacity=1 transit=1; path a, c, d; path d, a", ["switching axiom", "add `path"]),
        (MERGE + "element exit capacity=1 transit=1; path a, exut", ["no element `exut`", "`exit`"]),
        (MERGE + "path a, c, a", ["`a` twice"]),
        (MERGE + "element a capacity=1 transit=1", ["declared twice"]),
        (MERGE + "element q capacity=1 transit=-1", ["negative"]),
        (MERGE + "arc a -> b capacity=1 transit=1", ["cannot have arcs"]),
        ("element a capacity=1 transit=1", ["no path"]),
        (MERGE + "quickest_flow amount=3", ["cannot take an abstract network"]),
        (MERGE + "max_flow T=3 method=cycle_cancelling", ["cannot take an abstract network"]),
        (MERGE + "source a rate=1; max_flow T=3", ["rate"]),
        (MERGE + "time continuous; max_flow T=3", ["continuous time"]),
        (CONFLICT + "earliest_arrival approx=best", ["`approx=best` cannot take an abstract network"]),
        (MERGE + "earliest_arrival", ["unbounded"]),
        (MERGE + "earliest_arrival T=1e9", ["the limit is"]),
        (MERGE + "lex_max T=3 order=[c, a]", ["mixes sources and sinks"]),
        (CONFLICT + "lex_max T=3 order=[d]", ["not compatible", "list `e` before `d`"]),
        ("element a capacity=inf transit=1; path a; source a; sink a; max_flow T=3", ["unbounded"]),
    ],
)
def test_refusals_say_what_is_wrong(text, words):
    with flowdsl.connect() as session, pytest.raises(ModelError) as refused:
        session.run(text)
    [fault] = refused.value.diagnostics
    assert all(word in f"{fault.message} {fault.hint}" for word in words)


def test_a_stored_network_answers_and_shows_in_the_views(tmp_path):
    with flowdsl.connect(tmp_path / "paths.duckdb") as session:
        session.run(MERGE)
    with flowdsl.connect(tmp_path / "paths.duckdb") as session:
        plan = session.query("max_flow T=6 without a")
        assert (plan.value, plan.sent("b"), plan.received("c"), plan.arrived(3)) == (4, 4, 4, 1)
        assert session.sql("SELECT elements, transit FROM paths").fetchall() == [(["a", "c"], 2), (["b", "c"], 3)]
        assert session.sql("SELECT element FROM elements UNION ALL SELECT arc FROM arcs").fetchall() == [
            ("a",),
            ("b",),
            ("c",),
        ]
        assert session.sql("SELECT nodes, offsets, duration FROM routes").fetchall() == [(["b", "c"], [0, 2], 3)]
        assert session.sql("SELECT kind, name, capacity FROM cuts").fetchall() == [("element", "b", 4)]
        assert session.query("max_flow T=6").value * 3 == 34


def test_only_the_methods_written_for_them_accept_abstract_networks():
    accepting = [method for method in METHODS if Feature.ABSTRACT in method.accepts]
    assert {method.query for method in accepting} == {"max_flow", "lex_max", "earliest_arrival"}
    assert all(method.solver() for method in accepting)
