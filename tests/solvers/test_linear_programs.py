"""`method=linear_program` against a naive linear program, and what users see of a floating-point answer."""

import os
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flowdsl
from flowdsl.model import INF, Context, InternalError, ModelError, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers.reductions.flow_program.goals import solution_of
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.verify import verify
from tests.support import linear
from tests.support.builders import arc, build, node, sink, source

examples = settings(max_examples=int(os.environ.get("FLOWDSL_EXAMPLES", 40)), deadline=None, derandomize=True)
horizons = st.sampled_from([5, 3, 7, 1, 0])
obliged_models = linear.commodity_models(amounts=True, obligations=True, costs=True)

BRIDGE = build(
    arc("a", "b", 1, 1, cost=1),
    arc("a", "b", 1, 3, cost=0),
    arc("b", "c", 5, 0),
    source("a", supply=3, commodity="p"),
    sink("b", commodity="p"),
    source("a", supply=2, commodity="q"),
    sink("c", demand=2, commodity="q"),
)


def ask(model, kind, context=None, **arguments):
    return answer_query(kind, model, Query(kind, {**arguments, "method": "linear_program"}), {}, context or Context())


@examples
@given(linear.commodity_models(), horizons)
def test_max_flow(model, horizon):
    most = linear.max_flow(model, horizon)
    if most == INF:
        with pytest.raises(ModelError, match="unbounded"):
            ask(model, "max_flow", T=horizon)
    else:
        assert float(ask(model, "max_flow", T=horizon).solution.value) == pytest.approx(most)


@examples
@given(obliged_models, horizons)
def test_transshipment_and_min_cost(model, horizon):
    least = linear.min_cost(model, horizon)
    for kind in ("transshipment", "min_cost"):
        answer = ask(model, kind, T=horizon)
        assert (answer.solution.status == Status.INFEASIBLE) == (least is None) == bool(answer.proof.shortfalls)
    assert least is None or float(answer.proof.cost) == pytest.approx(least)


@examples
@given(obliged_models)
def test_quickest_transshipment(model):
    check_quickest_transshipment(model, ask(model, "quickest_transshipment").solution)


def check_quickest_transshipment(model, solution):
    if solution.status == Status.INFEASIBLE:
        assert not linear.is_feasible(model, 30)
    else:
        assert linear.is_feasible(model, solution.horizon)
        assert not (solution.horizon and linear.is_feasible(model, solution.horizon - 1))


@examples
@given(linear.commodity_models(), st.sampled_from([4, 9, Fraction(1, 3)]))
def test_quickest_flow(model, amount):
    check_quickest_flow(model, amount, ask(model, "quickest_flow", amount=amount).solution)


def check_quickest_flow(model, amount, solution):
    if solution.status == Status.INFEASIBLE:
        assert linear.max_flow(model, 30) <= solution.value + 1e-6 < amount
    else:
        assert linear.max_flow(model, solution.horizon) > amount - 1e-6
        assert not solution.horizon or linear.max_flow(model, solution.horizon - 1) < amount - 1e-6


@examples
@given(linear.commodity_models(infinite=False, shared_nodes=False), st.integers(0, 99))
def test_a_solution_with_rounding_errors_becomes_an_exactly_feasible_flow(model, seed):
    program = FlowProgram(model, 5, Context())
    outcome = program.maximise(program.arrivals)
    noisy = replace(outcome, values=outcome.values * np.random.default_rng(seed).normal(1, 1e-9, len(outcome.values)))
    solution = solution_of(program, noisy, Status.OPTIMAL, program.lengths(outcome, arrival_worth=1))
    verify(model, Query("max_flow", {"T": 5}), replace(solution, method="linear_program"))
    assert float(solution.value) == pytest.approx(outcome.objective)


def test_commodities_with_a_common_source_share_their_columns():
    merged, apart = (FlowProgram(BRIDGE, 6, Context(), merge=merge) for merge in (True, False))
    assert (len(merged.groups), len(apart.groups)) == (1, 2)
    assert merged.maximise(merged.arrivals).objective == apart.maximise(apart.arrivals).objective == 5


def test_two_streams_share_the_capacity_of_a_closed_node():
    rows = arc("a", "v", 5, 0), arc("v", "z", 5, 0), node("v", capacity=3, through=False)
    model = build(*rows, source("a"), source("v", rate=2), sink("v", rate=2), sink("z"))
    answer = answer_query("most", model, Query("max_flow", {"T": 1}), {}, Context())
    assert (answer.solution.method, answer.solution.value) == ("linear_program", 6)
    assert answer.proof.cut.kind == ("node",)


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        ("max_flow", {"T": 2}),
        ("transshipment", {"T": 3}),
        ("min_cost", {"T": 4}),
        ("quickest_transshipment", {}),
        ("quickest_flow", {"amount": 4}),
        ("quickest_flow", {"amount": 6}),
    ],
)
def test_a_corrupt_dual_solution_fails(kind, arguments):
    answer = ask(BRIDGE, kind, **arguments)
    [good] = answer.solution.certificates
    corrupt = [
        replace(good, arc=good.arc * 0, amount=good.amount * 0),
        replace(good, arc=good.arc + 1, amount=good.amount + 1),
        replace(good, arc=good.arc - 1),
        replace(good, storage=good.storage + 1),
        replace(good, arc=good.arc[1:]),
        replace(good, amount=good.amount * np.nan),
        replace(good, for_ever=not good.for_ever),
        replace(good, arrival_worth=good.arrival_worth / 2, terminal_worth=good.terminal_worth / 2, cost_weight=0.5),
    ]
    for certificates in [(), *((lengths,) for lengths in corrupt)]:
        with pytest.raises(InternalError):
            verify(BRIDGE, answer.query, replace(answer.solution, certificates=certificates))


def test_a_flow_that_misses_obligations_or_costs_too_much_fails():
    short = ask(BRIDGE, "transshipment", T=3)
    with pytest.raises(InternalError, match="that it must"):
        verify(BRIDGE, short.query, replace(short.solution, status=Status.FEASIBLE))
    cheap, hasty = ask(BRIDGE, "min_cost", T=9), ask(BRIDGE, "min_cost", T=4)
    with pytest.raises(InternalError, match="it costs 3"):
        verify(BRIDGE, cheap.query, replace(cheap.solution, flow=hasty.solution.flow))


@pytest.mark.parametrize("horizon", [10**8, 10**30])
def test_a_program_that_would_not_fit_is_refused_with_its_size(horizon):
    with pytest.raises(ModelError, match=r"about [\d,]+ variables and needs about [\d,.]+ GB") as refused:
        ask(BRIDGE, "max_flow", T=horizon)
    assert "`step`" in refused.value.diagnostics[0].hint


def test_badly_scaled_numbers_are_refused_unless_they_cannot_matter():
    def model(supply):
        return build(arc("a", "b", 10**15, 0), arc("b", "c", 1, 0), source("a", supply=supply), sink("c"))

    assert ask(model(3), "max_flow", T=1).solution.value == 2
    with pytest.raises(ModelError, match=r"`capacity` of arc `b->c` is 1 and the `supply` of source `a` is 1e\+15"):
        ask(model(10**15), "max_flow", T=1)


def test_an_interrupt_stops_highs():
    def progress(activity, done):
        if "solving the program" in activity:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ask(BRIDGE, "max_flow", Context(progress=progress), T=500)


def test_users_get_floats_and_simple_expectations_hold(tmp_path):
    with flowdsl.connect(tmp_path / "thirds.duckdb") as session:
        session.run(
            """
            arc a -> b capacity=1/3 transit=1
            source a; sink b
            plan = max_flow T=7 method=linear_program
            expect plan.value == 7/3 and plan.arrived(1) == 1/3 and plan.sent(a) == 7/3
            """
        )
    with flowdsl.connect(tmp_path / "thirds.duckdb") as session:
        assert session.sql("SELECT value, value_exact, verified FROM main.results").fetchall() == [(7 / 3, None, True)]
        session.run("arc a -> b capacity=1/3 transit=1; source a; sink b")
        plan = session.query("max_flow T=7 method=linear_program")
        assert (plan.value, plan.arrived(1), plan.exact, plan.tolerance) == (7 / 3, 1 / 3, False, 1e-6)
