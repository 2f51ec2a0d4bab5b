from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, InternalError, ModelError, NestedCuts, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers import solve
from flowdsl.solvers.engines.static.network import static_network
from flowdsl.solvers.engines.static.shortest_chains import earliest_chains
from flowdsl.solvers.queries.earliest_arrival.scaling import scaled_chains
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import horizons, models
from tests.support.zadeh import most_by, zadeh

SHAPES = dict.fromkeys(["odd_shapes", "node_capacity", "no_through", "fractions", "source_releases", "rates"], True)
# Networks this small are rounded only under a large eps.
EPS = st.sampled_from([30, 8, 100, 3, Fraction(1, 10)])


def answered(model, **arguments):
    return answer_query("rough", model, Query("earliest_arrival", arguments), {}, Context()).solution


def assert_within_factor(model, solution, horizon, eps):
    assert solution.method == "scaling"
    assert 1 <= solution.factor <= 1 + eps
    arrived, best = reference.arrivals_by_step(model, solution.flow, horizon), reference.arrival_pattern(model, horizon)
    assert all(most <= solution.factor * some for some, most in zip(arrived, best, strict=True))


@given(models(several_terminals=True, infinite=True, **SHAPES) | models(amounts=True, **SHAPES), horizons, EPS)
def test_every_step_is_within_the_factor(model, horizon, eps):
    assume(reference.max_flow(model, horizon) < INF)
    solution = answered(model, T=horizon, eps=eps)
    assert_within_factor(model, solution, horizon, eps)
    assert solution.status == (Status.OPTIMAL if solution.factor == 1 else Status.APPROXIMATE)


@given(st.integers(2, 4), st.integers(1, 150), st.sampled_from([4, 8, 20, 40]))
def test_without_a_horizon_the_whole_supply_arrives(levels, supply, eps):
    model = zadeh(levels, supply=supply)
    solution = answered(model, eps=eps)
    assert solution.value == supply
    for step, arrived in enumerate(reference.arrivals_by_step(model, solution.flow, solution.horizon)):
        assert min(most_by(levels, step), supply) <= solution.factor * arrived <= (1 + eps) * arrived


@given(st.none() | st.integers(1, 400), st.sampled_from([4, 8, 20, 40]))
def test_in_continuous_time_the_factor_holds_between_the_steps(supply, eps):
    model = replace(zadeh(4, supply=supply), continuous=True)
    solution = answered(model, T=35, eps=eps)
    received = intervals.select(solution.flow.terminals, solution.flow.terminals.item == 1)
    for time in (solution.flow.terminals.t_to[0] * Fraction(part, 40) for part in (9, 23, 37, 38, 39, 40)):
        most = min(sum(max(time - 2 * path, 0) for path in range(16)), supply or INF)
        assert most <= solution.factor * intervals.amount_by(received, time, continuous=True)


def test_zadeh_networks_take_few_paths():
    static = static_network(split_nodes(zadeh(9)))
    assert len(earliest_chains(static, 10**12, Context()).chains) == 2**9
    for levels in (9, 18, 24):
        static = static_network(split_nodes(zadeh(levels)))
        found = scaled_chains(static, 10**12, 2, Context())
        assert len(found.cuts) <= len(found.chains) + 1 <= len(static.tail) * levels


def test_the_factor_holds_on_a_zadeh_network_of_a_million_paths():
    solution = solve(model := zadeh(20), query := Query("earliest_arrival", {"T": 10**12, "eps": 8}), Context())
    verify(model, query, solution)
    assert most_by(20, 10**12) <= solution.factor * solution.value


def test_a_factor_that_the_cuts_do_not_prove_is_caught():
    model, query = zadeh(5), Query("earliest_arrival", {"T": 100, "eps": 12})
    solution = solve(model, query, Context())
    assert solution.status == Status.APPROXIMATE and solution.value < most_by(5, 100)
    verify(model, query, solution)
    for change, complaint in (
        ({"factor": solution.factor - Fraction(1, 10**9)}, "times as much"),
        ({"factor": Fraction(1, 2)}, "at least 1"),
        ({"factor": 14}, "eps is 12"),
        ({"factor": 1, "status": Status.OPTIMAL}, "no cut"),
        ({"status": Status.OPTIMAL}, "status"),
        ({"certificates": solution.certificates[:-1]}, "allow inf"),
        ({"certificates": solution.certificates[-1:]}, "times as much"),
    ):
        with pytest.raises(InternalError, match=complaint):
            verify(model, query, replace(solution, **change))


def test_nested_cuts_bound_a_factor_too():
    def network(short):
        return build(arc("s", "z", short, 1, deadline=3), arc("s", "z", 4, 3), source("s"), sink("z"))

    query = Query("earliest_arrival", {"T": 6, "method": "time_expanded"})
    best, narrow = (solve(network(short), query, Context()) for short in (3, 2))
    tables = tuple(each for each in best.certificates if isinstance(each, NestedCuts))
    rough = replace(narrow, status=Status.APPROXIMATE, certificates=tables, guarantee="in amount")
    verify(network(3), query, replace(rough, factor=Fraction(3, 2)))
    with pytest.raises(InternalError, match="2 arrives by step 1 and the cuts allow 3"):
        verify(network(3), query, replace(rough, factor=Fraction(7, 5)))


@pytest.mark.parametrize(
    ("deadline", "arguments", "complaint"),
    [
        (INF, {"method": "scaling"}, "`scaling` needs `eps`"),
        (INF, {"method": "successive_paths", "eps": 1}, "`successive_paths` has no use for `eps`"),
        (3, {"method": "scaling", "eps": 1}, "cannot take arc windows"),
    ],
)
def test_refusals_name_their_cause(deadline, arguments, complaint):
    with pytest.raises(ModelError, match=complaint):
        answered(build(arc("s", "z", 1, 1, deadline=deadline), source("s"), sink("z")), T=9, **arguments)
