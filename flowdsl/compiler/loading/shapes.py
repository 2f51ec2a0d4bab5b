"""Where the rows of a table lie."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from flowdsl.compiler.expressions.spatial import geometry, shape_through
from flowdsl.compiler.expressions.values import parse_number
from flowdsl.compiler.loading.headers import COORDINATES, SHAPES
from flowdsl.formats.decimals import plain_numbers
from flowdsl.formats.grid import header_key
from flowdsl.formats.table import Table
from flowdsl.model import ModelError
from flowdsl.model.numbers import to_float


def place_columns(table: Table) -> list[int]:
    """The column of shapes, or else those of longitude and latitude. None where the table has neither."""
    position = {header_key(header): at for at, header in reversed(list(enumerate(table.header)))}
    for keys in (*((header,) for header in SHAPES), *COORDINATES):
        found = [position[key] for key in map(header_key, keys) if key in position]
        if len(found) == len(keys) and (len(keys) == 2 or "(" in next(filter(None, table.columns[found[0]]), "(")):
            return found
    return []


def shapes_of(table: Table, columns: Sequence[int], decimal: str | None, crs: str | None) -> Sequence[str]:
    """As WKT, and empty where a cell is."""
    shapes = table.columns[columns[0]]
    if len(columns) == 2:
        plain: Mapping[int, Sequence[str]] = {}
        with suppress(ModelError):  # A table that names its nodes needs no coordinates, so a fault waits for their use.
            plain, _ = plain_numbers(table, set(columns), decimal or _decimal_sign(table, columns))
        pairs = zip(*(plain.get(at, table.columns[at]) for at in columns), strict=True)
        shapes = [shape_through((_coordinate(x), _coordinate(y))) if x and y else "" for x, y in pairs]
    return geometry().as_wkts(shapes, crs) if crs else shapes


def _decimal_sign(table: Table, columns: Sequence[int]) -> str | None:
    """In coordinates, `8.002` is no eight thousand."""
    text = "".join("".join(table.columns[at]) for at in columns)
    signs = [sign for sign in ".," if sign in text]
    return signs[0] if len(signs) == 1 else None


def _coordinate(cell: str) -> object:
    return cell if (number := parse_number(cell)) is None else to_float(number)
