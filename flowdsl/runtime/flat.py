"""Exact numbers, profiles and lists of terminals in graphs that hold only decimals and text, and back again."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flowdsl.formats.exported import NET_DEMAND, entries, in_full, listed_terminals
from flowdsl.model.numbers import to_float
from flowdsl.runtime.network import Row


def lossless(value: Any) -> Any:
    """A number whose shortest decimal is exact as that number, and any other as text such as `1/3`."""
    match value:
        case bool() | None | str():
            return value
        case int() | Fraction():
            nearest = to_float(value)
            if not math.isfinite(nearest) or Decimal(repr(nearest)) != value:
                return str(value)
            return int(value) if value.denominator == 1 and abs(nearest) < 2**53 else nearest
        case list():
            return list(map(lossless, value))
        case dict():
            return {str(key): lossless(entry) for key, entry in value.items()}
    return value if math.isfinite(value) else str(value)


def flattened(row: Row) -> Row:
    """Numbers as doubles, as maps and graph tools need them. What that loses stands beside them, as text."""
    flat: Row = {}
    for name, value in row.items():
        if name == "congestion":
            value = "inflow{" + ", ".join(f"{most}: {time}" for most, time in value.items()) + "}"
        if isinstance(value, dict):
            flat[f"{name}_profile"] = "{" + ", ".join(f"{time}: {level}" for time, level in value.items()) + "}"
            value = value[0]
        if isinstance(value, list):
            flat[name], flat[f"{name}s"] = True, json.dumps(lossless(value), ensure_ascii=False)
        elif isinstance(value, bool | str):
            flat[name] = value
        else:
            flat[name] = to_float(value)
            if not isinstance(value, float) and isinstance(lossless(value), str):
                flat[f"{name}_exact"] = str(value)
    return flat


def unflattened(data: Mapping[str, Any]) -> Row:
    """What `flattened` was given, with the numbers that no double holds as text."""
    row = dict(data)
    for name in data:
        if text := in_full(name, data):
            row["congestion" if text.startswith("inflow") else name] = dict(entries(text)) or text
    for kind in ("source", "sink"):
        if isinstance(listed := row.get(f"{kind}s"), str):
            row[kind] = listed_terminals(kind, listed)
    if NET_DEMAND in row:
        row.pop("demand", None)
    return row
