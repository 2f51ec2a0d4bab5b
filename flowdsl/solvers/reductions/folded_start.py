"""The last steps before a horizon as a network of their own, with one more step that stands for all earlier ones.

That step is step 0, and nothing is limited within it. So every flow of the whole network has an image here, and a flow
that leaves step 0 alone is one of the whole network too. No transit time may be negative.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import INF, Cut, Numbers, Rates
from flowdsl.model.numbers import indices, with_room
from flowdsl.solvers.engines.expansion.explicit import each_step
from flowdsl.solvers.network.plain import Links, PlainNetwork, whole


def folded(network: PlainNetwork, start: int, horizon: int) -> PlainNetwork:
    """Step 0 stands for the steps up to `start`. The network's own links come first, in their order."""
    links, steps = network.links, horizon - start
    transit, first, last = (
        with_room(whole(column, infinity=horizon), 2 * horizon) for column in (links.transit, links.first, links.last)
    )
    first, last = first - start, last - start
    later = replace(links, first=Numbers.over(np.maximum(first, 1)), last=Numbers.over(np.clip(last, 0, steps)))
    within = links.take(first + transit <= 0)
    within = _at_start(replace(within, capacity=Numbers.full(len(within), INF)), Numbers.full(len(within), 0))
    arrivals = np.clip(first + transit, 1, steps + 1), np.clip(np.minimum(last, 0) + transit, 0, steps)
    link, arrival = each_step(*map(indices, arrivals))
    return replace(network, links=Links.join([later, within, _at_start(links.take(link), Numbers.over(arrival))]))


def unfolded_rates(rates: Rates, start: int) -> Rates:
    t_from, t_to = (Numbers.over(with_room(whole(time), 2 * start) + start) for time in (rates.t_from, rates.t_to))
    return replace(rates, t_from=t_from, t_to=t_to)


def unfolded_cut(cut: Cut, start: int) -> Cut:
    """Each place keeps its side of step 0 at all earlier steps."""
    steps = (with_room(whole(time), 2 * start) for time in (cut.t_from, cut.t_to))
    t_from, t_to = (Numbers.over(np.where(step > 0, step + start, 0)) for step in steps)
    return replace(cut, horizon=cut.horizon + start, t_from=t_from, t_to=t_to)


def _at_start(links: Links, transit: Numbers) -> Links:
    zeros = Numbers.full(len(links), 0)
    return replace(links, transit=transit, first=zeros, last=zeros)
