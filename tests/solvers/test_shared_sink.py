"""Commodities that share one sink get the answers of the pooled model, with each unit at its own sink."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Numbers, Query, Terminals
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers.reductions.pooling import pooled
from flowdsl.transforms import intervals
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import mixed_models

LEAST_MOVING = 3
QUERIES = [
    Query("max_flow", {"T": 6}),
    Query("max_flow", {"T": 6, "arrival": "latest"}),
    Query("earliest_arrival", {"T": 6}),
    Query("earliest_arrival"),
    Query("latest_departure", {"T": 6}),
    Query("quickest_flow", {"amount": 3}),
    Query("quickest_path", {"amount": 3}),
    Query("transshipment", {"T": 6}),
    Query("quickest_transshipment"),
    Query("min_cost", {"T": 6}),
]


def by_source(model, tight):
    """Each source as a commodity, with a copy of the sink that is unlimited, or just large enough."""
    old = model.terminals
    sources, (end,) = np.flatnonzero(old.is_source), np.flatnonzero(~old.is_source)
    rows = np.append(sources, [end] * len(sources))
    columns = {name: c.take(rows) if isinstance(c, Numbers) else np.array(c)[rows] for name, c in old.columns.items()}
    columns |= {"name": tuple(map(str, range(len(rows)))), "commodity": np.tile(np.arange(len(sources)), 2)}
    if tight:
        columns |= {"amount": old.amount.take(np.tile(sources, 2)), "required": old.required[np.tile(sources, 2)]}
    return replace(model, terminals=Terminals(**columns), commodities=tuple(f"c{k}" for k in sources))


def solved(model, query):
    answer = answer_query("plan", model, query, {}, Context())
    return answer.solution, answer.proof.cost


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: query.kind)
def test_the_answer_is_that_of_one_commodity(query):
    seen, owes = Counter(), "transshipment" in query.kind or query.kind == "min_cost"
    switches = {"source_amounts": True, "obligations": True, "costs": True} if owes else {}
    if query.kind == "quickest_path":
        switches = {"windows": False, "profiles": False, "negative_transit": False, "source_deadlines": False}

    @settings(max_examples=settings().max_examples // 2)
    @given(
        mixed_models(several_sources=True, several_sinks=False, sink_amounts=False, rates=False, **switches),
        st.booleans(),
    )
    def compare(model, tight):
        is_source = model.terminals.is_source
        assume(is_source.sum() > 1 and (~is_source).sum() == 1)
        try:
            expected, cost = solved(model, query)
        except ModelError:
            return
        several = by_source(model, tight)
        found, paid = solved(several, query)
        assert (found.status, found.horizon) == (expected.status, expected.horizon)
        assert found.value == expected.value or owes
        assert paid == cost or (query.kind, found.status) != ("min_cost", "optimal")
        moved = intervals.amounts(found.flow.terminals, len(several.terminals)).tolist()
        assert moved[: is_source.sum()] == moved[is_source.sum() :]
        seen["moving"] += found.value > 0

    compare()
    assert seen["moving"] >= LEAST_MOVING, "too few of the models are answered and move anything"


@pytest.mark.parametrize(
    ("end", "is_exact"),
    [
        (sink("z", commodity="y"), True),
        (sink("z", demand=2, commodity="y"), True),
        (sink("z", demand=3, commodity="y"), False),
        (sink("z", limit=1, commodity="y"), False),
        (sink("z", rate=1, commodity="y"), False),
        (sink("z", deadline=4, commodity="y"), False),
        (sink("s", commodity="y"), False),
    ],
)
def test_only_sinks_that_make_no_difference_are_pooled(end, is_exact):
    others = source("s", supply=2, commodity="x"), sink("z", commodity="x"), source("s", supply=2, commodity="y")
    assert (pooled(build(arc("s", "z", INF, 1), *others, end), Query("quickest_transshipment")) is not None) == is_exact
