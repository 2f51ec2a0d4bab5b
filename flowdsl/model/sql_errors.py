"""Finds where in a user's SQL an error of DuckDB lies, and where that is in the model's text."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace
from itertools import accumulate

from flowdsl.model import Diagnostic, Source, Span

SQL = "<sql text>"
_CARET = re.compile(r"\nLINE (\d+): (.*)\n( *)\^")
_NAMED = re.compile(r'(?:with name|column|named|near) "?([^"\s!]+)')
_TOKEN = re.compile(r"""\w+|"[^"\n]*"|'[^'\n]*'|.?""")


def place_of(error: Exception, text: str, statement: str = "") -> Span | None:
    """`statement` is the part of `text` that failed. Where it was rewritten, the word at fault is looked for."""
    message, start = str(error), max(text.find(statement), 0)
    if drawn := _CARET.search(message):
        offset, word = _under_caret(drawn, text, start)
    else:
        offset, word = -1, named[1] if (named := _NAMED.search(message)) else ""
    if offset < 0 and word and (found := re.compile(rf"""["']?(?<!\w){re.escape(word)}(?!\w)""").search(text, start)):
        offset = found.start()
    token = _TOKEN.match(text, offset) if offset >= 0 else None
    return _span(Source(SQL, text), offset, len(token[0])) if token else None


def _under_caret(drawn: re.Match[str], text: str, start: int) -> tuple[int, str]:
    """Its offset in the text, or -1, and the word there. DuckDB may have cut the line short at either end."""
    shown, indent = drawn[2].removesuffix("..."), len(drawn[3]) - len(f"LINE {drawn[1]}: ")
    if shown.startswith("..."):
        shown, indent = shown[3:], indent - 3
    widths = accumulate(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in shown)
    column = sum(width <= indent for width in widths)
    line_start = start + sum(len(line) + 1 for line in text[start:].split("\n")[: int(drawn[1]) - 1])
    found, token = text.find(shown, line_start), _TOKEN.match(shown, column)
    return -1 if found < 0 else found + column, token[0].strip("\"'") if token else ""


def quotes_hint(error: Exception, text: str) -> str:
    """In SQL, double quotes name a column."""
    missing = re.search(r'Referenced column "(.+?)" (was )?not found', str(error))
    if missing and f'"{missing[1]}"' in text:
        return f"in SQL, text goes in single quotes: write `'{missing[1]}'`"
    return ""


def in_statement(fault: Diagnostic, statement: Span) -> Diagnostic:
    """Moves a place in SQL into the statement that holds the SQL. If that computes its SQL, both places are shown."""
    if fault.span is None or fault.span.source.name != SQL:
        return fault.at(statement)
    sql, start = fault.span.source.text, _offset(fault.span)
    end = start + fault.span.end_column - fault.span.column
    first = _offset(statement)
    last = _offset(replace(statement, line=statement.end_line, column=statement.end_column))
    for written in (str, _escaped):
        if (found := statement.source.text.find(written(sql), first, last)) >= 0:
            span = _span(statement.source, found + len(written(sql[:start])), len(written(sql[start:end])))
            return replace(fault, span=span)
    return replace(fault, span=statement, trail=(("in the SQL that this gives", fault.span), *fault.trail))


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')


def _span(source: Source, offset: int, length: int) -> Span:
    line, column = source.text.count("\n", 0, offset) + 1, offset - source.text.rfind("\n", 0, offset)
    return Span(source, line, column, line, column + max(length, 1))


def _offset(span: Span) -> int:
    return sum(len(line) + 1 for line in span.source.text.split("\n")[: span.line - 1]) + span.column - 1
