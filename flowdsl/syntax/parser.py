"""Feeds tokens to Lark one statement at a time, so that a faulty statement hides no other."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from lark import Token as LarkToken
from lark.exceptions import UnexpectedToken

from flowdsl.model import Diagnostic, ModelError, Source
from flowdsl.model.limits import current_limits, past_limit
from flowdsl.syntax import tree
from flowdsl.syntax.grammar import load_grammar
from flowdsl.syntax.keywords import CLOSERS, STATEMENTS, stays_name
from flowdsl.syntax.messages import never_closed, unexpected
from flowdsl.syntax.scanner import Token
from flowdsl.syntax.shortcut import plain_arc

_FINISH = LarkToken("$END", "")


def parse(source: Source) -> tree.File:
    """The tree of a text. Syntax errors are not raised, but listed in `File.errors`."""
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.parser, scanner = load_grammar()
        tokens = scanner.scan(source)
        self.comments = tuple(tree.Comment(token.span, token.text) for token in tokens if token.type == "COMMENT")
        self.tokens = [token for token in tokens if token.type != "COMMENT"]
        self.position = 0
        self.innermost = 0  # where the innermost statement that is being read starts
        self.brackets: list[Token] = []
        self.blocks: list[Token] = []
        self.broken_blocks = 0  # open blocks of a faulty statement, whose content is read only for its errors
        self.unfinished = False

    def read(self) -> tree.File:
        statements: list[tree.Statement] = []
        errors: list[Diagnostic] = []
        skipped: set[str] = set()
        while self.position < len(self.tokens):
            start, token = self.position, self.tokens[self.position]
            if token.type == "END":
                self.position += 1
                continue
            if self.broken_blocks and token.text in ("}", "else"):
                self._skip_statement()
                continue
            try:
                parsed = self._statement()
                if not self.broken_blocks:
                    statements += parsed
                    continue
            except ModelError as fault:
                errors += fault.diagnostics
                self._skip_statement()
            skipped.update(token.text.strip('"') for token in self.tokens[start : self.position])
        return tree.File(
            self.source, tuple(statements), self.comments, tuple(errors), frozenset(skipped), self.unfinished
        )

    def _statement(self) -> tuple[tree.Statement, ...]:
        if found := plain_arc(self.tokens, self.position):
            arc, self.position = found
            return (arc,)
        state = self.parser.parse_interactive("").parser_state
        self.innermost = self.position
        while True:
            token = self.tokens[self.position]
            if self._ends_statement(token):
                self._feed(state, token)
                return state.feed_token(_FINISH, is_end=True)
            if not token.text:
                self.unfinished = True
                raise ModelError(never_closed((self.brackets or self.blocks)[-1]))
            if token.text != "\n" or not (self.brackets or self._skip_to_else()):
                self._take(state, token)
            self.position += 1

    def _ends_statement(self, token: Token) -> bool:
        if (token.type != "END" and not (token.text == "}" and self.broken_blocks)) or self.brackets or self.blocks:
            return False
        return token.text != "\n" or not self._skip_to_else()

    def _skip_to_else(self) -> bool:
        """Whether this line break lies between `}` and `else`. If so, moves to the last line break there."""
        if self.tokens[self.position - 1].text != "}":
            return False
        ahead = self.position
        while self.tokens[ahead].text == "\n":
            ahead += 1
        if self.tokens[ahead].text != "else":
            return False
        del self.tokens[self.position + 1 : ahead]
        return True

    def _take(self, state: Any, token: Token) -> None:
        choices = state.parse_conf.states[state.position]
        if token.keyword in choices and not self._is_name():
            token.type = token.keyword or token.type
        if token.text == "--" and token.type not in choices:
            minus = replace(token, type="MINUS", text="-")
            self._feed(state, minus)
            token = minus
        self._feed(state, token)
        if token.text in CLOSERS:
            opens_block = token.text == "{" and "END" in state.parse_conf.states[state.position]
            (self.blocks if opens_block else self.brackets).append(token)
            if opens_block:
                self.innermost = self.position + 1
            if len(self.brackets) + len(self.blocks) > (limit := current_limits().nesting):
                message = f"this is nested too deeply: the limit is {limit} levels"
                raise past_limit("nesting", message, "name the inner parts with `param`", token.span)
        elif token.text in (")", "]", "}"):
            (self.brackets or self.blocks).pop()
        elif token.type == "END":
            self.innermost = self.position + 1

    def _is_name(self) -> bool:
        """Any word can name an attribute, as in `formula in=lanes`, and a soft keyword a result or a template."""
        if self.position == self.innermost:
            return stays_name(self.tokens, self.position)
        following = self.tokens[self.position + 1].text
        return following != "(" if self.tokens[self.position].text == "near" else following == "="

    def _feed(self, state: Any, token: Token) -> None:
        if token.text == "}" and not (self.brackets or self.blocks) and self.broken_blocks:
            token = replace(token, type="END")
        try:
            state.feed_token(token)
        except UnexpectedToken:
            raise ModelError(self._explain(token)) from None

    def _explain(self, token: Token) -> Diagnostic:
        self.unfinished |= token.type == "STRAY" and token.text.startswith('"""')
        if self.brackets and self.tokens[self.position - 1].text == "\n":
            return never_closed(self.brackets[-1])
        following = self.tokens[min(self.position + 1, len(self.tokens) - 1)]
        return unexpected(self.tokens[self.innermost : self.position + 1], following)

    def _skip_statement(self) -> None:
        """Moves past the rest of a faulty statement."""
        depth = len(self.brackets)
        self.broken_blocks += len(self.blocks)
        self.brackets, self.blocks = [], []
        while (token := self.tokens[self.position]).text:
            if token.type == "END" and not depth:
                break
            if depth and token.text in STATEMENTS and self.tokens[self.position - 1].text == "\n":
                break
            if token.text == "{" and not depth and self.tokens[self.position - 1].text not in ("=", "inflow"):
                self.broken_blocks += 1
            elif token.text in CLOSERS:
                depth += 1
            elif token.text in CLOSERS.values() and depth:
                depth -= 1
            elif token.text == "}" and self.broken_blocks:
                self.broken_blocks -= 1
            self.position += 1
