"""Exact operators and functions. Their errors have no span: the evaluator places them."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from flowdsl.compiler.expressions import units
from flowdsl.compiler.expressions.units import Measure, as_measure, dimension_of, measure_of, size_of
from flowdsl.compiler.expressions.values import (
    Cell,
    Linear,
    Schedule,
    Value,
    Word,
    as_name,
    as_noisy_as,
    as_number,
    as_text,
    as_truth,
    bounded,
    is_number,
    parse_number,
    settled,
    show,
    too_large,
    undefined,
)
from flowdsl.model import INF, Diagnostic, Number, did_you_mean, refusal
from flowdsl.model.description import Area, items_of
from flowdsl.model.limits import current_limits, past_limit
from flowdsl.model.units import RATE, TIME, Dimension, Quantity

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": Fraction,
    "%": operator.mod,
}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_VERBS = {"+": "add", "-": "take the difference of", "//": "divide", "%": "divide"}


def calculate(sign: str, left: Value, right: Value) -> Value:
    if sign == "+" and str in (type(left), type(right)):
        return _join(left, right)
    if isinstance(left, Linear) or isinstance(right, Linear):
        return _linear(sign, left, right)
    if isinstance(left, Quantity) or isinstance(right, Quantity):
        return _with_units(sign, as_measure(left), as_measure(right))
    return _plain(sign, as_number(left), as_number(right))


def _linear(sign: str, left: Value, right: Value) -> Value:
    if sign == "+" and INF in (left, right):
        return INF
    first, second = (side if isinstance(side, Linear) else Linear(*[as_measure(side)] * 2) for side in (left, right))
    constant = [side.now == side.raised for side in (first, second)]
    stays_linear = {"+": True, "-": True, "*": any(constant), "/": constant[1]}.get(sign, False)
    if not stays_linear or INF in (first.now, second.now):
        raise refusal(f"the result of this `{sign}` is not linear", "use sums and constant factors")
    now, raised = calculate(sign, first.now, second.now), calculate(sign, first.raised, second.raised)
    return Linear(as_measure(now), as_measure(raised))


def _holds_linear(value: Value) -> bool:
    if isinstance(value, Schedule):
        value = value.entries
    return any(map(_holds_linear, value)) if isinstance(value, tuple) else isinstance(value, Linear)


def _plain(sign: str, first: Number, second: Number) -> Number:
    if second == 0 and sign in ("/", "//", "%"):
        raise refusal("division by zero", "change the divisor, or write `inf` for no bound")
    if isinstance(first, float) or isinstance(second, float):
        return _with_infinity(sign, first, second)
    if sign == "//":
        return bounded(math.floor(settled(as_noisy_as(Fraction(first, second), first, second))))
    result = bounded(_power(first, second) if sign == "**" else _OPERATORS[sign](first, second))
    return as_noisy_as(result, first, second)


def _with_units(sign: str, left: Measure, right: Measure) -> Measure:
    if sign in _VERBS:
        (first, second), like = units.alike((left, right), _VERBS[sign])
        size = _plain(sign, first, second)
        return size if sign == "//" else measure_of(size, like.dimension, like.step)
    step = next(side.step for side in (left, right) if isinstance(side, Quantity))
    (length, time), other = dimension_of(left), dimension_of(right)
    if sign == "**":
        exponent = as_number(right)
        size = _plain(sign, size_of(left), exponent)
        return size if size == INF else measure_of(size, Dimension(length * int(exponent), time * int(exponent)), step)
    power = 1 if sign == "*" else -1
    dimension = Dimension(length + power * other.length, time + power * other.time)
    return measure_of(_plain(sign, size_of(left), size_of(right)), dimension, step)


def _join(left: Value, right: Value) -> str:
    text = "".join(as_name(side) if type(side) is int else as_text(side) for side in (left, right))
    if len(text) > (limit := current_limits().text):
        raise past_limit("text", f"this text is too large: the limit is {limit} characters", "use a shorter text")
    return text


def _with_infinity(sign: str, left: Number, right: Number) -> Number:
    if sign == "+" or (sign == "*" and left > 0 and right > 0):
        return INF
    if right != INF and (sign == "-" or (sign in ("/", "//", "**") and right > 0)):
        return INF
    if sign == "/" and left != INF:
        return 0
    raise refusal(f"`{left} {sign} {right}` has no value", "use a finite number in place of `inf`")


def _power(base: int | Fraction, exponent: int | Fraction) -> int | Fraction:
    if not isinstance(exponent, int):
        raise refusal(f"the exponent {exponent} is not a whole number", "for a square root, write `sqrt(x)`")
    if base == 0 and exponent < 0:
        raise refusal("division by zero", "0 has no negative power: change the base")
    bits = max(abs(base.numerator), base.denominator).bit_length() - 1
    if bits * abs(exponent) > 4 * current_limits().digits:
        raise too_large()
    return Fraction(base) ** exponent


def compare(sign: str, left: Value, right: Value) -> bool:
    if _holds_linear(left) or _holds_linear(right):
        raise refusal("a comparison is not linear", "compare other values")
    if sign == "in":
        return _is_among(left, right)
    if isinstance(left, Quantity) or isinstance(right, Quantity):
        (left, right), _ = units.alike((as_measure(left), as_measure(right)), "compare")
    if sign in _ORDERS:
        return _ORDERS[sign](as_number(left), as_number(right))
    return _equal(left, right) == (sign == "==")


def _is_among(wanted: Value, items: Value) -> bool:
    """`x in name`: whether a cell is `x` or a list that holds it. It never looks into a text."""
    for side in (wanted, items):
        if isinstance(side, Word):
            raise undefined(side)
    if isinstance(items, Area):
        raise refusal("`in` looks into a list or a property, not an area", f"write `inside({items.name})`")
    return any(_is_same(one, item) for item in _as_list(items) for one in _as_list(wanted))


def _as_list(value: Value) -> Sequence[Value]:
    return value if isinstance(value, tuple) else items_of(value) if isinstance(value, Cell) else (value,)


def _is_same(wanted: Value, item: Value) -> bool:
    """Text equals a number only if it is that number."""
    if isinstance(wanted, str) and isinstance(item, str):
        return wanted == item
    wanted, item = (parse_number(side) if isinstance(side, str) else side for side in (wanted, item))
    return wanted is not None and item is not None and compare("==", wanted, item)


def _equal(left: Value, right: Value) -> bool:
    if isinstance(right, Cell) and not isinstance(left, Cell):
        left, right = right, left
    if isinstance(left, Cell) and is_number(right):
        return as_number(left) == right
    if isinstance(left, Cell) and isinstance(right, Cell) and (number := parse_number(left)) is not None:
        return number == parse_number(right)
    if is_number(left) or is_number(right):
        return as_number(left) == as_number(right)
    if isinstance(left, bool) or isinstance(right, bool):
        return as_truth(left) == as_truth(right)
    return left == right


def _round(number: int | Fraction, decimals: Number = 0) -> int | Fraction:
    """Halves go away from zero, as in a spreadsheet."""
    if not isinstance(decimals, int):
        raise refusal(f"cannot round to {show(decimals)} decimals", "give a whole number, as in `round(x, 2)`")
    scale = _power(10, decimals)
    return Fraction(math.floor(abs(Fraction(number)) * scale + Fraction(1, 2)) * (-1 if number < 0 else 1), scale)


def _sqrt(number: int | Fraction) -> Fraction:
    """The nearest number of nine decimals."""
    if number < 0:
        raise refusal(f"the negative number {number} has no square root", "write `sqrt(abs(x))`")
    return Fraction((math.isqrt(math.floor(4 * number * 10**18)) + 1) // 2, 10**9)


_OF_ONE_NUMBER: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": _round,
    "sqrt": _sqrt,
}
FUNCTIONS = ("min", "max", *_OF_ONE_NUMBER)


def check_function(name: str) -> None:
    if name not in FUNCTIONS:
        if name == "outside":
            raise refusal("unknown function `outside`", "write `not inside(...)`, or `not crosses(...)`")
        known = (*FUNCTIONS, "inside", "crosses", "near")
        hint = did_you_mean(name, known) or f"the functions are {', '.join(known)}"
        raise refusal(f"unknown function `{name}`", hint)


def call(name: str, arguments: Sequence[Value]) -> Measure:
    if name in ("min", "max"):
        items = arguments[0] if len(arguments) == 1 and isinstance(arguments[0], tuple) else arguments
        if not items:
            raise refusal(f"`{name}` needs at least one number", f"write `{name}(a, b)`")
        return _extreme(min if name == "min" else max, [as_measure(item) for item in items])
    if not 1 <= len(arguments) <= (2 if name == "round" else 1):
        raise refusal(f"`{name}` cannot take {len(arguments)} arguments", f"write `{name}(x)`")
    first, rest = as_measure(arguments[0]), [as_number(argument) for argument in arguments[1:]]
    if isinstance(first, Quantity):
        return _of_quantity(name, first, rest)
    return INF if first == INF else bounded(_OF_ONE_NUMBER[name](settled(first), *rest))


def _extreme(choose: Callable[..., Any], measures: Sequence[Measure]) -> Any:
    if not any(isinstance(measure, Quantity) for measure in measures):
        return choose(measures)
    sizes, like = units.alike(measures, "compare")
    return measure_of(choose(sizes), like.dimension, like.step)


def _of_quantity(name: str, quantity: Quantity, rest: Sequence[Number]) -> Measure:
    """Times round to whole steps, and rates to whole amounts per step."""
    dimension, step = quantity.dimension, quantity.step
    if name == "abs":
        return Quantity(max(quantity.size, -quantity.size), dimension, step)
    if name == "sqrt" and dimension.length % 2 == dimension.time % 2 == 0:
        return Quantity(bounded(_sqrt(quantity.size)), Dimension(dimension.length // 2, dimension.time // 2), step)
    if name == "sqrt" or dimension not in (TIME, RATE):
        hint = f"divide by a unit first, as in `{name}(x / 1m)`"
        raise units.DimensionError(Diagnostic(f"`{name}` cannot take {units.describe(quantity)}", hint))
    rounded = _OF_ONE_NUMBER[name](settled(units.in_steps(quantity)), *rest)
    return Quantity(bounded(rounded * Fraction(units.step_of(quantity).seconds) ** dimension.time), dimension, step)
