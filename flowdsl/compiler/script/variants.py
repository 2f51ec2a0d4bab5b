"""The models that `with` and `without` ask for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.params import Evaluated, override
from flowdsl.compiler.expressions.values import Value, as_name
from flowdsl.compiler.report import AlreadyReported, located
from flowdsl.model import Diagnostic, Model, ModelError, Span, did_you_mean, refusal
from flowdsl.syntax import tree

_KEPT_SIZE = 2_000_000
"""How many arcs and nodes the variants that are kept for later queries may have in all."""


@dataclass(frozen=True, eq=False)
class Variant:
    model: Model
    params: Mapping[str, Value]
    warnings: tuple[Diagnostic, ...] = ()

    @cached_property
    def _arcs_by_name(self) -> dict[str, list[int]]:
        positions = defaultdict(list)
        for position, name in enumerate(self.model.arcs.name):
            positions[name].append(position)
        if plan := self.model.floor:
            for name, node in zip(plan.exits.name, self.model.terminals.node[plan.exits.sink], strict=True):
                positions.setdefault(name, (self.model.arcs.head == node).nonzero()[0].tolist())
        return dict(positions)

    def arcs_called(self, name: str, usage: str = "without ") -> list[int]:
        """Both directions, for the label of a `<->`. All that enter it, for an exit of a floor plan."""
        if name not in self._arcs_by_name:
            raise refusal(f"there is no arc `{name}`", self._arc_hint(name, usage))
        return self._arcs_by_name[name]

    def _arc_hint(self, name: str, usage: str) -> str:
        arcs, nodes = self.model.arcs, self.model.nodes.name
        if name in self.model.edges.name:
            return f"`{name}` is an edge; to leave it out, declare it under an `if`, and switch that by `with`"
        for label, tail, head in zip(arcs.name, arcs.tail.tolist(), arcs.head.tolist(), strict=True):
            if f"{nodes[tail]}->{nodes[head]}" == name:
                return f"that arc has a label: write `{usage}{label}`"
        general = f'give an arc\'s label, or its ends as text: `{usage}"a->b"`'
        return f"`{name}` is a node; {general}" if name in nodes else did_you_mean(name, arcs.name) or general


Rebuild: TypeAlias = Callable[[Mapping[str, object]], Variant]
"""Compiles the model again, with further overrides."""


class Variants:
    """A model, and those that were compiled from its text with other params."""

    def __init__(self, base: Variant, rebuild: Rebuild | None, *, sound: bool = True) -> None:
        """The model is not `sound` if it has faults, which compiling again would only repeat."""
        self.base, self._rebuild, self.sound = base, rebuild, sound
        self._kept: dict[str, Variant] = {}
        self._size = 0

    def having(self, values: Mapping[str, Value], clause: tree.With) -> Variant:
        if all(name in self.base.params and self.base.params[name] == value for name, value in values.items()):
            return self.base
        key = repr(sorted(values.items()))
        if key in self._kept:
            return self._kept[key]
        if not self.sound:
            raise AlreadyReported
        try:
            variant = self.compiled_again({name: Evaluated(value) for name, value in values.items()}, "with", None)
        except ModelError as error:
            note = (("compiled again for this `with`", clause.span),)
            faults = (fault.within(note) if fault.span else fault.at(clause.span) for fault in error.diagnostics)
            raise ModelError(*faults) from None
        variant = replace(variant, model=replace(variant.model, name=self.base.model.name))
        # A sweep goes through its variants in order, and twice, so dropping old ones for new would never save work.
        if self._size > _KEPT_SIZE:
            self._size -= _size(self._kept.popitem()[1])
        self._kept[key] = variant
        self._size += _size(variant)
        return variant

    def compiled_again(self, overrides: Mapping[str, object], asker: str, span: Span | None) -> Variant:
        if self._rebuild is None:
            raise refusal(f"`{asker}` needs the model's text, which is not at hand", "run the model's file", span)
        return self._rebuild(overrides)

    def values_of(self, clause: tree.With, scope: Scope) -> dict[str, Value]:
        """Each value is worked out from the model's own params, so `with lanes=lanes + 1` adds one."""
        values: dict[str, Value] = {}
        for attribute in clause.params:
            name = attribute.name.word
            if name in values:
                raise refusal(f"`{name}` is set twice", "keep one of them", attribute.span)
            if name not in self.base.params:
                self._refuse_unknown(attribute.name, scope, alone=len(clause.params) == 1)
            with located(attribute.value.span):
                value = scope.attribute(attribute)
                if name in self.base.params:
                    value = override(name, Evaluated(value), self.base.params[name], scope)
            values[name] = value
        return values

    def _refuse_unknown(self, name: tree.Name, scope: Scope, *, alone: bool) -> None:
        """Unless it is set `alone`, a param may stand under an `if` that another one switches on."""
        if name.word in scope.faulty or not self.sound:
            raise AlreadyReported
        if alone:
            hint = did_you_mean(name.word, self.base.params) or f"declare it with `param {name.word} = ...`"
            raise refusal(f"the model has no param `{name.word}` to set", hint, name.span)

    def closures(self, clause: tree.Without, variant: Variant, scope: Scope) -> dict[str, list[int]]:
        """The positions of the arcs that each name stands for."""
        if not self.sound:
            raise AlreadyReported
        closed: dict[str, list[int]] = {}
        for node in clause.arcs:
            with located(node.span):
                closed |= {name: variant.arcs_called(name) for name in _names(node, scope)}
        return closed


def _names(node: tree.Expression, scope: Scope) -> list[str]:
    """A variable, or an expression in brackets, may hold a list of arcs."""
    if isinstance(node, tree.Group) or (isinstance(node, tree.Name) and node.word in scope.variables):
        value = scope.evaluate(node)
        return list(map(as_name, value if isinstance(value, tuple) else (value,)))
    return [scope.name(node)]


def _size(variant: Variant) -> int:
    return 100 + len(variant.model.arcs) + len(variant.model.nodes)
