"""The network that `on=` asks for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flowdsl.compiler import RunQuery
from flowdsl.model import Answer, Diagnostic, Model, Query, refusal
from flowdsl.model.queries import Trait, has_trait
from flowdsl.runtime.result import Result
from flowdsl.transforms.redesign import CHANGE_TABLES, changed


def on_changed_network(command: RunQuery, model: Model, result: Result) -> RunQuery:
    """The command, for `model` with the reversals and the closed sinks of the result."""
    if not has_trait(result.query, Trait.REDESIGNS):
        message = f"`{result.name}` is a result of `{result.query}`, which does not change the network"
        raise refusal(message, "name a result of `contraflow` or `choose_sinks`")
    tables = {name: rows for name, rows in result.tables.items() if name in CHANGE_TABLES}
    query, closed = replace(command.query, changes=tables), {model.arcs.name[arc] for arc in command.closed}
    if dependence := query.dependence:
        query = replace(query, dependence=replace(dependence, raised=changed(dependence.raised, tables, closed)))
    warnings = (*command.warnings, *_about_closures(command, result))
    return replace(command, query=query, model=changed(model, tables, closed), warnings=warnings)


def about_other_network(query: Query, followed: Answer) -> Iterator[Diagnostic]:
    """A plan that counts on reversed roads is easily simulated without them."""
    changes = followed.name if followed.query.has(Trait.REDESIGNS) else followed.query.arguments.get("on")
    if changes and "on" not in query.arguments:
        message = f"`{followed.name}` counts on the changes of `{changes}`, and this simulation does not make them"
        yield Diagnostic(message, f"add `on={changes}`", query.span_of("follow"))


def _about_closures(command: RunQuery, result: Result) -> Iterator[Diagnostic]:
    closed_then, closed_now = (params.get("without", ()) for params in (result.params, command.params))
    if isinstance(closed_then, tuple) and isinstance(closed_now, tuple):
        for name in [name for name in closed_then if name not in closed_now][:1]:
            message = f"`{result.name}` was found without `{name}`, which is open in this query"
            yield Diagnostic(message, "`on` takes only its changes: repeat its `without`", command.query.span_of("on"))
