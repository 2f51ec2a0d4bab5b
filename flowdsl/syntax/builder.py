"""Builds a tree node for each rule of the grammar, as the parser completes it."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from flowdsl.model import Span
from flowdsl.syntax import tree
from flowdsl.syntax.scanner import Token

Parts: TypeAlias = list[Any]
"""The tokens and nodes that a rule matched, punctuation included."""

_ESCAPE = re.compile(r'\\(["\\])')


class _Label(NamedTuple):
    span: Span
    name: tree.Expression


def _span(parts: Parts) -> Span:
    first = parts[0].span
    if len(parts) == 1:
        return first
    last = parts[-1].span
    return Span(first.source, first.line, first.column, last.end_line, last.end_column)


def _all(parts: Parts, kind: Any) -> tuple[Any, ...]:
    return tuple([part for part in parts if isinstance(part, kind)])


def _first(parts: Parts, kind: Any) -> Any:
    return next((part for part in parts if isinstance(part, kind)), None)


def _label(parts: Parts) -> tree.Expression | None:
    label = _first(parts[:2], _Label)
    return label.name if label else None


def _plain(node: Any) -> Callable[[Any, Parts], Any]:
    """The rule for a node whose fields are its parts without keywords and punctuation."""
    return lambda self, parts: node(_span(parts), *_all(parts, tree.Syntax))


def _listing(node: Any, leading: int = 0) -> Callable[[Any, Parts], Any]:
    """The same, where the parts after the leading ones make one tuple."""

    def build(self: Any, parts: Parts) -> Any:
        nodes = _all(parts, tree.Syntax)
        return node(_span(parts), *nodes[:leading], nodes[leading:])

    return build


class Builder:
    param = _plain(tree.Param)
    time = _plain(tree.Time)
    waiting = _plain(tree.Waiting)
    import_ = _plain(tree.Import)
    commodity = _plain(tree.Commodity)
    attribute = _plain(tree.Attribute)
    range = _plain(tree.Range)
    expect = _plain(tree.Expect)
    sql = _plain(tree.Sql)
    conditional = _plain(tree.Conditional)
    group = _plain(tree.Group)
    entry = _plain(tree.Entry)
    label = target = _plain(_Label)

    block = _listing(tree.Block)
    path = _listing(tree.Path)
    print = _listing(tree.Print)
    with_ = _listing(tree.With)
    without = _listing(tree.Without)
    list = _listing(tree.List)
    model = _listing(tree.ModelName, 1)
    area = _listing(tree.Area, 2)
    sinks_outside = _listing(tree.SinksOutside, 1)
    step = _listing(tree.Step, 1)
    node = _listing(tree.Node, 1)
    element = _listing(tree.Element, 1)
    instance = _listing(tree.Instance, 1)
    indexed = _listing(tree.Indexed, 1)
    call = _listing(tree.Call, 1)

    def start(self, parts: Parts) -> tuple[tree.Statement, ...]:
        return _all(parts, tree.Statement)

    def arc(self, parts: Parts) -> tree.Arc:
        label = _label(parts)
        tail, arrow, head, *attributes = parts[2 if label else 1 :]
        return tree.Arc(_span(parts), label, tail, head, arrow.text == "<->", tuple(attributes))

    def terminal(self, parts: Parts) -> tree.Terminal:
        node = _first(parts, tree.Expression)
        return tree.Terminal(_span(parts), parts[0].text, _label(parts), node, _all(parts, tree.Attribute))

    def edge(self, parts: Parts) -> tree.Edge:
        first, second = _all(parts, tree.Expression)
        return tree.Edge(_span(parts), _label(parts), first, second, _all(parts, tree.Attribute))

    def load(self, parts: Parts) -> tree.Load:
        where = _first(parts[4:], tree.Expression)
        return tree.Load(_span(parts), parts[1], parts[3], _all(parts, tree.Attribute), where)

    def update(self, parts: Parts) -> tree.Update:
        return tree.Update(_span(parts), parts[1], _first(parts[2:], tree.Expression), _all(parts, tree.Attribute))

    def near(self, parts: Parts) -> tree.Call:
        return tree.Call(_span(parts), self.name(parts), _all(parts, tree.Expression))

    def floorplan(self, parts: Parts) -> tree.FloorPlan:
        name, origin = _all(parts, tree.Expression)
        from_file = len(_all(parts, Token)) > 1
        return tree.FloorPlan(_span(parts), name, origin, from_file, _all(parts, tree.Attribute))

    def template(self, parts: Parts) -> tree.Template:
        return tree.Template(_span(parts), parts[1], _all(parts, tree.Parameter), parts[-1])

    def parameter(self, parts: Parts) -> tree.Parameter:
        return tree.Parameter(_span(parts), parts[0], parts[2] if len(parts) > 1 else None)

    def for_(self, parts: Parts) -> tree.For:
        return tree.For(_span(parts), _all(parts[:-2], tree.Name), parts[-2], parts[-1])

    def if_(self, parts: Parts) -> tree.If:
        return tree.If(_span(parts), parts[1], parts[2], parts[4] if len(parts) > 3 else None)

    def query(self, parts: Parts) -> tree.Query:
        kind, arguments = _first(parts, tree.Name), _all(parts, tree.Attribute)
        overrides, removals = _first(parts, tree.With), _first(parts, tree.Without)
        return tree.Query(_span(parts), _label(parts), kind, arguments, overrides, removals)

    def unary(self, parts: Parts) -> tree.Unary:
        return tree.Unary(_span(parts), parts[0].text, parts[1])

    def binary(self, parts: Parts) -> tree.Binary:
        return tree.Binary(_span(parts), parts[0], parts[1].text, parts[2])

    def comparison(self, parts: Parts) -> tree.Comparison:
        return tree.Comparison(_span(parts), tuple(parts[::2]), tuple(token.text for token in parts[1::2]))

    def not_in(self, parts: Parts) -> tree.Unary:
        return tree.Unary(_span(parts), "not", tree.Comparison(_span(parts), (parts[0], parts[3]), ("in",)))

    def member(self, parts: Parts) -> tree.Member:
        arguments = _all(parts[3:], tree.Expression) if len(parts) > 3 else None
        return tree.Member(_span(parts), parts[0], parts[2], arguments)

    def profile(self, parts: Parts) -> tree.Profile:
        return tree.Profile(_span(parts), parts[0].text == "inflow", _all(parts, tree.Entry))

    def number(self, parts: Parts) -> tree.Numeral:
        return tree.Numeral(parts[0].span, parts[0].text)

    def quantity(self, parts: Parts) -> tree.Quantity:
        return tree.Quantity(_span(parts), parts[0].text, parts[1].text)

    def name(self, parts: Parts) -> tree.Name:
        return tree.Name(parts[0].span, parts[0].text)

    def text(self, parts: Parts) -> tree.Text:
        token: Token = parts[0]
        value = token.text[3:-3] if token.text.startswith('"""') else _ESCAPE.sub(r"\1", token.text[1:-1])
        return tree.Text(token.span, value)
