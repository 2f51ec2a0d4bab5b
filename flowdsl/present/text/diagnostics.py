"""An error or a warning, with its line, a caret and a hint."""

from __future__ import annotations

import re

from flowdsl.model import Diagnostic, Span
from flowdsl.present.text.words import Style, width

_BEFORE, _MARKED, _AFTER = 60, 100, 40
"""The most characters shown before, under and after the caret."""


def render_diagnostic(diagnostic: Diagnostic, severity: str, style: Style) -> str:
    """`severity` is `error` or `warning`."""
    colour = "red" if severity == "error" else "yellow"
    spans = [diagnostic.span, *(span for _, span in diagnostic.trail)]
    margin = max((len(str(span.line)) for span in spans if span), default=1)
    lines = [f"{style.paint(severity, colour)}: {style.paint(_paragraph(diagnostic.message, style), 'bold')}"]
    if diagnostic.span:
        lines += _excerpt(diagnostic.span, margin, colour, style)
    if diagnostic.hint:
        lines.append(f"{' ' * margin} {style.paint('hint', 'cyan')}: {_paragraph(diagnostic.hint, style)}")
    for note, span in diagnostic.trail:
        lines.append(f"{' ' * margin} {style.paint('note', 'cyan')}: {_paragraph(note, style)}")
        lines += _excerpt(span, margin, "cyan", style)
    return "\n".join(lines)


def _paragraph(text: str, style: Style) -> str:
    """Later lines are indented, so that no name can pass for a message of its own."""
    return "\n    ".join(style.safe(line) for line in text.rstrip().split("\n"))


def _excerpt(span: Span, margin: int, colour: str, style: Style) -> list[str]:
    blank = " " * margin
    place = f"{blank}--> {style.safe(span.source.name)}:{span.line}:{span.column}"
    lines = re.split(r"\r\n|\r|\n", span.source.text, maxsplit=max(span.line, 1))
    if not span.source.text or not 1 <= span.line <= len(lines):
        return [place]
    before, marked, after = (style.safe(part.replace("\t", "    ")) for part in _split(lines[span.line - 1], span))
    carets = style.paint("^" * max(1, width(marked)), colour)
    return [
        place,
        f"{span.line:>{margin}} | {before}{marked}{after}".rstrip(),
        f"{blank} | {' ' * width(before)}{carets}",
    ]


def _split(line: str, span: Span) -> tuple[str, str, str]:
    start = max(span.column - 1, 0)
    end = max(span.end_column - 1, start) if span.end_line == span.line else len(line)
    end = min(end, start + _MARKED)
    before, after = line[:start], line[end:]
    return (
        before if len(before) <= _BEFORE else f"...{before[-_BEFORE:]}",
        line[start:end],
        after if len(after) <= _AFTER else f"{after[:_AFTER]}...",
    )
