"""The values of expressions, and how each is read as a number, a truth value or a name."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import TypeAlias, TypeVar

from flowdsl.model import INF, ModelError, Number, Span, did_you_mean, refusal
from flowdsl.model.description import Area
from flowdsl.model.limits import current_limits, past_limit
from flowdsl.model.numbers import ratio
from flowdsl.model.sql_rows import TimeCell
from flowdsl.model.units import TIME, UNITS, Quantity, Step

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")
_NOISE = Fraction(1, 10**13)
"""A spreadsheet keeps 15 digits, and a few operations cost two more."""
_Exact = TypeVar("_Exact", bound=Number)


class Word(str):
    """A bare word that is no param or variable: good as a name, and an error as a number."""

    span: Span
    known: tuple[Iterable[str], ...]
    """The names that were defined where it stood."""


class Cell(str):
    """A cell of a table. It stays text until it is used as a number, so that `007` keeps its zeros."""


class Noisy(Fraction):
    """A number from data with all the digits of a double, or one that was worked out from it. It may be a hair off."""

    __slots__ = ()


class EmptyCell(Exception):
    """An empty cell was used as a number or a truth value."""


@dataclass(frozen=True)
class Schedule:
    """A profile as it was written."""

    entries: tuple[tuple[Value, Value], ...]
    by_inflow: bool = False


@dataclass(frozen=True)
class Linear:
    """A value that is linear in the param of `formula in=`: what it is now, and with that param higher by 1."""

    now: Number | Quantity
    raised: Number | Quantity


Value: TypeAlias = "Number | Quantity | Linear | bool | str | tuple[Value, ...] | Schedule | Area | None"
"""None is what a result gives for a `cost` or `factor` that it lacks."""


def too_large() -> ModelError:
    digits = current_limits().digits
    message = f"this number is too large: the limit is {digits} digits, above and below the fraction bar"
    return past_limit("digits", message, "use a smaller number, or `inf` for no bound")


@cache
def _power_of_ten(digits: int) -> int:
    return 10**digits


def bounded(number: int | Fraction) -> int | Fraction:
    """The number in its normal form, if it is within the limit."""
    beyond = _power_of_ten(current_limits().digits)
    if abs(number.numerator) >= beyond or number.denominator >= beyond:
        raise too_large()
    return number.numerator if number.denominator == 1 else number


def parse_number(text: str) -> Number | None:
    """The exact value of `3`, `-2.5`, `1e3`, `1/3` or `inf`. None for any other text."""
    if len(text) < 19 and text.isascii() and text.isdigit():
        return int(text)
    if match := _DECIMAL.fullmatch(text):
        longest = 2 * current_limits().digits
        if len(text) > longest or abs(int(match[1] or 0)) > longest:
            raise too_large()
        return bounded(Fraction(text))
    if text.count("/") == 1:
        above, below = (parse_number(part.strip()) for part in text.split("/"))
        if isinstance(above, int | Fraction) and isinstance(below, int | Fraction) and below:
            return bounded(ratio(above, below))
    return INF if text.lower() in ("inf", "infinity") else None


def parse_data(text: str) -> Number | None:
    """As `parse_number`, for text that a program may have written."""
    number = parse_number(text)
    if len(text) > 15 and isinstance(number, Fraction) and "/" not in text:
        digits = text.lower().partition("e")[0].replace(".", "").strip("+-0")
        return Noisy(number) if 15 <= len(digits) <= 17 else number
    return number


def cell_value(cell: str, step: Step | None) -> Cell | Quantity:
    return Quantity(bounded(cell.seconds), TIME, step) if isinstance(cell, TimeCell) else Cell(cell)


def as_noisy_as(result: _Exact, *operands: Number) -> _Exact | Noisy:
    return Noisy(result) if Noisy in map(type, operands) and isinstance(result, Fraction) else result


def settled(number: _Exact) -> _Exact | int | Fraction:
    """For a number that is about to be rounded: the whole number or half that it misses only by noise."""
    if not isinstance(number, Noisy):
        return number
    nearest = Fraction(round(2 * number), 2)
    return bounded(nearest if abs(number - nearest) <= _NOISE * max(abs(nearest), Fraction(1)) else Fraction(number))


def is_number(value: Value) -> bool:
    return isinstance(value, int | Fraction | float) and not isinstance(value, bool)


def show(value: Value) -> str:
    """The value as it would be typed."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return value if isinstance(value, Word) else f'"{value}"'
    if isinstance(value, tuple):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, Schedule):
        return "{" + ", ".join(f"{show(key)}: {show(entry)}" for key, entry in value.entries) + "}"
    return "nothing" if value is None else str(value)


def undefined(word: Word) -> ModelError:
    if word in UNITS:
        hint = f"for the unit, write a number before it, as in `1{word}`"
        return refusal(f"`{word}` is not defined", f"{hint}; or define a param of another name", word.span)
    hint = (
        did_you_mean(word, chain(*word.known))
        or f'define it above with `param {word} = ...`, or write "{word}" for text'
    )
    return refusal(f"`{word}` is not defined", hint, word.span)


def as_number(value: Value) -> Number:
    if isinstance(value, int | Fraction | float) and not isinstance(value, bool):
        return value
    if isinstance(value, Word):
        raise undefined(value)
    if isinstance(value, Cell):
        if not value:
            raise EmptyCell
        if (number := parse_data(value)) is not None:
            return number
    if isinstance(value, Quantity):
        raise refusal(f"{value} has a unit, but a plain number is needed", "divide by a unit, as in `x / 1min`")
    raise refusal(f"{show(value)} is not a number", "write a number such as 3, 2.5, 1/3 or inf")


def as_truth(value: Value) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, Word):
        raise undefined(value)
    if isinstance(value, Cell):
        if not value:
            raise EmptyCell
        if value.lower() in ("true", "yes", "1", "false", "no", "0"):
            return value.lower() in ("true", "yes", "1")
    raise refusal(f"{show(value)} is neither true nor false", "write `true`, `false`, or a comparison such as `x > 0`")


def as_name(value: Value) -> str:
    if isinstance(value, str) and value:
        return str(value)
    if type(value) is int:
        return str(value)
    if isinstance(value, Cell):
        raise EmptyCell
    raise refusal(f"{show(value)} cannot be a name", 'a name is a word, a whole number, or text such as "Main St"')


def as_text(value: Value) -> str:
    if isinstance(value, Word):
        raise undefined(value)
    if not isinstance(value, str):
        raise refusal(f"{show(value)} is not text", 'write text in double quotes: "..."')
    return str(value)
