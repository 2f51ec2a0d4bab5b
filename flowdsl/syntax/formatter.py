"""Lays a text out in the one style. It changes only the space between tokens, and joins or splits no line."""

from __future__ import annotations

import re
from collections.abc import Iterator

from flowdsl.model import Diagnostic, InternalError, ModelError, Source
from flowdsl.syntax import tree
from flowdsl.syntax.alignment import Line, aligned
from flowdsl.syntax.grammar import load_grammar
from flowdsl.syntax.keywords import CLOSERS
from flowdsl.syntax.parser import parse
from flowdsl.syntax.repairs import with_repairs
from flowdsl.syntax.scanner import Token
from flowdsl.syntax.spacing import Place, Spacing, end, start

MOST_EMPTY_LINES = 2
LINE_END = re.compile(r"\r\n|\r|\n")
_Tabular = tree.Arc | tree.Edge | tree.Node | tree.Terminal | tree.Element


def format_source(source: Source) -> str:
    """The formatted text, with the byte-order mark and the line ends that it had. Syntax errors are raised."""
    unmarked = source.text.lstrip("\ufeff")
    body = unmarked.rstrip("\0\x1a")
    mark, padding = source.text[: len(source.text) - len(unmarked)], unmarked[len(body) :]
    file = parse(Source(source.name, LINE_END.sub("\n", body)))
    if file.errors:
        raise ModelError(*with_repairs(file.errors, [source]))
    line_ends = LINE_END.findall(body) or ["\n"]
    text = "".join(line + line_ends[0] for line in aligned(_Layout(file, line_ends).lines()))
    require_same(file, parse(Source(source.name, LINE_END.sub("\n", text))))
    return mark + text + padding


def require_same(before: tree.File, after: tree.File) -> None:
    """Raises `InternalError` unless two files have the same tree and the same comments."""
    if after.errors or list(_content(before)) != list(_content(after)):
        hint = "it is left as it was; this is a fault of flowdsl, so please report it"
        raise InternalError(Diagnostic(f"formatting would change the meaning of `{before.source.name}`", hint))


def _content(file: tree.File) -> Iterator[object]:
    """All of a tree but its places."""
    for node in tree.walk(*file.statements, *file.comments):
        yield type(node), [_outline(value) for name, value in vars(node).items() if name != "span"]


def _outline(value: object) -> object:
    if isinstance(value, tuple):
        return tuple(map(_outline, value))
    return type(value) if isinstance(value, tree.Syntax) else value


class _Layout:
    def __init__(self, file: tree.File, line_ends: list[str]) -> None:
        self.file, self.line_ends = file, line_ends
        self.spacing = Spacing(file)
        self.tabular = {start(node.span): node for node in tree.walk(*file.statements) if isinstance(node, _Tabular)}
        self.open_depths: list[int] = []  # for each open bracket, the depth of the line that it belongs to

    def lines(self) -> list[Line]:
        lines: list[Line] = []
        empty = 0
        for tokens in self._token_lines():
            if not tokens:
                empty += bool(lines)
                continue
            lines += [Line(0, []) for _ in range(min(empty, MOST_EMPTY_LINES))]
            lines.append(self._line(tokens))
            empty = 0
        return lines

    def _token_lines(self) -> Iterator[list[Token]]:
        line: list[Token] = []
        for token in load_grammar()[1].scan(self.file.source):
            if token.text in ("\n", ""):
                yield line
                line = []
            else:
                line.append(token)

    def _line(self, tokens: list[Token]) -> Line:
        comment = tokens.pop().text if tokens[-1].type == "COMMENT" else ""
        depth = self._depth(tokens)
        if not tokens:
            return Line(depth, [], comment)
        columns = self._columns(tokens)
        cells = [self._spelling(tokens[0])]
        for index, token in enumerate(tokens[1:], 1):
            if start(token.span) in columns:
                cells.append(self._spelling(token))
            else:
                cells[-1] += self.spacing.gap(tokens, index) + self._spelling(token)
        return Line(depth, cells, comment, tokens[0].text if columns else "", tuple(columns.values()))

    def _depth(self, tokens: list[Token]) -> int:
        """One more than that of the line which opened the innermost bracket; a closing one goes back to it."""
        closes = bool(tokens) and tokens[0].text in CLOSERS.values()
        depth = owner = self.open_depths[-1] + (not closes) if self.open_depths else 0
        for token in tokens:
            if token.text in CLOSERS:
                self.open_depths.append(owner)
            elif token.text in CLOSERS.values():
                owner = self.open_depths.pop()
        return depth

    def _columns(self, tokens: list[Token]) -> dict[Place, str]:
        """Where each cell starts and what it holds, if the line is one statement of a kind that is aligned."""
        node = self.tabular.get(start(tokens[0].span))
        if not node or end(node.span) != end(tokens[-1].span) or node.span.line != node.span.end_line:
            return {}
        columns = {start(node.span): "start"}
        if isinstance(node, tree.Arc | tree.Edge):
            tail = node.tail if isinstance(node, tree.Arc) else node.first
            arrow, head = [token for token in tokens if start(token.span) >= end(tail.span)][:2]
            columns |= {start(arrow.span): "->", start(head.span): "head"}
        return columns | {start(attribute.span): attribute.name.word for attribute in node.attributes}

    def _spelling(self, token: Token) -> str:
        """A text of several lines keeps each line end as it was."""
        if "\n" not in token.text:
            return token.text
        line_ends = iter(self.line_ends[token.span.line - 1 : token.span.end_line - 1])
        return re.sub("\n", lambda _: next(line_ends), token.text)
