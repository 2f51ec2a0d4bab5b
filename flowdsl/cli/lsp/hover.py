"""What an editor shows for the word under the pointer, in Markdown."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

from flowdsl.cli.assistance.help import help_on, topics
from flowdsl.cli.lsp.symbols import Symbol
from flowdsl.compiler.expressions.values import show
from flowdsl.model import Span
from flowdsl.syntax import parse, tree

_LONGEST = 2000


def describe_word(word: str) -> str:
    return _fenced(help_on(word), "text") if word in topics() else ""


def describe_symbol(symbol: Symbol, params: Mapping[str, Any]) -> str:
    """The definition as it is written, the value of a param, and the comment that goes with it."""
    parts = [_fenced(heading(symbol), "flow")]
    if symbol.kind == "param" and not symbol.scope and symbol.word in params:
        parts.append(_fenced(f"{symbol.word} is {show(params[symbol.word])}", "text"))
    if comment := _comment(symbol.owner.span):
        parts.append(_fenced(comment, "text"))
    return "\n\n".join(parts)


def heading(symbol: Symbol) -> str:
    """The defining statement, without its block."""
    span, body = symbol.owner.span, getattr(symbol.owner, "body", None)
    last, past = (
        (body.span.line, body.span.column) if isinstance(body, tree.Block) else (span.end_line, span.end_column)
    )
    lines = span.source.text.split("\n")[span.line - 1 : last]
    lines[-1] = lines[-1][: past - 1]
    return "\n".join(lines)[span.column - 1 :].rstrip()


def _comment(span: Span) -> str:
    """The comment lines just above a statement, and the comment on its first line."""
    lines = span.source.text.split("\n")[: span.line - 1]
    above = list(takewhile(lambda line: line.lstrip().startswith("#"), reversed(lines)))[::-1]
    beside = [comment.text for comment in parse(span.source).comments if comment.span.line == span.line]
    return "\n".join(line.strip().lstrip("#").strip() for line in (*above, *beside))


def _fenced(text: str, language: str) -> str:
    """The fence is longer than any in the text, so a model's words never become links or pictures."""
    text = text if len(text) <= _LONGEST or language == "text" else text[:_LONGEST] + " ..."
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"
