"""A Pygments lexer for `.flow` files. Its words come from the grammar and from the table of queries."""

from __future__ import annotations

import re

from pygments.lexer import RegexLexer, bygroups, default, include, using, words
from pygments.lexers.sql import SqlLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from flowdsl.model.queries import QUERIES
from flowdsl.resources import GRAMMAR
from flowdsl.syntax import STATEMENTS

_RULES = re.sub(r"(?m)^//.*", "", (GRAMMAR / "flow.lark").read_text(encoding="utf-8"))
KEYWORDS = frozenset(re.findall(r'"([a-z]+)"', _RULES))
UNITS = tuple(re.findall(r"(?m)^UNIT\S* /\(\?:([\w|]+)\)", _RULES)[0].split("|"))

_WORD = r"[^\W\d]\w*"
_NAMES_RESULT = r"[ \t]*(?:\[[^\]\n]*\][ \t]*)*="
_INNER_KEYWORDS = sorted(KEYWORDS - STATEMENTS.keys() | {"if", "sql", "inflow"})
_NUMBER = rf"(?:\d[\d_]*(?:\.\d+)?|(?<!\.)\.\d+)(?:[eE][+-]?\d+)?(?:[ \t]*(?:{'|'.join(UNITS)})\b(?![ \t]*=(?!=)))?"


class FlowLexer(RegexLexer):
    """A statement's keyword is one only at the start of a statement, as in the language."""

    name = "flowdsl"
    aliases = ["flow", "flowdsl"]
    filenames = ["*.flow"]
    mimetypes = ["text/x-flowdsl"]

    tokens = {
        "root": [
            (r"\s+", Whitespace),
            (r"(?=sql\b)", Text, "statement"),
            (words(tuple(STATEMENTS), suffix=rf"\b(?!{_NAMES_RESULT})"), Keyword, "statement"),
            (rf"({_WORD})([ \t]*)(=)", bygroups(Name.Variable, Whitespace, Operator), "statement"),
            default("statement"),
        ],
        "statement": [
            (r"\n", Whitespace, "#pop"),
            (r";|\{(?![^\n{}=]*:[^\n{}=]*(?:[,}]|$))", Punctuation, "#pop"),
            include("words"),
        ],
        "brackets": [(r"[)\]]", Punctuation, "#pop"), (r"\n", Whitespace), include("words")],
        "words": [
            (r"[^\S\n]+", Whitespace),
            (r"#.*", Comment.Single),
            (r'(sql)([ \t]*)(""")([\s\S]*?)(""")', bygroups(Keyword, Whitespace, String, using(SqlLexer), String)),
            (r'"""[\s\S]*?(?:"""(?!")|\Z)|"(?:[^"\\\n]|\\.)*"?', String),
            (rf"{_WORD}(?=[ \t]*=(?!=))", Name.Attribute),
            (words(_INNER_KEYWORDS, suffix=r"\b"), Keyword),
            (words(tuple(QUERIES), suffix=r"\b"), Name.Function),
            (r"(?:inf|true|false)\b", Keyword.Constant),
            (_WORD, Name),
            (_NUMBER, Number),
            (r"<->|->|\.\.|[-+*/%<>=!]", Operator),
            (r"[(\[]", Punctuation, "brackets"),
            (r"[)\]{},:.;]", Punctuation),
            (r".", Text),
        ],
    }
