"""Corrupted plans, reversals and shelters fail."""

from dataclasses import replace
from fractions import Fraction

import pytest

from flowdsl.model import Context, InternalError, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers.network.routed_flow import Route, routed_flow
from flowdsl.transforms.orders import order_tables
from flowdsl.transforms.redesign import Reversals
from flowdsl.verify import verify
from tests.support.builders import arc, build, sink, source

FORK = build(
    *(arc(tail, head, 1, 1) for tail, head in ("aj", "bj", "jx", "jy")),
    *(source("a", supply=2), source("b", supply=2), sink("x"), sink("y")),
)
TO_X, TO_Y = Route(0, 2, 2, (0, 2), (0, 1)), Route(1, 3, 2, (1, 3), (0, 1))
TOWN = build(
    *(arc(*ends, capacity, 1) for ends, capacity in (("tn", 1), ("nt", 1), ("ts", 3), ("st", 3), ("tq", 1), ("qt", 1))),
    *(source("t", supply=56), sink("n"), sink("s")),
)


def solved(model, kind, **arguments):
    query = Query(kind, arguments)
    return query, answer_query(kind, model, query, {}, Context()).solution


def with_orders(solution, *departures, horizon):
    flow = routed_flow(departures, FORK.terminals.commodity)
    status = Status.OPTIMAL if horizon == 3 else Status.APPROXIMATE
    tables = order_tables(FORK, flow)
    return replace(solution, flow=flow, tables=tables, horizon=horizon, factor=Fraction(horizon, 3), status=status)


def test_orders_that_split_or_wait_fail():
    query, good = solved(FORK, "evacuation_plan")
    verify(FORK, query, with_orders(good, (TO_X, 0, 2, 1), (TO_Y, 1, 3, 1), horizon=4))
    with pytest.raises(InternalError, match="2 routes or windows"):
        verify(FORK, query, with_orders(good, (TO_X, 0, 1, 1), (TO_X, 2, 3, 1), (TO_Y, 0, 2, 1), horizon=4))
    for waiting in (TO_X._replace(duration=3, offsets=(0, 2)), TO_X._replace(duration=3)):
        with pytest.raises(InternalError, match="waits"):
            verify(FORK, query, with_orders(good, (waiting, 0, 2, 1), (TO_Y, 0, 2, 1), horizon=4))


def test_routes_that_part_are_not_convergent():
    with pytest.raises(InternalError, match="part at node `j`"):
        verify(FORK, Query("evacuation_plan", {"routes": "convergent"}), solved(FORK, "evacuation_plan")[1])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"status": Status.OPTIMAL}, "status"),
        ({"factor": Fraction(11, 10)}, "factor"),
        ({"certificates": ()}, "without the free flow"),
        ({"tables": {"orders": (), "unassigned": ()}}, "tables"),
    ],
)
def test_a_plan_claims_no_more_than_its_bound_shows(change, words):
    query, good = solved(FORK, "evacuation_plan", routes="convergent")
    with pytest.raises(InternalError, match=words):
        verify(FORK, query, replace(good, **change))


def test_a_needless_reversal_or_one_too_many_fails():
    query, good = solved(TOWN, "contraflow")
    with pytest.raises(InternalError, match="`q->t` is needed"):
        verify(TOWN, query, replace(good, tables=Reversals(TOWN, 9).tables({1, 3, 5})))
    with pytest.raises(InternalError, match="more changes than it may"):
        verify(TOWN, Query("contraflow", {"most": 1}), good)
    with pytest.raises(InternalError, match="capacity"):
        verify(TOWN, query, replace(good, tables={"reversals": ()}))


@pytest.mark.parametrize(("kind", "arguments"), [("contraflow", {"most": 1}), ("choose_sinks", {"count": 1})])
def test_the_tree_must_cover_every_choice(kind, arguments):
    query, good = solved(TOWN, kind, **arguments)
    [proof] = good.certificates
    assert len(proof.tree) >= 3
    for tree in (proof.tree[:-1], proof.tree[1:2], (*proof.tree, proof.tree[-1])):
        with pytest.raises(InternalError):
            verify(TOWN, query, replace(good, certificates=(replace(proof, tree=tree),)))
