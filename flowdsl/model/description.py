"""What a model says about its things beyond capacities and times. No flow depends on it."""

from __future__ import annotations

import ast
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from flowdsl.model.frozen import frozen

GEOMETRY = "geometry"
"""The property that holds an arc's shape, as WKT in the coordinates of the nodes."""


@frozen(eq=False)
class Properties:
    """The other columns of one loaded table. A cell is text as it was read, and empty where the row has none."""

    owner: str
    """`arc` or `node`."""
    names: Sequence[str]
    """The arc or node of each row. By name, so that `without` cannot shift them."""
    columns: Mapping[str, Sequence[str]]


@frozen(eq=False)
class Area:
    name: str
    shapes: tuple[str, ...]
    """The polygons of each feature, as WKT in the coordinates of the nodes."""
    properties: tuple[Mapping[str, str], ...]

    def __str__(self) -> str:
        return self.name

    @cached_property
    def features(self) -> tuple[Area, ...]:
        pairs = enumerate(zip(self.shapes, self.properties, strict=True), 1)
        return tuple(Area(f"feature {number} of {self.name}", (shape,), (own,)) for number, (shape, own) in pairs)


@frozen(eq=False)
class Description:
    properties: tuple[Properties, ...] = ()
    areas: tuple[Area, ...] = ()
    title: str = ""
    counts: str = ""
    """The noun for what moves, such as `cars`."""
    remarks: tuple[str, ...] = ()
    """The notes and warnings of compiling: what was read and assumed, and whose data it is."""

    def property(self, owner: str, name: str) -> dict[str, tuple[str, ...]]:
        """The values of one property, for each arc or node that has any."""
        found: dict[str, tuple[str, ...]] = {}
        for table in self.properties:
            if table.owner == owner and name in table.columns:
                for thing, cell in zip(table.names, table.columns[name], strict=True):
                    if items := items_of(cell):
                        found[thing] = tuple(dict.fromkeys((*found.get(thing, ()), *items)))
        return found

    def property_names(self, owner: str) -> list[str]:
        return list(dict.fromkeys(name for table in self.properties if table.owner == owner for name in table.columns))


def items_of(cell: str) -> tuple[str, ...]:
    """The items of a list such as `['A', 'B']`, as OSMnx and JSON write them. Any other cell is one item, or none."""
    if cell.startswith("[") and cell.endswith("]"):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            if isinstance(items := ast.literal_eval(cell), list):
                return tuple(str(item) for item in items if item not in (None, ""))
    return (cell,) if cell else ()


def listed_cell(cells: Iterable[str]) -> str:
    """One cell with the items of several."""
    items = list(dict.fromkeys(item for cell in cells for item in items_of(cell)))
    return json.dumps(items, ensure_ascii=False) if len(items) > 1 else "".join(items)
