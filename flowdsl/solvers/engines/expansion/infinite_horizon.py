"""All time after a step H as one moment: a finite relaxation that bounds what any horizon can deliver.

Each place gets a twin that stands for all its copies after H. A link between twins has the capacity of all its steps
after H together, which is infinite if it never closes. The bound falls as H grows, down to the true limit. It is exact
at once where no link ever closes.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import INF, Cut, Flags, Indices, Integers, Numbers
from flowdsl.model.numbers import magnitude, with_room
from flowdsl.solvers.network.plain import Links, Origin, PlainNetwork, whole


def fold(network: PlainNetwork, horizon: int) -> PlainNetwork:
    """The relaxation, on the steps `0..horizon`. The twins are further hubs, with nothing to give."""
    links, inner = network.links, network.first_hub
    twin = np.concatenate([network.place_count + np.arange(inner), np.arange(inner, network.place_count)])
    transit, first, last = _times(links, horizon)
    after = np.maximum(first, np.maximum(horizon + 1, horizon + 1 - transit))
    end = np.where(links.last.infinite, np.maximum(after, last), last)

    def crossing(tail: Indices, head: Indices, opens: Integers, closes: Integers) -> Links:
        moved = replace(links, tail=tail, head=head, transit=Numbers.full(len(links), 0))
        return replace(moved, first=Numbers.over(opens), last=Numbers.over(closes)).take(opens <= closes)

    leaving = crossing(links.tail, twin[links.head], np.maximum(first, horizon + 1 - transit), np.minimum(end, horizon))
    opens, closes = np.maximum(first, horizon + 1) + transit, np.minimum(end + transit, horizon)
    returning = crossing(twin[links.tail], links.head, opens, np.where(links.last.infinite, horizon, closes))

    steps = np.maximum(end - after + 1, 0)
    total = with_room(links.capacity.numerators, magnitude(links.capacity.numerators) * magnitude(steps)) * steps
    endless = links.capacity.infinite | links.last.infinite
    capacity = Numbers.over(total, links.capacity.denominator).where(endless, INF)
    beyond = _at_once(replace(links, tail=twin[links.tail], head=twin[links.head], capacity=capacity), 0)

    parts = [links, leaving, returning, beyond.take(steps > 0), _staying_on(network, twin, horizon)]
    return replace(
        network,
        links=Links.join(parts),
        amount=Numbers.join([network.amount, Numbers.full(inner, 0)]),
        is_source=np.concatenate([network.is_source, np.ones(inner, dtype=bool)]),
    )


def unfold(cut: Cut, twin_on_sink_side: Flags) -> Cut:
    """A cut of the relaxation as a cut for every horizon."""
    places = np.flatnonzero(twin_on_sink_side)
    return replace(
        cut,
        horizon=INF,
        sink_side=np.concatenate([cut.sink_side, places]),
        t_from=Numbers.join([cut.t_from, Numbers.full(len(places), cut.horizon + 1)]),
        t_to=Numbers.join([cut.t_to, Numbers.full(len(places), INF)]),
    )


def _times(links: Links, horizon: int) -> tuple[Integers, Integers, Integers]:
    """Transit, first and last step, with room for sums. A link that never closes has the horizon as its last."""
    columns = whole(links.transit), whole(links.first), whole(links.last, infinity=horizon)
    bound = 4 * (horizon + 1 + max(map(magnitude, columns)))
    transit, first, last = (with_room(column, bound) for column in columns)
    return transit, first, last


def _at_once(links: Links, step: int) -> Links:
    then = Numbers.full(len(links), step)
    return replace(links, transit=Numbers.full(len(links), 0), first=then, last=then)


def _staying_on(network: PlainNetwork, twin: Indices, horizon: int) -> Links:
    places = np.flatnonzero(network.storage.positive)
    origin, none = np.full(len(places), Origin.NODE, dtype=np.int64), Numbers.full(len(places), 0)
    waiting = Links(places, twin[places], network.storage.take(places), none, none, none, origin, places)
    return _at_once(waiting, horizon)
