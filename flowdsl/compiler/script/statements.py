"""Turns queries, `print`, `sql` and `expect` into commands, in order."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Any

from flowdsl.compiler.checks.terminals import lacking_terminals
from flowdsl.compiler.commands import Command, Expectation, RunQuery, RunSql
from flowdsl.compiler.declarations.steps import step_in
from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.values import Value, as_text, as_truth, show
from flowdsl.compiler.report import located
from flowdsl.compiler.script.linearity import with_dependence
from flowdsl.compiler.script.printing import printed
from flowdsl.compiler.script.queries import compile_query
from flowdsl.compiler.script.results import Results, TerminalNames
from flowdsl.compiler.script.variants import Variant, Variants
from flowdsl.model import Diagnostic, Span
from flowdsl.syntax import tree


class Script:
    """One pass over the commands. The compiler makes a dry one, on results without values, to find faults early."""

    def __init__(self, variants: Variants, scope: Scope, results: Results) -> None:
        self.variants = variants
        self.results = results
        self.root = self.scope = replace(scope, read_result=results.read)
        self.warnings: list[Diagnostic] = []
        """Those of the last command."""
        self._lacks: set[str] = set()
        self._last_number: dict[str, int] = {}
        self._asked: dict[str, object] = {}
        self._warned = set(variants.base.warnings)

    def command(self, statement: tree.Statement, scope: Scope) -> Command | None:
        """None for a query that a loop repeats, as it does over the two rows of a labelled `<->`."""
        self.scope, self.warnings = scope, []
        if isinstance(statement, tree.Query):
            return self._query(statement)
        if isinstance(statement, tree.Sql):
            return RunSql(as_text(self.scope.evaluate(statement.text)), statement.span)
        if isinstance(statement, tree.Print):
            return printed(statement, scope, self.results)
        assert isinstance(statement, tree.Expect)
        return self._expect(statement)

    def _query(self, statement: tree.Query) -> RunQuery | None:
        name = self.scope.name(statement.result) if statement.result else self._free_name(statement.kind.word)
        earlier, self._asked[name] = self._asked.get(name), statement
        if earlier:
            hint = "give it an index, as in `plan[i]`" if self.scope.in_loop else "choose another name to keep both"
            self.warnings.append(Diagnostic(f"this replaces the earlier result `{name}`", hint, statement.span))
        try:
            command = self._varied(name, statement)
        finally:
            self.results.names.add(name)
        self._asked[name] = (statement, command.query.arguments, command.params)
        if earlier == self._asked[name]:
            self.warnings = []
            return None
        return command

    def _varied(self, name: str, statement: tree.Query) -> RunQuery:
        variant, scope, changes = self.variants.base, self.scope, []
        values: dict[str, Value] = {}
        if statement.overrides:
            self.results.solved_on[name] = None
            values = self.variants.values_of(statement.overrides, scope)
            variant = self.variants.having(values, statement.overrides)
            scope = self._scope_on(variant)
            changes.append("with " + ", ".join(f"{param}={show(value)}" for param, value in values.items()))
        self.results.solved_on[name] = TerminalNames(variant.model) if statement.overrides else self.results.base
        lack = lacking_terminals(variant.model, statement.kind.word, statement.span)
        if lack and lack.message not in self._lacks:
            self._lacks.add(lack.message)
            self.warnings.append(lack)
        query = compile_query(statement, scope)
        if "arc" in query.arguments and self.variants.sound:
            with located(query.span_of("arc") or statement.span):
                variant.arcs_called(query.arguments["arc"], usage="arc=")
        for argument, example in (("exits", "assign_exits"), ("follow", "evacuation_plan"), ("on", "contraflow")):
            if argument in query.arguments:
                self.results.require(query.arguments[argument], scope, query.span_of(argument), example)
        params: dict[str, Any] = dict(variant.params)
        closures = self.variants.closures(statement.removals, variant, scope) if statement.removals else {}
        if closures:
            params["without"] = tuple(closures)
            changes.append("without " + ", ".join(closures))
        closed = tuple(chain.from_iterable(closures.values()))
        if "in" in query.arguments:
            query = with_dependence(query, self.variants, variant, values, closed)
        warnings = tuple(warning for warning in variant.warnings if warning not in self._warned)
        self._warned.update(warnings)
        return RunQuery(name, query, variant.model, params, closed, " ".join(changes), scope.in_loop, warnings)

    def _scope_on(self, variant: Variant) -> Scope:
        """A query's arguments see the params that its `with` gives, as in `max_flow T=end with end=9`."""
        own = self.root.params
        local = {name: value for name, value in self.scope.params.items() if own.get(name) is not value}
        model = variant.model
        return replace(self.scope, params={**variant.params, **local}, step=step_in(model), continuous=model.continuous)

    def _free_name(self, kind: str) -> str:
        name = kind
        while name in self.results.names:
            self._last_number[kind] = self._last_number.get(kind, 1) + 1
            name = f"{kind}#{self._last_number[kind]}"
        return name

    def _expect(self, statement: tree.Expect) -> Expectation:
        condition = statement.condition
        text = _written(condition.span)
        if as_truth(self.scope.evaluate(condition)):
            return Expectation(text, statement.span, None)
        hint = ", and ".join(self._facts(condition)) or "the condition is false"
        return Expectation(text, statement.span, Diagnostic(f"expected {text}", hint, condition.span, self.scope.trail))

    def _facts(self, node: tree.Expression) -> list[str]:
        """The values that made a condition come out as it did."""
        match node:
            case tree.Group():
                return self._facts(node.inner)
            case tree.Unary(operator="not"):
                return self._facts(node.operand)
            case tree.Binary(operator="and" | "or"):
                decided = as_truth(self.scope.evaluate(node.left)) == (node.operator == "or")
                return self._facts(node.left) + ([] if decided else self._facts(node.right))
            case tree.Comparison():
                sides = [(_written(side.span), show(self.scope.evaluate(side))) for side in node.operands]
                return [f"`{text}` is {value}" for text, value in sides if text != value]
        return []


def _written(span: Span) -> str:
    lines = list(_lines(span.source.text)[span.line - 1 : span.end_line])
    lines[-1] = lines[-1][: span.end_column - 1]
    lines[0] = lines[0][span.column - 1 :]
    return " ".join(line.strip() for line in lines)


@lru_cache(maxsize=1)
def _lines(text: str) -> tuple[str, ...]:
    return tuple(text.split("\n"))
