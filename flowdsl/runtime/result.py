"""A verified answer, as users and `expect` read it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from flowdsl.model import INF, Answer, Argument, Flags, Model, Number, Numbers, Rates, Terminals, did_you_mean, refusal
from flowdsl.model.floating import shown
from flowdsl.model.queries import Trait, has_trait
from flowdsl.model.result_tables import Tables
from flowdsl.runtime.display import Displayed
from flowdsl.store import StoredResult
from flowdsl.transforms import intervals
from flowdsl.transforms.piecewise import as_sympy

TerminalNames: TypeAlias = str | int | Sequence[str]

_KNOWN_BY = {
    "arrived": Trait.FLOW | Trait.SIMULATION,
    "sent": Trait.FLOW | Trait.ASSIGNS_EXITS,
    "received": Trait.FLOW | Trait.SIMULATION | Trait.ASSIGNS_EXITS,
}


@dataclass(frozen=True, eq=False)
class TerminalFlow:
    """What leaves the sources and enters the sinks over time."""

    rates: Rates
    terminals: Terminals
    node_names: tuple[str, ...]
    continuous: bool
    tolerance: float | None = None

    def through(self, chosen: Flags, until: Number = INF) -> Number:
        rows = intervals.select(self.rates, chosen[self.rates.item])
        return shown(intervals.amount_by(rows, until, continuous=self.continuous), self.tolerance)

    def named(self, names: TerminalNames, kind: str) -> Flags:
        """A node's name stands for all there, unless it labels a terminal elsewhere. A list holds own names."""
        of_kind = self.terminals.is_source == (kind == "source")
        if isinstance(names, str | int):
            if str(names) in self.node_names:
                at_node = of_kind & (self.terminals.node == self.node_names.index(str(names)))
                elsewhere = np.flatnonzero(of_kind & ~at_node).tolist()
                if at_node.any() and all(self.terminals.name[other] != str(names) for other in elsewhere):
                    return at_node
            names = [str(names)]
        positions = {self.terminals.name[position]: position for position in np.flatnonzero(of_kind).tolist()}
        chosen = np.zeros(len(self.terminals), dtype=bool)
        for name in names:
            if name not in positions:
                hint = did_you_mean(name, positions) or f"name a {kind} by its label or its node"
                raise refusal(f"there is no {kind} `{name}`", hint)
            chosen[positions[name]] = True
        return chosen


@dataclass(frozen=True, eq=False)
class Result(Displayed):
    """Amounts and times are exact: an `int` or a `Fraction`; amounts are floats if there is a `tolerance`.

    Times count in steps.
    """

    name: str
    query: str
    status: str
    value: Number
    horizon: Number
    method: str
    model: str = field(repr=False)
    cost: Number = field(repr=False)
    factor: Number | None = field(repr=False)
    guarantee: str | None = field(repr=False)
    seconds: float = field(repr=False)
    params: Mapping[str, Argument] = field(repr=False)
    step_seconds: Number | None = field(repr=False)
    tables: Tables = field(repr=False)
    """The rows, as named tuples, that the query gives beside its flow, by the name of their view."""
    _flow: TerminalFlow = field(repr=False)
    assurance: str = field(repr=False)
    """What the verifier established: `proved`, `tolerance`, `feasible` or `plausible`."""

    @property
    def continuous(self) -> bool:
        return self._flow.continuous

    @property
    def tolerance(self) -> float | None:
        """The share by which a floating-point answer may miss the optimum. None for an exact one."""
        return self._flow.tolerance

    @property
    def exact(self) -> bool:
        """False where a floating-point solver gave the value."""
        return not isinstance(self.value, float) or self.value == INF

    @property
    def verified(self) -> bool:
        """The checks passed: an answer that fails them raises `InternalError`. `assurance` says what they prove."""
        return True

    @property
    def formula(self) -> Any:
        """The answer of `formula` as a sympy expression, which is `nan` outside its range. None for other queries."""
        return as_sympy(self.tables["formula_pieces"]) if "formula_pieces" in self.tables else None

    def _repr_latex_(self) -> str | None:
        return f"$\\displaystyle {self.tables['formulas'][0].latex}$" if "formulas" in self.tables else None

    def knows(self, member: str) -> bool:
        """Whether `arrived`, `sent` or `received` has a meaning for this result's query."""
        return has_trait(self.query, _KNOWN_BY.get(member, Trait.FLOW))

    def arrived(self, t: Number) -> Number:
        """All that has arrived by step `t`."""
        self._require("arrived")
        moment = Fraction(str(t)) if isinstance(t, float) and t != INF else t
        return self._flow.through(~self._flow.terminals.is_source, moment)

    def sent(self, source: TerminalNames) -> Number:
        """All that left a source, the sources at a node, or a list of sources."""
        self._require("sent")
        return self._moved(self._flow.named(source, "source"))

    def received(self, sink: TerminalNames) -> Number:
        """All that entered a sink, the sinks at a node, or a list of sinks."""
        self._require("received")
        return self._moved(self._flow.named(sink, "sink"))

    def _require(self, member: str) -> None:
        if not self.knows(member):
            own = f"`{self.name}.value`" + (f" and the view `{next(iter(self.tables))}`" if self.tables else "")
            hint = f"read {own}, or ask a query that gives a flow, such as `earliest_arrival`"
            raise refusal(f"`{self.name}` has no `{member}`, as `{self.query}` gives no flow", hint)

    def _moved(self, chosen: Flags) -> Number:
        if not has_trait(self.query, Trait.ASSIGNS_EXITS):
            return self._flow.through(chosen)
        names = {self._flow.terminals.name[terminal] for terminal in np.flatnonzero(chosen)}
        rows = self.tables.get("exit_assignments", ())
        return Numbers.of(row.amount for row in rows if row.source in names or row.exit in names).sum()


def result_of_answer(answer: Answer, model: Model) -> Result:
    return result_of_stored(StoredResult(answer, model.terminals, model.nodes.name, model.step_seconds), model)


def result_of_stored(stored: StoredResult, model: Model) -> Result:
    answer, solution = stored.answer, stored.answer.solution
    return Result(
        name=answer.name,
        query=answer.query.kind,
        status=str(solution.status),
        value=shown(solution.value, solution.tolerance),
        horizon=solution.horizon,
        method=solution.method,
        model=model.name,
        cost=shown(answer.proof.cost, solution.tolerance),
        factor=solution.factor,
        guarantee=solution.guarantee,
        seconds=answer.seconds,
        params=answer.params,
        step_seconds=stored.step_seconds,
        tables=solution.tables,
        _flow=TerminalFlow(
            solution.flow.terminals, stored.terminals, stored.node_names, model.continuous, solution.tolerance
        ),
        assurance=str(answer.proof.assurance),
    )
