"""Answers about costs in plain words."""

from __future__ import annotations

from flowdsl.model import Status, Trait
from flowdsl.model.certificates.duals import Tolls
from flowdsl.present.text.assurance import guarantee_text
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import number
from flowdsl.runtime import Solved

_MOST_NODES = 12


def cost_sentences(solved: Solved, terms: Terms) -> list[str]:
    """None where the answer is not about costs, or a shortfall explains it."""
    result, answer = solved.result, solved.answer
    budget = answer.query.arguments.get("budget")
    if answer.query.has(Trait.LEAST_COST) and answer.query.has(Trait.SINGLE_PATH):
        return _path(solved, terms)
    if result.status == Status.INFEASIBLE:
        return _never(solved)
    if result.status != Status.OPTIMAL or not answer.query.weighs_costs:
        return []
    cost, value, horizon = number(result.cost), terms.amount(result.value), terms.moment(result.horizon)
    if budget is None:
        return [f"The least cost of meeting every supply and demand by {horizon} is {cost}; {value} arrive."]
    floor = answer.proof.cost_floor
    return [
        f"Within a budget of {number(budget)}, the earliest that every supply and demand can be met is {horizon}.",
        f"{value} arrive, at a cost of {cost}." + (f" A step sooner would cost {number(floor)}." if floor else ""),
    ]


def _never(solved: Solved) -> list[str]:
    answer = solved.answer
    budget, floor = answer.query.arguments.get("budget"), answer.proof.cost_floor
    if budget is not None and floor is not None:
        return [
            f"No horizon is cheap enough for the budget of {number(budget)}: "
            f"however long it takes, meeting every supply and demand costs at least {number(floor)}."
        ]
    for tolls in answer.solution.certificates:
        if isinstance(tolls, Tolls):
            within = f" within the budget of {number(budget)}" if budget is not None and tolls.cost else ""
            return [f"The supplies and demands cannot all be met{within}, however long it takes."]
    return []


def _path(solved: Solved, terms: Terms) -> list[str]:
    result, model, routes = solved.result, solved.model, solved.answer.solution.flow.routes
    horizon = terms.moment(result.horizon)
    if result.status == Status.INFEASIBLE or routes is None:
        return [f"No open path leads from a source to a sink by {horizon}."]
    nodes = [model.terminals.node[routes.paths.source[0]], *model.arcs.head[routes.paths.arc]]
    names = [terms.node(int(node)) for node in nodes]
    if len(names) > _MOST_NODES:
        names[_MOST_NODES // 2 : -_MOST_NODES // 2] = ["..."]
    which = "The cheapest path" if result.factor is None else "A cheap path"
    sentences = [f"{which} that arrives by {horizon} costs {number(result.cost)} a unit: {' -> '.join(names)}."]
    if result.factor is not None:
        sentences.append(f"Within a factor of {number(result.factor)}: {guarantee_text(result, terms)}.")
    return sentences
