"""The text that flowdsl's own graphs hold beside a number that cannot say it all, and their terminals."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from flowdsl.formats.grid import header_key
from flowdsl.model import refusal
from flowdsl.model.attributes import ATTRIBUTES

NAMED = "flowdsl_attributes"
"""The graph's attribute that lists, as `owner.name`, those that flowdsl wrote and that are not read unasked."""
NET_DEMAND = "demand_is_net"
"""Marks a node whose `demand` only sums up its `sources` and `sinks`, for networkx."""

_TAKEN = frozenset(
    map(
        header_key,
        [
            *(attribute.name for attribute in ATTRIBUTES),
            *("arc", "tail", "head", "node", "label", "commodity", "congestion", "flow", "kind", NET_DEMAND),
            *("source", "sink", "sources", "sinks", "id", "target", "key", "weight", "directed"),
        ],
    )
)
_EXPORT_AGAIN = "export the model again"
_ENTRY = r"[^{}:,]+:[^{}:,]+"
_PROFILE = re.compile(rf"(?:inflow)?\{{({_ENTRY}(?:,{_ENTRY})*)\}}")


def is_taken(name: str) -> bool:
    """Whether an export, a load of it or networkx gives a column of this name a meaning, so that it is no property."""
    return header_key(name) in _TAKEN or name.endswith(("_exact", "_profile", "_in_full"))


def is_exported(settings: Mapping[str, Any]) -> bool:
    return settings.get("time_mode") in ("discrete", "continuous")


def companions(name: str) -> tuple[str, ...]:
    """Where the whole of an attribute may stand, the fullest first."""
    return ("congestion",) * (name == "transit") + (f"{name}_profile", f"{name}_exact")


def entries(text: str) -> list[tuple[str, str]]:
    """The pairs of `{0: 5, 3: 0}` or `inflow{1: 2}`. Any other text has none."""
    found = _PROFILE.fullmatch(text)
    pairs = (entry.partition(":") for entry in found[1].split(",")) if found else ()
    return [(key.strip(), value.strip()) for key, _, value in pairs]


def in_full(name: str, data: Mapping[str, Any]) -> str:
    """The text beside an attribute's number, if there is any. The two must agree, as either may have been edited."""
    for key in companions(name):
        if isinstance(text := data.get(key), str) and text:
            first = pairs[0][1] if (pairs := entries(text)) else text
            if name in data and _nearest(first) != _nearest(str(data[name])):
                raise refusal(f"`{name}` is {data[name]}, but `{key}` is {text}", f"remove `{key}`, or make them agree")
            return text
    return ""


def _nearest(text: str) -> float:
    above, bar, below = text.partition("/")
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        return float(Fraction(int(above), int(below)) if bar else text)
    return math.inf


def listed_terminals(kind: str, text: str) -> list[dict[str, Any]]:
    """The rows of `sources` or `sinks`, with their numbers as text."""
    with suppress(ValueError, RecursionError):
        rows = json.loads(text, parse_int=str, parse_float=str)
        if isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
            return rows
    raise refusal(f"`{kind}s` is no list of {kind}s", _EXPORT_AGAIN)
