"""Works out the capacities of many cuts in which each node passes once from the sink side to the source side."""

from __future__ import annotations

import math

import numpy as np

from flowdsl.model import INF, Integers, Model, Number
from flowdsl.model.certificates.cuts import ThresholdCuts
from flowdsl.model.numbers import common_denominator, ratio, total
from flowdsl.verify.certificates.cuts import capped
from flowdsl.verify.exact import is_whole, product
from flowdsl.verify.faults import require
from flowdsl.verify.flow.expansion import IntervalExpansion, Periods


def capacities(model: Model, cuts: ThresholdCuts) -> list[Number]:
    """The capacity of each cut, within the steps up to its own."""
    is_table = is_whole(cuts.last, dimensions=2) and len(cuts.last) == len(cuts.steps) > 0
    require(is_table and min(cuts.steps) >= 0, "the thresholds are not a table with one row for each step")
    expansion, terminals = IntervalExpansion(model, max(cuts.steps) + 1), model.terminals
    links, windows = expansion.links(cuts.place, cuts.last.shape[1]), expansion.terminals
    links = links.take(links.periods.capacity.positive)
    periods, place = links.periods, expansion.terminal_places(cuts.place)[windows.item]
    require(not model.arcs.has_negative_transit, "thresholds do not bound arrivals where a transit time is negative")
    unit = math.lcm(periods.capacity.denominator, common_denominator(terminals.rate, terminals.amount))
    capacity, is_source = periods.capacity.scaled(unit), terminals.is_source[windows.item]
    amount, found = terminals.amount.take(windows.item), []
    for step, row in zip(cuts.steps, cuts.last, strict=True):
        # The first step of each place on the source side.
        start = np.clip(row.astype(np.int64), -1, step) + 1
        copies = _open_copies(periods, start[links.tail], start[links.head] - periods.transit)
        crossed = np.flatnonzero(copies)
        by_links = total(product(copies[crossed], capacity[crossed]))
        at = start[place]
        copies = _open_copies(windows, np.where(is_source, 0, at), np.where(is_source, at, step + 1))
        by_terminals, endless = capped(copies[:, None], windows.capacity, amount, unit)
        is_endless = endless.any() or periods.capacity.infinite[crossed].any()
        found.append(INF if is_endless else ratio(by_links + total(by_terminals), unit))
    return found


def _open_copies(periods: Periods, t_from: Integers, t_to: Integers) -> Integers:
    return np.asarray(np.maximum(np.minimum(periods.t_to, t_to) - np.maximum(periods.t_from, t_from), 0))
