"""Plans beside brute force, and what they do with those who cannot get out."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import flowdsl
from flowdsl import jit
from flowdsl.model import Context, ModelError, Query, Status
from flowdsl.runtime.answering import answer_query
from tests.support import reference
from tests.support.plans import has_plan, replay, small_town
from tests.support.strategies import mixed_models

FORK = """
arc a -> j capacity=1 transit=1
arc b -> j capacity=1 transit=1
arc j -> x capacity=1 transit=1
arc j -> y capacity=1 transit=1
source a supply=10
source b supply=10
"""


@pytest.fixture(autouse=True)
def _compiled_at_once(monkeypatch):
    monkeypatch.setattr(jit, "seconds_to_load", lambda kernel: 0)


def plan(model, **arguments):
    return answer_query("plan", model, Query("evacuation_plan", arguments), {}, Context()).solution


def ask(text, arguments=""):
    with flowdsl.connect() as session:
        session.run(text)
        return session.query(f"evacuation_plan {arguments}")


@pytest.mark.parametrize(("routes", "count"), [("free", 160), ("convergent", 60)])
def test_small_plans_are_the_best_and_their_bounds_hold(routes, count):
    seen = Counter()
    for seed in range(count):
        model = small_town(Random(seed), shelters=seed % 4 == 0)
        found, supply = plan(model, routes=routes), model.terminals.amount.take(model.terminals.is_source).sum()
        assert replay(model, found.flow.routes) == (found.value, found.horizon)
        if found.value < supply:
            assert not has_plan(model, min(found.horizon + 3, 9), convergent=routes == "convergent"), model
        elif found.horizon <= 10:
            assert not has_plan(model, found.horizon - 1, convergent=routes == "convergent"), model
            assert has_plan(model, found.horizon, convergent=routes == "convergent")
            assert found.horizon / found.factor >= reference.quickest_flow(model, supply)
            seen[found.status] += 1
    assert seen[Status.OPTIMAL] >= 5 and seen[Status.APPROXIMATE] >= 5


@given(mixed_models(negative_transit=False), st.sampled_from([None, 9, 4]), st.sampled_from(["free", "convergent"]))
def test_a_plan_keeps_to_everything_that_a_model_says(model, horizon, routes):
    try:
        found = plan(model, routes=routes, **({} if horizon is None else {"T": horizon}))
    except ModelError as error:
        assert any(word in str(error) for word in ("no last one out", "unbounded", "through=false", "no proof"))
        assume(False)
    value, last = replay(model, found.flow.routes)
    assert value == found.value and last <= found.horizon
    if horizon is not None and found.factor is not None:
        assert found.value * found.factor == reference.max_flow(model, horizon)


def test_all_arrive_by_the_horizon_of_the_plan_and_fewer_before():
    for seed in range(10):
        model = small_town(Random(seed))
        whole = plan(model)
        assert plan(model, T=whole.horizon).value == whole.value > plan(model, T=whole.horizon - 1).value > 0


def test_the_seed_alone_decides_whether_compiled_or_not(monkeypatch):
    def orders(seed):
        return ask(FORK + "source j supply=7; sink x; sink y", f"seed={seed} effort=1/5").tables

    compiled = [orders(seed) for seed in (0, 0, 1, 2, 3)]
    monkeypatch.setattr(jit, "seconds_to_load", lambda kernel: 10**6)
    assert orders(0) == compiled[0] == compiled[1]
    assert any(tables != compiled[0] for tables in compiled)


def test_those_without_a_way_out_are_named_and_the_rest_get_orders():
    found = ask(FORK + "sink x; sink y\narc z -> lost capacity=1 transit=1\nsource lost supply=3")
    assert (found.status, found.value, found.horizon, found.factor) == ("infeasible", 20, 11, 1)
    assert found.tables["unassigned"] == (("lost", "lost", 3),)
    assert [order.source for order in found.tables["orders"]] == ["a", "b"]


def test_a_source_is_not_split_between_shelters():
    found = ask(FORK + "sink x limit=14; sink y limit=6")
    assert (found.status, found.value, found.factor) == ("approximate", 16, Fraction(20, 16))
    assert [row.amount for row in found.tables["unassigned"]] == [4]


def test_a_horizon_far_beyond_that_of_the_free_flow():
    found = ask("for i in 1..30 { arc s -> z capacity=1 transit=1 }\nsource s supply=300; sink z")
    assert (found.horizon, found.status) == (300, "optimal")


def test_a_window_spans_the_pieces_of_a_profile_and_waits_at_home_for_a_bridge():
    found = ask(
        "arc s -> m capacity={0: 5, 8: 2} transit=2\narc m -> z capacity=9 transit=1 release=8\n"
        "source s supply=12; sink z"
    )
    [order] = found.tables["orders"]
    assert (order.t_from, order.t_to, order.rate, order.last_arrival) == (6, 12, 2, 14)


@pytest.mark.parametrize("unit", ["10**30", "1/10**30", "7/3"])
def test_amounts_of_any_size(unit):
    found = ask(f"param u = {unit}\narc s -> z capacity=3*u transit=2\nsource s supply=10*u; sink z")
    assert (found.horizon, found.status) == (5, "optimal")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source j; sink x", "source `j` has no amount"),
        ("sink x\ntime continuous", "continuous time"),
        ("sink x\narc j -> x capacity=1 transit=-1", "negative transit"),
        ("sink x\narc j -> x capacity=2 transit=inflow{1: 1, 2: 3}", "congestion"),
    ],
)
def test_what_it_cannot_take_is_refused_by_name(text, words):
    with pytest.raises(ModelError, match=words):
        ask(FORK + text)


def test_single_people_get_the_routes_of_the_free_flow():
    desks = "for i in 1..40 { arc desk[i] -> hall capacity=1 transit=1 + i % 3; source desk[i] supply=1 }\n"
    found = ask(desks + "arc hall -> x capacity=1 transit=1; arc hall -> y capacity=2 transit=4; sink x; sink y")
    assert found.status == "optimal" and len(found.tables["orders"]) == 40


def test_the_one_step_in_which_anybody_can_leave_is_found():
    found = ask(
        "arc s -> a capacity=1 transit=0 release=2\narc a -> b capacity=7 transit=1 release=3\n"
        "arc b -> z capacity=1 transit=1\nsource s deadline=2 rate=3; sink z; sink a release=2",
        "T=12",
    )
    assert found.value == 1 and found.tables["orders"][0].t_from == 2


@pytest.mark.parametrize(("horizon", "cars"), [(10, 4), (1, 0)])
def test_orders_are_for_whole_cars(horizon, cars):
    roads = "step 5s\narc a -> j capacity=900/h transit=0\narc b -> j capacity=900/h transit=0\n"
    roads += "arc j -> z capacity=300/h transit=5s\n"
    found = ask(roads + "source a supply=3; source b supply=3; sink z", f"T={horizon}")
    assert found.value == cars and all(isinstance(order.amount, int) for order in found.tables["orders"])
