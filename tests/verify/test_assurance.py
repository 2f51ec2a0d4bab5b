"""What the verifier says that it established, and that it passes no column which it does not know."""

from dataclasses import replace
from fractions import Fraction

import pytest

from flowdsl.model import INF, Assurance, Flow, Numbers, Query, Status
from flowdsl.model.attributes import ATTRIBUTES, Attribute, Measure
from flowdsl.model.queries import QUERIES
from flowdsl.solvers.methods import METHODS
from flowdsl.verify import checks, verify
from flowdsl.verify.queries.claim import Finding
from tests.support.builders import arc, build, sink, source, to_text
from tests.support.zadeh import zadeh
from tests.verify.answers import cut, rejects
from tests.verify.claims import (
    ABSTRACT,
    CONGESTED,
    CONTINUOUS,
    CUT_OFF,
    EDGES,
    FLOOR,
    OPEN_ROAD,
    RIVALS,
    ROAD,
    SHARED,
    claim,
)

PROVED, TOLERANCE, FEASIBLE, PLAUSIBLE = Assurance
WIDTH = "param width = 2\narc s -> z capacity=width transit=1\nsource s\nsink z rate=3\n"
INSTANT = (
    "arc s -> y capacity=1 transit=0\narc s -> z capacity=1 transit=0\nsource s supply=3\nsink y limit=1\nsink z\n"
)
CROWDED_OUT = "arc a -> z capacity=1 transit=0\narc b -> z capacity=1 transit=2\nsource a limit=1\nsource b supply=1\n"
CROWDED_OUT += "sink z limit=1\n"
SCALING = "earliest_arrival T=80 method=scaling eps=2"
MANY_PATHS = to_text(zadeh(5))

BY_QUERY = {
    "max_flow": (OPEN_ROAD, "T=5"),
    "earliest_arrival": (ROAD, ""),
    "latest_departure": (OPEN_ROAD, "T=5"),
    "snapshot": (OPEN_ROAD, 'arc="s->m" time=1 T=5'),
    "quickest_flow": (OPEN_ROAD, "amount=7"),
    "quickest_path": (OPEN_ROAD, "amount=7"),
    "transshipment": (ROAD, "T=9"),
    "quickest_transshipment": (ROAD, ""),
    "min_cost": (ROAD, "T=6"),
    "cheapest_path": (ROAD, "T=5"),
    "lex_max": (OPEN_ROAD, "T=5 order=[s, z]"),
    "matching": (EDGES, "T=3"),
    "evacuation_plan": (ROAD, ""),
    "contraflow": (ROAD, ""),
    "choose_sinks": (ROAD, "count=1"),
    "assign_exits": (ROAD, ""),
    "bottlenecks": (OPEN_ROAD, "T=5"),
    "simulate": (FLOOR, ""),
    "formula": (OPEN_ROAD, ""),
}
BY_METHOD = {
    ("max_flow", "linear_program"): (OPEN_ROAD, "T=5", TOLERANCE),
    ("max_flow", "column_generation"): (OPEN_ROAD, "T=5", TOLERANCE),
    ("max_flow", "integer_program"): (OPEN_ROAD, "T=5", FEASIBLE),
    ("earliest_arrival", "zero_transit"): (INSTANT, "approx=value", PROVED),
    ("earliest_arrival", "scaling"): (OPEN_ROAD, "T=5 eps=0.5", PROVED),
    ("earliest_arrival", "linear_program"): (RIVALS, "approx=best", TOLERANCE),
    ("earliest_arrival", "condensed"): (RIVALS, "approx=best eps=0.5", TOLERANCE),
    ("quickest_flow", "linear_program"): (OPEN_ROAD, "amount=7", TOLERANCE),
    ("quickest_flow", "column_generation"): (OPEN_ROAD, "amount=7", TOLERANCE),
    ("transshipment", "linear_program"): (ROAD, "T=9", TOLERANCE),
    ("transshipment", "column_generation"): (ROAD, "T=9", TOLERANCE),
    ("quickest_transshipment", "linear_program"): (ROAD, "", TOLERANCE),
    ("quickest_transshipment", "column_generation"): (ROAD, "", TOLERANCE),
    ("quickest_transshipment", "condensed"): (ROAD, "eps=0.5", PROVED),
    ("quickest_transshipment", "length_bounded"): (ROAD, "eps=0.5", PROVED),
    ("min_cost", "linear_program"): (ROAD, "T=6", TOLERANCE),
    ("cheapest_path", "scaling"): (ROAD, "T=5 eps=0.5", PROVED),
    ("assign_exits", "min_cost"): (ROAD, "", FEASIBLE),
    ("assign_exits", "best_response"): (ROAD, "", FEASIBLE),
    ("bottlenecks", "widening"): (OPEN_ROAD, "T=5", FEASIBLE),
    ("simulate", "floor_field"): (FLOOR, "", PLAUSIBLE),
    ("simulate", "queues"): (ROAD, "", PLAUSIBLE),
    ("formula", "parametric_cuts"): (WIDTH, "in=width T=4", PROVED),
}
BY_MODEL = [
    (CONTINUOUS, "max_flow T=4.5", "optimal", PROVED),
    (CONTINUOUS, "earliest_arrival", "optimal", PROVED),
    (CONTINUOUS, "quickest_transshipment", "optimal", PROVED),
    (CONTINUOUS, "quickest_path amount=3", "optimal", PROVED),
    (CONTINUOUS, "formula", "optimal", PROVED),
    (CONGESTED, "max_flow T=2", "relaxed", PROVED),
    (CONGESTED, "quickest_transshipment", "relaxed", PROVED),
    (CONGESTED, "max_flow T=2 method=linear_program", "relaxed", TOLERANCE),
    (CONGESTED, "max_flow T=2 method=integer_program", "optimal", FEASIBLE),
    (CONGESTED, "bottlenecks T=2", "relaxed", FEASIBLE),
    (ABSTRACT, "max_flow T=4", "optimal", PROVED),
    (ABSTRACT, "earliest_arrival", "optimal", PROVED),
    (ABSTRACT, "lex_max T=4 order=[a, b]", "optimal", PROVED),
    (SHARED, "max_flow T=2", "optimal", TOLERANCE),
    (SHARED, "transshipment T=1", "infeasible", TOLERANCE),
    (SHARED, "quickest_transshipment method=condensed eps=0.5", "optimal", TOLERANCE),
    (RIVALS, "earliest_arrival approx=value", "approximate", PROVED),
    (RIVALS, "earliest_arrival approx=time", "approximate", PROVED),
    (ROAD, "transshipment T=1", "infeasible", PROVED),
    (ROAD, "quickest_transshipment budget=15", "optimal", PROVED),
    (ROAD, "cheapest_path T=0", "infeasible", PROVED),
    (CUT_OFF, "earliest_arrival", "infeasible", PROVED),
    (CUT_OFF, "bottlenecks", "infeasible", PROVED),
    (CUT_OFF, "assign_exits method=shortest_path", "infeasible", PROVED),
    (CROWDED_OUT, "earliest_arrival", "optimal", FEASIBLE),
    (CROWDED_OUT, "earliest_arrival T=4", "optimal", PROVED),
    (MANY_PATHS, SCALING, "approximate", PROVED),
    (MANY_PATHS, SCALING + " approx=value", "approximate", PROVED),
    (MANY_PATHS, SCALING + " approx=best", "approximate", FEASIBLE),
    (MANY_PATHS, SCALING + " approx=time", "approximate", FEASIBLE),
    ("time continuous\n" + MANY_PATHS, SCALING, "approximate", PROVED),
    ("time continuous\n" + to_text(zadeh(5, limit=1000)), SCALING, "approximate", FEASIBLE),
]


def usual(kind):
    declarations, arguments = BY_QUERY[kind]
    return claim(declarations, f"{kind} {arguments}")


def test_every_query_has_a_row_of_checks():
    assert checks.CHECKS.keys() == QUERIES.keys() == BY_QUERY.keys()


def test_a_query_without_a_row_fails(monkeypatch):
    good = usual("max_flow")
    monkeypatch.delitem(checks.CHECKS, "max_flow")
    rejects(*good, "there is no check for `max_flow`")


def test_a_check_must_name_its_assurance():
    with pytest.raises(TypeError, match="assurance"):
        Finding()


@pytest.mark.parametrize(("kind", "method"), sorted({(method.query, method.name) for method in METHODS}))
def test_each_method(kind, method):
    declarations, arguments, expected = BY_METHOD.get((kind, method)) or (*BY_QUERY[kind], PROVED)
    model, query, solution = claim(declarations, f"{kind} {arguments} method={method}")
    assert solution.method == method and solution.value
    assert verify(model, query, solution).assurance == expected


@pytest.mark.parametrize(("declarations", "question", "status", "expected"), BY_MODEL)
def test_each_kind_of_model(declarations, question, status, expected):
    model, query, solution = claim(declarations, question)
    assert (solution.status, verify(model, query, solution).assurance) == (status, expected)


def test_the_name_of_the_method_does_not_decide():
    model, query, exact = usual("max_flow")
    assert verify(model, query, replace(exact, method="linear_program")).assurance == PROVED
    model, query, rounded = claim(SHARED, "max_flow T=2")
    assert verify(model, query, replace(rounded, method="time_expanded")).assurance == TOLERANCE
    rejects(model, query, replace(rounded, tolerance=None), "no cut")


def test_an_answer_is_as_weak_as_one_that_it_rests_on():
    model, query, solution = claim(SHARED, "quickest_transshipment method=condensed eps=0.5")
    exact_flow = claim(SHARED, "quickest_transshipment method=length_bounded eps=0.5")[2]
    assert exact_flow.horizon == solution.horizon
    assert verify(model, query, replace(solution, flow=exact_flow.flow, tolerance=None)).assurance == TOLERANCE


def test_a_factor_is_not_the_least_without_its_dual():
    model, _, solution = claim(RIVALS, "earliest_arrival approx=value")
    assert verify(model, Query("earliest_arrival", {"approx": "best"}), solution).assurance == FEASIBLE


@pytest.mark.parametrize(
    ("declarations", "question", "more", "complaint"),
    [
        (OPEN_ROAD, "max_flow T=5 method=linear_program", {"arrival": "latest"}, "no schedule"),
        (ABSTRACT, "max_flow T=4", {"departure": "latest"}, "no check for a schedule"),
        (ABSTRACT, "earliest_arrival", {"approx": "time"}, "a factor is in amount"),
    ],
)
def test_an_argument_that_the_certificate_says_nothing_about_fails(declarations, question, more, complaint):
    model, query, solution = claim(declarations, question)
    rejects(model, replace(query, arguments={**query.arguments, **more}), solution, complaint)


def test_an_answer_that_states_a_tolerance_is_never_proved():
    model, query, solution = usual("earliest_arrival")
    stated = claim(SHARED, "max_flow T=2")[2].tolerance
    assert verify(model, query, replace(solution, tolerance=stated)).assurance == TOLERANCE
    rejects(model, query, replace(solution, tolerance=0.5), "its tolerance is 0.5")


def test_tolls_prove_nothing_in_continuous_time():
    model, query, solution = claim(CONTINUOUS, "quickest_transshipment")
    tolls = claim(ROAD, "quickest_transshipment method=length_bounded eps=0.5")[2].certificates
    near = replace(solution, status=Status.APPROXIMATE, factor=2, guarantee="the horizon", certificates=tolls)
    rejects(model, query, near, "proves nothing in continuous time")


def test_without_a_horizon_a_way_back_in_time_leaves_a_doubt():
    back = "arc s -> m capacity=1 transit=2\narc m -> z capacity=1 transit=-1\nsource s supply=1\nsink z\n"
    model, query, solution = claim(back, "earliest_arrival T=2")
    assert verify(model, query, solution).assurance == PROVED
    at_the_source = cut(model, INF, *((node, 0, INF) for node in range(len(model.nodes))))
    for_ever = replace(solution, certificates=(*solution.certificates, at_the_source))
    assert verify(model, Query("earliest_arrival"), for_ever).assurance == FEASIBLE


def test_a_distance_does_not_show_that_a_closing_way_is_open():
    model, query, solution = claim(ROAD, "assign_exits method=shortest_path")
    closing = replace(model, arcs=replace(model.arcs, deadline=Numbers.full(len(model.arcs), 0)))
    assert verify(closing, query, solution).assurance == PLAUSIBLE
    rejects(model, query, replace(solution, method="by_lot"), "no check for the rule of `by_lot`")


@pytest.mark.parametrize("declarations", [ROAD, CONGESTED, SHARED])
def test_an_empty_flow_is_no_optimum_of_an_integer_program(declarations):
    model, query, solution = claim(declarations, "max_flow T=3 method=integer_program")
    rejects(model, query, replace(solution, value=0, flow=Flow.empty()), "a path is open")


def test_an_empty_flow_passes_where_no_whole_unit_fits():
    _, query, solution = claim(ROAD, "max_flow T=3 method=integer_program")
    narrow = build(arc("s", "z", Fraction(1, 2), 1), source("s"), sink("z"))
    assert verify(narrow, query, replace(solution, value=0, flow=Flow.empty())).assurance == FEASIBLE


def test_a_ranking_is_never_proved_and_a_wrong_one_fails():
    model, query, solution = usual("bottlenecks")
    [proof] = solution.certificates
    no_rows = {"tables": {"bottlenecks": [], "tight_cuts": []}, "certificates": (replace(proof, listed=()),)}
    assert verify(model, query, replace(solution, value=0, **no_rows)).assurance == FEASIBLE
    rejects(model, query, replace(solution, **no_rows), "not the greatest gain")
    rejects(model, query, replace(solution, value=solution.value + 1), "not the greatest gain")
    rejects(model, query, replace(solution, status=Status.INFEASIBLE), "its status is infeasible")
    for tried in (0, 99):
        rejects(model, query, replace(solution, certificates=(replace(proof, tried=tried),)), "miscounts")
    other = replace(proof, asked=Query("latest_departure", {"T": 5}))
    rejects(model, query, replace(solution, certificates=(other,)), "another query")


EVERY_PATH = [(BY_QUERY[kind][0], f"{kind} {BY_QUERY[kind][1]}") for kind in BY_QUERY] + [row[:2] for row in BY_MODEL]


@pytest.mark.parametrize(("declarations", "question"), EVERY_PATH)
def test_an_attribute_that_no_check_knows_fails_unless_it_is_at_its_default(monkeypatch, declarations, question):
    model, query, solution = claim(declarations, question)
    assurance = verify(model, query, solution).assurance
    for part in (part for part in model.parts if len(part)):
        made_up = Attribute(part.owner, "made_up", Measure.RATE, 0, "Nothing reads it.")
        monkeypatch.setattr("flowdsl.model.attributes.ATTRIBUTES", [*ATTRIBUTES, made_up])
        idle, in_use = (
            replace(model, **{f"{part.owner}s": part.changed(made_up=Numbers.full(len(part), value))})
            for value in (0, 4)
        )
        assert verify(idle, query, solution).assurance == assurance
        rejects(in_use, query, solution, f"no check for `{query.kind}` with `made_up` \\({part.owner} `")


@pytest.mark.parametrize(
    ("declarations", "question"),
    [(OPEN_ROAD, "quickest_path amount=7"), (OPEN_ROAD, "formula"), (ABSTRACT, "max_flow T=4")],
)
def test_a_window_fails_the_checks_that_do_not_read_it(declarations, question):
    model, query, solution = claim(declarations, question)
    late = replace(model, arcs=replace(model.arcs, release=Numbers.full(len(model.arcs), 1)))
    rejects(late, query, solution, "no check for .* with `release`")
