"""The flows over time of a model, of all its commodities, as the solutions of a linear program."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from flowdsl.model import INF, Context, Flow, Indices, Model, Number, Numbers
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.numbers import indices, to_float
from flowdsl.solvers.engines.expansion.explicit import NO_LINK
from flowdsl.solvers.engines.programs.highs import Outcome, Program
from flowdsl.solvers.engines.programs.ranges import check_range, named_amounts, named_costs
from flowdsl.solvers.network.plain import Origin
from flowdsl.solvers.reductions.flow_program.copies import OUTSIDE, STORAGE, copies_of
from flowdsl.solvers.reductions.flow_program.groups import groups_of
from flowdsl.solvers.reductions.flow_program.rounding import Bounds, path_flow, rounded
from flowdsl.solvers.reductions.node_splitting import split_nodes


class FlowProgram(Program):
    """Column i is the flow on `copies[i]`. The rows hold conservation and every bound of the model.

        program = FlowProgram(model, horizon, context)
        outcome = program.maximise(program.arrivals)
        flow, lengths = program.flow(outcome), program.lengths(outcome, arrival_worth=1)

    With `obligations`, supplies and demands must be met in full. No more than `amount` arrives. With `whole`, all
    bounds are rounded down to whole numbers. Without `merge`, each commodity has its own columns, in the order of the
    commodities that have terminals. With `for_ever` it is a relaxation of all horizons, in which step `horizon + 1`
    stands for all later ones and has no bounds: that gives lengths, but no flow.
    """

    def __init__(
        self,
        model: Model,
        horizon: int,
        context: Context,
        *,
        obligations: bool = False,
        amount: Number = INF,
        whole: bool = False,
        merge: bool = True,
        for_ever: bool = False,
    ) -> None:
        super().__init__(context, f"solving the program for T={horizon}")
        self.model, self.horizon, self.for_ever = model, horizon, for_ever
        self.network, self.groups = split_nodes(model), groups_of(model, merge=merge)
        self.copies = copies_of(self.network, self.groups, horizon, context, for_ever=for_ever)
        self.columns = self.add_columns(len(self.copies))
        self.arrivals = np.flatnonzero(self.copies.head == OUTSIDE)
        """The columns that enter sinks, each at its `copies.step`."""
        self._add_conservation()
        self.most = min(amount, most_that_moves(model))
        """A bound far above this needs no row, and so does not spoil the range of the numbers."""
        bounds = self._shared_bounds(), self._terminal_bounds()
        self._capacities, self._amounts = map(_rounded_down, bounds) if whole else bounds
        self.limits = Numbers.join([self._capacities.limit, self._amounts.limit, Numbers.of([amount])])
        check_range(self.limits, lambda: named_amounts(model) | ({amount: "the `amount`"} if amount < INF else {}))
        self._capacity_rows = self._add_bounds(self._capacities, np.zeros(len(self._capacities.limit), dtype=bool))
        self._amount_rows = self._add_bounds(self._amounts, model.terminals.required & obligations)
        if amount < INF:
            self.add_entries(self.add_rows(1, upper=np.array(amount)), self.arrivals)
        if len(sizes := self.limits.floats()[self.limits.numerators != 0]):
            # A power of two changes no digit. Large values stay small enough for HiGHS's absolute tolerances.
            self.unit = 2.0 ** math.floor(math.log2(max(sizes.min(), sizes.max() / 1e6)))

    @cached_property
    def cost(self) -> Numbers:
        """The cost of a unit in each of `columns`."""
        costs = Numbers.join([self.model.arcs.cost, Numbers.of([0])])
        cost = costs.take(np.where(self.copies.origin == Origin.ARC, self.copies.item, -1))
        check_range(cost, lambda: named_costs(self.model))
        return cost

    @cached_property
    def moved(self) -> tuple[Indices, Indices]:
        """Pairs (terminal, column): a terminal's columns add up to all that it sends or receives."""
        terminals, copies = self.model.terminals, self.copies
        column = np.flatnonzero(copies.origin == Origin.TERMINAL)
        common = np.concatenate([indices([]), *(group.common for group in self.groups)])
        column = column[~np.isin(copies.item[column], common)]
        partner = np.full(len(self.model.commodities), -1)
        partner[terminals.commodity[common]] = common
        own = copies.item[column]
        other = partner[terminals.commodity[own]]
        return np.append(own, other[other >= 0]), np.append(column, column[other >= 0])

    def flow(self, outcome: Outcome, *, only_owed: bool = False) -> Flow:
        """A rational flow next to the outcome's, without cycles, that keeps exactly to every bound of the model.

        `only_owed` leaves out what serves no obligation.
        """
        values, wanted = outcome.exact, np.full(len(self.copies), not only_owed)
        if values is None:
            floats = outcome.values[self.columns]
            values = rounded(floats, floats[self.arrivals].sum(), [self._capacities, self._amounts])
        terminal, column = self.moved
        wanted[column[self.model.terminals.required[terminal]]] = True
        return path_flow(self.model, self.copies, self.groups, values, wanted)

    def lengths(
        self,
        outcome: Outcome,
        *,
        arrival_worth: ArrayLike = 0.0,
        terminal_worth: ArrayLike = 0.0,
        cost_weight: float = 0.0,
        horizon: int | None = None,
    ) -> LinearDual:
        """The certificate. The arguments say what a unit is worth, by the objective and the prices of added rows.

        It may be for an earlier `horizon` than the program's own.
        """
        model, copies, steps = self.model, self.copies, (self.horizon if horizon is None else horizon) + 1
        sizes = {Origin.ARC: model.arcs, Origin.NODE: model.nodes, STORAGE: model.nodes}
        tables = []
        column, price = self._capacities.column, outcome.prices[self._capacity_rows][self._capacities.row]
        for origin, items in (sizes | {Origin.TERMINAL: model.terminals}).items():
            tables.append(np.zeros((len(items), steps)))
            own = (copies.origin[column] == origin) & (copies.step[column] < steps)
            tables[-1][copies.item[column[own]], copies.step[column[own]]] = np.maximum(price[own], 0)
        amount = outcome.prices[self._amount_rows]
        amount = np.where(model.terminals.required, amount, np.maximum(amount, 0))
        arc, node, storage, rate = tables
        worths = np.full(steps, arrival_worth, np.float64), np.full(len(amount), terminal_worth, np.float64)
        return LinearDual(arc, node, storage, rate, amount, *worths, cost_weight, self.for_ever)

    def _add_conservation(self) -> None:
        tail, head = self.copies.tail, self.copies.head
        rows = self.add_rows(int(max(tail.max(initial=-1), head.max(initial=-1))) + 1, 0, 0)
        for end, sign in ((tail, -1), (head, 1)):
            inner = np.flatnonzero(end != OUTSIDE)
            self.add_entries(rows[end[inner]], inner, sign)

    def _shared_bounds(self) -> Bounds:
        """One row for each arc, node, storage and terminal at each step, over all groups and a node's two streams."""
        copies, links = self.copies, self.network.links
        limits = Numbers.join([links.capacity, self.model.nodes.storage])
        which = np.where(copies.link == NO_LINK, len(links) + copies.item, copies.link)
        binds = ~limits.infinite & (limits.floats() <= to_float(2 * self.most))
        column = np.flatnonzero(binds[which] & (copies.step <= self.horizon))
        key = (copies.item[column] * (STORAGE + 1) + copies.origin[column]) * (self.horizon + 1) + copies.step[column]
        _, first, row = np.unique(key, return_index=True, return_inverse=True)
        return Bounds(row, column, limits.take(which[column[first]]))

    def _terminal_bounds(self) -> Bounds:
        terminals = self.model.terminals
        idle = ~terminals.required & (terminals.amount.floats() > to_float(2 * self.most))
        return Bounds(*self.moved, terminals.amount.where(idle, INF))

    def _add_bounds(self, bounds: Bounds, in_full: ArrayLike) -> Indices:
        limit = np.array(bounds.limit.tolist(), dtype=object)
        rows = self.add_rows(len(limit), np.where(in_full, limit, -INF), limit)
        self.add_entries(rows[bounds.row], bounds.column)
        return rows


def most_that_moves(model: Model) -> Number:
    terminals = model.terminals
    members = (terminals.commodity == commodity for commodity in range(len(model.commodities)))
    sides = terminals.is_source, ~terminals.is_source
    return Numbers.of(min(terminals.amount.take(own & side).sum() for side in sides) for own in members).sum()


def _rounded_down(bounds: Bounds) -> Bounds:
    limit = bounds.limit
    return bounds._replace(limit=Numbers(limit.numerators.astype(object) // limit.denominator, 1, limit.infinite))
