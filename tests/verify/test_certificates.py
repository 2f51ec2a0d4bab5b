"""Good answers to each query pass, and feasible flows that are not the best do not."""

from dataclasses import replace

import numpy as np
import pytest

from flowdsl.model import INF, Flow, NestedCuts, Prices, Shortfall, Solution, Status, single_places
from flowdsl.verify import verify
from tests.support.builders import arc, build, node, rates, sink, source
from tests.verify.answers import ask, cut, rejects

OPTIMAL, FEASIBLE, INFEASIBLE = Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE
NEVER = 10**9


def road(*, start=(), end=(), **attributes):
    return build(arc("s", "z", 2, 3, **attributes), source("s", **dict(start)), sink("z", **dict(end)))


def drive(t_from, t_to, horizon, *certificates, status=OPTIMAL, delay=0):
    """The road is full from `t_from` up to `t_to`."""
    terminals = rates((0, t_from, t_to, 2), (1, t_from + 3 + delay, t_to + 3 + delay, 2))
    return Solution(status, horizon, 2 * (t_to - t_from), Flow(rates((0, t_from, t_to, 2)), terminals), certificates)


def stay(status, *certificates, horizon=0):
    return Solution(status, horizon, 0, Flow(rates(), rates()), certificates)


def at_road(horizon, **options):
    return cut(road(), horizon, (1, 0, INF), **options)


def at_source(horizon, **options):
    return cut(road(), horizon, (0, 0, INF), (1, 0, INF), **options)


def rows(links):
    return list(zip(links.kind, links.item, links.t_from, links.t_to, links.capacity, strict=True))


@pytest.mark.parametrize("horizon", [7, 10**12, 10**30])
def test_max_flow(horizon):
    query, in_pieces = ask("max_flow", T=horizon), cut(road(), horizon, (1, 5, INF), (1, -4, 5))
    proof = verify(road(), query, drive(0, horizon - 2, horizon, in_pieces))
    assert rows(proof.cut) == [("arc", 0, 0, horizon - 2, 2 * horizon - 4)]
    rejects(road(), query, drive(0, horizon - 3, horizon, in_pieces), f"the least has {2 * horizon - 4}")
    rejects(road(), query, drive(0, horizon - 2, horizon), "no cut")
    rejects(road(), query, drive(0, horizon - 2, horizon, in_pieces, status=FEASIBLE), "status")


@pytest.mark.parametrize(
    ("cheat", "message"),
    [
        (at_road(6), "the least has 10"),
        (at_road(7, departing_from=1), "no cut"),
        (at_road(7, counted=[True, False]), "none counts all terminals"),
        (at_road(7, counted=[True]), "`counted`"),
        (cut(road(), 7, (1, 0, 7)), "the least has inf"),
        (cut(road(), 7, (1, 0, 8), (1, 7, 9)), "overlap"),
        (cut(road(), 7, (-1, 0, 8)), "no place"),
        (at_road(7, place=np.array([[0, 0, 0, 0], [1, 1, 0, 1]])), "splits node `z`"),
        (at_road(7, place=np.array([[0, 1, 0, 1], [1, 1, 1, 1]])), "the least has inf"),
        (at_road(7, place=np.array([[0, 0, 0, 0], [-1, -1, -1, -1]])), "`place`"),
        (at_road(7, place=single_places(1)), "`place`"),
    ],
)
def test_a_cut_cannot_make_a_smaller_flow_look_maximal(cheat, message):
    rejects(road(), ask("max_flow", T=7), drive(1, 5, 7, cheat), message)


def test_a_closed_node_still_hands_its_source_over_to_its_sink():
    model = build(arc("s", "z", 0, 1), node("s", through=False), source("s", limit=1), sink("s"))
    apart = cut(model, 0, (0, 0, INF), place=np.array([[0, 0, 1, 1], [1, 1, 1, 1]]))
    rejects(model, ask("max_flow", T=0), stay(OPTIMAL, apart), "the least has inf")


def forward(width):
    return NestedCuts(single_places(2), np.array([[NEVER] * width, range(width)]))


def test_earliest_arrival_by_nested_cuts():
    query = ask("earliest_arrival", T=7)
    assert rows(verify(road(), query, drive(0, 5, 7, forward(8))).cut) == [("arc", 0, 0, 5, 10)]
    rejects(road(), query, drive(0, 4, 7, forward(8)), "no cut has a capacity of 8 at horizon 7")
    rejects(road(), query, drive(0, 5, 7, forward(7), at_road(7)), "arrives after step 6")
    rejects(road(), query, drive(0, 4, 7, forward(7), at_road(7)), "no cut has a capacity of 8")
    verify(road(deadline=4), query, drive(0, 2, 7, forward(5), at_road(7)))
    rejects(road(deadline=4), query, drive(0, 2, 7, forward(8), delay=1), "0 arrives by step 3")
    rejects(road(), query, drive(0, 5, 7, replace(forward(8), label=np.zeros((2, 8)))), "whole numbers")


def test_negative_transit_needs_the_whole_width():
    model = build(arc("s", "z", 2, -1, release=3), source("s"), sink("z", deadline=2))
    nothing_early = forward(3), cut(model, 5, (1, 0, 3))
    rejects(model, ask("earliest_arrival", T=5), stay(OPTIMAL, *nothing_early, horizon=5), "negative transit")


def test_earliest_arrival_by_cuts_at_the_corners():
    model, query = build(arc("s", "z", 2, 3), arc("s", "z", 1, 5), source("s"), sink("z")), ask("earliest_arrival", T=9)
    flow = Flow(rates((0, 0, 7, 2), (1, 0, 5, 1)), rates((0, 0, 5, 3), (0, 5, 7, 2), (1, 3, 5, 2), (1, 5, 10, 3)))
    cuts = [cut(model, step, (1, 0, step + 1)) for step in (2, 4, 9)]
    verify(model, query, Solution(OPTIMAL, 9, 19, flow, tuple(cuts)))
    rejects(model, query, Solution(OPTIMAL, 9, 19, flow, tuple(cuts[:2])), "at horizon 9")
    late = replace(flow, terminals=rates((0, 0, 5, 3), (0, 5, 7, 2), (1, 3, 4, 2), (1, 5, 6, 5), (1, 6, 10, 3)))
    rejects(model, query, Solution(OPTIMAL, 9, 19, late, tuple(cuts)), "capacity of 2 at horizon 4")
    verify(model, ask("max_flow", T=9), Solution(OPTIMAL, 9, 19, late, tuple(cuts)))
    rejects(model, ask("max_flow", T=9, arrival="earliest"), Solution(OPTIMAL, 9, 19, late, tuple(cuts)), "horizon 4")


@pytest.mark.parametrize(
    ("model", "feature"),
    [
        (road(deadline=8), "an arc's window"),
        (road(start={"deadline": 5}), "a terminal's window"),
        (road(end={"release": 1}), "a terminal's window"),
        (build(arc("s", "z", {0: 2, 8: 0}, 3), source("s"), sink("z")), "a profile"),
        (build(arc("s", "z", 2, 3), source("s"), sink("z"), source("s", limit=1)), "a limited terminal"),
    ],
)
def test_corners_prove_nothing_where_the_maximum_need_not_be_convex(model, feature):
    rejects(model, ask("earliest_arrival", T=9), drive(0, 6, 9, cut(model, 9, (1, 0, INF))), feature)
    if "window" not in feature:
        rejects(model, ask("latest_departure", T=8), drive(0, 6, 8, cut(model, 8, (1, 0, INF))), feature)


def test_earliest_arrival_until_all_have_arrived():
    model, query, cuts = road(start={"supply": 6}), ask("earliest_arrival"), (at_road(2), at_source(INF))
    assert rows(verify(model, query, drive(0, 3, 5, *cuts)).cut) == [("source", 0, 0, INF, 6)]
    rejects(model, query, drive(1, 4, 6, *cuts), "capacity of 0 at horizon 3")
    rejects(model, query, drive(0, 2, 4, *cuts), "capacity of 4 over all time")
    rejects(model, query, drive(0, 3, 6, *cuts), "the flow ends at step 5")
    rejects(model, query, drive(0, 3, 5, *cuts, status=INFEASIBLE), "no cut shows")


def test_a_stranded_supply_makes_earliest_arrival_infeasible():
    model, query, cuts = road(deadline=4, start={"supply": 6}), ask("earliest_arrival"), (forward(5), at_road(INF))
    proof = verify(model, query, drive(0, 2, 4, *cuts, status=INFEASIBLE))
    assert (proof.shortfalls, rows(proof.cut)) == ((Shortfall((0,), 6, 4),), [("arc", 0, 0, 2, 4)])
    rejects(model, query, drive(0, 2, 4, *cuts), "can never arrive")
    rejects(model, ask("earliest_arrival", T=4), drive(0, 2, 4, *cuts, status=INFEASIBLE), "status")
    rejects(road(deadline=4, start={"limit": 6}), query, drive(0, 2, 4, *cuts, status=INFEASIBLE), "no cut shows")


def test_latest_departure_by_cuts():
    model, query = road(start={"limit": 4}), ask("latest_departure", T=7)
    singles = [cut(model, 7, (0, 0, step), (1, 0, INF), departing_from=step) for step in range(1, 8)]
    verify(model, query, drive(3, 5, 7, at_source(7), *singles))
    rejects(
        model, query, drive(2, 4, 7, at_source(7), *singles), "capacity of 0 at horizon 7 for departures from step 4"
    )
    rejects(model, query, drive(3, 5, 7, at_source(7), *singles[:3]), "for departures from step 5 on")
    whole_road = NestedCuts(single_places(2), np.array([range(8), [-1] * 8]), backward=True)
    verify(road(), query, drive(0, 5, 7, at_road(7), whole_road))
    waits = replace(drive(0, 5, 7, at_road(7), whole_road).flow, terminals=rates((0, 0, 1, 10), (1, 3, 8, 2)))
    early = Solution(OPTIMAL, 7, 10, waits, (at_road(7), whole_road))
    rejects(road(), query, early, "0 departs from step 1 on, but that step's cut has a capacity of 8")
    rejects(road(), ask("max_flow", T=7, departure="latest"), early, "departs from step 1")


def test_latest_departure_by_prices():
    model, query = road(start={"limit": 2}), ask("latest_departure", T=4)
    # A departure at step t earns 3 ** t; the unit that leaves at step 1 sets the price of all that lies behind it.
    copy = np.array([[-1, -3, -9, -27, -81], [-3] * 5])
    prices = Prices(single_places(2), copy, np.array([0, -3, 0, -3]))
    verify(model, query, drive(1, 2, 4, at_source(4), prices))
    doubled = Prices(prices.place, 2 * copy, 2 * prices.terminal, denominator=2)
    verify(model, query, drive(1, 2, 4, at_source(4), doubled))
    rejects(model, query, drive(0, 1, 4, at_source(4), prices), "negative reduced cost")
    rejects(model, query, drive(1, 2, 4, at_source(4), replace(prices, copy=0 * copy)), "negative reduced cost")
    rejects(model, query, drive(1, 2, 4, at_source(4), replace(prices, copy=copy[:, :4])), "too few steps")
    rejects(model, query, drive(1, 2, 4, at_source(4), replace(prices, copy=np.tile(copy, 2))), "each copy")


def test_quickest_flow():
    query = ask("quickest_flow", amount=6)
    assert rows(verify(road(), query, drive(0, 3, 5, at_road(4))).cut) == [("arc", 0, 0, 2, 4)]
    rejects(road(), query, drive(1, 4, 6, at_road(4)), "below 6 at horizon 5")
    rejects(road(), query, drive(0, 2, 4, at_road(3)), "the amount is 6")
    assert verify(road(), ask("quickest_flow", amount=0), stay(OPTIMAL)).cut is None
    verify(road(deadline=4), query, stay(INFEASIBLE, at_road(INF)))
    rejects(road(deadline=5), query, stay(INFEASIBLE, at_road(INF)), "below 6 over all time")
    rejects(road(release=10**20), query, stay(INFEASIBLE, at_road(INF)), "the least has inf")


def test_transshipment_names_only_those_held_back():
    ends = source("s", supply=9), source("t", supply=1), source("t", limit=5), sink("z", demand=20)
    model, query = build(arc("s", "z", 2, 3), arc("t", "z", 1, 1), *ends), ask("transshipment", T=4)
    of_sources = cut(model, 4, (1, 0, INF), (2, 0, INF), counted=[True, True, False, True])
    of_sinks = cut(model, 4, (1, 0, INF))
    proof = verify(model, query, stay(INFEASIBLE, of_sinks, of_sources, horizon=4))
    assert proof.shortfalls == (Shortfall((0,), 9, 4), Shortfall((3,), 20, 8))
    for counted in ([True, True, True, False], [True, False, False, False]):
        rejects(model, query, stay(INFEASIBLE, replace(of_sinks, counted=np.array(counted)), horizon=4), "no cut shows")
    rejects(model, query, stay(FEASIBLE, horizon=4), "moves 0 of the 9")
    rejects(road(start={"supply": 4}), query, stay(INFEASIBLE, at_road(4), horizon=4), "no cut shows")


def test_quickest_transshipment():
    model, query = road(end={"demand": 6}), ask("quickest_transshipment")
    assert verify(model, query, drive(0, 3, 5, at_road(4))).shortfalls == ()
    rejects(model, query, drive(1, 4, 6, at_road(4)), "cannot be met at horizon 5")
    rejects(model, query, drive(0, 2, 4, at_road(3)), "moves 4 of the 6")
    rejects(model, query, stay(INFEASIBLE, at_road(4)), "over all time")
    closed = build(arc("s", "z", 0, 3), source("s"), sink("z", demand=6))
    proof = verify(closed, query, stay(INFEASIBLE, at_road(INF)))
    assert (proof.shortfalls, rows(proof.cut)) == ((Shortfall((1,), 6, 0),), [("arc", 0, 0, INF, 0)])


def test_what_has_no_check_does_not_pass():
    good = drive(0, 5, 7, at_road(7))
    rejects(road(), ask("guess", T=7), good, "no check")
    rejects(road(), ask("max_flow", T=7, arrival="whenever"), good, "no check")
