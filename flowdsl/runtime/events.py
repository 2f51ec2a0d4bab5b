"""What a run gives, piece by piece and as a whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from flowdsl.compiler import Expectation, Printed
from flowdsl.model import Answer, Diagnostic, Model, ModelError, Note, did_you_mean
from flowdsl.runtime.display import Displayed
from flowdsl.runtime.result import Result
from flowdsl.store import Table


@dataclass(frozen=True, eq=False)
class Solved:
    """A new result, with the whole flow and proof, which only the database keeps afterwards."""

    result: Result
    answer: Answer
    model: Model
    changes: str = ""
    """As in `with lanes=3 without ferry`."""
    in_sweep: bool = False
    reused: bool = False
    """Whether an earlier run that did not finish had solved it."""


Event: TypeAlias = Solved | Table | Expectation | Printed | Diagnostic | Note
"""A diagnostic is a warning here; errors are raised."""

Listener: TypeAlias = Callable[[Event], None]


class _NoSuchResult(ModelError, KeyError):
    pass


@dataclass
class Run(Displayed):
    """The results, SQL tables and warnings of one run, in order. `run["plan"]` is the result of that name."""

    results: list[Result] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    printed: list[str] = field(default_factory=list)
    """The text of each `print`."""

    def __getitem__(self, name: str) -> Result:
        by_name = {result.name: result for result in self.results}
        if name not in by_name:
            hint = did_you_mean(name, by_name) or f"it gave {', '.join(by_name) or 'none'}"
            raise _NoSuchResult(Diagnostic(f"the run gave no result `{name}`", hint))
        return by_name[name]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __contains__(self, name: object) -> bool:
        return any(result.name == name for result in self.results)

    def record(self, event: Event) -> None:
        match event:
            case Solved(result):
                self.results = [*(earlier for earlier in self.results if earlier.name != result.name), result]
            case Table():
                self.tables.append(event)
            case Printed(text):
                self.printed.append(text)
            case Note():
                self.notes.append(event)
            case Diagnostic():
                self.warnings.append(event)
