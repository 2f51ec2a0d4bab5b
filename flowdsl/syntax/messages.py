"""Words a syntax error."""

from __future__ import annotations

from collections.abc import Sequence

from flowdsl.model import Diagnostic, did_you_mean
from flowdsl.model.attributes import ATTRIBUTES
from flowdsl.model.queries import QUERIES
from flowdsl.syntax.keywords import CLOSERS, SOFT_KEYWORDS, STATEMENTS
from flowdsl.syntax.scanner import Token

_ATTRIBUTE_NAMES = {attribute.name for attribute in ATTRIBUTES}
_SIGN_HINTS = {
    **dict.fromkeys("'`“”„‘’", 'write text in straight double quotes, as in "Main St"'),
    **dict.fromkeys("−–—", "type a plain `-`"),
    "→": "type `->`",
    "^": "write a power as `2 ** 3`",
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`, or `!=` for unequal",
}


def never_closed(opener: Token) -> Diagnostic:
    return Diagnostic(f"this `{opener.text}` is never closed", f"add `{CLOSERS[opener.text]}`", opener.span)


def unexpected(statement: Sequence[Token], following: Token) -> Diagnostic:
    """The error for the last of a statement's tokens so far."""
    first, token = statement[0], statement[-1]
    if token.text.startswith('"') and token.type == "STRAY":
        quotes = '"""' if token.text.startswith('"""') else '"'
        return Diagnostic("this text is never closed", f"end it with {quotes}", token.span)
    if token.type == "STRAY":
        shown = token.text if token.text.isprintable() else f"U+{ord(token.text):04X}"
        hint = _SIGN_HINTS.get(token.text, "remove it, or put the name that holds it in double quotes")
        return Diagnostic(f"unexpected character `{shown}`", hint, token.span)
    if first.text in STATEMENTS and len(statement) == 2 and token.text == "=":
        hint = f"choose another name, such as `my_{first.text}`, or write `{STATEMENTS[first.text]}`"
        return Diagnostic(f"`{first.text}` is a keyword, so it cannot name a result", hint, first.span)
    if first.type == "NAME" and first.text not in STATEMENTS and (hint := did_you_mean(first.text, STATEMENTS)):
        is_query = first.text in QUERIES or (len(statement) > 2 and statement[1].text in ("=", "(", "["))
        if not is_query:
            return Diagnostic(f"unknown statement `{first.text}`", hint, first.span)
    message = "the statement ends too soon" if token.type == "END" else f"unexpected `{token.text[:40]}`"
    return Diagnostic(message, _hint(statement, following), token.span)


def _hint(statement: Sequence[Token], following: Token) -> str:
    first, token = statement[0], statement[-1]
    previous = statement[-2] if len(statement) > 1 else token
    if first.text.lower() in ("select", "from"):
        return 'put SQL in quotes after `sql`, as in `sql "SELECT * FROM results"`'
    in_where = any(earlier.type == "WHERE" for earlier in statement)
    if (first.text == "expect" or in_where) and token.text == "=":
        return "compare with `==`"
    if first.type == "UPDATE" and (following.text == "=" or token.text == "where"):
        return "write the condition first, and then `set`, as in `update arcs where lanes > 1 set capacity=4`"
    if in_where and previous.text in ("inside", "crosses"):
        return f"write `{previous.text}({token.text})`"
    if in_where and token.type == previous.type == "NAME" and following.text != "=":
        return f'write text in quotes, as in `"{previous.text} {token.text}"`'
    if in_where and following.text == "=":
        return "`where` and its condition come last, after all attributes"
    if token.text == "," and following.type == "NUMBER":
        return "write numbers with a decimal point and no commas, as in `1200.5`"
    if token.text == "," and any(earlier.text == "=" for earlier in statement):
        return "separate attributes with spaces, not commas"
    if previous.text == "=" and token.type == "END":
        return "give a value after `=`"
    if token.text == "}" and token is first:
        return "remove it: no block is open here"
    if first.text in STATEMENTS and (first.text not in SOFT_KEYWORDS or first.type != "NAME"):
        return f"write it like `{STATEMENTS[first.text]}`"
    if len(statement) > 2 and statement[1].text == "=" and statement[2].type != "NAME":
        own_line = "an attribute stands in the line of its statement; " * (first.text in _ATTRIBUTE_NAMES)
        return f"{own_line}for a constant, write `param {first.text} = ...`"
    if token.text in ("->", "<->"):
        return f"start with `arc`, as in `{STATEMENTS['arc']}`"
    return "a statement starts with a keyword such as `arc`, or is a query such as `plan = max_flow T=10`"
