"""A question to a model, and the setting in which it is solved."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from fractions import Fraction
from typing import Any, TypeAlias

from flowdsl.model.diagnostics import Span
from flowdsl.model.flow import Routes
from flowdsl.model.frozen import frozen
from flowdsl.model.network import Model
from flowdsl.model.numbers import Number
from flowdsl.model.queries import Trait, has_trait
from flowdsl.model.units import Quantity

Argument: TypeAlias = Number | Quantity | str | bool | tuple["Argument", ...]
"""A number in steps or units of flow, a name or text, a truth value, or a list. A param may have a unit."""


@frozen(eq=False)
class Dependence:
    """How a model, given at the param's present `value`, changes linearly with the param."""

    value: int | Fraction
    raised: Model
    """The model at `value + 1`, where a bound may be negative. Only its bounds differ."""
    unit: str = ""
    """What a param with a unit is counted in, in words."""


@frozen(eq=False)
class Plan:
    """The routes of a result, with the names of what they refer to, as its model may be another variant."""

    routes: Routes
    arcs: tuple[tuple[str, str], ...]
    """The name of each arc, and that of its tail."""
    terminals: tuple[str, ...]
    step_seconds: Number | None


@frozen()
class Query:
    kind: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    """Each an `Argument`; `method` is among them where the user chose one."""
    span: Span | None = None
    argument_spans: Mapping[str, Span] = field(default_factory=dict)
    dependence: Dependence | None = None
    """How the model changes with the param that `in=` names."""
    assignment: tuple[tuple[str, str, Number], ...] | None = None
    """How much goes from which source to which sink, in the result that `exits=` names."""
    plan: Plan | None = None
    """That of the result that `follow=` names."""
    changes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The tables of the result that `on=` names. The model has these changes already."""

    @property
    def horizon(self) -> Any:
        """`T`, or None."""
        return self.arguments.get("T")

    @property
    def gives_flow(self) -> bool:
        return self.has(Trait.FLOW)

    @property
    def weighs_costs(self) -> bool:
        return self.has(Trait.LEAST_COST) or "budget" in self.arguments

    @property
    def schedules(self) -> dict[str, object]:
        """Which of `arrival` and `departure` it wants `earliest` or `latest` at every moment."""
        implied = {"arrival": "earliest"} if self.has(Trait.EARLIEST_ARRIVALS) else {}
        implied |= {"departure": "latest"} if self.has(Trait.LATEST_DEPARTURES) else {}
        return implied | {side: self.arguments[side] for side in ("arrival", "departure") if side in self.arguments}

    def has(self, traits: Trait) -> bool:
        return has_trait(self.kind, traits)

    def span_of(self, argument: str) -> Span | None:
        return self.argument_spans.get(argument, self.span)


def _stay_silent(activity: str, done: float | None) -> None:
    pass


def _lack_verifier(model: Any, query: Query, solution: Any) -> Any:
    raise ValueError("this method needs a Context with `verify`")


def _lack_solver(model: Any, query: Query, context: Context) -> Any:
    raise ValueError("this method needs a Context with `solve`")


@frozen()
class Context:
    memory_limit: int = 8 * 2**30
    """Bytes that a solver may plan to use; `--max-memory` sets it."""
    progress: Callable[[str, float | None], None] = _stay_silent
    """Called between slices of long work, with what is going on and the share that is done, where known."""
    verify: Callable[[Any, Query, Any], Any] = _lack_verifier
    """From a model, a query and a solution to its `Proof`, for a method that builds on other answers."""
    solve: Callable[[Any, Query, Context], Any] = _lack_solver
    """`solvers.solve`, which fills it in, for a method that asks other queries."""
