"""Keeps loaded data from making the common denominator of all amounts too large for fast exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.model import Diagnostic
from flowdsl.model.attributes import ATTRIBUTES, Measure
from flowdsl.model.numbers import ratio

ROUNDED = "are rounded to six decimals"
_MAX_DENOMINATOR = 10**9
_MILLION = 10**6


def limit_precision(network: Network) -> list[Diagnostic]:
    """Rounds the network's loaded amounts where they are too fine, and warns of it."""
    warnings: list[Diagnostic] = []
    if _too_fine([*network.arcs, *network.node_rows, *(rows for _, rows in network.terminals)]):
        network.revise(lambda rows: _coarsened(rows, warnings))
    return warnings


def _amounts() -> dict[str, bool]:
    """The attributes that count flow, each with whether it is a capacity, which must not grow by rounding."""
    counting = (Measure.RATE, Measure.AMOUNT, Measure.OBLIGATION)
    return {attribute.name: attribute.column != "amount" for attribute in ATTRIBUTES if attribute.measure in counting}


def _too_fine(batches: Sequence[Rows]) -> bool:
    """Whether loaded amounts push the common denominator past the limit, or further past it than written ones do."""
    if not any(rows.loaded for rows in batches):
        return False
    common = math.lcm(*_denominators(rows for rows in batches if not rows.loaded))
    limit = max(common, _MAX_DENOMINATOR)
    for denominator in _denominators(rows for rows in batches if rows.loaded):
        if (common := math.lcm(common, denominator)) > limit:
            return True
    return False


def _denominators(batches: Iterable[Rows]) -> set[int]:
    amounts = _amounts()
    values = list(chain.from_iterable(rows.columns.get(name, ()) for rows in batches for name in amounts))
    # Equal cells of a table share one object, and its identity is much quicker to hash than a fraction.
    distinct = dict(zip(map(id, values), values, strict=True)).values()
    return {fraction.denominator for fraction in _fractions(distinct)}


def _fractions(column: Iterable[Any]) -> Iterator[Fraction]:
    for value in column:
        if type(value) is Fraction:
            yield value
        elif type(value) is tuple:
            yield from _fractions(entry for _, entry in value)


def _coarsened(rows: Rows, warnings: list[Diagnostic]) -> Rows:
    """Loaded rows with their amounts rounded to six decimals, and a warning where that changes any."""
    if not rows.loaded:
        return rows
    given = {name: is_capacity for name, is_capacity in _amounts().items() if name in rows.columns}
    rounded = {name: [_rounded(value, given[name]) for value in rows.columns[name]] for name in given}
    if changed := [name for name in given if rounded[name] != list(rows.columns[name])]:
        names = " and ".join(f"`{name}`" + " (down)" * given[name] for name in changed)
        message = f"loaded values of {names} {ROUNDED}, as their common denominator passes 10^9"
        hint = "to choose the precision yourself, use `round(..., 3)` or `floor(...)` in the load"
        warnings.append(Diagnostic(message, hint, rows.trail[0][1] if rows.trail else rows.span(0)))
    return replace(rows, columns={**rows.columns, **rounded})


def _rounded(value: Any, down: bool) -> Any:
    if type(value) is tuple:
        return tuple((time, _rounded(entry, down)) for time, entry in value)
    if type(value) is not Fraction:
        return value
    return ratio(math.floor(value * _MILLION + (0 if down else Fraction(1, 2))), _MILLION)
