"""Answers do not depend on the size of the numbers: they are right, or refused with the number to blame."""

from fractions import Fraction
from random import Random

import pytest

import flowdsl
from flowdsl.model import Context, ModelError, Query, Status
from flowdsl.runtime.answering import answer_query
from tests.support.builders import arc, build, node, sink, source

TWO_ROADS = """
arc e: s -> a capacity=2*{k} transit=1 cost={c}
arc f: a -> z capacity=3*{k} transit=1 cost=2*{c}
arc g: s -> z capacity={k} transit=3
"""
TWO_GOODS = "commodity p { source s; sink z }\ncommodity q { source s; sink a }\n"


def ask(model, kind, **arguments):
    return answer_query(kind, model, Query(kind, arguments), {}, Context())


def run(text):
    with flowdsl.connect() as session:
        return session.run(text)


def random_model(seed, amount=1, cost=1):
    pick = Random(seed).choice
    ends = ["sa", "sa", "ab", "bz", "az", "sb", pick(["ba", "sz", "zs"])]
    arcs = [arc(*pair, pick([1, 2, 3, 7]) * amount, pick([0, 1, 2]), cost=pick([0, 1, 3, 7]) * cost) for pair in ends]
    store = node("b", storage=pick([0, 1, 9]) * amount)
    supplies = source("s", supply=pick([7, 20]) * amount), source("a", supply=3 * amount, rate=2 * amount)
    return build(*arcs, store, *supplies, sink("z"))


@pytest.mark.parametrize(("amount", "cost"), [(-30, 0), (-10, 12), (11, -10), (30, 30), (90, -90)])
@pytest.mark.parametrize("seed", range(4))
def test_programs_scale_with_amounts_and_costs(seed, amount, cost):
    amount, cost = Fraction(10) ** amount, Fraction(10) ** cost
    plain, scaled = random_model(seed), random_model(seed, amount, cost)
    budget = ask(plain, "min_cost", T=40).proof.cost + 2
    for kind, arguments, units in [
        ("max_flow", {"T": 3}, {}),
        ("quickest_flow", {"amount": 9}, {"amount": amount}),
        ("transshipment", {"T": 4}, {}),
        ("min_cost", {"T": 30}, {}),
        ("quickest_transshipment", {"budget": budget}, {"budget": amount * cost}),
        ("earliest_arrival", {}, {}),
    ]:
        exact = ask(plain, kind, **arguments, method="time_expanded")
        given = {name: value * units.get(name, 1) for name, value in arguments.items()}
        found = ask(scaled, kind, **given, method="linear_program")
        assert (found.solution.status, found.solution.horizon) == (exact.solution.status, exact.solution.horizon)
        assert found.solution.value / amount == pytest.approx(exact.solution.value) != 0
        assert kind != "min_cost" or found.proof.cost == exact.proof.cost * amount * cost


@pytest.mark.parametrize("size", [Fraction(1, 10**400), 10**400], ids=["tiny", "huge"])
@pytest.mark.parametrize("seed", range(3))
def test_length_bounded_takes_numbers_of_any_size(seed, size):
    budget = ask(random_model(seed), "min_cost", T=40).proof.cost + 2
    least = ask(random_model(seed), "quickest_transshipment", budget=budget).solution.horizon
    model = random_model(seed, size, size)
    found = ask(model, "quickest_transshipment", budget=budget * size**2, eps=1, method="length_bounded")
    assert least <= found.solution.horizon <= 3 * least


@pytest.mark.parametrize("size", [10**9, 10**12, 10**30])
@pytest.mark.parametrize("extra", [-1, 0, 1])
def test_one_unit_decides_a_horizon_and_a_verdict(size, extra):
    total, road, by_program = 10 * size + extra, arc("s", "z", size, 1), {"method": "linear_program"}
    model, is_over = build(road, source("s", supply=total), sink("z")), extra > 0
    assert ask(model, "quickest_transshipment", **by_program).solution.horizon == 10 + is_over
    assert ask(model, "quickest_flow", amount=total, **by_program).solution.horizon == 10 + is_over
    shelter = build(road, source("s", supply=total), sink("z", limit=10 * size))
    for answer in (
        ask(model, "transshipment", T=10, **by_program),
        ask(model, "min_cost", T=10, **by_program),
        ask(shelter, "quickest_transshipment", **by_program),
    ):
        assert (answer.solution.status == Status.INFEASIBLE) == is_over
        assert [short.required - short.possible for short in answer.proof.shortfalls] == [1] * is_over


def test_earliest_arrivals_by_programs_leave_no_unit_behind():
    model = build(arc("s", "z", 10**12, 1), source("s", supply=7 * 10**12 + 1), sink("z"))
    with pytest.raises(ModelError, match="horizon: a tiny remainder arrives after step 7"):
        ask(model, "earliest_arrival", method="linear_program")


@pytest.mark.parametrize("size", [10**9, 10**30])
@pytest.mark.parametrize(("extra", "horizon"), [(0, 6), (-1, 7)])
def test_one_unit_of_cost_decides_a_horizon(size, extra, horizon):
    roads = arc("s", "z", size, 1, cost=1), arc("s", "z", size, 1)
    model = build(*roads, source("s", supply=10 * size), sink("z"))
    found = ask(model, "quickest_transshipment", budget=4 * size + extra, method="linear_program")
    assert found.solution.horizon == horizon


@pytest.mark.parametrize(("extra", "horizon"), [(0, 10), (1, 11)])
def test_one_unit_decides_a_horizon_for_commodities(extra, horizon):
    rows = arc("a", "b", 10**12, 1), arc("b", "c", 10**12, 0)
    rows += source("a", supply=7 * 10**12 + extra, commodity="p"), sink("b", commodity="p")
    rows += source("a", supply=3 * 10**12, commodity="q"), sink("c", commodity="q")
    assert ask(build(*rows), "quickest_transshipment").solution.horizon == horizon


@pytest.mark.parametrize(
    "capacity", [3 - Fraction(1, 10**10), Fraction(1, 10**400), 10**30 + Fraction(3, 2)], ids=range(3)
)
def test_whole_flows_stay_below_a_capacity(capacity):
    model = build(arc("s", "z", capacity, 1), source("s"), sink("z"))
    assert ask(model, "max_flow", T=2, method="integer_program").solution.value == 2 * (capacity // 1)


@pytest.mark.parametrize("size", ["1e-30", "1e-10", "2.9999999999", "10**10", "10**30"])
@pytest.mark.parametrize("storage", ["inf", "0"])
def test_the_exact_maximum_under_congestion_scales(size, storage):
    run(
        f"""
        param k = {size}
        arc s -> z capacity=2*k transit=inflow{{k: 1, 2*k: 2}}
        node z storage={storage}
        source s; sink z
        most = max_flow T=3 method=integer_program
        expect most.value == 5 * k
        """
    )


@pytest.mark.parametrize("size", ["0.00004", "1e-20", "10**20"])
def test_a_gain_of_any_size_is_kept(size):
    run(TWO_ROADS.format(k=size, c=1) + TWO_GOODS + f"worst = bottlenecks T=10\nexpect worst.value == 20 * {size}")


def test_a_small_gain_beside_a_large_value_is_kept():
    roads = "arc s -> a capacity=1 transit=1\narc s -> z capacity=inf transit=1\n"
    goods = "commodity p { source s limit=10**8; sink z }\ncommodity q { source s; sink a }\n"
    assert run(roads + goods + "worst = bottlenecks T=3")["worst"].value == 3


@pytest.mark.parametrize(
    ("numbers", "query", "words"),
    [
        ({"k": "10**400", "c": 1}, "max_flow T=5", "the `capacity` of arc `g` is 1e+400"),
        ({"k": "1e-400", "c": 1}, "earliest_arrival T=5 approx=best", "the `capacity` of arc `g` is 1e-400"),
        ({"k": 1, "c": 1}, "quickest_flow amount=10**12", "the `amount` is 1e+12"),
        ({"k": 1, "c": "10**400"}, "min_cost T=5", "the `cost` of arc `e` is 1e+400"),
    ],
)
def test_a_refusal_names_the_number(numbers, query, words):
    with pytest.raises(ModelError) as refused:
        run(TWO_ROADS.format(**numbers) + TWO_GOODS + query)
    assert words in str(refused.value) and "write `inf`" in str(refused.value)


@pytest.mark.parametrize(
    "text",
    [
        TWO_ROADS.format(k=1, c="10**400") + TWO_GOODS + "r = max_flow T=1\nexpect r.cost == 2 * 10**400",
        TWO_ROADS.format(k="10**400", c=1) + "source s; sink z\nr = snapshot arc=e time=0 T=5\nexpect r.value == 2e400",
        TWO_ROADS.format(k=1, c=1) + "source s supply=1e-400; sink z\nr = assign_exits\nexpect r.value == 1e-400",
        TWO_ROADS.format(k=1, c=1) + "time continuous; source s release=10**400; sink z\n"
        "r = quickest_flow amount=1\nexpect r.horizon == 10**400 + 2.5",
    ],
    ids=["cost", "snapshot", "exits", "continuous"],
)
def test_numbers_beyond_floats_are_answered(text):
    assert run(text)["r"].status in ("optimal", "feasible")
