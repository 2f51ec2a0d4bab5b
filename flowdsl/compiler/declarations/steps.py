"""The `step` statement, and the rounding of times to whole steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from flowdsl.compiler.checks.distortion import worst_distortion
from flowdsl.compiler.declarations.route_rounding import round_along_routes
from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.values import Word, is_number, show, undefined
from flowdsl.compiler.network.attributes import Rounded, by_name, choose_hint
from flowdsl.compiler.network.builder import Network
from flowdsl.compiler.report import AlreadyReported, Report
from flowdsl.model import Diagnostic, Model, ModelError, Note, Span, refusal
from flowdsl.model.numbers import ratio, to_float
from flowdsl.model.units import TIME, Quantity, Step
from flowdsl.syntax import tree

STAND_IN = Step(1)
"""Takes the place of a faulty `step`, so that its one error is not followed by one for every unit."""
_ROUNDINGS = ("up", "nearest", "routes")
_Declared = TypeVar("_Declared")


class StepFound(Exception):
    """A step holds for the lines above it too, so compiling starts again with it."""

    def __init__(self, step: Step) -> None:
        self.step = step


class ContinuousFound(Exception):
    """`time continuous` also holds for the lines above it."""


def with_step(declare: Callable[[Step | None, bool], _Declared], files: Sequence[tree.File]) -> _Declared:
    """Runs `declare` in discrete time without a step, and again from the start when it comes upon another setting."""
    step, continuous = STAND_IN if any("step" in file.skipped_words for file in files) else None, False
    while True:
        try:
            return declare(step, continuous)
        except StepFound as found:
            step = found.step
        except ContinuousFound:
            continuous = True


def step_in(model: Model) -> Step | None:
    """The step for queries on a compiled model. Their times all round down, so the kind of rounding is left out."""
    return None if model.step_seconds is None else Step(ratio(Fraction(model.step_seconds)))


def declare_step(statement: tree.Step, scope: Scope) -> None:
    if scope.step is None:
        try:
            step = _read(statement, scope)
        except (ModelError, AlreadyReported):
            step = STAND_IN
        raise StepFound(step)
    if _read(statement, scope) != scope.step and scope.step is not STAND_IN:
        raise refusal(f"`step {Quantity(scope.step.seconds, TIME)}` is declared already", "keep one `step` statement")


def _read(statement: tree.Step, scope: Scope) -> Step:
    length, span = scope.evaluate(statement.length), statement.length.span
    if isinstance(length, Word):
        raise undefined(length)
    if not isinstance(length, Quantity) or length.dimension != TIME or length.size <= 0:
        example = f"{length}s" if type(length) is int and length > 0 else "30s"
        reason = "has no unit" if is_number(length) else "must be a time above zero"
        raise refusal(f"`step` is {show(length)}, but {reason}", f"write `step {example}`", span)
    given = by_name(statement.attributes, "step", ("rounding",)).get("rounding")
    if given is None:
        return Step(length.size)
    if (rounding := scope.evaluate(given.value)) not in _ROUNDINGS:
        raise refusal(f"`rounding` cannot be `{show(rounding)}`", choose_hint(show(rounding), _ROUNDINGS), given.span)
    return Step(length.size, nearest=rounding == "nearest", routes=rounding == "routes")


def finish_rounding(network: Network, model: Model, step: Step, span: Span | None, report: Report) -> Model:
    """The model with its final transit times. Tells how far they moved, if any did."""
    times = [time for rows in network.arcs for time in _each_time(rows.column("transit"))]
    moves = [time.moved for time in times if type(time) is Rounded]
    if not moves:
        return model
    how = "to the nearest step" if step.nearest else "up to whole steps"
    if step.routes and model.paths:
        hint = "write `rounding=up` or `rounding=nearest`"
        report.errors.append(Diagnostic("`rounding=routes` follows arcs, and an abstract network has none", hint, span))
    elif step.routes:
        how = "along the routes to the sinks"
        model, moves = round_along_routes(network, model)
    elif distorted := worst_distortion(network, model):
        node, true, rounded = distorted
        message = (
            f"rounding adds up: from `{node}` the nearest sink is {_seconds(to_float(true * step.seconds))} away, "
            f"but {_seconds(to_float(rounded * step.seconds))} in whole steps"
        )
        hint = f"write `step {Quantity(step.seconds, TIME)} rounding=routes`, or shorten the step"
        report.warnings.append(Diagnostic(message, hint, span))
    report.notes.append(Note(_moves_in_words(list(map(abs, moves)), len(times), how, to_float(step.seconds)), span))
    return model


def _moves_in_words(moves: Sequence[float], count: int, how: str, step_seconds: float) -> str:
    most, mean = _seconds(max(moves) * step_seconds), _seconds(math.fsum(moves) / len(moves) * step_seconds)
    if len(moves) == 1:
        return f"1 transit time was rounded {how}, by {most}"
    return f"{len(moves):,} of {count:,} transit times were rounded {how}, by at most {most} and {mean} on average"


def _each_time(transits: Iterable[Any]) -> Iterator[int | Fraction]:
    for transit in transits:
        if isinstance(transit, tuple):
            yield from (time for _, time in transit)
        else:
            yield transit


def _seconds(seconds: float) -> str:
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds:.3g} s"
