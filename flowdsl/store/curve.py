"""The arrival curve in linear pieces, summed exactly so that no rounding builds up along it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from flowdsl.model import INF, Flags, Number, Numbers, Rates
from flowdsl.model.numbers import common_denominator
from flowdsl.store.columns import Part
from flowdsl.transforms import intervals


def arrival_pieces(terminals: Rates, is_source: Flags, horizon: Number, continuous: bool) -> Part:
    """Pieces that cover all time up to the horizon. Before a piece, `earlier / denominator` has arrived.

    In continuous time the last piece is empty, and marks the horizon.
    """
    arriving = intervals.select(terminals, ~is_source[terminals.item])
    zeros = np.zeros(len(arriving), dtype=np.int64)
    total = intervals.canonical(replace(arriving, item=zeros, commodity=zeros))
    end = Numbers.of([0 if horizon == INF else horizon if continuous else math.floor(horizon) + 1])
    ticks = common_denominator(total.t_from, total.t_to, end)
    starts = total.t_from.scaled(ticks).tolist()
    rate_from = dict(zip(starts, total.rate.numerators.tolist(), strict=True))
    times = sorted({0, *starts, *total.t_to.scaled(ticks).tolist(), int(end.scaled(ticks)[0])})
    t_from, t_to = (times, [*times[1:], times[-1]]) if continuous else (times[:-1], times[1:])

    earlier, rates, arrived = [], [], 0
    for start, stop in zip(t_from, t_to, strict=True):
        rate = rate_from.get(start, 0)
        earlier.append(arrived)
        rates.append(rate * ticks)
        arrived += rate * (stop - start)

    # Whole numerators keep the view's arithmetic exact, as long as a DOUBLE holds them.
    denominator = total.rate.denominator * ticks
    left_to_view = denominator if max(arrived, denominator) < 2**53 else 1
    return {
        "t_from": Numbers.over(t_from, ticks),
        "t_to": Numbers.over(t_to, ticks),
        "earlier": Numbers.over(earlier, denominator // left_to_view),
        "rate": Numbers.over(rates, denominator // left_to_view),
        "denominator": np.full(len(t_from), float(left_to_view)),
    }
