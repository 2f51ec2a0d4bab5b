"""Works out the lower bound on cost that prices (node potentials) prove, by weak duality.

The bound fills each link whose reduced cost is negative. The last column of the prices holds for all later steps, so a
short table can speak for a long horizon, or for all horizons at once.
"""

from __future__ import annotations

import numpy as np

from flowdsl.model import INF, Indices, Integers, Model, Number, Numbers, Prices
from flowdsl.model.numbers import indices, magnitude, ratio, total, with_room
from flowdsl.verify.certificates.cuts import stand_in_for_ever
from flowdsl.verify.exact import is_whole, product, spread
from flowdsl.verify.faults import require
from flowdsl.verify.flow.expansion import ARC, IntervalExpansion, Periods


def cost_floor(model: Model, prices: Prices, horizon: Number, moved: Numbers | None = None) -> Number:
    """With what each terminal `moved`, for the flows that serve as much of the obligations, and not all.

    Supplies and demands count together. Those of several commodities, which were solved as one, count apart.
    """
    terminals, cost = model.terminals, model.arcs.cost
    well_formed = is_whole(prices.copy, dimensions=2) and prices.copy.shape[1] and is_whole(prices.terminal)
    require(
        well_formed and len(prices.terminal) == len(terminals) and prices.denominator == cost.denominator,
        "the prices are not one whole number for each copy and terminal, in the unit of the costs",
    )
    places, width = prices.copy.shape
    end, settled = stand_in_for_ever(model, Numbers.of([width])) if horizon == INF else (int(horizon) + 1, INF)
    expansion = IntervalExpansion(model, end)
    table = np.vstack([prices.copy, np.repeat(prices.terminal[:, None], width, axis=1)])
    table = with_room(table, 2 * magnitude(table) + magnitude(cost.numerators))

    links = expansion.links(prices.place, places)
    paid = np.append(cost.numerators, 0)[np.where(links.kind == ARC, links.periods.item, len(cost))]
    parts = [_gain(table, links.tail, links.head, paid, links.periods, settled)]

    windows = expansion.terminals
    hub, place = places + windows.item, expansion.terminal_places(prices.place)[windows.item]
    gives = terminals.is_source[windows.item]
    parts.append(_gain(table, np.where(gives, hub, place), np.where(gives, place, hub), hub * 0, windows, settled))

    side = terminals.is_source & (len(model.commodities) > 1)
    served = [moved.take(terminals.required & (side == own)).sum() for own in (0, 1)] if moved is not None else []
    unit_prices = np.where(terminals.is_source, -prices.terminal, prices.terminal).tolist()
    for price, k in sorted((price, k) for k, price in enumerate(unit_prices)):
        amount = terminals.amount[k]
        if terminals.required[k] and served:  # The cheapest are served first.
            amount = min(amount, served[int(side[k])])
            served[int(side[k])] -= amount
        if terminals.required[k] or price < 0:
            parts.append(-INF if amount == INF else price * amount)
    return -INF if -INF in parts else ratio(sum(parts), prices.denominator)  # type: ignore[arg-type]


def _gain(table: Integers, tail: Indices, head: Indices, cost: Integers, periods: Periods, settled: Number) -> Number:
    """The reduced cost of filling all links that gain. A period that lasts past `settled` lasts for ever."""
    last, transit = table.shape[1] - 1, periods.transit
    steady_from = np.minimum(np.maximum(last + np.maximum(-transit, 0), periods.t_from), periods.t_to)
    row, nth = spread(np.zeros(len(tail), dtype=np.int64), indices(steady_from - periods.t_from))
    step = periods.t_from[row] + nth
    entry, arrival = (indices(np.minimum(time, last)) for time in (step, step + transit[row]))
    early = cost[row] + table[tail[row], entry] - table[head[row], arrival]
    steady = np.where(steady_from < periods.t_to, cost + table[tail, last] - table[head, last], 0)
    if ((steady < 0) & periods.capacity.positive & (periods.t_to > settled)).any():
        return -INF
    reduced = np.concatenate([early, product(steady, periods.t_to - steady_from)])
    capacity = periods.capacity.take(np.concatenate([row, np.arange(len(tail))])[reduced < 0])
    if capacity.infinite.any():
        return -INF
    return ratio(total(product(reduced[reduced < 0], capacity.numerators)), capacity.denominator)
