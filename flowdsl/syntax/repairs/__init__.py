"""Gives an error a better hint: the user's own line, corrected.

The rules guess, so what they give is only ever shown, and never run.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from flowdsl.model import Diagnostic, Source
from flowdsl.syntax.repairs import lines, measures, statements
from flowdsl.syntax.repairs.text import Fault, Repair

MOST_REPAIRS = 25
_FINDERS = (
    lines.bare_sql,
    lines.comment,
    lines.stray_attribute,
    measures.misspelt_unit,
    measures.metres_for_minutes,
    statements.rewritten,
)


def with_repairs(errors: Iterable[Diagnostic], sources: Collection[Source]) -> Iterator[Diagnostic]:
    """The errors, in the order of the text, without those in further lines that one repair mends too.

    An error in a file that is neither one of `sources` nor a .flow file stands in data, and stays as it is.
    """
    mended: set[tuple[str, int]] = set()
    for count, error in enumerate(errors):
        if error.span and (error.span.source.name, error.span.line) in mended:
            continue
        is_flow = error.span and (error.span.source in sources or error.span.source.name.endswith(".flow"))
        fault = Fault.of(error) if is_flow and count < MOST_REPAIRS else None
        repair = next(filter(None, (find(fault) for find in _FINDERS)), None) if fault else None
        if fault and repair:
            mended.update((fault.source.name, line) for line in repair.further_lines)
            error = replace(error, hint=_hint(error, repair))
        yield error


def _hint(error: Diagnostic, repair: Repair) -> str:
    """A word that is close to the name of a param or a column may well be meant as that."""
    is_unknown = re.search("is not defined|no column", error.message)
    is_close = is_unknown and re.fullmatch(r"did you mean `\w+`\?", error.hint)
    return f"{error.hint} If not, {repair.hint}" if is_close else repair.hint
