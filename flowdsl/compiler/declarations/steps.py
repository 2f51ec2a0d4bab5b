"""The `step` statement, and the rounding of times to whole steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.expressions.values import Word, is_number, show, undefined
from flowdsl.compiler.network.attributes import Rounded, by_name, choose_hint
from flowdsl.compiler.network.builder import Network
from flowdsl.compiler.report import AlreadyReported
from flowdsl.model import Model, ModelError, Note, Span, refusal
from flowdsl.model.numbers import ratio, to_float
from flowdsl.model.units import TIME, Quantity, Step
from flowdsl.syntax import tree

STAND_IN = Step(1)
"""Takes the place of a faulty `step`, so that its one error is not followed by one for every unit."""
_ROUNDINGS = ("up", "nearest")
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
    return Step(length.size, rounding == "nearest")


def rounding_report(network: Network, step: Step, span: Span | None) -> list[Note]:
    """How far transit times moved, if any did."""
    times = [time for rows in network.arcs for time in _each_time(rows.column("transit"))]
    seconds = to_float(step.seconds)
    moves = [abs(time.moved) * seconds for time in times if type(time) is Rounded]
    if not moves:
        return []
    how, most = "to the nearest step" if step.nearest else "up to whole steps", _seconds(max(moves))
    if len(moves) == 1:
        return [Note(f"1 transit time was rounded {how}, by {most}", span)]
    mean = _seconds(math.fsum(moves) / len(moves))
    message = (
        f"{len(moves):,} of {len(times):,} transit times were rounded {how}, by at most {most} and {mean} on average"
    )
    return [Note(message, span)]


def _each_time(transits: Iterable[Any]) -> Iterator[int | Fraction]:
    for transit in transits:
        if isinstance(transit, tuple):
            yield from (time for _, time in transit)
        else:
            yield transit


def _seconds(seconds: float) -> str:
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds:.3g} s"
