"""Collects the errors and warnings of one compilation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from flowdsl.compiler.sources.library import at_calls
from flowdsl.model import Diagnostic, ModelError, Note, Source, Span, refusal

MAX_ERRORS = 20


class AlreadyReported(Exception):
    """Abandons a statement that depends on a faulty one, as a second error would only mislead."""


@contextmanager
def located(span: Span) -> Iterator[None]:
    """Places errors that have no place of their own."""
    try:
        yield
    except ModelError as error:
        raise error.at(span) from None
    except RecursionError:
        raise _too_deep(span) from None


def _too_deep(span: Span) -> ModelError:
    return refusal("this expression is too long or too deep", "name its parts with `param`", span)


class _Attempt:
    """A class, as a generator would take several times as long, for each attribute of each statement."""

    def __init__(self, report: Report, span: Span) -> None:
        self.report, self.span = report, span

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if error is None:
            return False
        if isinstance(error, RecursionError):
            error = _too_deep(self.span)
        if isinstance(error, ModelError):
            self.report.errors += [fault.at(self.span).within(self.report.trail) for fault in error.diagnostics]
        elif not isinstance(error, AlreadyReported):
            return False
        self.report.failures += 1
        return True


class Report:
    def __init__(self) -> None:
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []
        self.notes: list[Note] = []
        self.failures = 0
        self.trail: tuple[tuple[str, Span], ...] = ()
        """The calls, loops and imports around the statement at hand."""

    def attempt(self, span: Span) -> _Attempt:
        """Notes what goes wrong inside, and carries on after it."""
        return _Attempt(self, span)

    def raise_errors(self, sources: Sequence[Source]) -> None:
        """Raises the errors, if any, in the order of the text."""
        if not self.errors:
            return
        from flowdsl.syntax.repairs import with_repairs

        rank = {source.name: position for position, source in enumerate(sources)}

        def place(error: Diagnostic) -> tuple[int, int]:
            span = error.trail[-1][1] if error.trail else error.span
            return (rank.get(span.source.name, len(rank)), span.line) if span else (-1, 0)

        errors = at_calls(with_repairs(sorted(self.errors, key=place), sources))
        if len(errors) > MAX_ERRORS:
            errors[MAX_ERRORS:] = [Diagnostic("there are more errors", "mend those above, and run again")]
        raise ModelError(*errors)
