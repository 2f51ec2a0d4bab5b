"""Tells an expression that is typed on its own from a statement."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection

from flowdsl.compiler.expressions.arithmetic import FUNCTIONS
from flowdsl.compiler.expressions.evaluator import CONSTANTS
from flowdsl.model import Source, did_you_mean
from flowdsl.model.queries import QUERIES
from flowdsl.syntax import STATEMENTS, parse, tree


def as_print(entry: Source) -> Source | None:
    """The `print` of an entry that may be an expression. Whatever is a sound statement is none."""
    file = parse(entry)
    match file.statements:
        case [] if file.errors:
            pass
        case [tree.Query(result=None, kind=name)] if name.word not in QUERIES and not file.errors:
            pass
        case [tree.Instance(template=name)] if name.word in (*FUNCTIONS, "len") and not file.errors:
            pass
        case _:
            return None
    shown = Source(entry.name, f"print {entry.text.strip()}")
    return None if parse(shown).errors else shown


def is_meant(text: str, defined: Collection[str], has_template: Callable[[str], bool]) -> bool:
    """Whether it is no faulty statement either, such as a misspelt query or a keyword alone."""
    first, rest = re.findall(r"\s*([^\W\d]\w*|)\s*([^#;]*)", text)[0]
    if rest.startswith("("):
        return first not in STATEMENTS and first not in QUERIES and not has_template(first)
    if first in defined or first in CONSTANTS:
        return True
    if not rest:
        closest = did_you_mean(first, [*defined, *QUERIES, *STATEMENTS])
        return first not in STATEMENTS and any(f"`{name}`" in closest for name in defined if name not in QUERIES)
    return first not in STATEMENTS and not (first and re.match(r"-[^\W\d]|<-", rest))
