"""What a program asks its interpreter to do, and how it reads earlier results back."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from flowdsl.model import Argument, Diagnostic, Model, Query, Span


@dataclass(frozen=True)
class RunQuery:
    """Solve `query` on `model`, and keep the result under `name`, in place of any earlier one of that name."""

    name: str
    query: Query
    model: Model
    params: Mapping[str, Argument]
    """The values of all params that `model` was compiled with, and under `without` the names of closed arcs."""
    closed: tuple[int, ...] = ()
    """The positions of the arcs to take out of `model` first."""
    changes: str = ""
    """Its `with` and `without`, worked out, as in `with lanes=3 without ferry`."""
    in_sweep: bool = False
    warnings: tuple[Diagnostic, ...] = ()
    """Those of compiling again that have not been given yet."""


@dataclass(frozen=True)
class RunSql:
    """Run this SQL and print its table."""

    text: str
    span: Span


@dataclass(frozen=True)
class Expectation:
    """The outcome of an `expect`."""

    text: str
    """The condition as it was written."""
    span: Span
    failure: Diagnostic | None
    """None where it holds. Otherwise ready to show, with the values of both sides."""

    @property
    def holds(self) -> bool:
        return self.failure is None


@dataclass(frozen=True)
class Printed:
    """The line that a `print` gives."""

    text: str


Command: TypeAlias = RunQuery | RunSql | Expectation | Printed


class Host(Protocol):
    """The interpreter, as a running program sees it."""

    def result_names(self) -> Collection[str]:
        """The names of the results that the current model has by now."""

    def result(self, name: str) -> Any:
        """The result of one of those names, with the members that `script/results.py` lists."""

    def rows(self, text: str, span: Span) -> tuple[Sequence[str], Sequence[Sequence[Any]]]:
        """The columns and rows of the SQL that a loop runs over."""
