"""Runs the SQL that users write."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TypeVar

import duckdb
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from flowdsl.model import ModelError, did_you_mean, refusal
from flowdsl.model.limits import current_limits, past_limit, safe_folder
from flowdsl.model.sql_errors import place_of, quotes_hint
from flowdsl.store import exact, guards, staging, views
from flowdsl.store.connection import CATALOG, roll_back, stopping_on_ctrl_c
from flowdsl.store.migrations import users_names
from flowdsl.store.records import Draft, Table
from flowdsl.store.sampling import without_sampling

Rows = TypeVar("Rows")

_LOOKS_AT_CATALOG = re.compile(r"\b(show|information_schema|duckdb_\w+|sqlite_\w+|pg_\w+|pragma|query|export)\b", re.I)
_KEEPS_ITS_TEXT = re.compile(r"\s*CREATE\s+(OR\s+REPLACE\s+)?(VIEW|MACRO|FUNCTION)\b", re.I)
_CREATES = re.compile(r'\bCREATE\b[\w\s]*?\b(?:TABLE|VIEW)\s+(?:IF\s+NOT\s+EXISTS\s+)?(?:main\.)?"?(\w+)', re.I)
_MAIN_VIEW = re.compile(rb'"?main"?\s*\.\s*"?(\w+)', re.I)


class Runner:
    """Defines each view and macro only once SQL mentions it, as that takes longer than solving a small model."""

    def __init__(self, *, main_has_views: bool) -> None:
        self._in_main = {*views.templates(), *views.MACROS} if main_has_views else set()
        self._mentioned: set[str] = set()
        self._temporary: set[str] = set()
        self._seen: tuple[Draft | None, bool] = None, False

    def is_in_main(self, view: str) -> bool:
        return view in self._in_main

    def run(
        self,
        connection: DuckDBPyConnection,
        text: str,
        scope: Draft | None,
        keep: Callable[[DuckDBPyRelation], Rows],
        *,
        is_stale: bool,
    ) -> Rows | None:
        """Runs all statements, and gives what `keep` makes of the rows of the last."""
        self._define(connection, text, scope, is_stale)
        rows, statement = None, ""
        try:
            statements = [_past_scope(statement) if scope else statement for statement in _split(text)]
            for statement in statements:
                guards.refuse_download(statement)
                if safe_folder():
                    guards.refuse_writing(connection, statement)
            with stopping_on_ctrl_c(connection):
                for statement in statements:
                    relation = connection.sql(without_sampling(statement))
                    rows = keep(relation) if _gives_rows(connection, statement, relation) else None
        except duckdb.Error as error:
            raise guards.denied(error) or _explained(error, text).at(place_of(error, text, statement)) from error
        finally:
            was_left_open = roll_back(connection)
        if was_left_open:
            raise refusal("the SQL left a transaction open, so it was undone", "end the same text with COMMIT")
        return rows

    def _define(self, connection: DuckDBPyConnection, text: str, scope: Draft | None, is_stale: bool) -> None:
        """Temporary views hide those in `main`: for a scope, and where another release wrote them (`is_stale`)."""
        while self._temporary and (scope, is_stale) != self._seen:
            name = self._temporary.pop()
            connection.execute(f"DROP {'MACRO TABLE' if name in views.MACROS else 'VIEW'} IF EXISTS temp.main.{name}")
        self._seen = scope, is_stale
        words = set(re.findall(r"\w+", text.lower()))
        self._mentioned |= {name for name in views.templates() if name in words or _LOOKS_AT_CATALOG.search(text)}
        self._mentioned |= words.intersection(views.MACROS)
        if self._mentioned & views.YIELDING:
            self._yield_names(connection, text)
        if not scope or words & {"main", "create"}:
            views.create(connection, self._mentioned - self._in_main)
            self._in_main |= self._mentioned
        if scope or is_stale:
            views.create(connection, self._mentioned - self._temporary, scope, temporary=True)
            self._temporary |= self._mentioned

    def _yield_names(self, connection: DuckDBPyConnection, text: str) -> None:
        """A newer view gives way to a table of the user's that has its name, or that this text creates."""
        taken = views.YIELDING.intersection(users_names(connection))
        created = views.YIELDING.intersection(name.lower() for name in _CREATES.findall(text))
        for name in created - taken:
            connection.execute(f"DROP VIEW IF EXISTS temp.main.{name}; DROP VIEW IF EXISTS {CATALOG}.main.{name}")
        self._mentioned -= taken | created


def as_table(relation: DuckDBPyRelation) -> Table:
    max_rows = current_limits().rows
    names = tuple(relation.columns)
    zoned = [str(kind) == "TIMESTAMP WITH TIME ZONE" for kind in relation.types]
    if any(zoned):  # As Python values, these would need pytz.
        relation = relation.project(", ".join(f"#{i}{'::VARCHAR' * cast}" for i, cast in enumerate(zoned, 1)))
    rows = relation.limit(max_rows + 1).fetchall()
    if len(rows) > max_rows:
        raise _too_many_rows("rows", max_rows)
    return Table(names, rows)


def as_snapshot(connection: DuckDBPyConnection, relation: DuckDBPyRelation) -> DuckDBPyRelation:
    """A copy of the rows in memory, which outlasts the hold on the file and later runs."""
    max_rows = current_limits().relation_rows
    table = f"memory.main._flowdsl_snapshot_{staging.new_id()}"
    relation.limit(max_rows + 1).to_table(table)
    if connection.execute(f"SELECT count(*) FROM {table}").fetchall()[0][0] > max_rows:
        connection.execute(f"DROP TABLE {table}")
        raise _too_many_rows("relation_rows", max_rows)
    return connection.sql(f"FROM {table}")


def _split(text: str) -> list[str]:
    """The statements as typed. DuckDB's own list rewrites some, such as PIVOT, into several."""
    code = exact.printable(text).encode()
    starts = [start for start, _ in duckdb.tokenize(code.decode())]
    ends = [start for start in starts if code[start : start + 1] == b";"]
    bounds = zip([0, *(end + 1 for end in ends)], [*ends, len(code)], strict=True)
    pieces = [code[start:end].decode() for start, end in bounds]
    return [piece for piece in pieces if _has_code(piece)] or [code.decode()]


def _has_code(text: str) -> bool:
    return any(kind != duckdb.token_type.comment for _, kind in duckdb.tokenize(text))


def _gives_rows(connection: DuckDBPyConnection, statement: str, relation: DuckDBPyRelation | None) -> bool:
    """False where DuckDB merely acknowledges a statement, such as CREATE or INSERT."""
    if relation is None:
        return False
    is_receipt = relation.columns in (["Count"], ["Success"])
    return not is_receipt or connection.extract_statements(statement)[-1].type == duckdb.StatementType.SELECT


def _past_scope(statement: str) -> str:
    """Names the catalog in `main.view`, as DuckDB would first look among the temporary views, which are scoped."""
    if _KEEPS_ITS_TEXT.match(statement):
        return statement
    code = statement.encode()
    for start, _ in reversed(duckdb.tokenize(statement)):
        found = _MAIN_VIEW.match(code, start)
        if found and found[1].decode().lower() in views.templates() and not code[:start].rstrip().endswith(b"."):
            code = code[:start] + f"{CATALOG}.".encode() + code[start:]
    return code.decode()


def _too_many_rows(limit_name: str, max_rows: int) -> ModelError:
    hint = "add WHERE or LIMIT, or write them with COPY (...) TO 'file.csv'"
    return past_limit(limit_name, f"the SQL gives more than {max_rows:,} rows", hint)


def _explained(error: duckdb.Error, text: str) -> ModelError:
    message, *details = str(error).replace(f"{CATALOG}.", "").split("\n\nLINE ")[0].strip().splitlines()
    hint = quotes_hint(error, text) or " ".join(filter(None, map(str.strip, details)))
    listing = f"the views are {', '.join(views.templates())}"
    if missing := re.search(r'Table with name "?(.+?)"? does not exist', message):
        hint = did_you_mean(missing[1], views.templates()) or listing
    elif re.search("requires the extension|has been disabled by configuration", message):
        hint = "flowdsl opens no URL, and loads only the extensions that `LOAD` names; save the data as a local file"
    elif isinstance(error, duckdb.ParserException):
        hint = hint or "check the SQL there; text goes in 'single quotes'"
    return refusal(f"the SQL failed: {message}", hint or f"DESCRIBE shows the columns of a view; {listing}")
