"""Checks conservation, storage and `through=false`, and works out what waits where."""

from __future__ import annotations

import numpy as np

from flowdsl.model import Flags, Numbers, Waiting
from flowdsl.verify.exact import exceeds
from flowdsl.verify.faults import fault, first
from flowdsl.verify.flow.feasibility import Movement
from flowdsl.verify.flow.rows import Rows
from flowdsl.verify.flow.timeline import Staircase


def check_balance(movement: Movement, *, in_ticks: bool = False) -> Waiting:
    """With `in_ticks`, the steps stand for continuous time, in which a stock changes all through a step."""
    model, line = movement.model, movement.expansion.line
    commodity_count = len(model.commodities)
    arrived = movement.arriving.at(model.arcs.head)
    left = movement.entering.at(model.arcs.tail).negated()
    started = movement.sent.at(model.terminals.node)
    delivered = movement.received.at(model.terminals.node).negated()
    gains = (arrived, left, started, delivered)

    stock = Staircase.of(*(rows.on(line, commodity_count) for rows in gains))
    _check_conservation(movement, stock)
    _check_storage(movement, stock if commodity_count == 1 else Staircase.of(*(rows.on(line) for rows in gains)))
    if not model.nodes.through.all():
        closed = ~model.nodes.through
        _check_streams(movement, _gain(movement, closed, started, left), _gain(movement, closed, arrived, delivered))
    return _waiting(movement, stock, in_ticks)


def _gain(movement: Movement, nodes: Flags, *tables: Rows) -> Staircase:
    line, commodity_count = movement.expansion.line, len(movement.model.commodities)
    return Staircase.of(*(rows.take(nodes[rows.item]).on(line, commodity_count) for rows in tables))


def _where(movement: Movement, point: int) -> tuple[str, int]:
    """The node, in words, and the last step before a point."""
    model = movement.model
    item, step = movement.expansion.line.locate_one(point)
    node, commodity = divmod(item, len(model.commodities))
    of_commodity = f" (commodity `{model.commodities[commodity]}`)" if model.commodities[commodity] else ""
    return f"node `{model.nodes.name[node]}`{of_commodity}", step - 1


def _check_conservation(movement: Movement, stock: Staircase) -> None:
    """The running total along the line is a node's own stock as long as all nodes before it end empty."""
    item, _ = movement.expansion.line.locate(stock.point)
    is_last = item != np.append(item[1:], -1)
    if (i := first((stock.total < 0) | (is_last & (stock.total != 0)))) is not None:
        node, step = _where(movement, stock.point[i])
        amount = movement.number(abs(stock.total[i]))
        if stock.total[i] < 0:
            raise fault(f"by step {step}, {amount} more has left {node} than has reached it")
        raise fault(f"{amount} is left waiting at {node} in the end")


def _check_storage(movement: Movement, stock: Staircase) -> None:
    nodes = movement.model.nodes
    if nodes.storage.infinite.all():
        return
    node, step = movement.expansion.line.locate(stock.point)
    if (i := first(exceeds(stock.total, movement.unit, nodes.storage, node))) is not None:
        raise fault(
            f"{movement.number(stock.total[i])} waits at node `{nodes.name[node[i]]}` after step {step[i] - 1},"
            f" above its storage of {nodes.storage[node[i]]}"
        )


def _check_streams(movement: Movement, for_arcs: Staircase, for_sinks: Staircase) -> None:
    """What the sinks took beyond what arcs brought came from the node's sources, and is lost to its arcs for good.

    Conservation makes both sides equal where a node ends, so one running maximum serves all nodes.
    """
    points = np.sort(np.concatenate([for_arcs.point, for_sinks.point]))
    handed_over = np.maximum.accumulate(np.maximum(-for_sinks.total_before(points), 0))
    if (i := first(handed_over > for_arcs.total_before(points))) is not None:
        node, step = _where(movement, points[i])
        raise fault(f"by step {step}, flow has passed through {node}, which has through=false")


def _waiting(movement: Movement, stock: Staircase, in_ticks: bool) -> Waiting:
    slope, last_amount = stock.level[:-1], stock.total[1:]
    amount = stock.total[:-1] if in_ticks else stock.total[:-1] + slope
    used = np.flatnonzero((amount > 0) | (last_amount > 0))
    item, t_from = movement.expansion.line.locate(stock.point[used])
    node, commodity = np.divmod(item, len(movement.model.commodities))
    # Nothing waits after the step in which a node runs empty.
    steps = stock.point[used + 1] - stock.point[used] - ((last_amount[used] == 0) & (not in_ticks)).astype(np.int64)
    return Waiting(
        node,
        commodity,
        Numbers.over(t_from),
        Numbers.over(t_from + steps),
        Numbers.over(amount[used], movement.unit),
        Numbers.over(slope[used], movement.unit),
    )
