"""Recognises almost non-negative transit times (Kappmeier 2015, Definition 5.8).

On its way from a source to a sink, no flow may be anywhere before step 0 (N1), or later than it arrives (N2), and no
cycle on such a way may be negative. The horizon then binds at the terminals only, so each node's clock can be shifted.
Arc windows and profiles are not looked at.
"""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import field
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

from flowdsl.model.certificates.cuts import Port
from flowdsl.model.diagnostics import abridged
from flowdsl.model.frozen import frozen
from flowdsl.model.network import Model


class _Link(NamedTuple):
    tail: int
    head: int
    transit: Any
    name: str


_Leaving: TypeAlias = dict[int, list[_Link]]


@frozen()
class Potential:
    """The keys are those of `stream`."""

    flaw: str = ""
    """The cycle or path that breaks the condition, in words."""
    earliest: dict[int, Any] = field(default_factory=dict)
    """The first step at which flow can be there, for all that lies on a way from a source to a sink."""
    reached: frozenset[int] = frozenset()
    """All that a source can reach."""


_KNOWN: WeakKeyDictionary[Model, Potential] = WeakKeyDictionary()


def stream(model: Model, node: int, port: Port) -> int:
    """What starts at a `through=false` node is kept apart from what has come there by an arc."""
    return 2 * node + (port in (Port.STARTED, Port.LEAVING) and not model.nodes.through[node])


def transit_potential(model: Model) -> Potential:
    if model not in _KNOWN:
        _KNOWN[model] = _find_potential(model)
    return _KNOWN[model]


def _find_potential(model: Model) -> Potential:
    terminals, links = model.terminals, _links(model)
    sources: dict[int, Any] = {}
    sinks: dict[int, Any] = {}
    for node, is_source, release in zip(terminals.node.tolist(), terminals.is_source, terminals.release, strict=True):
        if is_source:
            start = stream(model, node, Port.STARTED)
            sources[start] = min(release, sources.get(start, release))
        else:
            sinks[stream(model, node, Port.DELIVERING)] = 0
    turned = _turned(links)
    reached = _reach(_by_tail(links), sources)
    useful = reached & _reach(_by_tail(turned), sinks)
    earliest, fault = _distances(links, sources, useful)
    if fault:
        return Potential(_in_words(fault, "from a source, which would end before step 0"))
    if fault := _distances(turned, sinks, useful)[1]:
        return Potential(_in_words(_turned(fault), "to a sink, which ends before it starts"))
    return Potential("", earliest, frozenset(reached))


def _links(model: Model) -> list[_Link]:
    arcs = model.arcs
    rows = zip(arcs.tail.tolist(), arcs.head.tolist(), arcs.transit, arcs.name, arcs.capacity.positive, strict=True)
    links = [
        _Link(stream(model, tail, Port.LEAVING), stream(model, head, Port.ARRIVED), transit, f"`{name}`")
        for tail, head, transit, name, is_open in rows
        if is_open
    ]
    closed = (node for node, through in enumerate(model.nodes.through.tolist()) if not through)
    return links + [_Link(stream(model, v, Port.STARTED), stream(model, v, Port.ARRIVED), 0, "") for v in closed]


def _turned(links: list[_Link]) -> list[_Link]:
    return [link._replace(tail=link.head, head=link.tail) for link in reversed(links)]


def _by_tail(links: list[_Link]) -> _Leaving:
    leaving = defaultdict(list)
    for link in links:
        leaving[link.tail].append(link)
    return leaving


def _reach(leaving: _Leaving, starts: dict[int, Any]) -> set[int]:
    seen, stack = set(starts), list(starts)
    while stack:
        heads = {link.head for link in leaving[stack.pop()]} - seen
        seen |= heads
        stack += heads
    return seen


def _distances(links: list[_Link], starts: dict[int, Any], useful: set[int]) -> tuple[dict[int, Any], list[_Link]]:
    """Bellman and Ford's distances. It stops at a negative cycle or a path that ends below 0, and gives its links."""
    leaving = _by_tail([link for link in links if link.head in useful])
    distance = {start: time for start, time in starts.items() if start in useful}
    entry: dict[int, _Link] = {}
    queue, queued, changes = deque(distance), set(distance), 0
    while queue:
        queued.remove(tail := queue.popleft())
        for link in leaving[tail]:
            head, time = link.head, distance[tail] + link.transit
            if head in distance and distance[head] <= time:
                continue
            distance[head], entry[head], changes = time, link, changes + 1
            if time < 0 or changes % len(useful) == 0:
                way = _way_to(head, entry)
                if time < 0 or _is_cycle(way):
                    return distance, way
            if head not in queued:
                queued.add(head)
                queue.append(head)
    return distance, []


def _way_to(end: int, entry: dict[int, _Link]) -> list[_Link]:
    """The links from a start, or the cycle that lies on the way back."""
    way: list[_Link] = []
    position: dict[int, int] = {}
    while end in entry and end not in position:
        position[end] = len(way)
        way.append(entry[end])
        end = way[-1].tail
    return way[position.get(end, 0) :][::-1]


def _is_cycle(way: list[_Link]) -> bool:
    return way[0].tail == way[-1].head


def _in_words(way: list[_Link], as_path: str) -> str:
    names, steps = ", ".join(abridged([link.name for link in way if link.name])), sum(link.transit for link in way)
    what = f"the cycle {names}" if _is_cycle(way) else f"the path {names} {as_path}"
    return f"{what}: its transit time is {steps}"
