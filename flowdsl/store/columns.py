"""Columns to tables and back, exactly.

A part is a mapping from names to columns of one length, as `names.py` makes it. Its table has a column of each name.
Exact numbers are stored as DOUBLE, which the views show as they are. The part's layout holds what is needed to get the
exact values back: the denominator, and the numerators too where a DOUBLE has too few digits. Fields that are no
columns, such as profiles, go into the layout whole.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from duckdb import DuckDBPyConnection

from flowdsl.model import Numbers
from flowdsl.model.numbers import integers, magnitude
from flowdsl.store.exact import printable

Part: TypeAlias = Mapping[str, Any]
Layout: TypeAlias = Mapping[str, tuple[Any, ...]]

_RECOVERABLE = 2**50
"""Below this size, rounding (numerator / denominator) * denominator gives the numerator back."""


def insert_row(connection: DuckDBPyConnection, table: str, **row: Any) -> None:
    values = [printable(value) if isinstance(value, str) else value for value in row.values()]
    connection.execute(f"INSERT INTO _flowdsl.{table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})", values)


def insert(connection: DuckDBPyConnection, table: str, owner: int, part: Part, *, first_id: int = 0) -> None:
    columns = {name: column for name, column in part.items() if isinstance(column, Numbers | np.ndarray | tuple)}
    length = len(next(iter(columns.values())))
    if any(len(column) != length for column in columns.values()):
        raise ValueError(f"the columns of {table} differ in length")
    if not length:
        return
    arrays: dict[str, Any] = {"id": np.arange(first_id, first_id + length)}
    texts, parameters = "", []
    for name, column in columns.items():
        if isinstance(column, tuple):
            # One long text crosses into DuckDB far faster than an array of Python strings.
            texts += f' POSITIONAL JOIN (SELECT unnest(string_split(?, ?)) AS "{name}")'
            parameters += _joined(column)
        else:
            arrays[name] = np.ascontiguousarray(column.floats() if isinstance(column, Numbers) else column)
    connection.register("_flowdsl_rows", arrays)
    connection.execute(
        f"INSERT INTO _flowdsl.{table} BY NAME SELECT {owner} AS owner, * FROM _flowdsl_rows{texts}", parameters
    )
    connection.unregister("_flowdsl_rows")


def layout_of(part: Part) -> Layout:
    return {name: _column_layout(column) for name, column in part.items()}


def read(connection: DuckDBPyConnection, table: str, owner: int, layout: Layout) -> dict[str, Any]:
    stored = connection.execute(f"FROM _flowdsl.{table} WHERE owner = {owner} ORDER BY id").fetchnumpy()
    return {name: restored(stored.get(name), entry) for name, entry in layout.items()}


def _joined(texts: tuple[str, ...]) -> list[str]:
    """The texts as one, and the separator between them."""
    everything = "".join(texts)
    separator = next(mark for number in count() if (mark := f"\x1e{number}\x1f") not in everything)
    return [printable(separator.join(texts)), separator]


def _column_layout(column: Any) -> tuple[Any, ...]:
    if isinstance(column, Numbers):
        if max(magnitude(column.numerators), column.denominator) < _RECOVERABLE:
            return ("numbers", column.denominator)
        numerators = " ".join(map(hex, column.numerators.tolist()))
        return ("wide", column.denominator, numerators, np.packbits(column.infinite).tobytes().hex())
    if isinstance(column, np.ndarray):
        return ("array", column.dtype.name)
    if isinstance(column, tuple) and printable(everything := "".join(column)) == everything:
        return ("texts",)
    return ("value", column)


def restored(stored: Any, layout: tuple[Any, ...]) -> Any:
    match layout:
        case ("numbers", denominator):
            infinite = np.isinf(stored)
            numerators = np.rint(np.where(infinite, 0, stored) * denominator).astype(np.int64)
            return Numbers(numerators, denominator, infinite)
        case ("wide", denominator, digits, flags):
            infinite = np.unpackbits(np.frombuffer(bytes.fromhex(flags), np.uint8), count=len(stored)).astype(bool)
            return Numbers(integers([int(entry, 16) for entry in digits.split()]), denominator, infinite)
        case ("array", dtype):
            # DuckDB stores NaN as NULL, and hands that back masked.
            return np.asarray(stored.filled(np.nan) if hasattr(stored, "filled") else stored, dtype=dtype)
        case ("texts",):
            return tuple(stored.tolist())
    return layout[1]
