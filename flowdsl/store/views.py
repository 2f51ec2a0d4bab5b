"""The public views and table macros, over all published models or over one draft."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from duckdb import DuckDBPyConnection

from flowdsl.model.result_tables import RESULT_TABLES
from flowdsl.store.attributes import view_columns
from flowdsl.store.records import Draft
from flowdsl.store.tables import view_templates

_OF_FIRST_RELEASE = """arrival_patterns matchings matching_covers simulated_arrivals simulated_runs simulated_exits
    exit_assignments exit_loads unassigned bottlenecks tight_cuts formula_pieces formulas"""
YIELDING = frozenset({"arc_properties", "node_properties", *RESULT_TABLES} - {*_OF_FIRST_RELEASE.split()})
"""The views that came after the first release. Users may have tables of these names, and then keep them."""
MACROS = ("reachable", "travel_times")
ASSURANCE = """coalesce(
    (SELECT any_value(c.text) FROM _flowdsl.cells c
        WHERE c.owner = r.id AND c.name = 'results' AND c.field = 'assurance'),
    CASE WHEN r.query = 'simulate' THEN 'plausible'
        WHEN r.query IN ('bottlenecks', 'assign_exits') OR r.method = 'integer_program' THEN 'feasible'
        WHEN r.query = 'earliest_arrival' AND (
            r.network IN (SELECT owner FROM _flowdsl.terminals WHERE is_source
                GROUP BY owner HAVING count(DISTINCT required) > 1)
            OR r.status = 'approximate' AND r.version IN (SELECT id FROM _flowdsl.models WHERE continuous)
        ) THEN 'feasible'
        WHEN r.value_exact IS NULL THEN 'tolerance' ELSE 'proved' END)"""
"""That of the result `r`. The first release stored none: its results get the least that their checks established."""


def sql_file(name: str) -> str:
    """The statements of a file in this package, without its comments."""
    return re.sub(r"(?m)^--.*\n", "", Path(__file__).with_name(name).read_text(encoding="utf-8"))


@cache
def templates() -> dict[str, str]:
    """The query of each view, by name."""
    return dict(re.findall(r"(?s)CREATE VIEW (\w+) AS\n(.*?);", sql_file("views.sql"))) | view_templates()


def shown_models(scope: Draft | None) -> str:
    condition = f"id = {scope.version}" if scope else "run IS NULL"
    return f"(SELECT name AS model, * FROM _flowdsl.models WHERE {condition})"


def shown_results(scope: Draft | None) -> str:
    condition = "r.run IS NULL"
    if scope:
        staged = f"SELECT name FROM _flowdsl.results WHERE run = {scope.run}"
        condition = f"r.run = {scope.run} OR (r.run IS NULL AND r.name NOT IN ({staged}))"
    return (
        "(SELECT m.model, m.continuous, r.name AS result, r.* "
        f"FROM _flowdsl.results r JOIN {shown_models(scope)} m ON m.id = r.version WHERE {condition})"
    )


def fillings(scope: Draft | None) -> dict[str, str]:
    """What the braces in the templates stand for."""
    parts = {"models": shown_models(scope), "results": shown_results(scope), "steps": f"({sql_file('steps.sql')})"}
    parts |= {f"{owner}_attributes": view_columns(owner, owner[0]) for owner in ("arc", "node", "terminal")}
    parts["properties"] = sql_file("properties.sql").format_map(parts)
    return parts | {"flows": templates()["flows"].format_map(parts), "assurance": ASSURANCE}


def create(
    connection: DuckDBPyConnection, names: Iterable[str], scope: Draft | None = None, *, temporary: bool = False
) -> None:
    """Defines views and macros anew: in `main`, or as temporary ones that hide those."""
    parts = fillings(scope)
    for name in names:
        if "{if_continuous}" in templates().get(name, ""):
            continuous = connection.execute(f"SELECT 1 FROM {parts['models']} WHERE continuous").fetchall()
            parts["if_continuous"] = "" if continuous else "--"
        definition = macro(name, scope) if name in MACROS else f"VIEW {name} AS {templates()[name].format_map(parts)}"
        connection.execute(f"CREATE OR REPLACE {'TEMP' if temporary else ''} {definition}")


def macro(name: str, scope: Draft | None) -> str:
    """Its definition. A draft hides only its published namesake."""
    bodies = dict(re.findall(r"(?s)CREATE MACRO (\w+)\(model, node\) AS TABLE\n(.*?);\n", sql_file("macros.sql")))
    shown = "run IS NULL"
    if scope:
        own = f"id = {scope.version}"
        shown = f"{own} OR (run IS NULL AND name NOT IN (SELECT name FROM _flowdsl.models WHERE {own}))"
    graph = bodies["graph"].format(models=f"(SELECT id, name FROM _flowdsl.models WHERE {shown})")
    return f"MACRO {name}(model, node) AS TABLE {bodies[name].format(graph=graph)}"
