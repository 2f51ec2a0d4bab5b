"""Checks a query against its signature, and works out its arguments."""

from __future__ import annotations

from contextlib import suppress

from flowdsl.compiler.expressions.evaluator import Pending, Scope
from flowdsl.compiler.expressions.values import as_name
from flowdsl.compiler.network import attributes
from flowdsl.compiler.report import located
from flowdsl.model import Argument, Query, did_you_mean, refusal
from flowdsl.model.queries import QUERIES, Kind, Parameter
from flowdsl.syntax import STATEMENTS, tree

_NUMERIC = {Kind.TIME: attributes.moment, Kind.AMOUNT: attributes.amount, Kind.NUMBER: attributes.number}


def compile_query(statement: tree.Query, scope: Scope) -> Query:
    """Raises `Pending`, after all checks, where an argument waits for an earlier result."""
    kind = statement.kind.word
    if kind not in QUERIES:
        hint = did_you_mean(kind, [*QUERIES, *STATEMENTS]) or attributes.choose_hint(kind, QUERIES)
        raise refusal(f"unknown query `{kind}`", hint, statement.kind.span)
    parameters = {parameter.name: parameter for parameter in QUERIES[kind].parameters}
    required = [name for name, parameter in parameters.items() if parameter.required]
    given = attributes.by_name(statement.arguments, kind, parameters, required)
    arguments = {}
    for name, attribute in given.items():
        with located(attribute.value.span), suppress(Pending):
            arguments[name] = _argument(parameters[name], attribute, scope)
    if len(arguments) < len(given):
        raise Pending
    return Query(kind, arguments, statement.span, {name: attribute.span for name, attribute in given.items()})


def _argument(parameter: Parameter, attribute: tree.Attribute, scope: Scope) -> Argument:
    name, node = parameter.name, attribute.value
    if parameter.kind == Kind.NAME:
        return scope.name(node)
    if parameter.kind == Kind.LIST and isinstance(node, tree.List):
        return tuple(map(scope.name, node.items))
    value = scope.attribute(attribute)
    if parameter.kind == Kind.POSITIVE:
        if (number := attributes.number(name, value)) <= 0:
            raise refusal(f"`{name}` must be more than 0", f"write, for example, `{name}=1/10`")
        return number
    if parameter.kind == Kind.WHOLE:
        if not isinstance(number := attributes.number(name, value), int) or number < 0:
            raise refusal(f"`{name}` must be a whole number, and not negative", f"write, for example, `{name}=10`")
        return number
    if parameter.kind in _NUMERIC:
        return attributes.in_time(_NUMERIC[parameter.kind], scope.continuous)(name, value)
    if parameter.kind == Kind.LIST:
        if not isinstance(value, tuple):
            raise refusal(f"`{name}` must be a list", f"write `{name}=[a, b]`")
        return tuple(map(as_name, value))
    word = as_name(value)
    if parameter.choices and word not in parameter.choices:
        raise refusal(f"`{name}` cannot be `{word}`", attributes.choose_hint(word, parameter.choices))
    return word
