"""Errors that arise inside the standard library, whose cause is the call that a user wrote."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from flowdsl.model import Diagnostic, Span
from flowdsl.resources import STDLIB


def in_library(span: Span) -> bool:
    name = span.source.name
    return name.startswith(str(STDLIB)) and Path(name).parent == STDLIB


def at_calls(errors: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Moves each error out of the library to its call, and keeps one of those that then say the same."""
    kept: dict[object, Diagnostic] = {}
    for error in errors:
        moved = _at_call(error)
        kept.setdefault(error if moved is error else (moved.message, moved.span), moved)
    return list(kept.values())


def _at_call(error: Diagnostic) -> Diagnostic:
    if error.span and in_library(error.span):
        for position, (note, span) in enumerate(error.trail):
            if not in_library(span):
                trail = (("it arises here, in the standard library", error.span), *error.trail[position + 1 :])
                return Diagnostic(f"{note}, {error.message}", error.hint, span, trail)
    return error
