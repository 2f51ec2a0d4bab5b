"""`rounding=routes`: rounds all transit times together, so that errors do not add up on the way to the nearest sink.

With d the true time to the nearest sink, an arc of time t into v takes round(t + d(v)) - round(d(v)) steps. That is t
rounded up or down. Along a quickest route the terms cancel, and no other route gets quicker than that one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, takewhile

from flowdsl.compiler.network.attributes import Congestion, Rounded
from flowdsl.compiler.network.builder import Network
from flowdsl.compiler.network.sink_times import TICKS, SinkTimes, first_time, true_ticks
from flowdsl.model import Model, Numbers
from flowdsl.model.nearest_first import nearest_first

_Links = Mapping[int, list[tuple[int, int]]]
"""For each node, its neighbours in either direction, each with the true time in ticks."""


def round_along_routes(network: Network, model: Model) -> tuple[Model, list[float]]:
    """The model with new transit times, and how many steps each time moved that lay between two steps."""
    routes, arcs = SinkTimes(network, model), model.arcs
    found = list(routes.nearest_first(true_ticks))
    may_enter, heads = routes.may_enter.tolist(), arcs.head.tolist()
    onward = {node: ticks for node, ticks, _ in found if may_enter[node]}

    def steps(time: int, arc: int) -> int:
        rest = onward.get(heads[arc], 0) + TICKS // 2
        return (true_ticks(time) + rest) // TICKS - rest // TICKS

    first = [steps(first_time(transit), arc) for arc, transit in enumerate(routes.transits)]
    for arc in _shortcuts(model, routes, first, found):
        first[arc] = 1
    moves, profiles, congestion = [], {}, {}
    for arc, transit in enumerate(routes.transits):
        entries = transit if isinstance(transit, tuple) else ((0, transit),)
        whole = [first[arc], *(steps(time, arc) for _, time in entries[1:])]
        pairs = [(key, new) for (key, _), new in zip(entries, whole, strict=True)]
        moves += [new - old + old.moved for (_, old), new in zip(entries, whole, strict=True) if type(old) is Rounded]
        if type(transit) is Congestion:
            # Of several levels that now take the same steps, the widest holds.
            widest = {max(time, first[arc]): threshold for threshold, time in pairs}
            congestion[arc] = tuple((threshold, time) for time, threshold in widest.items())
        elif len(set(whole)) > 1:
            profiles[arc] = tuple(next(same) for _, same in groupby(pairs, key=lambda pair: pair[1]))
    arcs = replace(arcs, transit=Numbers.of(first), transit_profiles=profiles, congestion=congestion)
    return replace(model, arcs=arcs), moves


def _shortcuts(
    model: Model, routes: SinkTimes, steps: Sequence[int], found: Sequence[tuple[int, int, int]]
) -> Iterator[int]:
    """The arcs that must take one step instead of none.

    Short arcs that run across the routes, as on a ring road, may all round to nothing, and flow would cross the town
    at once. So the arcs without time are cut into small patches, and it takes a step to go from one to the next.
    """
    tails, heads = model.arcs.tail.tolist(), model.arcs.head.tolist()
    to_sink = {node: ticks for node, ticks, _ in found}
    following = {node: after for node, _, after in found}
    links: dict[int, list[tuple[int, int]]] = defaultdict(list)
    ties: dict[int, list[tuple[int, int]]] = defaultdict(list)
    free = []
    for arc, usable in enumerate(routes.usable.tolist()):
        if steps[arc] or not usable or (ticks := true_ticks(first_time(routes.transits[arc]))) < 0:
            continue
        tail, head = tails[arc], heads[arc]
        # An arc that truly takes no time, or that a node's quickest route starts with, stays within a patch.
        is_tie = not ticks or (following.get(tail) == head and to_sink[tail] == to_sink[head] + ticks)
        for joined in (links, ties) if is_tie else (links,):
            joined[tail].append((head, ticks))
            joined[head].append((tail, ticks))
        free.append(arc)
    patch = _patches(links, ties)
    return (arc for arc in free if patch[tails[arc]] != patch[heads[arc]])


def _patches(links: _Links, ties: _Links) -> dict[int, int]:
    """For each node the seed of its patch, which holds what is less than a step from the seed, and all tied to that."""
    patch: dict[int, int] = {}
    for seed in links:
        if seed in patch:
            continue

        def unclaimed(node: int, seed: int = seed) -> list[tuple[int, int]]:
            return [link for link in links[node] if patch.get(link[0], seed) == seed]

        for near, _, _ in takewhile(lambda reached: reached[1] < TICKS, nearest_first([seed], unclaimed, 0)):
            waiting = [near]
            while waiting:
                if (node := waiting.pop()) not in patch:
                    patch[node] = seed
                    waiting += (other for other, _ in ties.get(node, ()))
    return patch
