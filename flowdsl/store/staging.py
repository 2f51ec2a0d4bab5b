"""Who has staged what, and the removal of rows that nobody needs any more.

When a run ends unpublished, the results of its sweeps go on the shelf: they belong to no model and no run, and so
nobody sees them, until a run with the same scenario takes them, or a sweep of that model's name is published.
"""

from __future__ import annotations

import os
import platform
import re
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

from duckdb import DuckDBPyConnection

from flowdsl.model import Answer, Diagnostic, Model, Query
from flowdsl.store import columns, exact, networks, results
from flowdsl.store.records import Draft

_SHELF = 0
"""Stands for the run and the version of a shelved result."""

_last_id = 0


def new_id() -> int:
    """Ids come from the clock, so that a file that was deleted and made again never repeats one."""
    global _last_id
    _last_id = max(_last_id + 1, time.time_ns())
    return _last_id


@dataclass(frozen=True)
class Ticket:
    id: int = field(default_factory=new_id)
    """Results are listed by their ids, so it is drawn when the query is asked, not when it is answered."""
    key: str | None = None
    """A digest of the scenario, if a later run may reuse the result."""


def this_process() -> str:
    return f"{os.getpid()} {_machine()}"


def remove(connection: DuckDBPyConnection, *, models_where: str = "false", results_where: str = "false") -> None:
    """Deletes models and results, with all that hangs on them."""
    versions = f"SELECT id FROM _flowdsl.models WHERE {models_where}"
    doomed = _ids(connection, f"SELECT id FROM _flowdsl.results WHERE ({results_where}) OR version IN ({versions})")
    _delete(connection, "results", (*results.TABLES, "reusable"), doomed)
    _delete(connection, "models", (), _ids(connection, versions))
    used = "SELECT id FROM _flowdsl.models UNION ALL SELECT network FROM _flowdsl.results"
    unused = _ids(connection, f"SELECT id FROM _flowdsl.networks WHERE id NOT IN ({used})")
    _delete(connection, "networks", networks.TABLES, unused)


def remove_run(connection: DuckDBPyConnection, run: int) -> None:
    """Shelves what can be reused, and deletes the rest."""
    connection.execute(
        f"UPDATE _flowdsl.results SET run = {_SHELF}, version = {_SHELF}, process = NULL "
        f"WHERE run = {run} AND id IN (SELECT owner FROM _flowdsl.reusable)"
    )
    remove(connection, models_where=f"run = {run}", results_where=f"run = {run}")


def remove_abandoned(connection: DuckDBPyConnection, path: str) -> None:
    """Removes the runs of processes that are known to have ended, unless one is still to be merged."""
    staged = "SELECT run, process FROM _flowdsl.{} WHERE process IS NOT NULL"
    for run, process in connection.execute(f"{staged.format('models')} UNION {staged.format('results')}").fetchall():
        if _has_ended(process) and not os.path.exists(unsaved_file(path, run)):
            remove_run(connection, run)


def unsaved_file(path: str, run: int) -> str:
    """Where a run leaves its answers if the database stays locked."""
    return f"{os.path.splitext(path)[0]}.unsaved-{run:x}.duckdb"


def run_of_unsaved_file(file: str) -> int | None:
    found = re.search(r"\.unsaved-([0-9a-f]{1,16})\.duckdb$", file)
    return int(found[1], 16) if found else None


def remove_namesake(connection: DuckDBPyConnection, draft: Draft, name: str) -> None:
    query = f"SELECT id FROM _flowdsl.results WHERE run = {draft.run} AND name = ?"
    for (earlier,) in connection.execute(query, [exact.printable(name)]).fetchall():
        remove(connection, results_where=f"id = {earlier}")


def mark_reusable(connection: DuckDBPyConnection, draft: Draft, ticket: Ticket, answer: Answer) -> None:
    """A warning's place is kept as the argument that it points at, since the text may move."""
    argument_at = {span: name for name, span in answer.query.argument_spans.items()}
    warnings = [(one.message, one.hint, one.span and argument_at.get(one.span)) for one in answer.solution.warnings]
    row = {"owner": ticket.id, "key": ticket.key, "model": draft.name, "warnings": exact.dumps(warnings)}
    columns.insert_row(connection, "reusable", **row)


def shelved_keys(connection: DuckDBPyConnection) -> set[str]:
    return {key for (key,) in connection.execute(f"SELECT key FROM {_reusable(_SHELF)}").fetchall()}


def take_from_shelf(
    connection: DuckDBPyConnection, draft: Draft, name: str, ticket: Ticket, query: Query, variant: Model | None
) -> tuple[Model, Answer] | None:
    """Stages the shelved result with the ticket's key. None if another run has taken it meanwhile."""
    found = connection.execute(f"SELECT owner, warnings FROM {_reusable(_SHELF)} AND key = ?", [ticket.key]).fetchall()
    if not found:
        return None
    old, texts = found[0]
    remove_namesake(connection, draft, name)
    network = draft.version if variant is None else "network"
    connection.execute(
        f"UPDATE _flowdsl.results SET id = {ticket.id}, run = {draft.run}, version = {draft.version}, "
        f"network = {network}, process = ? WHERE id = {old}",
        [this_process()],
    )
    for table in (*results.TABLES, "reusable"):
        connection.execute(f"UPDATE _flowdsl.{table} SET owner = {ticket.id} WHERE owner = {old}")
    model, answer = results.read_answer(connection, ticket.id)
    warnings = tuple(Diagnostic(text, hint, query.argument_spans.get(at)) for text, hint, at in exact.loads(texts))
    return model, replace(answer, name=name, query=query, solution=replace(answer.solution, warnings=warnings))


def clear_shelf(connection: DuckDBPyConnection, run: int) -> None:
    """For a run that is being published: its sweeps supersede the unfinished ones of the same model."""
    if owners := _ids(connection, f"SELECT owner FROM {_reusable(run)}"):
        superseded = f"SELECT owner FROM {_reusable(_SHELF)} AND model IN (SELECT model FROM {_reusable(run)})"
        remove(connection, results_where=f"id IN ({superseded})")
        connection.execute(f"DELETE FROM _flowdsl.reusable WHERE owner IN ({owners})")


def _reusable(run: int) -> str:
    return f"_flowdsl.reusable WHERE owner IN (SELECT id FROM _flowdsl.results WHERE run = {run})"


@cache
def _machine() -> str:
    """The range within which a process id means one process: a host, or a container on it."""
    with suppress(OSError):
        return f"{platform.node()} {os.readlink('/proc/self/ns/pid')}"
    return platform.node()


def _has_ended(process: str) -> bool:
    pid, _, machine = process.partition(" ")
    if machine != _machine() or os.name != "posix":  # Only POSIX has the signal 0, which merely asks.
        return False
    try:
        os.kill(int(pid), 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _ids(connection: DuckDBPyConnection, query: str) -> str:
    return ", ".join(str(number) for (number,) in connection.execute(query).fetchall())


def _delete(connection: DuckDBPyConnection, table: str, parts: tuple[str, ...], ids: str) -> None:
    if ids:
        connection.execute(f"DELETE FROM _flowdsl.{table} WHERE id IN ({ids})")
        for part in parts:
            connection.execute(f"DELETE FROM _flowdsl.{part} WHERE owner IN ({ids})")
