"""The checks on the values of attributes, by what they measure."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from flowdsl.compiler.expressions.units import convert, step_of
from flowdsl.compiler.expressions.values import Linear, Schedule, Value, as_truth, show
from flowdsl.model import INF, Diagnostic, ModelError, Number, Profile, did_you_mean, refusal
from flowdsl.model.attributes import Attribute, Measure, attributes_of
from flowdsl.model.numbers import to_float
from flowdsl.model.units import LENGTH, PLAIN, RATE, TIME, Dimension, Quantity
from flowdsl.syntax import tree


class Rounded(int):
    """A whole number of steps that stands for a time between two steps."""

    moved: float
    """How many steps later than that time it is."""


class Congestion(tuple[tuple[Number, Number], ...]):
    """The (threshold, transit time) pairs of `inflow{...}`."""


def _finite(name: str, result: Number) -> Number:
    if result == INF:
        raise refusal(f"`{name}` cannot be infinite", "give a finite number")
    return result


def _not_negative(name: str, value: Value, dimension: Dimension) -> Number:
    if isinstance(value, Linear) and dimension != TIME:
        return convert(name, value.raised, dimension)
    if (result := convert(name, value, dimension)) < 0:
        shown = value if isinstance(value, Quantity) else result
        raise refusal(f"`{name}` is {shown}, but cannot be negative", "give 0 or more")
    return result


def number(name: str, value: Value) -> Number:
    """A cost has no bearing on a `formula`, so it may depend on its param."""
    return _finite(name, convert(name, value.now if isinstance(value, Linear) else value, PLAIN))


def bound(name: str, value: Value) -> Number:
    return _not_negative(name, value, PLAIN)


def rate(name: str, value: Value) -> Number:
    return _not_negative(name, value, RATE)


def amount(name: str, value: Value) -> Number:
    return bound(name, value if isinstance(value, Linear) else number(name, value))


def _whole(name: str, steps: Number) -> Number:
    if not isinstance(_finite(name, steps), int):
        hint = f"write {math.floor(steps)} or {math.ceil(steps)}, round with `ceil(...)`, or declare `time continuous`"
        raise refusal(f"`{name}` is {steps}, but must be a whole number of steps", hint)
    return steps


def duration(name: str, value: Value) -> Number:
    """Whole steps. A time with a unit rounds up, or to the nearest step if the model says so."""
    steps = convert(name, value, TIME)
    if not isinstance(value, Quantity) or not isinstance(steps, Fraction):
        return _whole(name, steps)
    above, below = steps.numerator, steps.denominator
    rounded = Rounded((2 * above + below) // (2 * below) if step_of(value).nearest else math.ceil(steps))
    rounded.moved = (rounded * below - above) / below
    return rounded


def instant(name: str, value: Value) -> Number:
    """The step by which something has happened, or INF. A time with a unit rounds down."""
    steps = convert(name, value, TIME)
    if isinstance(value, Quantity):
        return math.floor(steps)
    return INF if steps == INF else _whole(name, steps)


def deadline(name: str, value: Value) -> Number:
    _not_negative(name, value, TIME)
    return instant(name, value)


def moment(name: str, value: Value) -> Number:
    """A finite deadline, such as `T`."""
    return _finite(name, deadline(name, value))


def release(name: str, value: Value) -> Number:
    _not_negative(name, value, TIME)
    return int(duration(name, value))


def _exact_duration(name: str, value: Value) -> Number:
    return _finite(name, convert(name, value, TIME))


def _exact_instant(name: str, value: Value) -> Number:
    return convert(name, value, TIME)


def _exact_deadline(name: str, value: Value) -> Number:
    return _not_negative(name, value, TIME)


def _exact_moment(name: str, value: Value) -> Number:
    return _finite(name, _exact_deadline(name, value))


def _pair_of(check: Callable[[str, Value], Number]) -> Callable[[str, Value], tuple[Number, ...]]:
    def read(name: str, value: Value) -> tuple[Number, ...]:
        if not isinstance(value, tuple) or len(value) != 2:
            raise refusal(f"`{name}` must be a list of two times, one for each end", f"write `{name}=[0, 1]`")
        return tuple(check(name, item) for item in value)

    return read


_delays = _pair_of(release)
Check = Callable[[str, Value], Any]
_UNROUNDED: dict[Check, Check] = {
    duration: _exact_duration,
    instant: _exact_instant,
    deadline: _exact_deadline,
    moment: _exact_moment,
    release: _exact_moment,
    _delays: _pair_of(_exact_moment),
}


def in_time(check: Check, continuous: bool) -> Check:
    """The check for a model's kind of time: in continuous time, times are any rationals."""
    return _UNROUNDED.get(check, check) if continuous else check


def _coordinate(name: str, value: Value) -> float:
    return to_float(_finite(name, convert(name, value, LENGTH)))


def _flag(name: str, value: Value) -> bool:
    return as_truth(value)


@dataclass(frozen=True)
class Field:
    check: Callable[[str, Value], Any]
    required: bool = False
    varies: bool = False
    """Whether it may be a profile."""
    read_unasked: bool = True
    """Whether a load takes it from a column of its name."""

    def read(self, name: str, value: Value, continuous: bool = False) -> Any:
        """The checked value. A profile is a tuple, unless it never changes."""
        if not isinstance(value, Schedule):
            return in_time(self.check, continuous)(name, value)
        if value.by_inflow:
            return _congestion(name, value, continuous)
        if not self.varies:
            raise refusal(f"`{name}` cannot change over time", "give one number")
        profile = self._profile(name, value, continuous)
        return profile if len(profile) > 1 else profile[0][1]

    def _profile(self, name: str, schedule: Schedule, continuous: bool) -> Profile:
        keys = [key for key, _ in schedule.entries]
        check = in_time(self.check, continuous)
        steps = [in_time(release, continuous)(f"a time in {name}", key) for key in keys]
        times = [convert(name, key, TIME) for key in keys]
        if times[0] != 0:
            raise refusal(f"the profile of `{name}` starts at {show(keys[0])}", "start it at 0, as in `{0: 5, 10: 2}`")
        if times != sorted(set(times)):
            raise refusal(f"the times in the profile of `{name}` do not rise", "list each time once, earliest first")
        # Of several times that round to one step, the last holds.
        by_step = {step: check(name, value) for step, (_, value) in zip(steps, schedule.entries, strict=True)}
        entries = list(by_step.items())
        return tuple(entry for i, entry in enumerate(entries) if i == 0 or entry[1] != entries[i - 1][1])


def _congestion(name: str, schedule: Schedule, continuous: bool) -> Congestion:
    example = "`transit=inflow{1: 1, 3: 2}`"
    if name != "transit":
        raise refusal(f"`{name}` cannot depend on the inflow", f"only a transit time can, as in {example}")
    thresholds = [rate("a threshold in inflow{...}", key) for key, _ in schedule.entries]
    if thresholds != sorted(set(thresholds)) or thresholds[0] == 0:
        hint = f"list each inflow once, the least first and above 0, as in {example}"
        raise refusal("the thresholds in `inflow{...}` do not rise", hint)
    times = [_not_negative(name, time, TIME) for _, time in schedule.entries]
    if times != sorted(times):
        raise refusal("the times in `inflow{...}` fall", "let a larger inflow take longer, or as long")
    # Of several levels that take the same whole steps, the widest holds.
    steps = [in_time(duration, continuous)(name, time) for _, time in schedule.entries]
    return Congestion((threshold, time) for time, threshold in dict(zip(steps, thresholds, strict=True)).items())


_CHECKS: dict[Measure, Check] = {
    Measure.DURATION: duration,
    Measure.RELEASE: release,
    Measure.DEADLINE: deadline,
    Measure.RATE: rate,
    Measure.AMOUNT: bound,
    Measure.OBLIGATION: amount,
    Measure.COST: number,
    Measure.FLAG: _flag,
    Measure.COORDINATE: _coordinate,
    Measure.DELAYS: _delays,
}


def fields_of(statement: str) -> dict[str, Field]:
    return {name: _field(attribute) for name, attribute in attributes_of(statement).items()}


@cache
def _field(attribute: Attribute) -> Field:
    return Field(_CHECKS[attribute.measure], attribute.default is None, attribute.takes_profile, attribute.read_unasked)


def choose_hint(word: str, choices: Collection[str]) -> str:
    return did_you_mean(word, choices) or "choose from " + ", ".join(f"`{choice}`" for choice in choices)


def by_name(
    attributes: Sequence[tree.Attribute], owner: str, known: Collection[str], required: Iterable[str] = ()
) -> Mapping[str, tree.Attribute]:
    """Refuses attributes that are unknown, repeated or missing."""
    found: dict[str, tree.Attribute] = {}
    faults = []
    for attribute in attributes:
        name, span = attribute.name.word, attribute.name.span
        if name not in known:
            faults.append(Diagnostic(f"`{owner}` takes no `{name}`", choose_hint(name, known), span))
        elif name in found:
            faults.append(Diagnostic(f"`{name}` is given twice", "remove one of them", span))
        found[name] = attribute
    if faults:
        raise ModelError(*faults)
    if missing := [name for name in required if name not in found]:
        example = " ".join(f"{name}=..." for name in missing)
        raise refusal(f"`{owner}` needs {' and '.join(f'`{name}`' for name in missing)}", f"add `{example}`")
    return found
