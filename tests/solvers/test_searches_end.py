"""A search for a horizon ends: with the answer, or with a refusal long before memory runs out."""

from fractions import Fraction

import pytest

from flowdsl.model import Context, ModelError, Query, Status
from flowdsl.runtime.answering import answer_query
from tests.support.builders import arc, build, sink, source

METHODS = ["time_expanded", "linear_program"]
MOST_REPORTS = 5000


def ask(model, kind, **arguments):
    """Fails a search that goes on and on, by counting its reports of progress."""
    reports = iter(range(MOST_REPORTS))

    def progress(activity, done):
        assert next(reports, None) is not None, f"the search is still at {activity}"

    return answer_query(kind, model, Query(kind, arguments), {}, Context(progress=progress)).solution


def loops(forward, back, *more):
    """Flow leaves at step 0, cannot wait, and must arrive at step 3."""
    arcs = arc("a", "a", 1, forward), arc("a", "b", 1, 2), arc("b", "b", 1, back)
    return build(*arcs, *more, source("a", supply=1, deadline=0), sink("b", release=3, deadline=3), waiting=False)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("kind", "arguments"), [("quickest_transshipment", {}), ("quickest_flow", {"amount": 1})])
def test_a_step_that_is_never_reached_ends_the_search(kind, arguments, method):
    with pytest.raises(ModelError, match=r"no horizon up to T=\d+ is enough.*`T=100`"):
        ask(loops(2, -2), kind, **arguments, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_step_that_is_reached_after_many_rounds_is_found(method):
    # 29 rounds forward and 28 back add the one step that is missing.
    assert ask(loops(29, -30), "quickest_transshipment", method=method).horizon == 2 + 29 * 29


def test_a_long_horizon_is_not_walked_step_by_step_for_nothing():
    assert ask(loops(2, -2), "transshipment", T=50_000, method="time_expanded").status == Status.INFEASIBLE


def test_a_huge_program_with_a_way_back_in_time_is_refused_before_it_is_pruned():
    with pytest.raises(ModelError, match="variables"):
        ask(loops(2, -2), "max_flow", T=10**12, method="linear_program")


@pytest.mark.parametrize("method", METHODS)
def test_a_cheap_way_that_is_never_open_ends_the_search(method):
    with pytest.raises(ModelError, match="no horizon up to"):
        ask(loops(2, -2, arc("a", "b", 1, 3, cost=5)), "quickest_transshipment", budget=1, method=method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["quickest_transshipment", "earliest_arrival"])
@pytest.mark.parametrize(
    "rows",
    [
        [arc("s", "z", 1, 10**17)],
        [arc("s", "z", 1, 1, release=10**400)],
        [arc("s", "z", Fraction(1, 10**8), 1), arc("s", "z", 1, 1, deadline=2)],
    ],
    ids=["transit", "release", "trickle"],
)
def test_a_horizon_beyond_memory_is_refused_at_once(rows, kind, method):
    with pytest.raises(ModelError, match="the horizon lies beyond step"):
        ask(build(*rows, source("s", supply=9), sink("z")), kind, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_budget_that_needs_a_horizon_beyond_memory_is_refused_at_once(method):
    model = build(arc("s", "z", 1, 1, cost=1), arc("s", "z", 1, 10**17), source("s", supply=9), sink("z"))
    with pytest.raises(ModelError, match="the horizon lies beyond step"):
        ask(model, "quickest_transshipment", budget=5, method=method)
