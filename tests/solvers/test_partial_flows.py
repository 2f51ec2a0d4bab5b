"""An infeasible answer: the partial flow of `min_cost`, and the reason that the summary gives."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given

import flowdsl
from flowdsl.model import InternalError, Numbers, Query, Status
from flowdsl.present.text.summary import explain
from flowdsl.transforms import intervals
from flowdsl.verify import verify
from tests.solvers.test_costs import OBLIGED, PLENTY, answer, priced_expansion
from tests.support import reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import horizons, mixed_models


def most_served_and_its_least_cost(model, horizon):
    graph = nx.relabel_nodes(priced_expansion(model, horizon), {reference.START: "pool", reference.END: "pool"})
    scale = math.lcm(*(Fraction(link.get(k, 1)).denominator for *_, link in graph.edges.data() for k in link))
    owed = {("terminal", k) for k in np.flatnonzero(model.terminals.required).tolist()}
    for tail, head, link in graph.edges(data=True):
        link["serves"] = "pool" in (tail, head) and bool({tail, head} & owed)
        link["weight"] = int(link.get("cost", 0) * scale) - PLENTY * scale * link["serves"]
        link["capacity"] = int(link.get("capacity", PLENTY) * scale)
    flow = nx.network_simplex(graph)[1]
    links = [(Fraction(flow[tail][head], scale), link) for tail, head, link in graph.edges(data=True)]
    return sum(x for x, link in links if link["serves"]), sum(x * link.get("cost", 0) for x, link in links)


@given(mixed_models(**OBLIGED), horizons)
def test_the_partial_flow_is_the_cheapest_of_those_that_serve_most(model, horizon):
    assume(model.arcs.cost.numerators.any() and (model.arcs.cost.numerators >= 0).all())
    assume(not reference.is_feasible(model, horizon))
    served, cost = most_served_and_its_least_cost(model, horizon)
    assume(served)
    for method in ("time_expanded", "linear_program"):
        found = answer(model, "min_cost", T=horizon, method=method)
        moved = intervals.amounts(found.solution.flow.terminals, len(model.terminals))
        assert found.solution.status == Status.INFEASIBLE
        assert (moved.take(model.terminals.required).sum(), found.proof.cost) == (served, cost)


def test_a_dearer_partial_flow_fails_verification():
    model = build(arc("s", "z", 5, 0, cost=1), arc("s", "z", 5, 0, cost=9), source("s", supply=7), sink("z", limit=3))
    cheap = answer(model, "min_cost", T=0).solution
    swapped = replace(model, arcs=replace(model.arcs, cost=Numbers.of([9, 1])))
    dear = answer(swapped, "min_cost", T=0).solution.flow
    with pytest.raises(InternalError, match="partial flow costs 27"):
        verify(model, Query("min_cost", {"T": 0}), replace(cheap, flow=dear))


@pytest.mark.parametrize("query", ["transshipment T=20", "quickest_transshipment", "min_cost T=10**9"])
@pytest.mark.parametrize(
    ("terminals", "reason"),
    [
        ("source s supply=10; sink z demand=6", "The supply is 10 in all, but the sinks take only 6."),
        ("source s supply=6; sink z demand=10", "The demand is 10 in all, but the sources have only 6."),
        ("source s supply=10; sink z demand=6; sink y", "Held back by sink z (full at 6)."),
    ],
)
def test_the_true_cause_is_named(query, terminals, reason):
    with flowdsl.connect() as session:
        session.run(
            f"arc s -> z capacity=5 transit=1 cost=2; arc y -> s capacity=1 transit=1; {terminals}; p = {query}"
        )
        assert reason in explain(session.solved("p"))
