"""A plain network with time running backwards from a horizon T, and the way back for flows and cuts.

The copy (place, t) becomes (place, T - t), every link turns round, and sources and sinks swap. So what departs late
in a network arrives early in its reverse. Every network has a reverse, and the flows of the two match one to one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import Cut, Integers, NestedCuts, Numbers, Rates
from flowdsl.model.numbers import magnitude, with_room
from flowdsl.solvers.network.plain import PlainNetwork, whole


def reverse(network: PlainNetwork, horizon: int) -> PlainNetwork:
    """Keeps the places, the hubs and the order of the links. A link of no use by `horizon` has `first > last`."""
    links = network.links
    transit = _steps(links.transit, horizon)
    last = np.minimum(_steps(links.last, horizon), np.minimum(horizon, horizon - transit))
    turned = replace(
        links,
        tail=links.head,
        head=links.tail,
        first=Numbers.over(horizon - transit - last),
        last=Numbers.over(horizon - transit - _steps(links.first, horizon)),
    )
    return replace(network, links=turned, is_source=~network.is_source)


def mirror_rates(rates: Rates, network: PlainNetwork, horizon: int) -> Rates:
    """Rates on the links of the reverse, by time of entry, as rates on the links of the network, or the other way."""
    end = horizon + 1 - _steps(network.links.transit, horizon)[rates.item]
    t_from, t_to = end - _steps(rates.t_to, horizon), end - _steps(rates.t_from, horizon)
    order = np.lexsort((t_from, rates.commodity, rates.item))
    times = Numbers.over(t_from[order]), Numbers.over(t_to[order])
    return Rates(rates.item[order], rates.commodity[order], *times, rates.rate.take(order))


def mirror_cut(cut: Cut, horizon: int) -> Cut:
    """A bound on what arrives by step k in the reverse, as a bound on what departs at `horizon - k` or later.

    With negative transit times k must be the horizon, since flow may then pass through copies beyond step k.
    """
    end, arrived_by = horizon + 1, int(min(cut.horizon, horizon))
    t_from, t_to = (np.clip(_steps(t, end), 0, arrived_by + 1) for t in (cut.t_from, cut.t_to))
    places = np.arange(cut.place.max(initial=-1) + 1)
    # The sides swap, so the new rows are the gaps between the old ones. Sorted, the starts and ends of gaps pair up.
    place = np.concatenate([places, cut.sink_side])
    starts = np.concatenate([np.zeros(len(places), dtype=t_from.dtype), end - t_from])
    ends = np.concatenate([np.full(len(places), end, dtype=t_to.dtype), end - t_to])
    starts, ends = starts[np.lexsort((starts, place))], ends[np.lexsort((ends, place))]
    gap = starts < ends
    rows = np.sort(place)[gap], Numbers.over(starts[gap]), Numbers.over(ends[gap])
    return Cut(horizon, cut.counted, cut.place, *rows, departing_from=horizon - arrived_by)


def mirror_nested_cuts(cuts: NestedCuts) -> NestedCuts:
    """Forward cuts of the reverse as backward cuts, or the other way. The table has one column for each step 0..T."""
    horizon = cuts.label.shape[1] - 1
    label = cuts.label[:, ::-1].astype(np.promote_types(cuts.label.dtype, np.int32))
    return NestedCuts(cuts.place, horizon - np.clip(label, -1, horizon + 1), not cuts.backward)


def _steps(column: Numbers, horizon: int) -> Integers:
    """Whole steps with `horizon` in place of infinity, and with room for a few sums."""
    steps = whole(column, infinity=horizon)
    return with_room(steps, 4 * (magnitude(steps) + horizon + 1))
