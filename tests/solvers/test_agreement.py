"""Every exact method agrees with every other that accepts the model, and each answer passes the verifier."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

import flowdsl
from flowdsl.model import INF, Context, ModelError, Numbers, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers import choose_method
from flowdsl.solvers.methods import METHODS
from tests.support import reference
from tests.support.builders import arc, build, sink, source, to_text, with_edges

MODEL_COUNT = 30
LEAST_RUNS = 3
IN_A_PARAM = [method for method in METHODS if "in" in method.needs]
ON_A_FLOOR_PLAN = [method for method in METHODS if method.query == "simulate"]
ON_A_MODEL = [method for method in METHODS if not method.abstract and method not in IN_A_PARAM + ON_A_FLOOR_PLAN]
SCHEDULES = [{}, {}, {"arrival": "earliest"}, {"departure": "latest"}, {"arrival": "latest", "departure": "earliest"}]
FOR_SOME_METHODS = {"eps": 1}

ABOUT_COSTS = ("min_cost", "cheapest_path")

ARGUMENTS = {
    "bottlenecks": lambda model, pick: pick([{"T": 4}, {"T": 7}, {}]),
    "assign_exits": lambda model, pick: {},
    "evacuation_plan": lambda model, pick: pick([{"T": 7}, {}]),
    "contraflow": lambda model, pick: {"most": 1},
    "choose_sinks": lambda model, pick: {"count": 1},
    "matching": lambda model, pick: {"T": pick([4, 7])},
    "max_flow": lambda model, pick: {"T": pick([4, 7]), **pick(SCHEDULES)},
    "earliest_arrival": lambda model, pick: pick([{"T": 4}, {"T": 7}, {}]),
    "latest_departure": lambda model, pick: {"T": pick([4, 7])},
    "snapshot": lambda model, pick: {"T": 7, "arc": model.arcs.name[0], "time": pick([0, 1])},
    "quickest_flow": lambda model, pick: {"amount": pick([2, 5, 11])},
    "quickest_path": lambda model, pick: {"amount": pick([2, 5, 11])},
    "transshipment": lambda model, pick: {"T": pick([4, 7])},
    "quickest_transshipment": lambda model, pick: pick([{}, {}, {"budget": pick([20, 35, 50])}]),
    "min_cost": lambda model, pick: {"T": pick([7, 12])},
    "cheapest_path": lambda model, pick: {"T": pick([4, 7])},
    "lex_max": lambda model, pick: {"T": pick([4, 7]), "order": model.terminals.name[:: pick([1, -1])]},
    "formula": lambda model, pick: {"T": pick([4, 7])},
}


def random_model(random):
    """Always with parallel arcs, a cycle of length zero and an arc into a source."""
    pick, names = random.choice, ["s", "a", "b", "c", "z"]
    ends = [("s", "a"), ("s", "a"), ("a", "b"), ("b", "c"), ("c", "z"), (pick(names[1:]), "s")]
    ends += [(pick(names), pick(names)) for _ in range(pick([0, 2, 5]))]
    window = pick([{}, {}, {}, {"release": 1, "deadline": 6}])
    arcs = [
        arc(*pair, pick([1, 2, 3, 5]), pick([0, 1, 1, 2]), cost=pick([0, 1, 4]), **(window if pair[0] == "a" else {}))
        for pair in ends
    ]
    arcs += [arc("b", "c", 1, 0), arc("c", "b", 2, 0, cost=1)]
    terminals = [
        [source("s"), sink("z")],
        [source("s"), source("a", rate=1), sink("z"), sink("c")],
        [source("s", supply=6), sink("z")],
        [source("s", supply=4), source("b", supply=3), sink("z")],
        [source("s", supply=4), source("a", limit=3), sink("z", demand=5), sink("c", limit=1)],
    ]
    return build(*arcs, *pick([terminals[0], *terminals]))


def outcome(model, query, solution, cost):
    """What the query determines. Flows that meet the same obligations may differ in all else."""
    if solution.status == Status.INFEASIBLE:
        return (solution.status,)
    if query.kind == "assign_exits":
        return solution.status, solution.value
    has_obligations = "transshipment" in query.kind or query.kind == "min_cost"
    is_open = has_obligations and (model.terminals.amount.infinite | ~model.terminals.required).any()
    facts = [solution.status, solution.horizon, None if is_open else solution.value]
    if query.kind in ABOUT_COSTS:
        facts.append(cost)
    if query.kind == "earliest_arrival" or "arrival" in query.arguments:
        facts.append(reference.arrivals_by_step(model, solution.flow, solution.horizon))
    if query.kind == "latest_departure" or "departure" in query.arguments:
        facts.append(reference.departures_in_step(model, solution.flow, solution.horizon))
    return tuple(facts)


def accepted_queries(model, kind, arguments):
    for method in (method for method in ON_A_MODEL if method.query == kind):
        query = Query(kind, {**arguments, **{k: FOR_SOME_METHODS[k] for k in method.needs}, "method": method.name})
        with suppress(ModelError):
            yield choose_method(model, query).name, query


@pytest.mark.parametrize("kind", sorted({method.query for method in ON_A_MODEL}))
def test_all_methods_agree(kind):
    random, runs = Random(kind), Counter()
    for index in range(MODEL_COUNT):
        model, outcomes = random_model(random), {}
        if kind == "matching":
            pick = random.choice
            model = with_edges(model, [(pick("sa"), pick("bcz"), pick([0, 1]), pick([0, 1, 2])) for _ in range(5)])
        if kind == "earliest_arrival" and index % 4 == 0:
            model = replace(model, arcs=replace(model.arcs, transit=Numbers.full(len(model.arcs), 0)))
        arguments = ARGUMENTS[kind](model, random.choice)
        for name, query in accepted_queries(model, kind, arguments):
            try:
                answer = answer_query(kind, model, query, {}, Context())
            except ModelError:
                outcomes[name] = "refused"
                continue
            solution, cost = answer.solution, answer.proof.cost
            runs[name] += 0 < solution.value < INF and (cost > 0 or kind not in ABOUT_COSTS)
            if solution.status not in (Status.APPROXIMATE, Status.RELAXED):
                outcomes[name] = outcome(model, query, solution, cost)
        assert len(set(map(repr, outcomes.values()))) <= 1, (model, arguments, outcomes)
    idle = [method.name for method in ON_A_MODEL if method.query == kind and runs[method.name] < LEAST_RUNS]
    assert not idle, "too few of the models make these methods move anything, or pay for it"


@pytest.mark.parametrize("method", IN_A_PARAM, ids=lambda method: method.name)
def test_methods_that_vary_a_param_agree_with_the_maximum_flow(method):
    for seed in range(LEAST_RUNS):
        with flowdsl.connect() as session:
            session.run(f"param k = 2\narc s -> z capacity=k transit=3\n{to_text(random_model(Random(seed)))}")
            varied = session.query(f"{method.query} in=k T=7 method={method.name}")
            assert varied.value == session.query("max_flow T=7").value > 0
