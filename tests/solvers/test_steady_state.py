"""The `steady_state` methods against the explicit expansion, with horizons long enough to have a middle."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, ModelError, Query, Status
from flowdsl.solvers import choose_method
from flowdsl.solvers.engines.submodular.steady_state import SteadyState
from flowdsl.transforms.time_scaling import multiplied
from tests.solvers.test_terminal_sets import SEVERAL, STATIC, answer, two_shelters
from tests.support import reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import mixed_models

few = settings(max_examples=settings().max_examples // 2)
horizons = st.sampled_from([23, 40, 12, 5, 0])


@st.composite
def crowded_models(draw):
    """The transit times may share a stride."""
    model = draw(mixed_models(**STATIC, **draw(st.sampled_from([SEVERAL, {}])), sink_deadlines=False))
    arcs = replace(model.arcs, transit=multiplied(model.arcs.transit, draw(st.sampled_from([1, 1, 3]))))
    terminals = replace(model.terminals, amount=multiplied(model.terminals.amount, draw(st.sampled_from([7, 1]))))
    return replace(model, arcs=arcs, terminals=terminals)


def town(seed, people):
    """A ring with chords, twelve supplies and two exits."""
    random = Random(seed)
    pairs = [(v, (v + step) % 14) for v in range(14) for step in (1, 13, random.randint(2, 12))]
    roads = [arc(f"n{v}", f"n{w}", random.randint(1, 4), random.randint(0, 3)) for v, w in pairs]
    homes = [source(f"n{v}", supply=random.randint(1, people)) for v in range(12)]
    return build(*roads, *homes, sink("n12"), sink("n13", limit=2 * people))


@few
@given(crowded_models(), horizons)
def test_transshipment(model, horizon):
    solution, _ = answer(model, "transshipment", "steady_state", T=horizon)
    assert (solution.status == Status.FEASIBLE) == reference.is_feasible(model, horizon)


@few
@given(crowded_models(), horizons)
def test_max_flow(model, horizon):
    if (expected := reference.max_flow(model, horizon)) < INF:
        assert answer(model, "max_flow", "steady_state", T=horizon)[0].value == expected
    else:
        with pytest.raises(ModelError, match="unbounded"):
            answer(model, "max_flow", "steady_state", T=horizon)


@few
@given(crowded_models())
def test_quickest_transshipment(model):
    solution, _ = answer(model, "quickest_transshipment", "steady_state")
    if solution.status == Status.INFEASIBLE:
        assert not reference.is_feasible(model, 60)
    else:
        assert reference.is_feasible(model, solution.horizon)
        assert not (solution.horizon and reference.is_feasible(model, solution.horizon - 1))


@few
@given(crowded_models(), st.sampled_from([40, 9, Fraction(77, 5), 0]))
def test_quickest_flow(model, amount):
    solution, _ = answer(model, "quickest_flow", "steady_state", amount=amount)
    if solution.status == Status.INFEASIBLE:
        assert reference.max_flow(model, 60) <= solution.value < amount
    else:
        assert reference.max_flow(model, solution.horizon) >= amount
        assert not solution.horizon or reference.max_flow(model, solution.horizon - 1) < amount


@pytest.mark.parametrize("seed", range(6))
def test_a_long_horizon_is_never_expanded(seed, monkeypatch):
    model = town(seed, 300)
    expected = answer(model, "quickest_transshipment", "time_expanded")[0].horizon
    whole, expanded = SteadyState._in_full, []
    monkeypatch.setattr(SteadyState, "_in_full", lambda self: expanded.append(self._horizon) or whole(self))
    solution, _ = answer(model, "quickest_transshipment", "steady_state")
    assert solution.horizon == expected > 2 * max(expanded)
    assert solution.flow.routes is not None


@pytest.mark.parametrize("factor", [10**12, 10**400])
def test_huge_amounts_stay_exact(factor):
    found = (answer(two_shelters(factor), "quickest_transshipment", m)[0] for m in ("steady_state", "submodular"))
    assert len({(solution.horizon, solution.value) for solution in found}) == 1


@pytest.mark.parametrize(("people", "method"), [(20, "time_expanded"), (10**6, "steady_state")])
def test_it_is_chosen_for_many_terminals_and_many_steps(people, method):
    assert choose_method(town(0, people), Query("quickest_transshipment")).name == method
