"""The network that `on=` asks for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from flowdsl.compiler import RunQuery
from flowdsl.model import Answer, Argument, Diagnostic, Model, Query, refusal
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
    warnings = (*command.warnings, *about_other_setting(command, "on", result.params))
    return replace(command, query=query, model=changed(model, tables, closed), warnings=warnings)


def about_other_network(query: Query, followed: Answer) -> Iterator[Diagnostic]:
    """A plan that counts on reversed roads is easily simulated without them."""
    changes = followed.name if followed.query.has(Trait.REDESIGNS) else followed.query.arguments.get("on")
    if changes and "on" not in query.arguments:
        message = f"`{followed.name}` counts on the changes of `{changes}`, and this simulation does not make them"
        yield Diagnostic(message, f"add `on={changes}`", query.span_of("follow"))


def about_other_setting(command: RunQuery, argument: str, params: Mapping[str, Argument]) -> Iterator[Diagnostic]:
    """`params` are those of the result that the argument names. A query with a `with` of its own means to differ."""
    name, span = command.query.arguments[argument], command.query.span_of(argument)
    closed_then, closed_now = (each.get("without", ()) for each in (params, command.params))
    assert isinstance(closed_then, tuple) and isinstance(closed_now, tuple)
    if reopened := [arc for arc in closed_then if arc not in closed_now]:
        message = f"`{name}` was found without `{reopened[0]}`, which is open in this query"
        yield Diagnostic(message, "repeat its `without`, if that should still hold", span)
    others = [param for param, value in params.items() if param != "without" and command.params.get(param) != value]
    if others and not command.changes.startswith("with "):
        message = f"`{name}` was found with another `{others[0]}` than this query has"
        yield Diagnostic(message, "repeat its `with`, if that should still hold", span)
