"""Tells what kind of thing was typed, and where it ends."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from functools import cache

import duckdb

from flowdsl.compiler.unfolding.templates import Templates
from flowdsl.model import Source
from flowdsl.store.exact import printable
from flowdsl.syntax import parse

_SQL_START = re.compile(
    r"\s*(?:--|/\*|\([\s(]*(?:$|--|/\*)|[\s(]*(?:select|with|from|values|describe|show|summarize|explain|pivot|unpivot"
    r"|create|insert|update|delete|drop|alter|copy)\b(?!\s*=|\[|\(|\.[^\W\d]))|[\s(]*(?:select|values)\(",
    re.I,
)
_SQL_CLAUSE = re.compile(
    r"\s|[),;]|--|(?:where|group|order|having|limit|offset|qualify|window|join|left|right|inner|full|cross|natural"
    r"|asof|on|using|and|or|union|except|intersect|as|set|to|when|else|end)\b(?!\s*=)",
    re.I,
)
_SQL_TEXT_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|(--[^\n]*|/\*.*?\*/)""", re.S)


class Kind(Enum):
    FLOW = auto()
    SQL = auto()
    HELP = auto()
    DOT = auto()


def kind_of(text: str) -> Kind:
    if text.lstrip().startswith(".") or text.strip() in ("quit", "exit"):
        return Kind.DOT
    if re.match(r"\s*(help\b(?!\s*[=\[(])|\?)", text):
        return Kind.HELP
    is_update = re.match(r"\s*update\s+(arc|node|source|sink)s?\s+(where|set)\b", text)
    return Kind.SQL if _SQL_START.match(text) and not is_update else Kind.FLOW


def has_commands(text: str) -> bool:
    return Templates().first_command(parse(Source("<input>", text)).statements) is not None


def is_ready(text: str) -> bool:
    """Whether Enter runs the text, or else starts a new line. SQL over several lines waits for `;` or an empty line."""
    entries = list(split(text.split("\n")))
    last = entries[-1].text if entries else ""
    if kind_of(last) is not Kind.SQL:
        return not _is_open(last)
    if _sql_is_ended(last) or not text.rpartition("\n")[2].strip():
        return True
    return "\n" not in last and not _is_open(last) and not _lacks_from(last)


def split(lines: Iterable[str], first_line: int = 1) -> Iterator[Source]:
    """Each statement or command, named by its first line, as soon as it is known to have ended.

    Only SQL without `;`, and `if`, wait for the next line.
    """
    text, start = "", first_line
    is_open = False
    for number, line in enumerate(lines, first_line):
        line = line.rstrip("\r\n")
        if text and not is_open and not _continues(text, line):
            yield Source(f"<input {start}>", text)
            text = ""
        if not text and (not line.strip() or line.lstrip().startswith(("#", "--"))):
            continue
        text, start = (f"{text}\n{line}", start) if text else (line, number)
        is_sql = kind_of(text) is Kind.SQL
        if not is_open or is_sql or re.search(r'[)\]}]|"""', line):  # spares parsing a long block at every line
            is_open = _is_open(text) and not (is_sql and not line.strip() and _sql_code(text).count("'") % 2 == 0)
        if not is_open and (_sql_is_ended(text) if is_sql else not re.match(r"\s*if\b", text)):
            yield Source(f"<input {start}>", text)
            text = ""
    if text:
        yield Source(f"<input {start}>", text)


def _continues(text: str, line: str) -> bool:
    """Whether a line belongs to a text that could also end before it."""
    if kind_of(text) is not Kind.SQL:
        return bool(re.match(r"\s*(else\b|#|$)", line))
    if not line.strip() or not text.rpartition("\n")[2].strip():
        return False
    if kind_of(line) is Kind.SQL and not line[0].isspace():
        return not _sql_error(f"{text}\n{line}") or _sql_is_cut_short(f"{text}\n{line}")
    return bool(_SQL_CLAUSE.match(line))


def _is_open(text: str) -> bool:
    match kind_of(text):
        case Kind.FLOW:
            return parse(Source("<input>", text)).unfinished
        case Kind.SQL:
            return _sql_code(text).endswith(",") or _sql_is_cut_short(text)
    return False


def _sql_code(text: str) -> str:
    """The text without comments, and with a word for each closed quote."""
    return _SQL_TEXT_OR_COMMENT.sub(lambda found: " " if found[1] else "text", text).strip()


def _sql_is_ended(text: str) -> bool:
    return _sql_code(text).endswith(";") and "unterminated" not in _sql_error(text)


def _sql_is_cut_short(text: str) -> bool:
    """Whether it is faulty only for lack of an end. If so, the parser gets as far as a stray sign after it."""
    error = _sql_error(text)
    if not error or "unterminated" in error or "without selection list" in error:
        return bool(error)
    return '"}"' not in error and '"}"' in _sql_error(f"{text}\n}}")


def _lacks_from(text: str) -> bool:
    """As `SELECT t, arrived` does, and `SELECT 1 + 1` does not."""
    code = _sql_code(text).lower()
    if not code.startswith("select") or re.search(r"\bfrom\b|;", code):
        return False
    try:
        _scratch().sql(printable(text))  # binds the names, and runs nothing
    except duckdb.Error as error:
        return "FROM clause" in str(error)
    return False


def _sql_error(text: str) -> str:
    try:
        _scratch().extract_statements(printable(text))
    except duckdb.Error as error:
        return str(error).split("\n")[0]
    return ""


@cache
def _scratch() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"enable_external_access": False, "threads": 1})
