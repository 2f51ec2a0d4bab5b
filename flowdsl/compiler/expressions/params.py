"""Values of params that come from outside: as text after `-D`, or from Python."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.units import as_measure, describe, on_step
from flowdsl.compiler.expressions.values import (
    Cell,
    Linear,
    Schedule,
    Value,
    Word,
    as_number,
    as_truth,
    bounded,
    is_number,
    parse_number,
    show,
)
from flowdsl.model import INF, ModelError, Source, refusal
from flowdsl.model.units import RATE, TIME, Quantity, Step
from flowdsl.syntax import parse, tree


@dataclass(frozen=True)
class Evaluated:
    """A value that the program itself has worked out, as after `with`."""

    value: Value


def override(name: str, given: object, default: Value, scope: Scope) -> Value:
    """The value that replaces `default`, which must be of its kind."""
    if isinstance(given, Linear):
        return given
    if isinstance(given, Evaluated):
        return _like(name, _from_program(given.value, scope.step), default)
    value = _from_text(name, given, default, scope) if isinstance(given, str) else _from_python(name, given, scope.step)
    if _kind(value) == _kind(default) and not _fits(value, default):
        message = f"the param `{name}` is {describe(as_measure(default))}, but is set to {describe(as_measure(value))}"
        raise refusal(message, f"give it a unit like its default's, as in `{name}={show(default)}`")
    if _kind(value) != _kind(default):
        message = f"the param `{name}` is {_kind(default)}, but is set to {show(value)}"
        raise refusal(message, f"give a value like its default, as in `-D {name}={show(default)}`")
    return value


def storable(name: str, given: object) -> Value:
    """An override that has been accepted, as a value that the database can keep."""
    return _from_python(name, given, None)


def _like(name: str, value: Value, default: Value) -> Value:
    """A bare word is text only for a param that is text, and a cell is read as the param needs it."""
    if isinstance(value, Word | Cell) and _kind(default) != "a list":
        value = (
            str(value)
            if isinstance(default, str)
            else as_truth(value)
            if isinstance(default, bool)
            else as_number(value)
        )
    if isinstance(value, Schedule) or value is None or _kind(value) != _kind(default):
        message = f"the param `{name}` is {_kind(default)}, but is set to {show(value)}"
        raise refusal(message, f"give a value like its default, as in `with {name}={show(default)}`")
    return _plain(value)


def _plain(value: Value) -> Value:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return str(value) if isinstance(value, str) else value


def _from_program(value: Value, step: Step | None) -> Value:
    return tuple(_from_program(item, step) for item in value) if isinstance(value, tuple) else on_step(value, step)


def _fits(value: Value, default: Value) -> bool:
    """A plain number can stand for steps or an amount per step, but for no length or speed."""
    if not isinstance(default, Quantity):
        return True
    if isinstance(value, Quantity):
        return value.dimension == default.dimension
    return default.dimension in (TIME, RATE) or value in (0, INF)


def _kind(value: Value) -> str:
    if is_number(value) or isinstance(value, Schedule | Quantity):
        return "a number"
    return "true or false" if isinstance(value, bool) else "text" if isinstance(value, str) else "a list"


def _from_text(name: str, text: str, default: Value, scope: Scope) -> Value:
    if isinstance(default, str) and not text.startswith('"'):
        return text
    file = parse(Source("-D", f"param {name} = {text}"))
    if file.errors or len(file.statements) != 1 or not isinstance(statement := file.statements[0], tree.Param):
        return text
    try:
        value = scope.evaluate(statement.value)
    except ModelError as error:
        fault = error.diagnostics[0]
        raise refusal(f"in `{name}={text}`: {fault.message}", fault.hint) from None
    return str(value) if isinstance(value, Word) else value


def _from_python(name: str, given: object, step: Step | None) -> Value:
    if isinstance(given, Quantity):
        return replace(given, step=step)
    if isinstance(given, timedelta):
        return Quantity(bounded(Fraction(given // timedelta(microseconds=1), 10**6)), TIME, step)
    if isinstance(given, bool | str):
        return given
    if isinstance(given, numbers.Rational):
        return bounded(Fraction(int(given.numerator), int(given.denominator)))
    # A float means the decimal that it prints as: 0.1 is 1/10.
    if isinstance(given, numbers.Real | Decimal) and (number := parse_number(str(given))) is not None:
        return number
    if isinstance(given, list | tuple):
        return tuple(_from_python(name, item, step) for item in given)
    raise refusal(f"the param `{name}` cannot be {given!r}", "give a number, text, a truth value or a list")
