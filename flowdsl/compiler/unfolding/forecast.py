"""Counts the rounds and calls that a statement will take, so that a runaway is refused before the work is done."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NoReturn

from flowdsl.compiler.expressions.evaluator import Pending, Scope
from flowdsl.compiler.expressions.values import Cell, Value, as_truth
from flowdsl.compiler.report import AlreadyReported
from flowdsl.compiler.unfolding.loops import count, loop_values, round_scope
from flowdsl.compiler.unfolding.templates import Templates, call_scope, inside, otherwise
from flowdsl.model import ModelError, Span
from flowdsl.syntax import tree


def no_rows_yet(text: str, span: Span) -> NoReturn:
    raise Pending


def exceeds(
    statement: tree.Statement, scope: Scope, root: Scope, templates: Templates, budget: int, commands: bool
) -> bool:
    """True only if it is sure: the count ends at a fault, and at what takes SQL or a result to tell."""
    forecast = _Forecast(replace(root, read_result=None), templates, budget, commands)
    with suppress(ModelError, AlreadyReported, Pending, RecursionError, _Exceeded):
        forecast.block([statement], replace(scope, read_result=None))
    return forecast.spent > budget


class _Exceeded(Exception):
    pass


class _Forecast:
    def __init__(self, root: Scope, templates: Templates, budget: int, commands: bool) -> None:
        self.root, self.templates, self.budget, self.commands = root, templates, budget, commands
        self.spent = 0
        self._calls: dict[object, int] = {}
        self._names_matter = any(map(_may_compare_names, templates))
        self._unfolds = cache(_unfolds)

    def block(self, statements: Iterable[tree.Statement], scope: Scope) -> None:
        for statement in statements:
            if isinstance(statement, tree.Param):
                scope = replace(scope, params={**scope.params, statement.name.word: scope.argument(statement.value)})
            elif not (self._unfolds(statement) and self.templates.holds(statement, commands=self.commands)):
                continue
            elif isinstance(statement, tree.If):
                holds = as_truth(scope.evaluate(statement.condition))
                self.block(statement.then.statements if holds else otherwise(statement), scope)
            elif isinstance(statement, tree.For):
                self._loop(statement, scope)
            elif isinstance(statement, tree.Instance):
                self._call(statement, scope)
            elif isinstance(statement, tree.Commodity):
                self.block(statement.body.statements, scope)

    def _loop(self, loop: tree.For, scope: Scope) -> None:
        """Rounds take the same, unless something in them could tell them apart."""
        values = loop_values(loop, scope, no_rows_yet)
        self._spend(count(values))
        if not values or not any(map(self._unfolds, loop.body.statements)):
            return
        if self._steered(loop.body, {variable.word for variable in loop.variables}):
            for value in values:
                self.block(loop.body.statements, round_scope(loop, value, scope))
        else:
            before = self.spent
            self.block(loop.body.statements, round_scope(loop, values[0], scope))
            self._spend((self.spent - before) * (count(values) - 1))

    def _steered(self, body: tree.Block, words: set[str]) -> bool:
        """Whether any of these variables could change how far a block unfolds."""
        steering: list[tree.Syntax] = []
        for node in tree.walk(body):
            match node:
                case tree.For(values=part) | tree.Param(value=part):
                    steering.append(part)
                case tree.If() if self._unfolds(node):
                    steering.append(node.condition)
                case tree.Instance():
                    called = self.templates.find(node.template, self.root).body.statements
                    steering += node.arguments if any(map(self._unfolds, called)) else ()
        return any(isinstance(node, tree.Name) and node.word in words for part in steering for node in tree.walk(part))

    def _call(self, call: tree.Instance, caller: Scope) -> None:
        template = self.templates.find(call.template, caller)
        self._spend(1)
        if not any(map(self._unfolds, template.body.statements)):
            return
        scope = call_scope(template, call, caller, self.root)
        key = (template, *((name, self._essence(value)) for name, value in scope.variables.items()))
        if key in self._calls:
            self._spend(self._calls[key])
            return
        before = self.spent
        self.block(template.body.statements, scope)
        self._calls[key] = self.spent - before

    def _essence(self, value: Value) -> Value:
        """Calls that differ only in names take the same, where no names are compared."""
        return "" if isinstance(value, str) and not (self._names_matter or isinstance(value, Cell)) else value

    def _spend(self, rounds: int) -> None:
        self.spent += rounds
        if self.spent > self.budget:
            raise _Exceeded


def _unfolds(statement: tree.Statement) -> bool:
    if isinstance(statement, tree.If):
        return any(map(_unfolds, inside(statement)))
    if isinstance(statement, tree.Commodity):
        return any(map(_unfolds, statement.body.statements))
    return isinstance(statement, tree.For | tree.Instance)


def _may_compare_names(template: tree.Template) -> bool:
    return any(
        sign in ("==", "!=") and not any(isinstance(side, tree.Numeral) for side in node.operands[at : at + 2])
        for node in tree.walk(template)
        if isinstance(node, tree.Comparison)
        for at, sign in enumerate(node.operators)
    )
