"""Reads `plan.value`, `plan.sent(s)` and the like."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction
from functools import cached_property

from flowdsl.compiler.commands import Host
from flowdsl.compiler.expressions.evaluator import Pending, Scope
from flowdsl.compiler.expressions.units import measure_of, on_step
from flowdsl.compiler.expressions.values import Value
from flowdsl.compiler.network import attributes
from flowdsl.compiler.report import AlreadyReported
from flowdsl.model import INF, Model, Span, did_you_mean, refusal
from flowdsl.model.floating import simplest
from flowdsl.model.units import TIME, Step
from flowdsl.syntax import tree

_PROPERTIES = ("value", "horizon", "status", "method", "cost", "factor", "assurance")
_FUNCTIONS = {"arrived": "t", "sent": "source", "received": "sink"}


class Results:
    """The results so far. Without a host they have names only: a read is checked, and then is `Pending`."""

    def __init__(self, model: Model | None, names: Collection[str], host: Host | None = None) -> None:
        self.base = TerminalNames(model) if model else None
        self.solved_on: dict[str, TerminalNames | None] = {}
        """The terminals of each result, as `with` may give it others. None where these are not known."""
        self.names = set(names)
        self.host = host
        self.open_ended = False
        """Whether there may be results whose names only the run can tell."""

    def require(self, name: str, scope: Scope, span: Span | None, example: str = "max_flow T=10") -> None:
        if name not in self.names and not self.open_ended:
            if name in scope.faulty:
                raise AlreadyReported
            hint = did_you_mean(name, sorted(self.names)) or f"run a query first, as in `{name} = {example}`"
            raise refusal(f"there is no result `{name}` at this point", hint, span)

    def read(self, node: tree.Member, scope: Scope) -> Value:
        name, member = scope.name(node.result), node.name.word
        self.require(name, scope, node.result.span)
        arguments = self._arguments(node, name, scope)
        if self.host is None:
            raise Pending
        value = getattr(self.host.result(name), member)
        value = value(*arguments) if arguments else value
        if value is None:
            hint = f'an approximation has one: test `{name}.status == "approximate"` first'
            raise refusal(f"`{name}` has no `{member}`", hint, node.name.span)
        if isinstance(value, float) and value != INF:
            return simplest(value)  # so that `== 7/3` holds for the float next to it
        if member == "horizon" and (step := self._other_step(name, scope)):
            return measure_of(value * step.seconds, TIME, step)
        return str(value) if isinstance(value, str) else value

    def _other_step(self, name: str, scope: Scope) -> Step | None:
        """The step of a result, where `with` made it differ from the model's."""
        if self.host is None or scope.step is None:
            return None
        seconds = self.host.result(name).step_seconds
        return None if seconds is None or seconds == scope.step.seconds else Step(Fraction(seconds))

    def _arguments(self, node: tree.Member, name: str, scope: Scope) -> tuple[object, ...]:
        member = node.name.word
        if member in _PROPERTIES:
            if node.arguments is not None:
                raise refusal(f"`{member}` takes no arguments", f"write `{name}.{member}`")
            return ()
        if member not in _FUNCTIONS:
            hint = attributes.choose_hint(member, (*_PROPERTIES, *_FUNCTIONS))
            raise refusal(f"a result has no `{member}`", hint, node.name.span)
        if not node.arguments or len(node.arguments) > 1:
            raise refusal(f"`{member}` takes one argument", f"write `{name}.{member}({_FUNCTIONS[member]})`")
        if member == "arrived":
            time = on_step(scope.evaluate(node.arguments[0]), self._other_step(name, scope) or scope.step)
            return (attributes.in_time(attributes.instant, scope.continuous)("t", time),)
        if (terminals := self.solved_on.get(name, self.base)) is None:
            raise Pending
        return (terminals.called(scope.name(node.arguments[0]), _FUNCTIONS[member]),)


class TerminalNames:
    def __init__(self, model: Model) -> None:
        self.nodes, self.terminals = model.nodes.name, model.terminals

    def called(self, name: str, kind: str) -> list[str]:
        groups = self._groups[kind]
        if name in groups:
            return groups[name]
        if name in self._groups["sink" if kind == "source" else "source"]:
            hint = f"write `{'received' if kind == 'source' else 'sent'}({name})`"
        else:
            hint = did_you_mean(name, groups) or f"give the label or the node of a {kind}"
        raise refusal(f"there is no {kind} `{name}`", hint)

    @cached_property
    def _groups(self) -> dict[str, dict[str, list[str]]]:
        """What each name stands for: all the terminals of a kind at that node, unless it is the label of another."""
        terminals = self.terminals
        by_node: dict[str, dict[str, list[str]]] = {"source": defaultdict(list), "sink": defaultdict(list)}
        by_label: dict[str, dict[str, list[str]]] = {"source": {}, "sink": {}}
        for name, position, is_source in zip(terminals.name, terminals.node, terminals.is_source, strict=True):
            kind, node = "source" if is_source else "sink", self.nodes[position]
            by_node[kind][node].append(name)
            if name != node:
                by_label[kind][name] = [name]
        return {kind: {**by_node[kind], **by_label[kind]} for kind in by_node}
