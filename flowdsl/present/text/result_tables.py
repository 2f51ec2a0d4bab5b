"""The tables that a result carries, for a terminal, a notebook and JSON."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flowdsl.model.numbers import exact_text, to_float
from flowdsl.model.result_tables import RESULT_TABLES, ResultTable, Tables
from flowdsl.present.text.words import Style, counted, decimal, number, width

_MOST_ROWS = 20


def table_lines(tables: Tables, style: Style) -> list[str]:
    """The first rows of each table that has printed columns."""
    lines = []
    for name, rows in tables.items():
        table = RESULT_TABLES[name]
        if rows and table.printed:
            columns = [_column(table, field, rows[:_MOST_ROWS], style) for field in _filled(table, rows)]
            header, *body = ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
            lines += [style.paint(header, "bold"), *body]
            if len(rows) > _MOST_ROWS:
                lines.append(style.paint(f"The view `{name}` has all {counted(len(rows), 'row')}.", "dim"))
    return lines


def printed_tables(tables: Tables) -> list[tuple[tuple[str, ...], list[tuple[str, ...]]]]:
    """The printed columns of each table that has some, and its rows as text."""
    return [
        (fields, [tuple(_cell(getattr(row, field), RESULT_TABLES[name]) for field in fields) for row in rows])
        for name, rows in tables.items()
        if rows and (fields := _filled(RESULT_TABLES[name], rows))
    ]


def view_rows(tables: Tables) -> dict[str, list[dict[str, Any]]]:
    """Each table with the columns of its view, after `model` and `result`."""
    return {name: [_view_row(RESULT_TABLES[name], row) for row in rows] for name, rows in tables.items()}


def _filled(table: ResultTable, rows: Any) -> tuple[str, ...]:
    """The printed columns that are not empty throughout."""
    return tuple(field for field in table.printed if any(getattr(row, field) is not None for row in rows))


def _view_row(table: ResultTable, row: Any) -> dict[str, Any]:
    record: dict[str, Any] = row._asdict()
    for field, kind in table.columns.items():
        if kind is Fraction:
            value = record[field]
            record[field], record[f"{field}_exact"] = (
                (None, None) if value is None else (to_float(value), exact_text(value))
            )
    return record


def _column(table: ResultTable, field: str, rows: Any, style: Style) -> list[str]:
    cells = [field, *(style.safe(_cell(getattr(row, field), table)) for row in rows)]
    room, pad = max(map(width, cells)), str.ljust if table.columns[field] in (str, bool) else str.rjust
    return [pad(cell, room + len(cell) - width(cell)) for cell in cells]


def _cell(value: Any, table: ResultTable) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    return decimal(value) if table.in_decimals else number(value)
