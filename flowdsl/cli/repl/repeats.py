"""Finds what is typed a second time. At a prompt that looks like a correction, but it adds to the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.model import Model, ModelError, Source
from flowdsl.syntax import parse, tree
from flowdsl.syntax.names import written

_ORDINALS = {1: "a second", 2: "a third"}
_UNDO = "and replaces none; `.undo` takes back the last declaration"


def repeats(
    new: Sequence[Source], earlier: Sequence[Source], held: Sequence[Source], model: Model | None, scope: Scope
) -> Iterator[str]:
    """A sentence for each. `model` has all of the `earlier` texts but the `held` ones. A label shows intent."""
    counts = Counter(_parts_of(model) if model else ())
    counts.update(part for source in held for parts, _ in _typed_parts(source, scope) for part in parts)
    texts = {" ".join(source.text.split()) for source in earlier}
    for source in new:
        for parts, labelled in _typed_parts(source, scope):
            if not labelled and (part := next(filter(counts.get, parts), None)):
                yield f"this adds {_ORDINALS.get(counts[part], 'another')} {_described(*part)}, {_UNDO}"
            counts.update(parts)
        text = " ".join(source.text.split())
        if text in texts and any(map(_adds_many, parse(source).statements)):
            yield f"this adds its arcs, sources or sinks a second time, {_UNDO}"
        texts.add(text)


def _described(kind: str, *nodes: str) -> str:
    return f"{kind} {'' if kind == 'arc' else 'at '}`{' -> '.join(map(written, nodes))}`"


def _parts_of(model: Model) -> Iterator[tuple[str, ...]]:
    names, arcs, terminals = model.nodes.name, model.arcs, model.terminals
    for tail, head in zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True):
        yield "arc", names[tail], names[head]
    for node, is_source, commodity in zip(terminals.node, terminals.is_source, terminals.commodity, strict=True):
        if not model.commodities[commodity]:
            yield "source" if is_source else "sink", names[node]


def _typed_parts(source: Source, scope: Scope) -> Iterator[tuple[list[tuple[str, ...]], bool]]:
    """The arcs, or the terminal, of each statement outside a block, and whether it has a label."""
    for statement in parse(source).statements:
        with suppress(ModelError):  # its name needs a param that is only now declared
            if isinstance(statement, tree.Arc):
                ends = scope.name(statement.tail), scope.name(statement.head)
                ways = dict.fromkeys((ends, ends[::-1]) if statement.both_ways else (ends,))
                yield [("arc", *way) for way in ways], statement.label is not None
            elif isinstance(statement, tree.Terminal) and all(a.name.word != "commodity" for a in statement.attributes):
                yield [(statement.kind, scope.name(statement.node))], statement.label is not None


def _adds_many(statement: tree.Statement) -> bool:
    if isinstance(statement, tree.Load):
        return statement.kind.word != "nodes"
    is_block = isinstance(statement, tree.For | tree.If | tree.Commodity | tree.Instance)
    return is_block and any(isinstance(node, tree.Arc | tree.Terminal | tree.Instance) for node in tree.walk(statement))
