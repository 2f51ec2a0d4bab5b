"""`method=column_generation` against a naive linear program."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, InternalError, ModelError, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers import choose_method
from flowdsl.solvers.engines.programs.column_generation import PathPacking
from flowdsl.verify import verify
from tests.solvers.test_linear_programs import (
    BRIDGE,
    check_quickest_flow,
    check_quickest_transshipment,
    examples,
    horizons,
)
from tests.support import linear
from tests.support.builders import arc, build, sink, source

models = linear.commodity_models(negative_transit=False)
obliged_models = linear.commodity_models(amounts=True, obligations=True, negative_transit=False)


def ask(model, kind, method="column_generation", **arguments):
    return answer_query(kind, model, Query(kind, {**arguments, "method": method}), {}, Context())


def crossing_traffic(seed, amount):
    """Three commodities on a ring with chords, some of which take no time."""
    random = Random(seed)
    pairs = [(v, (v + step) % 9) for v in range(9) for step in (1, 8, random.randint(2, 7))]
    rows = [arc(f"n{v}", f"n{w}", random.randint(1, 4), random.randint(0, 3)) for v, w in pairs]
    for position, name in enumerate("pqr"):
        rows += [source(f"n{position + v}", supply=amount + random.randint(0, 9), commodity=name) for v in (0, 3)]
        rows.append(sink(f"n{8 - position}", commodity=name))
    return build(*rows)


@examples
@given(models, horizons | st.just(40))
def test_max_flow(model, horizon):
    most = linear.max_flow(model, horizon)
    if most == INF:
        with pytest.raises(ModelError, match="unbounded"):
            ask(model, "max_flow", T=horizon)
    else:
        assert float(ask(model, "max_flow", T=horizon).solution.value) == pytest.approx(most)


@examples
@given(obliged_models, horizons | st.just(40))
def test_transshipment(model, horizon):
    found = ask(model, "transshipment", T=horizon)
    assert (found.solution.status == Status.FEASIBLE) == linear.is_feasible(model, horizon)
    assert (found.solution.status == Status.INFEASIBLE) == bool(found.proof.shortfalls)


@examples
@given(obliged_models)
def test_quickest_transshipment(model):
    check_quickest_transshipment(model, ask(model, "quickest_transshipment").solution)


@examples
@given(models, st.sampled_from([14, 4, Fraction(1, 3)]))
def test_quickest_flow(model, amount):
    check_quickest_flow(model, amount, ask(model, "quickest_flow", amount=amount).solution)


@pytest.mark.parametrize("seed", range(3))
def test_paths_are_dropped_and_found_again_over_many_rounds(seed, monkeypatch):
    drop, dropped = PathPacking._drop, []
    monkeypatch.setattr(PathPacking, "_drop", lambda self, idle: dropped.append(idle.sum()) or drop(self, idle))
    model = crossing_traffic(seed, 25)
    horizon = ask(model, "quickest_transshipment").solution.horizon
    assert sum(dropped)
    assert linear.is_feasible(model, horizon)
    assert not linear.is_feasible(model, horizon - 1)


@pytest.mark.parametrize(("extra", "horizon"), [(0, 10), (1, 11)])
def test_a_horizon_is_settled_past_the_tolerance_of_floating_point(extra, horizon):
    size = 10**8
    rows = source("s", supply=6 * size, commodity="p"), source("s", supply=4 * size + extra, commodity="q")
    model = build(arc("s", "z", size, 1), *rows, sink("z", commodity="p"), sink("z", commodity="q"))
    assert ask(model, "quickest_transshipment").solution.horizon == horizon


@pytest.mark.parametrize("kind", ["max_flow", "transshipment"])
def test_a_short_flow_does_not_pay_for_a_long_horizon(kind):
    assert ask(BRIDGE, kind, T=10**12).solution.value == 5


def test_amounts_alone_prove_no_lesser_flow():
    query = Query("max_flow", {"T": 1000})
    whole, part = (ask(BRIDGE, "max_flow", T=horizon).solution for horizon in (1000, 2))
    with pytest.raises(InternalError, match="its dual allows 5"):
        verify(BRIDGE, query, replace(whole, flow=part.flow, value=part.value))
    unpaid = replace(whole.certificates[0], amount=np.zeros(len(BRIDGE.terminals)))
    with pytest.raises(InternalError, match="its dual allows inf"):
        verify(BRIDGE, query, replace(whole, certificates=(unpaid,)))


@pytest.mark.parametrize(("amount", "method"), [(1, "linear_program"), (400, "column_generation")])
def test_it_is_chosen_for_all_but_small_programs(amount, method):
    assert choose_method(crossing_traffic(0, amount), Query("quickest_transshipment")).name == method
