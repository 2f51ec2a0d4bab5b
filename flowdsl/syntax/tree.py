"""The syntax tree. Every node knows where it was written, and literals keep their spelling."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import dataclass_transform

from flowdsl.model import Diagnostic, Source, Span


@dataclass_transform(frozen_default=True, eq_default=False)
class _Frozen:
    """Makes each subclass a frozen dataclass. Shared methods make start-up quicker than generated ones."""

    def __init_subclass__(cls) -> None:
        dataclass(init=False, repr=False, eq=False)(cls)

    def __init__(self, *values: object) -> None:
        vars(self).update(zip(vars(type(self))["__match_args__"], values, strict=True))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({', '.join(repr(value) for name, value in vars(self).items() if name != 'span')})"
        )


class Syntax(_Frozen):
    span: Span


class Expression(Syntax):
    pass


class Statement(Syntax):
    pass


class Numeral(Expression):
    digits: str


class Quantity(Expression):
    digits: str
    unit: str


class Text(Expression):
    value: str


class Name(Expression):
    word: str


class Indexed(Expression):
    name: Name | Indexed
    indices: tuple[Expression, ...]


class Group(Expression):
    inner: Expression


class List(Expression):
    items: tuple[Expression, ...]


class Unary(Expression):
    operator: str
    operand: Expression


class Binary(Expression):
    left: Expression
    operator: str
    right: Expression


class Comparison(Expression):
    """`a < b <= c` has three operands and two operators."""

    operands: tuple[Expression, ...]
    operators: tuple[str, ...]


class Conditional(Expression):
    then: Expression
    condition: Expression
    otherwise: Expression


class Call(Expression):
    function: Name
    arguments: tuple[Expression, ...]


class Member(Expression):
    """`plan.value`, whose arguments are None, or `plan.arrived(3)`."""

    result: Expression
    name: Name
    arguments: tuple[Expression, ...] | None


class Entry(Syntax):
    key: Expression
    value: Expression


class Profile(Expression):
    inflow: bool
    entries: tuple[Entry, ...]


class Attribute(Syntax):
    name: Name
    value: Expression


class Block(Syntax):
    statements: tuple[Statement, ...]


class ModelName(Statement):
    name: Expression
    attributes: tuple[Attribute, ...]


class Param(Statement):
    name: Name
    value: Expression


class Time(Statement):
    mode: Name


class Step(Statement):
    length: Expression
    attributes: tuple[Attribute, ...]


class Waiting(Statement):
    mode: Name


class Import(Statement):
    module: Name | Text


class Arc(Statement):
    label: Expression | None
    tail: Expression
    head: Expression
    both_ways: bool
    attributes: tuple[Attribute, ...]


class Node(Statement):
    name: Expression
    attributes: tuple[Attribute, ...]


class Terminal(Statement):
    kind: str
    label: Expression | None
    node: Expression
    attributes: tuple[Attribute, ...]


class Commodity(Statement):
    name: Expression
    body: Block


class Edge(Statement):
    label: Expression | None
    first: Expression
    second: Expression
    attributes: tuple[Attribute, ...]


class Element(Statement):
    name: Expression
    attributes: tuple[Attribute, ...]


class Path(Statement):
    elements: tuple[Expression, ...]


class Sql(Statement):
    """A statement of its own, or what a `load` or a `for` reads."""

    text: Expression


class Load(Statement):
    kind: Name
    origin: Sql | Expression
    attributes: tuple[Attribute, ...]
    where: Expression | None


class FloorPlan(Statement):
    name: Expression
    origin: Expression
    """The raster itself, or the path of a file."""
    from_file: bool
    attributes: tuple[Attribute, ...]


class Area(Statement):
    name: Name
    origin: Expression
    attributes: tuple[Attribute, ...]


class SinksOutside(Statement):
    area: Expression
    attributes: tuple[Attribute, ...]


class Update(Statement):
    kind: Name
    where: Expression | None
    attributes: tuple[Attribute, ...]


class Parameter(Syntax):
    name: Name
    default: Expression | None


class Template(Statement):
    name: Name
    parameters: tuple[Parameter, ...]
    body: Block


class Instance(Statement):
    """A call of a template, with its arguments in the order written."""

    template: Name
    arguments: tuple[Expression | Attribute, ...]


class Range(Syntax):
    first: Expression
    last: Expression


class For(Statement):
    variables: tuple[Name, ...]
    values: Sql | Range | Expression
    body: Block


class If(Statement):
    condition: Expression
    then: Block
    otherwise: Block | If | None


class With(Syntax):
    params: tuple[Attribute, ...]


class Without(Syntax):
    arcs: tuple[Expression, ...]


class Query(Statement):
    result: Expression | None
    kind: Name
    arguments: tuple[Attribute, ...]
    overrides: With | None
    removals: Without | None


class Expect(Statement):
    condition: Expression


class Print(Statement):
    values: tuple[Expression, ...]


class Comment(Syntax):
    text: str
    """With its `#`."""


class File(_Frozen):
    source: Source
    statements: tuple[Statement, ...]
    """Those that are well formed."""
    comments: tuple[Comment, ...]
    errors: tuple[Diagnostic, ...]
    skipped_words: frozenset[str]
    """The words of the faulty statements, any of which these may have been meant to define."""
    unfinished: bool
    """Whether the text ends inside brackets, a block or a `\"\"\"` text, so that more lines could complete it."""


def walk(*roots: Syntax) -> Iterator[Syntax]:
    """These nodes and all below them, parents first."""
    pending: list[object] = [roots]
    while pending:
        item = pending.pop()
        if isinstance(item, Syntax):
            yield item
            pending.extend(reversed(vars(item).values()))
        elif isinstance(item, tuple):
            pending.extend(reversed(item))
