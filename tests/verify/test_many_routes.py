"""The compiled check of routes passes nothing that the general one refuses."""

from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowdsl.model import Context, InternalError, Numbers
from flowdsl.solvers.engines.routes import with_routes
from flowdsl.verify.flow import many_routes, routes
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.flow.feasibility import check_bounds
from tests.support.strategies import mixed_models
from tests.verify import test_flows
from tests.verify.answers import ask
from tests.verify.test_solver_answers import solved


def complaint(movement, candidate, *, compiled):
    with patch.multiple(many_routes, MANY_LEGS=0 if compiled else 10**9, CELLS_PER_LEG=10**6, ROWS_PER_SLICE=2):
        try:
            routes.check_routes(movement, candidate)
        except InternalError as error:
            return str(error)
    return None


def nudged(record, name, position, by):
    column = getattr(record, name)
    values = (column.numerators if isinstance(column, Numbers) else column).copy()
    values[position : position + 1] += by
    return replace(record, **{name: replace(column, numerators=values) if isinstance(column, Numbers) else values})


@settings(max_examples=40, deadline=None)
@given(mixed_models(), st.integers(0, 5), st.sampled_from([-2, -1, 1, 2]))
def test_both_checks_judge_corrupted_routes_alike(model, position, by):
    flow = with_routes(model, solved(model, ask("max_flow", T=6)).flow, Context())
    movement, good = check_bounds(IntervalExpansion(model, 7), flow), flow.routes
    assert complaint(movement, good, compiled=True) is None
    for part, names in (
        ("paths", ("source", "sink", "duration", "start", "arc", "offset")),
        ("departures", ("item", "t_from", "t_to", "rate")),
    ):
        for name in names:
            bad = replace(good, **{part: nudged(getattr(good, part), name, position, by)})
            assert complaint(movement, bad, compiled=True) == complaint(movement, bad, compiled=False)


@pytest.fixture
def always_compiled():
    with patch.multiple(many_routes, MANY_LEGS=0, CELLS_PER_LEG=10**6):
        yield


def test_good_routes_need_no_general_check(always_compiled):
    with patch.object(routes, "_check_connected", side_effect=AssertionError):
        test_flows.verify(test_flows.corridor(), test_flows.QUERY, test_flows.answer(paths=test_flows.ROUTES))


def test_routes_that_add_up_and_still_are_wrong(always_compiled):
    test_flows.test_routes_that_add_up_but_swap_their_travellers_are_rejected(2)
    test_flows.test_what_came_by_an_arc_cannot_stand_in_for_what_a_sink_took_earlier()
