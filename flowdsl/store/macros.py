"""The table macros that answer graph questions."""

from __future__ import annotations

import re
from collections.abc import Iterable

from duckdb import CatalogException, DuckDBPyConnection

from flowdsl.model import refusal
from flowdsl.store.records import Draft
from flowdsl.store.views import sql_file

NAMES = ("reachable", "travel_times")


def create(
    connection: DuckDBPyConnection, names: Iterable[str], scope: Draft | None = None, *, temporary: bool = False
) -> None:
    """Defines macros anew: in `main`, or as temporary ones. In a scope, the draft hides its published namesake."""
    for name in names:
        connection.execute(f"CREATE OR REPLACE {'TEMP' if temporary else ''} {_definition(name, scope)}")


def create_first(connection: DuckDBPyConnection, label: str) -> None:
    """Defines all in a database that flowdsl has never written to, where a macro of such a name is the user's."""
    for name in NAMES:
        try:
            connection.execute(f"CREATE {_definition(name, None)}")
        except CatalogException:
            message = f"{label} has a macro of its own called `{name}`, and flowdsl needs that name"
            raise refusal(message, "give that macro another name, or use another file") from None


def _definition(name: str, scope: Draft | None) -> str:
    bodies = dict(re.findall(r"(?s)CREATE MACRO (\w+)\(model, node\) AS TABLE\n(.*?);\n", sql_file("macros.sql")))
    shown = "run IS NULL"
    if scope:
        own = f"id = {scope.version}"
        shown = f"{own} OR (run IS NULL AND name NOT IN (SELECT name FROM _flowdsl.models WHERE {own}))"
    graph = bodies["graph"].format(models=f"(SELECT id, name FROM _flowdsl.models WHERE {shown})")
    return f"MACRO {name}(model, node) AS TABLE {bodies[name].format(graph=graph)}"
