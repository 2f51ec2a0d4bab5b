"""Exact values as JSON text. Integers are hexadecimal, which Python converts at any length."""

from __future__ import annotations

import json
from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

from flowdsl.model.units import Dimension, Quantity, Step


def dumps(value: Any) -> str:
    return json.dumps(_tagged(value), separators=(",", ":"))


def loads(text: str) -> Any:
    return _untagged(json.loads(text))


def printable(text: str) -> str:
    """Text that DuckDB takes: lone surrogates, as in undecodable file names, become escapes."""
    return text.encode("utf-8", "backslashreplace").decode()


def _tagged(value: Any) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return ["int", hex(int(value))]
    if isinstance(value, Fraction):
        return ["ratio", hex(value.numerator), hex(value.denominator)]
    if isinstance(value, float):
        return ["float", value.hex()]
    if isinstance(value, Quantity):
        step = value.step and (value.step.seconds, value.step.nearest)
        return ["quantity", *map(_tagged, (value.size, (value.dimension.length, value.dimension.time), step))]
    if isinstance(value, tuple | list):
        return ["tuple", *map(_tagged, value)]
    if isinstance(value, Mapping):
        return ["map", *([_tagged(key), _tagged(entry)] for key, entry in value.items())]
    raise TypeError(f"cannot store a {type(value).__name__}")


def _untagged(value: Any) -> Any:
    match value:
        case ["int", digits]:
            return int(digits, 16)
        case ["ratio", numerator, denominator]:
            return Fraction(int(numerator, 16), int(denominator, 16))
        case ["float", digits]:
            return float.fromhex(digits)
        case ["quantity", *parts]:
            size, (length, time), step = map(_untagged, parts)
            return Quantity(size, Dimension(length=length, time=time), step and Step(seconds=step[0], nearest=step[1]))
        case ["tuple", *entries]:
            return tuple(map(_untagged, entries))
        case ["map", *pairs]:
            return {_untagged(key): _untagged(entry) for key, entry in pairs}
    return value
