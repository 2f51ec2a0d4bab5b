"""Results, tables and diagnostics as values that strict JSON can hold."""

from __future__ import annotations

import datetime
import math
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from flowdsl.model import Diagnostic
from flowdsl.model.numbers import exact_text, to_float
from flowdsl.present.text.result_tables import view_rows

if TYPE_CHECKING:
    from flowdsl.runtime import Result, Table


def plain(value: Any) -> Any:
    """JSON has no infinity, so `inf`, `-inf` and `nan` become text, as dates do."""
    match value:
        case None | int() | str():
            return value
        case float():
            return value if math.isfinite(value) else str(value)
        case Decimal():
            return int(value) if value == value.to_integral_value() else float(value)
        case list() | tuple():
            return [plain(item) for item in value]
        case dict():
            return {str(key): plain(item) for key, item in value.items()}
        case datetime.date() | datetime.time():
            return value.isoformat()
        case bytes():
            return value.decode("utf-8", "backslashreplace")
    return str(value)


def table_records(table: Table) -> list[dict[str, Any]]:
    keys = _distinct(table.columns)
    return [dict(zip(keys, map(plain, row), strict=True)) for row in table.rows]


def _distinct(columns: tuple[str, ...]) -> list[str]:
    """A second column `a` is called `a_1`, so that it does not hide the first."""
    keys: list[str] = []
    for column in columns:
        key, copies = column, 0
        while key in keys or (copies and key in columns):
            copies += 1
            key = f"{column}_{copies}"
        keys.append(key)
    return keys


def result_record(result: Result) -> dict[str, Any]:
    """The result's row in the `results` view, its exact horizon, and its own `tables` if it has any."""
    record = {
        "model": result.model,
        "result": result.name,
        "query": result.query,
        "method": result.method,
        "status": result.status,
        "horizon": to_float(result.horizon),
        "horizon_exact": exact_text(result.horizon),
        "value": to_float(result.value),
        "value_exact": exact_text(result.value) if result.exact else None,
        "cost": to_float(result.cost),
        "factor": None if result.factor is None else to_float(result.factor),
        "guarantee": result.guarantee,
        "verified": result.verified,
        "seconds": result.seconds,
        "assurance": result.assurance,
    }
    return plain(record | ({"tables": view_rows(result.tables)} if result.tables else {}))


def diagnostic_record(diagnostic: Diagnostic) -> dict[str, Any]:
    span = diagnostic.span
    return {
        "file": span.source.name if span else None,
        "line": span.line if span else None,
        "column": span.column if span else None,
        "message": diagnostic.message,
        "hint": diagnostic.hint,
    }
