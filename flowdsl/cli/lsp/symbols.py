"""What the words of a document stand for, from the trees alone, so also while the model has faults."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from flowdsl.compiler.sources.files import beside
from flowdsl.compiler.sources.recipe import Texts
from flowdsl.compiler.unfolding.imports import Imports
from flowdsl.model import ModelError, Span
from flowdsl.syntax import tree
from flowdsl.syntax.grammar import load_grammar
from flowdsl.syntax.spacing import Place, end, start

_PRECEDENCE = ("variable", "param", "result", "label", "node", "mention")


@dataclass(frozen=True)
class Symbol:
    kind: str
    word: str
    span: Span
    owner: tree.Syntax
    """The statement that defines it."""
    scope: Span | None = None
    """The template or loop to which it is local."""


class Symbols:
    def __init__(self, file: tree.File) -> None:
        self.file = file
        self.all: list[Symbol] = []
        self._imports = Imports([file.source], Texts())
        self._modules: dict[Span, Symbol] = {}
        self._collect(file.statements, None)

    def visible(self, place: Place, *kinds: str) -> list[Symbol]:
        """Those of the innermost scope come first; then the order of `kinds` counts, then this file before imports."""
        found = [s for s in self.all if s.kind in kinds and (not s.scope or self._holds(s.scope, place))]
        found.sort(key=lambda symbol: (kinds.index(symbol.kind), symbol.span.source != self.file.source))
        return sorted(found, key=lambda symbol: start(symbol.scope) if symbol.scope else (0, 0), reverse=True)

    def word_at(self, place: Place) -> tuple[str, Span] | None:
        for token in load_grammar()[1].scan(self.file.source):
            if token.type in ("NAME", "NUMBER", "TEXT") and self._holds(token.span, place):
                return token.text.strip('"'), token.span
        return None

    def definition(self, place: Place) -> Symbol | None:
        if not (found := self.word_at(place)):
            return None
        word, span = found
        own = (symbol for symbol in self.all if symbol.span == span and symbol.kind != "mention")
        return self._modules.get(span) or next(own, None) or self._meaning(word, span)

    def _meaning(self, word: str, span: Span) -> Symbol | None:
        place = start(span)
        statements = [statement for statement in self.file.statements if self._holds(statement.span, place)]
        around = [node for statement in statements for node in tree.walk(statement) if self._holds(node.span, place)]
        kinds: tuple[str, ...] = _PRECEDENCE if around else (*_PRECEDENCE, "template")
        match [node for node in around if not isinstance(node, tree.Indexed)]:
            case [*_, tree.Instance() as call, tree.Attribute() as given, _] if given.name.span == span:
                template = self._named(call.template.word, place, "template")
                parameters = (s for s in self.all if template and s.owner is template.owner and s.kind == "variable")
                return next((symbol for symbol in parameters if symbol.word == word), None)
            case [*_, owner, tree.Attribute() as given, _] if given.name.span == span:
                kinds = ("param",) if isinstance(owner, tree.With) else ()
            case [*_, tree.Instance() as call, _] if call.template.span == span:
                kinds = ("template",)
            case [*_, tree.Member() as member, _] if member.name.span == span:
                kinds = ()
            case [*_, tree.Member() as member, _] if start(member.span) == place:
                kinds = ("variable", "result")
            case [*_, tree.Query(kind=name) | tree.Call(function=name), _] if name.span == span:
                kinds = ()
            case [*_, tree.Arc() | tree.Edge() | tree.Terminal(), tree.Name() | tree.Text() | tree.Numeral()]:
                kinds = ("variable", "param", "node", "mention")
            case [*_, tree.Numeral() | tree.Quantity() | tree.Statement()]:
                kinds = ()
        return self._named(word, place, *kinds)

    def _named(self, word: str, place: Place, *kinds: str) -> Symbol | None:
        return next((symbol for symbol in self.visible(place, *kinds) if symbol.word == word), None)

    def _holds(self, span: Span, place: Place) -> bool:
        return span.source == self.file.source and start(span) <= place <= end(span)

    def _collect(self, statements: tuple[tree.Statement, ...], scope: Span | None) -> None:
        for statement in statements:
            inner = statement.span if isinstance(statement, tree.Template | tree.For) else scope
            for kind, name in _defined(statement):
                while isinstance(name, tree.Indexed):
                    name = name.name
                if isinstance(name, tree.Name | tree.Text | tree.Numeral):
                    local = inner if kind in ("variable", "param") else None
                    self.all.append(Symbol(kind, _word(name), name.span, statement, local))
            if isinstance(statement, tree.Import):
                self._import(statement)
            for part in vars(statement).values():
                if isinstance(part, tree.Block | tree.If):
                    self._collect(part.statements if isinstance(part, tree.Block) else (part,), inner)

    def _import(self, statement: tree.Import) -> None:
        module = statement.module
        if isinstance(module, tree.Text) and not os.path.isfile(beside(module.span.source, module.value)):
            return
        with suppress(ModelError):  # the diagnostics tell of it
            if file := self._imports.open(statement):
                self._modules[module.span] = Symbol("module", _word(module), Span(file.source, 1, 1, 1, 1), statement)
                self._collect(file.statements, None)


def _word(name: tree.Name | tree.Text | tree.Numeral) -> str:
    return name.word if isinstance(name, tree.Name) else name.value if isinstance(name, tree.Text) else name.digits


def _defined(statement: tree.Statement) -> Iterator[tuple[str, tree.Expression | None]]:
    match statement:
        case tree.Param():
            yield "param", statement.name
        case tree.Template():
            yield "template", statement.name
            yield from (("variable", parameter.name) for parameter in statement.parameters)
        case tree.For():
            yield from (("variable", variable) for variable in statement.variables)
        case tree.Query():
            yield "result", statement.result or statement.kind
        case tree.Node() | tree.Element():
            yield "node", statement.name
        case tree.Commodity() | tree.FloorPlan():
            yield "label", statement.name
        case tree.Arc():
            yield from (("label", statement.label), ("mention", statement.tail), ("mention", statement.head))
        case tree.Edge():
            yield from (("label", statement.label), ("mention", statement.first), ("mention", statement.second))
        case tree.Terminal():
            yield from (("label", statement.label), ("mention", statement.node))
        case tree.Instance():
            yield from (("mention", given) for given in statement.arguments if isinstance(given, tree.Name))
