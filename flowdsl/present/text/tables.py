"""The rows of a SQL query, in each format of `flowdsl sql`."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from flowdsl.present.text.records import table_records
from flowdsl.present.text.words import Style, counted, padded, width

if TYPE_CHECKING:
    from flowdsl.runtime import Table

_FORMULA = re.compile(r"'*(\s*[=@+-]|[\t\r])")
_MARKUP = re.compile(r"[\\`*\[\]<|&~$]|(?<![^\W_])_|_(?![^\W_])")


def cell_text(value: Any, null: str = "NULL") -> str:
    match value:
        case None:
            return null
        case bool():
            return str(value).lower()
        case float() if value.is_integer() and abs(value) < 2**53:
            return str(int(value))
        case list() | tuple():
            return f"[{', '.join(map(cell_text, value))}]"
        case dict():
            return "{" + ", ".join(f"{key}: {cell_text(item)}" for key, item in value.items()) + "}"
        case bytes():
            return value.decode("utf-8", "backslashreplace")
    return str(value)


def as_table(table: Table, style: Style) -> str:
    header, *rows = _aligned(table, style.safe)
    rule = "  ".join(("─" if style.unicode else "-") * width(title) for title in header)
    lines = [style.paint("  ".join(header).rstrip(), "bold"), style.paint(rule, "dim")]
    lines += ["  ".join(row).rstrip() for row in rows]
    if not 0 < len(rows) <= 10:
        lines.append(style.paint(f"({counted(len(rows), 'row')})", "dim"))
    return "\n".join(lines)


def as_markdown(table: Table, style: Style) -> str:
    header, *rows = _aligned(table, lambda text: _MARKUP.sub(r"\\\g<0>", style.safe(text)))
    rule = [
        "-" * max(width(title) - 1, 1) + (":" if _is_numeric(table, column) else "-")
        for column, title in enumerate(header)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def as_csv(table: Table, style: Style) -> str:
    return "\n".join(map(csv_line, [table.columns, *table.rows]))


def csv_line(row: Sequence[Any]) -> str:
    """Text that a spreadsheet would run as a formula gets a `'` before it, which `load` takes off again."""
    buffer = io.StringIO()
    # The CRLF ending makes the writer quote both characters.
    csv.writer(buffer).writerow(map(_csv_field, row))
    return buffer.getvalue().removesuffix("\r\n")


def _csv_field(value: Any) -> str:
    text = cell_text(value, null="")
    return f"'{text}" if isinstance(value, str | bytes) and _FORMULA.match(text) else text


def as_json(table: Table, style: Style) -> str:
    return "[" + ",\n ".join(json.dumps(record, allow_nan=False) for record in table_records(table)) + "]"


FORMATS: dict[str, Callable[[Table, Style], str]] = {
    "table": as_table,
    "csv": as_csv,
    "json": as_json,
    "markdown": as_markdown,
}


def _aligned(table: Table, escape: Callable[[str], str]) -> list[Sequence[str]]:
    """The header and the rows, with every cell padded to its column's width."""
    columns = []
    for column, title in enumerate(table.columns):
        cells = [escape(title), *(escape(cell_text(row[column])) for row in table.rows)]
        columns.append(padded(cells, to_right=_is_numeric(table, column)))
    return list(zip(*columns, strict=True))


def _is_numeric(table: Table, column: int) -> bool:
    first = next((row[column] for row in table.rows if row[column] is not None), None)
    return type(first) in (int, float, Decimal)
