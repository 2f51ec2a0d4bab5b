"""Numbers as people write them, such as `2,5`, `1.234,5` and `1 234`, rewritten with a decimal point alone."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from flowdsl.formats.table import StoredNumber, Table
from flowdsl.model import ModelError, refusal

_Readings = Mapping[int, Mapping[str, Mapping[str, str]]]
_NAMES = {".": "decimal point", ",": "decimal comma"}
_UNUSUAL = re.compile("[, '’−∞]")
_NUMBER = {
    mark: re.compile(
        rf"([+\-−]?)([0-9]*|[1-9][0-9]{{0,2}}([{other} '’])[0-9]{{3}}(?:\3[0-9]{{3}})*)"
        rf"(?:[{mark}]([0-9]+))?([eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


def plain_numbers(
    table: Table, positions: Collection[int], mark: str | None, whole: Table | None = None
) -> tuple[dict[int, list[str]], str]:
    """Those of the columns at `positions` that need rewriting, and a remark on the decimal mark.

    Unless `mark` gives it, the numbers in these columns that can be read in only one way tell the decimal mark.
    Failing that, those of the `whole` table do, from which this one's rows were taken.
    """
    is_usual = mark == "." or (mark is None and not table.point_may_group)
    if is_usual and not any(_UNUSUAL.search("".join(table.columns[position])) for position in positions):
        return {}, ""
    readings = {position: _readings(table.columns[position]) for position in sorted(positions)}
    chosen = mark or _evident_mark(readings)
    if not chosen and whole is not None and len(whole) > len(table):
        chosen = _evident_mark({position: _readings(whole.columns[position]) for position in readings})
    if not chosen:
        _refuse_ambiguous(table, readings)
        chosen = "."
    columns = {}
    remarks = ["decimal commas"] if chosen == "," else []
    example = ""
    for position, cells in readings.items():
        if wrong := next((cell for cell, values in cells.items() if chosen not in values), None):
            hint = "write all numbers in one way" + (", or change `decimal=`" if mark else "")
            raise _fault(table, position, wrong, f"does not fit the {_NAMES[chosen]} of this table", hint)
        if changes := {cell: values[chosen] for cell, values in cells.items() if values[chosen] != cell}:
            example = example or next((f"`{c}` read as {v}" for c, v in changes.items() if len(v) < len(c)), "")
            column = table.columns[position]
            columns[position] = [cell if type(cell) is StoredNumber else changes.get(cell, cell) for cell in column]
    return columns, ", ".join(filter(None, [*remarks, example]))


def _readings(cells: Sequence[str]) -> dict[str, dict[str, str]]:
    """For each number that is more than digits, its value under each decimal mark that it fits."""
    distinct = dict.fromkeys(cell for cell in cells if type(cell) is not StoredNumber and not cell.isdigit())
    readings = {cell: {mark: value for mark in _NAMES if (value := _read(cell, mark))} for cell in distinct}
    return {cell: values for cell, values in readings.items() if values}


def _read(cell: str, mark: str) -> str | None:
    if cell == "∞":
        return "inf"
    if not (found := _NUMBER[mark].fullmatch(cell)):
        return None
    sign, whole, separator, decimals, exponent = found.groups("")
    if not (whole or decimals) or (separator and exponent):
        return None
    return sign.replace("−", "-") + whole.replace(separator, "") + (decimals and f".{decimals}") + exponent


def _evident_mark(readings: _Readings) -> str | None:
    sure = (values for cells in readings.values() for values in cells.values() if len(values) == 1)
    return next((mark for values in sure for mark in values), None)


def _refuse_ambiguous(table: Table, readings: _Readings) -> None:
    for position, cells in readings.items():
        for cell, values in cells.items():
            if values["."] != values[","] and (table.point_may_group or "," in cell):
                hint = f'add `decimal="."` to the load for {values["."]}, or `decimal=","` for {values[","]}'
                raise _fault(table, position, cell, "is ambiguous: its mark may set off decimals or thousands", hint)


def _fault(table: Table, position: int, cell: str, what: str, hint: str) -> ModelError:
    row = table.columns[position].index(cell)
    return refusal(
        f"`{cell}` in row {table.lines[row]}, column `{table.header[position]}` {what}", hint, table.span(row)
    )
