"""Establishes, for `formula in=`, that a model is linear in a param.

The model is compiled again with a `Linear` for the param. That is no number: only sums, differences, constant factors
and the attributes that are bounds know it, so any other use is an error at its place.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from flowdsl.compiler.checks.precision import ROUNDED
from flowdsl.compiler.expressions.params import Evaluated
from flowdsl.compiler.expressions.values import Linear, Value, show
from flowdsl.compiler.report import AlreadyReported
from flowdsl.compiler.script.variants import Variant, Variants
from flowdsl.model import INF, Diagnostic, ModelError, Query, Span, did_you_mean, refusal
from flowdsl.model.numbers import ratio
from flowdsl.model.query import Dependence
from flowdsl.model.units import LENGTH, RATE, TIME, Quantity
from flowdsl.transforms.closures import without_arcs
from flowdsl.transforms.parametric import param_range

_UNITS = {RATE: "amount per step", TIME: "steps", LENGTH: "metres"}


def with_dependence(
    query: Query, variants: Variants, variant: Variant, values: Mapping[str, Value], closed: tuple[int, ...]
) -> Query:
    """The query with what its `in=` needs. `values` are those of its `with`, which gave the `variant`."""
    name, span = query.arguments["in"], query.span_of("in")
    if not variants.sound:
        raise AlreadyReported
    if name == "T" and name not in variant.params:
        return replace(query, arguments={key: value for key, value in query.arguments.items() if key != "in"})
    if name not in variant.params:
        hint = did_you_mean(name, variant.params) or f"declare it with `param {name} = ...`, or leave `in=` out"
        raise refusal(f"the model has no param `{name}`", hint, span)
    if query.horizon is None:
        raise refusal(f"`formula in={name}` needs `T`", "add a horizon, as in `T=100`", query.span)
    value, linear, unit = _tracked(name, variant.params[name], span)
    overrides = {param: Evaluated(given) for param, given in values.items()} | {name: linear}
    try:
        raised = variants.compiled_again(overrides, f"formula in={name}", span)
    except ModelError as error:
        raise ModelError(*(_explained(fault, name, span) for fault in error.diagnostics)) from None
    for warning in (*variant.warnings, *raised.warnings):
        if ROUNDED in warning.message:
            message = f"loaded amounts {ROUNDED}, so they are not linear in `{name}`"
            raise refusal(message, "round the columns in the load, as in `lanes * round(width, 3)`", warning.span)
    dependence = Dependence(value, without_arcs(raised.model, closed), unit)
    low, high = param_range(dependence, without_arcs(variant.model, closed))
    if (low, high) == (-INF, INF):
        hint = f"use it in one, as in `capacity=10 * {name}`, or name another param"
        raise refusal(f"no capacity, rate or amount depends on `{name}`", hint, span)
    if low == high:
        raise refusal(f"`{name}` can only be {low}: any other value makes a bound negative", "ask `max_flow`", span)
    return replace(query, dependence=dependence)


def _tracked(name: str, value: Value, span: Span | None) -> tuple[int | Fraction, Linear, str]:
    """The param's value in the formula's own unit, its stand-in, and that unit in words."""
    if isinstance(value, Quantity):
        one = Fraction(value.step.seconds if value.step else 1) ** value.dimension.time
        unit = _UNITS.get(value.dimension, "metres and steps") if value.step else "metres and seconds"
        return ratio(value.size, one), Linear(value, replace(value, size=ratio(value.size + one))), unit
    if isinstance(value, bool) or not isinstance(value, int | Fraction):
        hint = f"name a param that is a finite number, or add `with {name}=1`"
        raise refusal(f"a formula cannot be in `{name}`, which is {show(value)}", hint, span)
    return value, Linear(value, value + 1), ""


def _explained(fault: Diagnostic, name: str, span: Span | None) -> Diagnostic:
    """The model compiles with a number, so a fault in its text is a use of the param that is not linear."""
    if fault.span in (None, span):
        return replace(fault, message=fault.message.replace("`with`", f"`formula in={name}`"), span=span)
    message = f"this use of `{name}` is not a linear part of a capacity, a rate or an amount"
    hint = (
        f"a formula can follow `capacity=2 * {name} + 1`, but no rounding, power, condition, time, name or loop bound; "
        f"give this place a param of its own, or sweep over `max_flow T=... with {name}=...`"
    )
    explained = replace(fault, message=message, hint=hint)
    return explained.within(((f"compiled again for `formula in={name}`", span),)) if span else explained
