"""Checks that a flow keeps to the bounds of arcs, nodes and terminals."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from flowdsl.model import Flow, Integers, Model, Number, Numbers
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import integers, ratio, total
from flowdsl.verify.exact import exceeds, product, sums_by
from flowdsl.verify.faults import fault, first
from flowdsl.verify.flow.expansion import IntervalExpansion, Periods
from flowdsl.verify.flow.rows import Rows, read_rows
from flowdsl.verify.flow.timeline import Line, Overlaps, Staircase, Stretches, gaps, overlaps


@frozen(eq=False)
class Movement:
    """A flow in whole numbers: all rates and amounts are numerators over `unit`."""

    expansion: IntervalExpansion
    unit: int
    entering: Rows
    """Arcs, by time of entry."""
    arriving: Rows
    """Arcs, by time of arrival."""
    terminals: Rows

    @property
    def model(self) -> Model:
        return self.expansion.model

    @cached_property
    def sent(self) -> Rows:
        return self.terminals.take(self.model.terminals.is_source[self.terminals.item])

    @cached_property
    def received(self) -> Rows:
        return self.terminals.take(~self.model.terminals.is_source[self.terminals.item])

    @cached_property
    def moved(self) -> Integers:
        """What each terminal sends or receives in all."""
        return sums_by(self.terminals.item, self.terminals.amounts(), len(self.model.terminals))

    @cached_property
    def arrivals(self) -> Staircase:
        """The rate at which all sinks together receive."""
        return Staircase.of((Stretches(self.received.t_from, self.received.t_to), self.received.rate))

    def arrived_by(self, steps: Iterable[int]) -> list[Number]:
        """What has arrived up to and at each of these steps."""
        totals = self.arrivals.total_before(integers([min(step + 1, self.expansion.end) for step in steps]))
        return [self.number(total) for total in totals.tolist()]

    def number(self, numerator: int) -> Number:
        return ratio(int(numerator), self.unit)

    def value(self) -> Number:
        return self.number(total(self.received.amounts()))

    def cost(self) -> Number:
        cost = self.model.arcs.cost
        if not cost.numerators.any():
            return 0
        carried = sums_by(self.entering.item, self.entering.amounts(), len(cost))
        return ratio(total(product(carried, cost.numerators)), self.unit * cost.denominator)


def check_bounds(expansion: IntervalExpansion, flow: Flow) -> Movement:
    """Checks the rows' form, the windows, the capacities, the rates and the amounts."""
    model, line = expansion.model, expansion.line
    tables = [flow.arcs, flow.terminals, *([flow.routes.departures] if flow.routes else [])]
    unit = math.lcm(*(rates.rate.denominator for rates in tables))
    entering = read_rows(flow.arcs, "arc", model.arcs.name, len(model.commodities), line, unit)
    terminals = read_rows(flow.terminals, "terminal", model.terminals.name, len(model.commodities), line, unit)

    arcs = _Bounds("arc", model.arcs.name, "capacity", expansion.arcs, line, unit)
    pieces = arcs.check(*entering.on(line))
    if len(model.commodities) > 1:
        arcs.check(*Staircase.of(entering.on(line)).stairs())
    movement = Movement(expansion, unit, entering, _arrivals(entering, pieces, expansion), terminals)
    _check_terminals(movement)
    _check_node_capacities(movement)
    return movement


@frozen()
class _Bounds:
    kind: str
    names: Sequence[str]
    bound: str
    periods: Periods
    line: Line
    unit: int

    def check(self, used: Stretches, rate: Integers) -> Overlaps:
        """Splits the stretches among the periods, which must cover them and have room for them."""
        allowed = self.periods.on(self.line)
        pieces = overlaps(used, allowed)
        if total(pieces.stop - pieces.start) != total(used.stop - used.start):
            closed = gaps(allowed, len(self.names) * (self.line.end + 1))
            item, step = self.line.locate_one(overlaps(used, closed).start[0])
            arrival = f", or an arrival outside the steps 0..{self.line.end - 1}" if self.kind == "arc" else ""
            raise fault(f"{self.kind} `{self.names[item]}` has flow at step {step}, outside its window{arrival}")
        if (i := first(exceeds(rate[pieces.row], self.unit, self.periods.capacity, pieces.match))) is not None:
            item, step = self.line.locate_one(pieces.start[i])
            raise fault(
                f"{self.kind} `{self.names[item]}` carries {ratio(int(rate[pieces.row[i]]), self.unit)} at step {step},"
                f" above its {self.bound} of {self.periods.capacity[pieces.match[i]]}"
            )
        return pieces


def _arrivals(entering: Rows, pieces: Overlaps, expansion: IntervalExpansion) -> Rows:
    periods = expansion.arcs
    shift = (periods.transit - expansion.line.origins(periods.item))[pieces.match]
    rows = entering if len(pieces.row) == len(entering.item) else entering.take(pieces.row)
    return rows._replace(t_from=pieces.start + shift, t_to=pieces.stop + shift)


def _check_terminals(movement: Movement) -> None:
    expansion, terminals, rows = movement.expansion, movement.model.terminals, movement.terminals
    if (i := first(rows.commodity != terminals.commodity[rows.item])) is not None:
        raise fault(f"terminal `{terminals.name[rows.item[i]]}` moves a commodity that is not its own")
    bounds = _Bounds("terminal", terminals.name, "rate", expansion.terminals, expansion.line, movement.unit)
    bounds.check(*rows.on(expansion.line))
    if (k := first(exceeds(movement.moved, movement.unit, terminals.amount, np.arange(len(terminals))))) is not None:
        moved = movement.number(movement.moved[k])
        raise fault(f"terminal `{terminals.name[k]}` moves {moved}, above its amount of {terminals.amount[k]}")


def _check_node_capacities(movement: Movement) -> None:
    model, line, periods = movement.model, movement.expansion.line, movement.expansion.nodes
    limited = np.zeros(len(model.nodes), dtype=bool)
    limited[periods.item[~periods.capacity.infinite]] = True
    if limited.any():
        leaving = (movement.entering.at(model.arcs.tail), movement.received.at(model.terminals.node))
        load = Staircase.of(*(rows.take(limited[rows.item]).on(line) for rows in leaving))
        _Bounds("node", model.nodes.name, "capacity", periods, line, movement.unit).check(*load.stairs())


def check_obligations(movement: Movement) -> None:
    terminals = movement.model.terminals
    if unmet := unmet_obligations(movement):
        k = unmet[0]
        moved = movement.number(movement.moved[k])
        raise fault(f"terminal `{terminals.name[k]}` moves {moved} of the {terminals.amount[k]} that it must")


def unmet_obligations(movement: Movement) -> list[int]:
    terminals, moved = movement.model.terminals, Numbers.over(movement.moved, movement.unit)
    return [k for k in np.flatnonzero(terminals.required).tolist() if moved[k] != terminals.amount[k]]
