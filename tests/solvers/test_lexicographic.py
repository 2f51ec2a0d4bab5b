"""Latest departure on the explicit expansion, for models with any attributes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Query
from flowdsl.solvers.engines.static import circulation
from flowdsl.solvers.network import residual
from flowdsl.solvers.queries.latest_departure import lexicographic
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import mixed_models


def departures(model, horizon):
    query = Query("latest_departure", {"T": horizon})
    solution = lexicographic.solve(model, query, Context())
    verify(model, query, solution)
    return reference.departures_in_step(model, solution.flow, horizon)


@given(mixed_models(several_sources=True, source_amounts=True), st.sampled_from([0, 1, 3, 5, 8, 15]))
def test_it_matches_the_reference(model, horizon):
    if reference.max_flow(model, horizon) == INF:
        with pytest.raises(ModelError, match="unbounded"):
            departures(model, horizon)
    else:
        assert departures(model, horizon) == reference.latest_departures(model, horizon)


def two_sources(limit=25):
    arcs = arc("a", "m", 2, 1), arc("b", "m", 2, 7), arc("m", "z", 1, 1), arc("a", "z", 1, 30)
    return build(*arcs, source("a", supply=40), source("b", limit=limit), sink("z"))


@pytest.mark.parametrize("compiled_from", [0, 10**9])
def test_costs_past_64_bits_are_taken_in_rounds(compiled_from, monkeypatch):
    for module in (circulation, residual):
        monkeypatch.setattr(module, "COMPILED_FROM", compiled_from)
    assert departures(two_sources(), 60) == reference.latest_departures(two_sources(), 60)


@pytest.mark.parametrize(("horizon", "limit"), [(10**12, 2**33), (10**400, 2**33), (100, 50_000)])
def test_an_expansion_past_the_limit_is_refused(horizon, limit):
    with pytest.raises(ModelError, match="B of memory.*--max-memory"):
        lexicographic.solve(two_sources(INF), Query("latest_departure", {"T": horizon}), Context(memory_limit=limit))
