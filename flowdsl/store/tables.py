"""The result tables: one stored row for each cell, and views that put the cells side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from flowdsl.model.numbers import exact_text, indices, to_float
from flowdsl.model.result_tables import RESULT_TABLES, ResultTable, Tables
from flowdsl.store.columns import Part

_SQL_TYPES = {bool: "BOOLEAN", int: "BIGINT", float: "DOUBLE", Fraction: "DOUBLE"}


def cells(tables: Tables, assurance: str) -> Part:
    """A cell that is None is left out, and so reads as NULL. `results` has no column for the assurance."""
    found = [("results", 0, "assurance", assurance)]
    found += [
        (name, line, field, value)
        for name, rows in tables.items()
        for line, row in enumerate(rows)
        for field, value in zip(RESULT_TABLES[name].columns, row, strict=True)
        if value is not None
    ]
    names, lines, fields, values = zip(*found, strict=True)
    return {
        "name": names,
        "line": indices(lines),
        "field": fields,
        "number": np.array([np.nan if isinstance(value, str) else to_float(value) for value in values]),
        "text": tuple(value if isinstance(value, str) else exact_text(value) for value in values),
    }


def typed(stored: Mapping[str, Sequence[Sequence[Any]]]) -> Tables:
    """Plain tuples, in the order of their views' columns, as rows. A column that came later is None."""

    def row_of(table: ResultTable, cells: Sequence[Any]) -> Any:
        return table.row(*cells, *[None] * (len(table.columns) - len(cells)))

    return {name: tuple(row_of(RESULT_TABLES[name], row) for row in rows) for name, rows in stored.items()}


def view_templates() -> dict[str, str]:
    return {name: _view(table) for name, table in RESULT_TABLES.items()}


def _view(table: ResultTable) -> str:
    def cell(column: str, field: str) -> str:
        return f"any_value(c.{column}) FILTER (c.field = '{field}')"

    shown = [
        f'{cell("text", field)} AS "{field}"'
        if kind is str
        else f'CAST({cell("text" if kind is int else "number", field)} AS {_SQL_TYPES[kind]}) AS "{field}"'
        for field, kind in table.columns.items()
    ]
    shown += [f'{cell("text", field)} AS "{field}_exact"' for field, kind in table.columns.items() if kind is Fraction]
    return (
        f"SELECT r.model, r.result, {', '.join(shown)}\n"
        f"FROM _flowdsl.cells c JOIN {{results}} r ON r.id = c.owner WHERE c.name = '{table.name}'\n"
        "GROUP BY r.model, r.result, c.owner, c.line ORDER BY c.owner, c.line"
    )
