"""The tables that a result carries, for a terminal, a notebook and JSON."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flowdsl.model.numbers import exact_text, to_float
from flowdsl.model.result_tables import RESULT_TABLES, ResultTable, Tables
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import Style, counted, decimal, number, padded

if TYPE_CHECKING:
    from flowdsl.runtime import Solved

_MOST_ROWS = 20
_TIMES = ("step", "delay", "t_from", "t_to", "half_out", "nine_tenths_out", "last_arrival", "distance", "farthest")
_KINDS_NAMED = {
    "source": "source",
    "exit": "sink",
    "node": "node",
    "sink": "sink",
    "arc": "arc",
    "tail": "node",
    "head": "node",
}


def table_lines(solved: Solved, terms: Terms, style: Style) -> list[str]:
    """The first rows of each table that has printed columns."""
    lines = []
    for name, rows in solved.result.tables.items():
        if texts := in_terms(printed_columns(name, rows, _MOST_ROWS), rows[:_MOST_ROWS], solved, terms):
            kinds = RESULT_TABLES[name].columns
            columns = [
                padded([field, *map(style.safe, cells)], to_right=kinds.get(field, str) not in (str, bool))
                for field, cells in texts.items()
            ]
            header, *body = ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
            lines += [style.paint(header, "bold"), *body]
            if len(rows) > _MOST_ROWS:
                lines.append(style.paint(f"The view `{name}` has all {counted(len(rows), 'row')}.", "dim"))
    return lines


def printed_columns(name: str, rows: Sequence[Any], most: int | None = None) -> dict[str, list[str]]:
    """The first rows of a table as text, in those of its printed columns that are not empty throughout."""
    table = RESULT_TABLES[name]
    filled = (field for field in table.printed if any(getattr(row, field) is not None for row in rows))
    return {field: [field_text(getattr(row, field), table.in_decimals) for row in rows[:most]] for field in filled}


def in_terms(texts: dict[str, list[str]], rows: Sequence[Any], solved: Solved, terms: Terms) -> dict[str, list[str]]:
    """The columns of these rows with streets by name, and with the clock's units where the model has a step.

    For the author, a column `place` follows the model's own names.
    """
    told: dict[str, list[str]] = {}
    clocked = bool(terms.model.step_seconds)
    times = (*_TIMES, "gain") if solved.answer.query.horizon is None else _TIMES
    for field, cells in texts.items():
        values = [getattr(row, field) for row in rows]
        if field == "name" or field in _KINDS_NAMED:
            parts = [terms.find(_KINDS_NAMED.get(field) or row.kind, getattr(row, field)) for row in rows]
            places = [terms.part(*part) for part in parts]
            if not terms.for_author:
                told[field] = terms.parts(parts)
            else:
                told |= {field: cells} if places == cells else {field: cells, "place": places}
        elif clocked and field in times:
            told[field] = ["" if time is None else terms.span(time) for time in values]
        elif clocked and field == "total_time_saved":
            told[field] = ["" if time is None else terms.total_span(time) for time in values]
        elif clocked and field in ("capacity", "widened"):
            kinds = (getattr(row, "kind", "arc") for row in rows)
            told[field] = list(map(terms.capacity, values, kinds))
        elif not (clocked and field == "gain_per_unit"):  # which counts in steps, above and below the line
            told[field] = cells
    return told


def view_rows(tables: Tables) -> dict[str, list[dict[str, Any]]]:
    """Each table with the columns of its view, after `model` and `result`."""
    return {name: [_view_row(RESULT_TABLES[name], row) for row in rows] for name, rows in tables.items()}


def _view_row(table: ResultTable, row: Any) -> dict[str, Any]:
    record: dict[str, Any] = row._asdict()
    for field, kind in table.columns.items():
        if kind is Fraction:
            value = record[field]
            record[field], record[f"{field}_exact"] = (
                (None, None) if value is None else (to_float(value), exact_text(value))
            )
    return record


def field_text(value: Any, in_decimals: bool) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    return decimal(value) if in_decimals else number(value)
