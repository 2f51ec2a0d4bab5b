"""Who takes which exit or route, according to an earlier result."""

from __future__ import annotations

from collections.abc import Callable

from flowdsl.model import Answer, Model, Number, refusal
from flowdsl.model.floating import simplest
from flowdsl.model.queries import Trait, has_trait
from flowdsl.model.query import Plan
from flowdsl.runtime.result import Result
from flowdsl.store import Table

_ROUTES = "SELECT source, sink, sum(rate * (t_to - t_from)) FROM routes WHERE result = '{}' GROUP BY ALL ORDER BY ALL"


def assignment_of(result: Result, run_sql: Callable[[str], Table]) -> tuple[tuple[str, str, Number], ...]:
    """Rows of source, sink and amount."""
    if has_trait(result.query, Trait.ASSIGNS_EXITS):
        return tuple((row.source, row.exit, row.amount) for row in result.tables.get("exit_assignments", ()))
    hint = "name a result of `assign_exits`, or a flow such as that of `earliest_arrival`"
    if not has_trait(result.query, Trait.FLOW):
        raise refusal(f"`{result.name}` is a result of `{result.query}`, which assigns no exits", hint)
    rows = run_sql(_ROUTES.format(result.name.replace("'", "''"))).rows
    if not rows:
        raise refusal(f"`{result.name}` has no routes that would say who takes which exit", hint)
    return tuple((source, sink, simplest(amount)) for source, sink, amount in rows)


def plan_of(model: Model, answer: Answer) -> Plan:
    """`model` is the one that the answer was solved on."""
    name, routes = answer.name, answer.solution.flow.routes
    hint = "name a flow, such as that of `earliest_arrival`"
    if answer.query.has(Trait.ASSIGNS_EXITS):
        hint = f"write `exits={name}`, or {hint}"
    if not answer.query.gives_flow:
        raise refusal(f"`{name}` is a result of `{answer.query.kind}`, which has no routes to follow", hint)
    if routes is None:
        raise refusal(f"`{name}` has no routes to follow", "name a result that has rows in the view `routes`")
    if model.continuous:
        raise refusal(f"`simulate` cannot follow `{name}`, which is in continuous time", "use `time discrete`")
    return Plan(routes, model.arc_keys(), model.terminals.name, model.step_seconds)
