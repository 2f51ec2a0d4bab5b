"""Unfolds templates, loops, conditions and imports into plain statements."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from flowdsl.compiler.expressions.evaluator import UNKNOWN, Pending, Scope
from flowdsl.compiler.expressions.values import Value, as_truth
from flowdsl.compiler.report import Report, located
from flowdsl.compiler.unfolding.forecast import exceeds
from flowdsl.compiler.unfolding.imports import Imports
from flowdsl.compiler.unfolding.loops import SqlRows, count, loop_values, round_scope
from flowdsl.compiler.unfolding.templates import Templates, call_scope, inside, otherwise
from flowdsl.model import Span, refusal
from flowdsl.model.limits import current_limits, past_limit
from flowdsl.syntax import tree
from flowdsl.syntax.doubts import doubtful_comments

Placed: TypeAlias = tuple[tree.Statement, Scope]
_UNFOLDING = (tree.For, tree.If, tree.Instance, tree.Import, tree.Template, tree.Commodity)
_FORECAST_FROM = 1000


@dataclass
class Unfolder:
    """One pass over a program, for its declarations or for its commands. Faults go to the report."""

    root: Scope
    templates: Templates
    report: Report
    sql: SqlRows
    imports: Imports | None = None
    """None in a pass for commands."""
    complete: bool = True
    """False once something was left out for a fault."""
    guessed: bool = False
    """True once a condition or a loop has waited for a result, so that what follows may never run."""
    _spent: int = 0
    _guesses: int = 0
    _halted: bool = False
    _outermost: tuple[tree.Statement, Scope, int] | None = None
    """The loop or call that is unfolding, with what was spent before it, until it has had a forecast."""

    @property
    def guessing(self) -> bool:
        """Whether the statement at hand is one that may never run."""
        return bool(self._guesses)

    def define(self, files: Iterable[tree.File]) -> None:
        """Takes the templates of files, which may be called above their definitions."""
        for statement in (statement for file in files for statement in file.statements):
            if isinstance(statement, tree.Template):
                with self.report.attempt(statement.span):
                    self.templates.define(statement)

    def unfold(self, statements: Iterable[tree.Statement], scope: Scope) -> Iterator[Placed]:
        """The plain statements in order. Carry each out before asking for the next."""
        stack = [self._block(statements, scope, local=scope is not self.root)]
        while stack and not self._halted:
            placed = next(stack[-1], None)
            if placed is None:
                stack.pop()
                continue
            statement, scope = placed
            self.report.trail = scope.trail
            if not isinstance(statement, _UNFOLDING):
                yield placed
                continue
            with self.report.attempt(statement.span):
                stack.append(self._enter(statement, scope, is_top=len(stack) == 1))
                continue
            self.complete = False
        self.report.trail = ()

    def _enter(self, statement: tree.Statement, scope: Scope, *, is_top: bool) -> Iterator[Placed]:
        if not (scope.in_loop or scope.depth):
            self._outermost = (statement, scope, self._spent)
        match statement:
            case tree.Instance():
                return self._call(statement, scope)
            case tree.If():
                return self._branch(statement, scope)
            case tree.For():
                return self._loop(statement, scope)
            case tree.Commodity():
                return self._commodity(statement, scope)
            case tree.Import() if scope.commodity:
                raise refusal("`import` cannot stand in a `commodity` block", "move it to the top of the file")
            case tree.Import() if scope.variables or scope.depth:
                raise refusal("`import` cannot stand in a template or a loop", "move it to the top of the file")
            case tree.Import():
                return self._import(statement, scope)
            case tree.Template() if not is_top:
                raise refusal("a template cannot be defined inside a block", "move it out", statement.name.span)
        return iter(())

    def _block(self, statements: Iterable[tree.Statement], scope: Scope, *, local: bool = True) -> Iterator[Placed]:
        """Where it is `local`, as in a template or a loop, a `param` lasts to the end of the block."""
        commands = self.imports is None
        for statement in statements:
            if local and isinstance(statement, tree.Param):
                scope = self._with_constant(statement, scope)
            elif self.templates.holds(statement, commands=commands):
                yield self.templates.meant(statement), scope

    def _with_constant(self, statement: tree.Param, scope: Scope) -> Scope:
        name, self.report.trail = statement.name.word, scope.trail
        with self.report.attempt(statement.span):
            if name in scope.variables:
                raise refusal(f"`{name}` is a variable here already", "choose another name", statement.name.span)
            return replace(scope, params={**scope.params, name: scope.argument(statement.value)})
        return replace(scope, faulty={*scope.faulty, name})

    def _call(self, call: tree.Instance, scope: Scope) -> Iterator[Placed]:
        template = self.templates.find(call.template, scope)
        if self.guessing and any(span == call.span for _, span in scope.trail):
            return iter(())  # Only a result can tell where this recursion ends.
        if scope.depth >= (limit := current_limits().depth):
            self._halted = True
            message = f"templates are nested too deeply: the limit is {limit} calls"
            raise past_limit("depth", message, "stop the recursion with `if`, or use `for`", call.span)
        self._spend(1, call.span)
        return self._block(template.body.statements, call_scope(template, call, scope, self.root))

    def _commodity(self, block: tree.Commodity, scope: Scope) -> Iterator[Placed]:
        if scope.commodity:
            raise refusal(
                "a `commodity` block cannot stand inside another", "close the outer one first", block.name.span
            )
        if not (name := scope.name(block.name)):
            raise refusal("a commodity needs a name", "write `commodity cars { ... }`", block.name.span)
        if command := self.templates.first_command(block.body.statements):
            message = "a query, `print`, `sql` or `expect` cannot stand in a `commodity` block"
            raise refusal(message, "move it below the block: a query is about all commodities", command.span)
        return self._block(block.body.statements, replace(scope, commodity=name))

    def _branch(self, statement: tree.If, scope: Scope) -> Iterator[Placed]:
        local = bool(scope.variables or scope.depth or scope.commodity)
        try:
            with located(statement.condition.span):
                holds = as_truth(scope.evaluate(statement.condition))
        except Pending:
            return self._guess(self._block(inside(statement), scope, local=local))
        return self._block(statement.then.statements if holds else otherwise(statement), scope, local=local)

    def _loop(self, loop: tree.For, scope: Scope) -> Iterator[Placed]:
        try:
            with located(loop.values.span):
                values = loop_values(loop, scope, self.sql)
        except Pending:
            return self._guess(self._rounds(loop, [UNKNOWN], scope))
        self._spend(count(values), loop.values.span)
        return self._rounds(loop, values, scope)

    def _rounds(self, loop: tree.For, values: Sequence[Value], scope: Scope) -> Iterator[Placed]:
        """Ends after a faulty round, as the others would mostly repeat its errors."""
        failures = self.report.failures
        for value in values:
            self.report.trail = scope.trail
            with self.report.attempt(loop.span):
                inner = round_scope(loop, value, scope)
            if self.report.failures == failures:
                yield from self._block(loop.body.statements, inner)
            if self.report.failures > failures:
                self.complete = False
                return

    def _guess(self, statements: Iterator[Placed]) -> Iterator[Placed]:
        self.guessed = True
        self._guesses += 1
        yield from statements
        self._guesses -= 1

    def _import(self, statement: tree.Import, scope: Scope) -> Iterator[Placed]:
        assert self.imports is not None
        if (file := self.imports.open(statement)) is None:
            return iter(())
        scope = replace(scope, trail=(("imported here", statement.span), *scope.trail))
        self.report.errors += [error.within(scope.trail) for error in file.errors]
        self.report.warnings += [warning.within(scope.trail) for warning in doubtful_comments(file)]
        self.complete &= not file.errors
        scope.faulty.update(file.skipped_words)
        self.report.trail = scope.trail
        self.define([file])
        kept = (inner for inner in file.statements if not isinstance(inner, tree.Template | tree.ModelName))
        return self._block(kept, scope, local=False)

    def _spend(self, rounds: int, span: Span) -> None:
        self._spent += rounds
        name, what = ("expansion", "the model") if self.imports else ("sweep", "the sweep")
        limit = getattr(current_limits(), name)
        too_large = self._spent > limit
        if not too_large and self._outermost and self._spent - self._outermost[2] > _FORECAST_FROM:
            (statement, scope, before), self._outermost = self._outermost, None
            too_large = exceeds(statement, scope, self.root, self.templates, limit - before, self.imports is None)
        if too_large:
            self._halted = True
            message = f"{what} is too large: the limit is {limit:,} rounds of loops and calls of templates"
            hint = "shorten the loops" + (", or `load` the network from a table" if self.imports else "")
            raise past_limit(name, message, hint, span)
