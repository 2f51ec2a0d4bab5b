"""The solvers' answers on random models pass, and no corruption of them that makes them wrong does."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from flowdsl.model import Context, InternalError, ModelError, Numbers, Status
from flowdsl.solvers import solve
from flowdsl.transforms.intervals import select
from flowdsl.verify import verify
from tests.support import reference
from tests.support.strategies import horizons, mixed_models
from tests.verify.answers import ask, rejects

QUERIES = {
    "max_flow": lambda size: ask("max_flow", T=size),
    "earliest_arrival": lambda size: ask("earliest_arrival", T=size),
    "earliest_arrival_of_all": lambda size: ask("earliest_arrival"),
    "latest_departure": lambda size: ask("latest_departure", T=size),
    "quickest_flow": lambda size: ask("quickest_flow", amount=size),
    "transshipment": lambda size: ask("transshipment", T=size),
    "quickest_transshipment": lambda size: ask("quickest_transshipment"),
}
for_each_query = pytest.mark.parametrize("name", QUERIES)
fewer_examples = settings(max_examples=settings().max_examples // 3)


def models_for(name):
    needs_amounts = name == "earliest_arrival_of_all" or "transshipment" in name
    return mixed_models(**({"source_amounts": True, "obligations": True} if needs_amounts else {}))


def solved(model, query):
    try:
        return solve(model, query, Context())
    except ModelError:
        reject()


def passes(model, query, solution):
    try:
        verify(model, query, solution)
    except InternalError:
        return False
    return True


def plus_one(column, row):
    return Numbers.of(value + (i == row) for i, value in enumerate(column))


def corrupted_rows(rates, row):
    yield select(rates, np.arange(len(rates)) != row)
    yield replace(rates, rate=plus_one(rates.rate, row))
    yield replace(rates, t_to=plus_one(rates.t_to, row))
    yield replace(rates, t_from=plus_one(rates.t_from, row))


def corrupted_flows(model, flow, pick):
    # More or less flow round a loop can be just as good an answer.
    if onward := np.flatnonzero(model.arcs.tail[flow.arcs.item] != model.arcs.head[flow.arcs.item]).tolist():
        for arcs in corrupted_rows(flow.arcs, onward[pick % len(onward)]):
            yield replace(flow, arcs=arcs, routes=None)
    if len(flow.terminals):
        for terminals in corrupted_rows(flow.terminals, pick % len(flow.terminals)):
            yield replace(flow, terminals=terminals, routes=None)
    if flow.routes and len(flow.routes.departures):
        for departures in corrupted_rows(flow.routes.departures, pick % len(flow.routes.departures)):
            yield replace(flow, routes=replace(flow.routes, departures=departures))


@for_each_query
@fewer_examples
@given(data=st.data(), size=horizons, pick=st.integers(0, 99))
def test_any_single_change_is_caught(name, data, size, pick):
    model, query = data.draw(models_for(name)), QUERIES[name](size)
    good = solved(model, query)
    verify(model, query, good)
    for flow in corrupted_flows(model, good.flow, pick):
        rejects(model, query, replace(good, flow=flow), "failed verification")
    rejects(model, query, replace(good, value=good.value + 1), "its value")
    rejects(model, query, replace(good, horizon=good.horizon + 1), "its horizon")
    for status in set(Status) - {good.status}:
        rejects(model, query, replace(good, status=status), "failed verification")


def is_right(model, query, solution):
    """Whether a feasible flow is also the answer, by brute force."""
    horizon, infeasible = solution.horizon, solution.status == Status.INFEASIBLE
    if query.kind == "transshipment":
        return reference.is_feasible(model, horizon) != infeasible
    if query.kind == "quickest_transshipment":
        return reference.quickest_transshipment(model, max(horizon, 24)) == (None if infeasible else horizon)
    if query.kind == "quickest_flow":
        least = reference.quickest_flow(model, query.arguments["amount"], max(horizon, 24))
        return least == (None if infeasible else horizon)
    if solution.value != reference.max_flow(model, horizon + (12 if query.horizon is None else 0)):
        return False
    if query.kind == "earliest_arrival":
        return reference.arrivals_by_step(model, solution.flow, horizon) == reference.arrival_pattern(model, horizon)
    if query.kind == "latest_departure":
        return reference.departures_in_step(model, solution.flow, horizon) == reference.latest_departures(
            model, horizon
        )
    return True


def narrowed(model, arc, how):
    """A model whose flows are all feasible in the given one."""
    chosen = np.arange(len(model.arcs)) == arc % len(model.arcs)
    if how == "release":
        return replace(model, arcs=replace(model.arcs, release=plus_one(model.arcs.release, chosen.argmax())))
    if how == "deadline":
        return replace(model, arcs=replace(model.arcs, deadline=model.arcs.deadline.where(chosen, 0)))
    return replace(model, nodes=replace(model.nodes, storage=Numbers.full(len(model.nodes), 0)))


@for_each_query
@fewer_examples
@given(data=st.data(), size=horizons, arc=st.integers(0, 9), how=st.sampled_from(["release", "deadline", "storage"]))
def test_the_answer_for_a_narrower_model_passes_only_where_it_is_right(name, data, size, arc, how):
    model, query = data.draw(models_for(name)), QUERIES[name](size)
    good, rival = solved(model, query), solved(narrowed(model, arc, how), query)
    for certificates in (rival.certificates, good.certificates):
        if passes(model, query, replace(rival, certificates=certificates)):
            assert is_right(model, query, rival)


@pytest.mark.parametrize(
    ("asked", "answered"), [("earliest_arrival", "latest_departure"), ("latest_departure", "earliest_arrival")]
)
@fewer_examples
@given(model=mixed_models(), horizon=horizons)
def test_a_maximum_flow_on_another_schedule_passes_only_where_it_is_right(asked, answered, model, horizon):
    query = ask(asked, T=horizon)
    good = solved(model, query)
    rival = replace(good, flow=solved(model, ask(answered, T=horizon)).flow)
    if passes(model, query, rival):
        assert is_right(model, query, rival)
