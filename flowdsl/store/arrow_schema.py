"""Finds the durations in a Parquet file. It holds them as bare integers, and only its Arrow schema has their unit.

That schema is a FlatBuffer, laid out as Arrow's Message.fbs and Schema.fbs say. pyarrow is too large to need for it.
"""

from __future__ import annotations

import base64
import struct
from fractions import Fraction

_MESSAGE_HEADER, _SCHEMA_FIELDS = 2, 1
_FIELD_NAME, _FIELD_KIND, _FIELD_TYPE = 0, 2, 3
_DURATION, _DURATION_UNIT, _MILLISECOND = 18, 0, 1


def duration_units(encoded: bytes) -> dict[str, Fraction]:
    """The columns that hold durations, each with the seconds of its unit. None in a schema that is damaged."""
    try:
        message = base64.b64decode(encoded).removeprefix(b"\xff\xff\xff\xff")[4:]
        return _Buffer(message).duration_units()
    except (struct.error, ValueError):
        return {}


class _Buffer:
    def __init__(self, data: bytes) -> None:
        self.data = data

    def duration_units(self) -> dict[str, Fraction]:
        schema = self._follow(self._slot(self._follow(0), _MESSAGE_HEADER))
        fields = self._follow(self._slot(schema, _SCHEMA_FIELDS))
        units = {}
        for index in range(self._number("I", fields)):
            field = self._follow(fields + 4 + 4 * index)
            if self._number("B", self._slot(field, _FIELD_KIND)) == _DURATION:
                name = self._follow(self._slot(field, _FIELD_NAME)) + 4
                given = self._slot(self._follow(self._slot(field, _FIELD_TYPE)), _DURATION_UNIT)
                unit = self._number("B", given) if given else _MILLISECOND
                units[self.data[name : name + self._number("I", name - 4)].decode()] = Fraction(1, 1000**unit)
        return units

    def _number(self, code: str, place: int) -> int:
        return struct.unpack_from(f"<{code}", self.data, place)[0]

    def _follow(self, place: int) -> int:
        return place + self._number("I", place)

    def _slot(self, table: int, index: int) -> int:
        """Where a table keeps one of its values, or 0 if that has its default."""
        layout = table - self._number("i", table)
        offset = self._number("H", layout + 4 + 2 * index) if 4 + 2 * index < self._number("H", layout) else 0
        return table + offset if offset else 0
