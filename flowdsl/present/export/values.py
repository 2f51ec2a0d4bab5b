"""Exact numbers in formats that have only decimals."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any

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


def json_items(items: Iterable[Any]) -> Iterator[str]:
    """The items of a JSON array, one a line."""
    lines = (json.dumps(item, allow_nan=False) for item in items)
    for line, following in pairwise(chain(lines, [""])):
        yield f"{line}," if following else line
