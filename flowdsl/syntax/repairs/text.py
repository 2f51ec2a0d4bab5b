"""The line that an error stands in, cut into the pieces that rules rewrite."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flowdsl.model import Diagnostic, ModelError, Source
from flowdsl.syntax.parser import parse

WORD = r"[^\W\d]\w*"
NUMBER = r"(?<![\w.])(?:\d[\d_]*(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d\d?)?"
TEXT = r'"(?:[^"\\\n]|\\.)*"'
_SYNTAX_ERRORS = r"unexpected (character )?`|the statement ends|unknown statement|`\w+` is a keyword, .* a result"
_LONGEST_LINE = 400
_HIDDEN = 0xE000  # a character for private use, which no rule matches


class Repair(NamedTuple):
    hint: str
    further_lines: range = range(0)
    """Other lines that it mends."""


def advice(reason: str, code: str) -> str:
    return f"{reason}: write `{code.strip()}`"


def parses(text: str) -> bool:
    try:
        return not parse(Source("<repair>", text)).errors
    except ModelError:
        return False


def outside_texts(code: str, rule: Callable[[str, Fault], str], fault: Fault) -> str:
    """Rewrites code in which each text in quotes is hidden."""
    texts: list[str] = []

    def hide(found: re.Match[str]) -> str:
        texts.append(found[0])
        return f'"{chr(_HIDDEN + len(texts) - 1)}"'

    changed = rule(re.sub(TEXT, hide, code), fault)
    for number, text in enumerate(texts):
        changed = changed.replace(f'"{chr(_HIDDEN + number)}"', text)
    return changed


def blanked(line: str) -> str:
    """The line up to its comment, with what is in quotes made as long a row of underscores."""
    return re.sub(TEXT, lambda found: '"' + "_" * (len(found[0]) - 2) + '"', line).partition("#")[0].rstrip()


@dataclass(frozen=True)
class Fault:
    message: str
    hint: str
    source: Source
    lines: list[str]
    number: int
    start: int
    end: int
    """The marked stretch, as indices into the line."""

    @staticmethod
    def of(error: Diagnostic) -> Fault | None:
        if (span := error.span) is None:
            return None
        lines = span.source.text.replace("\ufeff", " ").split("\n")
        if not 1 <= span.line <= len(lines) or len(line := lines[span.line - 1]) > _LONGEST_LINE:
            return None
        end = span.end_column - 1 if span.end_line == span.line else len(line)
        return Fault(error.message, error.hint, span.source, lines, span.line, span.column - 1, end)

    @property
    def line(self) -> str:
        return self.lines[self.number - 1]

    @property
    def is_syntax(self) -> bool:
        return bool(re.match(_SYNTAX_ERRORS, self.message))

    @cached_property
    def statement(self) -> slice:
        """That of the line's statements which holds the fault."""
        code, start, depth = blanked(self.line), 0, 0
        for sign in re.finditer(r"(?:=|inflow)\s*\{|[{};]", code):
            if len(sign[0]) > 1 or (depth and sign[0] != ";"):
                depth += -1 if sign[0] == "}" else 1
            elif sign.start() >= self.start:
                code = code[: sign.start()]
                break
            else:
                start = sign.end()
        return slice(len(code) - len(code[start:].lstrip()), len(code.rstrip()))

    def replaced(self, part: slice, code: str) -> str:
        """The line with that part replaced, and without its comment."""
        return self.line[: part.start] + code + self.line[part.stop : len(blanked(self.line))]

    def defines(self, word: str) -> bool:
        return bool(re.search(rf"\b(?:param|for|template\b[^\n{{]*)\s*\b{re.escape(word)}\b", self.source.text))
