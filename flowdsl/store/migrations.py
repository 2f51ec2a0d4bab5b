"""The format of a database, and the steps that bring an older one up to date.

The format is that of the tables. Views and macros hold no data, so they are simply defined anew where another release
wrote them: in the file once it is written to, and until then for each reader alone.
"""

from __future__ import annotations

import zlib

from duckdb import CatalogException, DuckDBPyConnection

from flowdsl.model import refusal
from flowdsl.store import views

STEPS = ("schema.sql",)
"""File i turns format i into format i + 1. Format 0 is a database that flowdsl has never written to."""

_HERE = "database_name = current_database()"


def is_current(connection: DuckDBPyConnection, label: str) -> bool:
    """Whether the database needs no upgrade. Refuses a newer format."""
    version = format_of(connection)
    if version > len(STEPS):
        raise refusal(
            f"{label} has format {version}, and this flowdsl reads formats up to {len(STEPS)}",
            "a newer flowdsl wrote it: upgrade flowdsl, or use another file",
        )
    return version == len(STEPS)


def format_of(connection: DuckDBPyConnection) -> int:
    if not connection.execute(f"FROM duckdb_schemas() WHERE {_HERE} AND schema_name = '_flowdsl'").fetchall():
        return 0
    return int(connection.execute("SELECT coalesce(max(version), 0) FROM _flowdsl.format").fetchall()[0][0])


def upgrade_tables(connection: DuckDBPyConnection, version: int) -> None:
    for step in STEPS[version:]:
        connection.execute(views.sql_file(step))
    connection.execute(f"UPDATE _flowdsl.format SET version = {len(STEPS)}")


def upgrade(connection: DuckDBPyConnection, label: str) -> None:
    """Brings tables and views up to date, within the caller's transaction."""
    version = format_of(connection)
    if not version:
        _refuse_taken_names(connection, label)
    upgrade_tables(connection, version)
    if not version:
        _refuse_taken_macros(connection, label)
    renew_views(connection)


def has_current_views(connection: DuckDBPyConnection) -> bool:
    query = f"SELECT comment FROM duckdb_tables() WHERE {_HERE} AND schema_name = '_flowdsl' AND table_name = 'format'"
    return connection.execute(query).fetchall() == [(_edition(),)]


def renew_views(connection: DuckDBPyConnection) -> None:
    """A table or view of the user's own keeps its name, even if a view of that name has been added since."""
    taken = users_names(connection)
    views.create(connection, [*(name for name in views.templates() if name not in taken), *views.MACROS])
    connection.execute(f"COMMENT ON TABLE _flowdsl.format IS '{_edition()}'")


def _edition() -> str:
    definitions = repr((views.templates(), views.fillings(None), views.sql_file("macros.sql")))
    return f"views {zlib.crc32(definitions.encode()):08x}"


def users_names(connection: DuckDBPyConnection) -> list[str]:
    main = f"{_HERE} AND schema_name = 'main'"
    tables = f"SELECT lower(table_name) FROM duckdb_tables() WHERE {main}"
    own_views = f"SELECT lower(view_name) FROM duckdb_views() WHERE {main} AND NOT contains(sql, '_flowdsl.')"
    return [name for (name,) in connection.execute(f"{tables} UNION {own_views}").fetchall()]


def _refuse_taken_names(connection: DuckDBPyConnection, label: str) -> None:
    for name in users_names(connection):
        if name in views.templates().keys() - views.YIELDING:
            raise refusal(
                f"{label} has a table or view of its own called `{name}`, and flowdsl needs that name for a view",
                f"rename it (ALTER TABLE {name} RENAME TO my_{name}), or use another file",
            )


def _refuse_taken_macros(connection: DuckDBPyConnection, label: str) -> None:
    for name in views.MACROS:
        try:
            connection.execute(f"CREATE {views.macro(name, None)}")
        except CatalogException:
            message = f"{label} has a macro of its own called `{name}`, and flowdsl needs that name"
            raise refusal(message, "give that macro another name, or use another file") from None
